"""Draw the manual's pictures of velocity analysis and processing.

python benchmarks/figures.py FOLDER   # with stratton.sgy, viking.sgy and forge301.sgy
"""

import sys
import tempfile
from io import BytesIO
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from pylops_aahrt import Survey, analyze_velocity, demultiple, layered_gather, read_gathers
from pylops_aahrt.plotting import plot_analysis, plot_difference

FIGURES = Path(__file__).parents[1] / "docs" / "figures"


def save(figure: Figure, name: str) -> None:
    figure.savefig(content := BytesIO(), dpi=85)
    shrink(content, name)


def shrink(source: BytesIO | Path, name: str) -> None:
    """Write a picture in few colours, to keep the repository small."""
    picture = Image.open(source).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, 3)
    picture.save(FIGURES / name, optimize=True)


def main(folder: Path) -> None:
    earth = layered_gather()
    save(plot_analysis(earth.gather, analyze_velocity(earth.gather), earth.velocity), "demo.png")
    (stratton,), (viking,) = (read_gathers(folder / f"{n}.sgy") for n in ("stratton", "viking"))
    save(plot_analysis(stratton, analyze_velocity(stratton)), "velocity_stratton.png")
    save(plot_difference(viking, demultiple(viking).primaries), "demultiple_viking.png")
    with tempfile.TemporaryDirectory() as picks:
        Survey(folder / "forge301.sgy").velocity(picks)
        shrink(Path(picks, "survey.png"), "survey_forge.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
