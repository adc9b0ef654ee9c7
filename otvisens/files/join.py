"""Reads inputs and outputs, from one file or many, and joins them run by run."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from otvisens.data.convert import Table
from otvisens.data.curves import Curves, mask_note, without_empty_vertices
from otvisens.data.domain import Domain
from otvisens.data.shapes.quantities import as_outputs
from otvisens.files import paths
from otvisens.files.joining.input_columns import input_table, written_columns
from otvisens.files.joining.matching import (
    check_ids,
    find_id_column,
    first_column_matches,
    is_id_by_values_alone,
    match_runs,
    moves_outputs,
    shared_counter,
    with_ids_named,
)
from otvisens.files.joining.mesh_files import mesh_paths, on_mesh, read_mesh_option
from otvisens.files.joining.run_files import holds_parameters, inputs_in_files, outputs_in_files
from otvisens.files.layouts.one_file import outputs_in_file, read_sheet
from otvisens.files.layouts.run_outputs import RunOutputs
from otvisens.files.layouts.tables import named_id_column, with_runs_as_rows
from otvisens.files.options import FormatOptions, LayoutOptions
from otvisens.files.paths import FilePaths
from otvisens.files.reader import Bundle, read_file
from otvisens.files.sheet import RunIds, Sheet, sheet_of_records
from otvisens.files.source import SourceFile, noting_opened_files, open_source
from otvisens.files.text.assignments import assignments_in_name
from otvisens.files.tools import openfoam
from otvisens.files.tools.workbench import EXPERIMENTS, OUTCOME_SUFFIXES
from otvisens.support.arrays import IntArray, Mask
from otvisens.support.warn import counted, listing, warn

# One file, or a list of several.
Files = FilePaths | list[str] | None


@dataclass(frozen=True)
class ImportedRuns:
    """The runs that the `files` hold. `labels` are their ids, and `summary` says what was understood of each file."""

    inputs: Table | None
    outputs: Table | Curves
    labels: tuple[str, ...] | None
    summary: str
    units: Mapping[str, str]
    files: Mapping[str, paths.FileStamp] = field(default_factory=dict)
    is_unnamed: bool = False
    # Why the runs in some rows have failed, if that is not for what their cells hold.
    causes: Mapping[int, str] = field(default_factory=dict)
    # Whether a blank input was not needed, and so is no failure.
    has_optional_inputs: bool = False
    # Some columns as they were written, by name, with a text for each run.
    written: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # Quantities that are on other meshes than the outputs, or are separate numbers.
    others: tuple[Table | Curves, ...] = ()


def describe_domain(domain: Domain, with_preposition: bool = True) -> str:
    points = counted(len(domain.vertices), "point")
    preposition = "at"
    text = f"{points}, {domain.time_span()}"
    if domain.dimension > 1:
        preposition = "on"
        text = f"a field of {points} over {listing(domain.names)}"
    return f"{preposition} {text}" if with_preposition else text


def _check_usable(outputs: RunOutputs) -> None:
    runs, _, width = outputs.values.shape
    if not outputs.values.size:
        raise outputs.source.error("it holds no value of any output")
    if len(outputs.names) != width:
        raise outputs.source.error("the names of its outputs do not fit their arrays: give the outputs option")
    if outputs.domain is None:
        return
    points = len(outputs.domain.vertices)
    if runs < 3 or points < 2:
        raise outputs.source.error(
            f"it holds {counted(runs, 'curve')} of {counted(points, 'value')}, but at least 3 curves of 2 values are "
            "needed: check the layout option"
        )
    if not (np.abs(outputs.domain.vertices).max() < 1e150 and np.isfinite(outputs.domain.weights).all()):
        raise outputs.source.error("its times or coordinates are missing, or too large or too close to compute with")


def _other_quantities(outputs: RunOutputs, input_names: Sequence[str]) -> tuple[Table | Curves, ...]:
    found: list[Table | Curves] = []
    for other in map(as_outputs, outputs.others):
        if isinstance(other, Curves):
            found.append(without_empty_vertices(other))
            outputs.source.notes.append(f"outputs {listing(other.names)} {describe_domain(other.domain)}")
            continue
        copies = [k for k, name in enumerate(other.names) if name in input_names]
        outputs.source.set_aside("copies of inputs", (other.names[k] for k in copies))
        if len(copies) < len(other.names):
            found.append(other.without(copies))
            outputs.source.notes.append(f"outputs {listing(found[-1].names)}")
    return tuple(found)


def _output_label(name: str, outputs: RunOutputs, units: Mapping[str, str]) -> str:
    if name in outputs.categories:
        return f"{name} (classes)"
    return f"{name} ({units[name]})" if name in units else name


def _assemble(
    inputs: Table | None, outputs: RunOutputs, ids: RunIds | None, sheets: Sequence[Sheet | None], how: str = ""
) -> ImportedRuns:
    labels = None if ids is None else tuple(str(row) if run_id is None else run_id for row, run_id in enumerate(ids))
    units = {name: unit for sheet in sheets if sheet for name, unit in sheet.units.items()} | dict(outputs.units)
    named = listing(_output_label(name, outputs, units) for name in outputs.names)
    found: Table | Curves
    _check_usable(outputs)
    if outputs.domain is None:
        classes = {k: outputs.categories[name] for k, name in enumerate(outputs.names) if name in outputs.categories}
        found = Table(np.ascontiguousarray(outputs.values[:, 0], dtype=float), outputs.names, classes)
        outputs.source.notes.append(f"outputs {named}")
    else:
        whole = Curves(np.ascontiguousarray(outputs.values, dtype=float), outputs.domain, outputs.names, labels)
        found = without_empty_vertices(whole)
        _check_usable(replace(outputs, domain=found.domain))
        outputs.source.notes.append(f"outputs {named} {describe_domain(found.domain)}")
        if found is not whole:
            outputs.source.notes.append(mask_note(whole, found))
    others = _other_quantities(outputs, () if inputs is None else inputs.names)
    lines = [sheet.source.summary() for sheet in sheets[:-1] if sheet]
    lines.append(outputs.source.summary())
    if how:
        lines.append(how)
    return ImportedRuns(
        inputs,
        found,
        labels,
        "\n".join(lines),
        units,
        is_unnamed=outputs.is_unnamed,
        causes=outputs.causes,
        has_optional_inputs=any(sheet.stated.has_optional_inputs for sheet in sheets if sheet),
        others=others,
    )


def _are_folders(listed: list[str] | None) -> bool:
    return listed is not None and 2 * sum(map(os.path.isdir, listed[:20])) > len(listed[:20])


def _resolved(
    input_path: FilePaths | None, output_path: FilePaths | None, file_format: FormatOptions
) -> tuple[Files, Files]:
    """Expand folders and patterns, and find the files inside folders that are a run each."""
    if output_path is None and isinstance(input_path, str | os.PathLike) and (Path(input_path) / EXPERIMENTS).is_file():
        return None, input_path
    inputs = paths.listed_paths(input_path)
    if inputs and _are_folders(inputs):
        folders = [path for path in inputs if os.path.isdir(path)]
        parameters = paths.parameter_files(folders, partial(holds_parameters, file_format=file_format))
        if output_path is None:
            return parameters or None, paths.result_files(folders, parameters)
        if isinstance(output_path, str | os.PathLike) and not os.path.isabs(output_path):
            inner = paths.within(folders, os.fspath(output_path))
            if inner:
                return parameters or None, inner
        if not parameters:
            raise ValueError(f"{folders[0]}: which file holds the inputs? Give a pattern that ends with its name")
        inputs = parameters
    outputs = paths.listed_paths(output_path)
    if outputs and _are_folders(outputs):
        outputs = paths.result_files([path for path in outputs if os.path.isdir(path)], inputs or [])
    first: Files = inputs or input_path
    if inputs and len(inputs) == 1:
        first = inputs[0]
    return (None, first) if output_path is None else (first, outputs or output_path)


def _read_outputs(
    path: Files, file_format: FormatOptions, options: LayoutOptions, inputs: Sheet | None, only_file: bool
) -> tuple[RunOutputs, LayoutOptions]:
    """Return the outputs, and the options with any id that both files share."""
    run_count = len(inputs.values) if inputs else None
    if isinstance(path, list):
        return outputs_in_files(list(map(str, path)), file_format, options, run_count, only_file), options
    if isinstance(path, str | os.PathLike) and os.path.isdir(path):
        members = {
            entry.name: open_source(entry, file_format)
            for entry in sorted(Path(path).iterdir())
            if entry.suffix in OUTCOME_SUFFIXES
        }
        return outputs_in_file(SourceFile(Path(path), file_format), Bundle(members), options, None, True), options
    source = open_source(path, file_format)
    content = read_file(source)
    if inputs is not None and options.id_column is None and isinstance(content, Sheet):
        options = replace(options, id_column=shared_counter(inputs, content))
        is_output = (
            options.outputs is not None and content.header and content.names_some(options.outputs, content.header[:1])
        )
        if options.id_column is None and not is_output:
            content = with_ids_named(content, inputs)
    return outputs_in_file(source, content, options, run_count, only_file), options


def _column_name(sheet: Sheet | None, column: int | None) -> str:
    return sheet.header[column].lower() if sheet and column is not None and sheet.header else ""


def _without_repeated_inputs(outputs: RunOutputs, inputs: Table, present: Mask) -> RunOutputs:
    """Drop the scalar outputs that only repeat an input, as simulators often write both. Never drop them all."""
    kept = [
        k
        for k, name in enumerate(outputs.names)
        if name not in inputs.names
        or not np.allclose(outputs.values[present, 0, k], inputs.values[present, inputs.names.index(name)], 1e-4, 0)
    ]
    if len(kept) in (0, len(outputs.names)):
        return outputs
    outputs.source.set_aside("copies of inputs", (name for k, name in enumerate(outputs.names) if k not in kept))
    return replace(outputs, names=tuple(outputs.names[k] for k in kept), values=outputs.values[:, :, kept])


def _in_order(outputs: RunOutputs, rows: IntArray) -> RunOutputs:
    if np.array_equal(rows, np.arange(len(outputs.values))):
        return outputs

    def ordered(values: np.ndarray) -> np.ndarray:
        found = np.asarray(values[rows], dtype=float)
        found[rows < 0] = np.nan
        return found

    others = tuple(replace(other, values=ordered(other.values)) for other in outputs.others)
    causes = {row: outputs.causes[old_row] for row, old_row in enumerate(rows.tolist()) if old_row in outputs.causes}
    causes |= dict.fromkeys(np.flatnonzero(rows < 0).tolist(), f"having no outputs in {outputs.source.path}")
    return replace(outputs, values=ordered(outputs.values), causes=causes, others=others)


def _set_aside_spare(outputs: RunOutputs, id_column: int | None) -> None:
    """List the columns beside the outputs, which another file's inputs leave no use for."""
    if (sheet := outputs.run_sheet) is not None:
        spare = [k for k in outputs.spare_columns if k != id_column and (k or not sheet.has_index)]
        outputs.source.set_aside("no outputs, unless the outputs option names them", sheet.labels(spare))
        outputs.source.set_aside("ids", sheet.labels(k for k in outputs.spare_columns if k not in spare))


def _input_id_column(
    inputs: Sheet, outputs: RunOutputs, output_ids: RunIds | None, options: LayoutOptions, has_file_ids: bool
) -> int | None:
    """Whole numbers that happen to differ are an input, unless they are in order and do not move the outputs."""
    column = find_id_column(inputs, options, inputs.columns, outputs.run_sheet if output_ids else inputs)
    if column is None and not has_file_ids and first_column_matches(inputs, output_ids):
        column = 0
    if column is None or not is_id_by_values_alone(inputs, column, outputs.run_sheet, options):
        return column
    name = inputs.header[column]
    is_in_order = bool((np.diff(inputs.values[:, column]) > 0).all())
    is_input = options.inputs is not None and column in inputs.find(options.inputs, "inputs")
    if is_input or name in options.with_roles or moves_outputs(inputs, column, outputs):
        return None
    if is_in_order:
        return column
    if len(inputs.values) == len(outputs.values):
        warn(
            f"{inputs.source.path}: {name!r} is taken for an input, but holds each number of a range once. If it "
            "numbers the runs, name it with the idColumn option; if not, name the inputs with the inputs option"
        )
        return None
    warn(f"{inputs.source.path}: {name!r} is taken for the ids of the runs. If it is an input, give the inputs option")
    return column


def _with_own_inputs(
    outputs: RunOutputs, id_column: int | None, ids: RunIds | None, options: LayoutOptions, only_file: bool
) -> ImportedRuns:
    """Take the inputs from the file of the outputs, or from names of runs such as "k=1_c=2"."""
    sheet = outputs.run_sheet if only_file else None
    among = outputs.spare_columns
    if not only_file:
        _set_aside_spare(outputs, id_column)
    if not among and ids:
        stated = [assignments_in_name(run_id or "") for run_id in ids]
        if all(stated):
            sheet = sheet_of_records(outputs.source, stated)
            id_column = None
            among = sheet.columns
    if sheet is None and options.inputs is not None:
        raise outputs.source.error("it holds no inputs for the inputs option to name: give their file too")
    table = None if sheet is None else input_table(replace(sheet, source=outputs.source), among, id_column, options)
    found = _assemble(table, outputs, ids, [outputs.run_sheet])
    written = {} if sheet is None else written_columns(sheet, table, id_column)
    return replace(found, written={name: texts for name, texts in written.items() if name not in outputs.names})


def _joined(
    input_path: Files,
    output_path: Files,
    formats: Sequence[FormatOptions],
    options: LayoutOptions,
    only_file: bool,
    domains: Sequence[Domain],
) -> ImportedRuns:
    inputs = None
    file_ids = None
    if isinstance(input_path, list):
        inputs, file_ids = inputs_in_files(list(map(str, input_path)), formats[0])
    elif input_path is not None:
        inputs = with_runs_as_rows(read_sheet(open_source(input_path, formats[0]), options.inputs))
    outputs, options = _read_outputs(output_path, formats[1], options, inputs, only_file)
    outputs = on_mesh(outputs, domains) if domains else outputs

    run_sheet = outputs.run_sheet
    names_its_runs = outputs.ids is not None and options.id_column is None
    output_id_column = None
    if run_sheet is not None and not names_its_runs:
        output_id_column = find_id_column(run_sheet, options, outputs.spare_columns, inputs or run_sheet)
    output_ids = outputs.ids if run_sheet is None or output_id_column is None else run_sheet.as_ids(output_id_column)
    is_dimension = any(note.startswith("runs along") for note in outputs.source.notes)
    if (
        options.id_column is not None
        and not is_dimension
        and not any(sheet and named_id_column(sheet, options) is not None for sheet in (inputs, run_sheet))
    ):
        raise outputs.source.error(f"no file has the column {options.id_column!r} of the idColumn option")
    if inputs is None:
        may_hold_inputs = only_file or (run_sheet is not None and run_sheet.source.suffix == ".npz")
        return _with_own_inputs(outputs, output_id_column, output_ids, options, may_hold_inputs)

    _set_aside_spare(outputs, output_id_column)
    input_id_column = _input_id_column(inputs, outputs, output_ids, options, bool(file_ids))
    input_ids = file_ids if input_id_column is None else inputs.as_ids(input_id_column)
    binding = False
    if file_ids and isinstance(input_path, list) and isinstance(output_path, list):
        # Files that stand in the same folder are of the same run, whatever they are called.
        first_files = [files[0] for files in paths.files_by_run(list(map(str, output_path))).values()]
        input_folders = paths.varying_folders(list(map(str, input_path)))
        output_folders = paths.varying_folders(list(map(openfoam.series_of, first_files)))
        are_distinct = all(len(set(folders)) == len(folders) for folders in (input_folders, output_folders))
        if are_distinct and len(output_folders) == len(outputs.values):
            input_ids = input_folders
            output_ids = output_folders
        else:
            input_ids = file_ids
        binding = True
    # Ids must be obeyed if both files give them the same name, or if the user named them.
    id_names = _column_name(inputs, input_id_column), _column_name(run_sheet, output_id_column)
    names_bind = all(id_names) and (id_names[0] == id_names[1] or options.id_column is not None)
    if names_bind and input_ids and output_ids and run_sheet:
        binding = True
        check_ids(inputs.source, input_ids, inputs.line_numbers)
        check_ids(outputs.source, output_ids, run_sheet.line_numbers)
    rows, how = match_runs(inputs, input_ids, outputs, output_ids, binding)

    outputs = _in_order(outputs, rows)
    table = input_table(inputs, inputs.columns, input_id_column, options)
    if outputs.domain is None and table is not None and options.outputs is None:
        outputs = _without_repeated_inputs(outputs, table, rows >= 0)
    if input_ids is None and output_ids is not None:
        input_ids = [None if row < 0 else output_ids[row] for row in rows.tolist()]
    found = _assemble(table, outputs, input_ids, [inputs, run_sheet], f"Runs were {how}.")
    return replace(found, written=written_columns(inputs, table, input_id_column))


# Infinities are ordinary content: they mark failed runs, and are refused among times.
@np.errstate(all="ignore")
def import_runs(
    input_path: FilePaths | None,
    output_path: FilePaths | None,
    formats: Sequence[FormatOptions],
    options: LayoutOptions,
    mesh: object = None,
) -> ImportedRuns:
    """Read the runs. `formats` are those of the inputs' file and of the outputs'.

    With no `output_path`, the files at `input_path` hold both inputs and outputs.
    """
    if input_path is None and output_path is None:
        raise TypeError("give the path of at least one file")
    input_files, output_files = _resolved(input_path, output_path, formats[0])
    only_file = input_path is not None and input_files is None
    domains = [] if mesh is None else read_mesh_option(mesh)
    options = replace(options, has_mesh=bool(domains))
    with noting_opened_files() as opened:
        found = _joined(input_files, output_files, formats, options, only_file, domains)
    aside = paths.files_set_aside([input_path, output_path], list(map(str, opened)))
    paths.warn_of_other_versions(list(map(str, output_files)) if isinstance(output_files, list) else [], aside)
    if aside:
        folders = SourceFile(Path("In the folders"), formats[0])
        folders.set_aside("other files", aside)
        found = replace(found, summary=f"{found.summary}\n{folders.summary()}")
    given = [files for files in (input_files, output_files) if files is not None]
    listed = [files if isinstance(files, list | tuple) else [files] for files in given]
    names = [os.fspath(path) for files in listed for path in files]
    if len(names) == 1 and os.path.isdir(names[0]):
        names = paths.listed_paths(names[0]) or []
    if mesh is not None:
        names += mesh_paths(mesh)
    return replace(found, files={name: stamp for name in names if (stamp := paths.stamp_of(name))})
