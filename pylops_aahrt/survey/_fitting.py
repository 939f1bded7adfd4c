"""The CMPs of a run as the fit sees them, and its model as the run needs it."""

from dataclasses import dataclass, replace

import numpy as np

from .._checks import Floats, Integers
from ..fit import CORRIDOR, Complexes, Fitted, Limits, Tiling, fit_survey, search_range, tiles_of
from ..io import Reader
from ..model import Gather, Place, VelocityAnalysis, is_areal
from ._passes import Passes
from ._plan import Plan
from .jobs._velocities import Velocities

_USUAL_BIN = 1 / 200
"""Of the largest offset: the distance between CMPs of which only the numbers are known."""
_MOST_SHOWN = 800
"""CMPs in the picture."""


@dataclass(frozen=True)
class SurveyFit:
    """A model, the number in it of each task's CMP, and the labels of those that are drawn."""

    fitted: Fitted
    numbers: Integers
    limits: Limits
    labels: tuple[str, Floats]

    @property
    def remarks(self) -> list[str]:
        """What there is to say of every CMP."""
        stations = self.fitted.stations
        if stations is None or not stations.static.any():
            return ["one model was fitted, without station statics"]
        size = 1000 * np.sqrt(np.mean(stations.static**2))
        return [f"one model was fitted, with station statics of {size:.1f} ms RMS"]

    def analysis(self, task: int, gather: Gather) -> VelocityAnalysis:
        """Return the picks and statics of a task's live traces."""
        limits, notes = self.limits, tuple(self.fitted.notes)
        blank = VelocityAnalysis(
            (), (), "ok", limits.vmin, limits.vmax, gather.unit, 0 * gather.x, notes
        )
        return self.fitted.analysis(int(self.numbers[task]), blank)

    def picture(self) -> bytes:
        """Return ``survey.png``."""
        from ..plotting import draw_survey, png

        fitted = self.fitted
        assert fitted.section
        return png(
            draw_survey(
                fitted.section, self.labels, fitted.stations, fitted.misfits, fitted.tiling.unit
            )
        )


def fit_plan(
    reader: Reader, plan: Plan, passes: Passes, velocities: Velocities, typical: Gather
) -> SurveyFit | str:
    """Fit one model to the CMPs of a plan, or say why there can be none."""
    index, involved = plan.index, plan.involved()
    rows, spread = index.places[involved], float(typical.offset.max())
    rows[:, 3:] *= np.nan if index.census.angular else 1
    (places, mapped), numbers = _places(rows, spread), np.searchsorted(involved, plan.chosen)
    live = np.flatnonzero(index.fold[involved])
    if live.size < 2 or not spread:
        return "too few have offsets and live traces"
    bins = max(plan.shape) * (max(plan.shape) > 1)
    tiles = [live[t] for t in tiles_of(places[live], index.fold[involved][live], spread, bins)]
    centres = np.array([np.average(places[t], weights=index.fold[involved[t]]) for t in tiles])
    shown, labels = _line(rows, numbers[plan.typical])
    tiling = Tiling(tiles, centres, places, mapped, spread, typical.unit, shown)

    def limits(cmp: int) -> Limits:
        guide = velocities.given(replace(typical, **Place.from_row(rows[cmp])._asdict()))
        vmin, vmax = search_range(typical, velocities.vmin, velocities.vmax, guide, CORRIDOR)
        return Limits(vmin, vmax, guide, CORRIDOR)

    fitted = fit_survey(tiling, passes.of(reader, index, involved), limits)
    if isinstance(fitted, str):
        return fitted
    return SurveyFit(fitted, numbers, limits(numbers[plan.typical]), labels)


def _places(rows: Floats, spread: float) -> tuple[Complexes, bool]:
    """Return where the CMPs are, and whether that is on the map or only by their numbers."""
    cdp, inline, crossline, x, y = rows.T
    known = np.isfinite(x)
    if (
        2 * known.sum() > known.size
        and 2 * np.unique(rows[known, 3:], axis=0).shape[0] > known.sum()
    ):
        return np.interp(np.arange(x.size), np.flatnonzero(known), (x + 1j * y)[known]), True
    bins = crossline + 1j * inline
    numbers = bins if np.isfinite(inline).all() and np.unique(bins).size == bins.size else cdp + 0j
    return numbers * _USUAL_BIN * spread, False


def _line(rows: Floats, typical: int) -> tuple[Integers, tuple[str, Floats]]:
    """Return the CMPs to draw, which are those of a typical one's line, and their labels."""
    inline, areal = rows[:, 1], is_areal(rows)
    own = np.flatnonzero((inline == inline[typical]) | np.isnan(inline))
    own = own if areal or own.size > 1 else np.arange(len(rows))
    shown = own[:: -(-own.size // _MOST_SHOWN)]
    name = f"Crossline, on inline {inline[typical]:.0f}" if areal else "CDP"
    return shown, (name, rows[shown, 2 if areal else 0])
