"""Accuracy and speed of velocity analysis with default settings, for docs/velocity.md.

python benchmarks/velocity_cases.py cases [--data FOLDER]
python benchmarks/velocity_cases.py paper
python benchmarks/velocity_cases.py families [--seeds 20]
python benchmarks/velocity_cases.py speed
python benchmarks/velocity_cases.py scan
python benchmarks/velocity_cases.py figure
"""

import argparse
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from _measure import print_header, print_row, seconds

import pylops_aahrt as aahrt
from pylops_aahrt._demo import demo_gather

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests"))

from velocity_models import CDP700, FAMILIES, Model, make, paper_errors, score  # noqa: E402


def cases(options: argparse.Namespace) -> None:
    """Print the standard cases on 100 gathers each, and the public gathers if they are there."""
    print_header("Case", "Events", "Missed", "Invented", "Worst velocity", "Worst azimuth")
    for name in "200 traces", "60 traces", "few lines":
        found = score(FAMILIES[name], range(100))
        worst = f"{max(found.velocity):.2f} %", f"{max(found.azimuth):.1f}°"
        print_row([name, found.events, found.missed, found.invented, *worst])
    found = score(FAMILIES["isotropic"], range(100))
    print(f"\nIsotropic: an ellipse for {found.ellipses} of {found.events} events")
    found = score(FAMILIES["anisotropic"], range(100))
    shares = (f"{name} {np.mean(inside):.0%}" for name, inside in found.covered.items())
    print(f"Anisotropic, {found.ellipses} ellipses, within two errors:", ", ".join(shares))
    for name in "pure noise", "pure band-limited noise":
        print(f"Picks in 200 gathers of {name}:", score(FAMILIES[name], range(200)).invented)
    if options.data.is_dir():
        land, marine = (
            aahrt.analyze_velocity(next(iter(aahrt.read_gathers(options.data / name))))
            for name in ("cdp700.su", "syn_cmp_mult.su")
        )
        misses = 100 * (land.function(list(CDP700)) / list(CDP700.values()) - 1)
        print(f"\ncdp700.su, off by {misses.round(1)} %:", land.describe(), sep="\n")
        print("\nsyn_cmp_mult.su:", marine.describe(), sep="\n")


def paper(options: argparse.Namespace) -> None:
    """Print the errors of v(τ, θ) in the paper's example, by fitting and from sparse cubes."""
    gather = aahrt.paper_gather()
    qaxis = aahrt.curvature_axis(1600, 3500, fmax=30, tmin=1.0, max_offset=gather.offset.max())
    print_header("Estimate", "Median error", "Worst error", "Residual", "Coefficients")
    errors = paper_errors(aahrt.analyze_velocity(gather).function)
    print_row(["`analyze_velocity`", f"{np.median(errors):.3f} %", f"{errors.max():.2f} %", "", ""])
    ricker = aahrt.ricker(0.004 * np.arange(-40, 41), 10)
    for name, wavelet in {"sparse": None, "deconvolutive": ricker}.items():
        axes = gather.taxis, gather.x, gather.y, qaxis, 90
        Op = aahrt.AAHRT(*axes, fmax=30, tmin=0.45, wavelet=wavelet, dtype="float32")
        result = aahrt.sparse_radon(Op, gather.data)
        errors = paper_errors(aahrt.centroid_velocity(result.model, qaxis))
        fit = f"{100 * result.residual:.1f} %", f"{np.count_nonzero(result.model):,}"
        print_row(
            [f"centroid, {name}", f"{np.median(errors):.3f} %", f"{errors.max():.2f} %", *fit]
        )


def families(options: argparse.Namespace) -> None:
    """Print every family of gathers."""
    errors = "Median error", "Worst error", "Within two errors"
    print_header("Family", "Events", "Missed", "Invented", *errors)
    for name, model in FAMILIES.items():
        if model.events:
            found = score(model, range(100, 100 + options.seeds))
            errors = f"{np.median(found.velocity):.2f} %", f"{max(found.velocity):.1f} %"
            inside = f"{100 * np.mean(found.covered['velocity']):.0f} %"
            print_row([name, found.events, found.missed, found.invented, *errors, inside])


def speed(options: argparse.Namespace) -> None:
    """Print the time of an analysis, beside that of one scan of the same gather."""
    usual = Model(record=(0, 4))
    dense = replace(usual, events=200, times=(0.4, 3.7), amplitudes=(0, 1), noise=0.05)
    print_header("Traces", "Reflectors", "Analysis", "Scan", "CMPs per core-hour")
    sizes = [replace(usual, traces=count) for count in (60, 200, 2000)]
    for model in *sizes, replace(dense, traces=60), dense:
        gathers = [make(model, seed)[0] for seed in range(3)]
        aahrt.analyze_velocity(gathers[0]), aahrt.scan(gathers[0])
        jobs = [partial(job, g) for job in (aahrt.analyze_velocity, aahrt.scan) for g in gathers]
        picking, scanning = np.reshape(seconds(*jobs, budget=0.3), (2, -1)).mean(axis=1)
        times = f"{picking:.3f} s", f"{scanning:.2f} s", f"{float(f'{3600 / picking:.2g}'):,.0f}"
        print_row([model.traces, model.events, *times])


def scan(options: argparse.Namespace) -> None:
    """Print the time of a scan with the fast operator and with a direct sum of the same error."""

    direct = partial(aahrt.DirectAAHRT, eps=1e-3)

    def summed(gather):
        with patch("pylops_aahrt.velocity._scan.AAHRT", direct):
            aahrt.scan(gather)

    print_header("Traces", "Layout", "Cube", "Band", "Fast", "Direct", "Ratio")
    for count, layout in (30, "line"), (32, "disc"), (60, "disc"), (120, "line"), (500, "disc"):
        for dt, frequency in (0.004, 25), (0.002, 45):
            model = Model(count, layout, (3000, 3000), dt, (0, 4), frequency=(frequency,) * 2)
            gather = make(model, 0)[0]
            result = aahrt.scan(gather)
            fast, slow = seconds(partial(aahrt.scan, gather), partial(summed, gather), budget=0.6)
            size = " × ".join(map(str, result.stack.shape)), f"{result.fmax:.0f} Hz"
            print_row(
                [count, layout, *size, f"{fast:.2f} s", f"{slow:.2f} s", f"{slow / fast:.1f}"]
            )


def figure(options: argparse.Namespace) -> None:
    """Draw the analysis of the demo gather."""
    from PIL import Image

    from pylops_aahrt.plotting import plot_analysis

    gather, truth = demo_gather()
    path = ROOT / "docs" / "figures" / "demo.png"
    plot_analysis(gather, aahrt.analyze_velocity(gather), truth).savefig(path, dpi=75)
    Image.open(path).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(
        path, optimize=True
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (cases, paper, families, speed, scan, figure)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seeds", type=int, default=20, help="gathers in each family")
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data")
    arguments = parser.parse_args()
    parts[arguments.part](arguments)
