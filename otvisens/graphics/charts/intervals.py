"""Named rows of values with their intervals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.marks import (
    Labels,
    Lines,
    Mark,
    Patches,
    Points,
    Scene,
    polylines,
    rectangles,
    x_title_label,
)
from otvisens.graphics.text import format_numbers, round_ticks, shorten_all, text_width
from otvisens.support.arrays import Array

_MARKERS = ("o", "s", "^")
# The room under the axis for its numbers and its title, in points.
_AXIS_ROOM = 34.0
# The room under those for a legend.
_LEGEND_ROOM = 22.0


@dataclass(frozen=True)
class IntervalSeries:
    """One value per row. A series without a name has no values, and its intervals are drawn as bars."""

    name: str
    values: Array
    lower: Array
    upper: Array


def interval_scene(
    title: str,
    x_title: str,
    names: Sequence[str],
    series: Sequence[IntervalSeries],
    colours: Sequence[str],
    size: tuple[float, float],
) -> Scene:
    """Draw the rows from the top down, each in its colour. Series are told apart by their markers."""
    names = shorten_all(names, 0.36 * size[0], 9)
    left = max(text_width(name, 9) for name in names) + 10
    right = size[0] - 16
    ends = np.nan_to_num([[intervals.lower, intervals.upper] for intervals in series])
    low = min(float(ends.min()), 0.0)
    high = max(float(ends.max()), 0.0)
    high += 0.03 * (high - low) or 1.0
    bottom = _AXIS_ROOM + _LEGEND_ROOM
    pitch = min((size[1] - bottom - 4) / len(names), 52.0)
    top = bottom + pitch * len(names)
    rows = top - pitch * (np.arange(len(names)) + 0.5)

    def place(values: Array) -> Array:
        return left + (right - left) * (values - low) / (high - low)

    ticks = round_ticks(low, high)
    grid_lines = polylines(np.column_stack([place(ticks)] * 2), np.tile([bottom - 3, top], (len(ticks), 1)))
    is_title_wide = text_width(x_title, 10) > right - left
    title_x = size[0] / 2 if is_title_wide else (left + right) / 2
    marks: list[Mark] = [
        Patches(rectangles(left, right, rows[::2] - pitch / 2, rows[::2] + pitch / 2), ["#F4F4F4"] * len(rows[::2])),
        Lines(grid_lines, "#D0D0D0", 0.6),
        Lines(np.array([[left, bottom], [right, bottom]]), palette.INK, 0.8),
        Labels(np.column_stack([place(ticks), np.full(len(ticks), bottom - 5)]), format_numbers(ticks), "bottom", 9),
        x_title_label(title_x, bottom - 19, x_title),
        Labels(np.column_stack([np.full(len(rows), left - 6), rows]), names, "left", 9),
    ]
    # A series that goes with bars is drawn over them, in ink.
    has_bars = not series[0].name
    line_colours = [palette.INK] * len(colours) if has_bars else colours
    spacing = min(pitch / (len(series) + 0.3), 11.0)
    for number, intervals in enumerate(series):
        heights = rows if has_bars else rows - (number - (len(series) - 1) / 2) * spacing
        lower = place(np.nan_to_num(intervals.lower))
        upper = place(np.nan_to_num(intervals.upper))
        if not intervals.name:
            marks.append(Patches(rectangles(lower, upper, heights - 0.32 * pitch, heights + 0.32 * pitch), colours))
            continue
        for k, colour in enumerate(line_colours):
            marks.append(Lines(np.array([[lower[k], heights[k]], [upper[k], heights[k]]]), colour, 1.8))
            marks.append(Points(np.array([[place(intervals.values)[k], heights[k]]]), colour, _MARKERS[number]))
        marks.append(Points(np.full((1, 2), np.nan), palette.INK, _MARKERS[number], legend=intervals.name))
    marks.append(Lines(np.column_stack([place(np.zeros(2)), [bottom, top]]), palette.INK, 0.8))
    spare = (size[1] - top) / 2
    return Scene(title, marks, (0.0, size[0], _LEGEND_ROOM - spare, size[1] - spare), axes=False, legend="below")
