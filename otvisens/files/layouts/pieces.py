"""An ensemble that was cut into several files: by runs, by output, or by time."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from otvisens.data.labelled.arrays import sizes_of
from otvisens.data.roles import ID_NAME
from otvisens.files.layouts.common_grid import with_turns_removed
from otvisens.files.layouts.header_times import header_times
from otvisens.files.layouts.one_file import outputs_in_file
from otvisens.files.layouts.run_outputs import RunOutputs, time_axis
from otvisens.files.layouts.tables import named_id_column, names_runs, outputs_in_sheet
from otvisens.files.options import LayoutOptions
from otvisens.files.reader import Content, Labelled
from otvisens.files.sheet import RunIds, Sheet, joined_sheets, stacked_sheets
from otvisens.files.source import SourceFile
from otvisens.files.units import conversion
from otvisens.support.warn import counted

_NUMBER = re.compile(r"\d{4}-\d\d(?:-\d\d)?|\d+(?:\.\d+)?")


def _id_column(sheet: Sheet, options: LayoutOptions) -> int | None:
    """Return a column that names several runs. A bare index or a name may as well count the rows of one."""
    named = (k for k in sheet.columns[:60] if sheet.is_named_as_id(k) and sheet.level_count(k) > 1)
    vague = re.compile(
        r"|(?i:unnamed.*|index|idx|row|sample|name|label|#|no\.?|n.|number|(node|cell|point|elem|step).*)"
    )
    found = named_id_column(sheet, options)
    if found is not None:
        return found
    return next((k for k in named if not vague.fullmatch(sheet.header[k])), None)


def layout_of_pieces(
    first: Content, second: Content, file_count: int, run_count: int | None, options: LayoutOptions
) -> str | None:
    """Return "Columns" or "Rows" if each file holds several runs that way, judging by two. Otherwise each is a run.

    With "Times", each holds a stretch of the curves of all the runs.
    """
    if isinstance(first, Labelled):
        return "Rows" if any(ID_NAME.fullmatch(dim) for dim in sizes_of(first.dataset)) else None
    if not isinstance(first, Sheet) or not isinstance(second, Sheet):
        return None
    height, width = first.values.shape
    is_timed = bool(first.time_columns())
    time_width = 1 if is_timed else 0
    differ = bool(first.header) and set(first.header[time_width:]).isdisjoint(second.header[time_width:])
    if names_runs(first, 2) and (differ or file_count != run_count):
        return "Columns"
    if file_count == run_count:
        return None
    if options.layout in ("Columns", "Rows", "Long"):
        return "Columns" if options.layout == "Columns" else "Rows"
    if height > 1 and (timed := header_times(first, first.columns)):
        if first.header[next(iter(timed.columns.values()))[-1]] in second.header:
            return "Rows"
        if is_timed or (run_count not in (None, height) and _id_column(first, options) is None):
            return "Columns"
        return "Times"
    if height > 1 and _id_column(first, options) is not None:
        return "Rows"
    if run_count is None or 2 * file_count > run_count:
        return "Columns" if differ and width > 2 and not first.text_columns.keys() - {0} and is_timed else None
    if height == len(second.values) == run_count and not is_timed:
        return "Rows"
    columns = width - time_width
    if differ or (not first.header and file_count * width >= run_count > (file_count - 1) * (columns - 1)):
        return "Columns"
    return "Rows" if not is_timed and file_count * height >= run_count > (file_count - 1) * height else None


def _ids(piece: RunOutputs, options: LayoutOptions) -> RunIds | None:
    column = None if piece.run_sheet is None else _id_column(piece.run_sheet, options)
    return piece.ids if piece.run_sheet is None or column is None else piece.run_sheet.as_ids(column)


def _check_alike(pieces: Sequence[RunOutputs]) -> None:
    first = pieces[0]
    for piece in pieces:
        vertices, wanted = (np.empty(0) if part.domain is None else part.domain.vertices for part in (piece, first))
        if (
            vertices.shape != wanted.shape
            or not np.allclose(vertices, wanted, 1e-6, 0)
            or (piece.domain and first.domain and piece.domain.names != first.domain.names)
        ):
            raise piece.source.error(f"its times or coordinates are not those of {first.source.path}")


def _in_order_of(piece: RunOutputs, first: RunOutputs) -> RunOutputs:
    """Return a piece that has the first one's places in another order, with them in that order."""
    given = piece.domain
    wanted = first.domain
    if given is None or wanted is None or given.names != wanted.names or given.vertices.shape != wanted.vertices.shape:
        return piece
    places = [with_turns_removed(domain.vertices, domain.names) for domain in (given, wanted)]
    orders = [np.lexsort(vertices.T) for vertices in places]
    if np.array_equal(orders[0], orders[1]) or not np.allclose(places[0][orders[0]], places[1][orders[1]], 1e-6, 0):
        return piece
    return replace(piece, values=piece.values[:, orders[0][np.argsort(orders[1])]], domain=wanted)


def _in_units_of(source: SourceFile, piece: RunOutputs, first: RunOutputs) -> np.ndarray:
    pairs = [conversion(source, name, piece.units.get(name, ""), first.units.get(name, "")) for name in first.names]
    factors, shifts = np.transpose(pairs)
    return np.asarray(piece.values * factors + shifts)


def _by_runs(source: SourceFile, pieces: Sequence[RunOutputs]) -> RunOutputs:
    if odd := next((piece for piece in pieces if piece.names != pieces[0].names), None):
        raise odd.source.error(f"its outputs are not those of {pieces[0].source.path}")
    sheets = [piece.run_sheet for piece in pieces if piece.run_sheet]
    ids = [run_id for piece in pieces for run_id in piece.ids or ()]
    values = np.concatenate([_in_units_of(source, piece, pieces[0]) for piece in pieces])
    starts = accumulate((len(piece.values) for piece in pieces), initial=0)
    causes = {
        start + row: cause for start, piece in zip(starts, pieces, strict=False) for row, cause in piece.causes.items()
    }
    source.notes.append("each holds some of the runs")
    return replace(
        pieces[0],
        source=source,
        values=values,
        causes=causes,
        ids=ids or None,
        run_sheet=stacked_sheets(source, sheets) if sheets else None,
    )


def _by_outputs(source: SourceFile, pieces: Sequence[RunOutputs], ids: Sequence[RunIds | None]) -> RunOutputs:
    """Join files of the same runs. If they differ only by a number in their names, that number is the time."""
    union = None if ids[0] is None else list(dict.fromkeys(run_id for piece_ids in ids for run_id in piece_ids or ()))
    parts = []
    for piece, piece_ids in zip(pieces, ids, strict=True):
        if union is None or piece_ids is None:
            if len(piece.values) != len(pieces[0].values):
                raise piece.source.error(
                    f"it has {counted(len(piece.values), 'run')} but {pieces[0].source.path} has "
                    f"{len(pieces[0].values):,}"
                )
            parts.append(piece.values)
            continue
        rows = {run_id: row for row, run_id in enumerate(piece_ids)}
        parts.append(
            np.concatenate([piece.values, np.nan * piece.values[:1]])[[rows.get(run_id, -1) for run_id in union]]
        )
    stems = [piece.source.path.stem for piece in pieces]
    numbers = [texts for texts in zip(*map(_NUMBER.findall, stems), strict=False) if len(set(texts)) == len(stems)]
    if (
        pieces[0].domain is None
        and len(pieces) > 2
        and numbers
        and len({(_NUMBER.sub("", stem), piece.names) for stem, piece in zip(stems, pieces, strict=True)}) == 1
    ):
        source.notes.append("each holds one time, which its name gives")
        times = list(numbers[-1]) if "-" in numbers[-1][0] else np.array(numbers[-1], dtype=float)
        return RunOutputs(source, np.concatenate(parts, axis=1), pieces[0].names, time_axis(source, times), union)
    source.notes.append("each holds some of the outputs")
    names = [name for piece in pieces for name in piece.names]
    if len(set(names)) < len(names):
        names = [
            f"{stem} {name}" if len(piece.names) > 1 else stem
            for stem, piece in zip(stems, pieces, strict=True)
            for name in piece.names
        ]
    return RunOutputs(source, np.concatenate(parts, axis=2), tuple(names), pieces[0].domain, union)


def _along_time(source: SourceFile, sheets: Sequence[Sheet], options: LayoutOptions) -> Sheet:
    """Put side by side the stretches of the same runs, whose rows may be in another order."""
    column = _id_column(sheets[0], options)
    parts = [sheets[0]]
    for sheet in sheets[1:]:
        ids = [
            range(len(stretch.values)) if column is None else stretch.as_ids(column) for stretch in (sheets[0], sheet)
        ]
        rows = {run_id: row for row, run_id in enumerate(ids[1])}
        if set(ids[0]) != set(rows):
            raise sheet.source.error(f"its runs are not those of {sheets[0].source.path}")
        seen = {name for part in parts for name in part.header}
        new_columns = [k for k, name in enumerate(sheet.header) if name not in seen]
        ordered = sheet.rows([rows[run_id] for run_id in ids[0]])
        parts.append(ordered.with_columns(new_columns))
    source.notes.append("each holds some of the times")
    return replace(joined_sheets(parts), source=source)


def outputs_in_pieces(
    source: SourceFile,
    files: Sequence[tuple[SourceFile, Content]],
    layout: str,
    options: LayoutOptions,
    run_count: int | None,
    only_file: bool,
) -> RunOutputs:
    sheets = [content for _, content in files if isinstance(content, Sheet)]
    if layout == "Times":
        return outputs_in_sheet(_along_time(source, sheets, options), options, run_count, only_file)
    if layout == "Rows" and len(sheets) == len(files) and len({tuple(sheet.header) for sheet in sheets}) == 1:
        column = _id_column(sheets[0], options)
        if column is None:
            is_shared = len(sheets[0].values) == run_count
        else:
            is_shared = not set(sheets[0].as_ids(column)).isdisjoint(sheets[1].as_ids(column))
        if not is_shared:
            source.notes.append("each holds some of the runs")
            return outputs_in_sheet(stacked_sheets(source, sheets), options, run_count, only_file)
    piece_options = replace(options, layout="Columns") if layout == "Columns" else options
    # Without a header, the first column is a run if all the columns are needed to make up the runs.
    has_no_times = layout == "Columns" and sum(len(sheet.columns) for sheet in sheets) == run_count
    pieces = []
    for file, content in files:
        piece_runs = len(content.columns) if has_no_times and isinstance(content, Sheet) else None
        pieces.append(outputs_in_file(file, content, piece_options, piece_runs, only_file=False))
    pieces = [_in_order_of(piece, pieces[0]) for piece in pieces]
    _check_alike(pieces)
    ids = [_ids(piece, options) for piece in pieces]
    total = sum(len(piece.values) for piece in pieces)
    if ids[0] is None or ids[1] is None:
        is_shared = len(pieces[0].values) == run_count or pieces[0].names != pieces[1].names
    else:
        is_shared = not set(ids[0]).isdisjoint(ids[1]) and total != run_count
    found = _by_outputs(source, pieces, ids) if is_shared else _by_runs(source, pieces)
    source.notes.extend(note for note in pieces[0].source.notes if " by " not in note)
    source.notes.extend(note for piece in pieces for note in piece.source.notes if note.startswith("set aside"))
    # Each file may number its own runs from 1.
    return replace(found, ids=None) if found.ids and len(set(found.ids)) < len(found.ids) else found
