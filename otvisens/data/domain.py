"""Where a curve or a field takes its values."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import cast

import numpy as np
import openturns as ot

from otvisens.data.convert import as_vector, complete_names, to_sample
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.support.state import stored
from otvisens.support.warn import counted, warn

_SECONDS = {"days": 86400.0, "h": 3600.0, "min": 60.0, "s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}


@stored("domain")
@dataclass(frozen=True)
class Domain:
    """A mesh as arrays. `weights` are its integration weights, scaled to sum to 1.

    If the values belong to cells in a plane, `cells` holds the corners of each, and the vertices are their centres.
    """

    vertices: Array
    simplices: IntArray
    weights: Array
    names: tuple[str, ...]
    cells: Array | None = None

    @property
    def dimension(self) -> int:
        return self.vertices.shape[1]

    @property
    def is_dated(self) -> bool:
        """Whether the times count days from a date, which the name of the axis gives."""
        return origin_of(self.names[0]) is not None

    def within(self, kept: Mask) -> "Domain":
        """Return the part of the domain that has the `kept` vertices."""
        if self.dimension == 1:
            return time_domain(self.vertices[kept, 0], self.names[0])
        new_numbers = np.cumsum(kept) - 1
        is_whole = kept[self.simplices].all(axis=1)
        simplices = new_numbers[self.simplices[is_whole]]
        weights = self.weights[kept] / self.weights[kept].sum()
        cells = None if self.cells is None else self.cells[kept]
        return replace(self, vertices=self.vertices[kept], simplices=simplices, weights=weights, cells=cells)

    def time_text(self, time: float) -> str:
        """Return a time as the user knows it: a date, or a number with its axis' name."""
        if (origin := origin_of(self.names[0])) is not None:
            moment = origin + np.timedelta64(round(86400 * time), "s")
            return str(np.datetime_as_string(moment, "auto")).replace("T", " ")
        name, _, unit = self.names[0].removesuffix(")").partition(" (")
        return f"{name} = {time:.6g} {unit}".rstrip()

    def time_span(self) -> str:
        first, last = (self.time_text(time) for time in (self.vertices.min(), self.vertices.max()))
        return f"from {first} to {last.rpartition(' = ')[2]}"

    def to_mesh(self) -> ot.Mesh:
        vertices = to_sample(self.vertices, self.names)
        mesh = ot.Mesh(vertices, self.simplices.tolist())
        mesh.setDescription(list(self.names))
        return mesh


def time_domain(times: Array, name: str = "t") -> Domain:
    """Return the domain of distinct times, in any order, with the weights of the trapezoidal rule."""
    order = np.argsort(times, kind="stable")
    steps = np.diff(times[order])
    if (steps == 0).any():
        raise ValueError(f"the mesh repeats the time {times[order][1:][steps == 0][0]:g}: times must be distinct")
    weights = np.empty(len(times))
    weights[order] = np.r_[steps, 0.0] + np.r_[0.0, steps] if len(steps) else 1.0
    return Domain(times[:, None], np.column_stack([order[:-1], order[1:]]), weights / weights.sum(), (name,))


def point_domain(points: Array, names: Sequence[str]) -> Domain:
    """Return the domain of scattered points, which all count alike."""
    if not np.isfinite(points).all():
        raise ValueError("the mesh has vertices that are not finite")
    no_cells = np.empty((0, points.shape[1] + 1), dtype=np.intp)
    return Domain(np.asarray(points, dtype=float), no_cells, np.full(len(points), 1 / len(points)), tuple(names))


def origin_of(name: str) -> np.datetime64 | None:
    """Return the first date, if this is the name that `as_times` gives to an axis of dates."""
    match = re.fullmatch(r"Days since (\d{4}-\d\d-\d\d(T[\d:.]+)?)", name)
    try:
        return np.datetime64(match[1], "s") if match else None
    except ValueError:
        return None


def as_times(values: object, name: str = "t") -> tuple[Array, str]:
    """Return numbers, dates or durations as numbers, with the title of their axis, which says what they count."""
    kind = getattr(getattr(values, "dtype", None), "kind", "")
    if kind == "M":
        dates = np.asarray(values, dtype="datetime64[us]")
        first = dates[~np.isnat(dates)].min(initial=np.datetime64("9999"))
        return (dates - first) / np.timedelta64(1, "D"), f"Days since {np.datetime_as_string(first, 'auto')}"
    if kind != "m":
        return as_vector(values, "mesh"), name
    seconds = np.asarray(values) / np.timedelta64(1, "s")
    longest = np.nanmax(np.abs(seconds), initial=0.0)
    unit = next((symbol for symbol, size in _SECONDS.items() if longest >= 3 * size), "s")
    quantity = "Time" if name == "t" else name
    return seconds / _SECONDS[unit], f"{quantity} ({unit})"


def as_domain(mesh: object) -> Domain:
    """Return the domain of an ot.Mesh, of a table of coordinates, or of a list of times, dates or durations."""
    if isinstance(mesh, np.ndarray | ot.Sample) and len(np.shape(mesh)) == 2 and min(np.shape(mesh)) in (2, 3):
        points = np.array(mesh, dtype=float)
        if points.shape[1] > 3:
            points = points.T
        return point_domain(points, ("x", "y", "z")[: points.shape[1]])
    if not isinstance(mesh, ot.Mesh):
        name = mesh.getDescription()[0] if isinstance(mesh, ot.Sample) else getattr(mesh, "name", None)
        time_name = name if isinstance(name, str) and name not in ("", "v0") else "t"
        times, title = as_times(_typed(mesh), time_name)
        return time_domain(as_vector(times, "mesh"), title)
    vertices = np.array(mesh.getVertices()).reshape(mesh.getVerticesNumber(), mesh.getDimension())
    if not np.isfinite(vertices).all():
        raise ValueError("the mesh has vertices that are not finite")
    names = complete_names(list(mesh.getDescription()), mesh.getDimension(), "x")
    if mesh.getDimension() == 1:
        return time_domain(vertices[:, 0], "t" if names[0] in ("t0", "v0", "x0") else names[0])
    simplices = np.array(mesh.getSimplices(), dtype=np.intp).reshape(-1, mesh.getDimension() + 1)
    return Domain(vertices, simplices, _lumped_weights(mesh, simplices), names)


def is_calendar(items: object) -> bool:
    """Return whether a list or an index holds dates or durations."""
    return getattr(getattr(_typed(items), "dtype", None), "kind", "f") in "Mm"


def _typed(items: object) -> object:
    """Give NumPy's type to dates, durations and pandas' periods, which a list or an index may hold as objects."""
    if hasattr(items, "freq") and hasattr(items, "to_timestamp"):
        return items.to_timestamp()
    if isinstance(items, list | tuple) or getattr(getattr(items, "dtype", None), "kind", "") == "O":
        listed = list(cast("Iterable[object]", items))
        for kinds, dtype in (
            ((date, np.datetime64), "datetime64[us]"),
            ((timedelta, np.timedelta64), "timedelta64[ns]"),
        ):
            if listed and all(isinstance(item, kinds) for item in listed):
                return np.array(listed, dtype=dtype)
    return items


def _lumped_weights(mesh: ot.Mesh, simplices: IntArray) -> Array:
    """Share each cell's volume between its vertices.

    Mesh.computeWeights does the same, but refuses a mesh in which some vertex belongs to no cell.
    """
    size = mesh.getVerticesNumber()
    if not len(simplices):
        return np.full(size, 1.0 / size)
    volumes = np.repeat(np.array(mesh.computeSimplicesVolume()), simplices.shape[1])
    weights = np.bincount(simplices.ravel(), volumes, size).astype(float)
    if not weights.any():
        raise ValueError("the cells of the mesh have no volume")
    if not weights.all():
        warn(f"no cell of the mesh touches {counted(int((weights == 0).sum()), 'node')}: they get no weight")
    weights = np.maximum(weights, 1e-16 * weights.max())  # modes are divided by the root of the weights
    return weights / weights.sum()
