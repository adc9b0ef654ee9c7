"""First-order effects from the runs alone: the mean of a response along each input, by a cross-validated spline."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from otvisens import _core
from otvisens.data.designs.ranks import uniform_scores
from otvisens.sensitivity.estimate import Estimate, stack
from otvisens.sensitivity.given_runs import GivenRuns
from otvisens.support.arrays import Array, IntArray
from otvisens.support.interruption import checkpoint

_PIECES = (1, 2, 4, 9, 22, 64)
_RUNS_PER_PIECE = 10
_MOST_LEVELS = 40
_FOLDS = 20
# An effect that chance can hide is at most this many times the remaining variance, divided by the number of runs.
_HIDDEN = 12.0
_CLEAR_GAIN = 10.0


@dataclass(frozen=True)
class MainEffects:
    """For each input: each batch's `sums` of the variance that it explains, and what the spline may have `missed`.

    An effect `is_clear` if chance hardly ever gives one as large.
    """

    sums: Array
    missed: Array
    is_clear: Array


@dataclass(frozen=True)
class _Basis:
    """Each run lies between the knots `cells` and ``cells + 1``, at `fractions` of the way."""

    cells: IntArray
    fractions: Array
    size: int


def _bases(column: Array, is_category: bool, size: float) -> Iterator[_Basis]:
    levels, codes = np.unique(column, return_inverse=True)
    if is_category or len(levels) <= min(_MOST_LEVELS, size / 2):
        yield _Basis(codes, np.zeros(len(codes)), len(levels) + 1)
    if is_category or len(levels) < 3:
        return
    scores = uniform_scores(column)
    quartiles = np.quantile(column, [0.25, 0.75])
    # A line through a long tail swings widely, so such an input is tried by its ranks too.
    is_long = np.ptp(column) > 5 * np.ptp(quartiles)
    trials: list[tuple[Array, tuple[int, ...]]] = [(column, _PIECES)]
    if is_long:
        trials = [(column, (1, 4, 22)), (scores, _PIECES)]
    most_pieces = min(size / _RUNS_PER_PIECE, len(levels) / 2)
    for values, ladder in trials:
        ordered = np.sort(values)
        # Searching for the few knots among the levels is much quicker than for each run among the knots.
        level_values = np.empty(len(levels))
        level_values[codes] = values
        for pieces in ladder:
            if pieces > 1 and pieces > most_pieces:
                continue
            knots = np.unique(ordered[np.linspace(0, len(values) - 1, pieces + 1).astype(int)])
            starts = np.searchsorted(level_values, knots[:-1])
            cells = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(levels)))[codes]
            yield _Basis(cells, (values - knots[cells]) / np.diff(knots)[cells], len(knots))


def fit_main_effects(runs: GivenRuns, values: Array) -> MainEffects:
    """Estimate the variance of the mean of `values` given each input."""
    targets = runs.centred(values)
    folds = runs.batches % _FOLDS
    size = runs.effective_size
    whole = runs.sums(targets, targets)
    masses = np.bincount(folds, runs.weights)[folds, None]
    fold_sums = np.column_stack([np.bincount(folds, runs.weights * target) for target in targets.T])[folds]
    flat_errors = targets + fold_sums / np.maximum(1 - masses, 1e-12)
    flat_loss = float(runs.weights @ np.sum(flat_errors**2, axis=1))
    lowest = targets.min(axis=0)
    highest = targets.max(axis=0)
    sums = []
    missed = []
    is_clear = []
    for column, is_category in zip(runs.points.T, runs.categorical, strict=True):
        least = flat_loss
        errors = (targets, targets)
        knots = 0
        for basis in _bases(column, is_category, size):
            checkpoint()
            fitted, held_out = _core.fit_spline(basis.cells, basis.fractions, basis.size, targets, runs.weights, folds)
            held_out_errors = targets - np.clip(held_out, lowest, highest, out=held_out)
            loss = float(np.sum(runs.weights @ held_out_errors**2))
            if loss < least:
                least = loss
                errors = targets - fitted, held_out_errors
                knots = basis.size
        # The fit's own errors are too small and the held-out ones too large. Their product is unbiased.
        remaining = runs.sums(*errors)
        sums.append(whole - remaining)
        is_clear.append((flat_loss - least) * size > _CLEAR_GAIN * least)
        hidden = knots / 2 + (0.0 if is_clear[-1] else _HIDDEN)
        missed.append(runs.covariance(errors[1], errors[1]) * min(hidden / size, 1.0))
    return MainEffects(np.stack(sums, axis=1), np.array(missed), np.array(is_clear))


def first_order_only(runs: GivenRuns, values: Array) -> Estimate:
    """Return an estimate whose three kinds of part all hold the first-order part."""
    effects = fit_main_effects(runs, values)
    centred = runs.centred(values)
    sums = stack(effects.sums, effects.sums, effects.sums, runs.sums(centred, centred))
    value, deviations = runs.mean_and_deviations(sums)
    # With few runs, the choice of each effect's shape adds an error that leaving out batches does not show.
    deviations = deviations * (1 + 12 / runs.effective_size)
    above = stack(effects.missed, effects.missed, effects.missed, 0 * value[-1])
    return Estimate(value, value, deviations, 0 * value, above)
