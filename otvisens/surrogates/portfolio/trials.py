"""Cross-validating candidates one after another, and giving up on each as soon as it cannot win."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from threading import Event
from typing import Literal, TypeAlias

import numpy as np

from otvisens import _core
from otvisens.data.designs.ranks import uniform_scores
from otvisens.support.arrays import Array, IntArray
from otvisens.support.interruption import cancelled_by, checkpoint
from otvisens.surrogates.contest import Contest
from otvisens.surrogates.formulas import Formula
from otvisens.surrogates.portfolio.candidates import LABELS, TREES, Candidate, Trainer

# Errors are measured on the output's values, or on its ranks.
Measure: TypeAlias = Literal["values", "ranks"]
Split: TypeAlias = tuple[IntArray, IntArray]

# With more runs than this, fits are slow and the first fold is a fair judge.
MANY_RUNS = 1500


@dataclass(frozen=True, eq=False)
class Trial:
    """A candidate's formula in each split, and its prediction at each tested run."""

    candidate: Candidate
    formulas: list[Formula]
    predictions: Array


class Trials:
    """`splits` are pairs of training rows and tested rows. There is a contest under each measure."""

    def __init__(
        self, trainer: Trainer, splits: list[Split], measures: Iterable[Measure], on_fit: Callable[[], object]
    ) -> None:
        self.trainer = trainer
        self.splits = splits
        self.contests = {measure: Contest[Trial](partial(self._trial_losses, measure)) for measure in measures}
        self._on_fit = on_fit
        self._tried: set[Candidate] = set()
        self._tested = np.concatenate([tested for _, tested in splits])
        self._levels, first = np.unique(trainer.values, return_index=True)
        self._level_ranks = uniform_scores(trainer.values)[first]

    def _measured(self, values: Array, measure: Measure) -> Array:
        if measure == "ranks":
            return np.asarray(np.interp(values, self._levels, self._level_ranks))
        return np.asarray(np.clip((values - self._levels[0]) / (np.ptp(self._levels) or 1.0), -1e50, 1e50))

    def losses(self, predictions: Array, measure: Measure) -> Array:
        """Return each run's weighted squared error. They sum to the share of the variance that is missed."""
        weights = self.trainer.inputs.weights
        truths = self._measured(self.trainer.values, measure)
        variance = weights[self._tested].sum() * (weights @ (truths - weights @ truths) ** 2)
        return np.asarray(weights * (truths - self._measured(predictions, measure)) ** 2 / (variance or 1.0))

    def _trial_losses(self, measure: Measure, trial: Trial) -> Array:
        return self.losses(trial.predictions, measure)

    def least_loss(self, measure: Measure = "values") -> float:
        contest = self.contests[measure]
        return contest.loss(contest.best()) if len(contest) else np.inf

    def _finish(self, trial: Trial) -> None:
        for contest in self.contests.values():
            contest.enter(trial)

    def enter(self, candidate: Candidate) -> None:
        if candidate in self._tried:
            return
        self._tried.add(candidate)
        formulas = []
        predictions = self.trainer.values.copy()
        with closing(self._fits(candidate)) as fits, suppress(np.linalg.LinAlgError):
            for done, (formula, (_, tested)) in enumerate(zip(fits, self.splits, strict=True), 1):
                self._on_fit()
                formulas.append(formula)
                predictions[tested] = formula.predict(self.trainer.inputs.points[tested])
                if not np.isfinite(predictions[tested]).all():
                    return
                if done < len(self.splits) and self._is_hopeless(candidate, predictions, done):
                    return
            self._finish(Trial(candidate, formulas, predictions))

    def enter_blend(self) -> None:
        """Enter a blend of the two best families. It needs no new fit."""
        contest = self.contests["values"]
        ranked = [trial for trial in contest.ranked() if trial.candidate.family not in ("mean", "linear")]
        others = [trial for trial in ranked if LABELS[trial.candidate.family] != LABELS[ranked[0].candidate.family]]
        if not others:
            return
        first = ranked[0]
        second = others[0]
        share = contest.blend_share(first, second)
        if share is None:
            return
        pairs = zip(first.formulas, second.formulas, strict=True)
        formulas = [formula.blended(partner, share) for formula, partner in pairs]
        predictions = share * first.predictions + (1 - share) * second.predictions
        self._finish(Trial(replace(first.candidate, partner=second.candidate, share=share), formulas, predictions))

    def _fits(self, candidate: Candidate) -> Generator[Formula, None, None]:
        """Yield the formula of each split. Trees grow on one core, so several splits are fitted at once."""
        fit = partial(self.trainer.fit, candidate)
        trainings = [training for training, _ in self.splits]
        count = _core.thread_count() if candidate.family in TREES else 1
        yield fit(trainings[0])
        if count == 1:
            yield from map(fit, trainings[1:])
            return
        pool = ThreadPoolExecutor(count)
        is_cancelled = Event()

        def fit_unless_cancelled(rows: IntArray) -> Formula:
            with cancelled_by(is_cancelled):
                return fit(rows)

        try:
            for future in [pool.submit(fit_unless_cancelled, rows) for rows in trainings[1:]]:
                # A wait with no limit would hear neither a cancellation nor, once OpenTURNS has been called, Ctrl-C.
                while not wait([future], 0.1).done:
                    checkpoint()
                yield future.result()
        finally:
            is_cancelled.set()
            pool.shutdown(wait=False, cancel_futures=True)

    def _is_hopeless(self, candidate: Candidate, predictions: Array, done: int) -> bool:
        if not len(self.contests["values"]) or candidate.family in ("mean", "linear"):
            return False
        rows = np.concatenate([tested for _, tested in self.splits[:done]])
        # With few runs, a close second is worth finishing for the blend.
        margin = 0.99 if len(self._tested) > MANY_RUNS else 1.3 + 8 / np.sqrt(len(rows))
        return all(
            self.losses(predictions, measure)[rows].sum() > margin * contest.losses(contest.best())[rows].sum()
            for measure, contest in self.contests.items()
        )
