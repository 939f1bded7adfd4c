"""The files of one analysed gather, as `scan` and `velocity` would write them."""

from pathlib import Path

import numpy as np

from ..io import (
    PICK_COLUMNS,
    STATICS_COLUMNS,
    check_files,
    csv_lines,
    file_parts,
    pick_rows,
    stacking_cmps,
    statics_rows,
    sunmo_parts,
    vfunc_parts,
    write_files,
)
from ..model import Gather, VelocityAnalysis
from ..search import Scan
from ..survey import FIGURE, FILES, PICKS, STATICS, SUNMO, VFUNC
from ._scan import SCAN_NAMES, scan_files

GATHER_NAME = "gather.sgy"
_ROLES = FIGURE, PICKS, SUNMO, VFUNC, STATICS


def check_demo(folder: Path) -> None:
    """Raise a ValueError if `write_demo` would replace a file of the user's."""
    check_files(folder, [*map(FILES.__getitem__, _ROLES), *SCAN_NAMES, GATHER_NAME])


def write_demo(
    folder: Path, gather: Gather, analysis: VelocityAnalysis, figure: bytes, scan: Scan
) -> list[Path]:
    """Write the gather and its results, with ``figure`` as the picture of the analysis."""
    rows = pick_rows(gather, analysis)
    cmps = list(stacking_cmps([rows] if rows else [], gather.taxis[-1], gather.unit))
    statics = statics_rows(gather, analysis, np.arange(gather.x.size))
    contents = {
        FILES[FIGURE]: figure,
        FILES[PICKS]: csv_lines([PICK_COLUMNS, *(row.values() for row in rows)]),
        FILES[SUNMO]: b"".join(sunmo_parts([cmp.cdp for cmp in cmps], cmps)),
        FILES[VFUNC]: b"".join(vfunc_parts(cmps)),
        FILES[STATICS]: csv_lines([STATICS_COLUMNS, *statics]),
        **scan_files(gather, scan),
        GATHER_NAME: b"".join(file_parts(Path(GATHER_NAME), [gather])),
    }
    return write_files(folder, contents)
