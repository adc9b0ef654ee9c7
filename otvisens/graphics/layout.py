"""Room for legends and labels, found without rendering."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from otvisens.graphics.marks import Area, Bounds, Labels, Lines, Mark, Patches, Points, Scene, Side
from otvisens.graphics.text import shorten_all, text_width
from otvisens.support.arrays import Array, thin

LEGEND_FONT = 8


def padded(lower: float, upper: float, share: float = 0.04) -> tuple[float, float]:
    """A slightly larger range, never empty."""
    span = upper - lower
    margin_of_a_point = 0.05 * abs(lower) or 1.0
    margin = share * span if span > 1e-13 * abs(lower) else margin_of_a_point
    return float(lower - margin), float(upper + margin)


def to_points(xy: Array, bounds: Bounds, size: tuple[float, float]) -> Array:
    """Data coordinates as points from the lower left corner."""
    return (xy - [bounds[0], bounds[2]]) / [bounds[1] - bounds[0], bounds[3] - bounds[2]] * size


def equal_scale(bounds: Bounds, size: tuple[float, float]) -> Bounds:
    """Widens the bounds until a unit is as long on both axes. A graph cannot store its aspect."""
    unit = max((bounds[1] - bounds[0]) / size[0], (bounds[3] - bounds[2]) / size[1]) / 2
    x = (bounds[0] + bounds[1]) / 2
    y = (bounds[2] + bounds[3]) / 2
    return x - unit * size[0], x + unit * size[0], y - unit * size[1], y + unit * size[1]


def legends_of(marks: Sequence[Mark]) -> list[str]:
    return [mark.legend for mark in marks if isinstance(mark, Lines | Points | Area) and mark.legend]


def _legend_size(legends: Sequence[str]) -> tuple[float, float]:
    """The width and height of a legend, in points."""
    widest = max(text_width(legend, LEGEND_FONT) for legend in legends)
    return widest + 42, 12.2 * len(legends) + 16


def _inked(marks: Sequence[Mark]) -> Array:
    """Points that the legend must not hide, with some along the segments of coarse lines."""
    parts = [np.empty((0, 2))]
    for mark in marks:
        if isinstance(mark, Patches):
            parts += [(mark.corners[:, 0] + mark.corners[:, mark.corners.shape[1] // 2]) / 2, mark.corners[:, 0]]
            if len(mark.corners) < 100:
                parts.append(mark.corners.reshape(-1, 2))
        if isinstance(mark, Lines | Points | Area):
            parts.append(mark.xy)
            if not isinstance(mark, Points) and len(mark.xy) < 5000:
                parts += [mark.xy[:-1] + share * np.diff(mark.xy, axis=0) for share in np.arange(1, 8) / 8]
    return np.concatenate(parts)


def with_free_legend(scene: Scene, size: tuple[float, float], edge: str = "") -> Scene:
    """Puts the legend in the emptiest corner, or that of an `edge`, and stretches the y axis to clear it."""
    legends = legends_of(scene.marks)
    short = dict(zip(legends, shorten_all(legends, 0.8 * size[0] - 40, LEGEND_FONT), strict=True))
    marks = [
        replace(mark, legend=short[mark.legend]) if isinstance(mark, Lines | Points | Area) and mark.legend else mark
        for mark in scene.marks
    ]
    legends = legends_of(marks)
    if not legends:
        return scene
    legend_width, legend_height = _legend_size(legends)
    width = legend_width / size[0]
    height = min(legend_height / size[1], 0.6)
    left, right, bottom, top = scene.bounds
    x, y = _inked(marks).T
    visible = (y >= bottom) & (y <= top)
    reach = width * (right - left)
    stretches = {}
    for side, beneath in (("left", x < left + reach), ("right", x > right - reach)):
        heights = (y[beneath & visible] - bottom) / (top - bottom)
        stretches[f"upper {side}"] = heights.max(initial=0.0) / (1 - height)
        stretches[f"lower {side}"] = (1 - heights.min(initial=1.0)) / (1 - height)
    allowed = [name for name in stretches if edge in name]
    corner = min(allowed, key=lambda name: max(stretches[name], 1.0))
    span = (top - bottom) * max(stretches[corner], 1.0)
    bounds = (left, right, bottom, bottom + span) if "upper" in corner else (left, right, top - span, top)
    return replace(scene, marks=marks, bounds=bounds, legend=corner)


def with_labels(
    scene: Scene,
    size: tuple[float, float],
    candidates: Sequence[Array],
    texts: Sequence[str],
    colours: Sequence[str],
    font: float = 7.5,
) -> Scene:
    """Writes each text beside the first of its candidate anchors where it fits, hiding as little ink as it can."""
    gap = font / 2
    taken = [_legend_box(scene, size)]
    ink = to_points(_inked(scene.marks), scene.bounds, size)
    ink = ink[thin(np.arange(len(ink)), 20000)]
    scale = np.array([scene.bounds[1] - scene.bounds[0], scene.bounds[3] - scene.bounds[2]]) / size
    labels: list[Mark] = []
    sides: tuple[Side, ...] = ("top", "bottom", "right", "left")
    directions = np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])
    for anchors, text, colour in zip(candidates, shorten_all(texts, 16 * font, font), colours, strict=True):
        half = np.array([text_width(text, font) / 2 + 1, font / 2 + 1])
        places = to_points(np.reshape(anchors, (-1, 2)), scene.bounds, size)
        low = places.min(axis=0, initial=np.inf) - 2 * half - gap - 1
        high = places.max(axis=0, initial=-np.inf) + 2 * half + gap + 1
        x, y = ink[(ink[:, 0] > low[0]) & (ink[:, 0] < high[0]) & (ink[:, 1] > low[1]) & (ink[:, 1] < high[1])].T
        # One row per anchor and side.
        centres = (places[:, None] + (half + gap) * directions).reshape(-1, 2)
        boxes = np.stack([centres - half, centres + half], axis=1)
        free = (boxes[:, 0] >= 0).all(axis=1) & (boxes[:, 1] <= size).all(axis=1)
        for other in taken:
            free &= ~((boxes[:, 0] < other[1]).all(axis=1) & (other[0] < boxes[:, 1]).all(axis=1))
        if free.any():
            is_hidden = (np.abs(x - centres[:, :1]) < half[0] + 1) & (np.abs(y - centres[:, 1:]) < half[1] + 1)
            best = int(np.argmin(np.where(free, is_hidden.sum(axis=1), np.inf)))
            taken.append(boxes[best])
            best_anchor, best_side = divmod(best, len(sides))
            place = anchors[best_anchor] + gap * scale * directions[best_side]
            labels.append(Labels(place[None], [text], sides[best_side], font, colour))
    return replace(scene, marks=[*scene.marks, *labels])


def _legend_box(scene: Scene, size: tuple[float, float]) -> Array:
    legends = legends_of(scene.marks)
    if not legends or scene.legend in ("below", "beside"):
        return np.zeros((2, 2))
    extent = np.array(_legend_size(legends))
    corner = np.where(["right" in scene.legend, "upper" in scene.legend], size - extent, 0.0)
    return np.array([corner, corner + extent])
