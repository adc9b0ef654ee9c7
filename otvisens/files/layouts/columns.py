"""A table that has a run in each column, or in each group of columns."""

from dataclasses import replace

import numpy as np

from otvisens.data.domain import Domain, point_domain
from otvisens.data.roles import RUN_NAME, SPACE_NAME, TIME_NAME
from otvisens.files.layouts.column_runs import ColumnsOfRuns, columns_of_runs
from otvisens.files.layouts.common_times import RunSeries, on_common_times
from otvisens.files.layouts.run_outputs import RunOutputs, as_numbers, time_axis
from otvisens.files.options import LayoutOptions
from otvisens.files.sheet import Sheet
from otvisens.files.units import name_and_unit
from otvisens.support.arrays import Array


def run_columns(sheet: Sheet) -> list[int]:
    return [k for k, name in enumerate(sheet.header) if RUN_NAME.fullmatch(name)]


def place_columns(sheet: Sheet) -> list[int]:
    """Return the coordinates that a field's table starts with."""
    if sheet.stated.places:
        return [sheet.header.index(name) for name in sheet.stated.places]
    leading = sheet.columns_after_index[:4] if sheet.header else ()
    places = [k for k in leading if SPACE_NAME.fullmatch(name_and_unit(sheet.header[k])[0])]
    places = [k for k in places if k not in sheet.text_columns]
    return places if 1 < len(places) < len(sheet.columns_after_index) else []


def _by_run(values: Array, outputs: ColumnsOfRuns) -> tuple[list[str], Array]:
    """Return the runs, and the values by run, row and output. An output that a run lacks is NaN."""
    runs = list(dict.fromkeys(run for columns in outputs.values() for run in columns))
    padded = np.column_stack([values, np.full(len(values), np.nan)])
    return runs, np.dstack([padded[:, [columns.get(run, -1) for run in runs]].T for columns in outputs.values()])


def _with_own_times(sheet: Sheet, options: LayoutOptions) -> RunOutputs | None:
    """Read a table in which each run has a column of times of its own."""
    columns = list(sheet.columns_after_index)
    outputs = columns_of_runs([sheet.header[k] for k in columns]) if sheet.header and not sheet.text_columns else None
    if outputs is None or len(outputs) < 2:
        return None
    time = next(filter(TIME_NAME.fullmatch, outputs), None)
    if time is None:
        return None
    offered = [name for name in outputs if name != time]
    names = offered if options.outputs is None else sheet.find_among(options.outputs, offered)
    sheet.source.set_aside_unnamed(name for name in offered if name not in names)
    runs, values = _by_run(sheet.take(columns), {name: outputs[name] for name in (time, *names)})
    series = [RunSeries(run, table[:, 0], table[:, 1:]) for run, table in zip(runs, values, strict=True)]
    sheet.source.notes.append("a curve per column, with the times of each run")
    found = on_common_times(sheet.source, series, options.resample)
    domain = time_axis(sheet.source, found.times, time)
    return RunOutputs(sheet.source, found.values, tuple(names), domain, runs, causes=found.causes)


def _along_rows(sheet: Sheet, time: int | None, places: list[int], values: Array) -> tuple[Domain, Array]:
    source = sheet.source
    varying = [k for k in places if np.ptp(sheet.values[:, k])]
    source.set_aside("constant", sheet.labels([k for k in places if k not in varying]))
    if len(varying) > 1:
        source.notes.append("a field per column")
        with source.blamed():
            return point_domain(sheet.take(varying), sheet.names(varying, "x")), values
    time = next(iter(varying), time)
    name = "t" if time is None or not sheet.header else sheet.header[time] or "t"
    times, name = as_numbers(source, np.arange(len(values)) if time is None else sheet.times(time), name)
    source.notes.append("a curve per column, against the row number" if time is None else "a curve per column")
    if (np.diff(times) == 0).any():
        found = on_common_times(source, [RunSeries("1", times, values)], False)
        times = found.times
        values = found.values[0]
    return time_axis(source, times, name), values


def outputs_in_columns(sheet: Sheet, time: int | None, options: LayoutOptions) -> RunOutputs:
    if found := _with_own_times(sheet, options):
        return found
    source = sheet.source
    places = place_columns(sheet) if options.time_column is None else []
    others = [k for k in sheet.columns_after_index if k not in places and (k != time or places)]
    if places and time is not None and sheet.is_named_as_time(time) and time not in places:
        places.append(time)
    source.set_aside("other times", sheet.labels([k for k in others if sheet.is_named_as_time(k) and k not in places]))
    others = [k for k in others if not sheet.is_named_as_time(k)]
    runs = run_columns(sheet)
    if len(runs) >= 0.7 * len(others):
        source.set_aside("no runs", sheet.labels([k for k in others if k not in runs]))
        others = runs
    source.set_aside("text", sheet.labels([k for k in others if k in sheet.text_columns]))
    columns = [k for k in others if k not in sheet.text_columns]
    outputs = columns_of_runs([sheet.header[k] for k in columns]) if sheet.header else None
    if options.outputs is not None and outputs and sheet.names_some(options.outputs, list(outputs)):
        kept = sheet.find_among(options.outputs, list(outputs))
        source.set_aside_unnamed(name for name in outputs if name not in kept)
        outputs = {name: outputs[name] for name in kept}
    elif options.outputs is not None:
        offered = columns
        columns = sheet.find(options.outputs, "outputs")
        source.set_aside_unnamed(sheet.labels([k for k in offered if k not in columns]))
        outputs = columns_of_runs([sheet.header[k] for k in columns]) if sheet.header else None
    if not columns:
        raise source.error("no numeric column is left for the runs")
    domain, values = _along_rows(sheet, time, places, sheet.take(columns))
    ids = [sheet.header[k] for k in columns] if sheet.header else None
    found = RunOutputs(source, values.T[:, :, None], ("y",), domain, ids, is_unnamed=True)
    if outputs is None:
        return found
    ids, values = _by_run(values, outputs)
    return replace(found, values=values, names=tuple(outputs), ids=ids, is_unnamed=False)
