"""Reading intercept, gradient and azimuthal gradient from a gather, with their errors."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._checks import Floats
from ...model import (
    Gather,
    VelocityFunction,
    checked_gather,
    checked_velocity,
    require_moveout,
    resolves_ellipse,
    to_azimuth,
)
from ...operators import checked_statics
from ...search import statics_for
from .._wild import is_tame
from ._corrections import residual_moveout, trace_gains
from ._regression import Regression
from ._windows import Windows

_ROUNDS = 5
"""Each takes out up to a quarter period of residual moveout."""
_ANY_DIRECTION = 90 / 3**0.5
"""Degrees: the standard deviation of an azimuth of which nothing is known."""


@dataclass(frozen=True, eq=False)
class AVAZResult:
    r"""The result of `avaz`: a trace for each term, on the gather's time axis.

    A reflection at the angle of incidence :math:`\phi` and the azimuth :math:`\alpha` is

    .. math::
        \text{intercept} + (\text{gradient} + \text{size} \cos 2 (\alpha - \text{azimuth}))
        \sin^2\phi ,

    seen through the wavelet at zero offset. Where too few traces reach, a term is zero and its
    error infinite.

    Attributes
    ----------
    intercept, gradient : numpy.ndarray
        In the gather's amplitudes.
    size : numpy.ndarray or None
        Of the azimuthal gradient: half of Rüger's anisotropic gradient, without its sign. It is
        None if the azimuths cannot determine it, as on a 2D line.
    azimuth : numpy.ndarray or None
        Where the gradient is highest, in degrees clockwise from north. It turns by 90° with the
        sign of the reflection, and so with each lobe of the wavelet.
    intercept_error, gradient_error, azimuth_error : numpy.ndarray
        Standard errors.
    size_error : numpy.ndarray or None
        The rms size that errors alone would give. They give twice as much at one sample in 50.
    """

    intercept: Floats = field(repr=False)
    intercept_error: Floats = field(repr=False)
    gradient: Floats = field(repr=False)
    gradient_error: Floats = field(repr=False)
    size: Floats | None = field(default=None, repr=False)
    size_error: Floats | None = field(default=None, repr=False)
    azimuth: Floats | None = field(default=None, repr=False)
    azimuth_error: Floats | None = field(default=None, repr=False)


def avaz(
    gather: Gather,
    velocity: VelocityFunction,
    *,
    statics: ArrayLike | None = None,
    max_angle: float = 40.0,
) -> AVAZResult:
    """Fit the amplitudes of a gather's reflections by angle of incidence and azimuth.

    This is weighted least squares on short-time spectra of the flattened traces. It allows for
    NMO stretch, residual moveout and the scatter of the traces' gains, and weighs each trace by
    its noise at each time and frequency.

    Parameters
    ----------
    gather : Gather
        One CMP before NMO, without its multiples, and corrected for spreading but not balanced.
        Mutes, dead traces and wild ones, as for `stack`, are left out.
    velocity : VelocityFunction
        NMO velocity in the gather's length unit. It gives the angles, as for `AVAZ` with
        ``angles="ray"``.
    statics : numpy.ndarray, optional
        Seconds by which each trace is late. By default they are measured on the gather.
    max_angle : float
        The largest angle of incidence to use, in degrees.

    Returns
    -------
    AVAZResult

    Raises
    ------
    ValueError
        If there are fewer than three live offsets, or an argument is in the wrong unit.

    See Also
    --------
    AVAZ : The operator that draws a flat gather from these terms.
    """
    checked_velocity(velocity, checked_gather(gather).unit)
    if not np.pi / 2 < _checks.positive("max_angle", max_angle) < 90:
        raise ValueError(f"max_angle must be in degrees and below 90, such as 35, not {max_angle}")
    require_moveout(gather, "fit a gradient")
    tame = is_tame(gather)
    used, late = gather.select(tame), checked_statics(statics, gather.x.size)[tame]
    late = statics_for(used, velocity) if statics is None else late
    windows = Windows(used, velocity, late, max_angle)
    azimuthal = resolves_ellipse(used.x, used.y)

    fit = Regression(windows, azimuthal)
    for _ in range(_ROUNDS):
        windows.correct(residual_moveout(fit), trace_gains(fit, used))
        fit = Regression(windows, azimuthal, fit)
    terms, variances = fit.terms()
    traces, errors = windows.traces(terms), windows.deviations(variances)
    known = windows.at_samples(~fit.supported) == 0
    traces, errors = traces * known, np.where(known, errors, np.inf)
    result = [traces[0], errors[0], traces[1], errors[1]]
    return AVAZResult(*result, *(_polar(traces[2:], errors[2:]) if azimuthal else ()))


def _polar(terms: Floats, errors: Floats) -> tuple[Floats, ...]:
    """Return size and azimuth, each with its error, from the terms in cos 2θ and sin 2θ."""
    size, error = np.hypot(*terms), np.hypot(*errors)
    # Half of the variance lies across the vector, and the vector turns twice as fast as azimuth.
    turn = np.divide(error / np.sqrt(2) / 2, size, out=np.full_like(size, np.inf), where=size > 0)
    azimuth = to_azimuth(np.arctan2(terms[1], terms[0]) / 2)
    return size, error, azimuth, np.minimum(np.degrees(turn), _ANY_DIRECTION)
