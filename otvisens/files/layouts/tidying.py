"""Reshapes tables that spread one thing over several cells: a date in parts, or a row per named value."""

import re
from dataclasses import replace

import numpy as np

from otvisens.files.sheet import Sheet, sheet_of_records
from otvisens.files.texts import Texts

_DATE_PARTS = ("year|yr|yyyy", "month|mon|mm", "day|dd", "hour|hh")


def _with_dates_in(sheet: Sheet, parts: list[int], texts: list[str]) -> Sheet:
    header = ["date" if k == parts[0] else name for k, name in enumerate(sheet.header)]
    dated = replace(sheet, header=header, text_columns=sheet.text_columns | {parts[0]: Texts(texts)})
    return dated.with_columns([k for k in sheet.columns if k not in parts[1:]])


def with_whole_dates(sheet: Sheet, from_numbers: bool) -> Sheet:
    """Join a column of dates to that of their clock times, and if `from_numbers` those of a year, a month and a day."""
    for k, days in sheet.text_columns.items():
        clocks = sheet.text_columns.get(k + 1)
        if (
            sheet.header
            and clocks
            and re.fullmatch(r"\d\d?:\d\d.*", clocks[0] or "")
            and sheet.holds_dates(k)
            and ":" not in (days[0] or "")
        ):
            return _with_dates_in(
                sheet, [k, k + 1], [f"{day} {clock}" for day, clock in zip(days, clocks, strict=True)]
            )
    if not from_numbers or len(sheet.header) < 4:
        return sheet
    found = [
        next((k for k, name in enumerate(sheet.header[:8]) if re.fullmatch(pattern, name, re.I)), None)
        for pattern in _DATE_PARTS
    ]
    parts = [k for k in found if k is not None]
    if None in found[:3] or not np.isfinite(sheet.take(parts)).all():
        return sheet
    rows = [[*row, 0] for row in sheet.take(parts).tolist()]
    return _with_dates_in(sheet, parts, ["{:04.0f}-{:02.0f}-{:02.0f}T{:02.0f}:00".format(*row) for row in rows])


def with_named_values_spread(sheet: Sheet) -> Sheet:
    """Give a column to each name of a table whose rows hold a run, a name and a value."""
    if len(sheet.columns) != 3 or 2 in sheet.text_columns or sheet.time_columns():
        return sheet
    ids = [k for k in (0, 1) if sheet.is_named_as_id(k) and 2 * sheet.level_count(k) <= len(sheet.values)]
    if not ids or 1 - ids[0] not in sheet.text_columns:
        return sheet
    records: dict[str | None, dict[str, float | str]] = {}
    for run, name, value in zip(
        sheet.as_ids(ids[0]), sheet.text_columns[1 - ids[0]], sheet.values[:, 2].tolist(), strict=True
    ):
        record = records.setdefault(run, {sheet.header[ids[0]]: run or ""})
        if str(name) in record:
            return sheet
        record[str(name)] = value
    sheet.source.notes.append("a row per run and name")
    return sheet_of_records(sheet.source, list(records.values()))
