"""Coloured maps of a field on triangles, on cells or on scattered points."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from otvisens.data.domain import Domain
from otvisens.data.roles import is_time_title
from otvisens.graphics import palette
from otvisens.graphics.layout import equal_scale, padded
from otvisens.graphics.marks import ColourBar, Patches, Scene, area_key, rectangles, seal
from otvisens.graphics.text import format_numbers, round_levels
from otvisens.support.arrays import Array, IntArray
from otvisens.support.wording import joined

_MAP_SIZE = (260.0, 330.0)
_MOST_PIXELS = 120
_MOST_DISCS = 3000
_MOST_ASPECT = 15


def _layers(triangles: Array, levels: Array) -> tuple[Array, Array]:
    """Quadrilaterals that paint (x, y, value) triangles level by level, lowest first, and the value of each."""
    ordered = np.take_along_axis(triangles, np.argsort(triangles[:, :, 2:], axis=1), axis=1)
    quads = [ordered[:, [0, 1, 2, 2]]]
    values = [ordered[:, 0, 2]]
    for level in levels[1:-1]:
        low, middle, high = ordered[(ordered[:, 0, 2] < level) & (level < ordered[:, 2, 2])].transpose(1, 0, 2)
        keeps_middle = middle[:, 2:] >= level
        start = np.where(keeps_middle, low, middle)
        end = np.where(keeps_middle, middle, high)
        cuts = [a + (level - a[:, 2:]) / (b[:, 2:] - a[:, 2:]) * (b - a) for a, b in ((low, high), (start, end))]
        quads.append(np.stack([*cuts, end, high], axis=1))
        values.append(np.full(len(low), level))
    order = np.argsort(np.concatenate(values), kind="stable")
    return np.concatenate(quads)[order, :, :2], np.concatenate(values)[order]


def pixels_of(domain: Domain, most: int | None = None) -> tuple[Array, IntArray, list[int]]:
    """Return the pixels of a plane, the pixel of each vertex, and the plane's two axes.

    `most` limits their number to its square.
    A domain of more dimensions is averaged along time, or else where it is thinnest.
    """
    spans = [
        0.0 if is_time_title(name) else np.ptp(column)
        for name, column in zip(domain.names, domain.vertices.T, strict=True)
    ]
    axes = sorted(np.argsort(spans, kind="stable")[-2:].tolist())
    cuts = []
    places = []
    levels = [np.unique(domain.vertices[:, axis]) for axis in axes]
    size = len(domain.vertices)
    places_on_grid = len(levels[0]) * len(levels[1])
    is_grid = min(map(len, levels)) > 1 and places_on_grid <= min(4 * size, (most or size) ** 2)
    count = int(np.clip(np.sqrt(size / 4), 2, most or _MOST_PIXELS))
    for axis, nodes in zip(axes, levels, strict=True):
        if is_grid:
            middles = (nodes[1:] + nodes[:-1]) / 2
            cuts.append(np.r_[2 * nodes[0] - middles[0], middles, 2 * nodes[-1] - middles[-1]])
        else:
            cuts.append(np.linspace(*padded(nodes[0], nodes[-1], 1e-6), count + 1))
        places.append(np.searchsorted(cuts[-1], domain.vertices[:, axis]) - 1)
    (i, j), owners = np.unique(places, axis=1, return_inverse=True)
    return rectangles(cuts[0][i], cuts[0][i + 1], cuts[1][j], cuts[1][j + 1]), owners.ravel(), axes


def with_drawn_cells(domain: Domain) -> Domain:
    """Give a small disc to each of some points in a plane, if they are few or lie along lines, as round a wing."""
    count = len(domain.vertices)
    are_bare_points = domain.dimension == 2 and domain.cells is None and not len(domain.simplices)
    if not are_bare_points or not 4 <= count <= _MOST_DISCS or any(map(is_time_title, domain.names)):
        return domain
    points = domain.vertices
    size = float(np.ptp(points, axis=0).max())
    distances, neighbours = KDTree(points).query(points, min(count, 5))
    offsets = points[neighbours] - points[neighbours].mean(axis=1, keepdims=True)
    narrow, wide = np.linalg.eigvalsh(offsets.swapaxes(1, 2) @ offsets).T
    is_grid = np.prod([len(np.unique(axis)) for axis in points.T]) <= 4 * count
    if is_grid or not size:
        return domain
    lie_along_lines = np.mean(narrow < 0.02 * wide) > 0.7
    radius = 0.012 * size if lie_along_lines else max(0.7 * np.median(distances[:, 1]), 0.008 * size)
    angles = np.linspace(0, 2 * np.pi, 8, endpoint=False)
    return replace(domain, cells=points[:, None] + radius * np.column_stack([np.cos(angles), np.sin(angles)]))


def _framed(title: str, domain: Domain, axes: list[int], quads: Array, colours: Sequence[str]) -> Scene:
    """Draw coloured cells in their true proportions, unless an axis is time or they would be a sliver."""
    lower = quads.min(axis=(0, 1))
    upper = quads.max(axis=(0, 1))
    bounds = (*padded(lower[0], upper[0], 0.02), *padded(lower[1], upper[1], 0.02))
    has_time = any(is_time_title(domain.names[axis]) for axis in axes)
    is_isometric = not has_time and 1 / _MOST_ASPECT < (bounds[1] - bounds[0]) / (bounds[3] - bounds[2]) < _MOST_ASPECT
    if is_isometric:
        bounds = equal_scale(bounds, _MAP_SIZE)
    unit = np.array([bounds[1] - bounds[0], bounds[3] - bounds[2]]) / _MAP_SIZE
    # Two coats, as the seams of slivers still show through one.
    marks = [Patches(seal(quads, unit, 0.3), colours)] * 2
    return Scene(title, marks, bounds, domain.names[axes[0]], domain.names[axes[1]], is_isometric=is_isometric)


def class_map_scene(
    title: str, domain: Domain, classes: IntArray, colours: Mapping[int, str], names: Mapping[int, str]
) -> Scene:
    """Colour each place by its class. A cell that holds several places takes the commonest."""
    domain = with_drawn_cells(domain)
    axes = [0, 1]
    if domain.cells is not None:
        quads = domain.cells
        shown = classes
    elif domain.dimension == 2 and len(domain.simplices):
        # Each corner takes the third of its triangle that is nearest to it.
        corners = domain.vertices[domain.simplices]
        centres = np.broadcast_to(corners.mean(axis=1, keepdims=True), corners.shape)
        before, after = ((corners + np.roll(corners, turn, axis=1)) / 2 for turn in (1, -1))
        quads = np.stack([corners, after, centres, before], axis=2).reshape(-1, 4, 2)
        shown = classes[domain.simplices].ravel()
    else:
        quads, owners, axes = pixels_of(domain)
        kinds, codes = np.unique(classes, return_inverse=True)
        votes = np.zeros((len(quads), len(kinds)))
        np.add.at(votes, (owners, codes), domain.weights)
        shown = kinds[votes.argmax(axis=1)]
    scene = _framed(title, domain, axes, quads, [colours[kind] for kind in shown.tolist()])
    keys = [area_key(colours[kind], names[kind]) for kind in names if kind in shown]
    return replace(scene, marks=[*scene.marks, *keys], legend="beside")


def map_scene(title: str, domain: Domain, values: Array, colour_map: str, limits: Array | None = None) -> Scene:
    """`limits` lets several maps share one colour scale."""
    cells = with_drawn_cells(domain).cells
    axes = [0, 1]
    if cells is None and (domain.dimension != 2 or not len(domain.simplices)):
        cells, owners, axes = pixels_of(domain)
        values = np.bincount(owners, domain.weights * values) / np.bincount(owners, domain.weights)
        hidden = [name for axis, name in enumerate(domain.names) if axis not in axes]
        if hidden:
            title += "\nmean along " + joined("time" if is_time_title(name) else name for name in hidden)
    limits = values if limits is None else limits
    levels = round_levels(float(limits.min()), float(limits.max()))
    # The viewer's colour bar prints three digits.
    if np.abs(levels).max() > 200 * (levels[1] - levels[0]):
        title = f"{title}, minus {format_numbers(levels)[0]}"
        values = values - levels[0]
        levels = levels - levels[0]
    if cells is None:
        cells, values = _layers(np.column_stack([domain.vertices, values])[domain.simplices], levels)
    colours = palette.to_hex(palette.level_rgb(values, levels, colour_map))
    scene = _framed(title, domain, axes, cells, colours)
    return replace(scene, marks=[*scene.marks, ColourBar(levels, colour_map)])
