"""A Gaussian process with one length per input, for several outputs at once.

OpenTURNS' fitter takes minutes on a few thousand runs, and has neither categories nor a fast path for grids.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from .arrays import Array, IntArray, Mask, grid_points, thin

MAXIMUM_RUNS = 3000
_TUNING_RUNS = 400
_TUNING_STEPS = 60


def _squared_gaps(first: Array, second: Array, categorical: bool) -> Array:
    return (first[:, None] != second).astype(float) if categorical else (first[:, None] - second) ** 2


def _correlation(first: Array, second: Array, rates: Array, categorical: Mask) -> Array:
    a, b = (points[:, ~categorical] * np.sqrt(rates[~categorical]) for points in (first, second))
    exponent = 2 * a @ b.T - (a**2).sum(axis=1)[:, None] - (b**2).sum(axis=1)
    for k in np.flatnonzero(categorical):
        exponent -= rates[k] * _squared_gaps(first[:, k], second[:, k], True)
    return np.exp(np.clip(exponent, -200.0, 0.0))


def _inverse(matrix: Array) -> tuple[Array, float]:
    """The inverse of a positive definite matrix, and the logarithm of its determinant."""
    factor = linalg.cholesky(matrix, lower=True, check_finite=False)
    lower = linalg.lapack.dpotri(factor, lower=True)[0]
    return lower + np.tril(lower, -1).T, 2 * float(np.log(np.diag(factor)).sum())


@dataclass(frozen=True)
class Kriging:
    """Predicts mean + sum of weights * exp(-sum of rates * gap^2). `residuals` are leave-one-out, at `rows`."""

    rows: IntArray
    centres: Array
    categorical: Mask
    rates: Array
    noise: float
    mean: Array
    weights: Array
    residuals: Array

    def predict(self, points: Array) -> Array:
        parts = np.array_split(points, 1 + len(points) // 2000)
        return self.mean + np.concatenate(
            [_correlation(part, self.centres, self.rates, self.categorical) @ self.weights for part in parts]
        )

    def predict_grid(self, levels: Sequence[Array]) -> Array:
        """The kernel is a product, so a grid is one matrix product between its two halves."""
        sizes = np.cumsum(np.log([1, *map(len, levels)]))
        cut = int(np.argmin(np.abs(sizes - sizes[-1] / 2)))
        first, second = (
            _correlation(grid_points(levels[part]), self.centres[:, part], self.rates[part], self.categorical[part])
            if levels[part]
            else np.ones((1, len(self.centres)))
            for part in (slice(0, cut), slice(cut, None))
        )
        return self.mean + np.column_stack([((first * column) @ second.T).ravel() for column in self.weights.T])


def _tune(points: Array, targets: Array, categorical: Mask) -> tuple[Array, float]:
    """Rates and noise of greatest likelihood, the outputs sharing one variance."""
    size, dimension = points.shape
    gaps = np.stack(
        [_squared_gaps(column, column, flag).ravel() for column, flag in zip(points.T, categorical, strict=True)]
    )

    def cost(logarithms: Array) -> tuple[float, Array]:
        rates, noise = np.exp(logarithms[:-1]), np.exp(logarithms[-1])
        kernel = np.exp(-np.minimum(rates @ gaps, 200.0)).reshape(size, size)
        inverse, log_determinant = _inverse(kernel + noise * np.eye(size))
        weights = inverse @ targets
        fit = float(np.sum(weights * targets))
        slope = inverse / size - weights @ weights.T / fit
        gradient = np.r_[-rates * (gaps @ (slope * kernel).ravel()), noise * np.trace(slope)]
        return np.log(fit) + log_determinant / size, gradient

    start = np.log(np.r_[np.full(dimension, 4.0 / dimension), 0.05])
    bounds = [(-12.0, 7.0)] * dimension + [(-16.0, 3.0)]
    options = {"maxfun": _TUNING_STEPS, "ftol": 1e-5}
    best = np.exp(optimize.minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x)
    return best[:-1], float(best[-1])


def fit_kriging(points: Array, targets: Array, categorical: Mask | None = None, seed: int = 0) -> Kriging:
    """`points` span about [0, 1] on each ordered input. `targets` has one column per output, on a common scale."""
    categorical = np.zeros(points.shape[1], dtype=bool) if categorical is None else categorical
    rows = thin(np.arange(len(points)), MAXIMUM_RUNS, seed)
    centres, mean = points[rows], targets[rows].mean(axis=0)
    centred = targets[rows] - mean
    tuned = thin(np.arange(len(rows)), _TUNING_RUNS, seed)
    rates, noise = np.ones(points.shape[1]), 1.0
    if centred.any():
        rates, noise = _tune(centres[tuned], centred[tuned] / np.abs(centred).max() + 1e-100, categorical)
    inverse, _ = _inverse(_correlation(centres, centres, rates, categorical) + noise * np.eye(len(rows)))
    weights = inverse @ centred
    return Kriging(rows, centres, categorical, rates, noise, mean, weights, weights / np.diag(inverse)[:, None])
