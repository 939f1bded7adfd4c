"""Seeded gathers whose primaries, multiples and noise are known apart, and scores of processing.

The traveltimes share no code with the product.
"""

from dataclasses import dataclass, replace

import numpy as np

from pylops_aahrt import Gather, VelocityFunction, demultiple, interpolate


@dataclass(frozen=True)
class Family:
    """How to draw a gather. A pair is a range from which each seed takes its own value."""

    traces: int = 120
    layout: str = "disc"
    reach: tuple = (2000, 3200)
    record: tuple = (0.0, 2.8)
    dt: float = 0.004
    frequency: tuple = (18, 32)
    primaries: int = 6
    multiples: int = 4
    anisotropy: tuple = (0.06, 0.14)
    """One minus the slow velocity over the fast."""
    slowness: tuple = (0.72, 0.85)
    """The multiples' velocity over the primaries'."""
    avo: float = 0.0
    """Share of its amplitude that each event has lost on the farthest trace."""
    noise: float = 0.02
    gains: float = 0.0
    """Standard deviation of the logarithm of the traces' gains."""
    mute: bool = False
    dead: float = 0.0
    flat: bool = False
    unit: str = "m"


@dataclass(frozen=True)
class Sample:
    gather: Gather
    primaries: np.ndarray
    multiples: np.ndarray
    noise: np.ndarray
    velocity: VelocityFunction


def wavelet(lag, frequency):
    phase = np.minimum((np.pi * frequency * lag) ** 2, 50)
    return (1 - 2 * phase) * np.exp(-phase) * (phase < 50)


def offsets(layout, count, reach, rng):
    if layout == "mesh":
        axis = np.linspace(-reach, reach, round(count**0.5)) / 2**0.5
        return [values.ravel() for values in np.meshgrid(axis, axis)]
    if layout == "line":
        offset, bearing = np.linspace(0.04, 1, count), rng.uniform(0, np.pi)
    else:
        offset, bearing = np.sqrt(rng.uniform(0.002, 1, count)), rng.uniform(0, 2 * np.pi, count)
    return reach * offset * np.sin(bearing), reach * offset * np.cos(bearing)


def curvature(x, y, fast, slow, azimuth):
    """The squared slowness of an ellipse whose fast axis is ``azimuth`` degrees from north."""
    angle = np.arctan2(x, y) - np.radians(azimuth)
    return (np.cos(angle) / fast) ** 2 + (np.sin(angle) / slow) ** 2


def draw(family, seed):
    """The multiples have an ellipse of their own, and both ellipses turn with depth."""
    rng = np.random.default_rng(seed)
    x, y = offsets(family.layout, family.traces, rng.uniform(*family.reach), rng)
    square, taxis = x**2 + y**2, np.arange(*family.record, family.dt)
    frequency, last = rng.uniform(*family.frequency), family.record[1] - 0.4
    top, gradient, slowness = rng.uniform(1900, 2300), rng.uniform(400, 700), family.slowness

    def events(count, first, scale):
        spacing = (last - first) / count
        tau = first + spacing * (np.arange(count) + rng.uniform(0.15, 0.85, count))
        fast = scale * (top + gradient * (tau - 0.5))
        slow = fast * (1 - rng.uniform(*family.anisotropy))
        azimuth = rng.uniform(0, 180) + rng.uniform(-20, 20) * tau
        data = np.zeros((x.size, taxis.size))
        for time, *ellipse in zip(tau, fast, slow, azimuth, strict=True):
            q = curvature(x, y, *ellipse) * (1 - scale**2 if family.flat else 1)
            size = (
                rng.choice([-1, 1]) * rng.uniform(0.5, 1) * (1 - family.avo * square / square.max())
            )
            data += size[:, None] * wavelet(
                taxis - np.sqrt(time**2 + q * square)[:, None], frequency
            )
        return data, (tau, fast / length, slow / length, azimuth)

    length = {"m": 1.0, "ft": 0.3048, "km": 1000.0}[family.unit]
    primaries, picks = events(family.primaries, 0.5, 1.0)
    multiples, _ = events(family.multiples, 1.05, rng.uniform(*slowness))
    kept = (rng.random(x.size) >= family.dead)[:, None] & np.ones(taxis.size, bool)
    if family.mute:
        kept &= taxis > 0.1 + np.sqrt(square)[:, None] / 1800
    noise = family.noise * rng.standard_normal(kept.shape)
    gain = kept * np.exp(family.gains * rng.standard_normal((x.size, 1)))
    parts = [(part * gain).astype(np.float32) for part in (primaries, multiples, noise)]
    gather = Gather(sum(parts), taxis, x / length, y / length, unit=family.unit)
    return Sample(gather, *parts, VelocityFunction.from_velocities(*picks))


def decibels(signal, error):
    return float(10 * np.log10(np.sum(signal**2, dtype=float) / np.sum(error**2, dtype=float)))


def demultiple_score(sample, *arguments, **options):
    """The gain in signal-to-multiple ratio in dB, and the relative change of the primaries.

    Damage to the primaries and noise that was subtracted both count as multiples that are left.
    """
    left = demultiple(sample.gather, *arguments, **options).primaries.data - sample.noise
    scale = np.sum(left * sample.primaries, dtype=float) / np.sum(sample.primaries**2, dtype=float)
    return decibels(sample.multiples, left - sample.primaries), float(scale - 1)


def interpolation_score(gather, truth, removed, seed=0, **options):
    """The signal-to-error ratio in dB of a share of the traces, predicted from the rest."""
    gone = np.random.default_rng([seed, 1]).permutation(len(truth)) < removed * len(truth)
    filled = interpolate(replace(gather, data=gather.data * ~gone[:, None]), **options).data
    gone &= gather.live
    return decibels(truth[gone], filled[gone] - truth[gone])


def close_events(seed, traces=150, noise=0.02, avo=0.0, gap=0.5):
    """Two shallow events ``gap`` periods apart: the gather, its velocities and wavelet, and the
    ideal stack."""
    rng = np.random.default_rng(seed)
    x, y = offsets("disc", traces, rng.uniform(1000, 1400), rng)
    frequency, taxis, square = rng.uniform(24, 32), np.arange(400) * 0.004, x**2 + y**2
    tau = rng.uniform(0.36, 0.44) + np.array([0, gap / frequency, 0.5, 0.9])
    fast, azimuth = 1700 + 500 * tau, rng.uniform(0, 180)
    data, ideal = noise * rng.standard_normal((traces, taxis.size)), 0
    for time, speed, size in zip(tau, fast, [1, 0.9, -0.8, 0.7], strict=True):
        arrival = np.sqrt(time**2 + curvature(x, y, speed, 0.92 * speed, azimuth) * square)
        sizes = size * (1 - avo * square / square.max())
        data += sizes[:, None] * wavelet(taxis - arrival[:, None], frequency)
        ideal += sizes.mean() * wavelet(taxis - time, frequency)
    velocity = VelocityFunction.from_velocities(tau, fast, 0.92 * fast, azimuth)
    source = wavelet(np.arange(-20, 21) * 0.004, frequency)
    return Gather(data.astype(np.float32), taxis, x, y), velocity, source, ideal
