"""Reading traces between their samples, and its transpose."""

import numpy as np
import pytest

from pylops_aahrt.operators._resampling import read_at, spread_at


@pytest.mark.parametrize("taps, top, error", [(8, 0.65, 1e-2), (16, 0.75, 3e-3)])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_waves_are_read_between_their_samples(taps, top, error, dtype):
    rates = np.pi * np.linspace(0, top, 30)[:, None]
    positions = np.random.default_rng(0).uniform(8, 90, (30, 203)).astype(dtype)
    found = read_at(np.cos(rates * np.arange(100) + 1).astype(dtype), positions, taps=taps)
    assert found.dtype == dtype
    assert np.abs(found - np.cos(rates * positions + 1)).max() < error


@pytest.mark.parametrize("seed", range(20))
def test_spreading_is_the_transpose_and_nothing_lies_outside(seed):
    rng = np.random.default_rng(seed)
    ntraces, nt, count = rng.choice([1, 2, 15, 16, 17, 32, 70], 3)
    positions = rng.uniform(-20, nt + 20, (ntraces, count))
    positions.flat[::7] = rng.choice([np.nan, np.inf, -1e30, 1e12])
    traces, values = rng.standard_normal((ntraces, nt)), rng.standard_normal(positions.shape)
    options = {"taps": rng.choice([8, 16]), "weights": rng.standard_normal(positions.shape)}
    read = read_at(traces, positions, **options)
    spread = spread_at(values, positions, nt, **options)
    assert np.vdot(read, values) == pytest.approx(np.vdot(traces, spread), abs=1e-10)
    assert not read[~((positions > -8) & (positions < nt + 7))].any()
    plain = read_at(traces, positions, taps=options["taps"])
    np.testing.assert_allclose(read, plain * options["weights"])
