"""How wrong an emulator may be at each point, learnt from its errors at runs that it had not seen.

Four signs tell where errors are large: few runs nearby, a rival family that disagrees, large errors at the nearest
runs, and a large prediction. The error's scale is a product of their powers, which are fitted to the held-out errors.
Intervals take a quantile of those errors divided by their scales, so they assume no shape of the errors' law.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

from otvisens import _core
from otvisens.support.arrays import EPSILON, Array, IntArray, Mask, thin
from otvisens.support.interruption import checkpoint
from otvisens.support.state import stored
from otvisens.surrogates.errors.unseen import UnseenError, fit_unseen_error
from otvisens.surrogates.families.process import Process
from otvisens.surrogates.families.stationary import Kernel
from otvisens.surrogates.formulas import Feature, Formula, feature_rows
from otvisens.surrogates.validation import twin_groups

_MOST_RUNS = 4000
_MOST_ANCHORS = 500
_MOST_INPUTS = 12
_SHUFFLED_RUNS = 200
_CHUNK = 4000
# The powers of the four signs are drawn towards these, as a few runs cannot tell them.
_USUAL_POWERS = np.array([0.3, 0.3, 0.3, 0.1])
_PULL = 5.0
# Errors have longer tails than a normal law, and a few large ones must not decide the powers.
_FREEDOM = 8.0
# A place counts as sparse if the runs are sparser there than at this share of them.
_SPARSE_SHARE = 0.8
# In sparse places the error grows by this further power, whatever the runs showed.
_SPARSE_POWER = 0.3
# The scales were fitted to the very errors that set the quantile, which this many runs' worth of width makes up for.
_FITTED_POWERS = 4


def score_quantile(ordered: Array, level: float) -> Array:
    """Return what a new score stays under with this probability. Sorted scores run along the first axis.

    Beyond the largest of them, the tail is that of Student's law.
    """
    size = len(ordered)
    place = level * (size + 1) - 1
    if place > size - 1:
        ends = special.stdtrit(4, (1 + np.array([level, size / (size + 1)])) / 2)
        return np.asarray(ordered[-1] * ends[0] / ends[1])
    if place < 0:
        return np.asarray(ordered[0] * (place + 1))
    below = int(place)
    return np.asarray(ordered[below] + (place - below) * (ordered[min(below + 1, size - 1)] - ordered[below]))


@stored("held-out runs")
@dataclass(frozen=True)
class HeldOutRuns:
    """Some runs as `features`, with their held-out predictions, residuals and gaps to the rival's predictions.

    `kernel` says which points are near each other. Residuals and gaps are in `unit`s, the output's range.
    """

    features: Sequence[Feature]
    kernel: Kernel
    places: Array
    predictions: Array
    residuals: Array
    gaps: Array
    unit: float

    @cached_property
    def _twins(self) -> IntArray:
        return twin_groups(self.places)

    @cached_property
    def _anchors(self) -> IntArray:
        return thin(np.unique(self._twins, return_index=True)[1], _MOST_ANCHORS)

    @cached_property
    def _process(self) -> Process:
        return self.kernel.process(self.places[self._anchors])

    def _sparseness(self, places: Array) -> Array:
        """Return the variance that a process through the runs leaves at each place."""
        explained = self._process.explained(self.kernel.between(self.places[self._anchors], places))
        return np.maximum(1 - explained, 1e-12)

    @cached_property
    def _left_out_sparseness(self) -> Array:
        _, first = np.unique(self._twins, return_index=True)
        by_point = self._sparseness(self.places[first])
        left_out = self._process.left_out_variances - self.kernel.noise
        by_point[self._twins[self._anchors]] = np.maximum(left_out, 1e-12)
        return by_point[self._twins]

    def coordinates(self, places: Array) -> Array:
        """Return coordinates in which each input counts by its effect. Two categories are one range apart."""
        stretch = np.sqrt(self.kernel.rates / 2)
        unordered = self.kernel.categorical
        flags = [
            (places[:, [k]] == np.unique(self.places[:, k])) * stretch[k] / 2**0.5 for k in np.flatnonzero(unordered)
        ]
        return np.hstack([(places * stretch)[:, ~unordered], *flags])

    def _located(self, places: Array, predictions: Array) -> Array:
        """Runs are near if their predictions are alike too."""
        ranks = np.searchsorted(np.sort(self.predictions), predictions) / len(self.predictions)
        return np.column_stack([self.coordinates(places), ranks / 2])

    @cached_property
    def _tree(self) -> _core.KdTree:
        return _core.KdTree(self._located(self.places, self.predictions))

    @cached_property
    def _neighbour_count(self) -> int:
        size = len(self.places)
        per_point = size / (self._twins.max() + 1)
        return min(int(np.clip(size**0.5, 8, 25) * min(per_point, 5)), size - 1)

    def _signs(self, sparseness: Array, gaps: Array, nearby: Array, predictions: Array) -> Array:
        # A gap or a prediction that is much smaller than the usual error tells nothing.
        usual_error = np.median(np.abs(self.residuals))
        sizes = np.abs(self.predictions) / self.unit
        least_error = 1e-3 * np.abs(self.residuals).mean() + EPSILON
        deviations = [
            np.sqrt(sparseness + 0.3 * np.median(self._left_out_sparseness)),
            np.hypot(gaps, np.median(np.abs(self.gaps)) + 0.3 * usual_error + least_error),
            nearby + least_error,
            np.abs(predictions) / self.unit + np.quantile(sizes, 0.25) + 1e-3 * sizes.max() + usual_error + least_error,
        ]
        return 2 * np.log(np.column_stack(deviations))

    def signs_at(self, points: Array, predictions: Array, gaps: Array) -> Array:
        """Return the logarithm of the square of each sign, with a row per point."""
        places = feature_rows(self.features, points).T
        nearest = self._tree.query(self._located(places, predictions), self._neighbour_count)[0]
        return self._signs(self._sparseness(places), gaps, np.abs(self.residuals)[nearest].mean(axis=1), predictions)

    def own_signs(self) -> Array:
        """Return the signs at each run, as they would be without it and its repeats."""
        nearest = self._tree.query(self._located(self.places, self.predictions), self._neighbour_count + 1)[0]
        is_other = self._twins[nearest] != self._twins[:, None]
        sizes = np.abs(self.residuals)
        counts = is_other.sum(axis=1)
        mean_of_others = (sizes[nearest] * is_other).sum(axis=1) / np.maximum(counts, 1)
        nearby = np.where(counts > 0, mean_of_others, sizes.mean())
        return self._signs(self._left_out_sparseness, self.gaps, nearby, self.predictions)


@stored("error scale")
@dataclass(frozen=True)
class _Scale:
    """A product of the `powers` of the signs, taken from their `centre`."""

    centre: Array
    powers: Array
    sparse_limit: float

    def of(self, signs: Array) -> Array:
        beyond = np.maximum(signs[:, 0] - self.sparse_limit, 0.0)
        log_variances = (signs - self.centre) @ self.powers + _SPARSE_POWER * beyond
        return np.asarray(np.exp(np.minimum(log_variances, 200.0) / 2))


def _fit_scale(signs: Array, residuals: Array) -> _Scale:
    """Find the most probable powers, if the errors follow Student's law."""
    centre = signs.mean(axis=0)
    offsets = signs - centre
    typical = np.median(np.abs(residuals)) + 1e-3 * np.abs(residuals).mean() + 1e-100
    squares = (residuals / typical) ** 2 / _FREEDOM

    def cost(parameters: Array) -> tuple[float, Array]:
        shifts = parameters[1:] - _USUAL_POWERS
        logarithms = np.clip(parameters[0] + offsets @ parameters[1:], -100.0, 100.0)
        ratios = squares * np.exp(-logarithms)
        slopes = (1 - (_FREEDOM + 1) * ratios / (1 + ratios)) / 2
        value = np.sum(logarithms + (_FREEDOM + 1) * np.log1p(ratios)) / 2 + _PULL * shifts @ shifts
        return float(value), np.r_[slopes.sum(), offsets.T @ slopes + 2 * _PULL * shifts]

    bounds = [(-50.0, 50.0)] + [(0.0, 1.5)] * len(_USUAL_POWERS)
    best = optimize.minimize(cost, np.r_[0.0, _USUAL_POWERS], jac=True, method="L-BFGS-B", bounds=bounds).x
    return _Scale(centre, best[1:], float(np.quantile(signs[:, 0], _SPARSE_SHARE)))


@stored("error model")
@dataclass(frozen=True)
class ErrorModel:
    """The error of a formula. It was learnt at the `rows` of the runs, where the scales were `held_out_scales`.

    `scores` are those runs' errors over their scales, in increasing order. What they cannot show is `unseen`.
    All are in units of `unit`, and `round_off` is the least error.
    """

    runs: HeldOutRuns
    rival: Formula
    scale: _Scale
    rows: IntArray
    held_out_scales: Array
    scores: Array
    unseen: UnseenError
    unit: float
    round_off: float

    def _half_widths(self, formula: Formula, points: Array, predictions: Array, level: float) -> Array:
        gaps = np.clip((predictions - self.rival.predict(points)) / self.unit, -1e50, 1e50)
        within = score_quantile(self.scores, level) * self.scale.of(self.runs.signs_at(points, predictions, gaps))
        unseen = special.ndtri((1 + level) / 2) * self.unseen.deviations(formula, points)
        return np.asarray(self.unit * np.hypot(within, unseen) + self.round_off)

    def half_widths(self, formula: Formula, points: Array, level: float) -> Array:
        """Return how far from the formula's predictions new runs lie, with the probability `level`."""
        predictions = formula.predict(points)
        found = np.full(len(points), np.nan)
        rows = np.flatnonzero(np.isfinite(predictions))
        for start in range(0, len(rows), _CHUNK):
            checkpoint()
            chunk = rows[start : start + _CHUNK]
            found[chunk] = self._half_widths(formula, points[chunk], predictions[chunk], level)
        return found

    def likely_residuals(self) -> Array:
        """Return the held-out errors at the `rows`, at the size that the intervals allow for."""
        return self.runs.residuals * self.unit * (1 + _FITTED_POWERS / len(self.rows))

    def held_out_half_widths(self, level: float) -> Array:
        """Return the half-widths at the `rows`, as they would be without each of them."""
        return np.asarray(self.unit * score_quantile(self.scores, level) * self.held_out_scales + self.round_off)


def _effects(formula: Formula, points: Array, unit: float) -> Array:
    """Return the variance of the change in the predictions, halved, when each input is shuffled."""
    points = points[thin(np.arange(len(points)), _SHUFFLED_RUNS)]
    shuffled = np.random.default_rng(0).permutation(points)
    predictions = formula.predict(points)
    effects = np.zeros(points.shape[1])
    for k in formula.columns:
        moved = points.copy()
        moved[:, k] = shuffled[:, k]
        effects[k] = np.mean(((formula.predict(moved) - predictions) / unit) ** 2) / 2
    return effects


def fit_errors(
    formula: Formula, rival: Formula, points: Array, categorical: Mask, values: Array, held_out: Array, gaps: Array
) -> ErrorModel:
    """Learn the error from the `held_out` predictions of the runs, and their `gaps` to those of the `rival`."""
    box = np.array([points.min(axis=0), points.max(axis=0)])
    unit = float(np.ptp(values)) or 1.0
    ranges = np.where(box[1] > box[0], box[1] - box[0], 1.0)
    variance = float(np.var(values / unit)) or 1.0
    rows = thin(np.arange(len(values)), _MOST_RUNS)
    residuals = np.clip((values - held_out)[rows] / unit, -1e50, 1e50)
    missed = float(np.mean(residuals**2)) / variance
    # An input that the formula ignores may still act, within what the formula misses.
    effects = _effects(formula, points, unit) / variance + min(missed, 1.0) / points.shape[1] ** 2 + 1e-30
    spreads = ranges * np.maximum(np.std((points[rows] - box[0]) / ranges, axis=0), 1e-3)

    leading = np.sort(np.argsort(-effects, kind="stable")[:_MOST_INPUTS]).tolist()
    features = [Feature(k) if categorical[k] else Feature(k, box[0, k], 12**0.5 * spreads[k]) for k in leading]
    weights = np.sqrt(effects[leading] / effects.sum() + 1e-4)
    noise = float(np.clip(0.1 * np.median(residuals**2) / variance, 1e-7, 1.0))
    kernel = Kernel(2 * weights / weights.sum(), noise, categorical[leading], rough=True)
    places = feature_rows(features, points[rows]).T
    scaled_gaps = np.clip(gaps[rows] / unit, -1e50, 1e50)
    runs = HeldOutRuns(features, kernel, places, held_out[rows], residuals, scaled_gaps, unit)

    signs = runs.own_signs()
    scale = _fit_scale(signs, residuals)
    scales = scale.of(signs)
    scores = np.sort(np.abs(residuals) / scales) * (1 + _FITTED_POWERS / len(rows))
    unseen = fit_unseen_error(formula, points, categorical, np.sqrt(effects * variance) / spreads, missed, unit)
    round_off = 16 * EPSILON * float(np.abs(values).max())
    return ErrorModel(runs, rival, scale, rows, scales, scores, unseen, unit, round_off)
