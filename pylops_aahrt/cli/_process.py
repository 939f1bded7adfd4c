"""The processing commands, which are the methods of `Survey`."""

import sys
from collections import Counter
from pathlib import Path
from statistics import median

from ..io import WrittenPicks
from ..model import UNSUPPORTED
from ..survey import UNMATCHED, Report, Survey
from ._options import Arguments, take_running, take_source
from ._words import announce, count, for_the_shell

SOME_FAILED = 3
_MOST_LISTED = 10
_FATES = {
    "velocity": "have no picks",
    "stack": "are dead traces in the stack",
    "avaz": "are dead traces in the volumes",
    "grid": "are dead traces in the output",
}


def run(arguments: Arguments) -> int:
    """Run one of the methods of `Survey`, and say how it went."""
    command = arguments.pop("command")
    survey = Survey(**take_source(arguments), **take_running(arguments))
    report: Report = getattr(survey, command)(arguments.pop("output"), **arguments)
    resumed = f" ({report.resumed} before an interruption)" if report.resumed else ""
    print(f"Processed {count(report.cmps - len(report.failures), 'CMP')}{resumed}.")
    for note, cmps in report.notes.items():
        print(f"{count(cmps, 'CMP')} {for_the_shell(note)}.")
    remarks = dict(report.remarks)
    if traces := remarks.pop(UNMATCHED, 0):
        print(f"{count(traces, 'trace')} {UNMATCHED}.")
    for remark, cmps in remarks.items():
        whose = f"In {count(cmps, 'CMP')}, {remark[0]}" if report.cmps > 1 else remark[0].upper()
        print(f"{whose}{for_the_shell(remark[1:])}.")
    if command == "velocity":
        (_tabulate if report.cmps == 1 else _tally)(report.outputs[0])
    announce(report.outputs)
    if not report.failures:
        return 0
    fate = _FATES.get("grid" if arguments.get("offsets") else command, "are copied unprocessed")
    lines = [f"aahrt: {len(report.failures)} of {report.cmps} CMPs failed, and {fate}:"]
    lines += [for_the_shell(f"  {failure}") for failure in report.failures[:_MOST_LISTED]]
    sys.stdout.flush()
    print(*lines, f"All are listed in {report.outputs[-1]}", sep="\n", file=sys.stderr)
    return SOME_FAILED


def _tabulate(picks: Path) -> None:
    for analysis in WrittenPicks(picks).analyses():
        print(analysis.describe())


def _tally(picks: Path) -> None:
    statuses, spans, cmps = Counter[str](), [], 0
    for rows in WrittenPicks(picks).rows("tau", "status"):
        statuses.update(row["status"] for row in rows)
        times = [float(row["tau"]) for row in rows if row["status"] != UNSUPPORTED]
        spans += [(times[0], times[-1])] if times else []
        cmps += 1
    unsupported = statuses.pop(UNSUPPORTED, 0)
    tally = ", ".join(f"{number} {status}" for status, number in statuses.most_common())
    print(count(statuses.total(), "pick") + (f": {tally}." if tally else "."))
    if unsupported:
        print(
            f"{count(unsupported, UNSUPPORTED + ' row')} of the model, where no reflection shows."
        )
    if spans:
        starts, ends = zip(*spans, strict=True)
        print(
            f"The data supports the trend down to {median(ends):.2f} s in the median CMP "
            f"({min(ends):.2f} to {max(ends):.2f} s in all), from {median(starts):.2f} s on; "
            "beyond that it is extrapolated."
        )
    if cmps > len(spans):
        print(f"In {count(cmps - len(spans), 'CMP')}, no reflection supports the model.")
