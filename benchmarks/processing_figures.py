"""Draw the figures of docs/processing.md.

python benchmarks/processing_figures.py FOLDER

FOLDER holds syn_cmp_mult.su and gom_cdp_nmo.su, from SeismicLab.
"""

import sys
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from pylops_aahrt import demultiple, interpolate, nmo, paper_gather, read_gathers, stack
from pylops_aahrt.plotting import plot_difference, plot_gather

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from field_gathers import close_events, decibels  # noqa: E402


def save(figure: Figure, name: str) -> None:
    """Write a PNG with few colours, which keeps pictures of noise small."""
    figure.savefig(buffer := BytesIO(), dpi=80)
    image = Image.open(buffer).convert("RGB").quantize(32, Image.Quantize.MAXCOVERAGE)
    image.save(ROOT / "docs" / "figures" / f"{name}.png", optimize=True)


def public_gather(path: Path, name: str, top: float) -> None:
    (gather,) = read_gathers(path)
    if name == "gom":
        gather = replace(gather, unit="ft")  # the file does not say
    after = demultiple(gather).primaries
    figure = plot_difference(gather, after)
    figure.suptitle(path.name)
    figure.axes[0].set_ylim(gather.taxis[-1], top)
    save(figure, f"demultiple_{name}")
    if name == "gom":
        above, below = (gather.taxis > 1.8) & (gather.taxis < 3.5), gather.taxis > 3.7
        old, new = stack(gather, None)[above], stack(after, None)[above]
        print(f"stack kept from 1.8 to 3.5 s: {new @ old / (old @ old):.3f}")
        for label, part in {"1.8 to 3.5 s": above, "below 3.7 s": below}.items():
            print(f"{label}: {decibels(gather.data[:, part], after.data[:, part]):.1f} dB removed")


def interpolation() -> None:
    truth = paper_gather(64)
    kept = np.random.default_rng(0).permutation(64 * 64) >= 0.7 * 64 * 64
    gappy = replace(truth, data=truth.data * kept[:, None])
    filled, isotropic = (interpolate(gappy, ntheta=nodes) for nodes in (None, 1))
    panels = {
        "Input": gappy.data,
        "Filled": filled.data,
        "Error": filled.data - truth.data,
        "Error, isotropic": isotropic.data - truth.data,
    }
    figure = Figure((12, 5), layout="constrained")
    for ax, (title, data) in zip(figure.subplots(1, 4, sharey=True), panels.items(), strict=True):
        plot_gather(replace(truth, data=data).select(slice(0, 64)), order="trace", clip=1, ax=ax)
        ax.set(title=title, ylim=(2.1, 0.6))
        ax.label_outer()
    save(figure, "interpolation")


def close_stack() -> None:
    gather, velocity, _, ideal = close_events(0, gap=0.45)
    figure = Figure((12, 4.5), layout="constrained")
    axes = figure.subplots(1, 5, sharey=True, width_ratios=[2, 2, 1, 1, 1])
    flat = nmo(gather, velocity, stretch_mute=None)
    for ax, title, shown in zip(axes, ["Gather", "After NMO"], [gather, flat], strict=False):
        plot_gather(shown, clip=1, ax=ax)
        ax.set_title(title)
    stacks = {
        "No stretch mute": stack(gather, velocity, stretch_mute=None),
        "Stretch mute 1.5": stack(gather, velocity),
        "NMO-free": stack(gather, velocity, method="radon"),
    }
    for ax, (title, trace) in zip(axes[2:], stacks.items(), strict=True):
        ax.plot(ideal, gather.taxis, color="0.7", linewidth=3, label="Ideal")
        ax.plot(trace, gather.taxis, color="black", linewidth=1.2, label="Stack")
        ax.set(title=title, xlabel="Amplitude", xlim=(-1.2, 1.2))
    axes[-1].legend(loc="lower right", frameon=False)
    for ax in axes:
        ax.set_ylim(0.58, 0.3)
        ax.label_outer()
    save(figure, "stack")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    public_gather(Path(sys.argv[1]) / "syn_cmp_mult.su", "synthetic", 0.5)
    public_gather(Path(sys.argv[1]) / "gom_cdp_nmo.su", "gom", 1.7)
    interpolation()
    close_stack()
