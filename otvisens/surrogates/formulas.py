"""A surrogate of one output as data. Python, the saved study and the web page all read this one form.

A point becomes features, a core turns those into one number, and an output map turns that into the prediction.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np

from otvisens.support.arrays import Array
from otvisens.support.interruption import checkpoint
from otvisens.support.state import stored
from otvisens.surrogates.cores import Core, KernelCore, PolynomialCore, TreeCore

_CHUNK = 20_000
_LARGEST_EXPONENT = 700.0


def _interpolation_slopes(values: Array, knots: Array, heights: Array) -> Array:
    slopes = np.r_[0.0, np.diff(heights) / np.maximum(np.diff(knots), 1e-300), 0.0]
    return np.asarray(slopes[np.searchsorted(knots, values)])


@stored("feature")
@dataclass(frozen=True)
class Feature:
    """One input, bent, and then seen as (value - origin) / span.

    With a `level` the value is 1 where the input equals it, and 0 elsewhere. With a `floor` it is the logarithm of the
    input's size, which is at least that of the floor and has its sign. With `knots` it is interpolated in `heights`.
    """

    column: int
    origin: float = 0.0
    span: float = 1.0
    level: float | None = None
    floor: float | None = None
    knots: Array | None = None
    heights: Array | None = None

    def of(self, values: Array) -> Array:
        if self.level is not None:
            values = (values == self.level).astype(float)
        elif self.floor is not None:
            values = np.log(np.maximum(values * np.sign(self.floor), abs(self.floor)))
        elif self.knots is not None and self.heights is not None:
            values = np.asarray(np.interp(values, self.knots, self.heights))
        return (values - self.origin) / self.span

    def slopes(self, values: Array) -> Array:
        slopes = np.full(len(values), float(self.level is None))
        if self.floor is not None:
            slopes = np.divide(1.0, values, out=0 * slopes, where=values / self.floor > 1)
        elif self.knots is not None and self.heights is not None:
            slopes = _interpolation_slopes(values, self.knots, self.heights)
        return slopes / self.span


def feature_rows(features: Sequence[Feature], points: Array) -> Array:
    """Return a row per feature, and a column per point."""
    rows = np.empty((len(features), len(points)))
    for row, feature in zip(rows, features, strict=True):
        row[:] = feature.of(points[:, feature.column])
    return rows


def _stretch_of_grid(line: Array, stride: int, start: int, count: int) -> Array:
    """Return an axis's value at `count` cells from `start`, if it takes the next of its `line` every `stride` cells."""
    steps = np.arange(start // stride, (start + count - 1) // stride + 1)
    lengths = np.diff(np.clip(np.r_[steps, steps[-1] + 1] * stride, start, start + count))
    return np.repeat(line[steps % len(line)], lengths)


@stored("output map")
@dataclass(frozen=True)
class OutputMap:
    """centre + unit * core, within `limits` of the core. Then `factor` times its exponential, or an interpolation."""

    centre: float = 0.0
    unit: float = 1.0
    limits: tuple[float, float] | None = None
    factor: float | None = None
    knots: Array | None = None
    heights: Array | None = None

    def _bent(self, cores: Array) -> Array:
        if self.limits is not None:
            cores = np.clip(cores, *self.limits)
        return self.centre + self.unit * cores

    def of(self, cores: Array) -> Array:
        bent = self._bent(cores)
        if self.knots is not None and self.heights is not None:
            return np.asarray(np.interp(bent, self.knots, self.heights))
        return bent if self.factor is None else self.factor * np.exp(np.minimum(bent, _LARGEST_EXPONENT))

    def slopes(self, cores: Array) -> Array:
        slopes = np.full(len(cores), self.unit)
        if self.limits is not None:
            slopes[(cores < self.limits[0]) | (cores > self.limits[1])] = 0.0
        if self.knots is not None and self.heights is not None:
            return slopes * _interpolation_slopes(self._bent(cores), self.knots, self.heights)
        return slopes if self.factor is None else slopes * self.of(cores)


@stored("part")
@dataclass(frozen=True)
class Part:
    """One fit. It counts for this `share` of the prediction."""

    features: Sequence[Feature]
    core: Core
    output: OutputMap = field(default_factory=OutputMap)
    share: float = 1.0

    def predict(self, points: Array) -> Array:
        return self.share * self.output.of(self.core.values(feature_rows(self.features, points)))

    def gradient(self, points: Array) -> Array:
        rows = feature_rows(self.features, points)
        gradient = np.zeros(points.shape)
        for feature, slopes in zip(self.features, self.core.slopes(rows), strict=True):
            gradient[:, feature.column] += slopes * feature.slopes(points[:, feature.column])
        return gradient * (self.share * self.output.slopes(self.core.values(rows)))[:, None]

    def _cores_on_grid(self, levels: Sequence[Array], read: list[int]) -> Array:
        """Return the core's values on the grid of the inputs that it reads."""
        lines = [feature.of(levels[feature.column]) for feature in self.features]
        has_plain_features = read == [feature.column for feature in self.features]
        if isinstance(self.core, KernelCore) and not self.core.rough and has_plain_features:
            return self.core.on_grid(lines)
        sizes = [len(levels[k]) for k in read]
        strides = {k: math.prod(sizes[place + 1 :]) for place, k in enumerate(read)}
        cores = np.empty(math.prod(sizes))
        for start in range(0, len(cores), _CHUNK):
            checkpoint()
            count = min(_CHUNK, len(cores) - start)
            rows = np.empty((len(lines), count))
            for row, line, feature in zip(rows, lines, self.features, strict=True):
                row[:] = _stretch_of_grid(line, strides[feature.column], start, count)
            cores[start : start + count] = self.core.values(rows)
        return cores

    def predict_grid(self, levels: Sequence[Array]) -> Array:
        read = sorted({feature.column for feature in self.features})
        values = self.share * self.output.of(self._cores_on_grid(levels, read))
        # The prediction is the same all along an input that is no feature.
        varied = [k for k, line in enumerate(levels) if len(line) != 1]
        shape = [len(levels[k]) if k in read else 1 for k in varied]
        return np.broadcast_to(values.reshape(shape), [len(levels[k]) for k in varied]).ravel()


@stored("formula")
@dataclass(frozen=True)
class Formula:
    """The sum of its parts. Points have a row each, in the user's units."""

    parts: tuple[Part, ...]

    @cached_property
    def cost(self) -> float:
        """About how many microseconds one prediction takes."""
        return sum(part.core.cost for part in self.parts)

    @property
    def grid_cost(self) -> float:
        """The same for a point of a large grid, on which Gaussian kernels are a matrix product."""
        are_quick = [isinstance(part.core, KernelCore) and not part.core.rough for part in self.parts]
        return sum(part.core.cost / (50 if quick else 1) for part, quick in zip(self.parts, are_quick, strict=True))

    @cached_property
    def columns(self) -> list[int]:
        """The inputs that it reads, in increasing order."""
        return sorted({feature.column for part in self.parts for feature in part.features})

    @property
    def is_smooth(self) -> bool:
        return not any(isinstance(part.core, TreeCore) for part in self.parts)

    def predict(self, points: Array) -> Array:
        """Return one value per point. It is NaN where an input is not finite."""
        values = np.full(len(points), np.nan)
        for start in range(0, len(points), _CHUNK):
            checkpoint()
            chunk = points[start : start + _CHUNK]
            found = values[start : start + _CHUNK]
            rows = slice(None) if np.isfinite(chunk).all() else np.isfinite(chunk).all(axis=1)
            found[rows] = sum(part.predict(chunk[rows]) for part in self.parts)
        return values

    def predict_grid(self, levels: Sequence[Array]) -> Array:
        """Return the values on a tensor grid, the first input varying slowest."""
        return np.asarray(sum(part.predict_grid(levels) for part in self.parts))

    def gradient(self, points: Array) -> Array:
        """Return a row of slopes per point."""
        return np.asarray(sum(part.gradient(points) for part in self.parts))

    def blended(self, other: "Formula", share: float) -> "Formula":
        """Return `share` of this formula plus the rest of another."""
        pairs = [(part, share) for part in self.parts] + [(part, 1 - share) for part in other.parts]
        return Formula(tuple(replace(part, share=part.share * weight) for part, weight in pairs))

    def on_columns(self, columns: Sequence[int] | Mapping[int, int]) -> "Formula":
        """Return the same formula for other points, in which its input k is in ``columns[k]``."""

        def moved(part: Part) -> Part:
            return replace(part, features=[replace(item, column=columns[item.column]) for item in part.features])

        return Formula(tuple(map(moved, self.parts)))


def constant_formula(value: float) -> Formula:
    return Formula((Part([], PolynomialCore([], [], np.empty(0)), OutputMap(float(value))),))


@runtime_checkable
class HasFormula(Protocol):
    """A surrogate that can be written out. Its `formula` is None if this one cannot."""

    @property
    def formula(self) -> Formula | None: ...


def formula_of(surrogate: object) -> Formula | None:
    return surrogate.formula if isinstance(surrogate, HasFormula) else None
