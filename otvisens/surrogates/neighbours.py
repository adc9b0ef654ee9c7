"""The search for the nearest runs, and their weighted mean as a surrogate."""

from functools import cached_property

import numpy as np

from otvisens import _core
from otvisens.support.arrays import Array, IntArray, thin
from otvisens.surrogates.training import Scaling

# Checks by leave-one-out use at most this many runs.
CHECKED_RUNS = 2000
_MOST_NEIGHBOURS = 32
_MOST_TWINS = 1000
_LONGEST_SEARCH = 10**9
_LATTICE = 2.0**40


class Neighbourhood:
    """A search for the nearest runs among some `rows` of `points`."""

    def __init__(self, scaling: Scaling, points: Array, rows: IntArray) -> None:
        self.scaling = scaling
        self.points = points
        self.rows = rows

    def __reduce__(self) -> tuple[type["Neighbourhood"], tuple[Scaling, Array, IntArray]]:
        return Neighbourhood, (self.scaling, self.points, self.rows)

    def located(self, points: Array) -> Array:
        """Round to a fine lattice, so that the inputs' units do not decide ties through round-off."""
        places = self.scaling.embedded(points) * _LATTICE
        return np.asarray(np.multiply(np.rint(places, out=places), 1 / _LATTICE, out=places))

    @cached_property
    def tree(self) -> _core.KdTree:
        return _core.KdTree(self.located(self.points[self.rows]))

    def nearest(self, points: Array, count: int) -> tuple[IntArray, Array]:
        # With many runs and inputs a search is long, and Ctrl-C is heard only between two.
        blocks = np.array_split(self.located(points), 1 + points.size * len(self.rows) // _LONGEST_SEARCH)
        parts = [self.tree.query(block, min(count, len(self.rows))) for block in blocks]
        found, distances = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        return self.rows[found], distances

    def others(self, rows: IntArray, count: int) -> tuple[IntArray, Array]:
        """Return the nearest to each of these rows, without the runs at its very point unless there are no others."""
        count = min(count, len(self.rows) - 1)
        repeats = 4
        while repeats < min(len(self.rows), _MOST_TWINS):
            _, distances = self.nearest(self.points[rows], repeats)
            is_past_the_twins = distances[:, -1].all()
            if is_past_the_twins:
                break
            repeats *= 2
        found, distances = self.nearest(self.points[rows], count + repeats)
        # A twin would make leave-one-out look perfect, so twins go last, and the row itself after them.
        order = np.argsort((distances == 0).astype(int) + (found == rows[:, None]), axis=1, kind="stable")[:, :count]
        return np.take_along_axis(found, order, 1), np.take_along_axis(distances, order, 1)

    @cached_property
    def far(self) -> float:
        """A distance to the nearest run that runs themselves hardly ever have."""
        distances = self.others(thin(self.rows, CHECKED_RUNS), 1)[1]
        return 1.5 * float(np.quantile(distances, 0.99))


class NeighbourMean:
    """The mean of the `count` nearest runs, weighted by inverse distance. Without a count, leave-one-out chooses it.

    `values` has one entry for each row of the search's points.
    """

    def __init__(self, search: Neighbourhood, values: Array, spread: float, count: int | None) -> None:
        self.search = search
        self._values = values
        self.known_values = values[search.rows]
        self.count = min(count or self._best_count(spread), len(search.rows))

    @property
    def label(self) -> str:
        return f"{self.count} neighbour{'s' if self.count > 1 else ''}"

    def predict(self, points: Array) -> Array:
        return self.search.tree.average(self.search.located(points), self.known_values[:, None], [self.count])[:, 0]

    def held_out_residuals(self) -> Array:
        return self._residuals_by_count(self.search.rows, self.count)[:, -1]

    def _residuals_by_count(self, rows: IntArray, count: int) -> Array:
        """Return the leave-one-out residuals at `rows`. Column k - 1 has those with k neighbours."""
        found, distances = self.search.others(rows, count)
        weights = 1 / np.maximum(distances, 1e-100)
        gaps = self._values[rows, None] - self._values[found]
        return np.asarray(np.cumsum(weights * gaps, axis=1) / np.cumsum(weights, axis=1))

    def _best_count(self, spread: float) -> int:
        residuals = self._residuals_by_count(thin(self.search.rows, CHECKED_RUNS), _MOST_NEIGHBOURS) / spread
        errors = np.mean(np.clip(residuals, -1e100, 1e100) ** 2, axis=0)
        # One neighbour has no spread, and would claim certainty.
        first = min(1, len(errors) - 1)
        is_best = errors[first:] <= errors[first:].min() * (1 + 1e-9)
        return max(first + 1 + int(np.argmax(is_best)), 2)
