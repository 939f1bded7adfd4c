"""``aahrt demo``."""

from .._demo import demo_gather
from ..plotting import plot_analysis
from ..plotting._png import png
from ..velocity._analysis import analyze_velocity
from ..velocity._scan import scan
from ._options import Arguments
from ._results import GATHER_NAME, check_demo, write_demo
from ._words import announce


def run(arguments: Arguments) -> int:
    """Analyse a gather whose velocities are known."""
    folder = arguments["output"]
    check_demo(folder)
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
    figure = png(plot_analysis(gather, analysis, truth=truth))
    announce(write_demo(folder, gather, analysis, figure, result))
    source = folder / GATHER_NAME
    print(f"Next, try: aahrt nmo {source} -o {folder / 'flat.sgy'} --picks {folder}")
    return 0
