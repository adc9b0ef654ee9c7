"""Excel workbooks."""

import datetime
import warnings
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from otvisens.files.cells import is_number
from otvisens.files.formats.archives import check_zip
from otvisens.files.source import SourceFile
from otvisens.files.text.headers import trimmed
from otvisens.files.text.rows import CellRows
from otvisens.support.warn import listing, warn

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.worksheet.worksheet import Worksheet

_MOST_ROWS = 2**20
_FIRST_ROWS = 200


def choose_sheet(source: SourceFile, names: list[str], kind: str) -> str:
    """Return the name that the sheet option gives, or else the only one. `kind` is "sheet" or "array"."""
    wanted = source.options.sheet
    if wanted in names or (wanted is None and len(names) == 1):
        return wanted or names[0]
    if not names:
        raise source.error("it is empty")
    raise source.error(f"it has the {kind}s {listing(map(repr, names))}: name one with the sheet option")


def _cell_text(value: object) -> str:
    """Write a workbook's cell as a text file would hold it, so that both kinds of file share one reader."""
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()
    if not isinstance(value, float):
        return str(value)
    if value.is_integer():
        return f"{value:.0f}"
    # An exponent shows that the dot is a decimal mark, and not a thousands mark.
    return repr(value) if "e" in repr(value) else f"{value!r}e0"


def _candidates(book: "Workbook", is_open: bool) -> list[str]:
    """Return the sheets that are not empty. If the choice `is_open`, hidden ones and those of notes give way."""
    ranks = {}
    for sheet in book.worksheets:
        rows = sheet.iter_rows(max_row=_FIRST_ROWS, values_only=True)
        if cells := [cell for row in rows for cell in row if cell is not None]:
            has_numbers = any(is_number(_cell_text(cell)) for cell in cells)
            ranks[sheet.title] = (has_numbers, sheet.sheet_state == "visible")
    return [name for name, rank in ranks.items() if not is_open or rank == max(ranks.values())]


def _filled_rows(source: SourceFile, sheet: "Worksheet") -> dict[int, list[str]]:
    rows = {}
    width = 0
    comments = []
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _MOST_ROWS:
            raise ValueError(f"a sheet has at most {_MOST_ROWS:,} rows")
        cells = list(map(_cell_text, row))
        if not "".join(cells).strip():
            continue
        if cells[0].startswith("# ") and (is_number(cells[0][2:]) or not any(map(is_number, cells))):
            comments.append(number)
        else:
            rows[number] = trimmed(cells)
            width = max(width, len(rows[number]))
            source.check_size(2 * width * len(rows))
    source.set_aside_lines("comments", comments)
    return {number: cells + [""] * (width - len(cells)) for number, cells in rows.items()}


def _uncomputed_formula(book: "Workbook", name: str, rows: dict[int, list[str]]) -> str | None:
    """Return a cell among the first rows whose formula has no stored value, if no formula there has one."""
    book[name].reset_dimensions()
    formulas = [
        (cell.coordinate, "".join(rows.get(cell.row, [])[cell.column - 1 : cell.column]))
        for row in book[name].iter_rows(max_row=_FIRST_ROWS)
        for cell in row
        if cell.data_type == "f"
    ]
    return formulas[0][0] if formulas and not any(value for _, value in formulas) else None


def read_workbook(source: SourceFile) -> CellRows:
    openpyxl = source.library("openpyxl", "xlsx", "openpyxl")
    check_zip(source)
    # openpyxl warns of styles and extensions that it would lose in saving.
    with source.open() as stream, source.blamed("workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()
        name = choose_sheet(source, _candidates(book, source.options.sheet is None), "sheet")
        rows = _filled_rows(source, book[name])
        formula = None
        if any("" in row for row in islice(rows.values(), _FIRST_ROWS)):
            formula = _uncomputed_formula(openpyxl.load_workbook(stream, read_only=True), name, rows)
        others = [title for title in _candidates(book, False) if title != name] if len(book.worksheets) > 1 else []
    source.notes.append(f"sheet {name!r}")
    source.set_aside("other sheets", others)
    if formula:
        warn(
            f"{source.path}: formulas such as that of {formula} have no stored value, and are read as blank: save the "
            "workbook from a spreadsheet program to compute them"
        )
    if not rows:
        raise source.error("there is no data in it")
    return CellRows(np.array(list(rows)), list(rows.values()).__getitem__)
