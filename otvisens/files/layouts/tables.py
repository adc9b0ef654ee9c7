"""Finds the outputs in a table, whether its runs are rows, columns or blocks of rows."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from otvisens.data.arguments import Variable
from otvisens.data.roles import ID_NAME, RUN_NAME, SPACE_NAME
from otvisens.files.cells import is_number
from otvisens.files.layouts.column_runs import columns_of_runs
from otvisens.files.layouts.columns import outputs_in_columns, run_columns
from otvisens.files.layouts.header_times import header_times
from otvisens.files.layouts.long_table import LongLayout, find_long_layout, outputs_in_long_table
from otvisens.files.layouts.run_outputs import RunOutputs, time_axis
from otvisens.files.layouts.tidying import with_named_values_spread, with_whole_dates
from otvisens.files.names import matches
from otvisens.files.options import LayoutOptions
from otvisens.files.sheet import MANY_COLUMNS, Sheet
from otvisens.files.stated import Stated
from otvisens.files.text.assignments import assignments_in_name
from otvisens.files.tools import known
from otvisens.support.warn import listing

_MOST_CLASSES = 20


def named_column(sheet: Sheet, wanted: Variable | None, option: str) -> int | None:
    return None if wanted is None else sheet.find(wanted, option)[0]


def named_id_column(sheet: Sheet, options: LayoutOptions) -> int | None:
    """Return the column of the idColumn option. It may be absent without error, since the other file may have it."""
    absent = isinstance(options.id_column, str) and not matches(options.id_column, sheet.header)
    return None if absent else named_column(sheet, options.id_column, "idColumn")


def numeric_columns(sheet: Sheet, columns: Sequence[int]) -> list[int]:
    return [k for k in columns if k not in sheet.text_columns]


def chosen_outputs(sheet: Sheet, options: LayoutOptions, otherwise: list[int]) -> list[int]:
    return otherwise if options.outputs is None else sheet.find(options.outputs, "outputs")


def _numbers_its_columns(sheet: Sheet, run_count: int | None) -> bool:
    """Return whether a column of rising positions is followed by one for each run, called r1, r2 or the like."""
    stems = [re.sub(r"\d+$", "#", name) for name in sheet.header]
    is_series = (
        len(stems) - 1 == run_count and len(set(stems[1:])) == 1 and stems[1].endswith("#") and stems[0] != stems[1]
    )
    return (
        is_series
        and not ID_NAME.fullmatch(stems[0])
        and not sheet.counts_rows(0)
        and bool((np.diff(sheet.values[:, 0]) > 0).all())
    )


def names_runs(sheet: Sheet, fewest: int = 4) -> bool:
    """Return whether the columns, but for a first one or two, are called run 1, ID2, or "k=1, c=2"."""
    names = sheet.header[min(2, len(sheet.header) - 2) :]
    if len(sheet.header) < fewest:
        return False
    if len(run_columns(sheet)) >= max(0.7 * len(sheet.header), 4) or all(map(RUN_NAME.fullmatch, names)):
        return True
    if len(names) > 3 and "=" not in names[-1] and (outputs := columns_of_runs(names)):
        # Names that only repeat may as well be those of separate outputs, unless times come first.
        is_named = any(run in names[-1] for columns in outputs.values() for run in columns)
        if is_named or sheet.time_columns()[:1] == [0]:
            return True
    names = [name for name in names if name not in sheet.stated.places]
    stated = [set(assignments_in_name(name)) for name in names[:50]] if all("=" in name for name in names) else [set()]
    is_an_axis = len(stated[0]) == 1 and (sheet.is_named_as_id(0) or any(map(SPACE_NAME.fullmatch, stated[0])))
    return not is_an_axis and all(keys and keys.isdisjoint({"t", "time", "Time"}) for keys in stated)


def with_runs_as_rows(sheet: Sheet) -> Sheet:
    """Turn a table whose first column names variables, and whose other columns are runs."""
    if 0 not in sheet.text_columns or len(sheet.text_columns) > 1 or len(sheet.header) < 4 or sheet.holds_dates(0):
        return sheet
    spelled = [is_number(text) for text in sheet.text_columns[0].counts if text]
    lists_runs = sheet.is_named_as_id(0) and sheet.header[0] and not all(map(is_number, sheet.header[1:]))
    if not (
        names_runs(sheet)
        or (sum(spelled) > 2 and not spelled[0] and not lists_runs)
        or re.fullmatch(r"(?i:param(eter)?|variable|input|output|factor)s?", sheet.header[0])
    ):
        return sheet
    sheet.source.notes.append("a run per column")
    return sheet.transposed()


def _holds_classes(sheet: Sheet, column: int) -> bool:
    if (texts := sheet.text_columns.get(column)) is None:
        return False
    return 2 <= texts.level_count <= min(_MOST_CLASSES, len(texts) / 3) and 2 * texts.absent_count < len(texts)


def _is_counter(sheet: Sheet) -> bool:
    """Return whether the first column only counts the rows, whatever it is called."""
    return len(sheet.columns) > 1 and sheet.counts_rows(0) and not (sheet.header and sheet.header[0][:1].isdigit())


def _stated_failures(sheet: Sheet) -> dict[int, str]:
    failures = sheet.stated.failures
    lines = sheet.line_numbers.tolist() if failures else []
    return {row: failures[line] for row, line in enumerate(lines) if line in failures}


def _without_failed(values: np.ndarray, causes: dict[int, str]) -> np.ndarray:
    if not causes:
        return values
    has_failed = np.isin(np.arange(len(values)), list(causes))
    return np.where(has_failed[:, None, None], np.nan, values)


def _as_stated(options: LayoutOptions, stated: Stated) -> LayoutOptions:
    """Fill in what the user has left open with what the file's format says."""
    return replace(
        options,
        outputs=(stated.outputs or None) if options.outputs is None else options.outputs,
        layout=options.layout or stated.layout,
        time_column=stated.time if options.time_column is None else options.time_column,
    )


def _from_rows(sheet: Sheet, options: LayoutOptions, only_file: bool) -> RunOutputs:
    """Read a table that has a run in each row, with scalar outputs or a curve."""
    taken = {
        *sheet.id_columns(),
        *(k for k in sheet.columns if sheet.is_named_as_id(k) and 2 * sheet.level_count(k) > len(sheet.values)),
    }
    if _is_counter(sheet):
        taken.add(0)
    id_column = named_id_column(sheet, options)
    if id_column is not None:
        taken.add(id_column)
    if only_file and options.inputs is not None:
        taken.update(sheet.find(options.inputs, "inputs"))
    taken |= {k for k, name in enumerate(sheet.header) if name in sheet.stated.aside}
    offered = chosen_outputs(sheet, options, [k for k in sheet.columns if k not in taken])
    causes = _stated_failures(sheet)
    columns = numeric_columns(sheet, offered)
    source = sheet.source
    classes = [k for k in offered if _holds_classes(sheet, k) and (options.names_variables or not only_file)]
    if not columns and not classes:
        raise source.error("no numeric column is left for the outputs")
    timed = None if options.layout == "Scalars" else header_times(sheet, columns)
    if timed is not None:
        groups = timed.columns
        domain = time_axis(source, timed.times, timed.name)
        source.set_aside("series at other times than the outputs", sheet.labels(timed.others))
        if untimed := [k for k in columns if sheet.header[k] in groups and sheet.header[k] != "y"]:
            raise source.error(f"column {untimed[0] + 1} of {sheet.header[untimed[0]]!r} has no time in the header")
    elif options.layout == "Rows" or (options.layout is None and not sheet.header and len(columns) >= MANY_COLUMNS):
        groups = {"y": columns}
        domain = time_axis(source, np.arange(len(columns)))
    elif only_file and not options.names_variables:
        listed = listing(map(repr, sheet.names(columns, "X")), 12)
        raise source.error(
            f"which of {listed} are outputs? Give the outputs option, or layout='Rows' if each row is a curve"
        )
    else:
        used = [*columns, *classes]
        names = sheet.names(used, "Y")
        table = sheet.table(used, "Y") if classes else None
        texts = {names[k]: levels for k, levels in table.categories.items()} if table else {}
        spare = sorted(set(sheet.columns) - set(used))
        if sheet.stated.has_inputs_first:
            source.set_aside("responses, which follow the variables", sheet.labels(k for k in spare if k > min(used)))
            spare = [k for k in spare if k < min(used)]
        values = _without_failed((table.values if table else sheet.take(used))[:, None], causes)
        return RunOutputs(source, values, names, None, None, sheet, spare, texts, causes=causes)
    source.notes.append("a curve per row")
    parts = [sheet.take(group)[:, :, None] for group in groups.values()]
    spare = sorted(set(sheet.columns).difference(*groups.values(), timed.others if timed else ()))
    if options.outputs is not None:
        all_series = header_times(sheet, numeric_columns(sheet, sheet.columns))
        if all_series:
            # The series that were not asked for are no inputs.
            unasked = set(all_series.others).union(*all_series.columns.values()).intersection(spare)
            source.set_aside_unnamed(sheet.labels(sorted(unasked)))
            spare = [k for k in spare if k not in unasked]
    values = parts[0] if len(parts) == 1 else np.dstack(parts)
    names = tuple(groups)
    values = _without_failed(values, causes)
    return RunOutputs(source, values, names, domain, None, sheet, spare, is_unnamed=names == ("y",), causes=causes)


def _leading_time_column(sheet: Sheet) -> int | None:
    """Return the first column, after any index or step number, if it could hold the times."""
    named = [k for k in sheet.time_columns() if k < 2 and (not k or sheet.has_index or sheet.is_named_as_time(0))]
    first = named[0] if named else 0
    if first in sheet.text_columns:
        is_time = sheet.is_named_as_time(first) or sheet.holds_dates(first)
        return first if is_time and sheet.is_distinct(first) else None
    steps = np.diff(sheet.values[:, first])
    return first if (steps > 0).all() or (named and (steps >= 0).all() and (steps > 0).mean() > 0.5) else None


def _has_curves_in_columns(sheet: Sheet, time: int | None, run_count: int | None, options: LayoutOptions) -> bool:
    height, width = sheet.values.shape
    is_named_time = time is not None and (sheet.is_named_as_time(time) or sheet.holds_dates(time))
    if is_named_time and not options.names_variables and (width > 5 or run_count == width - 1):
        return run_count != height or run_count == width - 1
    is_id = time in sheet.id_columns() and bool(sheet.header[time or 0])
    width_without_times = width if time is None else width - 1
    return run_count not in (None, height) and not is_id and run_count in (width, width_without_times)


def _may_be_long(sheet: Sheet, options: LayoutOptions, run_count: int | None) -> bool:
    """Whether it is worth looking for a long layout that the user has not asked for."""
    names_time = any(k < 60 for k in sheet.time_columns())
    has_hint = (
        options.time_column is not None
        or bool(sheet.stated.inputs)
        or (names_time and any(map(sheet.is_named_as_id, sheet.columns[:60])))
        or (run_count is not None and run_count < len(sheet.values))
        or (run_count is None and not options.names_variables)
    )
    return has_hint and len(sheet.columns) <= 2000 and header_times(sheet, sheet.columns) is None


def _is_credible(sheet: Sheet, layout: LongLayout, options: LayoutOptions, only_file: bool) -> bool:
    """A factorial design looks like a long table. With nothing called a time or a run, it needs inputs to be one."""
    if options.layout == "Long" or not only_file or options.time_column is not None or not sheet.header:
        return True
    if options.inputs is not None and layout.time in sheet.find(options.inputs, "inputs"):
        return False
    if layout.time in sheet.time_columns() or sheet.stated.inputs:
        return True
    # A row that has a number of its own is a run, unless that is only an index.
    if any(sheet.header[k] and "nnamed" not in sheet.header[k] for k in sheet.id_columns()):
        return False
    constant = [k for k in layout.constant if sheet.level_count(k) > 1]
    return any(map(sheet.is_named_as_id, constant)) or (len(constant) > 1 and not options.names_variables)


def _with_times_as_header(sheet: Sheet, run_count: int | None) -> Sheet:
    """If a table has one row too many, and its first row rises, take that row for the times."""
    if run_count != len(sheet.values) - 1 or sheet.source.options.header is False or header_times(sheet, sheet.columns):
        return sheet
    first = int(not np.isfinite(sheet.values[0, 0]))
    times = sheet.values[0, first:]
    if len(times) < 3 or not (np.diff(times) > 0).all() or (sheet.id_columns() and not first):
        return sheet
    header = [*(sheet.header or [""])[:first], *(f"t={time!r}" for time in times.tolist())]
    sheet.source.notes.append(f"times on line {sheet.line_numbers[0]}")
    return replace(sheet.rows(range(1, len(sheet.values))), header=header)


def outputs_in_sheet(sheet: Sheet, options: LayoutOptions, run_count: int | None, only_file: bool) -> RunOutputs:
    """Work out the table's layout, and read its outputs.

    `run_count` is the number of rows in the inputs' own file. A sheet that is the `only_file` may hold the inputs too.
    """
    sheet = known.with_statements(sheet)
    options = _as_stated(options, sheet.stated)
    layout = options.layout
    sheet = with_named_values_spread(with_whole_dates(sheet, from_numbers=False))
    if layout != "Long":
        turned = with_runs_as_rows(sheet)
        if turned is not sheet:
            return _from_rows(turned, options, only_file)
    named_time = named_column(sheet, options.time_column, "timeColumn")
    time = _leading_time_column(sheet) if named_time is None else named_time
    if layout in (None, "Columns") and (names_runs(sheet) or _numbers_its_columns(sheet, run_count)):
        starts_with_run = RUN_NAME.fullmatch(sheet.header[0]) and named_time is None
        return outputs_in_columns(sheet, None if starts_with_run else time, options)
    if layout == "Long" or (layout is None and _may_be_long(sheet, options, run_count)):
        found = find_long_layout(sheet, named_id_column(sheet, options), named_time)
        if found and _is_credible(sheet, found, options, only_file):
            return outputs_in_long_table(sheet, found, options)
        if layout == "Long":
            raise sheet.source.error(
                "no columns tell the runs and the times apart: give the idColumn and timeColumn options"
            )

    height, width = sheet.values.shape
    if layout is None and not sheet.header and time is not None and run_count == height == width - 1:
        raise sheet.source.error(
            "it may hold a run per row, or times and then a run per column: give the layout option"
        )
    if layout == "Columns" or (
        layout is None and (named_time is not None or _has_curves_in_columns(sheet, time, run_count, options))
    ):
        has_no_times = named_time is None and run_count == width and not sheet.is_named_as_time(0)
        return outputs_in_columns(sheet, None if has_no_times else time, options)
    return _from_rows(_with_times_as_header(sheet, run_count), options, only_file)
