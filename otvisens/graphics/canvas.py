"""Figures drawn in points on a bare page, for when lengths must be equal on both axes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.marks import Area, Bounds, ColourBar, Labels, Lines, Mark, Patches, Scene, Shading, rectangles
from otvisens.graphics.text import format_numbers, shorten_all, text_width
from otvisens.support.arrays import Array


def canvas_size(rows: int = 1, columns: int = 1) -> tuple[float, float]:
    """The points that a bare viewer gives to a graph, or to one cell of a grid, when there is no legend."""
    if rows * columns == 1:
        return 6.4 * 72 * 0.775, 4.8 * 72 * 0.77
    return 432 * 0.775 * columns / (1.2 * columns - 0.2), 432 * 0.77 * rows / (1.2 * rows - 0.2)


def canvas_scene(title: str, marks: Sequence[Mark], size: tuple[float, float], legend: str = "upper left") -> Scene:
    return Scene(title, marks, (0.0, size[0], 0.0, size[1]), axes=False, legend=legend)


def disc(centre: Array, radius: float, colour: str) -> Area:
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    return Area(centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]), colour)


def colour_key(x: float, bottom: float, top: float, levels: Array, colour_map: str, title: str) -> list[Mark]:
    """An upright colour bar, with its title on the left and its values on the right."""
    edges = np.linspace(bottom, top, len(levels))
    colours = palette.to_hex(palette.level_rgb((levels[1:] + levels[:-1]) / 2, levels, colour_map))
    step = 1 + len(levels) // 8
    anchors = np.column_stack([np.full(len(edges), x + 12), edges])
    return [
        Patches(rectangles(x, x + 9, edges[:-1], edges[1:] + 0.4), colours),
        Labels(anchors[::step], format_numbers(levels[::step]), "right"),
        Labels(np.array([[x - 3, (bottom + top) / 2]]), [title], "top", rotation=90),
    ]


def page_size(title: str) -> tuple[float, float]:
    """The points of a single graph with a legend, for which the viewer trims the margins."""
    return 439.0, 308.0 - 14.4 * title.count("\n")


def swatches(names: Sequence[str], colours: Sequence[str], width: float, font: float) -> tuple[list[Mark], float]:
    """Named colours flowing in rows down from y = 0, and their height."""
    names = shorten_all(names, width / (2.2 if len(names) < 7 else 4.6), font)
    x = 0.0
    y = -0.7 * font
    anchors = []
    for name in names:
        needed = text_width(name, font) + 2.5 * font
        if x and x + needed > width + font:
            x = 0.0
            y -= 1.4 * font
        anchors.append((x, y))
        x += needed
    xy = np.reshape(anchors, (-1, 2))
    boxes = rectangles(xy[:, 0], xy[:, 0] + font, xy[:, 1] - 0.4 * font, xy[:, 1] + 0.5 * font)
    labels = Labels(xy + np.array([1.3 * font, 0]), names, "right", font)
    height = 0.7 * font - y
    return [Patches(boxes, colours), labels], height


def frame(box: Bounds, colour: str, width: float = 0.6) -> Lines:
    return Lines(rectangles(*box)[0, [0, 1, 2, 3, 0, 1]], colour, width)


def placed(marks: Sequence[Mark], source: Bounds, target: Bounds) -> list[Mark]:
    """Marks moved and scaled from one box to another, without their legends."""
    scale = np.array([(target[k + 1] - target[k]) / (source[k + 1] - source[k]) for k in (0, 2)])
    shift = np.array(target[::2]) - scale * source[::2]
    moved: list[Mark] = []
    for mark in marks:
        if isinstance(mark, Patches):
            moved.append(replace(mark, corners=mark.corners * scale + shift))
        elif isinstance(mark, Labels):
            moved.append(replace(mark, xy=mark.xy * scale + shift))
        elif isinstance(mark, Shading):
            moved.append(
                replace(mark, x=mark.x * scale[0] + shift[0], y=mark.y * scale[1] + shift[1], colour_bar=False)
            )
        elif not isinstance(mark, ColourBar):
            moved.append(replace(mark, xy=mark.xy * scale + shift, legend=""))
    return moved


def shifted(marks: Sequence[Mark], x: float, y: float) -> list[Mark]:
    return placed(marks, (0, 1, 0, 1), (x, x + 1, y, y + 1))
