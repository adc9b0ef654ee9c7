"""Gaussian kernel density, in coordinates divided by the bandwidth.

Its values are heights: the mean over members of exp(-distance^2 / 2), between 0 and 1 at any scale.
"""

import math
from dataclasses import dataclass

import numpy as np

from otvisens import _core
from otvisens.data.designs.weights import resampled
from otvisens.support.arrays import Array, thin

# A unit Gaussian is the convolution of two of deviation sqrt(1/2). The trapezoidal rule with this step and reach
# gives that convolution to about 1e-8 of its peak, so members meet on a lattice instead of in pairs.
_HALF_DEVIATION = math.sqrt(0.5)
_STEP = 0.5
_REACH = 4.0
_LATTICE_NODES = 2**22
_DIRECT_LIMITS = {1: 200, 2: 200, 3: 3000}

# In four dimensions and more, the kernels beyond this number are sampled.
MAXIMUM_KERNELS = 10000


def silverman_factor(size: float, dimension: int) -> float:
    """Return the bandwidth that Silverman's rule gives to points of unit standard deviation."""
    return float((size * (dimension + 2) / 4) ** (-1 / (dimension + 4)))


@dataclass(frozen=True)
class _Lattice:
    """Members spread on a regular grid, from which sums of kernels are read back."""

    nodes: Array
    origin: Array

    def sums(self, points: Array, with_gradient: bool) -> Array:
        step = np.full(len(self.origin), _STEP)
        return _core.gather(self.nodes, self.origin, step, _HALF_DEVIATION, _REACH, points, with_gradient)

    def grid_sums(self, axes: list[Array]) -> Array:
        """The kernel is a product over axes, so a grid takes one small matrix product for each."""
        sums = self.nodes
        for axis, origin in zip(axes, self.origin, strict=True):
            squares = (origin + _STEP * np.arange(len(sums))[:, None] - axis) ** 2
            kernels = np.exp(-np.minimum(squares, 50.0)) * (squares < 50.0)
            sums = np.tensordot(sums, kernels, (0, 0))
        return sums


def _spread(points: Array) -> _Lattice:
    dimension = points.shape[1]
    origin = np.array([column.min() for column in points.T]) - _REACH
    shape = [int((column.max() + _REACH - low) / _STEP) + 2 for column, low in zip(points.T, origin, strict=True)]
    nodes = _core.spread(points, shape, origin, np.full(dimension, _STEP), _HALF_DEVIATION, _REACH)
    return _Lattice(nodes * (_STEP * math.sqrt(2 / math.pi)) ** dimension, origin)


class Density:
    """The density of `points`. `heights` holds its value at each of them, and `kernel_count` how many are summed.

    `drawn` are the points that stand for the ensemble: each of them once, unless they have weights.
    """

    def __init__(self, points: Array) -> None:
        self.points = np.ascontiguousarray(points)
        self.size, self.dimension = points.shape
        self.drawn = np.arange(self.size)
        self._lattice: _Lattice | None = None
        direct = np.arange(self.size)
        if self.size > _DIRECT_LIMITS.get(self.dimension, math.inf):
            # Members too far out for a lattice of bounded size are summed directly.
            half_width = min(_LATTICE_NODES ** (1 / self.dimension), 2**19) * _STEP / 2 - _REACH
            middle = np.quantile(self.points[thin(direct, 501)], 0.5, axis=0, method="lower")
            near = np.logical_and.reduce(
                [np.abs(self.points[:, i] - middle[i]) < half_width for i in range(len(middle))]
            )
            if near.any():
                self._lattice = _spread(self.points if near.all() else self.points[near])
            direct = direct[~near]
        elif self.dimension > 3:
            direct = thin(direct, MAXIMUM_KERNELS)
        # The kernel that sums directly needs its centres sorted along the first axis.
        order = np.argsort(self.points[direct, 0])
        self._centres = np.ascontiguousarray(self.points[direct[order]].T)
        self.kernel_count = self.size if self.dimension <= 3 else len(direct)
        self.heights = self.evaluate(self.points)
        if self.kernel_count < self.size:
            # Sampled or not, each member counts its own kernel once.
            is_sampled = np.isin(np.arange(self.size), direct)
            others = (self.heights * self.kernel_count - is_sampled) / (self.kernel_count - is_sampled)
            self.heights = (1 + (self.size - 1) * others) / self.size

    def _sums(self, points: Array, with_gradient: bool) -> Array:
        if self._lattice is None:
            return _core.gauss_sum(self._centres, points, with_gradient)
        sums = self._lattice.sums(points, with_gradient)
        if not self._centres.size:
            return sums
        return sums + _core.gauss_sum(self._centres, points, with_gradient)

    def evaluate(self, points: Array) -> Array:
        return self._sums(points, False)[:, 0] / self.kernel_count

    def evaluate_with_shift(self, points: Array) -> tuple[Array, Array]:
        """Return the heights and the mean shift, which is the gradient of their logarithm."""
        sums = self._sums(points, True)
        return sums[:, 0] / self.kernel_count, sums[:, 1:] / np.maximum(sums[:, :1], 1e-300)

    def evaluate_grid(self, axes: list[Array]) -> Array:
        """Return the heights on a grid of evenly spaced axes, with one array dimension per axis."""
        shape = [len(axis) for axis in axes]
        origin = np.array([axis[0] for axis in axes])
        step = np.array([(axis[-1] - axis[0]) / (len(axis) - 1) for axis in axes])
        sums = _core.spread(self._centres.T, shape, origin, step, 1.0, 6.5)
        if self._lattice is not None:
            sums += self._lattice.grid_sums(axes)
        return sums / self.kernel_count


class WeightedDensity(Density):
    """Each point has as many kernels as its weight asks."""

    def __init__(self, points: Array, weights: Array) -> None:
        drawn = resampled(weights, max(len(points), MAXIMUM_KERNELS))
        super().__init__(points[drawn])
        self.points = np.ascontiguousarray(points)
        self.size = len(points)
        self.drawn = drawn
        self.heights = self.evaluate(self.points)


def to_density(heights: Array, bandwidth: Array) -> Array:
    """Convert heights to a probability density of the scores."""
    with np.errstate(over="ignore", divide="ignore"):
        return np.exp(np.log(heights) - np.log(bandwidth * math.sqrt(2 * math.pi)).sum())
