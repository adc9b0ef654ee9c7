"""A matrix of coloured cells, whose headings stand upright if its columns are narrow."""

from collections.abc import Sequence

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.canvas import canvas_scene, colour_key, page_size
from otvisens.graphics.marks import Labels, Mark, Patches, Scene, line_key, rectangles
from otvisens.graphics.text import shorten_all, text_width, wrap
from otvisens.support.arrays import Array

MOST_ROWS = 20
MOST_COLUMNS = 16
_FONT = 8.0
_KEY_ROOM = 56.0


def _font(row_count: int, column_count: int) -> float:
    if max(row_count, column_count) <= 6:
        return 10.0
    if row_count <= 16:
        return _FONT
    return 7.0


def matrix_scene(
    title: str,
    rows: Sequence[str],
    columns: Sequence[str],
    values: Array,
    levels: Array,
    colour_map: str,
    key: str,
    note: str,
) -> Scene:
    """A cell that is NaN is left empty. Values are written in their cells where there is room."""
    size = page_size(title)
    size = (size[0], size[1] - 26)
    font = _font(len(rows), len(columns))
    rows = shorten_all(rows, 0.33 * size[0], font)
    left = max(text_width(name, font) for name in rows) + 6
    width = min((size[0] - left - _KEY_ROOM) / len(columns), 66.0)
    wrapped = [wrap(name, width - 2, font) for name in columns]
    is_level = all(text_width(name, font) < width - 1 and name.count("\n") < 4 for name in wrapped)
    if is_level:
        columns = wrapped
        room = max(1.25 * font * (1 + name.count("\n")) for name in columns)
    else:
        columns = shorten_all(columns, 66, font)
        room = max(text_width(name, font) for name in columns)
    top = size[1] - 8 - room
    height = min(top / len(rows), 62.0)
    font = min(font, height / 1.25)
    left += (size[0] - left - _KEY_ROOM - width * len(columns)) / 2
    top -= (top - height * len(rows)) / 2
    i, j = np.nonzero(np.isfinite(values))
    x = left + width * j
    y = top - height * i
    rgb = palette.map_rgb(colour_map, (values[i, j] - levels[0]) / np.ptp(levels))
    marks: list[Mark] = [
        Patches(rectangles(x + 0.5, x + width - 0.5, y - height + 0.5, y - 0.5), palette.to_hex(rgb)),
        Labels(
            np.column_stack([np.full(len(rows), left - 4), top - height * (np.arange(len(rows)) + 0.5)]),
            rows,
            "left",
            font,
        ),
        Labels(
            np.column_stack([left + width * (np.arange(len(columns)) + 0.5), np.full(len(columns), top + 4)]),
            columns,
            "top" if is_level else "right",
            font,
            rotation=0 if is_level else 90,
        ),
        *colour_key(
            left + width * len(columns) + 24,
            top - max(height * len(rows), 100) * 0.95,
            top - 8,
            levels,
            colour_map,
            key,
        ),
        line_key(palette.WHITE, note),
    ]
    texts = np.array([f"{value:.2f}".replace("-0.00", "0.00") for value in values[i, j]])
    if len(texts) and width > max(text_width(text, font - 1) for text in texts) + 1:
        centres = np.column_stack([x + width / 2, y - height / 2 - font / 2])
        is_dark = rgb @ [0.3, 0.59, 0.11] < 0.5
        marks.append(Labels(centres[is_dark], texts[is_dark].tolist(), "top", font - 1, palette.WHITE))
        marks.append(Labels(centres[~is_dark], texts[~is_dark].tolist(), "top", font - 1, palette.INK))
    return canvas_scene(title, marks, size, "below")
