"""What the file, or the record, of a single run holds."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from otvisens.data import checks
from otvisens.data.domain import Domain, point_domain
from otvisens.data.labelled.arrays import Dataset, sizes_of
from otvisens.data.labelled.grids import grid_domain
from otvisens.data.labelled.runs import coordinate_of, default_outputs, output_array
from otvisens.data.roles import SPACE_NAME
from otvisens.files.formats.meshes import MeshFields
from otvisens.files.formats.trees import Record, Tree
from otvisens.files.layouts.columns import place_columns
from otvisens.files.layouts.common_grid import GridAxis
from otvisens.files.layouts.tables import chosen_outputs, named_column, numeric_columns
from otvisens.files.layouts.tidying import with_whole_dates
from otvisens.files.names import matches
from otvisens.files.options import LayoutOptions
from otvisens.files.reader import Bundle, Content, Labelled
from otvisens.files.sheet import RawTimes, Sheet, chosen_names, sheet_of_columns
from otvisens.files.source import SourceFile
from otvisens.files.units import Measured, name_and_unit
from otvisens.support.arrays import Array
from otvisens.support.warn import listing


@dataclass(frozen=True, slots=True)
class SingleRun:
    """`values` has a row per time, or per vertex of a field's `domain`, and a column per name."""

    values: Array
    names: tuple[str, ...]
    times: RawTimes
    time_name: str = "t"
    domain: Domain | None = None
    # Single values that stand beside the curves, and may be the run's inputs.
    scalars: dict[str, float | str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    # The coordinates of a field on a grid, the last one fastest.
    axes: tuple[GridAxis, ...] = ()
    # What the file holds besides.
    unused: tuple[str, ...] = ()


def _chosen(source: SourceFile, names: list[str], options: LayoutOptions) -> list[str]:
    """Return the names that the outputs option gives, if it is given."""
    return [] if options.outputs is None else chosen_names(source, options.outputs, names)


def of_scalars(source: SourceFile, scalars: dict[str, float | str], options: LayoutOptions) -> SingleRun:
    numbers = {name: value for name, value in scalars.items() if not isinstance(value, str)}
    names = _chosen(source, list(scalars), options) or list(numbers)
    if not numbers:
        raise source.error("it holds no number")
    units = {name: value.unit for name, value in numbers.items() if isinstance(value, Measured) and name in names}
    values = np.array([[numbers.get(name, np.nan) for name in names]])
    unused = [name for name in scalars if name not in names]
    return SingleRun(values, tuple(names), np.zeros(1), units=units, unused=tuple(unused))


def _places(sheet: Sheet, columns: list[int]) -> list[int]:
    if sheet.stated.places:
        return place_columns(sheet)
    return [k for k in columns[:3] if sheet.header and SPACE_NAME.fullmatch(name_and_unit(sheet.header[k])[0])]


def _of_sheet(sheet: Sheet, options: LayoutOptions) -> SingleRun:
    sheet = with_whole_dates(sheet, from_numbers=True)
    time_columns = sheet.time_columns()
    if len(sheet.columns) == 2 and len(sheet.text_columns) == 1 and not time_columns:
        # Each line holds a name and a value, as Dakota's drivers write.
        ((name_column, names),) = sheet.text_columns.items()
        named = zip(names, sheet.values[:, 1 - name_column].tolist(), strict=True)
        return of_scalars(sheet.source, {str(name).rstrip(" :="): value for name, value in named}, options)
    time = named_column(sheet, options.time_column, "timeColumn")
    columns = list(sheet.columns_after_index)
    is_along_time = (time_columns or time is not None) and not sheet.stated.places
    places = [] if is_along_time else _places(sheet, columns)
    places = places if 1 < len(places) < len(columns) else []
    if options.has_mesh and time is None and not places:
        time = next(iter(time_columns), None)
    elif time is None and not places and len(columns) > 1 and len(sheet.values) > 1:
        time = time_columns[0] if time_columns else columns[0]
    if time is not None or places:
        columns = [k for k in columns if k != time and k not in time_columns and k not in places]
    columns = chosen_outputs(sheet, options, numeric_columns(sheet, columns))
    unused = [k for k in sheet.columns_after_index if k != time and k not in places and k not in columns]
    if not columns:
        raise sheet.source.error("no numeric column is left for the outputs")
    times = np.arange(len(sheet.values), dtype=float) if time is None else sheet.times(time)
    run = SingleRun(sheet.take(columns), sheet.names(columns, "y"), times, units=dict(sheet.units))
    if options.outputs is not None and len(sheet.values) > 1 and sheet.header:
        # A column that is no output, and never changes, may be one of the run's inputs.
        flat = np.flatnonzero((sheet.values == sheet.values[0]).all(axis=0)).tolist()
        run.scalars.update({sheet.header[k]: float(sheet.values[0, k]) for k in flat if k not in columns})
    if unused:
        run = replace(run, unused=tuple(name for name in sheet.labels(unused) if name not in run.scalars))
    varying = [k for k in places if np.ptp(sheet.values[:, k])]
    if len(varying) > 1:
        with sheet.source.blamed():
            return replace(run, domain=point_domain(sheet.take(varying), sheet.names(varying, "x")))
    if varying:
        return replace(run, times=sheet.values[:, varying[0]], time_name=sheet.header[varying[0]])
    time_name = sheet.header[time] if sheet.header and time is not None else ""
    return replace(run, time_name=time_name or "t")


def _of_fields(source: SourceFile, fields: dict[str, tuple[Array, Domain]], options: LayoutOptions) -> SingleRun:
    names = _chosen(source, list(fields), options)
    domain = fields[(names or list(fields))[0]][1]
    if odd := [name for name in names if fields[name][1] is not domain]:
        raise source.error(
            f"{names[0]!r} and {odd[0]!r} are not given at the same places: name one with the outputs option"
        )
    names = names or [name for name in fields if fields[name][1] is domain]
    values = np.column_stack([fields[name][0] for name in names])
    unused = tuple(name for name in fields if name not in names)
    if domain.dimension == 1:
        return SingleRun(values, tuple(names), domain.vertices[:, 0], domain.names[0], unused=unused)
    return SingleRun(values, tuple(names), np.zeros(0), domain=domain, unused=unused)


def _of_dataset(source: SourceFile, dataset: Dataset, options: LayoutOptions) -> SingleRun:
    with source.blamed():
        names = _chosen(source, list(dataset), options)
        arrays = [dataset[name] for name in names] or default_outputs(dataset, ())
        found = output_array(dataset, arrays, ())
    units = {array.name: array.unit for array in arrays if array.title != array.name}
    coordinates = [coordinate_of(dataset, dim) for dim in found.axes]
    used = {array.name for array in (*arrays, *coordinates) if array}
    unused = tuple(name for name, array in dataset.items() if name not in used and not array.is_coordinate)
    run = SingleRun(np.asarray(found.values[0], dtype=float), found.names, np.zeros(1), units=units, unused=unused)
    if found.domain is None or found.domain.dimension > len(found.axes):
        return replace(run, domain=found.domain)
    # Dates stay dates until every run is known, as the runs may start on different days.
    axes = tuple(
        GridAxis(coordinate.title, coordinate.values)
        if coordinate
        else GridAxis(dim, np.arange(sizes_of(dataset)[dim]))
        for dim, coordinate in zip(found.axes, coordinates, strict=True)
    )
    if len(axes) > 1 or axes[0].is_longitude:
        return replace(run, domain=found.domain, axes=axes)
    if axes[0].is_dated:
        return replace(run, times=axes[0].values)
    return replace(run, times=found.domain.vertices[:, 0], time_name=found.domain.names[0])


def of_record(source: SourceFile, record: Record, options: LayoutOptions) -> SingleRun:
    wanted = [item for item in checks.as_list(options.outputs) if isinstance(item, str)]
    if not record.arrays or any(
        matches(item, list(record.scalars)) and not matches(item, list(record.arrays)) for item in wanted
    ):
        return of_scalars(source, record.scalars, options)
    arrays = {name: np.atleast_1d(array.squeeze()) for name, array in record.arrays.items()}
    shape = max((array.shape for array in arrays.values()), key=np.prod)
    others = tuple(name for name, array in arrays.items() if array.shape != shape)
    leaves = {name: name.rpartition(".")[2] for name in arrays}
    tally = Counter(leaf for name, leaf in leaves.items() if name not in others)
    short = {name: leaf if tally[leaf] == 1 else name for name, leaf in leaves.items()}
    arrays = {short[name]: array for name, array in arrays.items() if name not in others}
    if len(shape) == 1:
        sheet = sheet_of_columns(source, arrays)
        has_time = options.time_column is not None or sheet.time_columns()
        run = _of_sheet(sheet if has_time else sheet_of_columns(source, {"t": np.arange(shape[0])} | arrays), options)
    else:
        if odd := [name for name, array in arrays.items() if array.dtype.kind not in "fiub"]:
            raise source.error(f"{odd[0]!r} must hold real numbers, but it holds {arrays[odd[0]].dtype}")
        domain = grid_domain(
            [np.arange(size, dtype=float) for size in shape], [f"index {k}" for k in range(len(shape))]
        )
        with source.blamed():
            run = _of_fields(
                source, {name: (array.astype(float).ravel(), domain) for name, array in arrays.items()}, options
            )
    return replace(run, scalars=record.scalars, unused=(*run.unused, *others))


def single_run(source: SourceFile, content: Content, options: LayoutOptions) -> SingleRun:
    if isinstance(content, Sheet):
        return _of_sheet(content, options)
    if isinstance(content, Tree):
        return of_record(source, content.shared, options)
    if isinstance(content, Labelled):
        return replace(_of_dataset(source, content.dataset, options), scalars=content.scalars)
    if isinstance(content, MeshFields):
        return _of_fields(source, content.fields, options)
    assert isinstance(content, Bundle)
    raise source.error(f"it is an archive of {listing(content.members, 4)}: unpack it first")
