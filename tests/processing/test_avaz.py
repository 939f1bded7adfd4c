"""Amplitudes against a closed form, with one velocity and straight rays, and on layers."""

from dataclasses import replace

import numpy as np
import pytest
from earth_scores import amplitude_scores, case_of, least_squares_terms, terms_of
from field_gathers import offsets, wavelet

from pylops_aahrt import Gather, VelocityFunction
from pylops_aahrt.processing.amplitudes._avaz import avaz

SPEED, TAU = 2500.0, np.array([0.6, 0.9, 1.2, 1.5])
INTERCEPT, GRADIENT = np.array([1.0, -0.6, 0.1, 0.8]), np.array([-1.5, -0.8, -1.6, 1.0])
SIZE, AZIMUTH = np.array([0.5, 0.3, 0.4, 0.0]), np.array([30.0, 100.0, 160.0, 0.0])


def constant(speed=SPEED):
    return VelocityFunction.from_velocities([1.0], speed)


def reflections(x, y, size=SIZE, noise=0.01, late=0.0, dt=0.004, frequency=28, seed=0):
    taxis, square = np.arange(0, 2.2, dt), (x**2 + y**2)[:, None]
    sine = square / (square + (SPEED * TAU) ** 2)
    turn = np.cos(2 * (np.arctan2(x, y)[:, None] - np.radians(AZIMUTH)))
    sizes, times = INTERCEPT + (GRADIENT + size * turn) * sine, np.sqrt(TAU**2 + square / SPEED**2)
    data = np.einsum("nk,nkt->nt", sizes, wavelet(taxis - (times + late)[..., None], frequency))
    return Gather(data + np.random.default_rng(seed).normal(0, noise, data.shape), taxis, x, y)


def disc(count=120, seed=0):
    return offsets("disc", count, 2400, np.random.default_rng(seed))


def assert_recovered(result, dt=0.004, scale=1.0):
    at = np.rint(TAU / dt).astype(int)
    np.testing.assert_allclose(result.intercept[at] / scale, INTERCEPT, atol=0.04)
    np.testing.assert_allclose(result.gradient[at] / scale, GRADIENT, atol=0.25)
    np.testing.assert_allclose(result.size[at] / scale, SIZE, atol=0.07)
    np.testing.assert_allclose(result.azimuth[at[:3]], AZIMUTH[:3], atol=4)


@pytest.mark.parametrize(
    ("dt", "frequency", "unit", "metres", "scale"),
    [(0.004, 28, "m", 1, 1), (0.002, 45, "ft", 0.3048, 1e20), (0.004, 18, "km", 1000, 1e-20)],
)
def test_the_four_terms_come_back(dt, frequency, unit, metres, scale):
    drawn = reflections(*disc(), dt=dt, frequency=frequency)
    gather = Gather(scale * drawn.data, drawn.taxis, drawn.x / metres, drawn.y / metres, unit=unit)
    assert_recovered(avaz(gather, constant(SPEED / metres)), dt, scale)


@pytest.mark.parametrize("given", [True, False])
def test_statics_gains_and_bad_traces_do_no_harm(given):
    rng = np.random.default_rng(1)
    late = rng.normal(0, 0.003, 160)
    gather = reflections(*disc(160), late=late[:, None])
    data = gather.data * rng.lognormal(0, 0.05, (160, 1)) * (np.arange(160) % 9 > 0)[:, None]
    data[7] = rng.normal(0, 100, gather.taxis.size)
    assert_recovered(avaz(replace(gather, data=data), constant(), statics=late if given else None))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("flaw", ["uneven azimuths", "residual moveout"])
def test_isotropic_rock_shows_no_azimuthal_gradient(flaw, seed):
    x, y = disc(seed=seed)
    velocity = VelocityFunction.from_velocities([1.0], 1.02 * SPEED, 0.99 * SPEED, 60 * seed)
    if flaw == "uneven azimuths":
        y, velocity = 0.5 * y, constant()
    result = avaz(reflections(x, y, size=0, noise=0.05, seed=seed), velocity)
    assert np.mean(result.size > 2 * result.size_error) < 0.03
    assert result.size[np.rint(TAU / 0.004).astype(int)].max() < 0.25


def test_the_errors_are_the_scatter_that_noise_makes():
    x, y = disc()
    one, other = (avaz(reflections(x, y, noise=0.1, seed=seed), constant()) for seed in (1, 2))
    span = slice(140, 390)
    scatter = (one.intercept - other.intercept)[span] / one.intercept_error[span] / 2**0.5
    assert 0.6 < scatter.std() < 1.3


@pytest.mark.parametrize("name", ["clean", "land"])
def test_least_squares_after_nmo_is_beaten_on_layers(name):
    case = case_of(name, 1)
    tau = case.taxis[25::5]
    (w11, w12), (_, w22) = case.earth.nmo(tau).transpose(1, 2, 0)
    ellipses = np.c_[(w11 + w22) / 2, (w11 - w22) / 2, w12, 0 * tau, 0 * tau]
    arguments = case.gather, VelocityFunction(tau, ellipses, eta=0.08)
    ours = amplitude_scores(case, terms_of(avaz(*arguments, statics=case.statics)))
    usual = amplitude_scores(case, least_squares_terms(*arguments, case.statics))
    assert np.min(np.subtract(ours, usual)) > 3


def test_a_line_has_no_azimuthal_terms_and_a_mute_no_terms_at_all():
    x = np.linspace(50, 2400, 48)
    gather = reflections(x, 0 * x, size=0)
    result = avaz(replace(gather, data=gather.data * (gather.taxis > 0.4)), constant())
    assert result.size is result.size_error is result.azimuth is result.azimuth_error is None
    np.testing.assert_allclose(result.gradient[[225, 300, 375]], GRADIENT[1:], atol=0.25)
    assert not result.intercept[:80].any() and np.isinf(result.gradient_error[:80]).all()


def test_bad_input():
    gather = reflections(*disc(12))
    for message, arguments in {
        "must be a Gather": {"gather": gather.data},
        "3 different offsets": {"gather": gather.select([0, 1])},
        "VelocityFunction": {"velocity": 2500},
        "in degrees": {"max_angle": 0.6},
        "each of the 12 traces": {"statics": [0.0]},
    }.items():
        with pytest.raises(ValueError, match=message):
            avaz(**{"gather": gather, "velocity": constant()} | arguments)
