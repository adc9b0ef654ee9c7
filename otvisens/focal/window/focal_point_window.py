"""The public window of a focal point."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import openturns as ot

from otvisens.data import checks
from otvisens.data.arguments import Names, SelectionLike, Variables
from otvisens.data.convert import to_point
from otvisens.data.selection import Selection, as_selection
from otvisens.focal.analysis import FocalAnalysis
from otvisens.focal.arguments import PartialPoint, as_point
from otvisens.focal.figures import parallel_figure as parallel
from otvisens.focal.figures.profile_figures import profile_panels, profile_scenes
from otvisens.focal.figures.scatter_figures import input_scatter, output_scatter
from otvisens.focal.figures.snapshot import GUIDES, INPUT_GUIDES, OUTPUT_GUIDES, Snapshot, as_guides, take_snapshot
from otvisens.focal.window.brush import Brush
from otvisens.focal.window.controls import focal_controls, selection_controls
from otvisens.focal.window.display import MOST_INPUTS, Display
from otvisens.focal.window.pointer import Pointer
from otvisens.graphics import palette
from otvisens.graphics.backends.to_graph import to_graph, to_grid
from otvisens.graphics.canvas import frame
from otvisens.graphics.charts.cobweb import Cobweb
from otvisens.graphics.interactive.brushing import KEYS_HELP
from otvisens.graphics.interactive.gestures import Gesture
from otvisens.graphics.interactive.scene_axes import SceneAxes
from otvisens.graphics.interactive.window import Window
from otvisens.graphics.marks import SINGLE_SIZE, Bounds, Mark, Scene
from otvisens.support.arrays import Array
from otvisens.support.public_object import Facade, analysis_of

_HELP = {
    "": "Drag the crosshair or the red line to move the focal point. Ctrl+Z undoes a move. "
    "Drag on the outputs to select runs.",
    "Inputs": "Drag to move the focal point; click a run or a variation to jump to it. Point anywhere to compare. "
    "Shift-drag a box to add runs to the selection.",
    "Outputs": f"Click a run or a variation to jump to it. Drag a box to select runs. {KEYS_HELP}",
    "Parallel": "Drag along an input's axis to change it, or along an output's to select runs; click a line to jump "
    f"to that run. {KEYS_HELP}",
}


class FocalPointWindow(Window):
    """The interactive view of a :class:`FocalPointExplorer`.

    The window links three views: "Inputs", "Outputs" and "Parallel". Dragging on the inputs moves the focal point,
    and dragging on the outputs selects runs. Two menus choose the outputs whose Pareto front is drawn. Others
    choose the outputs that have areas, and the predictor of one output or of all.

    Parameters
    ----------
    explorer : :class:`FocalPointExplorer`
        The explorer to show. The window does not copy it, so each follows the other's changes.

    See Also
    --------
    FocalPointExplorer.explore : Build this window and show it.

    Notes
    -----
    :doc:`/guide/windows` describes the mouse and the keys.

    Examples
    --------
    >>> import otvisens
    >>> from otvisens.usecases import SyntheticEngine
    >>> explorer = otvisens.FocalPointExplorer(*SyntheticEngine().generate(300), "Quadratic")
    >>> window = explorer.explore(show=False)
    >>> window.setGuides(["Star", "Boxes"])
    >>> graph = window.draw("Outputs")
    """

    def __init__(self, explorer: Facade[FocalAnalysis]) -> None:
        super().__init__()
        analysis = analysis_of(explorer)
        self._analysis = analysis
        self._seen = analysis.focal
        self._revision = 0
        self._brush = Brush()
        inputs = list(range(len(analysis.space.names)))
        outputs = list(range(len(analysis.runs.names)))
        display = Display(inputs[:2], outputs[:2], inputs[:MOST_INPUTS], len(outputs))
        self._display = display
        # A single output is drawn against an input, where a plain drag moves the focal point.
        self._help = _HELP if len(outputs) > 1 else _HELP | {"Outputs": _HELP["Inputs"]}
        with self._reporting():
            display.leading = analysis.leading_inputs(MOST_INPUTS)
            best = analysis.leading_inputs(2, analysis.free_inputs())
            if len(best) == len(display.inputs):
                display.inputs = best
        self._panels = {
            "Inputs": SceneAxes(self._figure, ticks=True, legend=108),
            "Outputs": SceneAxes(self._figure, ticks=True, legend=108),
            "Parallel": SceneAxes(self._figure, legend=108),
        }
        self._controls = [
            *focal_controls(analysis, display),
            *selection_controls(analysis, display, self._brush, self._select),
        ]
        analysis.views.add(self._follow)
        self._connect()

    def refresh(self) -> None:
        """Redraw every view.

        Changes that are made through the explorer are followed without it.
        """
        self._analysis.views.discard(self._follow)
        self._analysis.views.add(self._follow)
        super().refresh()

    def getFocalPoint(self) -> ot.Point:
        """Return the focal point.

        Returns
        -------
        point : :class:`openturns.Point`
            The inputs' values.
        """
        return to_point(self._analysis.focal)

    def setFocalPoint(self, point: PartialPoint) -> None:
        """Move the focal point.

        Parameters
        ----------
        point : sequence of float or mapping
            The point, as :meth:`FocalPointExplorer.setFocalPoint` takes it.
        """
        self._analysis.move(as_point(point, self._analysis.space, self._analysis.focal))

    def getActiveInputs(self) -> ot.Indices:
        """Return the axes of the inputs' scatter plot.

        Returns
        -------
        inputs : :class:`openturns.Indices`
            The positions of the horizontal and the vertical input.
        """
        return ot.Indices(self._display.inputs)

    def setActiveInputs(self, inputs: Variables) -> None:
        """Choose the axes of the inputs' scatter plot.

        Parameters
        ----------
        inputs : sequence of two int or str
            The horizontal and the vertical input.
        """
        self._set_axes(self._display.inputs, checks.variable_indices(inputs, self._analysis.space.names), "inputs")

    def setActiveOutputs(self, marginals: Variables) -> None:
        """Choose the axes of the outputs' scatter plot.

        Parameters
        ----------
        marginals : sequence of two int or str
            The horizontal and the vertical output.
        """
        self._set_axes(self._display.outputs, self._find_outputs(marginals), "marginals")

    def setAreaOutputs(self, marginals: Variables) -> None:
        """Choose the outputs that have areas.

        Parameters
        ----------
        marginals : int, str or sequence of them
            The outputs, the last on top. With none, the active outputs and the next ones have areas, up to four,
            with the steepest on top.
        """
        self._display.areas = list(self._find_outputs(marginals))
        self._changed()

    def getGuides(self) -> ot.Description:
        """Return the guides that are shown.

        Returns
        -------
        guides : :class:`openturns.Description`
            Their names.
        """
        return ot.Description([guide for guide in GUIDES if guide in self._display.guides])

    def setGuides(self, guides: Names | None) -> None:
        """Choose the guides that are shown.

        Parameters
        ----------
        guides : str or sequence of str
            Any of "Areas", "Boxes" and "Weights", and one of "Star" and "Stochastic".
        """
        self._display.guides = set(as_guides(guides))
        self._changed()

    def getSelection(self) -> Selection:
        """Return the selected runs.

        Returns
        -------
        selection : :class:`Selection`
            The runs that the mouse or :meth:`setSelection` chose last. It is empty at first.

        See Also
        --------
        addObserver : Have a function called when the user selects runs in the window.
        """
        selection = self._display.highlighted(self._analysis.size)
        return Selection([], self._analysis.size) if selection is None else selection

    def setSelection(self, selection: SelectionLike | None) -> None:
        """Highlight some runs in every view.

        Parameters
        ----------
        selection : :class:`Selection`, sequence of int or None
            The runs. None highlights none.
        """
        self._display.selection = None if selection is None else as_selection(selection, self._analysis.size)
        self._changed()

    def _select(self, selection: Selection | None) -> None:
        self._display.selection = selection or None
        self._chosen()

    def _find_outputs(self, marginals: Variables) -> tuple[int, ...]:
        return checks.variable_indices(marginals, self._analysis.runs.names, "output")

    def _set_axes(self, axes: list[int], chosen: tuple[int, ...], name: str) -> None:
        if len(chosen) != len(axes):
            raise ValueError(f"{name} must name {len(axes)} variables, got {len(chosen)}")
        axes[:] = chosen
        self._changed()

    def _closed(self) -> None:
        super()._closed()
        self._analysis.views.discard(self._follow)

    def _follow(self) -> None:
        self._changed()
        if self._gesture is None and self._seen is not self._analysis.focal:
            self._seen = self._analysis.focal
            self._observers.notify(self)

    def _changed(self) -> None:
        self._revision += 1
        super()._changed()

    def _keys(self) -> dict[str, Callable[[], object]]:
        undo = self._analysis.undo
        redo = self._analysis.redo
        return {"ctrl+z": undo, "ctrl+y": redo, "ctrl+Z": redo, "escape": lambda: self._select(None)}

    def _cells(self) -> dict[str, Bounds]:
        return {"Inputs": (0, 0.5, 0.42, 1), "Outputs": (0.5, 1, 0.42, 1), "Parallel": (0, 1, 0, 0.42)}

    def _highlights(self) -> tuple[object, ...]:
        """Return what the selected runs and the Pareto front depend on."""
        selection = self._display.selection
        # Selections that differ only in their names are equal, but legends show the names.
        named_selection = None if selection is None else (selection, selection.getName())
        return named_selection, dict(self._display.objectives), self._analysis.size

    def _snapshot(self, allowed: tuple[str, ...] = GUIDES) -> Snapshot:
        analysis = self._analysis
        display = self._display
        highlights = self._highlights()
        guides = tuple(sorted(display.guides & set(allowed)))

        def take() -> Snapshot:
            front = self._memo.get("front", highlights, lambda: display.front(analysis))
            return replace(take_snapshot(analysis, guides, display.highlighted(analysis.size)), front=front)

        return self._memo.get("snapshot", (self._revision, guides, highlights), take)

    def _web(self) -> tuple[Cobweb, list[Mark]]:
        """Return the parallel axes and the runs' lines, which change only if a guide outgrows an axis."""
        columns = self._display.parallel_columns()
        space = self._analysis.space
        size = self._panels["Parallel"].size
        ends = [parallel.output_ends(self._snapshot(), output) for output in columns[1]]
        state = (columns, ends, self._analysis.fits, space.lower.tobytes(), space.upper.tobytes())
        # The axes are kept apart from the lines, so that they hold still under a brush.
        web = self._memo.get("web", state, lambda: Cobweb(parallel.parallel_axes(self._snapshot(), *columns), size))
        lines_key = (state, self._highlights())
        lines = self._memo.get("lines", lines_key, lambda: parallel.parallel_lines(self._snapshot(), web))
        return web, lines

    def _scene(self, name: str, size: tuple[float, float]) -> Scene:
        view = self._snapshot()
        display = self._display
        inputs = display.inputs
        outputs = display.outputs
        if name == "Parallel":
            return parallel.parallel_over(view, *self._web(), *display.parallel_columns())
        if name == "Inputs" and len(inputs) == 2:
            areas = display.area_outputs()
            return input_scatter(view, (inputs[0], inputs[1]), areas, not display.areas, size, fitted=True)
        if name == "Outputs" and len(outputs) == 2:
            return output_scatter(view, (outputs[0], outputs[1]), display.zoom, size, fitted=True)
        return profile_scenes(replace(view, guides=()), inputs[:1], outputs[0])[0]

    def _graph(self, name: str) -> ot.Graph | ot.GridLayout:
        display = self._display
        inputs = display.inputs
        outputs = display.outputs
        view = self._snapshot(INPUT_GUIDES if name == "Inputs" else OUTPUT_GUIDES)
        if name == "Parallel":
            return to_graph(parallel.parallel_scene(view, *display.parallel_columns(), parallel.PARALLEL_SIZE))
        if name == "Inputs" and len(inputs) == 2:
            areas = display.area_outputs()
            return to_graph(input_scatter(view, (inputs[0], inputs[1]), areas, not display.areas, SINGLE_SIZE))
        if name == "Outputs" and len(outputs) == 2:
            return to_graph(output_scatter(view, (outputs[0], outputs[1]), display.zoom, SINGLE_SIZE))
        return to_grid(profile_panels(self._snapshot(()), inputs[:1], outputs[0]))

    def _pointer(self, name: str) -> Pointer:
        web = self._web()[0] if name == "Parallel" else None
        return Pointer(name, self._panels[name], self._snapshot(), self._display, web)

    def _click(self, gesture: Gesture) -> None:
        analysis = self._analysis
        pointer = self._pointer(gesture.name)
        front = pointer.front_under(gesture.point)
        if len(front):
            # The runs of a front lie close together, so only the one nearest to the mouse is meant.
            analysis.jump(analysis.reachable(np.arange(analysis.size) == front[0]))
            return
        candidates = pointer.variations_under(gesture.point)
        if not len(candidates):
            candidates = analysis.reachable(np.isin(np.arange(analysis.size), pointer.runs_under(gesture.point)))
        if len(candidates):
            analysis.jump(candidates)
        elif gesture.name != "Parallel":
            self._move(gesture)

    def _drag(self, gesture: Gesture) -> None:
        pointer = self._pointer(gesture.name)
        if not self._brush.takes(pointer, gesture):
            self._move(gesture)
            return
        selection, outline = self._brush.select(pointer, gesture, self.getSelection())
        self._outline = [] if gesture.finished else [frame(outline, palette.INK, 1.0)]
        self._select(selection)

    def _move(self, gesture: Gesture) -> None:
        point = self._pointer(gesture.name).target(gesture.end, gesture.start[0])
        if point is not None and not np.array_equal(point, self._analysis.focal):
            # A whole drag is one step of the history.
            first = "moved" not in gesture.memory
            gesture.memory["moved"] = True
            self._analysis.move(point, remember=first)
        if gesture.finished:
            self._follow()

    def _tooltip(self, name: str, point: Array) -> str:
        return self._pointer(name).tooltip(point, self._analysis)
