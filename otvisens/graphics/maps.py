"""Coloured maps of a field on a mesh of triangles."""

import numpy as np

from ..base.arrays import Array
from ..base.domain import Domain
from . import palette
from .layout import equal_scale, padded
from .marks import ColourBar, Mark, Patches, Scene
from .text import format_numbers, round_levels

_SMOOTH_TRIANGLES = 30000
_MAP_SIZE = (270.0, 330.0)


def seal(corners: Array, unit: float | Array, points: float = 0.45) -> Array:
    """Grows polygons by a fraction of a point, or antialiasing would show their seams. `unit` is one point."""
    spokes = (corners - corners.mean(axis=1, keepdims=True)) / unit
    lengths = np.maximum(np.linalg.norm(spokes, axis=2, keepdims=True), 1e-9)
    return corners + 2 * points * unit * spokes / lengths


def _refine(triangles: Array) -> Array:
    """Cuts (x, y, value) triangles in four until flat colours pass for the linear interpolant."""
    while 4 * len(triangles) <= _SMOOTH_TRIANGLES:
        middles = (triangles + np.roll(triangles, -1, axis=1)) / 2
        tips = np.stack([triangles, middles, np.roll(middles, 1, axis=1)], axis=2)
        triangles = np.concatenate([middles, tips.reshape(-1, 3, 3)])
    return triangles


def map_scene(title: str, domain: Domain, values: Array, colour_map: str, limits: Array | None = None) -> Scene:
    """`limits` lets several maps share one colour scale."""
    if domain.dimension != 2 or not len(domain.simplices):
        raise ValueError(
            f"a field is drawn on a 2-D mesh of triangles, but this mesh has dimension {domain.dimension} and "
            f"{len(domain.simplices)} cells: export the Field results with exportToVTKFile instead"
        )
    limits = values if limits is None else limits
    levels = round_levels(float(limits.min()), float(limits.max()))
    # The viewer's colour bar prints three digits.
    if np.abs(levels).max() > 200 * (levels[1] - levels[0]):
        title = f"{title}, minus {format_numbers(levels)[0]}"
        values, levels = values - levels[0], levels - levels[0]
    triangles = _refine(np.column_stack([domain.vertices, values])[domain.simplices])
    lower, upper = domain.vertices.min(axis=0), domain.vertices.max(axis=0)
    bounds = (*padded(lower[0], upper[0], 0.02), *padded(lower[1], upper[1], 0.02))
    if 0.3 < (bounds[1] - bounds[0]) / (bounds[3] - bounds[2]) < 3:
        bounds = equal_scale(bounds, _MAP_SIZE)
    unit = np.array([bounds[1] - bounds[0], bounds[3] - bounds[2]]) / _MAP_SIZE
    colours = palette.to_hex(palette.level_rgb(triangles[:, :, 2].mean(axis=1), levels, colour_map))
    marks: list[Mark] = [Patches(seal(triangles[:, :, :2], unit), colours), ColourBar(levels, colour_map)]
    return Scene(title, marks, bounds, domain.names[0], domain.names[1])
