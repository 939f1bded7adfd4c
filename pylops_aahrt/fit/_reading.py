"""Picks, read from the fitted curves: only what geometry and noise support."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from ..model import (
    FEWEST_FOR_ELLIPSE,
    METRES_PER_UNIT,
    UNSUPPORTED,
    Pick,
    VelocityAnalysis,
    resolves_ellipse,
    to_azimuth,
    with_intervals,
)
from ..search import (
    AZIMUTHAL,
    ELLIPSE,
    ETA,
    FOURFOLD,
    LEAST_SHAPE,
    LOG_Q,
    PICKED,
    SIZE,
    TAU,
    Evidence,
    Traces,
    measure,
    reach_of,
    seen_directions,
    times_of,
    velocity_of,
)
from ._delays import RIDGE
from ._dip import Complexes, tilted

_ELLIPTICAL = 9.2
"""χ² of two terms. Isotropic data would reach it once in a hundred times."""
_SLIGHT = 3e-4
"""Of the squared slowness: the least error of those terms. In water the layers would allow none,
and the slightest dip would pass for an ellipse."""
_MOST_AZIMUTHAL = 0.8
"""Of the squared slowness. Larger azimuthal terms come from directions that are left open."""
_MANY, _AMONG_MANY = 10, 3.7
"""Picks, and the significance that is enough between so many."""
_STACKED = 1.4
"""The stretch up to which the stacking velocity fits."""
_FASTEST_BELOW = 5200.0
"""Metres per second. The trend goes on with no faster rock than this, unless it has met some."""
_EDGE = 0.005
"""A velocity this close to an end of the range, relatively, is at its edge."""


@dataclass(frozen=True)
class View:
    """What the traces show along some curves, with a row for each.

    Attributes
    ----------
    sure : numpy.ndarray
        Whether a reflection stands out from the noise.
    isotropic : numpy.ndarray
        The semblance without azimuthal terms.
    wide : numpy.ndarray
        Whether the ``traces`` that see the curve resolve an ellipse.
    directions : numpy.ndarray
        As `seen_directions` gives them.
    stacking : numpy.ndarray
        Stacking velocity over NMO velocity.
    """

    sure: NDArray[np.bool_]
    semblance: Floats
    isotropic: Floats
    traces: NDArray[np.intp]
    wide: NDArray[np.bool_]
    directions: Floats
    stacking: Floats

    def __getitem__(self, rows: NDArray | slice) -> "View":
        return View(*(getattr(self, field.name)[rows] for field in fields(self)))

    def joined(self, other: "View") -> "View":
        """Return these rows, and then those of another view."""
        names = [field.name for field in fields(self)]
        return View(*(np.concatenate([getattr(self, n), getattr(other, n)]) for n in names))

    @classmethod
    def blank(cls, bearing: complex | None, wide: bool) -> "View":
        """Return one row that shows nothing, for traces that have a `tilted` bearing."""
        directions = np.array([[np.real(bearing or 0), np.imag(bearing or 0), 0, 0]])
        unknown, none = np.full(1, np.nan), np.zeros(1, np.intp)
        return cls(none > 0, unknown, unknown, none, np.array([wide]), directions, np.ones(1))


def view_of(traces: Traces, found: Evidence, lags: Floats | float) -> View:
    """Look at the curves of ``found``, which were measured with ``lags``."""
    round_curves, used = found.curves.copy(), found.weights > 0
    round_curves[:, AZIMUTHAL] = 0
    isotropic, wide = found.semblance, np.zeros(len(found), bool)
    if resolves_ellipse(traces.x, traces.y):
        isotropic = measure(traces, round_curves, lags, reach_of(found.curves, traces)).semblance
        wide[:] = [row.any() and resolves_ellipse(traces.x[row], traces.y[row]) for row in used]
    return View(
        *(_stands_out(traces, found), found.semblance.clip(max=1), isotropic.clip(max=1)),
        *(used.sum(axis=1), wide, seen_directions(traces, found)),
        _stacking_velocity(traces, found) / velocity_of(found.curves),
    )


def _stands_out(traces: Traces, found: Evidence) -> NDArray[np.bool_]:
    """Ask more of a curve where noise is likely, and less among many reflections."""
    sure, tau = found.significance > PICKED + traces.is_sparse, found.curves[:, TAU]
    if traces.is_sparse or sure.sum() < _MANY:
        return sure
    between = (tau > tau[sure].min()) & (tau < tau[sure].max())
    return sure | between & (found.significance > _AMONG_MANY)


def _stacking_velocity(traces: Traces, found: Evidence) -> Floats:
    """Return the velocity of the hyperbola through each curve's apex that fits its times best."""
    tau, times, square = found.curves[:, [TAU]], times_of(found.curves, traces), traces.offset**2
    used = (times < _STACKED * tau) & (times < traces.taxis[-1]) & (square > 0)
    used |= (found.weights > 0) & ~used.any(axis=1, keepdims=True)
    used[~(used @ square > 0), np.argmax(square > 0)] = True
    return np.sqrt(used @ square**2 / ((used * (times**2 - tau**2)) @ square))


def picks_of(
    curves: Floats,
    covariance: Floats,
    view: View,
    limits: VelocityAnalysis,
    dips: tuple[Complexes, Floats] | None = None,
) -> list[Pick]:
    """Return a pick for each curve. ``dips`` come with the covariance of their x and y."""
    azimuthal = np.hypot(*curves[:, ELLIPSE].T) + np.hypot(*curves[:, FOURFOLD].T)
    resolved = view.wide & (azimuthal < _MOST_AZIMUTHAL)
    fourfold = resolved & _shows(curves, covariance, FOURFOLD)
    elliptical = fourfold | resolved & _shows(curves, covariance, ELLIPSE)

    # Where the ellipse is open, the velocity is that of the directions that the traces have.
    seen = np.zeros(curves.shape)
    seen[:, LOG_Q], seen[:, AZIMUTHAL] = 1, view.directions * ~resolved[:, None]
    factor = 1 + np.sum(seen[:, AZIMUTHAL] * curves[:, AZIMUTHAL], axis=1)
    velocity, unit = velocity_of(curves) / np.sqrt(factor.clip(LEAST_SHAPE)), np.eye(SIZE)
    measured = {
        "tau": (curves[:, TAU], unit[TAU]),
        "velocity": (velocity, velocity[:, None] * seen / 2),
        "eta": (curves[:, ETA], unit[ETA]),
    }
    columns = _with_errors(measured, covariance)
    columns |= _with_errors(_axes(curves) | _matrix(curves), covariance, elliptical)
    columns |= _with_errors(_fourfold(curves), covariance, fourfold)
    if dips:
        columns |= _dip_columns(curves, covariance, view, resolved, columns, *dips)

    status = np.select(
        [~view.sure, view.traces < FEWEST_FOR_ELLIPSE, ~resolved, elliptical],
        [UNSUPPORTED, "few_traces", "narrow_azimuth", "ok"],
        "isotropic",
    ).astype(object)
    edge = view.sure & (
        (velocity < (1 + _EDGE) * limits.vmin) | (velocity > (1 - _EDGE) * limits.vmax)
    )
    status[edge] = ["edge" if word == "ok" else f"{word}+edge" for word in status[edge]]
    columns |= {
        "tau_error": np.sqrt(covariance[:, TAU, TAU]),
        "status": status,
        "stacking_velocity": view.stacking * velocity_of(curves),
        "semblance": view.semblance,
        "semblance_isotropic": np.where(elliptical, view.isotropic, view.semblance),
        "traces": view.traces,
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [Pick(**dict(zip(columns, row, strict=True))) for row in rows]


def continued(
    picks: list[Pick], trend: tuple[float, float], sparse: bool, unit: str
) -> tuple[Pick, ...]:
    """Add the layers between the picks, and the ``trend`` that `Layers.beyond` gives."""
    metres, above, below = METRES_PER_UNIT[unit], trend[0] * picks[0].velocity, trend[1]
    if sparse:  # lone events tell of no trend above them, and one of none at all
        above, below = np.nan, below if len(picks) > 1 else np.nan
    below = np.maximum(np.minimum(below, _FASTEST_BELOW / metres), picks[-1].velocity)
    picks[-1] = replace(picks[-1], velocity_below=float(below))
    picks[0] = replace(picks[0], velocity_above=float(np.minimum(above, picks[0].velocity)))
    return with_intervals(picks, metres)


Measured = dict[str, tuple[Floats, Floats]]
"""Values, each with its derivative by the terms of its curve."""


def _with_errors(
    measured: Measured, covariance: Floats, shown: NDArray[np.bool_] | bool = True, prefix: str = ""
) -> dict[str, Floats]:
    columns, covariance = {}, np.nan_to_num(covariance)
    for name, (value, slope) in measured.items():
        error = np.sqrt(np.abs(slope[..., None, :] @ covariance @ slope[..., None])).ravel()
        columns[prefix + name] = np.where(shown, value, np.nan)
        columns[f"{prefix}{name}_error"] = np.where(shown, error, np.nan)
    return columns


def _shows(curves: Floats, covariance: Floats, pair: slice) -> NDArray[np.bool_]:
    """Say whether a pair of terms differs from zero by more than chance."""
    scaled = np.linalg.solve(
        covariance[:, pair, pair] + _SLIGHT**2 * np.eye(2), curves[:, pair, None]
    )
    return np.sum(curves[:, pair] * scaled[..., 0], axis=1) > _ELLIPTICAL


def _axes(curves: Floats) -> Measured:
    (cosine, sine), unit = curves[:, ELLIPSE].T[..., None], np.eye(SIZE)
    radius = np.clip(np.hypot(cosine, sine), RIDGE, 1 - LEAST_SHAPE)
    by_cos, by_sin = unit[ELLIPSE]
    along, across = (cosine * by_cos + sine * by_sin) / radius, (cosine * by_sin - sine * by_cos)
    fast, slow = (velocity_of(curves)[:, None] / np.sqrt(1 + sign * radius) for sign in (-1, 1))
    azimuth = to_azimuth(np.arctan2(-sine, -cosine) / 2)
    return {
        "v_fast": (fast[:, 0], fast / 2 * (along / (1 - radius) - unit[LOG_Q])),
        "v_slow": (slow[:, 0], slow / 2 * (along / (1 + radius) + unit[LOG_Q])),
        "azimuth_fast": (azimuth[:, 0], np.degrees(across / (2 * radius**2))),
    }


def _matrix(curves: Floats) -> Measured:
    q, (cosine, sine) = np.exp(curves[:, [LOG_Q]]), curves[:, ELLIPSE].T[..., None]
    level, (by_cos, by_sin) = np.eye(SIZE)[LOG_Q], np.eye(SIZE)[ELLIPSE]
    terms = {"w11": (1 + cosine, by_cos), "w12": (sine, by_sin), "w22": (1 - cosine, -by_cos)}
    return {name: ((q * w)[:, 0], q * (w * level + by)) for name, (w, by) in terms.items()}


def _fourfold(curves: Floats) -> Measured:
    q, terms = np.exp(curves[:, LOG_Q]), {"cos4": FOURFOLD.start, "sin4": FOURFOLD.start + 1}
    return {name: (q * curves[:, k], np.outer(q, np.eye(SIZE)[k])) for name, k in terms.items()}


def _dip_columns(
    curves: Floats,
    covariance: Floats,
    view: View,
    resolved: NDArray[np.bool_],
    columns: dict[str, Floats],
    dips: Complexes,
    errors: Floats,
) -> dict[str, Floats]:
    """Return the dip, and the velocity and ellipse without its share.

    Traces of one direction feel only the dip in that direction, so only that is reported.
    """
    heading = np.exp(0.5j * np.angle(view.directions[:, :2] @ [1, 1j]))
    dips = np.where(resolved, dips, heading * (dips / heading).real)
    rock, covariance = tilted(curves, dips, 0, -1), covariance.copy()
    blur = (
        np.abs(dips) ** 2 * np.trace(errors, axis1=1, axis2=2) / (4 * np.exp(rock[:, LOG_Q])) ** 2
    )
    for term in LOG_Q, *range(ELLIPSE.start, ELLIPSE.stop):
        covariance[:, term, term] += blur / 2
    along = (columns["velocity"] ** -2 + np.abs(dips / 2) ** 2) ** -0.5
    velocity = np.where(resolved, velocity_of(rock), along)
    relative = np.hypot(columns["velocity_error"] / columns["velocity"], np.sqrt(blur / 2) / 2)
    elliptical = resolved & _shows(rock, covariance, ELLIPSE)
    return _with_errors(_axes(rock), covariance, elliptical, "intrinsic_") | {
        "intrinsic_velocity": velocity,
        "intrinsic_velocity_error": velocity * relative,
        "dip": np.degrees(np.arcsin(np.minimum(np.abs(dips) * velocity / 2, 1))),
        "dip_x": dips.real,
        "dip_y": dips.imag,
        "dip_x_error": np.sqrt(errors[:, 0, 0]),
        "dip_y_error": np.sqrt(errors[:, 1, 1]),
    }
