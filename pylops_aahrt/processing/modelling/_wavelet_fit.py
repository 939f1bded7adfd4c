"""Correcting a wavelet from the way events move out.

Close reflections notch the spectrum, which misleads `estimate_wavelet`. But their separation
changes with offset while the wavelet does not, so a fit to all traces tells the two apart.
"""

import numpy as np
from pylops import FunctionOperator
from pylops.optimization.basic import cgls
from scipy import fft

from ..._checks import Floats
from ...inversion._misfit import squared_norm
from ...operators._base import Array
from ._curves import Curves
from ._dictionary import Dictionary

_ITERATIONS = 30


def corrected_wavelet(
    dictionary: Dictionary, curves: Curves, model: Array, residual: Array
) -> Floats:
    """Return the wavelet after a Gauss-Newton step on it and the non-zero coefficients together."""
    wavelet, weights, support = dictionary.wavelet, dictionary.frame.weights, np.flatnonzero(model)
    if not support.size:
        return wavelet
    Op, spikes = dictionary.operator([curves]), curves.matvec(model.ravel())
    (ntraces, nt), lags = residual.shape, np.arange(wavelet.size) - wavelet.size // 2
    nfft = fft.next_fast_len(nt + wavelet.size, real=True)
    spectra = fft.rfft(spikes.reshape(ntraces, nt), nfft)
    # Both kinds of unknown get columns of about one size, and strong coefficients move first.
    sizes = np.abs(model.flat[support])
    scale = np.sqrt(sizes / (sizes.max() * squared_norm(wavelet)))
    gain = (ntraces / squared_norm(spikes)) ** 0.5

    def forward(change: Array) -> Array:
        coefficients, samples = np.zeros(model.size, np.float32), np.zeros(nfft, np.float32)
        coefficients[support], samples[lags] = (
            scale * change[: support.size],
            change[support.size :],
        )
        reshaped = fft.irfft(spectra * (gain * fft.rfft(samples)), nfft)[:, :nt]
        return ((Op.matvec(coefficients).reshape(ntraces, nt) + reshaped) * weights).ravel()

    def adjoint(values: Array) -> Array:
        traces = values.reshape(ntraces, nt) * weights
        samples = fft.irfft(np.sum(fft.rfft(traces, nfft) * spectra.conj(), axis=0), nfft)
        return np.concatenate([scale * Op.rmatvec(traces.ravel())[support], gain * samples[lags]])

    jacobian = FunctionOperator(forward, adjoint, residual.size, support.size + wavelet.size)
    change = cgls(jacobian, (residual * weights).ravel(), niter=_ITERATIONS, tol=0)[0]
    wavelet = wavelet + gain * change[support.size :]
    return wavelet / np.abs(wavelet).max()
