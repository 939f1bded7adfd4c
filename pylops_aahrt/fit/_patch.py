"""The traces around one node, and what a pass over the data does with them."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from ..model import Gather
from ..search import TAU, Band, Evidence, Traces, measure, times_of
from ._delays import Delays, reduced, thresholds
from ._dip import Complexes, scanned
from ._rays import Bends

_SAME, _SIDE_LOBE, _RINGING = 1.1, 0.4, 6.0
"""A weaker curve is part of a stronger one within the first of these numbers of periods, and also
within the last if its relative size times that distance is under the second."""
_TURNS = 3
"""Multiples are subtracted in so many groups, lest those that overlap be taken out twice."""


@dataclass(frozen=True)
class Patch:
    """The live traces of neighbouring CMPs, in order of offset.

    Attributes
    ----------
    places : numpy.ndarray
        Where each trace's CMP is, relative to the node.
    members : numpy.ndarray
        Each trace's CMP, by its number in the survey, and its row among that CMP's live traces.
    stations : numpy.ndarray or None
        Each trace's source and receiver, if all are known.
    ready : Traces or None
        The traces, if a search has already conditioned them.
    """

    gather: Gather
    places: Complexes
    members: NDArray[np.intp] = field(default_factory=lambda: np.zeros((2, 0), np.intp))
    stations: Complexes | None = None
    ready: Traces | None = None

    def traces(self, frequency: float, sparse: bool) -> Traces:
        """Return the traces, filtered around a frequency and balanced."""
        if not (traces := self.ready):
            band = Band(self.gather)
            traces = Traces(self.gather, band, band.allowed(frequency))
        traces.is_sparse = sparse
        return traces

    def lags(self, traces: Traces, curves: Floats, dips: Complexes, statics: Floats) -> Floats:
        """Return how late each curve (row) is on each trace, beyond its moveout at the node."""
        if not dips.any():
            return statics
        rise = np.outer(dips * curves[:, TAU], self.places.conj()).real
        return rise / times_of(curves, traces) + statics


@dataclass(frozen=True)
class Probe:
    """The model under a patch, and how to measure it.

    Attributes
    ----------
    slower : numpy.ndarray
        The curves of events to subtract first, the cleanest first.
    first : bool
        Whether the curves are only a start, so that a large step is no surprise.
    seek : bool
        Whether to seek the dips afresh.
    """

    curves: Floats
    dips: Complexes
    slower: Floats
    bends: Bends
    statics: Floats
    gains: Floats
    terms: int
    frequency: float
    sparse: bool
    first: bool
    seek: bool


def evidence(patch: Patch, probe: Probe) -> tuple[Traces, Evidence, Complexes]:
    """Measure the curves, and keep those that have a reflection of their own."""
    traces = patch.traces(probe.frequency, probe.sparse)

    def sought(curves: Floats) -> Complexes:
        return scanned(traces, curves, times_of(curves, traces) + probe.statics, patch.places)

    for slower in filter(len, np.array_split(probe.slower, _TURNS)):
        lags = patch.lags(traces, slower, sought(slower), probe.statics)
        traces = measure(traces, slower, lags).subtracted_from(traces, lags)
    dips = sought(probe.curves) if probe.seek else probe.dips
    lags = patch.lags(traces, probe.curves, dips, probe.statics)
    lags = lags + probe.bends.lags(probe.curves[:, TAU], traces.offset)
    found = measure(traces, probe.curves, lags)
    faint = thresholds(patch.places)[0]
    rows = np.flatnonzero((found.significance > faint) & found.could_be_reflections(traces))
    tau, size = (found.curves[:, TAU] + found.centre)[rows], found.amplitude[rows]
    gap, share = np.abs(tau - tau[:, None]) / traces.period, size[:, None] / size
    rank = np.argsort(np.argsort(size))
    part = (gap < _SAME) | (share * gap < _SIDE_LOBE) & (gap < _RINGING)
    rows = rows[~np.any((rank[:, None] < rank) & part, axis=1)]
    return traces, found[rows], dips[rows]


def measured(patch: Patch, probe: Probe) -> Delays | None:
    """Return the delays of a patch along the model, or None if it shows no reflection there."""
    return delays_of(patch, probe, *evidence(patch, probe)) if len(probe.curves) else None


def delays_of(
    patch: Patch, probe: Probe, traces: Traces, found: Evidence, dips: Complexes
) -> Delays | None:
    """Reduce what `evidence` has found."""
    state = probe.terms, probe.statics, probe.gains, not probe.first
    return reduced(traces, found, dips, patch.places, *state) if len(found) else None
