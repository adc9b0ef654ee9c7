"""A Gaussian process with one length per input, for several outputs at once.

OpenTURNS' fitter takes minutes on a few thousand runs, and has neither categories nor a fast path for grids.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from otvisens import _core
from otvisens.support.arrays import Array, IntArray, Mask, grid_points, thin
from otvisens.support.blas_threads import one_blas_thread
from otvisens.surrogates.formulas import Feature, Formula, KernelCore, OutputMap, Part
from otvisens.surrogates.training import TrainingRuns

MAXIMUM_RUNS = 3000
_TUNING_RUNS = 400
_TUNING_STEPS = 60


def _squared_gaps(first: Array, second: Array, categorical: bool) -> Array:
    return (first[:, None] != second).astype(float) if categorical else (first[:, None] - second) ** 2


def _matern(exponent: Array) -> tuple[Array, Array]:
    """Return the Matérn 5/2 kernel that has the lengths of exp(-exponent), and minus its derivative."""
    distance = np.sqrt(10 * exponent)
    decay = np.exp(-distance)
    distance += 1
    distance *= decay
    decay *= exponent
    return distance + 10 / 3 * decay, 5 / 3 * distance


def _correlation(first: Array, second: Array, rates: Array, categorical: Mask, rough: bool = False) -> Array:
    exponent = cdist(
        *(points[:, ~categorical] * np.sqrt(rates[~categorical]) for points in (first, second)), "sqeuclidean"
    )
    for k in np.flatnonzero(categorical):
        exponent += rates[k] * _squared_gaps(first[:, k], second[:, k], True)
    # Denormal numbers would slow everything that follows.
    np.minimum(exponent, 200.0, out=exponent)
    if rough:
        return _matern(exponent)[0]
    np.negative(exponent, out=exponent)
    return np.asarray(np.exp(exponent, out=exponent))


def _inverse(matrix: Array) -> tuple[Array, float]:
    """The inverse of a positive definite matrix, and the logarithm of its determinant."""
    factor = linalg.cholesky(matrix, lower=True, check_finite=False)
    lower = linalg.lapack.dpotri(factor, lower=True)[0]
    return lower + np.tril(lower, -1).T, 2 * float(np.log(np.diag(factor)).sum())


@dataclass(frozen=True)
class KernelSum:
    """mean + sum over centres of weights * exp(-sum over inputs of rates * gap^2), with a column per output."""

    centres: Array
    categorical: Mask
    rates: Array
    mean: Array
    weights: Array

    @cached_property
    def _stretched(self) -> Array | None:
        """The centres as the compiled sums take them: a row per input, at a rate of 1. None if those do not apply."""
        if self.categorical.any() or self.weights.shape[1] > 1:
            return None
        return np.ascontiguousarray((self.centres * np.sqrt(self.rates)).T)

    def predict(self, points: Array) -> Array:
        if self._stretched is not None and not np.isnan(points).any():
            sums = _core.process_mean(self._stretched, self.weights[:, 0], False, points * np.sqrt(self.rates))
            return self.mean + sums[:, None]
        parts = np.array_split(points, 1 + len(points) // 2000)
        return self.mean + np.concatenate(
            [_correlation(part, self.centres, self.rates, self.categorical) @ self.weights for part in parts]
        )

    def predict_grid(self, levels: Sequence[Array]) -> Array:
        """The kernel is a product, so a grid is one matrix product between its two halves."""
        varied = [k for k, line in enumerate(levels) if len(line) != 1]
        if self._stretched is not None and len(varied) == 2:
            lines = [line * rate**0.5 for line, rate in zip(levels, self.rates, strict=True)]
            gaps = self._stretched - np.array([line[:1] for line in lines])
            gaps[varied] = 0.0
            weights = self.weights[:, 0] * np.exp(-np.minimum(np.einsum("kj,kj->j", gaps, gaps), 200.0))
            sums = _core.process_plane(self._stretched[varied], weights, lines[varied[0]], lines[varied[1]])
            return self.mean + sums.reshape(-1, 1)
        sizes = np.cumsum(np.log([1, *map(len, levels)]))
        cut = int(np.argmin(np.abs(sizes - sizes[-1] / 2)))
        first, second = (
            _correlation(grid_points(levels[part]), self.centres[:, part], self.rates[part], self.categorical[part])
            if levels[part]
            else np.ones((1, len(self.centres)))
            for part in (slice(0, cut), slice(cut, None))
        )
        return self.mean + np.column_stack([((first * column) @ second.T).ravel() for column in self.weights.T])


@dataclass(frozen=True)
class Kriging(KernelSum):
    """A process fitted on `points` and `targets`. `residuals` are leave-one-out, at the `rows` that became centres."""

    rows: IntArray
    noise: float
    residuals: Array
    points: Array
    targets: Array

    @property
    def label(self) -> str:
        return "Gaussian process"

    def held_out_residuals(self) -> Array:
        """Return one row per run: leave-one-out at a centre, and the plain error at a run that the fit did not use."""
        residuals = np.empty(self.targets.shape)
        residuals[self.rows] = self.residuals
        unused = np.setdiff1d(np.arange(len(self.points)), self.rows)
        if len(unused):
            residuals[unused] = self.targets[unused] - self.predict(self.points[unused])
        return residuals

    @cached_property
    def _factor(self) -> Array:
        kernel = _correlation(self.centres, self.centres, self.rates, self.categorical)
        return np.asarray(linalg.cholesky(kernel + self.noise * np.eye(len(kernel)), lower=True))

    def deviation(self, points: Array) -> Array:
        """The standard deviation of a new run at each point, for a single output."""
        variance = np.mean((self._factor.T @ self.weights) ** 2)
        kernel = _correlation(self.centres, points, self.rates, self.categorical)
        explained = (linalg.solve_triangular(self._factor, kernel, lower=True, check_finite=False) ** 2).sum(axis=0)
        return np.asarray(np.sqrt(variance * np.maximum(1 + self.noise - explained, 0.0)))


@dataclass(frozen=True)
class Kernel:
    """A Gaussian kernel, or Matérn's if it is `rough`. `noise` is a share of the process's variance."""

    rates: Array
    noise: float
    categorical: Mask
    rough: bool


@one_blas_thread()
def tune_kernel(points: Array, targets: Array, categorical: Mask, rough: bool = False) -> Kernel:
    """Return the kernel of greatest likelihood. The outputs share one variance."""
    size, dimension = points.shape
    gaps = np.stack(
        [_squared_gaps(column, column, flag).ravel() for column, flag in zip(points.T, categorical, strict=True)]
    )

    def cost(logarithms: Array) -> tuple[float, Array]:
        rates, noise = np.exp(logarithms[:-1]), np.exp(logarithms[-1])
        exponent = np.minimum(rates @ gaps, 200.0).reshape(size, size)
        kernel, decline = _matern(exponent) if rough else (np.exp(-exponent),) * 2
        inverse, log_determinant = _inverse(kernel + noise * np.eye(size))
        weights = inverse @ targets
        fit = float(np.sum(weights * targets))
        slope = inverse / size - weights @ weights.T / fit
        gradient = np.r_[-rates * (gaps @ (slope * decline).ravel()), noise * np.trace(slope)]
        return np.log(fit) + log_determinant / size, gradient

    start = np.log(np.r_[np.full(dimension, 4.0 / dimension), 0.05])
    bounds, options = [(-12.0, 8.0)] * dimension + [(-16.0, 3.0)], {"maxfun": _TUNING_STEPS, "ftol": 1e-5}
    best = np.exp(optimize.minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x)
    return Kernel(best[:-1], float(best[-1]), categorical, rough)


def process_weights(kernel: Kernel, points: Array, targets: Array) -> Array:
    """Return the weight of each point's kernel in the mean of a process, given centred targets."""
    matrix = _correlation(points, points, kernel.rates, kernel.categorical, kernel.rough)
    matrix[np.diag_indices(len(points))] += kernel.noise
    return np.asarray(linalg.cho_solve(linalg.cho_factor(matrix, overwrite_a=True, check_finite=False), targets))


def process_mean(kernel: Kernel, points: Array, weights: Array) -> Callable[[Array], Array]:
    levels = {k: np.unique(points[:, k]) for k in np.flatnonzero(kernel.categorical)}

    def stretched(own: Array) -> Array:
        """Return coordinates whose squared distances are the kernel's exponents. A new category has its own corner."""
        flags = {k: own[:, [k]] == known for k, known in levels.items()}
        corners = [np.column_stack([on, ~on.any(axis=1)]) * np.sqrt(kernel.rates[k] / 2) for k, on in flags.items()]
        return np.hstack([(own * np.sqrt(kernel.rates))[:, ~kernel.categorical], *corners])

    centres = np.ascontiguousarray(stretched(points).T)
    return lambda others: _core.process_mean(centres, weights, kernel.rough, stretched(others))


def fit_kriging(points: Array, targets: Array, categorical: Mask | None = None, seed: int = 0) -> Kriging:
    """`points` span about [0, 1] on each ordered input. `targets` has one column per output, on a common scale."""
    categorical = np.zeros(points.shape[1], dtype=bool) if categorical is None else categorical
    rows = thin(np.arange(len(points)), MAXIMUM_RUNS, seed)
    centres, mean = points[rows], targets[rows].mean(axis=0)
    centred = targets[rows] - mean
    tuned = thin(np.arange(len(rows)), _TUNING_RUNS, seed)
    rates, noise = np.ones(points.shape[1]), 1.0
    if centred.any():
        kernel = tune_kernel(centres[tuned], centred[tuned] / np.abs(centred).max() + 1e-100, categorical)
        rates, noise = kernel.rates, kernel.noise
    inverse, _ = _inverse(_correlation(centres, centres, rates, categorical) + noise * np.eye(len(rows)))
    weights = inverse @ centred
    residuals = weights / np.diag(inverse)[:, None]
    return Kriging(centres, categorical, rates, mean, weights, rows, noise, residuals, points, targets)


@dataclass(frozen=True)
class ScaledKernels:
    """A sum of kernels that takes points in the user's units, and sees them as (points - origin) / ranges."""

    kernels: KernelSum
    origin: Array
    ranges: Array

    def predict(self, points: Array) -> Array:
        return self.kernels.predict((points - self.origin) / self.ranges)

    def predict_grid(self, levels: Sequence[Array]) -> Array:
        return self.kernels.predict_grid([(line - self.origin[k]) / self.ranges[k] for k, line in enumerate(levels)])

    def formula(self) -> Formula:
        own = self.kernels
        features = [Feature(k, *box) for k, box in enumerate(zip(self.origin, self.ranges, strict=True))]
        core = KernelCore(own.centres.T, own.categorical, own.rates, own.weights[:, 0], False)
        return [Part(features, core, OutputMap(float(own.mean[0])))]


class GaussianProcess:
    """The process of one output, in the user's units."""

    label = "Gaussian process"

    def __init__(self, runs: TrainingRuns) -> None:
        self._runs, scaling = runs, runs.scaling
        # Twins become one run, or each would give the other away when left out.
        points, owners = np.unique(runs.points, axis=0, return_inverse=True)
        self._owners = owners.ravel()
        self._means = np.bincount(self._owners, runs.values) / np.bincount(self._owners)
        self._kriging = fit_kriging(scaling.scaled(points), self._means[:, None], scaling.categorical)
        self._scaled = ScaledKernels(self._kriging, scaling.origin, scaling.ranges)

    def predict(self, points: Array) -> Array:
        return self._scaled.predict(points)

    def predict_grid(self, levels: Sequence[Array]) -> Array:
        return self._scaled.predict_grid(levels)

    def formula(self) -> Formula:
        return self._scaled.formula()

    def deviation(self, points: Array) -> Array:
        return self._kriging.deviation(self._runs.scaling.scaled(points))

    def held_out_residuals(self) -> Array:
        predictions = self._means[:, None] - self._kriging.held_out_residuals()
        return np.asarray(self._runs.values[:, None] - predictions[self._owners])
