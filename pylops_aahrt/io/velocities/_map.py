"""Maps of ellipses and of azimuthal gradients as rows of a table."""

from collections.abc import Iterator
from math import isnan
from typing import Any

from ...model import AnisotropyMap, GradientMap, Mapped

TABLE_NAME = "map.csv"
FIGURE_NAME = "map.png"

_VERSION, _GRADIENT_VERSION = 2, 1
_PLACE = dict.fromkeys(("cdp", "inline", "crossline"), ".0f") | dict.fromkeys("xy", ".2f")


def map_rows(found: AnisotropyMap) -> Iterator[list[str]]:
    """Yield the heading, then a row for each CMP. What is not known is an empty string."""
    formats = dict.fromkeys(("velocity", "v_fast", "v_slow", "azimuth_fast", "anisotropy"), ".2f")
    shared = {"ellipse": "intrinsic" if found.intrinsic else "nmo", "format_version": _VERSION}
    return _rows(found, formats | {"nearest_pick": ".3f"}, shared)


def gradient_rows(found: GradientMap) -> Iterator[list[str]]:
    """Yield the like of `map_rows`."""
    formats = {"size": ".5g", "size_error": ".3g", "azimuth": ".2f"}
    return _rows(found, formats, {"format_version": _GRADIENT_VERSION})


def _rows(found: Mapped, formats: dict[str, str], shared: dict[str, Any]) -> Iterator[list[str]]:
    formats, shared = _PLACE | formats, {"tau": f"{found.time:g}", "unit": found.unit} | shared
    yield [*formats, *shared]
    for values in zip(*(getattr(found, name) for name in formats), strict=True):
        pairs = zip(values, formats.values(), strict=True)
        yield [
            *("" if isnan(v) else format(v, form) for v, form in pairs),
            *map(str, shared.values()),
        ]
