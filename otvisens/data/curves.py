"""Ensembles of curves or fields, from whatever form users hold them in."""

import math
from dataclasses import dataclass, replace

import numpy as np
import openturns as ot

from otvisens.data.convert import arrow_columns, arrow_curves, as_numbers, complete_names, is_frame, to_sample
from otvisens.data.domain import Domain, as_domain, is_calendar, time_domain
from otvisens.data.labelled.arrays import from_xarray, is_xarray, run_dimensions, without_single_levels
from otvisens.data.labelled.runs import OutputArray, default_outputs, output_array, run_labels
from otvisens.data.tiles import TILE_VALUES, CurveValues, SomeColumns, Stored, StoredArray, is_dask, is_stored
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.support.state import stored
from otvisens.support.warn import warn

# Above this size a user's array is read in place, as a copy would double the memory.
COPY_LIMIT_BYTES = 64 * 2**20


@stored("curves")
@dataclass(frozen=True)
class Curves:
    """One curve or field per run. `values` has the shape (runs, vertices, outputs) and any real type.

    If some runs stop early, `ends` has the last time of each, or NaN for a failed one. After it, the values only repeat
    the last one.
    """

    values: CurveValues
    domain: Domain
    names: tuple[str, ...]
    labels: tuple[str, ...] | None
    ends: Array | None = None

    def reached(self, rows: IntArray) -> Mask:
        """Flag for some runs the vertices that each gets to."""
        times = self.domain.vertices[:, 0]
        return np.ones((len(rows), len(times)), dtype=bool) if self.ends is None else times <= self.ends[rows, None]

    def marginal(self, output: int) -> "Curves":
        return replace(self, values=np.asarray(self.values[:, :, output])[:, :, None], names=(self.names[output],))


def as_curves(curves: object, mesh: object = None, name: str = "curves") -> Curves:
    """Convert the user's curves, and leave out the vertices at which no run has a value."""
    if isinstance(curves, Curves):
        return curves
    whole = as_whole_curves(curves, mesh, name)
    masked = without_empty_vertices(whole)
    if masked is not whole:
        warn(mask_note(whole, masked))
    return masked


def mask_note(whole: Curves, masked: Curves) -> str:
    count = whole.values.shape[1]
    kept = masked.values.shape[1]
    return f"no run has a value at {count - kept:,} of the {count:,} points, so the other {kept:,} are analysed"


def without_empty_vertices(curves: Curves) -> Curves:
    """Leave out the vertices that are missing in every run, as under a land mask. They are no failure of the runs."""
    values = curves.values
    size, width, count = curves.values.shape
    empty = np.ones((count, width), dtype=bool)
    start = 0
    step = 1
    # One whole run settles it, so the first is read alone.
    while start < size and empty.any():
        for output in np.flatnonzero(empty.any(axis=1)).tolist():
            empty[output] &= ~np.isfinite(values[:, :, output][start : start + step]).any(axis=0)
        start += step
        step = max(TILE_VALUES // width, 1)
    in_all_outputs = ~empty.any(axis=0)
    kept = np.asarray(in_all_outputs if in_all_outputs.sum() > 1 else ~empty[0])
    if kept.all() or kept.sum() < 2:
        return curves
    if isinstance(values, Stored):
        array = values.array
        columns = np.flatnonzero(kept)
        values = Stored(array[:, columns] if is_dask(array) else SomeColumns(array, columns))
    else:
        values = np.compress(kept, values, axis=1)
    return replace(curves, values=values, domain=curves.domain.within(kept))


def labelled_outputs(data: object, name: str) -> tuple[OutputArray, tuple[str, ...] | None]:
    """Return the outputs in an xarray object, and the labels of its runs."""
    dataset = without_single_levels(from_xarray(data)) if is_xarray(data) else {}
    if not dataset:
        raise ValueError(f"{name} holds no array with several values")
    run_dims = run_dimensions(dataset)
    if not hasattr(data, "data_vars"):
        # Only a Dataset can be a sweep, with a dimension per input.
        run_dims = run_dims[:1]
    return output_array(dataset, default_outputs(dataset, run_dims), run_dims), run_labels(dataset, run_dims)


def _labelled_curves(data: object, mesh: object, name: str) -> Curves:
    outputs, labels = labelled_outputs(data, name)
    if not outputs.domain:
        curves = as_whole_curves(outputs.values.swapaxes(1, 2), mesh, name)
        return Curves(curves.values, curves.domain, ("y",), labels)
    curves = as_whole_curves(outputs.values, mesh, name)
    domain = outputs.domain if mesh is None else curves.domain
    return Curves(curves.values, domain, outputs.names, labels)


def as_whole_curves(curves: object, mesh: object, name: str) -> Curves:
    """Convert a ProcessSample, a list of fields or an array. A large array is read in place rather than copied."""
    if isinstance(curves, Curves):
        return curves
    if is_xarray(curves):
        return _labelled_curves(curves, mesh, name)
    if (columns := arrow_columns(curves)) and arrow_curves(curves) is None:
        curves = to_sample(as_numbers(curves, name), list(columns))
    names: list[str] = []
    if isinstance(curves, list | tuple) and curves and all(isinstance(item, ot.Field) for item in curves):
        mesh = curves[0].getMesh() if mesh is None else mesh
        names = list(curves[0].getValues().getDescription())
        curves = [np.array(item.getValues()) for item in curves]
    if isinstance(curves, ot.ProcessSample):
        if not curves.getSize():
            raise ValueError(f"{name} is empty")
        mesh = curves.getMesh() if mesh is None else mesh
        names = list(curves[0].getDescription())
        values = _process_sample_values(curves)
    elif is_stored(curves) and (is_dask(curves) or math.prod(curves.shape) * curves.dtype.itemsize > COPY_LIMIT_BYTES):
        return _stored_curves(curves, mesh, name)
    else:
        values = as_numbers(curves, name)
        if values.nbytes <= COPY_LIMIT_BYTES:
            values = np.array(values, dtype=float, order="C")
    _check_shape(values.shape, name)
    return _described(values if values.ndim == 3 else values[:, :, None], curves, mesh, names, name)


def _check_shape(shape: tuple[int, ...], name: str) -> None:
    if len(shape) not in (2, 3) or not math.prod(shape) > 0:
        raise ValueError(f"{name} must have one row per curve and one column per vertex, got shape {shape}")


def _stored_curves(array: StoredArray, mesh: object, name: str) -> Curves:
    _check_shape(array.shape, name)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, got values of type {array.dtype}")
    return _described(Stored(array), array, mesh, [], name)


def _described(values: CurveValues, curves: object, mesh: object, names: list[str], name: str) -> Curves:
    """Give the values their domain, names and labels. `curves` is what the user passed."""
    domain = _header_domain(curves, values.shape[1]) if mesh is None else as_domain(mesh)
    if len(domain.vertices) != values.shape[1]:
        hint = ": are the curves in columns? Transpose them" if len(domain.vertices) == len(values) else ""
        raise ValueError(
            f"the mesh has {len(domain.vertices)} vertices but each row of {name} has {values.shape[1]} values{hint}"
        )
    if values.shape[2] == 1 and names in ([], [""], ["v0"]):
        names = ["y"]
    return Curves(values, domain, complete_names(names, values.shape[2], "y"), _row_labels(curves))


def _process_sample_values(sample: ot.ProcessSample) -> Array:
    size = sample.getSize()
    vertices = sample.getMesh().getVerticesNumber()
    values = np.empty((size, vertices, sample.getDimension()))
    # Either loop is faster than np.asarray(sample), so take the one with fewer turns.
    if size <= vertices:
        for run in range(size):
            values[run] = sample[run]
    else:
        for vertex in range(vertices):
            values[:, vertex] = sample.getSampleAtVertex(vertex)
    return values


def _header_domain(curves: object, size: int) -> Domain:
    """Take the times from a header of numbers, dates or durations. Without one, they are 0, 1, 2..."""
    if is_frame(curves):
        header = curves.columns
        if is_calendar(header):
            return as_domain(header)
    else:
        header = curves.getDescription() if isinstance(curves, ot.Sample) else []
    name = getattr(header, "name", None)
    try:
        times = np.array([float(item) for item in header])
    except (TypeError, ValueError):
        times = np.empty(0)
    if len(times) != size or not np.isfinite(times).all():
        times = np.arange(size, dtype=float)
    return time_domain(times, name if isinstance(name, str) else "t")


def _row_labels(curves: object) -> tuple[str, ...] | None:
    """Return a data frame's index, unless it only numbers the rows."""
    if not is_frame(curves) or list(curves.index) == list(range(len(curves))):
        return None
    return tuple(str(label) for label in curves.index)
