"""Finds where a table starts, and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from otvisens.data.roles import ID_NAME, SPACE_NAME, TIME_NAME
from otvisens.files.cells import as_name, is_absent, is_failure, is_number, read_cell
from otvisens.files.dates import is_date
from otvisens.files.source import SourceFile
from otvisens.files.text.rows import CellRows
from otvisens.files.text.stacked_headers import (
    bare_unit,
    grouped_names,
    is_row_of_names,
    is_units,
    names_of_runs,
    qualified_names,
    timed_names,
)

# How many rows are examined at each end of the table.
_SAMPLE = 40
_DECIDING_CELLS = 15


@dataclass(frozen=True)
class TableHeader:
    """The columns' names, and the extent of the data below them."""

    # Empty if the table has no header.
    names: list[str]
    first_row: int
    width: int
    units: tuple[str, ...] = ()
    # How many rows stand above the header, and are no part of the table.
    top: int = 0

    @property
    def units_by_name(self) -> dict[str, str]:
        return {name: unit for name, unit in zip(self.names, self.units, strict=False) if unit}


def trimmed(cells: list[str]) -> list[str]:
    """Return the cells without the blank ones at the end."""
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


def _is_ramp(cells: list[str], evenly: bool) -> bool:
    """Whether the numbers among the cells rise, and in equal steps if `evenly`."""
    values = np.array([read_cell(cell)[0] for cell in cells])
    steps = np.diff(values[np.isfinite(values)])
    fewest_steps = 3 if evenly else 2
    if len(steps) < fewest_steps or not (steps > 0).all():
        return False
    return not evenly or bool(np.ptp(steps) <= 0.02 * steps.mean())


def _is_time_header(first: list[str], others: list[list[str]], numeric: list[bool]) -> bool:
    """Whether a first row of rising numbers is a header of times.

    It is if it also names some column, or if it rises more regularly than any of the `others`.
    """
    if len(first) > 2 and all(map(is_date, first[1:])) and not any(is_date(row[-1]) for row in others):
        return True
    words = [(cell, is_numeric) for cell, is_numeric in zip(first, numeric, strict=False) if not is_number(cell)]
    named = any(
        (is_numeric and not is_failure(cell)) or (cell and ID_NAME.fullmatch(cell)) for cell, is_numeric in words
    )
    if named and (TIME_NAME.fullmatch(first[0]) or SPACE_NAME.fullmatch(first[0])) and len(words) == 1:
        # The other names are then the numbers of runs, in any order.
        return True
    if named or (not first[0] and all(row[0] for row in others)):
        return _is_ramp(first, evenly=False) or len(words) > len(first) / 3
    if (
        len(first) > 1
        and first == list(map(str, range(len(first))))
        and not all("".join(row).isdigit() for row in others)
    ):
        # These are the names that pandas gives to unnamed columns.
        return True
    evenly = len(first) - len(words) < 7
    return len(others) > 1 and any(
        _is_ramp(first, even) and not any(_is_ramp(row, even) for row in others) for even in {True, evenly}
    )


def _are_mostly_numbers(cells: list[str]) -> bool:
    return 2 * sum(map(is_number, cells)) > len(cells)


def _holds_numbers(cells: list[str]) -> bool:
    """The last cells decide, unless they are one text over and over. A sweep may end among its failed runs."""
    last = cells[-_DECIDING_CELLS:]
    earlier = cells[:-_DECIDING_CELLS]
    texts = {cell for cell in last if not is_number(cell)}
    return _are_mostly_numbers(last) or (len(texts) == 1 and _are_mostly_numbers(earlier[:_DECIDING_CELLS]))


def _numeric_columns(rows: CellRows, top: list[list[str]]) -> tuple[int, list[bool]]:
    """Return the usual number of cells in a row, and whether each of the leading columns holds numbers."""
    count = len(rows.line_numbers)
    body = [*top[len(top) // 2 :], *(rows.cells(row) for row in range(max(count - _SAMPLE, len(top)), count))]
    width = max(Counter(len(trimmed(row)) for row in body).items(), key=lambda item: item[::-1])[0]
    columns = [[row[k] for row in body if k < len(row) and not is_failure(row[k])] for k in range(min(width, 60))]
    return width, list(map(_holds_numbers, columns))


def _first_run(top: list[list[str]], width: int, numeric: list[bool], is_spaced: bool) -> int | None:
    """Return the first row of numbers, or the first of the failed runs just above it."""

    def numeric_cells(row: list[str]) -> list[str]:
        return list(compress(row, numeric))

    def is_run(row: list[str]) -> bool:
        return 2 * sum(map(is_number, numeric_cells(row))) >= sum(numeric) and not (is_spaced and len(row) != width)

    def has_failed(index: int) -> bool:
        cells = numeric_cells(top[index])
        # On the first line, "error" is a column's name.
        fails = is_failure if index else is_absent
        is_rule = set(cells) <= {"", "-"} and ("-" in cells or not index)
        return len(top[index]) >= width and not is_rule and all(is_number(cell) or fails(cell) for cell in cells)

    # A preamble may hold numbers too, but in rows of another length than the header under it.
    first_full = next((index for index, row in enumerate(top) if len(trimmed(row)) == width), 0)
    has_preamble = is_row_of_names(top[first_full]) and not any(map(is_date, top[first_full]))
    earliest = first_full if has_preamble else 0
    start = next((index for index, row in enumerate(top) if is_run(row) and index >= earliest), None)
    while start and has_failed(start - 1):
        start -= 1
    return start


def _commented_names(source: SourceFile, rows: CellRows, width: int) -> list[str]:
    """Return the names in the last comment above the table, if it has one for each column."""
    comments = [[as_name(cell) for cell in trimmed(row)] for row in rows.comments if len(trimmed(row)) == width > 1]
    if len(comments) > 1 and is_units(comments[-1]):
        comments.pop()
    source.notes.append("names from a comment" if comments else "no header")
    return comments[-1] if comments else []


def _is_units_row(rows: CellRows, top: list[list[str]], full: list[int], width: int) -> bool:
    """Whether the last `full` row holds units.

    Units that we do not know count too, if they stand under a whole row of distinct names, which a title would not be.
    """
    if len(full) < 2 or full[-2] != full[-1] - 1:
        return False
    return is_units(top[full[-1]]) or (rows.separator != " " and len(set(filter(None, top[full[-2]]))) == width > 1)


def _stacked_header(source: SourceFile, top: list[list[str]], start: int, width: int) -> TableHeader | None:
    """Return a header of several rows, whose row of times may have been taken for the first run."""
    arrangements = [(start - 1, start), (start - 2, start), (start - 2, start - 1), (start + 1, start)]
    for names_row, times_row in arrangements:
        end = max(names_row + 1, times_row + 1, start)
        if names_row < 0 or end >= len(top) or (names_row > start and not is_row_of_names(top[names_row])):
            continue
        if times_row == start and names_row == start - 1 > 0 and is_units(top[names_row]):
            continue
        if times_row - names_row == 2 and not is_units(top[start - 1]):
            continue
        if names := timed_names(top[names_row], top[times_row], top[end:], width):
            # pandas gives the name of its index a row of its own.
            if len(trimmed(top[end])) == 1 and ID_NAME.fullmatch(top[end][0]):
                names[0] = top[end][0]
                end += 1
            source.notes.append("a header of names and times")
            return TableHeader(names, end, width, top=min(names_row, times_row))
    for upper in range(max(start - 4, 0), min(start + 1, len(top) - 4)):
        if found := grouped_names(top[upper:], width):
            source.notes.append("a header of runs and their outputs")
            return TableHeader(found[0], upper + found[1], width, top=upper)
    if start and start + 2 < len(top) and (names := names_of_runs(top[start - 1], top[start], width)):
        source.notes.append("a header of names and runs")
        index_has_row = len(trimmed(top[start + 1])) == 1
        if index_has_row:
            return TableHeader([top[start + 1][0], *names], start + 2, width)
        return TableHeader(["", *names], start + 1, width)
    if names := qualified_names(top[:start], width):
        source.notes.append("a header of several rows")
        return TableHeader(names, start, width)
    return None


def _header_of_texts(source: SourceFile, top: list[list[str]], width: int) -> TableHeader | None:
    """Return the header of a table of categories alone. Their texts recur, which a name does not."""
    start = next((index for index, row in enumerate(top) if len(trimmed(row)) == width), 0)
    first, *others = (row[:width] for row in top[start:] if len(row) >= width)
    columns = list(zip(*others, strict=True))
    if len(others) < 3 or not any(len(set(cells)) <= 0.7 * len(cells) for cells in columns):
        return None
    has_names = source.options.header
    if has_names is None:
        has_names = not any(name in cells for name, cells in zip(first, columns, strict=True))
    source.notes.append("only texts, " + ("under a header" if has_names else "with no header"))
    if has_names:
        return TableHeader(first, start + 1, width, top=start)
    return TableHeader([], start, width, top=start)


def find_header(source: SourceFile, rows: CellRows) -> TableHeader:
    top = [[as_name(cell) for cell in rows.cells(row)] for row in range(min(len(rows.line_numbers), _SAMPLE))]
    width, numeric = _numeric_columns(rows, top)
    if not any(numeric):
        if texts := _header_of_texts(source, top, width):
            return texts
        if len(top) == 1 and width > 1:
            raise source.error("no column holds numbers, as there is only one line", rows.line_numbers[0])
        has_digits = re.search(r"\d", "".join(top[-1]))
        cause = ": check the separator and decimal options" if has_digits else ", or texts that recur as categories do"
        raise source.error(f"no column holds numbers{cause}", rows.line_numbers[0])
    start = _first_run(top, width, numeric, rows.separator == " ")
    if start is None:
        raise source.error(
            f"no row of numbers is among the first {len(top)}: check the separator option, or put # before the text "
            "above the table",
            rows.line_numbers[0],
        )
    wanted = source.options.header
    if wanted is False:
        return TableHeader([], start, width, top=start)
    if stacked := _stacked_header(source, top, start, width):
        return stacked
    # The rows above the data that are full enough to hold names or units.
    full = [
        index
        for index, row in enumerate(top[:start])
        if len(row) >= width - 1 and (sum(map(bool, row)) > width / 2 or (index and is_units(row) and any(row[1:])))
    ]
    units: tuple[str, ...] = ()
    if _is_units_row(rows, top, full, width):
        units_row = full.pop()
        if is_units(top[units_row]) and len(top[units_row]) == width:
            units = tuple(map(bare_unit, top[units_row]))
        source.notes.append(f"units on line {rows.line_numbers[units_row]}")
    elif (wanted and not full) or (
        (not full or len(trimmed(top[full[-1]])) != width) and _is_time_header(top[start], top[start + 1 :], numeric)
    ):
        full = [start]
        start += 1
    if start == len(rows.line_numbers):
        raise source.error("there is a header but no data")
    is_attached = start and rows.line_numbers[start] == rows.line_numbers[start - 1] + 1
    if not full and is_attached and rows.separator != " " and len(trimmed(top[start - 1])) > 1:
        full = [start - 1]
    if not full:
        return TableHeader(_commented_names(source, rows, width), start, width, top=start)
    source.notes.append(f"header on line {rows.line_numbers[full[-1]]}")
    return replace(_fit_names_to_data(source, rows, top, full[-1], start, width), units=units, top=full[-1])


def _fit_names_to_data(
    source: SourceFile, rows: CellRows, top: list[list[str]], header: int, start: int, width: int
) -> TableHeader:
    """Return the header with one name per column, or refuse it if its names do not fit the rows below."""
    names = trimmed(top[header])
    line = rows.line_numbers[header]
    firsts = [row[0] for row in top[start:] if not is_absent(row[0])]
    counts_up = (
        bool(firsts)
        and all(cell.isdecimal() and len(cell) < 19 for cell in firsts)
        and (np.diff([int(cell) for cell in firsts]) > 0).all()
    )
    if (
        len(names) == width - 1
        and (rows.separator != "," or not counts_up or int(firsts[0]) <= 1)
        and len(set(firsts)) == len(firsts)
        and (counts_up or not any(map(is_number, firsts)))
    ):
        # R and pandas leave the name of their index out.
        names = [*names, ""] if len(top[header]) >= width and not counts_up else ["", *names]
    if len(top[header]) < width > len(names) or (rows.separator == " " and len(names) > width):
        hint = "if that line is no header, put # before it or give header=False, or else give the separator option"
        # Numbers that were cut at their decimal commas leave whole numbers alone.
        if rows.separator == "," and len(names) < width <= 2 * len(names) + 1 and "." not in "".join(top[-1]):
            hint = "quote the decimal commas, or use semicolons"
        raise source.error(f"the header has {len(names)} names but the rows below have {width} cells: {hint}", line)
    return TableHeader(names + [""] * (width - len(names)), start, max(width, len(names)))
