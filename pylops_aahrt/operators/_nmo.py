"""Azimuth-dependent normal moveout (NMO), as an operator."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from .. import _checks
from .._checks import Floats
from ..model import VelocityFunction, arrival_times
from ._base import Array, Operator, without_y
from ._resampling import nearest_at, read_at, spread_at
from ._velocity import along_record

_RAMP, _LONGEST_RAMP = 0.02, 40
"""Seconds over which the stretch mute opens, or samples if that is less."""
_LONGEST_STATIC, _STATIC_SAMPLES = 1.0, 250
"""A static of so many seconds, and so many samples, is in milliseconds."""
_MOST_STRETCH = 10
"""A larger limit is a percentage, as other packages take it."""


class NMO(Operator):
    r"""Azimuth-dependent NMO correction with a stretch mute.

    The forward operator flattens the events that follow ``velocity``. The adjoint spreads flat
    events back along their hyperbolas.

    Parameters
    ----------
    taxis : numpy.ndarray
        Evenly spaced times in seconds.
    x, y : numpy.ndarray
        Offset vector of each trace, in any shape. For a line ``y`` may be left out.
    velocity : VelocityFunction or numpy.ndarray
        NMO velocity in the length unit of ``x`` and ``y``, or its value at each time.
    stretch_mute : float or None
        Samples are muted where the wavelet would grow longer than this factor, as with ``smute``
        of ``sunmo``. None mutes nothing.
    statics : numpy.ndarray, optional
        Seconds by which each trace is late, as in `VelocityAnalysis`. They are taken out first.
    dtype : {"float64", "float32"}
        Type of the samples.
    name : str
        Name in `pylops.utils.describe.describe`.

    Attributes
    ----------
    mute : numpy.ndarray
        Weight of each output sample, from 0 (muted, or read from outside the record) to 1.

    Raises
    ------
    ValueError
        If the units give a moveout that misses the record, if ``statics`` are in milliseconds, or
        if ``stretch_mute`` is a percentage.

    See Also
    --------
    nmo, inverse_nmo : The same on a `Gather`.
    AVAZ : Draws the flat events.

    Notes
    -----
    Trace :math:`n` is read with a 16-tap windowed sinc. Where η is zero, that is at

    .. math:: t = \sqrt{\tau^2 + h_n^2 / v(\tau, \theta_n)^2}.

    Otherwise the time is that of Fomel and Stovas's generalized moveout approximation.
    The stretch is :math:`d\tau/dt`, so it includes the effect of the velocity gradient.
    Amplitudes are not scaled by it. Where a gradient makes the stretch come and go, the top of a
    trace is muted as far down as most of it is overstretched.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        x: ArrayLike,
        y: ArrayLike | None = None,
        velocity: VelocityFunction | ArrayLike | None = None,
        *,
        stretch_mute: float | None = 1.5,
        statics: ArrayLike | None = None,
        dtype: DTypeLike = "float64",
        name: str = "N",
    ) -> None:
        y, speeds = without_y(y, velocity=velocity)
        self.taxis = _checks.any_time_axis(taxis)
        x, y = _checks.offset_vectors(x, y)
        dims = (*x.shape, self.taxis.size)
        super().__init__(dims, dims, dtype, name)

        dt = _checks.step(self.taxis)
        function = along_record(speeds, self.taxis, x, y, scanned=False)
        self._positions = positions_of(self.taxis, x, y, function, statics)
        inside = (self._positions <= self.taxis.size - 1 + 1e-6) & (self.taxis > -dt / 2)
        unstretched = _stretch_weights(self._positions, checked_stretch(stretch_mute), dt)
        self._weights = (inside * unstretched).astype(dtype)
        self.mute = self._weights.reshape(dims)

    def nearest(self, values: NDArray) -> NDArray:
        """Move a mask, or other values that must not be interpolated, along with the samples."""
        return nearest_at(values.reshape(self._positions.shape), self._positions).reshape(
            self.dimsd
        )

    def _forward(self, model: Array) -> Array:
        return read_at(model.reshape(self._positions.shape), self._positions, weights=self._weights)

    def _backward(self, data: Array) -> Array:
        values = data.reshape(self._positions.shape)
        return spread_at(values, self._positions, self.taxis.size, weights=self._weights)


def checked_statics(statics: ArrayLike | None, count: int, dt: float = 0.0) -> Floats:
    """Return a static in seconds for each of ``count`` traces. None gives zeros."""
    if statics is None:
        return np.zeros(count)
    if isinstance(statics, bool) or np.size(statics) != count:
        raise ValueError(
            f"statics must hold a time for each of the {count} traces; pass "
            "analyze_velocity(gather).statics"
        )
    seconds = _checks.finite_array("statics", statics).ravel()
    if np.abs(seconds).max() >= max(_LONGEST_STATIC, _STATIC_SAMPLES * dt):
        raise ValueError(f"statics reach {np.abs(seconds).max():g}; give them in seconds, not ms")
    return seconds


def positions_of(
    taxis: Floats, x: Floats, y: Floats, velocity: VelocityFunction, statics: ArrayLike | None
) -> Floats:
    """Return the sample at which the reflection from each time arrives on each trace."""
    dt = _checks.step(taxis)
    times = arrival_times(velocity, taxis, x, y) + checked_statics(statics, x.size, dt)[:, None]
    return (times - taxis[0]) / dt


def checked_stretch(limit: float | None) -> float | None:
    """Return the limit of a stretch mute if it is a factor, or None."""
    if limit is not None and not 1 < _checks.positive("stretch_mute", limit) < _MOST_STRETCH:
        raise ValueError(
            f"stretch_mute must be a factor above 1 and below {_MOST_STRETCH}, not {limit!r}; "
            "1.3 keeps 30 % of stretch, and None keeps all"
        )
    return None if limit is None else float(limit)


def _stretch_weights(positions: Floats, limit: float | None, dt: float) -> Floats:
    """Return 0 where the stretch exceeds ``limit``, with a ramp up to 1 where it does not."""
    if limit is None:
        return np.ones(positions.shape)
    kept = np.gradient(positions, axis=1) > 1 / limit
    balance = np.cumsum(np.pad(np.where(kept, 1, -1), [(0, 0), (1, 0)]), axis=1)
    kept &= np.arange(kept.shape[1]) >= balance.argmin(axis=1, keepdims=True)
    width = 2 * round(min(_RAMP / dt, _LONGEST_RAMP) / 2) + 1
    count = uniform_filter1d(minimum_filter1d(kept, width) * float(width), width)
    return np.rint(count) / width
