"""Units are judged by the moveout that they give, so radar and earthquake records pass too."""

import warnings

import numpy as np

from .. import _checks
from .._checks import Floats

_CURES = {
    "hyperbolic": "q = 1/v**2, with v in the unit of {} per second",
    "parabolic": "seconds per squared unit of {}, with no scaling by a sample interval",
    "linear": "a slowness in seconds per unit of {}, with no scaling by a sample interval",
}
_SHORTEST_RECORD = 250
"""Samples. True velocities can miss a shorter record too, so it counts as this long."""
_MOST_RECORDS, _USUAL_RECORDS = 10, 3
"""A mistaken unit gives more moveout than this many records, at most and in the median."""
_FEWEST_SAMPLES, _LEAST_OF_RECORD = 2, 1 / 300
"""A mistaken factor of 1000 leaves less moveout than this."""
_KILOMETRES, _METRES_PER_SECOND = 20, (100, 30_000)
"""Offsets and velocities that show which unit is at fault, once nothing moves out."""


def check_units(
    taxis: Floats,
    offsets: Floats,
    axis: Floats,
    kind: str = "hyperbolic",
    names: tuple[str, str] = ("qaxis", "x and y"),
    scanned: bool = True,
) -> None:
    """Refuse an ``axis`` whose curves miss the record or, if it is ``scanned``, do not differ.

    ``names`` are those of the axis and of the offsets.
    """
    slowness, distance = np.abs(axis) ** (1 if kind == "linear" else 0.5), np.abs(offsets)
    power, dt = 2 if kind == "parabolic" else 1, _checks.step(taxis)
    most, usual = ((size(slowness) * size(distance)) ** power for size in (np.max, np.median))
    record = taxis[-1] - (0 if kind == "hyperbolic" else taxis[0])
    long = max(record, _SHORTEST_RECORD * dt)
    if most > _MOST_RECORDS * long and usual > _USUAL_RECORDS * long:
        raise ValueError(
            f"{names[0]} reaches {np.abs(axis).max():g}, a moveout of {most:.3g} s that misses the "
            f"{record:g} s record; pass {_CURES[kind].format(names[1])}"
        )
    flat, slight = most < _FEWEST_SAMPLES * dt, most < _LEAST_OF_RECORD * record
    if not most or not (flat or slight):
        return
    # Where the sizes bear the doubt out it is an error. A slight shift may be a residual one.
    if dt > _checks.COARSEST_SAMPLING:
        message = (
            f"taxis has a sample interval of {dt:g} beside a moveout of only {most:.3g} s, which "
            "looks like milliseconds or sample numbers; pass seconds"
        )
        certain = flat or kind == "hyperbolic"
    elif flat and scanned and distance.size > 1:
        message = (
            f"{names[1]} reach only {distance.max():g} and {names[0]} only "
            f"{np.abs(axis).max():g}, so that nothing moves out; use one length unit for both"
        )
        slowest, fastest = _METRES_PER_SECOND
        certain = distance.max() < _KILOMETRES and slowest < 1 / slowness.max() < fastest
    else:
        return
    if certain:
        raise ValueError(message)
    if slight and axis.size > 1:
        warnings.warn(message, stacklevel=3)


def check_axes(
    taxis: Floats, axes: dict[tuple[str, str], tuple[Floats, Floats]], kind: str = "hyperbolic"
) -> None:
    """Check whichever axis moves out the most. Each comes with its offsets, under both names."""
    power = 1 if kind == "linear" else 2
    names = max(
        axes, key=lambda key: np.abs(axes[key][0]).max() * np.abs(axes[key][1]).max() ** power
    )
    check_units(taxis, axes[names][1], axes[names][0], kind, names)
