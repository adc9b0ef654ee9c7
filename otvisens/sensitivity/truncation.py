"""What the principal components of curves leave out, and how it bears on the indices at each time."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from otvisens.data.designs.ranks import uniform_scores
from otvisens.sensitivity.estimate import FIRST, SHAPLEY, TOTAL, Bounded
from otvisens.sensitivity.response import Players
from otvisens.support.arrays import Array, Mask

_MOST_BINS = 12
_MOST_LEVELS = 40


@dataclass(frozen=True)
class Truncation:
    """At each place: the curves' variance, the part that is `left_out`, and what each input's first-order part gains.

    `weights` are those of the places, and `size` is the number of runs behind the figures.
    """

    variances: Array
    left_out: Array
    gains: Array
    weights: Array
    size: float

    def overall(self, players: Players) -> "Truncation":
        weights = self.weights[None]
        variance = weights @ self.variances
        left_out = weights @ self.left_out
        by_input = weights @ self.gains
        gains = np.column_stack([by_input[:, list(columns)].sum(axis=1) for columns in players])
        return Truncation(variance, left_out, gains, np.ones(1), self.size)


def measure_truncation(
    points: Array, categorical: Mask, run_weights: Array, curves: Array, rebuilt: Array, weights: Array
) -> Truncation:
    """Compare the means of the curves in bins of each input with those of the curves that the components rebuild."""
    curves = curves - run_weights @ curves
    rebuilt = rebuilt - run_weights @ rebuilt
    left_out = run_weights @ (curves - rebuilt) ** 2
    size = 1 / float(run_weights @ run_weights)
    gains = np.empty((curves.shape[1], points.shape[1]))
    for k, column in enumerate(points.T):
        levels, bins = np.unique(column, return_inverse=True)
        if not categorical[k] and len(levels) > min(_MOST_LEVELS, size / 4):
            count = int(np.clip(size / 20, 2, _MOST_BINS))
            bins = np.unique((uniform_scores(column) * count).astype(int), return_inverse=True)[1]
        masses = np.bincount(bins, run_weights)
        means = csr_array((run_weights / masses[bins], (bins, np.arange(len(bins)))))
        gains[:, k] = masses @ ((means @ curves) ** 2 - (means @ rebuilt) ** 2) - left_out * (len(masses) - 1) / size
    return Truncation(run_weights @ curves**2, left_out, gains, weights, size)


def with_truncation(found: Bounded, truncation: Truncation, are_ordered: Mask) -> Bounded:
    """Add the first-order effects that the components miss, and widen the intervals for the rest."""
    variances = np.maximum(truncation.variances, 1e-300)[:, None]
    missed = np.minimum(truncation.left_out[:, None] / variances, 1.0)
    gains = truncation.gains / variances
    shifts = np.zeros(found.value.shape)
    hidden = np.zeros(found.value.shape)
    shifts[:, FIRST] = gains
    shifts[:, [TOTAL, SHAPLEY]] = (gains * are_ordered)[:, None]
    hidden[:, [TOTAL, SHAPLEY]] = missed[:, None]
    reach = (
        4 * np.sqrt(found.value * missed[:, None] / truncation.size)
        + (12 * missed / truncation.size + 0.2 * np.abs(gains))[:, None]
    )
    ends = found.value + shifts, found.lower + shifts - reach, found.upper + shifts + reach + hidden
    return Bounded(*(np.clip(end, 0.0, 1.0) for end in ends))
