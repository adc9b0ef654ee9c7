"""One input of a train: its law as numbers, and basis functions that are orthonormal under it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from otvisens import _core
from otvisens.support.arrays import Array
from otvisens.support.state import stored

WARPS = ("linear", "log", "asinh")


@stored("warp")
@dataclass(frozen=True)
class Warp:
    """The change of variable t(x) in which an input's functions are polynomials."""

    kind: str = "linear"
    shift: float = 0.0
    scale: float = 1.0

    def __call__(self, x: Array) -> Array:
        if self.kind == "linear":
            return x
        reduced = (x - self.shift) / self.scale
        return np.log(np.maximum(reduced, 1e-300)) if self.kind == "log" else np.arcsinh(reduced)

    def inverse(self, t: Array) -> Array:
        if self.kind == "linear":
            return t
        return self.shift + self.scale * (np.exp(t) if self.kind == "log" else np.sinh(t))

    def slope(self, x: Array) -> Array:
        if self.kind == "linear":
            return np.ones_like(x)
        return 1 / (x - self.shift) if self.kind == "log" else 1 / np.hypot(x - self.shift, self.scale)


@stored("support")
@dataclass(frozen=True)
class Support:
    """An input's law as numbers: its `nodes` and `weights` if it is discrete, or else many equally likely quantiles."""

    name: str
    lower: float
    upper: float
    nodes: Array
    weights: Array
    discrete: bool
    bounded: bool = True
    periodic: bool = False
    warp: Warp = Warp()


@stored("train axis")
@dataclass(frozen=True)
class Axis:
    """The basis functions of one input, of which the first is the constant 1.

    `coefficients` are Chebyshev series in t on the pieces between `breaks`, with the shape (pieces, terms, functions).
    """

    support: Support
    breaks: Array
    coefficients: Array

    @property
    def size(self) -> int:
        return self.coefficients.shape[2]

    def _wrapped(self, x: Array) -> Array:
        lower = self.support.lower
        upper = self.support.upper
        if not self.support.periodic or self.support.discrete:
            return x
        return np.where((x < lower) | (x > upper), lower + (x - lower) % (upper - lower), x)

    def evaluate(self, x: Array) -> Array:
        return _core.evaluate_pieces(self.breaks, self.coefficients, self.support.warp(self._wrapped(x)))

    def differentiate(self, x: Array) -> Array:
        x = self._wrapped(x)
        warp = self.support.warp
        slopes = chebyshev.chebder(self.coefficients, axis=1) * (2 / np.diff(self.breaks))[:, None, None]
        return _core.evaluate_pieces(self.breaks, slopes, warp(x)) * warp.slope(x)[:, None]


@cache
def chebyshev_fit(terms: int) -> tuple[Array, Array]:
    """Return points in (0, 1), and the matrix that takes values there to Chebyshev coefficients."""
    points = chebyshev.chebpts1(terms)
    return (points + 1) / 2, np.linalg.inv(chebyshev.chebvander(points, terms - 1)).astype(float)


def series_on(breaks: Array, terms: int, functions: Callable[[Array], Array]) -> Array:
    """Return the Chebyshev coefficients of `functions` of t on each piece."""
    shares, fit = chebyshev_fit(terms)
    points = breaks[:-1, None] + np.diff(breaks)[:, None] * shares
    return fit @ functions(points.ravel()).reshape(len(points), terms, -1)


def table_axis(support: Support, table: Array) -> Axis:
    """Return the axis whose functions have one row of `table` per node, and are linear between nodes."""
    if len(table) == 1:
        return Axis(support, np.array([0.0, 1.0]), table[None].copy())
    return Axis(support, support.nodes, np.stack([table[1:] + table[:-1], table[1:] - table[:-1]], axis=1) / 2)


def discrete_support(name: str, nodes: Array, weights: Array) -> Support:
    return Support(name, float(nodes[0]), float(nodes[-1]), nodes, weights / weights.sum(), discrete=True)


def tabulated_core(support: Support, values: Array) -> tuple[Axis, Array]:
    """Return the smallest axis, and its core, that take these values of shape (left rank, nodes, right rank)."""
    left, size, right = values.shape
    columns = values.transpose(1, 0, 2).reshape(size, -1)
    roots = np.sqrt(support.weights)[:, None]
    means = support.weights @ columns
    centred = columns - means
    scales = np.maximum(np.abs(centred).max(axis=0), 1e-300)
    _, singular, mixtures = np.linalg.svd(roots * (centred / scales), full_matrices=False)
    rank = min(int((singular > 1e-14 * singular[0]).sum()), size - 1)
    # The table comes from the columns, not from the left vectors, so that a node of zero weight keeps its values.
    table = np.column_stack([np.ones(size), (centred / scales) @ mixtures[:rank].T / singular[:rank]])
    core = np.vstack([means, singular[:rank, None] * mixtures[:rank] * scales])
    return table_axis(support, table), np.ascontiguousarray(core.reshape(-1, left, right).transpose(1, 0, 2))
