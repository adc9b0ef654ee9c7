"""The indices of runs on a grid, from the means of its rows and planes. No surrogate is involved."""

import math
from collections.abc import Sequence

import numpy as np

from otvisens.data.designs.recognise import row_groups
from otvisens.sensitivity.estimate import Bounded, Estimate, stack
from otvisens.sensitivity.given_runs import GivenRuns
from otvisens.sensitivity.response import Players, trace
from otvisens.support.arrays import Array, IntArray
from otvisens.support.interruption import checkpoint

_MOST_PLAYERS = 10
_MOST_WORK = 3e8
# A total is trusted if at least this share of the runs have a neighbour along its input.
_WELL_PAIRED = 0.25


def is_affordable(size: int, player_count: int, width: int) -> bool:
    """Return whether every subset of the players can be visited."""
    return player_count <= _MOST_PLAYERS and size * 2**player_count * width <= _MOST_WORK


def _left_given(
    runs: GivenRuns, values: Array, groups: IntArray, cells: int, noise: Array | None
) -> tuple[Array, Array]:
    """Return each batch's sum of the variance within groups: as sampled, and as a full grid would have it.

    A group of the full grid has `cells` cells.
    """
    masses = np.maximum(np.bincount(groups, runs.weights), 1e-300)
    means = np.column_stack([np.bincount(groups, runs.weights * column) / masses for column in values.T])
    gaps = values - means[groups]
    sampled = runs.sums(gaps, gaps)
    if noise is not None:
        # The mean of each group takes up some of the noise.
        taken = np.bincount(runs.batches, runs.weights**2 / masses[groups])
        sampled = sampled + taken[:, None, None] * noise
        return sampled, sampled
    counts = np.bincount(groups)[groups]
    paired = float(runs.weights @ (counts > 1))
    if not paired:
        return sampled, sampled
    return sampled, runs.sums(gaps * (counts / np.maximum(counts - 1, 1))[:, None], gaps) * (1 - 1 / cells) / paired


def grid_estimate(
    runs: GivenRuns, values: Array, codes: IntArray, players: Players, holes_are_random: bool, unexplained: Array | None
) -> Estimate:
    """Return the parts over the grid's levels. `values` are centred, and `unexplained` bounds any noise."""
    sizes = codes.max(axis=0) + 1
    count = len(players)
    cells = math.prod(sizes.tolist())
    filled = runs.twins.max() + 1
    noise = runs.repeat_variance(values) if len(values) > filled else None
    holes_are_random = holes_are_random and filled < cells and len(values) == filled
    everyone = 2**count - 1
    left = []
    for subset in range(everyone + 1):
        checkpoint()
        known = [k for player, columns in enumerate(players) if subset >> player & 1 for k in columns]
        groups = np.ravel_multi_index(tuple(codes[:, known].T), sizes[known]) if known else 0 * runs.batches
        left.append(_left_given(runs, values, groups, cells // math.prod(sizes[known].tolist()), noise))
    sampled, full = (_parts(np.array(sums), count) for sums in zip(*left, strict=True))
    value, deviations = runs.mean_and_deviations(full if holes_are_random else sampled)
    noise_share = 0.0 if noise is None else float(trace(noise) / trace(value[-1]))
    # A full grid without noise has no sampling error.
    unsampled = 1 - filled / cells if holes_are_random else 0.0
    deviations = deviations * np.sqrt(min(unsampled + 2 * noise_share, 1.0))
    # Holes may be left by chance or by a constraint, so the interval holds both readings.
    other = sampled.sum(axis=0) * (trace(value[-1]) / trace(sampled.sum(axis=0)[-1])) - value
    below, above = (side * other * (side * trace(other) > 0)[:, None, None] for side in (-1, 1))
    if filled < cells:
        above = above + _unpaired_parts(runs, codes, players, value)
    if noise is None and unexplained is not None:
        levels = np.maximum([math.prod(sizes[list(columns)].tolist()) for columns in players], 2)
        likely = _likely_noise(value, unexplained, levels)
        # Noise that happens to go with an effect, or against it, moves that effect's part either way.
        share = np.clip(trace(value) / trace(value[-1]), 0.0, 1.0)
        chance = 4 * np.sqrt(share * (1 - share) * trace(likely) / trace(value[-1]) / filled)[:, None, None] * value[-1]
        below = below + _noise_in_parts(likely, levels, cells) + chance
        above = above + chance
    return Estimate(value, value, deviations, below, above)


def _unpaired_parts(runs: GivenRuns, codes: IntArray, players: Players, value: Array) -> Array:
    """Return what holes may hide. A total is seen only where two runs differ in nothing but that player."""
    hidden = []
    for player, columns in enumerate(players):
        lines = row_groups(np.delete(codes, list(columns), axis=1))
        cells = np.bincount(np.unique(lines * len(lines) + runs.twins) // len(lines))
        paired = float(runs.weights @ (cells[lines] > 1))
        hidden.append(max(1 - paired / _WELL_PAIRED, 0.0) * (value[-1] - value[len(players) + player]))
    totals = np.array(hidden)
    return stack(0 * totals, totals, totals / 2, 0 * value[-1])


def pair_shares(runs: GivenRuns, values: Array, codes: IntArray, pairs: Sequence[tuple[int, int]]) -> Bounded:
    """Return each pair's second-order index. The ends allow for what noise or holes add to the means of its plane."""
    sizes = codes.max(axis=0) + 1
    filled = runs.twins.max() + 1
    cells = math.prod(sizes.tolist())
    noise = runs.repeat_variance(values) if len(values) > filled else None
    has_holes = filled < cells and len(values) == filled

    def left_given(*known: int) -> float:
        groups = np.ravel_multi_index(tuple(codes[:, known].T), sizes[list(known)]) if known else 0 * runs.batches
        sampled, full = _left_given(runs, values, groups, cells // math.prod(sizes[list(known)].tolist()), noise)
        sums = full if has_holes else sampled
        return float(trace(sums.sum(axis=0)))

    whole = left_given()
    within = np.array([left_given(*pair) for pair in pairs]) / whole
    shares = np.array([left_given(first) + left_given(second) for first, second in pairs]) / whole - within - 1
    freedoms = np.array([(sizes[first] - 1) * (sizes[second] - 1) for first, second in pairs])
    planes = np.array([sizes[first] * sizes[second] for first, second in pairs])
    # What varies within the cells of a plane may be noise, and then some of it is in their means.
    chance = np.maximum(within, 0.0) / np.maximum(len(values) - planes, 1)
    reach = 4 * np.sqrt(np.abs(shares) * chance) + chance * (freedoms + 4 * np.sqrt(2 * freedoms))
    return Bounded(shares, shares - reach, shares + reach)


def _parts(left: Array, count: int) -> Array:
    """Return the stack of parts from the variance left given each subset, whose players are the bits of its number."""
    subsets = np.arange(2**count)
    bits = 2 ** np.arange(count)
    sizes = (subsets[:, None] & bits > 0).sum(axis=1)
    shapley = []
    for bit in bits:
        without = subsets[subsets & bit == 0]
        weights = np.array([1 / (count * math.comb(count - 1, size)) for size in sizes[without]])
        shapley.append(np.tensordot(weights, left[without] - left[without | bit], 1))
    first = left[0] - left[bits]
    total = left[subsets[-1] - bits] - left[-1]
    return stack(first.swapaxes(0, 1), total.swapaxes(0, 1), np.stack(shapley, axis=1), left[0])


def _likely_noise(value: Array, unexplained: Array, levels: IntArray) -> Array:
    """Noise adds to every total, so there is no more of it than the least total allows."""
    least = max(float(np.min(trace(value[len(levels) : 2 * len(levels)]) / (1 - 1 / levels))), 0.0)
    return unexplained * min(1.2 * least / max(float(trace(unexplained)), 1e-300), 1.0)


def _noise_in_parts(noise: Array, levels: IntArray, cells: int) -> Array:
    """Return how much of each part could be noise, which a grid without repeats takes for interaction."""
    first = (levels - 1) / cells
    total = np.minimum(1.1 * (1 - 1 / levels), 1.0)
    shares = np.r_[np.minimum(3 * first, total), total, (first + total) / 2, 0.0]
    return np.asarray(shares[:, None, None] * noise)
