"""CMP gathers from a layered earth, with the truth known. It shares no model with the product.

The layers are acoustic orthorhombic, each with its own NMO ellipse and anellipticity, and rays are
traced exactly, so no event is a hyperbola. There is a reflector at every sample, as in a well log.

    case = make("land", seed=1)  # case.gather, case.primaries, case.multiples, case.earth, ...
"""

from dataclasses import dataclass, replace

import numba
import numpy as np

from pylops_aahrt import Gather

DT, NT, FINE = 0.004, 800, 8
TAXIS = DT * np.arange(NT)


@dataclass(frozen=True)
class Recipe:
    fold: int = 240
    reach: float = 3000.0  # largest offset, m
    line: bool = False  # a 2D line
    anisotropy: float = 0.05  # typical (fast - slow) / fast of a fractured layer
    eta: float = 0.06  # typical anellipticity of a layer
    water: float = 0.0  # reflection coefficient of a sea floor, which rings and makes peg-legs
    weak: float = 1.0  # reflectivity from 2 s down, relative to that above 1.4 s
    noise: float = 0.5  # rms, in the band of the signal, relative to the primaries'
    statics: float = 0.0  # standard deviation per trace, s
    gains: float = 0.0  # scatter of the traces' gains, dB
    ground_roll: float = 0.0  # peak relative to the primaries' rms
    decay: float = 0.0  # amplitudes fall as t to this power


CLEAN = Recipe(noise=0.1)
LAND = Recipe(noise=1.0, statics=0.004, gains=3.0, ground_roll=8.0)
MARINE = Recipe(water=0.37, noise=0.2)
RECIPES = {
    "clean": CLEAN,
    "land": LAND,
    "land-isotropic": replace(LAND, anisotropy=0.0),
    "land-thin": replace(LAND, fold=60),
    "land-raw": replace(LAND, decay=2.0),
    "land-deep": replace(LAND, weak=0.03),
    "marine": MARINE,
    "marine-line": replace(MARINE, line=True, fold=60),
    "marine-hard": replace(MARINE, line=True, fold=120, water=0.5, weak=0.4),
}


@dataclass(frozen=True)
class Earth:
    """One entry per layer: two-way time of its base, NMO matrix U = W⁻¹ and anellipticity."""

    base: np.ndarray
    U: np.ndarray
    eta: np.ndarray

    def thickness(self, tau):
        """Two-way time spent in each layer above the times ``tau``."""
        top = np.r_[0, self.base[:-1]]
        return np.clip(np.asarray(tau)[..., None] - top, 0, self.base - top)

    def nmo(self, tau):
        """The true NMO matrix W at ``tau``, by the generalized Dix formula."""
        share = self.thickness(tau) / np.asarray(tau)[..., None]
        return np.linalg.inv(np.einsum("...l,lij->...ij", share, self.U))


@dataclass(frozen=True)
class Case:
    data: np.ndarray
    taxis: np.ndarray
    x: np.ndarray
    y: np.ndarray
    primaries: np.ndarray  # with statics and gains, like data
    multiples: np.ndarray
    earth: Earth
    times: np.ndarray  # arrival of the primary from each sample (column), without statics
    sizes: np.ndarray  # its amplitude, without gains
    statics: np.ndarray
    phase: float  # of the wavelet
    avo: np.ndarray  # intercept, gradient, and the gradient's terms in cos 2θ and sin 2θ

    def zero_offset(self, sizes):
        """Return a trace with a reflection of each size at each sample."""
        return _draw(self.taxis[None], sizes[None], self.phase)[0]

    @property
    def gather(self):
        return Gather(self.data, self.taxis, self.x, self.y)


def make_earth(recipe, rng):
    base = np.cumsum(np.r_[rng.uniform(0.35, 0.55), rng.uniform(0.15, 0.4, 24)])
    base = base[: np.searchsorted(base, TAXIS[-1]) + 1]
    middle = base - np.diff(base, prepend=0) / 2
    speed = (rng.uniform(1700, 2100) + rng.uniform(600, 950) * middle) * rng.lognormal(
        0, 0.08, base.size
    )
    strength = recipe.anisotropy * rng.uniform(0, 2, base.size)
    eta = recipe.eta * rng.uniform(0, 2, base.size)
    angle = rng.uniform(0, np.pi) + np.cumsum(rng.normal(0, 0.25, base.size))
    if recipe.water:
        speed[0], strength[0], eta[0] = 1490, 0, 0
    fast = np.stack([np.cos(angle), np.sin(angle)], axis=1)
    along = fast[:, :, None] * fast[:, None, :]
    U = speed[:, None, None] ** 2 * (
        along + (1 - strength[:, None, None]) ** 2 * (np.eye(2) - along)
    )
    return Earth(base, U, eta)


@numba.njit(fastmath=True, error_model="numpy", cache=True)
def _rays(x, y, thickness, U, eta):
    """Maximise τ(p) + p·x by Newton's method: the time and slowness of each trace and reflector."""
    out = np.zeros((3, x.size, len(thickness)))
    for n in range(x.size):
        px = py = 0.0
        for r in range(len(thickness) - 1, -1, -1):
            time = 0.0
            for _ in range(60):
                time, gx, gy, a, b, c = px * x[n] + py * y[n], x[n], y[n], 1e-9, 0.0, 1e-9
                for k in range(eta.size):
                    if thickness[r, k] > 0:
                        ux, uy = (
                            U[k, 0, 0] * px + U[k, 0, 1] * py,
                            U[k, 0, 1] * px + U[k, 1, 1] * py,
                        )
                        s = px * ux + py * uy
                        d = 1 / (1 - 2 * eta[k] * s)
                        root = np.sqrt(1 - s * d)
                        one = thickness[r, k] * d * d / root
                        two = one * (8 * eta[k] * d + d * d / (root * root))
                        time += thickness[r, k] * root
                        gx, gy = gx - one * ux, gy - one * uy
                        a += one * U[k, 0, 0] + two * ux * ux
                        b += one * U[k, 0, 1] + two * ux * uy
                        c += one * U[k, 1, 1] + two * uy * uy
                dx, dy = (c * gx - b * gy) / (a * c - b * b), (a * gy - b * gx) / (a * c - b * b)
                if dx * gx + dy * gy < 1e-8:
                    break
                for k in range(eta.size):  # stay short of the critical slowness of every layer
                    while (
                        thickness[r, k] > 0
                        and (1 + 2 * eta[k])
                        * (
                            U[k, 0, 0] * (px + 1.2 * dx) ** 2
                            + 2 * U[k, 0, 1] * (px + 1.2 * dx) * (py + 1.2 * dy)
                            + U[k, 1, 1] * (py + 1.2 * dy) ** 2
                        )
                        >= 1
                    ):
                        dx, dy = dx / 2, dy / 2
                px, py = px + dx, py + dy
            out[0, n, r], out[1, n, r], out[2, n, r] = time, px, py
    return out


def _filtered(spikes, phase):
    """Turn finely sampled spikes into traces whose top frequency falls from 70 to 40 Hz."""
    size = 2 * NT
    spectrum = np.fft.rfft(spikes, FINE * size)[:, : size // 2 + 1] * np.exp(1j * phase)
    f = np.fft.rfftfreq(size, DT)
    early, late = (
        np.fft.irfft(spectrum * (f / 8) ** 3 / (1 + (f / 8) ** 3) * np.exp(-((f / top) ** 4)))[
            :, :NT
        ]
        for top in (70, 40)
    )
    return early + (late - early) * TAXIS / TAXIS[-1]


def _draw(times, amplitudes, phase):
    spikes = np.zeros((len(times), FINE * NT + 2))
    place = np.clip(times / DT * FINE, 0, FINE * NT)
    rows, below = np.arange(len(times))[:, None], place.astype(int)
    amplitudes = amplitudes * (place < FINE * NT)
    np.add.at(spikes, (rows, below), amplitudes * (below + 1 - place))
    np.add.at(spikes, (rows, below + 1), amplitudes * (place - below))
    return _filtered(spikes, phase)


def _offsets(recipe, rng):
    if recipe.line:
        return np.linspace(150, recipe.reach, recipe.fold), np.zeros(recipe.fold)
    x, y = rng.uniform(-1, 1, (2, 4 * recipe.fold)) * recipe.reach * [[1], [0.7]]
    keep = np.flatnonzero(np.hypot(x, y) < recipe.reach)[: recipe.fold]
    turn = np.exp(1j * rng.uniform(0, np.pi)) * (x[keep] + 1j * y[keep])
    return turn.real, turn.imag


def make(recipe, seed):
    """Return a `Case` for a `Recipe`, or for the name of one."""
    recipe = RECIPES.get(recipe, recipe)
    rng = np.random.default_rng(seed)
    earth, (x, y) = make_earth(recipe, rng), _offsets(recipe, rng)
    offset, theta = np.hypot(x, y)[:, None], np.arctan2(y, x)[:, None]
    tau = np.maximum(TAXIS, DT)
    layer, thickness = np.searchsorted(earth.base, tau), earth.thickness(tau)
    speed = np.linalg.det(earth.U) ** 0.25

    intercept = rng.laplace(0, 0.012, NT)
    intercept[np.flatnonzero(np.diff(layer))] += np.diff(np.log(speed))[: layer[-1]] * 0.6
    intercept[tau < (earth.base[0] - DT if recipe.water else 0.1)] = 0
    intercept *= np.interp(tau, [1.4, 2.0], [1, recipe.weak])
    floor = recipe.water * rng.uniform(0.8, 1.2)
    if recipe.water:
        intercept[np.flatnonzero(layer)[0] - 1] = floor
    U = earth.U[layer] / speed[layer, None, None] ** 2
    azimuthal = 4 * intercept * np.stack([(U[:, 0, 0] - U[:, 1, 1]) / 2, U[:, 0, 1]])
    avo = np.vstack([intercept, intercept * rng.normal(-0.8, 0.7, NT), azimuthal])

    statics = rng.normal(0, recipe.statics, (x.size, 1))
    gains, phase = 10 ** (rng.normal(0, recipe.gains, (x.size, 1)) / 20), rng.uniform(-0.6, 0.6)

    def arrivals(bounces):
        path = thickness + bounces * earth.base[0] * (np.arange(earth.base.size) == 0)
        times, px, py = _rays(x, y, path, earth.U, earth.eta)
        sine = np.minimum(np.hypot(px, py) * speed[layer], 1)
        gradient = avo[1] + avo[2] * np.cos(2 * theta) + avo[3] * np.sin(2 * theta)
        fade = np.clip((0.95 - sine) / 0.2, 0, 1)  # near grazing, a ray is no guide to amplitude
        size = (avo[0] + gradient * sine**2) * fade * (-floor) ** bounces
        size *= np.where(layer > 0, bounces + 1, 1)  # a peg-leg at either end
        return times, size, gains * _draw(times + statics, size, phase)

    times, sizes, primaries = arrivals(0)
    multiples = sum(
        (arrivals(n)[2] for n in range(1, 8 * bool(recipe.water))), np.zeros_like(primaries)
    )
    level = primaries[:, NT // 3 :].std()
    noise = _filtered(rng.normal(size=(x.size, FINE * NT)), 0)
    noise *= recipe.noise * level / noise.std() * gains
    for velocity, frequency in (900, 7), (650, 10), (450, 14):
        lag = TAXIS - offset / velocity
        roll = np.exp(-((lag * frequency / 1.5) ** 2)) * np.cos(2 * np.pi * frequency * lag)
        noise += recipe.ground_roll * level * gains * roll
    decay = np.maximum(TAXIS, 0.2) ** -recipe.decay
    parts = (primaries + multiples + noise, primaries, multiples)
    data, primaries, multiples = ((part * decay).astype("f4") for part in parts)
    return Case(
        data, TAXIS, x, y, primaries, multiples, earth, times, sizes, statics[:, 0], phase, avo
    )
