"""Arrays that stay on disk or on a cluster, and passes over them one tile at a time."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import pairwise
from types import EllipsisType
from typing import TYPE_CHECKING, Protocol, TypeAlias, TypeGuard, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from otvisens.support.arrays import Array, IntArray
from otvisens.support.state import stored

if TYPE_CHECKING:
    from dask.array import Array as DaskArray

TILE_VALUES = 2**22
# How many partial results one Dask task combines.
_FAN_IN = 4

Rows: TypeAlias = int | np.integer | slice | IntArray
Kernel: TypeAlias = Callable[..., Array]
Combine: TypeAlias = Callable[[Array, Array], Array]


class StoredArray(Protocol):
    """What we need of a memory map, or of an HDF5, Zarr or Dask array."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def dtype(self) -> np.dtype: ...

    def __getitem__(self, key: tuple[Rows, ...], /) -> ArrayLike: ...


def is_dask(array: object) -> TypeGuard["DaskArray"]:
    """Recognise a Dask array without importing Dask."""
    return hasattr(array, "to_delayed") and hasattr(array, "numblocks")


def is_stored(array: object) -> TypeGuard[StoredArray]:
    """Recognise a memory map, or an HDF5, Zarr or Dask array. xarray's arrays, which have `coords`, do not count."""
    return isinstance(array, np.memmap) or (
        all(hasattr(array, name) for name in ("chunks", "shape", "dtype")) and not hasattr(array, "coords")
    )


@stored("stored array")
@dataclass(frozen=True)
class Stored:
    """A view of a stored array, which reads only what is asked of it.

    Without a `marginal` its shape is (runs, vertices, outputs), and `stored[:, :, k]` is the view of output k.
    That view has the shape (runs, vertices), and indexing it reads values.
    """

    array: StoredArray
    marginal: int | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        with_outputs: tuple[int, ...] = (*self.array.shape, 1)
        return with_outputs[:3] if self.marginal is None else with_outputs[:2]

    def __len__(self) -> int:
        return int(self.array.shape[0])

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray:
        return np.asarray(self.array if self.marginal is None else self[:, :], dtype).reshape(self.shape)

    @overload
    def __getitem__(self, key: tuple[slice, slice, int]) -> "Stored": ...

    @overload
    def __getitem__(self, key: Rows | tuple[Rows, Rows]) -> Array: ...

    def __getitem__(self, key: Rows | tuple[Rows, Rows] | tuple[slice, slice, int]) -> "Stored | Array":
        if isinstance(key, tuple) and len(key) == 3:
            return replace(self, marginal=key[2])
        if self.marginal is None:
            raise IndexError("choose an output with [:, :, k] before reading values")
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        order: IntArray | EllipsisType = ...
        if isinstance(rows, np.ndarray):
            # HDF5 reads rows in increasing order only.
            rows, order = np.unique(rows, return_inverse=True)
        chosen = (rows, columns, self.marginal)[: len(self.array.shape)]
        return np.asarray(getattr(self.array, "oindex", self.array)[chosen], dtype=float)[order]


@stored("some columns")
@dataclass(frozen=True)
class SomeColumns:
    """A stored array without some of its vertices. It is a stored array itself."""

    array: StoredArray
    kept: IntArray

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.array.shape[0], len(self.kept), *self.array.shape[2:])

    @property
    def dtype(self) -> np.dtype:
        return self.array.dtype

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray:
        return np.asarray(self.array, dtype)[:, self.kept]

    def __getitem__(self, key: tuple[Rows, ...], /) -> NDArray:
        wanted = self.kept[key[1]]
        span = slice(int(wanted.min()), int(wanted.max()) + 1)
        block = getattr(self.array, "oindex", self.array)[key[0], span, *key[2:]]
        return np.asarray(block)[..., wanted - span.start]


# The values of curves, in memory with any real type, or stored.
CurveValues: TypeAlias = NDArray | Stored


def _cuts(size: int, step: int) -> list[slice]:
    return [slice(start, min(start + step, size)) for start in range(0, size, step)]


def tiling(values: CurveValues, coarseness: int = 1) -> tuple[list[slice], list[slice]]:
    """Return the slices of rows and the slices of columns that cut a matrix into tiles.

    A tile holds whole rows of a tall array and whole columns of a wide one, as far as the array's own chunks allow.
    The tiles of an array in memory always hold whole rows, and are `coarseness` times larger.
    """
    size, width = values.shape
    if not isinstance(values, Stored):
        return _cuts(size, max(coarseness * TILE_VALUES // width, 1)), [slice(0, width)]
    array = values.array
    if is_dask(array):
        edges = (np.cumsum([0, *chunks]).tolist() for chunks in array.chunks[:2])
        rows, columns = ([slice(*pair) for pair in pairwise(ends)] for ends in edges)
        return rows, columns
    chunk_rows, chunk_columns = (getattr(array, "chunks", None) or (1, 1))[:2]
    if getattr(getattr(array, "flags", None), "fortran", False) and size <= TILE_VALUES:
        chunk_rows = size
    whole_rows_fit = chunk_rows * width <= 2 * TILE_VALUES
    whole_columns_fit = chunk_columns * size <= 2 * TILE_VALUES
    if whole_rows_fit and (size >= width or not whole_columns_fit):
        chunks_per_tile = max(TILE_VALUES // (chunk_rows * width), 1)
        return _cuts(size, chunk_rows * chunks_per_tile), [slice(0, width)]
    tile_rows = size if whole_columns_fit else chunk_rows
    chunks_per_tile = max(TILE_VALUES // (tile_rows * chunk_columns), 1)
    return _cuts(size, tile_rows), _cuts(width, chunk_columns * chunks_per_tile)


def _tile_groups(row_count: int, column_count: int, per: str) -> list[list[tuple[int, int]]]:
    """Group the (row, column) positions of the tiles whose results are combined."""
    if per == "row":
        return [[(i, j) for j in range(column_count)] for i in range(row_count)]
    if per == "column":
        return [[(i, j) for i in range(row_count)] for j in range(column_count)]
    return [[(i, j) for i in range(row_count) for j in range(column_count)]]


def _on_tile(kernel: Kernel, tile: ArrayLike, *arguments: NDArray) -> Array:
    return kernel(np.ascontiguousarray(tile, dtype=float), *arguments)


def _on_workers(
    matrix: "DaskArray",
    kernel: Kernel,
    by_row: list[list[NDArray]],
    by_column: list[list[NDArray]],
    groups: list[list[tuple[int, int]]],
    combine: Combine,
) -> list[Array]:
    """Return each group's combined result, computed where Dask holds the tiles."""
    import dask

    tiles = matrix.to_delayed()
    task = dask.delayed(partial(_on_tile, kernel))
    merge = dask.delayed(partial(reduce, combine))
    # Each slice of an argument goes into the graph once, however many tiles use it.
    row_arguments = [[dask.delayed(part, traverse=False) for part in parts] for parts in by_row]
    column_arguments = [[dask.delayed(part, traverse=False) for part in parts] for parts in by_column]
    totals = []
    for group in groups:
        parts = [task(tiles[i, j], *column_arguments[j], *row_arguments[i]) for i, j in group]
        while len(parts) > 1:
            parts = [merge(parts[start : start + _FAN_IN]) for start in range(0, len(parts), _FAN_IN)]
        totals += parts
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return list(dask.compute(*totals))


def fold(
    values: CurveValues,
    kernel: Kernel,
    per: str,
    *,
    columns: Sequence[Array] = (),
    rows: Sequence[NDArray] = (),
    combine: Combine = np.add,
    coarseness: int = 1,
) -> Array:
    """Call `kernel(tile, *columns, *rows)` on every tile of a matrix, and put the results together.

    The arrays in `columns` have one entry per column along their last axis, and those in `rows` one per row: the
    kernel gets the part that matches its tile. `per` says what the kernel returns: an entry for each "row" or each
    "column" along its last axis, or a result for the "whole" matrix. Results that cover the same entries are merged
    with `combine`.
    """
    row_cuts, column_cuts = tiling(values, coarseness)
    by_row = [[part[..., cut] for part in rows] for cut in row_cuts]
    by_column = [[part[..., cut] for part in columns] for cut in column_cuts]
    groups = _tile_groups(len(row_cuts), len(column_cuts), per)

    def on_tile(i: int, j: int) -> Array:
        return _on_tile(kernel, values[row_cuts[i], column_cuts[j]], *by_column[j], *by_row[i])

    if isinstance(values, Stored) and is_dask(values.array):
        matrix = values.array if values.array.ndim == 2 else values.array[:, :, values.marginal]
        totals = _on_workers(matrix, kernel, by_row, by_column, groups, combine)
    else:
        totals = [reduce(combine, (on_tile(i, j) for i, j in group)) for group in groups]
    return totals[0] if len(totals) == 1 else np.concatenate(totals, axis=-1)
