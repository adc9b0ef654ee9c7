"""The domain of a field that is given on a rectangular grid."""

import re
from collections.abc import Sequence

import numpy as np

from otvisens.data.domain import Domain, time_domain
from otvisens.support.arrays import Array


def _edges(centres: Array) -> Array:
    """Return the lower and the upper edge of each cell, which lie half way to its neighbours."""
    order = np.argsort(centres)
    rising = centres[order]
    cuts = np.r_[1.5 * rising[0] - rising[1] / 2, (rising[1:] + rising[:-1]) / 2, 1.5 * rising[-1] - rising[-2] / 2]
    return np.array([cuts[:-1], cuts[1:]])[:, np.argsort(order)]


def grid_domain(axes: Sequence[Array], names: Sequence[str]) -> Domain:
    """Return the grid's cells in the order of a flattened array, each weighted by its size.

    The last axis is drawn across, as in an image, unless it is called y or latitude.
    """
    if len(axes) == 1:
        return time_domain(axes[0], names[0])
    for axis, name in zip(axes, names, strict=True):
        if len(np.unique(axis)) < len(axis) or not np.isfinite(axis).all():
            raise ValueError(f"the coordinate {name!r} must hold distinct, finite values")
    edges = [_edges(axis) for axis in axes]
    weights = np.ones(())
    for (low, high), name in zip(edges, names, strict=True):
        if re.match(r"(?i:lat(itude)?)\b", name) and np.abs(low + high).max() <= 180:
            low, high = np.sin(np.radians(np.clip([low, high], -90, 90)))
        weights = np.multiply.outer(weights, high - low)
    order = slice(None) if re.match(r"(?i:y|r?lat(itude)?)\b", names[-1]) else slice(None, None, -1)

    def flattened(values: Sequence[Array]) -> Array:
        return np.column_stack([grid.ravel() for grid in np.meshgrid(*values, indexing="ij")][order])

    simplices = np.empty((0, len(axes) + 1), dtype=np.intp)
    cells = None
    if len(axes) == 2:
        numbers = np.arange(weights.size).reshape(weights.shape)
        corners = np.stack([numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, 1:], numbers[1:, :-1]], axis=-1)
        simplices = corners[..., [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
        cells = np.stack([flattened([edges[0][i], edges[1][j]]) for i, j in ((0, 0), (0, 1), (1, 1), (1, 0))], axis=1)
    return Domain(flattened(axes), simplices, weights.ravel() / weights.sum(), tuple(names[order]), cells)
