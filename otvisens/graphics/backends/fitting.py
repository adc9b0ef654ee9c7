"""Fits what the viewer has drawn to a figure that is smaller than the one it was laid out for."""

import warnings
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import PlaceHolderLayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Text
from numpy.typing import NDArray

# The size that the viewer gives to a graph.
_GRAPH_INCHES = (6.4, 4.8)
# The size that it gives to a cell of a grid.
_CELL_INCHES = (6.0, 6.0)
_NEARLY_WHOLE = 0.97
_TRIALS = 4


def _texts(axes: Axes) -> list[Text]:
    texts = [*axes.texts, axes.title]
    if axes.axison:
        texts += [axes.xaxis.label, axes.yaxis.label]
    return [text for text in texts if text.get_text().strip()]


class _Fitter(Artist):
    """Draws nothing. It comes first in its figure, and shrinks the texts of some axes before they are drawn.

    They stay as large as they can without touching, since at the figure's own scale most would be too small to read.
    """

    def __init__(self, axes: Sequence[Axes], inches: tuple[float, float], owns_figure: bool) -> None:
        super().__init__()
        self.set_zorder(-np.inf)
        self.set_in_layout(False)
        self.fitted_axes = list(axes)
        self._inches = inches
        self._owns_figure = owns_figure
        self._text_scale = 1.0
        self._mark_scale = 1.0
        self._ratio = 1.0

    def draw(self, renderer: RendererBase) -> None:
        figure = self.fitted_axes[0].get_figure()
        if not isinstance(figure, Figure):
            return
        ratio = min(float(np.min(figure.get_size_inches() / self._inches)), 1.0)
        if ratio > _NEARLY_WHOLE:
            ratio = 1.0
        if ratio == self._ratio:
            return
        self._ratio = ratio
        axes = figure.axes if self._owns_figure else self.fitted_axes
        self._scale_marks(axes, ratio**0.75)
        for scale in np.geomspace(ratio**0.5, 0.95 * ratio, _TRIALS):
            self._scale_texts(figure, axes, float(scale))
            if self._may_arrange(figure):
                self._arrange(figure)
            if self._is_clear(figure, axes, renderer):
                break

    def _may_arrange(self, figure: Figure) -> bool:
        """A layout that the user has chosen is left to do its work."""
        return self._owns_figure and isinstance(figure.get_layout_engine(), PlaceHolderLayoutEngine | None)

    def _arrange(self, figure: Figure) -> None:
        with warnings.catch_warnings():
            # Texts that leave no room for the axes are shrunk further in the next trial.
            warnings.simplefilter("ignore")
            # The ticks change with the size of the axes, so one pass may leave too little room for them.
            for _ in range(2):
                figure.tight_layout(pad=0.4)

    def _scale_marks(self, all_axes: Sequence[Axes], scale: float) -> None:
        factor = scale / self._mark_scale
        self._mark_scale = scale
        for axes in all_axes:
            for line in axes.lines:
                line.set_linewidth(factor * line.get_linewidth())
            for cloud in axes.collections:
                if isinstance(cloud, PathCollection):
                    cloud.set_sizes(factor**2 * cloud.get_sizes())
            legend = axes.get_legend()
            if legend is not None:
                # A legend lies in a corner that was left free for it, so it shrinks with the figure.
                _scale_legend(axes, legend, factor ** (0.8 / 0.75))

    def _scale_texts(self, figure: Figure, all_axes: Sequence[Axes], scale: float) -> None:
        factor = scale / self._text_scale
        self._text_scale = scale
        texts = [*figure.texts] if self._owns_figure else []
        for axes in all_axes:
            texts += [*axes.texts, axes.title, axes.xaxis.label, axes.yaxis.label]
            for axis in (axes.xaxis, axes.yaxis):
                texts.append(axis.get_offset_text())
                tick = axis.get_major_ticks(1)[0]
                axis.set_tick_params(which="both", labelsize=factor * float(tick.label1.get_fontsize()), pad=3 * scale)
        for text in texts:
            text.set_fontsize(factor * float(text.get_fontsize()))

    def _is_clear(self, figure: Figure, all_axes: Sequence[Axes], renderer: RendererBase) -> bool:
        artists: list[Artist] = []
        if self._owns_figure:
            artists += [text for text in figure.texts if text.get_text().strip()]
        for axes in all_axes:
            axes.apply_aspect()
            artists += _texts(axes)
            legend = axes.get_legend()
            if legend is not None:
                artists.append(legend)
        boxes = [artist.get_window_extent(renderer) for artist in artists]
        page = figure.bbox.padded(1.0)
        if not all(page.contains(*box.min) and page.contains(*box.max) for box in boxes):
            return False
        return not any(first.padded(-0.5).overlaps(second) for first, second in combinations(boxes, 2))


def _scale_legend(axes: Axes, legend: Legend, factor: float) -> None:
    """A legend's spacings are set by its font when it is made, so it is made again."""
    texts = legend.get_texts()
    anchor = legend.get_bbox_to_anchor().transformed(axes.transAxes.inverted())
    smaller = axes.legend(
        [handle for handle in legend.legend_handles if handle is not None],
        [text.get_text() for text in texts],
        loc=legend._get_loc(),  # type: ignore[attr-defined]  # noqa: SLF001 (there is no public getter)
        bbox_to_anchor=anchor.bounds,
        fontsize=factor * float(texts[0].get_fontsize()),
        markerscale=factor,
    )
    smaller.set_zorder(legend.get_zorder())


def fit_graph(axes: Axes, is_isometric: bool) -> None:
    """Prepare the axes that a graph is about to be drawn in. They may be a panel of the user's own figure."""
    if is_isometric:
        axes.set_aspect("equal")
    figure = axes.get_figure()
    place = axes.get_subplotspec()
    if figure is None or place is None or any(_fits(artist, axes) for artist in figure.artists):
        return
    rows, columns = place.get_gridspec().get_geometry()
    inches = _GRAPH_INCHES[0] * columns / len(place.colspan), _GRAPH_INCHES[1] * rows / len(place.rowspan)
    figure.add_artist(_Fitter([axes], inches, owns_figure=rows * columns == 1))


def _fits(artist: Artist, axes: Axes) -> bool:
    return isinstance(artist, _Fitter) and axes in artist.fitted_axes


def fit_grid(cells: NDArray[np.object_], isometric_cells: Sequence[tuple[int, int]], widest: float) -> None:
    """Prepare the axes that a grid has been drawn in. Unless the user chose its size, it is at most `widest` inches."""
    for cell in isometric_cells:
        cells[cell].set_aspect("equal")
    rows, columns = cells.shape
    inches = _GRAPH_INCHES if cells.size == 1 else (_CELL_INCHES[0] * columns, _CELL_INCHES[1] * rows)
    figure = cells[0, 0].get_figure()
    if inches[0] > widest and np.allclose(figure.get_size_inches(), inches):
        figure.set_size_inches(widest, widest * inches[1] / inches[0])
    figure.add_artist(_Fitter(cells.ravel().tolist(), inches, owns_figure=True))
