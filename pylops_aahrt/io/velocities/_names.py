"""The names that commands agree on."""


class Result:
    """The files of a folder of picks. No `StrEnum`, whose members Python 3.11's paths refuse."""

    PICKS = "picks.csv"
    SUNMO = "sunmo.par"
    VFUNC = "velocity.vfunc"
    STATICS = "statics.csv"
    STATIONS = "stations.csv"
    SURVEY = "survey.png"
    FIGURE = "velocity.png"
    MAP_TABLE = "map.csv"
    MAP = "map.png"
    ALL = PICKS, SUNMO, VFUNC, STATICS, STATIONS, SURVEY, FIGURE, MAP_TABLE, MAP
