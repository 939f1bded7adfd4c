"""``aahrt scan``."""

from io import BytesIO

import numpy as np

from ..io import Folder
from ..model import Gather
from ..plotting import plot_scan, png
from ..search import Scan, scan
from ..survey import Source
from ._options import Arguments, take_source
from ._words import announce, count, for_the_shell

SCAN_NAMES = _CUBES, _FIGURE = "scan.npz", "scan.png"
_CUBES_VERSION = 1
_SAVED = "stack", "semblance", "taxis", "qaxis", "velocity", "azimuth", "fmax", "tmin", "unit"


def run(arguments: Arguments) -> int:
    """Scan one CMP of a file."""
    source = Source.checked(**take_source(arguments))
    folder = Folder(arguments["output"], source.paths)
    folder.check(*SCAN_NAMES)
    layout = source.layout()
    _, plan, typical = source.plan(layout, source.index(layout, arguments["progress"]))
    gather = typical.live_supergather
    print(
        f"{typical.task.cmp}: {count(gather.x.size, 'trace')}",
        *map(for_the_shell, typical.notes),
        sep="; ",
    )
    if len(plan) > 1:
        print(f"This is one of {len(plan)} CMPs; choose with --cdp, or --inline and --crossline.")
    result = scan(gather, **{name: arguments[name] for name in ("vmin", "vmax", "ntheta", "fmax")})
    print(result.describe())
    announce(folder.write(scan_files(gather, result)))
    return 0


def scan_files(gather: Gather, result: Scan) -> dict[str, bytes]:
    """Return the contents of the cubes' file and of the figure, by name."""
    cubes = BytesIO()
    arrays = {name: getattr(result, name) for name in _SAVED}
    np.savez(cubes, **arrays, cdp=gather.cdp, format_version=_CUBES_VERSION)
    return {_CUBES: cubes.getvalue(), _FIGURE: png(plot_scan(gather, result))}
