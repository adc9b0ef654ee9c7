"""Boxes of the inputs in which a selection is dense, by the patient rule induction method (PRIM).

A box is scored by the log-likelihood ratio of its density against that outside it. Each bound must pay for the search
that found it, so a selection that has nothing to do with the inputs gets no box. A box is kept only if it
is clearly denser than the whole among runs that had no part in placing its bounds.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import xlogy

from otvisens import _core
from otvisens.support.arrays import Array, IntArray, Mask, thin

_PEEL = 0.05
_MOST_BOXES = 4
_MOST_PEELED_RUNS = 20_000
# What a bound must gain, beyond the logarithm of the number of bounds that could have been tried.
_PRICE = 4.5
_FOLDS = 5
# A box must be this many times as dense as the whole.
_LEAST_LIFT = 2.0
# Failing that, it must close this share of the gap to a density of 1.
_LEAST_CLOSED = 0.2


@dataclass(frozen=True)
class Bound:
    """An input is above `value` if `side` is 1, below it if -1, and is not that category if 0."""

    column: int
    side: int
    value: float

    def holds(self, points: Array) -> Mask:
        column = points[:, self.column]
        return np.asarray(column != self.value if self.side == 0 else self.side * column > self.side * self.value)


def inside(bounds: list[Bound], points: Array) -> Mask:
    return np.asarray(np.all([np.ones(len(points), dtype=bool), *(bound.holds(points) for bound in bounds)], axis=0))


def _gain(hits: Array, sizes: Array, selected: Mask) -> Array:
    """Return the log-likelihood ratio of boxes, or 0 for those that are no denser than the whole."""

    def likelihood(count: Array, size: Array) -> Array:
        return np.asarray(xlogy(count, count) + xlogy(size - count, size - count) - xlogy(size, size))

    all_hits = np.array(float(np.count_nonzero(selected)))
    total = np.array(float(len(selected)))
    gains = likelihood(hits, sizes) + likelihood(all_hits - hits, total - sizes) - likelihood(all_hits, total)
    return np.where(hits * total > all_hits * sizes, gains, 0.0)


def _roundest(low: float, high: float) -> float:
    """Return the number with the fewest digits that lies strictly between two others."""
    if low < 0 < high:
        return 0.0
    middle = low / 2 + high / 2
    rounded = (float(f"{middle:.{digits}g}") for digits in range(1, 17))
    return next((value for value in rounded if low < value < high), middle)


@dataclass(frozen=True)
class _SortedRuns:
    """Some runs. Each input has a row of its `values` in increasing order, and of the runs that have them."""

    points: Array
    values: Array
    orders: IntArray

    @classmethod
    def of(cls, points: Array) -> "_SortedRuns":
        # Bounds read one column at a time.
        points = np.asfortranarray(points)
        orders = np.argsort(points.T, axis=1)
        return cls(points, np.take_along_axis(points.T, orders, axis=1), orders)

    def among(self, kept: Mask) -> "_SortedRuns":
        if kept.all():
            return self
        shape = len(self.values), int(kept.sum())
        places = np.flatnonzero(kept[self.orders])
        orders = (np.cumsum(kept) - 1)[self.orders.take(places)]
        points = self.points.T.compress(kept, axis=1).T
        return _SortedRuns(points, self.values.take(places).reshape(shape), orders.reshape(shape))


class _Peeling:
    """The runs that are left as slices come off. A slice lies at an end of an input's order, so only ends are read."""

    def __init__(self, runs: _SortedRuns, categorical: Mask, selected: Mask) -> None:
        self._points = runs.points
        self._orders = runs.orders
        self._categorical = categorical
        self._selected = selected
        self.size = len(selected)
        self.hits = int(np.count_nonzero(selected))

    def keep(self, bound: Bound) -> None:
        is_kept = bound.holds(self._points).take(self._orders)
        self._orders = self._orders[is_kept].reshape(len(self._orders), -1)
        self.size = self._orders.shape[1]
        self.hits = int(np.count_nonzero(self._selected.take(self._orders[0])))

    def _values_at(self, place: int) -> Array:
        return self._points[self._orders[:, place], np.arange(len(self._orders))]

    def _end_rises(self, orders: IntArray, limits: Array, side: int) -> Array:
        """Return how much the density rises when each input loses the runs that start its order, up to its limit.

        The rise is taken per run removed, or inputs with few levels would always win.
        """
        columns = np.arange(len(orders))[:, None]
        reach = round(self.size * _PEEL) + 2
        # Equal values can make a slice thicker.
        while reach < self.size and (side * self._points[orders[:, [reach]], columns] <= side * limits[:, None]).any():
            reach *= 4
        ends = orders[:, :reach]
        return self._rises(side * self._points[ends, columns] <= side * limits[:, None], self._selected.take(ends))

    def _rises(self, removed: Mask, hits: Mask) -> Array:
        sizes = np.maximum(np.count_nonzero(removed, axis=-1), 1)
        return np.asarray(self.hits / self.size - np.count_nonzero(removed & hits, axis=-1) / sizes)

    def best_slice(self) -> Bound | None:
        """Return the bound whose thin slice most raises the density when it is taken off."""
        lowest = self._values_at(0)
        highest = self._values_at(-1)
        varies = lowest < highest
        if not varies.any():
            return None
        lower = self._values_at(round((self.size - 1) * _PEEL))
        upper = self._values_at(round((self.size - 1) * (1 - _PEEL)))
        lower = np.where(lower < highest, lower, lowest)
        upper = np.where(upper > lowest, upper, highest)
        from_below = self._end_rises(self._orders, lower, 1)
        from_above = self._end_rises(self._orders[:, ::-1], upper, -1)
        table = np.column_stack([from_below, from_above])
        table[~varies] = -np.inf
        worst_levels = {}
        for k in np.flatnonzero(self._categorical & varies).tolist():
            values = self._points[self._orders[k], k]
            levels = np.unique(values)
            by_level = self._rises(values == levels[:, None], self._selected.take(self._orders[k]))
            worst_levels[k] = float(levels[np.argmax(by_level)])
            table[k] = by_level.max()
        k, is_upper = divmod(int(np.argmax(table)), 2)
        if k in worst_levels:
            return Bound(k, 0, worst_levels[k])
        return Bound(k, -1, float(upper[k])) if is_upper else Bound(k, 1, float(lower[k]))


class _Search:
    def __init__(self, runs: _SortedRuns, categorical: Mask, selected: Mask, runs_per_draw: float) -> None:
        self._runs = runs
        self._categorical = categorical
        self._selected = selected
        self._price = runs_per_draw * (np.log(2 * len(categorical)) + _PRICE)
        counts = np.arange(len(selected) + 1.0)
        self._entropies = counts * np.log(np.maximum(counts, 1.0))
        # The same box is set against a new bound on each input in turn.
        self._gains: dict[tuple[Bound, ...], float] = {}
        self._cuts: dict[tuple[Bound, ...], Array] = {}

    def _gain_of(self, bounds: list[Bound]) -> float:
        key = tuple(bounds)
        if key not in self._gains:
            held = inside(bounds, self._runs.points)
            hits = np.array(float(np.count_nonzero(self._selected & held)))
            self._gains[key] = float(_gain(hits, np.array(float(np.count_nonzero(held))), self._selected))
        return self._gains[key]

    def score(self, bounds: list[Bound]) -> float:
        return self._gain_of(bounds) - float(self._price) * len(_sides_of(bounds))

    def peel(self) -> list[Bound]:
        """Take off thin slices, each time the one that most raises the density, and return the best box on the way."""
        size = len(self._selected)
        is_peeled = np.isin(np.arange(size), thin(np.arange(size), _MOST_PEELED_RUNS))
        selected = self._selected[is_peeled]
        left = _Peeling(self._runs.among(is_peeled), self._categorical, selected)
        bounds: list[Bound] = []
        best: list[Bound] = []
        most = 0.0
        while left.size > 3 and 0 < left.hits < left.size:
            bound = left.best_slice()
            if bound is None:
                break
            bounds = _with(bounds, bound)
            left.keep(bound)
            gain = float(_gain(np.array(float(left.hits)), np.array(float(left.size)), selected))
            if gain > most:
                best = bounds
                most = gain
        return best

    def _cuts_of(self, others: list[Bound], columns: slice) -> Array:
        held = inside(others, self._runs.points)
        runs = self._runs
        return _core.best_cuts(runs.values[columns], runs.orders[columns], held, self._selected, self._entropies)

    def _may_pay(self, bounds: list[Bound], k: int, side: int) -> bool:
        """Whether a further bound on one side of an input may gain more than its price."""
        if side == 0:
            return True
        key = tuple(bounds)
        if key not in self._cuts:
            self._cuts[key] = self._cuts_of(bounds, slice(None))
        row = 2 * k + 1 if side < 0 else 2 * k
        return bool(self._cuts[key][row, 0] > self._gain_of(bounds) + self._price)

    def _left_out_categories(self, others: list[Bound], k: int) -> list[Bound]:
        held = inside(others, self._runs.points)
        levels, codes = np.unique(self._runs.points[held, k], return_inverse=True)
        if len(levels) < 2:
            return []
        hits = np.bincount(codes, self._selected[held])
        sizes = np.bincount(codes).astype(float)
        order = np.argsort(hits / sizes, kind="stable")
        hits_above, sizes_above = (np.cumsum(counts[order][::-1])[::-1][1:] for counts in (hits, sizes))
        cut = int(np.argmax(_gain(hits_above, sizes_above, self._selected)))
        return [Bound(k, 0, float(level)) for level in levels[order[: cut + 1]]]

    def _best_bounds(self, others: list[Bound], k: int, side: int) -> list[Bound]:
        """Return the best limit on one side of an input, or the categories to leave out, given the other bounds."""
        if side == 0:
            return self._left_out_categories(others, k)
        gain, below, above = self._cuts_of(others, slice(k, k + 1))[int(side < 0)].tolist()
        return [] if gain < 0 else [Bound(k, side, _roundest(below, above) + 0.0)]

    def polish(self, bounds: list[Bound]) -> list[Bound]:
        """Move each bound to its best place, add those that pay their price, and drop those that do not."""
        sides = [(k, side) for k, is_text in enumerate(self._categorical) for side in ((0,) if is_text else (1, -1))]
        for _ in range(5):
            before = set(bounds)
            present = _sides_of(bounds)
            for k, side in present:
                others = [bound for bound in bounds if (bound.column, bound.side) != (k, side)]
                bounds = max(others, others + self._best_bounds(others, k, side), key=self.score)
            for k, side in sides:
                if (k, side) not in present and self._may_pay(bounds, k, side):
                    bounds = max(bounds, bounds + self._best_bounds(bounds, k, side), key=self.score)
            if set(bounds) == before:
                break
        return bounds

    def moved(self, bounds: list[Bound]) -> list[Bound]:
        """Move each bound to its best place among these runs."""
        for k, side in _sides_of(bounds):
            others = [bound for bound in bounds if (bound.column, bound.side) != (k, side)]
            unmoved = [bound for bound in bounds if bound not in others]
            bounds = others + (self._best_bounds(others, k, side) or unmoved)
        return bounds

    def best_box(self) -> list[Bound]:
        # Peeling finds corners that no single bound shows, but it can be led astray by idle inputs.
        bounds = max(self.polish(self.peel()), self.polish([]), key=self.score)
        return bounds if self.score(bounds) > 0 else []


def _sides_of(bounds: list[Bound]) -> list[tuple[int, int]]:
    """Return each pair of an input and a side that is bounded, once."""
    return list(dict.fromkeys((bound.column, bound.side) for bound in bounds))


def _with(bounds: list[Bound], new: Bound) -> list[Bound]:
    """Add a bound. It replaces any on the same side of its input, but categories that are left out add up."""
    if new.side == 0:
        return [*bounds, new]
    others = [bound for bound in bounds if replace(bound, value=new.value) != new]
    return [*others, new]


def _holds_out(bounds: list[Bound], runs: _SortedRuns, categorical: Mask, selected: Mask, folds: IntArray) -> Mask:
    """Flag the runs that are in the box when its bounds are placed without their fold."""
    held = np.zeros(len(selected), dtype=bool)
    for fold in np.unique(folds):
        tested = folds == fold
        moved = _Search(runs.among(~tested), categorical, selected[~tested], 1.0).moved(bounds)
        held[tested] = inside(moved, runs.points)[tested]
    return held


def _beats_chance(hits: Mask, base: float, runs_per_draw: float) -> bool:
    if not len(hits):
        return False
    density = hits.mean()
    error = np.sqrt(base * (1 - base) * runs_per_draw / len(hits))
    is_useful = density >= min(_LEAST_LIFT * base, base + _LEAST_CLOSED * (1 - base))
    return bool(is_useful and density - base > min(1.64 * error, 0.9 * (1 - base)))


def find_boxes(
    points: Array, categorical: Mask, selected: Mask, families: IntArray | None = None, runs_per_draw: float = 1.0
) -> list[list[Bound]]:
    """Return boxes, each found among the runs that those before it leave. Runs that share a draw count as one."""
    boxes: list[list[Bound]] = []
    left = np.ones(len(points), dtype=bool)
    families = np.arange(len(points)) if families is None else families
    folds = np.random.default_rng(0).permutation(families.max() + 1)[families] % _FOLDS
    all_runs = _SortedRuns.of(points)
    for _ in range(_MOST_BOXES):
        if selected[left].sum() <= 0.05 * selected.sum() or selected[left].all():
            break
        runs = all_runs.among(left)
        bounds = _Search(runs, categorical, selected[left], runs_per_draw).best_box()
        if not bounds:
            break
        held = _holds_out(bounds, runs, categorical, selected[left], folds[left])
        if not _beats_chance(selected[left][held], float(selected.mean()), runs_per_draw):
            break
        boxes.append(sorted(bounds, key=lambda bound: (bound.column, -bound.side, bound.value)))
        left &= ~inside(bounds, points)
    return boxes
