"""A manifold as it is drawn: the nodes that a figure keeps, its shapes on them, and the best view of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.camera import Camera, revealing_camera
from otvisens.graphics.text import format_numbers, shorten, shorten_all
from otvisens.principal.numerics.display_grid import DisplayGrid
from otvisens.principal.numerics.manifold import Manifold
from otvisens.support.arrays import Array

# A surface has this many tiles along each side, and a curve this many steps between beads.
TILES = 8
_CURVE_NODES = 2000


@dataclass(frozen=True)
class DrawnInput:
    """The `values` at which an input is drawn. `places` locates them on its display grid, in fractional nodes."""

    name: str
    colour: str
    places: Array
    values: Array
    categories: tuple[str, ...] = ()

    def value_labels(self, *indices: int) -> list[str]:
        """Return texts such as "p = 0.7", with enough digits to tell the input's ends apart."""
        if self.categories:
            texts = shorten_all([self.categories[round(self.values[index])] for index in indices], 60, 8)
        else:
            texts = format_numbers(self.values[[*indices, 0, -1]])
        return [f"{shorten(self.name, 70, 8)} = {text}" for text in texts[: len(indices)]]

    def value_label(self, index: int) -> str:
        return self.value_labels(index)[0]


def _drawn_input(grid: DisplayGrid, most_nodes: int, categories: tuple[str, ...]) -> DrawnInput:
    """Leave out a discrete distribution's far tails, and subdivide a coarse grid so that a texture has room."""
    first, last = grid.likely_ends
    steps = last - first
    subdivisions = math.ceil(2 * TILES / max(steps, 1))
    count = min(steps * subdivisions + 1, most_nodes)
    places = np.linspace(first, last, max(count, 2))
    values = np.interp(places, np.arange(len(grid.nodes)), grid.nodes)
    return DrawnInput(grid.name, palette.input_colour(grid.variable), places, values, categories)


def drawn_inputs(manifold: Manifold, most_nodes: int = 65) -> list[DrawnInput]:
    """Return a manifold's inputs on at most `most_nodes` each. A curve is cheap to draw, so it may keep far more."""
    grids = manifold.input_grids
    count = _CURVE_NODES if len(grids) == 1 else most_nodes
    return [_drawn_input(grid, count, manifold.categories.get(grid.variable, ())) for grid in grids]


def resample(array: Array, inputs: Sequence[DrawnInput]) -> Array:
    """Interpolate linearly along the leading axes, from the display grids to the drawn values."""
    for axis, drawn in enumerate(inputs):
        below = drawn.places.astype(int)
        above = np.minimum(below + 1, array.shape[axis] - 1)
        shares = (drawn.places - below).reshape(-1, *[1] * (array.ndim - axis - 1))
        array = (1 - shares) * array.take(below, axis) + shares * array.take(above, axis)
    return array


def resample_outputs(manifold: Manifold, array: Array, inputs: Sequence[DrawnInput]) -> Array:
    """Resample an array over a manifold's points. The result's first axis runs over outputs, even if there is one."""
    parts = array if manifold.is_joint else [array]
    return np.array([resample(part, inputs) for part in parts])


def drawn_shapes(manifold: Manifold, inputs: Sequence[DrawnInput]) -> Array:
    """Return one shape per output."""
    return resample_outputs(manifold, manifold.embedding.shape, inputs)


def outline_points(manifold: Manifold) -> Array:
    """Return enough of a manifold's points to frame it, one row each, in the output's unit."""
    embedding = manifold.embedding
    points = drawn_shapes(manifold, drawn_inputs(manifold, 17)).reshape(-1, 3)
    return np.asarray(embedding.deviation * points + [embedding.mean, 0, 0])


def best_camera(manifold: Manifold) -> Camera:
    """Choose the view. A conditioned manifold takes that of the whole model, which holds still as the values move."""
    embedding = manifold.unconditioned or manifold.embedding
    shapes = resample_outputs(manifold, embedding.shape, drawn_inputs(manifold, 17))
    return revealing_camera(shapes[0] if len(shapes) == 1 else shapes.reshape(-1, 3))
