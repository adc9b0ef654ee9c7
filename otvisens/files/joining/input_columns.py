"""Chooses which columns of a table are inputs."""

from collections.abc import Sequence

import numpy as np

from otvisens.data.convert import Table
from otvisens.data.designs.ranks import standardised
from otvisens.data.meaning.blanks import find_switch
from otvisens.files.joining.responses import find_determined
from otvisens.files.options import LayoutOptions
from otvisens.files.sheet import Sheet
from otvisens.support.arrays import finite_rows
from otvisens.support.warn import already_said, listing, warn
from otvisens.support.wording import agreed, joined

_MOST_CATEGORIES = 50


def _names_a_design_point(sheet: Sheet, column: int, among: Sequence[int]) -> bool:
    """Return whether a repeated id, such as a scenario under several policies, only stands for other columns."""
    if not sheet.is_named_as_id(column) or column in sheet.text_columns:
        return False
    count = sheet.level_count(column)
    order = np.argsort(sheet.values[:, column])
    same = np.diff(sheet.values[order, column]) == 0
    return any(
        sheet.level_count(k) == count and not np.diff(sheet.values[order, k])[same].any()
        for k in among
        if k != column and k not in sheet.text_columns
    )


def _is_switched_off(sheet: Sheet, column: int, among: Sequence[int]) -> bool:
    columns = [
        sheet.text_columns[k].as_categories()[0] if k in sheet.text_columns else sheet.values[:, k] for k in among
    ]
    return find_switch(np.column_stack(columns), list(among).index(column)) is not None


def _reason_to_set_aside(sheet: Sheet, column: int, among: Sequence[int]) -> str:
    texts = sheet.text_columns.get(column)
    if sheet.header and (stated := sheet.stated.aside.get(sheet.header[column])):
        return stated
    if texts is None and not (np.isfinite(sheet.values[0, column]) or np.isfinite(sheet.values[:, column]).any()):
        return "empty"
    is_label = (
        texts is not None
        or sheet.is_named_as_id(column)
        or sheet.header[column : column + 1] in (["policy"], ["interface"], ["model"])
    )
    if is_label and sheet.level_count(column) <= 1 < len(sheet.values):
        return "constant"
    if texts is not None and len(texts.counts) > _MOST_CATEGORIES:
        return "free text"
    if texts is not None and 2 * texts.absent_count > len(texts) and not _is_switched_off(sheet, column, among):
        return "free text"
    return "ids" if _names_a_design_point(sheet, column, among) else ""


def _warn_of_responses(sheet: Sheet, columns: list[int]) -> list[int]:
    """Return the columns without the last ones that are responses, where the format allows that to be told."""
    with already_said():
        table = sheet.table(columns, "X")
    found = find_determined(table, len(columns) - 1 if sheet.stated.has_inputs_first else None)
    # The study itself sets aside a column that only repeats another.
    found = [
        response
        for response in found
        if len(response.causes) > 1 or not _are_copies(table, response.column, response.causes[0])
    ]
    if not found:
        return columns
    names = joined(repr(table.names[response.column]) for response in found)
    first = found[0]
    causes = joined((table.names[k] for k in first.causes), most=6)
    verb = agreed(len(found), "is", "are")
    reason = f"{causes} {agreed(len(first.causes), 'determines', 'determine')} {table.names[first.column]}"
    advice = "Name the inputs with the inputs option to settle it"
    count = len(columns) - len(found)
    if sheet.stated.has_inputs_first and first.column == count:
        sheet.source.set_aside("responses, since the variables determine them", sheet.labels(columns[count:]))
        warn(f"{sheet.source.path}: {names} {verb} taken for a response and not an input, since {reason}. {advice}")
        return columns[:count]
    warn(f"{sheet.source.path}: {names} {verb} taken for an input, but may be a response, since {reason}. {advice}")
    return columns


def _are_copies(table: Table, first: int, second: int) -> bool:
    pair = table.values[:, [first, second]]
    return bool(abs(standardised(pair[finite_rows(pair)]).prod(axis=1).mean()) > 1 - 1e-6)


def _leftover_columns(sheet: Sheet, among: Sequence[int], id_column: int | None, options: LayoutOptions) -> list[int]:
    ids = {id_column, *sheet.id_columns()}
    reasons = {k: "ids" if k in ids else _reason_to_set_aside(sheet, k, among) for k in among}
    stated = [k for k in among if sheet.header and sheet.header[k] in options.with_roles]
    reasons |= dict.fromkeys(stated, "")
    for reason in dict.fromkeys(filter(None, reasons.values())):
        sheet.source.set_aside(reason, sheet.labels(k for k in among if reasons[k] == reason))
    unsettled = [k for k in among if not reasons[k] and k not in stated]
    kept = _warn_of_responses(sheet, unsettled) if len(unsettled) > 1 else unsettled
    return sorted([*kept, *stated])


def input_table(sheet: Sheet, among: Sequence[int], id_column: int | None, options: LayoutOptions) -> Table | None:
    """Return the inputs, and note them and what was set aside."""
    if options.inputs is not None:
        columns = sheet.find(options.inputs, "inputs")
        reason = "not named by the inputs option"
    elif sheet.stated.inputs:
        columns = [k for k in among if sheet.header[k] in sheet.stated.inputs]
        reason = f"not among the inputs that {sheet.stated.tool or 'the file'} gives"
    else:
        columns = _leftover_columns(sheet, among, id_column, options)
        reason = ""
    if reason:
        sheet.source.set_aside("ids", sheet.labels(k for k in among if k == id_column and k not in columns))
        sheet.source.set_aside(reason, sheet.labels(k for k in among if k != id_column and k not in columns))
    table = sheet.table(columns, "X")
    named = (f"{name} (categories)" if k in table.categories else name for k, name in enumerate(table.names))
    sheet.source.notes.append(f"inputs {listing(named, 12)}" if columns else "no inputs")
    return table if columns else None


def written_columns(sheet: Sheet, inputs: Table | None, id_column: int | None) -> dict[str, tuple[str, ...]]:
    """Return the cells that the inputs do not hold as written: ids, dates, remarks and numbers with leading zeros."""
    if not sheet.header:
        return {}
    names = inputs.names if inputs else ()
    padded = [k for k in sheet.columns if sheet.header[k] in sheet.spellings]
    apart = [
        k
        for k in (id_column, *sheet.id_columns(), *sheet.text_columns)
        if k is not None and sheet.header[k] not in names
    ]
    named = sorted(k for k in {*padded, *apart} if sheet.header[k] and "nnamed" not in sheet.header[k])
    return {sheet.header[k]: tuple(text or "" for text in sheet.as_ids(k)) for k in named}
