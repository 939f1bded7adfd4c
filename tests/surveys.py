"""A small 3D survey with known ellipses, in shuffled trace order, made without the package."""

import os
import signal
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import segyio
from seismic_files import geometry, write_file

T = 0.004 * np.arange(300)
TAU = (0.5, 0.85)
FAST, SLOW = (2200, 2600), (2020, 2390)
SUNMO = "tnmo=0.5,0.85\nvnmo=2100,2500\n"


def fast_azimuth(inline, crossline):
    """Turns through north, where averaging angles instead of matrices would go wrong."""
    return (160 + 10 * (crossline - 20) + 5 * (inline - 10)) % 180


def wavelet(lag):
    square = (np.pi * 20 * lag) ** 2
    return (1 - 2 * square) * np.exp(-square)


def reflections(x, y, azimuth):
    """Return the traces of both reflections for a fast direction in degrees from north."""
    angle = np.radians(azimuth)
    along, across = x * np.sin(angle) + y * np.cos(angle), x * np.cos(angle) - y * np.sin(angle)
    return sum(
        wavelet(T - np.sqrt(tau**2 + (along / fast) ** 2 + (across / slow) ** 2)[:, None])
        for tau, fast, slow in zip(TAU, FAST, SLOW, strict=True)
    )


@dataclass
class Traces:
    """Samples and header fields, which a test may change before it writes them."""

    data: np.ndarray
    headers: dict
    x: np.ndarray
    y: np.ndarray

    def write(self, path, **form):
        return write_file(path, self.data, self.headers, **form)

    def of(self, cdp):
        return np.flatnonzero(self.headers["cdp"] == cdp)

    def damage(self, *cdps):
        """Make these CDPs fail, by an offset that contradicts its coordinates."""
        for cdp in cdps:
            self.headers["offset"][self.of(cdp)[0]] += 500


def survey(inlines=3, crosslines=4, fold=6, seed=0):
    """Return CDPs 1, 2, ... on inlines from 10 and crosslines from 20, in 25 m bins."""
    rng = np.random.default_rng(seed)
    size = inlines * crosslines * fold
    cdp = rng.permutation(size) // fold
    row, column = np.divmod(cdp, crosslines)
    vector = 1000 * np.sqrt(rng.uniform(0.01, 1, size)) * np.exp(2j * np.pi * rng.random(size))
    x, y = np.round(vector.real), np.round(vector.imag)
    data = reflections(x, y, fast_azimuth(10 + row, 20 + column))
    data += 0.01 * rng.standard_normal(data.shape)
    headers = geometry(x, y, -10, (500_000 + 25 * column, 6_000_000 + 25 * row))
    headers |= {"cdp": cdp + 1, "iline": 10 + row, "xline": 20 + column}
    headers |= {"fldr": rng.integers(1, 999, size), "trid": np.ones(size, int)}
    return Traces(data.astype(np.float32), headers, x, y)


def opened(path, **how):
    """Return the samples, and a function from a header byte to its values, by segyio."""
    opener = segyio.su.open if path.suffix == ".su" else segyio.open
    with opener(path, ignore_geometry=True, **how) as file:
        headers = [dict(header) for header in file.header]
        return file.trace.raw[:], lambda byte: np.array([header[byte] for header in headers])


@cache  # Dask may run a preload script twice
def sabotage(folder):
    """Make this process log each CDP it starts, and obey files such as ``SIGKILL-7`` there.

    A signal is sent once, unless its file has content. ``WAIT-7`` holds CDP 7 while it exists.
    """
    from pylops_aahrt.survey import _state
    from pylops_aahrt.survey.jobs._job import Job

    _state.SAVE_SECONDS = 0
    run = Job.run

    def logged(job, task):
        with Path(folder, "log").open("a") as log:
            print(task.cmp.cdp, os.getpid(), file=log)
        for order in Path(folder).glob(f"SIG*-{task.cmp.cdp}"):
            if not order.read_text():
                order.unlink()
            os.kill(os.getpid(), getattr(signal, order.name.split("-")[0]))
        while Path(folder, f"WAIT-{task.cmp.cdp}").exists():
            time.sleep(0.05)
        return run(job, task)

    Job.run = logged


def environment():
    """Return environment variables with which another process can import this module."""
    folders = [str(Path(__file__).parent), os.environ.get("PYTHONPATH")]
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, folders))}


def take_log(folder):
    """Return the CDPs that `sabotage` has logged, and forget them."""
    lines = (folder / "log").read_text().splitlines()
    (folder / "log").unlink()
    return [int(line.split()[0]) for line in lines]
