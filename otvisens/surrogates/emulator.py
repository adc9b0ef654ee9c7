"""The emulator of one output: chosen once, validated once, and read by every view."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from otvisens.support.arrays import EPSILON, Array, IntArray, thin
from otvisens.support.state import stored
from otvisens.surrogates.errors.model import ErrorModel, fit_errors
from otvisens.surrogates.formulas import Formula
from otvisens.surrogates.portfolio.candidates import LABELS, Family, Trainer, TrainingInputs
from otvisens.surrogates.portfolio.lineup import try_candidates
from otvisens.surrogates.portfolio.trials import Measure, Trial, Trials

# A standard deviation is taken to be the half-width of this interval over that of a normal law.
_LEVEL = 0.95
_DEVIATIONS = float(ndtri((1 + _LEVEL) / 2))
# If every candidate misses more than this share of the variance, a few extreme runs may be the cause.
_DEFEATED = 0.3
_CHECKED_RUNS = 4000
_CHANCE_RATIO = 1.5


@stored("emulator")
@dataclass(frozen=True)
class Emulator:
    """The best candidate for one output, with what is known of its error.

    Each fold has its own formula, from a candidate that was chosen on the other folds alone, and `held_out` has their
    predictions. So `quality`, their Q2, does not profit from the choice. If a few extreme runs defeat every candidate,
    the one that best orders the runs is taken, and `rank_quality` is its Q2 on the ranks.
    """

    label: str
    formula: Formula
    fold_formulas: Sequence[Formula]
    values: Array
    held_out: Array
    quality: float
    rank_quality: float | None
    errors: ErrorModel

    @property
    def residuals(self) -> Array:
        return self.values - self.held_out

    def half_widths(self, points: Array, level: float) -> Array:
        """Return how far from the predictions new runs lie, with the probability `level`."""
        return self.errors.half_widths(self.formula, points, level)

    def unseen_deviations(self, points: Array) -> Array:
        """Return the standard deviation of the error that no held-out run has shown."""
        return self.errors.unit * self.errors.unseen.deviations(self.formula, points)

    def deviations(self, points: Array) -> Array:
        """Return the standard deviation of a new run around the prediction at each point."""
        return self.half_widths(points, _LEVEL) / _DEVIATIONS

    def held_out_deviations(self) -> Array:
        """Return the deviations at the runs `errors.rows`, as they would be without each of them."""
        return self.errors.held_out_half_widths(_LEVEL) / _DEVIATIONS

    def change_errors(self, starts: Array, ends: Array) -> Array:
        """Return the standard error of the predicted change from each start to its end.

        The folds' formulas give it as in a jackknife. They share the faults of their family, which the rival shows.
        """

        def change(formula: Formula) -> Array:
            return (formula.predict(ends) - formula.predict(starts)) / self.errors.unit

        final = change(self.formula)
        rival = change(self.errors.rival)
        folds = [change(formula) for formula in self.fold_formulas]
        jackknife = np.std(folds, axis=0) * np.sqrt(len(folds) - 1)
        bound = (self.deviations(starts) + self.deviations(ends)) / self.errors.unit / 2
        return np.asarray(self.errors.unit * np.maximum(jackknife, np.minimum(np.abs(final - rival) / 2, bound)))


@stored("placed emulator")
@dataclass(frozen=True)
class PlacedEmulator:
    """An emulator that was fitted on some `columns` and `rows` of a table of runs."""

    emulator: Emulator
    columns: Sequence[int]
    rows: IntArray

    @cached_property
    def formula(self) -> Formula:
        """The formula for points that have all the columns."""
        return self.emulator.formula.on_columns(self.columns)


def _nested_choice(trials: Trials, measure: Measure) -> tuple[list[Formula], Array]:
    """Return each fold's formula and the predictions of those, with the winner on the other folds."""
    formulas = []
    held_out = trials.trainer.values.copy()
    for fold, (training, tested) in enumerate(trials.splits):
        winner = trials.contests[measure].best(training)
        formulas.append(winner.formulas[fold])
        held_out[tested] = winner.predictions[tested]
    return formulas, held_out


def _misfit(trainer: Trainer, formula: Formula, rows: IntArray) -> Array:
    gaps = (formula.predict(trainer.inputs.points[rows]) - trainer.values[rows]) / (np.ptp(trainer.values) or 1.0)
    return np.asarray(np.minimum(np.abs(gaps), 1e50))


def _final_formula(trainer: Trainer, winner: Trial) -> Formula:
    """Fit the winner to all the runs. A search for terms can go astray, and then a fold's fit is kept in its place."""
    everything = np.arange(len(trainer.values))
    final = trainer.fit(winner.candidate, everything)
    rows = thin(everything, _CHECKED_RUNS)
    losses = [float(np.mean(_misfit(trainer, formula, rows) ** 2)) for formula in winner.formulas]
    is_astray = not np.mean(_misfit(trainer, final, rows) ** 2) <= 2 * min(losses)
    return winner.formulas[int(np.argmin(losses))] if is_astray else final


def _rival(trials: Trials, winner: Trial) -> Trial:
    """Return the best candidate of another family."""
    label = LABELS[winner.candidate.family]
    ranked = (trial for trial in trials.contests["values"].ranked() if trial.candidate.partner is None)
    return next((trial for trial in ranked if LABELS[trial.candidate.family] != label), winner)


def _likely_residuals(trials: Trials, winner: Trial, formula: Formula, held_out: Array) -> Array:
    """Return the held-out residuals, at the size that those of the final `formula` should have.

    A chaos can gain or lose digits with a few runs. Its error follows its misfit, so each fold's errors are scaled by
    the ratio of the misfits, as far as that is beyond chance.
    """
    trainer = trials.trainer
    if winner.candidate.family != "chaos" or winner.candidate.partner is not None:
        return trainer.values - held_out
    residuals = trainer.values - winner.predictions
    final = np.median(_misfit(trainer, formula, thin(np.arange(len(residuals)), _CHECKED_RUNS)))
    for fold_formula, (training, tested) in zip(winner.formulas, trials.splits, strict=True):
        in_fold = np.median(_misfit(trainer, fold_formula, thin(training, _CHECKED_RUNS)))
        ratio = (final + EPSILON) / (in_fold + EPSILON)
        residuals[tested] *= ratio / np.clip(ratio, 1 / _CHANCE_RATIO, _CHANCE_RATIO)
    return np.asarray(residuals)


def fit_emulator(
    inputs: TrainingInputs,
    values: Array,
    wanted: float = 0.0,
    on_fit: Callable[[], object] = lambda: None,
    families: Collection[Family] = tuple(LABELS),
) -> Emulator:
    """Choose among some `families` by cross-validation, and fit the winner. `on_fit` is called after each fit.

    Costly families are not tried once a candidate misses no more than the `wanted` share of the variance.
    """
    trainer = Trainer(inputs, values)
    trials = try_candidates(trainer, wanted, on_fit, families)
    measure: Measure = "values"
    formulas, held_out = _nested_choice(trials, measure)
    missed = float(trials.losses(held_out, measure).sum())
    rank_quality = None
    if "ranks" in trials.contests and missed > _DEFEATED:
        rank_formulas, rank_held_out = _nested_choice(trials, "ranks")
        ranks_missed = float(trials.losses(rank_held_out, "ranks").sum())
        if missed > 1.5 * ranks_missed:
            measure = "ranks"
            rank_quality = 1 - ranks_missed
            formulas = rank_formulas
            held_out = rank_held_out
    winner = trials.contests[measure].best()
    formula = _final_formula(trainer, winner)
    rival = _rival(trials, winner)
    gaps = winner.predictions - rival.predictions
    likely = values - _likely_residuals(trials, winner, formula, held_out)
    errors = fit_errors(formula, rival.formulas[0], inputs.points, inputs.categorical, values, likely, gaps)
    return Emulator(
        label=winner.candidate.label,
        formula=formula,
        fold_formulas=formulas,
        values=values,
        held_out=held_out,
        quality=1 - float(trials.losses(held_out, "values").sum()),
        rank_quality=rank_quality,
        errors=errors,
    )
