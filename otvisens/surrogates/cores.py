"""What each family's fit comes to: a function of some features, held as data. web/src/compute/formulas.js reads it too.

Features come as one row per feature, and one column per point. `cost` is about how many microseconds a point takes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from otvisens import _core
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.support.state import stored

# Denormal numbers would slow everything that follows.
_LARGEST_EXPONENT = 200.0
# Trees are flat between their steps, so their slope is taken over this share of each feature's range, either way.
_TREE_STEP = 0.1
_PRODUCT_VALUES = 2**17
_FIRST_TAMED = 3


def _plain_table(recurrence: Array, values: Array) -> Array:
    rows = np.ones((len(recurrence) + 1, len(values)))
    for degree, (slope, shift, lag) in enumerate(recurrence):
        rows[degree + 1] = (slope * values + shift) * rows[degree]
        if degree:
            rows[degree + 1] += lag * rows[degree - 1]
    return rows


def _plain_slopes(recurrence: Array, values: Array) -> Array:
    table = _plain_table(recurrence, values)
    rows = np.zeros((len(recurrence) + 1, len(values)))
    for degree, (slope, shift, lag) in enumerate(recurrence):
        rows[degree + 1] = slope * table[degree] + (slope * values + shift) * rows[degree]
        if degree:
            rows[degree + 1] += lag * rows[degree - 1]
    return rows


def polynomial_table(recurrence: Array, values: Array, tamed: bool = False) -> Array:
    """Return a row per degree of p[n + 1] = (slope x + shift) p[n] + lag p[n - 1], with a row of `recurrence` per n.

    If `tamed`, the high degrees go on along their tangents beyond [0, 1], where they would otherwise explode.
    """
    rows = _plain_table(recurrence, values)
    if not tamed or len(recurrence) < _FIRST_TAMED:
        return rows
    beyond = np.flatnonzero((values < 0) | (values > 1))
    if beyond.size:
        edges = np.clip(values[beyond], 0.0, 1.0)
        tangents = _plain_table(recurrence, edges) + (values[beyond] - edges) * _plain_slopes(recurrence, edges)
        rows[_FIRST_TAMED:, beyond] = tangents[_FIRST_TAMED:]
    return rows


def _slope_table(recurrence: Array, values: Array, tamed: bool) -> Array:
    """Return the derivatives of `polynomial_table`."""
    rows = _plain_slopes(recurrence, values)
    if tamed:
        rows[_FIRST_TAMED:] = _plain_slopes(recurrence, np.clip(values, 0.0, 1.0))[_FIRST_TAMED:]
    return rows


@stored("polynomial")
@dataclass(frozen=True)
class PolynomialCore:
    """A sum of products of each feature's polynomials. Each term lists pairs of a feature and a degree."""

    recurrences: Sequence[Array]
    terms: Sequence[Sequence[tuple[int, int]]]
    coefficients: Array
    tamed: bool = False

    @property
    def cost(self) -> float:
        return 0.3 + 0.01 * (len(self.terms) + sum(map(len, self.recurrences)) + len(self.recurrences))

    def _tables(self, features: Array) -> list[Array]:
        return [polynomial_table(*pair, self.tamed) for pair in zip(self.recurrences, features, strict=True)]

    @cached_property
    def _packed(self) -> tuple[Array, IntArray, IntArray]:
        """The steps of all the recurrences, how many each feature has, and those that end in each term's factors."""
        degrees = np.array([len(steps) for steps in self.recurrences], dtype=np.intp)
        starts = np.cumsum(degrees) - degrees
        factors = np.zeros((len(self.terms), max(map(len, self.terms), default=0)), dtype=np.intp)
        for row, term in zip(factors, self.terms, strict=True):
            row[: len(term)] = [starts[feature] + degree if degree else 0 for feature, degree in term]
        return np.vstack([np.empty((0, 3)), *self.recurrences]), degrees, factors

    def values(self, features: Array) -> Array:
        return _core.sum_polynomials(*self._packed, self.coefficients, self.tamed, features)

    def slopes(self, features: Array) -> Array:
        tables = self._tables(features)
        found = np.zeros(features.shape)
        slopes = [_slope_table(*pair, self.tamed) for pair in zip(self.recurrences, features, strict=True)]
        for coefficient, term in zip(self.coefficients, self.terms, strict=True):
            for moved, (varied, _) in enumerate(term):
                factors = [(slopes if place == moved else tables)[k][degree] for place, (k, degree) in enumerate(term)]
                found[varied] += coefficient * np.prod(factors, axis=0)
        return found


def kernel_and_decline(exponents: Array, rough: bool) -> tuple[Array, Array]:
    """Return exp(-exponents), or the Matérn 5/2 kernel of the same lengths, and minus its derivative."""
    kernels, declines = _core.kernels_and_declines(exponents.ravel(), rough)
    return kernels.reshape(exponents.shape), declines.reshape(exponents.shape)


@stored("kernel sum")
@dataclass(frozen=True)
class KernelCore:
    """A weighted sum of Gaussian kernels, or of Matérn's if it is `rough`, with a row of `centres` per feature."""

    centres: Array
    categorical: Mask
    rates: Array
    weights: Array
    rough: bool

    @property
    def cost(self) -> float:
        per_kernel = 0.002 + 0.0002 * len(self.rates)
        if self.rough:
            per_kernel += 0.001
        return len(self.weights) * per_kernel

    @cached_property
    def _categories(self) -> dict[int, Array]:
        return {k: np.unique(self.centres[k]) for k in np.flatnonzero(self.categorical).tolist()}

    def _stretched(self, features: Array) -> Array:
        """Return coordinates whose squared distances are the kernel's exponents. A new category has its own corner."""
        rows = [(features * np.sqrt(self.rates)[:, None])[~self.categorical]]
        for k, known in self._categories.items():
            flags = features[k] == known[:, None]
            rows.append(np.vstack([flags, ~flags.any(axis=0)]) * np.sqrt(self.rates[k] / 2))
        return np.vstack(rows)

    @cached_property
    def _stretched_centres(self) -> Array:
        return self._stretched(self.centres)

    def _exponents(self, k: int, values: Array) -> Array:
        """Return one feature's part in the exponents, with a row per value and a column per centre."""
        gaps = values[:, None] - self.centres[k]
        return np.asarray(self.rates[k] * (gaps != 0 if self.categorical[k] else gaps**2))

    def values(self, features: Array) -> Array:
        return _core.process_mean(self._stretched_centres, self.weights, self.rough, self._stretched(features).T)

    def kernels(self, features: Array) -> Array:
        """Return the kernels without their weights, with a row per point and a column per centre."""
        return _core.kernel_table(self._stretched_centres, self.rough, self._stretched(features).T)

    def slopes(self, features: Array) -> Array:
        exponents = np.sum([self._exponents(k, values) for k, values in enumerate(features)], axis=0)
        pulls = kernel_and_decline(exponents, self.rough)[1] * self.weights
        towards_centres = self.centres @ pulls.T - features * pulls.sum(axis=1)
        return np.asarray((2 * self.rates * ~self.categorical)[:, None] * towards_centres)

    def _factors(self, features: Sequence[int], levels: Sequence[Array]) -> Array:
        """Return the part of the Gaussian kernel that some features give, with a row per point of their grid."""
        exponents = np.zeros((1, len(self.weights)))
        for k in features:
            exponents = (exponents[:, None] + self._exponents(k, levels[k])).reshape(-1, len(self.weights))
        return np.exp(-np.minimum(exponents, _LARGEST_EXPONENT))

    def on_grid(self, levels: Sequence[Array]) -> Array:
        """Return the values of Gaussian kernels on a tensor grid. They are products, so that is a matrix product."""
        varied = [k for k, line in enumerate(levels) if len(line) != 1]
        if len(varied) == 2 and not self.categorical.any():
            centres = self._stretched_centres
            lines = [line * rate**0.5 for line, rate in zip(levels, self.rates, strict=True)]
            gaps = centres - np.array([line[:1] for line in lines])
            gaps[varied] = 0.0
            weights = self.weights * np.exp(-np.minimum(np.einsum("kj,kj->j", gaps, gaps), _LARGEST_EXPONENT))
            return _core.process_plane(centres[varied], weights, lines[varied[0]], lines[varied[1]]).ravel()
        sizes = np.cumsum(np.log([1, *map(len, levels)]))
        cut = int(np.argmin(np.abs(sizes - sizes[-1] / 2)))
        slow = self._factors(range(cut), levels)
        fast = self._factors(range(cut, len(levels)), levels)
        return np.asarray((slow * self.weights) @ fast.T).ravel()


@stored("spectral sum")
@dataclass(frozen=True)
class SpectralCore:
    """A weighted sum of kernels that are products over the features, with a row of `centres` per feature.

    A feature's factor is the sum over the degrees of variance * p(centre) * p(x), with p its tamed polynomials.
    """

    recurrences: Sequence[Array]
    variances: Sequence[Array]
    centres: Array
    weights: Array

    @property
    def cost(self) -> float:
        return 0.3 + sum(0.01 * len(row) + len(self.weights) * (0.0004 + 0.00005 * len(row)) for row in self.variances)

    @cached_property
    def _loadings(self) -> list[Array]:
        triples = zip(self.recurrences, self.variances, self.centres, strict=True)
        return [variances[:, None] * polynomial_table(steps, centres) for steps, variances, centres in triples]

    def _tables(self, features: Array) -> list[Array]:
        return [polynomial_table(*pair, tamed=True) for pair in zip(self.recurrences, features, strict=True)]

    def _sum(self, tables: Sequence[Array]) -> Array:
        total = np.empty(tables[0].shape[1])
        step = max(_PRODUCT_VALUES // len(self.weights), 1)
        for start in range(0, len(total), step):
            points = slice(start, start + step)
            kernels = tables[0][:, points].T @ self._loadings[0]
            for table, loadings in zip(tables[1:], self._loadings[1:], strict=True):
                kernels *= table[:, points].T @ loadings
            total[points] = kernels @ self.weights
        return total

    def values(self, features: Array) -> Array:
        return self._sum(self._tables(features))

    def slopes(self, features: Array) -> Array:
        tables = self._tables(features)
        slopes = []
        for k, steps in enumerate(self.recurrences):
            differentiated = _slope_table(steps, features[k], tamed=True)
            slopes.append(self._sum([*tables[:k], differentiated, *tables[k + 1 :]]))
        return np.array(slopes)


@stored("trees")
@dataclass(frozen=True)
class TreeCore:
    """A sum of `count` complete binary trees, one per row. A point goes right if its feature is above the threshold."""

    count: int
    inputs: IntArray
    thresholds: Array
    leaves: Array

    @property
    def cost(self) -> float:
        return float(0.0015 * self.count * np.log2(self.leaves.shape[1]))

    def values(self, features: Array) -> Array:
        return _core.sum_trees(self.inputs, self.thresholds, self.leaves, features.T)

    def slopes(self, features: Array) -> Array:
        found = np.empty(features.shape)
        for k, values in enumerate(features):
            below = features.copy()
            above = features.copy()
            middles = np.clip(values, _TREE_STEP, 1 - _TREE_STEP)
            below[k] = middles - _TREE_STEP
            above[k] = middles + _TREE_STEP
            found[k] = (self.values(above) - self.values(below)) / (2 * _TREE_STEP)
        return found


Core = PolynomialCore | KernelCore | SpectralCore | TreeCore
