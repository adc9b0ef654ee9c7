"""The focal point and its prediction on parallel axes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from otvisens.focal.figures.snapshot import (
    FRONT_PURPLE,
    Snapshot,
    box_keys,
    box_marks,
    guide_extent,
    key_text,
    leading_axes,
    shades,
    variation_keys,
)
from otvisens.focal.numerics.predictions import NeighbourFit
from otvisens.graphics import palette
from otvisens.graphics.charts.axis_scales import AxisScale, fit_scale
from otvisens.graphics.charts.cobweb import Cobweb, CobwebAxis
from otvisens.graphics.layout import padded
from otvisens.graphics.marks import Lines, Mark, Patches, Scene, area_key, dots, line_key, polylines, rectangles
from otvisens.support.arrays import Array

PARALLEL_SIZE = (440.0, 295.0)

_BINS = 24
_MOST_LINES = 600
_LEGEND_WIDTH = 112.0
# An output's axis is by rank if its runs cover more standard deviations than this.
_LONG_TAIL = 15
# An output's axis grows by this share of the runs' range at a time.
_GROWTH = 0.1
# The number of shades on each side of the focal point. Lines of one shade are drawn together.
_SHADES = 3


def output_ends(view: Snapshot, output: int) -> tuple[float, float]:
    """The ends of an output's axis. They hold the runs, and grow by steps to hold the guides, so they seldom move."""
    values = view.runs.values[view.runs.usable[:, output], output]
    spread = view.runs.spreads[output]
    low = values.min()
    high = values.max()
    needed = guide_extent(view, output)
    span = min(high - low, _LONG_TAIL * spread) or spread
    step = _GROWTH * span
    excess = np.array([low - needed.min(initial=low), needed.max(initial=high) - high])
    below, above = step * np.ceil(excess / step - 1e-6)
    return float(low - below), float(high + above)


def _output_axis(view: Snapshot, output: int, zoom: bool) -> CobwebAxis:
    """Ranks where a long tail would squash the rest. With `zoom`, the runs that are out of frame have no value."""
    usable = view.runs.usable[:, output]
    values = np.where(usable, view.runs.values[:, output], np.nan)
    needed = guide_extent(view, output)
    if zoom and len(needed):
        low, high = padded(needed.min(), needed.max(), 0.15)
        scale = fit_scale(np.linspace(low, high, 8), "Linear", "")
        values = np.where((values >= low) & (values <= high), values, np.nan)
    else:
        long_tail = np.ptp(values[usable]) > _LONG_TAIL * view.runs.spreads[output]
        beyond = np.setdiff1d(output_ends(view, output), values[usable])
        scale = fit_scale(np.r_[values[usable], beyond], "Rank" if long_tail else "Linear", "")
    name = f"{view.runs.names[output]} ({view.fits[output].short_label})"
    if scale.kind == "Rank":
        name += "*"
    return CobwebAxis(name, palette.INK, scale, values)


def parallel_axes(
    view: Snapshot, inputs: Sequence[int], outputs: Sequence[int], zoom: bool = False
) -> list[CobwebAxis]:
    space = view.space
    axes = []
    for k in inputs:
        column = view.runs.points[:, k]
        placed = column[view.runs.placed]
        taken = space.levels.get(k, [np.nanmin(placed), np.nanmax(placed)])
        ends = np.r_[space.lower[k], space.upper[k], taken]
        has_few_levels = k in space.levels and len(space.levels[k]) <= 7
        scale_values = ends if has_few_levels else np.linspace(ends.min(), ends.max(), 8)
        scale = fit_scale(scale_values, "Linear", "", space.scaling.categories.get(k, ()))
        axes.append(CobwebAxis(space.names[k], palette.input_colour(k), scale, column))
    return [*axes, *(_output_axis(view, output, zoom) for output in outputs)]


def heights_on(axes: Sequence[CobwebAxis], rows: Array) -> Array:
    return np.column_stack([axis.scale.position(column) for axis, column in zip(axes, rows.T, strict=True)])


def _histogram(view: Snapshot, output: int, x: float, scale: AxisScale, unit: Array) -> Patches:
    fit = view.fits[output]
    rows, distances = fit.search.nearest(view.focal[None], fit.neighbour_count(view.residual_count))
    sums, edges = np.histogram(scale.position(fit.truths[rows[0]]), _BINS, (0, 1), weights=fit.weights(distances)[0])
    filled = sums > 0
    widths = sums[filled] / sums.max() * min(0.4, 20 * unit[0])
    if "Boxes" in view.guides:
        x += min(5 * unit[0], 0.25)
    return Patches(rectangles(x, x + widths, edges[:-1][filled], edges[1:][filled]), ["#1F4E79"] * int(filled.sum()))


def _guide_marks(
    view: Snapshot, axes: Sequence[CobwebAxis], inputs: list[int], outputs: list[int], unit: Array
) -> list[Mark]:
    x = np.arange(len(axes), dtype=float)
    marks = list[Mark]()
    if view.variations is not None:
        heights = heights_on(axes, np.hstack([view.variations.points[:, inputs], view.varied[:, outputs]]))
        shares = view.variations.shares
        banded = np.sign(shares) * np.ceil(_SHADES * np.abs(shares) - 1e-9) / _SHADES
        colours = np.array(shades(replace(view.variations, shares=banded)))
        for colour in dict.fromkeys(colours.tolist()):
            marks.append(Lines(polylines(x, heights[colours == colour]), colour, 0.6))
        changes = np.abs((view.varied - view.prediction) / view.runs.spreads)
        reach = changes[:, outputs].sum(axis=1)
        marks += variation_keys(view, leading_axes(view, reach))
    placed = list(zip(outputs, x[len(inputs) :], axes[len(inputs) :], strict=True))
    if "Weights" in view.guides:
        bars = [
            _histogram(view, k, place, axis.scale, unit)
            for k, place, axis in placed
            if isinstance(view.fits[k], NeighbourFit)
        ]
        if bars:
            marks += [*bars, area_key("#1F4E79", "Neighbours'\nweights")]
    if "Boxes" in view.guides:
        for output, place, axis in placed:
            marks += box_marks(place, axis.scale.position(view.box(output)), min(4 * unit[0], 0.2), upright=True)
            ends = view.interval(output)
            if ends is not None:
                line = np.column_stack([np.full(2, place + 7 * unit[0]), axis.scale.position(ends)])
                marks.append(Lines(line, palette.NEW, 2.0))
        marks += box_keys(view, outputs)
    return marks


def parallel_lines(view: Snapshot, web: Cobweb) -> list[Mark]:
    """The runs, with legends short enough to stand beside the axes."""
    limit = min(view.member_limit, _MOST_LINES)
    marks = [*web.lines(view.runs.placed, palette.BACKDROP, "", limit)[:-1], line_key(palette.BACKDROP, "Runs")]
    if view.selected is not None:
        marks += web.lines(view.selected & view.runs.placed, palette.SELECTED, "", limit, 1.2)[:-1]
        marks.append(line_key(palette.SELECTED, key_text(view.selection_name)))
    if view.front is not None:
        # Every line of the front is drawn, since any of them can be clicked.
        lines = polylines(web.x, web.heights(view.drawn_front))
        marks += [Lines(lines, FRONT_PURPLE, 1.0, alpha=0.9), line_key(FRONT_PURPLE, view.front_name)]
    return marks


def parallel_over(view: Snapshot, web: Cobweb, lines: list[Mark], inputs: list[int], outputs: list[int]) -> Scene:
    points = np.array([view.focal, view.start])
    predictions = np.array([view.prediction, view.start_prediction])
    ends = np.hstack([points[:, inputs], predictions[:, outputs]])
    focal, start = (np.column_stack([web.x, row]) for row in heights_on(web.axes, ends))
    marks = _guide_marks(view, web.axes, inputs, outputs, web.unit)
    if view.has_moved:
        marks.append(Lines(start, palette.INK, 1.1, "dashed", legend="Start"))
    marks += [
        Lines(focal, palette.FOCAL, 1.8, legend="Focal point"),
        dots(focal[: len(inputs)], 3.0, web.unit, [palette.FOCAL] * len(inputs)),
    ]
    if any(axis.scale.kind == "Rank" for axis in web.axes):
        marks.append(line_key(palette.WHITE, "* spaced by rank"))
    hidden = len(view.space.names) + len(view.runs.names) - len(web.axes)
    if hidden:
        marks.append(line_key(palette.WHITE, f"Not shown: {hidden}"))
    boxed = outputs if "Boxes" in view.guides else []
    return web.scene(view.titled("The focal point and its prediction", boxed), lines, marks, "beside")


def parallel_scene(
    view: Snapshot, inputs: list[int], outputs: list[int], size: tuple[float, float], zoom: bool = False
) -> Scene:
    web = Cobweb(parallel_axes(view, inputs, outputs, zoom), (size[0] - _LEGEND_WIDTH, size[1]))
    notes = [line_key(palette.WHITE, "Outputs: close up")] if zoom else []
    return parallel_over(view, web, [*parallel_lines(view, web), *notes], inputs, outputs)
