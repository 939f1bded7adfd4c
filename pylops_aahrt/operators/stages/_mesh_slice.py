"""The slice theorem for a mesh of offsets, where it separates into one sum along each side."""

import numpy as np
from numpy.typing import DTypeLike

from ... import _checks
from ..._checks import Floats
from .._base import Array
from ..engine._phase_product import Shifts, add_at, shift_and_sum, shifts
from ..engine._tiles import Samples, aligned
from ..engine._vectors import PAIR
from ._slice import Slice, join_parts, split_parts


class MeshSlice(Slice):
    """Map the cube's spectra ``(npy, npx, nf)`` to those of traces that lie on a mesh.

    Trace n moves out by ``py * terms[0, n] + px * terms[1, n] + delay``. The sums are exact at any
    spacing, and at the sizes that fit in memory they take less time than an FFT and its kernel.
    """

    def __init__(
        self,
        faxis: Floats,
        terms: Floats,
        axes: tuple[Floats, Floats],
        delay: float,
        dtype: DTypeLike,
    ) -> None:
        (down, rows), (across, columns) = (np.unique(side, return_inverse=True) for side in terms)
        self._mesh, self._places = (down.size, across.size), rows * across.size + columns
        cycles = [
            _checks.step(faxis) * np.outer(*pair) for pair in zip((down, across), axes, strict=True)
        ]
        self._drawing = [shifts(side, np.dtype(dtype)) for side in cycles]
        self._stacking = [shifts(-side.T, np.dtype(dtype)) for side in cycles]
        order, cube = np.arange(rows.size), (axes[0].size, axes[1].size)
        super().__init__(faxis, cube, order.shape, order, np.full(order.size, delay), dtype, "P")

    def _read(self, block: int, values: Array, spectra: Samples) -> None:
        self._read_vectors(block, split_parts(values), spectra)

    def _spread(self, block: int, spectra: Samples) -> Array:
        return join_parts(self._spread_vectors(block, spectra))

    def _read_vectors(self, block: int, vectors: Samples, spectra: Samples) -> None:
        mesh = _along_both_sides(block, self._drawing, vectors).reshape(-1, PAIR)
        mesh.take(self._places, axis=0, out=spectra[: self._places.size], mode="clip")

    def _spread_vectors(self, block: int, spectra: Samples) -> Samples:
        mesh = np.zeros((*self._mesh, PAIR), self.rdtype)
        add_at(mesh, self._places, spectra)
        return _along_both_sides(block, self._stacking, mesh)


def _along_both_sides(block: int, sides: list[Shifts], vectors: Samples) -> Samples:
    for side in sides:
        (rows, inner), columns = side.angles.shape, vectors.shape[1]
        product = aligned(columns * rows * PAIR, vectors.dtype).reshape(columns, rows, PAIR)
        shift_and_sum(block, side, vectors, product, aligned(inner * PAIR, vectors.dtype))
        vectors = product
    return vectors
