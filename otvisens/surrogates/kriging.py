"""A Gaussian process of several outputs that share a kernel, with its leave-one-out errors and its own variance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from otvisens.support.arrays import Array, Mask, thin
from otvisens.surrogates.families.process import Process
from otvisens.surrogates.families.stationary import Kernel, tune_kernel
from otvisens.surrogates.formulas import Feature, Formula, OutputMap, Part, feature_rows

MAXIMUM_RUNS = 3000


@dataclass(frozen=True)
class Kriging:
    """There is a formula per output, and `held_out` has a row per run. `variances` are those of the processes."""

    features: Sequence[Feature]
    kernel: Kernel
    centres: Array
    variances: Array
    formulas: Sequence[Formula]
    held_out: Array

    @cached_property
    def _process(self) -> Process:
        return self.kernel.process(self.centres)

    def deviations(self, points: Array) -> Array:
        """Return the standard deviation of a new run, with a row per point and a column per output."""
        kernels = self.kernel.between(self.centres, feature_rows(self.features, points).T)
        left = np.maximum(1 + self.kernel.noise - self._process.explained(kernels), 0.0)
        return np.asarray(np.sqrt(np.outer(left, self.variances)))


def fit_kriging(features: Sequence[Feature], categorical: Mask, points: Array, targets: Array) -> Kriging:
    """Ordered features should span about [0, 1]. `targets` has one column per output, on a common scale."""
    rows = thin(np.arange(len(points)), MAXIMUM_RUNS)
    centres = feature_rows(features, points[rows]).T
    means = targets[rows].mean(axis=0)
    centred = targets[rows] - means
    kernel = Kernel(np.ones(len(features)), 1.0, categorical, rough=False)
    if centred.any():
        kernel = tune_kernel(centres, centred / np.abs(centred).max() + 1e-100, categorical)
    process = kernel.process(centres)
    weights = process.weights(centred)
    formulas = [
        Formula((Part(features, kernel.core(centres, np.ascontiguousarray(column)), OutputMap(float(mean))),))
        for column, mean in zip(weights.T, means, strict=True)
    ]
    held_out = targets.astype(float)
    unused = np.setdiff1d(np.arange(len(points)), rows)
    held_out[rows] -= process.left_out_residuals(weights)
    held_out[unused] = np.column_stack([formula.predict(points[unused]) for formula in formulas])
    with np.errstate(over="ignore"):
        variances = np.maximum(np.mean(weights * centred, axis=0), 0.0)
    return Kriging(features, kernel, centres, variances, formulas, held_out)
