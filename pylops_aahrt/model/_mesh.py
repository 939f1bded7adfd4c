"""Weights that interpolate between scattered points."""

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats


class Mesh:
    """Linear interpolation between points: in triangles, or along a line if they are on one."""

    def __init__(self, points: Floats) -> None:
        from scipy.spatial import Delaunay  # slow to load, and seldom needed

        self.centre = points.mean(axis=0)
        self.points = points - self.centre
        _, spread, directions = np.linalg.svd(self.points, full_matrices=False)
        order = np.argsort(self.points @ directions[0])
        along, across = directions @ np.diff(self.points[order], axis=0).T
        if spread[1] < 0.05 * spread[0] and np.all(np.abs(across) < along):
            self.triangles, self.edges = None, np.column_stack([order[:-1], order[1:]])
        else:
            self.triangles = Delaunay(self.points)
            self.edges = self.triangles.convex_hull

    def weights(self, point: Floats) -> tuple[NDArray[np.intp], Floats]:
        """Return the points that contribute at ``point``, and their weights."""
        point = point - self.centre
        if self.triangles is not None and (found := self.triangles.find_simplex(point)) >= 0:
            transform = self.triangles.transform[found]
            shares = transform[:2] @ (point - transform[2])
            indices, weights = self.triangles.simplices[found], np.r_[shares, 1 - shares.sum()]
        else:
            start, end = self.points[self.edges.T]
            along = np.sum((point - start) * (end - start), 1) / np.sum((end - start) ** 2, 1)
            along = along.clip(0, 1)
            edge = np.argmin(np.sum((start + along[:, None] * (end - start) - point) ** 2, 1))
            indices, weights = self.edges[edge], np.array([1 - along[edge], along[edge]])
        used = weights > 1e-9
        return indices[used], weights[used] / weights[used].sum()
