"""What the traces of one patch say of its curves, statics and gains, in a few numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import TINY, Floats
from ..search import ETA, LOG_Q, SIZE, TAU, Evidence, Samples, Traces, times_of
from ._dip import Complexes

FAINT, CLEAR = 2.5, 3.9
"""Between these significances a curve comes to count in full."""
_IN_COMPANY = 0.78
"""The factor on both for a patch of a survey, whose neighbours outvote a false curve."""
_MISFIT = 0.5
"""The share of `Evidence.misfit` that passes for moveout, from trials on layered earths."""
_ROUND_MISFIT = 0.9
"""The part of it that is smooth in offset, and so passes for velocity and η but for no ellipse."""
_EXPECTED = 6
"""Traces. The scatter of fewer delays than this says less than the noise in their windows does."""
_SHARPEST = 1 / 5000
"""Periods. No fit is trusted beyond this."""
_OFF_CENTRE = 0.25
"""Periods. A wavelet that lies this far from its curve counts half."""
_SURPRISE = 3.0
"""Times the usual χ² of a step. A curve that asks for more counts for less."""
_RANK = 24
"""Patterns of statics that can pass for a change of the curves. Others hardly can."""
RIDGE = 1e-14
"""Keeps a matrix invertible in double precision, where some term is not seen at all."""
_CLEAREST = 3
"""Curves whose misfit is reported. That of all would rise whenever a faint one is added."""
_LEAST_TRUST, _SMALL_GROUP = 0.01, 0.25
"""What a faint curve still counts, and the share of a usual weight at which a group fades."""
_BY_CHANCE = 2.0
"""Standard deviations. Less agreement than this is no sign of statics."""


@dataclass(frozen=True)
class Delays:
    """The delays of a patch's traces along some curves, reduced to normal equations.

    A curve's terms here are those of the layers, and then the x and y of its dip.

    Attributes
    ----------
    steps : numpy.ndarray
        The change of each curve's terms that fits its own delays, ``(curves, terms)``.
    errors : numpy.ndarray
        Their covariance, with the bias that overlapping reflections cause.
    precision, late : numpy.ndarray
        Of each trace's static: the sum of the weights of its delays, and of their weighted
        remainders after those steps.
    patterns, mimicry, absorbed : numpy.ndarray
        A change of statics ``t`` has the parts ``y = patterns @ t``. They make the steps too large
        by ``mimicry @ y``, and so cost ``y @ absorbed @ y`` less than ``precision`` implies.
    misfit : float
        The weighted mean square of the delays of the clearest curves.
    scatter : float
        Variance of the statics, as far as the curves agree on them.
    heard, loud : numpy.ndarray
        As ``precision`` and ``late``, for the logarithm of each trace's gain.
    sharpness : numpy.ndarray
        The sum of the weights of each curve's delays.
    """

    curves: Floats
    dips: Complexes
    significance: Floats
    semblance: Floats
    frequency: Floats
    sharpness: Floats
    steps: Floats
    errors: Floats
    precision: Floats
    late: Floats
    patterns: Samples
    mimicry: Floats
    absorbed: Floats
    misfit: float
    scatter: float
    heard: Floats
    loud: Floats


def thresholds(places: Complexes) -> Floats:
    """Return `FAINT` and `CLEAR` for a patch that has its traces at these places."""
    return np.array([FAINT, CLEAR]) * (_IN_COMPANY if places.any() else 1)


def reduced(
    traces: Traces,
    found: Evidence,
    dips: Complexes,
    places: Complexes,
    terms: int,
    statics: Floats,
    gains: Floats,
    robust: bool,
) -> Delays:
    """Fit each curve to its own delays, and keep what a joint fit needs to know beyond that."""
    slopes, width = _slopes(found.slopes(traces, terms), places), np.abs(places).max() or 1.0
    vague = np.diag(
        np.r_[
            traces.period**-2,
            np.ones(terms - 1),
            np.full(slopes.shape[2] - terms, traces.period**-2),
        ]
    )
    weights, misfit = _trusted(found, slopes, vague, terms, places, traces.period, robust)

    coupling = (slopes * weights[..., None]).swapaxes(1, 2)
    inverse = np.linalg.inv(coupling @ slopes + vague)
    steps = inverse @ (coupling @ found.delays[..., None])
    left, precision = found.delays - (slopes @ steps)[..., 0], weights.sum(axis=0)
    unexplained = statics - (slopes @ (inverse @ (coupling @ statics)[..., None]))[..., 0]

    root, whitening = np.sqrt(precision + TINY), np.linalg.cholesky(inverse)
    overlap = (whitening.swapaxes(1, 2) @ coupling).reshape(-1, precision.size) / root
    basis = _leading_rows(overlap)
    parts = overlap @ basis.T
    kept = np.eye(terms + 2, slopes.shape[2])
    kept[terms:] /= width
    heard, loud = _loudness(traces, found, weights, gains)
    agreement = sums_of(left + unexplained, weights, lambda values: values.sum(axis=0))
    clearest = np.argsort(found.significance, kind="stable")[-_CLEAREST:]
    spread = found.delays - found.centre[:, None]
    return Delays(
        curves=found.curves,
        dips=dips,
        significance=found.significance,
        semblance=found.semblance,
        frequency=found.frequency,
        sharpness=weights.sum(axis=1),
        steps=steps[..., 0] @ kept.T,
        errors=kept @ (inverse + misfit) @ kept.T + TINY * np.eye(terms + 2),
        precision=precision,
        late=np.sum(weights * left, axis=0),
        patterns=(basis * root).astype(np.float32),
        mimicry=kept @ whitening @ parts.reshape(len(found), -1, _RANK),
        absorbed=parts.T @ parts,
        misfit=float(np.average(spread[clearest] ** 2, weights=weights[clearest] + TINY)),
        scatter=agreed_variance(*agreement),
        heard=heard,
        loud=loud,
    )


def _slopes(moveout: Floats, places: Complexes) -> Floats:
    """Add the derivatives by dip, and by what else changes across a patch and is not kept.

    If a reflector's curvature or the velocity's gradient were left out, statics would mimic them.
    """
    if not places.any():
        return moveout
    unit = places / np.abs(places).max()
    x, y, square = unit.real, unit.imag, np.abs(unit) ** 2
    surface = np.c_[x, y, square - square.mean(), (unit**2).real, (unit**2).imag]
    surface[:, 3:] -= surface[:, 3:].mean(axis=0)
    parts = moveout[..., [TAU]] * surface, moveout[..., [LOG_Q]] * surface[:, :2]
    return np.concatenate([moveout, *parts], axis=2)


def blank_delays(traces: int, terms: int) -> Delays:
    """Return the delays of a patch without any curve."""
    by_curve = ("significance", "semblance", "frequency", "sharpness")
    shapes = dict.fromkeys(by_curve, (0,)) | dict.fromkeys(
        ("precision", "late", "heard", "loud"), (traces,)
    )
    arrays: dict[str, Any] = {name: np.zeros(shape) for name, shape in shapes.items()}
    return Delays(
        curves=np.zeros((0, SIZE)),
        dips=np.zeros(0, complex),
        steps=np.zeros((0, terms + 2)),
        errors=np.zeros((0, terms + 2, terms + 2)),
        patterns=np.zeros((_RANK, traces), np.float32),
        mimicry=np.zeros((0, terms + 2, _RANK)),
        absorbed=np.zeros((_RANK, _RANK)),
        misfit=0.0,
        scatter=0.0,
        **arrays,
    )


def sums_of(values: Floats, weights: Floats, total: Callable[[Floats], Floats]) -> list[Floats]:
    """Return what `agreed_variance` needs. ``total`` adds up the members of each group."""
    terms = weights * values
    return [total(terms), total(terms**2), total(weights), total(weights**2)]


def agreed_variance(sums: Floats, squares: Floats, weights: Floats, weights2: Floats) -> float:
    """Return the variance of what the members of each group share, from how well they agree.

    Noise does not agree from one member to another, so it adds nothing. An agreement that could be
    chance counts as none.
    """
    agreement, pairs = sums**2 - squares, weights**2 - weights2
    scale = 1 / (weights + _SMALL_GROUP * weights.mean() + TINY) ** 2
    total, chance = agreement @ scale, np.linalg.norm(agreement * scale)
    return (
        float(total / (pairs @ scale))
        if total > _BY_CHANCE * chance > RIDGE * (squares @ scale)
        else 0.0
    )


def _trusted(
    found: Evidence,
    slopes: Floats,
    vague: Floats,
    terms: int,
    places: Complexes,
    period: float,
    robust: bool,
) -> tuple[Floats, Floats]:
    """Return the precision of each delay, and the covariance that misfit gives each curve."""
    weighted = (slopes * (found.weights / found.variance[:, None])[..., None]).swapaxes(1, 2)
    normal = weighted @ slopes + vague
    inverse = np.linalg.inv(normal)
    step = inverse @ (weighted @ found.delays[..., None])
    left = found.delays - (slopes @ step)[..., 0]
    fold, total = np.count_nonzero(found.weights, axis=1), found.weights.sum(axis=1)
    scatter = np.sum(found.weights * left**2, axis=1) + _EXPECTED * found.variance
    variance = scatter / (np.maximum(fold - terms, 0) + _EXPECTED)
    variance = (variance + (_SHARPEST * period) ** 2 * total) * found.coherence

    smooth, isotropic = (1 - _ROUND_MISFIT) * inverse, np.s_[:, : ETA + 1, : ETA + 1]
    smooth[isotropic] += _ROUND_MISFIT * np.linalg.inv(normal[isotropic])
    misfit = (_MISFIT * found.misfit * total / found.variance)[:, None, None] * smooth
    faint, clear = thresholds(places)
    trust = np.clip((found.significance - faint) / (clear - faint), _LEAST_TRUST, 1)
    trust /= 1 + (found.centre / (_OFF_CENTRE * period)) ** 4
    if robust:
        moveout = slice(TAU + 1, terms)
        errors = inverse * (variance / found.variance)[:, None, None] + misfit
        scaled = np.linalg.solve(errors[:, moveout, moveout], step[:, moveout])
        surprise = np.sum(step[:, moveout] * scaled, axis=(1, 2))
        usual = max(np.median(surprise), terms - 1)
        trust *= np.minimum(_SURPRISE * usual / (surprise + TINY), 1)
    return found.weights * (trust / variance)[:, None], misfit / trust[:, None, None]


def _leading_rows(matrix: Floats) -> Floats:
    """Return `_RANK` orthonormal rows that span most of a matrix's, by subspace iteration."""
    rows = np.random.default_rng(0).standard_normal((_RANK, matrix.shape[1]))
    for _ in range(2):
        rows = np.linalg.qr(matrix.T @ (matrix @ rows.T))[0].T
    return np.pad(rows, [(0, _RANK - len(rows)), (0, 0)])


def _loudness(
    traces: Traces, found: Evidence, weights: Floats, gains: Floats
) -> tuple[Floats, Floats]:
    """Compare the reflections' amplitudes with those that ``gains`` and a trend in offset give."""
    times = times_of(found.curves, traces)
    level = traces.gain_at(times) * (np.exp(gains) / traces.sizes)
    level /= level.max(axis=1, keepdims=True) + TINY
    moveout = times - found.curves[:, [TAU]]
    trends = np.stack([level, level * moveout / traces.period], axis=1)
    # A relative amplitude is as uncertain as a phase.
    weights = weights / (2 * np.pi * found.frequency[:, None]) ** 2
    weighted = trends * weights[:, None]
    normal = weighted @ trends.swapaxes(1, 2) + RIDGE * np.eye(2)
    fitted = np.linalg.solve(normal, weighted @ found.shares[..., None])
    expected = (fitted.swapaxes(1, 2) @ trends)[:, 0]
    weighted = weights * expected
    return np.sum(weighted * expected, axis=0), np.sum(weighted * (found.shares - expected), axis=0)
