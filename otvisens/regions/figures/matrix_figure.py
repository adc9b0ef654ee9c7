"""The glyph matrix: one column per unit, one glyph per region."""

from dataclasses import dataclass

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.canvas import canvas_scene, frame, page_size, placed
from otvisens.graphics.marks import Bounds, Mark, Scene, label, rectangles
from otvisens.graphics.text import percent, shorten, text_width, wrap
from otvisens.regions.figures.annotation import AnnotatedPartition
from otvisens.regions.figures.glyph_key import FONT, key_marks
from otvisens.regions.figures.glyphs import SIZE_GREY, GlyphPainter, RegionGroups, group_regions, paint_stack
from otvisens.regions.figures.thumbnails import Thumbnails
from otvisens.regions.numerics.partition import Partition, are_far_apart
from otvisens.support.arrays import Array, Mask
from otvisens.support.warn import counted

# The room under each glyph for its size bar and name, in points.
_FOOT = 14.0
# Glyphs are stretched towards this height, in points.
_LEAST_HEIGHT = 11.0
# By default, a column that overflows pools every region under this share of the cells, except its largest.
_SMALL_SHARE = 0.002
# The frame of an abrupt interface is at least this tall, in points, since a jump often has very few transitions.
_LEAST_FRAME = 3.0
ABRUPT_COLOUR = "#E8000B"


@dataclass(frozen=True)
class GlyphMatrix:
    """The drawn matrix, with the box of each group's glyph and of each block."""

    scene: Scene
    grouping: RegionGroups
    glyphs: dict[int, Bounds]
    blocks: dict[int, Bounds]


@dataclass(frozen=True)
class _Layout:
    """The key, the height at which the columns of glyphs start, and the results of `_scales`."""

    key: list[Mark]
    floor: float
    scales: Array
    factors: Array


def _kept(partition: Partition, most: int, pool_small: bool) -> Mask:
    """Flag the regions that get their own glyph. A column that overflows keeps one glyph for the smaller ones."""
    units = partition.region_units
    ranks = np.arange(len(units)) - np.searchsorted(units, units)
    least_size = _SMALL_SHARE * partition.sizes.sum() if pool_small else 0.0
    large = (ranks == 0) | (partition.sizes >= least_size)
    column_fits = np.bincount(units)[units] <= most
    return np.asarray(column_fits | (large & (ranks < most - 1)))


def _scales(grouping: RegionGroups, room: float, stretch: bool) -> tuple[Array, Array]:
    """Return each glyph's height per transition in points, and the round factor by which it is stretched."""
    heights = np.array([grouping.height(group) for group in range(len(grouping.units))], dtype=float)
    free = room - _FOOT * np.bincount(grouping.units)
    totals = np.bincount(grouping.units, heights)
    scale = float((free[totals > 0] / totals[totals > 0]).min())
    factors = np.ones(len(heights))
    if not stretch:
        return scale * factors, factors
    for _ in range(200):
        needed = np.maximum(_LEAST_HEIGHT / np.where(heights > 0, heights * scale, np.inf), 1.0)
        power = 10 ** np.floor(np.log10(needed))
        factors = power * np.select([needed >= 5 * power, needed >= 2 * power], [5, 2], 1)
        if (np.bincount(grouping.units, heights * factors * scale) <= np.maximum(free, 0) + 1e-6).all():
            break
        scale *= 0.97
    return scale * factors, factors


def _column_name(annotated: AnnotatedPartition, unit: int, has_drawing: bool, width: float) -> str:
    """Return the text under a column. A drawing takes the caption's place in the frame, so the caption comes here."""
    name = annotated.names[unit]
    if width <= 28:
        return "F" if name == "Failed" else str(unit)
    if annotated.is_described:
        text = annotated.unit_text(unit) if has_drawing else name
        lines = wrap(text, width + 4, 7).split("\n", 1)
        return "\n".join(shorten(line, width + 4, 7) for line in lines)
    if has_drawing and annotated.captions[unit]:
        return shorten(annotated.captions[unit], width, 7)
    return name


def _unit_marks(annotated: AnnotatedPartition, thumbnails: Thumbnails, unit: int, box: Bounds) -> list[Mark]:
    """Draw the frame at the foot of a column, around the unit's thumbnail or caption."""
    left, right, bottom, top = box
    middle = (left + right) / 2
    width = right - left
    has_drawing = unit < len(thumbnails.drawings)
    name = _column_name(annotated, unit, has_drawing, width)
    marks: list[Mark] = [frame(box, annotated.colours[unit], min(2.2, width / 8))]
    if width > 9:
        marks.append(label(middle, bottom - 2.5, name, "bottom", 7 if width > 28 else 6))
    if has_drawing:
        inset = min(3.0, width / 8)
        marks += placed(*thumbnails.drawings[unit], (left + inset, right - inset, bottom + 3, top - 3))
    elif width > 22:
        font = 7.5 if width > 50 else 6.0
        text = annotated.captions[unit]
        if not text and annotated.names[unit] == "Failed":
            text = "no result"
        if text_width(text, font) > width - 6:
            font = 6.0  # two lines of the larger font would touch the frame
        if text_width(text, font) > width - 6:
            text = text.replace(" to ", "\nto ") if " to " in text else wrap(text, width - 2, font)
        lines = [shorten(line, width, font) for line in text.split("\n")[:2]]
        marks.append(label(middle, (bottom + top) / 2 - 0.56 * font * len(lines), "\n".join(lines), "top", font))
    return marks


def _notes(grouping: RegionGroups, stretched: bool) -> list[str]:
    pooled = grouping.counts > 1
    notes = ["\N{MULTIPLICATION SIGN} marks a glyph stretched by that factor."] if stretched else []
    if pooled.any():
        share = percent(grouping.sizes[pooled].sum() / grouping.sizes.sum())
        count = counted(int(grouping.counts[pooled].sum()), "smaller region")
        notes.append(f"“More” pools {count} by column ({share} of the cells).")
    return notes


def _abrupt_note(annotated: AnnotatedPartition, gap: int | None) -> list[str]:
    if gap is None:
        return []
    count = len(annotated.partition.abrupt_transitions(gap, annotated.ordered_count))
    apart = f"units {gap} or more apart"
    if not count:
        return [f"No transition joins {apart}."]
    return [f"Red frames: {counted(count, 'transition')} between {apart}."]


def _abrupt_frames(grouping: RegionGroups, boxes: dict[int, Bounds], gap: int, ordered_count: int) -> list[Mark]:
    """Frame the abrupt interfaces of each stack together. A stack is sorted by unit, so they adjoin."""
    blocks = grouping.blocks
    frames = list[Mark]()
    is_abrupt = are_far_apart(grouping.units[blocks.region], grouping.units[blocks.neighbour], gap, ordered_count)
    for group in np.unique(blocks.region[is_abrupt]).tolist():
        for stack in grouping.stacks(group):
            abrupt_blocks = stack[is_abrupt[stack]].tolist()
            if abrupt_blocks:
                left, right, bottom, _ = boxes[abrupt_blocks[0]]
                top = boxes[abrupt_blocks[-1]][3]
                growth = max(_LEAST_FRAME - (top - bottom), 0.0) / 2
                frames.append(frame((left, right, bottom - growth, top + growth), ABRUPT_COLOUR, 1.1))
    return frames


def _caption(grouping: RegionGroups, group: int, factor: float, width: float) -> str:
    """Return as much of a glyph's name, size and stretch as fits in `width`."""
    name = grouping.name(group)
    share = grouping.sizes[group] / grouping.sizes.sum()
    size = f"{100 * share:.0f} %" if share >= 0.01 else "<1 %"
    stretch = f" \N{MULTIPLICATION SIGN}{factor:g}" if factor > 1 else ""
    options = (f"{name}, {size}{stretch}", name + stretch, stretch.strip())
    return next((text for text in options if text_width(text, FONT - 0.5) <= 1.08 * width), "")


def _paint_glyph(
    painter: GlyphPainter,
    annotated: AnnotatedPartition,
    grouping: RegionGroups,
    group: int,
    base: tuple[float, float],
    half_width: float,
    scale: float,
    reach: float,
) -> Bounds:
    """Paint a glyph that stands on the point `base`, with its size bar below, and return its box."""
    middle, y = base
    left = middle - half_width
    bar = max(2 * half_width * (grouping.sizes[group] / grouping.sizes.max()), 0.6)
    painter.fill(rectangles(left, left + bar, y - 3.6, y - 1.4), SIZE_GREY)
    for stack, sign in zip(grouping.stacks(group), (-1, 1), strict=True):
        start, end = sorted((middle, middle + sign * half_width))
        box = (start, end, y, y + scale * grouping.blocks.counts[stack].sum())
        paint_stack(painter, grouping, annotated.partition.grid.shape, annotated.colours, stack, box, sign * reach)
    return left, middle + half_width, y, y + scale * grouping.height(group)


def _frame_height(annotated: AnnotatedPartition, thumbnails: Thumbnails) -> float:
    """Return the height of the frame at the foot of each column, which depends on what it holds."""
    if thumbnails.drawings:
        return 34.0
    return 21.0 if any(annotated.captions) else 8.0


def glyph_matrix(
    annotated: AnnotatedPartition,
    thumbnails: Thumbnails,
    most: int | None,
    stretch: bool,
    size: tuple[float, float] | None = None,
    gap: int | None = None,
) -> GlyphMatrix:
    """Draw the matrix with at most `most` glyphs in a column, or by default as many as stay legible.

    With a `gap`, the interfaces between units at least that far apart are framed.
    """
    partition = annotated.partition
    title = annotated.titled(f"Regions and transitions{annotated.subject}")
    width, height = size or page_size(title)
    box_height = _frame_height(annotated, thumbnails)
    fitting = max(int((height - 85 - box_height) / (_FOOT + 2.4 * _LEAST_HEIGHT)), 2)
    grouping = group_regions(partition, _kept(partition, most or fitting, most is None))

    def lay_out(stretched: bool) -> _Layout:
        notes = _abrupt_note(annotated, gap)
        if thumbnails.note:
            notes.append(thumbnails.note)
        notes += _notes(grouping, stretched)
        key, key_top = key_marks(annotated, notes, width)
        second_name_line = 8 if annotated.is_described else 0
        floor = key_top + 13 + second_name_line + box_height + 3
        most_in_column = np.bincount(grouping.units).max()
        if height - floor < (_FOOT + 2) * most_in_column:
            raise ValueError(f"{most_in_column} glyphs do not fit in a column: lower regionNumber")
        scales, factors = _scales(grouping, height - 1 - floor, stretched)
        return _Layout(key, floor, scales, factors)

    layout = lay_out(stretch)
    if stretch and layout.factors.max() == 1:
        layout = lay_out(False)
    marks = list(layout.key)
    floor = layout.floor
    pitch = min(width / len(annotated.colours), 0.3 * width)
    reach = min(5.5, pitch / 11)
    painter = GlyphPainter()
    glyphs = {}
    half = pitch / 2 - reach - min(3.0, pitch / 25)
    for unit in range(len(annotated.colours)):
        middle = width / 2 + pitch * (unit + 0.5 - len(annotated.colours) / 2)
        y = floor
        box = (middle - half - reach / 2, middle + half + reach / 2, floor - 3 - box_height, floor - 3)
        marks += _unit_marks(annotated, thumbnails, unit, box)
        for group in np.flatnonzero(grouping.units == unit).tolist():
            y += _FOOT
            scale = layout.scales[group]
            glyphs[group] = _paint_glyph(painter, annotated, grouping, group, (middle, y), half, scale, reach)
            caption = _caption(grouping, group, layout.factors[group], 2 * half + reach)
            marks.append(label(middle - half, y - 8.2, caption, "right", FONT - 0.5))
            y = glyphs[group][3]
    outlines = [frame(box, palette.INK, 0.5) for box in glyphs.values()]
    if gap is not None:
        marks += _abrupt_frames(grouping, painter.boxes, gap, annotated.ordered_count)
    scene = canvas_scene(title, [*painter.marks(), *outlines, *marks], (width, height), "lower right")
    return GlyphMatrix(scene, grouping, glyphs, painter.boxes)
