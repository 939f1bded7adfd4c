"""Small raw surveys with stations, drawn in closed form with no code from the package."""

import csv
from dataclasses import dataclass

import numpy as np
from seismic_files import write_file

T = 0.004 * np.arange(330)
TAU = np.linspace(0.3, 1.2, 46)


@dataclass(frozen=True)
class Plan:
    """A split-spread line, or with several ``inlines`` an orthogonal 3D survey."""

    crosslines: int = 48
    inlines: int = 1
    statics: float = 0.005
    gains: float = 0.25
    noise: float = 1.0
    dip: float = 0.0  # of τ, per metre eastwards, at 1 s
    step: float = 0.0  # of velocity, in the middle of the line
    unrelated: bool = False
    seed: int = 0

    def velocity(self, x, tau):
        """The rock's, which is isotropic."""
        return (1900 + 700 * tau) * (1 + self.step * (x > self.bin * self.crosslines / 2))

    @property
    def bin(self):
        return 25.0 if self.inlines > 1 else 12.5


def make(plan):
    """Return the traces, their header fields, and the static and log gain of each station."""
    random, stations, parts = np.random.default_rng(plan.seed), {}, []
    sizes, tau = random.laplace(size=TAU.size), TAU + random.uniform(-0.008, 0.008, TAU.size)
    lines = np.arange(-1200, 3000, 150.0 if plan.inlines > 1 else 50.0)
    for cdp, (row, column) in enumerate(np.ndindex(plan.inlines, plan.crosslines), 1):
        middle = plan.bin * complex(column + 0.5, (row + 0.5) * (plan.inlines > 1))
        source = lines + 0j
        if plan.inlines > 1:
            source = np.add.outer(lines, 1j * (2 * middle.imag - lines)).ravel()
        source = source[abs(source - middle) < 500]
        offset = 2 * (middle - source)
        own = sum(
            np.array([stations.setdefault((kind, s), random.normal(size=2)) for s in places])
            for kind, places in (("source", source), ("receiver", source + offset))
        ) * [plan.statics, plan.gains]
        speed = plan.velocity(middle.real, tau)
        if plan.unrelated:
            sizes, speed = random.laplace(size=TAU.size), speed * (1 + 0.1 * (cdp % 3))
        moveout = (
            abs(offset[:, None] / speed) ** 2 - (offset.real[:, None] * plan.dip * tau / 2) ** 2
        )
        times = np.sqrt((tau * (1 + plan.dip * middle.real)) ** 2 + moveout) + own[:, :1]
        lag = (np.pi * 28 * (T - times[..., None]).astype("f4")) ** 2
        data = sizes @ ((1 - 2 * lag) * np.exp(-lag))
        data += plan.noise * data.std() * random.normal(size=data.shape)
        numbers = np.tile([cdp, row + 1, column + 1], (source.size, 1))
        parts.append((data * np.exp(own[:, 1:]), source, offset, numbers))
    data, source, offset, numbers = map(np.concatenate, zip(*parts, strict=True))
    s, r = (10 * (place + 5e5 + 6e6j) for place in (source, source + offset))
    headers = {"cdp": numbers[:, 0], "offset": abs(offset), "scalco": np.full(s.size, -10)}
    headers |= {"sx": s.real, "sy": s.imag, "gx": r.real, "gy": r.imag}
    if plan.inlines > 1:
        headers |= {"iline": numbers[:, 1], "xline": numbers[:, 2]}
    return data, headers, {key: v * [plan.statics, plan.gains] for key, v in stations.items()}


def write(path, data, headers, rows=slice(None)):
    return write_file(path, data[rows], {name: values[rows] for name, values in headers.items()})


def table(path):
    """Return the columns of a CSV file, as numbers where they are."""
    with path.open() as file:
        names, *rows = csv.reader(file)
    columns = dict(zip(names, np.array(rows, object).T, strict=True))
    words = "status", "interval_status", "unit", "kind"
    return {
        name: cells.astype(str)
        if name in words
        else np.where(cells == "", "nan", cells).astype(float)
        for name, cells in columns.items()
    }


def misses(plan, picks, name="velocity"):
    """Return the place of each supported pick, and its relative error against the rock."""
    x = plan.bin * ((picks["cdp"] - 1) % plan.crosslines + 0.5)
    tau = picks["tau"] / (1 + plan.dip * x)
    kept = (picks["status"] != "unsupported") & (tau > 0.45) & (tau < 1.15)
    return x[kept], np.abs(picks[name] / plan.velocity(x, tau) - 1)[kept]
