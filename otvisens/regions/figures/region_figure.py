"""One region's glyph, enlarged, over rulers of its inputs."""

from dataclasses import replace
from typing import Literal

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.canvas import canvas_scene, page_size
from otvisens.graphics.marks import Labels, Lines, Mark, Scene, area_key, label, polylines
from otvisens.graphics.text import percent, round_ticks, shorten, text_width
from otvisens.regions.figures.annotation import AnnotatedPartition
from otvisens.regions.figures.glyph_key import FONT
from otvisens.regions.figures.glyphs import (
    DIRECTION_GREY,
    MARGIN,
    GlyphPainter,
    RegionGroups,
    group_regions,
    paint_stack,
)
from otvisens.regions.figures.rulers import level_ticks
from otvisens.regions.numerics.partition import Partition
from otvisens.support.arrays import IntArray
from otvisens.support.warn import counted

_MOST_NEIGHBOURS = 10
_MOST_RULERS = 7
_RULER_HEIGHT = 15.0


def _ruler(annotated: AnnotatedPartition, axis: int, left: float, right: float, y: float) -> list[Mark]:
    start = left + MARGIN * (right - left)
    length = (1 - 2 * MARGIN) * (right - left)
    shares, texts = level_ticks(annotated.partition.grid.axes[axis], length, FONT - 0.5)
    x = start + length * shares
    return [
        Lines(np.array([[start, y], [start + length, y]]), palette.input_colour(axis), 2.2),
        Lines(polylines(np.column_stack([x, x]), np.tile([y - 1, y - 3.2], (len(x), 1))), palette.INK, 0.5),
        Labels(np.column_stack([x, np.full(len(x), y - 4)]), texts, "bottom", FONT - 0.5),
    ]


def _group_neighbours(partition: Partition, region: int, contacts: IntArray) -> RegionGroups:
    """Keep the region and its main neighbours apart, and pool the rest. Pools that it does not touch are not drawn."""
    is_main = np.isin(np.arange(len(contacts)), np.argsort(-contacts)[:_MOST_NEIGHBOURS])
    kept = is_main & (contacts >= contacts.sum() / 30)
    kept[region] = True
    return group_regions(partition, kept)


def _neighbour_labels(
    annotated: AnnotatedPartition,
    grouping: RegionGroups,
    contacts: IntArray,
    interfaces: list[tuple[int, float, float]],
    x: float,
    side: Literal["left", "right"],
    margin: float,
) -> list[Mark]:
    """Name each interface's neighbour in the margin, unless the name would overlap the one below."""
    marks: list[Mark] = []
    free_from = -np.inf
    for neighbour, lower, upper in interfaces:
        touching = np.flatnonzero((grouping.group_of == neighbour) & (contacts > 0))
        name = f"R{touching[0]}" if len(touching) == 1 else counted(len(touching), "region")
        unit_name = annotated.names[grouping.units[neighbour]]
        text = f"{name}\n{unit_name}" if upper - lower > 17 else f"{name}, {unit_name.replace('Unit ', 'u')}"
        y = (lower + upper) / 2
        half = (FONT + 1.5) * (1 + text.count("\n")) / 2
        if y - half >= free_from:
            free_from = y + half
            font = FONT if text_width(text, FONT) < margin - 8 else 5.5
            lines = [shorten(line, margin - 4, font) for line in text.split("\n")]
            marks.append(label(x, y, "\n".join(lines), side, font))
    return marks


def _count_scale(count: int, x: float, floor: float, ceiling: float) -> list[Mark]:
    """Number the transitions up the middle of the glyph, whose taller stack has `count` of them."""
    scale = (ceiling - floor) / count
    ticks = np.unique(round_ticks(0, count, 5).round())[1:]
    ticks = ticks[scale * ticks < ceiling - floor - 6]
    places = np.column_stack([np.full(len(ticks), x), floor + scale * ticks - 2.5])
    return [
        Labels(places, [f"{tick:,.0f}" for tick in ticks], "top", 6),
        label(x, ceiling + 2, "Transitions", "top", FONT),
    ]


def abrupt_part(annotated: AnnotatedPartition, region: int, gap: int) -> AnnotatedPartition | None:
    """Keep only a region's transitions to units at least `gap` away, or return None if it has none."""
    partition = annotated.partition
    transitions = partition.abrupt_transitions(gap, annotated.ordered_count)
    transitions = transitions[(partition.regions[transitions[:, :2]] == region).any(axis=1)]
    if not len(transitions):
        return None
    subtitle = "\n".join(filter(None, [f"Only its transitions to units {gap} or more away", annotated.subtitle]))
    return replace(annotated, partition=replace(partition, transitions=transitions), subtitle=subtitle)


def region_scene(annotated: AnnotatedPartition, region: int, size: tuple[float, float] | None = None) -> Scene:
    """Draw one region's glyph over the whole page, or at a `size` in points."""
    partition = annotated.partition
    blocks = partition.blocks
    leaving = blocks.region == region
    if not leaving.any():
        raise ValueError(f"region {region} has no transition to draw: the cells around it are missing")
    # The number of transitions to each other region, and along each input.
    contacts = np.bincount(blocks.neighbour[leaving], blocks.counts[leaving], partition.region_count).astype(np.intp)
    counts = np.bincount(blocks.axis[leaving], blocks.counts[leaving])
    grouping = _group_neighbours(partition, region, contacts)
    group = int(grouping.group_of[region])
    unit = int(partition.region_units[region])

    share = percent(partition.sizes[region] / partition.sizes.sum())
    title = annotated.titled(f"Region {region}, {share} of the cells ({shorten(annotated.unit_text(unit), 190, 12)})")
    width, height = size or page_size(title)
    ruler_count = min(np.count_nonzero(counts), _MOST_RULERS, int(height / 40))
    ruled_axes = sorted(np.argsort(-counts)[:ruler_count].tolist())
    floor = 32 + _RULER_HEIGHT * len(ruled_axes)
    ceiling = height - 12
    scale = (ceiling - floor) / grouping.height(group)
    margin = min(62.0, width / 6)
    middle = width / 2

    painter = GlyphPainter()
    marks = list[Mark]()
    headings = ("To lower units", "To higher units")
    if annotated.is_described:
        headings = ("To earlier columns", "To later columns")
    for stack, sign, words in zip(grouping.stacks(group), (-1, 1), headings, strict=True):
        side: Literal["left", "right"] = "right" if sign > 0 else "left"
        left, right = sorted((middle + sign * 15, middle + sign * (middle - margin)))
        heading = words if len(stack) else f"{words}: none"
        marks.append(label((left + right) / 2, ceiling + 2, heading, "top", 8))
        box = (left, right, floor, floor + scale * grouping.blocks.counts[stack].sum())
        interfaces = paint_stack(painter, grouping, partition.grid.shape, annotated.colours, stack, box, sign * 9.0)
        x = middle + sign * (middle - margin + 11)
        marks += _neighbour_labels(annotated, grouping, contacts, interfaces, x, side, margin)
        if not len(stack):
            continue
        for row, axis in enumerate(ruled_axes):
            y = floor - 6 - _RULER_HEIGHT * row
            name = shorten(partition.grid.axes[axis].name, margin + 4, FONT)
            colour = palette.text_colour(palette.input_colour(axis))
            marks += _ruler(annotated, axis, left, right, y)
            marks.append(label(middle + sign * (middle - margin - 4), y - 1, name, side, FONT, colour))
    marks += _count_scale(grouping.height(group), middle, floor, ceiling)
    marks.append(area_key(DIRECTION_GREY, "Right of a block: crossed by increasing its input. Left: by decreasing it"))
    return canvas_scene(title, [*painter.marks(), *marks], (width, height), "lower center")
