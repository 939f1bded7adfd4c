"""The statics and gains of the stations, as ``stations.csv``."""

from collections.abc import Iterator

from ...model._stations import Stations

STATIONS_NAME = "stations.csv"
_VERSION = 1
_FORMATS = {
    "kind": "",
    **dict.fromkeys(("x", "y"), ".12g"),
    **dict.fromkeys(("static", "static_error"), "z.6f"),
    **dict.fromkeys(("gain", "gain_error"), ".4g"),
    "traces": "d",
}


def station_rows(stations: Stations) -> Iterator[list[str]]:
    """Yield the heading, and then a row for each station."""
    yield [*_FORMATS, "unit", "format_version"]
    for values in zip(*(getattr(stations, name).tolist() for name in _FORMATS), strict=True):
        yield [*map(format, values, _FORMATS.values()), stations.unit, str(_VERSION)]
