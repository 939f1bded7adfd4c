"""Compiled loops over short windows of traces, where an analysis spends its time.

Each window is modelled as one wavelet, times an amplitude and slightly shifted. All that follows
comes from a few inner products per window, so the misfit is never formed.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ..._checks import Floats

Samples = NDArray[np.float32]

_SAMPLES_PER_FREEDOM = 4.0
"""Samples of band-passed noise that make one independent value."""
_TAPS = 6
_SHUFFLE = 1_000_003
"""A prime, so that its multiples visit every index."""

compiled = njit(
    cache=True, nogil=True, fastmath={"reassoc", "contract", "nsz"}, error_model="numpy"
)


@compiled
def read(samples: Samples, rows: NDArray[np.intp], starts: Floats, length: int) -> Samples:
    """Return windows that start between samples. Beyond the record they are zero."""
    windows, taps = np.zeros((rows.size, length), np.float32), np.empty(_TAPS, np.float32)
    for n in range(rows.size):
        first = _lagrange(starts[n], taps)
        low, high = max(0, -first), min(length, samples.shape[1] - _TAPS + 1 - first)
        window, trace = windows[n, low:], samples[rows[n], first + low :]
        a, b, c, d, e, f = taps[0], taps[1], taps[2], taps[3], taps[4], taps[5]
        for i in range(high - low):
            early = a * trace[i] + b * trace[i + 1] + c * trace[i + 2]
            window[i] = early + d * trace[i + 3] + e * trace[i + 4] + f * trace[i + 5]
    return windows


@compiled
def add(samples: Samples, starts: Floats, amplitudes: Floats, wavelet: Floats) -> None:
    """Add a scaled wavelet to each trace, starting between samples."""
    taps = np.empty(_TAPS, np.float32)
    for n in range(starts.size):
        first = _lagrange(starts[n], taps)
        for tap in range(_TAPS):
            low, high = max(0, -first - tap), min(wavelet.size, samples.shape[1] - first - tap)
            trace, part = samples[n, first + tap + low :], wavelet[low:]
            for i in range(high - low):
                trace[i] += amplitudes[n] * taps[tap] * part[i]


@compiled
def fit(
    windows: Samples, angles: Floats, focus: Floats, analytic: Floats
) -> tuple[Floats, Floats, Floats, Floats, float, float, float]:
    """Fit the windows, trusting most those that fit best. Lags are in samples.

    Returns the wavelet with an envelope that peaks at 1; each window's amplitude, the lag of its
    wavelet and the weight of that lag; the variance of the lag that all share; and the
    significance and support of `Event`.
    """
    count = len(windows)
    energy, noise = _energies(windows, focus), np.empty(count)
    trust = _trust(energy)
    for last in range(2):
        wavelet, trend = _wavelet_and_trend(windows, angles, trust, focus)
        found, norm = amplitudes_of(windows, wavelet, focus), _inner(wavelet, wavelet, focus)
        for n in range(count):
            noise[n] = max(energy[n] - found[n] ** 2 * norm, 0.0)
        if not last:
            trust = _trust(noise)
    amplitudes = _shrunk(found, trend, noise, _noise_gain(wavelet, focus))

    centre, sensitivity, middle_peak, peak = _envelope(wavelet, focus, analytic)
    slope = _slope(wavelet, focus)
    along, sharpness = amplitudes_of(windows, slope, focus), 2 / _noise_gain(slope, focus)
    pulls, own_pull = _project(windows, sensitivity), _dot(wavelet, sensitivity)
    lags, weights, agreement = np.empty(count), np.empty(count), np.empty(count)
    total, size, common, variance = _inner(trend, trend, trust), 0.0, 0.0, 1e-12 * peak**2
    for n in range(count):
        amplitude = amplitudes[n] if abs(amplitudes[n]) > 1e-6 else 1e-6
        lags[n], weights[n] = centre - along[n] / amplitude, sharpness * trust[n] * amplitude**2
        share = trust[n] * trend[n] / total
        common += (share * (pulls[n] - found[n] * own_pull)) ** 2
        variance += share**2 * (noise[n] + (found[n] - trend[n]) ** 2 * norm)
        agreement[n] = found[n] if trend[n] > 0 else -found[n]
        size += abs(trend[n]) / count
        amplitudes[n] *= peak
    for i in range(wavelet.size):
        wavelet[i] /= peak
    significance, support = middle_peak / np.sqrt(variance), _median(agreement) / size
    return wavelet, amplitudes, lags, weights, common, significance, support


@compiled
def amplitudes_of(windows: Samples, wavelet: Floats, focus: Floats) -> Floats:
    """Return the least-squares amplitude of a wavelet in each window."""
    probe, norm = np.empty(wavelet.size), _inner(wavelet, wavelet, focus) + 1e-60
    for i in range(wavelet.size):
        probe[i] = wavelet[i] * focus[i] / norm
    return _project(windows, probe)


@compiled
def _wavelet_and_trend(
    windows: Samples, angles: Floats, trust: Floats, focus: Floats
) -> tuple[Floats, Floats]:
    """Return the best wavelet, and amplitudes that are linear in ``angles`` so may change sign."""
    count, length = windows.shape
    trend, mean = np.empty(count), _dot(trust, angles) / trust.sum()
    for n in range(count):
        trend[n] = angles[n] - mean
    total = trust.sum()
    scale = 1 / np.sqrt(_inner(trend, trend, trust) / total + 1e-30)
    flat, sloping = np.zeros(length), np.zeros(length)
    for n in range(count):
        share, tilt = trust[n] / total, trust[n] / total * trend[n] * scale
        for i in range(length):
            flat[i] += share * windows[n, i]
            sloping[i] += tilt * windows[n, i]
    excess = _inner(flat, flat, focus) - _inner(sloping, sloping, focus)
    turn = np.arctan2(2 * _inner(flat, sloping, focus), excess) / 2
    cosine, sine = np.cos(turn), np.sin(turn)
    for i in range(length):
        flat[i] = cosine * flat[i] + sine * sloping[i]
    for n in range(count):
        trend[n] = cosine + sine * scale * trend[n]
    return flat, trend


@compiled
def _trust(noise: Floats) -> Floats:
    """Return about half the inverse of each noise power, but no more for the quietest."""
    trust, least = np.empty(noise.size), _median(noise) + 1e-5 * noise.sum() / noise.size + 1e-30
    for n in range(noise.size):
        trust[n] = 1 / (noise[n] + least)
    return trust


@compiled
def _shrunk(found: Floats, trend: Floats, noise: Floats, gain: float) -> Floats:
    """Keep as much of each amplitude's departure from the trend as noise cannot explain."""
    kept, typical = np.empty(found.size), gain * _median(noise)
    for n in range(found.size):
        kept[n] = (found[n] - trend[n]) ** 2
    real = max(2.2 * _median(kept) - 1.5 * typical, 4e-4)
    for n in range(found.size):
        kept[n] = trend[n] + (found[n] - trend[n]) * real / (real + max(gain * noise[n], typical))
    return kept


@compiled
def _envelope(
    wavelet: Floats, focus: Floats, analytic: Floats
) -> tuple[float, Floats, float, float]:
    """Return the envelope's centre, its derivative by the samples, and the near and whole peak."""
    length = wavelet.size
    sensitivity, moment, energy, middle_peak, peak = np.zeros(length), 0.0, 1e-60, 0.0, 1e-60
    for i in range(length):
        real, imaginary = _dot(analytic[0, i], wavelet), _dot(analytic[1, i], wavelet)
        power, arm = real**2 + imaginary**2, (i - length // 2) * focus[i]
        moment, energy, peak = moment + arm * power, energy + focus[i] * power, max(peak, power)
        if focus[i] > 0.7 * focus[length // 2]:
            middle_peak = max(middle_peak, power)
        for j in range(length):
            sensitivity[j] += 2 * arm * (real * analytic[0, i, j] + imaginary * analytic[1, i, j])
    energy *= 0.8  # the focus hides a fifth of any shift
    for j in range(length):
        sensitivity[j] /= energy
    return moment / energy, sensitivity, np.sqrt(middle_peak), np.sqrt(peak)


@compiled
def _slope(wavelet: Floats, focus: Floats) -> Floats:
    """Return the part of the wavelet's derivative that a change of amplitude cannot imitate."""
    slope = np.zeros(wavelet.size)
    for i in range(2, wavelet.size - 2):
        slope[i] = (8 * (wavelet[i + 1] - wavelet[i - 1]) - wavelet[i + 2] + wavelet[i - 2]) / 12
    overlap = _inner(slope, wavelet, focus) / (_inner(wavelet, wavelet, focus) + 1e-60)
    for i in range(wavelet.size):
        slope[i] -= overlap * wavelet[i]
    return slope


@compiled
def _noise_gain(wavelet: Floats, focus: Floats) -> float:
    """Return the variance of an amplitude for noise of unit variance."""
    total = 1e-100
    for i in range(wavelet.size):
        total += (wavelet[i] * focus[i]) ** 2
    return _SAMPLES_PER_FREEDOM * total / (_inner(wavelet, wavelet, focus) + 1e-60) ** 2


@compiled
def _energies(windows: Samples, focus: Floats) -> Floats:
    energies = np.empty(len(windows))
    for n in range(len(windows)):
        total = 0.0
        for i in range(focus.size):
            total += focus[i] * np.float64(windows[n, i]) ** 2
        energies[n] = total
    return energies


@compiled
def _project(windows: Samples, probe: Floats) -> Floats:
    products = np.empty(len(windows))
    for n in range(len(windows)):
        total = 0.0
        for i in range(probe.size):
            total += probe[i] * windows[n, i]
        products[n] = total
    return products


@compiled
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(first.size):
        total += first[i] * second[i]
    return total


@compiled
def _inner(first: Floats, second: Floats, weights: Floats) -> float:
    total = 0.0
    for i in range(first.size):
        total += first[i] * second[i] * weights[i]
    return total


@compiled
def _median(values: Floats) -> float:
    """Return the median or the value just above it. Counting has no branches, unlike sorting."""
    low, high = -np.inf, np.inf
    for trial in range(values.size):
        pivot = values[trial * _SHUFFLE % values.size]
        if low < pivot < high:
            below = 0
            for n in range(values.size):
                below += values[n] < pivot
            if below <= values.size // 2:
                low = pivot
            else:
                high = pivot
    return low


@compiled
def _lagrange(position: float, taps: Samples) -> int:
    """Fill in the interpolation weights for a position, and return the index of the first."""
    below = np.floor(position)
    u = position - below
    outer, middle, inner = (u + 2) * (u - 3), (u + 1) * (u - 2), u * (u - 1)
    far, near, next_to = (
        middle * inner * (1 / 120),
        outer * inner * (1 / 24),
        outer * middle * (1 / 12),
    )
    taps[0], taps[1], taps[2] = far * (3 - u), near * (u - 2), next_to * (1 - u)
    taps[3], taps[4], taps[5] = next_to * u, -near * (u + 1), far * (u + 2)
    return int(below) - 2
