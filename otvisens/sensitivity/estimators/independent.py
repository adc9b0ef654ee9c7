"""Indices of independent inputs: those of the surrogate, corrected by its errors at runs that it has not seen.

Each part of the variance is a quadratic form Q. If the model is the surrogate g plus an error r, then
Q(g + r) = Q(g) + 2 Q(g, r) + Q(r). The first term is integrated by quasi-Monte Carlo, and the second is a mean over the
runs. The third is at most the unexplained variance, and goes into the intervals.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from scipy.sparse import csr_array

from otvisens.data.designs.input_laws import InputLaw
from otvisens.data.designs.ranks import standardised, uniform_scores
from otvisens.sensitivity.estimate import Estimate, products, stack
from otvisens.sensitivity.estimators.main_effects import fit_main_effects
from otvisens.sensitivity.given_runs import GivenRuns
from otvisens.sensitivity.response import FittedResponse, Players, trace
from otvisens.support.arrays import Array, IntArray

_REPLICATES = 10
_FIRST_POINTS = 128
_MOST_POINTS = 16384
# The influence of the inputs' laws is measured on this many points of each replicate.
_INFLUENCE_POINTS = 1024
# Budgets of predictions, in the microseconds of `Formula.cost`.
_INTEGRATION_BUDGET = 1.5e6
_CORRECTION_BUDGET = 3e5
_MOST_VALUES = 4_000_000


def _draw(laws: Sequence[InputLaw], probabilities: Array) -> Array:
    return np.column_stack([law.quantiles(column) for law, column in zip(laws, probabilities.T, strict=True)])


@dataclass(frozen=True)
class _Increments:
    """What the prediction gains when a player's inputs go from their `start` values to their `end` values.

    The player moves first, last, or at a random turn among the others. These have the shape (points, players, m).
    """

    first: Array
    last: Array
    in_turn: Array
    at_start: Array
    at_end: Array

    def parts(self) -> Array:
        """Return each point's unbiased estimate of the stack of parts."""
        whole = self.at_end - self.at_start
        total = (products(self.first, self.first) + products(self.last, self.last)) / 2
        shapley = products((self.first + self.last) / 2, self.in_turn)
        return stack(products(self.first, self.last), total, shapley, products(whole, whole)) / 2


def _acting(response: FittedResponse, players: Players) -> list[int]:
    """Return the players that have an input which the surrogate reads."""
    read = set(response.read_columns)
    return [player for player, columns in enumerate(players) if not read.isdisjoint(columns)]


def _increments(
    response: FittedResponse, fold: int, start: Array, end: Array, players: Players, generator: np.random.Generator
) -> _Increments:
    """Only the players that act are moved, so that hundreds of idle inputs cost next to nothing."""
    read = response.read_columns
    acting = _acting(response, players)
    size = len(start)
    count = len(acting)
    owners = np.empty(start.shape[1], dtype=np.intp)
    for place, player in enumerate(acting):
        owners[list(players[player])] = place
    owners = owners[read]
    all_turns = generator.permuted(np.tile(np.arange(len(players)), (size, 1)), axis=1)
    turns = np.argsort(np.argsort(all_turns[:, acting], axis=1), axis=1)

    # Each input's values are built in a row of their own, since that is how a formula reads them.
    is_alone = np.broadcast_to(owners[:, None, None] == np.arange(count), (len(read), size, count))
    has_moved = turns.T[owners][:, :, None] < np.arange(count + 1)
    is_at_end = np.concatenate([is_alone, ~is_alone, has_moved], axis=2)
    points = np.where(is_at_end, end.T[read][:, :, None], start.T[read][:, :, None]).reshape(len(read), -1).T
    values = response.predictor(fold, read)(points).reshape(size, 3 * count + 1, -1)
    chain = values[:, 2 * count :]

    first, last, in_turn = np.zeros((3, size, len(players), values.shape[2]))
    first[:, acting] = values[:, :count] - chain[:, :1]
    last[:, acting] = chain[:, -1:] - values[:, count : 2 * count]
    in_turn[:, acting] = np.take_along_axis(np.diff(chain, axis=1), turns[:, :, None], axis=1)
    return _Increments(first, last, in_turn, chain[:, 0], chain[:, -1])


def _chunks(size: int, response: FittedResponse, players: Players) -> list[IntArray]:
    moved_values = len(_acting(response, players)) * len(response.read_columns)
    per_point = 3 * max(moved_values, len(players) * len(response.emulators) ** 2)
    return np.array_split(np.arange(size), min(1 + size * per_point // _MOST_VALUES, size))


def _class_matrix(laws: Sequence[InputLaw], points: Array) -> csr_array:
    """Return a matrix with a row for each class of each input, which flags the points in that class."""
    classes, counts = zip(*(law.classes(column) for law, column in zip(laws, points.T, strict=True)), strict=True)
    rows = (np.array(classes) + np.cumsum([0, *counts[:-1]])[:, None]).ravel()
    columns = np.tile(np.arange(len(points)), len(laws))
    return csr_array((np.ones(len(rows)), (rows, columns)), shape=(sum(counts), len(points)))


class _Integral:
    """The parts of the surrogate's variance. Each replicate has its own scrambled points and its own fold's model."""

    def __init__(self, response: FittedResponse, laws: Sequence[InputLaw], players: Players) -> None:
        self._response = response
        self._laws = laws
        self._players = players
        self._generator = np.random.default_rng(response.runs.seed)
        self.size = 0
        seeds = _REPLICATES * response.runs.seed + np.arange(_REPLICATES)
        self._sequences = [scipy.stats.qmc.Sobol(2 * len(laws), seed=seed) for seed in seeds.tolist()]
        # The first dimensions of a Sobol' sequence are the most even, so they go to the inputs that matter most.
        pilot = [_draw(laws, self._generator.random((64, len(laws)))) for _ in range(2)]
        steps = _increments(response, 0, pilot[0], pilot[1], [[k] for k in range(len(laws))], self._generator)
        self._places = np.argsort(np.argsort(-np.sum(steps.last**2, axis=(0, 2))))
        width = len(response.emulators)
        self._sums = np.zeros((_REPLICATES, 3 * len(players) + 1, width, width))
        self._value_sums = np.zeros((_REPLICATES, width))
        self._class_sums: Array | float = 0.0
        self._class_counts: Array | float = 0.0
        self.points: list[Array] = []
        self.values: list[Array] = []

    def extend(self, count: int) -> None:
        folds = self._response.runs.folds.max() + 1
        for replicate, sequence in enumerate(self._sequences):
            fold = replicate % folds
            draws = sequence.random(count)
            starts, ends = (_draw(self._laws, draws[:, 2 * self._places + side]) for side in range(2))
            for rows in _chunks(count, self._response, self._players):
                steps = _increments(self._response, fold, starts[rows], ends[rows], self._players, self._generator)
                parts = steps.parts()
                values = np.vstack([steps.at_start, steps.at_end])
                self._sums[replicate, :-1] += parts[:, :-1].sum(axis=0)
                self._sums[replicate, -1] += values.T @ values / 2
                self._value_sums[replicate] += values.sum(axis=0) / 2
                if self.size < _INFLUENCE_POINTS:
                    classes = _class_matrix(self._laws, starts[rows]) + _class_matrix(self._laws, ends[rows])
                    self._class_sums = self._class_sums + classes @ parts.reshape(len(rows), -1)
                    self._class_counts = self._class_counts + classes.sum(axis=1)
                    self.points.append(starts[rows])
                    self.values.append(steps.at_start)
        self.size += count

    def replicates(self) -> Array:
        """Return each replicate's parts. The variance is that of the values or the sum of the Shapley parts.

        The sum shares the errors of the parts, which then cancel in the indices of a nearly additive model.
        """
        direct = self._sums / self.size
        means = self._value_sums / self.size
        direct[:, -1] -= products(means, means)
        summed = direct.copy()
        summed[:, -1] = direct[:, 2 * len(self._players) : -1].sum(axis=1)
        return min(direct, summed, key=self.error)

    def error(self, replicates: Array) -> float:
        """Return the largest standard error of a first-order or total index."""
        parts = trace(replicates)
        shares = parts[:, : 2 * len(self._players)] / (parts[:, -1:] + trace(self._response.unexplained) + 1e-300)
        return float(shares.std(axis=0, ddof=1).max() / np.sqrt(_REPLICATES))

    def influences(self) -> Array:
        """Return how the parts change per unit of probability that is moved into each class of each input."""
        sums = np.asarray(self._class_sums)
        counts = np.asarray(self._class_counts)[:, None]
        return np.asarray(2 * (sums - counts * sums.sum(axis=0) / counts.sum()) / np.maximum(counts, 1))


def _integrate(response: FittedResponse, laws: Sequence[InputLaw], players: Players) -> _Integral:
    """Double the points until their error is small beside that of the surrogate, or the budget is spent."""
    integral = _Integral(response, laws, players)
    per_point = _REPLICATES * (3 * len(players) + 1) * (response.cost + 0.01 * len(response.emulators) ** 2)
    target = np.clip(np.sqrt(response.unexplained_share / response.runs.effective_size), 2e-4, 3e-3)
    integral.extend(_FIRST_POINTS)
    while integral.size < _MOST_POINTS and 2 * integral.size * per_point <= _INTEGRATION_BUDGET:
        if integral.size >= 4 * _FIRST_POINTS and integral.error(integral.replicates()) < target:
            break
        integral.extend(integral.size)
    return integral


def _correction_sums(response: FittedResponse, laws: Sequence[InputLaw], players: Players) -> Array:
    """Return each batch's sum of 2 Q(g, r). The mean increment towards a run is the gradient of Q there."""
    runs = response.runs
    generator = np.random.default_rng(runs.seed + 1)
    affordable = int(max(_CORRECTION_BUDGET / (response.cost * (3 * len(players) + 1)), 500))
    rows, weights = runs.subsample(np.linalg.norm(response.errors, axis=1), affordable)
    repeats = int(np.clip(affordable // len(rows), 1, 8))
    rows = np.repeat(rows, repeats)
    weights = np.repeat(weights / repeats, repeats)
    gradients = np.empty((len(rows), 3 * len(players) + 1, len(response.emulators)))
    for fold in np.unique(runs.folds[rows]):
        in_fold = np.flatnonzero(runs.folds[rows] == fold)
        for part in (in_fold[chunk] for chunk in _chunks(len(in_fold), response, players)):
            starts = _draw(laws, generator.random((len(part), len(laws))))
            steps = _increments(response, int(fold), starts, runs.points[rows[part]], players, generator)
            gradients[part] = np.hstack([steps.first, steps.last, steps.in_turn, steps.in_turn.sum(axis=1)[:, None]])
    return 2 * runs.sums(gradients, response.errors[rows, None], rows, weights)


def _law_sums(runs: GivenRuns, integral: _Integral, laws: Sequence[InputLaw], players: Players) -> Array:
    """Return each batch's sum of the change in the parts from the assumed law to that of the runs, to first order.

    The runs differ from the assumed law in each marginal, and by correlations too weak for the test to find.
    """
    in_classes = (_class_matrix(laws, runs.points) @ runs.batch_matrix.T).toarray().T
    points = np.vstack(integral.points)
    values = np.vstack(integral.values)
    centre = points.mean(axis=0)
    spread = np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), np.inf)
    slopes = np.linalg.lstsq((points - centre) / spread, values - values.mean(axis=0), rcond=None)[0]
    offsets = runs.centred(runs.points) / spread
    effects = np.stack([offsets[:, list(columns)] @ slopes[list(columns)] for columns in players], axis=1)
    shared = runs.sums(effects, effects.sum(axis=1, keepdims=True) - effects)
    linked = stack(2 * shared, 0 * shared, shared, shared.sum(axis=1))
    return np.asarray(linked + (in_classes @ integral.influences()).reshape(linked.shape))


def _lost_to_correlation(runs: GivenRuns, parts: Array, players: Players) -> Array:
    """Return how much a correlation too weak for the test to find could take from each total, by its square."""
    scores = standardised(uniform_scores(runs.points))
    strongest = np.abs(scores.T @ scores / len(scores) - np.diag(scores.var(axis=0))).max(axis=0)
    squares = np.minimum(strongest + 1.5 / np.sqrt(runs.effective_size), 1.0) ** 2
    totals = parts[len(players) : 2 * len(players)]
    by_player = np.array([squares[list(columns)].max() for columns in players])
    lost = totals * by_player[:, None, None]
    return stack(0 * lost, lost, 0 * lost, 0 * parts[-1])


def _missed_effects(response: FittedResponse, players: Players) -> tuple[Array, Array]:
    """Return each batch's sums of the first-order effects that the errors clearly hold, and what else they may hold."""
    effects = fit_main_effects(response.runs, response.errors)
    clear = effects.sums * effects.is_clear[:, None, None]
    sums = np.stack([clear[:, list(columns)].sum(axis=1) for columns in players], axis=1)
    hidden = [effects.missed[columns[0]] if len(columns) == 1 else response.unassigned for columns in players]
    return sums, np.array(hidden)


def independent_estimate(
    response: FittedResponse, laws: Sequence[InputLaw], players: Players, laws_are_known: bool
) -> Estimate:
    """Estimate the parts from runs that are a sample of these independent laws."""
    runs = response.runs
    integral = _integrate(response, laws, players)
    plain = _of_replicates(integral.replicates())
    correction = _correction_sums(response, laws, players)
    missed_sums, hidden = _missed_effects(response, players)
    residual = stack(missed_sums, missed_sums, missed_sums, runs.sums(response.errors, response.errors))
    shift, deviations = runs.mean_and_deviations(correction)
    # A good surrogate needs no correction, and would only take on its noise.
    trust = max(1 - float(np.sum(trace(deviations) ** 2) / max(np.sum(trace(shift) ** 2), 1e-300)), 0.0)
    sums = correction + residual + (0.0 if laws_are_known else _law_sums(runs, integral, laws, players))
    change, deviations = runs.mean_and_deviations(sums)
    value = plain.value + trust * shift + runs.mean_and_deviations(residual)[0]
    unassigned = np.broadcast_to(response.unassigned, hidden.shape)
    above = stack(hidden, unassigned, hidden + unassigned / 2, 0 * value[-1])
    below = 0 * value if laws_are_known else _lost_to_correlation(runs, value, players)
    return Estimate(value, plain.value + change, np.concatenate([deviations, plain.deviations]), below, above)


def _of_replicates(replicates: Array) -> Estimate:
    value = replicates.mean(axis=0)
    deviations = (replicates - value) / np.sqrt(len(replicates) * (len(replicates) - 1))
    return Estimate(value, value, deviations, 0 * value, 0 * value)


def surrogate_parts(response: FittedResponse, laws: Sequence[InputLaw], players: Players) -> Estimate:
    """Return the parts of the surrogate alone, under any independent laws."""
    return _of_replicates(_integrate(response, laws, players).replicates())
