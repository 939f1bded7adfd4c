"""The trend where no reflection is sure in one patch, but many patches hint at the same one."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .._checks import TINY, Floats
from ..search import EARLIEST, LOG_Q, PICKED, TAU, aperture, reach_of, times_of
from ._delays import CLEAR, Delays
from ._fit import Model, Stage, improved
from ._patch import Patch, Probe
from ._smoothness import nearest
from ._tiling import Pass

STEPS = 0.06 * np.arange(-10, 7)
"""The changes of log q that are tried: from 35 % faster to 16 % slower."""
_NOW = int(np.abs(STEPS).argmin())
_TURN = 0.12
"""What a step from one time to the next costs, in log power, times its square."""
_RETURN = 0.003
"""What it costs to stay a step away from the model, likewise."""
_RIDGE = 0.5
"""The log power by which a hint must exceed the usual one at its time."""
_SHADOW = 0.7
"""The share of a faster ridge that counts against a slower one, which may be its multiple."""
_APART = 3
"""Steps by which a ridge must be faster in order to be another one."""
_EDGE = 4
"""Samples at each end of a window that are left to the rows above and below."""
_POOL = 5
"""Patches whose stacks are heard together."""
_NEAR = 2.0
"""Periods over which a sure reflection needs no hint."""
_SUPPORTED = 0.6
"""With sure reflections near this share of the times, the gaps are not worth a pass."""


def hinted(model: Model, delays: list[Delays], passes: Pass, frequency: float) -> Model:
    """Give the nodes hints where they have no sure reflection, and drop their curves there.

    Such curves only cling to the noise along whatever trend they were started on.
    """
    period = 1 / frequency
    tau = np.arange(max(EARLIEST * period, model.start), model.layers.end, period)
    apart = [
        np.abs(tau[:, None] * n.lift - d.curves[:, TAU]) / period
        for n, d in zip(model.nodes, delays, strict=True)
    ]
    strength = np.array(
        [
            np.max(d.significance * (gap < _NEAR), axis=1, initial=0)
            for gap, d in zip(apart, delays, strict=True)
        ]
    )
    ringing = any(len(node.slower) for node in model.nodes)
    if model.sparse or ringing or not tau.size or np.mean(strength > PICKED) > _SUPPORTED:
        return model
    grids = [node.at(tau * node.lift, model.layers, model.character) for node in model.nodes]
    found = passes(swept, replace(model, nodes=grids).probes(Stage(frequency)))
    power = np.array([np.zeros((tau.size, STEPS.size)) if p is None else p for p in found])
    nodes = []
    for n, pool in enumerate(nearest(model.centres, model.centres, _POOL)):
        node, pooled, anchor = (
            model.nodes[n],
            power[pool].mean(axis=0),
            strength[pool].mean(axis=0).argmax(),
        )
        hints = node.flat(tau * node.lift, model.layers, model.character)[0]
        hints[:, LOG_Q] += np.r_[
            ridge(pooled[anchor::-1], 0)[:0:-1], ridge(pooled[anchor:], _SHADOW)
        ]
        hints = hints[(strength[n] <= PICKED) & ~np.isnan(hints[:, LOG_Q])]
        clear = delays[n].curves[delays[n].significance > CLEAR, TAU]
        kept = np.abs(node.curves[:, [TAU]] - clear).min(axis=1, initial=np.inf) < period
        nodes.append(replace(node, hints=hints, curves=node.curves[kept], dips=node.dips[kept]))
    model = replace(model, nodes=nodes)
    return improved(model, passes, Stage(frequency), first=True)[0]


def swept(patch: Patch, probe: Probe) -> Floats:
    """Return the log power of the stack along each curve (row), with each of `STEPS`."""
    traces, power = patch.traces(probe.frequency, probe.sparse), []
    lags, reach = (
        patch.lags(traces, probe.curves, probe.dips, probe.statics),
        reach_of(probe.curves, traces),
    )
    weights = aperture(reach, traces.offset).astype(np.float32)[:, None]
    for step in STEPS:
        curves = probe.curves.copy()
        curves[:, LOG_Q] += step
        windows = traces.windows(times_of(curves, traces) + lags)[..., _EDGE:-_EDGE]
        energy = np.sum(weights**2 @ windows**2, axis=(1, 2))
        power.append(np.sum((weights @ windows) ** 2, axis=(1, 2)) / (energy + TINY))
    return np.log1p(np.transpose(power))


def ridge(power: Floats, shadow: float) -> Floats:
    """Return the change of log q along the best path, at a row each; NaN where nothing stands out.

    The rows are one period apart, and the path starts from the model at the first.
    """
    power = gaussian_filter1d(power, 1.0, axis=0)
    steps = np.arange(STEPS.size) - _NOW
    gain = power - np.median(power, axis=1, keepdims=True)
    faster = np.pad(np.maximum.accumulate(gain.clip(0), axis=1)[:, :-_APART], [(0, 0), (_APART, 0)])
    gain -= shadow * faster
    turns = _TURN * (steps[:, None] - steps) ** 2
    total, choices = np.where(steps, -np.inf, 0), []
    for row in gain:
        options = total - turns
        choices.append(options.argmax(axis=1))
        total = options.max(axis=1) + row - _RETURN * steps**2
    path = [int(total.argmax())]
    for choice in choices[:0:-1]:
        path.append(choice[path[-1]])
    path.reverse()
    return np.where(gain[np.arange(len(gain)), path] > _RIDGE, STEPS[path], np.nan)
