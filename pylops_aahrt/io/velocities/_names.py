"""The names that commands agree on."""

from enum import StrEnum


class Result(StrEnum):
    """The files of a folder of picks, in the order in which they are listed."""

    PICKS = "picks.csv"
    SUNMO = "sunmo.par"
    VFUNC = "velocity.vfunc"
    STATICS = "statics.csv"
    STATIONS = "stations.csv"
    SURVEY = "survey.png"
    FIGURE = "velocity.png"
    MAP_TABLE = "map.csv"
    MAP = "map.png"
