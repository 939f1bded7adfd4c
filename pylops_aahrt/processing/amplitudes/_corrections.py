"""The residual moveout and the gains that would otherwise pass for gradients."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._checks import TINY, Floats
from ...model import Gather
from ...search import moveout_terms
from ._regression import Regression
from ._windows import OVERLAP

_SCALES = (3.0, 0.05), (0.7, 0.005)
"""Windows over which the moveout is wrong, and by what share: first as a rough velocity makes it,
and then as the layers between the picks do."""
_WILDEST = 10.0
"""The factor within which a gain is believed."""


def residual_moveout(fit: Regression) -> Floats:
    """Return the samples by which each window of each trace follows zero offset.

    This is a Gauss-Newton step on velocity, η and ellipse, with the stack as the pilot. A delay
    turns the phase, which a gradient does not do on average.
    """
    windows, weights = fit.windows, fit.weights * fit.response**2
    data = fit.weights * fit.response * windows.spectra
    stack = data.sum(axis=2) / (weights.sum(axis=2) + TINY)
    slope = -1j * windows.omega * stack
    # How much of the pilot each trace holds: it may change sign, or far outgrow the stack.
    held = np.einsum("wfn,wf->wn", weights * fit.flat, stack.conj()).real
    held /= np.einsum("wfn,wf->wn", weights, np.abs(stack) ** 2) + TINY
    pull = held * np.einsum("wfn,wf->wn", data, slope.conj()).real
    stiffness = np.maximum(held**2, 1) * np.einsum("wfn,wf->wn", weights, np.abs(slope) ** 2)

    shapes = [windows.sines**0, windows.sines, *windows.directions[: 2 * fit.azimuthal]]
    basis = np.stack([windows.moveout * shape for shape in shapes], axis=-1)
    # A delay that all traces share moves the pilot too, and cannot be seen.
    seen = basis - (stiffness / (stiffness.sum(1, keepdims=True) + TINY))[:, None] @ basis
    normal = (seen * stiffness[..., None]).swapaxes(1, 2) @ seen
    right = seen.swapaxes(1, 2) @ (pull + stiffness * windows.late)[..., None]
    shares = np.zeros_like(right)
    for width, size in _SCALES:
        count = max(np.sqrt(2 * np.pi) * width / (OVERLAP / 2), 1)  # of independent windows
        A, b = (count * gaussian_filter1d(v, width, 0, mode="constant") for v in (normal, right))
        shares = np.linalg.solve(A + np.eye(len(shapes)) / size**2, b + shares / size**2)
    return (basis @ shares)[..., 0]


def trace_gains(fit: Regression, gather: Gather) -> Floats:
    """Return each trace's gain, as far as the gains scatter by more than noise would make them.

    What is smooth in offset and azimuth is left in the data, since it may be the rock's.
    """
    fitted = fit.response * fit.flat
    power = np.sum(fit.weights * np.abs(fitted) ** 2, axis=(0, 1)) + TINY
    share = np.sum(fit.weights * (fit.windows.spectra * fitted.conj()).real, axis=(0, 1)) / power
    logs, noise = np.log((fit.windows.gains * share).clip(1 / _WILDEST, _WILDEST)), OVERLAP / power
    trust, terms = (noise + np.median(noise + logs**2)) ** -0.5, moveout_terms(gather)
    logs -= terms @ np.linalg.lstsq(terms * trust[:, None], logs * trust)[0]
    scatter = max(np.average(logs**2 - noise, weights=trust**4), 0)
    return np.exp(logs * scatter / (scatter + noise))
