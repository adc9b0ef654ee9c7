"""Finds whether the runs lie on a grid, which may have missing cells, or are scattered."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from otvisens import _core
from otvisens.data.convert import Table
from otvisens.data.levels import find_levels
from otvisens.support.arrays import Array, IntArray
from otvisens.support.warn import warn

ORDERED, PERIODIC, CATEGORICAL = range(3)
MAXIMUM_CATEGORIES = 200
# On a grid, at least this share of the places next to a cell are taken, along each input that varies.
_FILLED_SHARE = 0.55
# With fewer runs, a surrogate does no better than a grid with holes, so half that share is enough.
_FEW_RUNS = 100
# The cells of a larger grid cannot be numbered with 64-bit integers.
_MOST_CELLS = 2**61


@dataclass(frozen=True)
class Axis:
    """One input and its increasing levels. For a column of text, the levels are positions in `categories`."""

    name: str
    levels: Array
    kind: int = ORDERED
    categories: tuple[str, ...] = ()


@dataclass(frozen=True)
class Grid:
    """A product of axes. `keys` holds, in increasing order, the row-major positions of the cells that exist."""

    axes: tuple[Axis, ...]
    keys: IntArray

    @property
    def shape(self) -> list[int]:
        return [len(axis.levels) for axis in self.axes]

    @property
    def kinds(self) -> list[int]:
        return [axis.kind for axis in self.axes]

    @property
    def strides(self) -> IntArray:
        return np.cumprod([1, *self.shape[:0:-1]])[::-1]

    def positions(self, cells: IntArray | slice, axis: int | IntArray) -> IntArray:
        """Return the number of each cell's level along an axis."""
        return np.asarray(self.keys[cells] // self.strides[axis] % np.array(self.shape)[axis])

    def lines(self, cells: IntArray, axis: int) -> IntArray:
        """Number the lines along an axis, and return that of each cell."""
        stride = self.strides[axis]
        keys = self.keys[cells]
        outer = keys // stride
        return np.asarray(keys - (outer - outer // self.shape[axis]) * stride)

    def points(self, cells: IntArray | slice = slice(None)) -> Array:
        return np.column_stack([axis.levels[self.positions(cells, k)] for k, axis in enumerate(self.axes)])

    def extent(self, cells: IntArray) -> tuple[Array, Array]:
        """Return the lower and upper corners of the smallest box that holds the cells."""
        columns = [axis.levels[self.positions(cells, k)] for k, axis in enumerate(self.axes)]
        return np.array([column.min() for column in columns]), np.array([column.max() for column in columns])

    def nearest_cell(self, point: Sequence[float]) -> int:
        """Return the existing cell that is the fewest steps away from the levels nearest to a point."""
        steps = np.zeros(len(self.keys))
        for k, (axis, value) in enumerate(zip(self.axes, point, strict=True)):
            steps += np.abs(self.positions(slice(None), k) - np.argmin(np.abs(axis.levels - value)))
        return int(np.argmin(steps))


@dataclass(frozen=True)
class Design:
    """Where the runs lie. `grid` is None if they are scattered.

    A site is a cell of the grid, or a run of a scattered design. Sites are sorted by their inputs, so that results do
    not depend on the order of the user's rows. `rows` lists the runs with finite inputs in that order, and `sites`
    gives the site of each.
    """

    axes: tuple[Axis, ...]
    rows: IntArray
    sites: IntArray
    grid: Grid | None

    @property
    def site_count(self) -> int:
        return int(self.sites[-1]) + 1


def full_grid(axes: Sequence[Axis], limit: int) -> Grid:
    """Return the grid with no missing cell, or raise if it has more than `limit` cells."""
    cells = math.prod(len(axis.levels) for axis in axes)
    if cells > limit:
        sizes = " x ".join(str(len(axis.levels)) for axis in axes)
        raise ValueError(
            f"a grid of {sizes} has {cells:,} cells, over the limit of {limit:,}: lower setGridSize(), hold some "
            "inputs at one value with setGridLevels(), or raise RegionTransitionAnalysis-MaximumCellNumber in the "
            "ResourceMap"
        )
    return Grid(tuple(axes), np.arange(cells))


def find_design(inputs: Table, kinds: Mapping[int, int], scattered: bool | None) -> Design:
    """Read the runs as a grid or as scattered. If `scattered` is None, they are a grid if enough cells adjoin."""
    finite = np.isfinite(inputs.values).all(axis=1)
    rows = np.flatnonzero(finite)
    if not len(rows):
        raise ValueError("no row of inputSample is finite")
    values = inputs.values if finite.all() else inputs.values[rows]
    axes = []
    keys = np.zeros(len(rows), dtype=np.intp)
    cells = 1
    for k, name in enumerate(inputs.names):
        levels, positions = find_levels(np.ascontiguousarray(values[:, k]))
        axes.append(Axis(name, levels, kinds.get(k, ORDERED), inputs.categories.get(k, ())))
        if axes[-1].kind == CATEGORICAL and len(levels) > MAXIMUM_CATEGORIES:
            raise ValueError(
                f"the input {name!r} has {len(levels):,} categories, over the limit of {MAXIMUM_CATEGORIES}: "
                "if it only names the runs, leave it out"
            )
        cells *= len(levels)
        if cells <= _MOST_CELLS:
            keys *= len(levels)
            keys += positions
    if cells > _MOST_CELLS and scattered is False:
        raise ValueError("the inputs have too many distinct values to be read as a grid: call setScattered(None)")
    if cells <= _MOST_CELLS and not scattered:
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        starts = np.r_[True, keys[1:] != keys[:-1]]
        grid = Grid(tuple(axes), keys[starts])
        if len(grid.keys) == cells or scattered is False or _is_linked(grid):
            if len(grid.keys) < cells:
                _warn_if_cut(grid)
            return Design(grid.axes, rows[order], np.cumsum(starts) - 1, grid)
    return Design(tuple(axes), rows[np.lexsort(values.T[::-1])], np.arange(len(rows)), None)


def _is_linked(grid: Grid) -> bool:
    """Tell whether enough cells have a neighbour, along each input that varies."""
    linked = np.array(_core.count_linked(grid.keys, grid.shape, grid.kinds))
    shape = np.array(grid.shape)
    filled = _FILLED_SHARE if len(grid.keys) >= _FEW_RUNS else _FILLED_SHARE / 2
    # The cells at the two ends of an axis have one place next to them, and the others two.
    needed = 2 / shape * filled + (1 - 2 / shape) * (1 - (1 - filled) ** 2)
    return bool((linked >= needed * len(grid.keys))[shape > 1].all())


def _warn_if_cut(grid: Grid) -> None:
    single_unit = np.zeros(len(grid.keys), np.intp)
    piece_of_cell, _ = _core.label_regions(grid.keys, grid.shape, grid.kinds, single_unit)
    pieces = np.bincount(piece_of_cell)
    if pieces.max() < 0.95 * len(grid.keys):
        warn(
            f"missing cells cut the grid into {len(pieces):,} pieces, and so split its regions: setScattered(True) "
            "fills them with a surrogate"
        )
