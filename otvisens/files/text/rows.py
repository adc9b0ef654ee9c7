"""A text file as rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from otvisens.files.cells import is_absent, is_number
from otvisens.files.source import SourceFile
from otvisens.files.text.lines import TableLines
from otvisens.support.arrays import IntArray

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_TRAILING_COMMENT = re.compile(r"(?<!\s)\s++(#|!|//) .*")
# A word with what cannot stand alone: its unit, and whatever follows a comma, a colon or an at sign.
_WHOLE_NAME = re.compile(r"\S+(?:(?<=[,:@]) \S+| [(\[@]\S*)*")
# The same, with units after the values of its parameters, as in "T (K) @ t=10 s, L=3 mm".
_NAME_WITH_VALUES = re.compile(r"\S+(?:(?<=[,:@]) \S+| [(\[@]\S*|(?<=\d) [^\s=]+(?=\s*$|\s\s|(?<=,)| [^\s(@]))*")
_SAMPLE = 30
# Only these first rows may hold names with spaces.
_ALIGNED_ROWS = 6
# No aligned column is wider than this.
_LONGEST_ALIGNED = 1000


@dataclass(frozen=True)
class CellRows:
    """A file's rows of text. They are split on demand, so that a large file's cells never all exist at once."""

    line_numbers: IntArray
    cells: Callable[[int], list[str]]
    # The comments above the first row, split like rows: the last may be the header.
    comments: Sequence[list[str]] = ()
    separator: str = ""
    # The rows before splitting, for the C++ reader. A workbook has none.
    raw_lines: Sequence[str] = ()


def split(line: str, separator: str) -> list[str]:
    if '"' in line:
        line = line.strip().replace("\t", " ") if separator == " " else line
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    if " # " in line or " ! " in line or " // " in line:
        line = _TRAILING_COMMENT.sub("", line)
    return line.split(None if separator == " " else separator)


def _fitness(lines: Sequence[str], separator: str) -> float:
    """Score a separator by the share of cells that it makes numbers, in rows of the commonest length."""
    rows = [split(line, separator) for line in lines]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if width == 1 and separator != " ":
        return -1.0
    shares = []
    for row in rows:
        filled = [cell for cell in row[:24] if not is_absent(cell)]
        regular = len(row) == width or (len(row) > width and not "".join(row[width:]).strip())
        # A header that has as many cells as the data speaks for the separator too.
        least = 0.0 if width == 1 and re.search("[,;]", "".join(row)) else 0.2
        share = max(sum(map(is_number, filled)) / max(len(filled), 1), least)
        shares.append(share if regular else 0.0)
    return sum(shares) / len(shares)


def _find_separator(source: SourceFile, lines: Sequence[str], numbers: IntArray) -> str:
    sample = [*lines[:_SAMPLE], *lines[max(len(lines) - _SAMPLE, _SAMPLE) :]]
    candidates = [mark for mark in SEPARATORS if mark != source.options.decimal]
    if source.options.decimal is None and all(re.fullmatch(r"[-+]?\d+,\d+", line.strip()) for line in sample):
        raise source.error(
            f"{lines[0].strip()!r} may be one number or two: give the option decimal=',' or separator=','", numbers[0]
        )
    fitness = {mark: _fitness(sample, mark) for mark in candidates}
    return next(mark for mark in candidates if fitness[mark] >= max(fitness.values()) - 1e-9)


def _aligned(line: str, data: str, may_have_gaps: bool) -> list[str]:
    """Split a header whose names hold spaces, or which leaves some columns blank, by a row of `data` under it."""
    narrow = split(line, " ")
    columns = list(re.finditer(r"\S+", data))
    if (
        len(line) > _LONGEST_ALIGNED * len(columns)
        or len(narrow) == len(columns)
        or '"' in line
        or (narrow and is_number(narrow[0]))
    ):
        return narrow
    wide = list(re.finditer(r"\S+(?: \S+)*", line))
    patterns = _WHOLE_NAME, _NAME_WITH_VALUES, re.compile(r"\S.*?[)\]](?= |$)|\S.*")
    for names in ([match[0] for match in wide], *(pattern.findall(line) for pattern in patterns)):
        if len(names) == len(columns):
            return names
    if not may_have_gaps or len(wide) > len(columns) or not line[:1].isspace():
        return narrow
    ends = np.array([column.span() for column in columns])
    placed = [""] * len(columns)
    for word in wide:
        placed[int(np.abs(ends - word.span()).min(axis=1).argmin())] = word[0]
    return placed


def _whole_names(line: str, separator: str) -> list[str]:
    """Split a header without cutting a name such as "T @ k=1, c=2" at its commas."""
    if separator == "," and " @ " in line and '"' not in line:
        return re.split(r",(?! [^\s,@]+=)", line)
    return split(line, separator)


def comments_above(table: TableLines) -> list[str]:
    return [text[:100000] for number, text in table.comments.items() if number < table.numbers[0]][-2:]


def split_rows(source: SourceFile, table: TableLines, separator: str | None = None) -> CellRows:
    lines = table.lines
    numbers = table.numbers
    with source.blamed("table"):
        mark = (
            separator or source.options.separator or table.declared_separator or _find_separator(source, lines, numbers)
        )

    def cells(row: int) -> list[str]:
        try:
            if mark == " " and row < min(_ALIGNED_ROWS, len(lines) - 1):
                may_have_gaps = row > 0 and not re.search(r"\s[-+.\d]+(\s|$)", lines[row])
                return _aligned(lines[row], lines[len(lines) - 1], may_have_gaps)
            return split(lines[row], mark)
        except csv.Error as error:
            raise source.error(f"it cannot be split into cells: {error}", numbers[row]) from None

    with source.blamed("table"):
        above = comments_above(table)
        comments = [_aligned(line, lines[0], False) if mark == " " else _whole_names(line, mark) for line in above]
    return CellRows(numbers, cells, comments, mark, lines)
