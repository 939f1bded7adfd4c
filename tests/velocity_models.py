"""Seeded gathers with known velocities, drawn without the product's code, and a score of picks."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.signal import fftconvolve, hilbert

from pylops_aahrt import Gather, analyze_velocity, paper_velocity

CDP700 = {0.82: 3130, 0.92: 3190, 1.09: 3470, 1.46: 4100}
"""Where a direct semblance scan of that public gather peaks."""


@dataclass(frozen=True)
class Model:
    """How to draw a gather. A pair is a range from which each seed takes its own value."""

    traces: int = 200
    layout: str = "disc"
    reach: tuple = (1500, 3000)
    dt: float = 0.004
    record: tuple = (0.0, 3.0)
    times: tuple = (0.6, 2.5)
    events: int = 5
    top_velocity: tuple = (1700, 2400)
    gradient: tuple = (200, 600)
    ratio: tuple = (1.1, 1.1)
    fourfold: float = 0.0
    eta: float = 0.0
    wavelet: str = "ricker"
    frequency: tuple = (18, 32)
    amplitudes: tuple = (0.6, 1.0)
    decay: float = 0.0
    avo: tuple = (0.0, 0.0)
    avaz: float = 0.0
    attenuation: float = 0.0
    stretched: bool = False
    multiples: float = 0.0
    reverberation: bool = False
    slower: int = 0
    statics: float = 0.0
    gains: float = 0.0
    noise: float = 0.2
    noise_band: float = 0.0
    white: float = 0.0
    spikes: int = 0
    bad_traces: float = 0.0
    hum: float = 0.0
    ground_roll: float = 0.0
    direct: float = 0.0
    dead: float = 0.0
    mute: bool = False
    unit: str = "m"


@dataclass(frozen=True)
class Truth:
    """The primaries of a gather, and how far in time a pick may lie from one."""

    tau: np.ndarray
    fast: np.ndarray
    slow: np.ndarray
    azimuth: np.ndarray
    period: float

    @property
    def velocity(self):
        return ((self.fast**-2 + self.slow**-2) / 2) ** -0.5


CLEAR = Model(noise=0.1)
FAMILIES = {
    "200 traces": Model(),
    "60 traces": Model(traces=60),
    "few lines": Model(
        traces=120,
        layout="lines",
        reach=(1000, 1800),
        record=(0.8, 1.8),
        times=(0.95, 1.45),
        events=3,
        top_velocity=(2400, 3000),
        ratio=(1.05, 1.5),
        avaz=0.5,
        noise=0.05,
    ),
    "isotropic": Model(traces=100, ratio=(1, 1)),
    "anisotropic": Model(traces=100, ratio=(1.03, 1.15)),
    "30 traces": replace(CLEAR, traces=30),
    "1000 traces": Model(traces=1000, noise=0.5),
    "noise as loud as the peak": Model(traces=400, noise=1.0, amplitudes=(0.9, 1)),
    "no noise": Model(noise=0),
    "strong anisotropy": replace(CLEAR, ratio=(1.2, 1.5), top_velocity=(2200, 2800)),
    "fourfold terms": replace(CLEAR, fourfold=0.03),
    "orthogonal patch": replace(CLEAR, layout="patch"),
    "no near offsets": replace(CLEAR, layout="ring"),
    "one line": replace(CLEAR, traces=48, layout="line", ratio=(1, 1)),
    "long offsets": replace(CLEAR, reach=(4000, 6000), record=(0, 4)),
    "short offsets": replace(CLEAR, reach=(600, 1000), times=(0.5, 1.5), events=4),
    "shallow, 1 ms": replace(
        CLEAR,
        dt=0.001,
        record=(0, 0.8),
        times=(0.12, 0.65),
        reach=(300, 600),
        frequency=(60, 120),
        gradient=(500, 1500),
    ),
    "deep, 8 ms": replace(
        CLEAR,
        dt=0.008,
        record=(0, 8),
        times=(2, 7),
        reach=(4000, 8000),
        frequency=(8, 16),
        gradient=(150, 350),
    ),
    "high frequency": replace(CLEAR, dt=0.002, frequency=(45, 70)),
    "low frequency": replace(CLEAR, frequency=(8, 12)),
    "delayed": replace(CLEAR, record=(2, 4.5), times=(2.2, 4)),
    "feet": replace(CLEAR, unit="ft"),
    "Ormsby wavelet": replace(CLEAR, wavelet="ormsby"),
    "ringing wavelet": replace(CLEAR, wavelet="morlet"),
    "rotated phase": replace(CLEAR, wavelet="rotated"),
    "causal wavelet": replace(CLEAR, wavelet="causal"),
    "20 events": replace(CLEAR, events=20, ratio=(1.05, 1.05)),
    "weak beside strong": Model(amplitudes=(0.05, 1), noise=0.02),
    "no gain": Model(decay=2, noise=0.005),
    "AVO": replace(CLEAR, avo=(-1, 1)),
    "polarity reversal": replace(CLEAR, avo=(-3, -1.5), noise=0.05),
    "azimuthal amplitude": replace(CLEAR, avaz=0.8),
    "non-hyperbolic": replace(CLEAR, eta=0.05, reach=(1500, 2200), times=(0.9, 2.5)),
    "multiples": replace(CLEAR, multiples=0.8),
    "reverberation": replace(
        CLEAR,
        reverberation=True,
        top_velocity=(1500, 1600),
        gradient=(500, 800),
        times=(0.5, 2.4),
        ratio=(1, 1),
    ),
    "slower events": replace(CLEAR, slower=3, gradient=(400, 700), top_velocity=(2000, 2400)),
    "constant velocity": replace(CLEAR, gradient=(0, 0)),
    "falling velocity": replace(CLEAR, top_velocity=(2500, 3000), gradient=(-150, -50)),
    "attenuation": replace(CLEAR, attenuation=0.6),
    "stretched wavelet": replace(CLEAR, stretched=True),
    "faint, 2000 traces": Model(traces=2000, noise=2.5, ratio=(1.03, 1.03), amplitudes=(0.9, 1)),
    "12 traces": replace(CLEAR, traces=12, layout="line", ratio=(1, 1)),
    "isotropic patch, bent": replace(CLEAR, layout="patch", ratio=(1, 1), eta=0.03, times=(1, 2.5)),
    "swell noise": Model(noise_band=0.15, noise=1, white=0.05),
    "high-frequency noise": Model(noise_band=3, noise=0.7, white=0.05),
    "statics": replace(CLEAR, statics=0.003),
    "uneven gains": replace(CLEAR, gains=0.7, noise=0.03),
    "band-limited noise": Model(noise_band=1),
    "spikes": replace(CLEAR, spikes=40),
    "noisy traces": replace(CLEAR, bad_traces=0.1),
    "mains hum": replace(CLEAR, hum=0.5),
    "ground roll": replace(CLEAR, ground_roll=5),
    "direct wave": replace(CLEAR, direct=3),
    "dead traces": replace(CLEAR, dead=0.4),
    "mute": replace(CLEAR, mute=True),
    "pure noise": Model(events=0),
    "pure band-limited noise": Model(events=0, traces=40, noise_band=1, mute=True, spikes=10),
}


def make(model, seed):
    """Return a gather and its `Truth`."""
    random = np.random.default_rng(seed)
    taxis = np.arange(*model.record, model.dt)
    x, y = _layout(model, random)
    offset, bearing = np.hypot(x, y), np.arctan2(x, y)
    frequency = random.uniform(*model.frequency)
    truth = _primaries(model, random, 1 / frequency)
    wavelet = _wavelet(model.wavelet, frequency, random)
    statics = model.statics * random.standard_normal(x.size)

    def draw(times, amplitude, stretch=1):
        lags = (taxis - (times + statics)[:, None]) / np.reshape(stretch, (-1, 1))
        return np.reshape(amplitude, (-1, 1)) * np.interp(lags, *wavelet, left=0, right=0)

    data = np.zeros((x.size, taxis.size))
    for tau, fast, slow, azimuth in np.transpose(
        [truth.tau, truth.fast, truth.slow, truth.azimuth]
    ):
        turn = bearing - np.radians(azimuth)
        slowness = (np.cos(turn) / fast) ** 2 + (np.sin(turn) / slow) ** 2
        moveout = offset**2 * (slowness + model.fourfold * np.cos(4 * turn + tau) / fast**2)
        bend = 2 * model.eta * moveout**2 / (tau**2 + (1 + 2 * model.eta) * moveout)
        times = np.sqrt(tau**2 + moveout - bend)
        size = random.choice([-1, 1]) * random.uniform(*model.amplitudes)
        size *= 1 + random.uniform(*model.avo) * (offset / offset.max()) ** 2
        size *= (1 + model.avaz * np.cos(2 * turn + tau)) * (truth.tau[0] / times) ** model.decay
        stretch = (1 + model.attenuation * (tau - 1)) * (tau / times if model.stretched else 1)
        data += draw(times, size, stretch)
        if model.multiples:  # once more through the top layer
            late = tau + truth.tau[0]
            speed = (tau / slowness + truth.tau[0] * truth.velocity[0] ** 2) / late
            data += draw(np.sqrt(late**2 + offset**2 / speed), -model.multiples * size)
    if model.reverberation:
        for bounce in range(2, 8):
            data += draw(
                np.hypot(bounce * truth.tau[0], offset / truth.velocity[0]), (-0.8) ** bounce
            )
    for tau in random.uniform(truth.tau[1], taxis[-1] - 0.2, model.slower) if model.slower else []:
        speed = np.interp(tau, truth.tau, truth.velocity) * random.uniform(0.7, 0.85)
        data += draw(np.hypot(tau, offset / speed), random.uniform(0.5, 1.2))
    peak = np.abs(data).max() or 1.0
    if model.ground_roll:
        data += draw(offset / random.uniform(300, 700), model.ground_roll * peak, stretch=3)
    if model.direct:
        data += draw(offset / (0.9 * truth.slow[0]), model.direct * peak)
    data *= np.exp(model.gains * random.standard_normal((x.size, 1)))
    data += peak * _noise(model, random, x.size, taxis, wavelet)
    data[random.random(x.size) < model.dead] = 0
    if model.mute:
        data[taxis < 0.2 + offset[:, None] / 1800] = 0
    metres = {"m": 1, "ft": 0.3048}[model.unit]
    truth = replace(truth, fast=truth.fast / metres, slow=truth.slow / metres)
    return Gather(data.astype(np.float32), taxis, x / metres, y / metres, unit=model.unit), truth


def _layout(model, random):
    count, reach = model.traces, random.uniform(*model.reach)
    north = random.uniform(0, np.pi)
    if model.layout == "patch":
        side = round(count**0.5)
        mesh = np.add.outer(np.linspace(-1, 1, side), 0.6j * np.linspace(-1, 1, count // side))
        vectors = reach / 1.17 * (mesh.ravel() + 0.03 + 0.02j)
    elif model.layout in ("line", "lines"):
        lines = 1 if model.layout == "line" else random.integers(3, 7)
        directions = np.exp(1j * np.pi * (np.arange(lines) + random.uniform(0, 0.3, lines)) / lines)
        vectors = np.outer(directions, np.linspace(0.04, 1, count // lines) * reach).ravel()
    else:
        radius = reach * np.sqrt(random.uniform(0.16 if model.layout == "ring" else 0, 1, count))
        vectors = radius * np.exp(2j * np.pi * random.random(count))
    vectors = vectors * np.exp(1j * north)
    return vectors.real, vectors.imag


def _primaries(model, random, period):
    count = model.events
    spacing = np.ptp(model.times) / max(count - 1, 1)
    tau = np.linspace(*model.times, count) + 0.15 * spacing * random.uniform(-1, 1, count)
    fast = random.uniform(*model.top_velocity) + random.uniform(*model.gradient) * (tau - tau[:1])
    azimuth = (random.uniform(0, 180) + random.uniform(-30, 30) * tau) % 180
    return Truth(tau, fast, fast / random.uniform(*model.ratio), azimuth, period)


def _wavelet(kind, frequency, random):
    """Return finely sampled lags and values of a wavelet."""
    cycles = np.linspace(-6, 6, 4801)
    values = (1 - 2 * (np.pi * cycles) ** 2) * np.exp(-((np.pi * cycles) ** 2))
    if kind == "rotated":
        values = np.real(hilbert(values) * np.exp(1j * random.uniform(0.5, 2.6)))
    elif kind == "morlet":
        values = np.cos(2 * np.pi * cycles) * np.exp(-((cycles / 1.2) ** 2))
    elif kind == "causal":  # its envelope peaks at lag zero
        since = np.maximum(cycles + 0.5, 0)
        values = since**2 * np.exp(-4 * since) * np.sin(2 * np.pi * since)
    elif kind == "ormsby":
        a, b, c, d = ((corner * np.sinc(corner * cycles)) ** 2 for corner in (0.2, 0.4, 1.6, 2.0))
        values = (d - c) / 0.4 - (b - a) / 0.2
    return cycles / frequency, values / np.abs(values).max()


def _noise(model, random, count, taxis, wavelet):
    noise = random.standard_normal((count, taxis.size))
    if model.noise_band:  # that of the wavelet, scaled in frequency
        kernel = np.interp(model.noise_band * model.dt * np.arange(-120, 121), *wavelet)
        noise = fftconvolve(noise, kernel[None] / np.linalg.norm(kernel), "same")
    noise *= model.noise * np.where(random.random((count, 1)) < model.bad_traces, 100, 1)
    noise += model.white * random.standard_normal(noise.shape)
    noise.flat[random.integers(noise.size, size=model.spikes)] = random.normal(0, 100, model.spikes)
    return noise + model.hum * np.sin(2 * np.pi * (50 * taxis + random.random((count, 1))))


@dataclass
class Score:
    """Picks against the truth, summed over gathers. Errors are in per cent and degrees."""

    events: int = 0
    missed: int = 0
    invented: int = 0
    ellipses: int = 0
    velocity: list = field(default_factory=list)
    azimuth: list = field(default_factory=list)
    covered: dict = field(default_factory=dict)

    def add(self, picks, truth):
        left = list(picks)
        self.events += truth.tau.size
        for index, tau in enumerate(truth.tau):
            pick = min(left, key=lambda pick: abs(pick.tau - tau), default=None)
            if pick is None or abs(pick.tau - tau) > truth.period / 2:
                self.missed += 1
                continue
            left.remove(pick)
            self._compare(pick, truth, index)
        self.invented += len(left)
        return self

    def _compare(self, pick, truth, index):
        fast, slow, mean = truth.fast[index], truth.slow[index], truth.velocity[index]
        misses = {"tau": pick.tau - truth.tau[index], "velocity": pick.velocity - mean}
        found = (pick.v_fast, pick.v_slow) if pick.has_ellipse else (pick.velocity,) * 2
        self.velocity.append(100 * max(abs(found[0] / fast - 1), abs(found[1] / slow - 1)))
        self.ellipses += pick.has_ellipse
        if pick.has_ellipse and fast > slow:
            turn = (pick.azimuth_fast - truth.azimuth[index] + 90) % 180 - 90
            self.azimuth.append(abs(turn))
            misses |= {"v_fast": found[0] - fast, "v_slow": found[1] - slow, "azimuth_fast": turn}
        for name, miss in misses.items():
            inside = abs(miss) <= 2 * getattr(pick, f"{name}_error")
            self.covered.setdefault(name, []).append(inside)


def score(model, seeds):
    """Return the `Score` of the default analysis on one gather per seed."""
    total = Score()
    for seed in seeds:
        gather, truth = make(model, seed)
        total.add(analyze_velocity(gather).picks, truth)
    return total


def paper_errors(estimate):
    """Return the errors in per cent of a function, or of an array by node and 4 ms sample."""
    tau, nodes = np.linspace(0.6, 2.6, 11), 90 if callable(estimate) else len(estimate)
    theta = np.arange(nodes)[:, None] * np.pi / nodes
    found = estimate(tau, theta) if callable(estimate) else estimate[:, 150:651:50]
    return 100 * np.abs(found / paper_velocity(tau, theta) - 1)
