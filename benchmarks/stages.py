"""Where the time goes: in the fused passes, and in the stages applied one by one.

python benchmarks/stages.py
"""

import cProfile
import pstats

import numpy as np
from _cases import Case, field
from _measure import print_header, print_row, seconds

from pylops_aahrt import set_threads

PASSES = {
    "to_spectra": "Data pass: `Stretch`, `FFT1D`, partial NMO",
    "stack_traces": "Middle pass: `GFSTInterp`, FFT along curvature",
    "from_spectra": "Cube pass: FFT along time, `Stretch`",
}


def fused_passes(case: Case) -> list[float]:
    """Return the seconds of the adjoint in each compiled pass, and in all."""
    op, profile = case.operator(), cProfile.Profile()
    op.H @ case.data
    for _ in range(20):
        profile.runcall(op.rmatvec, case.data.ravel())
    stats = pstats.Stats(profile).get_stats_profile()
    spent = {name: entry.tottime for name, entry in stats.func_profiles.items()}
    return [time / 20 for time in (*(spent[name] for name in PASSES), stats.total_tt)]


def separate_stages(case: Case) -> np.ndarray:
    """Return the seconds of the adjoint in each stage when it is applied alone, and in all."""
    op, total = case.operator(), np.zeros(5)
    for stages in op.stages:
        values, steps = case.data[stages.traces].ravel(), []
        for step in (stages[4], stages[3], stages[2].H, stages[1].H, stages[0].H):
            steps.append(lambda step=step, values=values: step.matvec(values))
            values = step.matvec(values)
        total += seconds(*steps, budget=0.3)
    return np.append(total, total.sum())


def stage_table() -> None:
    set_threads(1)
    cases = {
        "512 × 128² × 128": Case(512, 128**2, 128),
        "The same, 30 Hz": Case(512, 128**2, 128, peak=30.0, fmax=105.0),
        "1500 × 4096 × 256": field(4096),
        "1000 × 200 × 128, 6 nodes": field(200, 1000, 128, 6),
    }
    labels = [*PASSES.values(), "**Fused, in all**", "`Stretch` of the data", "`FFT1D`"]
    labels += ["`GFSTInterp`", "`FFT2D`", "`Stretch` of the cube", "**Separate, in all**"]
    columns = [[*fused_passes(case), *separate_stages(case)] for case in cases.values()]
    print_header("Adjoint on one thread, ms", *cases)
    for label, *times in zip(labels, *columns, strict=True):
        print_row([label, *(f"{1e3 * time:.1f}" for time in times)])


if __name__ == "__main__":
    stage_table()
