"""The inputs' space: bounds, levels, and coordinates in units of each input's range."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from otvisens.data.convert import Table
from otvisens.support.arrays import Array, Mask
from otvisens.support.numbers import value_text
from otvisens.support.state import stored
from otvisens.surrogates.training import Scaling

_LARGEST_INTEGER = 1e7
_MOST_CATEGORIES = 200


@stored("space")
@dataclass(frozen=True)
class Space:
    names: tuple[str, ...]
    scaling: Scaling
    lower: Array
    upper: Array
    levels: Mapping[int, Array]

    def text(self, axis: int, value: float, digits: int = 4) -> str:
        categories = self.scaling.categories.get(axis)
        shown = categories[int(value)] if categories else value_text(value, self.scaling.ranges[axis], digits)
        return f"{self.names[axis]} = {shown}"

    def allowed(self, axis: int) -> Array:
        levels = self.levels[axis]
        return levels[(levels >= self.lower[axis]) & (levels <= self.upper[axis])]

    def snapped(self, axis: int, values: Array) -> Array:
        if axis not in self.levels:
            return np.asarray(np.clip(values, self.lower[axis], self.upper[axis]))
        levels = self.allowed(axis)
        return levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, values)]

    def admitted(self, points: Array) -> Array:
        """The nearest points within the bounds and on the levels."""
        points = np.clip(points, self.lower, self.upper)
        for axis in self.levels:
            points[..., axis] = self.snapped(axis, points[..., axis])
        return points

    def line(self, axis: int, size: int) -> Array:
        return self.snapped(axis, np.linspace(self.lower[axis], self.upper[axis], size))

    def distances(self, points: Array, origin: Array, axes: Mask | None = None) -> Array:
        gaps = np.where(self.scaling.categorical, points != origin, (points - origin) / self.scaling.ranges)
        return np.asarray(np.linalg.norm(gaps if axes is None else gaps[:, axes], axis=1))


def space_of(inputs: Table, known: Mask) -> Space:
    """An input has levels if it is text, or takes repeated integer values."""
    points = inputs.values[known]
    lower = points.min(axis=0)
    upper = points.max(axis=0)
    levels = {}
    # Round-off must not be blown up into a range.
    upper = np.where(upper - lower > 1e-13 * np.abs(lower), upper, lower)
    origin = lower.copy()
    ranges_if_constant = np.where(lower == 0, 1.0, np.abs(lower))
    ranges = np.where(upper > lower, upper - lower, ranges_if_constant)
    for k, column in enumerate(points.T):
        if k in inputs.categories:
            if len(inputs.categories[k]) > _MOST_CATEGORIES:
                raise ValueError(f"the input {inputs.names[k]!r} has over {_MOST_CATEGORIES} categories: leave it out")
            origin[k] = 0.0
            ranges[k] = 1.0
            levels[k] = np.unique(column)
        elif (column == np.rint(column)).all() and np.abs(column).max() < _LARGEST_INTEGER:
            distinct = np.unique(column)
            if 1 < len(distinct) <= len(column) / 2:
                levels[k] = distinct
    return Space(inputs.names, Scaling(origin, ranges, inputs.categories), lower, upper, levels)
