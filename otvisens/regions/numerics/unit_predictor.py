"""Predicts the unit between the runs of a scattered design.

A study's emulator predicts the outputs, and so their unit. Without one, a process is fitted to the units themselves.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from otvisens import _core
from otvisens.data.dependence import Follower, correlated_columns, find_followers
from otvisens.regions.numerics.design import CATEGORICAL, Axis, Grid
from otvisens.regions.numerics.units import Units
from otvisens.support.arrays import Array, IntArray, Mask, grid_points, robust_spread, thin
from otvisens.support.state import stored
from otvisens.support.warn import listing, warn
from otvisens.surrogates.contest import Contest
from otvisens.surrogates.formulas import Feature, Formula
from otvisens.surrogates.kriging import MAXIMUM_RUNS, fit_kriging

_ADVICE = "run the model on a full grid, or pass the model and its distribution instead of the runs"
_LANDMARKS_PER_UNIT = 100


@stored("emulated outputs")
@dataclass(frozen=True)
class EmulatedOutputs:
    """A formula for each column of `values`, and its `held_out` predictions. Rows are runs."""

    formulas: Sequence[Formula]
    values: Array
    held_out: Array

    def of_runs(self, rows: IntArray) -> "EmulatedOutputs":
        return EmulatedOutputs(self.formulas, self.values[rows], self.held_out[rows])


def _with_followers(points: Array, followers: Sequence[Follower]) -> Array:
    for follower in followers:
        points[:, follower.column] = follower.values(points)
    return points


@dataclass(frozen=True)
class Classifier:
    """Gives a point the class of the nearest of the `landmarks`, once its predictions are mapped among those.

    The map takes away the `centre` and multiplies by the `projection`. `is_right` flags which of the runs `rows`, at
    `points`, are classed rightly when they are held out. The formulas need the real values of the `followers`.
    """

    formulas: Sequence[Formula]
    centre: Array
    projection: Array
    landmarks: Array
    classes: IntArray
    rows: IntArray
    points: Array
    is_right: Mask
    followers: Sequence[Follower] = ()

    @property
    def accuracy(self) -> float:
        return float(np.mean(self.is_right))

    @property
    def grid_cost(self) -> float:
        """About how many microseconds a cell takes."""
        return sum(formula.cost if self.followers else formula.grid_cost for formula in self.formulas)

    def _located(self, points: Array) -> Array:
        points = _with_followers(points.copy(), self.followers)
        return (np.column_stack([formula.predict(points) for formula in self.formulas]) - self.centre) @ self.projection

    def classify(self, predictions: Array) -> IntArray:
        return self.classes[_core.nearest_units((predictions - self.centre) @ self.projection, self.landmarks)[0]]

    def classify_points(self, points: Array) -> IntArray:
        return self.classes[_core.nearest_units(self._located(points), self.landmarks)[0]]

    def classify_grid(self, levels: Sequence[Array]) -> IntArray:
        if self.followers:
            return self.classify_points(grid_points(levels))
        return self.classify(np.column_stack([formula.predict_grid(levels) for formula in self.formulas]))

    def influence(self) -> Array:
        """Return each input's share of the change in the predictions when inputs are shuffled one at a time."""
        points = self.points[:: 1 + len(self.points) // 300]
        shuffled = np.random.default_rng(0).permutation(points)
        located = self._located(points)
        read = {k for formula in self.formulas for k in formula.columns}
        changes = np.zeros(points.shape[1])
        # An input that no formula reads may still act through its followers.
        tested = list(range(len(changes))) if self.followers else sorted(read)
        for k in tested:
            moved = points.copy()
            moved[:, k] = shuffled[:, k]
            changes[k] = np.sum((self._located(moved) - located) ** 2)
        return changes / (changes.sum() or 1.0)


@dataclass(frozen=True)
class UnitPredictor:
    """One classifier for the units of the successful runs, and another for failure if some runs failed.

    `axes` and `points` describe the design. `accuracy` is the share of held-out runs that are put in their own unit.
    `followers` are the inputs that are linear functions of others.
    """

    axes: tuple[Axis, ...]
    points: Array
    behaviour: Classifier
    failure: Classifier | None
    accuracy: float
    correlated_names: tuple[str, ...]
    followers: list[Follower]

    def units_at(self, points: Array, failed_unit: int) -> IntArray:
        units = self.behaviour.classify_points(points)
        if self.failure is not None:
            units[self.failure.classify_points(points) == 1] = failed_unit
        return units

    def grid_points(self, grid: Grid) -> Array:
        """Return the grid's points, with the inputs that follow others at their real values."""
        return _with_followers(grid.points(), self.followers)


def _feature(axis: Axis, column: int) -> Feature:
    """Map an input to [0, 1], by rank if the design is far from even, so that a logarithmic one fits as well."""
    if axis.kind == CATEGORICAL:
        return Feature(column)
    # Few knots keep the map smooth.
    knots = np.linspace(0, len(axis.levels) - 1, min(len(axis.levels), 9)).round().astype(int)
    linear = (axis.levels[knots] - axis.levels[0]) / (np.ptp(axis.levels) or 1.0)
    ranks = knots / max(knots[-1], 1)
    is_even = np.abs(linear - ranks).max() < 0.3
    return Feature(column, knots=axis.levels[knots], heights=linear if is_even else ranks)


def _category_numbers(axis: Axis, values: Array) -> IntArray:
    return np.searchsorted(axis.levels[1:], values, side="right")


def scaled_values(axis: Axis, values: Array) -> Array:
    """Return an ordered input on [0, 1], or categories as their numbers."""
    return _category_numbers(axis, values).astype(float) if axis.kind == CATEGORICAL else _feature(axis, 0).of(values)


def scaled_points(axes: Sequence[Axis], points: Array) -> Array:
    return np.column_stack([scaled_values(axis, column) for axis, column in zip(axes, points.T, strict=True)])


@dataclass(frozen=True)
class _Learner:
    """Fits processes that see these `features` of the inputs."""

    features: Sequence[Feature]
    categorical: Mask

    def classifier(self, points: Array, targets: Array, landmarks: Array, classes: IntArray) -> Classifier:
        # The process would drop the surplus runs anyway, and predicting at them all would be slow.
        rows = thin(np.arange(len(points)), MAXIMUM_RUNS)
        kriging = fit_kriging(self.features, self.categorical, points[rows], targets[rows])
        width = targets.shape[1]
        is_right = _core.nearest_units(kriging.held_out, landmarks)[0] == classes[rows]
        numbers = np.arange(len(landmarks))
        return Classifier(
            kriging.formulas, np.zeros(width), np.eye(width), landmarks, numbers, rows, points[rows], is_right
        )

    def behaviour(self, points: Array, labels: IntArray, units: Units) -> Classifier:
        """Try two kinds of target: features suit a model that slides, and indicators one that jumps."""
        contest = Contest[Classifier](lambda classifier: (~classifier.is_right).astype(float), by_margin=False)
        if units.chain is not None and units.ordered_count > 1:
            contest.enter(self.classifier(points, *_in_span_of_units(units), labels))
        indicators = np.eye(units.ordered_count)
        contest.enter(self.classifier(points, indicators[labels], indicators, labels))
        return contest.best()


def _in_span_of_units(units: Units) -> tuple[Array, Array]:
    """Return the features and the units' centres in the span of those centres, which alone decides the nearest."""
    assert units.chain is not None
    vectors = units.chain.vectors
    span = np.linalg.qr((vectors[1:] - vectors[0]).T)[0]
    return units.chain.features @ span, vectors @ span


def _emulated_behaviour(
    emulated: EmulatedOutputs, points: Array, labels: IntArray, units: Units, followers: Sequence[Follower]
) -> Classifier:
    """The features of a map are linear in the outputs. Any other unit is that of the run with the nearest outputs."""
    centre = np.median(emulated.values, axis=0)
    size = np.ptp(emulated.values, axis=0)
    if units.chain is not None and units.ordered_count > 1:
        features, landmarks = _in_span_of_units(units)
        spreads = np.where(size > 0, robust_spread(emulated.values) + 1e-9 * size, np.inf)
        columns = np.column_stack([(emulated.values - centre) / spreads, np.ones(len(labels))])
        # Each run counts by its direction, since the features of the farthest ones were clipped.
        weights = 1 / np.linalg.norm(columns, axis=1, keepdims=True) ** 2
        slopes = np.linalg.lstsq(columns * weights, features * weights, rcond=1e-9)[0]
        projection = slopes[:-1] / spreads[:, None]
        landmarks = landmarks - slopes[-1]
        classes = np.arange(len(landmarks))
    else:
        chosen = np.concatenate([thin(np.flatnonzero(labels == k), _LANDMARKS_PER_UNIT) for k in np.unique(labels)])
        projection = np.eye(len(centre)) / (size.max() or 1.0)
        landmarks = (emulated.values[chosen] - centre) @ projection
        classes = labels[chosen]
    rows = np.arange(len(labels))
    all_right = np.ones(len(rows), dtype=bool)
    untested = Classifier(emulated.formulas, centre, projection, landmarks, classes, rows, points, all_right, followers)
    return replace(untested, is_right=untested.classify(emulated.held_out) == labels)


def _check_accuracy(accuracy: float, units: Units, low_accuracy: float) -> None:
    commonest_share = float(np.bincount(units.labels).max() / len(units.labels))
    if units.count > 1 and 1 - accuracy > 0.9 * (1 - commonest_share):
        raise ValueError(
            f"the runs are not on a grid, and a surrogate cannot make one: it puts {accuracy:.0%} of held-out runs in "
            f"the right unit, where always naming the commonest gives {commonest_share:.0%}. Add runs, lower "
            f"setUnitNumber(), take the logarithm of a skewed output, {_ADVICE}"
        )
    if accuracy < low_accuracy:
        warn(
            f"the surrogate puts only {accuracy:.0%} of held-out runs in the right unit, so the interfaces are rough: "
            "add runs or lower setUnitNumber()"
        )


def fit_unit_predictor(
    axes: tuple[Axis, ...],
    points: Array,
    units: Units,
    low_accuracy: float,
    emulate: Callable[[], EmulatedOutputs | None],
) -> UnitPredictor:
    """Learn the units of the runs at `points`. Raise if that fails, and warn if the accuracy is low.

    `emulate` gives a study's emulator of those runs, if there is one.
    """
    succeeded = units.labels < units.ordered_count
    varying_count = sum(len(axis.levels) > 1 for axis in axes)
    needed = max(20, 3 * varying_count)
    if succeeded.sum() < needed:
        raise ValueError(
            f"the runs are not on a grid, and {succeeded.sum()} are too few for a surrogate in {varying_count} inputs "
            f"to make one: give at least {needed} runs, {_ADVICE}"
        )
    scaled = scaled_points(axes, points)
    categorical = np.array([axis.kind == CATEGORICAL for axis in axes])
    numeric_columns = np.flatnonzero(~categorical).tolist()
    # No run tells what a follower does on its own, so it is hidden from the surrogate and moves with its leaders.
    followers = find_followers(points, numeric_columns)
    hidden = [follower.column for follower in followers]
    scaled[:, hidden] = 0.0
    seen = [k for k in range(len(axes)) if k not in hidden]
    learner = _Learner([_feature(axes[k], k) for k in seen], categorical[seen])
    snapped = points.copy()
    for k in np.flatnonzero(categorical):
        snapped[:, k] = axes[k].levels[_category_numbers(axes[k], points[:, k])]

    labels = units.labels[succeeded]
    emulated = emulate()
    if emulated is None:
        behaviour = learner.behaviour(snapped[succeeded], labels, units)
    else:
        emulated = emulated.of_runs(np.flatnonzero(succeeded))
        behaviour = _emulated_behaviour(emulated, points[succeeded], labels, units, followers)
    failure = None
    accuracy = behaviour.accuracy
    if not succeeded.all():
        failed = (~succeeded).astype(np.intp)
        failure = learner.classifier(snapped, failed.astype(float)[:, None], np.array([[0.0], [1.0]]), failed)
        # A successful run is in the right unit only if both classifiers are right.
        accuracy = float(np.mean(failure.is_right * np.where(succeeded[failure.rows], accuracy, 1.0)))
    _check_accuracy(accuracy, units, low_accuracy)

    correlated = tuple(axes[k].name for k in correlated_columns(scaled, numeric_columns))
    if correlated:
        warn(f"the inputs {listing(correlated)} are correlated: part of the grid is far from any run, and extrapolated")
    return UnitPredictor(axes, points, behaviour, failure, accuracy, correlated, followers)
