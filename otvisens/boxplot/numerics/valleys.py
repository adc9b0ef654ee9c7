"""Checks that clusters are parted by real valleys.

A continuum of curves that bends, or that the plane shows from the side, has peaks of density without any gap between
them. So members are counted again in small balls, in a space where distances are those between the curves.
"""

from itertools import combinations

import numpy as np
from scipy.spatial.distance import cdist

from otvisens.support.arrays import Array, IntArray

CHECKED_MEMBERS = 800
_DIMENSIONS = 6
# A valley may hold this share of the lower peak's count.
_DEEPEST = 0.4
# In the plane, whose axes are stretched, it must be emptier.
_DEEPEST_IN_PLANE = 0.15


def leading_coordinates(curves: Array) -> Array:
    """Return the scores on about the first few components, by two rounds of subspace iteration."""
    centred = curves - curves.mean(axis=0)
    basis = np.random.default_rng(0).normal(size=(len(curves), min(_DIMENSIONS, *curves.shape)))
    for _ in range(2):
        basis = np.linalg.qr(centred.T @ basis)[0]
        basis = centred @ basis
    return np.asarray(basis)


def _valley_share(points: Array, first: IntArray, second: IntArray, prominence: float) -> float:
    """Return the count at the pass between two clusters over that at the lower peak, or 1 if that may be chance."""
    first, second = sorted((first, second), key=len)
    if len(first) < 3:
        return 0.0
    count = int(np.clip(len(first) // 3, min(12, len(first) - 1), 40))
    both = points[np.r_[first, second]]
    gaps = cdist(points[first], points[second])

    def radius_at_peak(cluster: IntArray) -> float:
        radii = np.partition(cdist(points[cluster], both), count, axis=1)[:, count]
        return float(np.quantile(radii, 0.1))

    def count_at_peak(cluster: IntArray, reach: float) -> float:
        counts = (cdist(points[cluster], both) <= reach).sum(axis=1)
        return float(np.quantile(counts, 0.9)) - 1

    radius = max(radius_at_peak(first), radius_at_peak(second))
    closest = np.argsort(gaps.min(axis=1))[:30]
    passes = (points[first[closest]] + points[second[gaps[closest].argmin(axis=1)]]) / 2
    # Smaller balls resolve a gap that the balls of the peak would bridge.
    shares = []
    for reach in (radius, radius / 2):
        peak = min(count_at_peak(first, reach), count_at_peak(second, reach))
        at_pass = (cdist(passes, both) <= reach).sum(axis=1).max()
        if peak > 0 and np.sqrt(peak) - np.sqrt(at_pass) >= prominence:
            shares.append(float(at_pass / peak))
    return min(shares, default=1.0)


def parted_groups(labels: IntArray, count: int, coordinates: Array, in_plane: Array, prominence: float) -> IntArray:
    """Return the group of each cluster, after joining those that no valley parts."""
    groups = np.arange(count)
    members = [np.flatnonzero(labels == cluster) for cluster in groups]
    for first, second in combinations(range(len(groups)), 2):
        if groups[first] == groups[second]:
            continue
        pair = members[first], members[second]
        if _valley_share(coordinates, *pair, prominence) <= _DEEPEST:
            continue
        if _valley_share(in_plane, *pair, prominence) > _DEEPEST_IN_PLANE:
            groups[groups == groups[second]] = groups[first]
    return groups
