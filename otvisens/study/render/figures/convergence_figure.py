"""The indices and their intervals against the number of runs."""

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.layout import padded
from otvisens.graphics.marks import Lines, Mark, Points, Scene, line_key, polylines
from otvisens.graphics.text import shorten, shorten_all
from otvisens.sensitivity.estimate import FIRST, SHAPLEY, TOTAL
from otvisens.study.questions.convergence import RANKS, Convergence
from otvisens.study.questions.indices import Output

_MOST_INPUTS = 6
_AXIS_TITLES = {
    FIRST: "First-order index",
    TOTAL: "Total index",
    SHAPLEY: "Shapley effect",
    RANKS: "First-order index of the ranks",
    None: "mu*: change over the input's range",
}


def convergence_scene(output: Output, found: Convergence) -> Scene:
    """Each step has its own slot, and the inputs stand side by side in it, so that their intervals do not overlap."""
    values = found.values
    count = len(output.columns.kept)
    shown = np.argsort(-np.nan_to_num(values.value[-1]), kind="stable")[:_MOST_INPUTS]
    names = shorten_all([output.columns.shown_names[k] for k in shown], 110, 8)
    shifts = 0.075 * (np.arange(len(shown)) - (len(shown) - 1) / 2)
    marks: list[Mark] = []
    for k, name, shift in zip(shown, names, shifts, strict=True):
        colour = palette.input_colour(output.columns.kept[k])
        places = np.arange(len(found.sizes)) + shift
        ends = np.column_stack([values.lower[:, k], values.upper[:, k]])
        path = np.column_stack([places, values.value[:, k]])
        marks.append(Lines(polylines(np.tile(places[:, None], 2), ends), colour, 1.8))
        marks += [Lines(path, colour, 1.0, "dashed"), Points(path, colour, "o", legend=name)]
    marks.append(line_key(palette.INK, "95 % interval"))
    title = f"Are the runs enough for {shorten(output.name, 150, 12)}?"
    if len(shown) < count:
        title += f"\nThe {len(shown)} leading inputs of {count}"
    highest = float(np.nanmax(values.upper[:, shown])) or 1.0
    bounds = (-0.5, len(found.sizes) - 0.5, *padded(0.0, highest, 0.03))
    sizes = [f"{size:,}" for size in found.sizes]
    return Scene(title, marks, bounds, "Number of runs used", _AXIS_TITLES[found.kind], legend="beside", x_names=sizes)
