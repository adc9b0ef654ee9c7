"""A Gaussian process whose kernel is a product over the inputs, so that its mean is a sum of products.

The factor of an input is 1 + the sum over its basis functions j of variance_j phi_j(x) phi_j(x'). Small variances make
the process nearly additive, and their decay with j says how smooth it is. Both are learnt from the runs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from otvisens.support.arrays import Array
from otvisens.support.blas_threads import one_blas_thread
from otvisens.support.interruption import checkpoint
from otvisens.surrogates.families.process import Process, kernel_matrix

_TUNING_STEPS = 70
# Each input has a size, a rate of decay and a preference for even functions. They are drawn towards those of the
# other inputs, within these deviations, which matters when there are few runs for each input.
_SPREADS = np.array([4.0, 1.0, 2.0])
_LEAST_NOISE = -30.0


def _variances(parameters: Array, sizes: Sequence[int]) -> tuple[list[Array], Array]:
    """Return each input's variances, and the derivatives of their logarithms by its three parameters and two shared."""
    orders = np.arange(1.0, max(sizes))
    slopes = np.column_stack([orders**0, 1 - orders, (orders + 1) % 2, -np.log(orders), -special.gammaln(orders + 1)])
    by_input = parameters[:-3].reshape(-1, 3)
    shared = parameters[-3:-1]
    variances = []
    for row, size in zip(by_input, sizes, strict=True):
        logarithms = np.maximum(slopes[: size - 1] @ np.r_[row, shared], -80.0)
        relative = np.r_[1.0, np.exp(logarithms)]
        variances.append(relative / relative.sum())
    return variances, slopes


@dataclass(frozen=True)
class Spectrum:
    """The variance of each function of each input, and that of the noise."""

    variances: Sequence[Array]
    noise: float

    def loadings(self, tables: Sequence[Array]) -> list[Array]:
        """Return each input's factor of each run's kernel, as a column of coefficients on that input's functions."""
        return [(table * variances).T for table, variances in zip(tables, self.variances, strict=True)]

    def process(self, tables: Sequence[Array], check: Callable[[], object] = checkpoint) -> Process:
        loadings = self.loadings(tables)

        def kernel(rows: slice) -> Array:
            block = tables[0][rows] @ loadings[0]
            for table, factor in zip(tables[1:], loadings[1:], strict=True):
                block *= table[rows] @ factor
            return np.asarray(block)

        return Process(kernel_matrix(kernel, len(tables[0]), check), self.noise)


@one_blas_thread()
def tune_spectrum(tables: Sequence[Array], targets: Array, check: Callable[[], object] = checkpoint) -> Spectrum:
    """Return the most probable spectrum. `tables[k]` has input k's functions at each run, and targets are centred."""
    size = len(targets)
    count = len(tables)
    sizes = [table.shape[1] for table in tables]

    def cost(parameters: Array) -> tuple[float, Array]:
        check()
        variances, by_parameter = _variances(parameters, sizes)
        noise = np.exp(parameters[-1])
        factors = [(table * row) @ table.T for table, row in zip(tables, variances, strict=True)]
        kernel = factors[0].copy()
        for factor in factors[1:]:
            kernel *= factor
        deviance, slope = Process(kernel.copy(), noise).deviance(targets)
        gradient = np.zeros((count, 5))
        by_noise = noise * np.trace(slope)
        slope *= kernel
        for k, (table, row, factor) in enumerate(zip(tables, variances, factors, strict=True)):
            factor += 1e-300
            by_variance = np.einsum("ij,ij->j", np.divide(slope, factor, out=factor) @ table, table) * row
            gradient[k] = (by_variance - row * by_variance.sum())[1:] @ by_parameter[: len(row) - 1]
        rows = parameters[:-3].reshape(-1, 3)
        gaps = (rows - rows.mean(axis=0) * [1, 1, 0.8]) / _SPREADS
        pull = 2 * (gaps - gaps.mean(axis=0) * [1, 1, 0.8]) / _SPREADS / size
        slopes = np.r_[(gradient[:, :3] + pull).ravel(), gradient[:, 3:].sum(axis=0), by_noise]
        return deviance + np.sum(gaps**2) / size, slopes

    first = np.r_[np.tile([np.log(0.5 / count), 0.7, 0.0], count), 1.0, 0.2, -7.0]
    bounds = [(-25.0, 6.0), (0.0, 12.0), (-12.0, 12.0)] * count + [(-4.0, 8.0), (0.0, 4.0), (_LEAST_NOISE, 3.0)]
    options = {"maxfun": _TUNING_STEPS, "ftol": 1e-5, "maxcor": 30}
    best = optimize.minimize(cost, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    return Spectrum(_variances(best, sizes)[0], float(np.exp(best[-1])))
