"""Recognising the kind of design from the rows alone."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from otvisens.data.designs.fractions import find_fraction, is_response_surface
from otvisens.data.designs.linked_rows import find_chain, find_crossing, find_search_curves
from otvisens.data.designs.quadrature import NodeWeights, recognise_nodes
from otvisens.data.levels import find_levels
from otvisens.support.arrays import Array, IntArray, Mask

DesignKind: TypeAlias = Literal["Random", "Grid", "Saltelli", "Morris", "OneAtATime", "Quadrature"]
Layout: TypeAlias = Literal["plain", "chain", "crossed", "search curves", "fraction", "response surface"]

# With fewer of its cells filled, a grid is analysed as a random sample of its levels.
_LEAST_FILLED = 0.3
# Rows that were dropped from a design break up some of its groups of runs.
_LEAST_INTACT = 0.7
_NO_STEPS = np.empty((0, 3), dtype=np.intp)


@dataclass(frozen=True)
class Design:
    """How some runs were laid out.

    `codes` holds each run's position among each input's `levels`. Runs of one family share their random draws, so they
    must stay together when errors are estimated. Each row of `steps` holds two runs that differ in one input only,
    and that input. `rules` has the quadrature of each input, where one was recognised.

    The `layout` says more of a sample or of a grid. A chain is worth its `draws`, a crossed design has families by the
    inputs in `crossed`, search curves number `curve_count`, and the `corners` of a fraction are no centre points.
    """

    kind: DesignKind
    levels: list[Array]
    codes: IntArray
    families: IntArray
    steps: IntArray = field(default_factory=_NO_STEPS.copy)
    rules: list[NodeWeights | None] = field(default_factory=list)
    fills_grid: bool = False
    layout: Layout = "plain"
    draws: IntArray | None = None
    crossed: tuple[int, ...] = ()
    curve_count: int = 0
    corners: Mask | None = None

    @property
    def cell_count(self) -> int:
        return math.prod(map(len, self.levels))


def row_groups(rows: Array | IntArray) -> IntArray:
    """Number the distinct rows, and return each row's number."""
    if not rows.shape[1]:
        return np.zeros(len(rows), dtype=np.intp)
    # NumPy's search for distinct rows is many times slower than a sort for each column.
    groups = np.unique(rows[:, 0], return_inverse=True)[1]
    for column in rows.T[1:]:
        if groups.max(initial=-1) + 1 == len(rows):
            break
        levels, codes = np.unique(column, return_inverse=True)
        groups = np.unique(groups * len(levels) + codes, return_inverse=True)[1]
    return np.asarray(groups)


def recognise_design(points: Array, categorical: Mask) -> Design:
    """Return the design of finite points, all of whose columns vary."""
    if not points.shape[1]:
        return Design("Random", [], np.empty(points.shape, dtype=np.intp), np.arange(len(points)))
    by_input = [find_levels(column) for column in points.T]
    levels = [values for values, _ in by_input]
    codes = np.column_stack([positions for _, positions in by_input])
    twins = row_groups(codes)

    def rules(nested: bool) -> list[NodeWeights | None]:
        return [
            None if text else recognise_nodes(values, nested) for values, text in zip(levels, categorical, strict=True)
        ]

    if points.shape[1] > 1 and (stepped := _stepped_design(levels, codes, twins)) is not None:
        return stepped
    if (corners := find_fraction(codes)) is not None:
        kind: DesignKind = "Grid" if _fills_grid(twins, levels) else "Random"
        return Design(kind, levels, codes, twins, fills_grid=kind == "Grid", layout="fraction", corners=corners)
    is_surface = is_response_surface(levels, codes)
    if _fills_grid(twins, levels) and not is_surface:
        found = rules(nested=False)
        return Design("Quadrature" if any(found) else "Grid", levels, codes, twins, rules=found, fills_grid=True)
    if points.shape[1] > 1 and (mixed := _pick_freeze(codes)) is not None:
        kind, families, steps = mixed
        return Design(kind, levels, codes, families, steps)
    if twins.max() + 1 == len(twins) > 2 * max(map(len, levels)) and _is_symmetric(codes):
        found = rules(nested=True)
        if all(found):
            return Design("Quadrature", levels, codes, twins, rules=found)
    sample = Design("Random", levels, codes, twins)
    return replace(sample, layout="response surface") if is_surface else _with_layout(sample)


def _with_layout(sample: Design) -> Design:
    """Find what ties the rows of a sample together, beyond repeats."""
    codes = sample.codes
    if (curves := find_search_curves(codes)) is not None:
        return replace(sample, layout="search curves", curve_count=curves[0], families=curves[1])
    if (crossing := find_crossing(codes, sample.families)) is not None:
        return replace(sample, layout="crossed", crossed=crossing.columns, families=crossing.families)
    if (chain := find_chain(codes)) is not None:
        return replace(sample, layout="chain", draws=chain.draws, families=chain.families)
    return sample


def _first_of_repeats(twins: IntArray) -> IntArray:
    """Return for each run the one that it repeats, if each run or the whole design was run several times in a row."""
    size = len(twins)
    rows = np.arange(len(twins))
    for period in np.flatnonzero(twins == twins[0])[1:50].tolist():
        if 1 < period <= size / 2 and np.array_equal(twins[period:], twins[:-period]):
            return rows % period
    is_new = np.r_[True, twins[1:] != twins[:-1]]
    if is_new.mean() < 0.6:
        return np.maximum.accumulate(np.where(is_new, rows, 0))
    return rows


def _stepped_design(levels: list[Array], codes: IntArray, twins: IntArray) -> Design | None:
    """Recognise runs that move one input at a time. Of the repeats of a run, only the first takes part in steps."""
    distinct = np.sort(np.unique(twins, return_index=True)[1])
    if (steps := _star_steps(codes[distinct])) is not None:
        return Design("OneAtATime", levels, codes, twins, np.column_stack([distinct[steps[:, :2]], steps[:, 2]]))
    firsts, places = np.unique(_first_of_repeats(twins), return_inverse=True)
    if (trajectories := _trajectories(codes[firsts])) is None:
        return None
    families, steps = trajectories
    kind: DesignKind = "Morris" if len(steps) > codes.shape[1] else "OneAtATime"
    return Design(kind, levels, codes, families[places], np.column_stack([firsts[steps[:, :2]], steps[:, 2]]))


def _fills_grid(twins: IntArray, levels: list[Array]) -> bool:
    """Random draws among a few levels also fill a grid, but they repeat its cells unevenly."""
    counts = np.bincount(twins)
    if len(levels) == 1 and counts.max() == 1:
        return bool(np.ptp(np.diff(levels[0])) < 1e-3 * np.diff(levels[0]).mean() or recognise_nodes(levels[0]))
    usual = np.bincount(counts).argmax()
    is_even = np.mean(counts == usual) >= 0.95 or (counts.max() == usual and np.mean(counts == usual) >= 0.6)
    sizes = [len(values) for values in levels]
    is_filled = len(counts) / math.prod(sizes) >= _LEAST_FILLED
    return bool(is_even and is_filled and (len(sizes) == 1 or max(sizes) < len(counts)))


def _is_symmetric(codes: IntArray) -> bool:
    return bool(row_groups(np.vstack([codes, codes.max(axis=0) - codes])).max() + 1 == len(codes))


def _star_steps(codes: IntArray) -> IntArray | None:
    """Return the steps from a base point, if every run moves at most one input away from it.

    If the base point was not run, each input's steps start from the run that is nearest to it.
    """
    candidates = [np.array([np.bincount(column).argmax() for column in codes.T]), codes[0]]
    base = next((point for point in candidates if ((codes != point).sum(axis=1) <= 1).all()), None)
    if base is None:
        return None
    moved = codes != base
    steps = []
    at_base = np.flatnonzero(~moved.any(axis=1))
    for k in range(codes.shape[1]):
        rows = np.flatnonzero(moved[:, k])
        start = at_base[0] if len(at_base) else rows[np.argmin(np.abs(codes[rows, k] - base[k]))]
        steps += [(start, row, k) for row in rows if row != start]
    return np.array(steps, dtype=np.intp).reshape(-1, 3)


def _trajectories(codes: IntArray) -> tuple[IntArray, IntArray] | None:
    """Return the families and steps of Morris' trajectories, in which each input moves once, in consecutive rows."""
    size, dimension = codes.shape
    changed = codes[1:] != codes[:-1]
    moves = np.where(changed.sum(axis=1) == 1, changed.argmax(axis=1), -1)
    if np.mean(moves >= 0) < 0.5:
        return None
    starts = []
    row = 0
    while row + dimension < size:
        window = moves[row : row + dimension]
        is_whole = window.min() >= 0 and len(set(window.tolist())) == dimension
        if is_whole:
            starts.append(row)
            row += dimension + 1
        else:
            row += 1
    if len(starts) * (dimension + 1) < _LEAST_INTACT * size:
        return None
    families = np.maximum(np.searchsorted(starts, np.arange(size), side="right") - 1, 0)
    rows = (np.array(starts)[:, None] + np.arange(dimension)).ravel()
    # SALib's rows for Saltelli's method look like this with two inputs, but their groups are one row longer.
    if dimension == 2 and len(starts) > 1 and np.median(np.diff(starts)) > dimension + 1:
        return None
    return families, np.column_stack([rows, rows + 1, moves[rows]])


def _pick_freeze(codes: IntArray) -> tuple[DesignKind, IntArray, IntArray] | None:
    """Recognise runs that mix the values of two base points, in any order of the rows.

    With the second base point among the runs this is Saltelli's design, and without it the radial form of Morris'.
    """
    size, dimension = codes.shape
    families = _mixed_families(codes)
    counts = np.bincount(families)
    if len(counts) < 2 or np.median(counts) < dimension + 1:
        return None
    steps = single_steps(np.column_stack([codes, families]), dimension)
    covered = np.zeros((len(counts), dimension), dtype=bool)
    covered[families[steps[:, 0]], steps[:, 2]] = True
    if counts[covered.all(axis=1)].sum() < _LEAST_INTACT * size * 0.5 or covered.mean(axis=0).min() < 0.4:
        return None
    kind: DesignKind = "Saltelli" if np.median(counts) > dimension + 1 else "Morris"
    return kind, families, steps


def _mixed_families(codes: IntArray) -> IntArray:
    """Group the runs so that each input takes two values within a group, trying each known order of the rows."""
    from scipy.sparse import coo_array, csgraph

    size, dimension = codes.shape
    rows = np.arange(size)
    twins = row_groups(codes)
    lengths = [length for length in (dimension + 2, 2 * dimension + 2, dimension + 1) if size % length == 0]
    orders = [families for length in lengths for families in (rows // length, rows % (size // length))]
    # In any other order, the runs of a family are those that share a value of a continuous input.
    continuous = codes[:, codes.max(axis=0) >= size / (2 * dimension + 2)]
    if continuous.size:
        values = (continuous + size * (1 + np.arange(continuous.shape[1]))).ravel()
        # The graph routines of SciPy 1.11 take 32-bit indices only, and go on with a wrong answer for others.
        ends = np.array([np.repeat(rows, continuous.shape[1]), values], np.int32)
        graph = coo_array((np.ones(values.size), tuple(ends)), shape=(values.max() + 1,) * 2)
        orders.append(row_groups(csgraph.connected_components(graph, directed=False)[1][:size, None]))
    for families in orders:
        count = families.max() + 1
        if twins.max() < 2 * count or codes.max() <= 1:
            continue
        if _take_two_values(families, codes):
            return families
    return rows


def _take_two_values(families: IntArray, codes: IntArray) -> bool:
    """Whether every input takes at most two values, in nearly every family."""
    size = len(codes)
    is_mixed = np.ones(families.max() + 1, dtype=bool)
    for column in codes.T:
        is_mixed &= np.bincount(np.unique(families * size + column) // size, minlength=len(is_mixed)) <= 2
        if is_mixed.mean() < 0.9:
            return False
    return True


def single_steps(codes: IntArray, dimension: int) -> IntArray:
    """Return pairs of runs that differ in exactly one of the first `dimension` columns, with that column."""
    # Rows are compared by a random sum of their codes, which wraps around in 64 bits.
    terms = codes.astype(np.uint64) * np.random.default_rng(0).integers(1, 2**63, codes.shape[1], dtype=np.uint64)
    whole = terms.sum(axis=1)
    steps = []
    for k in range(dimension):
        others = whole - terms[:, k]
        order = np.lexsort((codes[:, k], others))
        lower = order[:-1]
        upper = order[1:]
        pairs = (others[lower] == others[upper]) & (codes[lower, k] != codes[upper, k])
        steps.append(np.column_stack([lower[pairs], upper[pairs], np.full(pairs.sum(), k)]))
    return np.vstack(steps)
