"""The public window of a boxplot."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import openturns as ot

from otvisens.boxplot import selections
from otvisens.boxplot.aligned import as_set
from otvisens.boxplot.analysis import BoxplotAnalysis
from otvisens.boxplot.figures import graphs
from otvisens.boxplot.figures.input_figures import ranking_scene
from otvisens.boxplot.figures.request import FigureRequest, figure_request
from otvisens.boxplot.window.controls import DisplayControls
from otvisens.boxplot.window.linked_scenes import MOST_AXES, CobwebScenes, CurveScenes, PlaneScenes
from otvisens.boxplot.window.map_scenes import MapScenes
from otvisens.data import checks
from otvisens.data.arguments import SelectionLike
from otvisens.data.selection import Selection, as_mask, as_selection
from otvisens.graphics import palette
from otvisens.graphics.canvas import frame
from otvisens.graphics.interactive.brushing import KEYS_HELP, MODE_HELP, MODES, combined, held_mode
from otvisens.graphics.interactive.controls import Button, Menu
from otvisens.graphics.interactive.gestures import Gesture, lines_near, segment_at
from otvisens.graphics.interactive.scene_axes import SceneAxes, message_scene
from otvisens.graphics.interactive.window import Window
from otvisens.graphics.marks import SINGLE_SIZE, Bounds, Lines, Scene
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.support.public_object import Facade, analysis_of

_HELP = {
    "": f"Brush any view to select runs in all of them. {KEYS_HELP}",
    "Curves": f"Drag a box to select the curves through it, or click one. {KEYS_HELP}",
    "Plane": f"Draw a lasso around runs, or click a cluster; right-click one run. {KEYS_HELP}",
    "Cobweb": f"Drag along an axis to select a range, or click a line. {KEYS_HELP}",
    "Ranking": "Click a bar to select that input's highest quarter; right-click for its lowest.",
}
_MAP_HELP = (
    "Drag a rectangle to select the quarter of the runs with the highest mean there; right-drag for the lowest. "
    + KEYS_HELP
)


class BoxplotWindow(Window):
    """The interactive view of a :class:`FunctionalHDRBoxplot`.

    The window links four views: "Curves", "Plane", "Cobweb" and "Ranking". Runs that are selected with the mouse in
    one are highlighted in all. A boxplot without inputs has only the first two. For fields, "Curves" is a map of the
    median, or of the selection's mean minus the ensemble's.

    Parameters
    ----------
    boxplot : :class:`FunctionalHDRBoxplot`
        The boxplot to show. The window does not copy it, so the controls change its level, bandwidth and components.

    See Also
    --------
    FunctionalHDRBoxplot.explore : Build this window and show it.

    Notes
    -----
    :doc:`/guide/windows` describes the mouse and the keys.

    Examples
    --------
    >>> import otvisens
    >>> from otvisens.usecases import OscillatingTangents
    >>> inputs, curves = OscillatingTangents().generate(400)
    >>> box = otvisens.FunctionalHDRBoxplot(curves, inputs)
    >>> window = box.explore(show=False)
    >>> window.setSelection(box.selectOutliers())
    >>> len(window.getSelection())
    20
    >>> graph = window.draw("Ranking")
    """

    def __init__(self, boxplot: Facade[BoxplotAnalysis]) -> None:
        super().__init__()
        analysis = as_set(analysis_of(boxplot))
        self._analysis = analysis
        self._help = _HELP if analysis.has_curves else _HELP | {"Curves": _MAP_HELP}
        self._size = analysis.ensemble.size
        self._inputs = analysis.ensemble.inputs
        self._selection = Selection([], self._size)
        self._past = list[Selection]()
        self._mode = MODES[0]
        self._display = DisplayControls(analysis)
        # A boxplot that cannot be fitted raises here, rather than inside the window.
        analysis.density()
        self._panels = {
            "Curves": SceneAxes(self._figure, ticks=True, legend=118),
            "Plane": SceneAxes(self._figure, ticks=True, legend=118),
        }
        if self._inputs is not None:
            self._panels |= {
                "Cobweb": SceneAxes(self._figure, legend=105),
                "Ranking": SceneAxes(self._figure, legend=75),
            }
        self._controls = [
            Menu(
                "Brush",
                MODE_HELP,
                lambda: MODES,
                lambda: self._mode,
                lambda k: self.setBrushMode(MODES[k]),
            ),
            Button("Clear", "Select nothing (Esc).", self._clear),
            Button("Undo", "Go back to the last selection (Ctrl+Z).", self._undo),
            Button(
                "Outliers",
                "Select the runs outside the outer level.",
                lambda: self._apply(selections.select_outliers(analysis), self._mode),
            ),
            *self._display.controls(),
        ]
        self._connect()

    def getSelection(self) -> Selection:
        """Return the selected runs.

        Returns
        -------
        selection : :class:`Selection`
            The runs that the mouse or :meth:`setSelection` chose last. It is empty at first.
        """
        return self._selection

    def setSelection(self, selection: SelectionLike) -> None:
        """Select runs in all the views.

        Parameters
        ----------
        selection : :class:`Selection`, sequence of int or sequence of bool
            The runs, which replace those selected before. The *Undo* button brings those back.
        """
        self._apply(as_selection(selection, self._size), MODES[0])

    def setBrushMode(self, mode: str) -> None:
        """Set what the mouse does to the selection when no key is held.

        Parameters
        ----------
        mode : {"Replace", "Add", "Subtract", "Refine"}
            The runs under the mouse replace the selection, join it or leave it. ``"Refine"`` keeps those of them that
            were already selected.
        """
        self._mode = checks.as_choice(mode, "mode", MODES)
        self._changed()

    def getBrushMode(self) -> str:
        """Return what the mouse does to the selection when no key is held.

        Returns
        -------
        mode : str
            ``"Replace"``, ``"Add"``, ``"Subtract"`` or ``"Refine"``.
        """
        return self._mode

    def _apply(self, brushed: Selection, mode: str, gesture: Gesture | None = None) -> None:
        # A drag calls this at every move, but is undone in one step.
        if gesture is None or not gesture.memory.setdefault("begun", False):
            self._past.append(self._selection)
        if gesture is not None:
            gesture.memory["begun"] = True
            mode = held_mode(gesture) or mode
        self._selection = combined(self._past[-1], brushed, mode)
        self._chosen()

    def _clear(self) -> None:
        self.setSelection([])

    def _undo(self) -> None:
        if self._past:
            self._selection = self._past.pop()
            self._chosen()

    def _keys(self) -> dict[str, Callable[[], object]]:
        return {"escape": self._clear, "ctrl+z": self._undo}

    def _mask(self) -> Mask:
        return as_mask(self._selection, self._size)

    def _cells(self) -> dict[str, Bounds]:
        if self._inputs is None:
            return {"Curves": (0, 0.54, 0, 1), "Plane": (0.54, 1, 0, 1)}
        return {
            "Curves": (0, 0.54, 0.45, 1),
            "Plane": (0.54, 1, 0.45, 1),
            "Cobweb": (0, 0.62, 0, 0.45),
            "Ranking": (0.62, 1, 0, 0.45),
        }

    def _request(self, name: str) -> FigureRequest:
        request = figure_request(self._analysis, self._panels[name].size, shows_outliers=self._display.shows_outliers)
        return replace(request, legend_beside=True)

    def _curves(self) -> CurveScenes:
        key = (repr(self._analysis.settings), self._display.shows_clusters, self._display.shows_outliers)
        return self._memo.get("curves", key, lambda: CurveScenes(self._request("Curves"), self._display.shows_clusters))

    def _map(self) -> MapScenes:
        return self._memo.get("map", repr(self._analysis.settings), lambda: MapScenes(self._request("Curves")))

    def _scores(self) -> PlaneScenes:
        key = (repr(self._analysis.settings), self._display.plane)
        return self._memo.get("plane", key, lambda: PlaneScenes(self._request("Plane"), self._display.plane))

    def _cobweb(self) -> CobwebScenes:
        """Of many inputs, those that lead the ranking, chosen again only when the mouse is released."""
        assert self._inputs is not None
        count = len(self._inputs.names)
        selected = self._mask() & self._analysis.ensemble.finite_inputs()

        def leading() -> list[int]:
            if count > MOST_AXES and selected.any():
                ranking = self._analysis.dispersion(selected).ranking
                return sorted(ranking[:MOST_AXES].tolist())
            return list(range(min(count, MOST_AXES)))

        is_brushing = self._gesture is not None and self._gesture.memory.get("begun")
        settled = self._past[-1] if is_brushing else self._selection
        # If all the inputs are shown, the selection has no say.
        key = settled if count > MOST_AXES else False
        shown = self._memo.get("shown", key, leading)
        return self._memo.get("cobweb", shown, lambda: CobwebScenes(self._request("Cobweb"), shown))

    def _scene(self, name: str, size: tuple[float, float]) -> Scene:
        selected = self._mask()
        if name == "Curves" and not self._analysis.has_curves:
            return self._map().scene(selected)
        if name == "Curves":
            return self._curves().scene(selected, self._gesture is not None)
        if name == "Plane":
            return self._scores().scene(selected)
        if name == "Cobweb":
            return self._cobweb().scene(selected)
        if not (selected & self._analysis.ensemble.finite_inputs()).any():
            return message_scene("Select runs to see which inputs set them apart.", size)
        selection_name = self._selection.getName() if self._gesture is None else ""
        request = replace(self._request(name), selection_name=selection_name or "Selected")
        most_bars = max(int((size[1] - 40) / 11), 3)
        return ranking_scene(request, selected, most_bars)

    def _members_at(self, name: str, point: Array) -> IntArray:
        panel = self._panels[name]
        analysis = self._analysis
        position = panel.to_data(point)[0]
        if name == "Plane":
            return np.asarray(panel.nearby(self._scores().places, point))
        if name == "Cobweb":
            web = self._cobweb().web
            ends = segment_at(web.x, position)
            heights = np.column_stack([web.axes[k].scale.position(web.axes[k].values) for k in ends])
            return lines_near(panel, web.x[ends], heights, point)
        # Pointing must not start a pass over an array on disk.
        if name == "Curves" and analysis.has_curves and isinstance(analysis.values, np.ndarray):
            axes = self._curves().axes
            ends = segment_at(axes.times, position)
            heights = np.column_stack([analysis.values[:, vertex] for vertex in axes.order[ends]])
            heights = np.where(analysis.failed()[:, None], np.nan, heights)
            return lines_near(panel, axes.times[ends], heights, point)
        return np.empty(0, dtype=np.intp)

    def _tooltip(self, name: str, point: Array) -> str:
        rows = self._members_at(name, point)
        analysis = self._analysis
        inputs = self._inputs
        if not len(rows):
            return ""
        row = int(rows[0])
        heading = f"Run {analysis.ensemble.label(row)}"
        if analysis.failed()[row]:
            heading += " (failed)"
        elif analysis.outliers()[row]:
            heading += " (outlier)"
        lines = [heading]
        if inputs is not None:
            lines += [f"{inputs.names[k]} = {inputs.text(row, k)}" for k in self._cobweb().shown[:8]]
        return "\n".join(lines)

    def _quarter(self, gesture: Gesture) -> Selection | None:
        if self._inputs is None or not len(self._selection):
            return None
        ranking = self._analysis.dispersion(self._mask()).ranking
        place = round(-gesture.end[1])
        if not 0 <= place < len(ranking):
            return None
        low, high = np.nanquantile(self._inputs.values[:, ranking[place]], [0.25, 0.75]).tolist()
        quarter = (None, low) if gesture.secondary else (high, None)
        return selections.select_input_range(self._analysis, int(ranking[place]), quarter)

    def _click(self, gesture: Gesture) -> None:
        analysis = self._analysis
        rows = self._members_at(gesture.name, gesture.point)
        brushed: Selection | None = None
        if len(rows):
            brushed = Selection(rows[:1], self._size, f"Run {analysis.ensemble.label(rows[0])}")
        # In the plane, a left click takes a whole cluster, unless it falls on an outlier.
        if gesture.name == "Plane" and not gesture.secondary and not analysis.outliers()[rows[:1]].any():
            labels = analysis.cluster_labels()
            clusters = labels[gesture.panel.nearby(self._scores().places, gesture.point, 25.0)]
            if len(clusters) and clusters[0] >= 0:
                brushed = selections.select_cluster(analysis, int(clusters[0]))
        elif gesture.name == "Ranking":
            brushed = self._quarter(gesture)
        if brushed is not None:
            self._apply(brushed, self._mode, gesture)

    def _brush(self, gesture: Gesture) -> Selection | None:
        analysis = self._analysis
        start, end = np.sort([gesture.path[0], gesture.point], axis=0)
        if gesture.name == "Plane":
            self._outline = [Lines(np.array([*gesture.path, gesture.path[0]]), palette.INK, 1.0)]
            lasso = gesture.panel.to_data(np.array(gesture.path))
            return selections.select_polygon(analysis, self._scores().places, lasso, "Inside the lasso")
        (left, bottom), (right, top) = gesture.panel.to_data(np.array([start, end])).tolist()
        if gesture.name == "Cobweb":
            scenes = self._cobweb()
            axis = int(np.clip(round(gesture.start[0]), 0, len(scenes.shown) - 1))
            x = gesture.panel.to_points(np.array([axis, 0.0]))[0]
            scale = scenes.web.axes[axis].scale
            self._outline = [frame((x - 6, x + 6, start[1], end[1]), palette.INK, 1.0)]
            lowest = None if bottom <= 0 else scale.value(bottom)
            highest = None if top >= 1 else scale.value(top)
            return analysis.ensemble.select_range(scenes.shown[axis], (lowest, highest))
        if gesture.name != "Curves":
            return None
        self._outline = [frame((start[0], end[0], start[1], end[1]), palette.INK, 1.0)]
        if not analysis.has_curves:
            window = self._map().window((left, right, bottom, top))
            return selections.select_area_quarter(analysis, window, gesture.secondary)
        times = self._curves().axes.times
        return selections.select_box(analysis, np.clip([[left, right]], times[0], times[-1]), (bottom, top))

    def _drag(self, gesture: Gesture) -> None:
        brushed = self._brush(gesture)
        if gesture.finished:
            self._outline = []
        if brushed is not None:
            self._apply(brushed, self._mode, gesture)
        elif gesture.name == "Curves":
            # The rectangle holds no node, so what it selected while it was larger is given back.
            if gesture.memory.pop("begun", False):
                self._selection = self._past.pop()
                self._changed()
            if gesture.finished:
                raise ValueError("The rectangle holds no point of the mesh: draw a larger one.")

    def _graph(self, name: str) -> ot.Graph | ot.GridLayout:
        selection = self._selection if len(self._selection) else None
        request = figure_request(self._analysis, SINGLE_SIZE, selection)
        if name == "Curves" and self._display.shows_clusters:
            return graphs.clusters_graph(request, min(self._analysis.settings.levels))
        if name == "Curves":
            return graphs.boxplot_graph(replace(request, shows_outliers=self._display.shows_outliers))
        if name == "Plane":
            return graphs.plane_graph(request, self._display.plane)
        if name == "Cobweb":
            return graphs.cobweb_graph(request, None, {})
        return graphs.ranking_graph(request, self._mask())
