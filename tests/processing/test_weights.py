"""The stack's weights, on flat gathers whose reflections and noise are known apart."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from surveys import wavelet

from pylops_aahrt import Gather, stack

T, H = 0.004 * np.arange(700), np.linspace(50, 2000, 40)
RANDOM = np.random.default_rng(0)
SIGNAL = RANDOM.laplace(size=T.size) @ wavelet(T - T[:, None])
NOISE = RANDOM.normal(size=(6, H.size, T.size)) @ wavelet(T - T[:, None])


def stacked(data, **options):
    return stack(Gather(data, T, H[: len(data)], 0 * H[: len(data)]), None, **options)


def decibels(trace):
    """Signal over error, with the scale held."""
    return 10 * np.log10(np.sum(SIGNAL**2) / np.sum((trace - SIGNAL) ** 2))


@pytest.mark.parametrize("fold", [2, 5, 40])
@pytest.mark.parametrize("gradient", [0, -0.8, -3, 6])
@pytest.mark.parametrize("trace", [SIGNAL, 1e-20 * wavelet(T - 1)], ids=["dense", "lone"])
def test_clean_traces_give_their_mean(trace, gradient, fold):
    data = np.outer(1 + gradient * H**2 / (H**2 + 2000**2), trace)[:fold]
    assert_allclose(stacked(data), data.mean(axis=0), atol=1e-4 * np.abs(data).max())


@pytest.mark.parametrize("level", [1, 5])
def test_even_noise_costs_nothing(level):
    gathers = SIGNAL + level * NOISE
    ours = np.array([stacked(data) for data in gathers])
    assert np.mean([*map(decibels, ours)]) > np.mean([*map(decibels, gathers.mean(axis=1))]) - 0.1
    assert ours.mean(axis=0) @ SIGNAL == pytest.approx(SIGNAL @ SIGNAL, rel=0.04)


def test_loud_traces_and_ground_roll_hardly_count():
    level, lag = np.geomspace(30, 1, H.size).clip(3)[:, None], T - H[:, None] / 800
    roll = 200 * np.exp(-((5 * lag) ** 2)) * np.cos(2 * np.pi * 6 * lag)
    data = SIGNAL + level * NOISE[0] + roll
    best = decibels(np.average(data - roll, axis=0, weights=level[:, 0] ** -2))
    assert decibels(stacked(data)) > max(best - 2.5, decibels(stacked(data, weights="equal")) + 6)


def test_a_channel_that_is_all_but_dead_does_not_take_over():
    data = SIGNAL + NOISE[0]
    data[7] = 1e-4 * NOISE[1, 7]
    assert decibels(stacked(data)) > decibels(data.mean(axis=0)) - 0.3


def test_unknown_weights_are_refused():
    with pytest.raises(ValueError, match="'noise' or 'equal'"):
        stacked(NOISE[0], weights="fold")


def test_a_wild_trace_stays_down_where_the_others_are_muted():
    data = (SIGNAL + NOISE[0]) * (T > 0.3)
    data[0] = 300 * NOISE[1, 0]
    assert stacked(data)[:60].std() < 0.01 * data[0].std()
