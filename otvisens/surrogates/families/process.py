"""The linear algebra of a Gaussian process, whatever its kernel.

OpenTURNS' fitter takes minutes on a few thousand runs, and has neither categories nor a fast path for grids.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import linalg

from otvisens.support.arrays import Array
from otvisens.support.interruption import checkpoint

_BLOCK = 128


def kernel_matrix(kernel: Callable[[slice], Array], size: int, check: Callable[[], object] = checkpoint) -> Array:
    """Build the matrix a few rows at a time, so that it can be interrupted. `kernel(rows)` gives those rows."""
    matrix = np.empty((size, size))
    for start in range(0, size, _BLOCK):
        check()
        matrix[start : start + _BLOCK] = kernel(slice(start, start + _BLOCK))
    return matrix


class Process:
    """A process at some runs, from their kernel `matrix` and the variance of the `noise`.

    It changes the matrix's diagonal. The noise is raised if round-off requires it.
    """

    def __init__(self, matrix: Array, noise: float) -> None:
        diagonal = np.diag_indices(len(matrix))
        self._prior = matrix[diagonal]
        matrix[diagonal] += noise
        for jitter in np.r_[0.0, 10.0 ** np.arange(-15, 1)] * np.trace(matrix) / len(matrix):
            matrix[diagonal] += jitter
            self._root, failure = linalg.lapack.dpotrf(matrix.T, lower=True)
            if not failure:
                break
        self._matrix = matrix

    def weights(self, targets: Array) -> Array:
        """Return the weight of each run's kernel in the mean of the process."""
        return np.asarray(linalg.cho_solve((self._root, True), targets, check_finite=False))

    def fitted(self, weights: Array) -> Array:
        """Return the mean at the runs. `weights` has a column per output."""
        noise = np.diag(self._matrix) - self._prior
        return np.asarray(self._matrix @ weights - noise[:, None] * weights)

    @cached_property
    def left_out_variances(self) -> Array:
        """The variance of each run, noise included, given all the others."""
        whitening = linalg.lapack.dtrtri(self._root, lower=True)[0]
        return np.asarray(1 / np.einsum("ij,ij->j", whitening, whitening))

    def left_out_residuals(self, weights: Array) -> Array:
        """Return each run's value minus its prediction from all the others, by Dubrule's formula."""
        return np.asarray(weights * self.left_out_variances[:, None])

    def explained(self, kernels: Array) -> Array:
        """Return the variance that the runs explain at new points. `kernels` has a row per run, a column per point."""
        whitened = linalg.solve_triangular(self._root, kernels, lower=True, check_finite=False)
        return np.asarray(np.einsum("ij,ij->j", whitened, whitened))

    def upper_deviance(self, targets: Array) -> tuple[float, Array]:
        """Return what `deviance` does, with a slope that is right only on the diagonal and above it."""
        size = len(targets)
        weights = self.weights(targets)
        misfit = max(float(np.sum(weights * targets)), 1e-300)
        inverse = linalg.lapack.dpotri(self._root, lower=True)[0]
        slope = linalg.blas.dsyrk(-1 / misfit, weights, beta=1 / size, c=inverse, lower=True, overwrite_c=True)
        return float(np.log(misfit) + 2 * np.log(np.diag(self._root)).sum() / size), slope.T

    def deviance(self, targets: Array) -> tuple[float, Array]:
        """Return minus twice the log-likelihood per run, at the best common variance, and its slope in the matrix."""
        deviance, upper = self.upper_deviance(targets)
        return deviance, upper + np.triu(upper, 1).T
