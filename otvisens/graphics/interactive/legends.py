"""Legends as marks, which are far quicker to repaint than Matplotlib's own. Lengths are in points."""

from dataclasses import replace

import numpy as np

from otvisens.graphics.canvas import colour_key
from otvisens.graphics.marks import Area, Bounds, ColourBar, Lines, Mark, Patches, Points, Scene, label, rectangles
from otvisens.graphics.text import shorten, text_width, wrap

FONT = 7.0
_LINE = 1.22 * FONT
_HANDLE = 17.0


def _handle(mark: Lines | Points | Area, x: float, y: float) -> Mark:
    if isinstance(mark, Area):
        return Patches(rectangles(x, x + 13, y - 3, y + 3), [mark.colour], mark.alpha)
    if isinstance(mark, Points):
        return replace(mark, xy=np.array([[x + 6.5, y]]), alpha=max(mark.alpha, 0.6))
    return replace(mark, xy=np.array([[x, y], [x + 13, y]]), alpha=1.0)


def legend_marks(scene: Scene, box: Bounds, margin: float) -> list[Mark]:
    """In the `margin` on the right of `box` if there is one, else in a row along its bottom."""
    return _in_a_column(scene, box, margin) if margin else _in_a_row(scene, box)


def _keyed_marks(scene: Scene) -> list[Lines | Points | Area]:
    return [mark for mark in scene.marks if isinstance(mark, Lines | Points | Area) and mark.legend and len(mark.xy)]


def _in_a_row(scene: Scene, box: Bounds) -> list[Mark]:
    if not scene.legend.startswith("lower"):
        return []
    left, right, bottom, _ = box
    keyed = _keyed_marks(scene)
    widths = [text_width(mark.legend, FONT) + _HANDLE + 6 for mark in keyed]
    x = right - sum(widths) if "right" in scene.legend else (left + right - sum(widths)) / 2
    x = max(x, left)
    marks: list[Mark] = []
    for mark, width in zip(keyed, widths, strict=True):
        marks.append(_handle(mark, x, bottom + 8))
        marks.append(label(x + _HANDLE, bottom + 8, shorten(mark.legend, right - x, FONT), "right", FONT))
        x += width
    return marks


def _in_a_column(scene: Scene, box: Bounds, margin: float) -> list[Mark]:
    _, right, bottom, top = box
    marks: list[Mark] = []
    room = margin - _HANDLE - 6
    x = right + 5
    y = top
    for mark in _keyed_marks(scene):
        lines = [part for line in mark.legend.split("\n") for part in wrap(line, room, FONT).split("\n")][:4]
        if y - _LINE * len(lines) < bottom - 24:
            break
        marks.append(_handle(mark, x, y - _LINE / 2))
        for line in lines:
            marks.append(label(x + _HANDLE, y - _LINE / 2, shorten(line, room, FONT), "right", FONT))
            y -= _LINE
        y -= 1.5
    for bar in (mark for mark in scene.marks if isinstance(mark, ColourBar)):
        marks += colour_key(x + 4, bottom, y - 4, bar.levels, bar.colour_map, "")
    return marks
