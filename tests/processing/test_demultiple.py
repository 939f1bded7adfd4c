from dataclasses import replace

import numpy as np
import pytest
from field_gathers import Family, decibels, demultiple_score, draw

from pylops_aahrt import VelocityFunction, analyze_velocity, demultiple, nmo, read_gathers, stack
from pylops_aahrt.search._flatness import looks_nmo_corrected

SMALL = Family(
    traces=60, record=(0, 2.0), reach=(1800, 2200), frequency=(18, 24), primaries=4, multiples=2
)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"traces": 30},
        {"layout": "line", "noise": 0.05},
        {"layout": "mesh", "traces": 144, "noise": 0},
        {"avo": 1.7},
        {"gains": 0.4},
        {"unit": "ft", "dt": 0.002, "record": (0.4, 2.0)},
        {"flat": True},
    ],
    ids=str,
)
def test_twenty_decibels_with_amplitudes_kept(changes):
    gain, change = demultiple_score(draw(replace(SMALL, **changes), 0))
    assert gain > 20 and abs(change) < 0.05


@pytest.mark.parametrize(("traces", "seed"), [(30, 0), (30, 4), (60, 33), (120, 19), (120, 30)])
def test_primaries_that_multiples_meet_or_few_traces_see_are_picked(traces, seed):
    sample = draw(Family(traces=traces), seed)
    picked, tau = analyze_velocity(sample.gather).function, sample.velocity.tau
    np.testing.assert_allclose(picked.tau, tau, atol=0.002)
    np.testing.assert_allclose(picked(tau), sample.velocity(tau), rtol=0.01)


@pytest.mark.parametrize(("avo", "least"), [(0, 30), (2, 25)])
def test_lone_events_go_cleanly_even_if_their_polarity_reverses(avo, least):
    assert demultiple_score(draw(Family(avo=avo), 3))[0] > least


def test_given_statics_are_used_and_the_timing_is_kept():
    sample = draw(replace(SMALL, layout="line"), 0)
    samples = np.random.default_rng(0).integers(-3, 4, 60)
    data, multiples = (
        np.array([np.roll(trace, late) for trace, late in zip(part, samples, strict=True)])
        for part in (sample.gather.data, sample.multiples)
    )
    gather = replace(sample.gather, data=data)
    removed = demultiple(gather, sample.velocity, statics=samples * gather.dt).multiples.data
    assert decibels(multiples, removed - multiples) > 20


def test_the_isotropic_transform_does_far_worse():
    sample = draw(SMALL, 1)
    gain, isotropic = (demultiple_score(sample, sample.velocity, ntheta=n)[0] for n in (None, 1))
    assert gain > 20 and gain > isotropic + 10


def test_rough_isotropic_picks_are_enough():
    sample = draw(SMALL, 2)
    rough = VelocityFunction(
        sample.velocity.tau, sample.velocity.isotropic().coefficients / 1.03**2
    )
    gain, change = demultiple_score(sample, rough)
    assert gain > 20 and abs(change) < 0.05


def test_mutes_dead_traces_and_the_input_are_kept():
    sample = draw(replace(SMALL, mute=True, dead=0.2), 3)
    data = sample.gather.data.astype(float) * 1e25
    data[5, 300:340] = 0
    gather = replace(sample.gather, data=data.copy(), cdp=9)
    result = demultiple(gather, sample.velocity)
    np.testing.assert_array_equal(gather.data, data)
    assert not result.primaries.data[data == 0].any() and result.primaries.cdp == 9
    np.testing.assert_allclose(result.primaries.data + result.multiples.data, data, atol=1e11)
    multiples = sample.multiples * (data != 0)
    assert decibels(multiples, result.multiples.data / 1e25 - multiples) > 20


def test_nothing_is_taken_from_primaries_alone():
    sample = draw(SMALL, 4)
    result = demultiple(replace(sample.gather, data=sample.primaries + sample.noise))
    assert np.linalg.norm(result.multiples.data) < 0.02 * np.linalg.norm(sample.primaries)
    tau = sample.velocity.tau
    np.testing.assert_allclose(result.velocity(tau), sample.velocity(tau), rtol=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_nmo_correction_is_recognised(seed):
    sample = draw(replace(SMALL, layout=["disc", "line"][seed % 2], noise=0.1), seed)
    assert not looks_nmo_corrected(sample.gather)
    assert looks_nmo_corrected(nmo(sample.gather, sample.velocity))


@pytest.mark.parametrize("trace", [np.ones(500), np.eye(500)[200]], ids=["constant", "spike"])
def test_flat_traces_of_any_spectrum_have_no_multiples(trace):
    gather = replace(draw(SMALL, 0).gather, data=np.tile(trace, (60, 1)))
    removed = demultiple(gather, nmo_corrected=True).multiples.data
    assert np.linalg.norm(removed) < 0.1 * np.linalg.norm(gather.data)


def test_dead_gather_passes_and_bad_input_is_refused():
    sample = draw(SMALL, 0)
    gather = sample.gather
    assert not demultiple(replace(gather, data=0 * gather.data)).primaries.data.any()
    for message, arguments in {
        "must be a Gather": {"gather": gather.data},
        "no trend": {"gather": replace(gather, data=sample.noise)},
        "3 different offsets": {"gather": gather.select([0, 1])},
        "leave out the velocities": {"velocity": sample.velocity, "nmo_corrected": True},
        "no seismic velocity": {"velocity": VelocityFunction.from_velocities([1.0], 2.5)},
        "ntheta": {"ntheta": 0},
        "each of the 60 traces": {"statics": [0.0]},
    }.items():
        with pytest.raises(ValueError, match=message):
            demultiple(**{"gather": gather} | arguments)


def test_public_synthetic(public_data):
    (gather,) = read_gathers(public_data / "syn_cmp_mult.su")
    after = demultiple(gather).primaries

    def kept(tau, speed):
        velocity = VelocityFunction.from_velocities([tau], speed)
        old, new = (stack(g, velocity)[np.abs(g.taxis - tau) < 0.03] for g in (gather, after))
        return new @ old / (old @ old)

    np.testing.assert_allclose([kept(1.0, 1500), kept(2.1, 3000)], 1, atol=0.05)
    np.testing.assert_allclose([kept(2.0, 1500), kept(3.0, 1500)], 0, atol=0.1)


def test_quiet_traces_of_a_field_gather_gain_no_false_events(public_data):
    (gather,) = read_gathers(public_data / "cdp700.su")
    window = np.ix_(gather.offset < 600, (gather.taxis > 1.3) & (gather.taxis < 1.45))
    after = demultiple(gather).primaries.data
    assert np.linalg.norm(after[window]) < 1.2 * np.linalg.norm(gather.data[window])


def test_clean_primaries_that_nmo_left_a_little_curved_stay(public_data):
    (whole,) = read_gathers(public_data / "gom_cdp_nmo.su")
    gather = replace(whole, data=whole.data[:, 500:800], taxis=whole.taxis[500:800])
    above = gather.taxis < 2.75
    removed = demultiple(gather, nmo_corrected=True).multiples.data[:, above]
    assert np.linalg.norm(removed) < 0.1 * np.linalg.norm(gather.data[:, above])


def test_public_field_gather_keeps_its_flat_events(public_data):
    (whole,) = read_gathers(public_data / "gom_cdp_nmo.su")
    window = slice(700, 1250)
    gather = replace(whole, data=whole.data[:, window], taxis=whole.taxis[window])
    result = demultiple(gather)
    assert result.velocity is None
    above, below = gather.taxis < 3.5, gather.taxis > 3.8
    old, new = stack(gather, None)[above], stack(result.primaries, None)[above]
    assert new @ old / (old @ old) == pytest.approx(1, abs=0.05)
    assert decibels(gather.data[:, below], result.primaries.data[:, below]) > 3
