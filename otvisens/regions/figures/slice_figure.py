"""A two-dimensional slice of the regions."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from otvisens.graphics import palette
from otvisens.graphics.canvas import canvas_scene, frame, page_size
from otvisens.graphics.marks import (
    Bounds,
    Labels,
    Lines,
    Mark,
    Patches,
    Scene,
    area_key,
    dots,
    label,
    polylines,
    rectangles,
    x_title_label,
)
from otvisens.graphics.text import shorten, shorten_all, text_width, wrap
from otvisens.regions.figures.annotation import AnnotatedPartition
from otvisens.regions.figures.glyph_key import notes_marks
from otvisens.regions.figures.rulers import level_texts, level_ticks
from otvisens.regions.numerics.design import Axis
from otvisens.regions.numerics.partition import Partition
from otvisens.support.arrays import Array, IntArray, thin
from otvisens.support.warn import listing

_MOST_PIXELS = 600
_MOST_NAMES = 30
_MOST_DOTS = 400
_FONT = 8.0
_MISSING_GREY = "#F0F0F0"


def _plane_keys(partition: Partition, pair: tuple[int, int]) -> IntArray:
    """Return a key for each cell, which is the same for all the cells of a slice."""
    grid = partition.grid
    return np.asarray(grid.keys - sum(grid.positions(slice(None), k) * grid.strides[k] for k in pair))


def default_pair(partition: Partition) -> list[int]:
    """Return the two inputs with the most transitions, or the only input."""
    return sorted(partition.ranked_axes()[:2])


def fullest_slice_cell(partition: Partition, pair: tuple[int, int], region: int | None = None) -> int:
    """Return a cell of the slice that has the most cells of `region`, or by default the most transitions."""
    if region is None:
        cells = partition.transitions[np.isin(partition.transitions[:, 2], pair), 0]
    else:
        cells = np.flatnonzero(partition.regions == region)
    if not len(cells):
        return len(partition.regions) // 2
    _, first, counts = np.unique(_plane_keys(partition, pair)[cells], return_index=True, return_counts=True)
    return int(cells[first[np.argmax(counts)]])


def _image(partition: Partition, pair: tuple[int, int], cell: int) -> IntArray:
    """Return the region at each pair of levels, or -1 where a cell is missing. A very fine grid is thinned."""
    grid = partition.grid
    planes = _plane_keys(partition, pair)
    cells = np.flatnonzero(planes == planes[cell])
    shape = [min(grid.shape[k], _MOST_PIXELS) for k in pair]
    image = np.full(shape, -1)
    pixels = tuple(grid.positions(cells, k) * size // grid.shape[k] for k, size in zip(pair, shape, strict=True))
    image[pixels] = partition.regions[cells]
    return image


def _cells(image: IntArray, x: Array, y: Array, colours: list[str]) -> list[Mark]:
    """Draw each vertical stretch of one region as a rectangle, and the borders between regions."""
    i, j = np.nonzero(np.diff(image, axis=1, prepend=-2))
    next_starts = np.r_[j[1:], 0]
    ends = np.where(next_starts == 0, image.shape[1], next_starts)
    quads = rectangles(x[i], np.minimum(x[i + 1] + 0.6, x[-1]), y[j], y[ends])
    a, b = np.nonzero(np.diff(image, axis=0))
    c, d = np.nonzero(np.diff(image, axis=1))
    borders = polylines(
        np.column_stack([x[np.r_[a + 1, c]], x[np.r_[a + 1, c + 1]]]),
        np.column_stack([y[np.r_[b, d + 1]], y[np.r_[b + 1, d + 1]]]),
    )
    return [
        Patches(quads, [colours[region] for region in image[i, j].tolist()]),
        Lines(borders, palette.WHITE, 0.6 if len(borders) < 6000 else 0.2),
    ]


def _region_names(image: IntArray, x: Array, y: Array, colours: list[str], region_count: int) -> list[Mark]:
    """Write each large region's name at the point farthest from its border, if it fits there."""
    regions, counts = np.unique(image[(image >= 0) & (image < region_count)], return_counts=True)
    fine = int(np.ceil(90 / min(image.shape))) if max(image.shape) < 90 else 1
    image = image.repeat(fine, 0).repeat(fine, 1)
    steps = np.array([x[1] - x[0], y[1] - y[0]]) / fine
    marks: list[Mark] = []
    for region in regions[np.argsort(-counts)[:_MOST_NAMES]].tolist():
        text = f"R{region}"
        half = np.array([text_width(text, 7) / 2 + 1, 5.5])
        depth = ndimage.distance_transform_edt(np.pad(image == region, 1), sampling=steps / half)[1:-1, 1:-1]
        deepest = np.argwhere(depth >= 0.98 * depth.max())
        spot = deepest[np.argmin(np.abs(deepest - deepest.mean(axis=0)).sum(axis=1))]
        if depth.max() - (steps / half).max() / 2 >= 0.9:
            centre = np.array([x[0], y[0]]) + (spot + 0.5) * steps
            light = palette.to_rgb(colours[region]) @ [0.3, 0.59, 0.11] > 0.55
            marks.append(label(centre[0], centre[1] - 3.5, text, "top", 7, palette.INK if light else palette.WHITE))
    return marks


def _axes(across: Axis, upright: Axis, box: Bounds) -> list[Mark]:
    left, right, bottom, top = box
    x, x_texts = level_ticks(across, right - left, _FONT)
    y, y_texts = level_ticks(upright, top - bottom, _FONT, True)
    x = left + x * (right - left)
    y = bottom + y * (top - bottom)
    return [
        frame(box, palette.INK),
        Lines(polylines(np.column_stack([x, x]), np.tile([bottom, bottom - 3], (len(x), 1))), palette.INK, 0.6),
        Lines(polylines(np.array([left - 3, left]), np.column_stack([y, y])), palette.INK, 0.6),
        Labels(np.column_stack([x, np.full(len(x), bottom - 5)]), x_texts, "bottom", _FONT),
        Labels(np.column_stack([np.full(len(y), left - 5), y]), y_texts, "left", _FONT),
        x_title_label((left + right) / 2, bottom - 17, shorten(across.name, right - left, 9), 9),
        Labels(
            np.array([[11.0, (bottom + top) / 2]]),
            [shorten(upright.name, top - bottom, 9)],
            "top",
            9,
            rotation=90,
            role="y",
        ),
    ]


@dataclass(frozen=True)
class RegionSlice:
    """A drawn slice. `image` holds the region of each cell, and fills `box` in the scene."""

    scene: Scene
    image: IntArray
    box: Bounds

    def region_at(self, xy: Array) -> int | None:
        shares = (xy - self.box[::2]) / (np.array(self.box[1::2]) - self.box[::2])
        if not ((shares >= 0) & (shares < 1)).all():
            return None
        pixel = (shares * self.image.shape).astype(int)
        region = self.image[tuple(pixel)]
        return int(region) if region >= 0 else None


@dataclass(frozen=True)
class Cut:
    """The regions over the levels of two `axes`, while the other inputs are `held` at values such as "load = 3".

    `image` has -1 where there is no run. Where a surrogate finds a unit that has no region, it has the number of
    regions plus that unit. Scattered runs have their `places`, as shares of the axes, and their `units`.
    """

    axes: tuple[Axis, Axis]
    image: IntArray
    held: list[str]
    places: Array | None = None
    units: IntArray | None = None


def grid_cut(annotated: AnnotatedPartition, pair: tuple[int, int], cell: int) -> Cut:
    grid = annotated.partition.grid
    held = [
        f"{axis.name} = {level_texts(axis, grid.positions(np.array([cell]), k))[0]}"
        for k, axis in enumerate(grid.axes)
        if k not in pair + annotated.followers
    ]
    return Cut((grid.axes[pair[0]], grid.axes[pair[1]]), _image(annotated.partition, pair, cell), held)


def _run_dots(annotated: AnnotatedPartition, cut: Cut, box: Bounds) -> list[Mark]:
    if cut.places is None or cut.units is None:
        return []
    rows = thin(np.flatnonzero(np.isfinite(cut.places).all(axis=1)), _MOST_DOTS)
    xy = np.array(box[::2]) + cut.places[rows] * (np.array(box[1::2]) - box[::2])
    colours = [annotated.colours[unit] for unit in cut.units[rows]]
    return [dots(xy, 1.9, np.ones(2), [palette.WHITE] * len(rows)), dots(xy, 1.4, np.ones(2), colours)]


def _keys(annotated: AnnotatedPartition, units: IntArray, has_gaps: bool) -> list[Mark]:
    present = np.unique(units).tolist()
    shown = present[:: 1 + len(present) // 18]
    texts = [annotated.unit_text(unit) for unit in shown]
    wrapped = [wrap(text, 115, 8) for text in texts]
    if len(shown) > 8 or any(text.count("\n") > 1 or text_width(text, 8) > 125 for text in wrapped):
        wrapped = shorten_all(texts, 125, 8)
    keys: list[Mark] = [area_key(annotated.colours[unit], text) for unit, text in zip(shown, wrapped, strict=True)]
    return [*keys, area_key(_MISSING_GREY, "No run")] if has_gaps else keys


def draw_slice(
    annotated: AnnotatedPartition, cut: Cut, size: tuple[float, float] | None = None, highlighted: int | None = None
) -> RegionSlice:
    """If a region is `highlighted`, the others are pale. A window or a page gives a `size`, and has its own legend."""
    partition = annotated.partition
    image = cut.image
    title = annotated.titled(f"A slice of the regions{annotated.subject}")
    width, height = size or page_size(title)
    units = np.r_[partition.region_units, np.arange(len(annotated.colours))]
    colours = [annotated.colours[unit] for unit in units.tolist()]
    shown_units = units[image[image >= 0]]
    if cut.places is not None and cut.units is not None:
        shown_units = np.r_[shown_units, cut.units[np.isfinite(cut.places).all(axis=1)]]
        colours = [palette.blend(colour, palette.WHITE, 0.3) for colour in colours]
    keys = _keys(annotated, shown_units, bool((image < 0).any())) if size is None else []
    if highlighted is not None:
        pale = {colour: palette.blend(colour, palette.WHITE, 0.7) for colour in colours}
        colours = [colour if region == highlighted else pale[colour] for region, colour in enumerate(colours)]
    remarks = [f"At {listing(cut.held, 10)}."] if cut.held else []
    if cut.places is not None:
        remarks.append("Dots are the runs, whatever their other inputs." if cut.held else "Dots are the runs.")
    notes, floor = notes_marks(remarks, width, 0.0)
    _, tick_texts = level_ticks(cut.axes[1], height, _FONT, upright=True)
    left = 20 + max(text_width(text, _FONT) for text in tick_texts)
    legend = max((text_width(getattr(key, "legend", ""), 8) + 42 for key in keys), default=12.0)
    box = (left, width - legend, floor + 30, height - 4)
    x = np.linspace(*box[:2], image.shape[0] + 1)
    y = np.linspace(*box[2:], image.shape[1] + 1)
    marks = [
        *_cells(image, x, y, [*colours, _MISSING_GREY]),
        *_run_dots(annotated, cut, box),
        *_region_names(image, x, y, colours, partition.region_count),
        *_axes(*cut.axes, box),
    ]
    scene = canvas_scene(title, [*marks, *notes, *keys], (width, height), "upper right")
    return RegionSlice(scene, np.where(image < partition.region_count, image, -1), box)


def region_slice(
    annotated: AnnotatedPartition,
    pair: tuple[int, int],
    cell: int,
    size: tuple[float, float] | None = None,
    highlighted: int | None = None,
) -> RegionSlice:
    """Draw the slice of the grid through `cell`."""
    return draw_slice(annotated, grid_cut(annotated, pair, cell), size, highlighted)
