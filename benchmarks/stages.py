"""Where the time goes, and how the stages compare with library routines.

python benchmarks/stages.py
"""

import cProfile
import pstats

import ducc0
import numpy as np
import pyfftw
import pylops
import scipy.fft
from _cases import Case, field
from _measure import print_header, print_row, seconds

from pylops_aahrt import FFT1D, WaveletConvolution, get_threads, ricker, set_threads

PASSES = {
    "to_spectra": "Data pass: `Stretch`, `FFT1D`, partial NMO",
    "stack_traces": "Middle pass: `GFSTInterp`, FFT along curvature",
    "from_spectra": "Cube pass: FFT along time, `Stretch`",
}


def fused_passes(case: Case) -> list[float]:
    """Return the seconds of the adjoint in each compiled pass, and in all."""
    op, profile = case.operator(), cProfile.Profile()
    op.H @ case.data
    for _ in range(5):
        profile.runcall(op.rmatvec, case.data.ravel())
    stats = pstats.Stats(profile).get_stats_profile()
    spent = {name: entry.tottime for name, entry in stats.func_profiles.items()}
    return [time / 5 for time in (*(spent[name] for name in PASSES), stats.total_tt)]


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
    cases = Case(512, 128**2, 128), field(4096)
    labels = [*PASSES.values(), "**Fused, in all**", "`Stretch` of the data", "`FFT1D`"]
    labels += ["`GFSTInterp`", "`FFT2D`", "`Stretch` of the cube", "**Separate, in all**"]
    columns = [[*fused_passes(case), *separate_stages(case)] for case in cases]
    print_header("Adjoint on one thread, ms", "512 × 128² × 128", "1500 × 4096 × 256")
    for label, *times in zip(labels, *columns, strict=True):
        print_row([label, *(f"{1e3 * time:.0f}" for time in times)])


def library_table() -> None:
    """Time libraries on the part of the data pass that they could do: the FFT of its traces."""
    set_threads(1)
    case = Case(512, 128**2, 128)
    stage = case.operator().stages[0].fft_data
    traces = np.random.default_rng(0).standard_normal((case.ntraces, stage.nfft), dtype="f4")
    fftw = pyfftw.builders.rfft(traces.copy(), planner_effort="FFTW_MEASURE", threads=get_threads())
    theirs = pylops.signalprocessing.FFT(traces.shape, real=True, engine="scipy", dtype="f4")
    ours = FFT1D(traces.shape, dtype="f4")
    wavelet = np.float32(ricker(0.004 * np.arange(-40, 41), 10))
    convolve = pylops.signalprocessing.Convolve1D(traces.shape, wavelet, offset=40, dtype="f4")
    convolution = WaveletConvolution(traces.shape, wavelet, dtype="f4")
    jobs = {
        "`scipy.fft.rfft` (BSD)": lambda: scipy.fft.rfft(traces),
        "`ducc0.fft.r2c` (GPL)": lambda: ducc0.fft.r2c(traces, axes=[1]),
        "pyFFTW, planned (FFTW is GPL)": fftw.execute,
        "`FFT1D`": lambda: ours @ traces,
        "PyLops `FFT`": lambda: theirs @ traces,
        "`WaveletConvolution`, 81 taps": lambda: convolution @ traces,
        "PyLops `Convolve1D`": lambda: convolve @ traces,
    }
    print_header(f"{case.ntraces} traces of {stage.nfft} samples, one thread", "ms")
    for label, time in zip(jobs, seconds(*jobs.values(), budget=1), strict=True):
        print_row([label, f"{1e3 * time:.0f}"])


if __name__ == "__main__":
    stage_table()
    library_table()
