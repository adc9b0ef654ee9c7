"""Finds which run of the outputs goes with each row of the inputs."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from otvisens.data.designs.ranks import standardised
from otvisens.files.layouts.run_outputs import RunOutputs
from otvisens.files.layouts.tables import named_id_column
from otvisens.files.options import LayoutOptions
from otvisens.files.sheet import RunIds, Sheet
from otvisens.files.source import SourceFile
from otvisens.support.arrays import IntArray, finite_rows
from otvisens.support.warn import counted, listing, warn

_SHOWN_IDS = 10
_RISK = 0.002


def _may_number_runs(sheet: Sheet, column: int, is_alone: bool) -> bool:
    """Return whether a column's values are like the numbers of runs, and not like a swept input.

    Solvers often repeat the inputs beside the outputs, so gaps are allowed only if no other column is repeated.
    """
    values = sheet.values[:, column]
    if (
        len(sheet.columns) < 2
        or values[0] != np.rint(values[0])
        or not (sheet.is_whole(column) and sheet.is_distinct(column))
    ):
        return False
    steps = np.diff(np.sort(values))
    has_gaps = len(steps) > 0 and np.ptp(steps) > 0 and ((np.diff(values) > 0).all() or steps.mean() < 3)
    return bool((steps == 1).all() or (column == 0 and is_alone and has_gaps))


def shared_counter(inputs: Sheet, outputs: Sheet) -> str | None:
    """Return the name of a column that both files have and that numbers the inputs' rows, whatever it is called."""
    names = {name.casefold() for name in outputs.header}
    shared = [k for k, name in enumerate(inputs.header) if name and name.casefold() in names]
    return next((inputs.header[k] for k in shared if _may_number_runs(inputs, k, len(shared) == 1)), None)


def find_id_column(sheet: Sheet, options: LayoutOptions, among: Sequence[int], other: Sheet | None) -> int | None:
    """Return the column that the user named, else an id that the `other` sheet has too, else the likeliest id."""
    if (named := named_id_column(sheet, options)) is not None:
        return named
    likely = [k for k in sheet.id_columns() if k in among]
    other_names = {name.lower() for name in other.header if name} if other else set()
    shared = [
        k
        for k in among
        if sheet.header
        and sheet.header[k].lower() in other_names
        and (k in likely or (sheet.is_named_as_id(k) and 2 * sheet.level_count(k) > len(sheet.values)))
    ]
    counters = [0] if 0 in among and other is not sheet and len(sheet.columns) > 1 and sheet.counts_rows(0) else []
    return next(iter([*shared, *likely, *counters]), None)


def is_id_by_values_alone(sheet: Sheet, column: int | None, other: Sheet | None, options: LayoutOptions) -> bool:
    """Whether nothing speaks for an id but that a named column holds each whole number of a range once."""
    if column is None or not sheet.header or column == named_id_column(sheet, options) or column in sheet.id_columns():
        return False
    is_shared = other is not None and sheet.header[column].lower() in map(str.lower, other.header)
    return (
        not is_shared and not sheet.is_named_as_id(column) and bool(np.ptp(sheet.values[:, column]) < len(sheet.values))
    )


def moves_outputs(sheet: Sheet, column: int, outputs: RunOutputs) -> bool:
    """Whether, with the runs taken by position, the column tells of an output beyond what the other columns do."""
    size, width = outputs.values.shape[:2]
    if size != len(sheet.values):
        return False
    others = [k for k in sheet.columns[: size // 3] if k != column and k not in sheet.text_columns]
    rows = np.column_stack([sheet.take([column, *others]), outputs.values[:, width // 2, :3]])
    is_finite = finite_rows(rows)
    if is_finite.sum() <= len(others) + 4:
        return False
    rows = standardised(rows[is_finite])
    known = rows[:, 1 : 1 + len(others)]
    tested = np.delete(rows, np.s_[1 : 1 + len(others)], axis=1)
    left = tested - known @ np.linalg.lstsq(known, tested, rcond=None)[0]
    # A counter that follows a sorted design has nothing of its own to tell.
    if left[:, 0].var() < 0.3:
        return False
    squares = (standardised(left[:, :1]).T @ standardised(left[:, 1:]) / len(rows)) ** 2
    freedom = len(rows) - len(others) - 2
    return bool(special.betainc(freedom / 2, 0.5, np.clip(1 - squares.max(), 0, 1)) < _RISK)


def check_ids(source: SourceFile, ids: RunIds, line_numbers: IntArray) -> None:
    """Refuse ids that are missing or repeated, naming the last line at fault."""
    tally = Counter(ids)
    for row, run_id in reversed(list(enumerate(ids))):
        if run_id is None or tally[run_id] > 1:
            cause = "the id is missing" if run_id is None else f"the id {run_id} is repeated"
            raise source.error(f"{cause}: mend it, or name another column with the idColumn option", line_numbers[row])


def _numbers_in(ids: RunIds) -> RunIds:
    """Return the number in each id that tells the ids apart, such as 7 in run_007_v2. If several do, the last."""
    numbers_of_each = [
        [digits.lstrip("0") or "0" for digits in re.findall(r"[0-9]+", run_id or "")][::-1] for run_id in ids
    ]
    return max(zip(*numbers_of_each, strict=False), key=lambda numbers: len(set(numbers)), default=ids)


def _as_integers(ids: RunIds | None) -> IntArray:
    numbers = [
        int(text) for text in _numbers_in(ids or ()) if text and text.isascii() and text.isdigit() and len(text) < 18
    ]
    return np.array(numbers if len(numbers) == len(ids or ()) else [], dtype=np.int64)


def _only_counts(ids: RunIds) -> bool:
    return bool((np.diff(_as_integers(ids)) == 1).all())


def _as_given(ids: RunIds) -> RunIds:
    return ids


def _plainly(ids: RunIds) -> RunIds:
    """Drop letter case, punctuation and the zeros before a number."""
    return [
        run_id and " ".join(part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]+", run_id.casefold()))
        for run_id in ids
    ]


def first_column_matches(sheet: Sheet, ids: RunIds | None) -> bool:
    """Return whether a first column of whole numbers holds most of the other file's ids, whatever it is called."""
    if not ids or len(sheet.columns) < 2 or len(sheet.values) < 4 or not (sheet.is_whole(0) and sheet.is_distinct(0)):
        return False
    return len(set(sheet.as_ids(0)) & set(_numbers_in(ids))) >= 0.8 * min(len(ids), len(sheet.values))


def with_ids_named(outputs: Sheet, inputs: Sheet) -> Sheet:
    """Take the first column of the outputs for their ids if it holds those of the inputs, under another name."""
    if (
        not (outputs.header and inputs.header)
        or outputs.header[0] in inputs.header
        or len(outputs.values) > 1.2 * len(inputs.values)
    ):
        return outputs
    column = next(iter(inputs.id_columns()), 0)
    if (
        not (outputs.is_whole(0) and (column or inputs.is_whole(0)))
        or outputs.id_columns()
        or outputs.time_columns()
        or not first_column_matches(outputs, inputs.as_ids(column))
    ):
        return outputs
    outputs.source.notes.append(f"{outputs.header[0]} is taken for the ids")
    if outputs.counts_rows(0) and (np.diff(outputs.values[:, 0]) < 0).any():
        warn(
            f"{outputs.source.path}: {outputs.header[0]!r} is taken for the ids of the runs, which reorders them. "
            "If it is an output, name it with the outputs option; if not, with the idColumn option"
        )
    return replace(outputs, header=["id", *outputs.header[1:]])


def _rows_by_id(input_ids: RunIds, output_ids: RunIds) -> IntArray | None:
    """Return each input's row among the outputs, or -1. Return None if the two files use different kinds of id."""
    best = None
    for spell in (_as_given, _plainly, _numbers_in):
        wanted = spell(input_ids)
        offered = spell(output_ids)
        rows = {run_id: row for row, run_id in enumerate(offered)}
        if len(rows) == len(offered) and len(set(wanted)) == len(wanted) and rows.keys() & set(wanted):
            found = np.array([rows.get(run_id, -1) for run_id in wanted])
            if best is None or (found >= 0).sum() > (best >= 0).sum():
                best = found
            if (best >= 0).sum() == min(len(wanted), len(offered)):
                break
    return best


def _rows_by_values(inputs: Sheet, outputs: Sheet | None) -> tuple[IntArray, str] | None:
    """Join on the inputs themselves, if the file of the outputs repeats them."""
    if outputs is None:
        return None
    names = [name for name in inputs.header if name and name in outputs.header]
    if not names:
        return None

    def keys(sheet: Sheet) -> list[str | None]:
        columns = [
            sheet.text_columns.get(k) or [f"{value:.5g}" for value in sheet.values[:, k].tolist()]
            for k in map(sheet.header.index, names)
        ]
        return [repr(row) for row in zip(*columns, strict=True)]

    wanted = keys(inputs)
    offered = keys(outputs)
    rows = {key: row for row, key in enumerate(offered)}
    if wanted == offered or len(rows) < len(offered) or len(set(wanted)) < len(wanted) or rows.keys() - set(wanted):
        return None
    return np.array([rows.get(key, -1) for key in wanted]), f"joined on the values of {listing(names)}"


def _rows_by_number(wanted: int, outputs: RunOutputs, output_ids: RunIds) -> IntArray | None:
    """Take the outputs' ids for the row numbers of inputs that have none, if it is clear where they start."""
    numbers = _as_integers(output_ids)
    starts = [start for start in (0, 1) if len(numbers) and numbers.min() >= start and numbers.max() < wanted + start]
    if len(starts) != 1 or len(set(numbers.tolist())) < len(numbers):
        return None
    rows = np.full(wanted, -1)
    rows[numbers - starts[0]] = np.arange(len(numbers))
    if (rows != np.arange(wanted)).any():
        warn(
            f"{outputs.source.path}: the inputs have no ids, so its ids are taken for their row numbers, from "
            f"{starts[0]}"
        )
    return rows


def _rows_by_position(inputs: Sheet, outputs: RunOutputs) -> IntArray:
    count = len(outputs.values)
    wanted = len(inputs.values)
    if count == wanted:
        return np.arange(count)
    lines = np.array(outputs.run_sheet.line_numbers if outputs.run_sheet else [0])
    if count < wanted == np.ptp(lines) + 1:
        # pandas writes a failed run as an empty row.
        rows = np.full(wanted, -1)
        rows[lines - lines[0]] = np.arange(count)
        return rows
    advice = "add an id column to both, or check the header and layout options"
    if len(lines) <= np.ptp(lines) and count < wanted:
        advice += ". If its blank lines are failed runs, write NaN in them"
    raise outputs.source.error(
        f"it has {counted(count, 'run')} but {inputs.source.path} has {wanted:,}, and no id joins them: {advice}"
    )


def _with_partners(how: str, rows: IntArray, input_ids: RunIds | None, output_ids: RunIds | None) -> str:
    """Say which runs of either file have no partner in the other."""
    absent = np.flatnonzero(rows < 0)
    extra = np.setdiff1d(np.arange(len(output_ids or ())), rows)
    for lonely, ids, lack in ((absent, input_ids, "outputs"), (extra, output_ids, "inputs")):
        if len(lonely):
            names = listing((row if ids is None else ids[row] for row in lonely), _SHOWN_IDS)
            how += f"; no {lack} for {counted(len(lonely), 'run')} ({'rows' if ids is None else 'ids'} {names})"
    return how


def match_runs(
    inputs: Sheet, input_ids: RunIds | None, outputs: RunOutputs, output_ids: RunIds | None, binding: bool
) -> tuple[IntArray, str]:
    """Return each input's row among the outputs, or -1, and a phrase that says how they were joined.

    Ids that are not `binding`, such as bare indices, give way to positions if they disagree but only count the rows.
    """
    count = len(outputs.values)
    if input_ids is not None and output_ids is not None:
        rows = _rows_by_id(input_ids, output_ids)
        unmatched = count if rows is None else count - int((rows >= 0).sum())
        are_counters = count == len(input_ids) and _only_counts(input_ids) and _only_counts(output_ids)
        are_unrelated = rows is None and all((np.diff(_as_integers(ids)) > 0).all() for ids in (input_ids, output_ids))
        must_use_ids = binding or not (are_counters or are_unrelated)
        if rows is not None and (not unmatched or (must_use_ids and 2 * (rows >= 0).sum() > min(count, len(rows)))):
            if unmatched:
                ids = listing((output_ids[row] for row in np.setdiff1d(np.arange(count), rows)), 5)
                warn(f"{outputs.source.path}: {counted(unmatched, 'run')} left out for having no inputs (ids {ids})")
            elif not binding and count < len(rows) and list(output_ids) == list(map(str, range(count))):
                warn(
                    f"{outputs.source.path}: its index has no gap, so the last runs are taken to be the absent ones; "
                    "if it was renumbered, runs are mismatched"
                )
            return rows, _with_partners("joined on their ids", rows, input_ids, output_ids)
        if must_use_ids:
            raise outputs.source.error(
                f"its ids ({listing(output_ids, 3)}) are not those of {inputs.source.path} "
                f"({listing(input_ids, 3)}), or are repeated: name the right column with the idColumn option"
            )
    if by_values := _rows_by_values(inputs, outputs.run_sheet):
        rows, how = by_values
        return rows, _with_partners(how, rows, input_ids, None)
    if input_ids is None and output_ids is not None:
        rows = _rows_by_number(len(inputs.values), outputs, output_ids)
        if rows is not None:
            return rows, _with_partners("joined by position, in the order of the outputs' ids", rows, None, None)
    if any((np.diff(_as_integers(ids)) <= 0).any() for ids in (input_ids, output_ids)):
        warn(
            "only one of the files has ids, and they are not in order, but runs are joined by position: if the other "
            "has ids too, name them with the idColumn option"
        )
    rows = _rows_by_position(inputs, outputs)
    return rows, _with_partners("joined by position", rows, input_ids, None)
