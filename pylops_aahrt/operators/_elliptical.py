"""The fast elliptical Radon transform."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._checks import Floats
from ._base import Shape
from ._radon import MAX_BYTES
from ._two_axes import TwoAxisTransform
from ._units import check_axes
from .engine._panels import Panel, WholeRecord
from .stages._elliptical_slice import EllipticalSlice
from .stages._slice import Slice

Pair = Literal["axes", "residual"]


class EllipticalRadon(TwoAxisTransform):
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
    batch, fmax, tmin, eps, wavelet, wavelet_zero, max_bytes, dtype, name
        As for `AAHRT`.

    Attributes
    ----------
    taxis, x, y, qxaxis, qyaxis, pair, rotation, q0, fmax, tmin, eps
        The arguments, with defaults filled in.
    stages, convolution
        As for `AAHRT`, but that ``fft_model`` acts along time alone, and ``interpolate`` includes
        the Fourier transform along the two curvatures.

    Raises
    ------
    ValueError
        As for `AAHRT`, and if ``rotation`` is in degrees.

    See Also
    --------
    GFSTRadon3D : Two curvatures on a mesh of offsets, at any spacing and of any kind.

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
        batch: int | Shape = (),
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
        super().__init__(taxis, x, y, rows, fmax, eps, wavelet, wavelet_zero, dtype, name, batch)
        offset, angle = (
            np.hypot(self.x, self.y).ravel(),
            np.arctan2(self.y, self.x).ravel() - self.rotation,
        )
        scans = {label: np.atleast_1d(getattr(self, label)) for label in ("qxaxis", "qyaxis", "q0")}
        check_axes(
            self.taxis, {(label, "x and y"): (axis, offset) for label, axis in scans.items()}
        )

        if pair == "axes":
            shares = np.array([np.cos(angle) ** 2, np.sin(angle) ** 2])
        else:
            shares = np.array([np.cos(2 * angle), np.sin(2 * angle)])
        axes, cure = (self.qxaxis, self.qyaxis), "qxaxis or qyaxis"
        self._plan(axes, shares * offset**2, self.q0, "hyperbolic", tmin, max_bytes, cure)

    def _slice(self, panel: Panel | WholeRecord, terms: Floats) -> Slice:
        delays = self.q0 * (self.x**2 + self.y**2).flat[panel.traces] + panel.delay
        axes = self.qxaxis, self.qyaxis
        return EllipticalSlice(panel.faxis, terms, axes, delays, self.eps, self.dtype)
