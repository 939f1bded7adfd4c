"""Which CMPs of a survey some picks belong to: their numbers, checked against the positions."""

import warnings

import numpy as np

from .._checks import Floats
from ._cube import cdp_rule, is_areal
from ._field import Place, VelocityField, is_far_from, length_in, moved_to, places_of
from ._gather import METRES_PER_UNIT, Gather
from ._stacking import USUAL_SPREAD

_CDP, _BIN, _MAP = slice(0, 1), slice(1, 3), slice(3, 5)
_ASTRAY = 1.5
"""Bins. Picks that lie farther from the bins of their numbers were numbered on another grid."""
_ONE_WAY = 0.3
"""The mean of the unit steps from CDP to CDP is this long if they mostly run one way."""


def placed_in(picks: VelocityField, survey: Floats, unit: str) -> VelocityField:
    """Return picks with the places that they have among a survey's CMPs, and warn of any doubt.

    ``survey`` holds the `place_row` of each, with lengths in ``unit``.
    """
    if len(picks) == 1:
        return picks
    own, survey = places_of(picks), survey / [1, 1, 1, *[length_in(picks, unit)] * 2]
    mapped = survey[_known(survey, _MAP)]
    by_bin = _known(own, _BIN).all() and _known(survey, _BIN).any()
    by_map = _known(own, _MAP).all() and mapped.size > 0
    if by_bin and by_map and _is_renumbered(own, mapped):
        _warn(
            "the inline and crossline numbers of the picks belong to other places in this file, so "
            "the picks are placed by their coordinates"
        )
        return moved_to(picks, own * [np.nan, np.nan, np.nan, 1, 1], _known(own, _MAP))
    on_lines = _known(own, slice(0, 2)).all() and _known(survey, _BIN).any()
    if by_bin or by_map or on_lines or not _known(own, _CDP).all():
        return picks
    return _by_cdp(picks, survey[_known(survey, _CDP) & (survey[:, 0] != 0)])


def doubt_of_distance(
    picks: VelocityField, place: Gather | Place, unit: str, spread: float | None = None
) -> str | None:
    """Say so if a CMP with offsets up to ``spread``, or the usual ones, is far from the picks."""
    spread = USUAL_SPREAD / METRES_PER_UNIT[unit] if spread is None else spread
    if not is_far_from(picks, place, unit, spread):
        return None
    return (
        f"CDP {place.cdp} is far from every picked CMP, and gets the velocities of the nearest. "
        "Check that the picks belong to this file"
    )


def _by_cdp(picks: VelocityField, survey: Floats) -> VelocityField:
    """Place picks that share only CDP numbers with a survey, which is no way to cross a 3D."""
    own, survey = places_of(picks), survey[np.argsort(survey[:, 0])]
    cure = "give them inline and crossline numbers, or x and y"
    if not np.diff(survey[:, 0]).all():
        _warn(
            "the picks go by CDP number, but the file's lines share those, so all lines get "
            f"the same velocities; if that is not meant, {cure}"
        )
        return picks
    binned = survey.size > 0 and is_areal(survey)
    if not binned and not _turns_back(survey[_known(survey, _MAP), _MAP]):
        if is_areal(own):
            _warn(
                "the picks are of a 3D survey, but the file has no inline and crossline numbers, "
                "so they are interpolated by CDP number; say where those are with --header "
                "inline=BYTE --header crossline=BYTE (header_bytes= in Python)"
            )
        return picks
    places = survey[np.searchsorted(survey[:, 0], own[:, 0]).clip(max=len(survey) - 1)]
    places[places[:, 0] != own[:, 0]] = np.nan
    places[:, 0], kind = own[:, 0], _BIN if binned else _MAP
    if binned and (rule := cdp_rule(survey)) is not None:
        absent = ~_known(places, _BIN)
        places[absent, _BIN] = _bins_of(own[absent, 0], survey, rule)
    found = _known(places, kind)
    if not found.any():
        _warn(
            "none of the picked CDPs is in this 3D survey, so they are interpolated by CDP number, "
            f"across the inlines; {cure}"
        )
        return picks
    if not found.all():
        _warn(
            f"{np.sum(~found)} of the picked CDPs, such as {own[~found][0, 0]:.0f}, have no "
            f"place in this 3D survey, and are left out; {cure}"
        )
    return moved_to(picks, places, found)


def _bins_of(cdp: Floats, survey: Floats, rule: Floats) -> Floats:
    """Return the bins that CDPs would have by a survey's rule; NaN where that is not one bin."""
    slow, fast = np.argsort(-np.abs(rule))
    numbers, offset = survey[:, _BIN] - survey[0, _BIN], cdp - survey[0, 0]
    step = np.gcd.reduce(numbers[:, slow].astype(np.int64))
    middle = (numbers[:, fast].min() + numbers[:, fast].max()) / 2
    bins = np.empty((cdp.size, 2))
    bins[:, slow] = np.rint((offset - rule[fast] * middle) / rule[slow] / step) * step
    bins[:, fast] = np.rint((offset - rule[slow] * bins[:, slow]) / rule[fast])
    width = np.ptp(numbers[:, fast])
    bins[np.abs(bins[:, fast] - middle) > width / 2] = np.nan
    return bins + survey[0, _BIN]


def _turns_back(points: Floats) -> bool:
    """Say whether points in order of CDP number return to the start of another line."""
    steps = np.diff(points @ [1, 1j])
    steps = steps[steps != 0]
    if not steps.size or abs(way := np.mean(steps / np.abs(steps))) < _ONE_WAY:
        return False
    along = (points @ [1, 1j] / way).real
    return bool(np.diff(along).min() < -np.ptp(along) / 2)


def _is_renumbered(own: Floats, survey: Floats) -> bool:
    """Say whether picks lie within a survey, but not at the bins that have their numbers."""
    from scipy.spatial import KDTree  # slow to load, and seldom needed

    survey = survey[_known(survey, _BIN)]
    if len(survey) < 2:
        return False
    middle, numbers = survey.mean(axis=0), survey[:, _BIN] - survey[:, _BIN].mean(axis=0)
    axes = np.linalg.lstsq(numbers, survey[:, _MAP] - middle[_MAP])[0]
    scatter = np.hypot(*(survey[:, _MAP] - middle[_MAP] - numbers @ axes).T).max()
    size = np.hypot(*axes.T).max()
    inside = KDTree(survey[:, _MAP]).query(own[:, _MAP])[0] < size
    expected = middle[_MAP] + (own[inside, _BIN] - middle[_BIN]) @ axes
    miss = np.hypot(*(own[inside, _MAP] - expected).T)
    return bool(size and miss.size and np.median(miss) > _ASTRAY * size + scatter)


def _known(places: Floats, kind: slice) -> np.ndarray:
    return np.asarray(~np.isnan(places[:, kind]).any(axis=1))


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=1)
