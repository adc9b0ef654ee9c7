"""Reads many files: the parameters of each run, or the outputs."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from otvisens.files import paths as run_paths
from otvisens.files.formats import documents
from otvisens.files.formats.trees import Tree
from otvisens.files.layouts.many_runs import continued, gather_runs
from otvisens.files.layouts.one_file import as_sheet, outputs_in_file
from otvisens.files.layouts.pieces import layout_of_pieces, outputs_in_pieces
from otvisens.files.layouts.run_outputs import RunOutputs
from otvisens.files.layouts.single_run import SingleRun, of_scalars, single_run
from otvisens.files.options import FormatOptions, LayoutOptions
from otvisens.files.reader import Content, read_file, read_run_file
from otvisens.files.sheet import Sheet, sheet_of_records, stacked_sheets
from otvisens.files.source import SourceFile, open_source
from otvisens.files.text.assignments import read_assignments
from otvisens.files.text.decoding import decoded, is_binary
from otvisens.files.text.table import Precedent
from otvisens.files.tools import dakota, ert
from otvisens.files.units import with_unit
from otvisens.support.progress import Progress
from otvisens.support.warn import already_said, counted, listing, warn

_LONGEST_VECTOR = 100
_MOST_NOTES = 20


def _asides(source: SourceFile) -> list[str]:
    return [note for note in source.notes if note.startswith("set aside")]


def _assignments(source: SourceFile) -> dict[str, float | str]:
    if source.content is None or source.suffix in documents.SUFFIXES or is_binary(source, source.content[:1024]):
        return {}
    text = decoded(source)
    return dakota.parameters(text) or read_assignments(text)


def _parameters(source: SourceFile, precedent: Precedent) -> dict[str, float | str] | Sheet:
    """Return the values of one run, or the table if the file holds several runs."""
    if values := _assignments(source):
        return values
    content = read_run_file(source, precedent)
    if isinstance(content, Tree):
        vectors = {
            name: array
            for name, array in content.shared.arrays.items()
            if array.dtype.kind in "fiub" and array.size <= _LONGEST_VECTOR
        }
        values = content.shared.scalars | {
            f"{name}[{k}]": float(value) for name, array in vectors.items() for k, value in enumerate(array.flat)
        }
        source.set_aside(
            "long arrays, or arrays of texts", (name for name in content.shared.arrays if name not in vectors)
        )
        return ert.without_twins(values)
    sheet = as_sheet(source, content)
    if len(sheet.columns) == 1 and not sheet.header:
        return {f"X{k}": value for k, value in enumerate(sheet.values[:, 0].tolist())}
    if len(sheet.values) > 1:
        return sheet
    record: dict[str, float | str] = {}
    for k, name in enumerate(sheet.names(sheet.columns, "X")):
        if k in sheet.text_columns:
            record[name] = sheet.text_columns[k][0] or ""
        else:
            record[name] = with_unit(float(sheet.values[0, k]), sheet.units.get(name))
    return record


def holds_parameters(path: str, file_format: FormatOptions) -> bool:
    try:
        with already_said():
            found = _parameters(open_source(path, file_format), Precedent())
    except (ValueError, OSError, ImportError):
        return False
    return isinstance(found, dict) and bool(found) and "X0" not in found and not any("[" in name for name in found)


def inputs_in_files(paths: Sequence[str], file_format: FormatOptions) -> tuple[Sheet, list[str] | None]:
    """Return a row for each file, and the names of the runs. Files that hold several rows are stacked."""
    source = SourceFile(run_paths.common_folder(paths), file_format, [f"{counted(len(paths), 'file')} of parameters"])
    records: list[dict[str, float | str]] = []
    sheets = []
    faults = []
    precedent = Precedent()
    asides = dict[str, None]()
    with Progress(len(paths), "files") as progress:
        for done, path in enumerate(paths, 1):
            try:
                file = open_source(path, file_format)
                found = _parameters(file, precedent)
                asides.update(dict.fromkeys(_asides(file)))
            except (ValueError, OSError) as error:
                found = {}
                faults.append(str(error))
            if isinstance(found, Sheet):
                sheets.append(found)
                records.append({})
            else:
                records.append(found)
            progress.advance(done)
    source.notes.extend(list(asides)[:_MOST_NOTES])
    if len(faults) == len(paths) or (sheets and faults):
        raise ValueError(faults[0])
    if len(sheets) == len(paths):
        return stacked_sheets(source, sheets), None
    if faults:
        warn(
            f"{counted(len(faults), 'file')} of parameters could not be read, and count as failed runs: "
            f"{listing(faults, 2)}"
        )
    tally = Counter(name for record in records for name in record)
    sheet = sheet_of_records(source, records)
    if copies := ert.logarithms(sheet.header):
        source.set_aside("logarithms of other inputs", copies)
        sheet = sheet.with_columns([k for k, name in enumerate(sheet.header) if name not in copies])
    varying = [k for k in sheet.columns if sheet.level_count(k) > 1 and 2 * tally[sheet.header[k]] > len(records)]
    if varying and len(varying) < len(sheet.columns):
        source.set_aside("constant or rare", (name for k, name in enumerate(sheet.header) if k not in varying))
        sheet = sheet.with_columns(varying)
    return sheet, run_paths.run_names(paths)


def _read_run(source: SourceFile, options: LayoutOptions, precedent: Precedent) -> SingleRun:
    # Lines such as "mass = 2.5 kg" are no table, but they are a run's outputs.
    text = source.content
    if text and b"=" in text and 2 * text.count(b"=") >= text.count(b"\n"):
        values = _assignments(source)
        if values:
            return of_scalars(source, values, options)
    return single_run(source, read_run_file(source, precedent), options)


def _sharing(run: SingleRun, last: SingleRun | None) -> SingleRun:
    """Let a run share its times, names and mesh with the one before, so that many runs hold them once."""
    if last is None or run.names != last.names:
        return run
    if run.axes:
        return replace(run, domain=last.domain or run.domain)
    if run.domain and last.domain and run.domain.names == last.domain.names:
        return replace(run, domain=last.domain) if np.array_equal(run.domain.vertices, last.domain.vertices) else run
    if run.domain or last.domain:
        return run
    is_same = run.times == last.times if isinstance(run.times, list) else np.array_equal(run.times, last.times)
    return replace(run, values=run.values.copy(), names=last.names, times=last.times) if is_same is True else run


def _first_readable(paths: Sequence[str], file_format: FormatOptions) -> list[tuple[SourceFile, Content]]:
    found = []
    for path in paths[:5]:
        try:
            with already_said():
                source = open_source(path, file_format)
                found.append((source, read_file(source)))
        except (ValueError, OSError):
            continue
        if len(found) == 2:
            break
    return found


def outputs_in_files(
    paths: Sequence[str], file_format: FormatOptions, options: LayoutOptions, run_count: int | None, only_file: bool
) -> RunOutputs:
    """Read a file per run, of which one that cannot be read has failed. Or read files that hold several runs each."""
    source = SourceFile(run_paths.common_folder(paths), file_format, [counted(len(paths), "file")])
    first = _first_readable(paths, file_format)
    if len(paths) == 1 and first and run_count != 1:
        return outputs_in_file(*first[0], options, run_count, only_file)
    layout = layout_of_pieces(first[0][1], first[1][1], len(paths), run_count, options) if len(first) == 2 else None
    if layout:
        files = []
        for path in paths:
            piece = open_source(path, file_format)
            files.append((piece, read_file(piece)))
        return outputs_in_pieces(source, files, layout, options, run_count, only_file)
    runs: dict[str, SingleRun | str] = {}
    last: SingleRun | None = None
    groups = run_paths.files_by_run(paths)
    precedent = Precedent()
    asides = dict[str, None]()
    with Progress(len(groups), "runs") as progress:
        for name, group in groups.items():
            try:
                sources = [open_source(path, file_format) for path in group]
                parts = [_read_run(file, options, precedent) for file in sources]
                asides.update((note, None) for file in sources for note in _asides(file))
                last = _sharing(parts[0] if len(parts) == 1 else continued(parts), last)
                runs[name] = last
            except (ValueError, OSError) as error:
                runs[name] = str(error)
            progress.advance(len(runs))
    later = dict.fromkeys(os.path.join(*Path(path).parts[-2:]) for group in groups.values() for path in group[1:])
    restarts = f" of {counted(len(groups), 'run')}, some restarted, so that {listing(later, 4)} overrides the earlier"
    source.notes[0] += restarts if later else ", one per run"
    source.notes.extend(
        note for file, _ in first[:1] for note in file.notes if " by " not in note or "separated" in note
    )
    source.notes.extend(list(asides)[:_MOST_NOTES])
    return gather_runs(source, runs, options)
