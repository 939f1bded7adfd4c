"""The sparse solvers, on PyProximal."""

from ._sparse import SparseResult, sparse_radon

__all__ = ["SparseResult", "sparse_radon"]
