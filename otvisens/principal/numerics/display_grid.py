"""The values of an input at which a manifold is shown."""

from dataclasses import dataclass

import numpy as np

from otvisens.support.arrays import Array
from otvisens.support.state import stored
from otvisens.tensor.numerics.axis import Axis, Support

# A continuous support holds 1024 quantiles. This many are left out of the grid in each open tail.
_HIDDEN_QUANTILES = 2
_CALIBRATED_FUNCTIONS = 10
_UNLIKELY_TAIL = 1e-4


@stored("display grid")
@dataclass(frozen=True)
class DisplayGrid:
    """The nodes along one input, their probabilities, and the input's basis functions there.

    `variable` is the input's number in the whole model. `values` and `slopes` have one row per node and one column per
    basis function.
    """

    variable: int
    name: str
    nodes: Array
    weights: Array
    values: Array
    slopes: Array

    @property
    def levels(self) -> Array:
        """The cumulative probability at each node, from 0 to 1."""
        return np.cumsum(self.weights) - self.weights / 2

    @property
    def median(self) -> float:
        return float(np.interp(0.5, self.levels, self.nodes))

    @property
    def likely_ends(self) -> tuple[int, int]:
        """The first and the last node that are worth drawing, which leaves out a discrete law's far tails."""
        if len(self.nodes) <= 8:
            return 0, len(self.nodes) - 1
        below = np.cumsum(self.weights)
        likely = np.flatnonzero((below > _UNLIKELY_TAIL) & (below - self.weights < 1 - _UNLIKELY_TAIL))
        return int(likely[0]), int(likely[-1])


def _even_nodes(support: Support, count: int) -> Array:
    """Spread nodes evenly in the warped variable. They stop short of a bound that lies far out in a tail."""
    quantiles = support.warp(support.nodes)
    bounds = np.array([support.lower, support.upper])
    is_near = np.abs(support.warp(bounds) - quantiles[[0, -1]]) < 0.03 * (quantiles[-1] - quantiles[0])
    ends = np.where(is_near | support.periodic, bounds, support.nodes[[_HIDDEN_QUANTILES, -1 - _HIDDEN_QUANTILES]])
    first, last = support.warp(ends)
    nodes = support.warp.inverse(np.linspace(first, last, count))
    nodes[[0, -1]] = ends
    return nodes


def _calibrated_weights(weights: Array, values: Array) -> Array:
    """Return the nearest positive weights that make the basis orthonormal, so that moments on the nodes are true."""
    first, second = np.triu_indices(min(values.shape[1], _CALIBRATED_FUNCTIONS))
    importance = 0.3 ** (first + second)
    roots = np.sqrt(weights)
    products = (values[:, first] * values[:, second]).T
    left, singular, right = np.linalg.svd(importance[:, None] * products * roots, full_matrices=False)
    gaps = left.T @ (importance * ((first == second) - products @ weights))
    # The correction is damped more and more, until no weight comes near zero.
    for ridge in 10.0 ** np.arange(-20, 3):
        adjusted = weights + roots * (gaps * singular / (singular**2 + ridge) @ right)
        if (adjusted >= 0.2 * weights).all():
            return adjusted / adjusted.sum()
    return weights


def display_grid(variable: int, axis: Axis, resolution: int) -> DisplayGrid:
    """Return `resolution` nodes along a continuous input, or the nodes of a discrete one."""
    support = axis.support
    if support.discrete:
        values = axis.evaluate(support.nodes)
        slopes = np.gradient(values, support.nodes, axis=0) if len(values) > 1 else 0 * values
        return DisplayGrid(variable, support.name, support.nodes, support.weights, values, slopes)
    nodes = _even_nodes(support, resolution)
    midpoints = (nodes[1:] + nodes[:-1]) / 2
    below = np.interp(midpoints, support.nodes, np.cumsum(support.weights) - support.weights / 2)
    masses = np.maximum(np.diff(np.r_[0.0, below, 1.0]), 1e-6)
    values = axis.evaluate(nodes)
    weights = _calibrated_weights(masses / masses.sum(), values)
    return DisplayGrid(variable, support.name, nodes, weights, values, axis.differentiate(nodes))
