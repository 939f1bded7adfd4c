"""Each stage alone: its dot test, and its values against something independent."""

import pickle

import numpy as np
import pytest
from adjoints import adjoint_error
from closed_forms import Pulse, hats, relative_error

from pylops_aahrt import FFT1D, FFT2D, GFSTInterp, Stretch, WaveletConvolution

T = 0.02 + 0.004 * np.arange(301)
X, Y = np.random.default_rng(0).uniform(-900, 900, (2, 23))
Q, F = np.linspace(-1e-7, 4e-7, 21), 1.7 * np.arange(37)

STAGES = {
    "interpolate": lambda dtype: Stretch((3, 2, 301), T, tmin=0.3, dtype=dtype),
    "spread": lambda dtype: Stretch(301, T, kind="spread", tmin=0.3, dtype=dtype),
    "FFT1D": lambda dtype: FFT1D((5, 30), dtype=dtype),
    "FFT1D cut": lambda dtype: FFT1D((5, 31), 45, gain=np.linspace(1, 0.2, 9), dtype=dtype),
    "FFT2D": lambda dtype: FFT2D((2, 7, 20), dtype=dtype),
    "FFT2D cut": lambda dtype: FFT2D((6, 9), (11, 16), nf=5, qweights=range(6), dtype=dtype),
    "GFSTInterp": lambda dtype: GFSTInterp(F, X, Y, Q, 4, delay=0.3, dtype=dtype),
    "bilinear": lambda dtype: GFSTInterp(F, X, Y, Q, 1, kernel="bilinear", dtype=dtype),
    "convolution": lambda dtype: WaveletConvolution((19, 40), np.arange(8.0), 2, dtype=dtype),
}


@pytest.mark.parametrize("dtype, rtol", [("float64", 1e-10), ("float32", 1e-4)])
@pytest.mark.parametrize("name", STAGES)
def test_adjoint_and_precision(name, dtype, rtol):
    stage = pickle.loads(pickle.dumps(STAGES[name](dtype)))
    flag = 0 if stage.dtype.kind == "f" else 3 if stage.clinear else 2
    assert adjoint_error(stage, flag in (1, 3), flag in (2, 3)) < rtol
    data = stage @ np.ones(stage.dims)
    assert data.shape == stage.dimsd
    assert data.real.dtype == (stage.H @ data).real.dtype == dtype


@pytest.mark.parametrize("eps", [1e-2, 1e-5, 1e-8])
def test_stretch_reads_the_trace_at_the_root_of_each_time(eps):
    pulse = Pulse(80, floor=eps / 10)
    stretch = Stretch(T.size, T, fmax=80, tmin=0.3, eps=eps)
    trace = pulse(T - 0.3 - pulse.reach) + pulse(T - 1.0)
    times = np.sqrt(np.maximum(stretch.t2axis, 0))
    exact = pulse(times - 0.3 - pulse.reach) + pulse(times - 1.0)
    assert relative_error(stretch @ trace, exact) < eps
    assert relative_error(stretch.inverse @ (stretch @ trace), trace) < eps


def test_spreading_keeps_sums_and_its_adjoint_reads_at_the_square():
    stretch = Stretch(T.size, T, kind="spread", tmin=0.3, eps=1e-5)
    assert (stretch @ np.exp(-T)).sum() == pytest.approx(np.exp(-T).sum(), rel=1e-5)
    assert relative_error(stretch.H @ np.cos(300 * stretch.t2axis), np.cos(300 * T**2)) < 1e-5


def test_stretch_filters_out_what_its_grid_would_alias():
    burst = Pulse(100, carrier=0.75, floor=1e-4)(T - 0.2)
    assert np.abs(Stretch(T.size, T, tmin=0.9) @ burst).max() < 1e-3


@pytest.mark.parametrize("nt, nfft", [(16, 16), (15, 15), (10, 27)])
def test_fft1d_is_the_orthonormal_real_dft(nt, nfft):
    traces = np.random.default_rng(1).standard_normal((3, nt))
    k = np.arange(nfft // 2 + 1)
    dft = np.exp(-2j * np.pi * np.outer(np.arange(nt), k) / nfft) / np.sqrt(nfft)
    dft[:, (k > 0) & (2 * k < nfft)] *= np.sqrt(2)
    fft = FFT1D(traces.shape, nfft)
    np.testing.assert_allclose(fft @ traces, traces @ dft, atol=1e-12)
    np.testing.assert_allclose(fft.H @ (fft @ traces), traces, atol=1e-12)


def test_fft2d_of_a_spike_is_a_plane_wave_about_the_central_curvature():
    cube = np.zeros((7, 10))
    cube[5, 3] = 1
    k, f = np.ogrid[:12, 1:6]
    exact = np.sqrt(2 / (12 * 16)) * np.exp(-2j * np.pi * (k * (5 - 3) / 12 + f * 3 / 16))
    np.testing.assert_allclose((FFT2D((7, 10), (12, 16), nf=6) @ cube)[:, 1:], exact, atol=1e-14)


@pytest.mark.parametrize(
    "options, least, most",
    [({"eps": 1e-2}, 0, 1e-2), ({"eps": 1e-9}, 0, 1e-9), ({"kernel": "bilinear"}, 0.01, 0.12)],
)
def test_slice_is_the_sum_over_curvature(options, least, most):
    rows = np.random.default_rng(2).standard_normal((4, Q.size, F.size))
    slicer = GFSTInterp(F, X, Y, Q, 4, **options)
    k, j = np.ogrid[: slicer.nk, : Q.size]
    dft = np.exp(-2j * np.pi * k * (j - Q.size // 2) / slicer.nk) / np.sqrt(slicer.nk)
    shift = np.exp(-2j * np.pi * (X**2 + Y**2)[:, None, None] * Q[:, None] * F)
    exact = np.einsum("kn,kjf,njf->nf", hats(X, Y, 4), rows, shift)
    assert least <= relative_error(slicer @ (dft * slicer.qweights @ rows), exact) < most


@pytest.mark.parametrize("size, zero", [(7, None), (8, None), (8, 0), (8, 7), (1, None), (99, 60)])
def test_convolution_keeps_the_trace_length_and_does_not_wrap(size, zero):
    rng = np.random.default_rng(size)
    trace, wavelet = rng.standard_normal(33), rng.standard_normal(size)
    exact = np.convolve(trace, wavelet)[size // 2 if zero is None else zero :][:33]
    np.testing.assert_allclose(WaveletConvolution(33, wavelet, zero) @ trace, exact, atol=1e-12)


@pytest.mark.parametrize(
    "build, message",
    [
        (lambda: Stretch((301, 5), T), "time is last"),
        (lambda: Stretch(301, T, kind="cubic"), "kind"),
        (lambda: Stretch(301, T - T[0], tmin=1e-7), "raise tmin"),
        (lambda: Stretch(301, T, T**2), "t2axis must be evenly spaced"),
        (lambda: FFT1D(30, 20), "nfft"),
        (lambda: FFT1D(30, gain=np.ones(17)), "gain"),
        (lambda: FFT2D(30), "dims"),
        (lambda: FFT2D((4, 30), nf=17), "nf"),
        (lambda: FFT2D((4, 30), qweights=[1, 2]), "qweights"),
        (lambda: GFSTInterp(F + 1, X, Y, Q, 2), "faxis must start at zero"),
        (lambda: GFSTInterp(F, X, Y, Q, 2, kernel="linear"), "kernel"),
        (lambda: WaveletConvolution(30, np.zeros(5)), "all zeros"),
        (lambda: WaveletConvolution(30, np.ones(5), 5), "zero is 5"),
    ],
)
def test_bad_arguments_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()
