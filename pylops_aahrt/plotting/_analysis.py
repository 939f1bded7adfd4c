"""The figure by which to judge a velocity analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._checks import Floats
from ..model import (
    Gather,
    Pick,
    VelocityAnalysis,
    VelocityFunction,
    ellipse_axes,
    silent,
    supported,
)
from ..processing import nmo
from ..search import ELLIPSE, STRETCH, Band, curves_of, scan
from ._canvas import edges, ruled_figure
from ._cube import plot_spectrum
from ._gain import display_gain
from ._gather import plot_gather

_MOST_TRACES = 2000
"""An even selection of this many shows as much as a larger gather would."""
_FEWEST_TRACES = 40
_LAYER = 0.1
"""Seconds over which an interval velocity is taken."""
_TRUE: dict = {"color": "C3", "linestyle": "--", "linewidth": 1.2, "label": "true"}


def plot_analysis(
    gather: Gather, analysis: VelocityAnalysis, truth: VelocityFunction | None = None
) -> Figure:
    """Draw the spectrum and the trend, the layers, any anisotropy, and the flattened gather.

    Picks are good if the primaries are straight in the last panel. Traces are filtered to the band
    of the reflections and balanced, for display only. Grey marks the times without support.

    Parameters
    ----------
    gather : Gather
        The traces that were analysed.
    analysis : VelocityAnalysis
        The result of `analyze_velocity`.
    truth : VelocityFunction, optional
        Known velocities to draw beside the picked ones.
    """
    picks = analysis.picks
    widths = {"Gather": 3.2, "Spectrum": 4.6}
    if picks:
        widths["Interval velocity"] = 2.0
        if any(pick.has_ellipse for pick in picks):
            widths |= {"Anisotropy": 1.4, "Fast azimuth": 1.4}
        widths["After NMO"] = 3.2
    figure = ruled_figure(sum(widths.values()) + 2, 7.5, wspace=0.12)
    row = figure.subplots(1, len(widths), sharey=True, width_ratios=list(widths.values()))
    axes = dict(zip(widths, row, strict=True))
    figure.suptitle(f"CDP {gather.cdp}: {_headline(analysis)}", wrap=True)

    shown = _for_display(gather)
    plot_gather(shown, ax=axes["Gather"])
    if shown.offset[shown.live].any():
        _draw_spectrum(axes["Spectrum"], shown, analysis, truth)
    if picks:
        _draw_layers(axes["Interval velocity"], gather.taxis, analysis, truth)
        plot_gather(nmo(shown, analysis.function), ax=axes["After NMO"])
    if "Anisotropy" in axes:
        _draw_ellipses(axes["Anisotropy"], axes["Fast azimuth"], analysis, truth)

    top, bottom = edges(gather.taxis)[[0, -1]]
    for title, ax in axes.items():
        ax.set(title=title, ylim=(bottom, top), ylabel="")
        if picks and title not in ("Gather", "Spectrum", "After NMO"):
            for span in _unsupported(picks, top, bottom):
                ax.axhspan(*span, color="0.9", zorder=0)
            ax.grid(color="0.85", linewidth=0.5)
    row[0].set_ylabel("Time (s)")
    return figure


def _unsupported(picks: Sequence[Pick], top: float, bottom: float) -> list[tuple[float, float]]:
    """Return the spans above and below the reflections, and beside rows that have none."""
    tau, sure = [top, *(pick.tau for pick in picks), bottom], {p.tau for p in supported(picks)}
    return [span for span in pairwise(tau) if not sure.issuperset(span)]


def _headline(analysis: VelocityAnalysis) -> str:
    if not (picks := supported(analysis.picks)):
        return "no reflection supports the model" if analysis.picks else analysis.describe()
    return (
        f"{len(picks)} picked, {sum(pick.has_ellipse for pick in picks)} with an ellipse; "
        f"the data supports the trend down to {picks[-1].tau:.2f} s"
    )


def _for_display(gather: Gather) -> Gather:
    if gather.x.size > _MOST_TRACES:
        gather = gather.select(np.random.default_rng(0).permutation(gather.x.size)[:_MOST_TRACES])
    if not gather.live.any():
        return gather
    gather = gather.select(gather.live)
    gather = replace(gather, data=Band(gather).passed(gather.data) * ~silent(gather))
    return replace(gather, data=gather.data * display_gain(gather))


def _draw_spectrum(
    ax: Axes, gather: Gather, analysis: VelocityAnalysis, truth: VelocityFunction | None
) -> None:
    """Draw the semblance within the stretch that the picks use, and the trend on it."""
    low, high, tau = analysis.vmin, analysis.vmax, gather.taxis
    mute = np.ones_like(gather.data)
    if analysis.picks:
        speeds = analysis.function.isotropic()(tau)
        low, high = max(low, 0.6 * speeds.min()), min(high, 1.35 * speeds.max())
        low, high = min(low, 0.95 * speeds.min()), max(high, 1.05 * speeds.max())
        mute = _unstretched(gather, speeds)
    try:
        cubes = scan(replace(gather, data=gather.data * mute), vmin=low, vmax=high, ntheta=1)
    except ValueError:  # a geometry that cannot be scanned still gets its other panels
        return
    if analysis.picks:  # the few traces that the mute leaves at the top agree by chance
        few = mute.sum(axis=0) < _FEWEST_TRACES
        cubes.semblance[..., few & (tau < 0.85 * analysis.picks[0].tau)] = 0
    plot_spectrum(cubes, analysis, ax=ax)
    if truth:
        ax.plot(truth.isotropic()(tau), tau, **_TRUE)
        ax.legend(loc="upper right", fontsize="small")


def _unstretched(gather: Gather, speeds: Floats) -> Floats:
    """Return a mute of the first breaks, and of the offsets that the analysis does not use."""
    reach = np.maximum.accumulate(1.1 * speeds * gather.taxis.clip(0) / STRETCH)
    return np.clip(8 * (1.1 - gather.offset[:, None] / (reach + 1e-9)), 0, 1).astype(np.float32)


def _draw_layers(
    ax: Axes, taxis: Floats, analysis: VelocityAnalysis, truth: VelocityFunction | None
) -> None:
    """Draw Dix's velocities, between picks that lie at least a layer apart."""
    tau = [0.0]
    for pick in analysis.picks:
        tau += [pick.tau] * (pick.tau - tau[-1] > _LAYER or len(tau) == 1)
    times = np.array(tau + [taxis[-1]] * bool(taxis[-1] > tau[-1] + _LAYER))

    def layers(function: VelocityFunction) -> Floats:
        square = np.diff(times * function.isotropic()(times) ** 2) / np.diff(times)
        return np.sqrt(np.where(square > 0, square, np.nan))

    style: dict = {"orientation": "horizontal", "baseline": None}
    ax.stairs(layers(analysis.function), times, color="k", **style)
    if truth:
        ax.stairs(layers(truth), times, **style, **_TRUE)
    ax.set_xlabel(f"Velocity ({analysis.unit}/s)")


def _draw_ellipses(
    strength: Axes, direction: Axes, analysis: VelocityAnalysis, truth: VelocityFunction | None
) -> None:
    picks = [pick for pick in supported(analysis.picks) if pick.has_ellipse]
    tau = [pick.tau for pick in picks]
    style: dict = {"fmt": "k.", "elinewidth": 0.8}
    percent = np.array([100 * (1 - pick.v_slow / pick.v_fast) for pick in picks])
    turn = np.array([pick.azimuth_fast_error for pick in picks])
    # The error of an ellipse is about the same along its size as across it.
    strength.errorbar(percent, tau, xerr=4 * percent * np.radians(turn), **style)
    direction.errorbar([pick.azimuth_fast for pick in picks], tau, xerr=2 * turn, **style)
    if truth:
        times = np.linspace(analysis.picks[0].tau, analysis.picks[-1].tau, 100)
        axes = [ellipse_axes(1, *terms) for terms in curves_of(truth, times)[:, ELLIPSE]]
        fast, slow, azimuth = np.transpose(axes)
        strength.plot(100 * (1 - slow / fast), times, **_TRUE)
        wraps = np.abs(np.gradient(azimuth)) > 30
        direction.plot(np.where(wraps | (fast < 1.0001 * slow), np.nan, azimuth), times, **_TRUE)
    strength.xaxis.set_major_locator(MaxNLocator(3, prune="both"))
    strength.set(xlabel="1 − slow/fast (%)", xlim=(0, None))
    direction.set(xlabel="° from north", xlim=(0, 180), xticks=(0, 90, 180))
