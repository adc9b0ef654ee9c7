"""Clusters as the basins of a density's prominent peaks, found on a graph so that any dimension works."""

import math

import numpy as np
from scipy.spatial import KDTree

from otvisens.boxplot.numerics.density import Density
from otvisens.support.arrays import Array, IntArray, thin

_NODES = 2500
_NEIGHBOURS = 12
_MAXIMUM_PEAKS = 60
_SHALLOWEST_SADDLE = 0.8  # of the peak's height
_SMALLEST_SHARE = 0.02


def _shifted(density: Density, points: Array, steps: int) -> Array:
    """Return the points after some steps of mean shift up the density."""
    for _ in range(steps):
        points = points + density.evaluate_with_shift(points)[1]
    return points


def _lowest_between(density: Density, starts: Array, ends: Array, samples: int) -> Array:
    """Return the lowest height met on each straight path from a start to its end."""
    shares = np.linspace(0.0, 1.0, samples)[:, None, None]
    points = (starts + shares * (ends - starts)).reshape(-1, density.dimension)
    return density.evaluate(points).reshape(samples, -1).min(0)


def _climb(density: Density, points: Array, heights: Array, neighbours: IntArray, distances: Array) -> IntArray:
    """Return the peak that each node reaches by its steepest edges."""
    slopes = (heights[neighbours] - heights[:, None]) / np.maximum(distances, 1e-12)
    nodes = np.arange(len(heights))
    uphill = np.where(slopes.max(axis=1) > 0, neighbours[nodes, slopes.argmax(axis=1)], nodes)
    # The neighbours of a small, remote group lie across a valley, so an edge that dips is not followed.
    uphill = np.where(density.evaluate((points + points[uphill]) / 2) < 0.8 * heights, nodes, uphill)
    while (uphill[uphill] != uphill).any():
        uphill = uphill[uphill]
    return uphill


def _saddles(
    density: Density, nodes: Array, heights: Array, neighbours: IntArray, peak_of: IntArray
) -> tuple[IntArray, Array]:
    """Return pairs of peaks and the height of the saddle between them, highest first."""
    starts, columns = np.nonzero(peak_of[neighbours] != peak_of[:, None])
    ends = neighbours[starts, columns]
    # Straight paths between peaks join what the graph leaves apart, such as the levels of a discrete input.
    peaks = np.unique(peak_of)
    leading = peaks[np.argsort(-heights[peaks], kind="stable")[:_MAXIMUM_PEAKS]]
    first, second = (leading[side] for side in np.triu_indices(len(leading), 1))
    saddles = np.r_[
        _lowest_between(density, nodes[starts], nodes[ends], 4),
        _lowest_between(density, nodes[first], nodes[second], 17),
    ]
    pairs = np.column_stack([np.r_[peak_of[starts], first], np.r_[peak_of[ends], second]])
    order = np.argsort(-saddles, kind="stable")
    highest_of_each_pair = np.unique(np.sort(pairs[order], axis=1), axis=0, return_index=True)[1]
    order = order[np.sort(highest_of_each_pair)]
    return pairs[order], saddles[order]


def _merge(
    density: Density, heights: Array, shares: Array, pairs: IntArray, saddles: Array, prominence: float
) -> IntArray:
    """Return the peak that absorbs each peak, or -1 where the basin stays too small to be a cluster.

    Saddles are visited from the highest down. A peak survives meeting a higher one only if chance cannot explain it.
    """
    # The root of a kernel density has the same sampling noise everywhere; this is that of a difference of two.
    noise = math.sqrt(2 ** (-density.dimension / 2) / (2 * density.size))
    smallest = max(_SMALLEST_SHARE, 2.5 / density.size)
    owner = np.arange(len(heights))
    shares = shares.copy()
    for by_size in (False, True):  # sizes are final only once the shallow peaks are absorbed
        for pair, saddle in zip(pairs.tolist(), saddles.tolist(), strict=True):
            low, high = sorted(owner[pair].tolist(), key=heights.__getitem__)
            if by_size:
                low, high = sorted((low, high), key=shares.__getitem__)
                absorbed = shares[low] < smallest
            else:
                rise = math.sqrt(max(heights[low] - 0.5 / density.size, 0.0)) - math.sqrt(saddle)
                absorbed = rise < prominence * noise or saddle > _SHALLOWEST_SADDLE * heights[low]
            if absorbed and low != high:
                owner[owner == low] = high
                shares[high] += shares[low]
    return np.where(shares[owner] >= smallest, owner, -1)


def numbered_by_size(labels: IntArray) -> IntArray:
    """Return the same groups, numbered from 0 for the largest."""
    _, groups, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    ranks = np.argsort(np.argsort(-sizes, kind="stable"))
    return ranks[groups]


def find_clusters(density: Density, prominence: float, seed: int) -> IntArray:
    """Return the cluster of each point. Clusters are numbered from the largest."""
    sample = density.points[thin(np.arange(density.size), _NODES, seed)]
    nodes, counts = np.unique(np.round(sample, 6), axis=0, return_counts=True)
    one_cluster = np.zeros(density.size, dtype=np.intp)
    if len(nodes) < 2:
        return one_cluster
    heights = density.evaluate(nodes)
    distances, neighbours = KDTree(nodes).query(nodes, min(_NEIGHBOURS + 1, len(nodes)))
    peak_of = _climb(density, nodes, heights, neighbours, distances)
    if len(np.unique(peak_of)) < 2:
        return one_cluster
    shares = np.bincount(peak_of, counts, len(nodes)) / counts.sum()
    pairs, saddles = _saddles(density, nodes, heights, neighbours, peak_of)
    node_clusters = _merge(density, heights, shares, pairs, saddles, prominence)[peak_of]
    if len(np.unique(node_clusters[node_clusters >= 0])) < 2:
        return one_cluster

    # The graph is coarse in the valleys, so members there follow the true slope before they are assigned.
    known = node_clusters >= 0
    on_border = (node_clusters[neighbours] != node_clusters[:, None]).any(axis=1)[known]
    tree = KDTree(nodes[known])
    nearest = tree.query(density.points)[1]
    unsure = on_border[nearest]
    nearest[unsure] = tree.query(_shifted(density, density.points[unsure], 8))[1]
    return numbered_by_size(node_clusters[known][nearest])
