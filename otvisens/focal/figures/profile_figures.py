"""Profiles through the focal point, local sensitivities, and the scores of predictors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from otvisens.focal.figures.scatter_figures import faded_members, input_title
from otvisens.focal.figures.snapshot import Snapshot, point_marks, selection_marks, value_range
from otvisens.focal.numerics.trade_offs import SURE_WITHIN
from otvisens.graphics import palette
from otvisens.graphics.canvas import canvas_size
from otvisens.graphics.charts.tables import table_scene
from otvisens.graphics.layout import padded
from otvisens.graphics.marks import Area, Lines, Mark, Points, Scene, SceneGrid, area_key, between, wrap_panels
from otvisens.graphics.text import shorten
from otvisens.support.arrays import Array, Mask

_PROFILE_POINTS = 65


def _profile(view: Snapshot, axis: int, output: int) -> tuple[Array, Array, Array]:
    line = np.unique(np.r_[view.space.line(axis, _PROFILE_POINTS), view.focal[axis]])
    points, values = view.fits_of([output]).on_slice(view.focal, {axis: line})
    boxes = view.fits[output].boxes(points, values[:, 0], view.residual_count)
    search = view.runs.searches[output]
    _, distances = search.nearest(points, 1)
    boxes[distances[:, 0] > search.far] = np.nan
    return line, values[:, 0], boxes


def _bands(line: Array, boxes: Array, known: Mask, colour: str) -> list[Mark]:
    """Shade between the whiskers and between the quartiles, over each stretch where the boxes are known."""
    bands: list[Mark] = []
    for span in np.split(np.arange(len(line)), np.flatnonzero(np.diff(known)) + 1):
        if known[span[0]]:
            low, first_quartile, _, third_quartile, high = boxes[span].T
            bands.append(Area(between(line[span], low, high), colour, 0.2))
            bands.append(Area(between(line[span], first_quartile, third_quartile), colour, 0.5))
    return bands


def profile_scenes(view: Snapshot, inputs: Sequence[int], output: int) -> list[Scene]:
    """One output along each input, on one scale."""
    profiles = [_profile(view, axis, output) for axis in inputs]
    heights = value_range(view.runs.values[:, output], np.concatenate([values for _, values, _ in profiles]))
    scenes = []
    for axis, (line, values, boxes) in zip(inputs, profiles, strict=True):
        colour = palette.input_colour(axis)
        known = np.asarray(np.isfinite(boxes).all(axis=1))
        here = np.array([view.focal[axis], view.prediction[output]])
        xy = np.column_stack([view.runs.points[:, axis], view.runs.values[:, output]])
        marks: list[Mark] = [
            *faded_members(view, [axis], xy),
            *selection_marks(view, xy),
            *_bands(line, boxes, known, colour),
            area_key(palette.blend(colour, palette.WHITE, 0.8), "Whiskers"),
            area_key(palette.blend(colour, palette.WHITE, 0.4), "Quartiles"),
            Lines(
                np.column_stack([line, np.where(known, values, np.nan)]),
                palette.text_colour(colour),
                1.8,
                legend="Prediction",
            ),
            Lines(
                np.column_stack([line, values]), palette.text_colour(colour), 1.0, "dotted", legend="Far from any run"
            ),
            point_marks(view, here, here, "Focal point")[-1],
        ]
        bounds = (*padded(view.space.lower[axis], view.space.upper[axis]), *heights)
        title = view.titled(f"Profile along {shorten(view.space.names[axis], 190, 12)}", [output])
        scenes.append(Scene(title, marks, bounds, input_title(view, axis), view.output_title(output), legend="beside"))
    return scenes


def _without_legend(scene: Scene) -> Scene:
    return replace(
        scene,
        marks=[replace(mark, legend="") if isinstance(mark, Lines | Area | Points) else mark for mark in scene.marks],
    )


def profile_panels(view: Snapshot, inputs: Sequence[int], output: int) -> SceneGrid:
    *others, last = profile_scenes(view, inputs, output)
    return wrap_panels("", [*map(_without_legend, others), last], 2 if len(inputs) == 4 else 3)


def sensitivity_scene(
    view: Snapshot,
    slopes: Array,
    unsure: Mask,
    inputs: Sequence[int],
    outputs: Sequence[int],
    size: tuple[float, float],
) -> Scene:
    changes = (0.1 * slopes * view.space.scaling.ranges[:, None])[np.ix_(inputs, outputs)]
    unsure = unsure[np.ix_(inputs, outputs)]
    spreads = view.runs.spreads[list(outputs)]
    relative = np.nan_to_num(changes / spreads)

    def cell(row: int, column: int) -> str:
        if np.isnan(changes[row, column]):
            return ""
        text = "0" if abs(changes[row, column]) < 1e-9 * spreads[column] else f"{changes[row, column]:+.2g}"
        return f"{text} ?" if unsure[row, column] else text

    texts = [[cell(row, column) for column in range(len(outputs))] for row in range(len(inputs))]
    note = "Red raises, blue lowers; the darker, the larger beside the output's spread"
    if unsure.any():
        note += f"\n? Unsure: it may be over {100 * SURE_WITHIN:.0f} % off"
    return table_scene(
        view.titled("Effect of raising an input by a tenth of its range"),
        [view.space.names[k] for k in inputs],
        [f"{view.runs.names[k]}\n({view.fits[k].short_label})" for k in outputs],
        texts,
        palette.map_rgb("RdBu_r", 0.5 + 0.42 * relative / (np.abs(relative).max() or 1.0)),
        note,
        size,
    )


def _score_text(score: float) -> str:
    if np.isnan(score):
        return ""
    if score > 0.99:
        return f"{score:.4f}"
    if score > -10:
        return f"{score:.2f}"
    return "< -10"


def score_scene(outputs: Sequence[str], candidates: Sequence[str], scores: Array) -> Scene:
    shown = scores[:16]
    best = [(row, int(np.nanargmax(values))) for row, values in enumerate(shown) if np.isfinite(values).any()]
    note = "1 is perfect, 0 no better than the mean. Framed: the one kept"
    if len(scores) > len(shown):
        note += f". First {len(shown)} of {len(scores)}"
    return table_scene(
        "Cross-validated Q2 of the candidate predictors",
        outputs[: len(shown)],
        [name.replace("GaussianProcess", "Gaussian\nprocess") for name in candidates],
        [[_score_text(score) for score in row] for row in shown],
        palette.map_rgb("Blues", 0.05 + 0.7 * np.nan_to_num(np.clip(shown, 0, 1)) ** 3),
        note,
        canvas_size(),
        best,
    )
