"""Adds the curves and surfaces of a manifold to a stage."""

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.canvas import disc
from otvisens.graphics.solids import surface_faces
from otvisens.graphics.text import shorten
from otvisens.principal.figures.drawn_inputs import TILES, DrawnInput
from otvisens.principal.figures.stage import Stage
from otvisens.support.arrays import Array, IntArray


def add_curve(stage: Stage, shape: Array, drawn: DrawnInput, colour: str | None = None, labelled: bool = True) -> None:
    """Add a curve, with beads at equal steps of the input to show how fast it acts."""
    colour = colour or drawn.colour
    stage.add_arrow(shape, colour)
    if stage.is_point(shape):
        if labelled:
            stage.add_note(shape[0], f"any {shorten(drawn.name, 80, 8)}", colour)
        return
    placed = stage.place(shape)[:, :2]
    if np.ptp(placed, axis=0).max() > 45 * stage.zoom:
        steps = np.linspace(drawn.values[0], drawn.values[-1], TILES + 1)[1:-1]
        beads = np.column_stack([np.interp(steps, drawn.values, column) for column in placed.T])
        clear_of_head = np.linalg.norm(beads - placed[-1], axis=1) > 9 * stage.zoom
        stage.overlay += [disc(bead, 0.75 * stage.zoom, palette.WHITE) for bead in beads[clear_of_head]]
    if not labelled:
        return
    start, end = drawn.value_labels(0, -1)
    if np.linalg.norm(placed[-1] - placed[0]) < 25 * stage.zoom:
        # The ends are too close for a label each.
        stage.add_note(shape[np.argmax(placed[:, 1])], f"{start} → {end.rpartition(' ')[2]}", colour)
    else:
        for point, text in ((shape[0], start), (shape[-1], end)):
            stage.add_note(point, text, colour)
            stage.add_drop_line(point)


def tile_parity(shape: Array) -> IntArray:
    """Return 0 or 1 for each cell of a surface, as on a chessboard whose lines are the isolines of the two inputs."""
    rows, columns = (np.arange(size - 1) * TILES // (size - 1) for size in shape.shape[:2])
    return (rows[:, None] + columns) % 2


def checkerboard(shape: Array, first: str, second: str) -> Array:
    """Return the RGB colour of each cell of a surface, in tints of two colours."""
    light, dark = sorted((first, second), key=lambda colour: -palette.to_rgb(colour).sum())
    tints = palette.blend(light, palette.WHITE, 0.68), palette.blend(dark, palette.WHITE, 0.42)
    return np.array([palette.to_rgb(tint) for tint in tints])[tile_parity(shape)]


def add_sheet(stage: Stage, shape: Array, colours: Array, relief: float = 0.45) -> None:
    stage.faces.append(surface_faces(stage.place(shape), colours, relief))


def add_edges(stage: Stage, shape: Array, first: DrawnInput, second: DrawnInput, labelled: bool = True) -> None:
    """Add arrows along the two sides that leave the corner where both inputs are least."""
    for edge, drawn in ((shape[:, 0], first), (shape[0], second)):
        stage.add_arrow(edge, drawn.colour, width=2.0, fading=0.0)
        if labelled:
            stage.add_note(edge[-1], drawn.value_label(-1), drawn.colour)
    if labelled:
        # Once a surface is turned, what lies straight under a point is not its mean.
        for corner in (shape[0, 0], shape[-1, 0], shape[0, -1], shape[-1, -1]):
            stage.add_drop_line(corner)
    stage.overlay.append(disc(stage.place(shape[0, 0])[:2], 2.8 * stage.zoom, palette.INK))
