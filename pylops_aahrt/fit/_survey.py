"""The fit of a whole survey: from searches of supergathers, through passes of a widening band."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..operators import SurfaceConsistent
from ..search import ETA, PICKED, SIZE
from ._delays import Delays
from ._fit import Model, Stage, first_model, improved
from ._fitted import Fitted, read_survey
from ._smoothness import nearest
from ._start import Limits
from ._statics import regional
from ._supergathers import Census, Start, agreed, belong, counted, searched
from ._sweep import hinted
from ._tiling import Passes, Tiling

UNRELATED = "neighbouring CMPs differ too much to share a model"
FEW = "so few CMPs show no dip, and each has reflections enough"
NO_TREND = "no supergather shows a trend of reflections"

_FEWEST = 4
"""CMPs. Fewer cannot tell a dip from a reflector's curvature."""
_SEARCHES = 8
"""Where there are more than twice so many patches, every other one is searched."""
_VOTERS = 5
"""Searches that decide a patch's start. Two may be wrong, and a step in velocity survives."""
_RINGING = 3
"""Sure multiples in a usual supergather. So many must be subtracted, so every patch is searched."""
_LOWER, _HIGHER = 0.8, 1.4
"""The first band, relative to that of the searches, and the step from band to band."""
_KEEPS_UP = 0.93
"""The band stops rising when the reflections' frequency falls below this share of its own."""
_UNSETTLED = 0.08
"""Periods. Statics that change by more than this in a pass call for another in the same band."""
_MOST_PASSES = 9
"""Of those that open the band."""
_SETBACK = 1.1
"""A step that raises the misfit by this factor is taken back."""


def fit_survey(tiling: Tiling, passes: Passes, limits: Callable[[int], Limits]) -> Fitted | str:
    """Return one model of all CMPs, or the reason why there is none.

    ``limits`` gives the velocities that are allowed in a CMP, by its number.
    """
    if reason := _apart(tiling, passes, limits):
        return reason
    tiling, census = _counted(tiling, passes)
    if not (starts := _searched(tiling, passes, limits)):
        return NO_TREND
    start, frequency = _started(tiling, census, starts)
    model, delays, frequency = _opened(start, tiling, passes, frequency)
    model = _settled(
        hinted(model, delays, tiling.over(passes), frequency), tiling, passes, frequency
    )
    return read_survey(model, start, tiling, passes, census, frequency, _notes(starts))


def _apart(tiling: Tiling, passes: Passes, limits: Callable[[int], Limits]) -> str | None:
    """Say why the CMPs are better off alone. They are if most pairs differ, and none is alike."""
    pairs = tiling.pairs()
    verdicts = pairs.over(passes)(belong, [limits(tile[0]) for tile in pairs.tiles])
    if tiling.places.size < _FEWEST and None not in verdicts:
        return FEW
    return None if True in verdicts or 2 * verdicts.count(False) < len(verdicts) else UNRELATED


def _counted(tiling: Tiling, passes: Passes) -> tuple[Tiling, list[Census]]:
    """Leave out the patches that have no usable trace."""
    census = tiling.over(passes)(counted, [None] * len(tiling.tiles))
    return tiling.only([n for n, c in enumerate(census) if c]), [c for c in census if c]


def _searched(tiling: Tiling, passes: Passes, limits: Callable[[int], Limits]) -> dict[int, Start]:
    """Search some patches, and the others too if those show few trends, or many multiples."""
    count, starts = len(tiling.tiles), dict[int, Start]()
    every = np.arange(count)
    for chosen in (every[::2], every[1::2]) if count > 2 * _SEARCHES else (every,):
        some = tiling.only(chosen)
        found = some.over(passes)(searched, [limits(tile[0]) for tile in some.tiles])
        starts |= {int(n): start for n, start in zip(chosen, found, strict=True) if start}
        if len(starts) >= _SEARCHES and not (_rings(starts) or _is_sparse(starts)):
            break
    return starts


def _rings(starts: dict[int, Start]) -> bool:
    return bool(np.median([start.multiples for start in starts.values()]) >= _RINGING)


def _is_sparse(starts: dict[int, Start]) -> bool:
    return 2 * sum(start.sparse for start in starts.values()) > len(starts)


def _notes(starts: dict[int, Start]) -> list[str]:
    """Return the doubts that most searches have."""
    notes = [note for start in starts.values() for note in start.notes]
    return sorted({note for note in notes if 2 * notes.count(note) > len(starts)})


def _started(tiling: Tiling, census: list[Census], starts: dict[int, Start]) -> tuple[Model, float]:
    """Return the model on which the searches agree, and their frequency."""
    frequency = float(np.median([start.frequency for start in starts.values()]))
    found, sparse, rings = list(starts.values()), _is_sparse(starts), _rings(starts)
    voters = nearest(tiling.centres[list(starts)], tiling.centres, _VOTERS)
    trends = [agreed([found[n] for n in row], 1 / frequency, sparse or rings) for row in voters]

    counts = [c.members.shape[1] for c in census]
    located = tiling.mapped and all(c.stations is not None for c in census)
    if located:
        Op = SurfaceConsistent(*np.hstack([c.stations for c in census if c.stations is not None]))
    else:
        Op = SurfaceConsistent(np.arange(sum(counts)), np.zeros(sum(counts)))
    azimuthal = 2 * sum(c.azimuthal for c in census) > len(census)
    bearings = [c.bearing * (not azimuthal) if located else None for c in census]
    span = min(c.taxis[0] for c in census), max(c.taxis[1] for c in census)
    terms = SIZE if azimuthal else ETA + 1
    model = first_model(
        trends,
        bearings,
        tiling.centres,
        counts,
        Op,
        span,
        tiling.spread,
        tiling.unit,
        terms,
        sparse,
    )
    if located:
        model = replace(model, regional=regional(Op, tiling.centres, tiling.spread))
    if rings or sparse:
        pairs = zip(model.nodes, voters[:, 0], strict=True)
        model = replace(model, nodes=[replace(node, slower=found[n].slower) for node, n in pairs])
    return model, frequency


def _opened(
    model: Model, tiling: Tiling, passes: Passes, searched: float
) -> tuple[Model, list[Delays], float]:
    """Find the statics in a low band, and raise it for as long as the reflections follow."""
    frequency = _LOWER * searched
    for number in range(_MOST_PASSES):
        before, anew = model.statics.traces, number in (0, 2)
        stage = Stage(frequency, fill=number > 0, choose=anew, seek=anew)
        model, delays = improved(model, tiling.over(passes), stage, first=not number)
        if np.std(model.statics.traces - before) * frequency > _UNSETTLED:
            continue
        heard = np.concatenate([d.frequency[d.significance > PICKED] for d in delays])
        if frequency < searched:
            frequency = searched
        elif heard.size and np.median(heard) > _KEEPS_UP * frequency and not model.sparse:
            frequency *= _HIGHER
        else:
            break
    return model, delays, frequency


def _settled(model: Model, tiling: Tiling, passes: Passes, frequency: float) -> Model:
    """Take the last steps, each of which is checked by the pass that follows it."""
    stages = [Stage(frequency, fill=True, choose=True, seek=True), Stage(frequency)]
    if any(len(node.hints) for node in model.nodes):  # new curves have far to go
        stages.insert(0, Stage(frequency, fill=True, seek=True))
    earlier = None
    for stage in stages:
        better = improved(model, tiling.over(passes), stage, first=False)[0]
        if earlier and better.misfits[-1][1] > _SETBACK * better.misfits[-2][1]:
            return replace(earlier, misfits=better.misfits)
        earlier, model = model, better
    return model
