"""The fast azimuthally anisotropic hyperbolic Radon transform."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._checks import Floats
from . import _base
from ._base import Shape
from ._geometry import corridor
from ._panelled import PanelledTransform, Stages
from ._radon import MAX_BYTES, Kind, checked_kind
from ._units import check_units
from .engine._curvature_pass import CurvaturePass, curvature_pass
from .engine._panels import Panel, WholeRecord, whole_record, workspace
from .engine._planner import Planner
from .stages._fft import FFT1D, FFT2D
from .stages._gfst import GFSTInterp, Kernel, check_kernel

QRange = tuple[ArrayLike, ArrayLike]


class OneAxisTransform(PanelledTransform):
    """A transform over one axis of curvatures, at each of some azimuth nodes."""

    def _plan(
        self,
        qaxis: Floats,
        ntheta: int,
        kind: Kind,
        tmin: float | None,
        qrange: QRange | None,
        kernel: Kernel,
        max_bytes: float,
        cure: str,
    ) -> None:
        """Cut the transform into panels, and make their stages."""
        self.kind, self.kernel, self._curvatures = kind, check_kernel(kernel), qaxis
        self.tmin, self._cube = (
            _base.earliest_time(tmin, self.taxis),
            (ntheta, qaxis.size, self.taxis.size),
        )
        self._check_memory(max_bytes, cure)
        self.corridor = None if qrange is None else corridor(qrange, qaxis, self.taxis)
        lever = (self.x if kind == "linear" else self.x**2 + self.y**2).ravel()
        panels: Sequence[Panel | WholeRecord]
        if kind == "hyperbolic":
            band = self.fmax, self.tmin, self.eps
            panels = Planner(
                self.taxis, lever, qaxis, ntheta, *band, corridor=self.corridor
            ).panels()
        else:
            shift = np.abs(qaxis).max() * np.abs(lever).max()
            panels = [whole_record(self.taxis, lever.size, qaxis.size, shift, self.fmax, self.eps)]
        self._check_memory(max_bytes, cure, workspace(panels, ntheta))
        self.stages = [self._algorithm_1(panel) for panel in panels]

    def _algorithm_1(self, panel: Panel | WholeRecord) -> Stages:
        """Return the paper's five steps for one panel. The last two are applied as adjoints."""
        q, (ntheta, _, nt) = self._curvatures[panel.curvatures], self._cube
        x, y, f, nfft = (
            self.x.flat[panel.traces],
            self.y.flat[panel.traces],
            panel.faxis,
            panel.nfft,
        )
        slicing: dict[str, Any] = {"kernel": self.kernel, "linear": self.kind == "linear"}

        Sm, Sd = self._stretches(panel, (ntheta, q.size, nt))
        P = GFSTInterp(
            f, x, y, q, ntheta, delay=panel.delay, eps=self.eps, dtype=self.dtype, **slicing
        )
        F2 = FFT2D(Sm.dimsd, (P.nk, nfft), nf=f.size, qweights=P.qweights, dtype=self.dtype)
        F1 = FFT1D(Sd.dimsd, nfft, gain=panel.gain, dtype=self.dtype)
        return Stages(Sm, F2, P, F1, Sd, panel.traces, panel.curvatures)

    def _middle_pass(self, stages: Stages) -> CurvaturePass:
        slicer = stages.interpolate
        return curvature_pass(slicer.traces, slicer.taps, stages.fft_model.spread)


class AAHRT(OneAxisTransform):
    r"""Fast azimuthally anisotropic 3D hyperbolic Radon transform.

    The forward operator draws a gather ``(*x.shape, nt)`` from a cube ``(ntheta, nq, nt)``.
    The adjoint is the velocity stack.

    Parameters
    ----------
    taxis : numpy.ndarray
        Evenly spaced times in seconds, of the data and of the cube. It need not start at zero.
    x, y : numpy.ndarray
        Receiver minus source position of each trace, in any shape and order. For a line ``y`` may
        be left out: ``AAHRT(taxis, offsets, qaxis)``.
    qaxis : numpy.ndarray
        Curvatures :math:`q = 1/v^2`, with :math:`v` in the unit of ``x`` per second, rising or
        falling. Zero and negative values are allowed. An even spacing is the fastest.
    ntheta : int
        Number of azimuth nodes :math:`\theta_k = k \pi / n_\theta`, counter-clockwise from +x.
        One node, the default, gives the isotropic transform.
    kind : {"hyperbolic", "parabolic"}
        ``"parabolic"`` is :math:`t = \tau + q h^2`, for NMO-corrected gathers. Then ``qaxis`` is in
        seconds per squared length, and ``tmin`` has no effect.
    batch : int or tuple of int
        Leading axes of the cube and of the data, for many gathers of this one geometry.
    fmax : float, optional
        Highest frequency to get right, in hertz. The default is 0.8 of the Nyquist frequency
        (100 Hz at 4 ms), where recording filters cut, or the top of the wavelet's band if that is
        lower. At most 0.95 of Nyquist is used. Cost is about proportional to it.
    tmin : float, optional
        Earliest arrival to get right, in seconds. The default is 0.1 s or 25 samples, whichever
        is earlier, but at least 5 samples. A later time is cheaper.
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
    taxis, x, y, qaxis, kind, batch, fmax, tmin, eps
        The arguments, with defaults filled in.
    theta : numpy.ndarray
        The azimuth nodes in radians.
    corridor : numpy.ndarray or None
        Shape ``(nq, nt)``, true within ``qrange``.
    stages : list of named tuples
        For each panel, the operators ``stretch_model``, ``fft_model``, ``interpolate``,
        ``fft_data`` and ``stretch_data``, and the ``traces`` and ``curvatures`` that they act on.
        They are for one gather. The stretches of a parabola are identities.
    convolution : WaveletConvolution or None
        The last stage of the deconvolutive transform.

    Raises
    ------
    ValueError
        If an argument cannot be right, if the units give a moveout that misses the record or is
        next to nothing, or if the transform needs more than ``max_bytes``.

    See Also
    --------
    GFSTRadon2D, GFSTRadon3D : The same engine in the shapes of PyLops's Radon operators.
    curvature_axis : The shortest ``qaxis`` that does not alias.
    sparse_radon : Inverts the transform.

    Notes
    -----
    With :math:`h_n^2 = x_n^2 + y_n^2` and hat functions :math:`w_k` of period :math:`\pi` around
    the nodes, the adjoint is

    .. math::
        m[k, j, i] = \sum_n w_k(\theta_n)\, d_n\left(\sqrt{\tau_i^2 + q_j h_n^2}\right),

    where :math:`d_n(t)` is the band-limited trace, zero outside the record. Terms with
    :math:`\tau < 0` or a negative radicand vanish. The forward operator is its transpose, so a unit
    spike draws a hyperbola of unit amplitude.

    The operator is the product of its stages, summed over a few overlapping time panels; `chain`
    is that product in PyLops. Applying the operator itself runs the same stages on cache-sized
    tiles, which gives the same result several times sooner.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        x: ArrayLike,
        y: ArrayLike | None = None,
        qaxis: ArrayLike | None = None,
        ntheta: int = 1,
        *,
        kind: Literal["hyperbolic", "parabolic"] = "hyperbolic",
        batch: int | Shape = (),
        fmax: float | None = None,
        tmin: float | None = None,
        eps: float = 1e-3,
        wavelet: ArrayLike | None = None,
        wavelet_zero: int | None = None,
        qrange: QRange | None = None,
        kernel: Kernel = "accurate",
        max_bytes: float = MAX_BYTES,
        dtype: DTypeLike = "float64",
        name: str = "A",
    ) -> None:
        y, curvatures = _base.without_y(y, qaxis=qaxis)
        self.qaxis = _checks.sorted_axis("qaxis", curvatures)
        rows = _checks.count("ntheta", ntheta), self.qaxis.size
        super().__init__(taxis, x, y, rows, fmax, eps, wavelet, wavelet_zero, dtype, name, batch)
        checked_kind(kind, ("hyperbolic", "parabolic"))
        check_units(self.taxis, np.hypot(self.x, self.y), self.qaxis, kind)
        self._plan(
            self.qaxis, rows[0], kind, tmin, qrange, kernel, max_bytes, "qaxis or lower ntheta"
        )
        self.theta = np.arange(ntheta) * np.pi / ntheta
