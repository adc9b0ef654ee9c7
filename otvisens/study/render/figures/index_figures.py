"""Figures of the indices: with their intervals, by output, along time, and as maps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from otvisens.data.domain import Domain
from otvisens.graphics import palette
from otvisens.graphics.canvas import canvas_scene, canvas_size, page_size
from otvisens.graphics.charts.intervals import IntervalSeries, interval_scene
from otvisens.graphics.charts.maps import class_map_scene, map_scene
from otvisens.graphics.charts.tables import table_scene
from otvisens.graphics.marks import Area, Lines, Mark, Scene, area_key, between, label, line_key, polylines
from otvisens.graphics.text import shorten, wrap
from otvisens.sensitivity.estimate import FIRST, SHAPLEY, TOTAL, Bounded
from otvisens.sensitivity.estimators.screening import ElementaryEffects
from otvisens.study.questions.indices import MeshIndices, Output, OutputResult
from otvisens.study.questions.leaders import may_lead, ranking_kind, ranking_of
from otvisens.study.render.sentences.outputs import refusal_sentence
from otvisens.support.arrays import Array
from otvisens.support.wording import whole_percent

_MOST_LAYERS = 8
_MOST_BARS = 10
_MOST_ROWS = 14
_UNCLEAR = -1
_CONSTANT = -2


def quality_text(output: OutputResult) -> str:
    if output.is_exact and output.fraction is None:
        return "From the runs of the grid"
    if output.is_exact:
        return "From a fraction of a grid, which aliases effects"
    return f"{whole_percent(output.unexplained).capitalize()} of the variance is unexplained"


def _score_text(output: OutputResult) -> str:
    if output.is_exact:
        return quality_text(output)
    digits = 2 if output.quality < 0.99 else 3
    return f"Surrogate's cross-validated Q2 = {output.quality:.{digits}f}"


def refusal_scene(output: Output, size: tuple[float, float]) -> Scene:
    text = wrap(refusal_sentence(output), 0.8 * size[0], 11)
    return canvas_scene("Sobol' indices", [label(size[0] / 2, size[1] / 2, text, "top", 11)], size)


def _leading(values: Array, count: int, least: float = 0.0) -> list[int]:
    """Return the inputs whose values reach highest at any place, in their own order."""
    peaks = np.nan_to_num(values, nan=-1.0).max(axis=0)
    return sorted(k for k in np.argsort(-peaks)[:count].tolist() if peaks[k] >= least)


def _rows_scene(output: Output, title: str, x_title: str, series: dict[str, Bounded], order: Array) -> Scene:
    columns = output.columns
    room = _MOST_BARS - 3 if len(series) > 2 else _MOST_BARS
    shown = np.argsort(-np.nan_to_num(order), kind="stable")[:room]
    more = f" (first {len(shown)} of {len(order)} inputs)" if len(order) > len(shown) else ""
    drawn = [
        IntervalSeries(name, indices.value[shown], indices.lower[shown], indices.upper[shown])
        for name, indices in series.items()
    ]
    colours = [palette.input_colour(columns.kept[k]) for k in shown]
    names = [columns.shown_names[k] for k in shown]
    return interval_scene(title, x_title + more, names, drawn, colours, page_size(title))


def intervals_scene(output: OutputResult) -> Scene:
    """Draw each input's indices with their intervals. Ranks stand beside them if a few runs carry the variance."""
    indices = output.indices
    is_dependent = output.sampling.is_dependent
    series = {"First order: on its own": indices[FIRST], "Total: with interactions": indices[TOTAL]}
    order = indices.value.max(axis=0)
    if output.ranks is not None:
        series["First order of the ranks: among ordinary runs"] = output.ranks
        order = output.ranks.value + 0.1 * order
    elif is_dependent:
        series["Shapley effect: its fair share"] = indices[SHAPLEY]
        order = indices.value[SHAPLEY]
    title = f"What drives {shorten(output.name, 300, 12)}\n{quality_text(output)}"
    return _rows_scene(output, title, "Share of the variance, with its 95 % interval", series, order)


def steps_scene(output: Output, effects: ElementaryEffects) -> Scene:
    """Draw Morris' measures, or a tornado chart if the runs move one input at a time."""
    name = shorten(output.name, 200, 12)
    if output.design_kind == "OneAtATime":
        nowhere = np.full(len(effects.mean), np.nan)
        swings = effects.highest - effects.lowest
        series = {"": Bounded(nowhere, effects.lowest, effects.highest)}
        if effects.noise is not None:
            series["Spread of repeats: one standard deviation"] = Bounded(0 * swings, -effects.noise, effects.noise)
        title = f"Tornado chart of {name}\nOne input moves at a time: interactions are unknown"
        return _rows_scene(output, title, "Change from the base point", series, swings)
    series = {
        "mu*: size, with its 95 % interval": effects.size,
        "sigma: curvature or interaction": Bounded(*[effects.spread] * 3),
    }
    return _rows_scene(
        output, f"Morris screening of {name}", "Change over the input's whole range", series, effects.size.value
    )


def stacked_scene(output: OutputResult, along: MeshIndices, domain: Domain, with_figures: bool = True) -> Scene:
    """Pile the indices up along time. Dependent inputs get Shapley effects, which do not overlap."""
    columns = output.columns
    is_dependent = output.sampling.is_dependent
    order = np.argsort(domain.vertices[:, 0])
    kind = SHAPLEY if is_dependent else FIRST
    times = domain.vertices[order, 0]
    shares = along.indices.value[order, kind]
    shown = _leading(shares, _MOST_LAYERS, 0.01 if with_figures else 0.04)
    known = np.isfinite(shares).any(axis=1)
    floor = np.zeros(len(times))
    ceiling = np.ones(len(times))
    tops = np.cumsum(np.column_stack([floor, np.nan_to_num(shares[:, shown])]), axis=1)
    explained = ceiling if output.is_exact else 1 - np.nan_to_num(along.unexplained[order])
    tops = np.column_stack([tops, np.nansum(shares, axis=1), explained, ceiling])
    tops = np.minimum(np.maximum.accumulate(tops, axis=1), 1.0)
    extras = {"Other inputs": "#666666", "Interactions": "#B5B5B5", "Unexplained": "#EDEDED"}
    colours = [*(palette.input_colour(columns.kept[k]) for k in shown), *extras.values()]
    marks: list[Mark] = []
    for span in np.split(np.arange(len(times)), np.flatnonzero(np.diff(known)) + 1):
        if known[span[0]]:
            marks += [Area(between(times[span], *tops[span, k : k + 2].T), colour) for k, colour in enumerate(colours)]
    # Shades of one hue may be neighbours, so a line parts the layers.
    marks.append(Lines(polylines(times, np.where(known, tops[:, 1 : len(shown) + 1].T, np.nan)), palette.WHITE, 0.5))
    heights = np.diff(tops[known], axis=1).max(axis=0)[len(shown) :]
    visible = [name for name, height in zip(extras, heights, strict=True) if height > 0.005]
    marks += [area_key(extras[name], name) for name in reversed(visible)]
    for k in shown[::-1]:
        overall = output.indices[kind, k]
        text = shorten(columns.shown_names[k], 125, 8)
        if with_figures:
            text += f"\n{overall.value:.2f} ({overall.lower:.2f} to {overall.upper:.2f})"
        marks.append(area_key(palette.input_colour(columns.kept[k]), text))
    if with_figures:
        marks.append(line_key(palette.WHITE, "Figures: over all times,\nwith 95 % intervals"))
    subject = "Shapley effects of dependent inputs" if is_dependent else "First-order Sobol' indices"
    title = f"{subject}\n{_score_text(output)}"
    return Scene(
        title, marks, (times[0], times[-1], 0.0, 1.0), domain.names[0], "Share of the variance", legend="beside"
    )


def leader_map(output: OutputResult, along: MeshIndices, domain: Domain) -> Scene:
    """Colour each place by the input that leads there, if the intervals leave no doubt."""
    columns = output.columns
    indices = along.indices[:, ranking_kind(output)]
    classes = np.full(len(domain.vertices), _CONSTANT)
    for place in np.flatnonzero(np.isfinite(indices.value).all(axis=1)).tolist():
        top, second = np.argsort(-indices.value[place])[:2]
        classes[place] = _UNCLEAR if may_lead(indices[place], second, top) else top
    names = {k: shorten(name, 110, 8) for k, name in enumerate(columns.shown_names)}
    names |= {_UNCLEAR: "No clear leader", _CONSTANT: "No variation"}
    colours = {k: palette.input_colour(column) for k, column in enumerate(columns.kept)}
    colours |= {_UNCLEAR: "#999999", _CONSTANT: "#E2E2E2"}
    return class_map_scene("The input that leads at each place", domain, classes, colours, names)


def index_maps(output: OutputResult, along: MeshIndices, domain: Domain) -> list[Scene]:
    scenes = []
    first = along.indices.value[:, FIRST]
    for k in _leading(first, 5, 0.01) or _leading(first, 1):
        varying = replace(domain, simplices=domain.simplices[np.isfinite(first[:, k])[domain.simplices].all(axis=1)])
        title = f"First-order index of {output.columns.shown_names[k]}\n{quality_text(output)}"
        scenes.append(map_scene(title, varying, np.nan_to_num(first[:, k]), "viridis", np.array([0.0, 1.0])))
    return [*scenes, leader_map(output, along, domain)] if first.shape[1] > 1 else scenes


def outputs_scene(outputs: Sequence[OutputResult]) -> Scene:
    """Draw a table of the inputs against the outputs."""
    names = outputs[0].columns.shown_names
    is_dependent = any(output.sampling.is_dependent for output in outputs if output.has_indices)
    kind = SHAPLEY if is_dependent else TOTAL
    rankings = list(map(ranking_of, outputs))
    columns = []
    headings = []
    for output, ranking in zip(outputs, rankings, strict=True):
        columns.append(ranking.indices if ranking.is_of_ranks else output.indices[kind])
        heading = f"{output.name}*" if ranking.is_of_ranks else output.name
        headings.append(heading if output.has_indices else f"{heading}\nno indices")
    values = np.array([column.value for column in columns])
    shown = _leading(values, _MOST_ROWS)
    has_intervals = len(outputs) <= 3

    def cell(index: Bounded) -> str:
        if np.isnan(index.value):
            return ""
        interval = f" ({index.lower:.2f} to {index.upper:.2f})" if has_intervals else ""
        return f"{index.value:.2f}{interval}"

    notes = []
    if has_intervals:
        notes.append("In brackets: 95 % intervals.")
    notes.append("Darker cells matter more.")
    if any(ranking.is_of_ranks for ranking in rankings):
        notes.append("\n* A few runs carry the variance, so this column has the first-order indices of the ranks.")
    title = "Shapley effects of dependent inputs" if is_dependent else "Total Sobol' indices"
    colours = palette.map_rgb("Blues", 0.03 + 0.8 * np.nan_to_num(values[:, shown].T))
    texts = [[cell(column[k]) for column in columns] for k in shown]
    return table_scene(
        title, [names[k] for k in shown], headings, texts, colours, " ".join(notes), canvas_size(), widest=110.0
    )
