"""The paper's Algorithm 2 against the definition of the stack."""

import numpy as np
import pytest
from closed_forms import relative_error, ricker, velocity_stack

from pylops_aahrt import gfst_stack

T, Q = 0.004 * np.arange(330), np.linspace(1.5e-7, 3.5e-7, 15)
XAXIS, YAXIS = np.linspace(-1200, 1200, 48), np.linspace(-1200, 1200, 41)
X, Y = np.meshgrid(XAXIS, YAXIS, indexing="ij")
ARRIVALS = np.sqrt(0.7**2 + 2.4e-7 * X**2 + 2.6e-7 * Y**2)
DATA = ricker(T - ARRIVALS[..., None], 15)
BAND = {"fmax": 55, "tmin": 0.5}


def test_it_is_near_the_stack_but_not_equal_to_it():
    exact = velocity_stack(lambda t: ricker(t, 15), ARRIVALS, T, X, Y, Q, 24)
    cube = gfst_stack(DATA, T, XAXIS, YAXIS, Q, 24, **BAND)
    assert 0.01 < relative_error(cube, exact) < 0.2
    assert np.vdot(cube, exact) / np.vdot(exact, exact) == pytest.approx(1, abs=0.05)


def test_the_order_of_the_axes_does_not_matter():
    cube = gfst_stack(DATA, T, XAXIS, YAXIS, Q, 4, **BAND)
    turned = gfst_stack(DATA[::-1].astype("f4"), T, XAXIS[::-1], YAXIS, Q[::-1], 4, **BAND)
    assert turned.dtype == np.float32
    assert relative_error(turned[:, ::-1], cube) < 1e-4


def test_without_the_jacobian_the_peaks_stay_and_the_wavelet_sharpens():
    printed = gfst_stack(DATA, T, XAXIS, YAXIS, Q, 2, **BAND, jacobian=False)
    restored = gfst_stack(DATA, T, XAXIS, YAXIS, Q, 2, **BAND)
    peaks = [np.unravel_index(node.argmax(), node.shape) for node in printed]
    assert peaks == [(6, 175), (8, 175)]
    spectra = np.abs(np.fft.rfft([printed[0, 6], restored[0, 6]]))
    assert spectra[0].argmax() > spectra[1].argmax()


def test_a_list_of_traces_is_refused():
    with pytest.raises(ValueError, match="xaxis, yaxis and taxis call for"):
        gfst_stack(DATA.reshape(-1, T.size), T, XAXIS, YAXIS, Q, 2)
