"""Where a table starts, and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from .cells import as_days, cleaned, is_absent, is_failure, is_number, read_cell
from .source import Source
from .text_rows import Rows

_SAMPLE = 40
_UNIT = re.compile(
    r"[\[(].*[\])]|[-–%1°]?|°.|(?i:deg\w*|rad|bar|psi|rpm|ppm|none|units?|years?|days?|sec|min|hrs?|ft|in|lbf?)"  # noqa: RUF001
    r"|([kMGcmµμun]?(m|s|g|N|Pa|W|J|K|V|A|Hz|mol|L|l|h|t|C|Nm|Wh)|1)(\^?-?[23²³])?([/.·*].{1,9})?"
)
ID_NAME = re.compile(
    r"|#|(?i:unnamed: ?0|no\.?|n°|(.*[ _.-])?(id|uuid)|idx|index|name|label|file(name)?"
    r"|(run|case|sample|member|sim|simulation|reali[sz]ation|eval|job|trial|design)"
    r"([ _.-]?(id|no|nr|num|number|name|#))?)"
)
TIME_NAME = re.compile(
    r"(?i:(t|time|temps|zeit|date|year|yr|month|mon|day|hour|step|iter(ation)?|freq(uency)?)"
    r"([ _]?[\[(].*|_\w{1,4}| \w{1,4})?)"
)


@dataclass(frozen=True)
class Heading:
    """`names` is empty if there is no header. Rows of data have `width` cells, and begin at `start`."""

    names: list[str]
    start: int
    width: int


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


def _is_ramp(cells: list[str], evenly: bool) -> bool:
    values = np.array([read_cell(cell)[0] for cell in cells])
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) >= 2 + evenly and bool((steps > 0).all()) and (not evenly or np.ptp(steps) <= 0.02 * steps.mean())


def _is_time_header(first: list[str], others: list[list[str]], numeric: list[bool]) -> bool:
    """A first row of rising numbers is a header if it names another column, or rises more regularly than any other."""
    words = [(cell, own) for cell, own in zip(first, numeric, strict=False) if not is_number(cell)]
    named = any((own and not is_failure(cell)) or (cell and ID_NAME.fullmatch(cell)) for cell, own in words)
    if named or (not first[0] and all(row[0] for row in others)):
        return _is_ramp(first, evenly=False) or len(words) > len(first) / 3
    evenly = len(first) - len(words) < 7
    return len(others) > 1 and any(
        _is_ramp(first, even) and not any(_is_ramp(row, even) for row in others) for even in {True, evenly}
    )


def _is_units(row: list[str]) -> bool:
    return sum(bool(_UNIT.fullmatch(cell)) for cell in row) >= 0.6 * len(row)


def find_heading(source: Source, rows: Rows) -> Heading:
    count = len(rows.lines)
    top = [[cleaned(cell) for cell in rows.cells(row)] for row in range(min(count, _SAMPLE))]
    body = [*top[len(top) // 2 :], *(rows.cells(row) for row in range(max(count - _SAMPLE, len(top)), count))]
    width = max(Counter(len(trimmed(row)) for row in body).items(), key=lambda item: item[::-1])[0]
    columns = [[row[k] for row in body if k < len(row) and not is_failure(row[k])] for k in range(min(width, 60))]
    numeric = [2 * sum(map(is_number, cells[::-1][:15])) > len(cells[:15]) for cells in columns]
    if not any(numeric):
        raise source.error("no column holds numbers: check the separator and decimal options", rows.lines[0])

    def is_data(row: list[str]) -> bool:
        cells = [cell for cell, own in zip(row, numeric, strict=False) if own]
        numbers, absent = sum(map(is_number, cells)), sum(bool(cell) and is_failure(cell) for cell in cells)
        return 2 * numbers + absent >= sum(numeric) + (rows.separator == " " and len(row) != width) * width and (
            numbers > 0 or "nan" in map(str.lower, cells)
        )

    start = next((index for index, row in enumerate(top) if is_data(row)), None)
    if start is None:
        raise source.error(
            f"no row of numbers is among the first {len(top)}: check the separator option, or put # before the text "
            "above the table",
            rows.lines[0],
        )
    full = [
        index
        for index in range(start)
        if len(row := top[index]) >= width - 1
        and (sum(map(bool, row)) > width / 2 or (index and _is_units(row) and any(row[1:])))
    ]
    # Runs that failed may come first, right under the header.
    while len(full) > 1 and all(
        is_failure(cell) and cell not in ("-", "")
        for cell, own in zip(top[full[-1]], numeric, strict=False)
        if own and not is_number(cell)
    ):
        start = full.pop()
    wanted = source.options.header
    if wanted is False:
        return Heading([], start, width)
    if len(full) > 1 and full[-2] == full[-1] - 1 and _is_units(top[full[-1]]):
        source.notes.append(f"units on line {rows.lines[full.pop()]}")
    elif not full or as_days(top[full[-1]][1:]) is None:
        others = top[start + 1 :]
        if (not full and wanted) or (
            _is_time_header(top[start], others, numeric) and (not full or len(trimmed(top[full[-1]])) != width)
        ):
            full, start = [start], start + 1
    if (
        not full
        and start
        and rows.separator in ",;\t"
        and len(trimmed(top[start - 1])) > 1
        and rows.lines[start] == rows.lines[start - 1] + 1
    ):
        full = [start - 1]
    if not full:
        commented = [
            [cleaned(cell) for cell in trimmed(row)] for row in rows.comments if len(trimmed(row)) == width > 1
        ]
        commented = commented[:-1] if len(commented) > 1 and _is_units(commented[-1]) else commented
        source.notes.append("names from a comment" if commented else "no header")
        return Heading(commented[-1] if commented else [], start, width)
    source.notes.append(f"header on line {rows.lines[full[-1]]}")
    return _fitted(source, rows, top, full[-1], start, width)


def _fitted(source: Source, rows: Rows, top: list[list[str]], header: int, start: int, width: int) -> Heading:
    names, line = trimmed(top[header]), rows.lines[header]
    firsts = [row[0] for row in top[start:] if not is_absent(row[0])]
    counts_up = all(cell.isdigit() for cell in firsts) and (np.diff([int(cell) for cell in firsts]) == 1).all()
    if len(names) == width - 1 and len(set(firsts)) == len(firsts) and (counts_up or not any(map(is_number, firsts))):
        # R and pandas leave the name of their index out.
        names = [*names, ""] if len(top[header]) >= width and not counts_up else ["", *names]
    if len(top[header]) < width > len(names) or (rows.separator == " " and len(names) > width):
        hint = (
            "quote the decimal commas, or use semicolons"
            if rows.separator == ","
            else "give the separator option, or header=False"
        )
        raise source.error(f"the header has {len(names)} names but the rows below have {width} cells: {hint}", line)
    return Heading(names + [""] * (width - len(names)), start, max(width, len(names)))
