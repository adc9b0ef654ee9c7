"""Sums of products of one function per input, and the train nearest to such a sum."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from otvisens.support.arrays import Array, triangle_of
from otvisens.tensor.numerics.train import rank_for, tails

_HIGHEST_RANK = 90
_SKETCHES = 360


@dataclass(frozen=True)
class ProductSum:
    """`factors[k]` has a column per term: its function of input k, on that input's orthonormal basis.

    `weights` has a row per term and a column per output.
    """

    factors: Sequence[Array]
    weights: Array

    def scaled(self, share: float) -> "ProductSum":
        return ProductSum(self.factors, share * self.weights)

    def __add__(self, other: "ProductSum") -> "ProductSum":
        factors = [np.hstack(pair) for pair in zip(self.factors, other.factors, strict=True)]
        return ProductSum(factors, np.vstack([self.weights, other.weights]))


def _leading(matrix: Array, allowed: float, most: int) -> Array:
    """Return orthonormal columns that span the matrix's, but for a root mean square of `allowed`."""
    square = triangle_of(matrix.T).T if matrix.shape[1] > 2 * len(matrix) else matrix
    vectors, singular, _ = np.linalg.svd(square, full_matrices=False)
    return vectors[:, : int(np.clip(rank_for(tails(singular), allowed), 1, most))]


def project(function: ProductSum, tolerance: float) -> tuple[list[Array], Array]:
    """Return the cores and the head of an orthogonal projection of the sum, within about an absolute tolerance.

    Each core keeps the directions that matter when the later inputs' coefficients are contracted with random signs.
    Since the rest is dropped by projection, the indices change by its square only.
    """
    generator = np.random.default_rng(0)
    count, width = function.weights.shape
    sketch = function.weights @ generator.choice([-1.0, 1.0], (width, _SKETCHES)) / np.sqrt(_SKETCHES)
    sketches = [function.weights]
    for factor in function.factors[:0:-1]:
        sketch = sketch * (factor.T @ generator.choice([-1.0, 1.0], (len(factor), _SKETCHES)))
        sketches.append(sketch)
    cores = list[Array]()
    left = np.ones((1, count))
    for factor, sketch in zip(function.factors, sketches[::-1], strict=True):
        seen = np.stack([(left * row) @ sketch for row in factor], axis=1).reshape(-1, sketch.shape[1])
        most = _HIGHEST_RANK if len(cores) + 1 < len(function.factors) else width
        core = _leading(seen, tolerance / np.sqrt(len(function.factors)), most).reshape(len(left), len(factor), -1)
        left = reduce(add, (core[:, j].T @ left * row for j, row in enumerate(factor)))
        cores.append(core)
    return cores, left @ function.weights
