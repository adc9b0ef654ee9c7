"""Parallel coordinates, with brackets that show the spread of a selection."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from otvisens.data.convert import Table
from otvisens.graphics import palette
from otvisens.graphics.charts.axis_scales import AxisScale, fit_scale
from otvisens.graphics.charts.bundles import bundle
from otvisens.graphics.marks import Labels, Lines, Mark, Patches, Points, Scene, line_key, polylines, rectangles
from otvisens.graphics.text import shorten, shorten_all, text_width, wrap
from otvisens.graphics.value_axis import spans_decades
from otvisens.support.arrays import Array, IntArray, Mask, thin

MAXIMUM_AXES = 50
_TICK_FONT = 6.5
_MOST_INCOMPLETE = 100


@dataclass(frozen=True)
class CobwebAxis:
    name: str
    colour: str
    scale: AxisScale
    values: Array


@dataclass(frozen=True)
class _Frame:
    """Axis i stands at x = i, from y = 0 to 1. `pitch` and `height` are those units in points."""

    pitch: float
    height: float
    all_ticks: bool
    upright_names: bool
    name_font: float
    name_room: float
    end_room: float


def _name_font(pitch: float) -> float:
    if pitch > 45:
        return 9.0
    if pitch > 14:
        return 7.5
    return 6.5


def _fit_frame(axes: Sequence[CobwebAxis], size: tuple[float, float]) -> _Frame:
    tick_width = max(text_width(text, _TICK_FONT) for axis in axes for text in axis.scale.tick_texts)
    margin = min(max(tick_width + 5, *(text_width(axes[end].name, 9.0) / 2 for end in (0, -1))), 45.0)
    pitch = size[0] / (len(axes) + 0.3)
    if pitch > margin:
        pitch = (size[0] - 2 * margin) / max(len(axes) - 1, 1)
    all_ticks = tick_width + 9 <= pitch
    name_font = _name_font(pitch)
    name_width = max(text_width(axis.name, name_font) for axis in axes)
    upright = False
    name_room = min(name_width + 4, 0.25 * size[1])
    for font, most_lines in ((name_font, 3), (7.0, 3), (6.0, 5)):
        names = [wrap(axis.name, pitch - 3, font) for axis in axes]
        lines = 1 + max(name.count("\n") for name in names)
        if lines <= most_lines and max(text_width(name, font) for name in names) <= pitch - 3:
            upright = True
            name_font = font
            name_room = 3 + 1.25 * font * lines
            break
    end_room = 6.0 if all_ticks else tick_width + 5
    height = max(size[1] - name_room - 2 * end_room, 40.0)
    return _Frame(pitch, height, all_ticks, upright, name_font, name_room, end_room)


def _tick_marks(axes: Sequence[CobwebAxis], frame: _Frame) -> list[Mark]:
    """Every tick where there is room, else each axis's end values, turned."""
    if not frame.all_ticks:
        x = np.arange(len(axes), dtype=float)
        gap = 3 / frame.height
        lows = [axis.scale.tick_texts[0] for axis in axes]
        highs = [axis.scale.tick_texts[-1] for axis in axes]
        return [
            Labels(np.column_stack([x, 0 * x - gap]), lows, "left", _TICK_FONT, rotation=90),
            Labels(np.column_stack([x, 0 * x + 1 + gap]), highs, "right", _TICK_FONT, rotation=90),
        ]
    x = np.concatenate([np.full(len(axis.scale.ticks), float(index)) for index, axis in enumerate(axes)])
    y = np.concatenate([axis.scale.position(axis.scale.ticks) for axis in axes])
    texts = [text for axis in axes for text in axis.scale.tick_texts]
    right = x - 3.5 / frame.pitch
    left = right - np.array([text_width(text, _TICK_FONT) + 1 for text in texts]) / frame.pitch
    half = 4.2 / frame.height
    return [
        Patches(rectangles(left, right + 1 / frame.pitch, y - half, y + half), [palette.WHITE] * len(x), 0.85),
        Lines(polylines(np.column_stack([x - 2.5 / frame.pitch, x]), np.column_stack([y, y])), palette.INK, 0.7),
        Labels(np.column_stack([right, y]), texts, "left", _TICK_FONT),
    ]


def _name_marks(axes: Sequence[CobwebAxis], frame: _Frame) -> Labels:
    xy = np.column_stack([np.arange(len(axes)), np.full(len(axes), -(frame.end_room + 2) / frame.height)])
    if frame.upright_names:
        names = [wrap(axis.name, frame.pitch - 3, frame.name_font) for axis in axes]
        return Labels(xy, names, "bottom", frame.name_font)
    names = shorten_all([axis.name for axis in axes], frame.name_room, frame.name_font)
    return Labels(xy, names, "left", frame.name_font, rotation=90)


def _brackets(heights: Array, frame: _Frame) -> list[Mark]:
    low, first, third, high = np.quantile(heights, [0.05, 0.25, 0.75, 0.95], axis=0)
    offset = min((6 if frame.pitch > 45 else 4.5) / frame.pitch, 0.42)
    x = np.arange(heights.shape[1])[:, None] + offset
    outlines = polylines(x - np.array([0.6, 0, 0, 0.6]) * offset, np.column_stack([low, low, high, high]))
    bars = polylines(x + np.zeros(2), np.column_stack([first, third]))
    return [
        Lines(outlines, palette.INK, 0.9, legend="Middle 90 % of the selection (thick: middle 50 %)"),
        Lines(bars, palette.INK, min(3.0, 0.28 * frame.pitch)),
    ]


class Cobweb:
    """The axes laid out once, for any number of scenes. `legend_room` is the height that a legend takes."""

    def __init__(self, axes: Sequence[CobwebAxis], size: tuple[float, float], legend_room: float = 0.0) -> None:
        self.axes = axes
        self._width = size[0]
        frame = _fit_frame(axes, (size[0], size[1] - legend_room))
        self._frame = frame
        self.unit = np.array([1 / frame.pitch, 1 / frame.height])
        self.x = np.arange(len(axes), dtype=float)
        self.spines: list[Mark] = [
            Lines(np.array([[index, 0.0], [index, 1.0]]), axis.colour, min(2.0, frame.pitch / 7))
            for index, axis in enumerate(axes)
        ]
        self._labels = [*_tick_marks(axes, frame), _name_marks(axes, frame)]

    def heights(self, rows: IntArray) -> Array:
        return np.column_stack([axis.scale.position(axis.values[rows]) for axis in self.axes])

    def lines(self, chosen: Mask, colour: str, name: str, limit: int, strength: float = 1.0) -> list[Mark]:
        x = self.x if len(self.x) > 1 else np.array([-0.2, 0.2])

        def read(rows: IntArray) -> Array:
            return np.broadcast_to(self.heights(rows), (len(rows), len(x)))

        return bundle(x, np.flatnonzero(chosen), read, colour, name, limit, strength)

    def incomplete_lines(self, incomplete: Mask) -> list[Mark]:
        """Draw runs that lack a value. They pass through a cross under the axis of that value."""
        rows = thin(np.flatnonzero(incomplete), _MOST_INCOMPLETE)
        if not len(rows):
            return []
        is_missing = ~np.isfinite(np.column_stack([axis.values[rows] for axis in self.axes]))
        with np.errstate(all="ignore"):
            heights = np.where(is_missing, -4 * self.unit[1], self.heights(rows))
        crosses = np.column_stack([self.x[np.nonzero(is_missing)[1]], heights[is_missing]])
        legend = f"Runs with a missing input, at the cross ({incomplete.sum():,})"
        return [
            Lines(polylines(self.x, heights), palette.OUTLIER, 0.7, "dashed", 0.8, legend),
            Points(crosses, palette.OUTLIER, "x"),
        ]

    def brackets(self, selected: Mask) -> list[Mark]:
        return _brackets(self.heights(np.flatnonzero(selected)), self._frame) if selected.any() else []

    def scale_keys(self) -> list[Mark]:
        keys: list[Mark] = []
        for kind in ("Log", "Rank"):
            names = [axis.name for axis in self.axes if axis.scale.kind == kind]
            if names:
                which = "all" if len(names) == len(self.axes) else shorten(", ".join(names), 0.55 * self._width, 8)
                keys.append(line_key(palette.WHITE, f"{kind} axes: {which}"))
        return keys

    def scene(self, title: str, under: Sequence[Mark], over: Sequence[Mark], legend: str = "below") -> Scene:
        """Some marks go under the axes and some over them; the labels are above all."""
        frame = self._frame
        span = self._width / frame.pitch
        left = (len(self.axes) - 1 - span) / 2
        bottom = -(frame.end_room + frame.name_room + 2) / frame.height
        bounds = (left, left + span, bottom, 1 + frame.end_room / frame.height)
        return Scene(title, [*under, *self.spines, *over, *self._labels], bounds, axes=False, legend=legend)


def cobweb_scene(
    title: str,
    axes: Sequence[CobwebAxis],
    members: Mask,
    selected: Mask | None,
    selection_name: str,
    size: tuple[float, float],
    line_limit: int,
    incomplete: Mask | None = None,
) -> Scene:
    """`members` are the rows to draw, `selected` those among them to highlight. `incomplete` rows lack a value."""
    web = Cobweb(axes, size, 10 if selected is None else 35)
    over = web.scale_keys()
    if incomplete is not None:
        over += web.incomplete_lines(incomplete)
    if selected is None:
        return web.scene(title, web.lines(members, palette.MEMBERS, "Runs", line_limit), over)
    lines = web.lines(members & ~selected, palette.BACKDROP, "Other runs", line_limit)
    lines += web.lines(selected, palette.SELECTED, shorten(selection_name, 0.65 * size[0], 8), line_limit, 1.2)
    return web.scene(title, lines, web.brackets(selected) + over)


def input_axes(
    inputs: Table, shown: Sequence[int], rows: Mask, scales: Mapping[int, str] | None = None
) -> list[CobwebAxis]:
    axes = []
    for k in shown:
        name = inputs.names[k]
        column = inputs.values[:, k]
        usual = "Log" if spans_decades(column[rows]) else "Linear"
        kind = usual if scales is None else scales.get(k, usual)
        scale = fit_scale(column[rows], kind, name, inputs.categories.get(k, ()))
        axes.append(CobwebAxis(name, palette.input_colour(k), scale, column))
    return axes
