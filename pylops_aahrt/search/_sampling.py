"""Choosing the band, curvature axis and azimuth nodes of a transform from the data."""

import numpy as np
from scipy.ndimage import binary_opening

from .. import _checks
from .._checks import Floats
from ..model import METRES_PER_UNIT, NOISE_QUANTILE, Gather, resolves_ellipse, signal_power

_USUAL_VELOCITIES = 1400.0, 6000.0
"""Metres per second: from just below water to carbonates."""
_POSSIBLE_VELOCITIES = 30.0, 30_000.0
"""Metres per second. An end outside these is in another unit."""
_ROOM_BELOW, _ROOM_ABOVE = 2, 1.5
"""An end that is left out lies at least these factors from the one that is given."""
_EARLIEST, _LATEST = 0.1, 0.25
"""Seconds, or the share of a short record. Time stretching costs ever more towards zero time."""
_ONSET = 1e-3
"""Of a trace's peak. What comes before is under the transform's default error."""
_TRACES_PER_NODE, FEWEST_NODES, _MOST_NODES = 8, 4, 36
"""Fewer traces give no semblance, fewer nodes no ellipse, and more are under 5° apart."""
_NODES_PER_ROOT = 0.56
"""Of the fold. More traces are thus shared between finer azimuths and quieter nodes."""
_BANDS = 0.02, 0.8
"""Of the Nyquist frequency: the narrowest band, and the widest that recording filters leave."""
_LOUD_NOISE, _CHANCE = 0.4, 0.25
"""Noise above this share of the peak power was left in the spectrum. It is then taken off with this
share of what stands above it, which its scatter may reach."""
_NARROWEST = 6.0
"""Hertz. A narrower band that rises above the noise does so by chance."""


def velocity_range(
    gather: Gather, vmin: float | None = None, vmax: float | None = None
) -> tuple[float, float]:
    """Return the checked range in the gather's unit; an end left out is 1400 or 6000 m/s."""
    metres = METRES_PER_UNIT[gather.unit]
    for name, value in {"vmin": vmin, "vmax": vmax}.items():
        low, high = _POSSIBLE_VELOCITIES
        if value is not None and not low <= _checks.positive(name, value) * metres <= high:
            raise ValueError(
                f"{name} is {value:g}, which is no seismic velocity in {gather.unit}/s; "
                "give it in the length unit of the gather"
            )
    slowest, fastest = (value / metres for value in _USUAL_VELOCITIES)
    if vmin is None:
        vmin = slowest if vmax is None else min(slowest, vmax / _ROOM_BELOW)
    if vmax is None:
        vmax = max(fastest, _ROOM_ABOVE * vmin)
    if vmin >= vmax:
        raise ValueError(f"vmin ({vmin:g}) must be below vmax ({vmax:g})")
    return float(vmin), float(vmax)


def choose_fmax(gather: Gather, share: float = 0.995) -> float:
    """Return the frequency in hertz below which lies ``share`` of the energy above the noise."""
    power, nyquist = signal_power(gather), 0.5 / gather.dt
    if (floor := np.quantile(power, NOISE_QUANTILE)) > _LOUD_NOISE:
        power = np.maximum(power - floor - _CHANCE * (1 - floor), 0)
    broad = binary_opening(power > 0, np.ones(round(_NARROWEST * power.size / nyquist) + 1))
    energy = np.cumsum(power * broad if broad[power.argmax()] else power)
    edge = nyquist * np.searchsorted(energy, share * energy[-1]) / (energy.size - 1)
    return float(np.clip(np.ceil(edge), _BANDS[0] * nyquist, _BANDS[1] * nyquist))


def choose_tmin(gather: Gather) -> float:
    """Return the time in seconds of the first energy, or 0.1 s if that is later."""
    earliest = min(_EARLIEST, _LATEST * gather.taxis[-1])
    return float(max(_first_arrivals(gather).min(), earliest))


def choose_ntheta(gather: Gather) -> int:
    """Return 1 without azimuth coverage, else an even count that grows as the root of the fold."""
    x, y = gather.x[gather.live], gather.y[gather.live]
    if x.size < _TRACES_PER_NODE * FEWEST_NODES or not resolves_ellipse(x, y):
        return 1
    return int(np.clip(2 * round(_NODES_PER_ROOT / 2 * np.sqrt(x.size)), FEWEST_NODES, _MOST_NODES))


def choose_curvatures(
    gather: Gather, vmin: float, vmax: float, *, fmax: float, tmin: float, oversampling: float = 1.0
) -> Floats:
    """Return the increasing, unaliased curvatures from ``vmax`` to ``vmin``.

    This is the paper's bound, Δq ≤ 2t / (fmax h²), taken trace by trace at the earliest time t
    that holds energy and that a hyperbola of the range can reach.
    """
    offset = gather.offset
    earliest = np.maximum(_first_arrivals(gather), np.hypot(tmin, offset / vmax))
    cycles = (vmin**-2 - vmax**-2) * fmax * np.max(offset**2 / (2 * earliest))
    return np.linspace(vmax**-2, vmin**-2, max(int(np.ceil(oversampling * cycles)), 1) + 1)


def _first_arrivals(gather: Gather) -> Floats:
    """Return when each trace first exceeds `_ONSET`, or the record's end."""
    size = np.abs(gather.data)
    loud = size > _ONSET * size.max(axis=1, keepdims=True)
    return gather.taxis[np.where(loud.any(axis=1), loud.argmax(axis=1), -1)]
