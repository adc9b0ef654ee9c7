"""Reads a text table or a workbook's rows into a sheet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from otvisens import _core
from otvisens.files.cells import COMMA
from otvisens.files.sheet import Sheet, joined_sheets, sheet_of_records
from otvisens.files.source import SourceFile
from otvisens.files.stated import Stated
from otvisens.files.text.assignments import assignments_in_line
from otvisens.files.text.body import TableBody
from otvisens.files.text.headers import TableHeader, find_header
from otvisens.files.text.lines import Rewriter, TableLines, table_lines
from otvisens.files.text.marked_rows import with_marked_rows
from otvisens.files.text.rows import SEPARATORS, CellRows, comments_above, split_rows
from otvisens.support.warn import counted, listing, warn


@dataclass
class Precedent:
    """What was found in the last of many files. The next need not be examined if it has the same lines on top."""

    top: Sequence[str] = ()
    separator: str = ""
    header: TableHeader | None = None


def sheet_of_rows(source: SourceFile, rows: CellRows, header: TableHeader | None = None) -> Sheet:
    header = header or find_header(source, rows)
    source.set_aside_lines("text above the table", rows.line_numbers[: header.top].tolist())
    body = TableBody(source, rows, header)
    if not len(body.values):
        raise source.error("there is a header but no data")
    # A trailing separator leaves a column with no name and nothing in it.
    blank = [k for k in body.empty_columns() if not (header.names and header.names[k])]
    texts = body.text_columns()
    spellings = body.padded_numbers(texts)
    body.settle_decimal_marks()
    if body.short_lines:
        warn(
            f"{source.path}: {counted(len(body.short_lines), 'row')} cut short and filled with NaN (lines "
            f"{listing(body.short_lines, 5)})"
        )
    sheet = Sheet(
        source, header.names, body.values, texts, body.line_numbers, header.units_by_name, spellings=spellings
    )
    return sheet.with_columns([k for k in sheet.columns if k not in blank]) if blank else sheet


def _with_steps(sheet: Sheet, comments: dict[int, str]) -> Sheet:
    """If comments such as "R=1K C=10n" part blocks that each start again, make every block a run with those inputs."""
    assigned = {line: assignments_in_line(text) for line, text in comments.items() if "=" in text}
    steps = {line: values for line, values in assigned.items() if values}
    if len(steps) < 2:
        return sheet
    blocks = np.searchsorted(list(steps), sheet.line_numbers) - 1
    starts = np.flatnonzero(np.diff(blocks)) + 1
    if blocks[0] < 0 or not len(starts):
        return sheet
    is_one_row_each = len(starts) == len(blocks) - 1
    if not is_one_row_each and not (sheet.values[starts, 0] < sheet.values[starts - 1, 0]).all():
        return sheet
    # A step over the numbers of Monte Carlo runs is no input.
    records = [{name: value for name, value in step.items() if name.lower() != "run"} for step in steps.values()]
    runs = sheet_of_records(sheet.source, [{"run": k + 1.0} | values for k, values in enumerate(records)])
    sheet.source.notes[:] = [note for note in sheet.source.notes if not note.startswith("set aside as comments")]
    sheet.source.notes.append(f"{counted(len(starts) + 1, 'run')}, each under a line of its inputs")
    names = sheet.header or ["t", *sheet.names(sheet.columns[1:], "y")]
    whole = joined_sheets([replace(sheet, header=names), runs.rows(blocks)])
    return replace(whole, stated=Stated(inputs=tuple(runs.header[1:])))


def _like_precedent(source: SourceFile, table: TableLines, precedent: Precedent) -> Sheet | None:
    header = precedent.header
    if header is None or len(table.lines) <= header.first_row or _top(table, header) != precedent.top:
        return None
    if (
        isinstance(table.lines, list)
        and precedent.separator.isascii()
        and all(header.names)
        and not source.options.decimal
    ):
        body = tuple(table.lines[header.first_row :])
        values, spellings = _core.read_lines(body, precedent.separator, header.width)[:2]
        if spellings.max() < COMMA:
            return Sheet(source, header.names, values, {}, table.numbers[header.first_row :], header.units_by_name)
    # With no line above the data, nothing shows that the files are alike.
    return sheet_of_rows(source, split_rows(source, table, precedent.separator), header) if header.first_row else None


def _top(table: TableLines, header: TableHeader) -> list[str]:
    return list(table.lines[: header.first_row]) if header.first_row else comments_above(table)


def read_text_table(source: SourceFile, rewrite: Rewriter, precedent: Precedent | None = None) -> Sheet:
    table = table_lines(source, rewrite)
    if not table.lines:
        raise source.error("there is no data in it")
    has_inner_marks = max(table.marked, default=0) > table.numbers[0]
    sheet = None
    if precedent is not None and not has_inner_marks:
        sheet = _like_precedent(source, table, precedent)
    if sheet is None:
        rows = split_rows(source, table)
        if table.marked:
            with source.blamed("table"):
                table = with_marked_rows(source, table, rows.separator)
        if rows.line_numbers is not table.numbers:
            rows = split_rows(source, table, rows.separator)
        source.notes.append(f"separated by {SEPARATORS.get(rows.separator, repr(rows.separator))}")
        header = find_header(source, rows)
        sheet = sheet_of_rows(source, rows, header)
        if precedent is not None:
            precedent.top = _top(table, header)
            precedent.separator = rows.separator
            precedent.header = header
    if not table.marked:
        return sheet
    preamble = tuple(text for number, text in table.comments.items() if number < table.numbers[0])
    return _with_steps(replace(sheet, preamble=preamble), table.comments)
