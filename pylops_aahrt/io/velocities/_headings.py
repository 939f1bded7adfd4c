"""What the heading of a column means, however it is spelt, and the unit that it names."""

import re
from collections.abc import Sequence
from math import degrees
from typing import Any, NamedTuple

SPEEDS = (
    *("velocity", "v_fast", "v_slow", "stacking_velocity", "velocity_error"),
    *("velocity_below", "velocity_above"),
)
PLACE = "cdp", "inline", "crossline", "x", "y"
NUMBERS = (
    *("tau", *SPEEDS, "azimuth_fast", "cos4", "sin4", "eta", "stacking_offset"),
    *("interval_velocity", "dip_x", "dip_y", "intrinsic_v_fast"),
    *(*PLACE, "format_version"),
)
WORDS = "unit", "status"

_VELOCITY = "(v|vel|velo|velocity|velocities)"
_NUMBER = "(no|nr|num|number|id|3d)?"
_SPELLINGS = {name: name.replace("_", "") for name in (*NUMBERS, *WORDS)} | {
    "tau": "tau|t|t0|tnmo|twtt?|(twt|twoway|(twoway)?travel|zerooffset|vertical|pick|nmo)?time",
    "velocity": f"{_VELOCITY}(rms|nmo)?|(rms|nmo){_VELOCITY}",
    "stacking_velocity": f"{_VELOCITY}(stk|stack|stacking)|(stk|stack|stacking){_VELOCITY}",
    "v_fast": f"{_VELOCITY}fast|fast{_VELOCITY}",
    "v_slow": f"{_VELOCITY}slow|slow{_VELOCITY}",
    "azimuth_fast": "(az|azi|azim|azimuth)(fast)?|fast(az|azi|azim|azimuth|direction)",
    "eta": "eta|η|etaeff|effectiveeta|anellipticity",
    "cdp": f"(cdp|cmp|ensemble){_NUMBER}",
    "inline": f"(inline|iline|il|inl){_NUMBER}",
    "crossline": f"(crossline|xline|xl|xln|crl){_NUMBER}",
    "x": "(cdp|cmp|bin|midpoint)?x(coord|coordinate)?|easting",
    "y": "(cdp|cmp|bin|midpoint)?y(coord|coordinate)?|northing",
    "unit": "units?",
}
"""Without their spaces and punctuation."""
_LENGTHS = {"m": "m|meters?|metres?", "ft": "ft|f|feet", "km": "km"}
_SECOND = "(s|secs?|seconds?)"
_MILLISECOND = "(ms|msecs?|millisec|milliseconds?)"
_PER_SECOND = {unit: f"({words})(p|per)?{_SECOND}1?" for unit, words in _LENGTHS.items()}
_UNITS: dict[str, dict[Any, str]] = {
    "tau": {1.0: f"(twt)?{_SECOND}(twt)?", 1e-3: f"(twt)?{_MILLISECOND}(twt)?"},
    **{name: {**_PER_SECOND, "km": _PER_SECOND["km"] + "|mms"} for name in SPEEDS},
    **dict.fromkeys("xy", _LENGTHS),
    "azimuth_fast": {1.0: "(deg|degrees?)?(fromnorth)?", degrees(1): "rad|radians?"},
    "eta": {0.01: "%|percent|pct"},
}
"""The spellings of each length unit, or of each factor to seconds, degrees or a fraction."""


class Column(NamedTuple):
    """Where a column is, and the length unit or the factor that its heading names, if any."""

    position: int
    heading: str
    unit: str | float | None


def columns(cells: Sequence[str]) -> dict[str, Column]:
    """Return the columns that a header row names; none unless it has a time and a velocity."""
    found: dict[str, list[Column]] = {}
    for index, cell in enumerate(cells):
        if meaning := _meaning(letters(cell)):
            found.setdefault(meaning[0], []).append(Column(index, cell.strip(" \t#"), meaning[1]))
    if "velocity" not in found and "stacking_velocity" in found:
        found["velocity"] = found.pop("stacking_velocity")
    if "tau" not in found or not found.keys() & {"velocity", "v_fast"}:
        return {}
    if "v_fast" not in found:  # any other azimuth is that of something else
        found["azimuth_fast"] = _exact("azimuth_fast", found.get("azimuth_fast", []))
    if "format_version" not in found:  # it only shows which rows of a picks.csv were edited
        found.pop("interval_velocity", None)
    if not found.keys() & {"format_version", "dip_x", "dip_y"}:  # it is the user's own remark
        found.pop("status", None)
    return {name: _chosen(name, rivals) for name, rivals in found.items() if rivals}


def names_lines(heading: str) -> bool:
    """Say whether a column that is not read is headed as if it told 2D lines apart."""
    return bool(re.fullmatch(f"(2d|seismic)?(line|profile)(name|{_NUMBER})", letters(heading)))


def with_units(found: dict[str, Column], cells: Sequence[str]) -> dict[str, Column] | None:
    """Return the columns with the units in the row under their headings, if it is such a row."""
    texts = {
        name: letters("".join(cells[at.position : at.position + 1])) for name, at in found.items()
    }
    units = {name: _unit(name, text) for name, text in texts.items() if text}
    if not any(units.values()) or any(text[:1].isdecimal() for text in texts.values()):
        return None
    if unknown := [name for name in ("tau", "velocity") if units.get(name, True) is None]:
        raise ValueError(f"{cells[found[unknown[0]].position]!r} is no known unit of {unknown[0]}")
    return {name: at._replace(unit=units.get(name) or at.unit) for name, at in found.items()}


def letters(text: str) -> str:
    """Return a heading in lower case, without its spaces and punctuation."""
    return re.sub(r"[^a-z0-9%η]", "", text.lower().replace("¹", "1").replace("τ", "tau"))


def _meaning(text: str) -> tuple[str, str | float | None] | None:
    for name, spelling in _SPELLINGS.items():
        if re.fullmatch(spelling, text):
            return name, None
    for name, units in _UNITS.items():
        for unit, words in units.items():
            if re.fullmatch(f"({_SPELLINGS[name]})(in)?({words})", text):
                return name, unit
    return None


def _unit(name: str, text: str) -> str | float | None:
    units = _UNITS.get(name, {}).items()
    return next((unit for unit, words in units if re.fullmatch(words, text)), None)


def _exact(name: str, rivals: list[Column]) -> list[Column]:
    return [column for column in rivals if letters(column.heading) == letters(name)]


def _chosen(name: str, rivals: list[Column]) -> Column:
    """Return the column that has the name itself, or else the only one that means it."""
    first, *others = _exact(name, rivals) or rivals
    if others and letters(first.heading) == letters(others[0].heading):
        raise ValueError(f"the column {first.heading!r} appears twice; delete one")
    if others:
        raise ValueError(
            f"the columns {first.heading!r} and {others[0].heading!r} could both be {name}; delete "
            f"one, or call one {name!r}"
        )
    return first
