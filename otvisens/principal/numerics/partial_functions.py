"""The partial functions of some inputs, as a matrix M that is held in three factors and rarely formed.

Row J of M holds the coefficients of the chosen inputs' function J, on orthonormal functions of the other inputs. Both
index sets start with the constant. So column 0 is the paper's within-mean (the mean of each partial function), row 0 is
its cross-mean (the mean partial function), and the rest of M is a square root of its covariance.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from otvisens.principal.numerics.train_ends import TrainEnds
from otvisens.support.arrays import Array
from otvisens.support.eigenpairs import block_krylov, decreasing_eigenpairs
from otvisens.support.state import stored

_DENSE_FLOPS = 2e7
_DENSE_VALUES = 2**24
_SMALL_COVARIANCE = 200
_LARGEST_COVARIANCE = 4096
_KRYLOV_BLOCK = 4


def on_grid(coefficients: Array, tables: Sequence[Array]) -> Array:
    """Evaluate coefficients on a grid. Each leading axis has its table, of shape (nodes, functions)."""
    for axis, table in enumerate(tables):
        coefficients = np.moveaxis(np.tensordot(table, coefficients, (1, axis)), 0, axis)
    return coefficients


@dataclass(frozen=True)
class Eigenpairs:
    """Non-zero eigenvalues, largest first, and their vectors as rows. `is_complete` says that there are no others."""

    values: Array
    vectors: Array
    is_complete: bool


@stored("partial functions")
@dataclass(frozen=True)
class PartialFunctions:
    """M, as the core of one chosen input between the two ends of the train.

    `order` lists the chosen inputs as J runs over them, slowest first, and `sizes` their numbers of basis functions.
    The first `left_count` of them are in the left end.
    """

    left: Array
    core: Array
    right: Array
    order: tuple[int, ...]
    sizes: tuple[int, ...]
    left_count: int

    @cached_property
    def _row_count(self) -> int:
        return math.prod(self.sizes)

    @cached_property
    def _column_count(self) -> int:
        return len(self.left) * len(self.right)

    def _matrix(self, left: Array, right: Array) -> Array:
        product = np.tensordot(np.tensordot(left, self.core, 1), right, (3, 2))
        return product.transpose(1, 2, 4, 0, 3).reshape(self._row_count, -1)

    def _centred_matrix(self) -> Array:
        """Form M without its two means."""
        matrix = self._matrix(self.left, self.right)[:, 1:]
        matrix[0] = 0.0
        return matrix

    def _combine_rows(self, vector: Array) -> Array:
        """Return `vector` times M, as a matrix over the functions of the two ends."""
        left = self.left
        right = self.right
        mixed = np.tensordot(vector.reshape(left.shape[1], -1, right.shape[1]), self.core, (1, 1))
        flat_left = left.reshape(len(left), -1)
        flat_right = right.reshape(len(right), -1)
        middle = mixed.transpose(0, 2, 1, 3).reshape(flat_left.shape[1], -1)
        return np.linalg.multi_dot([flat_left, middle, flat_right.T])

    def _combine_columns(self, columns: Array) -> Array:
        """Return M times `columns`, which is a matrix over the functions of the two ends."""
        left = self.left
        right = self.right
        mixed = np.linalg.multi_dot([left.reshape(len(left), -1).T, columns, right.reshape(len(right), -1)])
        rows = np.tensordot(mixed.reshape(*left.shape[1:], *right.shape[1:]), self.core, ([1, 3], [0, 2]))
        return rows.transpose(0, 2, 1).ravel()

    def _cross_mean(self) -> Array:
        return self._combine_rows(np.eye(1, self._row_count)[0])

    def _covariance_product(self, block: Array) -> Array:
        product = np.empty_like(block)
        for vector, image in zip(block, product, strict=True):
            columns = self._combine_rows(np.r_[0.0, vector[1:]])
            columns[0, 0] = 0.0
            image[:] = self._combine_columns(columns)
        product[:, 0] = 0.0
        return product

    def _covariance(self) -> Array:
        left, right = (np.tensordot(end, end, (0, 0)) for end in (self.left, self.right))
        covariance = np.empty((len(left), self.core.shape[1], len(right)) * 2)
        for j, matrix in enumerate(self.core.transpose(1, 0, 2)):
            # The narrower end goes first, which keeps the intermediate array small.
            if len(left) >= len(right):
                inner = np.tensordot(np.tensordot(matrix, right, (1, 1)), self.core, (3, 2))
                covariance[:, j] = np.tensordot(left, inner, ([1, 3], [0, 3])).transpose(0, 2, 1, 4, 3)
            else:
                inner = np.tensordot(np.tensordot(matrix, left, (0, 1)), self.core, (3, 0))
                covariance[:, j] = np.tensordot(inner, right, ([0, 4], [1, 3])).transpose(0, 3, 1, 2, 4)
        square = covariance.reshape(self._row_count, -1)
        square -= np.outer(self.means, self.means)
        square[0] = 0.0
        square[:, 0] = 0.0
        return square

    @cached_property
    def means(self) -> Array:
        """The coefficients of the within-mean."""
        return self._matrix(self.left[:1], self.right[:1])[:, 0]

    @cached_property
    def trace(self) -> float:
        """The sum of all eigenvalues."""
        leading_sum = float(self.leading.values.sum())
        if self.leading.is_complete:
            return leading_sum
        left, right = (np.tensordot(end, end, ([0, 1], [0, 1])) for end in (self.left, self.right))
        squared_norm = np.sum(np.tensordot(left, self.core, 1) * (self.core @ right))
        return max(float(squared_norm - np.sum(self._cross_mean() ** 2) - np.sum(self.means[1:] ** 2)), leading_sum)

    @cached_property
    def leading(self) -> Eigenpairs:
        """The leading eigenpairs of the covariance, by the cheapest method for its size."""
        rows = self._row_count
        columns = self._column_count
        if rows * columns * min(rows, columns) <= _DENSE_FLOPS:
            vectors, singular, _ = np.linalg.svd(self._centred_matrix(), full_matrices=False)
            return Eigenpairs(singular[singular > 1e-12] ** 2, vectors.T[singular > 1e-12], is_complete=True)
        is_small = rows <= _SMALL_COVARIANCE
        if is_small:
            values, vectors = decreasing_eigenpairs(self._covariance())
        else:
            start = np.random.default_rng(0).standard_normal((_KRYLOV_BLOCK, rows))
            steps = min(rows // _KRYLOV_BLOCK, 100)
            values, vectors, _ = block_krylov(self._covariance_product, start, 2, 1e-10, steps)
        return Eigenpairs(values[values > 1e-14], vectors[values > 1e-14], is_complete=is_small)

    def spectrum(self) -> Array | None:
        """Return all non-zero eigenvalues, or None if there are too many to find."""
        if self.leading.is_complete:
            return self.leading.values
        rows = self._row_count
        columns = self._column_count
        if columns < rows and rows * columns <= _DENSE_VALUES:
            matrix = self._centred_matrix()
            gram = matrix.T @ matrix
        elif rows <= _LARGEST_COVARIANCE:
            gram = self._covariance()
        else:
            return None
        values = np.linalg.eigvalsh(gram)[::-1].astype(float)
        return values[values > 1e-14]

    def residual_norms(self, vectors: Array, kept_squares: Array, tables: Sequence[Array]) -> Array:
        """Return the norm of what the eigenvectors `vectors` leave out, at each point of the grid of `tables`.

        `kept_squares` is the squared norm of what they keep there.
        """
        points = math.prod(map(len, tables))
        if max(points, self._row_count) * self._column_count > _DENSE_VALUES // 4:
            return self._residual_norms_by_expansion(kept_squares, tables)
        matrix = self._centred_matrix()
        residual = (matrix - vectors.T @ (vectors @ matrix)).reshape(*self.sizes, self._column_count - 1)
        return np.linalg.norm(on_grid(residual, tables), axis=-1)

    def _residual_norms_by_expansion(self, kept_squares: Array, tables: Sequence[Array]) -> Array:
        """Expand the square of a residual that is too large to form. This is right to about 1e-7 deviations."""
        left = _grams_on_grid(self.left, tables[: self.left_count])
        right = _grams_on_grid(self.right, tables[self.left_count + 1 :])
        squares_by_node = [
            (matrix.T @ left @ matrix).reshape(len(left), -1) @ right.reshape(len(right), -1).T
            for matrix in np.tensordot(tables[self.left_count], self.core, (1, 1))
        ]
        cross_mean = self._cross_mean()
        cross_mean[0, 0] = 0.0
        means = on_grid(self.means.reshape(self.sizes), tables)
        overlaps = on_grid(self._combine_columns(cross_mean).reshape(self.sizes), tables)
        squares = np.stack(squares_by_node, axis=1).reshape(means.shape)
        return np.sqrt(np.maximum(squares - means**2 - 2 * overlaps + np.sum(cross_mean**2) - kept_squares, 0.0))


def _grams_on_grid(end: Array, tables: Sequence[Array]) -> Array:
    """Return an end's Gram matrix over its bond, at each point of the grid of its chosen inputs."""
    coefficients = end.transpose(1, 0, 2).reshape(*(table.shape[1] for table in tables), len(end), -1)
    values = on_grid(coefficients, tables).reshape(-1, len(end), end.shape[2])
    return values.transpose(0, 2, 1) @ values


def partial_functions(ends: TrainEnds, chosen: Sequence[int]) -> PartialFunctions:
    """Factor M for one to three positions in a train."""
    cores = ends.train.cores
    positions = tuple(sorted(chosen))
    # Carrying an input across other cores costs more the more functions it has, so the largest of two stays in place.
    middle = max(positions, key=lambda k: cores[k].shape[1]) if len(positions) < 3 else positions[1]
    left = ends.end(middle, positions, from_left=True)
    right = ends.end(middle, positions, from_left=False)
    left_count = positions.index(middle)
    order = (*positions[:left_count], middle, *reversed(positions[left_count + 1 :]))
    return PartialFunctions(left, cores[middle], right, order, tuple(cores[k].shape[1] for k in order), left_count)
