"""The fast elliptical Radon transform."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._checks import Floats
from . import _base
from ._elliptical_slice import EllipticalSlice
from ._fft import FFT1D
from ._geometry import check_units
from ._panelled import PanelledTransform, Stages
from ._radon import MAX_BYTES
from ._stretch import Stretch
from .engine._fused import Blockwise
from .engine._panels import Panel, workspace
from .engine._planner import Planner

Pair = Literal["axes", "residual"]


class EllipticalRadon(PanelledTransform):
    r"""Fast hyperbolic Radon transform over NMO ellipses.

    The forward operator draws a gather ``(*x.shape, nt)`` from a cube ``(nqx, nqy, nt)``. Every
    coefficient sees every trace, which suits gathers with too few traces for azimuth nodes.

    Parameters
    ----------
    taxis, x, y
        As for `AAHRT`.
    qxaxis, qyaxis : numpy.ndarray
        Evenly spaced curvatures, in the unit of :math:`1/v^2`, that multiply the two terms of
        ``pair``.
    pair : {"axes", "residual"}
        ``"axes"`` is the paper's :math:`(x^2, y^2)`: the squared slowness along two known
        directions. ``"residual"`` is :math:`(h^2 \cos 2\theta, h^2 \sin 2\theta)`: with ``q0``,
        it scans for an ellipse of unknown direction.
    rotation : float
        Direction of the first axis, in radians counter-clockwise from +x.
    q0 : float
        Isotropic curvature that every hyperbola has besides. Leave it zero for ``"axes"``, and
        for gathers that are already NMO-corrected.
    fmax, tmin, eps, wavelet, wavelet_zero, max_bytes, dtype, name
        As for `AAHRT`.

    Attributes
    ----------
    taxis, x, y, qxaxis, qyaxis, pair, rotation, q0, fmax, tmin, eps
        The arguments, with defaults filled in.
    stages, convolution
        As for `AAHRT`, but that ``fft_model`` acts along time alone, and ``interpolate`` includes
        the Fourier transform along the two curvatures.

    Notes
    -----
    With :math:`(a_n, b_n)` the ``pair`` of trace :math:`n`, the adjoint is

    .. math::
        m[j, k, i] = \sum_n d_n\left(\sqrt{\tau_i^2 + q_0 h_n^2 + q_{x,j} a_n + q_{y,k} b_n}\right).

    In stretched time each trace is the slice at :math:`(f' a_n, f' b_n)` of the cube's spectrum.
    A residual peak at :math:`(q_x, q_y)` is the ellipse with squared slownesses
    :math:`q_0 \pm \sqrt{q_x^2 + q_y^2}`, slowest at ``rotation + atan2(qy, qx) / 2``.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        x: ArrayLike,
        y: ArrayLike,
        qxaxis: ArrayLike,
        qyaxis: ArrayLike,
        *,
        pair: Pair = "axes",
        rotation: float = 0.0,
        q0: float = 0.0,
        fmax: float | None = None,
        tmin: float | None = None,
        eps: float = 1e-3,
        wavelet: ArrayLike | None = None,
        wavelet_zero: int | None = None,
        max_bytes: float = MAX_BYTES,
        dtype: DTypeLike = "float64",
        name: str = "E",
    ) -> None:
        self.qxaxis = _checks.even_axis("qxaxis", qxaxis)
        self.qyaxis = _checks.even_axis("qyaxis", qyaxis)
        if pair not in ("axes", "residual"):
            raise ValueError(f"pair must be 'axes' or 'residual', not {pair!r}")
        self.pair, self.q0 = pair, _checks.number("q0", q0)
        self.rotation = _checks.number("rotation", rotation)
        if abs(self.rotation) > 2 * np.pi:
            raise ValueError(f"rotation is {rotation:g}, which looks like degrees; pass radians")
        rows = self.qxaxis.size, self.qyaxis.size
        super().__init__(taxis, x, y, rows, fmax, eps, wavelet, wavelet_zero, dtype, name)
        self.tmin = _base.earliest_time(tmin, self.taxis)
        for label in ("qxaxis", "qyaxis", "q0"):
            check_units(self.taxis, self.x, self.y, np.atleast_1d(getattr(self, label)), label)

        squared_offset = (self.x**2 + self.y**2).ravel()
        shares, half = self._shares(), rows[0] * rows[1] / 2
        corners = np.array([(a, b) for a in self.qxaxis[[0, -1]] for b in self.qyaxis[[0, -1]]])
        curvatures = self.q0 + corners @ shares
        extremes = np.array([curvatures.min(), curvatures.max()])
        panels = Planner(
            self.taxis, squared_offset, extremes, half, self.fmax, self.tmin, self.eps, True
        ).panels()
        self._check_memory(max_bytes, "qxaxis or qyaxis", workspace(panels, half))
        self.stages = [self._stages(panel, shares, squared_offset) for panel in panels]

    def _shares(self) -> Floats:
        """Return the pair of each trace over its squared offset, as ``(2, ntraces)``."""
        angle = np.arctan2(self.y, self.x).ravel() - self.rotation
        if self.pair == "axes":
            return np.array([np.cos(angle) ** 2, np.sin(angle) ** 2])
        return np.array([np.cos(2 * angle), np.sin(2 * angle)])

    def _stages(self, panel: Panel, shares: Floats, squared_offset: Floats) -> Stages:
        """Return the five steps of `AAHRT` for one panel, with the slice in two dimensions."""
        t, t2, tau2 = self.taxis, panel.data_axis, panel.model_axis
        f, nfft = panel.faxis, panel.nfft
        h2, axes = squared_offset[panel.traces], (self.qxaxis, self.qyaxis)
        squares, delays = shares[:, panel.traces] * h2, self.q0 * h2 + panel.delay
        accuracy: dict[str, Any] = {"eps": self.eps, "dtype": self.dtype}

        Sm = Stretch(self.dims, t, tau2, kind="spread", **accuracy)
        Fm = FFT1D(Sm.dimsd, nfft, gain=np.ones(f.size), dtype=self.dtype, name="G")
        P = EllipticalSlice(f, squares, axes, delays, **accuracy)
        Sd = Stretch(
            (h2.size, t.size), t, t2, fmax=self.fmax, window=panel.window, name="T", **accuracy
        )
        Fd = FFT1D(Sd.dimsd, nfft, gain=panel.gain, dtype=self.dtype)
        return Stages(Sm, Fm, P, Fd, Sd, panel.traces, slice(None))

    def _middle_pass(self, stages: Stages) -> Blockwise:
        return stages.interpolate.middle_pass
