"""The plain plots of one output: its distribution, its trends, its stacked histogram and its predictions."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.amounts import amounts
from otvisens.graphics.charts.bars import bar_scene
from otvisens.graphics.layout import padded, with_free_legend
from otvisens.graphics.marks import (
    SINGLE_SIZE,
    Area,
    Lines,
    Mark,
    Patches,
    Points,
    Scene,
    area_key,
    between,
    polylines,
    rectangles,
)
from otvisens.graphics.text import shorten, shorten_all, text_width
from otvisens.graphics.value_axis import ValueAxis, value_axis
from otvisens.sensitivity.setting import Setting
from otvisens.study.questions.measure import Measure
from otvisens.study.questions.trends import Trend, slices
from otvisens.support.arrays import Array, IntArray, thin
from otvisens.support.wording import whole_percent

_MOST_DOTS = 2500
_MOST_CATEGORIES = 8
# The first input's states have a hue each, and the second's a shade. None of these is an input's colour.
_STATE_COLOURS = ("#0072B2", "#E69F00", "#555555", "#009E73")


def _titled(title: str, *notes: str) -> str:
    first_line = title[:1].upper() + title[1:]
    second_line = "; ".join(filter(None, notes))
    return "\n".join(filter(None, [first_line, second_line]))


def _log_axes(across: ValueAxis, up: ValueAxis | None = None) -> str:
    """Return the letters of the axes that are logarithmic."""
    letters = "x" if across.is_log else ""
    if up is not None and up.is_log:
        letters += "y"
    return letters


def _short(measure: Measure) -> str:
    return shorten(measure.subject, 200, 12)


def _bins(measure: Measure, axis: ValueAxis, owners: IntArray, count: int) -> tuple[Array, Array]:
    """Return the edges of the bars, and each group's percentage of all the runs in each."""
    places = axis.place(measure.values)
    levels = np.unique(measure.values)
    edges = np.linspace(axis.low, axis.high, int(np.clip(1.5 * np.sqrt(len(places)), 7, 45)))
    if not axis.is_log and len(levels) > 1 and np.ptp(levels) <= 40 and (levels == np.rint(levels)).all():
        edges = np.arange(levels[0] - 0.5, levels[-1] + 1)
    weights = 100 * measure.weights / measure.weights.sum()
    heights = [np.histogram(places, edges, weights=weights * (owners == group))[0] for group in range(count)]
    return edges, np.array(heights)


def _histogram_scene(
    title: str, measure: Measure, axis: ValueAxis, edges: Array, marks: list[Mark], height: float
) -> Scene:
    scene = Scene(
        _titled(title, axis.note),
        marks,
        (edges[0], edges[-1], 0.0, 1.05 * height),
        measure.name,
        "Share of the runs (%)",
        log=_log_axes(axis),
    )
    return with_free_legend(scene, SINGLE_SIZE, "upper")


def distribution_scene(measure: Measure) -> Scene:
    axis = value_axis(measure.values)
    edges, (heights,) = _bins(measure, axis, np.zeros(len(measure.values), dtype=np.intp), 1)
    quantiles = measure.quantiles([0.05, 0.5, 0.95])
    low, middle, high = measure.amounts(*quantiles)
    places = axis.place(quantiles)
    span = [0.0, heights.max()]
    marks: list[Mark] = [
        Patches(
            rectangles(edges[:-1], edges[1:] - 0.06 * np.diff(edges), 0.0, heights),
            [palette.band_colour(0, 1)] * len(heights),
        ),
        Lines(polylines(np.tile(places[1], (1, 2)), np.array([span])), palette.INK, 1.6, legend=f"Median: {middle}"),
        Lines(
            polylines(np.tile(places[::2, None], 2), np.array([span] * 2)),
            palette.INK,
            1.0,
            "dashed",
            legend=f"Middle 90 %: {low} to {high}",
        ),
    ]
    return _histogram_scene(f"Distribution of {_short(measure)}", measure, axis, edges, marks, heights.max())


def classes_scene(name: str, texts: Sequence[str], codes: Array, weights: Array) -> Scene:
    shares = np.bincount(codes.astype(int), weights, len(texts)) / weights.sum()
    order = np.argsort(-shares, kind="stable")
    return bar_scene(
        f"Distribution of {name}",
        "Share of the runs",
        [texts[k] for k in order],
        shares[order],
        [palette.band_colour(0, 1)] * len(order),
        SINGLE_SIZE,
    )


def _dots(x: Array, y: Array, legend: str) -> Points:
    rows = thin(np.arange(len(x)), _MOST_DOTS)
    count = f"{len(x):,}" if len(rows) == len(x) else f"{len(rows):,} of {len(x):,}"
    return Points(
        np.column_stack([x, y])[rows],
        palette.GREY,
        ".",
        float(np.clip(150 / len(rows), 0.25, 0.9)),
        f"{legend} ({count})",
    )


def trend_scene(trend: Trend, setting: Setting, k: int, size: tuple[float, float]) -> Scene:
    """Draw the runs along an input, under the output's mean in slices."""
    measure = trend.measure
    plan = setting.plan
    column = setting.runs.points[:, k]
    up = value_axis(measure.values)
    colour = palette.input_colour(plan.kept[k])
    names = plan.inputs.categories.get(plan.kept[k], ())
    across = value_axis(column, is_input=True)
    levels = np.unique(column)
    centres = trend.places
    note = ""
    if names:
        # The commonest categories are drawn, and the others are put off the axis.
        counts = np.bincount(column.astype(int), minlength=len(names))
        shown = np.sort(np.argsort(-counts, kind="stable")[: min(_MOST_CATEGORIES, len(levels))])
        slots = np.full(len(names), 2.0 * len(shown))
        slots[shown] = np.arange(len(shown))
        if len(shown) < len(levels):
            note = f"The {len(shown)} commonest of {len(levels)}"
        column = slots[column.astype(int)]
        centres = slots[centres.astype(int)]
        names = tuple(names[code] for code in shown)
        across = ValueAxis(-0.6, len(shown) - 0.4)
        levels = np.unique(column)
    x = across.place(column)
    is_discrete = bool(names) or len(levels) == len(centres)
    if is_discrete and len(levels) > 1:
        # Dots on one level are spread sideways, so that they do not hide each other.
        step = float(np.diff(across.place(levels)).min()) or 1.0
        x = x + step * np.random.default_rng(0).uniform(-0.22, 0.22, len(x))
        if not names:
            low = min(across.low, x.min() - 0.1 * step)
            high = max(across.high, x.max() + 0.1 * step)
            across = replace(across, low=low, high=high)
    places = across.place(centres)
    values, lower, upper = map(up.place, (trend.values, trend.lower, trend.upper))
    marks: list[Mark] = [_dots(x, up.place(measure.values), "Runs")]
    if (upper > lower).any() and names:
        marks.append(
            Lines(
                polylines(np.tile(places[:, None], 2), np.column_stack([lower, upper])),
                colour,
                2.0,
                legend="95 % interval",
            )
        )
    elif (upper > lower).any():
        marks.append(Area(between(places, lower, upper), colour, 0.35, "95 % interval"))
    line = np.column_stack([places, values])
    legend = trend.statistic.capitalize()
    dark = palette.text_colour(colour)
    if names:
        marks.append(Points(line, dark, "o", legend=legend))
    else:
        marks.append(Lines(line, dark, 2.2, legend=legend))
        if is_discrete:
            marks.append(Points(line, dark, "o"))
    y = up.place(measure.values)
    is_hidden = (y < up.low) | (y > up.high)
    if not names:
        is_hidden |= (x < across.low) | (x > across.high)
    hidden = replace(up, hidden=int(is_hidden.sum()))
    y_room = size[1] + 20
    y_title = measure.name if text_width(measure.name, 10) < y_room else _short(measure)
    scene = Scene(
        _titled(f"Along {shorten(plan.names[k], size[0] - 60, 12)}", note or hidden.note),
        marks,
        (across.low, across.high, up.low, up.high),
        trend.title,
        shorten(y_title, y_room, 10),
        log=_log_axes(across, up),
        x_names=names,
        has_whole_x=is_discrete and not across.is_log and bool((levels == np.rint(levels)).all()),
    )
    return with_free_legend(scene, size)


def pair_scene(columns: Array, titles: Sequence[str]) -> Scene:
    across, up = map(value_axis, columns.T)
    dots = _dots(across.place(columns[:, 0]), up.place(columns[:, 1]), "Runs")
    title = _titled("The two most linked inputs", replace(up, hidden=max(across.hidden, up.hidden)).note)
    scene = Scene(
        title,
        [dots],
        (across.low, across.high, up.low, up.high),
        titles[0],
        titles[1],
        log=_log_axes(across, up),
    )
    return with_free_legend(scene, SINGLE_SIZE)


def _states(setting: Setting, k: int, count: int, name: str) -> tuple[IntArray, list[str]]:
    """Cut an input into a few states of about as many runs each, and say what each holds."""
    plan = setting.plan
    column = setting.runs.points[:, k]
    texts = plan.inputs.categories.get(plan.kept[k])
    # The first input has a spare colour, so it may keep one more level apart.
    most_levels = count + 1 if count > 2 else count
    if texts:
        commonest_first = np.argsort(-np.bincount(column.astype(int)), kind="stable").tolist()
        common = [code for code in commonest_first if code in column]
        named = common if len(common) <= most_levels else common[: count - 1]
        owners = np.array([named.index(code) if code in named else len(named) for code in column.astype(int).tolist()])
        categories = [f"{name} = {text}" for text in shorten_all([texts[code] for code in named], 50, 8)]
        if named != common:
            categories.append(f"other {name}")
        return owners, categories
    owners = slices(column, count, len(np.unique(column)) <= most_levels)
    by_state = [column[owners == state] for state in range(owners.max() + 1)]
    ends = [(values.min(), values.max()) for values in by_state]
    spelled = amounts("", *np.ravel(ends))
    legends = []
    for (low, high), low_text, high_text in zip(ends, spelled[::2], spelled[1::2], strict=True):
        if low == high:
            legends.append(f"{name} = {low_text}")
            continue
        if low_text == high_text:
            low_text, high_text = amounts("", low, high)
        legends.append(f"{name} {low_text} to {high_text}")
    return owners, legends


def decomposition_scene(measure: Measure, setting: Setting, inputs: Sequence[int]) -> Scene:
    """Stack the histogram by the states of one or two inputs."""
    names = [setting.plan.names[k] for k in inputs]
    note = ""
    if max(text_width(name, 8) for name in names) > 70:
        # Long names stand once in the title, and letters stand for them in the legend.
        note = "; ".join(
            f"{letter}: {name}" for letter, name in zip("AB", shorten_all(names, 350 / len(names), 12), strict=False)
        )
        names = ["A", "B"]
    first, first_names = _states(setting, inputs[0], 3, names[0])
    if len(inputs) > 1:
        second, second_names = _states(setting, inputs[1], 2, names[1])
    else:
        second = np.zeros_like(first)
        second_names = [""]
    axis = value_axis(measure.values)
    edges, heights = _bins(measure, axis, first * len(second_names) + second, len(first_names) * len(second_names))
    tops = np.cumsum(heights, axis=0)
    bars = list[Mark]()
    keys = list[Mark]()
    for layer, (i, j) in enumerate(product(range(len(first_names)), range(len(second_names)))):
        if heights[layer].any():
            colour = palette.blend(_STATE_COLOURS[i], palette.WHITE, 0.55 * (len(second_names) - 1 - j))
            rights = edges[1:] - 0.06 * np.diff(edges)
            boxes = rectangles(edges[:-1], rights, tops[layer] - heights[layer], tops[layer])
            bars.append(Patches(boxes, [colour] * len(tops[0])))
            keys.insert(0, area_key(colour, ", ".join(filter(None, [first_names[i], second_names[j]]))))
    return _histogram_scene(
        _titled(f"Which runs give which {_short(measure)}", note), measure, axis, edges, bars + keys, tops.max()
    )


def validation_scene(measure: Measure, predicted: Array, quality: float, is_of_ranks: bool) -> Scene:
    axis = value_axis(measure.values)
    x = axis.place(measure.values)
    y = axis.place(predicted)
    shown = y[(x >= axis.low) & (x <= axis.high)]
    widest = padded(axis.low, axis.high, 0.2)
    low = float(np.clip(shown.min(), widest[0], axis.low))
    high = float(np.clip(shown.max(), axis.high, widest[1]))
    hidden = replace(axis, hidden=int(np.sum((np.minimum(x, y) < low) | (np.maximum(x, y) > high))))
    marks: list[Mark] = [
        replace(_dots(x, y, "Runs"), colour=palette.MEMBERS),
        Lines(np.array([[low, low], [high, high]]), palette.INK, 1.0, "dashed", legend="Perfect prediction"),
    ]
    subject = "order of the runs" if is_of_ranks else "variance"
    score = f"{whole_percent(min(max(quality, 0.0), 1.0))} of the {subject}"
    scene = Scene(
        _titled(f"Predictions capture {score}", hidden.note),
        marks,
        (low, high, low, high),
        measure.name,
        "Predicted without that run",
        log=_log_axes(axis, axis),
    )
    return with_free_legend(scene, SINGLE_SIZE)
