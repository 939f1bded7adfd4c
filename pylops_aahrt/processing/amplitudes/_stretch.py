"""What NMO stretch and absorption do to the spectrum of a flattened trace."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._checks import TINY, Floats
from ._windows import OVERLAP, Windows

_FLOOR = 1e-6
"""Of a window's power: the least whose logarithm is taken."""
_STEEPEST = 3
"""The power of frequency by which a wavelet's spectrum may rise, as under a low-cut filter."""


def stretch_response(windows: Windows, power: Floats) -> Floats:
    """Return how loud each spectrum is beside that at zero offset, which has this ``power``.

    A wavelet W(f) that is stretched by β becomes β W(β f), and it is the wavelet of the time of
    arrival. W is a smooth fit to the spectra, since the reflections make each of them ragged.
    """
    omega, length = windows.omega / windows.omega[-1], windows.centres[-1]
    time, stretch = windows.centres[:, None] / length, windows.stretch[:, None]

    def terms(omega: Floats, time: Floats) -> tuple[Floats, ...]:
        """Those of log W: a low cut, a smooth top, and the loss of that top with time."""
        f = np.hypot(omega, windows.omega[1] / windows.omega[-1]).clip(max=1)
        return np.broadcast_arrays(np.log(f), f, f * f, f * f * f, time * f * f)

    # No loud window counts for more than a usual one, but a quiet one counts for less.
    total = power.sum(axis=1, keepdims=True)
    shapes = power / (total + total.mean() + TINY)
    shapes = gaussian_filter1d(shapes, OVERLAP / 2, axis=0, mode="constant")
    weights = np.outer(shapes.sum(axis=1), shapes.mean(axis=0)) + TINY
    near = np.array(terms(omega, time))
    # Each window has a level of its own.
    varied = near - np.average(near, 2, np.broadcast_to(weights, near.shape), keepdims=True)
    rows, logs = (values * np.sqrt(weights) for values in (varied, np.log(shapes + _FLOOR) / 2))
    factors = np.linalg.lstsq(rows.reshape(len(rows), -1).T, logs.ravel())[0]

    far = terms(omega[:, None] * stretch, (time + windows.moveout / length)[:, None])
    change = sum(k * (b - a[..., None]) for k, a, b in zip(factors, near, far, strict=True))
    return stretch * np.exp(np.minimum(change, _STEEPEST * np.abs(np.log(stretch))))
