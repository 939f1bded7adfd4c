"""Linear, parabolic and hyperbolic Radon transforms in the shapes of PyLops's own."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._checks import Floats
from ._aahrt import OneAxisTransform
from ._base import Shape
from ._radon import MAX_BYTES, Kind, checked_kind
from ._two_axes import TwoAxisTransform
from ._units import check_axes
from .engine._panels import Panel, WholeRecord
from .stages._mesh_slice import MeshSlice

_KINDS: tuple[Kind, ...] = "linear", "parabolic", "hyperbolic"


class GFSTRadon2D(OneAxisTransform):
    r"""Fast linear, parabolic or hyperbolic Radon transform of a line of traces.

    The forward operator draws a gather ``(nh, nt)`` from a model ``(np, nt)``, and the adjoint
    stacks it. All axes are in physical units: nothing is scaled or re-centred.

    Parameters
    ----------
    taxis : numpy.ndarray
        Evenly spaced times in seconds, of the data and of the model.
    haxis : numpy.ndarray
        Offset of each trace, with its sign, at any spacing and in any order.
    paxis : numpy.ndarray
        The :math:`p` of ``kind``, rising or falling. An even spacing is the fastest.
    kind : {"hyperbolic", "parabolic", "linear"}
        The moveout: :math:`t^2 = \tau^2 + p h^2` with :math:`p = 1/v^2`, :math:`t = \tau + p h^2`,
        or :math:`t = \tau + p h`.
    batch, fmax, tmin, eps, wavelet, wavelet_zero, max_bytes, dtype, name
        As for `AAHRT`. Only hyperbolas have a ``tmin``.

    Attributes
    ----------
    taxis, haxis, paxis, kind, batch, fmax, tmin, eps
        The arguments, with defaults filled in.
    stages, convolution
        As for `AAHRT`, with one azimuth node.

    Raises
    ------
    ValueError
        As for `AAHRT`.

    See Also
    --------
    GFSTRadon3D, AAHRT : The same for a mesh of offsets, and by azimuth.
    pylops.signalprocessing.Radon2D, pylops.signalprocessing.FourierRadon2D : What it replaces.

    Notes
    -----
    The adjoint is :math:`m[j, i] = \sum_n d_n(t(\tau_i, p_j, h_n))`, where :math:`d_n(t)` is the
    trace up to ``fmax``, and zero outside the record. Nothing wraps around. By the generalized
    Fourier slice theorem, the spectrum of a trace is a slice through that of the model whenever the
    moveout is a shift: in :math:`t`, or for hyperbolas in :math:`t^2`.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        haxis: ArrayLike,
        paxis: ArrayLike,
        kind: Kind = "hyperbolic",
        *,
        batch: int | Shape = (),
        fmax: float | None = None,
        tmin: float | None = None,
        eps: float = 1e-3,
        wavelet: ArrayLike | None = None,
        wavelet_zero: int | None = None,
        max_bytes: float = MAX_BYTES,
        dtype: DTypeLike = "float64",
        name: str = "R",
    ) -> None:
        h, p = self.haxis, self.paxis = (
            _offsets("haxis", haxis),
            _checks.sorted_axis("paxis", paxis),
        )
        super().__init__(
            taxis, h, None, p.shape, fmax, eps, wavelet, wavelet_zero, dtype, name, batch
        )
        check_axes(self.taxis, {("paxis", "haxis"): (p, h)}, checked_kind(kind, _KINDS))
        self._plan(p, 1, kind, tmin, None, "accurate", max_bytes, "paxis")


class GFSTRadon3D(TwoAxisTransform):
    r"""Fast linear, parabolic or hyperbolic Radon transform of a mesh of traces.

    The forward operator draws a gather ``(nhy, nhx, nt)`` from a model ``(npy, npx, nt)``, and the
    adjoint stacks it. All axes are in physical units: nothing is scaled or re-centred.

    Parameters
    ----------
    taxis : numpy.ndarray
        Evenly spaced times in seconds, of the data and of the model.
    hyaxis, hxaxis : numpy.ndarray
        Offsets along the two sides of the mesh, with their signs, at any spacing.
    pyaxis, pxaxis : numpy.ndarray
        The :math:`p_y` and :math:`p_x` of ``kind``, rising or falling, at any spacing.
    kind : {"hyperbolic", "parabolic", "linear"}
        The moveout: :math:`t^2 = \tau^2 + p_y y^2 + p_x x^2`,
        :math:`t = \tau + p_y y^2 + p_x x^2`, or :math:`t = \tau + p_y y + p_x x`.
    batch, fmax, tmin, eps, wavelet, wavelet_zero, max_bytes, dtype, name
        As for `AAHRT`. Only hyperbolas have a ``tmin``.

    Attributes
    ----------
    taxis, hyaxis, hxaxis, pyaxis, pxaxis, kind, batch, fmax, tmin, eps
        The arguments, with defaults filled in.
    stages, convolution
        As for `EllipticalRadon`.

    Raises
    ------
    ValueError
        As for `AAHRT`.

    See Also
    --------
    GFSTRadon2D : The same for a line, with the definition.
    EllipticalRadon : Hyperbolas for traces that lie on no mesh.
    pylops.signalprocessing.Radon3D, pylops.signalprocessing.FourierRadon3D : What it replaces.
    """

    def __init__(
        self,
        taxis: ArrayLike,
        hyaxis: ArrayLike,
        hxaxis: ArrayLike,
        pyaxis: ArrayLike,
        pxaxis: ArrayLike,
        kind: Kind = "hyperbolic",
        *,
        batch: int | Shape = (),
        fmax: float | None = None,
        tmin: float | None = None,
        eps: float = 1e-3,
        wavelet: ArrayLike | None = None,
        wavelet_zero: int | None = None,
        max_bytes: float = MAX_BYTES,
        dtype: DTypeLike = "float64",
        name: str = "R",
    ) -> None:
        hy, hx = self.hyaxis, self.hxaxis = _offsets("hyaxis", hyaxis), _offsets("hxaxis", hxaxis)
        py = self.pyaxis = _checks.sorted_axis("pyaxis", pyaxis)
        px = self.pxaxis = _checks.sorted_axis("pxaxis", pxaxis)
        (y, x), rows = np.meshgrid(hy, hx, indexing="ij"), (py.size, px.size)
        super().__init__(taxis, x, y, rows, fmax, eps, wavelet, wavelet_zero, dtype, name, batch)
        axes = {("pyaxis", "hyaxis"): (py, hy), ("pxaxis", "hxaxis"): (px, hx)}
        check_axes(self.taxis, axes, checked_kind(kind, _KINDS))
        terms = np.array([y.ravel(), x.ravel()]) ** (1 if kind == "linear" else 2)
        self._plan((py, px), terms, 0.0, kind, tmin, max_bytes, "pyaxis or pxaxis")

    def _slice(self, panel: Panel | WholeRecord, terms: Floats) -> MeshSlice:
        return MeshSlice(panel.faxis, terms, (self.pyaxis, self.pxaxis), panel.delay, self.dtype)


def _offsets(name: str, values: ArrayLike) -> Floats:
    offsets = np.atleast_1d(_checks.finite_array(name, values))
    if offsets.ndim != 1:
        raise ValueError(f"{name} must be 1-D, not shape {offsets.shape}; AAHRT takes any shape")
    return offsets
