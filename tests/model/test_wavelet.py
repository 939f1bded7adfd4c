import numpy as np
import pytest

from pylops_aahrt import Gather, estimate_wavelet, ricker, synthetic_gather


def gather(frequency, noise, dt=0.004):
    rng = np.random.default_rng(1)
    x = np.linspace(50, 3000, 80)
    tau = np.sort(rng.uniform(0.4, 2.6, 9))
    arguments = {"amplitude": rng.normal(size=9), "frequency": frequency, "noise": noise}
    return synthetic_gather(np.arange(0, 3, dt), x, 0 * x, tau, 1500 + 700 * tau, **arguments)


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize(("frequency", "dt"), [(10, 0.004), (35, 0.004), (60, 0.001)])
def test_recovers_a_ricker_wavelet(frequency, dt, noise):
    wavelet = estimate_wavelet(gather(frequency, noise, dt))
    half = wavelet.size // 2
    truth = ricker(np.arange(-half, half + 1) * dt, frequency)
    assert wavelet[half] == 1
    np.testing.assert_allclose(wavelet, wavelet[::-1], atol=1e-12)
    assert wavelet @ truth > 0.98 * np.linalg.norm(wavelet) * np.linalg.norm(truth)


def test_duration_sets_the_length():
    assert estimate_wavelet(gather(25, 0), duration=0.2).size == 51


def test_dead_gather_is_refused():
    with pytest.raises(ValueError, match="all zero"):
        estimate_wavelet(Gather(np.zeros((2, 50)), np.arange(50) * 0.004, [1, 2], [0, 0]))
