"""``aahrt map``."""

from ..io._folder import check_files, write_files
from ..io._picks_reader import picks_file, read_picks
from ..io.velocities._map import map_rows
from ..io.velocities._text import csv_lines
from ..plotting._map import draw_map, map_of
from ..plotting._png import png
from ..survey._velocity_job import FILES, MAP, MAP_TABLE
from ._options import Arguments
from ._words import announce, count


def run(arguments: Arguments) -> int:
    """Map a picks file."""
    folder, picks = arguments["output"], picks_file(arguments["picks"])
    check_files(folder, [FILES[MAP_TABLE], FILES[MAP]], [picks])
    found = map_of(read_picks(picks), arguments["map_time"])
    contents = {FILES[MAP_TABLE]: csv_lines(map_rows(found)), FILES[MAP]: png(draw_map(found))}
    print(f"Mapped {count(found.cdp.size, 'CMP')} at {found.time:g} s.")
    announce(write_files(folder, contents, [picks]))
    return 0
