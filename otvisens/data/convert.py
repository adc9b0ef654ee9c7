"""Users' tables to NumPy arrays, and arrays back to OpenTURNS objects."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike, NDArray

from otvisens.data.checks import shown
from otvisens.support.arrays import Array, Mask
from otvisens.support.numbers import value_text
from otvisens.support.state import stored

if TYPE_CHECKING:
    from pandas import DataFrame


@stored("table")
@dataclass(frozen=True)
class Table:
    """Named columns, with one row per run."""

    values: Array
    names: tuple[str, ...]
    # A column of text holds codes: these are its texts, in the order of the codes.
    categories: Mapping[int, tuple[str, ...]] = field(default_factory=dict)

    def text(self, row: int, column: int) -> str:
        """Return a cell as users should read it: its category, or its number rounded."""
        value = self.values[row, column]
        if column in self.categories and np.isfinite(value):
            return self.categories[column][int(value)]
        known = self.values[np.isfinite(self.values[:, column]), column]
        return value_text(value, float(np.ptp(known)) if len(known) else 0.0, 5)

    def without(self, columns: Sequence[int]) -> "Table":
        kept = [k for k in range(len(self.names)) if k not in columns]
        categories = {kept.index(k): texts for k, texts in self.categories.items() if k in kept}
        return Table(self.values[:, kept], tuple(self.names[k] for k in kept), categories)


def is_frame(data: object) -> TypeGuard["DataFrame"]:
    """Recognise a data frame of pandas, or one that behaves as those do, without importing pandas."""
    return hasattr(data, "iloc") and hasattr(data, "columns")


def _arrow_cells(column: Any) -> NDArray:  # noqa: ANN401 (a polars Series or an Arrow array)
    """Return numbers with NaN for what is missing, and anything else as objects with None."""
    is_polars = hasattr(column, "dtype")
    if str(column.dtype if is_polars else column.type).lower().startswith(("float", "double", "int", "uint")):
        return np.asarray(column.to_numpy() if is_polars else column.to_numpy(zero_copy_only=False), dtype=float)
    return np.array(column.to_list() if is_polars else column.to_pylist(), dtype=object)


def arrow_columns(data: object) -> dict[str, NDArray] | None:
    """Return the columns of a table or of a series of polars or Arrow, by name. Anything else gives None."""
    if type(data).__module__.partition(".")[0] not in ("polars", "pyarrow"):
        return None
    table: Any = data.collect() if hasattr(data, "collect") else data
    names = table.column_names if hasattr(table, "column_names") else getattr(table, "columns", None)
    if names is None:
        return {str(getattr(table, "name", "")): _arrow_cells(table)}
    if not names:
        raise ValueError("the table has no column")
    return {name: _arrow_cells(table[name]) for name in names}


def arrow_curves(data: object) -> NDArray | None:
    """Return the curves of a table or a series whose only column has a list in each row. Missing rows are NaN."""
    columns = arrow_columns(data) or {}
    nested = [name for name, cells in columns.items() if cells.dtype == object and _holds_lists(cells)]
    if not nested:
        return None
    if len(columns) > 1:
        raise TypeError(f"the column {nested[0]!r} holds a list in each row: give it alone, as the curves")
    rows = columns[nested[0]].tolist()
    width = max(len(row) for row in rows if row is not None)
    lists = [row or [] for row in rows]
    return np.array([[*row, *[None] * (width - len(row))] for row in lists], dtype=float)


def _holds_lists(cells: NDArray) -> bool:
    return cells.ndim > 1 or isinstance(next((cell for cell in cells if cell is not None), None), list)


def _holds_masks(rows: object) -> bool:
    if not isinstance(rows, list | tuple) or not rows:
        return False
    is_nested = isinstance(rows[0], list | tuple) and bool(rows[0]) and not np.isscalar(rows[0][0])
    if is_nested:
        return any(map(_holds_masks, rows))
    return any(isinstance(row, np.ma.MaskedArray) for row in rows)


def _unmasked(data: object) -> object:
    if isinstance(data, np.ma.MaskedArray):
        return np.ma.filled(data.astype(float), np.nan)
    return [_unmasked(row) for row in data] if isinstance(data, list | tuple) else data


def as_numbers(data: object, name: str) -> NDArray:
    """Return an array of any real type, not copied if `data` already is one. Masked and missing values become NaN."""
    if isinstance(data, ot.Sample):
        # OpenTURNS copies on write, so a view of our own Sample stays valid if the user then edits theirs.
        return np.asarray(ot.Sample(data)) if data.getSize() else np.empty((0, data.getDimension()))
    if data is None or isinstance(data, str | bytes | dict):
        raise TypeError(f"{name} must be numbers (a Sample, an array, a list or a data frame), got {shown(data)}")
    if isinstance(data, np.ma.MaskedArray) or _holds_masks(data):
        data = _unmasked(data)
    if is_frame(data):
        return _frame_numbers(data, name)
    if (curves := arrow_curves(data)) is not None:
        return curves
    if columns := arrow_columns(data):
        numbers = [as_numbers(cells, f"column {title!r} of {name}") for title, cells in columns.items()]
        return np.column_stack(numbers) if hasattr(type(data), "columns") else numbers[0]
    try:
        array = np.asarray(data)
        if array.dtype.kind in "OUS":
            array = array.astype(float)
    except (TypeError, ValueError) as error:
        _refuse_ragged(data, name)
        raise TypeError(f"{name} must hold numbers only: {error}") from None
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, got values of type {array.dtype}")
    return array


def _frame_numbers(frame: "DataFrame", name: str) -> Array:
    """Convert a data frame, or name the first column that is not numeric."""
    for position, (column, dtype) in enumerate(zip(frame.columns, frame.dtypes, strict=True)):
        try:
            if dtype.kind in "cMm":
                raise TypeError(f"its type is {dtype}. Turn it into a number, such as days, or into text")
            if dtype.kind not in "fiub":
                frame.iloc[:, position].to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError) as error:
            raise TypeError(f"column {column!r} of {name} must hold real numbers: {error}") from None
    return frame.to_numpy(dtype=float, na_value=np.nan)


def _refuse_ragged(rows: object, name: str) -> None:
    """Raise an error that names the first row of a different length, if there is one."""
    if not isinstance(rows, Sequence | np.ndarray):
        return
    lengths = [len(row) if isinstance(row, Sized) and not isinstance(row, str) else 1 for row in rows]
    for index, length in enumerate(lengths):
        if length != lengths[0]:
            raise ValueError(
                f"the rows of {name} must have the same length: row 0 has {lengths[0]} values "
                f"and row {index} has {length}"
            ) from None


def as_table(data: object, name: str, prefix: str = "X") -> Table:
    """Return a copy of a table with one row per run. A flat list is one column."""
    if isinstance(data, Table):
        return data
    values = np.array(as_numbers(data, name), dtype=float, order="C")
    if values.ndim == 1:
        values = values[:, None]
    if values.ndim != 2 or values.size == 0:
        raise ValueError(f"{name} must be a table with one row per run, got shape {values.shape}")
    return Table(values, complete_names(_column_names(data, prefix), values.shape[1], prefix))


def _column_names(data: object, prefix: str) -> list[object]:
    if isinstance(data, ot.Sample):
        return list(data.getDescription())
    if is_frame(data):
        return [f"{prefix}{column}" if isinstance(column, int) else column for column in data.columns]
    if columns := arrow_columns(data):
        return list(columns)
    series_name = getattr(data, "name", None)
    return [series_name] if isinstance(series_name, str) else []


def complete_names(given: Sequence[object], size: int, prefix: str) -> tuple[str, ...]:
    """Return `size` names. A missing or empty one becomes the prefix followed by its position."""
    return tuple(str(given[i]) if i < len(given) and str(given[i]) else f"{prefix}{i}" for i in range(size))


def as_vector(data: object, name: str) -> Array:
    """Return a flat copy of one row or one column of finite values."""
    values = np.array(as_numbers(data, name), dtype=float)
    if values.size != max(values.shape, default=1):
        raise ValueError(f"{name} must be a list of numbers, got shape {values.shape}")
    if not np.isfinite(values).all():
        raise ValueError(f"{name} must be finite, got {values[~np.isfinite(values)].flat[0]}")
    return values.ravel()


def to_sample(values: ArrayLike, names: Sequence[str] | None = None) -> ot.Sample:
    array = np.ascontiguousarray(values, dtype=float)
    if array.ndim == 1:
        array = array[:, None]
    sample = ot.Sample(array)
    if names is not None:
        sample.setDescription(list(names))
    return sample


def to_point(values: ArrayLike) -> ot.Point:
    return ot.Point(np.ascontiguousarray(values, dtype=float))


def to_indices(values: ArrayLike) -> ot.Indices:
    return ot.Indices(np.asarray(values, dtype=np.intp).tolist())


def mask_indices(mask: Mask) -> ot.Indices:
    return to_indices(np.flatnonzero(mask))


def is_of_class(item: ot.Distribution | ot.CovarianceModel | ot.Evaluation, name: str) -> bool:
    """Tell what an interface holds. For SciPy's laws and some others, ``getImplementation`` gives a bare pointer."""
    return repr(item).startswith(f"class={name} ")
