"""One border between regions: which inputs cross it, at what values, and the runs on its two sides."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from otvisens.data.convert import Table
from otvisens.regions.analysis import RegionAnalysis
from otvisens.regions.numerics.design import CATEGORICAL, PERIODIC, Axis
from otvisens.regions.numerics.unit_predictor import scaled_points
from otvisens.support.arrays import Array, IntArray, Mask, thin

_MOST_COLUMNS = 50
_LOCATED_STEPS = 120
_HALVINGS = 7
_NEAR_SHARE = 0.25
_FEWEST_NEAR = 8
_FEWEST_RUNS = 15
# An input crosses a border one way if this share of its steps go that way.
_ONE_WAY = 0.8
_MOST_BORDERS = 5
_LEAST_SHARE = 0.1


@dataclass(frozen=True)
class Crossing:
    """How one input crosses a border, which it does for a `share` of the ways across.

    `direction` is 1 if it must rise, -1 if it must fall, and 0 if either may do.
    """

    position: int
    axis: Axis
    share: float
    direction: int


@dataclass(frozen=True)
class Border:
    """The `crossings` are sorted from the commonest, and `steps` has a row for each of some steps of the first.

    A row holds that input's last value before the border, and its first one after. `sides` are the rows of the
    successful runs next to the border, before it and after it. A border of a surrogate rests on the `fewest_runs` that
    either of its two behaviours has.
    """

    crossings: tuple[Crossing, ...]
    steps: Array
    sides: tuple[IntArray, IntArray]
    fewest_runs: int | None

    @property
    def is_rough(self) -> bool:
        return self.fewest_runs is not None and self.fewest_runs < _FEWEST_RUNS

    def reversed(self) -> "Border":
        crossings = tuple(replace(crossing, direction=-crossing.direction) for crossing in self.crossings)
        return Border(crossings, self.steps[:, ::-1], self.sides[::-1], self.fewest_runs)


def output_table(analysis: RegionAnalysis) -> Table | None:
    """Return the outputs if they are numbers or labels, and their means if they are curves or fields."""
    outputs = analysis.members().outputs
    if outputs is None:
        return None
    names = outputs.layout.names[:_MOST_COLUMNS]
    if outputs.layout.domain is None:
        return Table(outputs.values[:, 0, :_MOST_COLUMNS], names, {0: outputs.classes} if outputs.classes else {})
    with np.errstate(invalid="ignore"):
        means = np.einsum("ijk,j->ik", outputs.values[:, :, :_MOST_COLUMNS], outputs.layout.weights)
    return Table(means, tuple(f"Mean {name}" for name in names))


def _steps_across(analysis: RegionAnalysis, before: Mask, after: Mask) -> IntArray:
    """Return a row per transition: the cell that it leaves, the one it enters, its input, and whether that rises."""
    partition = analysis.partition()
    transitions = partition.transitions
    lower = partition.regions[transitions[:, 0]]
    upper = partition.regions[transitions[:, 1]]
    rises = transitions[before[lower] & after[upper]]
    falls = transitions[before[upper] & after[lower]][:, [1, 0, 2]]
    steps = np.vstack([rises, falls])
    is_rise = np.arange(len(steps)) < len(rises)
    return np.column_stack([steps, is_rise])


def _direction(axis: Axis, rising_share: float) -> int:
    if axis.kind == CATEGORICAL:
        return 0
    if rising_share >= _ONE_WAY:
        return 1
    if rising_share <= 1 - _ONE_WAY:
        return -1
    return 0


def _crossings(analysis: RegionAnalysis, steps: IntArray) -> tuple[Crossing, ...]:
    """An input with more levels has fewer lines through the grid, so each of its steps counts for more."""
    grid = analysis.partition().grid
    counts = np.bincount(steps[:, 2], minlength=len(grid.axes))
    rises = np.bincount(steps[:, 2], steps[:, 3], len(grid.axes))
    weights = counts * np.array(grid.shape)
    crossings = []
    crossing_inputs = np.argsort(-weights, kind="stable")[: np.count_nonzero(counts)]
    for k in crossing_inputs.tolist():
        direction = _direction(grid.axes[k], rises[k] / counts[k])
        crossings.append(Crossing(k, grid.axes[k], float(weights[k] / weights.sum()), direction))
    return tuple(crossings)


def _located(analysis: RegionAnalysis, steps: IntArray) -> tuple[Array, Array]:
    """Return the points just before and just after the border. A surrogate finds it between the levels of its grid."""
    partition = analysis.partition()
    predictor = analysis.unit_predictor()
    before = partition.grid.points(steps[:, 0])
    after = partition.grid.points(steps[:, 1])
    if predictor is None:
        return before, after
    left_units = partition.units[steps[:, 0]]
    failed_unit = analysis.units().ordered_count
    halved = [k for k in np.unique(steps[:, 2]) if predictor.axes[k].kind not in (CATEGORICAL, PERIODIC)]
    if not halved:
        return before, after
    for _ in range(_HALVINGS):
        middles = before.copy()
        for k in halved:
            # Only values that some run has are tried, so a whole number stays whole.
            levels = predictor.axes[k].levels
            moved = steps[:, 2] == k
            rank_before = levels.searchsorted(before[moved, k])
            rank_after = levels.searchsorted(after[moved, k])
            middles[moved, k] = levels[(rank_before + rank_after) // 2]
        is_before = predictor.units_at(middles, failed_unit) == left_units
        before[is_before] = middles[is_before]
        after[~is_before] = middles[~is_before]
    return before, after


def _nearest_runs(analysis: RegionAnalysis, regions: Mask, border_points: Array) -> IntArray:
    """Return the scattered runs of some regions that are nearest to a border."""
    predictor = analysis.unit_predictor()
    partition = analysis.partition()
    assert predictor is not None
    rows = np.flatnonzero(np.r_[regions, False][analysis.member_regions()])
    if not len(rows):
        # A region of a surrogate may hold no run. The runs of its behaviour then speak for it.
        rows = np.flatnonzero(np.isin(analysis.member_units(), partition.region_units[regions]))
    weights = np.sqrt(analysis.input_shares())
    tree = KDTree(scaled_points(predictor.axes, border_points) * weights)
    run_points = scaled_points(predictor.axes, analysis.members().inputs.values[rows])
    distances, _ = tree.query(run_points * weights)
    count = max(round(_NEAR_SHARE * len(rows)), _FEWEST_NEAR)
    return np.sort(rows[np.argsort(distances, kind="stable")[:count]])


def border_between(analysis: RegionAnalysis, before: Mask, after: Mask) -> Border | None:
    """Describe the way from some regions to others, or return None if they do not adjoin."""
    steps = _steps_across(analysis, before, after)
    if not len(steps):
        return None
    crossings = _crossings(analysis, steps)
    leader = crossings[0].position
    sampled = steps[thin(np.flatnonzero(steps[:, 2] == leader), _LOCATED_STEPS)]
    last, first = _located(analysis, sampled)
    if analysis.is_scattered():
        sides = [_nearest_runs(analysis, before, last), _nearest_runs(analysis, after, first)]
    else:
        sides = [np.flatnonzero(analysis.members_at(np.unique(steps[:, end]))) for end in (0, 1)]
    succeeded = ~analysis.members().failed
    start, end = (rows[succeeded[rows]] for rows in sides)
    units = analysis.partition().region_units[before | after]
    fewest_runs = int(analysis.unit_sizes()[units].min()) if analysis.is_scattered() else None
    return Border(crossings, np.column_stack([last[:, leader], first[:, leader]]), (start, end), fewest_runs)


def _main_pairs(analysis: RegionAnalysis) -> IntArray:
    """Return the pairs of units whose borders matter most: those that are long, and those across which much changes."""
    partition = analysis.partition()
    units = analysis.units()
    ends = np.sort(partition.units[partition.transitions[:, :2]])
    axes = partition.transitions[:, 2]
    jumps = np.ones(len(ends)) if units.chain is None else np.diff(ends)[:, 0].astype(float)
    jumps[ends[:, 1] >= units.ordered_count] = 1.0
    shape = np.array(partition.grid.shape)
    keys = ends[:, 0] * units.count + ends[:, 1]
    present = np.flatnonzero(np.bincount(keys))
    pairs = np.column_stack(np.divmod(present, units.count))
    cells = np.searchsorted(present, keys) * len(shape) + axes
    by_axis = np.bincount(cells, jumps * shape[axes], len(pairs) * len(shape)).reshape(len(pairs), len(shape))
    weights = by_axis.sum(axis=1)
    order = np.argsort(-weights, kind="stable").tolist()
    # Each input that matters has its border first. Then each behaviour has its own, however rare it is.
    chosen = [int(np.argmax(by_axis[:, k])) for k in np.flatnonzero(analysis.input_shares() >= _LEAST_SHARE)]
    for pair in order:
        is_new = not np.isin(pairs[pair], pairs[chosen]).all()
        if is_new or weights[pair] >= _LEAST_SHARE * weights.sum():
            chosen.append(pair)
    kept = list(dict.fromkeys(chosen))[:_MOST_BORDERS]
    return np.asarray(pairs[sorted(kept, key=order.index)])


def main_borders(analysis: RegionAnalysis) -> list[tuple[int, int, Border]]:
    """Return the main borders that enough runs support, each with the unit before it and the one after."""
    partition = analysis.partition()
    borders = []
    for first, second in _main_pairs(analysis).tolist():
        border = border_between(analysis, partition.region_units == first, partition.region_units == second)
        assert border is not None
        if border.is_rough:
            continue
        if border.crossings[0].direction < 0:
            borders.append((second, first, border.reversed()))
        else:
            borders.append((first, second, border))
    return borders
