"""``aahrt demo``."""

from pathlib import Path

from ..fit import analyze_velocity
from ..io import HEADINGS, Folder, Result, entries_of, file_parts
from ..plotting import plot_analysis, png
from ..search import scan
from ..synthetic import layered_gather
from ._options import Arguments
from ._scan import SCAN_NAMES, scan_files
from ._words import announce

_GATHER = "gather.sgy"
_RESULTS = Result.FIGURE, Result.PICKS, Result.SUNMO, Result.VFUNC, Result.STATICS


def checked_folder(path: Path) -> Folder:
    """Return the folder for the results, unless they would replace a file of the user's."""
    folder = Folder(path)
    folder.check(*_RESULTS, *SCAN_NAMES, _GATHER)
    return folder


def run(arguments: Arguments) -> int:
    """Analyse a gather whose velocities are known."""
    folder = checked_folder(arguments["output"])
    earth = layered_gather()
    gather, truth = earth.gather, earth.velocity
    print(
        f"A synthetic marine CMP: {gather.x.size} traces at random offsets and azimuths, with "
        "noise and multiples.\nIt has a reflector at every sample, and fractured layers from 1 s "
        "down.\n",
        flush=True,
    )
    analysis = analyze_velocity(gather)
    print(analysis.describe(truth), end="\n\n", flush=True)
    entries = entries_of(gather, analysis, range(gather.x.size), gather.taxis[-1])
    contents = {
        Result.FIGURE: png(plot_analysis(gather, analysis, truth=truth)),
        **{name: HEADINGS.get(name, b"") + entry for name, entry in entries.items()},
        **scan_files(gather, scan(gather)),
        _GATHER: b"".join(file_parts(Path(_GATHER), [gather])),
    }
    *_, source = written = folder.write(contents)
    announce(written)
    print(
        f"Next, try: aahrt demultiple {source} -o {folder.path / 'primaries.sgy'} "
        f"--figure {folder.path / 'demultiple.png'}"
    )
    return 0
