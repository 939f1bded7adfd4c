"""What a file as a whole leaves in doubt: refused where a guess could be wrong, or warned of."""

from collections.abc import Iterator

import numpy as np

from ..formats._codes import Kinds, are_mixed, mixed_sensors, sensors
from ..formats._layout import Layout
from ..formats._options import ReadOptions, header_setting, setting
from ._census import Census
from ._geometry import NO_GEOMETRY, too_wide
from ._index import Index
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
            check_samples(layout, records)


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
    if index.bins or options.fields.keys() & {"cdp", "inline", "crossline"}:
        return
    if index.binned and census.nearest < census.farthest and not layout.revision:
        _check_bin_numbers(index)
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


def _unnumbered(index: Index) -> bool:
    return not index.binned and not index.numbers("cdp").any()


def _why_none_live(census: Census, options: ReadOptions) -> str:
    if options.trace_codes is not None and census.auxiliary:
        return f"none has the code in {setting('trace_codes', 'N')}"
    if not census.marked_dead and not census.auxiliary:
        return "every sample is zero"
    return (
        f"{census.marked_dead} marked dead, {census.auxiliary} marked auxiliary or not seismic and "
        f"{census.dead - census.marked_dead} all zero. If the trace codes are wrong, pass "
        f"{header_setting('trace_code', None)}"
    )


def _check_bin_numbers(index: Index) -> None:
    """Refuse to break CDPs up by bytes that the format does not reserve for bin numbers."""
    cdps = np.unique(index.numbers("cdp")).size
    if len(index) >= 2 * cdps and np.median(index.fold) <= 1:
        raise ValueError(
            f"the traces form {cdps} gathers by CDP number but {len(index)}, mostly of one trace, "
            "by bytes 189 and 193, which may not be inline and crossline. To go by CDP pass "
            "--header inline=none --header crossline=none (header_bytes={'inline': None, "
            "'crossline': None} in Python); to go by those bytes pass --header inline=189"
        )
