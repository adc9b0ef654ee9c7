"""The curve array or the plot matrix as one scene, on which a marker can slide along each curve."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.canvas import canvas_scene, disc, frame, shifted
from otvisens.graphics.marks import Bounds, Labels, Mark, Scene, label
from otvisens.graphics.text import format_numbers
from otvisens.principal.analysis import PrincipalAnalysis
from otvisens.principal.figures.array_figures import NO_TURN, Cell, CellShapes, Turn, matrix_inputs
from otvisens.principal.numerics.manifold import Manifold
from otvisens.support.arrays import Array

_ZOOM = 0.72
# The matrix has many small surfaces, all drawn again at each step of a turn.
_MATRIX_NODES = 17
# A curve shorter than this is too small to drag along, so the width of its cell stands for the input's range.
_SHORTEST_TRACK = 25.0


@dataclass(frozen=True)
class _Track:
    """The path of a marker: values of an input, and their places on the page."""

    values: Array
    places: Array

    def places_of(self, values: Array | float) -> Array:
        """Return x and y, along the first axis."""
        return np.array([np.interp(values, self.values, column) for column in self.places.T])


class Board:
    """Lays out shapes that turn together, and converts between an input's value and its place on its curve.

    `places` has the inputs of each (row, column), in the order of `shapes`. `boxes` has the box of each of those.
    """

    _side_room = 7.0
    _name_room = 14.0

    def __init__(
        self,
        title: str,
        places: Mapping[tuple[int, int], tuple[int, ...]],
        shapes: CellShapes,
        size: tuple[float, float],
    ) -> None:
        self._title = title
        self._shapes = shapes
        self._size = size
        width = size[0] / (1 + max(column for _, column in places))
        height = size[1] / (1 + max(row for row, _ in places))
        self._pitch = (width, height)
        self.boxes: dict[tuple[int, ...], Bounds] = {}
        for (row, column), inputs in places.items():
            left = width * column
            bottom = size[1] - height * (1 + row)
            self.boxes[inputs] = (left + 1, left + width - 1, bottom + 1, bottom + height - 1)
        self.cells = {inputs[0]: box for inputs, box in self.boxes.items() if len(inputs) == 1}
        self._tracks: dict[int, _Track] = {}
        self._turn = NO_TURN
        self._draw(NO_TURN)

    def turn_to(self, turn: Turn) -> None:
        if turn != self._turn:
            self._draw(turn)

    def _draw(self, turn: Turn) -> None:
        room = (self._pitch[0] - 2 * self._side_room, self._pitch[1] - self._name_room - 4)
        marks: list[Mark] = []
        for (inputs, box), cell in zip(self.boxes.items(), self._shapes.draw(room, _ZOOM, False, turn), strict=True):
            origin = (box[0] - 1 + self._side_room, box[2] + 3)
            if len(inputs) == 1:
                self._tracks[inputs[0]] = _Track(cell.inputs[0].values, cell.placed_shape[:, :2] + np.array(origin))
            marks += shifted(self._cell_marks(cell, box), *origin)
        heading, *notes = self._title.split("\n")
        if any(turn):
            heading += f", turned by {round(turn[0])}° of yaw and {round(turn[1])}° of roll"
        self._backdrop = canvas_scene("\n".join([heading, *notes]), marks, self._size)
        self._turn = turn

    def _cell_marks(self, cell: Cell, box: Bounds) -> Sequence[Mark]:
        return cell.scene.marks

    def _value_label(self, text: str, box: Bounds) -> Labels:
        return label(box[1] - 3, box[3] - 7, text, "left", 7.5, palette.FOCAL)

    def place_of(self, variable: int, value: float) -> Array:
        return self._tracks[variable].places_of(value)

    def value_at(self, variable: int, xy: Array, previous: float | None) -> float:
        """Return the value nearest to a place. Where a curve doubles back, prefer the branch that holds `previous`."""
        track = self._tracks[variable]
        candidates = np.linspace(track.values[0], track.values[-1], 401)
        if np.ptp(track.places, axis=0).max() < _SHORTEST_TRACK:
            left, right, _, _ = self.cells[variable]
            return float(np.interp(xy[0], (left + 5, right - 5), candidates[[0, -1]]))
        gaps = np.hypot(*(track.places_of(candidates) - xy[:, None]))
        if previous is not None:
            gaps += 0.3 * np.abs(candidates - previous) / (np.ptp(candidates) or 1.0)
        return float(candidates[np.argmin(gaps)])

    def scene(self, active: Sequence[int], fixed: Mapping[int, float]) -> Scene:
        """Draw the cells, with a frame around those of the active inputs and a marker on the fixed ones."""
        marks: list[Mark] = [
            frame(box, palette.SELECTED, 1.5) for inputs, box in self.boxes.items() if set(inputs) <= set(active)
        ]
        for variable, value in fixed.items():
            if variable in self._tracks:
                place = self.place_of(variable, value)
                text = self._value_label(f"= {format_numbers(np.array([value]))[0]}", self.cells[variable])
                marks += [disc(place, 4.6, palette.WHITE), disc(place, 3.4, palette.FOCAL), text]
        return replace(self._backdrop, marks=[*self._backdrop.marks, *marks])


class CurveBoard(Board):
    """One curve per input, in as many rows as suit the size."""

    def __init__(self, curves: Mapping[int, Manifold], size: tuple[float, float]) -> None:
        rows = max(round(math.sqrt(len(curves) * size[1] / size[0] * 1.3)), 1)
        columns = math.ceil(len(curves) / rows)
        places = {divmod(index, columns): (variable,) for index, variable in enumerate(curves)}
        super().__init__("Each input's curve in the whole model", places, CellShapes(list(curves.values())), size)


class MatrixBoard(Board):
    """The curves of the inputs `shown` on a diagonal, and the surfaces of their pairs below it."""

    _side_room = 2.0
    _name_room = 10.0

    def __init__(
        self, analysis: PrincipalAnalysis, shown: Sequence[int], output: int, size: tuple[float, float]
    ) -> None:
        places = matrix_inputs(shown)
        free_count = len(analysis.free_inputs())
        shapes = CellShapes([analysis.manifold(inputs, output) for inputs in places.values()], _MATRIX_NODES)
        which = "the inputs" if len(shown) == free_count else f"{len(shown)} of the {free_count} inputs"
        title = f"Effects of {which} and of their pairs in the whole model\nA surface joins its row and column"
        super().__init__(title, places, shapes, size)

    def _cell_marks(self, cell: Cell, box: Bounds) -> Sequence[Mark]:
        """All cells share one scale, so only the last row spells it out."""
        if box[2] < self._pitch[1] / 2:
            return cell.scene.marks
        return [mark for mark in cell.scene.marks if not (isinstance(mark, Labels) and mark.side == "bottom")]

    def _value_label(self, text: str, box: Bounds) -> Labels:
        """A cell is too narrow for a name and a value, so the value goes in the empty place beside it or above it."""
        if box[1] + self._pitch[0] / 2 < self._size[0]:
            return label(box[1] + 3, box[3] - 7, text, "right", 7.5, palette.FOCAL)
        return label(box[1] - 3, min(box[3] + 7, self._size[1] - 7), text, "left", 7.5, palette.FOCAL)
