"""Testing whether the inputs of some runs are independent, with one risk shared among all the tests."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special
from scipy.sparse import csgraph, csr_array

from otvisens.data.designs.ranks import standardised, uniform_scores
from otvisens.support.arrays import Array, IntArray, Mask, thin
from otvisens.support.state import stored

# The chance of finding any dependence among independent inputs.
RISK = 0.02
_MOST_RUNS = 20_000
# Once some dependence is certain, inputs are sampled together on weaker evidence, because that does no harm.
_LINKING_RISK = 0.01


@stored("dependent pair")
@dataclass(frozen=True)
class DependentPair:
    """Two inputs, and their rank correlation. It is NaN if the link is not a steady rise or fall."""

    first: int
    second: int
    correlation: float


@dataclass(frozen=True)
class Dependence:
    """The dependent pairs, clearest first. Inputs that have different `blocks` are independent of each other."""

    pairs: list[DependentPair]
    blocks: IntArray

    @property
    def columns(self) -> list[int]:
        return sorted({k for pair in self.pairs for k in (pair.first, pair.second)})


def find_dependence(points: Array, categorical: Mask) -> Dependence:
    """Test every pair for a rank correlation, for a linear link given the other inputs, and for any other pattern."""
    points = points[thin(np.arange(len(points)), _MOST_RUNS)]
    size, dimension = points.shape
    if dimension < 2 or size < 8:
        return Dependence([], np.arange(dimension))
    scores = uniform_scores(points)
    ordered = standardised(scores) * ~categorical
    correlations = ordered.T @ ordered / size
    monotone = _correlation_chances(correlations, size - 2, points) / 0.5
    chances = np.minimum.reduce(
        [monotone, _partial_chances(points, ordered) / 0.2, _pattern_chances(points, scores, categorical) / 0.3]
    )
    first, second = np.triu_indices(dimension, 1)
    limit = RISK / len(first)
    found = np.flatnonzero(chances[first, second] < limit)
    if not len(found):
        return Dependence([], np.arange(dimension))
    found = found[np.lexsort((-np.abs(correlations[first, second][found]), chances[first, second][found]))]
    shown = np.where(monotone < limit, correlations, np.nan)
    pairs = [
        DependentPair(int(i), int(j), float(shown[i, j])) for i, j in zip(first[found], second[found], strict=True)
    ]
    linked = csr_array(chances < max(limit, _LINKING_RISK / dimension))
    return Dependence(pairs, csgraph.connected_components(linked, directed=False)[1])


def are_linked_alike(points: Array, others: Array, risk: float) -> bool:
    """Return whether two samples could have the same rank correlations."""
    angles = []
    for sample in (points, others):
        scores = standardised(uniform_scores(sample))
        angles.append(np.arctanh(np.clip(scores.T @ scores / len(scores), -0.999, 0.999)))
    error = 1.1 * np.sqrt(1 / max(len(points) - 3, 1) + 1 / len(others))
    return bool(np.abs(angles[0] - angles[1]).max() < -special.ndtri(risk / points.shape[1] ** 2) * error)


def _correlation_chances(correlations: Array, freedom: int, points: Array) -> Array:
    chances = special.betainc(freedom / 2, 0.5, np.clip(1 - correlations**2, 0.0, 1.0))
    # Two inputs that each leave their usual value in a few runs only may do so together by chance.
    unusual = np.array([len(column) - np.unique(column, return_counts=True)[1].max() for column in points.T])
    return np.where((np.outer(unusual, unusual) < 2 * len(points)) & (correlations**2 < 0.5), 1.0, chances)


def _partial_chances(points: Array, ordered: Array) -> Array:
    """Shares that sum to one, for example, are tied although each pair of them is hardly correlated."""
    size, dimension = points.shape
    if size < dimension + 5:
        return np.ones((dimension, dimension))

    def partial(values: Array) -> tuple[Array, Array]:
        precision = np.linalg.inv(values.T @ values / size + 1e-10 * np.eye(dimension))
        return precision / np.sqrt(np.outer(np.diag(precision), np.diag(precision))), np.diag(precision)

    chances = _correlation_chances(partial(ordered)[0], size - dimension, points)
    # Heavy tails fake correlations between values, so only relations that are almost exact count there.
    has_order = ordered.any(axis=0)
    of_values, inflation = partial(standardised(points) * has_order)
    tied = (inflation > 1e4) & has_order
    return np.where(np.outer(tied, tied) & (np.abs(of_values) > 0.99), 0.0, chances)


def _pattern_chances(points: Array, scores: Array, categorical: Mask) -> Array:
    """Return the chances of a chi-squared test on each pair's table of classes."""
    size, dimension = points.shape
    count = int(np.clip(np.sqrt(size / 10), 2, 5))
    contrasts = []
    for k in range(dimension):
        classes = points[:, k].astype(np.intp) if categorical[k] else (scores[:, k] * count).astype(np.intp)
        sizes = np.bincount(classes)
        # The test needs several runs in every cell, so small classes are pooled.
        fewest = min(2.2 * np.sqrt(size), size / (count + 1))
        large = np.flatnonzero(sizes >= fewest)
        if size - sizes[large].sum() < fewest:
            large = large[1:]
        indicators = (classes[:, None] == large).astype(float)
        contrasts.append(np.linalg.qr(indicators - indicators.mean(axis=0))[0])
    owners = np.repeat(np.eye(dimension), [basis.shape[1] for basis in contrasts], axis=0)
    stacked = np.hstack(contrasts)
    statistics = (size - 1) * owners.T @ (stacked.T @ stacked) ** 2 @ owners
    freedoms = np.outer(owners.sum(axis=0), owners.sum(axis=0))
    return np.where(freedoms > 0, special.chdtrc(np.maximum(freedoms, 1), statistics), 1.0)


def joined_dependence(whole: Dependence, part: Dependence, columns: IntArray) -> Dependence:
    """Add what was found among some `columns`."""
    known = {(pair.first, pair.second) for pair in whole.pairs}
    moved = (replace(pair, first=int(columns[pair.first]), second=int(columns[pair.second])) for pair in part.pairs)
    linked = whole.blocks[:, None] == whole.blocks
    linked[np.ix_(columns, columns)] |= part.blocks[:, None] == part.blocks
    pairs = [*whole.pairs, *(pair for pair in moved if (pair.first, pair.second) not in known)]
    return Dependence(pairs, csgraph.connected_components(csr_array(linked), directed=False)[1])
