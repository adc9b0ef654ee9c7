"""Boxes of the inputs in which a selection is dense, by the patient rule induction method (PRIM).

A box is scored by the log-likelihood ratio of its density against that outside it. Each bound must pay for the search
that found it, so a selection that has nothing to do with the inputs gets no box. A box is kept only if it
is clearly denser than the whole among runs that had no part in placing its bounds.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import xlogy

from otvisens.support.arrays import Array, IntArray, Mask, thin

_PEEL = 0.05
_MOST_BOXES = 4
_MOST_PEELED_RUNS = 20_000
# What a bound must gain, beyond the logarithm of the number of bounds that could have been tried.
_PRICE = 4.5
_FOLDS = 5
# A box must be this many times as dense as the whole, or close this share of the gap to a density of 1.
_LEAST_LIFT, _LEAST_CLOSED = 2.0, 0.2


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


def _counts(bounds: list[Bound], points: Array) -> IntArray:
    """Return how many of the points each bound holds."""
    sides = np.array([[bound.side] for bound in bounds])
    values = np.array([[bound.value] for bound in bounds])
    columns = points.T[[bound.column for bound in bounds]]
    holds = ((columns > values) & (sides >= 0)) | ((columns < values) & (sides <= 0))
    return np.asarray(np.count_nonzero(holds, axis=1))


def _gain(hits: Array, sizes: Array, selected: Mask) -> Array:
    """Return the log-likelihood ratio of boxes, or 0 for those that are no denser than the whole."""

    def likelihood(count: Array, size: Array) -> Array:
        return np.asarray(xlogy(count, count) + xlogy(size - count, size - count) - xlogy(size, size))

    all_hits, total = np.array(float(selected.sum())), np.array(float(len(selected)))
    gains = likelihood(hits, sizes) + likelihood(all_hits - hits, total - sizes) - likelihood(all_hits, total)
    return np.where(hits * total > all_hits * sizes, gains, 0.0)


def _roundest(low: float, high: float) -> float:
    """Return the number with the fewest digits that lies strictly between two others."""
    middle = low / 2 + high / 2
    rounded = (float(f"{middle:.{digits}g}") for digits in range(1, 17))
    return 0.0 if low < 0 < high else next((value for value in rounded if low < value < high), middle)


class _Search:
    def __init__(self, points: Array, categorical: Mask, selected: Mask, runs_per_draw: float) -> None:
        # Bounds read one column at a time.
        self._points = np.asfortranarray(points)
        self._categorical, self._selected = categorical, selected
        self._scores: dict[tuple[Bound, ...], float] = {}
        self._price = runs_per_draw * (np.log(2 * points.shape[1]) + _PRICE)

    def score(self, bounds: list[Bound]) -> float:
        # The same box is set against a new bound on each input in turn.
        if (key := tuple(bounds)) not in self._scores:
            held = inside(bounds, self._points)
            gain = _gain(np.array(float(self._selected[held].sum())), np.array(float(held.sum())), self._selected)
            self._scores[key] = float(gain) - self._price * len({(bound.column, bound.side) for bound in bounds})
        return self._scores[key]

    def peel(self) -> list[Bound]:
        """Take off thin slices, each time the one that most raises the density, and return the best box on the way."""
        rows = thin(np.arange(len(self._points)), _MOST_PEELED_RUNS)
        points, selected = self._points[rows], self._selected[rows]
        everything, bounds, best, most = selected, list[Bound](), list[Bound](), 0.0
        while len(points) > 3 and 0 < selected.sum() < len(selected):
            slices = self._slices(points)
            if not slices:
                break
            sizes, hits = _counts(slices, points), _counts(slices, points[selected])
            # The rise in density is taken per run removed, or inputs with few levels would always win.
            choice = int(np.argmax((hits / sizes - selected.mean()) * sizes / (len(points) - sizes)))
            bounds = _with(bounds, slices[choice])
            kept = slices[choice].holds(points)
            points, selected = points[kept], selected[kept]
            if (gain := float(_gain(hits[choice] * 1.0, sizes[choice] * 1.0, everything))) > most:
                best, most = bounds, gain
        return best

    def _slices(self, points: Array) -> list[Bound]:
        ordered = np.sort(points.T, axis=1)
        lowest, highest = ordered[:, 0], ordered[:, -1]
        lower, upper = ordered[:, np.rint((len(points) - 1) * np.array([_PEEL, 1 - _PEEL])).astype(int)].T
        lower, upper = np.where(lower < highest, lower, lowest), np.where(upper > lowest, upper, highest)
        slices = []
        for k in np.flatnonzero(lowest < highest).tolist():
            if self._categorical[k]:
                slices += [Bound(k, 0, float(level)) for level in np.unique(ordered[k])]
            else:
                slices += [Bound(k, 1, float(lower[k])), Bound(k, -1, float(upper[k]))]
        return slices

    def _best_bounds(self, others: list[Bound], k: int, side: int) -> list[Bound]:
        """Return the best limit on one side of an input, or the categories to leave out, given the other bounds."""
        held = inside(others, self._points)
        levels, codes = np.unique((side or 1) * self._points[held, k], return_inverse=True)
        if len(levels) < 2:
            return []
        hits, sizes = np.bincount(codes, self._selected[held]), np.bincount(codes).astype(float)
        order = np.argsort(hits / sizes, kind="stable") if side == 0 else np.arange(len(levels))
        hits_above, sizes_above = (np.cumsum(counts[order][::-1])[::-1][1:] for counts in (hits, sizes))
        gains = _gain(hits_above, sizes_above, self._selected)
        cut = int(np.argmax(gains))
        if side == 0:
            return [Bound(k, 0, float(level)) for level in levels[order[: cut + 1]]]
        return [Bound(k, side, side * _roundest(levels[cut], levels[cut + 1]) + 0.0)]

    def polish(self, bounds: list[Bound]) -> list[Bound]:
        """Move each bound to its best place, add those that pay their price, and drop those that do not."""
        sides = [(k, side) for k, text in enumerate(self._categorical) for side in ((0,) if text else (1, -1))]
        for _ in range(5):
            before = set(bounds)
            present = list(dict.fromkeys((bound.column, bound.side) for bound in bounds))
            for k, side in [*present, *(one for one in sides if one not in present)]:
                others = [bound for bound in bounds if (bound.column, bound.side) != (k, side)]
                bounds = max(others, others + self._best_bounds(others, k, side), key=self.score)
            if set(bounds) == before:
                break
        return bounds

    def moved(self, bounds: list[Bound]) -> list[Bound]:
        """Move each bound to its best place among these runs."""
        for k, side in dict.fromkeys((bound.column, bound.side) for bound in bounds):
            others = [bound for bound in bounds if (bound.column, bound.side) != (k, side)]
            bounds = others + (self._best_bounds(others, k, side) or [own for own in bounds if own not in others])
        return bounds

    def best_box(self) -> list[Bound]:
        # Peeling finds corners that no single bound shows, but it can be led astray by idle inputs.
        bounds = max(self.polish(self.peel()), self.polish([]), key=self.score)
        return bounds if self.score(bounds) > 0 else []


def _with(bounds: list[Bound], new: Bound) -> list[Bound]:
    return [*(bound for bound in bounds if new.side == 0 or replace(bound, value=new.value) != new), new]


def _holds_out(bounds: list[Bound], points: Array, categorical: Mask, selected: Mask, folds: IntArray) -> Mask:
    """Flag the runs that are in the box when its bounds are placed without their fold."""
    held = np.zeros(len(points), dtype=bool)
    for fold in np.unique(folds):
        tested = folds == fold
        moved = _Search(points[~tested], categorical, selected[~tested], 1.0).moved(bounds)
        held[tested] = inside(moved, points[tested])
    return held


def _beats_chance(hits: Mask, base: float, runs_per_draw: float) -> bool:
    if not len(hits):
        return False
    density, error = hits.mean(), np.sqrt(base * (1 - base) * runs_per_draw / len(hits))
    is_useful = density >= min(_LEAST_LIFT * base, base + _LEAST_CLOSED * (1 - base))
    return bool(is_useful and density - base > min(1.64 * error, 0.9 * (1 - base)))


def find_boxes(
    points: Array, categorical: Mask, selected: Mask, families: IntArray | None = None, runs_per_draw: float = 1.0
) -> list[list[Bound]]:
    """Return boxes, each found among the runs that those before it leave. Runs that share a draw count as one."""
    boxes, left = list[list[Bound]](), np.ones(len(points), dtype=bool)
    families = np.arange(len(points)) if families is None else families
    folds = np.random.default_rng(0).permutation(families.max() + 1)[families] % _FOLDS
    for _ in range(_MOST_BOXES):
        if selected[left].sum() <= 0.05 * selected.sum() or selected[left].all():
            break
        bounds = _Search(points[left], categorical, selected[left], runs_per_draw).best_box()
        if not bounds:
            break
        held = _holds_out(bounds, points[left], categorical, selected[left], folds[left])
        if not _beats_chance(selected[left][held], float(selected.mean()), runs_per_draw):
            break
        boxes.append(sorted(bounds, key=lambda bound: (bound.column, -bound.side, bound.value)))
        left &= ~inside(bounds, points)
    return boxes
