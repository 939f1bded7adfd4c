"""One Gauss-Newton step on the layers of every node and the static of every station."""

from collections.abc import Callable

import numpy as np
from pylops import BlockDiag, Diagonal, FunctionOperator, Identity, LinearOperator
from scipy.sparse import csr_array
from scipy.sparse.linalg import cg

from .._checks import Floats
from ..search import Samples
from ._node import Estimate
from ._statics import TOLERANCE, Surface

_MOST_ITERATIONS = 400


def solved(
    estimates: list[Estimate],
    statics: Surface,
    roughening: csr_array,
    sideways: Floats,
    regional: csr_array,
) -> tuple[Floats, Floats]:
    """Return a solution for each `Estimate`, and the statics.

    The unknowns are the nodes' columns and the change of the statics, all in units of their
    deviations. No matrix spans more than one patch: conjugate gradients need only products.
    """
    nodes, size, delays = len(estimates), sideways.size, [e.delays for e in estimates]
    precision, late = (
        np.concatenate([getattr(d, k) for d in delays]) for k in ("precision", "late")
    )
    deviation = np.sqrt(statics.variance)
    now = np.divide(statics.values, deviation, out=0 * deviation, where=deviation > 0)
    blocks = np.array([estimate.normal for estimate in estimates])
    blocks[:, size:, size:] -= [d.absorbed for d in delays]

    Traces = statics.Op @ Diagonal(deviation)
    Patterns = _stacked([d.patterns for d in delays]) @ Traces
    Seen = BlockDiag([Identity(nodes * size), Patterns])
    Layers = _prior(roughening, sideways)
    Prior = _symmetric(lambda x: x + regional.T @ (regional @ x), deviation.size)
    Stations = Prior + Traces.H @ Diagonal(precision) @ Traces
    Normal = Seen.H @ _coupled(blocks, size) @ Seen + BlockDiag([Layers, Stations])

    pulls = np.array([estimate.pull for estimate in estimates])
    pull = Seen.rmatvec(np.r_[pulls[:, :size].ravel(), pulls[:, size:].ravel()])
    pull[nodes * size :] += Traces.rmatvec(late) - Prior.matvec(now)

    ties = 1 + roughening.diagonal()[:, None] / sideways**2
    inverse = np.linalg.inv(blocks[:, :size, :size] + ties[..., None] * np.eye(size))
    Guess = BlockDiag([_batched(inverse), Diagonal(1 / (1 + statics.variance * statics.weight))])
    start = np.r_[np.ravel([estimate.scaled for estimate in estimates]), 0 * now]
    step = cg(
        Normal, pull - Normal.matvec(start), rtol=TOLERANCE, maxiter=_MOST_ITERATIONS, M=Guess
    )[0]
    columns, parts = np.split(Seen.matvec(start + step), [nodes * size])
    solutions = np.hstack([columns.reshape(nodes, -1), parts.reshape(nodes, -1)])
    return solutions, deviation * (now + step[nodes * size :])


def _symmetric(action: Callable[[Floats], Floats], size: int) -> LinearOperator:
    return FunctionOperator(action, action, size, size)


def _batched(blocks: Floats) -> LinearOperator:
    """Return the operator of symmetric blocks along the diagonal."""
    return _symmetric(
        lambda x: (blocks @ x.reshape(len(blocks), -1, 1)).ravel(), blocks[..., 0].size
    )


def _coupled(blocks: Floats, size: int) -> LinearOperator:
    """Likewise, for a vector that has the first ``size`` values of every block before the rest."""
    nodes = len(blocks)

    def action(x: Floats) -> Floats:
        parts = np.hstack([part.reshape(nodes, -1) for part in np.split(x, [nodes * size])])
        parts = (blocks @ parts[..., None])[..., 0]
        return np.concatenate([parts[:, :size].ravel(), parts[:, size:].ravel()])

    return _symmetric(action, blocks[..., 0].size)


def _prior(roughening: csr_array, sideways: Floats) -> LinearOperator:
    def action(x: Floats) -> Floats:
        return x + (roughening @ x.reshape(-1, sideways.size) / sideways**2).ravel()

    return _symmetric(action, roughening.shape[0] * sideways.size)


def _stacked(patterns: list[Samples]) -> LinearOperator:
    """Return the operator from a value per trace to the patterns of every patch."""
    bounds = np.cumsum([0, *(matrix.shape[1] for matrix in patterns)])
    pairs = list(zip(patterns, map(slice, bounds[:-1], bounds[1:]), strict=True))

    def forward(traces: Floats) -> Floats:
        traces = traces.astype(np.float32)
        return np.concatenate([matrix @ traces[own] for matrix, own in pairs], dtype=float)

    def adjoint(parts: Floats) -> Floats:
        rows = parts.astype(np.float32).reshape(len(patterns), -1)
        return np.concatenate(list(map(np.dot, rows, patterns)), dtype=float)

    return FunctionOperator(forward, adjoint, len(patterns) * len(patterns[0]), bounds[-1])
