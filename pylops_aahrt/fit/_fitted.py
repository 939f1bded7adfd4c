"""A survey's model, read: the picks at any CMP, the stations, and what there is to draw."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from .._checks import Floats, Integers
from ..model import Mesh, Section, Stations, VelocityAnalysis
from ..operators import read_at
from ..search import EARLIEST, SIZE, STRETCH, TAU, arrivals, velocity_of
from ._delays import RIDGE, Delays
from ._dip import Complexes
from ._fit import Model, Stage, completed, covariances, weighed
from ._layers import Character, Layers
from ._node import Node
from ._patch import Patch, Probe, delays_of, evidence
from ._reading import View, continued, picks_of, view_of
from ._start import range_notes
from ._statics import SHARED
from ._supergathers import Census
from ._tiling import Passes, Tiling

_ROWS = 3.0
"""Periods between the picks that carry the model where no reflection shows."""
_HINTED = 3.0
"""The significance that is enough for a reflection on which the neighbouring patches agree."""
_SAMPLES, _TAPS = 5, 8
"""Per period in the sections, and of an interpolator that is good enough for a picture."""


@dataclass(frozen=True)
class Look:
    """The last pass over a patch: its model, and the curves of each CMP that is to be stacked."""

    probe: Probe
    shown: Integers
    before: Floats
    after: Floats


@dataclass(frozen=True)
class Rows:
    """The picks of one node: their times and dips, their covariances, and what the traces show."""

    tau: Floats
    dips: Complexes
    errors: Floats
    dip_errors: Floats
    view: View


@dataclass(frozen=True)
class Fitted:
    """The result of `fit_survey`.

    Attributes
    ----------
    statics : dict
        Those of each CMP's live traces, by its number.
    misfits : tuple
        The frequency of each pass, and the rms delay in seconds that it found.
    """

    tiling: Tiling
    layers: Layers
    character: Character
    nodes: list[Node]
    rows: list[Rows]
    sparse: bool
    statics: dict[int, Floats]
    misfits: tuple[tuple[float, float], ...]
    notes: list[str]
    stations: Stations | None = None
    section: Section | None = None

    def analysis(self, cmp: int, blank: VelocityAnalysis) -> VelocityAnalysis:
        """Return ``blank`` with the picks of a CMP: those of its patch, at its own place."""
        place = self.tiling.places[cmp]
        own = self.tiling.patch_of(cmp)
        rows, lead = self.rows[own], np.conj(place - self.tiling.centres[own])
        tau = rows.tau + (lead * rows.dips).real
        kept = np.flatnonzero(tau > np.maximum.accumulate(np.r_[0, tau[:-1]]))
        if not kept.size:
            return replace(blank, status="no_events")
        curves, dips = self.curves(place, tau[kept], rows.dips[kept])
        known = None if self.nodes[own].bearing is None else (dips, rows.dip_errors[kept])
        picks = picks_of(curves, rows.errors[kept], rows.view[kept], blank, known)
        trend = self.nodes[own].beyond(picks[0].tau, picks[-1].tau, self.layers)
        statics = self.statics.get(cmp, blank.statics)
        notes = dict.fromkeys([*blank.notes, *range_notes(picks, blank.vmin, blank.vmax)])
        whole = continued(picks, trend, self.sparse, blank.unit)
        return replace(blank, picks=whole, statics=statics, notes=tuple(notes))

    def curves(self, place: complex, tau: Floats, dips: Complexes) -> tuple[Floats, Complexes]:
        """Return the curves and dips at a place, blended along ``dips`` from the nodes around."""
        curves, blended = np.zeros((tau.size, SIZE)), 0 * dips
        for n, weight in zip(*self._weights(place), strict=True):
            there = tau + (np.conj(self.tiling.centres[n] - place) * dips).real
            node = self.nodes[n].at(np.maximum(there, tau / 2), self.layers, self.character)
            curves, blended = curves + weight * node.curves, blended + weight * node.dips
        curves[:, TAU] = tau
        return curves, blended

    def dense(self, tau: Floats, groups: list[Integers]) -> list[Floats]:
        """Return the curves at ``tau`` of each CMP in some groups, blended level for speed."""
        curves = cache(lambda n: self.nodes[n].at(tau, self.layers, self.character).curves)

        def blended(place: complex) -> Floats:
            nodes, weights = self._weights(place)
            return np.tensordot(weights, [curves(n) for n in nodes], 1)

        return [np.array([blended(p) for p in self.tiling.places[group]]) for group in groups]

    def _weights(self, place: complex) -> tuple[Integers, Floats]:
        if len(self.nodes) == 1:
            return np.zeros(1, np.intp), np.ones(1)
        return self._mesh.weights(np.array([place.real, place.imag]))

    @cached_property
    def _mesh(self) -> Mesh:
        return Mesh(np.c_[self.tiling.centres.real, self.tiling.centres.imag])


def looked(patch: Patch, look: Look) -> tuple[Delays | None, View, dict[int, Floats]]:
    """Measure a patch once more, and stack the CMPs that are to be shown."""
    traces, found, dips = evidence(patch, look.probe)
    stacks, balanced = dict[int, Floats](), traces.balanced
    for cmp, before, after in zip(look.shown.tolist(), look.before, look.after, strict=True):
        own, pair = patch.members[0] == cmp, []
        for curves, statics in (before, 0.0), (after, look.probe.statics[own, None]):
            times = arrivals(curves, traces.x[own], traces.y[own])
            kept = (times < STRETCH * curves[:, TAU]) & (times < traces.taxis[-1])
            flat = read_at(
                balanced[own], (times + statics - traces.taxis[0]) / traces.dt, taps=_TAPS
            )
            pair.append(np.sum(flat * kept, axis=0) / np.sqrt(np.maximum(kept.sum(axis=0), 1)))
        stacks[cmp] = np.array(pair)
    view = view_of(traces, found, patch.lags(traces, found.curves, dips, look.probe.statics))
    return delays_of(patch, look.probe, traces, found, dips), view, stacks


def read_survey(
    model: Model,
    start: Model,
    tiling: Tiling,
    passes: Passes,
    census: list[Census],
    frequency: float,
    notes: list[str],
) -> Fitted:
    """Pass over the data a last time, for the errors, the support and the sections."""
    how, period = (model.layers, model.character), 1 / frequency
    taxis = np.arange(max(model.start, period / _SAMPLES), model.layers.end, period / _SAMPLES)
    fitted = Fitted(tiling, *how, model.nodes, [], model.sparse, {}, model.misfits, notes)
    shown = [np.intersect1d(tile, tiling.shown) for tile in tiling.tiles]
    before, after = (replace(fitted, nodes=m.nodes).dense(taxis, shown) for m in (start, model))
    looks = list(map(Look, model.probes(Stage(frequency)), shown, before, after))
    nothing = None, None, dict[int, Floats]()
    seen = [result or nothing for result in tiling.over(passes)(looked, looks)]
    delays = completed(model, [found for found, _, _ in seen])
    errors = covariances(weighed(model, delays), delays)
    rows = [
        _rows(model, node, d, view, covariance, period)
        for node, d, (_, view, _), covariance in zip(model.nodes, delays, seen, errors, strict=True)
    ]
    members = np.hstack([c.members for c in census])
    order = np.lexsort(members[::-1])
    cmps, firsts = np.unique(members[0, order], return_index=True)
    statics = dict(
        zip(cmps.tolist(), np.split(model.statics.traces[order], firsts[1:]), strict=True)
    )
    fitted = replace(fitted, rows=rows, statics=statics)
    stacks = {cmp: pair for _, _, some in seen for cmp, pair in some.items()}
    return replace(
        fitted, stations=_stations(model, tiling), section=_section(fitted, taxis, stacks)
    )


def _rows(
    model: Model,
    node: Node,
    delays: Delays,
    view: View | None,
    covariance: tuple[Floats, ...],
    period: float,
) -> Rows:
    """Return a row for each sure reflection and, unless those are lone events, for the gaps."""
    tau, layers, (errors, dip_errors, column) = delays.curves[:, TAU], model.layers, covariance
    view = view if view and tau.size else View.blank(node.bearing, layers.terms == SIZE)[:0]
    hinted = np.abs(tau[:, None] - node.hints[:, TAU]).min(axis=1, initial=np.inf) < period
    sure = view.sure | hinted & (delays.significance > _HINTED)
    extra = np.arange(max(EARLIEST * period, model.start), layers.end, _ROWS * period)
    extra = extra[
        np.abs(extra[:, None] - tau[sure]).min(axis=1, initial=np.inf) > _ROWS * period / 2
    ]
    extra = extra[: 0 if model.sparse else None]

    slopes = node.flat(extra, layers, model.character)[1]
    loose = np.pad(
        slopes @ column @ slopes.swapaxes(1, 2), [(0, 0), *[(0, SIZE - layers.terms)] * 2]
    )
    loose += RIDGE * np.eye(SIZE)
    loose[:, TAU, TAU] = np.nan
    wide = layers.terms == SIZE and bool(view.wide.any() or not tau.size)
    blank = View.blank(node.bearing, wide)[np.zeros(extra.size, int)]
    order = np.argsort(every := np.r_[tau[sure], extra])
    guessed = node.dip_errors(extra, tau[sure], dip_errors[sure], layers, period)
    return Rows(
        every[order],
        node.at(every[order], layers, model.character).dips,
        np.concatenate([errors[sure], loose])[order],
        np.concatenate([dip_errors[sure], guessed])[order],
        replace(view, sure=sure)[sure].joined(blank)[order],
    )


def _stations(model: Model, tiling: Tiling) -> Stations | None:
    """Return the stations of each kind that several traces share."""
    Op, statics, gains = model.statics.Op, model.statics, model.gains
    places, kinds = np.r_[Op.sources, Op.receivers], [Op.sources.size, Op.receivers.size]
    kept = np.repeat(np.array(kinds) * SHARED <= Op.shape[0], kinds)
    if model.nodes[0].bearing is None or not kept.any():
        return None
    columns = (
        *(np.repeat(["source", "receiver"], kinds), places.real, places.imag),
        *(
            statics.values,
            statics.errors,
            np.exp(gains.values),
            np.exp(gains.values) * gains.errors,
        ),
        Op.rmatvec(np.ones(Op.shape[0])).astype(np.intp),
    )
    kind, x, y, static, static_error, gain, gain_error, traces = (part[kept] for part in columns)
    return Stations(kind, x, y, static, static_error, gain, gain_error, traces, tiling.unit)


def _section(fitted: Fitted, taxis: Floats, stacks: dict[int, Floats]) -> Section:
    """Return what there is to draw of the CMPs that are shown."""
    tiling, coarse = fitted.tiling, taxis[::_SAMPLES]
    pairs = np.array([stacks.get(cmp, np.zeros((2, taxis.size))) for cmp in tiling.shown.tolist()])
    velocity, supported = np.zeros((2, tiling.shown.size, coarse.size))
    for row, cmp in enumerate(tiling.shown):
        own = tiling.patch_of(cmp)
        dips = fitted.nodes[own].at(coarse, fitted.layers, fitted.character).dips
        velocity[row] = velocity_of(fitted.curves(tiling.places[cmp], coarse, dips)[0])
        sure = fitted.rows[own].tau[fitted.rows[own].view.sure]
        gap = np.abs(coarse[:, None] - sure).min(axis=1, initial=np.inf)
        supported[row] = gap < _ROWS * _SAMPLES * (taxis[1] - taxis[0])
    return Section(taxis, pairs[:, 0], pairs[:, 1], velocity, supported > 0)
