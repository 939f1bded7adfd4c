"""What a file as a whole leaves in doubt: refused where a guess could be wrong, or warned of."""

from collections.abc import Iterator

import numpy as np

from ..formats._codes import Kinds, are_mixed, mixed_sensors, sensors
from ..formats._layout import Layout
from ..formats._options import ReadOptions, header_setting, setting
from ._census import Census
from ._geometry import NO_GEOMETRY, too_wide
from ._index import NUMBERS, Index
from ._numbering import numbering_doubts
from ._statics import SIGNS
from ._storage import check_integer_fields, check_samples

_PROBES, _PROBE_BYTES = 32, 2**19
_BIN = setting("bin_size", "SIZE")


def check_storage(layout: Layout, options: ReadOptions) -> None:
    """Raise a ValueError if some traces from all over a file show that its headers mislead."""
    most = min(_PROBES, max(_PROBE_BYTES // layout.record_size, 1))
    records = layout.read(np.unique(np.linspace(0, layout.ntraces - 1, most).astype(int)))
    kinds = Kinds.read(layout.headers(records, options.fields), layout.revision, options)
    records = records[kinds.seismic]
    if records.size:
        check_integer_fields(layout.headers(records, options.fields), layout, options)
        if options.sample_format is None:
            stuck, _ = layout.faults(records)
            check_samples(layout, records[~stuck])


def check_census(layout: Layout, index: Index, options: ReadOptions) -> None:
    """Raise a ValueError if the traces of a file do not make gathers."""
    census = index.census
    if not census.live:
        raise ValueError(f"there is no live trace: {_why_none_live(census, options)}")
    if layout.nt < 2:
        raise ValueError("there is only one sample per trace, so no time axis")
    if census.farthest == 0 and not index.stacked:
        raise ValueError(NO_GEOMETRY)
    if len(sensors(census.codes)) > 1 and options.trace_codes is None:
        raise ValueError(mixed_sensors(census.codes))
    for doubt in numbering_doubts(layout, index, options):
        if doubt.plain:
            raise ValueError(doubt.message)
    if index.bins or options.fields.keys() & NUMBERS:
        return
    extent = np.subtract(census.highest, census.lowest)[:2]
    if _unnumbered(index) and census.several_shots and too_wide(extent, census.farthest):
        raise ValueError(
            f"the traces have no CMP numbers, and come from several shots whose midpoints span "
            f"{extent[0]:.0f} by {extent[1]:.0f}. Bin them with {_BIN}, or take them all as one "
            f"gather with {header_setting('cdp', None)}"
        )


def lesser_doubts(layout: Layout, index: Index, options: ReadOptions) -> Iterator[str]:
    """Yield what the headers hint at that is not acted on unless the user says so."""
    census = index.census
    yield from (doubt.message for doubt in numbering_doubts(layout, index, options))
    if census.first_faulty:
        first = layout.by_file(f"trace {census.first_faulty}")
        yield f"some traces count as dead: {_faulty(census)}. The first is {first}"
    if options.header_statics in SIGNS:
        yield from _statics_in_vain(census)
    if census.statics and options.header_statics is None:
        yield (
            f"{census.statics} of {census.live} live traces have source or receiver statics (bytes "
            "99 and 101) that byte 103 shows as not applied. Apply them with "
            f"{setting('header_statics', 'subtract')} if a positive static means a late trace, as "
            "in Seismic Unix, or with add if an early one; ignore drops this warning"
        )
    if are_mixed(census.codes) and options.trace_codes is None:
        yield mixed_sensors(census.codes)
    if census.time_scalar and not layout.revision and "time_scalar" not in options.fields:
        yield (
            f"bytes 215-216 look like a time scalar, but {layout.kind} has none, so the recording "
            f"delay is taken in milliseconds; to apply it pass {header_setting('time_scalar', 215)}"
            ", or time_scalar=none to drop this warning"
        )
    unweighted = layout.segy and layout.floating and "weighting" not in options.fields
    if unweighted and len(census.weightings) > 1:
        yield (
            "the weighting factor (bytes 169-170) varies, but is applied only to integer samples; "
            f"to apply it to these floats pass {header_setting('weighting', 169)}, or "
            "weighting=none to drop this warning"
        )
    if len(index) > 8 and index.fold.max() == 1 and census.farthest > 2 * census.nearest:
        yield (
            "every trace has a CMP number of its own, so no gather has two. If the traces were "
            f"never binned, bin them with {_BIN}, or say where the numbers are with "
            + header_setting("cdp", 21).replace("21", "BYTE")
        )
    shots = 0 < census.new_records < census.live / 8
    if shots and _unnumbered(index) and not census.located and "cdp" not in options.fields:
        yield (
            f"the traces have no CMP numbers and are taken as one gather, but they seem to be "
            f"several shots. Load the coordinates, and bin them with {_BIN}"
        )


def _faulty(census: Census) -> str:
    kinds = {"stuck at one value": census.stuck, "with NaN or infinity": census.not_finite}
    return " and ".join(f"{count} {kind}" for kind, count in kinds.items() if count)


def _statics_in_vain(census: Census) -> Iterator[str]:
    """Yield why header statics that were asked for are not applied, if any are not."""
    insist = header_setting("applied_static", None)
    if not census.stated_statics:
        yield (
            "no header statics are applied, because bytes 99 and 101 are zero. If byte 103 holds "
            f"statics that are yet to be applied, pass --header source_static=103 and {insist}"
        )
    elif skipped := census.stated_statics - census.statics:
        yield (
            f"the header statics of {skipped} of {census.live} live traces are not applied: "
            f"byte 103 shows that they have been. If it is only their sum, pass {insist}"
        )


def _unnumbered(index: Index) -> bool:
    return not index.binned and not index.numbers("cdp").any()


def _why_none_live(census: Census, options: ReadOptions) -> str:
    if options.trace_codes is not None and census.auxiliary:
        return f"none has the code in {setting('trace_codes', 'N')}"
    if census.first_faulty:
        return f"apart from dead ones there are {_faulty(census)}; export the file again"
    if not census.marked_dead and not census.auxiliary:
        return "every sample is zero"
    return (
        f"{census.marked_dead} marked dead, {census.auxiliary} marked auxiliary or not seismic and "
        f"{census.dead - census.marked_dead} all zero. If the trace codes are wrong, pass "
        f"{header_setting('trace_code', None)}"
    )
