"""Rows that start like a comment, with a category such as "#4 bar" or an error such as "#WERT!"."""

import re
from collections import Counter
from collections.abc import Sequence

from otvisens.files.cells import is_absent, is_failure, is_number
from otvisens.files.source import SourceFile
from otvisens.files.text.headers import trimmed
from otvisens.files.text.lines import TableLines, without_mark
from otvisens.files.text.rows import split

_SAMPLE = 200


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "0", cell.strip())


def _fits(cells: list[str], rows: Sequence[list[str]]) -> bool:
    """Whether the cells after the first have numbers where the rows have them."""
    last = rows[-1]
    if len(cells) not in range(len(trimmed(last)), len(last) + 1):
        return False
    numeric = [k for k in range(1, len(cells)) if any(is_number(row[k]) for row in rows[-9:] if k < len(row))]
    if not numeric:
        return all(any(row[k : k + 1] == [cell] for row in rows) for k, cell in enumerate(cells) if k)
    return all(is_number(cells[k]) or is_failure(cells[k]) for k in numeric)


def _is_commented_out(first: str, rows: Sequence[list[str]]) -> bool:
    """Whether the first cell is like those of the rows once its mark is taken off."""
    firsts = [row[0] for row in rows if row]
    bare = without_mark(first).strip()
    if 2 * sum(map(is_number, firsts)) >= len(firsts):
        return not (bare and is_absent(first))
    return is_number(bare) or _shape(bare) in map(_shape, firsts)


def with_marked_rows(source: SourceFile, table: TableLines, separator: str) -> TableLines:
    """Return the table with the marked lines that are rows of it, and note the others that stand among its rows."""
    rows = [split(line, separator) for line in (*table.lines[1:_SAMPLE], table.lines[-1])]
    # A title or a closing remark says nothing of what a row is like.
    width = Counter(map(len, rows)).most_common(1)[0][0]
    rows = [row for row in rows if len(row) == width]
    kept = list[int]()
    commented = list[int]()
    remarks = list[int]()
    for number, line in table.marked.items():
        cells = split(line, separator)
        is_inside = number > table.numbers[0]
        if not cells or not without_mark(line).strip():
            continue
        if not (is_inside or is_absent(cells[0])) or (len(cells) == 1 and not is_absent(cells[0])):
            if is_inside:
                remarks.append(number)
        elif not without_mark(cells[0]).strip() and separator == " ":
            if _fits(cells[1:], rows):
                commented.append(number)
            else:
                remarks.append(number)
        elif not _fits(cells, rows):
            if is_inside:
                remarks.append(number)
        elif _is_commented_out(cells[0], rows):
            commented.append(number)
        else:
            kept.append(number)
    source.set_aside_lines("rows that are commented out", commented)
    source.set_aside_lines("comments", remarks)
    return table.with_rows(kept) if kept else table
