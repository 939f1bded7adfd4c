"""``aahrt info``."""

from collections.abc import Iterator

import numpy as np

from ..io import SCATTERED, Index, Reader
from ..model import resolves_ellipse
from ..survey import Source, spread
from ._options import Arguments, take_source
from ._words import count, for_the_shell

_SAMPLE = 100
"""The most CMPs to read and check."""


def run(arguments: Arguments) -> int:
    """Print each fact as it is established, so that an error follows all that was understood."""
    for name, value in _facts(Source.checked(**take_source(arguments)), arguments["progress"]):
        print(f"{name + ':' if name else '':<12}{for_the_shell(value)}")
    return 0


def _facts(source: Source, progress: bool) -> Iterator[tuple[str, str]]:
    layout, options = source.layout(), source.options
    yield "file", layout.name
    yield "format", layout.describe()
    index = source.index(layout, progress)
    census = index.census
    kinds = f"{census.live} live, {census.dead} dead, {census.auxiliary} auxiliary"
    yield "traces", f"{layout.ntraces}: {kinds}"
    dt = index.interval(layout, options)
    yield "sampling", f"{count(layout.nt, 'sample')} at {1000 * dt:g} ms"
    if census.live:
        names = ("cdp", "inline", "crossline") if index.binned else ("cdp",)
        ranges = ", ".join(f"{name} {_range(index.numbers(name))}" for name in names)
        yield "CMPs", f"{len(index)}: {ranges}"
        if index.bins:
            yield "bins", index.bins.describe()
        fold = index.fold
        yield "fold", _range(fold) + (f", median {np.median(fold):g}" if np.ptp(fold) else "")
    reader = Reader.checked(layout, index, options)
    reader.warn(index)
    starts, resolved, errors = _sample(reader, index)
    if starts:
        yield "start", f"{_range(np.array(starts))} s"
        yield from _geometry(reader, index, resolved)
        fullest = index[int(index.fold.argmax())]
        if reader.scattered(layout.read(fullest.traces)):
            yield "warning", f"{fullest} {SCATTERED}"
    if errors:
        checked = len(errors) + len(starts)
        share = f" ({len(errors)} of the {checked} CMPs checked are faulty)" if checked > 1 else ""
        raise ValueError(errors[0] + share)


def _sample(reader: Reader, index: Index) -> tuple[list[float], list[bool], list[str]]:
    """Read some CMPs, for their start times, whether they resolve an ellipse, and their faults."""
    starts, resolved, errors = [], [], []
    for place in spread(np.flatnonzero(index.fold), _SAMPLE):
        cmp = index[place]
        try:
            if found := reader.gather(cmp, cmp.read(reader.layout), keep_dead=False):
                gather, _ = found
                starts.append(gather.taxis[0])
                resolved.append(resolves_ellipse(gather.x, gather.y))
        except ValueError as error:
            errors.append(f"{reader.layout.name}, {cmp}: {error}")
    return starts, resolved, errors


def _geometry(reader: Reader, index: Index, resolved: list[bool]) -> Iterator[tuple[str, str]]:
    census = index.census
    if index.stacked:
        yield "offsets", "all zero: this is a stack, and the other commands need gathers"
        return
    source = "coordinates" if census.located else "the offset field"
    assumed = "" if reader.stated_unit else " (if feet, pass --unit ft)"
    offsets = _range(np.round([census.nearest, census.farthest]))
    yield "offsets", f"{offsets} {reader.unit}{assumed}, from {source}"
    if not census.located:
        yield "azimuths", "unknown without coordinates"
    else:
        sectors = len(census.sectors)
        covered, width = np.count_nonzero(census.sectors), 180 // sectors
        yield "azimuths", f"{covered} of {sectors} sectors of {width} degrees hold traces"
        digits = max(3, len(str(max(census.sectors)))) + 1
        yield "", "from  " + "".join(f"{width * n:{digits}}" for n in range(sectors))
        yield "", "traces" + "".join(f"{traces:{digits}}" for traces in census.sectors)
    if not any(resolved):
        verdict = "cannot be resolved: too few traces or azimuths"
    elif len(index) == 1:
        verdict = "can be resolved"
    else:
        verdict = f"can be resolved in {sum(resolved)} of the {len(resolved)} CMPs checked"
    helps = len(index) > 1 and not all(resolved) and np.count_nonzero(census.sectors) > 3
    yield "ellipse", verdict + ("; --supergather may help" if helps else "")


def _range(values: np.ndarray) -> str:
    low, high = values.min(), values.max()
    return f"{low:.10g}" if low == high else f"{low:.10g} to {high:.10g}"
