"""Regions, transitions and interfaces of a labelled grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from otvisens import _core
from otvisens.regions.numerics.design import CATEGORICAL, Grid
from otvisens.support.arrays import Array, IntArray, Mask


def are_far_apart(first: IntArray, second: IntArray, gap: int, ordered_count: int) -> Mask:
    """Flag the pairs of units that are at least `gap` apart. The unit of failed runs has no place in the order."""
    return np.asarray((np.abs(first - second) >= gap) & (np.maximum(first, second) < ordered_count))


@dataclass(frozen=True)
class InterfaceBlocks:
    """Counts of transitions, in one block per region, neighbour and input that joins them, sorted in that order.

    Each block has a sparse histogram of the levels at which its transitions start. That of block b is the part of
    `levels` and `tallies` from `starts[b]` to `starts[b + 1]`.
    """

    region: IntArray
    neighbour: IntArray
    axis: IntArray
    increases: IntArray
    decreases: IntArray
    counts: IntArray
    starts: IntArray
    levels: IntArray
    tallies: IntArray

    @property
    def lowest(self) -> IntArray:
        return self.levels[self.starts[:-1]]

    @property
    def highest(self) -> IntArray:
        return self.levels[self.starts[1:] - 1]

    def histogram(self, block: int, size: int) -> IntArray:
        """Return how many of a block's transitions start at each of its input's `size` levels."""
        counts = np.zeros(size, dtype=np.intp)
        span = slice(*self.starts[block : block + 2])
        counts[self.levels[span]] = self.tallies[span]
        return counts

    def pooled(self, groups: IntArray) -> "InterfaceBlocks":
        """Return the blocks between groups of regions, given the group of each region."""
        sizes = len(groups), len(groups), int(self.axis.max(initial=0)) + 1
        keys = np.ravel_multi_index((groups[self.region], groups[self.neighbour], self.axis), sizes)
        keys, owners = np.unique(keys, return_inverse=True)
        width = int(self.levels.max(initial=0)) + 1
        bins, bin_owners = np.unique(np.repeat(owners, np.diff(self.starts)) * width + self.levels, return_inverse=True)
        region, neighbour, axis = np.unravel_index(keys, sizes)
        return InterfaceBlocks(
            region=region,
            neighbour=neighbour,
            axis=axis,
            increases=np.bincount(owners, self.increases).astype(np.intp),
            decreases=np.bincount(owners, self.decreases).astype(np.intp),
            counts=np.bincount(owners, self.counts).astype(np.intp),
            starts=np.searchsorted(bins // width, np.arange(len(keys) + 1)),
            levels=bins % width,
            tallies=np.bincount(bin_owners, self.tallies).astype(np.intp),
        )


@dataclass(frozen=True)
class Partition:
    """A grid cut into regions, which are numbered by unit and then by decreasing size.

    `units` and `regions` have a value per cell, and `region_units` and `sizes` a value per region. Each row of
    `transitions` is a lower cell, an upper cell and an axis.
    """

    grid: Grid
    units: IntArray
    regions: IntArray
    region_units: IntArray
    sizes: IntArray
    transitions: IntArray

    @property
    def region_count(self) -> int:
        return len(self.sizes)

    @cached_property
    def blocks(self) -> InterfaceBlocks:
        return tally_blocks(self.grid, self.regions, self.transitions)

    @cached_property
    def edge_cells(self) -> IntArray:
        """The cells at either end of a transition."""
        is_edge = np.zeros(len(self.units), dtype=bool)
        is_edge[self.transitions[:, :2]] = True
        return np.flatnonzero(is_edge)

    def axis_counts(self) -> IntArray:
        """Return the number of transitions along each input."""
        return np.bincount(self.transitions[:, 2], minlength=len(self.grid.axes))

    def ranked_axes(self) -> list[int]:
        """Return the inputs, from the one with the most transitions to the one with the fewest. Held ones come last."""
        return list(np.lexsort((np.array(self.grid.shape) == 1, -self.axis_counts())).tolist())

    def abrupt_transitions(self, gap: int, ordered_count: int) -> IntArray:
        """Return the transitions between units at least `gap` apart, among the first `ordered_count` units."""
        lower, upper = self.units[self.transitions[:, :2]].T
        return self.transitions[are_far_apart(lower, upper, gap, ordered_count)]

    def border_cells(self, starts: Mask, ends: Mask, axis: int | None) -> IntArray:
        """Return the cells of the regions `starts` from which one step, along `axis` if given, enters one of `ends`."""
        pairs = self.transitions[:, :2]
        if axis is not None:
            pairs = pairs[self.transitions[:, 2] == axis]
        regions = self.regions[pairs]
        return np.unique(pairs[starts[regions] & ends[regions[:, ::-1]]])

    def block_ranges(self) -> tuple[Array, Array]:
        """Return, for each block, the least and the greatest value of its input at which a transition starts."""
        levels = np.concatenate([axis.levels for axis in self.grid.axes])
        offsets = np.cumsum([0, *self.grid.shape])[self.blocks.axis]
        return levels[offsets + self.blocks.lowest], levels[offsets + self.blocks.highest]

    def interface_histogram(self, region: int, neighbour: int, axis: int) -> IntArray:
        """Return how many transitions from a region to its neighbour start at each level of an input."""
        blocks = self.blocks
        size = self.grid.shape[axis]
        found = np.flatnonzero((blocks.region == region) & (blocks.neighbour == neighbour) & (blocks.axis == axis))
        return blocks.histogram(int(found[0]), size) if len(found) else np.zeros(size, dtype=np.intp)


def find_partition(grid: Grid, units: IntArray) -> Partition:
    """Find the connected regions of a grid whose cells are in the given units."""
    regions, transitions = _core.label_regions(grid.keys, grid.shape, grid.kinds, units)
    sizes = np.bincount(regions)
    region_units = np.empty(len(sizes), dtype=np.intp)
    region_units[regions] = units
    order = np.lexsort((-sizes, region_units))
    return Partition(grid, units, np.argsort(order)[regions], region_units[order], sizes[order], transitions)


def tally_blocks(grid: Grid, regions: IntArray, transitions: IntArray) -> InterfaceBlocks:
    """Count each transition twice: as an increase from its lower cell, and as a decrease from its upper one."""
    lower, upper, axes = transitions.T
    count = int(regions.max()) + 1
    dimension = len(grid.axes)
    width = max(grid.shape)
    below = regions[lower]
    above = regions[upper]
    keys = np.r_[(below * count + above) * dimension + axes, (above * count + below) * dimension + axes]
    distinct_keys = None
    if count**2 * dimension * width >= 2**62:
        # Packing would overflow, so the keys are replaced by their ranks.
        distinct_keys, keys = np.unique(keys, return_inverse=True)
    # Each integer packs a block's key, a level and a bit for an increase. One sort of these is several times faster
    # than sorting by columns.
    packed = 2 * (keys * width + np.r_[grid.positions(lower, axes), grid.positions(upper, axes)])
    packed[: len(lower)] += 1
    packed.sort()
    first = np.flatnonzero(np.diff(packed >> 1, prepend=-1))
    keys, levels = np.divmod(packed[first] >> 1, width)
    starts = np.r_[np.flatnonzero(np.diff(keys, prepend=-1)), len(keys)]
    edges = np.r_[first, len(packed)]
    counts = np.diff(edges[starts])
    rises = np.diff(np.r_[0, np.cumsum(packed & 1)][edges[starts]])
    block_keys = keys[starts[:-1]]
    if distinct_keys is not None:
        block_keys = distinct_keys[block_keys]
    pairs, axis = np.divmod(block_keys, dimension)
    directed = np.array(grid.kinds)[axis] != CATEGORICAL
    region, neighbour = np.divmod(pairs, count)
    return InterfaceBlocks(
        region=region,
        neighbour=neighbour,
        axis=axis,
        increases=np.where(directed, rises, 0),
        decreases=np.where(directed, counts - rises, 0),
        counts=counts,
        starts=starts,
        levels=levels,
        tallies=np.diff(edges),
    )
