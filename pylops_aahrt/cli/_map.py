"""``aahrt map``."""

import numpy as np

from ..io import (
    FIGURE_NAME,
    TABLE_NAME,
    check_files,
    csv_lines,
    map_rows,
    picks_file,
    read_picks,
    write_files,
)
from ..plotting import draw_map, map_of, png
from ._options import Arguments
from ._words import announce, count


def run(arguments: Arguments) -> int:
    """Map a picks file."""
    folder, picks = arguments["output"], picks_file(arguments["picks"])
    check_files(folder, [TABLE_NAME, FIGURE_NAME], [picks])
    found = map_of(read_picks(picks), arguments["map_time"])
    contents = {TABLE_NAME: csv_lines(map_rows(found)), FIGURE_NAME: png(draw_map(found))}
    kind = ", by their intrinsic ellipses" * found.intrinsic
    print(f"Mapped {count(found.cdp.size, 'CMP')} at {found.time:g} s{kind}.")
    if blank := int(np.isnan(found.azimuth_fast).sum()):
        print(f"{count(blank, 'CMP')} had no ellipse near that time.")
    announce(write_files(folder, contents, [picks]))
    return 0
