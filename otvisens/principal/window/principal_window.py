"""The public window of a principal parameterization."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import Generic, TypeVar

import numpy as np
import openturns as ot

from otvisens.data import checks
from otvisens.data.arguments import Variable, Variables
from otvisens.data.convert import to_indices
from otvisens.graphics.backends.to_graph import to_graph, to_grid
from otvisens.graphics.camera import Camera
from otvisens.graphics.interactive.controls import Button, Control, Menu, within
from otvisens.graphics.interactive.gestures import Gesture
from otvisens.graphics.interactive.scene_axes import SceneAxes
from otvisens.graphics.interactive.window import Window
from otvisens.graphics.marks import Bounds, Scene
from otvisens.principal.analysis import FixedValues, PrincipalAnalysis, check_input_count
from otvisens.principal.figures import manifold_figures as figures
from otvisens.principal.figures.array_figures import (
    ARRAY_INPUTS,
    MATRIX_INPUTS,
    MOST_YAW,
    NO_TURN,
    curve_array,
    plot_matrix,
)
from otvisens.principal.figures.curve_board import Board, CurveBoard, MatrixBoard
from otvisens.principal.figures.drawn_inputs import best_camera, outline_points
from otvisens.principal.figures.sobol_graph import arc_path, indices_tooltip, node_places, sobol_graph_scene, with_halos
from otvisens.principal.figures.textures import TEXTURES
from otvisens.principal.numerics.graph_indices import GraphIndices
from otvisens.principal.numerics.manifold import Manifold
from otvisens.support.arrays import Array
from otvisens.support.public_object import Facade, analysis_of, facade_like

Parameterization = TypeVar("Parameterization", bound=Facade[PrincipalAnalysis])

_TEXTURE_NAMES = ("Isolines", "Mixed derivative", "Projection error", "Angle")
_TRAJECTORIES = "Trajectories"
# The frame holds the shapes at this many values of the input that was last fixed.
_FRAMED_VALUES = 7
_MOST_CURVES = 12
_DEGREES_PER_POINT = 0.6
_HELP = {
    "": "Choose inputs on the left, and turn their shape on the right.",
    "Shape": "Drag to rotate, scroll to zoom.",
    "Graph": "Click a disc for a curve, or an arc for a surface. Shift-click adds or removes an input.",
    "Curves": "Drag along a curve to fix that input; right-click to free it. Click to choose it. "
    "Right-drag to turn all the curves.",
    "Matrix": "Click a cell to choose its inputs. Drag a surface, or right-drag anywhere, to turn all the cells. "
    "Drag along a curve to fix that input.",
}
_LEFT_SIDES = ("Graph and curves", "Plot matrix")
_ARRAYS = ("Curves", "Matrix")


def _turned(gesture: Gesture, angles: tuple[float, float]) -> tuple[float, float]:
    """Return the yaw and the roll that a drag leads to. `angles` count only at its start."""
    start = np.array(gesture.memory.setdefault("angles", angles))
    yaw, roll = start - _DEGREES_PER_POINT * (gesture.point - gesture.path[0])
    return float(np.clip(yaw, -MOST_YAW, MOST_YAW)), float((roll + 180) % 360 - 180)


class PrincipalWindow(Window, Generic[Parameterization]):
    """The interactive view of a :class:`PrincipalParameterization`.

    The window links four views. "Graph" and "Curves" choose the inputs, and "Shape" shows their curve or surface,
    which the mouse turns. Dragging along a curve fixes that input. A menu puts "Matrix", the plot matrix, in place of
    the first two. The cells of "Curves" and "Matrix" turn together, and :meth:`draw` gives them as they are turned.

    On the screen, "Shape" keeps one scale over the whole range of the input that was last fixed, so that you see it
    grow and move. The *Steady scale* switch turns this off. :meth:`draw` always fits the frame to the shape.

    Parameters
    ----------
    effects : :class:`PrincipalParameterization`
        The parameterization to show. Inputs that it has fixed stay fixed.

    See Also
    --------
    PrincipalParameterization.explore : Build this window and show it.

    Notes
    -----
    :doc:`/guide/windows` describes the mouse and the keys.

    Examples
    --------
    >>> import otvisens
    >>> from otvisens.usecases import Ebola
    >>> ebola = Ebola()
    >>> window = otvisens.PrincipalParameterization(ebola.model, ebola.distribution).explore(show=False)
    >>> window.setActiveInputs(["p", "w"])
    >>> window.setCondition({"b1": 0.4})
    >>> graph = window.draw("Shape")
    """

    def __init__(self, effects: Parameterization) -> None:
        super().__init__()
        # The model as it was given.
        self._base = analysis_of(effects)
        # That model under the condition chosen here.
        self._effects = self._base
        self._base.run()
        self._parameterization = effects
        self._help = _HELP
        self._output = 0
        self._names = self._base.input_names()
        self._active = tuple(self._base.leading_inputs(2, 0))
        self._texture: str | int = TEXTURES[0]
        self._camera: Camera | None = None
        self._joint = False
        self._shows_matrix = False
        self._is_steady = True
        self._last_fixed: int | None = None
        self._turn = NO_TURN
        figure = self._figure
        self._panels = {
            "Shape": SceneAxes(figure, page=True),
            "Graph": SceneAxes(figure, page=True),
            "Curves": SceneAxes(figure),
            "Matrix": SceneAxes(figure),
        }
        self._controls = [*self._shape_controls(), *self._output_controls()]
        self._connect()

    def getActiveInputs(self) -> ot.Indices:
        """Return the inputs whose shape is shown.

        Returns
        -------
        inputs : :class:`openturns.Indices`
            The positions of one to three inputs.
        """
        return to_indices(self._active)

    def setActiveInputs(self, inputs: Variables) -> None:
        """Choose the inputs whose shape is shown.

        Parameters
        ----------
        inputs : int, str or sequence of them
            One to three inputs. Any of them that were fixed in this window are freed.
        """
        active = self._base.find_free_inputs(inputs)
        check_input_count(active)
        self._active = active
        self._reset_view()
        self._free(active)

    def getCondition(self) -> dict[str, float]:
        """Return the fixed inputs.

        Returns
        -------
        values : dict
            The value of each fixed input, by name, as :meth:`PrincipalParameterization.condition` takes them.
        """
        return {self._names[k]: value for k, value in self._effects.fixed.items()}

    def setCondition(self, values: FixedValues) -> None:
        """Fix some inputs, and free the others.

        Parameters
        ----------
        values : mapping
            The value of each input to fix, by name or by position. Inputs that were fixed before the window was built
            stay fixed.
        """
        effects = self._base.condition(values)
        still_free = tuple(k for k in self._active if k not in effects.fixed)
        self._active = still_free or tuple(effects.leading_inputs(1, self._output))
        fixed_here = [k for k in effects.fixed if k not in self._base.fixed]
        moved = [k for k in fixed_here if effects.fixed[k] != self._effects.fixed.get(k)]
        if moved:
            self._last_fixed = moved[-1]
        elif self._last_fixed not in fixed_here:
            self._last_fixed = fixed_here[-1] if fixed_here else None
        self._parameterization = facade_like(self._parameterization, effects)
        self._effects = effects
        self._chosen()

    def getParameterization(self) -> Parameterization:
        """Return the model under the current condition.

        Returns
        -------
        effects : :class:`PrincipalParameterization`
            The parameterization with the inputs of :meth:`getCondition` fixed.
        """
        return self._parameterization

    def setMarginal(self, marginal: Variable) -> None:
        """Choose the output that is shown.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name.
        """
        self._output = self._base.find_output(marginal)
        self._chosen()

    def setTexture(self, texture: str) -> None:
        """Choose what colours a surface, or which input's effect is drawn on it as arrows.

        Parameters
        ----------
        texture : str
            A texture of :meth:`PrincipalManifold.draw`, or the name of a third input. With three active inputs,
            "Trajectories" gives the figure of :meth:`PrincipalManifold.drawTrajectories`.
        """
        if texture in self._names:
            self._texture = self._base.find_free_inputs(texture)[0]
        else:
            self._texture = checks.as_choice(texture, "texture", (*TEXTURES, _TRAJECTORIES))
        self._changed()

    def getViewAngles(self) -> tuple[float, float]:
        """Return how the shape is turned.

        Returns
        -------
        yaw, roll : float
            The angles in degrees, as :meth:`PrincipalManifold.draw` takes them.
        """
        shown = (self._active, self._output, self._is_joint())
        camera = self._camera or self._memo.get("camera", shown, lambda: best_camera(self._manifold(self._effects)))
        return camera.yaw, camera.roll

    def setViewAngles(self, yaw: float, roll: float) -> None:
        """Turn the shape.

        Parameters
        ----------
        yaw : float
            The turn about the vertical, from -80 to 80 degrees.
        roll : float
            The turn about the x axis, in degrees.
        """
        self._camera = Camera(checks.as_real(yaw, "yaw", -80, 80), checks.as_real(roll, "roll", -360, 360))
        self._changed()

    def _shape_controls(self) -> list[Control]:
        return [
            Menu(
                "Left",
                "What the left side shows. The plot matrix has a surface for each pair of inputs.",
                lambda: _LEFT_SIDES,
                lambda: _LEFT_SIDES[self._shows_matrix],
                self._set_left_side,
            ),
            Menu(
                "Texture",
                "What colours a surface, or whose arrows lie on it. Three inputs give surfaces or trajectories.",
                lambda: list(self._textures().values()),
                lambda: self._textures().get(self._texture, self._textures()[TEXTURES[0]]),
                lambda k: setattr(self, "_texture", list(self._textures())[k]),
            ),
            Button("Best view", "Go back to the views that show the shape and the cells best.", self._reset_views),
            Button("Free all", "Free the inputs that were fixed here (Esc).", lambda: self.setCondition({})),
            Button(
                "Steady scale",
                "Keep one scale for the shape over the whole range of the input that was last fixed.",
                lambda: setattr(self, "_is_steady", not self._is_steady),
                lambda: self._is_steady,
            ),
        ]

    def _output_controls(self) -> list[Control]:
        outputs = self._base.output_names()
        if len(outputs) == 1:
            return []
        return [
            Menu("Output", "The output to look at.", lambda: outputs, lambda: outputs[self._output], self.setMarginal),
            Button(
                "All outputs",
                "Show every output's curve or surface in one frame. They should share a unit.",
                lambda: setattr(self, "_joint", not self._joint),
                lambda: self._joint,
            ),
        ]

    def _free(self, inputs: tuple[int, ...]) -> None:
        self.setCondition({k: value for k, value in self._effects.fixed.items() if k not in inputs})

    def _reset_view(self) -> None:
        self._camera = None
        self._panels["Shape"].reset_zoom()

    def _reset_views(self) -> None:
        self._turn = NO_TURN
        self._reset_view()

    def _set_left_side(self, item: int) -> None:
        self._shows_matrix = bool(item)
        self._arrange()

    def _textures(self) -> dict[str | int, str]:
        if len(self._active) == 3:
            return {TEXTURES[0]: "Surfaces", _TRAJECTORIES: _TRAJECTORIES}
        others = (k for k in self._base.free_inputs() if k not in self._active)
        return {
            **dict(zip(TEXTURES, _TEXTURE_NAMES, strict=True)),
            **{k: f"Arrows of {self._names[k]}" for k in others},
        }

    def _keys(self) -> dict[str, Callable[[], object]]:
        return {"escape": lambda: self.setCondition({})}

    def _cells(self) -> dict[str, Bounds]:
        if self._shows_matrix:
            return {"Shape": (0.54, 1, 0, 1), "Matrix": (0, 0.54, 0, 1)}
        return {"Shape": (0.46, 1, 0, 1), "Graph": (0, 0.46, 0.4, 1), "Curves": (0, 0.46, 0, 0.4)}

    def _arrow_input(self) -> int | None:
        """Return the third input whose arrows lie on the surface, if there is one."""
        texture = self._texture
        if isinstance(texture, str) or texture in self._active or len(self._active) != 2:
            return None
        return texture

    def _is_joint(self) -> bool:
        """The figures of three inputs have room for one output only."""
        return self._joint and len(self._active) < 3 and self._arrow_input() is None

    def _manifold(self, effects: PrincipalAnalysis) -> Manifold:
        if self._is_joint():
            return effects.joint_manifold(self._active, tuple(range(len(self._base.output_names()))))
        return effects.manifold(self._active, self._output)

    def _drawn_manifold(self, effects: PrincipalAnalysis) -> Manifold:
        """Arrows come from the volume of the two inputs and the third, which is then not fixed."""
        third = self._arrow_input()
        if third is None:
            return self._manifold(effects)
        others = {k: value for k, value in effects.fixed.items() if k != third}
        freed = self._memo.get("without third", others, lambda: self._base.condition(others))
        return freed.manifold((*self._active, third), self._output)

    def _surroundings(self) -> Array | None:
        """Return the points that the shape sweeps as the input that was last fixed goes through its range."""
        effects = self._effects
        moving = self._last_fixed
        if moving is None or not self._is_steady:
            return None
        others = {k: value for k, value in effects.fixed.items() if k != moving}

        def sweep() -> Array:
            stops = [effects] if moving == self._arrow_input() else effects.swept(moving, _FRAMED_VALUES)
            return np.vstack([outline_points(self._drawn_manifold(stop)) for stop in stops])

        state = (moving, others, self._active, self._output, self._is_joint(), self._arrow_input())
        return self._memo.get("surroundings", state, sweep)

    def _shape(self, surroundings: Array | None = None) -> Scene:
        camera = Camera(*self.getViewAngles())
        texture = self._texture
        manifold = replace(self._drawn_manifold(self._effects), surroundings=surroundings)
        if len(self._active) == 1:
            return figures.curve_scene(manifold, camera)
        if len(self._active) == 3:
            if texture == _TRAJECTORIES:
                return figures.trajectories_scene(manifold, camera)
            return figures.family_scene(manifold, camera)
        third = self._arrow_input()
        if third is not None:
            value = self._effects.fixed.get(third, manifold.embedding.grids[2].median)
            return figures.vector_field_scene(manifold, camera, value)
        return figures.surface_scene(manifold, camera, str(texture) if texture in TEXTURES else TEXTURES[0])

    def _indices(self) -> GraphIndices:
        effects = self._effects
        output = self._output
        return self._memo.get("indices", (effects, output), lambda: effects.graph_indices(output))

    def _sobol_graph(self) -> Scene:
        name = self._base.output_names()[self._output]
        return sobol_graph_scene(self._indices(), name, self._effects.condition_text())

    def _board(self, name: str = "Curves") -> Board:
        base = self._base
        output = self._output
        size = self._panels[name].size

        def build() -> Board:
            if name == "Matrix":
                return MatrixBoard(base, base.leading_inputs(MATRIX_INPUTS, output), output, size)
            return CurveBoard({k: base.manifold((k,), output) for k in base.leading_inputs(_MOST_CURVES, output)}, size)

        board = self._memo.get("board", (name, output), build)
        board.turn_to(self._turn)
        return board

    def _scene(self, name: str, size: tuple[float, float]) -> Scene:
        state = (self._effects, self._active, self._output)
        if name == "Shape":
            look = (self._camera, self._texture, self._joint, self._is_steady)
            return self._memo.get(name, (state, look), lambda: self._shape(self._surroundings()))
        if name == "Graph":
            return self._memo.get(name, state, lambda: with_halos(self._sobol_graph(), self._indices(), self._active))
        return self._memo.get(
            name, (state, self._turn), lambda: self._board(name).scene(self._active, self._effects.fixed)
        )

    def _inputs_at(self, name: str, point: Array) -> tuple[int, ...]:
        panel = self._panels[name]
        if name in _ARRAYS:
            for inputs, box in self._board(name).boxes.items():
                if within(box, panel.to_data(point)):
                    return inputs
            return ()
        if name != "Graph":
            return ()
        indices = self._indices()
        places = node_places(len(indices.variables))[0]
        nodes = panel.nearby(places, point, 15.0)
        if len(nodes):
            return (indices.variables[nodes[0]],)
        assert indices.superset is not None
        # Where arcs cross, the stronger one is meant.
        pairs = [
            (i, j)
            for i, j in combinations(range(len(places)), 2)
            if len(panel.nearby(arc_path(places[i], places[j]), point))
        ]
        strongest = max(pairs, key=indices.superset.__getitem__, default=())
        return tuple(indices.variables[k] for k in strongest)

    def _tooltip(self, name: str, point: Array) -> str:
        return indices_tooltip(self._indices(), self._inputs_at(name, point))

    def _click(self, gesture: Gesture) -> None:
        inputs = self._inputs_at(gesture.name, gesture.point)
        if not inputs:
            return
        if gesture.secondary:
            self._free(inputs)
        elif "shift" in gesture.modifiers:
            toggled = [k for k in (*self._active, *inputs) if (k in self._active) != (k in inputs)]
            self.setActiveInputs(toggled[-3:] or inputs)
        else:
            self.setActiveInputs(inputs)

    def _drag(self, gesture: Gesture) -> None:
        if gesture.name == "Shape":
            self.setViewAngles(*_turned(gesture, self.getViewAngles()))
        elif gesture.name in _ARRAYS:
            inputs = self._inputs_at(gesture.name, gesture.path[0])
            if len(inputs) == 1 and not gesture.secondary:
                self._fix(inputs[0], gesture)
            elif gesture.secondary or gesture.name == "Matrix":
                self._turn = _turned(gesture, self._turn)
                self._changed()

    def _fix(self, variable: int, gesture: Gesture) -> None:
        fixed = self._effects.fixed
        support = self._base.support(variable)
        value = self._board(gesture.name).value_at(variable, gesture.end, fixed.get(variable))
        if support.discrete:
            value = float(support.nodes[np.argmin(np.abs(support.nodes - value))])
        self.setCondition(fixed | {variable: value})

    def _scroll(self, name: str, point: Array, steps: float) -> None:
        if name == "Shape":
            panel = self._panels[name]
            centre = np.repeat(panel.to_data(point), 2)
            left, right, bottom, top = (centre + (panel.limits - centre) / 1.15**steps).tolist()
            panel.set_limits((left, right, bottom, top))

    def _graph(self, name: str) -> ot.Graph | ot.GridLayout:
        if name == "Shape":
            return to_graph(self._shape())
        if name == "Graph":
            return to_graph(self._sobol_graph())
        if name == "Matrix":
            shown = self._base.leading_inputs(MATRIX_INPUTS, self._output)
            return to_grid(plot_matrix(self._base, shown, self._output, self._turn))
        shown = self._base.leading_inputs(ARRAY_INPUTS, self._output)
        return to_grid(curve_array(self._base, shown, self._output, self._turn))
