"""What the Radon transforms share: the gather they map to, its wavelet and the memory limit."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from . import _base
from ._base import Array, Operator, Shape
from ._convolution import WaveletConvolution, wavelet_band

MAX_BYTES = 8e9
Kind = Literal["linear", "parabolic", "hyperbolic"]


class RadonTransform(Operator):
    """A map from a cube of shape ``(*rows, nt)`` to a gather, with an optional wavelet."""

    def __init__(
        self,
        taxis: ArrayLike,
        x: ArrayLike,
        y: ArrayLike | None,
        rows: Shape,
        fmax: float | None,
        eps: float,
        wavelet: ArrayLike | None,
        wavelet_zero: int | None,
        dtype: DTypeLike,
        name: str,
        batch: int | Shape = (),
    ) -> None:
        self.taxis = _checks.any_time_axis(taxis)
        self.x, self.y = _checks.offset_vectors(x, y)
        self.eps = _base.tolerance(eps, dtype)
        nt, dt = self.taxis.size, _checks.step(self.taxis)
        self.batch = _base.shape(batch, least=0, name="batch")
        super().__init__((*self.batch, *rows, nt), (*self.batch, *self.x.shape, nt), dtype, name)

        self.fmax = _base.highest_frequency(fmax, dt)
        self.convolution = None
        if wavelet is not None:
            self.convolution = WaveletConvolution(self.dimsd, wavelet, wavelet_zero, dtype=dtype)
            if fmax is None:
                self.fmax = min(self.fmax, wavelet_band(self.convolution.wavelet, dt, self.eps))
        elif wavelet_zero is not None:
            raise ValueError("wavelet_zero is given without a wavelet; pass both or neither")

    def _draw(self, model: Array) -> Array:
        """Return the gather of a cube, before the wavelet."""
        raise NotImplementedError

    def _stack(self, data: Array) -> Array:
        """Return the transpose of `_draw`."""
        raise NotImplementedError

    def _forward(self, model: Array) -> Array:
        data = self._draw(model)
        return data if self.convolution is None else self.convolution.matvec(data.ravel())

    def _backward(self, data: Array) -> Array:
        return self._stack(
            data if self.convolution is None else self.convolution.rmatvec(data.ravel())
        )

    def _check_memory(self, max_bytes: float, cube_axes: str, workspace: float = 0.0) -> None:
        """Refuse a set-up whose arrays, with ``workspace`` more numbers, exceed ``max_bytes``."""
        gathers = 1 if self.convolution is None else 2
        count = math.prod(self.batch)
        cube, gather = self.shape[1] / count, gathers * self.shape[0] / count
        # Spectra a few times the size of the arrays are usual; more is the fault of the band.
        usual = min(workspace / (cube + gather), 6)
        needs = {
            "lower batch": (cube + gather) * (count - 1),
            f"shorten {cube_axes}": cube * (1 + usual),
            "pass fewer traces": gather * (1 + usual),
            "raise tmin or lower fmax": workspace - usual * (cube + gather),
        }
        check_memory(needs, self.dtype, max_bytes)


def checked_kind(kind: Kind, allowed: tuple[Kind, ...]) -> Kind:
    """Return ``kind``, which must be one of those ``allowed``."""
    if not isinstance(kind, str) or kind not in allowed:
        raise ValueError(f"kind must be {' or '.join(map(repr, allowed))}, not {kind!r}")
    return kind


def check_memory(needs: dict[str, float], dtype: np.dtype, max_bytes: float) -> None:
    """Refuse to hold more than ``max_bytes``; ``needs`` counts numbers by how to have fewer."""
    limit = max_bytes if max_bytes == math.inf else _checks.positive("max_bytes", max_bytes)
    total = sum(needs.values()) * dtype.itemsize
    if total > limit:
        raise ValueError(
            f"this transform needs about {total / 1e9:.3g} GB, over the limit max_bytes = "
            f"{limit / 1e9:.3g} GB; {max(needs, key=needs.__getitem__)}, or raise max_bytes"
        )
