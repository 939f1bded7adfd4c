"""The statics and gains of the stations, and how large the data shows them to be."""

from dataclasses import dataclass, replace

import numpy as np
from pylops import Diagonal
from scipy.sparse import csr_array
from scipy.sparse.linalg import cg
from scipy.spatial import KDTree

from .._checks import TINY, Floats
from ..operators import SurfaceConsistent
from ._delays import agreed_variance, sums_of
from ._dip import Complexes

SHARED = 2.5
"""Traces. Where stations have fewer on average, as on a streamer, each static is a trace's own."""
TOLERANCE = 1e-4
"""Of the conjugate gradients. The next pass mends what they leave."""
_REGION = 0.25
"""Of the largest offset: the width over which statics are averaged for `regional`."""
_LARGEST_CHANGE = 4.0
"""The factor by which a gain may change in one pass."""


@dataclass(frozen=True)
class Surface:
    """A value for each station of ``Op``, with its prior ``variance`` and the data's ``weight``."""

    Op: SurfaceConsistent
    values: Floats
    variance: Floats
    weight: Floats

    @classmethod
    def blank(cls, Op: SurfaceConsistent) -> "Surface":
        """Return zeros."""
        return cls(Op, *np.zeros((3, Op.shape[1])))

    @property
    def traces(self) -> Floats:
        """The sum on each trace."""
        return self.Op.matvec(self.values)

    @property
    def errors(self) -> Floats:
        """The standard error of each value, apart from what is smooth enough to be structure."""
        return np.sqrt(self.variance / (1 + self.variance * self.weight))

    def weighed(self, precision: Floats, late: Floats, total: float = 0.0) -> "Surface":
        """Learn the variance of each kind of station from how its traces agree.

        Stations of one trace get what that leaves of the ``total`` variance of a trace's value.
        """
        measured = self.traces + late / (precision + TINY)
        sums = sums_of(measured, precision, self.Op.rmatvec)
        counts = np.array([self.Op.sources.size, self.Op.receivers.size])
        kinds = np.split(np.array(sums), counts[:1], axis=1)
        lone = counts > precision.size / SHARED
        variances = np.array([agreed_variance(*kind) for kind in kinds]) * ~lone
        variances += lone * max(total - variances.sum(), 0) / max(lone.sum(), 1)
        return replace(self, variance=np.repeat(variances, counts), weight=sums[2])

    def elsewhere(self, precision: Floats) -> tuple[Floats, Floats]:
        """Return the mean and variance of each trace's change, as the other traces leave it."""
        mean, variance = np.zeros((2, precision.size))
        sources = np.arange(self.values.size) < self.Op.sources.size
        for kind in sources, ~sources:
            value, prior, weight = (
                self.Op.matvec(part * kind) for part in (self.values, self.variance, self.weight)
            )
            open_share = 1 / (1 + prior * np.maximum(weight - precision, 0))
            mean, variance = mean - open_share * value, variance + open_share * prior
        return mean, variance


def better_gains(gains: Surface, heard: Floats, loud: Floats) -> Surface:
    """Return the logarithms of the gains after one Gauss-Newton step."""
    gains = gains.weighed(heard, loud)
    if not gains.variance.any():
        return replace(gains, values=0 * gains.values)
    deviation = np.sqrt(gains.variance)
    G = gains.Op @ Diagonal(deviation)
    normal = G.H @ Diagonal(heard) @ G + Diagonal(np.ones(deviation.size))
    pull = G.rmatvec(loud + heard * gains.traces)
    scaled = cg(normal, pull, rtol=TOLERANCE, M=Diagonal(1 / (1 + gains.variance * gains.weight)))
    change = 1 + deviation * scaled[0] - gains.values
    step = np.log(change.clip(1 / _LARGEST_CHANGE, _LARGEST_CHANGE))
    return replace(gains, values=gains.values + step)


def regional(Op: SurfaceConsistent, centres: Complexes, spread: float) -> csr_array:
    """Return the rows of a further prior, against statics so smooth that they look like structure.

    Such statics can also mimic a fault in the moveout. That fault is the same in all the patches
    nearby, each of which counts as a witness, so the prior must count as often.
    """
    width = _REGION * spread
    points = np.c_[centres.real, centres.imag]
    witnesses = np.median(KDTree(points).query_ball_point(points, 2 * width, return_length=True))
    places = np.r_[Op.sources, Op.receivers]
    kind = np.arange(places.size) < Op.sources.size
    (x, east), (y, north) = (
        np.divmod((part - part.min()) / width, 1) for part in (places.real, places.imag)
    )
    corners = [(i, j) for i in (0, 1) for j in (0, 1)]
    hats = np.concatenate([np.abs(1 - i - east) * np.abs(1 - j - north) for i, j in corners])
    keys = np.concatenate([2 * (x + i) + kind + 1j * (y + j) for i, j in corners])
    rows = np.unique(keys, return_inverse=True)[1]
    hats *= np.sqrt(2 * witnesses / (np.bincount(rows, hats**2) + TINY))[rows]
    return csr_array((hats, (rows, np.tile(np.arange(places.size), len(corners)))))
