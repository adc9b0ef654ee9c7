"""A table as it was read: named columns of numbers or of text."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TypeAlias

import numpy as np

from otvisens.data import checks
from otvisens.data.arguments import Variables
from otvisens.data.convert import Table
from otvisens.data.labelled.runs import as_texts
from otvisens.data.roles import ID_NAME, TIME_NAME, TRUE_TIME_NAME
from otvisens.files.cells import Flag, as_name, cleaned, is_absent, is_failure, look_alikes, writable
from otvisens.files.dates import is_date
from otvisens.files.names import matches
from otvisens.files.source import SourceFile
from otvisens.files.stated import Stated
from otvisens.files.texts import Texts
from otvisens.files.units import Measured, conversion
from otvisens.support.arrays import Array, IntArray
from otvisens.support.warn import listing, warn

# One id per run, or None where it is missing.
RunIds: TypeAlias = Sequence[str | None]
# Numbers, NumPy's dates or durations, or texts that spell them.
RawTimes: TypeAlias = np.ndarray | list[str]

# This many columns whose names differ only by a number are a curve, whatever they are called.
MANY_COLUMNS = 20
_MOST_MIXED_LEVELS = 5


@dataclass(frozen=True)
class Sheet:
    """A file's table, before its columns are sorted into ids, inputs, times and outputs."""

    source: SourceFile
    # The columns' names as the file gives them, or an empty list.
    header: list[str]
    values: Array
    # A text column is NaN in `values`. Its absent cells are None here.
    text_columns: dict[int, Texts]
    line_numbers: IntArray
    units: Mapping[str, str] = field(default_factory=dict)
    stated: Stated = field(default_factory=Stated)
    # The columns that came from each matrix, which an option may name as a whole.
    matrices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # How each value is written, in the columns of whole numbers that have zeros in front.
    spellings: Mapping[str, Mapping[float, str]] = field(default_factory=dict)
    # The comments above the table.
    preamble: tuple[str, ...] = ()

    @property
    def columns(self) -> range:
        return range(self.values.shape[1])

    @property
    def has_index(self) -> bool:
        """Whether the header leaves the first column unnamed, as R and pandas do for their index."""
        return self.header[:1] == [""]

    @property
    def columns_after_index(self) -> range:
        return self.columns[1:] if self.has_index else self.columns

    def names(self, columns: Sequence[int], prefix: str) -> tuple[str, ...]:
        """Return distinct names for the columns. A blank name becomes `prefix` and a position; a repeat is numbered."""
        names = []
        seen = Counter[str]()
        for position, k in enumerate(columns):
            name = (self.header[k] if self.header else "") or f"{prefix}{position}"
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
        return tuple(names)

    def labels(self, columns: Iterable[int]) -> list[str]:
        """Return what to call some columns in a message."""
        return [(self.header[k] if self.header else "") or f"column {k + 1}" for k in columns]

    def names_some(self, wanted: Variables, names: Sequence[str]) -> bool:
        return all(isinstance(item, str) and matches(item, names) for item in checks.as_list(wanted))

    def find_among(self, wanted: Variables, names: list[str]) -> list[str]:
        return chosen_names(self.source, wanted, names)

    def find(self, wanted: Variables, option: str) -> list[int]:
        """Return the columns that an `option` gives by name, by position, or by a pattern such as "Sim*"."""
        names = self.names(self.columns, "X")
        found = []
        for item in checks.as_list(wanted):
            if not isinstance(item, str):
                with self.source.blamed():
                    position = checks.as_integer(item, f"a position in {option}", -len(names), len(names) - 1)
                found.append(position % len(names))
                continue
            matched = [names.index(name) for name in self.matrices.get(item, ())] or matches(item, names)
            if not matched:
                raise self.source.error(
                    f"no column matches {item!r} of the {option} option: they are {listing(map(repr, names), 12)}"
                )
            found += matched
        return list(dict.fromkeys(found))

    def take(self, columns: Sequence[int]) -> Array:
        """Return some columns, without a copy if they stand side by side."""
        if len(columns) and list(columns) == list(range(columns[0], columns[-1] + 1)):
            return self.values[:, columns[0] : columns[-1] + 1]
        return self.values.take(np.array(columns, dtype=np.intp), axis=1)

    def as_ids(self, column: int) -> list[str | None]:
        if column in self.text_columns:
            return list(self.text_columns[column])
        spelled = self.spellings.get(self.header[column], {}) if self.header else {}
        values = self.values[:, column].tolist()
        return [(spelled.get(value) or f"{value:.15g}") if math.isfinite(value) else None for value in values]

    def level_count(self, column: int) -> int:
        if column in self.text_columns:
            return self.text_columns[column].level_count
        return len(np.unique(self.values[np.isfinite(self.values[:, column]), column]))

    def is_distinct(self, column: int) -> bool:
        """Whether nearly every row has a value in the column, and no two have the same."""
        texts = self.text_columns.get(column)
        count = np.isfinite(self.values[:, column]).sum() if texts is None else len(texts) - texts.absent_count
        return bool(self.level_count(column) == count > 0.9 * len(self.values))

    def is_whole(self, column: int) -> bool:
        values = self.values[:, column]
        return column not in self.text_columns and bool((values == np.rint(values))[np.isfinite(values)].all())

    def counts_rows(self, column: int) -> bool:
        """Whether the column numbers the rows from 0 or 1, in any order."""
        values = self.values[:, column]
        if (
            len(values) < 4
            or values[0] != np.rint(values[0])
            or np.ptp(values) != len(values) - 1
            or values.min() not in (0, 1)
        ):
            return False
        return bool((np.diff(np.sort(values)) == 1).all())

    def holds_dates(self, column: int) -> bool:
        texts = list(islice(filter(None, self.text_columns[column].counts), 50)) if column in self.text_columns else []
        return bool(texts) and all(map(is_date, texts))

    def is_named_as_id(self, column: int) -> bool:
        """Whether the column is named like an id, and holds texts or whole numbers."""
        if not (self.header and ID_NAME.fullmatch(self.header[column]) and (self.header[column] or column == 0)):
            return False
        return column in self.text_columns or self.is_whole(column)

    def is_named_as_time(self, column: int) -> bool:
        return bool(self.header and TIME_NAME.fullmatch(self.header[column]))

    def id_columns(self) -> list[int]:
        """Return the columns that only name the rows, the likeliest id first."""

        def is_label(k: int) -> bool:
            is_padded = bool(self.spellings) and self.header[k] in self.spellings and not self.is_named_as_time(k)
            return (k in self.text_columns or is_padded) and len(self.values) > 3

        apart = {*self.stated.aside, *self.stated.inputs, *self.stated.outputs}
        offered = [k for k in self.columns if not (apart and self.header[k] in apart)]
        found = [k for k in offered if (self.is_named_as_id(k) or is_label(k)) and self.is_distinct(k)]

        def rank(column: int) -> tuple[bool, bool]:
            # pandas calls an index "Unnamed: 0" when it reads its own files back.
            has_id_name = self.is_named_as_id(column) and self.header[column] and "nnamed" not in self.header[column]
            return not has_id_name, column not in self.text_columns

        return sorted(found, key=rank)

    def time_columns(self) -> list[int]:
        """Return the columns that are named like a time, with a true time before a step or a year."""
        named = [k for k, name in enumerate(self.header) if TIME_NAME.fullmatch(name)]
        named = named or [k for k in self.text_columns if self.holds_dates(k)]
        return sorted(named, key=lambda k: not (self.header and TRUE_TIME_NAME.fullmatch(self.header[k])))

    def times(self, column: int) -> RawTimes:
        if column in self.text_columns:
            return [text or "" for text in self.text_columns[column]]
        values = self.values[:, column]
        if 1e4 < values[0] < 1e5 and self.header and self.header[column].lower().startswith("date"):
            # A spreadsheet counts days from this date.
            return np.datetime64("1899-12-30") + np.rint(86400 * np.clip(values, 0, 1e6)).astype("timedelta64[s]")
        if 1.9e7 < values[0] < 2.2e7 and self.is_whole(column):
            spelled = [text or "" for text in self.as_ids(column)]
            return spelled if all(map(is_date, spelled)) else values
        return values

    def table(self, columns: Sequence[int], prefix: str) -> Table:
        """Return the columns as variables. Text columns become categories."""
        values = np.array(self.take(columns), order="C")
        categories = {}
        names = self.names(columns, prefix)
        for position, k in enumerate(columns):
            if k in self.text_columns:
                values[:, position], categories[position] = self.text_columns[k].as_categories()
                if alike := look_alikes(categories[position]):
                    warn(
                        f"{self.source.path}: {alike[0]!r} and {alike[1]!r} are read as two categories of "
                        f"{names[position]!r}: spell them alike if they are one"
                    )
        return Table(values, names, categories)

    def rows(self, chosen: Sequence[int] | IntArray) -> "Sheet":
        places = np.asarray(chosen, dtype=np.intp)
        texts = {k: column.take(places) for k, column in self.text_columns.items()}
        return replace(self, values=self.values[places], text_columns=texts, line_numbers=self.line_numbers[places])

    def with_columns(self, kept: Sequence[int]) -> "Sheet":
        texts = {place: self.text_columns[k] for place, k in enumerate(kept) if k in self.text_columns}
        header = [self.header[k] for k in kept] if self.header else []
        return replace(self, header=header, values=self.take(kept), text_columns=texts)

    def transposed(self) -> "Sheet":
        """Swap the rows and the columns of a table whose first column names its rows."""
        values = np.column_stack([np.full(len(self.columns) - 1, np.nan), self.values[:, 1:].T])
        header = ["run", *(as_name(name or "") for name in self.as_ids(0))]
        return Sheet(self.source, header, values, {0: Texts(self.header[1:])}, np.arange(len(values)) + 1)


def chosen_names(source: SourceFile, wanted: Variables, names: list[str]) -> list[str]:
    """Return those of some names that the outputs option gives."""
    sheet = Sheet(source, names, np.empty((0, len(names))), {}, np.empty(0, dtype=np.intp))
    return [names[k] for k in sheet.find(wanted, "outputs")]


def sheet_of_array(source: SourceFile, array: np.ndarray, names: Sequence[str] = ()) -> Sheet:
    if array.dtype.names and array.ndim == 1:
        return sheet_of_columns(source, {name: array[name] for name in array.dtype.names})
    if array.dtype.kind not in "fiub" or array.ndim not in (1, 2) or not array.size:
        raise source.error(
            f"a table must be numbers in rows and columns, but this array is {array.dtype} of shape {array.shape}"
        )
    source.check_size(2 * array.size)
    values: Array = np.asarray(array, float).reshape(len(array), -1)
    return Sheet(source, list(map(as_name, names)), values, {}, np.arange(len(values)) + 1)


def sheet_of_columns(source: SourceFile, columns: Mapping[str, np.ndarray]) -> Sheet:
    """Return the table of some vectors of one length. Dates and durations are written as texts."""
    if not columns:
        raise source.error("it holds no column of one value per run")
    for name, column in columns.items():
        if column.ndim != 1 or column.dtype.kind in "cV":
            raise source.error(
                f"{name!r} must hold a real number or a text per row, but it is {column.dtype} of shape {column.shape}"
            )
    texts: dict[int, Texts] = {}
    values = np.full((len(next(iter(columns.values()))), len(columns)), np.nan)
    for k, column in enumerate(columns.values()):
        if column.dtype.kind in "fiub":
            values[:, k] = column
        elif column.dtype.kind == "m":
            texts[k] = Texts(
                [_clock(seconds) for seconds in (column.astype("m8[us]") / np.timedelta64(1, "s")).tolist()]
            )
        else:
            spelled = zip(column.tolist(), as_texts(column), strict=True)
            cells = [None if item is None or _is_no_text(text) else writable(cleaned(text)) for item, text in spelled]
            texts[k] = Texts(cells)
    return replace(sheet_of_array(source, values, list(columns)), text_columns=texts)


def _is_no_text(text: str) -> bool:
    """Among texts, "none" is a category like any other."""
    return text == "NaT" or (is_absent(text) and text.lower() != "none")


def _clock(seconds: float) -> str | None:
    return f"{seconds // 3600:.0f}:{seconds % 3600 // 60:02.0f}:{seconds % 60:09.6f}" if seconds >= 0 else None


def _in_one_unit(source: SourceFile, name: str, cells: list[float | str]) -> list[float | str]:
    units = Counter(cell.unit for cell in cells if isinstance(cell, Measured))
    if len(units) < 2:
        return cells
    pairs = {unit: conversion(source, name, unit, units.most_common(1)[0][0]) for unit in units}
    return [cell * pairs[cell.unit][0] + pairs[cell.unit][1] if isinstance(cell, Measured) else cell for cell in cells]


def _record_column(source: SourceFile, name: str, cells: list[float | str]) -> np.ndarray:
    """Numbers and words together are categories, unless the words are few beside many different numbers."""
    words = [cell for cell in cells if isinstance(cell, str) and not is_absent(cell)]
    numbers = [cell for cell in cells if not isinstance(cell, str)]
    telling = [word for word in words if not is_failure(word)]
    has_levels = 2 * len(set(numbers)) <= len(numbers) and len(set(numbers)) <= _MOST_MIXED_LEVELS
    if len(words) > len(numbers) or (telling and (has_levels or all(map(str.isdigit, telling)))):
        return np.array([cell.text if isinstance(cell, Flag) else cell for cell in cells], dtype=object)
    if telling:
        warn(f"{source.path}: {name} is a number in most runs, so {listing(map(repr, set(telling)), 3)} is read as NaN")
    return np.array([np.nan if isinstance(cell, str) else cell for cell in _in_one_unit(source, name, cells)], float)


def sheet_of_records(source: SourceFile, records: Sequence[Mapping[str, float | str]]) -> Sheet:
    """Return a row per record."""
    names = dict.fromkeys(name for record in records for name in record)
    source.check_size(8 * len(names) * len(records))
    columns = {name: _record_column(source, name, [record.get(name, "") for record in records]) for name in names}
    return sheet_of_columns(source, columns)


def joined_sheets(sheets: Sequence[Sheet]) -> Sheet:
    """Put sheets with headers side by side."""
    starts = np.cumsum([0, *(len(sheet.columns) for sheet in sheets)]).tolist()
    return replace(
        sheets[0],
        header=[name for sheet in sheets for name in sheet.header],
        values=np.hstack([sheet.values for sheet in sheets]),
        text_columns={
            start + k: texts
            for start, sheet in zip(starts, sheets, strict=False)
            for k, texts in sheet.text_columns.items()
        },
        spellings={name: spelled for sheet in sheets for name, spelled in sheet.spellings.items()},
        matrices={name: columns for sheet in sheets for name, columns in sheet.matrices.items()},
    )


def stacked_sheets(source: SourceFile, sheets: Sequence[Sheet]) -> Sheet:
    """Put sheets of the same columns one under another."""
    first = sheets[0]
    if odd := next((sheet for sheet in sheets if sheet.header != first.header or sheet.columns != first.columns), None):
        raise odd.source.error(f"its columns are not those of {first.source.path}")
    textual = {k for sheet in sheets for k in sheet.text_columns}
    texts = {k: Texts([text for sheet in sheets for text in sheet.as_ids(k)]) for k in textual}
    values = np.vstack([sheet.values for sheet in sheets])
    lines = np.concatenate([sheet.line_numbers for sheet in sheets])
    spellings: dict[str, dict[float, str]] = {}
    for sheet in sheets:
        for name, spelled in sheet.spellings.items():
            spellings.setdefault(name, {}).update(spelled)
    for name, unit in first.units.items():
        if name in first.header and any(sheet.units.get(name, unit) != unit for sheet in sheets):
            pairs = [conversion(source, name, sheet.units.get(name, ""), unit) for sheet in sheets]
            factors, shifts = np.repeat(pairs, [len(sheet.values) for sheet in sheets], axis=0).T
            column = first.header.index(name)
            values[:, column] = values[:, column] * factors + shifts
    return replace(first, source=source, values=values, text_columns=texts, line_numbers=lines, spellings=spellings)
