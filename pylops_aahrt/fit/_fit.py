"""One model of a survey: layers at nodes, their dips, and a static and a gain for each station.

A gather alone is the smallest survey: one node, and each trace a station of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._checks import Floats, Integers
from ..model import METRES_PER_UNIT
from ..operators import SurfaceConsistent
from ..search import SIZE, TAU, velocity_of
from ._delays import Delays, blank_delays
from ._dip import Complexes, rise_of
from ._layers import CHOICES, SPARSE_CHOICES, WATER, Character, Layers
from ._node import Estimate, Node, likeliest, loose_statics
from ._patch import Probe, measured
from ._smoothness import borrowed, changes, edges_of, integrated, roughening
from ._statics import Surface, better_gains
from ._system import solved
from ._tiling import Pass

_JUDGES = 5
"""Patches on which the `Character` is chosen."""
_WET = 3 * WATER[1]
"""A first reflection within this share of the velocity of water is the sea floor."""
_SHARING = 16
"""About so many traces of a patch share a source, and so err together."""


class Stage(NamedTuple):
    """One pass: its ``frequency``, and whether to ``fill`` gaps with new curves before it, to
    ``seek`` dips during it, and to ``choose`` the priors after it."""

    frequency: float
    fill: bool = False
    choose: bool = False
    seek: bool = False


@dataclass(frozen=True)
class Model:
    """The state of the fit.

    Attributes
    ----------
    centres : numpy.ndarray
        Where the ``nodes`` are.
    bounds : numpy.ndarray
        Where the traces of each node's patch begin among all, and where the last end.
    changes : numpy.ndarray
        The variance of the layers' change along each of the `edges_of` the centres.
    sparse : bool
        Whether the reflections are lone events, all of which the search has found.
    regional : scipy.sparse.csr_array
        A further prior on the statics, as `regional` gives it.
    misfits : tuple
        The frequency of each pass so far, and the rms delay that it found in the median patch.
    """

    layers: Layers
    character: Character
    nodes: list[Node]
    centres: Complexes
    bounds: Integers
    statics: Surface
    gains: Surface
    start: float
    sparse: bool
    regional: csr_array
    changes: Floats = field(default_factory=lambda: np.zeros(0))
    misfits: tuple[tuple[float, float], ...] = ()

    def by_patch(self, values: Floats) -> list[Floats]:
        """Split a value per trace."""
        return np.split(values, self.bounds[1:-1])

    def probes(self, stage: Stage, first: bool = False) -> list[Probe]:
        """Return what each patch needs to know for a pass."""
        how = self.layers.terms, stage.frequency, self.sparse, first, stage.seek
        surfaces = self.by_patch(self.statics.traces), self.by_patch(self.gains.traces)
        bends = [node.bends.scaled(node.lift, self.character.bending) for node in self.nodes]
        return [
            Probe(node.curves, node.dips, node.slower, bent, statics, gains, *how)
            for node, bent, statics, gains in zip(self.nodes, bends, *surfaces, strict=True)
        ]


def first_model(
    trends: list[Floats],
    bearings: Sequence[complex | None],
    centres: Complexes,
    counts: Sequence[int],
    Op: SurfaceConsistent,
    span: tuple[float, float],
    spread: float,
    unit: str,
    terms: int,
    sparse: bool,
) -> Model:
    """Return the model that has the curves ``trends`` under usual layers, and no statics."""
    every = np.concatenate(trends)
    water = WATER[0] / METRES_PER_UNIT[unit]
    wet = [abs(velocity_of(curves[0]) / water - 1) < _WET for curves in trends]
    marine = 2 * sum(wet) > len(wet)
    layers = Layers(span[1], spread, terms, water, every[:, TAU], velocity_of(every))
    nodes = [
        Node(
            np.zeros(layers.size),
            curves,
            np.zeros(len(curves), complex),
            bearing,
            marine * curves[0, TAU],
        )
        for curves, bearing in zip(trends, bearings, strict=True)
    ]
    character = Character() if terms == SIZE else Character(ellipticity=0.0)
    blank, bounds = Surface.blank(Op), np.cumsum([0, *counts])
    return Model(
        layers,
        character,
        nodes,
        centres,
        bounds,
        blank,
        blank,
        span[0],
        sparse,
        csr_array((1, Op.shape[1])),
    )


def improved(model: Model, passes: Pass, stage: Stage, first: bool) -> tuple[Model, list[Delays]]:
    """Pass over the data once, and take one Gauss-Newton step on the whole model."""
    model = _filled(model, stage)
    delays = completed(model, passes(measured, model.probes(stage, first)))
    misfit = float(np.median([d.misfit for d in delays if len(d.curves)] or [0.0]))
    model = replace(
        weighed(model, delays), misfits=(*model.misfits, (stage.frequency, misfit**0.5))
    )
    model = _with_priors(model, delays) if stage.choose else model
    return _stepped(model, delays, 1 / stage.frequency, twice=first), delays


def _filled(model: Model, stage: Stage) -> Model:
    if model.sparse or not stage.fill:
        return model
    how = model.start, 1 / stage.frequency, model.layers, model.character
    return replace(model, nodes=[node.filled(*how) for node in model.nodes])


def completed(model: Model, delays: list[Delays | None]) -> list[Delays]:
    """Let a patch that shows nothing say so in the form of the others."""
    counts = np.diff(model.bounds)
    return [d or blank_delays(n, model.layers.terms) for d, n in zip(delays, counts, strict=True)]


def weighed(model: Model, delays: list[Delays]) -> Model:
    """Learn how large the statics are, and improve the gains, on which nothing else depends."""
    precision, late, heard, loud = (
        np.concatenate([getattr(d, name) for d in delays])
        for name in ("precision", "late", "heard", "loud")
    )
    scatter = float(np.median([d.scatter for d in delays]))
    statics = model.statics.weighed(precision, late, scatter)
    return replace(model, statics=statics, gains=better_gains(model.gains, heard, loud))


def _with_priors(model: Model, delays: list[Delays]) -> Model:
    """Let the data choose how the layers vary with depth, and from place to place."""
    loose, layers = _loose(model, delays), model.layers
    ranks = np.argsort([-d.significance @ d.significance for d in delays], kind="stable")
    judges = [(model.nodes[n], delays[n], loose[n]) for n in ranks[: -(-ranks.size // 2)]]
    judges = judges[:: -(-len(judges) // _JUDGES)]
    choices = SPARSE_CHOICES if model.sparse else CHOICES
    model = replace(model, character=likeliest(judges, layers, model.character, choices))
    if len(delays) == 1:
        return model
    model = _lifted(model, delays)
    plain = replace(model, nodes=[replace(node, hints=node.hints[:0]) for node in model.nodes])
    known = [e.information(s) for e, s in zip(_estimates(plain, delays), loose, strict=True)]
    variances = changes(model.centres, edges_of(model.centres), known, layers.sideways)
    return replace(model, changes=variances)


def _lifted(model: Model, delays: list[Delays]) -> Model:
    """Stretch each node's layers in time, so that they follow the dip from node to node."""
    rises = np.array([rise_of(d.curves, d.dips, d.significance) for d in delays])
    lifts = np.exp(integrated(model.centres, edges_of(model.centres), rises))
    nodes = [replace(node, lift=lift) for node, lift in zip(model.nodes, lifts, strict=True)]
    return replace(model, nodes=nodes)


def _stepped(model: Model, delays: list[Delays], period: float, twice: bool) -> Model:
    """Solve for layers and statics. Far from the solution, Dix's formula is linearized twice."""
    ties = roughening(edges_of(model.centres), model.changes, len(delays))
    for _ in range(1 + twice):
        estimates = _estimates(model, delays)
        solutions, statics = solved(
            estimates, model.statics, ties, model.layers.sideways, model.regional
        )
        nodes = [
            e.moved(solution, period) for e, solution in zip(estimates, solutions, strict=True)
        ]
        model = replace(model, nodes=nodes)
    return replace(model, statics=replace(model.statics, values=statics))


def covariances(model: Model, delays: list[Delays]) -> list[tuple[Floats, ...]]:
    """Return `Estimate.covariances` for each patch."""
    loose = _loose(model, delays, _unpinned(model))
    pairs = list(zip(_estimates(model, delays), loose, strict=True))
    known = [estimate.information(statics) for estimate, statics in pairs]
    lent = borrowed(edges_of(model.centres), model.changes, known, model.layers.sideways)
    return [e.covariances(statics, more) for (e, statics), more in zip(pairs, lent, strict=True)]


def _estimates(model: Model, delays: list[Delays]) -> list[Estimate]:
    pairs = zip(model.nodes, delays, strict=True)
    return [Estimate(node, d, model.layers, model.character) for node, d in pairs]


def _unpinned(model: Model) -> float:
    """Return how many times their prior variance the statics keep, as far as they bias velocity.

    Statics along a parabola pass for moveout in every patch. Only a long line pins them down: the
    variance of a parabola through its stations falls with the fifth power of their extent.
    """
    length = 2 * np.abs(model.centres - model.centres.mean()).max()
    traces, stations = model.statics.Op.shape
    return min(_SHARING / (1 + length / model.layers.spread) ** 5, traces / stations)


def _loose(model: Model, delays: list[Delays], share: float = 0.0) -> list[tuple[Floats, Floats]]:
    """Return `loose_statics` for each patch, with at least a ``share`` of their prior variance.

    Along a line, other patches tell of the statics. In 3D they see the same stations at the same
    offsets, so that they tell no more of what passes for moveout than the patch does itself.
    """
    statics, precision = model.statics, np.concatenate([d.precision for d in delays])
    means, variances = statics.elsewhere(precision)
    share = 1.0 if model.layers.terms == SIZE else share
    variances = np.maximum(variances, share * statics.Op.matvec(statics.variance))
    parts = zip(delays, model.by_patch(means), model.by_patch(variances), strict=True)
    return [loose_statics(*each) for each in parts]
