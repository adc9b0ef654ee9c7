"""Text and other labels, as numbered categories."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np
import openturns as ot
from numpy.typing import NDArray

from otvisens.data.checks import as_list
from otvisens.data.convert import (
    Table,
    arrow_columns,
    arrow_curves,
    as_numbers,
    as_table,
    complete_names,
    is_frame,
    to_sample,
)
from otvisens.support.arrays import Array

Outputs = TypeVar("Outputs")


def _is_missing(item: object) -> bool:
    try:
        return item is None or bool(item != item)
    except TypeError:  # pandas' NA has no truth value
        return True


def _name(item: object) -> str:
    return f"{item:.15g}" if isinstance(item, float) else str(item)


def as_categories(labels: object, name: str) -> tuple[Array, tuple[str, ...]]:
    """Return each label's code, NaN if the label is missing, and the categories in the order of their codes.

    The categories are sorted, unless a pandas Categorical gives their order.
    """
    if columns := arrow_columns(labels):
        labels = np.column_stack(list(columns.values()))
    declared = getattr(getattr(labels, "dtype", None), "categories", None)
    items = np.array(as_list(labels.to_numpy() if is_frame(labels) else labels), dtype=object)
    if items.ndim == 0 or items.size != len(items):
        raise ValueError(f"{name} must hold one label per run, got shape {items.shape}")
    present = {item for item in items.ravel() if not _is_missing(item)}
    if declared is not None:
        categories = [item for item in declared if item in present]
    else:
        categories = sorted(present, key=lambda item: (isinstance(item, str), item))
    numbers = {item: float(number) for number, item in enumerate(categories)}
    codes = np.array([np.nan if _is_missing(item) else numbers[item] for item in items.ravel()])
    return codes, tuple(map(_name, categories))


def holds_text(column: object) -> bool:
    """Return whether a column is categorical or holds any string."""
    if columns := arrow_columns(column):
        return len(columns) == 1 and holds_text(*columns.values())
    if hasattr(getattr(column, "dtype", None), "categories"):
        return True
    if is_frame(column):
        return column.shape[1] == 1 and holds_text(column.iloc[:, 0])
    if not isinstance(column, list | tuple) and getattr(getattr(column, "dtype", None), "kind", "f") not in "OUS":
        return False
    return any(isinstance(item, str) for item in cast("Iterable[object]", column))


def as_mixed_table(data: object, name: str) -> Table:
    """Return a table, in which the text columns of a data frame become categories."""
    if isinstance(data, Table):
        return data
    if columns := arrow_columns(data):
        if arrow_curves(data) is not None:
            raise TypeError(f"{name} must have a number or a text in each cell, and not a list")
        table = table_of_columns(columns, name)
        return replace(table, names=complete_names(table.names, len(table.names), "X"))
    if not is_frame(data):
        return as_table(data, name)
    text_columns = [k for k in range(data.shape[1]) if holds_text(data.iloc[:, k])]
    if not text_columns:
        return as_table(data, name)
    numbered = data.copy()
    categories = {}
    for k in text_columns:
        codes, categories[k] = as_categories(data.iloc[:, k], name)
        numbered.isetitem(k, codes)
    table = as_table(numbered, name)
    return Table(table.values, table.names, categories)


def table_of_columns(columns: Mapping[str, Sequence[object] | NDArray], name: str) -> Table:
    """Return a table of named columns, in which those of text become categories."""
    if len({len(cells) for cells in columns.values()}) != 1:
        raise ValueError(f"{name} must hold columns of one length")
    numbers = []
    categories = {}
    for k, (title, cells) in enumerate(columns.items()):
        if holds_text(cells):
            codes, categories[k] = as_categories(cells, name)
        else:
            codes = as_numbers(cells, f"column {title!r} of {name}")
        numbers.append(codes)
    return Table(np.column_stack(numbers).astype(float), tuple(columns), categories)


def from_arrow(outputs: Outputs) -> Outputs | Table | ot.Sample | NDArray:
    """Return outputs of polars or Arrow as a Sample, whose header may hold times, or as a table if they have text."""
    if (curves := arrow_curves(outputs)) is not None:
        return curves[:, :, None]
    if not (columns := arrow_columns(outputs)):
        return outputs
    table = table_of_columns(columns, "outputs")
    names = complete_names(table.names, len(table.names), "Y")
    return replace(table, names=names) if table.categories else to_sample(table.values, names)
