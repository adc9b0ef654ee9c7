"""Which predictor each output has, and the choice of the best one."""

from collections.abc import Mapping, Sequence

import numpy as np

from otvisens.focal.numerics.emulated import EmulatedOutput, emulate
from otvisens.focal.numerics.predictions import FitSet, OutputFit
from otvisens.focal.numerics.runs import ExploredRuns
from otvisens.focal.predictors import EMULATOR, PredictorLike, fit_predictor, predictor_name
from otvisens.support.arrays import Array
from otvisens.support.progress import Progress, Stopped
from otvisens.support.warn import listing, warn
from otvisens.surrogates.emulator import PlacedEmulator

_POOR_SCORE = 0.5


def _refuse_sharing(users: int, fit: OutputFit) -> None:
    if users > 1 and fit.is_for_one_output:
        raise ValueError(
            f"one {fit.label} with a single output is given for several outputs: give one predictor for each"
        )


class PredictorChoice:
    """One predictor per output, as the user gave it. Each is fitted when it is first needed.

    `scores` has the names of the candidates and their Q2, after the best were chosen. `emulators` holds those
    that are known, by output. A study gives its own.
    """

    def __init__(self, runs: ExploredRuns, given: Sequence[PredictorLike]) -> None:
        self.runs = runs
        self.given = list(given)
        self.scores: tuple[list[str], Array] | None = None
        self.emulators: dict[int, PlacedEmulator] = {}
        self._fits: dict[int, OutputFit] = {}
        self._sets: dict[tuple[int, ...], FitSet] = {}

    def _fitted(self, predictor: PredictorLike, output: int) -> OutputFit:
        if not (isinstance(predictor, str) and predictor == EMULATOR):
            return fit_predictor(predictor, self.runs, output)
        if output not in self.emulators:
            self.emulators[output] = emulate(self.runs, output)
        return OutputFit(self.runs, output, EmulatedOutput(self.runs, output, self.emulators[output]))

    def fit(self, output: int) -> OutputFit:
        if output not in self._fits:
            fit = self._fitted(self.given[output], output)
            users = sum(other is self.given[output] for other in self.given)
            _refuse_sharing(users, fit)
            self._fits[output] = fit
        return self._fits[output]

    def fit_set(self, outputs: Sequence[int] | None = None) -> FitSet:
        key = tuple(range(len(self.given)) if outputs is None else outputs)
        if key not in self._sets:
            self._sets[key] = FitSet([self.fit(output) for output in key])
        return self._sets[key]

    def label(self, output: int) -> str:
        """Name an output's predictor without fitting it."""
        return self._fits[output].label if output in self._fits else predictor_name(self.given[output])

    def install(self, chosen: Mapping[int, tuple[PredictorLike, OutputFit]]) -> None:
        for output, (predictor, fit) in chosen.items():
            self.given[output] = predictor
            self._fits[output] = fit
        self._sets = {}

    def switch(self, predictor: PredictorLike, outputs: Sequence[int]) -> None:
        """Give these outputs a predictor. If it cannot be fitted to all of them, nothing changes."""
        fits = [self._fitted(predictor, output) for output in outputs]
        _refuse_sharing(len(fits), fits[0])
        self.install({fit.output: (predictor, fit) for fit in fits})

    def choose_best(
        self, candidates: Sequence[PredictorLike], progress: Progress, warn_of_misfits: bool
    ) -> tuple[list[str], Array]:
        """Keep each output's candidate of best held-out Q2, and return the candidates' names and all the scores."""
        names = list(map(predictor_name, candidates))
        scores = np.full((len(self.given), len(candidates)), np.nan)
        chosen: dict[int, tuple[PredictorLike, OutputFit]] = {}
        for done, (output, column) in enumerate(np.ndindex(scores.shape)):
            try:
                progress.check()
                fit = self._fitted(candidates[column], output)
                if not fit.held_out:
                    raise ValueError("it cannot be tested on runs that it has not seen")
                scores[output, column] = fit.score()
                if scores[output, column] > np.nanmax(scores[output, :column], initial=-np.inf):
                    chosen[output] = candidates[column], fit
            except Stopped:
                warn(f"stopped after {done} of {scores.size} fits: the best so far are kept")
                break
            except (ValueError, np.linalg.LinAlgError) as error:
                if warn_of_misfits:
                    warn(f"{names[column]} is left out for {self.runs.names[output]!r}: {error}")
            progress.advance(done + 1)
        if not chosen:
            raise ValueError("no candidate could be scored: the predictors are unchanged")
        poor = [self.runs.names[output] for output in chosen if np.nanmax(scores[output]) < _POOR_SCORE]
        if poor:
            warn(f"no candidate predicts half the variance of {listing(poor)}: trust the boxes, not the predictions")
        self.scores = names, scores
        self.install(chosen)
        return self.scores
