"""The layers under one patch, confronted with its delays."""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from .._checks import Floats
from ..model import ETA_LIMITS
from ..search import EARLIEST, ETA, LOG_Q, SIZE, TAU
from ._delays import RIDGE, Delays
from ._dip import Complexes, smoothed, tilted, unknown_dip
from ._layers import Character, Layers
from ._rays import Bends

SPACING, _ROOM = 1.5, 1.2
"""Periods between the curves that are tried in a gap, and between those and the known ones."""
_HINTED = 0.05
"""The error of a hint, in log q."""
_SOONEST = 0.03
"""Periods. A step must leave a curve below the surface."""
_BLUNTER = 3.0
"""The middle of an envelope has this many times the variance of the phase that gave the delays."""


@dataclass(frozen=True)
class Node:
    """The model at the middle of a patch: a column of `Layers`, and the reflections seen there.

    Attributes
    ----------
    bearing : complex or None
        As for `tilted`, or None if the CMPs' distances are unknown, so that dips have no unit.
    floor : float
        The time of the sea floor, or zero.
    lift : float
        The factor by which the layers are stretched in time, so that they follow the dip.
    hints : numpy.ndarray
        Curves of flat reflectors that are too faint to be measured here, from `hinted`.
    slower : numpy.ndarray
        Curves of multiples.
    """

    column: Floats
    curves: Floats
    dips: Complexes
    bearing: complex | None
    floor: float
    lift: float = 1.0
    hints: Floats = field(default_factory=lambda: np.zeros((0, SIZE)))
    slower: Floats = field(default_factory=lambda: np.zeros((0, SIZE)))
    bends: Bends = field(default_factory=Bends)

    def tilted(self, curves: Floats, dips: Complexes, sign: int = 1) -> Floats:
        """Return the curves of flat reflectors as they look under a dip, or the reverse."""
        return curves if self.bearing is None else tilted(curves, dips, self.bearing, sign)

    def flat(self, tau: Floats, layers: Layers, character: Character) -> tuple[Floats, Floats]:
        """Return `Layers.reflections` at this node."""
        curves, slopes = layers.reflections(
            self.column, tau / self.lift, self.floor / self.lift, character.bending
        )
        curves[:, TAU] = tau
        curves[:, ETA] += character.bending * np.interp(
            tau / self.lift, self.bends.tau, self.bends.eta
        )
        return curves, slopes

    def at(self, tau: Floats, layers: Layers, character: Character) -> "Node":
        """Return the node with its reflections at other times.

        They follow the layers, and depart from them as the known ones nearby do.
        """
        known = self.curves[:, TAU]
        dips = np.interp(tau, known, self.dips) if known.size else np.zeros(tau.size, complex)
        if known.size:  # layers that pinch out at the surface
            dips *= np.minimum(tau / known[0], 1)
        both = np.r_[known, tau], np.r_[self.dips, dips]
        flat = self.flat(both[0], layers, character)[0]
        old, new = np.split(self.tilted(flat, both[1]), [known.size])
        if known.size:
            new += np.column_stack([np.interp(tau, known, term) for term in (self.curves - old).T])
        new[:, ETA] = new[:, ETA].clip(*ETA_LIMITS)
        return replace(self, curves=new, dips=dips)

    def beyond(self, first: float, last: float, layers: Layers) -> tuple[float, float]:
        """Return `Layers.beyond` at this node."""
        return layers.beyond(self.column, *np.array([first, last, self.floor]) / self.lift)

    def dip_errors(
        self, tau: Floats, known: Floats, errors: Floats, layers: Layers, period: float
    ) -> Floats:
        """Return the covariance of the dip at ``tau``, from those at the ``known`` times."""
        variance = unknown_dip(
            layers.velocity(self.column, tau, self.floor),
            np.abs(tau[:, None] - known).min(axis=1, initial=np.inf) / period,
        )
        return variance[:, None, None] * np.eye(2) + (errors.mean(axis=0) if known.size else 0)

    def filled(self, start: float, period: float, layers: Layers, character: Character) -> "Node":
        """Return the node with more reflections to try, wherever there is room."""
        tau = self.curves[:, TAU]
        times = np.arange(max(EARLIEST * period, start), layers.end, SPACING * period)
        times = times[np.abs(times[:, None] - tau).min(axis=1, initial=np.inf) > _ROOM * period]
        return self.at(np.sort(np.r_[tau, times]), layers, character)


class Estimate:
    """The Gaussian that a patch's delays give for its node's column and its patterns of statics.

    The column counts in units of its deviations, so that its prior has unit variance. Each curve's
    time, dip and departure from the layers are eliminated.

    Attributes
    ----------
    normal, pull : numpy.ndarray
        The normal equations of the scaled column, followed by ``y`` of `Delays`, without priors.
    """

    def __init__(self, node: Node, delays: Delays, layers: Layers, character: Character) -> None:
        self.node, self.delays, self._layers = node, delays, layers
        self._deviations, layered = layers.deviations(character), slice(TAU + 1, layers.terms)
        flat, slopes = node.flat(delays.curves[:, TAU], layers, character)
        start = node.tilted(flat, delays.dips)[:, : layers.terms] - slopes @ node.column
        self._residual = (delays.curves[:, : layers.terms] - start)[:, layered]
        self._residual += delays.steps[:, layered]
        self._design = np.concatenate(
            [slopes[:, layered] * self._deviations, delays.mimicry[:, layered]], axis=2
        )
        own = character.departures(delays.semblance**2)[:, layered, None]
        total = delays.errors[:, layered, layered] + own * np.eye(layers.terms - 1)
        self._weights = np.linalg.inv(total)
        weighted = self._weights @ self._design
        self.normal = np.tensordot(self._design, weighted, ((0, 1), (0, 1)))
        self.pull = np.tensordot(self._residual, weighted, 2)
        if len(node.hints):
            flat, slopes = node.flat(node.hints[:, TAU], layers, character)
            design, size = slopes[:, LOG_Q] * self._deviations / _HINTED, layers.size
            miss = (
                node.hints[:, LOG_Q] - flat[:, LOG_Q] + slopes[:, LOG_Q] @ node.column
            ) / _HINTED
            self.normal[:size, :size] += design.T @ design
            self.pull[:size] += miss @ design
        misfit = np.einsum("ki,kij,kj", self._residual, self._weights, self._residual)
        self._constant = (misfit + np.linalg.slogdet(total)[1].sum()) / 2

    @property
    def scaled(self) -> Floats:
        """The node's present column, in units of its deviations."""
        sizes = self._deviations
        return np.divide(self.node.column, sizes, out=0 * sizes, where=sizes > 0)

    def alone(self, statics: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
        """Return the normal equations in the column and in unit normal causes of ``y``.

        ``statics`` is what `loose_statics` returns.
        """
        size, (mean, root) = self._layers.size, statics
        change = np.eye(len(self.normal))
        change[size:, size:] = root
        normal = change.T @ self.normal @ change + np.eye(len(change))
        return normal, change.T @ (self.pull - self.normal[:, size:] @ mean)

    def cost(self, statics: tuple[Floats, Floats]) -> float:
        """Return the negative logarithm of the delays' marginal likelihood."""
        (normal, pull), size, mean = self.alone(statics), self._layers.size, statics[0]
        factor = cho_factor(normal, check_finite=False)
        shifted = mean @ (self.normal[size:, size:] @ mean / 2 - self.pull[size:])
        explained = pull @ cho_solve(factor, pull, check_finite=False) / 2
        return self._constant + shifted - explained + np.log(factor[0].diagonal()).sum()

    def information(self, statics: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
        """Return the normal equations of the scaled column, without its prior."""
        (normal, pull), size = self.alone(statics), self._layers.size
        share = np.linalg.solve(normal[size:, size:], normal[size:, :size]).T
        own = normal[:size, :size] - np.eye(size) - share @ normal[size:, :size]
        return own, pull[:size] - share @ pull[size:]

    def moved(self, solution: Floats, period: float) -> Node:
        """Return the node that goes with a solution of the normal equations."""
        delays, layers, column = self.delays, self._layers, self.node.column
        left = self._residual - self._design @ solution
        change = delays.steps - delays.mimicry @ solution[layers.size :]
        change -= (self._gain @ left[..., None])[..., 0]
        change[:, TAU] = change[:, TAU].clip(-period, period)
        curves = delays.curves.copy()
        curves[:, : layers.terms] += change[:, :-2]
        curves[:, TAU] = curves[:, TAU].clip(_SOONEST * period)
        curves[:, ETA] = curves[:, ETA].clip(*ETA_LIMITS)
        dips = delays.dips + change[:, -2:] @ [1, 1j]
        if delays.dips.any() or change[:, -2:].any():
            dips = smoothed(curves, dips, delays.errors[:, -2:, -2:], period)
        order = np.argsort(curves[:, TAU], kind="stable")
        column = layers.stepped(column, solution[: layers.size] * self._deviations - column)
        floor, tau = self.node.floor, curves[:, TAU]
        if floor and np.any(near := np.abs(tau - floor) < period):
            floor = tau[near][np.argmax(delays.semblance[near])]
        node = replace(self.node, column=column, curves=curves[order], dips=dips[order])
        return replace(node, floor=floor, bends=layers.bends(column, floor / node.lift))

    def covariances(self, statics: tuple[Floats, Floats], borrowed: Floats) -> tuple[Floats, ...]:
        """Return the covariance of each curve's terms, of its dip, and of the column.

        ``borrowed`` is the information on the scaled column that other patches add.
        """
        delays, size, terms = self.delays, self._layers.size, self._layers.terms
        normal = self.alone(statics)[0]
        normal[:size, :size] += borrowed
        shared = np.linalg.inv(normal)
        slopes = self._gain @ self._design
        slopes[..., size:] = (slopes[..., size:] - delays.mimicry) @ statics[1]
        whole = delays.errors - self._gain @ delays.errors[:, TAU + 1 : terms]
        whole += slopes @ shared @ slopes.swapaxes(1, 2)
        curves = np.pad(whole[:, :terms, :terms], [(0, 0), *[(0, SIZE - terms)] * 2])
        curves[:, TAU, TAU] += _BLUNTER / delays.sharpness
        column = shared[:size, :size] * np.outer(self._deviations, self._deviations)
        return curves + RIDGE * np.eye(SIZE), whole[:, -2:, -2:], column

    @cached_property
    def _gain(self) -> Floats:
        """The share of a misfit in the layered terms that is put down to each term's error."""
        return self.delays.errors[:, :, TAU + 1 : self._layers.terms] @ self._weights


def loose_statics(delays: Delays, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Return the mean of ``y``, and a root of its covariance, before the layers have their say.

    All that is known from elsewhere is the ``mean`` and ``variance`` of each static's change.
    """
    share = variance / (1 + variance * delays.precision)
    late = mean + share * (delays.late - delays.precision * mean)
    free = (delays.patterns * share) @ delays.patterns.T
    feedback = np.linalg.inv(np.eye(len(free)) - free @ delays.absorbed)
    values, vectors = np.linalg.eigh(feedback @ free)
    return feedback @ (delays.patterns @ late), vectors * np.sqrt(values.clip(0))


def likeliest(
    patches: list[tuple[Node, Delays, tuple[Floats, Floats]]],
    layers: Layers,
    character: Character,
    choices: dict[str, dict[float, float]],
) -> Character:
    """Choose each trait in turn by its marginal likelihood, in the mean over some patches."""

    @cache
    def cost(option: Character) -> float:
        costs = [Estimate(node, d, layers, option).cost(statics) for node, d, statics in patches]
        return np.mean(costs) + sum(choices[k][value] for k, value in option._asdict().items())

    for name, values in choices.items():
        if layers.terms == SIZE or name not in ("ellipticity", "fourfold"):
            character = min((character._replace(**{name: v}) for v in values), key=cost)
    return character
