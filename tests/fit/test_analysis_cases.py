"""Isolated events in many conditions, the paper's example, and public gathers."""

import numpy as np
import pytest
from field_gathers import Family, draw
from velocity_models import CDP700, FAMILIES, Model, make, paper_errors, score

from pylops_aahrt import (
    AAHRT,
    VelocityFunction,
    analyze_velocity,
    centroid_velocity,
    curvature_axis,
    paper_gather,
    read_gathers,
    ricker,
    sparse_radon,
    stack,
)

TANGLED = "multiples", "slower events"
"""In these a multiple can lie on top of a primary at every offset."""


def test_paper_example_by_fitting():
    analysis = analyze_velocity(paper_gather(32, spacing=160))
    errors = paper_errors(analysis.function)
    assert [pick.status for pick in analysis.picks] == ["ok"] * 11
    assert np.median(errors) <= 0.1 and errors.max() <= 1


@pytest.mark.slow
def test_paper_example_by_sparse_cubes():
    gather = paper_gather(32, spacing=160)
    qaxis = curvature_axis(1600, 3500, fmax=30, tmin=1.0, max_offset=gather.offset.max())
    axes, counts = (gather.taxis, gather.x, gather.y, qaxis, 30), []
    for wavelet in None, ricker(0.004 * np.arange(-40, 41), 10):
        Op = AAHRT(*axes, fmax=30, tmin=0.45, wavelet=wavelet, dtype="float32")
        result = sparse_radon(Op, gather.data)
        errors = paper_errors(centroid_velocity(result.model, qaxis))
        assert np.median(errors) <= 0.1 and errors.max() <= 1
        assert result.residual <= 0.05
        counts.append(np.count_nonzero(result.model))
    assert counts[1] <= counts[0] / 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "percent", "degrees"),
    [("200 traces", 1, 3), ("60 traces", 2, 6), ("few lines", 2, 3)],
)
def test_ellipses_are_accurate(family, percent, degrees):
    found = score(FAMILIES[family], range(6))
    assert (found.missed, found.invented, found.ellipses) == (0, 0, found.events)
    assert max(found.velocity) <= percent and max(found.azimuth) <= degrees


def test_a_shallow_event_on_most_of_twelve_traces_is_picked():
    assert score(FAMILIES["12 traces"], [304]).missed == 0


def test_a_curve_that_fits_two_of_three_lines_does_not_win():
    found = score(FAMILIES["few lines"], [100, 101, 234])
    assert found.missed == 0 and max(found.velocity) < 0.5


@pytest.mark.slow
def test_isotropic_gathers_seldom_get_an_ellipse():
    found = score(FAMILIES["isotropic"], range(12))
    assert found.missed == 0 and found.ellipses <= 0.05 * found.events


@pytest.mark.slow
@pytest.mark.parametrize("family", ["anisotropic", "statics"])
def test_errors_cover_the_truth_without_being_inflated(family):
    covered = score(FAMILIES[family], range(15)).covered
    assert all(np.mean(inside) >= 0.85 for inside in covered.values())
    assert np.mean(np.concatenate(list(covered.values()))) < 0.99


@pytest.mark.slow
@pytest.mark.parametrize("family", ["pure noise", "pure band-limited noise"])
def test_noise_gives_no_picks(family):
    assert score(FAMILIES[family], range(6)).invented == 0


@pytest.mark.parametrize(
    "family", [name for name, model in FAMILIES.items() if model.events and name not in TANGLED]
)
@pytest.mark.parametrize("seed", [200, pytest.param(201, marks=pytest.mark.slow)])
def test_every_primary_is_picked_and_nothing_else(family, seed):
    found = score(FAMILIES[family], [seed])
    assert (found.missed, found.invented) == (0, 0)
    assert max(found.velocity) <= 2


@pytest.mark.slow
@pytest.mark.parametrize("family", TANGLED)
def test_the_trend_passes_over_multiples(family):
    found = score(FAMILIES[family], range(10))
    assert found.missed + found.invented <= 1
    assert np.quantile(found.velocity, 0.9) <= 1


def test_a_primary_and_a_multiple_that_meet_at_zero_offset_are_told_apart():
    sample = draw(Family(traces=30), 1)
    picked, tau = analyze_velocity(sample.gather).function, sample.velocity.tau
    np.testing.assert_allclose(picked.tau, tau, atol=0.002)
    np.testing.assert_allclose(picked(tau), sample.velocity(tau), rtol=0.01)


@pytest.mark.slow
def test_bent_moveout_on_a_patch_is_not_taken_for_anisotropy():
    found = score(FAMILIES["isotropic patch, bent"], range(8))
    assert found.ellipses <= 0.05 * found.events


@pytest.mark.slow
def test_a_polarity_reversal_does_not_skip_half_a_cycle():
    found = score(FAMILIES["polarity reversal"], range(12))
    assert (found.missed, found.invented) == (0, 0) and max(found.velocity) < 0.5


def test_a_trend_is_found_among_more_reflectors_than_can_be_told_apart():
    gather, truth = make(Model(48, "line", events=150, ratio=(1, 1), noise=0.05), 0)
    times = np.linspace(0.7, 2.4, 30)
    found = analyze_velocity(gather).function(times)
    np.testing.assert_allclose(found, np.interp(times, truth.tau, truth.velocity), rtol=0.015)


@pytest.mark.parametrize("limits", [(), (1500, 4500), (2000, 5000)])
def test_land_gather(public_data, limits):
    (gather,) = read_gathers(public_data / "cdp700.su")
    analysis, times, peaks = analyze_velocity(gather, *limits), list(CDP700), list(CDP700.values())
    stacking = np.transpose([(pick.tau, pick.stacking_velocity) for pick in analysis.picks])
    # The peak at 1.09 s is a lone fast event, which the fit follows less in a narrower range.
    bounds = [0.03, 0.03, 0.045 if limits else 0.03, 0.03]
    assert np.all(np.abs(np.interp(times, *stacking) / peaks - 1) < bounds)
    span = (gather.taxis > times[0]) & (gather.taxis < times[-1])
    ours, theirs = (
        np.linalg.norm(stack(gather, function, statics=statics)[span])
        for function, statics in [
            (analysis.function, analysis.statics),
            (VelocityFunction.from_velocities(times, peaks), None),
        ]
    )
    assert ours > theirs
    assert not any(pick.has_ellipse for pick in analysis.picks)


def test_marine_gather_with_multiples(public_data):
    analysis = analyze_velocity(next(iter(read_gathers(public_data / "syn_cmp_mult.su"))))
    for picks, expected in [
        (analysis.picks, [(1.0, 1500), (2.1, 3000)]),
        (analysis.rejected, [(2.0, 1500), (3.0, 1500)]),
    ]:
        np.testing.assert_allclose([(pick.tau, pick.velocity) for pick in picks], expected, 0.005)
