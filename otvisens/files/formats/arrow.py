"""Parquet and Feather tables, through Arrow."""

from collections import Counter
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from otvisens.files.cells import as_name
from otvisens.files.formats.trees import Record
from otvisens.files.source import SourceFile

if TYPE_CHECKING:
    import pyarrow  # type: ignore[import-untyped, unused-ignore]


def _values(source: SourceFile, arrow: ModuleType, column: "pyarrow.ChunkedArray") -> np.ndarray | None:
    types = arrow.types
    if types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if types.is_decimal(column.type) or types.is_boolean(column.type):
        column = column.cast(arrow.float64())
    if not types.is_nested(column.type):
        return np.asarray(column.combine_chunks().to_numpy(zero_copy_only=False))
    inner = getattr(column.type, "value_type", arrow.null())
    if not any(test(inner) for test in (types.is_floating, types.is_integer, types.is_boolean, types.is_decimal)):
        return None
    rows = column.combine_chunks().to_numpy(zero_copy_only=False)
    width = max((len(row) for row in rows if row is not None), default=0)
    source.check_size(8 * width * len(rows))
    values = np.full((len(rows), width), np.nan)
    for place, row in enumerate(rows):
        if row is not None:
            values[place, : len(row)] = row
    if not width:
        return None
    return values if width > 1 else values[:, 0]


def read_arrow(source: SourceFile, is_parquet: bool) -> Record:
    """Return the columns. One that holds a list of the same length in each row becomes a matrix."""
    kind = "Parquet" if is_parquet else "Feather"
    arrow = source.library("pyarrow", "arrow", "pyarrow")
    library = source.library(f"pyarrow.{kind.lower()}", "arrow", "pyarrow")
    source.notes.append(kind)
    with source.open() as stream, source.blamed(f"{kind} file"):
        if is_parquet:
            file = library.ParquetFile(stream)
            source.check_size(2 * file.metadata.num_rows * file.metadata.num_columns)
            table = file.read()
        else:
            table = library.read_table(stream)
        # Arrow trusts the offsets in a file, and would read beyond its buffers.
        table.validate(full=True)
        source.check_size(table.nbytes)
        while any(map(arrow.types.is_struct, table.schema.types)):
            table = table.flatten()
        columns: dict[str, np.ndarray] = {}
        seen = Counter[str]()
        for given, column in zip(table.column_names, table.columns, strict=True):
            name = "index" if given == "__index_level_0__" else as_name(given)
            seen[name] += 1
            if (values := _values(source, arrow, column)) is None:
                source.notes.append(f"{name!r} set aside, as its lists hold no numbers")
            else:
                columns[name if seen[name] == 1 else f"{name} ({seen[name]})"] = values
    if not table.num_rows:
        raise source.error("there is no data in it")
    return Record({}, columns)
