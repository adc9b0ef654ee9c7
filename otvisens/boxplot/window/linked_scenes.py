"""The boxplot's scenes for a window: a still backdrop each, and the selection over it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from otvisens import _core
from otvisens.boxplot.figures import curve_figures, plane_figures
from otvisens.boxplot.figures.curve_axes import CurveAxes
from otvisens.boxplot.figures.request import FigureRequest
from otvisens.graphics import palette
from otvisens.graphics.charts.cobweb import Cobweb, input_axes
from otvisens.graphics.marks import Area, Mark, Points, Scene, Shading, area_key, line_key
from otvisens.support.arrays import Array, IntArray, Mask, thin

MOST_AXES = 14
_DENSITY_SHAPE = (200, 130)
_DENSITY_LEVELS = np.geomspace(3e-3, 1.0, 15)
_DRAWN_POINTS = 3000
_DRAWN_LINES = 600
# Enough for a smooth density while the mouse moves.
_DRAFT_CURVES = 5000


def _count(selected: Mask) -> str:
    return f"Selected ({int(selected.sum()):,})"


class CurveScenes:
    def __init__(self, request: FigureRequest, clusters: bool) -> None:
        self.request = request
        analysis = request.analysis
        level = min(analysis.settings.levels)
        scene = curve_figures.clusters_scene(request, level) if clusters else curve_figures.boxplot_scene(request)
        if not request.shows_outliers and not clusters:
            # Any run may be selected later, so the axis keeps the room that it has with the outliers.
            scene = replace(scene, bounds=curve_figures.boxplot_scene(replace(request, shows_outliers=True)).bounds)
        self.axes = CurveAxes(request, scene.bounds[2:])
        if not request.shows_outliers:
            self.backdrop = scene
            return
        members = self._curves(analysis.members(), "#808080", "Greys", "Runs", 0.7, None)
        marks = [replace(mark, alpha=min(mark.alpha, 0.75)) if isinstance(mark, Area) else mark for mark in scene.marks]
        self.backdrop = replace(scene, marks=[*members, *marks])

    def _density(self, rows: IntArray, colour_map: str, alpha: float) -> Shading:
        axes = self.axes
        width, height = _DENSITY_SHAPE
        values = self.request.analysis.values
        x = np.linspace(axes.times[0], axes.times[-1], width + 1)
        places = np.interp(x, axes.times, np.arange(len(axes.times)))
        # The kernel reads only a plain array in place. Of any other, a sample is copied.
        if not (isinstance(values, np.ndarray) and values.dtype == float and values.flags.c_contiguous):
            values = np.asarray(values[thin(rows, _DRAFT_CURVES)], float)
            rows = np.arange(min(len(rows), _DRAFT_CURVES))
        counts = _core.curve_density(values, rows, axes.order, places, axes.low, axes.high, height)
        y = np.linspace(axes.low, axes.high, 2 * height + 1)[1::2]
        shares = counts / (np.quantile(counts.max(axis=1), 0.5) or 1.0)
        return Shading((x[1:] + x[:-1]) / 2, y, shares, _DENSITY_LEVELS, colour_map, False, alpha)

    def _curves(
        self, chosen: Mask, colour: str, colour_map: str, name: str, strength: float, limit: int | None
    ) -> list[Mark]:
        rows = np.flatnonzero(chosen)
        if len(rows) <= self.axes.line_limit or len(self.axes.times) < 2:
            return self.axes.members(chosen, colour, name, strength)
        density = self._density(thin(rows, limit or len(rows)), colour_map, min(strength, 0.85))
        return [density, area_key(colour, f"{name} (density of {len(rows):,})")]

    def scene(self, selected: Mask, draft: bool) -> Scene:
        chosen = selected & ~self.request.analysis.failed()
        if not chosen.any():
            return self.backdrop
        marks = self._curves(chosen, palette.SELECTED, "Oranges", "Selected", 1.2, _DRAFT_CURVES if draft else None)
        return replace(self.backdrop, marks=[*self.backdrop.marks, *marks])


class PlaneScenes:
    def __init__(self, request: FigureRequest, axes: tuple[int, int]) -> None:
        self.backdrop = plane_figures.scores_scene(request, axes)
        self.places: Array = plane_figures.member_places(request, self.backdrop, axes)

    def scene(self, selected: Mask) -> Scene:
        rows = thin(np.flatnonzero(selected), _DRAWN_POINTS)
        if not len(rows):
            return self.backdrop
        marker = "." if len(rows) > 40 else "o"
        points = Points(self.places[rows], palette.SELECTED, marker, legend=_count(selected))
        return replace(self.backdrop, marks=[*self.backdrop.marks, points])


class CobwebScenes:
    def __init__(self, request: FigureRequest, shown: list[int]) -> None:
        inputs = request.analysis.ensemble.require_inputs()
        self.known = request.analysis.ensemble.finite_inputs()
        self.shown = shown
        self.web = Cobweb(input_axes(inputs, shown, self.known), request.size)
        self._title = "Inputs"
        if len(shown) < len(inputs.names):
            self._title += f": {len(shown)} of {len(inputs.names)}"

    @cached_property
    def _members(self) -> list[Mark]:
        return self.web.lines(self.known, palette.BACKDROP, "Runs", _DRAWN_LINES)

    def scene(self, selected: Mask) -> Scene:
        chosen = selected & self.known
        *lines, _unnamed_key = self.web.lines(chosen, palette.SELECTED, "", _DRAWN_LINES, 1.2)
        keys = [line_key(palette.SELECTED, _count(chosen))] if chosen.any() else []
        return self.web.scene(self._title, [*self._members, *lines, *keys], self.web.brackets(chosen), "beside")
