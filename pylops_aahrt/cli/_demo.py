"""``aahrt demo``."""

from ..fit import analyze_velocity
from ..plotting import plot_analysis, png
from ..search import scan
from ..synthetic import layered_gather
from ._options import Arguments
from ._results import GATHER_NAME, check_demo, write_demo
from ._words import announce


def run(arguments: Arguments) -> int:
    """Analyse a gather whose velocities are known."""
    folder = arguments["output"]
    check_demo(folder)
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
    figure = png(plot_analysis(gather, analysis, truth=truth))
    announce(write_demo(folder, gather, analysis, figure, scan(gather)))
    source = folder / GATHER_NAME
    print(
        f"Next, try: aahrt demultiple {source} -o {folder / 'primaries.sgy'} "
        f"--figure {folder / 'demultiple.png'}"
    )
    return 0
