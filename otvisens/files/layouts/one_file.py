"""The table, or the outputs, of a file that holds many runs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from otvisens.data import checks
from otvisens.data.arguments import Variables
from otvisens.files.formats.meshes import MeshFields
from otvisens.files.formats.trees import Record, Tree
from otvisens.files.layouts import arrays
from otvisens.files.layouts.many_runs import gather_runs
from otvisens.files.layouts.run_outputs import RunOutputs
from otvisens.files.layouts.single_run import SingleRun, of_record, single_run
from otvisens.files.layouts.tables import outputs_in_sheet
from otvisens.files.names import matches
from otvisens.files.options import LayoutOptions
from otvisens.files.reader import Bundle, Content, Labelled, read_file
from otvisens.files.sheet import Sheet, joined_sheets, sheet_of_columns, sheet_of_records
from otvisens.files.source import FileError, SourceFile
from otvisens.files.tools import known
from otvisens.files.tools.workbench import EXPERIMENTS, OUTCOME_SUFFIXES
from otvisens.support.warn import counted, listing, warn


def _sheet_of_runs(source: SourceFile, tree: Tree) -> Sheet:
    source.notes.append(f"{counted(len(tree.runs), 'record')}, one per run")
    sheet = sheet_of_records(source, [run.scalars for run in tree.runs.values()])
    source.set_aside("arrays", (name for run in tree.runs.values() for name in run.arrays))
    source.set_aside("the same for all the runs", [*tree.shared.scalars, *tree.shared.arrays])
    if not tree.runs_are_named:
        return sheet
    run_names = sheet_of_columns(source, {"name": np.array(list(tree.runs))})
    return joined_sheets([run_names, sheet])


def as_sheet(source: SourceFile, content: Content, wanted: Variables | None = None) -> Sheet:
    """Return a file as a table. If it holds several arrays, `wanted` may name those to use."""
    if isinstance(content, Sheet):
        return content
    if isinstance(content, Labelled):
        return arrays.sheet_of_dataset(source, content.dataset, wanted)
    if isinstance(content, Tree):
        if content.runs:
            return _sheet_of_runs(source, content)
        return arrays.sheet_of_arrays(source, content.shared.arrays, wanted)
    if isinstance(content, MeshFields):
        run = single_run(source, content, LayoutOptions())
        return sheet_of_columns(source, dict(zip(run.names, run.values.T, strict=True)))
    if EXPERIMENTS not in content.members:
        raise source.error(f"it is an archive of {listing(content.members, 4) or 'nothing'}: unpack it first")
    return replace(read_sheet(content.members[EXPERIMENTS]), source=source)


def read_sheet(source: SourceFile, wanted: Variables | None = None) -> Sheet:
    return known.with_statements(as_sheet(source, read_file(source), wanted))


def _outputs_in_records(
    source: SourceFile, tree: Tree, options: LayoutOptions, run_count: int | None, only_file: bool
) -> RunOutputs:
    records = list(tree.runs.values())
    scalars = list(dict.fromkeys(name for record in records[:100] for name in record.scalars))
    wanted = [item for item in checks.as_list(options.outputs) if isinstance(item, str)]
    if not any(record.arrays for record in records) or any(matches(item, scalars) for item in wanted):
        return outputs_in_sheet(_sheet_of_runs(source, tree), options, run_count, only_file)
    runs: dict[str, SingleRun | str] = {}
    for name, record in tree.runs.items():
        try:
            # The times may be given once for all the runs.
            runs[name] = of_record(source, Record(record.scalars, tree.shared.arrays | record.arrays), options)
        except ValueError as error:
            runs[name] = str(error)
    source.notes.append(f"{counted(len(runs), 'record')}, one per run")
    source.set_aside("the same for all the runs", tree.shared.scalars)
    found = gather_runs(source, runs, options)
    sheet = sheet_of_records(source, [record.scalars for record in records]) if scalars else None
    return replace(
        found,
        ids=found.ids if tree.runs_are_named else None,
        run_sheet=sheet,
        spare_columns=sheet.columns if sheet else (),
    )


def _outputs_in_arrays(
    source: SourceFile, named: Mapping[str, np.ndarray], options: LayoutOptions, run_count: int | None, only_file: bool
) -> RunOutputs:
    shapes = {array.shape for array in named.values()}
    is_a_table = len(shapes) <= 1 and all(len(shape) < (3 if len(named) == 1 else 2) for shape in shapes)
    if source.options.sheet is not None or is_a_table:
        return outputs_in_sheet(arrays.sheet_of_arrays(source, named), options, run_count, only_file)
    dataset = arrays.with_dimensions(source, named, options, run_count)
    return arrays.outputs_in_dataset(source, dataset, options, run_count, only_file)


def _outcome(member: SourceFile, count: int) -> np.ndarray:
    """Return an outcome of `count` experiments. A failed one has left a line with no number on it."""
    if member.suffix == ".npy":
        content = read_file(member)
        return content.shared.arrays["y"] if isinstance(content, Tree) else as_sheet(member, content).values.squeeze()
    height = member.head(-1).rstrip().count(b"\n") + 1
    # pandas' column numbers head a time series.
    skipped = height - count
    if skipped not in (0, 1):
        raise member.error(f"it has {counted(height, 'line')} for {counted(count, 'experiment')}")
    sheet = read_sheet(replace(member, options=replace(member.options, separator=",", decimal=".", header=False)))
    values = np.full((count, len(sheet.columns)), np.nan)
    rows = sheet.line_numbers - 1 - skipped
    is_kept = (rows >= 0) & (rows < count)
    values[rows[is_kept]] = sheet.values[is_kept]
    return values[:, 0] if len(sheet.columns) == 1 else values


def _outputs_in_bundle(source: SourceFile, bundle: Bundle, options: LayoutOptions) -> RunOutputs:
    experiments = as_sheet(source, bundle)
    outcomes = {}
    faults = []
    for name, member in bundle.members.items():
        if name != EXPERIMENTS and member.suffix in OUTCOME_SUFFIXES and not name.endswith(" metadata.csv"):
            try:
                outcomes[member.path.stem] = np.atleast_1d(_outcome(member, len(experiments.values)))
            except FileError as error:
                faults.append(str(error))
    source.set_aside(
        "no outcomes", (name for name, file in bundle.members.items() if file.suffix not in OUTCOME_SUFFIXES)
    )
    if not outcomes:
        raise FileError(faults[0]) if faults else source.error("it holds experiments, but no outcome")
    if faults:
        warn(f"{counted(len(faults), 'outcome')} left out: {listing(faults, 2)}")
    source.notes.append("experiments with their outcomes")
    longest = max((array.shape[1] for array in outcomes.values() if array.ndim == 2), default=0)
    times = next(
        (array[0] for name, array in outcomes.items() if name.lower() == "time" and array.ndim == 2), np.arange(longest)
    )
    named = {name: array for name, array in outcomes.items() if name.lower() != "time"}
    if longest:
        named["time"] = times
    dataset = arrays.with_dimensions(source, named, LayoutOptions(), len(experiments.values))
    found = arrays.outputs_in_dataset(
        source, dataset, replace(options, inputs=None, id_column=None), len(experiments.values), False
    )
    if len(found.values) != len(experiments.values):
        raise source.error(f"it has {len(experiments.values):,} experiments but outcomes for {len(found.values):,}")
    return replace(found, run_sheet=experiments, spare_columns=experiments.columns)


def outputs_in_file(
    source: SourceFile, content: Content, options: LayoutOptions, run_count: int | None, only_file: bool
) -> RunOutputs:
    if isinstance(content, Sheet):
        return outputs_in_sheet(content, options, run_count, only_file)
    if isinstance(content, Labelled):
        source.set_aside("single values", content.scalars)
        return arrays.outputs_in_dataset(source, content.dataset, options, run_count, only_file)
    if isinstance(content, Bundle):
        return _outputs_in_bundle(source, content, options)
    if isinstance(content, MeshFields):
        run = single_run(source, content, options)
        source.notes.append("a run per field")
        runs: dict[str, SingleRun | str] = {
            name: replace(run, values=run.values[:, [k]], names=("y",)) for k, name in enumerate(run.names)
        }
        return gather_runs(source, runs, options)
    if content.runs:
        return _outputs_in_records(source, content, options, run_count, only_file)
    source.set_aside("single values", content.shared.scalars)
    return _outputs_in_arrays(source, content.shared.arrays, options, run_count, only_file)
