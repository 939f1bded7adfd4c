"""Fitting each event on its own, by Gauss-Newton steps."""

import numpy as np

from .._checks import Floats
from ._curves import ELLIPSE, ETA, LOG_Q, SIZE, TAU
from ._evidence import Evidence
from ._traces import Traces

_PRIOR = 0.3, 1e-6, 0.05, 0.05
"""The sizes to expect of a step in log q and in η, which is thus held, and of the ellipse's two
terms. They decide only what the traces leave open. That of a step in time is a period."""
_LARGEST_STEP = 0.5
"""In log q. Delays are not linear in it over more."""


def own_covariance(traces: Traces, found: Evidence, azimuthal: bool) -> Floats:
    """Return the covariance of each curve's terms, when it is fitted on its own."""
    inverse = np.linalg.inv(_normal_equations(traces, found, azimuthal)[0])
    return np.pad(inverse, [(0, 0), *[(0, SIZE - inverse.shape[1])] * 2])


def stepped(traces: Traces, found: Evidence, azimuthal: bool) -> Floats:
    """Return the curves after one Gauss-Newton step, each on its own and without η."""
    step = np.linalg.solve(*_normal_equations(traces, found, azimuthal))[..., 0]
    step /= np.maximum(np.abs(step[:, [LOG_Q]]) / _LARGEST_STEP, 1)
    curves = found.curves + np.pad(step, [(0, 0), (0, SIZE - step.shape[1])])
    curves[:, TAU], curves[:, ETA] = np.maximum(curves[:, TAU], traces.period), 0
    return curves


def _normal_equations(traces: Traces, found: Evidence, azimuthal: bool) -> tuple[Floats, Floats]:
    terms = ELLIPSE.stop if azimuthal else ETA + 1
    slopes = found.slopes(traces, terms)
    precision = found.weights / (found.variance * found.coherence)[:, None]
    weighted = (slopes * precision[..., None]).swapaxes(1, 2)
    damping = np.array([traces.period, *_PRIOR][:terms]) ** -2.0
    pull = weighted @ found.delays[..., None]
    pull[:, ELLIPSE, 0] -= damping[ELLIPSE] * found.curves[:, :terms][:, ELLIPSE]
    return weighted @ slopes + np.diag(damping), pull
