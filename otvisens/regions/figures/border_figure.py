"""The outputs on both sides of a border."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from otvisens.data.convert import Table
from otvisens.data.domain import Domain
from otvisens.graphics import palette
from otvisens.graphics.charts.axis_scales import fit_scale
from otvisens.graphics.charts.cobweb import Cobweb, CobwebAxis
from otvisens.graphics.charts.maps import map_scene
from otvisens.graphics.layout import padded, with_free_legend
from otvisens.graphics.marks import SINGLE_SIZE, Area, Lines, Mark, Points, Scene, between, polylines
from otvisens.graphics.text import wrap
from otvisens.regions.analysis import RegionAnalysis
from otvisens.regions.borders import Border, border_between, output_table
from otvisens.regions.figures.annotation import annotate
from otvisens.regions.figures.border_sentence import border_sentence
from otvisens.support.arrays import Array, IntArray, thin
from otvisens.support.warn import counted

# Neighbouring behaviours have much the same colour, so the sides have their own.
SIDE_COLOURS = ("#0072B2", "#D55E00")
_STYLES = ("solid", "dashed")
_READ_RUNS = 500
_DRAWN_RUNS = 60
_MOST_AXES = 12


def _curves_scene(domain: Domain, name: str, sides: Sequence[Array], legends: Sequence[str]) -> Scene:
    order = np.argsort(domain.vertices[:, 0])
    times = domain.vertices[order, 0]
    quartiles = [np.quantile(curves[:, order], [0.25, 0.5, 0.75], axis=0) for curves in sides]
    marks: list[Mark] = [
        Area(between(times, low, high), colour, 0.25)
        for (low, _, high), colour in zip(quartiles, SIDE_COLOURS, strict=False)
    ]
    for (_, median, _), colour, style, legend in zip(quartiles, SIDE_COLOURS, _STYLES, legends, strict=False):
        marks.append(Lines(np.column_stack([times, median]), colour, 2.0, style, legend=legend))
    bounds = (times[0], times[-1], *padded(np.min(quartiles), np.max(quartiles)))
    scene = Scene("", marks, bounds, domain.names[0], f"{name}: median and middle half")
    return with_free_legend(scene, SINGLE_SIZE)


def _outputs_cobweb(outputs: Table, sides: Sequence[IntArray], legends: Sequence[str]) -> Scene:
    known = np.isfinite(outputs.values).all(axis=1)
    medians = np.array([np.median(outputs.values[rows], axis=0) for rows in sides])
    changes = np.ptp(medians, axis=0) / np.maximum(np.ptp(outputs.values[known], axis=0), 1e-300)
    shown = np.sort(np.argsort(-changes, kind="stable")[:_MOST_AXES])
    axes = []
    for k in shown:
        name = outputs.names[k]
        column = outputs.values[:, k]
        axes.append(CobwebAxis(name, palette.INK, fit_scale(column[known], "Linear", name), column))
    web = Cobweb(axes, SINGLE_SIZE, 50)
    runs: list[Mark] = []
    typical: list[Mark] = []
    for rows, colour, style, legend in zip(sides, SIDE_COLOURS, _STYLES, legends, strict=False):
        runs.append(Lines(polylines(web.x, web.heights(thin(rows, _DRAWN_RUNS))), colour, 0.6, alpha=0.3))
        median = np.median(web.heights(rows), axis=0)
        typical.append(
            Lines(np.column_stack([web.x, median]), colour, 2.4, style, legend=f"{legend}, and their median")
        )
    return web.scene("", runs, typical)


def _output_scene(analysis: RegionAnalysis, border: Border, outputs: Table, legends: Sequence[str]) -> Scene:
    """Draw a single output against the input that crosses the border."""
    leader = border.crossings[0]
    x = analysis.members().inputs.values[:, leader.position]
    y = outputs.values[:, 0]
    sides = [rows for rows in border.sides if len(rows)]
    marks: list[Mark] = [
        Points(np.column_stack([x, y])[thin(rows, _READ_RUNS)], colour, marker, 0.7, legend)
        for rows, colour, marker, legend in zip(sides, SIDE_COLOURS, "o^", legends, strict=False)
    ]
    rows = np.concatenate(sides)
    names = leader.axis.categories
    across = (-0.5, len(names) - 0.5) if names else padded(x[rows].min(), x[rows].max())
    scene = Scene("", marks, (*across, *padded(y[rows].min(), y[rows].max())), leader.axis.name, outputs.names[0])
    return with_free_legend(replace(scene, x_names=names), SINGLE_SIZE)


def _sides_scene(analysis: RegionAnalysis, border: Border, names: Sequence[str]) -> Scene:
    layout = analysis.require_output_layout("drawInterface()")
    table = output_table(analysis)
    assert table is not None
    present = [(rows, name) for rows, name in zip(border.sides, names, strict=True) if len(rows)]
    sides = [rows for rows, _ in present]
    legends = [f"{name}: {counted(len(rows), 'run')} next to the border" for rows, name in present]
    if layout.domain is None:
        if len(table.names) > 1:
            return _outputs_cobweb(table, sides, legends)
        return _output_scene(analysis, border, table, legends)
    values = [np.asarray(analysis.output_values()[thin(rows, _READ_RUNS), :, 0], float) for rows in sides]
    if layout.domain.dimension == 1:
        return _curves_scene(layout.domain, layout.names[0], values, legends)
    if len(values) == 1:
        return map_scene(f"Mean {layout.names[0]} in {present[0][1]}", layout.domain, values[0].mean(axis=0), "viridis")
    change = values[1].mean(axis=0) - values[0].mean(axis=0)
    reach = np.abs(change).max()
    title = f"Mean {layout.names[0]} in {names[1]} minus that in {names[0]}"
    return map_scene(title, layout.domain, change, "RdBu_r", np.array([-reach, reach]))


def interface_scene(analysis: RegionAnalysis, region: int, neighbour: int) -> Scene:
    annotated = annotate(analysis)
    regions = np.arange(annotated.partition.region_count)
    border = border_between(analysis, regions == region, regions == neighbour)
    if border is None:
        blocks = annotated.partition.blocks
        adjoining = np.unique(blocks.neighbour[blocks.region == region]).tolist()
        raise ValueError(
            f"the regions {region} and {neighbour} do not adjoin: the neighbours of {region} are {adjoining}"
        )
    behaviours = [annotated.unit_text(annotated.partition.region_units[k]) for k in (region, neighbour)]
    names = [f"R{k} ({behaviour})" for k, behaviour in zip((region, neighbour), behaviours, strict=True)]
    scene = _sides_scene(analysis, border, names)
    sentence = border_sentence(replace(border, crossings=border.crossings[:1]), f"R{region}", f"R{neighbour}", None)
    return replace(scene, title="\n".join(filter(None, [wrap(sentence, 430, 12), scene.title])))
