"""CMP numbers, checked against the positions of the traces and against each other."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._checks import Floats, Integers
from ...model import Cube, to_azimuth
from ..formats._headers import CENTRE
from ..formats._layout import Layout, stretches
from ..formats._options import ReadOptions, header_setting, setting
from ._geometry import Positions
from ._index import NUMBERS, Index

_SAMPLE = 16
"""CMPs whose traces are looked at."""
_SAME_PLACE = 0.25
"""Of the distance between CMPs. Pieces of one that are closer are not bins of their own."""
_APART, _FAR_APART = 0.75, 4
"""Likewise: the gap between groups of midpoints that suggests several lines, or leaves no doubt."""
_TIGHT = 0.25
"""Of that gap: the widest group. The scattered midpoints of a crooked line form none."""
_LARGEST_GROUP = 0.9
"""Of a CMP's traces. Any fewer than the rest are taken for damaged headers, and not a line."""
_FEWEST = 4
"""Traces. Fewer may fall into groups, or repeat their offsets, by chance."""
_DETOUR = 1.5
"""By how much the way from CMP to CMP must be longer in one order for that to be no order."""
_BY_CDP = (
    "To go by CDP pass --header inline=none --header crossline=none (header_bytes={'inline': None, "
    "'crossline': None} in Python); to go by those bytes pass --header inline=189"
)
_BY_BIN = (
    f"To go by bin pass {header_setting('cdp', None)}; to keep them apart pass --header cdp=21"
)


class Doubt(NamedTuple):
    """What speaks against the numbers, and whether it is plain enough to refuse them."""

    message: str
    plain: bool


def numbering_doubts(layout: Layout, index: Index, options: ReadOptions) -> Iterator[Doubt]:
    """Yield the signs that the numbers split CMPs or join several, unless the user has chosen."""
    if index.bins or not index.census.farthest or any(map(options.fields.get, NUMBERS)):
        return
    if index.binned:
        yield from _split(layout, index)
    if len(index) > 1:
        yield from _joined(layout, index, options)


def _split(layout: Layout, index: Index) -> Iterator[Doubt]:
    """Yield the signs that bin numbers cut up CDPs, or CDP numbers cut up bins."""
    live = index.fold > 0
    cdp, inline, crossline = (index.numbers(name)[live] for name in ("cdp", "inline", "crossline"))
    bins, centres = (inline << 32) + crossline, index.centres[live]
    ncdps, nbins = np.unique(cdp).size, np.unique(bins).size
    if cdp.size > ncdps:
        said = f"the traces form {ncdps} gathers by CDP number but {cdp.size}"
        cause = f"by bytes 189 and 193, which may not be inline and crossline. {_BY_CDP}"
        together = _coincide(cdp, centres) if cdp.any() else False
        single = bool(cdp.size >= 2 * ncdps and np.median(index.fold) <= 1)
        single &= index.census.nearest < index.census.farthest
        if together:
            yield Doubt(f"{said}, in the same places, {cause}", True)
        elif single and (not layout.revision or (ncdps > 1 and np.ptp(crossline - cdp))):
            yield Doubt(f"{said}, mostly of one trace, {cause}", not layout.revision)
        elif together is None and not (inline.any() and crossline.any()):
            yield Doubt(f"{said} {cause}", False)
    elif _path(centres[np.argsort(cdp)]) < _path(centres) / _DETOUR and not Cube.around(
        index.places
    ):
        yield Doubt(
            "the CMPs follow each other by CDP number, but not by bytes 189 and 193, which may not "
            f"be inline and crossline. {_BY_CDP}",
            False,
        )
    if cdp.size > nbins > 1:
        together = _coincide(bins, centres)
        if together or (together is None and np.ptp(inline) and np.ptp(crossline)):
            yield Doubt(
                f"the traces form {nbins} bins by inline and crossline, but the CDP numbers cut "
                f"these into {cdp.size} gathers, so byte 21 may hold something else. {_BY_BIN}",
                bool(together),
            )


def _path(centres: Floats) -> float:
    return float(np.nansum(np.hypot(*np.diff(centres, axis=0).T)))


def _coincide(labels: Integers, centres: Floats) -> bool | None:
    """Say whether CMPs that share a label lie in one place; None if the positions cannot tell."""
    known = ~np.isnan(centres[:, 0]) & centres.any()
    _, groups, counts = np.unique(labels[known], return_inverse=True, return_counts=True)
    if not (counts > 1).any():
        return None
    points = centres[known] @ [1, 1j]
    means = (np.bincount(groups, points.real) + 1j * np.bincount(groups, points.imag)) / counts
    scatter = np.sqrt(np.bincount(groups, np.abs(points - means[groups]) ** 2) / counts)
    usual = np.median(scatter[counts > 1])
    if means.size == 1:
        return bool(usual < 1)  # the step of whole coordinates
    spacing = np.median(np.abs(np.diff(means)))
    return bool(usual < _SAME_PLACE * spacing) if spacing or usual else None


def _joined(layout: Layout, index: Index, options: ReadOptions) -> Iterator[Doubt]:
    """Yield the signs that one number was given to several places, as when lines start again."""
    cure = f"say where the lines' numbers are with {header_setting('inline', 189)}".replace(
        "189", "BYTE"
    )
    cure += ", process each line alone, or pass --header cdp=21 to sum them as they are"
    if np.isnan(index.centres).all():
        if _repeats(layout, index, options):
            said = "the CDP numbers start again, with the same offsets, so they may be of several"
            yield Doubt(f"{said} lines; if so, {cure}", False)
        return
    steps = np.hypot(*np.diff(index.centres, axis=0).T)
    usual = np.median(steps[~np.isnan(steps)]) if not np.isnan(steps).all() else np.inf
    wide = np.flatnonzero((index.widths > _APART * usual) & (index.fold > 1))
    wide = wide[np.argsort(-index.fold[wide], stable=True)][:_SAMPLE]
    found = [_gap(layout, index, options, number) for number in wide.tolist()]
    gaps = [(gap, step) for gap, step in found if gap > _APART * max(abs(step), usual)]
    if 2 * len(gaps) <= wide.size:
        return
    gap, step = sorted(gaps, key=lambda pair: abs(pair[1]))[len(gaps) // 2]
    plain = gap >= _FAR_APART * abs(step) and index.fold[wide[0]] >= _FEWEST
    if plain or not (index.binned and np.ptp(index.numbers("inline"))):  # a bin may be that wide
        example = index[wide[found.index((gap, step))]]
        binning = setting("bin_size", float(f"{abs(step):.3g}"))
        azimuth = setting("bin_azimuth", round(float(to_azimuth(np.angle(step))), 1) % 180)
        anew = f"number the traces anew with {binning} {azimuth}, "
        yield Doubt(
            f"the midpoints of {example} lie in groups {gap:.4g} apart, and the next CMP is "
            f"{abs(step):.3g} away, so the numbers seem to start again on each line or shot. "
            f"Either {anew * bool(index.census.located)}{cure}",
            bool(plain),
        )


def _gap(layout: Layout, index: Index, options: ReadOptions, number: int) -> tuple[float, complex]:
    """Return the gap between tight groups of a CMP's midpoints, or 0, and the step to the next."""
    beside = number + 1 if number + 1 < len(index) else number - 1
    own, others = (_midpoints(layout, index, options, n) for n in (number, beside))
    if own.size < 2 or not others.size:
        return 0, 0
    steps = np.array(
        [others[np.abs(others - at).argmin()] - at for at in own[:: own.size // _SAMPLE + 1]]
    )
    step = steps[np.argsort(np.abs(steps))[(steps.size - 1) // 2]]
    centred = own - own.mean()
    along = np.sort((centred * np.exp(-0.5j * np.angle(np.sum(centred**2)))).real)
    gap = np.diff(along).max()
    groups = np.split(along, np.flatnonzero(np.diff(along) > gap / 2) + 1)
    tight = max(map(np.ptp, groups)) < _TIGHT * gap
    shared = max(map(len, groups)) <= _LARGEST_GROUP * own.size
    return float(gap) if tight and shared and step else 0, complex(step)


def _midpoints(layout: Layout, index: Index, options: ReadOptions, number: int) -> np.ndarray:
    headers = layout.headers(index[number].read(layout), options.fields)
    positions = Positions.read(headers, options)
    known = positions.mapped if options.geometry == "offsets" else positions.sound
    if index.census.mapped and known.any():
        return positions.midpoint[known] @ [1, 1j]
    stated = headers.coordinates(CENTRE, positions.scalar) @ [1, 1j]
    return stated[stated != 0]


def _repeats(layout: Layout, index: Index, options: ReadOptions) -> bool:
    """Say whether the fullest CMP comes whole in one part of the file, and again in another."""
    cmp = index[int(index.fold.argmax())]
    offsets = layout.headers(cmp.read(layout), options.fields)["offset"]
    first, *others = (set(offsets[rows].tolist()) for rows in stretches(cmp.traces))
    return len(first) >= _FEWEST and first in others
