"""The times in trace headers: the recording delay, statics and the rest of bytes 95 to 114."""

import numpy as np

from ..._checks import Floats, Integers
from ._headers import TIMES, Headers, scaled

TIME_SCALARS = (0, *(sign * 10**power for sign in (1, -1) for power in range(5)))
_WRITTEN_SCALARS = 1, -10, -100, -1000, -10000, 10
_DELAY = TIMES.index("delay")


def millisecond_step(headers: Headers) -> Floats:
    """Return what the `TIMES` count in: their scalar's worth, if that is a power of ten."""
    return scaled(1, _scalar(headers))


def milliseconds(headers: Headers, name: str) -> Floats:
    """Return one of the `TIMES` with its scalar applied."""
    return scaled(headers.real(name), _scalar(headers))


def _scalar(headers: Headers) -> Integers:
    scalar = headers["time_scalar"]
    return np.where(np.isin(scalar, TIME_SCALARS), scalar, 1)


def read_times(headers: Headers) -> Floats:
    """Return the `TIMES` of each trace in milliseconds, as ``(ntraces, 10)``."""
    return np.stack([milliseconds(headers, name) for name in TIMES], axis=1)


def with_delay(times: Floats, seconds: float) -> Floats:
    """Return ``times`` with another recording delay."""
    return np.where(np.arange(len(TIMES)) == _DELAY, 1000 * seconds, times)


def write_times(headers: Headers, times: Floats) -> None:
    """Store the `TIMES`, under the scalar that holds the delay and as many of the rest as can be.

    Headers without a scalar get whole milliseconds. A time that is too large becomes zero.
    """
    scalars = np.array(_WRITTEN_SCALARS if headers.place("time_scalar") else (1,))
    stored = times / scaled(1, scalars)[:, None, None]
    fits = np.abs(stored) < 2**15 - 0.5
    exact = fits & (np.abs(stored - np.rint(stored)) < 1e-3)
    best = np.argmax(1000 * exact[..., _DELAY] + np.sum(20 * fits + exact, axis=2), axis=0)
    for name, words in zip(TIMES, (stored * fits)[best, np.arange(best.size)].T, strict=True):
        headers[name] = words
    headers["time_scalar"] = np.where(best, scalars[best], 0)
