"""Kernels that fall with the distance, with one length per input: the Gaussian one, and Matérn's for rough models."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize
from scipy.spatial.distance import squareform

from otvisens.support.arrays import Array, Mask, thin
from otvisens.support.blas_threads import one_blas_thread
from otvisens.support.interruption import checkpoint
from otvisens.support.state import stored
from otvisens.surrogates.cores import KernelCore, kernel_and_decline
from otvisens.surrogates.families.process import Process, kernel_matrix

_TUNING_RUNS = 400
_TUNING_STEPS = 60


def _squared_gaps(first: Array, second: Array, categorical: bool) -> Array:
    return (first[:, None] != second).astype(float) if categorical else (first[:, None] - second) ** 2


@stored("kernel")
@dataclass(frozen=True)
class Kernel:
    """A Gaussian kernel, or Matérn's if it is `rough`. `noise` is a share of the process's variance."""

    rates: Array
    noise: float
    categorical: Mask
    rough: bool

    def between(self, first: Array, second: Array) -> Array:
        """Return the correlations, with a row for each of the first points."""
        return self.core(second, np.ones(len(second))).kernels(first.T)

    def process(self, points: Array, check: Callable[[], object] = checkpoint) -> Process:
        core = self.core(points, np.ones(len(points)))
        return Process(kernel_matrix(lambda rows: core.kernels(points[rows].T), len(points), check), self.noise)

    def core(self, points: Array, weights: Array) -> KernelCore:
        return KernelCore(np.ascontiguousarray(points.T), self.categorical, self.rates, weights, self.rough)


@one_blas_thread()
def tune_kernel(
    points: Array, targets: Array, categorical: Mask, rough: bool = False, most_runs: int = _TUNING_RUNS
) -> Kernel:
    """Return the kernel of greatest likelihood. The columns of `targets` are centred, and share one variance."""
    rows = thin(np.arange(len(points)), most_runs)
    points = points[rows]
    targets = targets[rows]
    size, dimension = points.shape
    # The matrices are symmetric, so the work is on the pairs of runs above the diagonal.
    first, second = np.triu_indices(size, 1)
    pairs = first * size + second
    gaps = np.empty((dimension, len(pairs)))
    for row, column, is_category in zip(gaps, points.T, categorical, strict=True):
        row[:] = _squared_gaps(column, column, is_category).take(pairs)

    def cost(logarithms: Array) -> tuple[float, Array]:
        rates = np.exp(logarithms[:-1])
        noise = np.exp(logarithms[-1])
        kernel, decline = kernel_and_decline(rates @ gaps, rough)
        matrix = squareform(kernel, checks=False)
        np.fill_diagonal(matrix, 1.0)
        deviance, slope = Process(matrix, noise).upper_deviance(targets)
        pulls = slope.take(pairs)
        pulls *= decline
        return deviance, np.r_[-2 * rates * (gaps @ pulls), noise * np.trace(slope)]

    start = np.log(np.r_[np.full(dimension, 4.0 / dimension), 0.05])
    bounds = [(-12.0, 8.0)] * dimension + [(-16.0, 3.0)]
    options = {"maxfun": _TUNING_STEPS, "ftol": 1e-5}
    best = np.exp(optimize.minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x)
    return Kernel(best[:-1], float(best[-1]), categorical, rough)
