"""How alike the layers of neighbouring nodes are, as the data tells it."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array, eye_array
from scipy.sparse.linalg import cg
from scipy.spatial import KDTree
from scipy.special import softmax

from .._checks import Floats
from ._dip import Complexes

Information = tuple[Floats, Floats]
"""The normal equations of one node's scaled column."""

_NEIGHBOURS, _FARTHER = 6, 1.6
"""A node is tied to so many others at most, unless they are so much farther than the nearest."""
_CHANGES = np.geomspace(1e-4, 3, 10)
"""The variances of the change from node to node that are tried. 1 is that of unrelated layers."""
_OWN = np.array([1.0, 0.3, 0.1])
"""The shares of its error that a node may have to itself. The rest its neighbours have too."""
_RIDGE = 1e-6
_LEVELLING = 1e-3
"""Keeps errors in the dip from adding up over more than some thirty nodes."""
_BASELINE = 3
"""Nodes. Neighbours share much of their error, so a slow change shows better over this distance."""
_SELDOM = 1e-3
"""The chance, before the data is seen, that a step lies between two nodes."""


def edges_of(centres: Complexes) -> NDArray[np.intp]:
    """Return the pairs of neighbouring nodes, one pair to a row."""
    if centres.size < 2:
        return np.zeros((0, 2), np.intp)
    points = np.c_[centres.real, centres.imag]
    distance, others = KDTree(points).query(points, range(2, min(_NEIGHBOURS + 1, len(points)) + 1))
    node, rank = np.nonzero(
        distance <= _FARTHER * np.maximum(distance[:, :1], np.median(distance[:, 0]))
    )
    return np.unique(np.sort(np.c_[node, others[node, rank]], axis=1), axis=0)


def nearest(known: Complexes, places: Complexes, count: int) -> NDArray[np.intp]:
    """Return for each place a row of the nearest of the ``known`` ones, ``count`` at most."""
    tree = KDTree(np.c_[known.real, known.imag])
    return tree.query(np.c_[places.real, places.imag], range(1, min(count, known.size) + 1))[1]


def changes(
    centres: Complexes, edges: NDArray[np.intp], known: list[Information], sideways: Floats
) -> Floats:
    """Return the variance of the change along each edge.

    One variance is chosen for the whole survey by marginal likelihood. An edge whose own nodes
    differ by far more gets a larger one, so that a real step survives.
    """
    if not edges.size:
        return np.zeros(0)
    lengths = np.abs(np.diff(centres[edges]))[:, 0]
    spacing = np.median(lengths)
    heading = np.diff(centres[edges])[:, 0] * _BASELINE + centres[edges[:, 0]]
    far = np.c_[edges[:, 0], nearest(centres, heading, 1)]
    apart = np.abs(np.diff(centres[far]))[:, 0]
    near, distant = (
        np.array(
            [
                _likelihoods(known[i], known[j], sideways, n)
                for (i, j), n in zip(*pairs, strict=True)
            ]
        )
        for pairs in ((edges, lengths / spacing), (far, apart / spacing))
    )
    both = np.concatenate([near, distant])
    votes = np.logaddexp(both, both.max(axis=(1, 2), keepdims=True) + np.log(_SELDOM)).sum(axis=0)
    share, usual = np.unravel_index(np.argmax(votes), votes.shape)
    prior = np.where(np.arange(_CHANGES.size) == usual, 0, np.log(_SELDOM))
    chances = softmax((near[:, share] + prior)[:, usual:], axis=1)
    return lengths / spacing / (chances @ (1 / _CHANGES[usual:])) / _OWN[share]


def _likelihoods(one: Information, other: Information, sideways: Floats, length: float) -> Floats:
    """Return the log likelihood of two nodes' difference under each of `_OWN` and `_CHANGES`."""
    (a, pull_a), (b, pull_b) = one, other
    share = np.linalg.solve(a + b + _RIDGE * np.eye(len(a)), a).T
    firmness, vectors = np.linalg.eigh(sideways[:, None] * (share @ b) * sideways)
    firm = firmness > 1  # elsewhere the data says less than the prior
    difference = (
        (sideways * (pull_a - share @ (pull_a + pull_b))) @ vectors[:, firm] / firmness[firm]
    )
    variances = _OWN[:, None, None] / firmness[firm] + length * _CHANGES[:, None]
    return -np.sum(difference**2 / variances + np.log(variances), axis=2) / 2


def roughening(edges: NDArray[np.intp], variances: Floats, nodes: int) -> csr_array:
    """Return the precision that these variances give a value on the nodes: a graph's Laplacian."""
    rows, signs = np.repeat(np.arange(len(edges)), 2), np.outer(variances**-0.5, [1, -1])
    difference = coo_array((signs.ravel(), (rows, edges.ravel())), (len(edges), nodes))
    return (difference.T @ difference).tocsr()


def borrowed(
    edges: NDArray[np.intp], variances: Floats, known: list[Information], sideways: Floats
) -> Floats:
    """Return what each node learns from its neighbours. Together they count as one witness."""
    total, count = np.zeros((len(known), *[sideways.size] * 2)), np.zeros(len(known))
    for (i, j), variance in zip(edges, variances, strict=True):
        for node, witness in (i, known[j][0]), (j, known[i][0]):
            blur = np.eye(sideways.size) + witness * variance * sideways**2
            total[node] += np.linalg.solve(blur, witness)
            count[node] += 1
    return total / np.maximum(count, 1)[:, None, None]


def integrated(centres: Complexes, edges: NDArray[np.intp], gradients: Complexes) -> Floats:
    """Return values at the nodes, near zero on the whole, that have about these gradients."""
    steps = (gradients[edges].mean(axis=1).conj() * np.diff(centres[edges])[:, 0]).real
    pull = np.bincount(edges.ravel(), np.outer(steps, [-1, 1]).ravel(), centres.size)
    ties = roughening(edges, np.ones(len(edges)), centres.size)
    return cg(ties + _LEVELLING * eye_array(centres.size), pull)[0]
