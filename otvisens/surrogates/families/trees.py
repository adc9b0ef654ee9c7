"""Boosted regression trees, grown and summed in C++.

scikit-learn's are as accurate, but most of their time on a few thousand runs is spent in Python, node by node.
"""

import numpy as np

from otvisens import _core
from otvisens.support.arrays import Array, thin
from otvisens.support.interruption import checkpoint
from otvisens.surrogates.cores import TreeCore

_BINNED_RUNS = 20_000
_EDGES = 254
_LEAST_LEAF = 4


def _edges(column: Array, count: int) -> Array:
    """Return up to `count` edges, each halfway between two values. Most follow the quantiles, and some the range."""
    levels = np.unique(column)
    middles = levels[:-1] / 2 + levels[1:] / 2
    if len(middles) <= count:
        return np.asarray(middles)
    shares = (np.arange(count * 3 // 4) + 0.5) / (count * 3 // 4)
    wanted = np.r_[np.quantile(column, shares), np.linspace(levels[0], levels[-1], count // 4)]
    return np.asarray(middles[np.unique(np.minimum(np.searchsorted(middles, wanted), len(middles) - 1))])


def fit_boosted_trees(points: Array, targets: Array, count: int, depth: int, least_gain: float) -> TreeCore:
    """Fit `count` trees to centred targets. A split must gain `least_gain` times the mean squared residual."""
    size, dimension = points.shape
    binned_points = points[thin(np.arange(size), _BINNED_RUNS)]
    edges = np.full((dimension, 256), np.inf)
    for k, column in enumerate(binned_points.T):
        column_edges = _edges(column, _EDGES)
        edges[k, : len(column_edges)] = column_edges
    bins = np.column_stack([np.searchsorted(row, column) for row, column in zip(edges, points.T, strict=True)])
    checkpoint()
    run_share = 0.7 if size < 2000 else 0.55
    inputs, cuts, leaves = _core.grow_trees(
        bins.astype(np.uint8), targets, count, depth, 14 / count, run_share, _LEAST_LEAF, least_gain, checkpoint
    )
    return TreeCore(count, inputs, edges[inputs, cuts], leaves)


def fit_trees(points: Array, targets: Array, cautious: bool) -> TreeCore:
    """Fit trees of the usual sizes. Cautious ones are shallow, and stop where the gains look like noise."""
    if cautious:
        return fit_boosted_trees(points, targets, count=140, depth=4, least_gain=7.0)
    count = 150 if points.shape[1] > 16 else 200
    return fit_boosted_trees(points, targets, count, depth=6, least_gain=2.0)
