"""The Fourier transforms of the data and of the Radon cube."""

from __future__ import annotations

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike, DTypeLike
from pylops import LinearOperator
from pylops.signalprocessing import FFT
from scipy import sparse

from ... import _checks
from ..._threads import get_threads
from .. import _base
from .._base import Array, Operator, Shape


class FFT1D(Operator):
    r"""Fourier transform of real traces along the last axis, keeping the lowest frequencies.

    Parameters
    ----------
    dims : tuple of int
        Shape of the input, with (stretched) time last.
    nfft : int, optional
        Length to which traces are padded with zeros. The default is no padding.
    gain : numpy.ndarray, optional
        Real weight of each frequency from zero up. Frequencies beyond its length are dropped.
        The default keeps all ``nfft // 2 + 1``.
    dtype : {"float64", "float32"}
        Type of the real side.
    name : str
        Name for `pylops.utils.describe.describe`.

    Raises
    ------
    ValueError
        If ``nfft`` is shorter than the traces, or ``gain`` longer than their spectrum.

    See Also
    --------
    FFT2D : The same for the cube.

    Notes
    -----
    This is ``pylops.signalprocessing.FFT(real=True, norm="ortho")``, cut and weighted. Each
    frequency that stands for its negative too is scaled by :math:`\sqrt 2`, so that by default the
    adjoint is the inverse. The operator is real-linear; test it with
    ``dottest(complexflag=2)``.
    """

    def __init__(
        self,
        dims: int | Shape,
        nfft: int | None = None,
        *,
        gain: ArrayLike | None = None,
        dtype: DTypeLike = "float64",
        name: str = "F",
    ) -> None:
        dims = _base.shape(dims)
        self.nfft = _checks.count("nfft", dims[-1] if nfft is None else nfft, least=dims[-1])
        most = self.nfft // 2 + 1
        self.gain = np.ones(most) if gain is None else _checks.finite_array("gain", gain)
        if self.gain.ndim != 1 or self.gain.size > most:
            raise ValueError(f"gain must be 1-D with at most {most} values, not {self.gain.shape}")
        super().__init__(dims, (*dims[:-1], self.gain.size), dtype, name, (False, True))

    def _whole(self) -> LinearOperator:
        """Return the PyLops transform to all frequencies, on the threads now allowed."""
        return FFT(
            self.dims,
            nfft=self.nfft,
            real=True,
            engine="scipy",
            dtype=self.dtype,
            workers=get_threads(),
        )

    def _forward(self, model: Array) -> Array:
        spectrum = self._whole().matvec(model.ravel()).reshape(*self.dims[:-1], -1)
        return spectrum[..., : self.gain.size] * self.gain.astype(self.rdtype)

    def _backward(self, data: Array) -> Array:
        spectrum = np.zeros((*self.dims[:-1], self.nfft // 2 + 1), self.dtype)
        np.multiply(data, self.gain.astype(self.rdtype), out=spectrum[..., : self.gain.size])
        return self._whole().rmatvec(spectrum.ravel()).reshape(self.dims)


class FFT2D(Operator):
    r"""Fourier transform of a real cube along curvature and (stretched) time.

    Parameters
    ----------
    dims : tuple of int
        Shape of the input, ``(..., nq, nt)``. The output is ``(..., nk, nf)``.
    nffts : tuple of int, optional
        Lengths ``(nk, nfft)`` to which the two axes are padded. The default is no padding.
    nf : int, optional
        Number of frequencies kept, from zero up. The default is all ``nfft // 2 + 1``.
    qweights : numpy.ndarray or scipy.sparse.sparray, optional
        Weight of each curvature before the transform, such as `GFSTInterp.qweights`; or a sparse
        matrix with a column for each, whose rows then take the place of the curvatures.
    dtype : {"float64", "float32"}
        Type of the real side.
    name : str
        Name for `pylops.utils.describe.describe`.

    Raises
    ------
    ValueError
        If ``nffts`` is shorter than the cube, or ``nf`` or ``qweights`` does not fit it.

    See Also
    --------
    GFSTInterp : The stage that reads this spectrum.

    Notes
    -----
    Curvature ``nq // 2`` is the origin of its axis, which makes the spectrum as smooth in
    :math:`k_q` as it can be. Both axes are scaled to be unitary, time as in `FFT1D`.
    """

    def __init__(
        self,
        dims: Shape,
        nffts: tuple[int, int] | None = None,
        *,
        nf: int | None = None,
        qweights: ArrayLike | None = None,
        dtype: DTypeLike = "float64",
        name: str = "G",
    ) -> None:
        *batch, nq, nt = dims = _base.shape(dims, least=2)
        if nffts is not None and np.shape(nffts) != (2,):
            raise ValueError(f"nffts must be the two lengths (nk, nfft), not {nffts!r}")
        if isinstance(qweights, sparse.sparray) and qweights.shape[1:] == (nq,):
            self.qweights = self.spread = sparse.csc_array(qweights)
        else:
            self.qweights = _checks.finite_array(
                "qweights", np.ones(nq) if qweights is None else qweights
            )
            if self.qweights.shape != (nq,):
                raise ValueError(f"qweights must have shape {(nq,)}, not {self.qweights.shape}")
            self.spread = sparse.csc_array((self.qweights, np.arange(nq), np.arange(nq + 1)))
        nq = self.spread.shape[0]
        nk, nfft = (nq, nt) if nffts is None else nffts
        self.nffts = _checks.count("nffts[0]", nk, nq), _checks.count("nffts[1]", nfft, nt)
        self.nf = nfft // 2 + 1 if nf is None else _checks.count("nf", nf)
        if self.nf > nfft // 2 + 1:
            raise ValueError(f"nf is {nf}, but {nfft} samples have {nfft // 2 + 1} frequencies")
        super().__init__(dims, (*batch, self.nffts[0], self.nf), dtype, name, (False, True))

    @property
    def _cells(self) -> Array:
        """Where each curvature sits on the padded, periodic axis."""
        return (np.arange(self.spread.shape[0]) - self.spread.shape[0] // 2) % self.nffts[0]

    def _along_time(self) -> FFT1D:
        return FFT1D(self.dims, self.nffts[1], gain=np.ones(self.nf), dtype=self.rdtype)

    def _forward(self, model: Array) -> Array:
        padded = np.zeros(self.dimsd, self.dtype)
        spectra = self._along_time().matvec(model.ravel()).reshape(*self.dims[:-1], self.nf)
        padded[..., self._cells, :] = _along_curvature(self.spread, spectra)
        return scipy.fft.fft(padded, axis=-2, norm="ortho", overwrite_x=True, workers=get_threads())

    def _backward(self, data: Array) -> Array:
        padded = scipy.fft.ifft(data, axis=-2, norm="ortho", workers=get_threads())
        return self._along_time().rmatvec(
            _along_curvature(self.spread.T, padded[..., self._cells, :]).ravel()
        )


def _along_curvature(matrix: sparse.sparray, spectra: Array) -> Array:
    rows = np.moveaxis(spectra, -2, 0)
    product = matrix.astype(spectra.real.dtype) @ rows.reshape(len(rows), -1)
    return np.moveaxis(product.reshape(-1, *rows.shape[1:]), 0, -2)
