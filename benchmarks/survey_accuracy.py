"""The survey fit against the truth of ray-traced surveys, and its stacks of raw field lines.

python benchmarks/survey_accuracy.py [PLAN ...]       # those of tests/prospect.py, on seeds 1 to 3
python benchmarks/survey_accuracy.py FOLDER           # with forge301.sgy and loma.sgy
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import segyio
from _measure import print_header, print_row
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, resample_poly, sosfiltfilt

from pylops_aahrt import Gather, Survey, read_gathers, read_picks

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import prospect
from earth import TAXIS

LINES = {  # band, gate of the gain, times scored, velocity range, and a function for the whole line
    "forge301": (
        *((18, 70), 0.3, (0.3, 1.3), {}),
        {0: 1500, 0.3: 1720, 0.62: 2020, 1.08: 2370, 1.3: 2750, 2.5: 3800},  # model-labelled
    ),
    "loma": (
        *((20, 80), 0.1, (0.08, 0.45), {"vmin": 100, "vmax": 800}),
        {0.095: 229, 0.131: 246, 0.192: 272, 0.216: 282, 0.73: 442},  # J. Lorenzo's
    ),
}


def synthetic(name: str, seed: int, folder: Path) -> list[str]:
    """Return the errors in per cent, over every CMP from 0.6 to 2.8 s."""
    truth = prospect.write(name, seed, path := folder / "in.sgy")
    span = (TAXIS >= 0.6) & (TAXIS <= 2.8)
    Survey(path, progress=False).velocity(folder / name)
    gathers, picks, cells = list(read_gathers(path)), read_picks(folder / name), []
    line = truth.plan.layout != "orthogonal"
    theta = gathers[0].theta[:1] if line else np.arange(8) * np.pi / 8
    unit = np.array([np.cos(theta), np.sin(theta)])
    for field, W in (picks, truth.nmo), (picks.intrinsic(), truth.rock):
        found = np.array([field.function_for(g)(TAXIS[span, None], theta) for g in gathers]) ** -2.0
        true = np.einsum("ctij,ik,jk->ctk", W[:, span], unit, unit)
        if not cells:
            miss = 100 * np.abs(np.sqrt(true.mean(axis=2) / found.mean(axis=2)) - 1)
            cells += [f"{np.median(miss):.2f}", f"{np.percentile(miss, 95):.2f}"]
        ours, theirs = (2 * q @ np.exp(2j * theta) / q.sum(axis=2) for q in (found, true))
        cells.append("" if line else f"{100 * np.median(np.abs(ours - theirs)):.2f}")
    return cells


def plain_stack(gather: Gather, speeds: np.ndarray) -> np.ndarray:
    """Return the mean along hyperbolas, out to 1.5 times their zero-offset time."""
    times = np.hypot(gather.taxis, gather.offset[:, None] / speeds)
    kept = (times <= 1.5 * gather.taxis) & (times < gather.taxis[-1])
    places = np.rint(8 * kept * (times - gather.taxis[0]) / gather.dt).astype(int)
    flat = np.take_along_axis(resample_poly(gather.data, 8, 1, axis=1), places, axis=1)
    return np.sum(flat * kept, axis=0) / kept.sum(axis=0).clip(1)


def field(path: Path, folder: Path) -> list[str]:
    """Return the mean correlation of neighbouring stacked traces: ours, and the conventional."""
    band, gate, window, limits, velocities = LINES[path.stem]
    gathers = list(read_gathers(path))
    taxis, dt = gathers[0].taxis, gathers[0].dt

    def gained(data: np.ndarray, seconds: float) -> np.ndarray:
        data = sosfiltfilt(butter(4, band, "band", fs=1 / dt, output="sos"), data)
        power = uniform_filter1d(data**2, round(seconds / dt)).clip(0)
        return data / np.sqrt(power + 1e-9 * power.mean() + 1e-30)

    survey = Survey(path, progress=False)
    survey.velocity(folder / path.stem, **limits)
    survey.stack(folder / "stack.sgy", folder / path.stem, **limits)
    with segyio.open(folder / "stack.sgy", ignore_geometry=True) as file:
        ours = file.trace.raw[:]
    speeds, cells = np.interp(taxis, list(velocities), list(velocities.values())), []
    theirs = [plain_stack(replace(g, data=gained(g.data, gate)), speeds) for g in gathers]
    for section in ours, np.array(theirs):
        section = gained(section, 1.5 * gate)[:, (taxis >= window[0]) & (taxis <= window[1])]
        section /= np.linalg.norm(section, axis=1, keepdims=True) + 1e-30
        cells.append(f"{np.sum(section[1:] * section[:-1], axis=1).mean():.2f}")
    return cells


def main(words: list[str], folder: Path) -> None:
    if words and Path(words[0]).is_dir():
        print_header("Line", "Ours", "Conventional")
        for name in LINES:
            print_row([name, *field(Path(words[0], f"{name}.sgy"), folder)])
        return
    print_header("Survey", "Velocity, median %", "95th centile", "Ellipse, %", "Intrinsic, %")
    for name in words or prospect.PLANS:
        rows = [synthetic(name, seed, folder) for seed in (1, 2, 3)]
        print_row([name, *(", ".join(filter(None, cells)) for cells in zip(*rows, strict=True))])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1:], Path(scratch))
