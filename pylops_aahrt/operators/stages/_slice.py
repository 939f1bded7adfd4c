"""What the slices of a cube's spectrum share: partial NMO, and work in blocks of frequencies."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ... import _checks
from ..._checks import Floats
from ..._threads import share
from .._base import Array, Operator, Shape
from ..engine._tiles import Indices, Samples, round_up
from ..engine._vectors import LANES, PAIR


class Slice(Operator):
    """A map from a spectrum ``(*rows, nf)`` to those of the traces, one frequency at a time.

    `_read` and `_spread` see the traces in ``order``, and before each is delayed by its ``delays``.
    """

    def __init__(
        self,
        faxis: Floats,
        rows: Shape,
        traces: Shape,
        order: Indices,
        delays: Floats,
        dtype: DTypeLike,
        name: str,
    ) -> None:
        self.faxis, self.order, self.delays = faxis, order, delays
        super().__init__((*rows, faxis.size), (*traces, faxis.size), dtype, name, (True, True))

    def _read(self, block: int, values: Array, spectra: Samples) -> None:
        """Fill ``spectra``, a complex vector per trace, from ``values`` of shape (*rows, LANES)."""
        raise NotImplementedError

    def _spread(self, block: int, spectra: Samples) -> Array:
        """Return the transpose of `_read`."""
        raise NotImplementedError

    def _read_vectors(self, block: int, vectors: Samples, spectra: Samples) -> None:
        """Do `_read` on complex vectors."""
        self._read(block, join_parts(vectors), spectra)

    def _spread_vectors(self, block: int, spectra: Samples) -> Samples:
        """Return the transpose of `_read_vectors`."""
        return split_parts(self._spread(block, spectra))

    def middle_pass(self, first: int, last: int, cube: Samples, data: Samples, back: bool) -> None:
        """Do this stage between the fused time passes."""
        nrows = self.dims[0] * self.dims[1]
        written, count = (cube, nrows) if back else (data, self.order.size)
        written[first:last, count:] = 0  # the lanes that only fill the last tile
        for block in range(first, last):
            rows = cube[block, :nrows].reshape(*self.dims[:2], PAIR)
            if back:
                rows[:] = self._spread_vectors(block, data[block])
            else:
                self._read_vectors(block, rows, data[block])

    def _forward(self, model: Array) -> Array:
        data = np.empty((self.order.size, self.faxis.size), self.dtype)

        def work(first: int, last: int) -> None:
            for block, band, phase in self._bands(first, last):
                spectra = np.empty((len(data), 2 * LANES), self.rdtype)
                self._read(block, _fill_lanes(model[..., band]), spectra)
                data[self.order, band] = join_parts(spectra)[:, : phase.shape[1]] * phase

        share(work, round_up(self.faxis.size) // LANES)
        return data

    def _backward(self, data: Array) -> Array:
        model, traces = np.empty(self.dims, self.dtype), data.reshape(self.order.size, -1)

        def work(first: int, last: int) -> None:
            for block, band, phase in self._bands(first, last):
                spectra = split_parts(_fill_lanes(traces[self.order, band] * phase.conj()))
                model[..., band] = self._spread(block, spectra)[..., : phase.shape[1]]

        share(work, round_up(self.faxis.size) // LANES)
        return model

    def _bands(self, first: int, last: int) -> Iterator[tuple[int, slice, Array]]:
        """Yield blocks with their frequencies, and the phase that delays each trace."""
        turn = -2j * np.pi * self.delays[:, None]
        within = np.exp(turn * self.faxis[:LANES]).astype(self.dtype)
        for block in range(first, last):
            band = slice(block * LANES, (block + 1) * LANES)
            start = np.exp(turn * self.faxis[band][0]).astype(self.dtype)
            yield block, band, start * within[:, : self.faxis[band].size]


def frequency_axis(faxis: ArrayLike) -> Floats:
    """Return ``faxis`` checked: evenly spaced from zero."""
    axis = _checks.even_axis("faxis", faxis)
    if axis[0] != 0:
        raise ValueError("faxis must start at zero; build it with numpy.fft.rfftfreq")
    return axis


def join_parts(vectors: Samples) -> Array:
    """Return complex vectors, which hold all real parts and then all imaginary, as numbers."""
    numbers = np.empty((*vectors.shape[:-1], LANES), np.result_type(vectors, np.complex64))
    numbers.real, numbers.imag = vectors[..., :LANES], vectors[..., LANES:]
    return numbers


def split_parts(numbers: Array) -> Samples:
    """Undo `join_parts`."""
    return np.concatenate([numbers.real, numbers.imag], axis=-1)


def _fill_lanes(values: Array) -> Array:
    filled = np.zeros((*values.shape[:-1], LANES), values.dtype)
    filled[..., : values.shape[-1]] = values
    return filled
