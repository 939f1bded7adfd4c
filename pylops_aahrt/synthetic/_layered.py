"""A synthetic gather over a layered earth, with a reflector at every sample."""

from dataclasses import dataclass, field

import numpy as np
from scipy import fft

from .. import _checks
from .._checks import Floats
from ..model import Gather, VelocityFunction, arrival_times
from ._hyperbolas import ricker

DT, SAMPLES, _FINER = 0.004, 750, 4
_REACH, _FREQUENCY = 2800.0, 25.0
_SEA_FLOOR, _SEA_REFLECTION = 110, 0.35
"""Its sample, and its reflection coefficient."""
_BOUNCES = 4


@dataclass(frozen=True, eq=False)
class LayeredGather:
    """The result of `layered_gather`.

    Attributes
    ----------
    gather : Gather
        Primaries, multiples and noise.
    primaries, multiples : numpy.ndarray
        Those parts of its samples.
    velocity : VelocityFunction
        The true NMO ellipse and η of the primaries.
    """

    gather: Gather
    primaries: np.ndarray = field(repr=False)
    multiples: np.ndarray = field(repr=False)
    velocity: VelocityFunction = field(repr=False)


def layered_gather(
    seed: int = 0,
    *,
    fold: int = 240,
    line: bool = False,
    multiples: bool = True,
    noise: float = 0.3,
) -> LayeredGather:
    """Make a marine CMP over flat layers, of which the deeper ones are fractured.

    The record has 3 s at 4 ms, offsets to 2800 m, and a top mute. It is meant for trying things
    out: its moveout follows the same formula as `NMO`, so it flatters a measure of accuracy.

    Parameters
    ----------
    seed : int
        Chooses the layers, the reflectors, the geometry and the noise.
    fold : int
        Number of traces.
    line : bool
        Whether they lie evenly along a 2D line, or at random offsets and azimuths.
    multiples : bool
        Whether every reflection rings in the water.
    noise : float
        Its rms over that of the primaries. It has their band.
    """
    random, fold = np.random.default_rng(seed), _checks.count("fold", fold)
    if noise:
        _checks.positive("noise", noise)
    taxis: Floats = DT * np.arange(SAMPLES, dtype=float)
    layers, reflectivity = make_layers(taxis, random), make_reflectivity(random)
    place = np.sqrt(random.uniform(0.002, 1, fold)) * np.exp(2j * np.pi * random.random(fold))
    place = _REACH * (np.linspace(0.04, 1, fold) if line else place)
    x, y = place.real, place.imag

    def bounced(count: int) -> Floats:
        """Draw the reflections that pass ``count`` more times through the water."""
        function = effective(np.concatenate([layers[:_SEA_FLOOR]] * count + [layers]))
        tau = taxis + count * taxis[_SEA_FLOOR]
        paths = np.where(np.arange(SAMPLES) == _SEA_FLOOR, 1, count + 1)
        sizes = reflectivity * paths * (-_SEA_REFLECTION) ** count
        times = arrival_times(function, tau, x, y)
        return traces_of(times, sizes * (tau / np.maximum(times, DT)) ** 0.5)

    primaries = bounced(0)
    ringing = sum((bounced(count + 1) for count in range(_BOUNCES * multiples)), 0 * primaries)
    hiss = traces_of(np.tile(taxis, (fold, 1)), random.standard_normal(primaries.shape))
    kept = np.clip((taxis - 0.1 - np.abs(place)[:, None] / 1800) / 0.04, 0, 1)
    parts = primaries, ringing, noise * hiss * primaries.std() / hiss.std()
    muted = (np.array(parts) * kept).astype(np.float32)
    gather = Gather(muted.sum(axis=0), taxis, x, y, cdp=1)
    return LayeredGather(gather, muted[0], muted[1], effective(layers))


def make_layers(taxis: Floats, random: np.random.Generator) -> Floats:
    """Return at each sample v², its terms in cos 2θ and sin 2θ, and v⁴ (1 + 8η)."""
    layer = np.cumsum(random.random(taxis.size) < DT / 0.25)
    top = taxis[np.searchsorted(layer, layer)]
    speed = (1650 + 800 * top) * random.lognormal(0, 0.05, taxis.size)[layer]
    speed[:_SEA_FLOOR] = 1500
    turn = 2 * (random.uniform(0, np.pi) + 0.4 * top)
    ellipse = 0.08 * (taxis > 1) * np.array([np.cos(turn), np.sin(turn)])
    quartic = speed**4 * (1 + 8 * 0.05 * (taxis >= taxis[_SEA_FLOOR]))
    return np.column_stack([speed**2, *(speed**2 * ellipse), quartic])


def effective(layers: Floats) -> VelocityFunction:
    """Average the layers down to each sample, by the generalized Dix formula."""
    count = np.arange(1, len(layers) + 1)
    square, cosine, sine, quartic = np.cumsum(layers, axis=0).T / count
    terms = np.array([square, -cosine, -sine, 0 * sine, 0 * sine]) / (
        square**2 - cosine**2 - sine**2
    )
    return VelocityFunction(DT * count, terms.T, (quartic / square**2 - 1) / 8)


def make_reflectivity(random: np.random.Generator, floor: bool = True) -> Floats:
    """Return a reflection coefficient at each sample, under a sea ``floor`` or not."""
    sizes = 0.03 * random.laplace(size=SAMPLES) * (1 + 3 * (random.random(SAMPLES) < 0.02))
    if floor:
        sizes[: _SEA_FLOOR + 1] = np.r_[np.zeros(_SEA_FLOOR), _SEA_REFLECTION]
    return sizes


def traces_of(times: Floats, sizes: Floats) -> Floats:
    """Return traces with a wavelet of each size at each time."""
    length = fft.next_fast_len(SAMPLES + 100, real=True)
    fine = _FINER * length
    cells, late = np.divmod(np.clip(times / DT, 0, SAMPLES + 50) * _FINER, 1)
    cells = (cells.astype(int) + fine * np.arange(len(times))[:, None]).ravel()
    spikes = np.bincount(cells, (sizes * (1 - late)).ravel(), fine * len(times))
    spikes += np.bincount(cells + 1, (sizes * late).ravel(), spikes.size)
    wavelet = fft.rfft(ricker(fft.fftfreq(length, 1 / (DT * length)), _FREQUENCY))
    spectra = fft.rfft(spikes.reshape(-1, fine))[:, : wavelet.size] * wavelet
    return fft.irfft(spectra, length)[:, :SAMPLES]
