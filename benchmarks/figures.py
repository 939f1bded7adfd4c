"""Draw the manual's pictures of velocity analysis and processing.

python benchmarks/figures.py FOLDER   # with stratton.sgy and viking.sgy
"""

import sys
from io import BytesIO
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from pylops_aahrt import analyze_velocity, demultiple, layered_gather, read_gathers
from pylops_aahrt.plotting import plot_analysis, plot_difference

FIGURES = Path(__file__).parents[1] / "docs" / "figures"


def save(figure: Figure, name: str) -> None:
    """Write a figure in few colours, to keep the repository small."""
    figure.savefig(content := BytesIO(), dpi=85)
    picture = Image.open(content).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, 3)
    picture.save(FIGURES / name, optimize=True)


def main(folder: Path) -> None:
    earth = layered_gather()
    save(plot_analysis(earth.gather, analyze_velocity(earth.gather), earth.velocity), "demo.png")
    (stratton,), (viking,) = (read_gathers(folder / f"{n}.sgy") for n in ("stratton", "viking"))
    save(plot_analysis(stratton, analyze_velocity(stratton)), "velocity_stratton.png")
    save(plot_difference(viking, demultiple(viking).primaries), "demultiple_viking.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
