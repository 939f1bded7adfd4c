"""Velocity analysis and processing on the layered earth, beside the conventional methods.

    python benchmarks/processing.py [velocity] [demultiple] [interpolate] [stack] [avaz] [paper]
    python benchmarks/processing.py field --data FOLDER   # with stratton.sgy and viking.sgy

Everything has its default arguments and one thread. Cost is CPU time over that of a plain
semblance panel of the same gather.
"""

import argparse
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from _conventional import (
    balanced,
    neighbours_mean,
    parabolic_multiples,
    semblance,
    semblance_picks,
    sparse_multiples,
)
from _measure import print_header, print_row
from threadpoolctl import threadpool_limits

import pylops_aahrt as aahrt
from pylops_aahrt import Gather, VelocityFunction
from pylops_aahrt.processing.amplitudes._avaz import avaz as fit_amplitudes

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import earth_scores as scores
from earth import RECIPES, Case
from field_gathers import decibels
from velocity_models import paper_errors

Row = dict[str, float]


def costed(function: Callable, gather: Gather, *more: Any, **options: Any) -> tuple[Any, float]:
    """Return the result of a call, and its cost in panels."""
    marks = [time.process_time()]
    for _ in range(3):
        semblance(gather)
        marks.append(time.process_time())
    result = function(gather, *more, **options)
    return result, (time.process_time() - marks[-1]) / np.diff(marks).min()


def true_function(case: Case) -> VelocityFunction:
    tau = case.taxis[25::5]
    return VelocityFunction.from_velocities(tau, scores.true_velocity(case, tau)[0])


def velocity(name: str, case: Case) -> Row:
    analysis, cost = costed(aahrt.analyze_velocity, case.gather)
    usual, end = semblance_picks(case.gather, true_function(case)), 1.4 if "deep" in name else 2.8
    errors, ellipse = scores.velocity_errors(case, analysis.function, end)
    return {
        "Median %": np.median(errors),
        "Worst %": errors.max(),
        "Ellipse %": np.median(ellipse) if case.y.any() else np.nan,
        "Times ms": 1000 * scores.moveout_error(case, analysis.function, end),
        "Statics ms": 1000 * np.std(analysis.statics - case.statics),
        "Covered %": 100 * scores.covered(case, analysis.picks).mean(),
        "Panels": cost,
        "Semblance: median %": np.median(scores.velocity_errors(case, usual, end)[0]),
        "Semblance: times ms": 1000 * scores.moveout_error(case, usual, end),
    }


def demultiple(name: str, case: Case) -> Row:
    result, cost = costed(aahrt.demultiple, case.gather)
    given, given_cost = costed(aahrt.demultiple, case.gather, result.velocity)
    sparse, sparse_cost = costed(sparse_multiples, case.gather, result.velocity)
    usual = parabolic_multiples(case.gather, semblance_picks(case.gather, true_function(case)))
    return {
        "Gain dB": scores.demultiple_gain(case, result.multiples.data),
        "Panels": cost,
        "Given velocities: dB": scores.demultiple_gain(case, given.multiples.data),
        "Given velocities: panels": given_cost,
        "Sparse Radon dB": scores.demultiple_gain(case, sparse),
        "Sparse Radon: panels": sparse_cost,
        "Parabolic Radon dB": max(scores.demultiple_gain(case, data) for data in usual),
    }


def interpolate(name: str, case: Case) -> Row:
    gappy = scores.with_gaps(case.gather)
    result, cost = costed(aahrt.interpolate, gappy)
    usual = neighbours_mean(gappy, true_function(case))
    return {
        "Filled dB": scores.filled_quality(case, gappy, result.data),
        "Panels": cost,
        "Neighbours dB": scores.filled_quality(case, gappy, usual),
    }


def stack(name: str, case: Case) -> Row:
    analysis, ideal = aahrt.analyze_velocity(case.gather), scores.ideal_stack(case)
    function, statics = analysis.function, analysis.statics
    free, cost = costed(aahrt.stack, case.gather, function, method="radon", statics=statics)
    traces = {
        "Semblance picks": aahrt.stack(
            case.gather, semblance_picks(case.gather, true_function(case))
        ),
        "Conventional": aahrt.stack(case.gather, function, statics=statics),
        "After demultiple": aahrt.stack(
            aahrt.demultiple(case.gather).primaries, function, statics=statics
        ),
        "NMO-free": free,
    }
    span = (case.taxis > 0.6) & (case.taxis < 2.8)
    row = {f"{key} dB": decibels(ideal[span], (t - ideal)[span]) for key, t in traces.items()}
    return row | {"Panels": cost}


def avaz(name: str, case: Case) -> Row:
    analysis = aahrt.analyze_velocity(case.gather)
    function, statics = analysis.function, analysis.statics
    result, cost = costed(fit_amplitudes, case.gather, function, statics=statics)
    terms, span = scores.terms_of(result), (case.taxis > 0.6) & (case.taxis < 2.8)
    miss = terms - [case.zero_offset(term) for term in case.avo]
    errors = result.intercept_error, result.gradient_error, result.size_error
    covered = np.abs([miss[0], miss[1], np.hypot(*miss[2:])]) < 2 * np.array(errors)
    ours, usual = (
        scores.amplitude_scores(case, values)
        for values in (terms, scores.least_squares_terms(case.gather, function, statics))
    )
    row = {}
    for k, term in enumerate(["Intercept", "Gradient", "Azimuthal"]):
        row |= {f"{term} dB": ours[k], f"{term}: least squares dB": usual[k]}
        row[f"{term}: covered %"] = 100 * covered[k, span].mean()
    return row | {"Panels": cost}


def field(gather: Gather) -> Row:
    """Score on traces that were left out, since the truth is unknown."""
    even, odd = (gather.select(slice(first, None, 2)) for first in (0, 1))
    ours = aahrt.analyze_velocity(even).function
    span = (gather.taxis > ours.tau[0]) & (gather.taxis < ours.tau[-1])

    def power(traces: Gather, function: VelocityFunction) -> float:
        return np.sum(aahrt.stack(traces, function, stretch_mute=1.4)[span] ** 2)

    level = balanced(gather)
    gappy = scores.with_gaps(level)
    primaries, dead = aahrt.demultiple(level).primaries, ~gappy.live
    filled, usual = (
        decibels(level.data[dead], (data - level.data)[dead])
        for data in (aahrt.interpolate(gappy).data, neighbours_mean(gappy, ours))
    )
    return {
        "Stack power over semblance picks'": power(balanced(odd), ours)
        / power(balanced(odd), semblance_picks(even, ours)),
        "Removed dB": decibels(level.data, primaries.data),
        "Stack after demultiple dB": 10 * np.log10(power(primaries, ours) / power(level, ours)),
        "Filled dB": filled,
        "Neighbours dB": usual,
    }


def paper() -> Row:
    errors = paper_errors(aahrt.analyze_velocity(aahrt.paper_gather()).function)
    return {"Median %": np.median(errors), "Worst %": errors.max()}


def print_table(rows: dict[str, Row]) -> None:
    print_header("Gather", *next(iter(rows.values())))
    for name, row in rows.items():
        print_row([name, *(f"{value:.2f}" for value in row.values())])


def medians(trial: Callable[[str, Case], Row], name: str, seeds: range) -> Row:
    rows = [trial(name, scores.case_of(name, seed)) for seed in seeds]
    return {key: np.median([row[key] for row in rows]) for key in rows[0]}


MARINE = ["marine", "marine-line", "marine-hard"]
TRIALS = {
    "velocity": (velocity, list(RECIPES)),
    "demultiple": (demultiple, MARINE),
    "interpolate": (interpolate, ["clean", *MARINE]),
    "stack": (stack, ["clean", "land", "marine", "marine-line"]),
    "avaz": (avaz, ["clean", "land"]),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*TRIALS, "paper"])
    parser.add_argument("--data", type=Path, default=Path())
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    aahrt.set_threads(1)
    threadpool_limits(1)
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    for part in arguments.parts:
        if part == "field":
            files = (arguments.data / name for name in ("stratton.sgy", "viking.sgy"))
            print_table({path.stem: field(next(aahrt.read_gathers(path))) for path in files})
        elif part == "paper":
            print_table({"paper": paper()})
        else:
            trial, names = TRIALS[part]
            print_table({name: medians(trial, name, seeds) for name in names})


if __name__ == "__main__":
    main()
