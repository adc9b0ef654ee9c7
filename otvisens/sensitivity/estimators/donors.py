"""Drawing some inputs given the others, from the runs themselves, so that draws stay where the runs are.

The unknown inputs are taken from a donor: a run that is near in the known inputs. They are then moved along the linear
regression on the known inputs, by the gap that is left between the donor and the run.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from otvisens.data.designs.ranks import normal_scores, standardised
from otvisens.sensitivity.given_runs import GivenRuns
from otvisens.support.arrays import Array, IntArray

_MOST_LEVELS = 60
# The squared distance between two categories, beside inputs of variance 1.
_CATEGORY_GAP = 10.0
# Under this least eigenvalue of their correlation, inputs obey a linear constraint that draws must keep.
_CONSTRAINED = 1e-3
# Evenly spread runs are recognised over this many neighbours.
_WINDOW = 8
# Among evenly spread runs, one donor is tried for this many runs.
_RUNS_PER_SPREAD_DONOR = 40


@dataclass(frozen=True)
class _Column:
    """An input's values in increasing order, and their scores."""

    values: Array
    scores: Array

    def at(self, scores: Array) -> Array:
        if len(self.values) <= _MOST_LEVELS:
            return self.values[np.searchsorted((self.scores[1:] + self.scores[:-1]) / 2, scores)]
        return np.asarray(np.interp(scores, self.scores, self.values))


class Donors:
    """Inputs of different `blocks` are independent, and get different donors. A donor is the best of `pool` runs."""

    def __init__(self, runs: GivenRuns, blocks: IntArray, pool: int, generator: np.random.Generator) -> None:
        self._runs = runs
        self._blocks = blocks
        self._pool = pool
        self._generator = generator
        self._scores = standardised(normal_scores(runs.points))
        values = standardised(runs.points)
        for block in np.unique(blocks):
            columns = np.flatnonzero((blocks == block) & ~runs.categorical & values.any(axis=0))
            if len(columns) < 2:
                continue
            limit = min(_CONSTRAINED, _least_eigenvalue(self._scores[:, columns]))
            if _least_eigenvalue(values[:, columns]) < limit:
                self._scores[:, columns] = values[:, columns]
        ordered = runs.centred(self._scores) * ~runs.categorical
        self._covariance = runs.covariance(ordered, ordered) + np.diag(np.where(ordered.any(axis=0), 1e-10, 1.0))
        self._columns = []
        for column, scores in zip(runs.points.T, self._scores.T, strict=True):
            levels, first = np.unique(column, return_index=True)
            self._columns.append(_Column(levels, scores[first]))
        # Two draws for one run come from separate halves, so that they are independent.
        halves = (np.flatnonzero((runs.batches % 2 == side) & (runs.weights > 0)) for side in range(2))
        self._halves = [(rows, np.cumsum(runs.weights[rows]) / runs.weights[rows].sum()) for rows in halves]
        if self._neighbours_repel():
            self._pool = min(pool, max(len(runs.points) // _RUNS_PER_SPREAD_DONOR, 4))

    def _neighbours_repel(self) -> bool:
        """Whether runs that are next to each other in one input differ more than by chance in those linked to it.

        They do in a low-discrepancy sequence. The nearest donors would then inflate the totals, so fewer are tried.
        """
        size = len(self._scores)
        ordered = standardised(self._scores)
        distinct = np.array([len(column.values) == size for column in self._columns]) & ~self._runs.categorical
        for k in np.flatnonzero(distinct):
            linked = distinct & (self._blocks == self._blocks[k]) & (np.arange(len(distinct)) != k)
            along = ordered[np.argsort(ordered[:, k])]
            rest = standardised(along[:, linked] - np.outer(along[:, k], along[:, k] @ along[:, linked] / size))
            sums = np.cumsum(rest[:, rest.any(axis=0)], axis=0)
            # The variance of a sum over some neighbours, as a share of what chance would give.
            windows = (sums[_WINDOW:] - sums[:-_WINDOW]) ** 2 / _WINDOW
            if windows.size and windows.mean() < min(np.exp(-3 * np.sqrt(4 * _WINDOW / 3 / size)), 0.85):
                return True
        return False

    def _random(self, side: int, shape: tuple[int, ...]) -> IntArray:
        rows, cumulated = self._halves[side]
        return rows[np.searchsorted(cumulated[:-1], self._generator.random(shape))]

    def _gaps(self, rows: IntArray, columns: IntArray, side: int) -> tuple[IntArray, Array, Array]:
        """Return a pool of runs, each row's squared gaps to them in each column, and what to add to their sums."""
        pool = self._random(side, (self._pool,))
        families = self._runs.families
        of_rows, of_pool = (self._scores[np.ix_(part, columns)] for part in (rows, pool))
        gaps = (of_rows.T[:, :, None] - of_pool.T[:, None]) ** 2
        is_category = self._runs.categorical[columns]
        gaps[is_category] = np.where(gaps[is_category] > 0, _CATEGORY_GAP, 0.0)
        # Ties are broken at random, and no run is its own donor.
        tie_breaks = 1e-9 * self._generator.random(gaps.shape[1:])
        penalties = np.where(families[rows, None] == families[pool], 1e9, 0.0)
        return pool, gaps, tie_breaks + penalties

    def points_of(self, scores: Array) -> Array:
        """Return the points that have these scores."""
        return np.column_stack([table.at(column) for table, column in zip(self._columns, scores.T, strict=True)])

    def along(self, rows: IntArray, order: IntArray, known_counts: IntArray, side: int) -> Array:
        """Return scores for each count and row, with the row's first inputs in `order`, and the rest drawn."""
        drawn_scores = np.repeat(self._scores[None, rows], len(known_counts), axis=0)
        for block in np.unique(self._blocks):
            places = np.flatnonzero(self._blocks[order] == block)
            columns = order[places]
            counts = np.searchsorted(places, known_counts)
            if len(columns) == 1:
                drawn_scores[counts == 0, :, columns[0]] = self._scores[self._random(side, rows.shape), columns[0]]
                continue
            pool, gaps, base = self._gaps(rows, columns, side)
            distances = np.cumsum(np.concatenate([base[None], gaps]), axis=0)
            donors = distances[counts].argmin(axis=2)
            # The Cholesky factor turns inputs into innovations, each of which is new given those before it.
            factor = np.linalg.cholesky(self._covariance[np.ix_(columns, columns)])
            of_rows, of_pool = (
                solve_triangular(factor, self._scores[np.ix_(part, columns)].T, lower=True, check_finite=False).T
                for part in (rows, pool)
            )
            is_known = np.arange(len(columns)) < counts[:, None]
            drawn = np.where(is_known[:, None], of_rows, of_pool[donors]) @ factor.T
            drawn_scores[:, :, columns] = np.where(is_known[:, None], drawn_scores[:, :, columns], drawn)
        return drawn_scores

    def each_given_the_rest(self, rows: IntArray, side: int) -> Array:
        """Return scores for each input and row, in which only that input is drawn."""
        drawn_scores = np.repeat(self._scores[None, rows], len(self._blocks), axis=0)
        for block in np.unique(self._blocks):
            columns = np.flatnonzero(self._blocks == block)
            if len(columns) == 1:
                drawn_scores[columns[0], :, columns[0]] = self._scores[self._random(side, rows.shape), columns[0]]
                continue
            pool, gaps, base = self._gaps(rows, columns, side)
            donors = (gaps.sum(axis=0) - gaps + base).argmin(axis=2)
            precision = np.linalg.inv(self._covariance[np.ix_(columns, columns)])
            scores = self._scores[np.ix_(rows, columns)]
            of_rows, of_pool = (
                part @ precision / np.diag(precision) for part in (scores, self._scores[np.ix_(pool, columns)])
            )
            drawn_scores[columns, :, columns] = (scores - of_rows).T + np.take_along_axis(of_pool.T, donors, axis=1)
        return drawn_scores


def _least_eigenvalue(scores: Array) -> float:
    return float(np.linalg.eigvalsh(scores.T @ scores / len(scores))[0])
