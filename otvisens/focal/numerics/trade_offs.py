"""Pareto fronts, local slopes, and the step towards wanted changes."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from otvisens.focal.numerics.emulated import EmulatedOutput
from otvisens.focal.numerics.predictions import FitSet
from otvisens.focal.numerics.space import Space
from otvisens.focal.numerics.variations import ball
from otvisens.support.arrays import Array, Mask

# In spreads of the output: by how much a constraint may be missed.
_LEEWAY = 1e-3
# A slope is sure if it is known to within this share of itself.
SURE_WITHIN = 0.15
# It is also sure if its doubt, over the input's whole range, is within this share of the output's spread.
_SLIGHT_DOUBT = 0.01
# Constraints keep this many deviations of the error in hand, as the search seeks out where a predictor is too hopeful.
_SAFETY = 2.5
_POPULATION = 300
_GENERATIONS = 24


def pareto_front(gains: Array) -> Mask:
    """The rows that no other equals or beats in every column while beating them in one."""
    distinct, owners = np.unique(gains, axis=0, return_inverse=True)
    front = np.zeros(len(distinct), dtype=bool)
    if gains.shape[1] == 2:
        second = distinct[::-1, 1]
        front[::-1] = second > np.r_[-np.inf, np.maximum.accumulate(second)[:-1]]
        return np.asarray(front[owners.ravel()])
    # In order of the sum of ranks, the first row left is never beaten, and removes many.
    ranks = np.column_stack([np.unique(column, return_inverse=True)[1] for column in distinct.T])
    left = np.argsort(-ranks.sum(axis=1))
    ranks = ranks[left]
    while len(left):
        front[left[0]] = True
        spared = (ranks > ranks[0]).any(axis=1)
        left = left[spared]
        ranks = ranks[spared]
    return np.asarray(front[owners.ravel()])


def _secants(space: Space, focal: Array, step: float) -> tuple[Array, Array, Array]:
    """Return the two ends of a secant across the focal point along each input, and its length."""
    reach = step * space.scaling.ranges
    ends = np.clip([focal - reach, focal + reach], space.lower, space.upper)
    for axis in space.levels:
        levels = space.allowed(axis)
        around = levels[np.clip(np.searchsorted(levels, focal[axis]) + np.array([-1, 1]), 0, len(levels) - 1)]
        low, high = space.snapped(axis, ends[:, axis])
        ends[:, axis] = min(low, around[0]), max(high, around[1])
    starts, stops = (np.where(np.eye(len(focal)), end, focal) for end in ends)
    has_no_slope = space.scaling.categorical | (ends[1] == ends[0])
    return starts, stops, np.where(has_no_slope, np.nan, ends[1] - ends[0])


def local_slopes(fits: FitSet, space: Space, focal: Array, step: float) -> Array:
    """Secants across the focal point, one row per input; NaN for a category or an input that cannot move."""
    starts, stops, lengths = _secants(space, focal, step)
    lower, upper = np.split(fits.predict(np.vstack([starts, stops])), 2)
    return np.asarray((upper - lower) / lengths[:, None])


def unsure_slopes(fits: FitSet, space: Space, focal: Array, step: float) -> Mask:
    """Flag the emulator's slopes that may be well off, unless the doubt is too small to matter over the whole range."""
    starts, stops, lengths = _secants(space, focal, step)
    slopes = local_slopes(fits, space, focal, step)
    unsure = np.zeros((len(focal), len(fits.fits)), dtype=bool)
    for column, fit in enumerate(fits.fits):
        if isinstance(fit.surrogate, EmulatedOutput):
            doubts = 2 * fit.surrogate.change_errors(starts, stops) / lengths
            matters = doubts * space.scaling.ranges > _SLIGHT_DOUBT * fit.runs.spreads[fit.output]
            unsure[:, column] = matters & (doubts > SURE_WITHIN * np.abs(slopes[:, column]))
    return unsure


@dataclass(frozen=True)
class Goal:
    """Changes of each output, in spreads. `wanted` is NaN for no wish, and infinite for as much as possible."""

    wanted: Array
    lower: Array
    upper: Array
    # For each output, the error of a predicted change per unit of distance, and the least and most it can be.
    error_slopes: Array | float = 0.0
    least_errors: Array | float = 0.0
    largest_errors: Array | float = 0.0

    def miss(self, changes: Array) -> Array:
        finite = np.isfinite(self.wanted)
        endless = np.isinf(self.wanted)
        squares = ((changes[:, finite] - self.wanted[finite]) ** 2).sum(axis=1)
        return np.asarray(squares - changes[:, endless] @ np.sign(self.wanted[endless]))

    def margins(self, changes: Array, lengths: Array) -> Array:
        """Return by how much each constraint is met, once the error of a step of that length is allowed for."""
        errors = np.clip(lengths[:, None] * self.error_slopes, self.least_errors, self.largest_errors)
        moves = lengths[:, None] > 0
        errors = _SAFETY * errors * moves
        margins = np.hstack([changes - errors - self.lower, self.upper - changes - errors])
        return margins[:, np.isfinite(np.r_[self.lower, self.upper])]

    def violation(self, changes: Array, lengths: Array) -> Array:
        return np.asarray(np.maximum(-self.margins(changes, lengths) - _LEEWAY, 0.0).sum(axis=1))


def best_step(
    fits: FitSet, space: Space, focal: Array, free: Sequence[int], radius: float, goal: Goal, spreads: Array, seed: int
) -> Array:
    """A search by sampling, which suits rough predictors, then a polish by gradients, which suits smooth ones."""
    axes = [k for k in free if k not in space.scaling.categories]
    if not axes:
        return focal
    unit = radius * space.scaling.ranges[axes]
    here = fits.predict(focal[None])
    generator = np.random.default_rng(seed)

    def points_at(steps: Array) -> Array:
        points = np.tile(focal, (len(steps), 1))
        points[:, axes] += unit * steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1.0)
        return space.admitted(points)

    def changes_at(steps: Array) -> Array:
        return np.asarray((fits.predict(points_at(steps)) - here) / spreads)

    def lengths_of(steps: Array) -> Array:
        return radius * np.minimum(np.linalg.norm(steps, axis=1), 1.0)

    def cost(steps: Array, changes: Array) -> Array:
        # Among steps that do equally well, the shortest.
        return np.asarray(goal.miss(changes) + 1e-6 * (steps**2).sum(axis=1))

    def ranked(steps: Array) -> Array:
        steps = (points_at(steps) - focal)[:, axes] / unit
        changes = changes_at(steps)
        penalised = cost(steps, changes) + 1e3 * goal.violation(changes, lengths_of(steps))
        return np.asarray(steps[np.argsort(penalised, kind="stable")])

    def slacks(step: Array) -> Array:
        """Return what the polish must keep positive: the margin of each constraint, and that of the radius."""
        margins = goal.margins(changes_at(step[None]), lengths_of(step[None]))[0]
        return np.asarray(np.r_[margins + _LEEWAY / 2, 1 - step @ step])

    first_points = ball(space, focal, axes, radius, _POPULATION, seed).points
    steps = np.vstack([np.zeros(len(axes)), (first_points - focal)[:, axes] / unit])
    for _ in range(_GENERATIONS):
        elite = ranked(steps)[: _POPULATION // 10]
        parents = elite[generator.integers(len(elite), size=(3, _POPULATION))]
        steps = np.vstack([elite, parents[0] + 0.8 * (parents[1] - parents[2])])
    best = ranked(steps)[0]
    with warnings.catch_warnings():
        # Older versions of SciPy overstep a bound by a rounding error, mend it, and say so.
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        polished = optimize.minimize(
            lambda step: 100 * cost(step[None], changes_at(step[None]))[0],
            best,
            method="SLSQP",
            bounds=list(zip((space.lower - focal)[axes] / unit, (space.upper - focal)[axes] / unit, strict=True)),
            constraints={"type": "ineq", "fun": slacks},
            options={"maxiter": 30, "eps": 1e-6, "ftol": 1e-10},
        ).x
    if not np.isfinite(polished).all():
        polished = best
    winner = ranked(np.array([best, polished]))[:1]
    return np.asarray(points_at(winner)[0])
