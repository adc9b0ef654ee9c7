"""Figures of one manifold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.camera import Camera
from otvisens.graphics.canvas import canvas_size, colour_key, disc
from otvisens.graphics.marks import Mark, Scene, label
from otvisens.graphics.solids import arrow_faces, line_faces
from otvisens.graphics.text import percent, shorten, shorten_all, wrap
from otvisens.principal.figures.drawn_inputs import DrawnInput, drawn_inputs, drawn_shapes, resample
from otvisens.principal.figures.sentences import shape_sentence
from otvisens.principal.figures.shapes import add_curve, add_edges, add_sheet, checkerboard, tile_parity
from otvisens.principal.figures.stage import Stage, common_scale, steady_scale
from otvisens.principal.figures.textures import Texture, measure
from otvisens.principal.numerics.manifold import Manifold
from otvisens.support.arrays import Array

_KEY_WIDTH = 62.0
_FAMILY_SIZE = 4


def _stage_for(manifold: Manifold, shapes: Array, camera: Camera, with_key: bool) -> Stage:
    around = manifold.surroundings
    # Surroundings that are one point, to round-off, give no scale.
    if around is not None and not np.ptp(around, axis=0).max() > 1e-9 * np.abs(around).max():
        around = None
    along, *across = np.ptp(shapes.reshape(-1, 3) if around is None else around, axis=0)
    # A thin shape is magnified, unless it is so thin that it may be the surrogate's error.
    if max(across) > 0.01 * along:
        fitting = [factor for factor in (2, 5, 10) if factor * max(across) <= 0.6 * along]
        camera = replace(camera, stretch=max(fitting, default=1))
    scale = common_scale([shapes], [camera], manifold) if around is None else steady_scale(shapes, camera, manifold)
    return Stage(scale, camera, canvas_size(), right_margin=_KEY_WIDTH if with_key else 0.0)


def _captioned_scene(manifold: Manifold, stage: Stage, heading: str, caption: str, key: Sequence[Mark] = ()) -> Scene:
    kept = percent(manifold.embedding.kept_share)
    scale = f"magnified {stage.camera.stretch:g} times" if stage.camera.stretch > 1 else "on the same scale"
    hidden = "the other inputs"
    if manifold.has_time:
        hidden += ", or with time"
    lines = [
        caption,
        f"Off the grey axis: interaction with {hidden}, {scale}. The figure keeps {kept} of the effect.",
    ]
    text = "\n".join(shorten(line, 445, 7) for line in lines)
    footer = [label(stage.size[0] / 2, -11, text, "bottom", 7, "#555555")]
    if not manifold.is_joint and not manifold.condition:
        sentence = "\n".join(wrap(shape_sentence(manifold), 420, 8).split("\n")[:2])
        footer.append(label(stage.size[0] / 2, stage.size[1] - 3, sentence, "top", 8))
    if manifold.condition:
        heading += f"\nwith {manifold.condition}"
    return stage.scene(heading, [*footer, *key])


def _heading(manifold: Manifold, inputs: Sequence[DrawnInput]) -> str:
    names = shorten_all([drawn.name for drawn in inputs], 300 / len(inputs), 12)
    listed = names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
    return f"Effect of {listed} on {shorten(manifold.output_name, 110, 12)}"


def _corner_caption(first: DrawnInput, second: DrawnInput) -> str:
    return f"Arrows start from the black dot, where {first.value_label(0)} and {second.value_label(0)}."


def _swatches(stage: Stage, names: Sequence[str], colours: Sequence[str]) -> list[Mark]:
    x = stage.size[0] - _KEY_WIDTH + 8
    pitch = min(14.0, (stage.size[1] - 30) / len(names))
    marks: list[Mark] = []
    for row, (name, colour) in enumerate(zip(shorten_all(names, 88, 8), colours, strict=True)):
        y = stage.size[1] - 20 - pitch * row
        marks += [
            disc(np.array([x, y]), min(4.0, 0.4 * pitch), colour),
            label(x + 7, y, name, "right", min(8.0, 0.8 * pitch)),
        ]
    return marks


def _output_colours(manifold: Manifold) -> list[str]:
    return [palette.group_colour(k) for k in range(len(manifold.joint_outputs))]


def curve_scene(manifold: Manifold, camera: Camera) -> Scene:
    """Draw the curve of one input, or one such curve per output."""
    (drawn,) = drawn_inputs(manifold)
    shapes = drawn_shapes(manifold, [drawn])
    stage = _stage_for(manifold, shapes, camera, with_key=manifold.is_joint)
    colours = _output_colours(manifold) if manifold.is_joint else [drawn.colour]
    for shape, colour in zip(shapes, colours, strict=True):
        add_curve(stage, shape, drawn, colour, labelled=not manifold.is_joint)
    key = _swatches(stage, manifold.joint_outputs, colours) if manifold.is_joint else []
    start, end = drawn.value_labels(0, -1)
    caption = f"From {start} (dot) to {end} (arrowhead); beads mark equal steps."
    return _captioned_scene(manifold, stage, _heading(manifold, [drawn]), caption, key)


def _cell_colours(texture: Texture) -> Array:
    """Return the RGB colour of each cell of each output's surface. It is grey where the texture has no value."""
    nodes = texture.values
    cells = (nodes[:, 1:, 1:] + nodes[:, :-1, 1:] + nodes[:, 1:, :-1] + nodes[:, :-1, :-1]) / 4
    colours = palette.level_rgb(np.nan_to_num(cells), texture.levels, "viridis")
    return np.where(np.isnan(cells)[..., None], palette.to_rgb(palette.GREY), colours)


def surface_scene(manifold: Manifold, camera: Camera, texture: str) -> Scene:
    """Draw the surface of two inputs, or one such surface per output."""
    inputs = drawn_inputs(manifold)
    first, second = inputs
    shapes = drawn_shapes(manifold, inputs)
    is_textured = texture != "Isolines"
    stage = _stage_for(manifold, shapes, camera, with_key=is_textured or manifold.is_joint)
    key: list[Mark] = []
    if is_textured:
        measured = measure(manifold, inputs, texture)
        sheets = list(_cell_colours(measured))
        key = colour_key(stage.size[0] - 28, 45, stage.size[1] - 15, measured.levels, "viridis", measured.title)
    elif manifold.is_joint:
        colours = _output_colours(manifold)
        sheets = [checkerboard(shapes[0], colour, colour) for colour in colours]
        key = _swatches(stage, manifold.joint_outputs, colours)
    else:
        sheets = [checkerboard(shapes[0], first.colour, second.colour)]
    for index, (shape, sheet) in enumerate(zip(shapes, sheets, strict=True)):
        add_sheet(stage, shape, sheet, relief=0.15 if is_textured else 0.45)
        add_edges(stage, shape, first, second, labelled=index == 0)
        if manifold.is_joint and is_textured:
            stage.add_note(shape[-1, -1], manifold.joint_outputs[index], palette.INK)
    return _captioned_scene(manifold, stage, _heading(manifold, inputs), _corner_caption(first, second), key)


def family_scene(manifold: Manifold, camera: Camera) -> Scene:
    """Draw one surface for each of a few values of the third input, darker as it grows."""
    inputs = drawn_inputs(manifold, 41)
    first, second, third = inputs
    shape = drawn_shapes(manifold, inputs)[0]
    count = min(_FAMILY_SIZE, len(manifold.embedding.grids[2].nodes))
    slices = np.linspace(0, len(third.places) - 1, count).round().astype(int)
    stage = _stage_for(manifold, shape, camera, with_key=True)
    darkest = palette.text_colour(third.colour)
    colours = [palette.blend("#F4F4F4", darkest, share) for share in np.linspace(0.3, 1.0, count)]
    for index, colour in zip(slices, colours, strict=True):
        tints = np.array([palette.to_rgb(palette.blend(colour, palette.WHITE, share)) for share in (0.3, 0.0)])
        add_sheet(stage, shape[:, :, index], tints[tile_parity(shape)], relief=0.3)
        sheet = stage.place(shape[:, :, index])
        rim = np.vstack([sheet[0], sheet[:, -1], sheet[-1, ::-1], sheet[::-1, 0]])
        stage.faces.append(line_faces(rim, palette.blend(colour, "#000000", 0.25), 0.9))
    add_edges(stage, shape[:, :, 0], first, second)
    stage.add_arrow(shape[0, 0], third.colour, width=2.0, fading=0.0)
    stage.add_note(shape[0, 0, -1], third.value_label(-1), third.colour)
    key = _swatches(stage, third.value_labels(*slices), colours)
    return _captioned_scene(manifold, stage, _heading(manifold, inputs), _corner_caption(first, second), key)


def _spread_nodes(size: int, count: int) -> list[int]:
    return sorted(set(np.linspace(0, size - 1, count).round().astype(int).tolist()))


def trajectories_scene(manifold: Manifold, camera: Camera) -> Scene:
    """Draw the surface at the lowest value of the third input, and the paths of its points as that input rises."""
    inputs = drawn_inputs(manifold)
    first, second, third = inputs
    shape = drawn_shapes(manifold, inputs)[0]
    stage = _stage_for(manifold, shape, camera, with_key=False)
    add_sheet(stage, shape[:, :, 0], checkerboard(shape, first.colour, second.colour))
    add_edges(stage, shape[:, :, 0], first, second)
    for i in _spread_nodes(shape.shape[0], 5):
        for j in _spread_nodes(shape.shape[1], 5):
            stage.faces += arrow_faces(stage.place(shape[i, j]), palette.text_colour(third.colour), 1.1, 0.4)
    start, end = third.value_labels(0, -1)
    stage.add_note(shape[-1, -1, -1], end, third.colour)
    heading = f"{_heading(manifold, [first, second])}, as {start} moves to {end.rpartition(' ')[2]}"
    return _captioned_scene(manifold, stage, heading, _corner_caption(first, second))


def _arrow_step(shape: Array, slopes: Array, input_range: float) -> float:
    """Return a round step of the third input that makes the longest arrow about a fifth of the surface."""
    extent = np.ptp(shape.reshape(-1, 3), axis=0).max()
    steepest = max(np.linalg.norm(slopes, axis=-1).max(), 1e-300)
    step = min(0.2 * extent / steepest, input_range) or input_range / 5
    return float(f"{step:.1g}")


def vector_field_scene(manifold: Manifold, camera: Camera, value: float) -> Scene:
    """Draw the surface at one value of the third input, and the derivative with respect to that input."""
    embedding = manifold.embedding
    first, second, third = drawn_inputs(manifold)
    nodes = embedding.grids[2].nodes
    held = DrawnInput(third.name, third.colour, np.interp([value], nodes, np.arange(len(nodes))), np.array([value]))
    shape = resample(embedding.shape, [first, second, held])[:, :, 0]
    slopes = resample(embedding.derivative([2]), [first, second, held])[:, :, 0] / (embedding.deviation or 1.0)
    step = _arrow_step(shape, slopes, np.ptp(nodes))
    stage = _stage_for(manifold, np.array([shape, shape + step * slopes]), camera, with_key=False)
    add_sheet(stage, shape, 0.5 + 0.5 * checkerboard(shape, first.colour, second.colour), relief=0.3)
    add_edges(stage, shape, first, second)
    for i in _spread_nodes(shape.shape[0], 8):
        for j in _spread_nodes(shape.shape[1], 8):
            arrow = stage.place(shape[i, j] + np.linspace(0, step, 6)[:, None] * slopes[i, j])
            # Arrows are brought to the front, or those that point behind the surface would vanish.
            stage.faces += arrow_faces(arrow + np.array([0, 0, 1e4]), palette.text_colour(third.colour), 0.9)
    heading = f"{_heading(manifold, [first, second])} at {held.value_label(0)}"
    corner = f"{first.value_label(0)}, {second.value_label(0)}"
    caption = f"Thin arrows: a rise of {step:g} in {shorten(third.name, 60, 7.5)}. Black dot: {corner}."
    return _captioned_scene(manifold, stage, heading, caption)
