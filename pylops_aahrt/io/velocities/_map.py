"""Maps of ellipses and of azimuthal gradients as tables."""

from math import isnan

from ...model import AnisotropyMap, GradientMap
from ._text import csv_lines

_VERSION, _GRADIENT_VERSION = 2, 1
_PLACE = dict.fromkeys(("cdp", "inline", "crossline"), ".0f") | dict.fromkeys("xy", ".2f")
_ELLIPSE = dict.fromkeys(("velocity", "v_fast", "v_slow", "azimuth_fast", "anisotropy"), ".2f")
_GRADIENT = {"size": ".5g", "size_error": ".3g", "azimuth": ".2f"}


def map_table(found: AnisotropyMap | GradientMap) -> bytes:
    """Return a CSV file with a row for each CMP. What is not known is left empty."""
    shared: dict[str, object] = {"tau": f"{found.time:g}", "unit": found.unit}
    if isinstance(found, AnisotropyMap):
        formats = _PLACE | _ELLIPSE | {"nearest_pick": ".3f"}
        shared |= {"ellipse": "intrinsic" if found.intrinsic else "nmo", "format_version": _VERSION}
    else:
        formats = _PLACE | _GRADIENT
        shared["format_version"] = _GRADIENT_VERSION

    def row(*values: float) -> list[object]:
        pairs = zip(values, formats.values(), strict=True)
        return [*("" if isnan(v) else format(v, form) for v, form in pairs), *shared.values()]

    columns = (getattr(found, name) for name in formats)
    return csv_lines([[*formats, *shared]]) + csv_lines(map(row, *columns))
