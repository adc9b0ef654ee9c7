"""Frames: whole ones through Matplotlib, and quick ones that repaint only what changed."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.backends.backend_webagg_core import FigureCanvasWebAggCore
from matplotlib.figure import Figure
from numpy.typing import NDArray

from otvisens.graphics.backends.to_matplotlib import Painter, pixels_per_point
from otvisens.graphics.interactive.scene_axes import SceneAxes
from otvisens.graphics.marks import Mark

_NO_FRAME = np.empty(0, np.uint8)


class Surface(Artist):
    """Draws the controls, keeps a copy of the frame, then draws what floats above it: help, tooltips and menus."""

    def __init__(
        self, figure: Figure, fixed: Callable[[], Sequence[Mark]], floating: Callable[[], Sequence[Mark]]
    ) -> None:
        super().__init__()
        self._host = figure
        self._fixed = fixed
        self._floating = floating
        self._clean: NDArray[np.uint8] = _NO_FRAME
        self.awaits_redraw = True
        self.set_zorder(10)
        figure.add_artist(self)

    @property
    def size(self) -> tuple[float, float]:
        width, height = 72 * self._host.get_size_inches()
        return float(width), float(height)

    def _paint(self, renderer: RendererBase, marks: Sequence[Mark], draft: bool) -> None:
        width, height = self.size
        scale = pixels_per_point(renderer)
        Painter(self._host, renderer, (0, width, 0, height), (0, scale * width, 0, scale * height), draft).paint(marks)

    def draw(self, renderer: RendererBase) -> None:
        self._paint(renderer, self._fixed(), False)
        if self._host.canvas.is_saving():
            self._clean = _NO_FRAME
        elif isinstance(renderer, RendererAgg):
            self._clean = np.array(renderer.buffer_rgba())
            self.awaits_redraw = False
        self._paint(renderer, self._floating(), True)

    def redraw(self) -> None:
        self.awaits_redraw = True
        self._host.canvas.draw_idle()

    def repaint(self, panels: Iterable[SceneAxes], with_controls: bool = False) -> None:
        canvas = self._host.canvas
        renderer = canvas.get_renderer() if isinstance(canvas, FigureCanvasAgg) else None
        if renderer is None or self.awaits_redraw or np.shape(self._clean) != renderer.buffer_rgba().shape:
            self.redraw()
            return
        pixels = np.asarray(renderer.buffer_rgba())
        changed = [panel for panel in panels if panel.changed]
        pixels[...] = self._clean
        for panel in changed:
            panel.repaint(renderer)
        if with_controls:
            self._paint(renderer, self._fixed(), True)
        if changed or with_controls:
            self._clean[...] = pixels
        self._paint(renderer, self._floating(), True)
        # A browser's canvas says that it cannot blit, but its blit sends whatever is in its buffer.
        if canvas.supports_blit or isinstance(canvas, FigureCanvasWebAggCore):
            canvas.blit()
        else:
            self.redraw()
