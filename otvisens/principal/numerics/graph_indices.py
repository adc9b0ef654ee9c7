"""The indices that the Sobol' graph shows, and how a train gives them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from otvisens.principal.numerics.scalar_train import ScalarTrain
from otvisens.support.arrays import Array
from otvisens.support.state import stored
from otvisens.tensor.numerics import anova
from otvisens.tensor.numerics.anova import EITHER, WITH, WITHOUT

MAXIMUM_GRAPH_INPUTS = 16


@dataclass(frozen=True)
class GraphIndices:
    """The Sobol' indices of the inputs `variables`, out of `input_count` in all, and those of their pairs.

    A matrix of pairs is None if it was not estimated. The indices of `fixed` inputs are zero. If they `are_sampled`, a
    total below its first-order index is chance. Otherwise it comes of dependence among the inputs.
    """

    variables: list[int]
    names: list[str]
    first: Array
    total: Array
    second: Array | None
    superset: Array | None
    input_count: int
    fixed: Mapping[int, float] = field(default_factory=dict)
    are_sampled: bool = True


@stored("known indices")
@dataclass(frozen=True)
class KnownIndices:
    """The indices of all the inputs and of their pairs, from a better source than the train. NaN is unknown."""

    first: Array
    total: Array
    second: Array


def with_known(indices: GraphIndices, known: KnownIndices) -> GraphIndices:
    """Put the known indices in place of the train's. Only what pairs do with other inputs is still the train's."""
    assert indices.second is not None and indices.superset is not None
    shown = indices.variables
    second = np.nan_to_num(known.second[np.ix_(shown, shown)])
    superset = second + np.maximum(indices.superset - indices.second, 0.0)
    first = np.nan_to_num(known.first[shown])
    total = np.nan_to_num(known.total[shown])
    return replace(indices, first=first, total=total, second=second, superset=superset, are_sampled=False)


def leading_inputs(total: Array, count: int) -> list[int]:
    """Return the positions of the `count` largest indices, in increasing order of position."""
    return sorted(np.argsort(-total, kind="stable")[:count].tolist())


def pair_matrix(size: int, pair_indices: ArrayLike) -> Array:
    """Return the symmetric matrix of one index per pair, given in the order of ``itertools.combinations``."""
    matrix = np.zeros((size, size))
    matrix[np.triu_indices(size, 1)] = pair_indices
    return matrix + matrix.T


def _group_indices(
    train: ScalarTrain, groups: Sequence[Sequence[int]], outside: Sequence[float], ends_in_time: bool = False
) -> Array:
    """Sum the variance of the terms that hold a whole group: no other input with WITHOUT, any others with EITHER.

    Time is not uncertain, so terms count with or without it, and the variance of the mean curve does not count.
    """
    factors = anova.group_factors(groups, len(train.cores), WITH, outside)
    if not ends_in_time:
        return anova.weighted_sums(train.cores, np.ones((1, 1)), factors)[:, 0]
    factors[:, -1] = EITHER
    of_time = _group_indices(train, [[len(train.cores) - 1]], WITHOUT)[0]
    return anova.weighted_sums(train.cores, np.ones((1, 1)), factors)[:, 0] / max(1 - float(of_time), 1e-15)


def total_indices(train: ScalarTrain) -> Array:
    return _group_indices(train, [[k] for k in range(len(train.cores))], EITHER)


def train_indices(
    train: ScalarTrain, names: Sequence[str], fixed: Mapping[int, float], shown: list[int], ends_in_time: bool
) -> GraphIndices:
    """Compute the indices of the inputs `shown`. These and `names` count the fixed inputs, which the train has lost."""
    free = [variable for variable in range(len(names)) if variable not in fixed]
    position_of = {variable: position for position, variable in enumerate(free)}

    def indices_of(groups: Sequence[Sequence[int]], outside: Sequence[float]) -> Array:
        rows = [row for row, group in enumerate(groups) if fixed.keys().isdisjoint(group)]
        positions = [[position_of[variable] for variable in groups[row]] for row in rows]
        indices = np.zeros(len(groups))
        indices[rows] = _group_indices(train, positions, outside, ends_in_time)
        return indices

    singles = [[variable] for variable in shown]
    pairs = list(combinations(shown, 2))
    return GraphIndices(
        variables=shown,
        names=[names[variable] for variable in shown],
        first=indices_of(singles, WITHOUT),
        total=indices_of(singles, EITHER),
        second=pair_matrix(len(shown), indices_of(pairs, WITHOUT)),
        superset=pair_matrix(len(shown), indices_of(pairs, EITHER)),
        input_count=len(names) - 1 if ends_in_time else len(names),
        fixed=fixed,
    )
