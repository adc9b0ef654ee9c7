"""Predictions of the outputs, with boxes that say how far to trust them."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from otvisens.focal.numerics.boxes import five_numbers, inverse_distances, softened
from otvisens.focal.numerics.emulated import EmulatedOutput
from otvisens.focal.numerics.runs import ExploredRuns
from otvisens.support.arrays import Array, IntArray, grid_points, thin
from otvisens.support.memo import Memo
from otvisens.support.warn import warn
from otvisens.surrogates.neighbours import CHECKED_RUNS, Neighbourhood, NeighbourMean
from otvisens.surrogates.protocol import KnowsItsError, PredictsGrids, ReadyMade, Surrogate

_NEARBY_RUNS = 30
_JUMP_SHARE = 0.5


class OutputFit:
    """A surrogate of one output. Its uncertainty at a point is the spread of its residuals at nearby runs."""

    def __init__(self, runs: ExploredRuns, output: int, surrogate: Surrogate) -> None:
        self.runs = runs
        self.output = output
        self.surrogate = surrogate
        self.rows = np.flatnonzero(runs.usable[:, output])
        self.truths = runs.values[:, output]
        self.label = surrogate.label
        self.held_out = not isinstance(surrogate, ReadyMade) or surrogate.is_held_out
        self.is_for_one_output = isinstance(surrogate, ReadyMade) and surrogate.is_for_one_output
        self.has_interval = isinstance(surrogate, KnowsItsError)
        self._predict_grid = surrogate.predict_grid if isinstance(surrogate, PredictsGrids) else None
        self._memo = Memo()

    @property
    def short_label(self) -> str:
        if isinstance(self.surrogate, EmulatedOutput):
            return "surrogate"
        return self.label.replace("Gaussian process", "GP").replace(" neighbours", "-NN").replace(" neighbour", "-NN")

    def predict(self, points: Array, levels: Sequence[Array] | None = None) -> Array:
        """Predict at the points. `levels` says that they are that tensor grid, which may be quicker."""
        if levels is not None and self._predict_grid is not None:
            on_grid = self._predict_grid(levels)
            if on_grid is not None:
                return on_grid
        return self.surrogate.predict(points)

    def half_widths(self, points: Array, level: float) -> Array | None:
        """Return the half-widths of the surrogate's own intervals, if it has any."""
        return self.surrogate.half_widths(points, level) if isinstance(self.surrogate, KnowsItsError) else None

    @cached_property
    def residuals(self) -> Array:
        """Observed minus predicted at every run, or NaN where it is not known."""
        residuals = np.full(len(self.truths), np.nan)
        residuals[self.rows] = self.surrogate.held_out_residuals()
        if np.isfinite(residuals).sum() < 2:
            raise ValueError(f"the predictor of {self.runs.names[self.output]!r} gives no finite value at the runs")
        return residuals

    @cached_property
    def search(self) -> Neighbourhood:
        return self.runs.search(np.isfinite(self.residuals))

    def neighbour_count(self, residual_count: int) -> int:
        return residual_count

    def weights(self, distances: Array) -> Array:
        return softened(distances)

    def _summary(self, rows: IntArray, distances: Array, predictions: Array) -> Array:
        return np.asarray(predictions[:, None] + five_numbers(self.residuals[rows], self.weights(distances)))

    def boxes(self, points: Array, predictions: Array, residual_count: int) -> Array:
        return self._summary(*self.search.nearest(points, self.neighbour_count(residual_count)), predictions)

    def coverage(self, residual_count: int) -> Array:
        """Return the shares of runs within the quartiles, and within the whiskers, of a box made without them."""
        return self._memo.get("coverage", residual_count, lambda: self._coverage(residual_count))

    def _coverage(self, residual_count: int) -> Array:
        rows = thin(self.search.rows, CHECKED_RUNS)
        truths = self.truths[rows]
        slack = 1e-12 * self.runs.spreads[self.output]
        others, distances = self.search.others(rows, self.neighbour_count(residual_count))
        low, first_quartile, _, third_quartile, high = self._summary(others, distances, truths - self.residuals[rows]).T
        within_quartiles = (first_quartile - slack <= truths) & (truths <= third_quartile + slack)
        within_whiskers = (low - slack <= truths) & (truths <= high + slack)
        return np.array([np.mean(within_quartiles), np.mean(within_whiskers)])

    def change_error(self, point: Array) -> tuple[float, float, float]:
        """Return the deviation of the error in a predicted change near a point: per unit of distance, least and most.

        It comes from how the held-out errors differ between each nearby run and its own neighbours. A mean of
        neighbours jumps when they change, so even its shortest step has an error.
        """
        rows = self.search.nearest(point[None], _NEARBY_RUNS)[0][0]
        others, distances = self.search.others(rows, 3)
        errors = self.residuals / self.runs.spreads[self.output]
        squared_gap = np.mean((errors[rows, None] - errors[others]) ** 2)
        squared_distance = max(float(np.mean(distances**2)), 1e-12)
        slope = np.sqrt(squared_gap / squared_distance)
        most = float(np.sqrt(2 * np.mean(errors[rows] ** 2)))
        least = _JUMP_SHARE * most if isinstance(self.surrogate, NeighbourMean) else 0.0
        return float(slope), least, most

    def score(self) -> float:
        """Return Q2, the share of variance that is predicted."""
        known = np.isfinite(self.residuals)
        spread = self.runs.spreads[self.output]
        error = np.mean((self.residuals[known] / spread) ** 2)
        variance = np.var(self.truths[known] / spread)
        return float(1 - error / variance) if variance > 1e-24 else float(error < 1e-20)


class NeighbourFit(OutputFit):
    """The mean of the nearest runs. Its uncertainty is the spread of those runs' own outputs."""

    def __init__(self, runs: ExploredRuns, output: int, count: int | None) -> None:
        search = runs.searches[output]
        if count is not None and count > len(search.rows):
            name = runs.names[output]
            warn(f"k = {count} is more than the {len(search.rows)} runs of {name!r}: all of them are used")
        mean = NeighbourMean(search, runs.values[:, output], runs.spreads[output], count)
        super().__init__(runs, output, mean)
        self.search = search
        self.count = mean.count
        self.known_values = mean.known_values

    def neighbour_count(self, residual_count: int) -> int:
        return self.count

    def weights(self, distances: Array) -> Array:
        return inverse_distances(distances)

    def _summary(self, rows: IntArray, distances: Array, predictions: Array) -> Array:
        return five_numbers(self.truths[rows], self.weights(distances))


class _SharedSearch(NamedTuple):
    """The `columns` that average the same neighbours, with their values at the runs and their numbers of neighbours."""

    search: Neighbourhood
    columns: list[int]
    known_values: Array
    counts: list[int]


class FitSet:
    """The fits of several outputs. Those that search the same runs share one search."""

    def __init__(self, fits: Sequence[OutputFit]) -> None:
        self.fits = list(fits)
        shared: dict[Neighbourhood, list[tuple[int, NeighbourFit]]] = {}
        for column, fit in enumerate(fits):
            if isinstance(fit, NeighbourFit):
                shared.setdefault(fit.search, []).append((column, fit))
        self._groups = [
            _SharedSearch(
                search,
                [column for column, _ in group],
                np.column_stack([fit.known_values for _, fit in group]),
                [fit.count for _, fit in group],
            )
            for search, group in shared.items()
        ]

    def predict(self, points: Array, levels: Sequence[Array] | None = None) -> Array:
        """Return one row of outputs per point. `levels` says that the points are that tensor grid."""
        values = np.empty((len(points), len(self.fits)))
        if not len(points):
            return values
        for search, columns, known, counts in self._groups:
            values[:, columns] = search.tree.average(search.located(points), known, counts)
        for column, fit in enumerate(self.fits):
            if not isinstance(fit, NeighbourFit):
                values[:, column] = fit.predict(points, levels)
        return values

    def on_slice(self, focal: Array, lines: dict[int, Array]) -> tuple[Array, Array]:
        """Return the points and values of a grid through `focal`, shaped by the lines in their given order."""
        levels = [lines.get(k, focal[k : k + 1]) for k in range(len(focal))]
        varied = sorted(lines)
        points = np.tile(focal, (int(np.prod([len(line) for line in lines.values()])), 1))
        points[:, varied] = grid_points([lines[k] for k in varied])
        shape = [len(lines[k]) for k in varied]
        order = [*map(varied.index, lines), len(lines)]
        values = self.predict(points, levels)
        return points.reshape(*shape, -1).transpose(order), values.reshape(*shape, -1).transpose(order)
