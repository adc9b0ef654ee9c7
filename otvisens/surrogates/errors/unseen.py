"""The part of an emulator's error that no held-out run can show: between an input's levels, and beyond the runs."""

from dataclasses import dataclass

import numpy as np

from otvisens.data.levels import find_levels
from otvisens.support.arrays import Array, Mask, thin
from otvisens.support.state import stored
from otvisens.surrogates.formulas import Formula

_MOST_LEVELS = 30
_RUNS_PER_LEVEL = 3
_PROBES = 60
# A level is interpolated from this many of the others.
_NEIGHBOURS = 4
# Leaving out a level doubles the gap, so the error within a true gap is taken as this share of what that shows.
_HALVED_GAP = 0.5
# Two levels show no curvature. The error halfway is taken as this share of the change between them.
_UNKNOWN_BEND = 0.25
# Beyond the runs, the error grows along each input at a share of its usual slope: this times the root of the error.
_BEYOND = 6.0
# A formula that misses less than this share of the variance is the model itself, and bends as it should.
_EXACT = 1e-18


@stored("levels")
@dataclass(frozen=True)
class Levels:
    """An input that takes only these `values`. Halfway between two, the error has this standard `deviation`."""

    column: int
    values: Array
    deviation: float

    def deviations(self, points: Array) -> Array:
        column = points[:, self.column]
        upper = np.clip(np.searchsorted(self.values, column), 1, len(self.values) - 1)
        below = self.values[upper - 1]
        above = self.values[upper]
        shares = np.minimum(np.abs(column - below), np.abs(column - above)) / (above - below)
        # The error of an interpolation rises steeply from a level, and flattens halfway.
        shape = np.where(shares < 0.5, 4 * shares * (1 - shares), 2 * shares)
        return np.asarray(self.deviation * np.where(shares < 1e-5, 0.0, shape))


@stored("unseen error")
@dataclass(frozen=True)
class UnseenError:
    """Beyond the `box` of the runs, the error grows along each input by its `growth`. All are in units of `unit`.

    Unless it `is_exact`, a formula is also taken to miss as much bend beyond the runs as it has just within them.
    """

    box: Array
    growth: Array
    levels: tuple[Levels, ...]
    is_exact: bool
    unit: float

    def _bends(self, formula: Formula, points: Array) -> Array:
        bends = np.zeros(len(points))
        edges = np.clip(points, *self.box)
        outside = (edges != points).any(axis=1)
        if self.is_exact or not outside.any():
            return bends
        points = points[outside]
        edges = edges[outside]
        mirrored = np.clip(2 * edges - points, *self.box)
        far, edge, near = (formula.predict(part) / self.unit for part in (points, edges, mirrored))
        bends[outside] = np.abs(far - 2 * edge + near)
        return bends

    def deviations(self, formula: Formula, points: Array) -> Array:
        outside = np.maximum(self.box[0] - points, 0.0) + np.maximum(points - self.box[1], 0.0)
        between = [levels.deviations(points) for levels in self.levels]
        parts = np.column_stack([outside * self.growth, self._bends(formula, points), *between])
        return np.asarray(np.hypot.reduce(parts, axis=1))


def _interpolation_error(values: Array, profiles: Array, left_out: int) -> Array:
    """`profiles` has a row for each of the levels in `values`."""
    nearest = np.argsort(np.abs(values - values[left_out]), kind="stable")[1 : 1 + _NEIGHBOURS]
    offsets = (values[nearest] - values[left_out]) / np.ptp(values[nearest])
    weights = np.linalg.pinv(np.vander(offsets, increasing=True))[0]
    return np.asarray(profiles[left_out] - weights @ profiles[nearest])


def _levels_of(formula: Formula, points: Array, column: int, unit: float) -> Levels | None:
    values = find_levels(points[:, column])[0]
    if not 2 <= len(values) <= min(_MOST_LEVELS, len(points) / _RUNS_PER_LEVEL):
        return None
    probes = np.repeat(points[None, thin(np.arange(len(points)), _PROBES)], len(values), axis=0)
    probes[:, :, column] = values[:, None]
    profiles = formula.predict(probes.reshape(-1, points.shape[1])).reshape(len(values), -1) / unit
    if len(values) == 2:
        errors = _UNKNOWN_BEND * np.diff(profiles, axis=0)
    else:
        errors = _HALVED_GAP * np.array([_interpolation_error(values, profiles, k) for k in range(1, len(values) - 1)])
    return Levels(column, values, float(np.hypot.reduce(errors.ravel()) / np.sqrt(errors.size)))


def fit_unseen_error(
    formula: Formula, points: Array, categorical: Mask, slopes: Array, missed: float, unit: float
) -> UnseenError:
    """`slopes` are each input's usual ones, in `unit`s. The formula `missed` this share of the held-out variance."""
    found = (_levels_of(formula, points, column, unit) for column in np.flatnonzero(~categorical).tolist())
    box = np.array([points.min(axis=0), points.max(axis=0)])
    growth = slopes * min(_BEYOND * missed**0.25, 1.0)
    return UnseenError(box, growth, tuple(filter(None, found)), missed < _EXACT, unit)
