"""The graphs that we return: OpenTURNS' own, whose setters also reach the axes that we draw ourselves.

A graph cannot store its proportions, and its texts keep their size on a smaller page. So when OpenTURNS' viewer reads
one of these, it is made to fit the figure that the viewer has opened.
"""

import inspect
import math
import sys
from typing import Any

import numpy as np
import openturns as ot

from otvisens.graphics import palette

# The names of the drawables that hold the titles of our own axes.
TITLE_NAMES = {"x": "x title", "y": "y title"}


def _calling_viewer() -> Any:  # noqa: ANN401 (OpenTURNS has no types)
    """Return the viewer that called the method that calls this, if one did. A viewer offers no other hook."""
    frame = inspect.currentframe()
    for _ in range(2):
        frame = frame and frame.f_back
    viewer_module = sys.modules.get("openturns.viewer")
    if frame is None or viewer_module is None or frame.f_code.co_name != "__init__":
        return None
    caller = frame.f_locals.get("self")
    return caller if isinstance(caller, viewer_module.View) else None


class _QuickPatches(ot.Drawable):
    """Polygons whose colours come as one array. Matplotlib would take OpenTURNS' list of points a number at a time."""

    def getPaletteAsNormalizedRGBA(self) -> Any:  # noqa: ANN401
        colours = list(self.getPalette())
        if not all(len(colour) == len("#RRGGBB") and colour.startswith("#") for colour in colours):
            return super().getPaletteAsNormalizedRGBA()
        return np.column_stack([palette.to_bytes(colours).reshape(-1, 3) / 255, np.ones(len(colours))])


class _QuickGraph(ot.Graph):
    def getDrawables(self) -> Any:  # noqa: ANN401
        drawables = super().getDrawables()
        if _calling_viewer() is None:
            return drawables
        return [
            _QuickPatches(drawable) if drawable.getImplementation().getClassName() == "PolygonArray" else drawable
            for drawable in drawables
        ]


class Graph(_QuickGraph):
    """An :class:`openturns.Graph` that fits the figure in which it is shown."""

    is_isometric = False

    def getBoundingBox(self) -> ot.Interval:
        viewer = _calling_viewer()
        if viewer is not None:
            from otvisens.graphics.backends.fitting import fit_graph

            fit_graph(viewer.getAxes()[0], self.is_isometric)
        return super().getBoundingBox()

    def _title_position(self, axis: str) -> int | None:
        names = [drawable.getName() for drawable in self.getDrawables()]
        return names.index(TITLE_NAMES[axis]) if TITLE_NAMES[axis] in names else None

    def _drawn_title(self, axis: str) -> str | None:
        position = self._title_position(axis)
        return None if position is None else str(self.getDrawable(position).getTextAnnotations()[0])

    def _draw_title(self, axis: str, title: str) -> bool:
        """Write a title on the axis that we drew, or beside a figure that has none. Return False if the viewer will."""
        position = self._title_position(axis)
        if position is not None:
            text = self.getDrawable(position)
            text.setTextAnnotations([title])
            self.setDrawable(position, text)
            return True
        if self.getAxes():
            return False
        box = super().getBoundingBox()
        corner = np.array(box.getLowerBound())
        middle = (np.array(box.getLowerBound()) + box.getUpperBound()) / 2
        anchor = [middle[0], corner[1]] if axis == "x" else [corner[0], middle[1]]
        text = ot.Text([anchor], [title], "bottom" if axis == "x" else "top")
        text.setRotation(0.0 if axis == "x" else 90.0)
        text.setTextSize(1.0)
        text.setColor("black")
        text.setName(TITLE_NAMES[axis])
        self.add(text)
        return True

    def setXTitle(self, title: str) -> None:
        super().setXTitle("" if self._draw_title("x", title) else title)

    def setYTitle(self, title: str) -> None:
        super().setYTitle("" if self._draw_title("y", title) else title)

    def getXTitle(self) -> str:
        drawn = None if _calling_viewer() else self._drawn_title("x")
        return str(super().getXTitle()) if drawn is None else drawn

    def getYTitle(self) -> str:
        drawn = None if _calling_viewer() else self._drawn_title("y")
        return str(super().getYTitle()) if drawn is None else drawn

    def setLegendPosition(self, position: str) -> None:
        # Our legends are anchored to a corner, which would keep them from going anywhere else.
        super().setLegendPosition(position)
        self.setLegendCorner(ot.Point())

    def setLogScale(self, logScale: int) -> None:
        """Our bounds have margins, which may reach below zero though all the values are positive."""
        box = super().getBoundingBox()
        lower = list(box.getLowerBound())
        for axis, flag in enumerate((ot.GraphImplementation.LOGX, ot.GraphImplementation.LOGY)):
            if logScale & flag and lower[axis] <= 0:
                lower[axis] = self._least_positive(axis, box.getUpperBound()[axis])
        super().setLogScale(logScale)
        if lower != list(box.getLowerBound()):
            self.setBoundingBox(ot.Interval(lower, box.getUpperBound()))

    def _least_positive(self, axis: int, upper: float) -> float:
        tables = [np.array(drawable.getData()) for drawable in self.getDrawables()]
        values = np.concatenate([np.empty(0), *(table[:, axis] for table in tables if table.shape[1] == 2)])
        return 0.9 * float(values[values > 0].min(initial=upper))


class GridLayout(ot.GridLayout):
    """An :class:`openturns.GridLayout` that fits the figure in which it is shown."""

    isometric_cells: tuple[tuple[int, int], ...] = ()
    widest = math.inf

    def getGraph(self, i: int, j: int) -> ot.Graph:
        graph = super().getGraph(i, j)
        return graph if _calling_viewer() is None else _QuickGraph(graph)

    def getTitle(self) -> str:
        viewer = _calling_viewer()
        if viewer is not None:
            from otvisens.graphics.backends.fitting import fit_grid

            fit_grid(np.asarray(viewer.getAxes()), self.isometric_cells, self.widest)
        return str(super().getTitle())
