"""From a value per source and per receiver to a value per trace."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._base import Array, Operator


class SurfaceConsistent(Operator):
    r"""The sum, on each trace, of the values of its source and its receiver.

    Statics and the logarithms of gains add up like this. The model holds a value for each of
    ``sources``, and then one for each of ``receivers``.

    Parameters
    ----------
    source, receiver : numpy.ndarray
        The station of each trace, in any shape: its number, or its position as ``x + 1j * y``.
    dtype : {"float64", "float32"}
        Type of the values.
    name : str
        Name in `pylops.utils.describe.describe`.

    Attributes
    ----------
    sources, receivers : numpy.ndarray
        The distinct stations, sorted, in the order of the model.

    Raises
    ------
    ValueError
        If the two differ in shape, are empty, or hold anything but finite numbers.

    See Also
    --------
    NMO : Takes out a static per trace.

    Notes
    -----
    .. math:: d_n = s_{i(n)} + r_{j(n)}

    The adjoint sums the traces of each station. A constant added to all sources and taken from all
    receivers changes nothing, so an inversion needs damping.
    """

    def __init__(
        self,
        source: ArrayLike,
        receiver: ArrayLike,
        *,
        dtype: DTypeLike = "float64",
        name: str = "C",
    ) -> None:
        source, receiver = _stations("source", source), _stations("receiver", receiver)
        if source.shape != receiver.shape:
            raise ValueError(
                f"source has shape {source.shape} and receiver has shape {receiver.shape}, but "
                "each needs one value per trace"
            )
        self.sources, self._source = np.unique(source.ravel(), return_inverse=True)
        self.receivers, self._receiver = np.unique(receiver.ravel(), return_inverse=True)
        super().__init__((self.sources.size + self.receivers.size,), source.shape, dtype, name)

    def _forward(self, model: Array) -> Array:
        return model[self._source] + model[self.sources.size :][self._receiver]

    def _backward(self, data: Array) -> Array:
        sums = [np.bincount(station, data.ravel()) for station in (self._source, self._receiver)]
        return np.concatenate(sums, dtype=self.rdtype)


def _stations(name: str, values: ArrayLike) -> NDArray:
    stations = np.atleast_1d(values)
    if not stations.size or stations.dtype.kind not in "iufc" or not np.isfinite(stations).all():
        raise ValueError(
            f"{name} must hold a station for each trace: its number, or its position as x + 1j * y"
        )
    return stations
