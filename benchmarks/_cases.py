"""The gathers that the operator benchmarks run on, and their stacks in closed form."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from pylops_aahrt import AAHRT, paper_velocity

DT = 0.004


def hats(theta: np.ndarray, node: int, ntheta: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the traces under a node's hat function, and their weights."""
    steps = (theta * ntheta / np.pi - node) % ntheta
    weights = np.maximum(1 - steps, 0) + np.maximum(steps + 1 - ntheta, 0)
    return np.flatnonzero(weights), weights[weights > 0]


@dataclass(frozen=True)
class Case:
    """Ricker wavelets on anisotropic hyperbolas, at random offsets in a 5.12 km square."""

    nt: int
    ntraces: int
    nq: int
    ntheta: int = 90
    peak: float = 10.0
    fmax: float = 35.0
    tmin: float | None = 0.5
    first: float = 0.6
    """Time of the first event; one follows every 0.2 s."""
    seed: int = 0

    @property
    def taxis(self) -> np.ndarray:
        return DT * np.arange(self.nt)

    @property
    def qaxis(self) -> np.ndarray:
        return np.linspace(3500.0**-2, 1700.0**-2, self.nq)

    @cached_property
    def offsets(self) -> np.ndarray:
        return np.random.default_rng(self.seed).uniform(-2560, 2560, (2, self.ntraces))

    @property
    def squared_offset(self) -> np.ndarray:
        return np.sum(self.offsets**2, axis=0)

    @property
    def theta(self) -> np.ndarray:
        return np.arctan2(*self.offsets[::-1]) % np.pi

    @cached_property
    def data(self) -> np.ndarray:
        batches = np.array_split(np.arange(self.ntraces), 1 + self.ntraces // 256)
        return np.vstack([self.signal(some, self.taxis[None]).astype("f4") for some in batches])

    def operator(self, **options: Any) -> AAHRT:
        options = {"fmax": self.fmax, "tmin": self.tmin, "dtype": "float32"} | options
        return AAHRT(self.taxis, *self.offsets, self.qaxis, self.ntheta, **options)

    def sector(self, node: int) -> tuple[np.ndarray, np.ndarray]:
        return hats(self.theta, node, self.ntheta)

    def signal(self, traces: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return ``traces`` at ``times``. Events fade out before the record would cut them."""
        total, end = np.zeros((traces.size, times.shape[1])), self.taxis[-1] - 1.5 / self.peak
        squared_offset, theta = self.squared_offset[traces], self.theta[traces]
        for tau in np.arange(self.first, end, 0.2):
            speed = paper_velocity(min(tau, 3.0), theta)
            arrival = np.sqrt(tau**2 + squared_offset / speed**2)
            lag = times - arrival[:, None]
            near = np.nonzero(np.abs(lag) < 1.6 / self.peak)
            phase, fade = (np.pi * self.peak * lag[near]) ** 2, np.clip(10 * (end - arrival), 0, 1)
            total[near] += fade[near[0]] * (1 - 2 * phase) * np.exp(-phase)
        return total

    def stack(self, traces: np.ndarray, weights: np.ndarray, moveout: np.ndarray) -> np.ndarray:
        """Return one row of a cube."""
        return weights @ self.signal(traces, np.sqrt(self.taxis**2 + moveout[:, None]))

    @property
    def checked_nodes(self) -> set[int]:
        return {0, self.ntheta // 3, self.ntheta - 1}

    @cached_property
    def _exact_rows(self) -> dict[tuple[int, int], np.ndarray]:
        rows = {}
        for node, j in product(self.checked_nodes, np.linspace(0, self.nq - 1, 8).astype(int)):
            traces, weights = self.sector(node)
            rows[node, j] = self.stack(traces, weights, self.qaxis[j] * self.squared_offset[traces])
        return rows

    def error(self, cube: np.ndarray) -> float:
        """Return the relative L2 error of a stack, on eight rows of each checked node."""
        cube, exact = cube.reshape(self.ntheta, self.nq, -1), list(self._exact_rows.values())
        found = np.array([cube[row] for row in self._exact_rows])
        return float(np.linalg.norm(found - exact) / np.linalg.norm(exact))


def table_1() -> dict[str, Case]:
    """Return the eight sizes of the paper's Table 1, by samples × traces × curvatures."""
    sizes = [(nt, side, nq) for nt in (512, 1024) for side in (128, 256) for nq in (128, 256)]
    return {f"{nt} × {side}² × {nq}": Case(nt, side**2, nq) for nt, side, nq in sizes}


def field(ntraces: int, nt: int = 1500, nq: int = 256, ntheta: int = 12, seed: int = 0) -> Case:
    """Return a gather with energy to 80 Hz from 0.15 s, for the default ``tmin``."""
    return Case(nt, ntraces, nq, ntheta, peak=23.0, fmax=80.0, tmin=None, first=0.21, seed=seed)
