"""How well demultiple, interpolation and stacking work with default settings.

python benchmarks/processing_cases.py [demultiple] [interpolate] [paper] [stack] [--rows 0:3]
"""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from _measure import print_header, print_row

from pylops_aahrt import nmo, paper_gather, stack

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from field_gathers import (
    Family,
    close_events,
    decibels,
    demultiple_score,
    draw,
    interpolation_score,
)

FAMILIES = {
    "30 traces": Family(traces=30),
    "120 traces": Family(),
    "500 traces": Family(traces=500),
    "2D line of 60 traces": Family(traces=60, layout="line"),
    "Noise σ = 0.1": Family(noise=0.1),
    "Feet, 2 ms, mute, 15 % dead, 0.4 s delay": Family(
        unit="ft", dt=0.002, mute=True, dead=0.15, record=(0.4, 2.8)
    ),
    "Amplitude halves with offset": Family(avo=0.5),
    "Polarity reverses with offset": Family(avo=1.7),
    "40 primaries, 20 multiples": Family(primaries=40, multiples=20),
    "NMO-corrected": Family(flat=True),
}


def summary(values: list[float]) -> str:
    return f"{np.median(values):.0f} ({min(values):.0f})"


def demultiple_table(rows: slice, seeds: range) -> None:
    print_header("Gather", "Given trend", "Picked trend", "Amplitude", "Isotropic", "Core-seconds")
    uneven = {"Trace gains scattered by 4 dB": Family(gains=0.46)}
    for name, family in list((FAMILIES | uneven).items())[rows]:
        given, picked, isotropic, taken = [], [], [], []
        for sample in (draw(family, seed) for seed in seeds):
            velocity = None if family.flat else sample.velocity
            start = time.process_time()
            picked.append(demultiple_score(sample))
            taken.append(time.process_time() - start)
            given.append(picked[-1] if family.flat else demultiple_score(sample, velocity))
            isotropic.append(demultiple_score(sample, velocity, ntheta=1))
        gains = [summary([gain for gain, _ in scores]) for scores in (given, picked, isotropic)]
        change = max(abs(change) for _, change in given + picked)
        print_row([name, *gains[:2], f"{100 * change:.1f} %", gains[2], f"{np.median(taken):.1f}"])


def interpolation_table(rows: slice, seeds: range) -> None:
    print_header("Gather, 40 % removed", "Default", "Isotropic")
    for name, family in list(FAMILIES.items())[rows]:
        scores = []
        for seed in seeds:
            sample = draw(family, seed)
            arguments = sample.gather, sample.primaries + sample.multiples, 0.4, seed
            scores.append([interpolation_score(*arguments, ntheta=nodes) for nodes in (None, 1)])
        print_row([name, *map(summary, zip(*scores, strict=True))])


def paper_table(rows: slice, _: range) -> None:
    print_header("64 × 64 traces, 70 % removed", "Default", "Isotropic", "Core-seconds")
    for name, spacing, avo, noise in [
        ("The paper's example, 40 m", 40, 0, 0),
        ("Twice the offsets, 80 m", 80, 0, 0),
        ("40 m, amplitude halves with offset", 40, 0.5, 0),
        ("40 m, noise σ = 0.2", 40, 0, 0.2),
    ][rows]:
        gather = paper_gather(64, spacing=spacing)
        truth = gather.data * (1 - avo * (gather.offset / gather.offset.max()) ** 2)[:, None]
        noisy = truth + noise * np.random.default_rng(0).standard_normal(truth.shape)
        arguments = replace(gather, data=noisy.astype(np.float32)), truth, 0.7
        start = time.process_time()
        default, taken = interpolation_score(*arguments), time.process_time() - start
        isotropic = interpolation_score(*arguments, ntheta=1)
        print_row([name, f"{default:.0f}", f"{isotropic:.0f}", f"{taken:.0f}"])


def stack_table(rows: slice, seeds: range) -> None:
    names = "NMO-free", "With the true wavelet", "Conventional", "No stretch mute"
    print_header("Gather", *names, "NMO-free, isotropic", "Semblance", "Semblance, isotropic")
    for name, options in [
        ("40 traces", {"traces": 40}),
        ("150 traces", {}),
        ("Noise σ = 0.1", {"noise": 0.1}),
        ("Amplitude halves with offset", {"avo": 0.5}),
    ][rows]:
        scores, flatness = [], []
        for gather, velocity, wavelet, ideal in (close_events(seed, **options) for seed in seeds):
            traces = [
                stack(gather, velocity, method="radon"),
                stack(gather, velocity, method="radon", wavelet=wavelet),
                stack(gather, velocity),
                stack(gather, velocity, stretch_mute=None),
                stack(gather, velocity, method="radon", ntheta=1),
            ]
            shallow = (gather.taxis > 0.25) & (gather.taxis < 0.6)
            scores.append([decibels(ideal[shallow], (trace - ideal)[shallow]) for trace in traces])
            deep = (gather.taxis > 0.8) & (np.abs(ideal) > 0.2)
            flat = [nmo(gather, v).data[:, deep] for v in (velocity, velocity.isotropic())]
            flatness.append([np.mean(part.mean(axis=0) ** 2) / np.mean(part**2) for part in flat])
        semblances = [f"{value:.2f}" for value in np.median(flatness, axis=0)]
        print_row([name, *map(summary, zip(*scores, strict=True)), *semblances])


TABLES = {
    "demultiple": demultiple_table,
    "interpolate": interpolation_table,
    "paper": paper_table,
    "stack": stack_table,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES))
    parser.add_argument("--rows", default=":", help="a slice of each table's rows")
    parser.add_argument("--seeds", type=int, default=5)
    chosen = parser.parse_args()
    for table in chosen.tables:
        bounds = (int(bound) if bound else None for bound in chosen.rows.split(":"))
        TABLES[table](slice(*bounds), range(chosen.seeds))
