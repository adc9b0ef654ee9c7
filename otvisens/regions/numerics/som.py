"""Groups features into ordered units, with a self-organizing map in the shape of a chain."""

from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from otvisens import _core
from otvisens.support.arrays import Array, IntArray, leading_signs, robust_spread, thin

_TRAINING_SIZE = 16384
_DRAWS_PER_PASS = 1024
_SETTLING_ROUNDS = 200
# Up to this many units, every order is tried.
_EXACT_ORDER = 8
# Features are clipped at this many spreads from the centre, or one square would swamp the digits of all the others.
_FAR = 1e5


@dataclass(frozen=True)
class UnitChain:
    """A trained map. Everything is in terms of the `features`, which are centred and divided by their spread.

    `vectors` holds the units' centres in order, and `labels` the nearest unit of each feature.
    """

    features: Array
    vectors: Array
    labels: IntArray
    squared_distances: Array


def _normalised(features: Array) -> Array:
    """Centre the features and divide them by their spread, in a way that outliers do not affect."""
    sample = features[thin(np.arange(len(features)), _TRAINING_SIZE)]
    centre = np.quantile(sample, 0.5, axis=0, method="nearest")
    centred = features - centre
    round_off = 1e-11 * float(np.abs(centre).max())
    spread = float(np.hypot.reduce(robust_spread(sample), initial=0.0))
    if spread <= round_off:
        # Nearly all members are alike, so the few others set the scale.
        sizes = np.abs(centred).max(axis=1)
        spread = float(np.median(sizes[sizes > round_off])) if (sizes > round_off).any() else np.inf
    np.clip(centred, -_FAR * spread, _FAR * spread, out=centred)
    return np.divide(centred, spread, out=centred)


def _best_split(members: Array) -> tuple[float, Array]:
    """Cut the members in two across their long axis. Return the fall in squared error, and the halves' means."""
    if len(members) < 2:
        return 0.0, members
    centred = members - members.mean(axis=0)
    direction = centred[np.argmax(np.einsum("ij,ij->i", centred, centred))]
    for _ in range(2):
        direction = centred @ direction @ centred
        direction = direction / (np.linalg.norm(direction) or 1.0)
    heights = centred @ direction
    order = np.argsort(heights)
    counts = np.arange(1, len(members))
    gains = np.cumsum(heights[order])[:-1] ** 2 * len(members) / (counts * counts[::-1])
    cut = int(np.argmax(gains)) + 1
    return float(gains[cut - 1]), np.array([members[order[:cut]].mean(axis=0), members[order[cut:]].mean(axis=0)])


def _gaps(vectors: Array) -> Array:
    """Return the distances between units, with infinity on the diagonal."""
    gaps = np.array([np.linalg.norm(vectors - vector, axis=1) for vector in vectors])
    np.fill_diagonal(gaps, np.inf)
    return gaps


def _settle(features: Array, vectors: Array) -> Array:
    """Move each unit to the mean of its members, and then move redundant units to where they are needed.

    Online training can leave two units in one group, and one unit across two groups. So, for as long as it lowers the
    error, the two units that cost least to merge are merged, and the one that gains most from a split is split.
    """
    for _ in range(3 * len(vectors)):
        vectors = _core.settle_units(features, vectors, _SETTLING_ROUNDS)
        if len(vectors) < 3:
            break
        labels, squares = _core.nearest_units(features, vectors)
        counts = np.bincount(labels, minlength=len(vectors))
        splits = [_best_split(features[labels == unit]) for unit in range(len(vectors))]
        widest = int(np.argmax([gain for gain, _ in splits]))
        costs = np.maximum(np.outer(counts, counts), 1e-300) / np.maximum(counts[:, None] + counts, 1)
        costs *= _gaps(vectors) ** 2
        costs[widest] = np.inf
        costs[:, widest] = np.inf
        pair = [int(unit) for unit in np.unravel_index(np.argmin(costs), costs.shape)]
        gain, halves = splits[widest]
        if gain <= costs.min() + 1e-3 * squares.sum() + 1e-20:
            break
        vectors[pair[0]] = np.average(vectors[pair], axis=0, weights=counts[pair] + 1e-9)
        vectors[[pair[1], widest]] = halves
    return vectors


def _merge_alike(features: Array, vectors: Array, tolerance: float) -> Array:
    """Drop the empty units, and merge units closer than `tolerance` unless a clear gap separates their members."""
    labels, squares = _core.nearest_units(features, vectors)
    counts = np.bincount(labels, minlength=len(vectors))
    errors = np.bincount(labels, squares, len(vectors))
    is_used = counts > 0
    vectors = vectors[is_used]
    counts = counts[is_used]
    errors = errors[is_used]
    while True:
        scatter = np.sqrt(errors / counts)
        # A unit with few members gives no estimate of its scatter, so it takes the largest.
        scatter[counts < 5] = scatter.max()
        gaps = _gaps(vectors)
        gaps[gaps > 3 * (scatter[:, None] + scatter) + 1e-9] = np.inf
        if not gaps.min() < tolerance:
            return vectors
        pair = [int(unit) for unit in np.unravel_index(np.argmin(gaps), gaps.shape)]
        errors[pair[0]] = errors[pair].sum() + gaps.min() ** 2 * counts[pair].prod() / counts[pair].sum()
        vectors[pair[0]] = np.average(vectors[pair], axis=0, weights=counts[pair])
        counts[pair[0]] = counts[pair].sum()
        kept = np.arange(len(counts)) != pair[1]
        vectors = vectors[kept]
        counts = counts[kept]
        errors = errors[kept]


def _chain_order(vectors: Array) -> IntArray:
    """Order the units along the shortest path through them, from the end with the lower values."""
    count = len(vectors)
    gaps = _gaps(vectors)
    if vectors.shape[1] == 1:
        return np.argsort(vectors[:, 0])
    if count <= _EXACT_ORDER:
        paths = np.lexsort(vectors.T[::-1])[np.array(list(permutations(range(count))))]
        lengths = gaps[paths[:, 1:], paths[:, :-1]].sum(axis=1)
        order = paths[np.argmax(lengths <= lengths.min() * (1 + 1e-9))]
    else:
        # Improve the map's own order by 2-opt. A dummy unit, at no distance from any other, closes the path.
        gaps = np.pad(gaps, (0, 1))
        tour = np.r_[count, np.arange(count), count]
        improved = True
        while improved:
            improved = False
            for i, j in combinations(range(1, count + 1), 2):
                a, b, c, d = tour[[i - 1, i, j, j + 1]]
                if gaps[a, c] + gaps[b, d] < (gaps[a, b] + gaps[c, d]) * (1 - 1e-9):
                    tour[i : j + 1] = tour[i : j + 1][::-1].copy()
                    improved = True
        order = tour[1:-1]
    rise = vectors[order[-1]] - vectors[order[0]]
    sign = rise.sum() if abs(rise.sum()) > 0.1 * np.abs(rise).sum() else leading_signs(rise[None])[0]
    return np.asarray(order if sign > 0 else order[::-1])


def fit_chain(features: Array, unit_number: int, seed: int) -> UnitChain:
    """Find at most `unit_number` units. A large set of features is learnt from a sample."""
    features = _normalised(features)
    generator = np.random.default_rng(seed)
    training = features[thin(np.arange(len(features)), _TRAINING_SIZE)]
    count = min(unit_number, len(training))
    start = training[generator.choice(len(training), count, replace=False)]
    training_seed = int(generator.integers(2**62))
    vectors = _core.train_chain(training, start, _DRAWS_PER_PASS, training_seed)
    vectors = _settle(training, vectors)
    if len(training) < len(features):
        # The sample may have missed a rare behaviour, so features far from every unit are added to it.
        worst = _core.nearest_units(training, vectors)[1].max()
        missed = np.flatnonzero(_core.nearest_units(features, vectors)[1] > 4 * worst + 1e-20)
        if len(missed):
            training = np.concatenate([training, features[thin(missed, _TRAINING_SIZE // 16)]])
            vectors = _settle(training, vectors)
    vectors = _merge_alike(training, vectors, 0.4 / count)
    vectors = _merge_alike(training, _core.settle_units(training, vectors, _SETTLING_ROUNDS), 0.0)
    vectors = vectors[_chain_order(vectors)]
    return UnitChain(features, vectors, *_core.nearest_units(features, vectors))
