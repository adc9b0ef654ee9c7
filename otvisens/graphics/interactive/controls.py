"""Buttons, menus and sliders, as marks. Matplotlib's widgets have no menu, and redraw the whole figure."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.canvas import disc, frame
from otvisens.graphics.marks import Bounds, Lines, Mark, Patches, label, rectangles
from otvisens.graphics.text import shorten, text_width
from otvisens.support.arrays import Array

FONT = 8.0
ROW = 21.0
_TRACK = 62.0
_VALUE = 32.0
_ITEM = 14.0
_FILL = "#F3F3F3"
_ACTIVE = "#CFE1F2"
_EDGE = "#9A9A9A"


def within(box: Bounds, point: Array) -> bool:
    return bool(box[0] <= point[0] <= box[1] and box[2] <= point[1] <= box[3])


def plate(box: Bounds, text: str, colour: str = _FILL) -> list[Mark]:
    text = shorten(text, box[1] - box[0] - 5, FONT)
    return [
        Patches(rectangles(*box), [colour]),
        frame(box, _EDGE),
        label(box[0] + 4, (box[2] + box[3]) / 2, text, "right", FONT),
    ]


@dataclass
class Control:
    name: str
    help: str

    def __post_init__(self) -> None:
        self.box: Bounds = (0.0, 0.0, 0.0, 0.0)

    def width(self) -> float:
        return text_width(self.name, FONT) + 8

    def marks(self) -> list[Mark]:
        return plate(self.box, self.name)


@dataclass
class Button(Control):
    """With `is_on`, a switch."""

    act: Callable[[], object]
    is_on: Callable[[], bool] | None = None

    def width(self) -> float:
        tick_room = 0 if self.is_on is None else 10
        return super().width() + tick_room

    def marks(self) -> list[Mark]:
        if self.is_on is None:
            return super().marks()
        if self.is_on():
            return plate(self.box, f"■ {self.name}", _ACTIVE)
        return plate(self.box, f"□ {self.name}")


@dataclass
class Menu(Control):
    options: Callable[[], Sequence[str]]
    current: Callable[[], str]
    choose: Callable[[int], object]

    def _item_width(self, most: float) -> float:
        return min(max(text_width(option, FONT) for option in [self.current(), *self.options()]), most)

    def width(self) -> float:
        return text_width(f"{self.name}: ", FONT) + self._item_width(76.0) + 18

    def marks(self) -> list[Mark]:
        arrow = np.array([[-10, 1.5], [-4, 1.5], [-7, -2.0]]) + np.array([self.box[1], (self.box[2] + self.box[3]) / 2])
        text = f"{self.name}: {shorten(self.current(), 76.0, FONT)}"
        return [*plate(self.box, text), Patches(arrow[None], [palette.INK])]

    def item_boxes(self, window_width: float) -> list[Bounds]:
        """Below the menu, in as many columns as it takes."""
        count = len(self.options())
        rows = max(int((self.box[2] - 25) / _ITEM), 1)
        columns = math.ceil(count / rows)
        width = min(max(self._item_width(220.0) + 10, self.width()), window_width / columns)
        left = min(self.box[0], window_width - columns * width)
        corners = [(left + width * (k // rows), self.box[2] - _ITEM * (k % rows)) for k in range(count)]
        return [(x, x + width, y - _ITEM, y) for x, y in corners]

    def open_marks(self, window_width: float, mouse: Array) -> list[Mark]:
        marks: list[Mark] = []
        for box, text in zip(self.item_boxes(window_width), self.options(), strict=True):
            colour = _ACTIVE if within(box, mouse) else palette.WHITE
            marks += plate(box, text, colour)
        return marks


@dataclass
class Slider(Control):
    """Steps through `values`, and shows the current one, which a script may have set between them."""

    values: Sequence[float]
    current: Callable[[], float]
    choose: Callable[[float], object]
    text: Callable[[float], str] = "{:g}".format

    def width(self) -> float:
        return text_width(self.name, FONT) + _TRACK + _VALUE + 16

    def stops(self) -> Array:
        return np.linspace(self.box[1] - _VALUE - _TRACK - 4, self.box[1] - _VALUE - 4, len(self.values))

    def value_at(self, x: float) -> float:
        return self.values[int(np.argmin(np.abs(self.stops() - x)))]

    def marks(self) -> list[Mark]:
        y = (self.box[2] + self.box[3]) / 2
        stops = self.stops()
        return [
            *plate(self.box, self.name),
            Lines(np.array([[stops[0], y], [stops[-1], y]]), _EDGE, 2.0),
            disc(np.array([np.interp(self.current(), self.values, stops), y]), 4.0, palette.MEMBERS),
            label(self.box[1] - 3, y, self.text(self.current()), "left", FONT),
        ]


def arrange(controls: Sequence[Control], width: float, top: float) -> float:
    """Lays the controls out in rows, and returns the bottom of the last."""
    x = 5.0
    y = top - 3
    for control in controls:
        if x > 5 and x + control.width() > width - 5:
            x = 5.0
            y -= ROW
        control.box = (x, x + control.width(), y - ROW + 4, y)
        x += control.width() + 5
    return y - ROW
