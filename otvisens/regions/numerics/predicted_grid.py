"""Builds a grid over a scattered design, and predicts the unit of each cell."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from otvisens.data.designs.weights import resampled
from otvisens.regions.numerics.design import CATEGORICAL, Axis, Grid, full_grid
from otvisens.regions.numerics.levels import GridRequest, common_size, mid_shares
from otvisens.regions.numerics.partition import Partition
from otvisens.regions.numerics.unit_predictor import UnitPredictor, scaled_values
from otvisens.regions.numerics.units import Units
from otvisens.support.arrays import Array, IntArray
from otvisens.support.warn import listing, warn

# An input under this share of the total influence is held whenever there are more than 3 inputs.
_IDLE = 0.002
# An input under this share is held if need be to give the others 5 levels. A stronger one, only to give them 4.
_SLIGHT = 0.02
# Holding this share of the influence in all calls for a larger grid, and then for a warning.
_NOTABLE = 0.05
# A grid that is built again has up to this many times the budget.
_GROWTH = 10
# The predictions of that larger grid may take this many microseconds.
_LONGEST = 5e6


def _levels(axis: Axis, column: Array, size: int, with_ends: bool) -> Array:
    """Return `size` quantiles of `column`, in the middle of equal shares or else from end to end of the range.

    A categorical input keeps all its levels, or only its commonest.
    """
    if size == 1 and axis.kind == CATEGORICAL:
        values, counts = np.unique(column, return_counts=True)
        return values[[np.argmax(counts)]]
    if size > 1 and (len(axis.levels) <= size or axis.kind == CATEGORICAL):
        return axis.levels
    if size == 1 or not with_ends:
        return np.unique(np.quantile(column, mid_shares(size), method="nearest"))
    inner = np.quantile(column, np.linspace(0, 1, size)[1:-1], method="nearest")
    return np.unique(np.r_[axis.levels[[0, -1]], inner])


def _influence(predictor: UnitPredictor, units: Units) -> Array:
    """Return each input's share of the influence on behaviour and failure. Failure weighs more if it is common."""
    influence = predictor.behaviour.influence()
    if predictor.failure is None:
        return influence
    failed_share = float(np.mean(units.labels == units.ordered_count))
    weight = min(5 * failed_share, 0.5) if influence.any() else 1.0
    return (1 - weight) * influence + weight * predictor.failure.influence()


def _choose_axes(
    predictor: UnitPredictor, request: GridRequest, influence: Array, sample: Array, with_ends: bool
) -> list[Axis]:
    """Choose the levels, holding the least influential inputs at their medians until the others have enough."""
    available = [len(axis.levels) for axis in predictor.axes]
    sizes = [
        len(axis.levels) if axis.kind == CATEGORICAL and size != 1 else size
        for axis, size in zip(predictor.axes, request.sizes, strict=True)
    ]
    for follower in predictor.followers:
        if request.levels[follower.column]:
            name = predictor.axes[follower.column].name
            raise ValueError(f"{name!r} cannot have levels of its own: in the runs it follows other inputs")
        sizes[follower.column] = 1
    for k in np.argsort(influence)[:-1]:
        enough_levels = 5 if influence[k] < _SLIGHT else 4
        is_cramped = common_size(replace(request, sizes=tuple(sizes)), available) < enough_levels
        is_idle = influence[k] < _IDLE and len(available) > 3
        if request.is_free(k) and (is_cramped or is_idle):
            sizes[k] = 1
    size = max(common_size(replace(request, sizes=tuple(sizes)), available), 2)
    axes = []
    for known, column, given, fixed_size in zip(predictor.axes, sample.T, request.levels, sizes, strict=True):
        if given and (given[0] < known.levels[0] or given[-1] > known.levels[-1]):
            raise ValueError(
                f"the levels of {known.name!r} must be within the runs' range, {known.levels[0]:g} to "
                f"{known.levels[-1]:g}"
            )
        if given:
            levels = np.array(given)
        elif fixed_size:
            levels = _levels(known, column, fixed_size, with_ends=False)
        else:
            levels = _levels(known, column, size, with_ends)
        axes.append(replace(known, levels=levels))
    return axes


def _cell_units(predictor: UnitPredictor, grid: Grid, failed_unit: int) -> IntArray:
    levels = [axis.levels for axis in grid.axes]
    labels = predictor.behaviour.classify_grid(levels)
    if predictor.failure is not None:
        labels[predictor.failure.classify_grid(levels) == 1] = failed_unit
    return labels


def missed_units(units: Units, cell_labels: IntArray, weights: Array | None) -> IntArray:
    """Return the units that the grid shows at under a third of their share of the runs."""
    runs = np.bincount(units.labels, weights, units.count)
    runs = runs / runs.sum()
    cells = np.bincount(cell_labels, minlength=units.count) / len(cell_labels)
    return np.flatnonzero((cells < runs / 3) & ((cells == 0) | (runs >= 0.02)))


def predict_grid_units(
    predictor: UnitPredictor, request: GridRequest, units: Units, weights: Array | None
) -> tuple[Grid, IntArray]:
    """Return a grid and its cells' units. One that misses a unit or holds notable inputs is built again, larger.

    A unit that was missed often lies at the end of a range, so the second grid then reaches the ends.
    """
    influence = _influence(predictor, units)
    points = predictor.points
    sample = points if weights is None else points[resampled(weights, len(points))]
    larger = min(_GROWTH * request.budget, request.limit, int(_LONGEST / predictor.behaviour.grid_cost))
    missed = np.empty(0, np.intp)
    for budget in (request.budget, max(larger, request.budget)):
        axes = _choose_axes(predictor, replace(request, budget=budget), influence, sample, with_ends=len(missed) > 0)
        grid = full_grid(axes, request.limit)
        labels = _cell_units(predictor, grid, units.ordered_count)
        missed = missed_units(units, labels, weights)
        held = [k for k in np.argsort(-influence).tolist() if grid.shape[k] == 1 and request.is_free(k)]
        if not len(missed) and (influence[held].sum() < _NOTABLE or larger <= 2 * request.budget):
            break
    if influence[held].sum() >= _NOTABLE:
        warn(
            f"the grid has no room for {listing(grid.axes[k].name for k in held)}, which carry "
            f"{influence[held].sum():.0%} of the influence: they are held, so their shares are 0. Choose the levels "
            "with setGridSize()"
        )
    if len(missed):
        warn(
            f"the surrogate's grid misses most of unit {listing(missed)}, whose runs may lie at the ends of the ranges "
            "or be hard to predict: refine it with setGridSize() or setGridLevels()"
        )
    return grid, labels


def nearest_regions(predictor: UnitPredictor, partition: Partition, points: Array, labels: IntArray) -> IntArray:
    """Give each point the region of the nearest cell in its unit, or the number of regions if there is no such cell."""
    grid = partition.grid
    shape = np.array(grid.shape)
    varying = np.flatnonzero((shape > 1) | (shape.max() == 1)).tolist()
    levels = [scaled_values(predictor.axes[k], grid.axes[k].levels) for k in varying]
    places = np.column_stack([scaled_values(predictor.axes[k], points[:, k]) for k in varying])
    # The grid has every cell, so the nearest of all is found one axis at a time.
    steps = [np.searchsorted((line[1:] + line[:-1]) / 2, column) for line, column in zip(levels, places.T, strict=True)]
    nearest = grid.strides[varying] @ np.array(steps)
    is_at_home = partition.units[nearest] == labels
    regions = np.where(is_at_home, partition.regions[nearest], partition.region_count)
    for unit in np.intersect1d(partition.region_units, labels[~is_at_home]):
        strays = (labels == unit) & ~is_at_home
        choices = np.flatnonzero(partition.region_units == unit)
        if len(choices) == 1:
            regions[strays] = choices[0]
            continue
        cells = partition.edge_cells[partition.units[partition.edge_cells] == unit]
        coordinates = np.column_stack([line[grid.positions(cells, k)] for k, line in zip(varying, levels, strict=True)])
        tree = KDTree(coordinates, leafsize=64, balanced_tree=False, compact_nodes=False)
        _, closest = tree.query(places[strays])
        regions[strays] = partition.regions[cells[closest]]
    return regions
