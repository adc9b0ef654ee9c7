"""Dependence between the inputs of a design."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from otvisens.support.arrays import Array, Mask

# A column follows others if they leave less than this share of its standard deviation unexplained.
_TIED = 0.1
_ROUND_OFF = 1e-7
_CORRELATED = 0.6
# A direction is thin under this share of the variance.
_THIN = 0.85
# A column is in a tie above this share of the largest part in it.
_LEAST_PART = 0.05
# A tie may be overstepped by this share of its range, for the digits that a user types.
_TIE_MARGIN = 0.05
# It may also be overstepped by this share of its largest part.
_LEAST_MARGIN = 0.01


@dataclass(frozen=True)
class Follower:
    """A column that is a linear function of earlier ones, its leaders, to within a tenth of its spread."""

    column: int
    intercept: float
    slopes: Array
    leaders: tuple[int, ...]

    def values(self, points: Array) -> Array:
        return np.asarray(self.intercept + points @ self.slopes)


def find_followers(points: Array, columns: Sequence[int]) -> list[Follower]:
    """Regress each column on the earlier free ones, and return those that the regression determines."""
    means = points.mean(axis=0)
    spreads = points.std(axis=0)
    standard = (points - means) / np.where(spreads > 0, spreads, 1.0)
    varying = [k for k in columns if spreads[k] > 0]
    # The free columns' span grows by one direction at a time, which spares a regression for each of many columns.
    basis = np.empty((len(varying), len(points)))
    rank = 0
    free: list[int] = []
    followers = []
    for k in varying:
        remainder = standard[:, k] - basis[:rank] @ standard[:, k] @ basis[:rank]
        if len(points) < 2 * len(free) + 8 or np.std(remainder) > _TIED:
            free.append(k)
            if np.std(remainder) > _ROUND_OFF:
                basis[rank] = remainder / np.linalg.norm(remainder)
                rank += 1
            continue
        weights = np.linalg.lstsq(standard[:, free], standard[:, k], rcond=None)[0]
        slopes = np.zeros(points.shape[1])
        slopes[free] = weights * spreads[k] / spreads[free]
        leaders = tuple(j for j, weight in zip(free, weights, strict=True) if abs(weight) > _TIED)
        followers.append(Follower(k, float(means[k] - means @ slopes), slopes, leaders))
    return followers


@dataclass(frozen=True)
class Tie:
    """A weighted sum of some `columns`, or of their logarithms, that stays from `low` to `high` in all the runs.

    If it all but fixes one column given the others, that column is its `follower`.
    """

    columns: tuple[int, ...]
    weights: Array
    is_log: bool
    low: float
    high: float
    follower: int | None

    def holds(self, points: Array) -> Mask:
        values = points[:, self.columns]
        with np.errstate(all="ignore"):
            sums = (np.log(values) if self.is_log else values) @ self.weights
        return np.asarray((sums >= self.low) & (sums <= self.high))


def _tie(values: Array, weights: Array, is_log: bool, follower: int | None) -> Tie:
    effects = np.abs(weights) * values.std(axis=0)
    columns = np.flatnonzero(effects > _LEAST_PART * effects.max())
    sums = values[:, columns] @ weights[columns]
    margin = _TIE_MARGIN * np.ptp(sums) + _LEAST_MARGIN * effects.max()
    return Tie(tuple(columns.tolist()), weights[columns], is_log, sums.min() - margin, sums.max() + margin, follower)


def _thin_directions(points: Array, columns: Sequence[int]) -> list[Array]:
    """Return weights along which the runs are clearly thinner than independent ones would be by chance."""
    if len(columns) < 2 or len(points) < 10 * len(columns):
        return []
    variances, vectors = np.linalg.eigh(np.corrcoef(points[:, columns].T))
    by_chance = (1 - np.sqrt(len(columns) / len(points))) ** 2
    directions = np.zeros((len(columns), points.shape[1]))
    directions[:, columns] = vectors.T / points[:, columns].std(axis=0)
    return list(directions[variances < _THIN * by_chance])


def find_ties(points: Array, columns: Sequence[int]) -> list[Tie]:
    """Return what all the runs obey, such as a constant sum or product, or a sum that is never above some limit."""
    ties: list[Tie] = []
    free = [k for k in columns if np.ptp(points[:, k]) > 0]
    is_positive = points.min(axis=0) > 0
    for is_log in (False, True):
        values = np.log(np.where(is_positive, points, 1.0)) if is_log else points
        for follower in find_followers(values, free):
            weights = -follower.slopes
            weights[follower.column] = 1.0
            ties.append(_tie(values, weights, is_log, follower.column))
            free.remove(follower.column)
    return ties + [_tie(points, weights, False, None) for weights in _thin_directions(points, free)]


def correlated_columns(points: Array, columns: Sequence[int], threshold: float = _CORRELATED) -> list[int]:
    """Return the columns whose rank correlation with another is above `threshold`, and beyond chance."""
    varying = [k for k in columns if np.ptp(points[:, k]) > 0]
    if len(varying) < 2:
        return []
    ordered = np.sort(points, axis=0)
    ranks = np.array(
        [ordered[:, k].searchsorted(points[:, k]) + ordered[:, k].searchsorted(points[:, k], "right") for k in varying]
    )
    correlations = np.abs(np.corrcoef(ranks)) - np.eye(len(varying))
    limit = max(threshold, 4 / np.sqrt(len(points)))
    return [varying[k] for k in np.flatnonzero(correlations.max(axis=0) > limit)]
