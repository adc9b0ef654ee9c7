"""Profiles through the focal point, local sensitivities, and the scores of predictors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import Array
from ..graphics import palette
from ..graphics.canvas import canvas_scene, canvas_size, frame
from ..graphics.layout import padded
from ..graphics.marks import (
    Area,
    Labels,
    Lines,
    Mark,
    Panels,
    Patches,
    Points,
    Scene,
    between,
    label,
    rectangles,
    wrap_panels,
)
from ..graphics.text import shorten, text_width
from .scatter_figures import faded_members, input_title
from .view import View, point_marks, value_range

_PROFILE_POINTS = 65


def _profile(view: View, axis: int, output: int) -> tuple[Array, Array, Array]:
    line = np.unique(np.r_[view.space.line(axis, _PROFILE_POINTS), view.focal[axis]])
    points, values = view.panel_of([output]).on_slice(view.focal, {axis: line})
    return line, values[:, 0], view.panel.fits[output].boxes(points, values[:, 0], view.residual_count)


def profile_scenes(view: View, inputs: Sequence[int], output: int) -> list[Scene]:
    """One output along each input, on one scale."""
    profiles = [_profile(view, axis, output) for axis in inputs]
    heights = value_range(view.runs.values[:, output], np.concatenate([values for _, values, _ in profiles]))
    scenes = []
    for axis, (line, values, boxes) in zip(inputs, profiles, strict=True):
        colour, known = palette.input_colour(axis), np.isfinite(boxes).all(axis=1)
        here, xy = (
            np.array([view.focal[axis], view.prediction[output]]),
            np.column_stack([view.runs.points[:, axis], view.runs.values[:, output]]),
        )
        marks: list[Mark] = [
            *faded_members(view, [axis], xy),
            Area(between(line[known], boxes[known, 0], boxes[known, 4]), colour, 0.2, "Whiskers"),
            Area(between(line[known], boxes[known, 1], boxes[known, 3]), colour, 0.5, "Quartiles"),
            Lines(np.column_stack([line, values]), palette.text_colour(colour), 1.8, legend="Prediction"),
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


def profile_panels(view: View, inputs: Sequence[int], output: int) -> Panels:
    *others, last = profile_scenes(view, inputs, output)
    return wrap_panels("", [*map(_without_legend, others), last], 2 if len(inputs) == 4 else 3)


def table_scene(
    title: str,
    rows: Sequence[str],
    columns: Sequence[str],
    texts: list[list[str]],
    rgb: Array,
    note: str,
    size: tuple[float, float],
    framed: Sequence[tuple[int, int]] = (),
) -> Scene:
    """Numbers on coloured cells."""
    font = 8.5 if len(rows) <= 10 and len(columns) <= 5 else 7.0
    rows = [shorten(name, 0.33 * size[0], font) for name in rows]
    left = max(text_width(name, font) for name in rows) + 6
    width, height = min((size[0] - left) / len(columns), 80.0), min((size[1] - 48) / len(rows), 30.0)
    left += (size[0] - left - width * len(columns)) / 2
    top = size[1] - 28 - (size[1] - 48 - height * len(rows)) / 3
    x, y = np.meshgrid(left + width * np.arange(len(columns)), top - height * np.arange(len(rows)))
    centres, flat = np.column_stack([x.ravel() + width / 2, y.ravel() - height / 2 - font / 2]), np.ravel(texts)
    dark = rgb.reshape(-1, 3) @ [0.3, 0.59, 0.11] < 0.5
    headings = ["\n".join(shorten(line, width, font - 1) for line in name.split("\n")) for name in columns]
    marks: list[Mark] = [
        Patches(
            rectangles(x.ravel() + 1, x.ravel() + width - 1, y.ravel() - height + 1, y.ravel() - 1),
            palette.to_hex(rgb.reshape(-1, 3)),
        ),
        *(
            Labels(centres[own], flat[own].tolist(), "top", font, colour)
            for own, colour in ((dark, palette.WHITE), (~dark, palette.INK))
        ),
        *(frame((x[cell], x[cell] + width, y[cell] - height, y[cell]), palette.INK, 1.6) for cell in framed),
        Labels(np.column_stack([np.full(len(rows), left - 4), y[:, 0] - height / 2]), rows, "left", font),
        Labels(np.column_stack([x[0] + width / 2, y[0] + 3]), headings, "top", font - 1),
        label(size[0] / 2, top - height * len(rows) - 6, note, "bottom", 7.5),
    ]
    return canvas_scene(title, marks, size)


def sensitivity_scene(
    view: View, slopes: Array, inputs: Sequence[int], outputs: Sequence[int], size: tuple[float, float]
) -> Scene:
    changes = (0.1 * slopes * view.space.scaling.ranges[:, None])[np.ix_(inputs, outputs)]
    relative = np.nan_to_num(changes / view.runs.spreads[list(outputs)])
    floors = 1e-9 * view.runs.spreads[list(outputs)]
    texts = [
        [
            "" if np.isnan(value) else "0" if abs(value) < floor else f"{value:+.2g}"
            for value, floor in zip(row, floors, strict=True)
        ]
        for row in changes
    ]
    return table_scene(
        view.titled("Effect of raising an input by a tenth of its range"),
        [view.space.names[k] for k in inputs],
        [f"{view.runs.names[k]}\n({view.panel.fits[k].short_label})" for k in outputs],
        texts,
        palette.map_rgb("RdBu_r", 0.5 + 0.42 * relative / (np.abs(relative).max() or 1.0)),
        "Red raises, blue lowers; the darker, the larger beside the output's spread",
        size,
    )


def score_scene(outputs: Sequence[str], candidates: Sequence[str], scores: Array) -> Scene:
    shown = scores[:16]
    best = [(row, int(np.nanargmax(values))) for row, values in enumerate(shown) if np.isfinite(values).any()]
    return table_scene(
        "Cross-validated Q2 of the candidate predictors",
        outputs[: len(shown)],
        [name.replace("GaussianProcess", "Gaussian\nprocess") for name in candidates],
        [
            [
                ""
                if np.isnan(value)
                else f"{value:.4f}"
                if value > 0.99
                else f"{value:.2f}"
                if value > -10
                else "< -10"
                for value in row
            ]
            for row in shown
        ],
        palette.map_rgb("Blues", 0.05 + 0.7 * np.nan_to_num(np.clip(shown, 0, 1)) ** 3),
        "1 is perfect, 0 no better than the mean. Framed: the one kept"
        + (f". First 16 of {len(scores)}" if len(scores) > 16 else ""),
        canvas_size(),
        best,
    )
