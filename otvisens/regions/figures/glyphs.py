"""The shapes of a region's glyph.

A glyph has two stacks of interfaces: to lower units on the left, and to higher ones on the right. An interface is a
pile of blocks, one for each input that crosses it.
"""

from dataclasses import dataclass, field

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.marks import Bounds, Lines, Mark, Patches, join_lines, rectangles
from otvisens.regions.numerics.partition import InterfaceBlocks, Partition
from otvisens.support.arrays import Array, IntArray, Mask

DIRECTION_GREY = "#CFCFCF"
SIZE_GREY = "#4A4A4A"
# This share of a stack's width is kept on each side of the inputs' range, for the grey areas.
MARGIN = 0.1
_MOST_STRIPS = 40


@dataclass(frozen=True)
class RegionGroups:
    """The regions as they are drawn, one group per glyph. A group is one region, or the small ones of a unit together.

    `group_of` has a value per region. The next four have a value per group: its largest region, its number of regions,
    its unit and its number of cells. `blocks` counts the transitions between groups.
    """

    group_of: IntArray
    largest: IntArray
    counts: IntArray
    units: IntArray
    sizes: IntArray
    blocks: InterfaceBlocks

    def name(self, group: int) -> str:
        return f"R{self.largest[group]}" if self.counts[group] == 1 else f"{self.counts[group]:,} more"

    def stacks(self, group: int) -> tuple[IntArray, IntArray]:
        """Return the blocks that lead to lower units, and those that lead to higher ones."""
        leaving = np.flatnonzero(self.blocks.region == group)
        leads_lower = self.units[self.blocks.neighbour[leaving]] < self.units[group]
        return leaving[leads_lower], leaving[~leads_lower]

    def height(self, group: int) -> int:
        """Return the number of transitions in the taller stack."""
        return max(int(self.blocks.counts[stack].sum()) for stack in self.stacks(group))


def group_regions(partition: Partition, kept: Mask) -> RegionGroups:
    """Give each `kept` region its own group, and pool the others by unit, so that no transition is lost."""
    units = partition.region_units
    count = len(units)
    keys = units * (count + 1) + np.where(kept, np.arange(count), count)
    _, first, groups, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    blocks = partition.blocks if kept.all() else partition.blocks.pooled(groups)
    sizes = np.bincount(groups, partition.sizes).astype(np.intp)
    return RegionGroups(groups, first, counts, units[first], sizes, blocks)


@dataclass
class GlyphPainter:
    """Gathers the shapes of many glyphs into a few marks, and remembers where each block is."""

    quads: list[Array] = field(default_factory=list)
    colours: list[str] = field(default_factory=list)
    rules: list[Array] = field(default_factory=list)
    boxes: dict[int, Bounds] = field(default_factory=dict)

    def fill(self, corners: Array, *colours: str) -> None:
        self.quads.append(corners)
        self.colours += colours

    def marks(self) -> list[Mark]:
        corners = np.concatenate([np.empty((0, 4, 2)), *self.quads])
        return [Patches(corners, self.colours), Lines(join_lines(self.rules), "#555555", 0.35)]

    def block(self, box: Bounds, histogram: IntArray, colour: str, increases: float, decreases: float) -> None:
        """Paint a histogram as strips of colour, with grey areas for the shares of increases and decreases."""
        left, right, bottom, top = box
        strips = min(len(histogram), _MOST_STRIPS)
        owners = np.arange(len(histogram)) * strips // len(histogram)
        density = np.bincount(owners, histogram) / np.bincount(owners)
        first, last = np.flatnonzero(density)[[0, -1]]
        edges = left + (right - left) * (MARGIN + (1 - 2 * MARGIN) * np.arange(first, last + 2) / strips)
        # A very narrow span is widened, or it would be lost beside its grey area.
        least_width = min(3.0, (right - left) / 9)
        widening = max(least_width / np.ptp(edges), 1.0)
        edges = edges.mean() + (edges - edges.mean()) * widening
        for share, start, end in ((decreases, left, edges[0]), (increases, edges[-1], right)):
            if share:
                self.fill(rectangles(start, end, bottom, bottom + share * (top - bottom)), DIRECTION_GREY)
        density = density[first : last + 1] / density.max()
        strength = np.where(density > 0, 0.25 + 0.75 * density, 0.08)[:, None]
        # Each strip runs under the next, which leaves no seam.
        self.fill(
            rectangles(edges[:-1], np.minimum(edges[1:] + 0.7, edges[-1]), bottom, top),
            *palette.to_hex(1 - strength * (1 - palette.to_rgb(colour))),
        )

    def arrow(self, x: float, reach: float, bottom: float, top: float, colour: str) -> None:
        """Paint the arrow that shows a neighbour's unit. Its base is at `x`, and its tip at `x + reach`."""
        neck = x + 0.35 * reach
        middle = (bottom + top) / 2
        self.fill(rectangles(x, neck + 0.1 * reach, bottom, top), colour)
        self.fill(np.array([[[neck, bottom], [x + reach, middle], [x + reach, middle], [neck, top]]]), colour)


def paint_stack(
    painter: GlyphPainter,
    grouping: RegionGroups,
    shape: list[int],
    colours: list[str],
    stack: IntArray,
    box: Bounds,
    reach: float,
) -> list[tuple[int, float, float]]:
    """Fill `box` upwards, with arrows on the side of `reach`. Return each interface's neighbour, bottom and top."""
    left, right, bottom, top = box
    blocks = grouping.blocks
    edges = bottom + (top - bottom) * np.r_[0, np.cumsum(blocks.counts[stack])] / max(blocks.counts[stack].sum(), 1)
    for block, lower, upper in zip(stack.tolist(), edges[:-1], edges[1:], strict=True):
        axis = int(blocks.axis[block])
        count = blocks.counts[block]
        painter.boxes[block] = (left, right, lower, upper)
        shares = blocks.increases[block] / count, blocks.decreases[block] / count
        painter.block(painter.boxes[block], blocks.histogram(block, shape[axis]), palette.input_colour(axis), *shares)
    neighbours, starts = np.unique(blocks.neighbour[stack], return_index=True)
    ends = edges[np.r_[starts, len(stack)]]
    interfaces = list(zip(neighbours.tolist(), ends[:-1], ends[1:], strict=True))
    for neighbour, lower, upper in interfaces:
        painter.arrow(right if reach > 0 else left, reach, lower, upper, colours[grouping.units[neighbour]])
        if upper - lower > 1.5:
            painter.rules.append(rectangles(left, right, lower, upper)[0, [0, 1, 2, 3, 0]])
    return interfaces
