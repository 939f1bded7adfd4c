"""Draw docs/figures/time_against_error.png: what each method pays for its accuracy.

python benchmarks/time_against_error.py
"""

from dataclasses import replace
from functools import partial
from pathlib import Path

from _cases import Case, field
from _measure import Job, seconds
from _peers import FinufftStack, direct, plain_sum
from matplotlib.figure import Figure

FIGURE = Path(__file__).parents[1] / "docs" / "figures" / "time_against_error.png"


def curves(case: Case) -> dict[str, list[Job]]:
    """Return the stacks of each method, from loose to tight."""

    def stacks(*operators) -> list[Job]:
        return [partial(op.rmatvec, case.data.astype(op.dtype).ravel()) for op in operators]

    return {
        "AAHRT, float32": stacks(*(case.operator(eps=10.0**-n) for n in range(1, 6))),
        "AAHRT, float64": stacks(*(case.operator(eps=10.0**-n, dtype="f8") for n in (3, 5, 6))),
        "AAHRT, bilinear": stacks(case.operator(kernel="bilinear")),
        "FINUFFT": [FinufftStack(case, 10.0**-n) for n in (2, 3, 4)],
        "DirectAAHRT": stacks(*(direct(case, 10.0**-n) for n in (1, 3, 5))),
        "plain sum": [lambda: plain_sum(case)],
    }


def main() -> None:
    cases = {  # a Ricker wavelet is below 1e-7 from 4.5 times its peak frequency
        "512 × 128² × 128, 10 Hz wavelet": replace(Case(512, 128**2, 128), fmax=45.0, tmin=0.45),
        "1500 × 4096 × 256, to 80 Hz": replace(field(4096), peak=17.5),
    }
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    for axes, (title, case) in zip(figure.subplots(1, 2, sharey=True), cases.items(), strict=True):
        for (label, jobs), marker in zip(curves(case).items(), "osvD^X", strict=True):
            errors = [case.error(job()) for job in jobs]
            axes.loglog(errors, seconds(*jobs, budget=0.5), marker=marker, label=label)
        axes.set(title=title, xlabel="Relative error of the stack")
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("Time (s)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(FIGURE, dpi=110)


if __name__ == "__main__":
    main()
