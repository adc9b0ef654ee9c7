"""The principal parameterization of some inputs: its three coordinates, their orientation, and what they imply."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from otvisens.principal.numerics.display_grid import DisplayGrid
from otvisens.principal.numerics.partial_functions import PartialFunctions, on_grid, partial_functions
from otvisens.principal.numerics.train_ends import TrainEnds
from otvisens.support.arrays import Array, grid_points
from otvisens.support.state import stored

# Eigenvalues whose relative gap is below this count as one repeated eigenvalue.
_TIE = 1e-8


@stored("embedding")
@dataclass(frozen=True)
class Embedding:
    """A curve, surface or volume in three dimensions. Its arrays have one leading axis per grid.

    `coefficients` give (x - mean, y, z) / deviation on the grids' basis functions. `eigenvectors` are those behind y
    and z. They follow the order of the inputs in `partials`, where grid k comes at place `arrangement[k]`.
    """

    grids: tuple[DisplayGrid, ...]
    coefficients: Array
    mean: float
    deviation: float
    partials: PartialFunctions
    eigenvectors: Array
    arrangement: tuple[int, ...]

    @cached_property
    def shape(self) -> Array:
        """The coordinates around their barycentre, in standard deviations."""
        return on_grid(self.coefficients, [grid.values for grid in self.grids])

    @property
    def coordinates(self) -> Array:
        """One row of x, y and z per point, in the output's unit."""
        return np.asarray(self.deviation * self.shape.reshape(-1, 3) + [self.mean, 0, 0])

    @property
    def parameters(self) -> Array:
        """One row of input values per point."""
        return grid_points([grid.nodes for grid in self.grids])

    @property
    def weights(self) -> Array:
        return reduce(np.multiply.outer, (grid.weights for grid in self.grids))

    def derivative(self, axes: Sequence[int]) -> Array:
        """Differentiate the coordinates once along each of the listed grids."""
        tables = [grid.slopes if axis in axes else grid.values for axis, grid in enumerate(self.grids)]
        return self.deviation * on_grid(self.coefficients, tables)

    def angles(self, first_axis: int, second_axis: int) -> Array:
        """Return the angle between the tangents along two grids at each point, or NaN where either vanishes."""
        first = self._unit_tangents(first_axis)
        second = self._unit_tangents(second_axis)
        return np.arctan2(np.linalg.norm(np.cross(first, second), axis=1), (first * second).sum(axis=1))

    def _unit_tangents(self, axis: int) -> Array:
        # The tangents are made free of units, so that one threshold can tell those that vanish.
        tangents = self.derivative([axis]).reshape(-1, 3) * np.ptp(self.grids[axis].nodes) / (self.deviation or 1.0)
        lengths = np.linalg.norm(tangents, axis=1, keepdims=True)
        return tangents / np.where(lengths > 1e-10, lengths, np.nan)

    def eigenvalues(self) -> tuple[Array, bool]:
        """Return two or more eigenvalues in the output's unit squared, and whether all non-zero ones are there."""
        spectrum = self.partials.spectrum()
        values = self.partials.leading.values[:2] if spectrum is None else spectrum
        padding = np.zeros(max(2 - len(values), 0))
        return self.deviation**2 * np.r_[values, padding], spectrum is not None

    @cached_property
    def projection_errors(self) -> Array:
        inverse = np.argsort(self.arrangement).tolist()
        kept_squares = (self.shape[..., 1:] ** 2).sum(axis=-1).transpose(inverse)
        tables = [self.grids[axis].values for axis in inverse]
        norms = self.partials.residual_norms(self.eigenvectors, kept_squares, tables)
        return self.deviation * norms.transpose(self.arrangement)

    @property
    def closed_index(self) -> float:
        return min(float(np.sum(self.partials.means[1:] ** 2)), 1.0)

    @property
    def total_index(self) -> float:
        return min(self.closed_index + self.partials.trace, 1.0)

    @property
    def kept_share(self) -> float:
        """The share of the total index that the three coordinates account for."""
        if self.total_index > 1e-20:
            return min(float(np.sum(self.coefficients**2)) / self.total_index, 1.0)
        return 1.0


def _landmarks(grids: Sequence[DisplayGrid], sizes: Sequence[int]) -> Array:
    """Return two rising functions with no symmetry, as rows of coefficients.

    They depend on the inputs' distributions alone, so they give every model the same rule for its signs.
    """
    rows = []
    for steepness in (1.0, -2.7):
        factors = []
        for grid in grids:
            curve = np.exp(steepness * (1 + 0.37 * np.sin(1.0 + grid.variable)) * grid.levels) + 0.2 * grid.levels**5
            factors.append(grid.weights * curve @ grid.values)
        rows.append(reduce(np.multiply.outer, factors).reshape(int(np.prod(sizes))))
    return np.array(rows)


def _oriented_eigenvectors(values: Array, vectors: Array, landmarks: Array) -> Array:
    """Return the two leading eigenvectors. The landmarks fix their signs, and the choice in a repeated eigenvalue."""
    chosen: list[Array] = []
    while len(chosen) < min(2, len(values)):
        start = len(chosen)
        tied = vectors[start:][values[start:] >= values[start] * (1 - _TIE)]
        turn, triangle = np.linalg.qr(tied @ landmarks[start:].T)
        chosen.extend((turn * np.where(np.diag(triangle) < 0, -1.0, 1.0)).T @ tied)
    return np.reshape(chosen, (len(chosen), landmarks.shape[1]))


def embed(ends: TrainEnds, positions: Sequence[int], grids: Sequence[DisplayGrid]) -> Embedding:
    """Compute the manifold of the inputs at `positions` in the train, which are in the order of `grids`."""
    train = ends.train
    partials = partial_functions(ends, positions)
    reduced_grids = {
        k: replace(grid, values=grid.values @ train.bases[k], slopes=grid.slopes @ train.bases[k])
        for k, grid in zip(positions, grids, strict=True)
    }
    values = partials.leading.values
    landmarks = _landmarks([reduced_grids[k] for k in partials.order], partials.sizes)
    vectors = _oriented_eigenvectors(values, partials.leading.vectors, landmarks)
    coefficients = np.zeros((vectors.shape[1], 3))
    coefficients[:, 0] = partials.means
    # The paper prints eigenvalue times eigenvector, but it is the root that preserves distances.
    coefficients[:, 1 : 1 + len(vectors)] = vectors.T * np.sqrt(values[: len(vectors)])
    coefficients[0] = 0.0
    arrangement = tuple(partials.order.index(k) for k in positions)
    coefficients = coefficients.reshape(*partials.sizes, 3).transpose(*arrangement, len(positions))
    return Embedding(
        tuple(reduced_grids.values()), coefficients, train.mean, train.deviation, partials, vectors, arrangement
    )


def aligned(embedding: Embedding, reference: Embedding) -> Embedding:
    """Turn an embedding about the mean axis to best match a reference on the same nodes, so that it never flips."""
    overlaps = [
        grid.values.T @ (grid.weights[:, None] * reference_grid.values)
        for grid, reference_grid in zip(embedding.grids, reference.grids, strict=True)
    ]
    target = on_grid(reference.coefficients[..., 1:], overlaps).reshape(-1, 2)
    # A flat reference leaves part of the rotation open. A faint trace of the landmarks decides it.
    landmarks = _landmarks(embedding.grids, embedding.coefficients.shape[:-1]).T
    faintness = 1e-6 * (np.abs(target).max() or 1.0)
    target = target + faintness * landmarks
    left, _, right = np.linalg.svd(embedding.coefficients[..., 1:].reshape(-1, 2).T @ target)
    turn = np.eye(3)
    turn[1:, 1:] = left @ right
    return replace(embedding, coefficients=embedding.coefficients @ turn)
