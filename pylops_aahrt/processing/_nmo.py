"""Azimuth-dependent normal moveout (NMO) correction."""

from dataclasses import replace

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, DTypeLike, NDArray
from pylops import LinearOperator
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from .. import _checks, _threads
from .._checks import Floats
from .._gather import Gather
from ._mutes import recorded
from ._velocity_function import VelocityFunction

_TAPS = 16
_PHASES = 2048
_RAMP = 0.02
"""Seconds over which the stretch mute opens."""


class NMO(LinearOperator):
    r"""Azimuth-dependent NMO correction with a stretch mute.

    The forward operator flattens the events that follow ``velocity``. The adjoint spreads flat
    events back along their hyperbolas.

    Parameters
    ----------
    taxis : numpy.ndarray
        Evenly spaced times in seconds.
    x, y : numpy.ndarray
        Offset vector of each trace, in any shape.
    velocity : VelocityFunction
        NMO velocity in the length unit of ``x`` and ``y``.
    stretch_mute : float or None
        Samples are muted where the wavelet would grow longer than this factor, as with ``smute``
        of ``sunmo``. None mutes nothing.
    dtype : {"float64", "float32"}
        Type of the samples.
    name : str
        Name in `pylops.utils.describe.describe`.

    Attributes
    ----------
    mute : numpy.ndarray
        Weight of each output sample, from 0 (muted, or read from outside the record) to 1.

    Notes
    -----
    Trace :math:`n` is read with a 16-tap windowed sinc at

    .. math:: t = \sqrt{\tau^2 + h_n^2 / v(\tau, \theta_n)^2}.

    The stretch is :math:`d\tau/dt`, so it includes the effect of the velocity gradient.
    Amplitudes are not scaled by it.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        x: ArrayLike,
        y: ArrayLike,
        velocity: VelocityFunction,
        *,
        stretch_mute: float | None = 1.5,
        dtype: DTypeLike = "float64",
        name: str = "N",
    ) -> None:
        self.taxis = _checks.time_axis(taxis)
        x, y = _checks.offset_vectors(x, y)
        if np.dtype(dtype) not in (np.float32, np.float64):
            raise ValueError(f"dtype must be float32 or float64, not {np.dtype(dtype)}")
        dims = (*x.shape, self.taxis.size)
        super().__init__(dtype=np.dtype(dtype), dims=dims, dimsd=dims, name=name)

        dt = _checks.step(self.taxis)
        self._positions = (arrival_times(self.taxis, x, y, velocity) - self.taxis[0]) / dt
        inside = (self._positions <= self.taxis.size - 1 + 1e-6) & (self.taxis > -dt / 2)
        mute = inside * _stretch_weights(self._positions, stretch_mute, dt)
        self.mute = mute.astype(dtype).reshape(dims)
        self._table = _sinc_table().astype(dtype)

    def _matvec(self, x: NDArray) -> NDArray:
        return self._apply(x, adjoint=False)

    def _rmatvec(self, x: NDArray) -> NDArray:
        return self._apply(x, adjoint=True)

    def _apply(self, values: NDArray, adjoint: bool) -> NDArray:
        if np.iscomplexobj(values):
            return self._apply(values.real, adjoint) + 1j * self._apply(values.imag, adjoint)
        shape = self._positions.shape
        source = np.ascontiguousarray(values, self.dtype).reshape(shape)
        target = np.zeros(shape, self.dtype)
        tables = self._positions, self.mute.reshape(shape), self._table
        _threads.share(_resample, shape[0], source, target, *tables, adjoint, grain=32)
        return target.ravel()


def nmo(gather: Gather, velocity: VelocityFunction, *, stretch_mute: float | None = 1.5) -> Gather:
    """Flatten the events of a gather that follow ``velocity``.

    Parameters
    ----------
    gather : Gather
        Traces before NMO. Their mutes move with the samples.
    velocity : VelocityFunction
        NMO velocity in the gather's length unit, from `analyze_velocity` or `read_picks`.
    stretch_mute : float or None
        The largest stretch factor to keep, as for `NMO`.
    """
    return replace(gather, data=corrected(gather, velocity, stretch_mute)[0])


def corrected(
    gather: Gather, velocity: VelocityFunction, stretch_mute: float | None
) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
    """Return the flattened traces, and the weight that each of their samples carries."""
    geometry = gather.taxis, gather.x, gather.y
    Op = NMO(*geometry, velocity, stretch_mute=stretch_mute, dtype=gather.data.dtype)
    nearest = np.minimum(np.rint(Op._positions), gather.taxis.size - 1).astype(np.intp)
    present = np.take_along_axis(recorded(gather), nearest, axis=1)
    return Op.matvec(gather.data.ravel()).reshape(Op.dimsd) * present, Op.mute * present


def arrival_times(tau: Floats, x: Floats, y: Floats, velocity: VelocityFunction) -> Floats:
    """Return the time at which each zero-offset time arrives, as ``(ntraces, len(tau))``."""
    x, y = x.reshape(-1, 1), y.reshape(-1, 1)
    return np.hypot(tau, np.hypot(x, y) / checked_velocity(velocity)(tau, np.arctan2(y, x)))


def checked_velocity(velocity: object) -> VelocityFunction:
    """Return ``velocity`` if it is a `VelocityFunction`, and say how to make one if not."""
    if not isinstance(velocity, VelocityFunction):
        raise ValueError(
            f"velocity must be a VelocityFunction, not {type(velocity).__name__}; pass "
            "analyze_velocity(gather).function or VelocityFunction.from_velocities(tau, velocity)"
        )
    return velocity


def _stretch_weights(positions: Floats, limit: float | None, dt: float) -> Floats:
    """Return 0 where the stretch exceeds ``limit``, with a ramp up to 1 where it does not."""
    if limit is None:
        return np.ones(positions.shape)
    if _checks.positive("stretch_mute", limit) <= 1:
        raise ValueError(
            f"stretch_mute must be a factor above 1 (1.5 keeps 50 % stretch) or None, not {limit!r}"
        )
    kept = np.gradient(positions, axis=1) > 1 / limit
    width = 2 * round(_RAMP / dt / 2) + 1
    count = uniform_filter1d(minimum_filter1d(kept, width) * float(width), width)
    return np.rint(count) / width


def _sinc_table() -> Floats:
    """Return Kaiser-windowed sinc weights for each fraction of a sample, both ends included."""
    lag = np.arange(1 - _TAPS // 2, _TAPS // 2 + 1) - np.linspace(0, 1, _PHASES + 1)[:, None]
    return np.sinc(lag) * np.i0(6 * np.sqrt(1 - (2 * lag / _TAPS) ** 2)) / np.i0(6)


@njit(cache=True, nogil=True)
def _resample(
    start: int,
    stop: int,
    source: NDArray,
    target: NDArray,
    positions: Floats,
    mute: NDArray,
    table: NDArray,
    adjoint: bool,
) -> None:
    nt = source.shape[1]
    for trace in range(start, stop):
        for sample in range(nt):
            weight = mute[trace, sample]
            if weight == 0:
                continue
            below = int(positions[trace, sample])
            taps = table[int((positions[trace, sample] - below) * _PHASES + 0.5)]
            first = below + 1 - _TAPS // 2
            for tap in range(max(0, -first), min(_TAPS, nt - first)):
                if adjoint:
                    target[trace, first + tap] += weight * taps[tap] * source[trace, sample]
                else:
                    target[trace, sample] += weight * taps[tap] * source[trace, first + tap]
