"""Finds the inputs and the outputs among named arrays, as in NetCDF, HDF5, MATLAB and NumPy files."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from otvisens.data import checks
from otvisens.data.arguments import Variables
from otvisens.data.labelled.arrays import Dataset, LabelledArray, is_place, run_dimensions, sizes_of
from otvisens.data.labelled.runs import (
    OutputArray,
    as_texts,
    default_outputs,
    other_outputs,
    output_array,
    run_columns,
    run_labels,
)
from otvisens.data.roles import ID_NAME, TIME_NAME, TRUE_TIME_NAME
from otvisens.files.formats.workbook import choose_sheet
from otvisens.files.layouts.run_outputs import RunOutputs, as_numbers
from otvisens.files.layouts.tables import outputs_in_sheet
from otvisens.files.names import matches
from otvisens.files.options import LayoutOptions
from otvisens.files.sheet import MANY_COLUMNS, Sheet, sheet_of_array, sheet_of_columns
from otvisens.files.source import SourceFile
from otvisens.support.warn import listing

_INPUT_NAME = re.compile(r"(?i:(.*\.)?(inputs?|param(eter)?s?|param_values|samples|design|doe|x)(\..*)?)")
_OUTPUT_NAME = re.compile(r"(?i:(.*\.)?(outputs?|y|curves|results?|responses?|outcomes?)(\..*)?)")
_RUNS = "run"


def _named(wanted: Variables | None, names: Sequence[str]) -> list[str]:
    items = [] if wanted is None else [item for item in checks.as_list(wanted) if isinstance(item, str)]
    return list(dict.fromkeys(names[k] for item in items for k in matches(item, names)))


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]


def _described(arrays: Mapping[str, np.ndarray]) -> str:
    return listing((f"{name!r} of shape {array.shape}" for name, array in arrays.items()), 12)


def _times_name(arrays: Mapping[str, np.ndarray], options: LayoutOptions, source: SourceFile) -> str | None:
    vectors = [name for name, array in arrays.items() if array.ndim == 1]
    if options.time_column is not None:
        if not (found := _named(options.time_column, vectors)):
            raise source.error(f"no vector matches the timeColumn option: it has {_described(arrays)}")
        return found[0]
    lengths = {size for array in arrays.values() if array.ndim > 1 for size in array.shape}
    named = [name for name in vectors if len(arrays[name]) in lengths and TIME_NAME.fullmatch(_leaf(name))]
    named.sort(key=lambda name: not TRUE_TIME_NAME.fullmatch(_leaf(name)))
    if not named and any(_INPUT_NAME.fullmatch(name) and array.ndim == 2 for name, array in arrays.items()):
        named = [name for name in vectors if name.lower() in ("x", "t") and len(arrays[name]) in lengths]
    return next(iter(named), None)


class _CountScore(NamedTuple):
    """What speaks for a length as the number of runs, the strongest sign first."""

    is_shared: bool
    differs_from_times: bool
    holder_count: int
    leading_count: int


def _run_count(arrays: Mapping[str, np.ndarray], inputs: Sequence[str], time_count: int | None) -> int:
    """Return the length that the inputs share with most other arrays, which is not that of the times."""
    sizes = [size for name in inputs or arrays for size in arrays[name].shape]

    def score(size: int) -> _CountScore:
        holders = [array for array in arrays.values() if size in array.shape and array.dtype.kind not in "USO"]
        is_shared = any(
            size in array.shape and array.dtype.kind not in "USO"
            for name, array in arrays.items()
            if name not in inputs
        )
        leading_count = sum(array.shape[0] == size for array in holders)
        return _CountScore(is_shared, size != time_count, len(holders), leading_count)

    return max(sizes, key=score)


def _shared_times(times: np.ndarray) -> np.ndarray:
    """Return one row of a matrix that repeats the same times for every run."""
    for matrix in (times, times.T):
        if matrix.ndim == 2 and (matrix == matrix[0]).all():
            return matrix[0]
    return times


def with_dimensions(
    source: SourceFile, arrays: Mapping[str, np.ndarray], options: LayoutOptions, run_count: int | None
) -> Dataset:
    """Name the dimensions of plain arrays, from the lengths that they share."""
    arrays = {
        name: _shared_times(array) if TIME_NAME.fullmatch(_leaf(name)) or name == options.time_column else array
        for name, array in arrays.items()
    }
    time = _times_name(arrays, options, source)
    others = {name: array for name, array in arrays.items() if name != time}
    if not others:
        raise source.error(f"it holds no array but the times: it has {_described(arrays)}")
    inputs = _named(options.inputs, list(others)) or [name for name in others if _INPUT_NAME.fullmatch(name)]
    time_count = None if time is None else len(arrays[time])
    fits = any(run_count in array.shape for array in others.values())
    count = run_count if fits and run_count else _run_count(others, inputs, time_count)
    # A square array lies as the inputs do.
    are_columns = options.layout == "Columns" or (
        options.layout is None and any(others[name].ndim == 2 and others[name].shape[0] != count for name in inputs)
    )
    dataset = {}
    for name, values in others.items():
        if count not in values.shape:
            continue
        axes = [axis for axis, size in enumerate(values.shape) if size == count]
        dims = [f"dim_{size}_{values.shape[:axis].count(size)}" for axis, size in enumerate(values.shape)]
        dims[axes[-1 if are_columns else 0]] = _RUNS
        along = [axis for axis, size in enumerate(values.shape) if size == time_count and dims[axis] != _RUNS]
        if along and name not in inputs:
            dims[along[0]] = "time"
        short = _leaf(name) if list(map(_leaf, others)).count(_leaf(name)) == 1 else name
        dataset[name] = LabelledArray(short, values, tuple(dims))
    unplaced = []
    for name, values in others.items():
        # Texts as many as the columns of a matrix are their names.
        if values.dtype.kind in "USO" and values.ndim == 1 and name not in dataset:
            dim = f"dim_{len(values)}_0"
            dataset.setdefault(dim, LabelledArray(dim, values, (dim,), is_coordinate=True))
        elif name not in dataset:
            unplaced.append(name)
    source.set_aside(f"not having a row for each of the {count:,} runs", unplaced)
    if time is not None:
        raw = arrays[time]
        times, title = as_numbers(source, as_texts(raw) if raw.dtype.kind in "USO" else raw, _leaf(time))
        dataset["time"] = LabelledArray(title, times, ("time",), is_coordinate=True)
    return dataset


def _columns_of(dataset: Dataset, name: str, run_dims: Sequence[str]) -> dict[str, np.ndarray]:
    found = output_array(dataset, [dataset[name]], run_dims, as_columns=True)
    names = [title.strip() for title in found.names]
    is_anonymous = (
        dataset[name].name.lower() in ("x", "inputs", "input", "params", "parameters") and names[0][-1:] == "0"
    )
    return {
        f"X{k}" if is_anonymous else title: column
        for k, (title, column) in enumerate(zip(names, found.values[:, 0].T, strict=True))
    }


def _run_sheet(source: SourceFile, dataset: Dataset, run_dims: Sequence[str], matrices: Sequence[str]) -> Sheet | None:
    """Return a row per run, from the vectors along the runs and the columns of some matrices."""
    columns = {dataset[name].name: column for name, column in run_columns(dataset, run_dims).items()}
    if run_labels(dataset, run_dims) and not ID_NAME.fullmatch(run_dims[0]) and (matrices or len(columns) > 1):
        columns = {"run" if name == run_dims[0] else name: column for name, column in columns.items()}
    groups: dict[str, tuple[str, ...]] = {
        name: (array.name,) for name, array in dataset.items() if array.name in columns
    }
    for name in matrices:
        matrix_columns = _columns_of(dataset, name, run_dims)
        columns |= matrix_columns
        groups[name] = tuple(matrix_columns)
        groups[_leaf(name)] = tuple(matrix_columns)
    for name, members in list(groups.items()):
        # The name of a group of arrays stands for all that it holds.
        for parent in name.split(".")[:-1]:
            groups[parent] = (*groups.get(parent, ()), *members)
    units = {array.name: array.unit for array in dataset.values() if array.title != array.name}
    return replace(sheet_of_columns(source, columns), matrices=groups, units=units) if columns else None


def _run_dims(dataset: Dataset, options: LayoutOptions, run_count: int | None) -> tuple[str, ...]:
    dims = list(sizes_of(dataset))
    if named := _named(options.id_column, dims):
        return (named[0],)
    named = _named(options.id_column, list(dataset))
    if named and len(dataset[named[0]].dims) == 1:
        return dataset[named[0]].dims
    stated = [dataset[name].dims for name in _named(options.inputs, list(dataset))]
    if stated and all(len(input_dims) == 1 for input_dims in stated):
        return tuple(dict.fromkeys(input_dims[0] for input_dims in stated))
    return run_dimensions(dataset, run_count)


def _is_scalar_matrix(found: OutputArray, dims: Sequence[str], options: LayoutOptions) -> bool:
    """A few columns with nothing to say that they are times are separate outputs."""
    is_bare = len(dims) == 2 and any(dim.startswith("dim_") for dim in dims) and found.values.shape[1] < MANY_COLUMNS
    return options.layout == "Scalars" or (is_bare and options.layout is None)


def _set_aside_arrays(source: SourceFile, dataset: Dataset, run_dims: Sequence[str], used: Sequence[str]) -> None:
    wide = (
        name for name, array in dataset.items() if set(run_dims) & set(array.dims) and set(array.dims) - set(run_dims)
    )
    source.set_aside("not used, unless the outputs option names them", (name for name in wide if name not in used))


def _outputs_beside(dataset: Dataset, names: Sequence[str], run_dims: Sequence[str], only_file: bool) -> list[str]:
    """Return the arrays that are outputs too. In a file that also holds the inputs, single numbers are those."""
    found = []
    for name in names:
        if not dataset[name].is_numeric or dataset[name].is_coordinate:
            continue
        dims = dataset[name].dims
        has_axis = any(is_place(dataset, dim) or dim in dataset for dim in dims if dim not in run_dims)
        is_number = len(dims) == len(run_dims) and (not only_file or bool(_OUTPUT_NAME.fullmatch(name)))
        if (has_axis or is_number) and not ID_NAME.fullmatch(_leaf(name)):
            found.append(name)
    return found


def outputs_in_dataset(
    source: SourceFile, dataset: Dataset, options: LayoutOptions, run_count: int | None, only_file: bool
) -> RunOutputs:
    with source.blamed():
        run_dims = _run_dims(dataset, options, run_count)
        along = [name for name, array in dataset.items() if set(run_dims) <= set(array.dims)]
        wide = [name for name in along if len(dataset[name].dims) > len(run_dims) and dataset[name].is_numeric]
        asked = _named(options.outputs, along)
        inputs = _named(options.inputs, along) or [
            name for name in along if _INPUT_NAME.fullmatch(name) and name not in asked
        ]
        matrices = [name for name in wide if name in inputs and len(dataset[name].dims) == len(run_dims) + 1]
        if matrices == wide == along:
            matrices = []
        sheet = _run_sheet(source, dataset, run_dims, matrices)
        rest = [name for name in along if name not in inputs or name in wide]
        by_role = [name for name in rest if name not in matrices and _OUTPUT_NAME.fullmatch(name)]
        offered = {
            name: array
            for name, array in dataset.items()
            if name not in matrices and (name not in along or name in (by_role or along))
        }
        wide = [name for name in wide if name in offered]
        arrays = [dataset[name] for name in asked] or (default_outputs(offered, run_dims) if wide else [])
        source.notes.append(
            f"runs along {listing(run_dims)}" if run_dims != (_RUNS,) else "arrays with a row or a column per run"
        )
        apart = [
            name for name, array in dataset.items() if not set(run_dims) & set(array.dims) and not array.is_coordinate
        ]
        source.set_aside("the same for all the runs", apart)
        if (
            not arrays
            or all(len(array.dims) == len(run_dims) for array in arrays)
            or (not asked and sheet and _named(options.outputs, sheet.header))
        ):
            if sheet is None:
                raise source.error(f"no array matches the outputs option: it has {listing(map(repr, dataset), 12)}")
            _set_aside_arrays(source, dataset, run_dims, matrices)
            stated = options.outputs if options.names_variables else by_role or None
            sheet_options = replace(options, outputs=stated, layout=options.layout or "Scalars", time_column=None)
            return outputs_in_sheet(sheet, sheet_options, run_count, only_file)
        leader = max(arrays, key=lambda array: len(array.dims) > len(run_dims))
        arrays = [array for array in arrays if set(array.dims) == set(leader.dims)]
        beside = asked or _outputs_beside(
            dataset, [name for name in along if name in offered and name not in inputs], run_dims, only_file
        )
        beside = [name for name in beside if set(dataset[name].dims) != set(leader.dims)]
        others = other_outputs(dataset, beside, run_dims) if asked or options.outputs is None else []
        found = output_array(dataset, arrays, run_dims)
        if found.domain is not None and _is_scalar_matrix(found, arrays[0].dims, options):
            found = output_array(dataset, arrays, run_dims, as_columns=True)
            if arrays[0].name.lower() in ("y", "outputs", "output") and found.names[0][-1:] == "0":
                found = replace(found, names=tuple(f"Y{k}" for k in range(len(found.names))))
        elif len(arrays) == 1 and found.names[0].lower() in ("outputs", "output", "curves"):
            found = replace(found, names=("y",))
    if options.outputs is not None and not asked:
        kept = [found.names.index(name) for name in _named(options.outputs, found.names)]
        if not kept:
            raise source.error(f"no array matches the outputs option: it has {listing(map(repr, dataset), 12)}")
        source.set_aside_unnamed(name for k, name in enumerate(found.names) if k not in kept)
        found = OutputArray(found.values[:, :, kept], tuple(found.names[k] for k in kept), found.domain)
    if found.domain is None:
        others = []
    if asked and beside and not others:
        raise source.error(f"{listing(beside)} cannot be read beside {listing(found.names)}: name fewer outputs")
    if others:
        arrays += [dataset[name] for name in beside]
    used = [name for name in along if any(dataset[name] is array for array in arrays)]
    _set_aside_arrays(source, dataset, run_dims, [*matrices, *used])
    spare = [] if sheet is None else [k for k, name in enumerate(sheet.header) if name not in map(_leaf, by_role)]
    numbers = {name for other in others for name in other.names}
    if sheet is not None:
        spare = [k for k in spare if sheet.header[k] not in numbers]
        unused = (k for k in sheet.columns if k not in spare and sheet.header[k] not in numbers)
        source.set_aside_unnamed(sheet.labels(unused))
    units = {array.name: array.unit for array in arrays if array.title != array.name}
    return RunOutputs(
        source, found.values, found.names, found.domain, None, sheet, spare, units=units, others=tuple(others)
    )


def sheet_of_arrays(source: SourceFile, arrays: Mapping[str, np.ndarray], wanted: Variables | None = None) -> Sheet:
    """Return one array as a table. Several vectors of the same length are its columns."""
    if source.options.sheet is None and len(arrays) > 1:
        if len({array.shape for array in arrays.values()}) == 1 and next(iter(arrays.values())).ndim == 1:
            return sheet_of_columns(source, arrays)
        if named := _named(wanted, list(arrays)):
            dataset = with_dimensions(source, arrays, LayoutOptions(inputs=named), None)
            return sheet_of_dataset(source, dataset, named)
    name = choose_sheet(source, list(arrays), "array")
    source.set_aside("other arrays", (other for other in arrays if other != name))
    sheet = sheet_of_array(source, arrays[name])
    return replace(sheet, matrices={name: sheet.names(sheet.columns, "X")})


def sheet_of_dataset(source: SourceFile, dataset: Dataset, wanted: Variables | None = None) -> Sheet:
    """Return the variables that have one value per run, or else the columns of a matrix."""
    with source.blamed():
        run_dims = _run_dims(dataset, LayoutOptions(inputs=wanted), None)
        matrices = [
            name
            for name, array in dataset.items()
            if array.is_numeric and len(array.dims) == len(run_dims) + 1 and set(run_dims) <= set(array.dims)
        ]
        chosen = _named(source.options.sheet or wanted, matrices) or [
            name for name in matrices if _INPUT_NAME.fullmatch(name)
        ]
        has_vectors = set(run_columns(dataset, run_dims)) - set(run_dims)
        if not chosen and not has_vectors:
            chosen = matrices[:1]
        sheet = _run_sheet(source, dataset, run_dims, chosen)
        unused = (
            name for name, array in dataset.items() if set(array.dims) - set(run_dims) and not array.is_coordinate
        )
        source.set_aside("not having one value per run", (name for name in unused if name not in chosen))
    if sheet is None:
        raise source.error(f"no variable has one value per run: it has {listing(map(repr, dataset), 12)}")
    return sheet
