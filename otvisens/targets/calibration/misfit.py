"""How far any point is from agreeing with the measurements: its likelihood, and its implausibility."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri

from otvisens.support.arrays import Array
from otvisens.targets.calibration.predictors import Predictor

RULED_OUT = 3.0
# With more quantities than this, one of them would too often pass 3 by chance, and all are judged more leniently.
_PLAIN_QUANTITIES = 10
_UNUSUAL_SHARE = 0.15
_UNUSUAL_FACTOR = 2.5
_CHUNK = 20_000


def deviates(squares: Array, count: int) -> Array:
    """Return the size of one normal error that is as unlikely as this sum of the squares of `count` of them."""
    if count == 1:
        return np.asarray(np.sqrt(squares))
    # Far out, where the probability underflows, the two sizes grow alike.
    farthest = 5.0 * count + 400
    capped = np.abs(ndtri(chdtrc(count, np.minimum(squares, farthest)) / 2))
    growth = np.sqrt(np.maximum(squares / farthest, 1.0))
    return np.asarray(capped * growth)


def worst_deviate(by_quantity: Array) -> Array:
    """Return the implausibility, from a row per point and a column per quantity."""
    excess = max(by_quantity.shape[1] / _PLAIN_QUANTITIES, 1.0)
    return np.asarray(by_quantity.max(axis=1) * RULED_OUT / -ndtri(ndtr(-RULED_OUT) / excess))


@dataclass(frozen=True)
class _Errors:
    """A predictor's errors in some `columns`, along the axes where they are independent."""

    columns: slice | np.ndarray
    axes: Array
    variances: Array

    @classmethod
    def of(cls, predictor: Predictor, columns: slice | np.ndarray) -> "_Errors":
        variances, axes = np.linalg.eigh(predictor.covariance[columns][:, columns])
        return cls(columns, axes, np.maximum(variances, 0.0))

    def measure(self, gaps: Array, scales: Array) -> tuple[Array, Array]:
        """Return the sum of the squared gaps over their variances, and the logarithm of the product of those.

        A predictor now and then errs far more than usual. Where that explains the gaps better, it is taken to have.
        """
        squares = (gaps[:, self.columns] @ self.axes) ** 2
        usual = 1 + np.outer(scales**2, self.variances)
        unusual = 1 + _UNUSUAL_FACTOR**2 * (usual - 1)
        if_unusual = np.sum(squares / unusual + np.log(unusual / usual), axis=1) - 2 * np.log(_UNUSUAL_SHARE)
        return np.minimum(np.sum(squares / usual, axis=1), if_unusual), np.log(usual).sum(axis=1)


@dataclass(frozen=True)
class Fit:
    """For each point: the `gaps`, their joint `squares`, and the `doubt`, which is 0 if the predictor is exact.

    `squares_by_quantity` and `deviates` have a column per quantity.
    """

    gaps: Array
    squares: Array
    doubt: Array
    squares_by_quantity: Array
    counts: Sequence[int]

    @property
    def log_likelihood(self) -> Array:
        return -(self.squares + self.doubt) / 2

    @cached_property
    def deviates(self) -> Array:
        return np.column_stack([deviates(*pair) for pair in zip(self.squares_by_quantity.T, self.counts, strict=True)])

    @property
    def implausibility(self) -> Array:
        return worst_deviate(self.deviates)


class Misfit:
    """The first predictor serves everywhere. A later one takes over where it is trusted and surer."""

    def __init__(self, predictors: Sequence[Predictor], columns: Sequence[slice]) -> None:
        self.predictors = predictors
        self._counts = [block.stop - block.start for block in columns]
        together = np.concatenate([np.arange(block.start, block.stop) for block in columns])
        blocks: list[slice | np.ndarray] = [together, *columns]
        self._errors = [[_Errors.of(predictor, block) for block in blocks] for predictor in predictors]

    def _by_one(self, stage: int, points: Array) -> tuple[Array, Array]:
        """Return the scales, and a row per point of its joint squares, its doubt, its other squares and its gaps."""
        gaps, scales = self.predictors[stage].predict(points)
        together, *apart = self._errors[stage]
        joint = together.measure(gaps, scales)
        squares = [joint[0]] if len(apart) == 1 else [errors.measure(gaps, scales)[0] for errors in apart]
        return scales, np.column_stack([*joint, *squares, gaps])

    def _rows(self, points: Array) -> Array:
        rows = self._by_one(0, points)[1]
        for stage in range(1, len(self.predictors)):
            scales, others = self._by_one(stage, points)
            is_surer = (scales <= self.predictors[stage].trusted_scale) & (others[:, 1] < rows[:, 1])
            rows[is_surer] = others[is_surer]
        return rows

    def __call__(self, points: Array) -> Fit:
        rows = np.vstack([self._rows(chunk) for chunk in np.array_split(points, 1 + len(points) // _CHUNK)])
        end = 2 + len(self._counts)
        return Fit(rows[:, end:], rows[:, 0], rows[:, 1], rows[:, 2:end], self._counts)
