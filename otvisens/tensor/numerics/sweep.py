"""One sweep of the cross, from the first input to the last.

Each core comes from the model's values on a grid of rows (values of the earlier inputs), nodes (values of its own
input) and columns (random values of the later inputs).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from otvisens import _core
from otvisens.support.arrays import Array, triangle_of
from otvisens.support.state import stored
from otvisens.tensor.numerics.fibres import InputBasis, ScaledModel, out_of_sample
from otvisens.tensor.numerics.probes import Probes
from otvisens.tensor.numerics.train import rank_for, tails

# Rows and nodes are added until no other needs interpolation coefficients of a larger norm.
_ROW_BOUND = 1.5
_NODE_BOUND = 1.3
_COLUMNS_PER_RANK = 1.5
_SPARE_COLUMNS = 2
_PRIOR_SHARE = 0.5


@stored("pivots")
@dataclass(frozen=True)
class CorePivots:
    """Where a sweep sampled one core, and what it found. Nodes and rows are only ever added, so calls are reused."""

    nodes: Array = field(default_factory=lambda: np.empty(0))
    # The rows for the next core. Each is a pair: one of this core's rows, and one of its nodes.
    rows: tuple[tuple[int, int], ...] = ()
    column_count: int = 0
    calls: int = 0
    rank: int = 1
    # A rank of k after this core leaves the error `errors[k]`.
    errors: Array = field(default_factory=lambda: np.array([np.inf, np.inf, 0.0]))
    # How many columns one call is worth: more than 1 for a model of many outputs.
    richness: float = 1.0
    # Whether the level needed a higher rank than the rows and columns allowed.
    is_starved: bool = False


@dataclass(frozen=True)
class CorePlan:
    """How the next sweep samples one core. `values` are the input's functions at `nodes`; `trust` weighs the nodes."""

    nodes: Array
    values: Array
    trust: Array
    column_count: int
    rank: int
    row_count: int


def _trust(values: Array, kept: int, prior: Array) -> Array:
    """Return weights for least squares, which are low where the dropped or unknown functions can be large."""
    extended = values[:, : kept + max(2, kept // 2)]
    return ((extended**2).mean(axis=1) + _PRIOR_SHARE / prior**2) ** -0.5


def _plan_nodes(basis: InputBasis, earlier_nodes: Array, level: float) -> tuple[Array, Array, Array]:
    """Add to the earlier nodes until they determine the basis. Return the nodes, the basis there, and their trust."""
    design = basis.design
    size = basis.size(level)
    candidates = np.r_[earlier_nodes, design.nodes[~np.isin(design.nodes, earlier_nodes)]]
    functions = design.functions(candidates)
    values = functions @ basis.shapes
    trust = _trust(values, size, (functions**2).mean(axis=1) ** -0.5)
    chosen = _core.extend_pivots(trust[:, None] * values[:, :size], range(len(earlier_nodes)), _NODE_BOUND, len(values))
    return candidates[chosen], values[chosen, :size], trust[chosen]


def plan_sweep(
    bases: Sequence[InputBasis], pivots: Sequence[CorePivots], level: float, extra_columns: int
) -> tuple[list[CorePlan], int]:
    """Size a sweep at this level from the last one's singular values. Also return a bound on the calls that it adds."""
    plans = []
    cost = 0
    row_count = 1
    rank = 1
    for k, (basis, earlier) in enumerate(zip(bases, pivots, strict=True)):
        nodes, values, trust = _plan_nodes(basis, earlier.nodes, level)
        wanted_rank = max(rank_for(earlier.errors, level), 1)
        if wanted_rank > earlier.rank or earlier.is_starved:
            # The last sweep could not see this far, so its estimate gets a margin, but a rank at most doubles.
            wanted_rank = min(math.ceil(1.2 * wanted_rank), 2 * earlier.rank + 1)
        rank = min(wanted_rank, rank * values.shape[1])
        needed_columns = math.ceil(_COLUMNS_PER_RANK * rank / earlier.richness) + _SPARE_COLUMNS
        column_count = max(earlier.column_count, needed_columns)
        is_last = k == len(pivots) - 1
        sampled_columns = 1 if is_last else column_count + extra_columns
        cost += row_count * len(nodes) * sampled_columns - earlier.calls
        added_rows = math.ceil(1.3 * max(rank - earlier.rank, 0) + 0.05 * rank) + 1
        row_count = min(max(len(earlier.rows), 1) + added_rows, row_count * len(nodes))
        plans.append(CorePlan(nodes, values, trust, column_count, rank, row_count))
    return plans, cost


def _least_squares(values: Array, trust: Array) -> Array:
    """Return the matrix that takes values at some points to the coordinates of their weighted least-squares fit."""
    return np.linalg.pinv(trust[:, None] * values, rcond=1e-7) * trust


def _left_singular(matrix: Array) -> tuple[Array, Array]:
    """Return the left singular vectors and the singular values. A wide matrix is made square first, for speed."""
    if matrix.shape[1] > 2 * matrix.shape[0]:
        matrix = triangle_of(matrix.T).T
    vectors, singular, _ = np.linalg.svd(matrix, full_matrices=False)
    return vectors, singular


def _sample_core(model: ScaledModel, prefixes: Array, nodes: Array, columns: Probes) -> Array:
    """Return the model on a core's grid, with the shape (rows, nodes, columns, outputs)."""
    k = prefixes.shape[1]
    dimension = columns.points.shape[1]
    points = np.empty((len(prefixes), len(nodes), len(columns), dimension))
    points[..., :k] = prefixes[:, None, None]
    points[..., k] = nodes[:, None]
    points[..., k + 1 :] = columns.points[:, k + 1 :]
    return model(points.reshape(-1, dimension)).reshape(len(prefixes), len(nodes), len(columns), -1)


def _richness(coordinates: Array, output_count: int, level: float) -> float:
    """Return how many columns one call is worth, judging by the rank that the first column's outputs show."""
    if output_count == 1:
        return 1.0
    _, singular = _left_singular(coordinates[:, :output_count])
    return max(rank_for(tails(singular), level) / 3, 1.0)


def run_sweep(
    model: ScaledModel,
    pivots: Sequence[CorePivots],
    plans: Sequence[CorePlan],
    columns_for: Callable[[int], Probes],
    level: float,
) -> tuple[list[CorePivots], list[Array], Array]:
    """Return the new pivots, the cores, and the head that takes the last core to the scaled outputs."""
    # For each row: the earlier inputs, the product of the earlier cores there, and its weight in least squares.
    prefixes = np.empty((1, 0))
    left_values = np.ones((1, 1))
    left_trust = np.ones(1)
    new_pivots: list[CorePivots] = []
    cores: list[Array] = []
    for k, (earlier, plan) in enumerate(zip(pivots, plans, strict=True)):
        is_last = k == len(pivots) - 1
        columns = columns_for(1)[:1].scaled(1.0) if is_last else columns_for(plan.column_count)
        values = _sample_core(model, prefixes, plan.nodes, columns)
        row_count, node_count, _, output_count = values.shape
        calls = row_count * node_count * len(columns)

        # In orthonormal coordinates, the singular vectors are the best functions of the inputs so far.
        weighted = (values * np.sqrt(columns.weights)[:, None]).reshape(row_count, node_count, -1)
        by_function = _least_squares(plan.values, plan.trust) @ weighted
        left_rank = left_values.shape[1]
        size = plan.values.shape[1]
        coordinates = _least_squares(left_values, left_trust) @ by_function.reshape(row_count, -1)
        coordinates = coordinates.reshape(left_rank * size, -1)
        vectors, singular = _left_singular(coordinates)
        errors = tails(singular)
        if is_last:
            rank = max(rank_for(errors, level / 10), 1)
            cores.append(vectors[:, :rank].reshape(left_rank, size, rank))
            new_pivots.append(CorePivots(plan.nodes, calls=calls))
            return new_pivots, cores, vectors[:, :rank].T @ coordinates

        richness = _richness(coordinates, output_count, level)
        errors = out_of_sample(errors, richness * plan.column_count)
        needed_rank = max(rank_for(errors, level), 1)
        supported_rank = int(richness * (plan.column_count - _SPARE_COLUMNS) / _COLUMNS_PER_RANK)
        rank = min(needed_rank, plan.row_count, max(plan.rank, supported_rank))
        cores.append(vectors[:, :rank].reshape(left_rank, size, rank))

        # The next core's rows are chosen among all pairs of a row and a node.
        leading = vectors[:, : 2 * rank + 2].reshape(left_rank, size, -1)
        candidates = (left_values @ (plan.values @ leading).reshape(left_rank, -1)).reshape(row_count * node_count, -1)
        trust = _trust(candidates, rank, np.outer(left_trust, plan.trust).ravel() * (1 + _PRIOR_SHARE))
        kept = [parent * node_count + node for parent, node in earlier.rows]
        chosen = _core.extend_pivots(trust[:, None] * candidates[:, :rank], kept, _ROW_BOUND, plan.row_count)
        parents, nodes = np.divmod(chosen, node_count)
        prefixes = np.column_stack([prefixes[parents], plan.nodes[nodes]])
        left_values = candidates[chosen, :rank]
        left_trust = trust[chosen]
        rows = tuple(zip(parents.tolist(), nodes.tolist(), strict=True))
        is_starved = needed_rank > rank
        new_pivots.append(CorePivots(plan.nodes, rows, plan.column_count, calls, rank, errors, richness, is_starved))
    raise ValueError("a sweep needs at least one input")
