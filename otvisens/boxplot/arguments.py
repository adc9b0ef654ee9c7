"""Converts and checks the arguments that only the boxplot takes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import openturns as ot

from otvisens.boxplot.analysis import BoxplotAnalysis
from otvisens.data import checks
from otvisens.data.arguments import CurvesLike, PointLike, RangeLike, SampleLike, Variables
from otvisens.data.convert import as_numbers, as_table, as_vector, is_frame
from otvisens.data.curves import as_whole_curves, without_empty_vertices
from otvisens.data.domain import Domain
from otvisens.graphics.charts.axis_scales import SCALES
from otvisens.support.arrays import Array

# One curve, or several.
NewCurvesLike: TypeAlias = ot.Field | CurvesLike
# A range of times, or one range per coordinate of a field's mesh.
MeshRangeLike: TypeAlias = RangeLike | Iterable[RangeLike]
# The kind of scale of every axis of the cobweb, or of some axes by input.
ScalesLike: TypeAlias = str | Mapping[int, str] | Mapping[str, str] | Mapping[int | str, str]


def as_levels(levels: PointLike) -> tuple[float, ...]:
    """Return distinct levels in increasing order."""
    values = {checks.as_probability(level, "each of the levels") for level in checks.as_list(levels)}
    if not values:
        raise ValueError("levels is empty: give at least one, such as [0.5, 0.95]")
    return tuple(sorted(values))


def as_bandwidth(bandwidth: PointLike) -> tuple[float, ...]:
    values = as_vector(bandwidth, "bandwidth")
    if not (len(values) and np.all(values > 0)):
        raise ValueError(f"bandwidth must be positive, got {values.tolist()}")
    return tuple(values.tolist())


def as_cluster(cluster: int, analysis: BoxplotAnalysis) -> int:
    return checks.as_integer(cluster, "the cluster index", 0, analysis.cluster_count() - 1)


def as_plane_axes(components: Variables, analysis: BoxplotAnalysis) -> tuple[int, int]:
    """Return the positions of two components, given by position or by name."""
    if analysis.component_count() == 1:
        raise ValueError("a plane needs 2 components, but there is only 1")
    axes = checks.variable_indices(components, analysis.component_names(), "component")
    if len(axes) != 2:
        raise ValueError(f"components must name 2 components, got {len(axes)}")
    return axes[0], axes[1]


def as_mesh_window(mesh_range: MeshRangeLike, dimension: int) -> Array:
    """Return one (lower, upper) row per coordinate of the mesh."""
    if isinstance(mesh_range, ot.Interval):
        pairs: Sequence[object] = list(zip(mesh_range.getLowerBound(), mesh_range.getUpperBound(), strict=True))
    elif dimension == 1 or mesh_range is None:
        pairs = [mesh_range] * dimension
    else:
        pairs = checks.as_list(mesh_range)
    if len(pairs) != dimension:
        raise ValueError(f"meshRange must have one range for each of {dimension} coordinates, got {len(pairs)}")
    return np.array([checks.as_range(pair, "meshRange") for pair in pairs])


def as_polygon(vertices: SampleLike) -> Array:
    polygon = as_table(vertices, "vertices").values
    if polygon.shape[0] < 3 or polygon.shape[1] != 2 or not np.isfinite(polygon).all():
        raise ValueError(
            f"vertices must be at least 3 finite points of dimension 2, got {checks.shown(polygon.tolist())}"
        )
    return polygon


def as_shown_inputs(inputs: Variables, names: Sequence[str]) -> tuple[int, ...]:
    shown = checks.variable_indices(inputs, names)
    if not shown:
        raise ValueError("inputs is empty: name at least one input")
    return shown


def as_scales(scales: ScalesLike, names: Sequence[str]) -> dict[int, str]:
    """Return the kind of scale by position of the input."""
    by_input = scales if isinstance(scales, Mapping) else dict.fromkeys(range(len(names)), scales)
    return {
        checks.variable_index(variable, names): checks.as_choice(kind, "scales", SCALES)
        for variable, kind in by_input.items()
    }


def _carries_mesh(curves: object) -> bool:
    if isinstance(curves, list | tuple):
        return any(isinstance(curve, ot.Field) for curve in curves)
    return isinstance(curves, ot.ProcessSample)


def _is_same_mesh(new: Domain, fitted: Domain) -> bool:
    if new.vertices.shape != fitted.vertices.shape:
        return False
    tolerance = 1e-6 * np.ptp(fitted.vertices, axis=0).max()
    return bool(np.abs(new.vertices - fitted.vertices).max() <= tolerance)


def as_new_curves(curves: NewCurvesLike, analysis: BoxplotAnalysis) -> tuple[Array, tuple[str, ...]]:
    """Return the analysed output of curves on the ensemble's mesh, one per row, and their labels if they have any."""
    domain = analysis.curves.domain
    width = len(domain.vertices)
    output_count = len(analysis.curves.names)
    labels: tuple[str, ...] = ()
    if isinstance(curves, ot.Field):
        curves = [curves]
    carries_mesh = _carries_mesh(curves)
    if not carries_mesh and not is_frame(curves):
        # A pandas series has a name, which labels the curve.
        name = getattr(curves, "name", None)
        if name is not None:
            labels = (str(name),)
        array = as_numbers(curves, "newCurves")
        is_one_curve = array.ndim == 1 or (array.shape[0] == width and array.shape[1:] in ((1,), (output_count,)))
        curves = array[None] if is_one_curve else array
    new = as_whole_curves(curves, None, "newCurves")
    if new.values.shape[1] > width:
        new = without_empty_vertices(new)
    if new.values.shape[1] != width:
        raise ValueError(f"newCurves must have the ensemble's {width} values per curve, got {new.values.shape[1]}")
    if carries_mesh and not _is_same_mesh(new.domain, domain):
        raise ValueError("newCurves are on another mesh than the ensemble: interpolate them on getMesh() first")
    if len(new.names) not in (1, output_count):
        raise ValueError(f"newCurves must have 1 or {output_count} outputs, got {len(new.names)}")
    output = analysis.settings.marginal if len(new.names) > 1 else 0
    values = np.asarray(new.values[:, :, output], dtype=float)
    if not np.isfinite(values).all():
        row, vertex = np.argwhere(~np.isfinite(values))[0]
        raise ValueError(f"newCurves must be finite, but curve {row} is {values[row, vertex]} at vertex {vertex}")
    return analysis.on_same_times(values), new.labels or labels
