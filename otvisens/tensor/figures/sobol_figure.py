"""First-order and total indices, in the form of OpenTURNS' own graph."""

from collections.abc import Sequence

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.marks import SINGLE_SIZE, Labels, Lines, Mark, Points, Scene, polylines
from otvisens.graphics.text import format_numbers, round_ticks, shorten_all, text_width
from otvisens.support.arrays import Array

_SHOWN = 30


def sobol_scene(output_name: str, names: Sequence[str], first: Array, total: Array, ends: Array) -> Scene:
    """Draw two stems per input. `ends` has the lower and upper ends of each kind of index.

    An OpenTURNS graph cannot name its ticks, so the axes are drawn as marks.
    """
    shown = np.sort(np.argsort(-total, kind="stable")[:_SHOWN])
    title = f"Sobol' indices of {output_name}"
    if len(names) > _SHOWN:
        title += f"\nThe {_SHOWN} leading inputs of {len(names)}"
    x = np.arange(1.0, len(shown) + 1)
    pitch = (SINGLE_SIZE[0] - 40) / len(shown)  # Typographic points from one input to the next.
    font = 9.0 if len(shown) <= 20 else 7.5
    texts = shorten_all([names[k] for k in shown], max(80, pitch - 4), font)
    widest = max(text_width(text, font) for text in texts)
    upright = widest < pitch - 3
    top = max(1.05 * float(ends.max()), 1e-3)
    label_height = 16.0 if upright else widest + 6
    share_per_point = top / (SINGLE_SIZE[1] - label_height - 25)
    ticks = round_ticks(0.0, top)
    right = len(shown) + 0.5
    offset = min(0.12, 5 / pitch)
    marks: list[Mark] = [
        Lines(polylines(np.array([0.5, right]), np.column_stack([ticks, ticks])), palette.LIGHT_GREY, 0.6),
        Lines(np.array([[0.5, top], [0.5, 0.0], [right, 0.0]]), palette.INK, 0.8),
        Labels(np.column_stack([np.full(len(ticks), 0.5 - 4 / pitch), ticks]), format_numbers(ticks), "left", 9),
        Labels(np.array([[0.5 - 30 / pitch, top / 2]]), ["Share of the variance"], "top", 10, rotation=90, role="y"),
        Labels(
            np.column_stack([x, 0 * x - 7 * share_per_point]),
            texts,
            "bottom" if upright else "left",
            font,
            rotation=0 if upright else 90,
        ),
    ]
    for position, k in zip(x, shown, strict=True):
        stems = polylines(np.array([[-offset] * 2, [offset] * 2]) + position, np.array([[0, first[k]], [0, total[k]]]))
        marks.append(Lines(stems, palette.input_colour(k), 2.0))
    if np.ptp(ends, axis=1).max() > 0.01 * top:
        across = np.r_[x - offset, x + offset][:, None] + 0.5 * offset * np.array([-1, 1, 0, 0, -1, 1])
        heights = np.hstack(list(ends[:, :, shown])).T[:, [0, 0, 0, 1, 1, 1]]
        marks.append(Lines(polylines(across, heights), palette.INK, 0.8, legend="95 % interval"))
    marks.append(Points(np.column_stack([x - offset, first[shown]]), palette.INK, "o", legend="First order"))
    marks.append(Points(np.column_stack([x + offset, total[shown]]), palette.INK, "^", legend="Total order"))
    return Scene(
        title, marks, (0.5 - 40 / pitch, right, -label_height * share_per_point, top), axes=False, legend="below"
    )
