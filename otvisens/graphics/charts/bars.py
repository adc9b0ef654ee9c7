"""Named horizontal bars."""

from collections.abc import Sequence

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.marks import Labels, Lines, Mark, Patches, Scene, polylines, rectangles, x_title_label
from otvisens.graphics.text import format_numbers, round_ticks, shorten_all, text_width
from otvisens.support.arrays import Array

MAXIMUM_BARS = 20


def bar_scene(
    title: str,
    x_title: str,
    names: Sequence[str],
    values: Array,
    colours: Sequence[str],
    size: tuple[float, float],
    threshold: tuple[float, str] | None = None,
    most: int = MAXIMUM_BARS,
) -> Scene:
    """Bars from the top down, and a dashed line at the threshold. A graph has no tick names, so the axis is ours."""
    if len(values) > most:
        x_title = f"{x_title} (first {most} of {len(values)})"
        names = names[:most]
        values = values[:most]
        colours = colours[:most]
    font = 9.0 if 14.5 * len(values) <= size[1] - 55 else 7.5
    names = shorten_all(names, 0.38 * size[0], font)
    name_room = max(text_width(name, font) for name in names) + 8
    level = 0.0 if threshold is None else threshold[0]
    reach = max(float(values.max()), level) * 1.04 or 1.0
    per_point = reach / (size[0] - name_room - 30)
    slots = max(len(values), 4)
    line = slots / (size[1] - 55)  # one point, in bars
    y = -np.arange(len(values), dtype=float)
    base = 0.3 - len(values)
    ticks = round_ticks(0.0, reach)
    tick_lines = polylines(np.column_stack([ticks, ticks]), np.tile([base, base - 3 * line], (len(ticks), 1)))
    marks: list[Mark] = [
        Patches(rectangles(0.0, values, y - 0.36, y + 0.36), colours),
        Lines(np.array([[0.0, 0.6], [0.0, base], [reach, base]]), palette.INK, 0.8),
        Lines(tick_lines, palette.INK, 0.8),
        Labels(np.column_stack([ticks, np.full(len(ticks), base - 5 * line)]), format_numbers(ticks), "bottom", 9),
        x_title_label(reach / 2, base - 19 * line, x_title),
        Labels(np.column_stack([np.full(len(y), -5 * per_point), y]), names, "left", font),
    ]
    ends = values + 4 * per_point
    if threshold is not None:
        _, legend = threshold
        marks.append(Lines(np.array([[level, base], [level, 0.6]]), palette.INK, 1.0, "dashed", legend=legend))
        crossed = (ends - 4 * per_point <= level) & (ends + 26 * per_point > level)
        ends = np.where(crossed, level + 4 * per_point, ends)
    marks.append(Labels(np.column_stack([ends, y]), [f"{value:.2f}" for value in values], "right", font - 1))
    spare = (slots - len(values)) / 2
    bounds = (-name_room * per_point, reach + 30 * per_point, base - 33 * line - spare, 0.7 + spare)
    return Scene(title, marks, bounds, axes=False, legend="below")
