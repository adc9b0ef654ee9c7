"""Trains from values on nodes: cores made elsewhere, or a full grid of runs."""

import math
from collections.abc import Iterable, Sequence, Sized
from typing import cast

import numpy as np

from otvisens.data.checks import as_list
from otvisens.data.convert import Table, as_numbers, as_vector
from otvisens.data.levels import find_levels
from otvisens.execution.models import Outputs
from otvisens.support.arrays import Array
from otvisens.support.warn import listing
from otvisens.tensor.numerics.axis import discrete_support, tabulated_core
from otvisens.tensor.numerics.train import Train, split_core


def _as_node_vectors(vectors: object, name: str, sizes: Sequence[int]) -> list[Array]:
    """Check that a user's argument holds, for each input, one number per node."""
    given = as_list(vectors)
    if len(given) != len(sizes):
        raise ValueError(f"{name} must hold one list for each of the {len(sizes)} inputs, got {len(given)}")
    result = [as_vector(vector, f"{name}[{k}]") for k, vector in enumerate(given)]
    for k, (vector, size) in enumerate(zip(result, sizes, strict=True)):
        if len(vector) != size:
            raise ValueError(f"{name}[{k}] must hold {size} values, one per node, got {len(vector)}")
    return result


def as_cores(cores: object) -> list[Array]:
    """Check a user's cores, and return private copies of them."""
    if isinstance(cores, str) or not isinstance(cores, Sized) or not len(cores):
        raise TypeError("cores must be a list of arrays of shape (rank, nodes, next rank)")
    given = cast(Iterable[object], cores)
    arrays = [np.array(as_numbers(core, f"cores[{k}]"), dtype=float) for k, core in enumerate(given)]
    rank = 1
    for k, core in enumerate(arrays):
        if core.ndim != 3 or len(core) != rank or not core.size:
            raise ValueError(f"cores[{k}] must have the shape ({rank}, nodes, next rank), got {core.shape}")
        if not np.isfinite(core).all():
            raise ValueError(f"cores[{k}] holds NaN or infinity")
        rank = core.shape[2]
    return arrays


def train_from_cores(
    cores: list[Array], head: Array, nodes: object, weights: object, names: Sequence[str], outputs: Outputs
) -> Train:
    """Return the train of these cores. `nodes` and `weights` are the user's arguments, and may be None."""
    sizes = [core.shape[1] for core in cores]
    all_nodes: list[Array]
    if nodes is None:
        all_nodes = [np.arange(size, dtype=float) for size in sizes]
    else:
        all_nodes = _as_node_vectors(nodes, "nodes", sizes)
    all_weights = [np.ones(size) for size in sizes] if weights is None else _as_node_vectors(weights, "weights", sizes)
    parts = []
    for k, (core, points, masses) in enumerate(zip(cores, all_nodes, all_weights, strict=True)):
        order = np.argsort(points)
        if (np.diff(points[order]) == 0).any():
            raise ValueError(f"nodes[{k}] repeats a value")
        if masses.min() < 0 or not masses.any():
            raise ValueError(f"weights[{k}] must not be negative, nor all zero")
        parts.append(tabulated_core(discrete_support(names[k], points[order], masses[order]), core[:, order]))
    return Train(tuple(axis for axis, _ in parts), tuple(core for _, core in parts), head, outputs)


def train_from_grid(inputs: Table, outputs: Table, weights: object) -> Train:
    """Return the exact train of runs that fill a grid, by one singular value decomposition per input."""
    count = len(inputs.values)
    if len(outputs.values) != count:
        raise ValueError(f"inputSample has {count} rows but outputSample has {len(outputs.values)}")
    is_finite = np.isfinite(inputs.values).all(axis=1) & np.isfinite(outputs.values).all(axis=1)
    failed = np.flatnonzero(~is_finite)
    if len(failed):
        raise ValueError(f"a grid needs a value in every cell, but rows {listing(failed)} hold NaN or infinity")
    levels, positions = zip(*map(find_levels, inputs.values.T), strict=True)
    shape = [len(values) for values in levels]
    if math.prod(shape) > count:
        raise ValueError(
            f"the {count:,} rows do not fill a grid: the inputs take {listing(shape, 12)} values. "
            "For a scattered design, fit an ot.FunctionalChaosAlgorithm and use FromChaos"
        )
    cells = np.zeros(count, dtype=np.intp)
    for size, position in zip(shape, positions, strict=True):
        cells = cells * size + position
    order = np.argsort(cells, kind="stable")
    repeats = np.flatnonzero(np.diff(cells[order]) == 0)
    if len(repeats):
        raise ValueError(f"rows {order[repeats[0]]} and {order[repeats[0] + 1]} are the same point of the grid")
    units = np.abs(outputs.values).max(axis=0)
    units[units == 0] = 1.0
    rest = (outputs.values[order] / units).reshape(1, -1)
    cores = []
    for size in shape:
        core, rest = split_core(rest.reshape(len(rest) * size, -1), size)
        cores.append(core)
    return train_from_cores(cores, (rest * units)[:, None], levels, weights, inputs.names, Outputs(outputs.names))
