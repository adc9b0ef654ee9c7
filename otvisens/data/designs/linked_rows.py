"""Rows that are no independent draws: the steps of a Markov chain, crossed designs, and search curves."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.sparse import csgraph, csr_array

from otvisens.data.designs.ranks import standardised
from otvisens.support.arrays import Array, IntArray

_FEWEST_STEPS = 100
_FEWEST_LEVELS = 20
_MOST_WALKERS = 256
_JUDGED_STEPS = 50_000
_JUDGED_COLUMNS = 12
# A block of a chain is this many times as long as its memory, unless that would leave too few blocks.
_BLOCK_MEMORIES = 3
_FEWEST_BLOCKS = 8
# With fewer combinations than this, they are taken to be all that there are.
_FEWEST_COMBINATIONS = 10
_MOST_CROSSED = 60
_ARCS = 12


@dataclass(frozen=True)
class Chain:
    """The rows in the `order` of their walkers. It takes `memory` steps to make one independent draw."""

    order: IntArray
    memory: float

    @property
    def families(self) -> IntArray:
        size = len(self.order)
        count = max(int(size / (_BLOCK_MEMORIES * self.memory)), _FEWEST_BLOCKS)
        return np.asarray(np.argsort(self.order) * count // size)

    @property
    def draws(self) -> IntArray:
        """Rows far enough apart to be all but independent."""
        stride = min(round(self.memory), len(self.order) // _FEWEST_BLOCKS)
        return np.sort(self.order[:: max(stride, 1)])


def _autocorrelations(scores: Array) -> Array:
    spectrum = np.fft.rfft(standardised(scores), 2 * len(scores), axis=0)
    return np.asarray(np.fft.irfft(np.abs(spectrum) ** 2, axis=0)[: len(scores)] / len(scores))


def _memory(correlations: Array) -> float:
    """Return the integrated autocorrelation time, summed while pairs of lags stay positive, as Geyer does."""
    pairs = correlations[: len(correlations) // 2 * 2].reshape(-1, 2).sum(axis=1)
    positive = np.minimum.accumulate(pairs[: np.argmax(np.r_[pairs, 0.0] <= 0)])
    return float(2 * positive.sum() - 1)


def _wanders(column: Array) -> bool:
    """Whether each new value starts from the one before, in any direction.

    Runs that were sorted are close to their neighbours too, but around a trend, so that one step undoes the last.
    """
    moved = column[np.r_[True, np.diff(column) != 0]]
    steps = np.diff(moved)
    if len(moved) < _FEWEST_LEVELS:
        return False
    keeps_direction = np.mean(steps[1:] * steps[:-1] > 0) > 0.9
    goes_both_ways = 0.25 < np.mean(steps > 0) < 0.75
    if keeps_direction or not goes_both_ways:
        return False
    places = standardised(moved)
    changes = standardised(steps)
    closeness = np.mean(places[1:] * places[:-1])
    undoing = np.mean(changes[1:] * changes[:-1])
    chance = 1 / math.sqrt(len(moved))
    return bool(closeness > max(0.1, 3.5 * chance) and (1 + 2 * undoing > 2.5 * chance or undoing > -0.25))


def find_chain(codes: IntArray) -> Chain | None:
    """`codes` has each run's position among each input's levels. The steps of several walkers may be interleaved."""
    size = len(codes)
    scores = codes[:, codes.max(axis=0) >= _FEWEST_LEVELS][:, :_JUDGED_COLUMNS].astype(float)
    if size < _FEWEST_STEPS or not scores.size:
        return None
    lagged = _autocorrelations(scores[:_JUDGED_STEPS]).mean(axis=1)[1 : min(size // 10, _MOST_WALKERS) + 1]
    if lagged.max() < 0.1:
        return None
    walker_counts = [1]
    # A walker's next step resembles it far more than the row after it does, which belongs to another walker.
    if lagged.max() > lagged[0] + 0.15:
        walker_counts.append(int(np.argmax(lagged)) + 1)
    for walkers in walker_counts:
        order = np.argsort(np.arange(size) % walkers, kind="stable")
        ordered = scores[order]
        if np.mean([_wanders(column) for column in ordered[:_JUDGED_STEPS].T]) < 0.5:
            continue
        # A low-discrepancy sequence has patterns at some lags, but its long stretches are more even than chance.
        stretches = [part.mean(axis=0) * math.sqrt(len(part)) for part in np.array_split(standardised(scores), 10)]
        if np.mean(np.square(stretches)) > 0.5:
            memory = max(map(_memory, _autocorrelations(ordered).T))
            return Chain(order, max(memory, 1.0))
    return None


@dataclass(frozen=True)
class Crossing:
    """The inputs in `columns` have few combinations, each of which was run at many values of the other inputs."""

    columns: tuple[int, ...]
    families: IntArray


def _combinations_of(codes: IntArray) -> IntArray:
    return np.asarray(np.unique(codes, axis=0, return_inverse=True)[1]).ravel()


def _scattered_blocks(codes: IntArray) -> list[IntArray]:
    """Group the inputs whose values repeat, and are not all run with each other's."""
    sizes = codes.max(axis=0) + 1
    repeated = np.flatnonzero(sizes <= len(codes) / 2)[:_MOST_CROSSED]
    if not len(repeated):
        return []
    linked = np.zeros((len(repeated),) * 2, dtype=bool)
    for (i, first), (j, second) in combinations(enumerate(repeated), 2):
        pairs = len(np.unique(codes[:, first] * sizes[second] + codes[:, second]))
        linked[i, j] = pairs < 0.7 * min(sizes[first] * sizes[second], len(codes) / 2)
    count, owners = csgraph.connected_components(csr_array(linked), directed=False)
    return [repeated[owners == block] for block in range(count) if np.sum(owners == block) > 1]


def find_crossing(codes: IntArray, twins: IntArray) -> Crossing | None:
    """Find a sample of some inputs that was run again for each value of the others, as hulls are at each speed."""
    distinct = codes[np.unique(twins, return_index=True)[1]]
    found = []
    for columns in _scattered_blocks(distinct):
        counts = np.bincount(_combinations_of(distinct[:, columns]))
        cells = math.prod((distinct[:, columns].max(axis=0) + 1).tolist())
        usual = np.bincount(counts).argmax()
        if _FEWEST_COMBINATIONS <= len(counts) <= cells / 4 and usual > 1 and np.mean(counts == usual) >= 0.75:
            found.append(Crossing(tuple(columns.tolist()), _combinations_of(codes[:, columns])))
    return min(found, key=lambda crossing: crossing.families.max(), default=None)


def _is_search_curve(codes: IntArray) -> bool:
    power = np.abs(np.fft.rfft(standardised(codes.astype(float)), axis=0)) ** 2
    return bool((power.max(axis=0) > 0.85 * power.sum(axis=0)).all())


def find_search_curves(codes: IntArray) -> tuple[int, IntArray] | None:
    """Recognise the rows of FAST, in blocks within which each input swings at a frequency of its own.

    Return the number of curves, and the arc of a curve that each run lies on.
    """
    size, dimension = codes.shape
    if dimension < 2 or codes.max(axis=0).min() < 8:
        return None
    most_curves = min(20 * dimension, size // 16)
    for count in range(1, most_curves + 1):
        if size % count:
            continue
        # Most designs are ruled out on one input.
        if _is_search_curve(codes[: size // count, :1]) and all(map(_is_search_curve, np.split(codes, count))):
            return count, np.arange(size) * count * _ARCS // size
    return None
