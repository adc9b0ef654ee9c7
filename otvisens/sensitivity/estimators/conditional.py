"""Total indices and Shapley effects of dependent inputs, or of weighted runs.

Given some inputs, the variance that is left is the mean of (y - g(z1)) (y - g(z2)), where z1 and z2 keep those inputs
of the run and draw the others independently. The surrogate g has not seen the run, and its error enters only squared.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from otvisens.sensitivity.estimate import Estimate, stack
from otvisens.sensitivity.estimators.donors import Donors
from otvisens.sensitivity.given_runs import GivenRuns
from otvisens.sensitivity.response import FittedResponse, Players, Predict, trace
from otvisens.support.arrays import Array, IntArray
from otvisens.support.interruption import checkpoint
from otvisens.surrogates.portfolio.screening import MANY_INPUTS

# The budget of predictions, in the microseconds of `Formula.cost`. A better surrogate deserves more.
_LEAST_BUDGET = 4e5
_MOST_BUDGET = 5e6
_FEWEST_RUNS = 800
_MOST_DRAWS = 30_000
# Each batch tries this many orders of the players.
_MOST_ORDERS = 4
# Each run gets this many draws in each order.
_MOST_COPIES = 4


@dataclass(frozen=True)
class Explained:
    """The runs' values and held-out errors, and the surrogate that has not seen each fold."""

    runs: GivenRuns
    values: Array
    errors: Array
    predictor: Callable[[int], Predict]
    cost: float


def _draws(donors: Donors, rows: IntArray, players: Players, turns: IntArray, side: int) -> Array:
    """Return scores given more and more players in turn, given all but each, and for groups given each alone."""

    def given(order: list[int], counts: IntArray) -> Array:
        return donors.along(rows, np.concatenate([players[k] for k in order]), counts, side)

    sizes = np.array([len(columns) for columns in players])
    everyone = range(len(players))
    chain = given(turns.tolist(), np.cumsum(sizes[turns])[:-1])
    if sizes.max() == 1:
        given_the_rest = donors.each_given_the_rest(rows, side)[[player[0] for player in players]]
        return np.concatenate([chain, given_the_rest])
    others = [[j for j in everyone if j != k] for k in everyone]
    without = [given([*others[k], k], sizes.sum() - sizes[[k]]) for k in everyone]
    alone = [given([k, *others[k]], sizes[[k]]) for k in everyone]
    return np.concatenate([chain, *without, *alone])


def _batch_parts(values: Array, errors: Array, weights: Array, predictions: Array, turns: IntArray) -> Array:
    """Return the weighted sum of the parts over some runs. `predictions` has the two sides of `_draws`."""

    def summed(left: Array, right: Array) -> Array:
        outer = np.swapaxes(left, -1, -2) * weights @ right
        return np.asarray((outer + np.swapaxes(outer, -1, -2)) / 2)

    count = len(turns)
    whole = summed(values, values)
    unexplained = summed(errors, errors)
    left = summed(values - predictions[0], values - predictions[1])
    shapley = np.empty((count, *whole.shape))
    shapley[turns] = -np.diff(np.concatenate([whole[None], left[: count - 1], unexplained[None]]), axis=0)
    first = whole - left[2 * count - 1 :] if len(left) > 2 * count - 1 else 0 * shapley
    return stack(first, left[count - 1 : 2 * count - 1] - unexplained, shapley, whole)


def conditional_parts(explained: Explained, blocks: IntArray, players: Players) -> Estimate:
    """Return the parts that the surrogate shows. The first-order parts are there only if some player is a group."""
    runs = explained.runs
    values = explained.values
    errors = explained.errors
    generator = np.random.default_rng(runs.seed)
    count = len(players)
    dimension = len(blocks)
    missed = float(np.sum(runs.weights @ errors**2) / np.sum(runs.weights @ values**2))
    budget = np.clip(0.1 * _LEAST_BUDGET / max(missed, 1e-9), _LEAST_BUDGET, _MOST_BUDGET)
    affordable = int(np.clip(budget / (4 * count * explained.cost), _FEWEST_RUNS, _MOST_DRAWS))
    rows, weights = runs.subsample(np.sum(values**2 + errors**2, axis=1), affordable)
    repeats = int(np.clip(affordable // len(rows), 1, _MOST_ORDERS))
    copies = int(np.clip(affordable // (len(rows) * repeats), 1, _MOST_COPIES))
    rows = np.repeat(rows, copies)
    weights = np.repeat(weights / copies, copies)
    # Among many inputs no donor is near, so a long search gains little.
    pool = int(np.clip(1500 / np.bincount(blocks).max(), 48, 256))
    donors = Donors(runs, blocks, min(pool, max(len(values) // 4, 4)), generator)
    sums = np.zeros((runs.batches.max() + 1, 3 * count + 1, values.shape[1], values.shape[1]))
    for fold in np.unique(runs.folds[rows]):
        jobs = []
        points = []
        for batch in np.unique(runs.batches[rows][runs.folds[rows] == fold]):
            in_batch = np.flatnonzero(runs.batches[rows] == batch)
            turns = generator.permutation(count)
            for repeat in range(repeats):
                checkpoint()
                # An order and its reverse err in opposite directions.
                turns = turns[::-1] if repeat % 2 else generator.permutation(count)
                jobs.append((batch, in_batch, turns))
                points.append(np.array([_draws(donors, rows[in_batch], players, turns, side) for side in range(2)]))
        scores = np.concatenate([part.reshape(-1, dimension) for part in points])
        flat = explained.predictor(int(fold))(donors.points_of(scores))
        pieces = np.split(flat, np.cumsum([part.size // dimension for part in points])[:-1])
        for (batch, in_batch, turns), piece in zip(jobs, pieces, strict=True):
            predictions = piece.reshape(2, -1, len(in_batch), values.shape[1])
            taken = rows[in_batch]
            sums[batch] += _batch_parts(values[taken], errors[taken], weights[in_batch], predictions, turns) / repeats
    # The subsample's error in the explained variance is known, and each part is corrected by its share of it.
    whole = runs.sums(values, values)
    known = whole - runs.sums(errors, errors)
    drawn = sums[:, 2 * count : -1].sum(axis=1)
    shares = np.clip(trace(sums.sum(axis=0)) / max(float(trace(drawn.sum(axis=0))), 1e-300), 0.0, 1.0)
    sums += shares[:, None, None] * (known - drawn)[:, None]
    sums[:, -1] = whole
    value, deviations = runs.mean_and_deviations(sums)
    return Estimate(value, value, deviations, 0 * value, 0 * value)


def _of_read_blocks(response: FittedResponse, blocks: IntArray, players: Players) -> Estimate:
    """Leave out the single inputs that the surrogate does not read, unless they are linked to one that it does."""
    columns = np.flatnonzero(np.isin(blocks, blocks[response.read_columns])).tolist()
    runs = replace(
        response.runs, points=response.runs.points[:, columns], categorical=response.runs.categorical[columns]
    )
    predictor = partial(response.predictor, columns=columns)
    explained = Explained(runs, response.values, response.errors, predictor, response.cost)
    narrow = conditional_parts(explained, blocks[columns], [[k] for k in range(len(columns))])
    player_of = np.argsort([column for (column,) in players])
    count = len(players)
    places = np.r_[(count * np.arange(3)[:, None] + player_of[columns]).ravel(), 3 * count]
    deviations = np.zeros((len(narrow.deviations), 3 * count + 1, *narrow.value.shape[1:]))
    deviations[:, places] = narrow.deviations
    value = np.zeros(deviations.shape[1:])
    value[places] = narrow.value
    return Estimate(value, value, deviations, 0 * value, 0 * value)


def conditional_estimate(response: FittedResponse, blocks: IntArray, players: Players) -> Estimate:
    if len(players) == len(blocks) > MANY_INPUTS:
        parts = _of_read_blocks(response, blocks, players)
    else:
        explained = Explained(response.runs, response.values, response.errors, response.predictor, response.cost)
        parts = conditional_parts(explained, blocks, players)
    unassigned = np.broadcast_to(response.unassigned, (len(players), *response.unassigned.shape))
    above = stack(unassigned, unassigned, unassigned, 0 * response.unassigned)
    return Estimate(parts.value, parts.centre, parts.deviations, parts.below, above)
