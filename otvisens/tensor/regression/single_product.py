"""One product of a function of each input, plus a constant.

Many models are near to that. A process would need a term for each of their interactions, and a logarithm helps only if
the constant is zero and no factor reaches zero. The form is c + (prod(1 + link u) - 1) / link, with a centred function
u of each input. It is a plain sum when the link is zero, which is where the search starts.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from otvisens.support.arrays import Array
from otvisens.tensor.regression.products import ProductSum

_MOST_STEPS = 25
_MOST_ROUNDS = 8
_MOST_COEFFICIENTS = 400
# Further functions of an input must each lower the sum of squares by this many times its mean.
_PRICE = 2.5


@dataclass(frozen=True)
class _Product:
    """`parameters` are the constant, the link, and the coefficients of each input's first `counts` functions."""

    counts: Sequence[int]
    parameters: Array

    @property
    def coefficients(self) -> list[Array]:
        return np.split(self.parameters[2:], np.cumsum(self.counts)[:-1])

    def values_and_slopes(self, tables: Sequence[Array]) -> tuple[Array, Array, Array]:
        """Return the values, their slopes in the link, and a row of their slopes in each input's function."""
        constant, link = self.parameters[:2]
        effects = [table[:, 1 : 1 + len(row)] @ row for table, row in zip(tables, self.coefficients, strict=True)]
        total = np.zeros(len(tables[0]))
        by_link = np.zeros(len(total))
        for effect in effects:
            by_link = by_link * (1 + link * effect) + total * effect
            total = total + effect + link * total * effect
        factors = 1 + link * np.array(effects)
        by_effect = np.ones(factors.shape)
        by_effect[1:] *= np.cumprod(factors[:-1], axis=0)
        by_effect[:-1] *= np.cumprod(factors[:0:-1], axis=0)[::-1]
        return constant + total, by_link, by_effect

    def jacobian(self, tables: Sequence[Array]) -> Array:
        _, by_link, by_effect = self.values_and_slopes(tables)
        blocks = [
            table[:, 1 : 1 + count] * slopes[:, None]
            for table, count, slopes in zip(tables, self.counts, by_effect, strict=True)
        ]
        return np.column_stack([np.ones(len(by_link)), by_link, *blocks])

    def widened(self, counts: Sequence[int]) -> "_Product":
        rows = [np.pad(row, (0, count - len(row))) for row, count in zip(self.coefficients, counts, strict=True)]
        return _Product(counts, np.concatenate([self.parameters[:2], *rows]))

    def as_sum(self, sizes: Sequence[int]) -> ProductSum:
        """Term j is input j's function times the factors of the inputs before it. The last term is the constant."""
        constant, link = self.parameters[:2]
        factors = []
        for k, (size, row) in enumerate(zip(sizes, self.coefficients, strict=True)):
            factor = np.zeros((size, len(sizes) + 1))
            factor[0] = 1.0
            factor[0, k] = 0.0
            factor[1 : 1 + len(row), k] = row
            factor[1 : 1 + len(row), k + 1 : -1] = link * row[:, None]
            factors.append(factor)
        return ProductSum(factors, np.r_[np.ones(len(sizes)), constant][:, None])


def _solved(gram: Array, right: Array, damping: float) -> Array:
    diagonal = np.diag(gram)
    damped = gram + np.diag(damping * (diagonal + 1e-6 * diagonal.mean()))
    return np.asarray(linalg.cho_solve(linalg.cho_factor(damped, check_finite=False), right, check_finite=False))


def _settled(product: _Product, tables: Sequence[Array], targets: Array, check: Callable[[], object]) -> _Product:
    """Lower the sum of squares by Levenberg and Marquardt's steps."""
    residuals = targets - product.values_and_slopes(tables)[0]
    damping = 1e-4
    for _ in range(_MOST_STEPS):
        check()
        jacobian = product.jacobian(tables)
        gram = jacobian.T @ jacobian
        before = residuals @ residuals
        while damping < 1e4:
            trial = replace(product, parameters=product.parameters + _solved(gram, residuals @ jacobian, damping))
            left = targets - trial.values_and_slopes(tables)[0]
            if left @ left < before:
                product = trial
                residuals = left
                damping = max(damping / 10, 1e-12)
                break
            damping *= 10
        if residuals @ residuals > 0.99 * before:
            break
    return product


def _wider_counts(product: _Product, tables: Sequence[Array], targets: Array) -> list[int]:
    """Give further functions to each input for which they would pay."""
    values, _, by_effect = product.values_and_slopes(tables)
    residuals = targets - values
    counts = []
    for table, count, slopes in zip(tables, product.counts, by_effect, strict=True):
        wider = min(2 * count + 1, table.shape[1] - 1)
        basis = np.linalg.qr(table[:, 1 : 1 + wider] * slopes[:, None])[0]
        gains = (residuals @ basis[:, count:]) ** 2 / (residuals**2 @ basis[:, count:] ** 2 + 1e-300)
        counts.append(wider if gains.sum() > _PRICE * len(gains) else count)
    return counts


@dataclass(frozen=True)
class ProductFit:
    """`left_out` is what each call would be predicted at without it, to first order."""

    function: ProductSum
    fitted: Array
    left_out: Array
    parameter_count: int


def fit_product(tables: Sequence[Array], targets: Array, check: Callable[[], object]) -> ProductFit | None:
    """Each table has a row per call, and a column per orthonormal function of its input, the constant first.

    Return None if the calls are too few, or if the search goes astray.
    """
    most = min(len(targets) // 2, _MOST_COEFFICIENTS)
    counts = [min(2, table.shape[1] - 1) for table in tables]
    if sum(counts) > most:
        return None
    product = _Product(counts, np.zeros(2 + sum(counts)))
    try:
        with np.errstate(all="ignore"):
            for _ in range(_MOST_ROUNDS):
                product = _settled(product.widened(counts), tables, targets, check)
                counts = _wider_counts(product, tables, targets)
                if counts == product.counts or sum(counts) > most:
                    break
            fitted = product.values_and_slopes(tables)[0]
            jacobian = product.jacobian(tables)
            leverages = np.sum(jacobian * _solved(jacobian.T @ jacobian, jacobian.T, 1e-12).T, axis=1)
            left_out = targets - (targets - fitted) / np.maximum(1 - leverages, 1e-6)
    except np.linalg.LinAlgError:
        return None
    if not np.isfinite(left_out).all():
        return None
    return ProductFit(product.as_sum([table.shape[1] for table in tables]), fitted, left_out, len(product.parameters))
