"""A map of ellipses as rows of ``map.csv``."""

from collections.abc import Iterator
from math import isnan

from ...model._anisotropy_map import AnisotropyMap

TABLE_NAME, FIGURE_NAME = "map.csv", "map.png"

_VERSION = 2
_DECIMALS = {
    **dict.fromkeys(("cdp", "inline", "crossline"), 0),
    **dict.fromkeys(("x", "y", "velocity", "v_fast", "v_slow", "azimuth_fast", "anisotropy"), 2),
    "nearest_pick": 3,
}


def map_rows(found: AnisotropyMap) -> Iterator[list[str]]:
    """Yield the heading, then a row for each CMP. What is not known is an empty string."""
    yield [*_DECIMALS, "tau", "unit", "ellipse", "format_version"]
    shared = f"{found.time:g}", found.unit, "intrinsic" if found.intrinsic else "nmo", str(_VERSION)
    for values in zip(*(getattr(found, name) for name in _DECIMALS), strict=True):
        pairs = zip(values, _DECIMALS.values(), strict=True)
        yield [*("" if isnan(value) else f"{value:.{digits}f}" for value, digits in pairs), *shared]
