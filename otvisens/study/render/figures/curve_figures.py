"""The curve at the focal point, and the thumbnails of clusters."""

from dataclasses import replace

import numpy as np
import openturns as ot

from otvisens.boxplot.figures.curve_axes import CurveAxes
from otvisens.boxplot.figures.curve_figures import boxplot_scene
from otvisens.boxplot.figures.request import FigureRequest
from otvisens.graphics import palette
from otvisens.graphics.backends.to_graph import to_graph
from otvisens.graphics.layout import padded
from otvisens.graphics.marks import Area, Lines, Scene, polylines
from otvisens.support.arrays import Array


def focal_curve_scene(view: FigureRequest, curve: Array, box: Array, title: str) -> Scene:
    """`box` has the five numbers of the uncertainty, a row each."""
    scene = boxplot_scene(replace(view, legend_beside=True))
    limits = min(scene.bounds[2], box.min()), max(scene.bounds[3], box.max())
    canvas = CurveAxes(view, limits)
    bands = [mark for mark in scene.marks if isinstance(mark, Area) or getattr(mark, "legend", "") == "Median"]
    marks = [
        *(replace(mark, legend=mark.legend.partition(" (")[0]) if isinstance(mark, Area) else mark for mark in bands),
        canvas.area(box[[0, 4]], palette.SELECTED, "Its whiskers", 0.35),
        canvas.area(box[[1, 3]], palette.SELECTED, "Its quartiles", 0.8),
        canvas.lines(curve, palette.FOCAL, 1.5, "Predicted curve"),
    ]
    bounds = (*scene.bounds[:2], *padded(*limits, 0.0))
    return view.with_legend(replace(scene, title=title, marks=marks, bounds=bounds), view.size)


def thumbnail(times: Array, medians: Array, cluster: int) -> ot.Graph:
    """One cluster's median in its colour, over the others in grey."""
    order = np.argsort(times)
    lines = [
        Lines(polylines(times[order], medians[:, order]), "#DDDDDD"),
        Lines(np.column_stack([times, medians[cluster]])[order], palette.group_colour(cluster)),
    ]
    return to_graph(Scene("", lines, (0.0, 1.0, 0.0, 1.0)))
