"""Many manifolds on one scale: the curve array and the plot matrix."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from otvisens.graphics import palette
from otvisens.graphics.camera import Camera
from otvisens.graphics.canvas import canvas_scene, canvas_size
from otvisens.graphics.marks import Scene, SceneGrid, label, wrap_panels
from otvisens.graphics.text import shorten, wrap
from otvisens.principal.analysis import PrincipalAnalysis
from otvisens.principal.figures.drawn_inputs import DrawnInput, best_camera, drawn_inputs, drawn_shapes
from otvisens.principal.figures.sentences import LEAST_SHARE, joint_share, shape_sentence
from otvisens.principal.figures.shapes import add_curve, add_edges, add_sheet, checkerboard
from otvisens.principal.figures.stage import Stage, common_scale
from otvisens.principal.numerics.manifold import Manifold
from otvisens.support.arrays import Array

# How many inputs the two figures show by default.
ARRAY_INPUTS = 20
MATRIX_INPUTS = 8
# The degrees of yaw and of roll that are added to every cell's best view.
Turn: TypeAlias = tuple[float, float]
NO_TURN: Turn = (0.0, 0.0)
# Beyond this, the mean axis is seen too nearly end on to be read.
MOST_YAW = 80.0
_CELL_NODES = 33
_WIDEST_INCHES = 12.0
_READING = "Along the arrow: the mean; off the grey axis: interaction with other inputs"


@dataclass(frozen=True)
class Cell:
    """One manifold of a grid: its scene, its inputs, and where its points lie on the page."""

    scene: Scene
    inputs: list[DrawnInput]
    placed_shape: Array


class CellShapes:
    """The shapes of a grid and their best views, found once however often the grid is turned."""

    def __init__(self, manifolds: Sequence[Manifold], most_nodes: int = _CELL_NODES) -> None:
        self._first = manifolds[0]
        self._inputs = [drawn_inputs(manifold, most_nodes) for manifold in manifolds]
        self._shapes = [
            drawn_shapes(manifold, inputs)[0] for manifold, inputs in zip(manifolds, self._inputs, strict=True)
        ]
        self._cameras = [best_camera(manifold) for manifold in manifolds]

    def draw(self, size: tuple[float, float], zoom: float, labelled: bool, turn: Turn) -> list[Cell]:
        added_yaw, added_roll = turn
        cameras = []
        for best in self._cameras:
            yaw = min(max(best.yaw + added_yaw, -MOST_YAW), MOST_YAW)
            cameras.append(Camera(yaw, best.roll + added_roll))
        scale = common_scale(self._shapes, cameras, self._first)
        cells = []
        for inputs, shape, camera in zip(self._inputs, self._shapes, cameras, strict=True):
            stage = Stage(scale, camera, size, zoom, compact=not labelled)
            cells.append(Cell(_cell_scene(stage, shape, inputs, labelled), inputs, stage.place(shape)))
        return cells


def draw_cells(
    manifolds: Sequence[Manifold], size: tuple[float, float], zoom: float, labelled: bool, turn: Turn = NO_TURN
) -> list[Cell]:
    """Draw curves and surfaces on one scale, each turned by `turn` from its own best view.

    OpenTURNS' viewer gives each cell of a grid 6 inches. `zoom` enlarges the text, so that it can be read when the
    whole grid is reduced to the width of a page.
    """
    return CellShapes(manifolds).draw(size, zoom, labelled, turn)


def _cell_scene(stage: Stage, shape: Array, inputs: Sequence[DrawnInput], labelled: bool) -> Scene:
    if len(inputs) == 2:
        first, second = inputs
        add_sheet(stage, shape, checkerboard(shape, first.colour, second.colour))
        add_edges(stage, shape, first, second, labelled=labelled)
        return stage.scene("", name_axis=False)
    (drawn,) = inputs
    add_curve(stage, shape, drawn, labelled=labelled)
    width, height = stage.size
    font = 11 * stage.zoom
    text = shorten(drawn.name, 1.1 * width, font)
    name = label(width / 2, height, text, "top", font, palette.text_colour(drawn.colour))
    return stage.scene("", [name], name_axis=False)


def _with_heading(scene: Scene, lines: list[str], zoom: float, columns: int) -> Scene:
    """Write the heading above the first cell, because the grid's own title cannot be enlarged."""
    width = 0.95 * scene.bounds[1] * (1.2 * columns - 0.2)
    top = scene.bounds[3] + 18 * zoom
    text = "\n".join(shorten(line, width, 8 * zoom) for line in lines)
    return replace(scene, marks=[*scene.marks, label(width / 1.9, top, text, "top", 8 * zoom)])


def _output_and_condition(manifold: Manifold) -> str:
    if manifold.condition:
        return f"on {manifold.output_name}, with {manifold.condition}"
    return f"on {manifold.output_name}"


def _column_count(cell_count: int) -> int:
    if cell_count <= 3:
        return cell_count
    if cell_count == 4:
        return 2
    if cell_count in (5, 6, 9):
        return 3
    return 4 if cell_count <= 16 else 5


def curve_array(analysis: PrincipalAnalysis, shown: Sequence[int], output: int, turn: Turn = NO_TURN) -> SceneGrid:
    """Draw the curves of the inputs `shown`, side by side."""
    manifolds = [analysis.manifold((variable,), output) for variable in shown]
    count = len(shown)
    free_count = len(analysis.free_inputs())
    columns = _column_count(count)
    rows = math.ceil(count / columns)
    zoom = max(1.0, min(0.55 * columns, 1.1 * rows))
    scenes = [cell.scene for cell in draw_cells(manifolds, canvas_size(rows, columns), zoom, labelled=True, turn=turn)]
    which = "each input" if count == free_count else f"{count} of the {free_count} inputs"
    heading = [f"Effect of {which} {_output_and_condition(manifolds[0])}", _READING]
    scenes[0] = _with_heading(scenes[0], heading, zoom, columns)
    return replace(wrap_panels("", scenes, columns), widest=_WIDEST_INCHES)


def matrix_inputs(shown: Sequence[int]) -> dict[tuple[int, int], tuple[int, ...]]:
    """Return the inputs of each cell of the plot matrix, by row and column."""
    return {
        (row, column): (shown[row],) if row == column else (shown[column], shown[row])
        for row in range(len(shown))
        for column in range(row + 1)
    }


def _reading_scene(manifold: Manifold, size: tuple[float, float], zoom: float) -> Scene:
    """Say across the diagonal what a surface shows. Pairs that interact stand out."""
    width, height = size
    colour = palette.INK if joint_share(manifold) >= LEAST_SHARE else "#777777"
    font = min(8.0 * zoom, 23.0)
    most_lines = int(0.9 * height / (1.25 * font))
    lines = wrap(shape_sentence(manifold), 0.95 * width, font).split("\n")[:most_lines]
    text = "\n".join(shorten(line, width, font) for line in lines)
    top = height / 2 + 0.62 * font * len(lines)
    return canvas_scene("", [label(width / 2, top, text, "bottom", font, colour)], size)


def mattering_inputs(analysis: PrincipalAnalysis, most: int, output: int) -> list[int]:
    """Return the leading inputs, without those whose shapes would be mere dots."""
    leading = analysis.leading_inputs(most, output)
    totals = analysis.total_indices(output)
    return [k for k in leading if totals[k] >= 2 * LEAST_SHARE] or leading


def plot_matrix(analysis: PrincipalAnalysis, shown: Sequence[int], output: int, turn: Turn = NO_TURN) -> SceneGrid:
    """Draw the curves of the inputs `shown` on a diagonal, and the surfaces of their pairs below it."""
    count = len(shown)
    free_count = len(analysis.free_inputs())
    places = matrix_inputs(shown)
    manifolds = [analysis.manifold(inputs, output) for inputs in places.values()]
    zoom = max(1.0, 0.33 * count + 0.5)
    cells = draw_cells(manifolds, canvas_size(count, count), zoom, labelled=count <= 4, turn=turn)
    scenes = {place: cell.scene for place, cell in zip(places, cells, strict=True)}
    which = "the inputs" if count == free_count else f"{count} of the {free_count} inputs"
    heading = [f"Effects of {which} and of their pairs {_output_and_condition(manifolds[0])}"]
    if count > 1:
        heading.append(f"A surface joins its row and column. {_READING}")
    for (row, column), manifold in zip(places, manifolds, strict=True):
        if row != column:
            scenes[column, row] = _reading_scene(manifold, canvas_size(count, count), zoom)
    scenes[0, 0] = _with_heading(scenes[0, 0], heading, 1.4 * zoom, count)
    rows = [[scenes.get((row, column)) for column in range(count)] for row in range(count)]
    return SceneGrid("", rows, _WIDEST_INCHES)
