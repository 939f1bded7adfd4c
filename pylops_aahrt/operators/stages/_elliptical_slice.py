"""The slice theorem for two curvature axes: a 2-D Fourier transform, read between its points."""

import numpy as np
import scipy.fft
from numpy.typing import DTypeLike

from ... import _checks
from ..._checks import Floats
from .._base import Array
from ..engine._gridding import accurate_kernel, fold, line_length
from ..engine._gridding_2d import interpolate_2d
from ..engine._tiles import Samples
from ..engine._vectors import LANES
from ._slice import Slice


class EllipticalSlice(Slice):
    """Map the cube's spectra ``(nqx, nqy, nf)`` to those of the traces.

    Trace n moves out by ``qx * squares[0, n] + qy * squares[1, n] + delays[n]`` in squared time,
    so it reads the wavenumbers ``f′ * squares[:, n]``.
    """

    def __init__(
        self,
        faxis: Floats,
        squares: Floats,
        axes: tuple[Floats, Floats],
        delays: Floats,
        eps: float,
        dtype: DTypeLike,
    ) -> None:
        (down, down_weights), (across, across_weights) = (
            accurate_kernel(axis.size, eps / 2, np.dtype(dtype)) for axis in axes
        )
        self._taps = down, across
        self._weights = np.outer(down_weights, across_weights).astype(dtype)[..., None]
        self._cells = [
            (np.arange(axis.size) - axis.size // 2) % taps.nk
            for axis, taps in zip(axes, self._taps, strict=True)
        ]
        rates = _checks.step(faxis) * np.array([[_checks.step(axis)] for axis in axes]) * squares
        # Traces that follow each other should read the same part of the grid.
        order = np.lexsort((rates[1], np.round(rates[0] * faxis.size * down.nk / down.width)))
        self._rates = np.ascontiguousarray(rates[:, order])
        delays = delays + np.array([axis[axis.size // 2] for axis in axes]) @ squares
        rows = self._weights.shape[:2]
        super().__init__(faxis, rows, order.shape, order, delays[order], dtype, "P")

    def _read(self, block: int, values: Array, spectra: Samples) -> None:
        down, across = self._taps
        lines = np.zeros((len(values), LANES, across.nk), self.dtype)
        lines[..., self._cells[1]] = (values * self._weights).swapaxes(1, 2)
        grid = self._empty_grid()
        grid[self._cells[0], :, : across.nk] = scipy.fft.fft(lines, overwrite_x=True)
        grid[: down.nk] = scipy.fft.fft(grid[: down.nk], axis=0, overwrite_x=True)
        grid[down.nk :] = grid[: down.width]
        grid[..., across.nk :] = grid[..., : grid.shape[2] - across.nk]
        interpolate_2d(block, self._rates, down, across, grid.view(self.rdtype), spectra, False)

    def _spread(self, block: int, spectra: Samples) -> Array:
        (down, across), grid = self._taps, self._empty_grid()
        interpolate_2d(block, self._rates, down, across, grid.view(self.rdtype), spectra, True)
        grid = fold(fold(grid, across.nk).T, down.nk).T
        lines = scipy.fft.ifft(grid, axis=0, norm="forward", overwrite_x=True)[self._cells[0]]
        values = scipy.fft.ifft(lines, norm="forward", overwrite_x=True)[..., self._cells[1]]
        return values.swapaxes(1, 2) * self._weights

    def _empty_grid(self) -> Array:
        """Both axes end with room for a copy of their start, so that no kernel has to wrap."""
        down, across = self._taps
        return np.zeros((down.nk + down.width, LANES, line_length(across) // 2), self.dtype)
