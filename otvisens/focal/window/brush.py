"""Tells the drags that select runs from those that move the focal point, and finds the runs that they select."""

from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from otvisens.data.ensemble import range_name
from otvisens.data.selection import Selection
from otvisens.focal.window.pointer import Pointer
from otvisens.graphics.interactive.brushing import MODES, combined, held_mode
from otvisens.graphics.interactive.gestures import Gesture
from otvisens.graphics.marks import Bounds
from otvisens.support.arrays import Array


class _Range(NamedTuple):
    """A variable's name, its value in each run, and the ends between which it is brushed."""

    name: str
    values: Array
    lower: float
    upper: float


def _within(pointer: Pointer, ranges: list[_Range]) -> Selection:
    """Select the runs that are in every range."""
    inside = pointer.view.runs.placed.copy()
    names = []
    for brushed in ranges:
        inside &= (brushed.values >= brushed.lower) & (brushed.values <= brushed.upper)
        names.append(range_name(brushed.name, brushed.lower, brushed.upper))
    return Selection(inside, len(inside), " and ".join(names))


def _brushed(pointer: Pointer, gesture: Gesture) -> tuple[Selection, Bounds]:
    start, end = np.sort([gesture.path[0], gesture.point], axis=0)
    lower, upper = gesture.panel.to_data(np.array([start, end])).tolist()
    if pointer.web is None:
        ranges = [_Range(name, values, lower[k], upper[k]) for k, (name, values) in enumerate(pointer.plotted())]
        return _within(pointer, ranges), (start[0], end[0], start[1], end[1])
    view = pointer.view
    inputs, outputs = pointer.display.parallel_columns()
    index = int(np.clip(round(gesture.start[0]), 0, len(pointer.web.axes) - 1))
    # The title of an output's axis also names its predictor.
    name = [*(view.space.names[k] for k in inputs), *(view.runs.names[k] for k in outputs)][index]
    axis = pointer.web.axes[index]
    x = gesture.panel.to_points(np.array([index, 0.0]))[0]
    low = -np.inf if lower[1] <= 0 else axis.scale.value(lower[1])
    high = np.inf if upper[1] >= 1 else axis.scale.value(upper[1])
    return _within(pointer, [_Range(name, axis.values, low, high)]), (x - 6, x + 6, start[1], end[1])


@dataclass
class Brush:
    """With `on_inputs`, a plain drag selects runs even where it could move the focal point."""

    mode: str = MODES[0]
    on_inputs: bool = False

    def takes(self, pointer: Pointer, gesture: Gesture) -> bool:
        return self.on_inputs or held_mode(gesture) is not None or pointer.target(gesture.end, gesture.start[0]) is None

    def select(self, pointer: Pointer, gesture: Gesture, current: Selection) -> tuple[Selection, Bounds]:
        """Return the selection that the drag makes so far, and its outline in points."""
        before = cast("Selection", gesture.memory.setdefault("before", current))
        brushed, outline = _brushed(pointer, gesture)
        return combined(before, brushed, held_mode(gesture) or self.mode), outline
