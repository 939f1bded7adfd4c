"""One model of the whole gather: layers, their reflections' curves, and a static per trace."""

from dataclasses import dataclass

import numpy as np

from .._checks import Floats
from ..search._curves import EARLIEST, ETA, LOG_Q, SIZE, TAU, velocity_of
from ..search._evidence import Evidence, measure
from ..search._traces import Traces
from ._layers import Character, Layers
from ._system import FAINT, System

_STEPS = 9
_FILL, _CHOOSE = (1, 3, 5), (0, 2, 6)
"""The steps after which gaps get new curves, and at which the `Character` is chosen."""
_SPACING = 1.5
"""Periods between the curves that are tried in a gap."""


@dataclass(frozen=True)
class Model:
    """The curves with the evidence along them, and their covariance ``(curves, SIZE, SIZE)``."""

    evidence: Evidence
    covariance: Floats
    statics: Floats
    layers: Layers
    character: Character


def fit_layers(traces: Traces, trend: Evidence, azimuthal: bool) -> Model:
    """Refine a trend by Gauss-Newton steps, taking in the reflections that come to light on it."""
    terms = SIZE if azimuthal else ETA + 1
    layers = Layers.through(trend.curves[:, TAU], velocity_of(trend.curves), traces.taxis[-1])
    character, statics = Character(ellipticity=0.05 * azimuthal), np.zeros(traces.offset.size)
    found = measure(traces, trend.curves)
    for step in range(_STEPS):
        system = System(traces, found, statics, terms, robust=step > 0)
        if step in _CHOOSE:
            character = system.likeliest(layers, character)
        curves, statics, layers = system.solved(layers, character)
        if step in _FILL and not traces.is_sparse:  # lone events have all been found
            curves = _filled(traces, curves, layers)
        found = _reflections(traces, measure(traces, curves, statics))
        if not len(found):
            return Model(found, np.zeros((0, SIZE, SIZE)), 0 * statics, layers, character)
    system = System(traces, found, statics, terms, robust=True)
    return Model(found, system.covariance(layers, character), statics, layers, character)


def _filled(traces: Traces, curves: Floats, layers: Layers) -> Floats:
    """Return the curves, and more like them wherever there is room."""
    period, tau = traces.period, curves[:, TAU]
    times = np.arange(max(EARLIEST * period, traces.taxis[0]), traces.taxis[-1], _SPACING * period)
    times = times[np.abs(times[:, None] - tau).min(axis=1) > 1.2 * period]
    curves = curves[np.argsort(tau)]
    new = np.column_stack([np.interp(times, curves[:, TAU], term) for term in curves.T])
    new[:, TAU] = times
    deepest = np.minimum(times, curves[-1, TAU])
    new[:, LOG_Q] -= 2 * np.log(layers.velocity(times) / layers.velocity(deepest))
    return np.concatenate([curves, new])


def _reflections(traces: Traces, found: Evidence) -> Evidence:
    """Keep the curves that have a reflection of their own, in order of time."""
    found = found[(found.significance > FAINT) & found.could_be_reflections(traces)]
    tau, size = found.curves[:, TAU] + found.centre, found.amplitude
    gap, share = np.abs(tau - tau[:, None]) / traces.period, size[:, None] / size
    rank = np.argsort(np.argsort(size))
    lesser = (rank[:, None] < rank) & ((gap < 1.1) | (share * gap < 0.4) & (gap < 6))
    return Evidence.joined([found[np.count_nonzero(lesser, axis=1) == 0]])
