"""A table of numbers as a figure."""

from collections.abc import Sequence

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.canvas import canvas_scene, frame
from otvisens.graphics.marks import Labels, Mark, Patches, Scene, label, rectangles
from otvisens.graphics.text import shorten, shorten_all, text_width, wrap
from otvisens.support.arrays import Array


def _heading(name: str, width: float, font: float) -> str:
    """Wrap a column's name in at most five lines, which keep both its ends."""
    lines = [part for line in name.split("\n") for part in wrap(line, width, font).split("\n")]
    if len(lines) > 5:
        lines = lines[:2] + lines[-3:]
    return "\n".join(shorten(line, width, font) for line in lines)


def table_scene(
    title: str,
    rows: Sequence[str],
    columns: Sequence[str],
    texts: list[list[str]],
    rgb: Array,
    note: str,
    size: tuple[float, float],
    framed: Sequence[tuple[int, int]] = (),
    widest: float = 80.0,
) -> Scene:
    """Numbers on coloured cells."""
    font = 8.5 if len(rows) <= 10 and len(columns) <= 5 else 7.0
    rows = shorten_all(rows, 0.33 * size[0], font)
    left = max(text_width(name, font) for name in rows) + 6
    width = min((size[0] - left) / len(columns), widest)
    headings = [_heading(name, width, font - 1) for name in columns]
    room = 8 + 1.25 * (font - 1) * (1 + max(heading.count("\n") for heading in headings))
    height = min((size[1] - room - 20) / len(rows), 30.0)
    left += (size[0] - left - width * len(columns)) / 2
    top = size[1] - room - (size[1] - room - 20 - height * len(rows)) / 3
    x, y = np.meshgrid(left + width * np.arange(len(columns)), top - height * np.arange(len(rows)))
    centres = np.column_stack([x.ravel() + width / 2, y.ravel() - height / 2 - font / 2])
    flat = np.ravel(texts)
    is_dark = rgb.reshape(-1, 3) @ [0.3, 0.59, 0.11] < 0.5
    marks: list[Mark] = [
        Patches(
            rectangles(x.ravel() + 1, x.ravel() + width - 1, y.ravel() - height + 1, y.ravel() - 1),
            palette.to_hex(rgb.reshape(-1, 3)),
        ),
        Labels(centres[is_dark], flat[is_dark].tolist(), "top", font, palette.WHITE),
        Labels(centres[~is_dark], flat[~is_dark].tolist(), "top", font, palette.INK),
        *(frame((x[cell], x[cell] + width, y[cell] - height, y[cell]), palette.INK, 1.6) for cell in framed),
        Labels(np.column_stack([np.full(len(rows), left - 4), y[:, 0] - height / 2]), rows, "left", font),
        Labels(np.column_stack([x[0] + width / 2, y[0] + 3]), headings, "top", font - 1),
        label(size[0] / 2, top - height * len(rows) - 6, note, "bottom", 7.5),
    ]
    return canvas_scene(title, marks, size)
