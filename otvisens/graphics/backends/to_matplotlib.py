"""The back end to Matplotlib: marks painted straight onto a renderer."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox, IdentityTransform, Transform
from numpy.typing import NDArray

from otvisens import _core
from otvisens.graphics import palette
from otvisens.graphics.backends.sprites import spelled_sprite, text_artist, text_sprite
from otvisens.graphics.marks import Area, Bounds, Labels, Lines, Mark, Patches, Points, Shading
from otvisens.support.arrays import Array

_DASHES = {"dashed": (3.7, 1.6), "dotted": (1.0, 1.65), "dotdash": (6.4, 1.6, 1.0, 1.6)}
_IDENTITY = IdentityTransform()
_MARKER_SIZE = 6.0
_DIGIT = re.compile(r"\d")


@lru_cache(64)
def _marker(marker: str, size: float) -> tuple[Path, Transform, bool]:
    style = MarkerStyle(marker)
    return style.get_path(), style.get_transform() + Affine2D().scale(size), style.is_filled()


def _interpolate(values: Array, nodes: Array, wanted: Array) -> Array:
    """Linearly along the first axis."""
    places = np.interp(wanted, nodes, np.arange(len(nodes)))
    below = np.minimum(places.astype(int), len(nodes) - 2)
    return np.asarray(values[below] + (places - below)[:, None] * (values[below + 1] - values[below]))


def _pixel_centres(nodes: Array, low: float, high: float, zoom: float) -> Array:
    """The centres of an image's pixels along one axis, where the nodes and the range overlap."""
    start = round(max(nodes[0], low))
    end = round(min(nodes[-1], high))
    return np.arange(start, end, 1 / zoom) + 0.5 / zoom


def pixels_per_point(renderer: RendererBase) -> float:
    return float(np.asarray(renderer.points_to_pixels(1.0)))


class _Rgba(NamedTuple):
    red: float
    green: float
    blue: float
    alpha: float


def _rgba(colour: str, alpha: float) -> _Rgba:
    red, green, blue = palette.to_rgb(colour)
    return _Rgba(red, green, blue, alpha)


class Painter:
    """Paints marks whose `bounds` fill `box`, in pixels. `zoom` scales widths and fonts.

    A `draft` trades a little quality for speed, and needs an Agg renderer.
    """

    def __init__(
        self, figure: Figure, renderer: RendererBase, bounds: Bounds, box: Bounds, draft: bool, zoom: float = 1.0
    ) -> None:
        self._figure = figure
        self._renderer = renderer
        self._box = box
        self._zoom = zoom
        self._draft = draft and isinstance(renderer, RendererAgg)
        self._scale = np.array([(box[k + 1] - box[k]) / (bounds[k + 1] - bounds[k]) for k in (0, 2)])
        self._origin = np.array(bounds[::2])
        self._clip = Bbox.from_extents(box[0], box[2], box[1], box[3])
        self._point = pixels_per_point(renderer) * zoom

    def pixels(self, xy: Array) -> Array:
        pixels = np.empty(xy.shape)
        for axis in range(2):
            pixels[..., axis] = (xy[..., axis] - self._origin[axis]) * self._scale[axis] + self._box[2 * axis]
        return pixels

    def _context(self, colour: str = palette.INK, alpha: float = 1.0, width: float = 0.0) -> GraphicsContextBase:
        context = self._renderer.new_gc()
        context.set_clip_rectangle(self._clip)
        context.set_foreground(_rgba(colour, alpha), isRGBA=True)
        context.set_linewidth(width * self._zoom)
        return context

    def _raster(self) -> tuple[NDArray[np.uint8], list[int]]:
        assert isinstance(self._renderer, RendererAgg)
        return np.asarray(self._renderer.buffer_rgba()), [round(edge) for edge in self._box]

    def _path(self, context: GraphicsContextBase, xy: Array, fill: _Rgba | None = None) -> None:
        self._renderer.draw_path(context, Path(np.clip(xy, -1e6, 1e6)), _IDENTITY, fill)
        context.restore()

    def _lines(self, mark: Lines) -> None:
        if len(mark.xy) < 2:
            return
        if self._draft and mark.style == "solid" and mark.width <= 1.3:
            colour = [*palette.to_rgb(mark.colour), mark.alpha]
            _core.paint_lines(*self._raster(), self.pixels(mark.xy), colour, mark.width * self._point)
            return
        context = self._context(mark.colour, mark.alpha, mark.width)
        if mark.style in _DASHES:
            context.set_dashes(0, [length * max(mark.width, 1.0) for length in _DASHES[mark.style]])
        self._path(context, self.pixels(mark.xy))

    def _points(self, mark: Points) -> None:
        xy = self.pixels(mark.xy)
        xy = xy[np.isfinite(xy).all(axis=1)]
        if len(xy):
            path, transform, filled = _marker(mark.marker, _MARKER_SIZE * self._point)
            context = self._context(mark.colour, mark.alpha, 0.0 if filled else 1.0)
            fill = _rgba(mark.colour, mark.alpha)
            self._renderer.draw_markers(context, path, transform, Path(xy), _IDENTITY, fill if filled else None)
            context.restore()

    def _polygon(self, xy: Array, colour: str, alpha: float) -> None:
        if len(xy) and np.isfinite(xy).all():
            self._path(self._context(), xy, _rgba(colour, alpha))

    def _patches(self, mark: Patches) -> None:
        corners = self.pixels(mark.corners)
        if self._draft and len(corners) > 8 and mark.alpha > 0.8 and corners.shape[1] <= 12:
            _core.paint_polygons(*self._raster(), corners, palette.to_bytes(mark.colours))
        elif len(corners) <= 8:
            for polygon, colour in zip(corners, mark.colours, strict=True):
                self._polygon(polygon, colour, mark.alpha)
        else:
            colours = palette.to_bytes(mark.colours).reshape(-1, 3) / 255
            collection = PolyCollection(
                list(corners), facecolors=colours, linewidths=0, alpha=mark.alpha, transform=_IDENTITY
            )
            collection.set_figure(self._figure)
            collection.set_clip_box(self._clip)
            collection.draw(self._renderer)

    def _image(self, x: float, y: float, rgba: NDArray[np.uint8], clipped: bool) -> None:
        context = self._context() if clipped else self._renderer.new_gc()
        self._renderer.draw_image(context, x, y, rgba)
        context.restore()

    def _labels(self, mark: Labels) -> None:
        size = mark.size * self._zoom
        left, right, bottom, top = self._box
        for (x, y), text in zip(self.pixels(mark.xy).tolist(), mark.texts, strict=True):
            if not (text and left - 1 <= x <= right + 1 and bottom - 1 <= y <= top + 1):
                continue
            if self._draft:
                dpi = 72 * self._point / self._zoom
                may_change = not mark.rotation and _DIGIT.search(text)
                if may_change:
                    rgba, across, up = spelled_sprite(text, mark.side, size, mark.colour, dpi)
                else:
                    rgba, across, up = text_sprite(text, mark.side, size, mark.colour, mark.rotation, dpi)
                self._image(round(x) + across, round(y) + up, rgba, clipped=False)
            else:
                artist = text_artist(self._figure, text, mark.side, size, mark.colour, mark.rotation)
                artist.set_position((x, y))
                artist.draw(self._renderer)

    def _shading(self, mark: Shading) -> None:
        zoom = self._renderer.get_image_magnification()
        x = self.pixels(np.column_stack([mark.x, 0 * mark.x]))[:, 0]
        y = self.pixels(np.column_stack([0 * mark.y, mark.y]))[:, 1]
        left, right, bottom, top = self._box
        columns = _pixel_centres(x, left, right, zoom)
        rows = _pixel_centres(y, bottom, top, zoom)
        if len(columns) and len(rows):
            values = _interpolate(_interpolate(mark.z, x, columns).T, y, rows)
            table = np.zeros((len(mark.levels), 4), np.uint8)
            table[1:, :3] = 255 * palette.map_rgb(mark.colour_map, (np.arange(len(table) - 1) + 0.5) / (len(table) - 1))
            table[1:, 3] = 255 * mark.alpha
            rgba = table[np.searchsorted(mark.levels[:-1], values, "right")]
            self._image(int(columns[0]), int(rows[0]), rgba, clipped=True)

    def paint(self, marks: Iterable[Mark]) -> None:
        for mark in marks:
            if isinstance(mark, Lines):
                self._lines(mark)
            elif isinstance(mark, Points):
                self._points(mark)
            elif isinstance(mark, Area):
                self._polygon(self.pixels(mark.xy), mark.colour, mark.alpha)
            elif isinstance(mark, Patches):
                self._patches(mark)
            elif isinstance(mark, Labels):
                self._labels(mark)
            elif isinstance(mark, Shading):
                self._shading(mark)


def _same(first: Mark, second: Mark) -> bool:
    if first is second:
        return True
    if type(first) is not type(second):
        return False
    return all(
        np.array_equal(value, other, equal_nan=True) if isinstance(value, np.ndarray) else value == other
        for value, other in zip(vars(first).values(), vars(second).values(), strict=True)
    )


def common_start(first: Sequence[Mark], second: Sequence[Mark]) -> int:
    """How many leading marks are equal, and so need no repainting."""
    shared = min(len(first), len(second))
    for position in range(shared):
        if not _same(first[position], second[position]):
            return position
    return shared
