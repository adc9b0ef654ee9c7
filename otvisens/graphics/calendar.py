"""Calendar dates along an axis that counts the days since a date."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from otvisens.data.domain import origin_of
from otvisens.graphics.marks import SINGLE_SIZE, Labels, Lines, Scene, join_lines

_FONT = 8.0
_ROW_POINTS = 14.0
# Round steps, as NumPy's unit and a count of it.
_STEPS = [
    (unit, count)
    for unit, counts in (("D", (1, 2, 7, 14)), ("M", (1, 2, 3, 6)), ("Y", (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)))
    for count in counts
]


def _round_dates(ends: NDArray[np.datetime64]) -> NDArray[np.datetime64]:
    """Return a few dates between two ends, at the finest round step that gives few enough."""
    for unit, count in _STEPS:
        # NumPy counts years from 1970, but they are to be round in the calendar.
        offset = 1970 if unit == "Y" else 0
        most = 7 if unit == "Y" else 4
        first, last = ends.astype(f"datetime64[{unit}]").astype(int) + offset
        numbers = range((first // count + 1) * count, last + 1, count)
        if len(numbers) <= most:
            break
    return (np.array(numbers, dtype=int) - offset).astype(f"datetime64[{unit}]")


def with_calendar(scene: Scene) -> Scene:
    """Write a row of round dates inside the axes, on the side that the legend leaves free."""
    left, right, bottom, top = scene.bounds
    origin = origin_of(scene.x_title)
    if origin is None or not 1 < right - left < 2e6:
        return scene
    # A date too near an end would be written across the frame.
    inner = left + (right - left) * np.array([0.07, 0.93])
    dates = _round_dates(origin + (inner * 86400).astype("timedelta64[s]"))
    days = (dates.astype("datetime64[s]") - origin) / np.timedelta64(1, "D")
    point = (top - bottom) / SINGLE_SIZE[1]
    is_above = "lower" in scene.legend
    new_edge = top + point * _ROW_POINTS if is_above else bottom - point * _ROW_POINTS
    height = top + 2 * point if is_above else bottom - 2 * point
    guides = Lines(join_lines([np.array([[day, bottom], [day, top]]) for day in days]), "#BBBBBB", 0.5, "dotted")
    anchors = np.column_stack([days, np.full(len(days), height)])
    labels = Labels(anchors, np.datetime_as_string(dates).tolist(), "top" if is_above else "bottom", _FONT)
    bounds = (left, right, min(bottom, new_edge), max(top, new_edge))
    return replace(scene, marks=[*scene.marks, guides, labels], bounds=bounds)
