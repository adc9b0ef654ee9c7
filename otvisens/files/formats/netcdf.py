"""NetCDF files, through xarray."""

import io
import math
import warnings
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from otvisens.data.labelled.arrays import Dataset, from_xarray, without_single_levels
from otvisens.files.source import SourceFile
from otvisens.support.warn import listing

if TYPE_CHECKING:
    import xarray

_PACKAGES = "xarray netCDF4"
# What was never written holds these, in a variable that names no fill value. The format gives none to bytes.
_DEFAULT_FILLS = {
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
    "i2": -32767,
    "i4": -2147483647,
    "i8": -9223372036854775806,
    "u2": 65535,
    "u4": 4294967295,
    "u8": 18446744073709551614,
}


def _byte_count(variable: Any) -> int:  # noqa: ANN401 (netCDF4 is imported only when a file needs it)
    # Texts of varying length have no item size.
    item_size = np.dtype(variable.dtype).itemsize or 8
    return math.prod(variable.shape) * item_size


def _undecoded(source: SourceFile, xarray: ModuleType, is_classic: bool) -> "xarray.Dataset":
    if is_classic:
        # A damaged file that is mapped into memory cannot be closed.
        return xarray.open_dataset(io.BytesIO(source.head(-1)), engine="scipy", decode_cf=False)
    content = source.content if source.is_unpacked else None
    # xarray reads the coordinates as it opens a file, so the sizes are looked at first.
    with source.library("netCDF4", "netcdf", _PACKAGES).Dataset(source.path, memory=content) as file:
        source.check_size(sum(map(_byte_count, file.variables.values())))
        if file.groups and not file.variables:
            raise source.error(f"its variables are in the groups {listing(file.groups)}: save one as a file of its own")
        if file.groups:
            source.set_aside("groups, which are not read", file.groups)
    return xarray.open_dataset(content or source.path, engine="netcdf4", decode_cf=False)


def _in_own_type(variable: "xarray.Variable", attribute: str) -> np.ndarray:
    """Return an attribute as the variable would hold it: 1e20 is another number in single precision."""
    try:
        given = np.ravel(variable.attrs.get(attribute, ()))
        given = given.astype(float) if given.dtype.kind in "SU" else given
        held = given.astype(variable.dtype)
    except ValueError:
        return np.empty(0, variable.dtype)
    return held if variable.dtype.kind == "f" else held[held == given]


def _missing(variable: "xarray.Variable") -> np.ndarray:
    """Flag the raw values that the conventions call missing, but that xarray would keep."""
    marks = list(_in_own_type(variable, "missing_value"))
    if "_FillValue" not in variable.attrs and (fill := _DEFAULT_FILLS.get(variable.dtype.str[1:])):
        marks.append(variable.dtype.type(fill))
    missing = np.zeros(variable.shape, dtype=bool)
    for mark in marks:
        missing |= variable.values == mark
    return missing


def _invalid(variable: "xarray.Variable") -> np.ndarray | bool:
    """A range of another type than its packed variable is not on the scale of the raw values, and is ignored."""
    given = [
        np.ravel(variable.attrs[name]) for name in ("valid_range", "valid_min", "valid_max") if name in variable.attrs
    ]
    is_packed = bool({"scale_factor", "add_offset"} & set(variable.attrs))
    if not given or "_Unsigned" in variable.attrs or (is_packed and given[0].dtype.kind != variable.dtype.kind):
        return False
    ends = _in_own_type(variable, "valid_range")
    if len(ends):
        lowest = ends[:1]
        highest = ends[1:2]
    else:
        lowest = _in_own_type(variable, "valid_min")
        highest = _in_own_type(variable, "valid_max")
    return np.asarray((variable.values[..., None] < lowest).any(-1) | (variable.values[..., None] > highest).any(-1))


def _decoded(source: SourceFile, xarray: ModuleType, raw: "xarray.Dataset") -> "xarray.Dataset":
    for name, variable in raw.variables.items():
        if variable.dtype.kind not in "fiu" or name in raw.dims:
            continue
        missing = _missing(variable)
        invalid = _invalid(variable)
        variable.attrs.pop("missing_value", None)
        lost = missing | invalid
        if np.any(lost):
            fill = variable.attrs.setdefault("_FillValue", variable.values[lost].flat[0])
            if np.any(invalid & ~missing & (variable.values != fill)):
                source.notes.append(f"values of {name} outside its valid range are missing")
            variable.values = np.where(lost, fill, variable.values).astype(variable.dtype)
    try:
        return xarray.decode_cf(raw, decode_timedelta=False, decode_coords="all")
    except (ValueError, OverflowError, ImportError):
        # Some units, such as months since a date, have no fixed length: the times then stay numbers.
        return xarray.decode_cf(raw, decode_times=False, decode_timedelta=False)


def read_netcdf(source: SourceFile, is_classic: bool) -> tuple[Dataset, dict[str, float | str]]:
    """Return the arrays, and the single numbers among the variables and the attributes."""
    xarray = source.library("xarray", "netcdf", _PACKAGES)
    source.notes.append("NetCDF")
    # The warnings speak of how xarray holds far dates, and of the build of its libraries.
    with (
        source.blamed("NetCDF file"),
        warnings.catch_warnings(action="ignore"),
        _undecoded(source, xarray, is_classic) as raw,
    ):
        source.check_size(raw.nbytes)
        dataset = _decoded(source, xarray, raw)
        single = dataset.attrs | {name: array.values for name, array in dataset.data_vars.items() if array.size == 1}
        numbers = {name: np.asarray(array) for name, array in single.items()}
        arrays = {name: array for name, array in from_xarray(dataset).items() if array.values.size}
        source.set_aside(
            "bounds of cells, or empty",
            [name for name, array in dataset.variables.items() if array.ndim and name not in arrays],
        )
    if odd := [name for name, array in arrays.items() if len(set(array.dims)) < len(array.dims)]:
        source.notes.append(f"set aside for having a dimension twice: {listing(odd)}")
    usable = without_single_levels({name: array for name, array in arrays.items() if name not in odd})
    scalars: dict[str, float | str] = {
        name: float(array.item()) for name, array in numbers.items() if array.size == 1 and array.dtype.kind in "fiu"
    }
    return usable, scalars
