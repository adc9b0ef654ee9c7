"""Whether the units depend on the inputs at all, by permuting them among the sites."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from otvisens.data.designs.ranks import standardised, uniform_scores
from otvisens.support.arrays import Array, IntArray, Mask, thin

RISK = 0.025
_PERMUTATIONS = 399
_MOST_SITES = 600
_NEIGHBOURS = 4
_BINS = 4


def _bin_matrix(points: Array, scores: Array, categorical: Mask) -> tuple[csr_array, IntArray]:
    """Return a row for each bin of each input, of unit norm, and each row's input."""
    bins = []
    for k, is_category in enumerate(categorical):
        codes = points[:, k] if is_category else (scores[:, k] * _BINS).astype(int)
        bins.append(np.unique(codes, return_inverse=True)[1])
    counts = [numbers.max() + 1 for numbers in bins]
    rows = (np.array(bins) + np.cumsum([0, *counts[:-1]])[:, None]).ravel()
    entries = np.bincount(rows)[rows] ** -0.5, (rows, np.tile(np.arange(len(points)), len(bins)))
    return csr_array(entries), np.repeat(np.arange(len(bins)), counts)


def depends_on_inputs(points: Array, categorical: Mask, labels: IntArray) -> bool:
    """Test several patterns at once: the effect of each input, a linear trend, and agreement between neighbours."""
    rows = thin(np.arange(len(labels)), _MOST_SITES)
    # A rare unit is kept whole, or thinning would hide it.
    rare = np.flatnonzero(np.bincount(labels)[labels] * _MOST_SITES < 20 * len(labels))
    rows = np.union1d(rows, thin(rare, _MOST_SITES // 4))
    points = points[rows]
    labels = labels[rows]
    if len(rows) < 4 or not np.ptp(labels):
        return False
    scores = uniform_scores(points)
    generator = np.random.default_rng(0)
    trials = np.column_stack([labels, *(generator.permutation(labels) for _ in range(_PERMUTATIONS))])
    bins, owners = _bin_matrix(points, scores, categorical)
    by_bin = sum((bins @ standardised((trials == unit).astype(float))) ** 2 for unit in np.unique(labels))
    ordered = standardised(trials.astype(float))
    inputs = standardised(scores)
    neighbours = KDTree(scores).query(scores, min(_NEIGHBOURS + 1, len(rows)))[1][:, 1:]
    statistics = [
        *np.sqrt(np.eye(len(categorical))[:, owners] @ by_bin),
        *np.abs(inputs.T @ ordered),
        np.linalg.norm(inputs.T @ ordered, axis=0),
        sum((trials[neighbour] == trials).sum(axis=0) for neighbour in neighbours.T),
        sum((ordered[neighbour] * ordered).sum(axis=0) for neighbour in neighbours.T),
    ]
    strongest = standardised(np.round(np.array(statistics, dtype=float).T, 8)).max(axis=1)
    return bool(np.mean(strongest >= strongest[0] - 1e-9) <= RISK)


def neighbours_agree(transition_count: int, labels: IntArray, pair_count: float) -> bool:
    """Return whether a grid has so few transitions that no test is needed."""
    differing = 1 - float(np.sum((np.bincount(labels) / len(labels)) ** 2))
    return transition_count < differing * pair_count - 8 * np.sqrt(differing * pair_count)
