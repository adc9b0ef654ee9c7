"""The back end to ot.Graph."""

from dataclasses import replace

import numpy as np
import openturns as ot

from otvisens.data.convert import to_sample
from otvisens.graphics.backends.graphs import TITLE_NAMES, Graph, GridLayout
from otvisens.graphics.backends.thinning import thinned_if_for_pixels
from otvisens.graphics.calendar import with_calendar
from otvisens.graphics.formulas import for_matplotlib
from otvisens.graphics.layout import LEGEND_FONT, legends_of
from otvisens.graphics.marks import (
    SINGLE_SIZE,
    Area,
    ColourBar,
    Labels,
    Lines,
    Mark,
    Patches,
    Points,
    Scene,
    SceneGrid,
    Shading,
    x_title_label,
)
from otvisens.graphics.text import shorten, shorten_all
from otvisens.support.arrays import Array

_TITLE_FONT = 12


def _fitted(text: str, width: float, size: float) -> str:
    return for_matplotlib("\n".join(shorten(line, width, size) for line in text.split("\n")))


def _contour(mark: Shading) -> ot.Contour:
    contour = ot.Contour(to_sample(mark.x), to_sample(mark.y), to_sample(mark.z.T.ravel()))
    contour.setLevels(mark.levels.tolist())
    contour.setIsFilled(True)
    contour.setDrawLabels(False)
    contour.setColorMap(mark.colour_map)
    contour.setColorMapNorm("linear")
    contour.setExtend("neither")
    contour.setColorBarPosition("right" if mark.colour_bar else "")
    contour.setAlpha(mark.alpha)
    return contour


def _colour_bar(mark: ColourBar, scene: Scene) -> ot.Contour:
    """Only a contour gets a colour bar from the viewer, so one is drawn out of sight."""
    left, right, bottom, top = scene.bounds
    x = right + (right - left) * np.array([100.0, 101.0])
    z = np.tile(mark.levels[[0, -1]], (2, 1))
    return _contour(Shading(x, np.array([bottom, top]), z, mark.levels, mark.colour_map))


def _drawable(mark: Mark, scene: Scene) -> ot.Drawable:
    if isinstance(mark, Shading):
        return _contour(mark)
    if isinstance(mark, ColourBar):
        return _colour_bar(mark, scene)
    if isinstance(mark, Labels):
        drawable = ot.Text(to_sample(mark.xy), [for_matplotlib(text) for text in mark.texts], mark.side)
        drawable.setTextSize(mark.size / 10)
        drawable.setRotation(mark.rotation)
        if mark.role:
            drawable.setName(TITLE_NAMES[mark.role])
        drawable.setColor(mark.colour)
        return drawable
    if isinstance(mark, Patches):
        drawable = ot.PolygonArray(to_sample(mark.corners.reshape(-1, 2)), mark.corners.shape[1], list(mark.colours))
        drawable.setAlpha(mark.alpha)
        return drawable
    if isinstance(mark, Lines):
        drawable = ot.Curve(to_sample(mark.xy))
        drawable.setLineWidth(mark.width)
        drawable.setLineStyle(mark.style)
    elif isinstance(mark, Points):
        drawable = ot.Cloud(to_sample(mark.xy))
        drawable.setPointStyle(mark.marker)
    else:
        drawable = ot.Polygon(to_sample(mark.xy))
        drawable.setEdgeColor(mark.colour)
        drawable.setLineWidth(0.3)
    drawable.setColor(mark.colour)
    drawable.setAlpha(mark.alpha)
    # Matplotlib hides a legend that starts with an underscore.
    drawable.setLegend(for_matplotlib(" " + mark.legend if mark.legend.startswith("_") else mark.legend))
    return drawable


def _is_empty(mark: Mark) -> bool:
    if isinstance(mark, Patches):
        return not len(mark.corners)
    return isinstance(mark, Lines | Points | Area | Labels) and not len(mark.xy)


def _with_names(scene: Scene) -> Scene:
    """A graph has no names for its ticks, so they are written under the axis, and its title under them."""
    count = len(scene.x_names)
    if not count:
        return scene
    _, _, bottom, top = scene.bounds
    font = 9.0 if count <= 4 else 7.0
    room = 0.6 * SINGLE_SIZE[0] / count
    anchors = np.column_stack([np.arange(count), np.full(count, bottom - 0.025 * (top - bottom))])
    names = Labels(anchors, shorten_all(scene.x_names, room, font), "bottom", font)
    middle = (scene.bounds[0] + scene.bounds[1]) / 2
    title = x_title_label(middle, bottom - 0.09 * (top - bottom), shorten(scene.x_title, 240, 10))
    return replace(scene, marks=[*scene.marks, names, title], x_title="")


def _with_true_values(scene: Scene) -> Scene:
    """Turn the logarithms of a logarithmic axis back into values."""
    if not scene.log:
        return scene

    def raised(xy: Array) -> Array:
        return np.where([axis in scene.log for axis in "xy"], 10 ** np.clip(xy, -300, 300), xy)

    marks = [
        replace(mark, corners=raised(mark.corners)) if isinstance(mark, Patches) else replace(mark, xy=raised(mark.xy))
        for mark in scene.marks
        if not isinstance(mark, Shading | ColourBar)
    ]
    (left, bottom), (right, top) = raised(np.reshape(scene.bounds, (2, 2)).T)
    return replace(scene, marks=marks, bounds=(left, right, bottom, top))


def to_graph(scene: Scene, *, title_width: float = 450.0, arrange: bool = True) -> ot.Graph:
    """With `arrange`, the legend is anchored, which makes the viewer fit the layout to the figure."""
    scene = thinned_if_for_pixels(scene)
    scene = with_calendar(scene)
    scene = _with_names(scene)
    scene = _with_true_values(scene)
    graph = Graph(
        _fitted(scene.title, title_width, _TITLE_FONT), _fitted(scene.x_title, 380, 10), _fitted(scene.y_title, 280, 10)
    )
    graph.is_isometric = scene.is_isometric
    marks = [mark for mark in scene.marks if not _is_empty(mark)]
    for mark in marks:
        graph.add(_drawable(mark, scene))
    graph.setAxes(scene.axes)
    graph.setGrid(False)
    log_scale = f"LOG{scene.log.upper()}" if scene.log else "NONE"
    ot.Graph.setLogScale(graph, getattr(ot.GraphImplementation, log_scale))
    if scene.x_names:
        graph.setTickLocation(ot.GraphImplementation.TICKY)
    graph.setIntegerXTick(scene.has_whole_x)
    left, right, bottom, top = map(float, scene.bounds)
    graph.setBoundingBox(ot.Interval([left, bottom], [right, top]))
    graph.setXMargin(0.0)
    graph.setYMargin(0.0)
    if legends_of(marks):
        _place_legend(graph, scene.legend, arrange)
    return graph


def _place_legend(graph: ot.Graph, position: str, arrange: bool) -> None:
    graph.setLegendFontSize(LEGEND_FONT)
    if position == "below":
        graph.setLegendPosition("upper center")
        graph.setLegendCorner([0.5, 0.0])
    elif position == "beside":
        graph.setLegendPosition("upper left")
        graph.setLegendCorner([1.0, 1.0])
    else:
        graph.setLegendPosition(position)
        if arrange:
            across = 0.5 if "center" in position else float("right" in position)
            graph.setLegendCorner([across, float("upper" in position)])


def to_grid(panels: SceneGrid) -> ot.GridLayout:
    columns = max(map(len, panels.rows))
    grid = GridLayout(len(panels.rows), columns)
    cells = [(i, j, scene) for i, row in enumerate(panels.rows) for j, scene in enumerate(row) if scene is not None]
    last_legend = max(((i, j) for i, j, scene in cells if legends_of(scene.marks)), default=None)
    for i, j, scene in cells:
        grid.setGraph(i, j, to_graph(scene, title_width=370.0, arrange=(i, j) == last_legend))
    grid.isometric_cells = tuple((i, j) for i, j, scene in cells if scene.is_isometric)
    grid.widest = panels.widest
    grid.setTitle(_fitted(panels.title, 420.0 * columns, _TITLE_FONT))
    return grid
