"""Figures drawn in points on a bare page, for when lengths must be equal on both axes."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array
from . import palette
from .marks import Area, Labels, Mark, Patches, Scene, rectangles
from .text import format_numbers


def canvas_size(rows: int = 1, columns: int = 1) -> tuple[float, float]:
    """The points that a bare viewer gives to a graph, or to one cell of a grid, when there is no legend."""
    if rows * columns == 1:
        return 6.4 * 72 * 0.775, 4.8 * 72 * 0.77
    return 432 * 0.775 * columns / (1.2 * columns - 0.2), 432 * 0.77 * rows / (1.2 * rows - 0.2)


def canvas_scene(title: str, marks: Sequence[Mark], size: tuple[float, float]) -> Scene:
    return Scene(title, marks, (0.0, size[0], 0.0, size[1]), axes=False)


def disc(centre: Array, radius: float, colour: str) -> Area:
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    return Area(centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]), colour)


def colour_key(x: float, bottom: float, top: float, levels: Array, colour_map: str, title: str) -> list[Mark]:
    """An upright colour bar, with its title on the left and its values on the right."""
    edges = np.linspace(bottom, top, len(levels))
    colours = palette.to_hex(palette.level_rgb((levels[1:] + levels[:-1]) / 2, levels, colour_map))
    every = 1 + len(levels) // 8
    return [
        Patches(rectangles(x, x + 9, edges[:-1], edges[1:] + 0.4), colours),
        Labels(
            np.column_stack([np.full(len(edges), x + 12), edges])[::every], format_numbers(levels[::every]), "right"
        ),
        Labels(np.array([[x - 3, (bottom + top) / 2]]), [title], "top", rotation=90),
    ]
