"""Files of CMPs with two clean reflections, at any places, made without the package."""

from pathlib import Path

import numpy as np
from seismic_files import geometry, write_file
from surveys import T, opened, wavelet

H = 50.0 * np.arange(1, 13)
EAST, NORTH = 500_000, 6_000_000
PEAK = 125
"""The sample of the first reflection."""


def traces(h=H, scale=1.0, late=0.0):
    """Return the reflections of `surveys.SUNMO`, with its velocities times ``scale``."""
    arrivals = (np.hypot(tau, h / (scale * v)) + late for tau, v in ((0.5, 2100), (0.85, 2500)))
    noise = np.random.default_rng(0).normal(0, 0.01, (np.size(h), T.size))
    return sum(wavelet(T - times[:, None]) for times in arrivals) + noise


def each(values):
    """Return a value of each CMP for each of its traces."""
    return np.repeat(values, H.size)


def write_cmps(x, y=NORTH, fields=(), name="in.sgy", scalar=1, **form):
    """Write CMPs at these midpoints, numbered from 1 unless the header ``fields`` say otherwise."""
    x, y = np.broadcast_arrays(x, y)
    h = np.tile(H, x.size)
    headers = geometry(h, 0 * h, scalar, (each(x), each(y))) | {"cdp": each(np.arange(x.size) + 1)}
    return write_file(Path(name), traces(h), headers | dict(fields), **form)


def write_bins(inline, crossline, fields=(), **form):
    """Likewise for bins of 25 m with these numbers."""
    numbers = {"iline": each(inline), "xline": each(crossline)} | dict(fields)
    return write_cmps(EAST + 25 * crossline, NORTH + 25 * inline, numbers, **form)


def grid(inlines, crosslines):
    """Return the inline and crossline of each bin, counted from 1."""
    return np.indices((inlines, crosslines)).reshape(2, -1) + 1


def centres(name):
    """Return CDP X and Y of a file's traces, with the scalar applied."""
    field = opened(Path(name))[1]
    return np.array([field(181), field(185)]) * np.maximum(field(71), 1) / np.maximum(-field(71), 1)
