"""Second-order indices: what two inputs do together, beyond what each does on its own.

The change that one input brings to the effect of the other is a second difference of the model. The mean product of
two such differences, with the other inputs drawn twice, is four times the pair's part of the variance.
"""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
import scipy

from otvisens.sensitivity.estimate import Bounded, half_widths, jackknife
from otvisens.sensitivity.estimators import grid
from otvisens.sensitivity.response import FittedResponse, Predict, trace
from otvisens.sensitivity.setting import Setting
from otvisens.support.arrays import Array, Mask

_REPLICATES = 10
_FEWEST_POINTS = 64
_MOST_POINTS = 2048
# Budgets of predictions, in the microseconds of `Formula.cost`.
_INTEGRATION_BUDGET = 6e5
_CORRECTION_BUDGET = 2e5
_MOST_VALUES = 4_000_000
# Only this many inputs are paired.
_MOST_INPUTS = 12
# An input whose interactions carry less than this share is not paired.
_SLIGHT = 0.001


def _second_differences(predict: Predict, bases: Array, others: Array, inputs: Sequence[int]) -> tuple[Array, Array]:
    """Return the differences, of shape (points, pairs, components), and the predictions at the `bases`."""
    pairs = np.array(list(combinations(range(len(inputs)), 2)))
    moved = np.eye(bases.shape[1], dtype=bool)[list(inputs)]
    moves = np.vstack([np.zeros(bases.shape[1], dtype=bool), moved, moved[pairs].any(axis=1)])
    found = []
    for rows in np.array_split(np.arange(len(bases)), min(1 + len(bases) * moves.size // _MOST_VALUES, len(bases))):
        points = np.where(moves, others[rows, None], bases[rows, None])
        found.append(predict(points.reshape(-1, bases.shape[1])).reshape(len(rows), len(moves), -1))
    at_base, alone, together = np.split(np.concatenate(found), [1, 1 + len(inputs)], axis=1)
    return together - alone[:, pairs[:, 0]] - alone[:, pairs[:, 1]] + at_base, at_base[:, 0]


def _sampler(setting: Setting) -> Callable[[Array], Array]:
    """Return what turns uniform numbers into points. Dependent inputs are taken together from a sample."""
    runs = setting.runs
    laws = setting.laws
    linked = np.flatnonzero(~are_free(setting))
    sample = setting.stated_sample if setting.states_dependence and setting.uses_stated_law else runs.points

    def draw(uniform: Array) -> Array:
        points = np.column_stack([law.quantiles(column) for law, column in zip(laws, uniform.T, strict=True)])
        if len(linked):
            points[:, linked] = sample[(uniform[:, linked[0]] * len(sample)).astype(int)][:, linked]
        return points

    return draw


def are_free(setting: Setting) -> Mask:
    """Flag the inputs that are independent of all others. Only their pairs have second-order indices."""
    count = len(setting.plan.kept)
    if setting.states_dependence and setting.uses_stated_law:
        return np.asarray(np.bincount(setting.stated_blocks)[setting.stated_blocks] == 1)
    if setting.method == "grid" and not setting.is_dependent:
        return np.ones(count, dtype=bool)
    if setting.sampling_method != "conditional":
        return np.ones(count, dtype=bool)
    return np.asarray(np.bincount(setting.blocks)[setting.blocks] == 1)


def _integrate(response: FittedResponse, draw: Callable[[Array], Array], inputs: Sequence[int]) -> tuple[Array, float]:
    """Return each replicate's part of each pair, and the variance of the output."""
    runs = response.runs
    dimension = runs.points.shape[1]
    affordable = _INTEGRATION_BUDGET / (_REPLICATES * (len(inputs) + 1) ** 2 * response.cost)
    size = 2 ** int(np.log2(np.clip(affordable, _FEWEST_POINTS, _MOST_POINTS)))
    # The first dimensions of a Sobol' sequence are the most even, so they go to the inputs that are paired.
    places = np.argsort([*inputs, *(k for k in range(dimension) if k not in inputs)])
    parts = []
    variances = []
    for replicate in range(_REPLICATES):
        uniform = scipy.stats.qmc.Sobol(2 * dimension, seed=_REPLICATES * runs.seed + replicate).random(size)
        starts = draw(uniform[:, 2 * places])
        ends = draw(uniform[:, 2 * places + 1])
        predict = response.predictor(replicate % (runs.folds.max() + 1))
        forward, at_starts = _second_differences(predict, starts, ends, inputs)
        backward, at_ends = _second_differences(predict, ends, starts, inputs)
        parts.append(np.sum(forward * backward, axis=2).mean(axis=0) / 4)
        variances.append(np.vstack([at_starts, at_ends]).var(axis=0).sum())
    return np.array(parts), float(np.mean(variances) + trace(response.unexplained))


def _correction(response: FittedResponse, draw: Callable[[Array], Array], inputs: Sequence[int]) -> tuple[Array, Array]:
    """Return what the held-out errors add to each pair's part, to first order, and each batch's part in its error."""
    runs = response.runs
    generator = np.random.default_rng([runs.seed, 2])
    affordable = int(max(2 * _CORRECTION_BUDGET / ((len(inputs) + 1) ** 2 * response.cost), 500))
    rows, weights = runs.subsample(np.linalg.norm(response.errors, axis=1), affordable)
    repeats = int(np.clip(affordable // len(rows), 1, 8))
    rows = np.repeat(rows, repeats)
    weights = np.repeat(weights / repeats, repeats)
    sums = np.zeros((runs.batches.max() + 1, len(inputs) * (len(inputs) - 1) // 2))
    for fold in np.unique(runs.folds[rows]):
        tested = runs.folds[rows] == fold
        starts = draw(generator.random((tested.sum(), runs.points.shape[1])))
        towards_runs = _second_differences(response.predictor(int(fold)), starts, runs.points[rows[tested]], inputs)[0]
        products = np.einsum("ipm,im->ip", towards_runs, response.errors[rows[tested]])
        np.add.at(sums, runs.batches[rows[tested]], 2 * weights[tested, None] * products)
    return jackknife(sums, runs.batch_matrix.sum(axis=1))


def _from_emulator(setting: Setting, response: FittedResponse, inputs: Sequence[int]) -> Bounded:
    draw = _sampler(setting)
    replicates, variance = _integrate(response, draw, inputs)
    value = replicates.mean(axis=0)
    centre = value
    deviations = (replicates - value) / np.sqrt(_REPLICATES * (_REPLICATES - 1))
    hidden = max(float(trace(response.unassigned)), 0.0)
    if setting.sampling_method == "other law":
        reach = 2 * np.sqrt(np.abs(value) * hidden)
    else:
        shift, of_shift = _correction(response, draw, inputs)
        centre = value + shift
        deviations = np.vstack([deviations, of_shift])
        # A good emulator needs no correction, and would only take on its noise.
        value = value + shift * np.maximum(1 - np.sum(of_shift**2, axis=0) / np.maximum(shift**2, 1e-300), 0.0)
        # Laws that are read from the runs are known only roughly.
        reach = np.abs(value) * 3 / np.sqrt(response.runs.effective_size)
        if setting.uses_stated_law:
            reach = np.zeros_like(reach)
    reach = np.hypot(reach, half_widths(deviations / variance) * variance)
    return Bounded(value, centre - reach, centre + reach + hidden).map(lambda parts: parts / variance)


def second_order(setting: Setting, response: FittedResponse, interactions: Array, is_exact: bool) -> Bounded:
    """Return matrices of each pair's share, with NaN where an input depends on others.

    `interactions` has each input's total index less its first-order one, which bounds its pairs.
    """
    free = are_free(setting)
    count = len(interactions)
    bounds = np.maximum(np.minimum.outer(interactions, interactions), 0.0) + _SLIGHT
    found = np.array([np.zeros((count, count)), np.zeros((count, count)), bounds + response.unexplained_share])
    ranked = [k for k in np.argsort(-interactions, kind="stable").tolist() if free[k] and interactions[k] > _SLIGHT]
    inputs = ranked[:_MOST_INPUTS]
    if len(inputs) > 1:
        pairs = list(combinations(inputs, 2))
        if is_exact:
            shares = grid.pair_shares(setting.runs, response.values, setting.grid_codes, pairs)
        else:
            shares = _from_emulator(setting, response, inputs)
        value = np.clip(shares.value, 0.0, 1.0)
        ends = [value, np.clip(shares.lower, 0.0, value), np.clip(shares.upper, value, 1.0)]
        first, second = np.transpose(pairs)
        found[:, first, second] = ends
        found[:, second, first] = ends
    found[:, ~free] = np.nan
    found[:, :, ~free] = np.nan
    found[:, np.arange(count), np.arange(count)] = 0.0
    return Bounded(*found)
