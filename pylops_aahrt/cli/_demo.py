"""``aahrt demo``."""

from .._demo import demo_gather
from ..io._atomic import check_folder, write_files
from ..io._picks_writer import PICK_COLUMNS, pick_rows, sunmo_text
from ..io._writer import write_gathers
from ..plotting import plot_analysis
from ..plotting._png import png
from ..survey._report import csv_lines
from ..survey._task import FIGURE
from ..survey._velocity_job import FILES, PICKS, SUNMO
from ..velocity._analysis import analyze_velocity
from ..velocity._scan import scan
from ._options import Arguments
from ._scan import scan_files
from ._words import announce


def run(arguments: Arguments) -> int:
    """Analyse a gather whose velocities are known."""
    folder = arguments["output"]
    check_folder(folder)
    gather, truth = demo_gather()
    print(
        f"A noisy synthetic CMP: {gather.x.size} traces at random offsets and azimuths, "
        f"{truth.tau.size} primaries, and multiples.\nThe first reflection is isotropic, and the "
        "fast direction of the others turns with depth.\n",
        flush=True,
    )
    result = scan(gather)
    print(result.describe(), end="\n\n", flush=True)
    analysis = analyze_velocity(gather)
    print(analysis.describe(truth), end="\n\n", flush=True)
    rows = pick_rows(gather, analysis)
    contents = {
        FILES[FIGURE]: png(plot_analysis(gather, analysis, truth=truth)),
        FILES[PICKS]: csv_lines([PICK_COLUMNS, *(row.values() for row in rows)]),
        FILES[SUNMO]: sunmo_text(rows).encode(),
    }
    paths = write_files(folder, contents | scan_files(gather, result))
    write_gathers(source := folder / "gather.sgy", gather)
    announce([*paths, source])
    print(f"Next, try: aahrt nmo {source} -o {folder / 'flat.sgy'} --picks {folder}")
    return 0
