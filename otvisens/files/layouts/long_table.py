"""A table with a row for each run and time."""

import re
from dataclasses import dataclass, replace

import numpy as np

from otvisens.files.layouts.common_times import RunSeries, on_common_times
from otvisens.files.layouts.run_outputs import RunOutputs, as_numbers, spelling_of, time_axis
from otvisens.files.options import LayoutOptions
from otvisens.files.sheet import Sheet
from otvisens.support.arrays import IntArray

# With the run's number, such a column tells the runs apart.
_BATCH_NAME = re.compile(r"(?i:iter(ation)?|ensemble|policy|rep(licat(e|ion))?|seed)")
_MOST_SERIES = 200


@dataclass(frozen=True)
class LongLayout:
    """The rows of each run, the column of times, and the columns that are constant or varying within a run.

    A `series` column, such as the name of a well or of a variable, tells several curves of one run apart.
    """

    runs: list[IntArray]
    time: int
    constant: list[int]
    varying: list[int]
    series: int | None = None


def _codes(sheet: Sheet, column: int) -> IntArray:
    """Number the column's distinct values in increasing order, or its texts as they come."""
    if column in sheet.text_columns:
        _, firsts, owners = np.unique(sheet.text_columns[column].codes, return_index=True, return_inverse=True)
        return np.argsort(np.argsort(firsts))[owners]
    return np.unique(np.nan_to_num(sheet.values[:, column], nan=np.inf), return_inverse=True)[1]


def _paired(first: IntArray, second: IntArray) -> IntArray:
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]


def _layout_of_runs(sheet: Sheet, owners: IntArray, time: int, series: int | None) -> LongLayout | None:
    """Return the layout in which `owners` gives each row's run, if some columns are then constant and some vary."""
    order = np.argsort(owners, kind="stable")
    runs = sorted(np.split(order, np.flatnonzero(np.diff(owners[order])) + 1), key=lambda rows: int(rows[0]))
    same = np.diff(owners[order]) == 0

    def is_constant(column: int) -> bool:
        values = _codes(sheet, column) if column in sheet.text_columns else sheet.values[:, column]
        # A blank cell does not count as a change.
        return not np.nan_to_num(np.diff(values[order])[same]).any()

    constant = [k for k in sheet.columns if k != time and is_constant(k)]
    apart = {time, series, *constant, *sheet.text_columns, *sheet.id_columns(), *sheet.time_columns()}
    varying = [k for k in sheet.columns if k not in apart and not sheet.counts_rows(k)]
    return LongLayout(runs, time, constant, varying, series) if constant and varying and len(runs) > 1 else None


def _second_key(sheet: Sheet, keys: IntArray, taken: tuple[int | None, ...]) -> int | None:
    """Return a column of labels that tells apart the rows of one run and one time."""
    for k in sheet.columns[:60]:
        is_label = (
            k in sheet.text_columns
            or (sheet.header and _BATCH_NAME.fullmatch(sheet.header[k]))
            or sheet.is_named_as_id(k)
        )
        if (
            k not in taken
            and is_label
            and sheet.level_count(k) <= _MOST_SERIES
            and _paired(keys, _codes(sheet, k)).max() + 1 == len(keys)
        ):
            return k
    return None


def find_long_layout(sheet: Sheet, id_column: int | None, time: int | None) -> LongLayout | None:
    """Look for a row per run and time. Runs are told apart by a repeated id, or else by a time that starts again."""
    named = sheet.time_columns()
    height = len(sheet.values)
    if id_column is None:
        repeated = [k for k in sheet.columns if sheet.is_named_as_id(k) and 2 <= sheet.level_count(k) <= height // 2]
        id_column = max(repeated, key=sheet.level_count, default=None)
    others = [k for k in sheet.columns[:60] if k not in (*named, *sheet.text_columns)]
    owners = None if id_column is None else _codes(sheet, id_column)
    candidates = [*named, *others] if time is None else [time]
    for column in candidates:
        if column == id_column:
            continue
        steps = _codes(sheet, column)
        is_named = column in named or time is not None
        series = None
        if 2 * (steps.max() + 1) > height and not is_named:
            continue
        # An event repeats a time, so among named times only a step back starts a run.
        if owners is None:
            restarts = np.diff(steps) < 0 if is_named else np.diff(steps) <= 0
            blocks = np.r_[0, np.cumsum(restarts)]
        else:
            blocks = owners
        keys = _paired(blocks, steps)
        share = (keys.max() + 1) / height
        if share < 0.75 and is_named:
            series = _second_key(sheet, keys, (id_column, column))
        if series is not None:
            if _BATCH_NAME.fullmatch(sheet.header[series] if sheet.header else ""):
                blocks = _paired(blocks, _codes(sheet, series))
                series = None
        elif share < (0.6 if is_named else 1) and time is None:
            continue
        if 3 * (blocks.max() + 1) <= height:
            layout = _layout_of_runs(sheet, blocks, column, series)
            if layout:
                return layout
    return None


def outputs_in_long_table(sheet: Sheet, layout: LongLayout, options: LayoutOptions) -> RunOutputs:
    run_sheet = sheet.rows([int(rows[0]) for rows in layout.runs])
    for run, column in np.argwhere(np.isnan(run_sheet.values)).tolist():
        # An input may be left blank in some of its run's rows.
        if column not in sheet.text_columns:
            run_sheet.values[run, column] = np.fmax.reduce(sheet.values[layout.runs[run], column])
    row_times, time_name = as_numbers(sheet.source, sheet.times(layout.time), sheet.names([layout.time], "t")[0])
    labels = run_sheet.as_ids(layout.constant[0])
    columns = layout.varying
    others = [k for k in sheet.columns if k not in (layout.time, layout.series, *layout.constant, *layout.varying)]
    if layout.series is not None:
        sheet, row_times, layout = _pivoted(sheet, row_times, layout, layout.series)
        columns = list(sheet.columns)
    offered = columns
    columns = columns if options.outputs is None else sheet.find(options.outputs, "outputs")
    sheet.source.set_aside_unnamed(sheet.labels(k for k in offered if k not in columns))
    if layout.series is None:
        others = [k for k in others if k not in columns]
        layout = replace(layout, constant=[k for k in layout.constant if k not in columns])
    sheet.source.set_aside("texts, counters or other times that change within a run", run_sheet.labels(others))
    table = sheet.take(columns)
    series = [
        RunSeries(str(label), row_times[rows], table[rows]) for label, rows in zip(labels, layout.runs, strict=True)
    ]
    sheet.source.notes.append("long format, with a row per run and time")
    common = on_common_times(sheet.source, series, options.resample, spelling_of(time_name))
    names = sheet.names(columns, "y")
    domain = time_axis(sheet.source, common.times, time_name)
    found = RunOutputs(sheet.source, common.values, names, domain, run_sheet=run_sheet, causes=common.causes)
    # A lone column that tells the runs apart, such as the year, is their name and not an input.
    if (
        len(layout.constant) == 1
        and run_sheet.is_distinct(layout.constant[0])
        and all(str(label).isalnum() for label in labels)
        and not sheet.stated.inputs
    ):
        return replace(found, ids=labels)
    return replace(found, spare_columns=layout.constant)


def _pivoted(sheet: Sheet, times: np.ndarray, layout: LongLayout, series: int) -> tuple[Sheet, np.ndarray, LongLayout]:
    """Give each series its own columns, so that a run has one row per time."""
    owners = np.empty(len(times), dtype=np.intp)
    kinds = _codes(sheet, series)
    for run, rows in enumerate(layout.runs):
        owners[rows] = run
    _, firsts, places = np.unique(_paired(owners, _codes(sheet, layout.time)), return_index=True, return_inverse=True)
    values = np.full((len(firsts), kinds.max() + 1, len(layout.varying)), np.nan)
    values[places, kinds] = sheet.take(layout.varying)
    labels = sheet.rows(np.unique(kinds, return_index=True)[1]).as_ids(series)
    quantities = sheet.names(layout.varying, "y")
    names = [
        str(label) if quantities in (("value",), ("Value",)) else f"{name} {label}"
        for label in labels
        for name in quantities
    ]
    wide = Sheet(sheet.source, names, values.reshape(len(firsts), -1), {}, sheet.line_numbers[firsts])
    runs = np.split(np.arange(len(firsts)), np.flatnonzero(np.diff(owners[firsts])) + 1)
    return wide, times[firsts], replace(layout, runs=runs)
