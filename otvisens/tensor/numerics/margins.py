"""How far a train's indices may be from the model's, judging by its errors at calls that it has not seen.

An index is the squared cosine of the angle between the centred function and a subspace. An error turns that angle by as
much of it as lies along one direction, which is measured. The rest can only add variance, to any index.
"""

from dataclasses import dataclass

import numpy as np

from otvisens import _core
from otvisens.support.arrays import Array
from otvisens.support.state import stored
from otvisens.tensor.numerics.probes import OutputScale, Probes
from otvisens.tensor.numerics.sobol import VarianceShares
from otvisens.tensor.numerics.train import Train

_MOST_CHECKS = 3000
# A measured turn already holds its own noise, and the missing variance widens an interval further. So with this many
# standard errors, 95 % intervals hold the truth about 98 times in 100, as benchmarks/accuracy/budgets.py shows.
_TURN_DEVIATIONS = 1.35
# An error that is known only by its size is taken to be this much larger.
_CAUTION = 1.3


@stored("margins")
@dataclass(frozen=True)
class Margins:
    """`turn` is the angle, in radians, and `missing` the share of the variance that the train may not have."""

    turn: float
    missing: float

    @classmethod
    def of_error(cls, error: float) -> "Margins":
        """Return the margins that hold however the error lies."""
        size = min(_CAUTION * error, 1.0)
        return cls(float(np.arcsin(size)), size**2)

    def interval(self, indices: Array) -> Array:
        """Return the lower and the upper ends, as two rows."""
        angles = np.clip(np.arcsin(np.sqrt(indices)) + self.turn * np.array([[-1], [1]]), 0.0, np.pi / 2)
        lower, upper = np.sin(angles) ** 2 * (1 - self.missing) + np.array([[0.0], [self.missing]])
        return np.array([np.minimum(lower, indices), np.clip(upper, indices, 1.0)])


def _products(train: Train, points: Array, pulls: Array) -> tuple[Array, Array]:
    """Return at each point the product of a residual with the train, and with each input's first-order and total parts.

    `pulls` are the residuals, multiplied into the train's head.
    """
    tables = [axis.evaluate(column) for axis, column in zip(train.axes, points.T, strict=True)]
    lefts = [np.ones((len(points), 1))]
    mean_lefts = [np.ones(1)]
    for table, core in zip(tables, train.cores, strict=True):
        lefts.append(_core.advance_states(lefts[-1], table, core))
        mean_lefts.append(mean_lefts[-1] @ core[:, 0])
    right = pulls
    mean_right = pulls
    parts = []
    whole = np.sum(lefts[-1] * pulls, axis=1)
    for k in reversed(range(len(tables))):
        core = train.cores[k]
        first = np.sum(tables[k][:, 1:] * (mean_right @ np.tensordot(mean_lefts[k], core[:, 1:], 1).T), axis=1)
        parts.append([first, whole - np.sum((lefts[k] @ core[:, 0]) * right, axis=1)])
        right = _core.advance_states(right, tables[k], np.ascontiguousarray(core.T))
        mean_right = mean_right @ core[:, 0].T
    return whole, np.transpose(parts[::-1], (1, 0, 2)).reshape(-1, len(points))


def _mean_and_error(terms: Array, weights: Array) -> tuple[Array, Array]:
    means = terms @ weights
    return means, np.sqrt((terms - means[..., None]) ** 2 @ weights**2)


def _turn_of(train: Train, output: int, probes: Probes, residuals: Array) -> float:
    """Return the mean turn of one output's indices, in which each counts by its size."""
    shares = VarianceShares(train, [output])
    unit = train.pooled_deviations[output]
    indices = np.r_[shares.first_order(), shares.total_order()]
    pulls = (residuals / unit * train.outputs.weights) @ (train.centred.head[:, :, output].T / unit)
    whole, parts = _products(train.centred, probes.points, pulls)
    sizes = np.sqrt(np.maximum(indices * (1 - indices), 1e-12))[:, None]
    turns, errors = _mean_and_error((parts - indices[:, None] * whole) / sizes, probes.weights)
    return float(np.average(np.hypot(turns, _TURN_DEVIATIONS * errors), weights=np.maximum(indices, 1e-12)))


def measure_margins(train: Train, probes: Probes, residuals: Array, scale: OutputScale) -> Margins:
    """Return the margins of the worst output."""
    probes = probes[:_MOST_CHECKS].scaled(1.0)
    residuals = residuals[:_MOST_CHECKS]
    missed, errors = _mean_and_error(np.minimum(scale.squares(residuals).T, 1e100), probes.weights)
    missing = min(float((missed + errors).max()), 1.0)
    varying = np.flatnonzero(train.pooled_deviations).tolist()
    turn = max((_turn_of(train, output, probes, residuals[:, :, output]) for output in varying), default=0.0)
    # No error can turn an angle by more than its own size.
    largest_turn = float(np.arcsin(min(_CAUTION * missing**0.5, 1.0)))
    return Margins(min(turn, largest_turn), missing)
