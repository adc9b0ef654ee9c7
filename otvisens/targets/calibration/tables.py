"""Measurements in a table, from a data frame or a file: a column per quantity, or a row per measurement."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from otvisens.data.convert import arrow_columns, is_frame
from otvisens.files.layouts.one_file import read_sheet
from otvisens.files.options import FormatOptions
from otvisens.files.source import open_source
from otvisens.graphics.amounts import bare_name
from otvisens.targets.names import plain_name

_ERROR = r"sd|std|stdev|sigma|err|error|uncertainty|standard[ _]?deviation"
_ERROR_OF = re.compile(rf"(?:{_ERROR})[\W_]+(?:of )?(.+?)\)?|(.+?)[\W_]+(?:{_ERROR})\)?", re.IGNORECASE)
_TIME = re.compile(r"(t|times?|dates?|days?|years?|hours?|steps?)([\W_].*)?", re.IGNORECASE)
_VALUE = re.compile(r"values?|measured|measurements?|observed|obs", re.IGNORECASE)

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Entry:
    """What was given under one name. `times` may be dates or the coordinates of a field."""

    values: Any
    times: Any = None
    errors: Any = None


def paths_in(measured: object) -> list[str]:
    items = measured if isinstance(measured, list | tuple) else [measured]
    return [os.path.expanduser(item) for item in items if isinstance(item, str | os.PathLike)]


def _file_columns(path: str | os.PathLike[str]) -> Columns:
    with np.errstate(all="ignore"):
        sheet = read_sheet(open_source(path, FormatOptions()))
    if not sheet.header:
        raise sheet.source.error("measurements are matched by name, so its first row must name the quantities")
    columns: Columns = {}
    for k, name in zip(sheet.columns, sheet.names(sheet.columns, "column "), strict=True):
        if sheet.holds_dates(k):
            columns[name] = np.asarray(sheet.times(k))
        elif k in sheet.text_columns:
            columns[name] = np.array(list(sheet.text_columns[k]), dtype=object)
        else:
            columns[name] = sheet.values[:, k]
    return columns


def columns_of(measured: object) -> Columns | None:
    """Return the columns of a table, or None if this is no table. A frame's own index counts as one."""
    if isinstance(measured, str | os.PathLike):
        return _file_columns(measured)
    if not is_frame(measured):
        return arrow_columns(measured)
    columns = {str(name): measured[name].to_numpy() for name in measured.columns}
    is_numbered = measured.index.name is None and list(measured.index) == list(range(len(measured)))
    if is_numbered or any(map(_TIME.fullmatch, columns)):
        return columns
    return {str(measured.index.name or "time"): measured.index.to_numpy()} | columns


def _time_column(columns: Columns, known: set[str], axes: Sequence[str]) -> str | None:
    others = [name for name in columns if plain_name(name) not in known]
    on_axis = [name for name in others if plain_name(name) in map(plain_name, axes)]
    like_times = [name for name in others if _TIME.fullmatch(name) or columns[name].dtype.kind == "M"]
    return next(iter(on_axis + like_times), None)


def _header_times(names: Sequence[str]) -> np.ndarray | None:
    """Return the times that some columns are called by, if each row is a curve."""
    try:
        return np.array(names, dtype=float) if names else None
    except ValueError:
        return None


def _by_rows(columns: Columns, naming: str, time: str | None) -> dict[str, Entry]:
    error = next((name for name in columns if re.fullmatch(_ERROR, bare_name(name), re.IGNORECASE)), None)
    rest = [name for name in columns if name not in (naming, time, error)]
    numeric = [name for name in rest if columns[name].dtype.kind in "fiu"]
    value = [name for name in rest if _VALUE.fullmatch(bare_name(name))] or numeric
    times = _header_times(rest)
    if len(value) != 1 and times is None:
        raise ValueError("the table has a row per measurement, so call the column of their numbers 'value'")
    spelled = {plain_name(name): str(name) for name in columns[naming][::-1]}
    names = np.array([spelled[plain_name(name)] for name in columns[naming]])
    entries = {}
    for name in dict.fromkeys(names.tolist()):
        rows = {column: cells[names == name] for column, cells in columns.items()}
        if times is None:
            entries[name] = Entry(rows[value[0]], rows.get(time or ""), rows.get(error or ""))
        else:
            values = np.column_stack([rows[column] for column in rest])
            errors = None if error is None else np.repeat(rows[error], len(rest))
            entries[name] = Entry(values.ravel(), np.tile(times, len(values)), errors)
    # What is left is passed on under its own name, so that it is listed as not used.
    return entries | {name: Entry(columns[name]) for name in rest if times is None and name not in value}


def _by_columns(columns: Columns, known: set[str], time: str | None) -> dict[str, Entry]:
    names = [name for name in columns if name != time]
    errors = {}
    for name in [name for name in names if plain_name(name) not in known]:
        match = _ERROR_OF.fullmatch(bare_name(name))
        owners = [other for other in names if match and plain_name(other) == plain_name(match[1] or match[2])]
        if re.fullmatch(_ERROR, bare_name(name), re.IGNORECASE) and names.index(name):
            owners = [names[names.index(name) - 1]]
        if owners:
            errors[owners[0]] = columns[name]
            names.remove(name)
    return {name: Entry(columns[name], None if time is None else columns[time], errors.get(name)) for name in names}


def entries_of(columns: Mapping[str, np.ndarray], quantities: Sequence[str], axes: Sequence[str]) -> dict[str, Entry]:
    """`axes` are the names of the times of the study's curves."""
    columns = dict(columns)
    known = set(map(plain_name, quantities))
    texts = [name for name, cells in columns.items() if cells.dtype.kind in "OUST"]
    naming = next((name for name in texts if known & set(map(plain_name, columns[name]))), None)
    if naming is None and len(quantities) == len(axes) == 1 and _header_times(list(columns)) is not None:
        naming = "quantity"
        columns[naming] = np.full(len(next(iter(columns.values()))), quantities[0])
    time = _time_column({name: cells for name, cells in columns.items() if name != naming}, known, axes)
    return _by_columns(columns, known, time) if naming is None else _by_rows(columns, naming, time)
