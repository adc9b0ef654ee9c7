"""A Gaussian process whose kernel is a product over the inputs, so that its mean is a sum of products.

The factor of an input is 1 + the sum over its basis functions j of variance_j phi_j(x) phi_j(x'). Small variances make
the process nearly additive, and their decay with j says how smooth it is. Both are learnt from the calls.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg, optimize, special

from otvisens.support.arrays import Array
from otvisens.support.blas_threads import one_blas_thread

_TUNING_STEPS, _BLOCK = 70, 128
# Each input has a size, a rate of decay and a preference for even functions. They are drawn towards those of the
# other inputs, within these deviations, which matters when there are few calls for each input.
_SPREADS = np.array([4.0, 1.0, 2.0])
_LEAST_NOISE = -30.0


def _variances(parameters: Array, sizes: Sequence[int]) -> tuple[list[Array], Array]:
    """Return each input's variances, and the derivatives of their logarithms by its three parameters and two shared."""
    orders = np.arange(1.0, max(sizes))
    slopes = np.column_stack([orders**0, 1 - orders, (orders + 1) % 2, -np.log(orders), -special.gammaln(orders + 1)])
    own, shared = parameters[:-3].reshape(-1, 3), parameters[-3:-1]
    found = [
        np.r_[1.0, np.exp(np.maximum(slopes[: size - 1] @ np.r_[row, shared], -80.0))]
        for row, size in zip(own, sizes, strict=True)
    ]
    return [one / one.sum() for one in found], slopes


def _solve(matrix: Array, targets: Array) -> tuple[Array, Array]:
    """Return the solution and the Cholesky factor. The diagonal is raised if round-off requires it."""
    for jitter in np.r_[0.0, 10.0 ** np.arange(-15, 1)] * np.trace(matrix) / len(matrix):
        matrix[np.diag_indices(len(matrix))] += jitter
        factor, failure = linalg.lapack.dpotrf(matrix.T, lower=True)
        if not failure:
            break
    return linalg.cho_solve((factor, True), targets, check_finite=False), factor


@one_blas_thread()
def tune_spectrum(tables: Sequence[Array], targets: Array, check: Callable[[], object]) -> tuple[list[Array], float]:
    """Return the most probable variances of each input's functions, and that of the noise.

    `tables[k]` has input k's functions at each call, and the targets are centred.
    """
    size, count, sizes = len(targets), len(tables), [table.shape[1] for table in tables]

    def cost(parameters: Array) -> tuple[float, Array]:
        check()
        (variances, slopes), noise = _variances(parameters, sizes), np.exp(parameters[-1])
        factors = [(table * own) @ table.T for table, own in zip(tables, variances, strict=True)]
        kernel = factors[0].copy()
        for factor in factors[1:]:
            kernel *= factor
        weights, root = _solve(kernel + noise * np.eye(size), targets)
        log_determinant, inverse = 2 * np.log(np.diag(root)).sum(), linalg.lapack.dpotri(root, lower=True)[0].T
        inverse += np.triu(inverse, 1).T
        fit = max(float(np.sum(weights * targets)), 1e-300)
        inverse -= weights @ weights.T * (size / fit)
        gradient, by_noise = np.zeros((count, 5)), noise * np.trace(inverse)
        inverse *= kernel
        for k, (table, own, factor) in enumerate(zip(tables, variances, factors, strict=True)):
            factor += 1e-300
            by_variance = np.einsum("ij,ij->j", np.divide(inverse, factor, out=factor) @ table, table) * own
            gradient[k] = (by_variance - own * by_variance.sum())[1:] @ slopes[: len(own) - 1]
        rows = parameters[:-3].reshape(-1, 3)
        gaps = (rows - rows.mean(axis=0) * [1, 1, 0.8]) / _SPREADS
        pull = 2 * (gaps - gaps.mean(axis=0) * [1, 1, 0.8]) / _SPREADS
        total = size * np.log(fit) + log_determinant + np.sum(gaps**2)
        return total / size, np.r_[(gradient[:, :3] + pull).ravel(), gradient[:, 3:].sum(axis=0), by_noise] / size

    first = np.r_[np.tile([np.log(0.5 / count), 0.7, 0.0], count), 1.0, 0.2, -7.0]
    bounds = [(-25.0, 6.0), (0.0, 12.0), (-12.0, 12.0)] * count + [(-4.0, 8.0), (0.0, 4.0), (_LEAST_NOISE, 3.0)]
    options = {"maxfun": _TUNING_STEPS, "ftol": 1e-5, "maxcor": 30}
    best = optimize.minimize(cost, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    return _variances(best, sizes)[0], float(np.exp(best[-1]))


def fit_process(
    kernel: Callable[[slice], Array], noise: float, targets: Array, check: Callable[[], object]
) -> tuple[Array, Array, Array]:
    """Return the weights of a process's mean, its values at the calls, and its prediction at each that is left out."""
    matrix = np.empty((len(targets), len(targets)))
    for start in range(0, len(targets), _BLOCK):
        check()
        matrix[start : start + _BLOCK] = kernel(slice(start, start + _BLOCK))
    diagonal = np.diag(matrix).copy()
    matrix[np.diag_indices(len(matrix))] += noise
    weights, root = _solve(matrix, targets)
    fitted = matrix @ weights - (np.diag(matrix) - diagonal)[:, None] * weights
    check()
    whitening = linalg.lapack.dtrtri(root, lower=True, overwrite_c=True)[0]
    return (
        weights,
        fitted,
        targets - weights / np.einsum("ij,ij->j", whitening, whitening)[:, None],
    )
