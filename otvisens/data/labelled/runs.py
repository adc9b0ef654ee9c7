"""The inputs and the outputs that labelled arrays hold."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from otvisens.data.categories import as_categories
from otvisens.data.convert import Table
from otvisens.data.domain import Domain, as_times, point_domain
from otvisens.data.labelled.arrays import Dataset, LabelledArray, is_place, is_time, sizes_of
from otvisens.data.labelled.grids import grid_domain
from otvisens.data.roles import ID_NAME
from otvisens.support.arrays import Array, mean_of_known
from otvisens.support.warn import listing, warn

_COORDINATES = ("x|lon(gitude)?", "y|lat(itude)?", "z|depth|height")
_REPETITIONS = re.compile("(?i:(rep|repeat|repetition|replicate|replication|replica|seed)s?)")


@dataclass(frozen=True)
class OutputArray:
    """`values` has the shape (runs, vertices, outputs). Separate numbers have one vertex, and no `domain`."""

    values: np.ndarray
    names: tuple[str, ...]
    domain: Domain | None
    # The dimensions that the vertices run along, the last one fastest.
    axes: tuple[str, ...] = ()


def _as_text(item: object) -> str:
    if isinstance(item, bytes):
        return item.decode(errors="replace")
    if isinstance(item, float):
        return f"{item:.15g}"
    return str(item)


def as_texts(values: np.ndarray) -> list[str]:
    """Return labels as users wrote them, whether they are bytes, whole numbers or dates."""
    if values.dtype.kind == "M":
        return np.datetime_as_string(values, "auto").tolist()
    return [_as_text(item) for item in values.tolist()]


def run_columns(dataset: Dataset, run_dims: Sequence[str]) -> dict[str, np.ndarray]:
    """Return the arrays that have one value per run."""
    sizes = sizes_of(dataset)
    return {
        name: array.ordered(run_dims, sizes).ravel()
        for name, array in dataset.items()
        if set(array.dims) <= set(run_dims)
    }


def run_labels(dataset: Dataset, run_dims: Sequence[str]) -> tuple[str, ...] | None:
    """Return the coordinate of the runs' dimension, unless it is an input that was swept."""
    if len(run_dims) != 1 or run_dims[0] not in dataset or len(dataset[run_dims[0]].dims) != 1:
        return None
    values = dataset[run_dims[0]].values
    return tuple(as_texts(values)) if values.dtype.kind != "f" or ID_NAME.fullmatch(run_dims[0]) else None


def input_table(dataset: Dataset, run_dims: Sequence[str]) -> Table:
    """Return the arrays of one value per run, or else the columns of the only matrix."""
    columns = run_columns(dataset, run_dims)
    if run_labels(dataset, run_dims) is not None:
        columns.pop(run_dims[0])
    if not columns:
        matrix = output_array(dataset, default_outputs(dataset, run_dims), run_dims, as_columns=True)
        return Table(np.array(matrix.values[:, 0], dtype=float), matrix.names)
    values = np.empty((len(next(iter(columns.values()))), len(columns)))
    categories = {}
    for k, column in enumerate(columns.values()):
        if column.dtype.kind in "fiub":
            values[:, k] = column
        else:
            values[:, k], categories[k] = as_categories(as_texts(column), "the inputs")
    return Table(values, tuple(columns), categories)


def default_outputs(dataset: Dataset, run_dims: Sequence[str]) -> list[LabelledArray]:
    """Return the first array that has several values per run, with all those of the same dimensions."""
    found = [
        array
        for array in dataset.values()
        if array.is_numeric and not array.is_coordinate and set(run_dims) <= set(array.dims)
    ]
    if not found:
        raise ValueError(f"no array of numbers has the runs' dimension, {listing(run_dims)}")

    def priority(array: LabelledArray) -> tuple[bool, bool]:
        has_place = any(is_place(dataset, dim) for dim in array.dims)
        return has_place, len(array.dims) > len(run_dims)

    leader = max(found, key=priority)
    return [array for array in found if set(array.dims) == set(leader.dims)]


def coordinate_of(dataset: Dataset, dim: str) -> LabelledArray | None:
    along = [array for array in dataset.values() if array.dims == (dim,) and array.values.dtype.kind in "fiuMm"]
    named = [array for array in along if array is dataset.get(dim)]
    if not named:
        named = [array for array in along if is_time(dataset, array.name)]
    return next(iter(named), None)


def _axis(dataset: Dataset, dim: str, size: int) -> tuple[Array, str]:
    """Return the positions along a dimension, and the title of its axis."""
    if (coordinate := coordinate_of(dataset, dim)) is None:
        return np.arange(size, dtype=float), "t" if dim.startswith("dim_") else dim
    return as_times(coordinate.values, coordinate.title)


def _domain(dataset: Dataset, dims: Sequence[str]) -> Domain:
    along = [array for array in dataset.values() if array.dims == tuple(dims) and array.is_numeric]
    places = [array for pattern in _COORDINATES for array in along if re.fullmatch(pattern, array.name, re.I)]
    if len(dims) == 1 and len(places) > 1 and not is_time(dataset, dims[0]):
        return point_domain(np.column_stack([place.values for place in places]), [place.title for place in places])
    sizes = sizes_of(dataset)
    axes, titles = zip(*(_axis(dataset, dim, sizes[dim]) for dim in dims), strict=True)
    return grid_domain(axes, titles)


def _column_dimensions(dataset: Dataset, others: Sequence[str]) -> list[str]:
    """Return the dimensions that list separate outputs, as wells or variables do, and are no axis."""

    def has_positions(dim: str) -> bool:
        return dim in dataset and dataset[dim].values.dtype.kind in "fiu" and not ID_NAME.fullmatch(dim)

    def is_named(dim: str) -> bool:
        return dim in dataset and dataset[dim].values.dtype.kind in "OUS"

    axes = [dim for dim in others if not is_named(dim) and (is_place(dataset, dim) or has_positions(dim))]
    if any(is_time(dataset, dim) for dim in axes):
        axes = [dim for dim in axes if is_place(dataset, dim) or sizes_of(dataset)[dim] > 12]
    unnamed = [dim for dim in others if not is_named(dim)]
    # Dimensions that someone has named, and that list no variables, are those of a field.
    axes = axes or [dim for dim in unnamed if not re.match(r"(?i:dim_|var|out|quantit|comp)", dim)] or unnamed[:1]
    return [dim for dim in others if dim not in axes]


def _mean_of_repetitions(array: LabelledArray, run_dims: Sequence[str]) -> LabelledArray:
    repeated = [dim for dim in array.dims if dim not in run_dims and _REPETITIONS.fullmatch(dim)]
    if not repeated or not array.is_numeric:
        return array
    warn(
        f"{array.name} is repeated along {repeated[0]!r}, so its mean along that is studied. To study the noise too, "
        "give each repetition a row of its own"
    )
    dims = tuple(dim for dim in array.dims if dim != repeated[0])
    return replace(array, values=mean_of_known(array.values, array.dims.index(repeated[0])), dims=dims)


def output_array(
    dataset: Dataset, arrays: Sequence[LabelledArray], run_dims: Sequence[str], as_columns: bool = False
) -> OutputArray:
    """Gather arrays of the same dimensions. With `as_columns`, no dimension is taken for an axis."""
    arrays = [_mean_of_repetitions(array, run_dims) for array in arrays]
    sizes = sizes_of(dataset)
    others = [dim for dim in arrays[0].dims if dim not in run_dims]
    for array in arrays:
        if not array.is_numeric or set(array.dims) != {*run_dims, *others}:
            raise ValueError(
                f"the output {array.name!r} must hold numbers along {listing([*run_dims, *others])}, but it holds "
                f"{array.values.dtype} along {listing(array.dims)}"
            )
    listed = others if as_columns else _column_dimensions(dataset, others)
    axes = [dim for dim in others if dim not in listed]
    shape = [math.prod(sizes[dim] for dim in dims) for dims in (run_dims, axes, listed)]
    parts = [array.ordered([*run_dims, *axes, *listed], sizes).reshape(shape) for array in arrays]
    levels = [as_texts(dataset[dim].values if dim in dataset else np.arange(sizes[dim])) for dim in listed]

    def name_of(array: LabelledArray, labels: tuple[str, ...]) -> str:
        if len(arrays) == 1 and labels and not any(label.isdigit() for label in labels):
            return " ".join(labels)
        if all(map(str.isdigit, labels)):
            return array.name + "_".join(labels)
        return " ".join([array.name, *labels])

    names = tuple(name_of(array, labels) for array in arrays for labels in product(*levels))
    values = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2)
    return OutputArray(values, names, _domain(dataset, axes) if axes else None, tuple(axes))


def other_outputs(dataset: Dataset, names: Sequence[str], run_dims: Sequence[str]) -> list[OutputArray]:
    """Gather by their dimensions those of some arrays that may be outputs. Separate numbers come last, together."""
    groups: dict[frozenset[str], list[LabelledArray]] = {}
    for array in (dataset[name] for name in names):
        is_output = array.is_numeric and not array.is_coordinate and not ID_NAME.fullmatch(array.name)
        if is_output and set(run_dims) <= set(array.dims) and not is_time(dataset, array.name):
            groups.setdefault(frozenset(array.dims), []).append(array)
    found = [output_array(dataset, arrays, run_dims) for arrays in groups.values()]
    curves = [output for output in found if output.domain is not None]
    numbers = [output for output in found if output.domain is None]
    if not numbers:
        return curves
    values = np.concatenate([output.values for output in numbers], axis=2)
    return [*curves, OutputArray(values, tuple(name for output in numbers for name in output.names), None)]
