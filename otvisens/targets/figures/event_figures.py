"""The figures of an event: its probability against the limit, its indices, and its border."""

from itertools import combinations

import contourpy
import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.charts.intervals import IntervalSeries, interval_scene
from otvisens.graphics.layout import padded, with_free_legend
from otvisens.graphics.marks import (
    Area,
    Lines,
    Mark,
    Patches,
    Points,
    Scene,
    area_key,
    between,
    join_lines,
    line_key,
    rectangles,
)
from otvisens.graphics.text import shorten
from otvisens.graphics.value_axis import spans_decades
from otvisens.sensitivity.estimate import SHAPLEY, TOTAL
from otvisens.support.arrays import Array, Mask, grid_points, thin
from otvisens.support.numbers import number_text
from otvisens.targets.events.analysis import EventTarget
from otvisens.targets.events.sentences import probability_text
from otvisens.targets.events.summary import variance_shares
from otvisens.targets.figures.axes import GIVEN, InputAxis, input_axis, log_axes
from otvisens.targets.figures.inputs import plain_points

Size = tuple[float, float]

_MOST_ROWS = 8
_MOST_DOTS = 500
_CELLS = 110
_INSIDE = "#F6CFAE"
_UNSURE = "#C9C3DF"
_IN_EVENT = "#D55E00"


def exceedance_scene(target: EventTarget, position: int, size: Size) -> Scene:
    limit = target.event.limits[position]
    gauge = target.model().gauges[position]
    curve = target.exceedance(position)
    found = target.probability()
    is_log = len(curve.bounds) > 0 and limit.bound > 0 and spans_decades(curve.bounds)

    def place(values: Array) -> Array:
        return np.log10(np.maximum(values, 1e-300)) if is_log else values

    across = place(curve.bounds)
    bound = float(place(np.array(limit.bound)))
    floor = np.log10(np.r_[curve.values, found.value].min()) - 1.5
    values, lower, upper = (
        np.log10(np.maximum(ends, 10 ** (floor - 1))) for ends in (curve.values, curve.lower, curve.upper)
    )
    answer = f"{'under ' if found.is_bound else ''}{probability_text(found.value)}"
    marks: list[Mark] = [
        Area(between(across, lower, upper), GIVEN, 0.25, "95 % interval"),
        Lines(np.column_stack([across, values]), GIVEN, 2.0, legend="Surrogate"),
    ]
    sampled = np.sort(limit.side * gauge.values[target.sampled()])[::-1]
    if len(target.event.limits) == 1 and len(sampled):
        ranks = np.unique(np.geomspace(1, len(sampled), 40).astype(int))
        shares = np.column_stack([place(limit.side * sampled[ranks - 1]), np.log10(ranks / len(sampled))])
        marks.append(Points(shares, palette.INK, ".", legend="Share of the runs"))
    legend = f"At {number_text(limit.bound, 6)}: {answer}"
    marks.append(Lines(np.array([[bound, floor], [bound, 0.0]]), _IN_EVENT, 1.4, "dashed", legend=legend))
    scene = Scene(
        f"How often it is {'above' if limit.side > 0 else 'below'} a limit",
        marks,
        (*padded(across.min(initial=bound), across.max(initial=bound)), floor, 0.0),
        f"Limit on {gauge.title}",
        "Probability of the event",
        log="xy" if is_log else "y",
    )
    return with_free_legend(scene, size, "lower")


def indices_scene(target: EventTarget, size: Size) -> Scene:
    plan = target.study.plan()
    indices = target.indices()
    variance = variance_shares(target)
    importance = indices.value[SHAPLEY]
    if variance is not None:
        importance = importance + variance.value / 2
    rows = np.argsort(-importance)[:_MOST_ROWS].tolist()
    shown = {"Event": indices[SHAPLEY], "Event: total index": indices[TOTAL]}
    if variance is not None:
        shown = {"Event": indices[SHAPLEY], f"Variance of {shorten(target.model().gauges[0].title, 110, 8)}": variance}
    series = [
        IntervalSeries(name, found.value[rows], found.lower[rows], found.upper[rows]) for name, found in shown.items()
    ]
    return interval_scene(
        "What decides the event",
        "Shapley effect, with its 95 % interval",
        [plan.names[k] for k in rows],
        series,
        [palette.input_colour(plan.kept[k]) for k in rows],
        size,
    )


def leading_planes(target: EventTarget) -> list[tuple[int, int]]:
    """Return pairs of the inputs that decide the event most. A category can only be along the bottom."""
    order = np.argsort(-target.indices().value[SHAPLEY], kind="stable").tolist()
    is_category = target.study.plan().categorical
    leading = [k for place, k in enumerate(order[:3]) if place < 2 or target.indices().value[SHAPLEY, k] > 0.03]
    pairs = [(j, k) if not is_category[k] else (k, j) for j, k in combinations(leading, 2)]
    return [pair for pair in pairs if not is_category[pair[1]]][:2]


def _cells(flags: Mask, edges: list[Array], colour: str) -> Patches:
    """Paint each column's runs of flagged cells."""
    changes = np.diff(np.pad(flags, ((0, 0), (1, 1))).astype(int), axis=1)
    columns, starts = np.nonzero(changes > 0)
    ends = np.nonzero(changes < 0)[1]
    across, up = edges
    overlap = 0.3 * (across[1] - across[0])
    return Patches(
        rectangles(across[columns], across[columns + 1] + overlap, up[starts], up[ends]), [colour] * len(columns)
    )


def _run_marks(target: EventTarget, pair: tuple[int, int], axes: list[InputAxis]) -> list[Mark]:
    runs = target.run_points()
    inside = target.runs_inside()
    failed = target.runs_failed()
    places = np.column_stack([axis.spread(runs[:, k]) for axis, k in zip(axes, pair, strict=True)])
    kinds = (
        (~inside & ~failed, palette.GREY, ".", "Runs outside"),
        (failed, palette.INK, "x", "Failed runs"),
        (inside, _IN_EVENT, "^", "Runs in the event"),
    )
    return [
        Points(places[thin(np.flatnonzero(flags), _MOST_DOTS)], colour, marker, 0.8, legend)
        for flags, colour, marker, legend in kinds
        if flags.any()
    ]


def plane_scene(target: EventTarget, pair: tuple[int, int], size: Size) -> Scene:
    """The other inputs are held at their medians in the likeliest way that the event happens."""
    model = target.model()
    plain = plain_points(target)
    given = target.points()
    axes = [input_axis(target, k, plain[:, k], given[:, k]) for k in pair]
    edges = [np.linspace(axis.low, axis.high, _CELLS + 1) for axis in axes]
    centres = [(line[1:] + line[:-1]) / 2 for line in edges]
    held = np.quantile(given[target.parts()[0].members], 0.5, axis=0, method="nearest")
    points = np.tile(held, (_CELLS**2, 1))
    points[:, pair] = grid_points([axis.values(line) for axis, line in zip(axes, centres, strict=True)])
    flat, by_version = model.doubted_margins(points)
    margins = flat.reshape(_CELLS, _CELLS)
    chances = np.mean(by_version >= 0, axis=1).reshape(_CELLS, _CELLS)
    is_unsure = np.abs(chances - 0.5) < 0.475
    border = contourpy.contour_generator(centres[0], centres[1], margins.T, line_type="Separate").lines(0.0)
    marks: list[Mark] = [
        _cells((margins >= 0) & ~is_unsure, edges, _INSIDE),
        _cells(is_unsure, edges, _UNSURE),
        Lines(join_lines([np.asarray(line) for line in border]), palette.INK, 1.5),
        *_run_marks(target, pair, axes),
        area_key(_INSIDE, "In the event"),
        area_key(_UNSURE, "Either side (95 %)"),
        line_key(palette.INK, "Border", 1.5),
    ]
    across, up = axes
    others = " (other inputs held)" if target.space.count > 2 else ""
    scene = Scene(
        f"Where it happens{others}",
        marks,
        (across.low, across.high, up.low, up.high),
        across.title,
        up.title,
        log=log_axes(across, up),
        x_names=across.categories,
    )
    return with_free_legend(scene, size, "upper")
