"""The fast azimuthally anisotropic hyperbolic Radon transform."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from . import _base
from ._fft import FFT1D, FFT2D
from ._geometry import check_units, corridor
from ._gfst import GFSTInterp, Kernel, check_kernel
from ._panelled import PanelledTransform, Stages
from ._radon import MAX_BYTES
from ._stretch import Stretch
from .engine._curvature_pass import CurvaturePass, curvature_pass
from .engine._panels import Panel, workspace
from .engine._planner import Planner


class AAHRT(PanelledTransform):
    r"""Fast azimuthally anisotropic 3D hyperbolic Radon transform.

    The forward operator draws a gather ``(*x.shape, nt)`` from a cube ``(ntheta, nq, nt)``.
    The adjoint is the velocity stack.

    Parameters
    ----------
    taxis : numpy.ndarray
        Evenly spaced times in seconds, of the data and of the cube. It need not start at zero.
    x, y : numpy.ndarray
        Receiver minus source position of each trace, in any shape and order.
    qaxis : numpy.ndarray
        Evenly spaced curvatures :math:`q = 1/v^2`, with :math:`v` in the unit of ``x`` per
        second. Zero and negative values are allowed. See `curvature_axis`.
    ntheta : int
        Number of azimuth nodes :math:`\theta_k = k \pi / n_\theta`, counter-clockwise from +x.
        One node gives the isotropic transform.
    fmax : float, optional
        Highest frequency to get right, in hertz. The default is 0.8 of the Nyquist frequency
        (100 Hz at 4 ms), where recording filters cut, or the top of the wavelet's band if that is
        lower. At most 0.95 of Nyquist is used. Cost is about proportional to it.
    tmin : float, optional
        Earliest arrival to get right, in seconds. The default is 0.1 s or 25 samples, whichever
        is earlier. A later time is cheaper.
    eps : float
        Relative error for energy below ``fmax`` that arrives after ``tmin``. Other energy is
        low-passed, not aliased. From 0.1 down to 1e-5 in float32 and 1e-9 in float64.
    wavelet : numpy.ndarray, optional
        Makes the transform deconvolutive: a spike in the cube draws this wavelet.
    wavelet_zero : int, optional
        Index of the wavelet's zero time. The default is its centre, ``len(wavelet) // 2``.
    qrange : pair of numpy.ndarray, optional
        Lowest and highest curvature at each time of ``taxis``; either may be one number. Outside
        this corridor the cube is ignored and the stack is zero, which saves time.
    kernel : {"accurate", "bilinear"}
        Interpolation of `GFSTInterp`. The paper's ``"bilinear"`` does not meet ``eps``.
    max_bytes : float
        A set-up that needs more memory than this, 8 GB by default, is refused.
    dtype : {"float64", "float32"}
        Type of the samples. float32 is about twice as fast.
    name : str
        Name for `pylops.utils.describe.describe`.

    Attributes
    ----------
    taxis, x, y, qaxis, fmax, tmin, eps
        The arguments, with defaults filled in.
    theta : numpy.ndarray
        The azimuth nodes in radians.
    corridor : numpy.ndarray or None
        Shape ``(nq, nt)``, true within ``qrange``.
    stages : list of named tuples
        For each panel, the operators ``stretch_model``, ``fft_model``, ``interpolate``,
        ``fft_data`` and ``stretch_data``, and the ``traces`` and ``curvatures`` that they act on.
    convolution : WaveletConvolution or None
        The last stage of the deconvolutive transform.

    Notes
    -----
    With :math:`h_n^2 = x_n^2 + y_n^2` and hat functions :math:`w_k` of period :math:`\pi` around
    the nodes, the adjoint is

    .. math::
        m[k, j, i] = \sum_n w_k(\theta_n)\, d_n\left(\sqrt{\tau_i^2 + q_j h_n^2}\right),

    where :math:`d_n(t)` is the band-limited trace, zero outside the record. The forward operator
    is its transpose, so a unit spike draws a hyperbola of unit amplitude.

    The operator is the product of its stages, summed over a few overlapping time panels; `chain`
    is that product in PyLops. Applying the operator itself runs the same stages on cache-sized
    tiles, which gives the same result several times sooner.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        x: ArrayLike,
        y: ArrayLike,
        qaxis: ArrayLike,
        ntheta: int,
        *,
        fmax: float | None = None,
        tmin: float | None = None,
        eps: float = 1e-3,
        wavelet: ArrayLike | None = None,
        wavelet_zero: int | None = None,
        qrange: tuple[ArrayLike, ArrayLike] | None = None,
        kernel: Kernel = "accurate",
        max_bytes: float = MAX_BYTES,
        dtype: DTypeLike = "float64",
        name: str = "A",
    ) -> None:
        self.qaxis, self.kernel = _checks.even_axis("qaxis", qaxis), check_kernel(kernel)
        rows = _checks.count("ntheta", ntheta), self.qaxis.size
        super().__init__(taxis, x, y, rows, fmax, eps, wavelet, wavelet_zero, dtype, name)
        self.tmin = _base.earliest_time(tmin, self.taxis)
        check_units(self.taxis, self.x, self.y, self.qaxis)

        squared_offset = (self.x**2 + self.y**2).ravel()
        self._check_memory(max_bytes, "qaxis or lower ntheta")
        self.corridor = None if qrange is None else corridor(qrange, self.qaxis, self.taxis)
        axes, band = (self.taxis, squared_offset, self.qaxis), (self.fmax, self.tmin, self.eps)
        panels = Planner(*axes, rows[0], *band, corridor=self.corridor).panels()
        self._check_memory(max_bytes, "qaxis or lower ntheta", workspace(panels, rows[0]))
        self.theta = np.arange(ntheta) * np.pi / ntheta
        self.stages = [self._algorithm_1(panel) for panel in panels]

    def _algorithm_1(self, panel: Panel) -> Stages:
        """Return the paper's five steps for one panel. The last two are applied as adjoints."""
        q, ntheta = self.qaxis[panel.curvatures], self.dims[0]
        x, y = self.x.flat[panel.traces], self.y.flat[panel.traces]
        t, t2, tau2 = self.taxis, panel.data_axis, panel.model_axis
        f, nfft = panel.faxis, panel.nfft
        cube, gather = (ntheta, q.size, t.size), (x.size, t.size)
        accuracy: dict[str, Any] = {"eps": self.eps, "dtype": self.dtype}

        Sm = Stretch(cube, t, tau2, kind="spread", **accuracy)
        P = GFSTInterp(f, x, y, q, ntheta, kernel=self.kernel, delay=panel.delay, **accuracy)
        F2 = FFT2D(Sm.dimsd, (P.nk, nfft), nf=f.size, qweights=P.qweights, dtype=self.dtype)
        Sd = Stretch(gather, t, t2, fmax=self.fmax, window=panel.window, name="T", **accuracy)
        F1 = FFT1D(Sd.dimsd, nfft, gain=panel.gain, dtype=self.dtype)
        return Stages(Sm, F2, P, F1, Sd, panel.traces, panel.curvatures)

    def _middle_pass(self, stages: Stages) -> CurvaturePass:
        slicer = stages.interpolate
        return curvature_pass(slicer.traces, slicer.taps, slicer.qweights)
