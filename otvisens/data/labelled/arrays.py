"""An array with named dimensions, and what those names say of their role."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias, TypeGuard

import numpy as np

from otvisens.data.roles import ID_NAME, SPACE_NAME, TIME_NAME

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True)
class LabelledArray:
    name: str
    values: np.ndarray
    dims: tuple[str, ...]
    unit: str = ""
    is_coordinate: bool = False

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype.kind in "fiub"

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit not in ("", "1", "-") else self.name

    def ordered(self, dims: Sequence[str], sizes: Mapping[str, int]) -> np.ndarray:
        """Return the values with these dimensions, repeated along those that they lack."""
        values = self.values.transpose([self.dims.index(dim) for dim in dims if dim in self.dims])
        if len(dims) == len(self.dims):
            return values
        spread = values.reshape([sizes[dim] if dim in self.dims else 1 for dim in dims])
        return np.broadcast_to(spread, [sizes[dim] for dim in dims])


Dataset: TypeAlias = Mapping[str, LabelledArray]


def is_xarray(data: object) -> TypeGuard["xarray.DataArray | xarray.Dataset"]:
    """Recognise a DataArray or a Dataset without importing xarray."""
    return hasattr(data, "coords") and hasattr(data, "dims") and hasattr(data, "isel")


def from_xarray(data: "xarray.DataArray | xarray.Dataset") -> Dataset:
    """Return the variables and the coordinates. A lone array without a name is called y."""
    variables = data.data_vars if hasattr(data, "data_vars") else {data.name or "y": data}
    bounds = {
        (coordinate.attrs | coordinate.encoding).get(key)
        for coordinate in data.coords.values()
        for key in ("bounds", "climatology")
    }
    dataset = {}
    for name, array in {**data.coords, **variables}.items():
        if array.ndim and name not in bounds:
            dims = tuple(map(str, array.dims))
            unit = str(array.attrs.get("units", ""))
            dataset[str(name)] = LabelledArray(str(name), _values(array), dims, unit, name in data.coords)
    return dataset


def _values(array: "xarray.DataArray") -> np.ndarray:
    values = np.asarray(array.values)
    if values.dtype.kind == "O" and values.size and hasattr(values.flat[0], "calendar"):
        return _as_numpy_dates(values)
    return values


def _as_numpy_dates(dates: np.ndarray) -> np.ndarray:
    """A model's calendar may have a 30 February. Its months are stretched or squeezed to the real ones."""
    first = dates.flat[0]
    elapsed = np.array([date - first for date in dates.flat], dtype="timedelta64[s]").reshape(dates.shape)
    if np.abs(elapsed).max() < np.timedelta64(90, "D") and first.day <= 28:
        # Within a season, even steps matter more than the day of the month.
        return np.asarray(np.datetime64(first.strftime("%Y-%m-%dT%H:%M:%S").zfill(19)) + elapsed)
    months = np.array([f"{date.year:04}-{date.month:02}" for date in dates.flat], dtype="datetime64[M]")
    lengths = ((months + 1).astype("datetime64[s]") - months).astype(float) / 86400
    days = np.array([date.day - 1 + (date.hour + date.minute / 60 + date.second / 3600) / 24 for date in dates.flat])
    model_lengths = np.array([date.daysinmonth for date in dates.flat])
    is_stretched = (model_lengths > lengths) | (first.calendar == "360_day")
    days = np.where(is_stretched, days * lengths / model_lengths, days)
    return (months + np.rint(86400 * days).astype("timedelta64[s]")).reshape(dates.shape)


def sizes_of(dataset: Dataset) -> dict[str, int]:
    return {dim: size for array in dataset.values() for dim, size in zip(array.dims, array.values.shape, strict=True)}


def is_time(dataset: Dataset, dim: str) -> bool:
    return bool(TIME_NAME.fullmatch(dim)) or (dim in dataset and dataset[dim].values.dtype.kind in "Mm")


def is_place(dataset: Dataset, dim: str) -> bool:
    """Return whether a dimension runs along time or space, and so not along the runs."""
    return is_time(dataset, dim) or bool(SPACE_NAME.fullmatch(dim))


def run_dimensions(dataset: Dataset, run_count: int | None = None) -> tuple[str, ...]:
    """Return the dimension of the runs. A sweep has several: one for each of its inputs."""
    sizes = sizes_of(dataset)
    variables = [array for array in dataset.values() if not array.is_coordinate] or list(dataset.values())
    largest_first = sorted(variables, key=lambda array: -array.values.size)
    dims = dict.fromkeys(dim for array in largest_first for dim in array.dims)
    free = [dim for dim in dims if not is_place(dataset, dim) and sizes[dim] > 1]
    named = [dim for dim in free if ID_NAME.fullmatch(dim) or ID_NAME.fullmatch(dim.removesuffix("s"))]
    if fitting := [dim for dim in (*named, *free) if sizes[dim] == run_count]:
        return (fitting[0],)
    columns = Counter(
        array.dims[0] for array in dataset.values() if len(array.dims) == 1 and array.name != array.dims[0]
    )
    if listed := [dim for dim in free if columns[dim]]:
        return (max(listed, key=lambda dim: (dim in named, columns[dim])),)
    if named:
        return (max(named, key=sizes.__getitem__),)
    swept = tuple(dim for dim in free if dim in dataset and not re.fullmatch(r"(?i:var|output|quantit|qoi).*", dim))
    return swept or tuple(free or dims)[:1]


def without_single_levels(dataset: Dataset) -> Dataset:
    """Drop the dimensions of length 1, such as the only depth of a surface field."""
    squeezed = (
        replace(
            array,
            values=array.values.squeeze(),
            dims=tuple(dim for dim, size in zip(array.dims, array.values.shape, strict=True) if size != 1),
        )
        for array in dataset.values()
    )
    return {array.name: array for array in squeezed if array.dims}
