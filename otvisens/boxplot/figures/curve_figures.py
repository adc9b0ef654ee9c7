"""Figures of curves: the ensemble, its boxplot, its clusters and its components."""

from dataclasses import replace

import numpy as np

from otvisens.boxplot.figures.captions import level_caption, population_caption, variance_caption
from otvisens.boxplot.figures.curve_axes import CurveAxes
from otvisens.boxplot.figures.limits import SHOWN_COMPONENTS, readable_range
from otvisens.boxplot.figures.request import FigureRequest
from otvisens.data.designs.weights import quantiles
from otvisens.graphics import palette
from otvisens.graphics.layout import with_labels
from otvisens.graphics.marks import Area, Lines, Mark, Scene, line_key
from otvisens.graphics.text import percent
from otvisens.reduction.passes import envelope
from otvisens.support.arrays import Array, Mask
from otvisens.support.warn import counted

_LABELLED_OUTLIERS = 8
_BAND_OPACITY = 0.88
_TIMING_COLOUR = "#AA4499"


def _wanted_values(request: FigureRequest) -> list[Array]:
    """Return the new curves and the envelope of the selection, which the axis must hold."""
    values = [] if request.new_values is None else [request.new_values]
    chosen = request.selected_members()
    if chosen is not None:
        values.append(envelope(request.analysis.values, chosen))
    return values


def curves_scene(request: FigureRequest) -> Scene:
    analysis = request.analysis
    members = analysis.members()
    if not members.any():
        raise ValueError("there is no finite curve to draw")
    extent = np.vstack([envelope(analysis.values, members), *_wanted_values(request)])
    axes = CurveAxes(request, (extent.min(), extent.max()))
    if request.selected is None:
        marks = axes.members(members, palette.MEMBERS, "Runs")
    else:
        marks = axes.members(members & ~request.selected, palette.BACKDROP, "Other runs")
    marks += axes.flagged(analysis.diverged(), palette.OUTLIER, "Diverged", "dotted")
    return axes.scene(population_caption(analysis, "curves"), marks + axes.highlights(1.2))


def _unusual_runs(request: FigureRequest) -> tuple[Mask, Mask, Mask]:
    """Flag the runs that a boxplot draws one by one: outliers or anomalies, poorly fitted runs, and diverged ones."""
    analysis = request.analysis
    diverged = analysis.diverged()
    none = np.zeros(analysis.ensemble.size, dtype=bool)
    if not request.shows_outliers:
        return none, none, none
    if request.band_kind == "Calibrated":
        return analysis.anomalies() & ~diverged, none, diverged
    return analysis.outliers() & ~diverged, analysis.poorly_fitted() & ~analysis.outliers(), diverged


def _over_lines(bands: list[Mark], unusual: list[Mark]) -> list[Mark]:
    """Many unusual runs would cover the bands, so they go underneath, and show only faintly through them."""
    lines = [mark for mark in unusual if isinstance(mark, Lines) and not mark.legend]
    keys = [mark for mark in unusual if isinstance(mark, Lines) and mark.legend]
    veils = [replace(mark, alpha=_BAND_OPACITY) if isinstance(mark, Area) else mark for mark in bands]
    return [*lines, *veils, *keys]


def _timing_marks(request: FigureRequest, median: Array) -> list[Mark]:
    """Draw the range of times at which the runs have their landmark, at the height of the median's.

    A lower level has a thicker line.
    """
    analysis = request.analysis
    timing = analysis.timing
    if timing is None:
        return []
    members = analysis.members()
    marks: list[Mark] = []
    for rank, level in enumerate(sorted(analysis.settings.levels, reverse=True)):
        shares = [(1 - level) / 2, (1 + level) / 2]
        ends = quantiles(timing.landmark_times[members], analysis.ensemble.weights_of(members), shares)
        line = np.column_stack([ends, np.full(2, median[timing.landmark])])
        legend = f"Time of the {timing.feature} in {percent(level)} of the runs"
        marks.append(Lines(line, _TIMING_COLOUR, 1.2 + 2.3 * rank, legend=legend))
    return marks


def boxplot_scene(request: FigureRequest) -> Scene:
    analysis = request.analysis
    levels = sorted(analysis.settings.levels)
    bands = [analysis.band(level, request.band_kind) for level in levels]
    core = np.vstack([*bands, *_wanted_values(request)])
    everything = envelope(analysis.values, analysis.members()) if request.shows_outliers else core
    axes = CurveAxes(request, readable_range(core, everything))
    is_calibrated = request.band_kind == "Calibrated"
    population = population_caption(analysis, "curves")
    marks: list[Mark] = []
    for rank in reversed(range(len(levels))):  # the widest band goes underneath
        level = levels[rank]
        if is_calibrated:
            legend = f"Holds {percent(level)} of the curves wholly"
        else:
            legend = level_caption(analysis, level, request.band_noun)
        marks.append(axes.area(bands[rank], palette.band_colour(rank, len(levels)), legend))
    if request.band_kind == "Lifted":
        marks.append(line_key(palette.WHITE, "(curves may leave these bands)"))
    outliers, poorly_fitted, diverged = _unusual_runs(request)
    unusual = axes.flagged(poorly_fitted, palette.POORLY_FITTED, "Poorly reconstructed", "dotdash")
    unusual += axes.flagged(outliers, palette.OUTLIER, "Anomalies" if is_calibrated else "Outliers", "solid")
    rows = np.flatnonzero(outliers | poorly_fitted)
    are_many = len(rows) > _LABELLED_OUTLIERS
    if are_many:
        marks = _over_lines(marks, unusual)
    else:
        marks += unusual
    marks += axes.flagged(diverged, palette.OUTLIER, "Diverged", "dotted")
    median = analysis.pointwise_median() if is_calibrated else analysis.median()
    marks += [*axes.highlights(), axes.lines(median, palette.INK, 2.0, "Median"), *_timing_marks(request, median)]
    if is_calibrated:
        title = f"Boxplot of {population}"
    else:
        title = f"HDR boxplot of {population}\n{variance_caption(analysis)}"
    scene = axes.scene(title, marks)
    if are_many:
        return scene
    colours = [palette.OUTLIER if outliers[row] else palette.POORLY_FITTED for row in rows]
    anchors = _label_anchors(axes, axes.read(rows), axes.arrange(bands[-1]))
    return with_labels(scene, request.size, anchors, [analysis.ensemble.label(row) for row in rows], colours)


def _label_anchors(axes: CurveAxes, curves: Array, band: Array) -> list[Array]:
    """Return, for each curve, the places where it is clearest of the band and of the other curves."""
    times = np.linspace(axes.times[0], axes.times[-1], 42)[1:-1]
    curves = np.array([np.interp(times, axes.times, curve) for curve in curves])
    band = np.array([np.interp(times, axes.times, side) for side in band])
    anchors = []
    for index, curve in enumerate(curves):
        obstacles = np.vstack([np.delete(curves, index, axis=0), band])
        clearance = np.fmin.reduce(np.abs(obstacles - curve))
        clearance[(curve > band[0]) & (curve < band[1])] *= 0.3
        clearance[(curve < axes.low) | (curve > axes.high)] = -1.0
        clearest = np.argsort(-clearance)[: min(6, np.isfinite(curve).sum())]
        if len(clearest):
            anchors.append(np.column_stack([times, curve])[clearest])
        else:
            anchors.append(np.array([[times[0], band[0, 0]]]))
    return anchors


def clusters_scene(request: FigureRequest, level: float) -> Scene:
    analysis = request.analysis
    sizes = analysis.cluster_sizes()
    bands = [analysis.band(level, request.band_kind, cluster) for cluster in range(len(sizes))]
    extent = np.vstack([*bands, *_wanted_values(request)])
    axes = CurveAxes(request, (extent.min(), extent.max()))
    marks: list[Mark] = [axes.area(band, palette.group_colour(k), alpha=0.25) for k, band in enumerate(bands)]
    marks += axes.highlights()
    for k, size in enumerate(sizes):
        style = ("solid", "dashed", "dotdash", "dotted")[k % 4]
        legend = f"Cluster {k} ({size:,})"
        if len(sizes) > 1:
            legend += f": {analysis.cluster_names()[k]}"
        marks.append(axes.lines(analysis.median(k), palette.group_colour(k), 2.0, legend, style))
    title = f"{counted(len(sizes), 'cluster')}: median and {percent(level)} {request.band_noun} of each"
    return axes.scene(title, marks)


def component_scenes(request: FigureRequest) -> list[Scene]:
    """Draw what each component does to the mean curve, all on one scale."""
    components = request.analysis.components()
    swings = 2 * components.deviations[:, None] * components.modes
    selected_curves = []
    chosen = request.selected_members()
    if chosen is not None:
        centre = components.scores[chosen].mean(axis=0)
        selected_curves = list(components.mean + centre[:, None] * components.modes)
    extent = np.vstack([components.mean + swings, components.mean - swings, *selected_curves])
    axes = CurveAxes(request, (extent.min(), extent.max()))
    scenes = []
    for k, swing in enumerate(swings[:SHOWN_COMPONENTS]):
        marks: list[Mark] = [
            axes.area(components.mean + np.array([-swing, swing]), "#EDEDED"),
            axes.lines(components.mean + swing, "#D55E00", 1.5, "Mean + 2 standard deviations"),
            axes.lines(components.mean, palette.INK, 2.0, "Mean"),
            axes.lines(components.mean - swing, "#0072B2", 1.5, "Mean - 2 standard deviations", "dashed"),
        ]
        if selected_curves:
            legend = f"Mean score of: {request.selection_name}"
            marks.append(axes.lines(selected_curves[k], palette.SELECTED, 2.2, legend, "dotdash"))
        scenes.append(axes.scene(f"Component {k + 1}: {percent(components.shares[k])} of the variance", marks))
    low = min(scene.bounds[2] for scene in scenes)
    high = max(scene.bounds[3] for scene in scenes)
    return [replace(scene, bounds=(*scene.bounds[:2], low, high)) for scene in scenes]
