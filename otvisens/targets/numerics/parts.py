"""The separate parts of a sample: the peaks of its density that a deep valley parts."""

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr

from otvisens.support.arrays import Array, IntArray

_NEIGHBOURS = 40
_LINKS = 12
# A peak stands on its own if it is this many times as dense as the pass to a higher one.
_PROMINENCE = 3.5
_LEAST_SHARE = 0.02
_MOST_COLUMNS = 4
_LEAST_SHIFT = 0.1


def shifts_of(scores: Array) -> Array:
    """Return how far each column is from the standard normal law, as Kuiper's distance, from 0 to 1."""
    gaps = (np.arange(len(scores))[:, None] + 0.5) / len(scores) - ndtr(np.sort(scores, axis=0))
    return np.asarray(np.maximum(gaps.max(axis=0), 0.0) - np.minimum(gaps.min(axis=0), 0.0))


def _peaks(points: Array) -> IntArray:
    """Go down from the densest point. Each joins its densest neighbour, and merges the peaks that it is a pass of."""
    distances, neighbours = KDTree(points).query(points, _NEIGHBOURS)
    heights = -points.shape[1] * np.log(distances[:, -1] + 1e-300)
    heights = heights[neighbours[:, :_LINKS]].mean(axis=1)
    parents = np.full(len(points), -1)

    def peak_of(row: int) -> int:
        while parents[row] != row:
            row = parents[row]
        return row

    for row in np.argsort(-heights, kind="stable").tolist():
        higher = [other for other in neighbours[row].tolist() if parents[other] >= 0]
        parents[row] = peak_of(higher[0]) if higher else row
        met = sorted({peak_of(other) for other in higher}, key=lambda peak: -heights[peak])
        for peak in met[1:]:
            if heights[peak] - heights[row] < np.log(_PROMINENCE):
                parents[peak] = met[0]
    return np.array([peak_of(row) for row in range(len(points))])


def _labels(points: Array, counts: IntArray) -> IntArray:
    """Number the parts from the largest. Each point stands for a count of equal ones."""
    if points.shape[1] == 1:
        # Neighbours on a line leave gaps by chance, and a second coordinate bridges them.
        points = np.column_stack([points / points.std(), np.random.default_rng(0).random(len(points))])
    peaks = _peaks(points)
    sizes = np.bincount(peaks, counts)
    large = np.argsort(-sizes, kind="stable")[: max(int(np.sum(sizes >= _LEAST_SHARE * counts.sum())), 1)]
    is_placed = np.isin(peaks, large)
    nearest = KDTree(points[is_placed]).query(points)[1]
    return np.asarray(np.argmax(peaks[is_placed][nearest][:, None] == large, axis=1))


def separate_parts(scores: Array) -> IntArray:
    """Return each point's part, the largest first. They are sought among the columns that have moved most."""
    shifts = shifts_of(scores)
    columns = [k for k in np.argsort(-shifts)[:_MOST_COLUMNS].tolist() if shifts[k] > _LEAST_SHIFT]
    if not columns:
        return np.zeros(len(scores), dtype=np.intp)
    points, owners, counts = np.unique(scores[:, columns], axis=0, return_inverse=True, return_counts=True)
    if len(points) < 5 * _NEIGHBOURS:
        return np.zeros(len(scores), dtype=np.intp)
    # Widening the thin directions parts ridges that lie side by side, but brings distant clouds closer. Both are tried.
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(points.T)))
    widened = points @ axes / np.sqrt(np.maximum(variances, 1e-12 * variances.max()))
    return max(_labels(points, counts), _labels(widened, counts), key=np.max)[owners.ravel()]
