"""The glyphs, what lies on both sides of each interface, and the slices, for the interactive page."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from otvisens.browser.page import Page
from otvisens.browser.payload import Description
from otvisens.browser.runs import Group, describe_runs
from otvisens.data.convert import Table
from otvisens.graphics import palette
from otvisens.graphics.backends.to_browser import describe_scene, rounded
from otvisens.regions.analysis import RegionAnalysis
from otvisens.regions.borders import border_between, output_table
from otvisens.regions.figures.annotation import AnnotatedPartition, annotate
from otvisens.regions.figures.border_figure import SIDE_COLOURS
from otvisens.regions.figures.border_sentence import border_sentence
from otvisens.regions.figures.glyphs import RegionGroups
from otvisens.regions.figures.matrix_figure import GlyphMatrix, glyph_matrix
from otvisens.regions.figures.plain_view import leading_axes, plain_cut
from otvisens.regions.figures.region_figure import region_scene
from otvisens.regions.figures.rulers import level_texts
from otvisens.regions.figures.slice_figure import (
    Cut,
    default_pair,
    draw_slice,
    fullest_slice_cell,
    grid_cut,
)
from otvisens.regions.figures.thumbnails import thumbnails_of
from otvisens.regions.numerics.design import CATEGORICAL
from otvisens.regions.page.portraits import portraits
from otvisens.support.arrays import IntArray

# Sizes in points, which the page enlarges by about half.
_MATRIX_SIZE = (520.0, 280.0)
_REGION_SIZE = (400.0, 300.0)
_SLICE_SIZE = (440.0, 225.0)
_MOST_BARS = 60
_MOST_JUMPS = 3
_SLICED_INPUTS = 3


def _behaviour(annotated: AnnotatedPartition, unit: int) -> str:
    """Regions of labels have no subject, and the user's own label says all."""
    is_label = not annotated.subject and annotated.captions[unit] and not annotated.is_described
    return annotated.captions[unit] if is_label else annotated.unit_text(unit)


def _blocks(matrix: GlyphMatrix, annotated: AnnotatedPartition) -> list[Description]:
    blocks = matrix.grouping.blocks
    found = list[Description]()
    for block, box in matrix.blocks.items():
        axis = annotated.partition.grid.axes[blocks.axis[block]]
        size = len(axis.levels)
        bars = np.arange(size) * min(size, _MOST_BARS) // size
        found.append(
            {
                "box": box,
                "glyph": blocks.region[block],
                "neighbour": blocks.neighbour[block],
                "input": blocks.axis[block],
                "count": blocks.counts[block],
                "increases": None if axis.kind == CATEGORICAL else blocks.increases[block],
                # Bars may span unequal numbers of levels, so sums would show false peaks.
                "bars": (np.bincount(bars, blocks.histogram(block, size)) / np.bincount(bars)).tolist(),
                "starts": level_texts(axis, np.array([blocks.lowest[block], blocks.highest[block]])),
            }
        )
    return found


def _described_slice(
    annotated: AnnotatedPartition, grouping: RegionGroups, cut: Cut, region: int | None
) -> Description:
    drawn = draw_slice(annotated, cut, _SLICE_SIZE, region)
    glyphs = np.where(drawn.image >= 0, grouping.group_of[drawn.image], -1)
    return {
        "name": f"{cut.axes[0].name} and {cut.axes[1].name}",
        "scene": describe_scene(drawn.scene),
        "box": drawn.box,
        "glyphs": glyphs,
        "rows": glyphs.shape[1],
        "places": None if cut.places is None else rounded(cut.places),
    }


def _plain_slices(analysis: RegionAnalysis, annotated: AnnotatedPartition, grouping: RegionGroups) -> list[Description]:
    varying = [k for k in leading_axes(analysis) if annotated.partition.grid.shape[k] > 1]
    pairs = sorted(combinations(varying[:_SLICED_INPUTS], 2), key=lambda pair: varying.index(pair[1]))
    return [_described_slice(annotated, grouping, plain_cut(analysis, annotated, pair), None) for pair in pairs]


def _slice(annotated: AnnotatedPartition, grouping: RegionGroups, region: int) -> Description | None:
    """Cut along the two inputs by which a region is most often left."""
    partition = annotated.partition
    if sum(size > 1 for size in partition.grid.shape) < 2:
        return None
    blocks = partition.blocks
    leaving = blocks.region == region
    counts = np.bincount(blocks.axis[leaving], blocks.counts[leaving], len(partition.grid.axes))
    if np.count_nonzero(counts) > 1:
        first, second = sorted(np.argsort(-counts)[:2].tolist())
    else:
        first, second = default_pair(partition)
    cell = fullest_slice_cell(partition, (first, second), region)
    return _described_slice(annotated, grouping, grid_cut(annotated, (first, second), cell), region)


def _borders(
    analysis: RegionAnalysis, annotated: AnnotatedPartition, grouping: RegionGroups, outputs: Table | None
) -> tuple[list[Description], list[IntArray]]:
    """Describe each border of the glyphs both ways, and list the runs on their sides, to which they refer."""
    names = [f"{grouping.name(k)} ({_behaviour(annotated, unit)})" for k, unit in enumerate(grouping.units)]
    blocks = grouping.blocks
    borders = list[Description]()
    sides = list[IntArray]()
    pairs = np.sort(np.column_stack([blocks.region, blocks.neighbour]))
    for first, second in np.unique(pairs, axis=0).tolist():
        border = border_between(analysis, grouping.group_of == first, grouping.group_of == second)
        if border is None:
            continue
        side_of = {first: len(sides), second: len(sides) + 1}
        sides += border.sides
        for start, end, way in ((first, second, border), (second, first, border.reversed())):
            sentence = border_sentence(way, names[start], names[end], outputs)
            places = [side_of[start], side_of[end]]
            borders.append({"glyph": start, "neighbour": end, "sentence": sentence, "sides": places})
    return borders, sides


def _glyph(annotated: AnnotatedPartition, matrix: GlyphMatrix, group: int) -> Description:
    grouping = matrix.grouping
    plain = replace(annotated, subtitle="")
    region = int(grouping.largest[group])
    unit = int(grouping.units[group])
    has_transitions = (annotated.partition.blocks.region == region).any()
    return {
        "name": grouping.name(group),
        "behaviour": _behaviour(annotated, unit),
        "unit": unit,
        "colour": annotated.colours[unit],
        "share": grouping.sizes[group] / grouping.sizes.sum(),
        "box": matrix.glyphs[group],
        "enlarged": describe_scene(region_scene(plain, region, _REGION_SIZE)) if has_transitions else None,
        "slice": _slice(plain, grouping, region),
    }


def region_groups(analysis: RegionAnalysis) -> list[Group]:
    annotated = annotate(analysis)
    units = analysis.member_units()
    return [Group("Behaviours", _behaviour(annotated, k), units == k) for k in range(analysis.units().ordered_count)]


def _jump_groups(analysis: RegionAnalysis) -> list[Group]:
    """Return the runs at both ends of the largest jumps. Labels have no order, and scattered runs are at no end."""
    if analysis.is_scattered() or analysis.members().are_labelled:
        return []
    groups = list[Group]()
    count = analysis.units().ordered_count
    for gap in range(count - 1, 1, -1):
        jumps = analysis.partition().abrupt_transitions(gap, count)
        members = analysis.members_at(jumps[:, :2].ravel())
        previous_size = groups[-1].members.sum() if groups else 0
        if members.sum() > previous_size:
            groups.append(Group("Jumps in one step", f"Across {gap} units or more", members))
        if len(groups) == _MOST_JUMPS:
            break
    return groups


def describe_regions(
    analysis: RegionAnalysis, portray: Callable[[Sequence[IntArray]], Description] | None = None, note: str = ""
) -> Description:
    """`portray` describes the outputs of some sets of runs, if the analysis does not hold them itself."""
    annotated = annotate(analysis)
    size = _MATRIX_SIZE[0] + 12 * max(len(annotated.colours) - 8, 0), _MATRIX_SIZE[1]
    matrix = glyph_matrix(annotated, thumbnails_of(analysis, None), None, True, size)
    grouping = matrix.grouping
    glyph_of = np.r_[grouping.group_of, -1][analysis.member_regions()]
    borders, sides = _borders(analysis, annotated, grouping, output_table(analysis))
    axes = annotated.partition.grid.axes
    return {
        "scene": describe_scene(matrix.scene),
        "note": note,
        "glyphOf": glyph_of,
        "behaviours": [
            {"name": _behaviour(annotated, unit), "colour": colour} for unit, colour in enumerate(annotated.colours)
        ],
        "borders": borders,
        "sides": sides,
        "sideColours": SIDE_COLOURS,
        "glyphs": [_glyph(annotated, matrix, group) for group in range(len(grouping.units))],
        "blocks": _blocks(matrix, annotated),
        "inputs": [
            {"name": axis.name, "colour": palette.input_colour(k), "ends": level_texts(axis, np.array([0, -1]))}
            for k, axis in enumerate(axes)
        ],
        "slices": _plain_slices(analysis, annotated, grouping),
        **(portraits(analysis, sides) if portray is None else portray(sides)),
    }


def regions_page(analysis: RegionAnalysis) -> Page:
    members = analysis.members()
    groups = [*region_groups(analysis), *_jump_groups(analysis)]
    runs = describe_runs(members.ensemble, output_table(analysis), members.failed, groups)
    title = f"Regions and transitions{annotate(analysis).subject}"
    return Page(title, members.size, {"runs": runs, "regions": describe_regions(analysis)})
