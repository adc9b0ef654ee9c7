"""Each input's share of the changes of behaviour, whatever its number of levels."""

import numpy as np

from otvisens.data.designs.recognise import row_groups
from otvisens.regions.numerics.partition import Partition
from otvisens.regions.numerics.units import Units
from otvisens.support.arrays import Array, IntArray


def _span(units: IntArray, gaps: Array | None) -> float:
    """Return the widest gap between these units. Without `gaps`, return how many there are beyond the first."""
    if gaps is None:
        return len(units) - 1
    return float(gaps[np.ix_(units, units)].max())


def _mean_span(lines: IntArray, units: IntArray, gaps: Array | None) -> float:
    """Return the mean, over the lines that have two cells, of how far apart the units on a line are."""
    is_dense = len(lines) > 0 and lines.max() < 4 * len(lines)
    numbers = lines if is_dense else np.unique(lines, return_inverse=True)[1]
    sizes = np.bincount(numbers)
    if not (sizes > 1).any():
        return 0.0
    present = np.zeros((len(sizes), units.max() + 1), dtype=bool)
    present[numbers, units] = True
    present = present[sizes > 1]
    kinds = row_groups(np.packbits(present, axis=1).astype(np.intp))
    counts = np.bincount(kinds)
    examples = np.empty(len(counts), dtype=np.intp)
    examples[kinds] = np.arange(len(kinds))
    unit_sets = [np.flatnonzero(flags) for flags in present[examples]]
    spans = [_span(met, gaps) for met in unit_sets]
    return float(np.average(spans, weights=counts))


def input_shares(partition: Partition, units: Units, failures_count: bool) -> Array:
    """Share out how far the behaviour moves when one input runs through its range, on average over the others.

    Failing counts as much as the largest change of behaviour, or not at all if failures fall at random.
    """
    grid = partition.grid
    gaps = None
    kept = np.flatnonzero((partition.units < units.ordered_count) | failures_count)
    if units.chain is not None:
        vectors = units.chain.vectors / (np.abs(units.chain.vectors).max() or 1.0)
        between = np.array([np.linalg.norm(vectors - vector, axis=1) for vector in vectors])
        gaps = np.pad(between, (0, 1), constant_values=between.max() or 1.0)
        gaps[-1, -1] = 0.0
    spans = np.array(
        [
            _mean_span(grid.lines(kept, k), partition.units[kept], gaps) if count else 0.0
            for k, count in enumerate(partition.axis_counts())
        ]
    )
    return spans / (spans.sum() or 1.0)
