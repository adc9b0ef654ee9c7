"""Spends a budget of calls on whichever does better with it: surrogates fitted to a design, or a cross on the model."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from otvisens.execution.calls import ModelCalls, OutOfBudget
from otvisens.support.progress import Stopped
from otvisens.tensor.fitted_design import FittedDesign
from otvisens.tensor.free_cross import unbent_train
from otvisens.tensor.numerics.cross import AdaptiveCross, CallsFail
from otvisens.tensor.numerics.law import InputLaw
from otvisens.tensor.numerics.probes import relative_error
from otvisens.tensor.numerics.validation import CONFIRMING_CALLS, Outcome
from otvisens.tensor.regression.fits import MOST_FITTED

# From this many calls, in all and for each input, a cross goes first: it often converges, with far less computing.
_AMPLE_BUDGET = 5000
_AMPLE_PER_INPUT = 250
# With fewer it is tried only on a rough model, whose kinks and jumps it can find if they lie along the inputs.
_CROSS_BUDGET = 2000
_CROSS_PER_INPUT = 250
_ROUGH = 0.03
# At equal errors a fit has better indices than a cross, but a cross gains more from further calls.
_FIT_ADVANTAGE = 2.0
_CROSS_PROMISE = 1.5
# Noise above this is followed by a cross rather than averaged out.
_LOUD_NOISE = 0.02


@dataclass
class Search:
    """What has been tried so far. `run` starts from the top each time, and finds its earlier calls already made."""

    calls: ModelCalls
    laws: Sequence[InputLaw]
    seed: int
    cross: AdaptiveCross
    bent_cross: AdaptiveCross | None = None
    design: FittedDesign = field(init=False)

    def __post_init__(self) -> None:
        self.design = FittedDesign(self.calls, self.laws, self.seed)

    def run(self, tolerance: float, budget: int) -> Outcome:
        """Raise OutOfBudget if earlier runs have left too few calls for any result."""
        if self.calls.spent > budget:
            raise OutOfBudget
        self.calls.limit = budget
        try:
            if any(law.is_binned for law in self.laws):
                with suppress(CallsFail):
                    return self.cross.run(tolerance, budget)
            return self._spend(tolerance, budget)
        except Stopped:
            outcomes = []
            crossed = self.cross.outcome_so_far()
            if crossed is not None:
                outcomes.append(crossed)
            if self.design.fit is not None:
                outcomes.append(self.design.outcome_of(self.design.fit, 0))
            if not outcomes:
                raise RuntimeError("the stop callback ended the run before there was any result") from None
            best = min(outcomes, key=lambda outcome: outcome.error)
            return replace(best, reason="Stopped")

    def errors_so_far(self) -> tuple[tuple[int, float], ...]:
        """Return the calls and the least error after each fit and each round of a cross."""
        rounds = self.cross.state.history if self.cross.state else ()
        if not self.design.history:
            return rounds
        calls, errors = zip(*sorted((*self.design.history, *rounds)), strict=True)
        return tuple(zip(calls, np.minimum.accumulate(errors).tolist(), strict=True))

    def _spend(self, tolerance: float, budget: int) -> Outcome:
        count = len(self.laws)
        cells = math.prod(len(law.support.nodes) for law in self.laws)
        is_small_grid = cells <= budget / 2 and all(law.support.discrete for law in self.laws)
        is_ample = is_small_grid or budget >= max(_AMPLE_BUDGET, _AMPLE_PER_INPUT * count)
        may_cross = is_ample or budget >= max(_CROSS_BUDGET, _CROSS_PER_INPUT * count)
        trial = min(max(6000, 400 * count), budget // 3)
        if is_ample and (not self.design.size or budget - self.calls.spent >= _AMPLE_BUDGET):
            self.design.measure_noise(self.cross.guide_sequence.first, budget)
            if not self.design.noise:
                pause = None if is_small_grid else self.calls.spent + trial
                with suppress(CallsFail, OutOfBudget):
                    outcome = self.cross.run(tolerance, budget, pause)
                    if outcome.reason != "Paused":
                        return outcome
        first = min(budget // 4, 1000) if may_cross else MOST_FITTED + CONFIRMING_CALLS
        outcome_of_design = self.design.grow(first, tolerance, budget)
        if outcome_of_design is not None:
            return outcome_of_design
        assert self.design.fit is not None
        rival = None
        if may_cross and self.design.noise < _LOUD_NOISE and (is_ample or self.design.fit.error > _ROUGH):
            rival = self._promising_cross(tolerance, min(self.calls.spent + trial, budget), is_ample)
        crossed = self._crossed_outcome(rival, tolerance, budget)
        if crossed is not None and (crossed.reason not in ("Budget", "Stalled") or self._is_far_ahead(crossed)):
            return crossed
        fitted = self.design.grow(MOST_FITTED + CONFIRMING_CALLS, tolerance, budget)
        if fitted is None:
            assert self.design.fit is not None
            reason = "Budget" if self.calls.spent > 0.7 * budget else "Stalled"
            fitted = replace(self.design.outcome_of(self.design.fit, budget), reason=reason)
        if crossed is None or fitted.reason == "Tolerance":
            return fitted
        return crossed if _FIT_ADVANTAGE * crossed.error < fitted.error else fitted

    def _crossed_outcome(self, rival: AdaptiveCross | None, tolerance: float, budget: int) -> Outcome | None:
        """Finish the cross that is ahead of the surrogates, or else the plain one. Return None if neither goes on."""
        if rival is not None:
            with suppress(CallsFail, OutOfBudget):
                return self._finish_cross(rival, tolerance, budget)
        # A design cannot use a large budget, so what it leaves goes to the cross even if that is behind.
        has_spare_calls = budget > 3 * MOST_FITTED and not self.design.noise
        if self.cross is rival or has_spare_calls:
            kept_for_design = max(MOST_FITTED - self.design.size, 0)
            with suppress(CallsFail, OutOfBudget):
                return self._finish_cross(self.cross, tolerance, budget - kept_for_design)
        return None

    def _is_far_ahead(self, crossed: Outcome) -> bool:
        """Whether the calls that are left could not bring the surrogates near."""
        return self.design.fit is not None and 10 * crossed.error < self.design.fit.error

    def _error_of(self, cross: AdaptiveCross) -> float:
        """Measure a cross on the design, which it has not seen."""
        assert self.design.fit is not None
        probes = self.design.fit.training.design
        if cross.state is None:
            return math.inf
        values = self.calls(probes.points)
        residuals = values - cross.bend.undone(cross.state.best_train.evaluate(probes.points))
        return relative_error(residuals, probes.weights, self.design.scale(probes, values))[0]

    def _promising_cross(self, tolerance: float, limit: int, is_ample: bool) -> AdaptiveCross | None:
        """Give a cross a part of the budget, and return it if it is then ahead of the surrogates."""
        assert self.design.fit is not None
        bend = self.design.fit.targets.bend
        tried = [self.cross] if is_ample else []
        if bend.power != 1 and (self.bent_cross is None or self.bent_cross.bend.power != bend.power):
            self.bent_cross = AdaptiveCross(self.calls, self.laws, self.seed, bend)
        # A logarithm turns products into sums, which helps the surrogates but not a cross.
        cross = self.cross
        if bend.power == 2 and self.bent_cross and limit - self.calls.spent > 500 * len(self.laws):
            cross = self.bent_cross
        if cross not in tried or self.cross.state is None:
            tried.append(cross)
            try:
                cross.refine_within(max(tolerance, 2.5 * self.design.noise), limit)
            except CallsFail:
                return None
        best = min(tried, key=self._error_of)
        return best if self._error_of(best) < _CROSS_PROMISE * self.design.fit.error else None

    def _finish_cross(self, cross: AdaptiveCross, tolerance: float, budget: int) -> Outcome:
        outcome = cross.run(max(tolerance, 2.5 * self.design.noise), budget)
        if cross.bend.power != 1:
            probes = outcome.probes
            train = unbent_train(
                outcome.train, cross.bend, self.laws, max(outcome.error, tolerance), budget, self.calls.progress
            )
            values = self.calls(probes.points)
            residuals = values - train.evaluate(probes.points)
            scale = self.design.scale(probes, values)
            error = relative_error(residuals, probes.weights, scale)[0]
            outcome = replace(outcome, train=train, error=error, residuals=residuals, scale=scale)
        is_short = outcome.error > tolerance and outcome.reason in ("Tolerance", "Unconfirmed")
        return replace(outcome, reason="Stalled") if is_short else outcome
