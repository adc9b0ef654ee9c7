"""Calendar dates along an axis that counts the days since a date."""

from dataclasses import replace

import numpy as np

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


def with_calendar(scene: Scene) -> Scene:
    """Write a row of round dates inside the axes, on the side that the legend leaves free."""
    left, right, bottom, top = scene.bounds
    if (origin := origin_of(scene.x_title)) is None or not 1 < right - left < 2e6:
        return scene
    # A date too near an end would be written across the frame.
    inner = left + (right - left) * np.array([0.07, 0.93])
    ends = origin + (inner * 86400).astype("timedelta64[s]")
    for unit, count in _STEPS:
        first, last = ends.astype(f"datetime64[{unit}]").astype(int) + 1970 * (unit == "Y")
        numbers = range((first // count + 1) * count, last + 1, count)
        if len(numbers) <= (7 if unit == "Y" else 4):
            break
    dates = (np.array(numbers, dtype=int) - 1970 * (unit == "Y")).astype(f"datetime64[{unit}]")
    days = (dates.astype("datetime64[s]") - origin) / np.timedelta64(1, "D")
    row = (top - bottom) / SINGLE_SIZE[1]
    is_above = "lower" in scene.legend
    place = top + row * _ROW_POINTS if is_above else bottom - row * _ROW_POINTS
    guides = Lines(join_lines([np.array([[day, bottom], [day, top]]) for day in days]), "#BBBBBB", 0.5, "dotted")
    anchors = np.column_stack([days, np.full(len(days), top + 2 * row if is_above else bottom - 2 * row)])
    labels = Labels(
        anchors,
        np.datetime_as_string(dates).tolist(),
        "top" if is_above else "bottom",
        _FONT,
    )
    return replace(
        scene, marks=[*scene.marks, guides, labels], bounds=(left, right, min(bottom, place), max(top, place))
    )
