"""One view of a window: Matplotlib axes that show a scene."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray

from otvisens.graphics import palette
from otvisens.graphics.backends.to_matplotlib import Painter, common_start, pixels_per_point
from otvisens.graphics.canvas import canvas_scene, canvas_size
from otvisens.graphics.formulas import for_matplotlib
from otvisens.graphics.interactive.legends import legend_marks
from otvisens.graphics.marks import Bounds, Mark, Scene, label
from otvisens.graphics.text import shorten, wrap
from otvisens.support.arrays import Array, IntArray

_TITLE_FONT = 8.5
_TITLE_ROOM = 24.0
# What a scene drawn for OpenTURNS' viewer writes around its canvas.
_PAGE = (-38.0, canvas_size()[0] + 58.0, -33.0, canvas_size()[1] + 6.0)


def message_scene(text: str, size: tuple[float, float], colour: str = palette.GREY) -> Scene:
    lines = wrap(text, 0.9 * size[0], 8.5).split("\n")[:6]
    fitted = "\n".join(shorten(line, size[0], 8.5) for line in lines)
    return canvas_scene("", [label(size[0] / 2, size[1] / 2, fitted, "top", 8.5, colour)], size)


class SceneAxes(Artist):
    """The Matplotlib axes in which a window shows one of its scenes.

    `cell` is its part of the window, in points. With `page`, the scene has a fixed size and is scaled to fit.
    """

    def __init__(self, figure: Figure, *, ticks: bool = False, legend: float = 0.0, page: bool = False) -> None:
        super().__init__()
        self.ax = figure.add_axes((0, 0, 1, 1))
        self._ticks = ticks
        self._legend = legend
        self._page = page
        self._host = figure
        self.cell = (0.0, 1.0, 0.0, 1.0)
        self.box = (0.0, 1.0, 0.0, 1.0)
        self.scene = message_scene("", (1.0, 1.0))
        self.draft = False
        self.changed = True
        self._home: Bounds | None = None
        self._backdrop: tuple[Bounds, Sequence[Mark], NDArray[np.uint8]] | None = None
        self._painted: Sequence[Mark] = ()
        self.ax.tick_params(labelsize=7.5, pad=2)
        self.ax.ticklabel_format(scilimits=(-3, 5))
        for axis in (self.ax.xaxis, self.ax.yaxis):
            axis.get_offset_text().set_fontsize(7.0)
        self.ax.set_autoscale_on(False)
        self.ax.patch.set_visible(False)
        self.set_zorder(-1)
        figure.add_artist(self)

    @property
    def size(self) -> tuple[float, float]:
        return self.box[1] - self.box[0], self.box[3] - self.box[2]

    @property
    def limits(self) -> Bounds:
        left, right = self.ax.get_xlim()
        bottom, top = self.ax.get_ylim()
        return left, right, bottom, top

    @property
    def is_zoomed(self) -> bool:
        return self._home is not None and self.limits != self._home

    def place(self, cell: Bounds) -> None:
        self.cell = cell
        left, right, bottom, top = cell
        left = left + (46 if self._ticks else 4)
        bottom = bottom + (28 if self._ticks else 3)
        right = max(right - self._legend - 4, left + 60)
        top = max(top - _TITLE_ROOM, bottom + 60)
        if self._page:
            page_width = _PAGE[1] - _PAGE[0]
            page_height = _PAGE[3] - _PAGE[2]
            scale = min((right - left) / page_width, (top - bottom) / page_height)
            spare_width = right - left - scale * page_width
            spare_height = top - bottom - scale * page_height
            left += spare_width / 2
            right -= spare_width / 2
            bottom += spare_height / 2
            top -= spare_height / 2
        self.box = (left, right, bottom, top)
        width, height = 72 * self._host.get_size_inches()
        self.ax.set_position((left / width, bottom / height, (right - left) / width, (top - bottom) / height))
        self._backdrop = None

    def set_limits(self, bounds: Bounds) -> None:
        self.ax.set_xlim(*bounds[:2])
        self.ax.set_ylim(*bounds[2:])
        self.changed = True

    def reset_zoom(self) -> None:
        if self._home is not None:
            self.set_limits(self._home)

    def show(self, scene: Scene, draft: bool) -> None:
        """Axes with ticks hold still during a drag, and keep the user's zoom until they show other variables."""
        self.draft = draft
        if scene is self.scene and draft:
            return
        before = self.scene
        self.scene = scene
        self.changed = True
        home = _PAGE if self._page and scene.bounds[1] == canvas_size()[0] else scene.bounds
        home = (float(home[0]), float(home[1]), float(home[2]), float(home[3]))
        renamed = (scene.x_title, scene.y_title, scene.axes) != (before.x_title, before.y_title, before.axes)
        if renamed or self._home is None:
            if scene.axes:
                self.ax.set_axis_on()
            else:
                self.ax.set_axis_off()
            self.ax.set_xlabel(for_matplotlib(shorten(scene.x_title, self.size[0] + 40, 8)), size=8, labelpad=2)
            self.ax.set_ylabel(for_matplotlib(shorten(scene.y_title, self.size[1] + 30, 8)), size=8, labelpad=2)
            self._backdrop = None
        holds_still = not renamed and scene.axes and (draft or self.is_zoomed)
        if home != self._home and not holds_still:
            self._home = home
            self.set_limits(home)
            toolbar = self._host.canvas.toolbar
            if toolbar is not None:
                toolbar.update()

    def to_data(self, point: Array) -> Array:
        limits = np.array(self.limits)
        return np.asarray(limits[::2] + (point - self.box[::2]) / self.size * (limits[1::2] - limits[::2]))

    def to_points(self, xy: Array) -> Array:
        limits = np.array(self.limits)
        return np.asarray(self.box[::2] + (xy - limits[::2]) / (limits[1::2] - limits[::2]) * self.size)

    def holds(self, point: Array) -> bool:
        left, right, bottom, top = self.box
        return bool(left - 4 <= point[0] <= right + 4 and bottom - 4 <= point[1] <= top + 4)

    def nearby(self, xy: Array, point: Array, reach: float = 5.0) -> IntArray:
        """The rows of `xy` that are drawn within reach of a point, the nearest first."""
        gaps = np.hypot(*(self.to_points(xy) - point).T)
        close = np.flatnonzero(gaps <= reach)
        return close[np.argsort(gaps[close], kind="stable")]

    def _painter(self, renderer: RendererBase, bounds: Bounds, box: Bounds, zoom: float = 1.0) -> Painter:
        left, right, bottom, top = (pixels_per_point(renderer) * edge for edge in box)
        return Painter(self._host, renderer, bounds, (left, right, bottom, top), self.draft, zoom)

    def _paint(self, renderer: RendererBase, marks: Sequence[Mark]) -> None:
        zoom = min(self.size[0] / (_PAGE[1] - _PAGE[0]), 1.4) if self._home == _PAGE else 1.0
        self._painter(renderer, self.limits, self.box, zoom).paint(marks)

    def _decorate(self, renderer: RendererBase) -> None:
        middle = (self.box[0] + self.box[1]) / 2
        width = 2.1 * min(middle - self.cell[0], self.cell[1] - middle)
        lines = self.scene.title.split("\n")[::-1]
        titles = [
            label(middle, self.box[3] + 2 + 10 * k, shorten(line, width, _TITLE_FONT), "top", _TITLE_FONT)
            for k, line in enumerate(lines)
        ]
        legend = legend_marks(self.scene, self.box, self._legend)
        self._painter(renderer, self.cell, self.cell).paint([*titles, *legend])
        self._painted = self.scene.marks
        self.changed = False

    def draw(self, renderer: RendererBase) -> None:
        if self.get_visible():
            self._paint(renderer, self.scene.marks)
            self._decorate(renderer)

    def repaint(self, renderer: RendererAgg) -> None:
        """Paints over the last frame, starting from a copy of the axes and of the marks that have not changed."""
        marks = self.scene.marks
        scale = renderer.points_to_pixels(1.0)
        pixels = np.asarray(renderer.buffer_rgba())
        left, right, bottom, top = (max(round(scale * edge), 0) for edge in self.cell)
        region = pixels[max(len(pixels) - top, 0) : len(pixels) - bottom, left:right]
        limits, still, copy = self._backdrop or (None, (), np.empty(0, np.uint8))
        if limits == self.limits and np.shape(copy) == region.shape and common_start(still, marks) == len(still):
            region[...] = copy
        else:
            still = marks[: common_start(self._painted, marks)]
            region[...] = 255
            self._paint(renderer, still)
            self.ax.draw(renderer)
            self._backdrop = self.limits, still, region.copy()
        self._paint(renderer, marks[len(still) :])
        self._decorate(renderer)
