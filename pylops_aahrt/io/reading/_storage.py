"""Numbers that are not stored as the headers say: what the bytes themselves show."""

import numpy as np

from ..formats._headers import ENDS, FLOAT_TYPES, Field, Headers
from ..formats._layout import Layout
from ..formats._options import ReadOptions, header_setting, setting
from ..formats._samples import CODES, FLOATS, FORMATS, IBM, IEEE, ORDER_NAMES, Bytes, decode
from ._geometry import OFF_THE_MAP, Positions

_FEWEST = 64
"""Different samples. Fewer show nothing of their format."""
_NEVER_UNNORMALISED = 300
"""Different samples. One IEEE float in twelve is no proper IBM float, so this many hold one."""
_CLEARLY_SMOOTHER = 0.3


def check_samples(layout: Layout, records: Bytes) -> None:
    """Raise a ValueError if the samples of ``records`` are plainly in another format."""
    if not records.size:
        return
    stated = layout.coding
    code, order = _likeliest(records[:, layout.header_size :], *stated)
    if (code, order) == stated:
        return
    names = {number: name for name, number in CODES.items()}
    cure = names[code] + (f":{ORDER_NAMES[order]}" if order != stated[1] else "")
    raise ValueError(
        f"the samples should be {ORDER_NAMES[stated[1]]}-endian {FORMATS[layout.format].name}, but "
        f"their bytes look like {ORDER_NAMES[order]}-endian {FORMATS[code].name}. Pass "
        f"{setting('sample_format', cure)}, or --sample-format {names[layout.format]} to insist"
    )


def _likeliest(raw: Bytes, code: int, order: str) -> tuple[int, str]:
    """Return the stated format and byte order, unless another pair explains the bytes better."""
    kind, size, _ = FORMATS[code]
    words = raw.reshape(-1, size)
    words = words[words.any(axis=1)]
    integer = CODES[f"int{8 * size}"]
    if kind == "u" and code != IBM:
        return integer if _wraps_around(_big_endian(words, order)) else code, order
    if size == 1:
        return code, order
    if len(distinct := np.unique(words.view(f"V{size}"))) < _FEWEST:
        return _whole_as(distinct.view(np.uint8).reshape(-1, size), code, order), order
    floating = code if code in FLOATS else {4: IEEE, 8: CODES["ieee64"]}.get(size)
    orders = sorted("><", key=lambda other: other != order)
    as_floats = [(floating, o) for o in orders if floating and _like_floats(_big_endian(words, o))]
    as_integers = [(integer, o) for o in orders if _like_integers(words, integer, o)]
    readings = as_floats + as_integers if code in FLOATS else as_integers + as_floats
    if (code, order) not in readings:
        other = next(iter(readings), (code, order))
        if _smoothness(words, code, order) < _smoothness(words, *other) + _CLEARLY_SMOOTHER:
            code, order = other
    if code in (IBM, IEEE) and (code, order) in readings:
        code = _ibm_or_ieee(_big_endian(words, order), code)
    return code, order


def _wraps_around(words: Bytes) -> bool:
    """Whether unsigned words crowd both ends of their range, as signed ones near zero would."""
    if len(words) < _FEWEST:
        return False
    low, high = np.mean(words[:, 0] < 64), np.mean(words[:, 0] >= 192)
    return bool(min(low, high) > 0.2 and low + high > 0.9)


def _whole_as(distinct: Bytes, code: int, order: str) -> int:
    """Return the kind of 4-byte float, if only one, that makes a few different words counts."""
    if code not in (IBM, IEEE) or len(distinct) < 8:
        return code
    with np.errstate(all="ignore"):
        readings = {kind: decode(distinct, kind, order) for kind in (IBM, IEEE)}
        whole = [kind for kind, v in readings.items() if np.all((v % 1 == 0) & (abs(v) < 256))]
    return whole[0] if len(whole) == 1 else code


def _smoothness(words: Bytes, code: int, order: str) -> float:
    """Return the rank correlation of neighbouring samples, which wrong bytes bring to nothing."""
    with np.errstate(all="ignore"):
        ranks = np.argsort(np.argsort(decode(words, code, order).ravel(), stable=True))
    return float(np.corrcoef(ranks[:-1], ranks[1:])[0, 1])


def _big_endian(words: Bytes, order: str) -> Bytes:
    return words if order == ">" else words[:, ::-1]


def _like_floats(words: Bytes) -> bool:
    """Whether the first bytes behave as exponents: moderate, and alike from sample to sample."""
    exponents = (words[:, 0] & 0x7F).astype(int)
    return bool(
        np.median(np.abs(np.diff(exponents))) < 16 and 24 < np.quantile(exponents, 0.9) < 104
    )


def _like_integers(words: Bytes, code: int, order: str) -> bool:
    """Whether the words are well below full scale, and not much smaller the other way round."""
    own, swapped = (decode(words, code, o) for o in (order, "<" if order == ">" else ">"))
    usual = np.median(np.abs(own))
    if 0.2 < np.mean(swapped < 0) < 0.8 and 8 * np.median(np.abs(swapped)) < usual:
        return False
    return bool(usual < 2 ** (8 * words.shape[1] - 2.5) and 0.2 < np.mean(own < 0) < 0.8)


def _ibm_or_ieee(words: Bytes, stated: int) -> int:
    """Tell the two apart by the digit that would lead an IBM fraction.

    In IBM floats it is small more often than large, and zero only from a few old recorders. In
    IEEE floats it is as often above 7 as not, and zero in one word of twelve.
    """
    distinct = np.unique(np.ascontiguousarray(words).view(">u4"))
    distinct = distinct[distinct & 0xFFFFFF != 0]
    digit = (distinct >> 20) & 0xF
    if digit.size >= _FEWEST and np.mean(digit == 0) > 0.02 and 0.3 < np.mean(digit > 7) < 0.7:
        return IEEE
    wavy = np.unique(distinct >> 24).size >= 4 and 0.2 < np.mean(distinct >> 31) < 0.8
    return IBM if digit.size >= _NEVER_UNNORMALISED and wavy and digit.all() else stated


def check_integer_fields(live: Headers, layout: Layout, options: ReadOptions) -> None:
    """Raise a ValueError if fields that are read as integers plainly hold floats."""
    names = ["offset"] if options.geometry != "coordinates" else []
    if options.bin_size is None:
        names += ["cdp", "inline", "crossline"] if layout.revision else ["cdp"]
    positions = Positions.read(live, options)
    if positions.offset.any():
        astray = positions.contradictory.mean() > 0.5
    else:  # a float of 2 or more is an integer of over 2³⁰, which a scalar can put on the map
        words = np.abs([live[name] for name in ENDS])
        astray = np.mean((words == 0) | (words >= 2**30)) > 0.9
    if options.geometry != "offsets" and (astray or np.abs(positions.midpoint).max() > OFF_THE_MAP):
        names += ENDS
    sized = {
        name for name, at in (options.header_bytes or {}).items() if isinstance(at, tuple | list)
    }
    places = {name: at for name in names if name not in sized and (at := live.place(name))}
    found = {name: at.byte for name, at in places.items() if _holds_floats(live, name, at)}
    if found:
        name, byte = next(iter(found.items()))
        ieee, ibm = (_read_as(live, name, Field(byte, kind)) for kind in FLOAT_TYPES.values())
        raise ValueError(
            f"{', '.join(found)} seem to be stored as floats: {name}, at byte {byte}, reaches "
            f"{np.abs(live[name]).max()} as an integer, {ieee.max():.7g} as an IEEE float and "
            f"{ibm.max():.7g} as an IBM float. Pass {header_setting(name, byte, 'ieee')}, or "
            f"{byte}:ibm, or {byte}:4 to insist on integers"
            + "".join(f"; likewise {other}={at}:ieee" for other, at in list(found.items())[1:])
        )


def _read_as(headers: Headers, name: str, place: Field) -> np.ndarray:
    """Return the sizes of the values that are not zero."""
    values = np.abs(Headers(headers.records, headers.order, {name: place}).real(name))
    return values[values > 0]


def _holds_floats(headers: Headers, name: str, place: Field) -> bool:
    if place.type != "i4" or _read_as(headers, name, place).size < min(2, len(headers)):
        return False
    for kind in FLOAT_TYPES.values():
        values = _read_as(headers, name, Field(place.byte, kind))
        credible = (values > 1e-3) & (values < 1e10)
        if name not in (*ENDS, "offset"):
            credible &= (values % 1 == 0) & (values < 2**20)
        if credible.sum() >= 0.9 * _read_as(headers, name, place).size:
            return True
    return False
