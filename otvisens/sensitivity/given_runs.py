"""The successful runs, as the estimators need them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from otvisens.data.designs.recognise import row_groups
from otvisens.sensitivity.estimate import BATCHES, batch_sums, jackknife
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.surrogates.validation import fold_count

_FEWEST_REPEATS = 8


@dataclass(frozen=True)
class GivenRuns:
    """The inputs of the runs, without the columns that were set aside. The `weights` sum to one.

    Runs of one family, such as repeats of a point, are not independent of each other. Runs at the same point have
    the same number in `twins`.
    """

    points: Array
    categorical: Mask
    weights: Array
    families: IntArray
    twins: IntArray
    seed: int = 0

    @cached_property
    def batches(self) -> IntArray:
        """Each run's batch. Batches hold whole families, drawn at random."""
        families = row_groups(self.families[:, None])
        return np.asarray(np.random.default_rng(self.seed).permutation(families.max() + 1)[families] % BATCHES)

    @cached_property
    def folds(self) -> IntArray:
        """Each run's fold, made of whole batches."""
        return self.batches % fold_count(len(self.points), int(self.batches.max()) + 1)

    @cached_property
    def effective_size(self) -> float:
        """How many independent runs of equal weight would tell as much, at the least."""
        return float(1 / np.sum(np.bincount(self.families, self.weights) ** 2))

    def centred(self, values: Array) -> Array:
        return np.asarray(values - self.weights @ values)

    def covariance(self, left: Array, right: Array) -> Array:
        """Return the symmetric mean product of two responses, which are not centred here."""
        outer = (left.T * self.weights) @ right
        return np.asarray((outer + outer.T) / 2)

    def sums(self, left: Array, right: Array, rows: IntArray | None = None, weights: Array | None = None) -> Array:
        """Return each batch's weighted sum of products, over all the runs or over some with their own weights."""
        batches = self.batches if rows is None else self.batches[rows]
        return batch_sums(left, right, batches, self.weights if weights is None else weights, self.batches.max() + 1)

    @cached_property
    def batch_matrix(self) -> csr_array:
        """The matrix that sums over each batch, with the weights."""
        return csr_array((self.weights, (self.batches, np.arange(len(self.weights)))))

    def subsample(self, importance: Array, count: int) -> tuple[IntArray, Array]:
        """Return about `count` runs, and weights that keep sums unbiased. Runs of high importance are always taken."""
        rows = np.arange(len(self.weights))
        if count >= len(rows):
            return rows, self.weights
        sizes = self.weights * (1 + importance / max(float(self.weights @ importance), 1e-300))
        chances = np.minimum(count * sizes / sizes.sum(), 1.0)
        # Systematic sampling along the batches gives each batch its due.
        order = np.argsort(self.batches, kind="stable")
        taken_so_far = np.floor(np.cumsum(chances[order]) + 0.5)
        taken = np.sort(order[np.diff(taken_so_far, prepend=0) > 0])
        return taken, self.weights[taken] / chances[taken]

    @property
    def repeat_count(self) -> int:
        """The number of runs that repeat the point of another."""
        return len(self.twins) - int(self.twins.max()) - 1

    def repeat_variance(self, values: Array) -> Array | None:
        """Return the variance between runs at the same point, or None if there are too few repeats to tell."""
        if self.repeat_count < _FEWEST_REPEATS:
            return None
        sums = np.column_stack([np.bincount(self.twins, column) for column in values.T])
        means = sums / np.bincount(self.twins)[:, None]
        gaps = values - means[self.twins]
        return np.asarray(gaps.T @ gaps / self.repeat_count)

    def mean_and_deviations(self, sums: Array) -> tuple[Array, Array]:
        """Return the mean over the runs from each batch's sums, and each batch's part in its error."""
        return jackknife(sums, self.batch_matrix.sum(axis=1))
