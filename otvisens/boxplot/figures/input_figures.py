"""Figures of the inputs of a selection: the cobweb and the ranking."""

from collections.abc import Mapping, Sequence

import numpy as np

from otvisens.boxplot.figures.request import FigureRequest
from otvisens.graphics import palette
from otvisens.graphics.charts.bars import MAXIMUM_BARS, bar_scene
from otvisens.graphics.charts.cobweb import MAXIMUM_AXES, cobweb_scene, input_axes
from otvisens.graphics.marks import Scene
from otvisens.graphics.text import shorten
from otvisens.support.arrays import Mask


def inputs_cobweb(
    request: FigureRequest, shown: Sequence[int] | None, scales: Mapping[int, str], most: int = MAXIMUM_AXES
) -> Scene:
    """Draw the inputs in `shown`. By default all are drawn or, if they are too many, those that lead the ranking."""
    analysis = request.analysis
    inputs = analysis.ensemble.require_inputs()
    compared = analysis.compared_runs(request.selected)
    if not compared.any():
        raise ValueError("every run failed: select them with selectFailed() to draw their inputs")
    selected = None if request.selected is None else request.selected & compared
    title = "Inputs of the runs" if selected is None else "Inputs of the selection"
    if shown is None:
        count = len(inputs.names)
        if count <= most:
            shown = range(count)
        elif selected is not None and selected.any():
            shown = sorted(analysis.dispersion(selected).ranking[:most])
            title += f": the leading {most} of {count}"
        else:
            shown = range(most)
            title += f": the first {most} of {count}"
    axes = input_axes(inputs, shown, compared, scales)
    incomplete = ~analysis.ensemble.finite_inputs()
    return cobweb_scene(
        title, axes, compared, selected, request.selection_name, request.size, request.line_limit, incomplete
    )


def ranking_scene(request: FigureRequest, selected: Mask, most_bars: int = MAXIMUM_BARS) -> Scene:
    dispersion = request.analysis.dispersion(selected)
    names = request.analysis.ensemble.require_inputs().names
    order = dispersion.ranking
    level = dispersion.chance_level()
    count = f"({dispersion.selected:,} of {dispersion.total:,})"
    return bar_scene(
        f"Which inputs set the selection apart\n{shorten(request.selection_name, 230, 12)} {count}",
        "Shift of its values (Kolmogorov-Smirnov distance)",
        [names[index] for index in order],
        np.asarray(dispersion.distances[order]),
        [palette.input_colour(index) for index in order],
        request.size,
        (level, f"An idle input exceeds {level:.2g} once in 20"),
        most_bars,
    )
