"""``aahrt map``."""

import numpy as np

from ..io import Folder, Result, map_table, picks_files, read_picks
from ..plotting import draw_map, map_of, png
from ._options import Arguments
from ._words import announce, count


def run(arguments: Arguments) -> int:
    """Map a picks file."""
    picks = picks_files(arguments["picks"])[0]
    folder = Folder(arguments["output"], [picks])
    folder.check(Result.MAP_TABLE, Result.MAP)
    found = map_of(read_picks(picks), arguments["map_time"])
    table, figure = map_table(found), png(draw_map(found))
    kind = ", by their intrinsic ellipses" * found.intrinsic
    print(f"Mapped {count(found.cdp.size, 'CMP')} at {found.time:g} s{kind}.")
    if blank := int(np.isnan(found.azimuth_fast).sum()):
        print(f"{count(blank, 'CMP')} had no ellipse near that time.")
    announce(folder.write({Result.MAP_TABLE: table, Result.MAP: figure}))
    return 0
