"""The adaptive loop: finer and finer rounds, until fresh random inputs confirm the tolerance or the budget ends."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from otvisens.execution.calls import ModelCalls, OutOfBudget
from otvisens.support.arrays import Array
from otvisens.support.state import stored
from otvisens.tensor.numerics.design import nudged
from otvisens.tensor.numerics.fibres import FibreDesign, InputBasis, first_design, learn_bases
from otvisens.tensor.numerics.law import InputLaw
from otvisens.tensor.numerics.output_scales import Bend
from otvisens.tensor.numerics.probes import (
    OutputScale,
    Probes,
    ProbeSequence,
    edge_probes,
    measure_scale,
    relative_error,
)
from otvisens.tensor.numerics.sweep import CorePivots, CorePlan, plan_sweep, run_sweep
from otvisens.tensor.numerics.train import Train, constant_train
from otvisens.tensor.numerics.validation import CONFIRMING_CALLS, FEWEST_CARRIERS, Outcome

_FIRST_LEVEL = 0.01
_CONSTANT_SEARCH = 4096
_RETRIES = 4
# A cross whose error has come under this does not pause.
_PROMISING = 0.01
_MAXIMUM_ROUNDS = 200


class CallsFail(Exception):
    """The model gives no usable value at a point that the cross needs."""


@stored("round")
@dataclass(frozen=True)
class RoundState:
    """All that a round hands to the next. It is replaced whole, so an interrupted round is simply made again."""

    designs: tuple[FibreDesign, ...]
    pivots: tuple[CorePivots, ...]
    # The probes that steer the rounds.
    guides: Probes
    # The guides at which a train has erred most.
    hard_guides: Probes
    best_train: Train
    calls_spent: int
    guides_drawn: int
    # The best train's error at the guides.
    error: float = math.inf
    # The error that the next round allows to each truncation.
    level: float = _FIRST_LEVEL
    # The error that the fibres suspect between the best train's nodes.
    unresolved_error: float = 0.0
    # A round at a coarser level than this would bring nothing.
    coarsest_useful_level: float = 2.0
    failed_validations: int = 0
    # The calls and the error after each round.
    history: tuple[tuple[int, float], ...] = ()


def _relative_errors(train: Train, probes: Probes, values: Array, scale: OutputScale) -> tuple[float, Array]:
    """Return the worst output's error, and each probe's part in the squared errors."""
    with np.errstate(over="ignore", invalid="ignore"):
        return relative_error(values - train.evaluate(probes.points), probes.weights, scale)


def _with_worst_guide(hard_guides: Probes, guides: Probes, error_parts: Array) -> Probes:
    """Add the worst guide to the hard ones, if it is new and carries over a tenth of the squared error."""
    worst = int(np.argmax(error_parts))
    is_known = (hard_guides.points == guides.points[worst]).all(axis=1).any()
    if error_parts[worst] > 0.1 * error_parts.sum() and not is_known:
        return hard_guides + guides[worst : worst + 1].scaled(min(2 * guides.weights[worst] / len(guides), 0.1))
    return hard_guides


class AdaptiveCross:
    """Builds a train in rounds. It keeps its state, so that a run resumes after a failure or under a larger budget.

    Anchors give the values at which the other inputs are held while some are varied. Guides measure each round's error.
    """

    def __init__(self, calls: ModelCalls, laws: Sequence[InputLaw], seed: int, bend: Bend | None = None) -> None:
        self.bend = bend or Bend()
        self._calls = calls
        self._laws = laws
        self._seed = seed
        self.anchor_sequence = ProbeSequence(laws, (seed, 0), quasi_random=True)
        self.guide_sequence = ProbeSequence(laws, (seed, 1))
        self.state: RoundState | None = None

    def _values(self, points: Array) -> Array:
        """Return the bent values. A call that failed may have been unlucky, so it is tried again right beside."""
        values = self._calls(points)
        for _ in range(_RETRIES):
            if np.isfinite(values).all():
                break
            rows = np.flatnonzero(~np.isfinite(values).all(axis=(1, 2)))
            points = points.copy()
            points[rows] = nudged(self._laws, points[rows])
            # If the first few fail again, the failures are not luck, and the others are spared.
            first_answers = self._calls(points[rows[:8]])
            if np.isfinite(first_answers).all(axis=(1, 2)).any() or len(rows) <= 8:
                values[rows] = self._calls(points[rows])
        values = self.bend(values)
        if not np.isfinite(values).all():
            raise CallsFail
        return values

    def outcome_so_far(self) -> Outcome | None:
        """Return the best train with its error at the guides, which needs no new call."""
        state = self.state
        if state is None:
            return None
        values = self._values(state.guides.points)
        scale = self._scale_at(state.guides)
        residuals = values - state.best_train.evaluate(state.guides.points)
        error, _ = relative_error(residuals, state.guides.weights, scale)
        return Outcome(state.best_train, error, "Paused", state.guides, residuals, scale, len(state.guides))

    def refine_within(self, tolerance: float, limit: int) -> None:
        """Improve the train for as long as the calls stay within a limit, with no validation."""
        calls = self._calls
        calls.limit = limit
        with suppress(OutOfBudget):
            self.state = self.state or self._first_state(limit - calls.lost - calls.count)
            if self._scale_at(self.state.guides).varies:
                self._refine(tolerance, None)

    def run(self, tolerance: float, budget: int, pause: int | None = None) -> Outcome:
        """Go on from the last finished round, or only until a round ends beyond `pause` calls.

        Raise OutOfBudget if too few calls are left even to check the train.
        """
        calls = self._calls
        # These calls are kept for the validation.
        reserve = int(np.clip(budget // 10, min(budget // 4, 50), 8000))
        calls.limit = budget - reserve
        if self.state is None:
            self.state = self._first_state(calls.limit - calls.lost - calls.count)
        elif not self._scale_at(self.state.guides).varies:
            self.state = self._first_state(calls.limit - calls.lost)
        if not self._scale_at(self.state.guides).varies:
            return replace(cast(Outcome, self.outcome_so_far()), error=0.0, reason="Constant")
        while True:
            calls.limit = budget - reserve
            reason = self._refine(tolerance, pause)
            if reason == "Paused":
                return cast(Outcome, self.outcome_so_far())
            state = self.state
            calls.limit = budget
            left = budget - calls.lost - calls.count
            checking_calls = max(reserve, 2)
            if reason == "Tolerance":
                checking_calls = max(checking_calls, CONFIRMING_CALLS)
            outcome = self._validate(state, tolerance, min(left, checking_calls))
            if outcome.reason != "Budget":
                return outcome
            if reason == "Tolerance" and any(law.is_binned for law in self._laws):
                return replace(outcome, reason="Bins")
            if reason != "Tolerance" or calls.count + calls.lost > budget - 2 * reserve:
                return replace(outcome, reason="Stalled" if reason == "Stalled" else "Budget")
            # The guides underrated the error. These probes join them, and the next validation draws new ones.
            self.state = replace(
                state,
                guides=state.guides + outcome.probes,
                calls_spent=calls.count,
                error=math.inf,
                failed_validations=state.failed_validations + 1,
            )

    def _scale_at(self, probes: Probes) -> OutputScale:
        return measure_scale(self._values(probes.points), probes.weights, self._calls.outputs)

    def _first_state(self, room: int) -> RoundState:
        """Draw guides until the model is seen to vary, and start from the constant train."""
        count = int(np.clip(room // 16, 2, 100))
        while not self._scale_at(self.guide_sequence.first(count)).varies and 2 * count <= min(room, _CONSTANT_SEARCH):
            count *= 2
        guides = self.guide_sequence.first(count)
        if room > 100 * len(self._laws) + count:
            guides += edge_probes(self._laws, guides, 1e-3 * count / len(self._laws))
        mean = self._scale_at(guides).mean
        return RoundState(
            designs=tuple(map(first_design, self._laws)),
            pivots=tuple(CorePivots() for _ in self._laws),
            guides=guides,
            hard_guides=guides[:0],
            best_train=constant_train([law.support for law in self._laws], mean, self._calls.outputs),
            calls_spent=self._calls.count,
            guides_drawn=count,
        )

    def _refine(self, tolerance: float, pause: int | None) -> str:
        """Run rounds, and return why they ended."""
        idle_rounds = 0
        finest_level = math.inf
        for _ in range(_MAXIMUM_ROUNDS):
            before = self.state
            assert before is not None
            if max(before.error, before.unresolved_error) <= 0.7 * tolerance:
                return "Tolerance"
            if pause is not None and before.calls_spent > pause and before.error > max(10 * tolerance, _PROMISING):
                return "Paused"
            try:
                after = self._run_round(before, tolerance)
                self.state = after
            except OutOfBudget:
                return "Budget"
            at_round_off = after.level <= self._scale_at(after.guides).round_off
            is_circling = after.calls_spent == before.calls_spent and after.level > 0.95 * finest_level
            finest_level = min(finest_level, after.level)
            is_idle = (at_round_off or is_circling) and after.error > 0.9 * before.error
            idle_rounds = idle_rounds + 1 if is_idle else 0
            if idle_rounds == 2:
                break
        return "Stalled" if self._calls.count < 0.7 * self._calls.limit else "Budget"

    def _run_round(self, state: RoundState, tolerance: float) -> RoundState:
        """Refine each input's basis, sweep through the cores, and keep the better of the old train and the new."""
        calls = self._calls
        room = calls.limit - calls.lost - state.calls_spent
        guides_wanted = min(state.calls_spent // 25, state.guides_drawn + room // 10)
        guides = state.guides + self.guide_sequence.first(guides_wanted)[state.guides_drawn :]
        scale = self._scale_at(guides)
        values = self._values(guides.points)
        best_error, error_parts = _relative_errors(state.best_train, guides, values, scale)
        hard_guides = _with_worst_guide(state.hard_guides, guides, error_parts)

        def model(points: Array) -> Array:
            return scale.reduce(self._values(points))

        def anchors(count: int) -> Probes:
            return self.anchor_sequence.first(count).scaled(1.0) + hard_guides

        kept_for_first_sweep = 0 if state.history else 50 * len(self._laws)
        allowance = min(room / 3, room - kept_for_first_sweep)
        bases = learn_bases(model, state.designs, anchors, state.level, allowance, state.calls_spent / 10)
        plans, level = self._affordable_plans(state, bases, len(hard_guides))
        pivots, cores, head = run_sweep(model, state.pivots, plans, anchors, level)
        axes = tuple(basis.axis(core.shape[1]) for basis, core in zip(bases, cores, strict=True))
        train = Train(axes, tuple(cores), scale.restore(head), calls.outputs)

        error, _ = _relative_errors(train, guides, values, scale)
        # Guides rarely fall in a far tail or on a jump, but the fibres can tell that something is left there.
        unresolved_error = 0.3 * math.sqrt(sum(sum(basis.unresolved) for basis in bases))
        if max(error, unresolved_error) > max(best_error, state.unresolved_error):
            train = state.best_train
            error = best_error
            unresolved_error = state.unresolved_error

        # A sweep that was short of rank is made again, with more columns, before the level is lowered much.
        is_starved = any(core.is_starved for core in pivots)
        if is_starved and level == state.level:
            coarsest_useful_level = min(state.coarsest_useful_level, 1.5 * level)
        else:
            coarsest_useful_level = 0.9 * level
        if not is_starved or level > state.level:
            level *= float(np.clip(0.5 * tolerance / max(error, unresolved_error, 1e-300), 0.1, 0.7))
        elif error < 3 * level:
            level *= 0.7
        return replace(
            state,
            designs=tuple(basis.design for basis in bases),
            pivots=tuple(pivots),
            guides=guides,
            hard_guides=hard_guides,
            best_train=train,
            calls_spent=calls.count,
            guides_drawn=max(guides_wanted, state.guides_drawn),
            error=error,
            level=max(level, scale.round_off),
            unresolved_error=unresolved_error,
            coarsest_useful_level=coarsest_useful_level,
            history=(*state.history, (calls.count, error)),
        )

    def _affordable_plans(
        self, state: RoundState, bases: list[InputBasis], extra_columns: int
    ) -> tuple[list[CorePlan], float]:
        """Plan a sweep at the state's level, or at the finest level that fits and still improves on the last sweep."""
        level = state.level
        room = self._calls.limit - self._calls.lost - self._calls.count
        while level < 2:
            plans, cost = plan_sweep(bases, state.pivots, level, extra_columns)
            if cost <= room:
                # A coarser sweep is still worth making if it puts much of the budget to use.
                if level <= max(state.coarsest_useful_level, state.level) or cost > self._calls.limit / 10:
                    return plans, level
                break
            level *= 1.1 if cost < 3 * room else 1.4
        raise OutOfBudget

    def _validate(self, state: RoundState, tolerance: float, room: int) -> Outcome:
        """Measure the error on fresh probes, and draw more of them for as long as a few carry it all."""
        train, _ = state.best_train.rounded(min(tolerance, state.error) / 20)
        if room < 2:
            raise OutOfBudget
        sequence = ProbeSequence(self._laws, (self._seed, 2, state.failed_validations), on_bins=False)
        fewest = CONFIRMING_CALLS if state.error <= tolerance else 200
        count = min(room, int(np.clip(state.calls_spent // 12, fewest, 4000)))
        while True:
            probes = sequence.first(count)
            scale = self._scale_at(probes)
            residuals = self._values(probes.points) - train.evaluate(probes.points)
            error, parts = relative_error(residuals, probes.weights, scale)
            shares = parts / (parts.sum() or 1.0)
            is_variance_seen = scale.varies and scale.carriers >= FEWEST_CARRIERS
            is_error_clear = (shares**2).sum() < 1 / 12 or error < max(1e-3 * tolerance, 100 * scale.round_off)
            has_drawn_enough = count >= max(1000, state.calls_spent // 2)
            if count == room or (is_variance_seen and (is_error_clear or has_drawn_enough)):
                break
            count = min(2 * count, room)
        # The guides may hold a peak or a step that these probes have missed.
        known_error = cast(Outcome, self.outcome_so_far()).error
        if known_error > max(5 * error, tolerance):
            return Outcome(train, known_error, "Budget", probes, residuals, scale, count)
        if error > tolerance:
            reason = "Budget"
        elif is_variance_seen:
            reason = "Tolerance"
        else:
            reason = "Unconfirmed"
        return Outcome(train, error, reason, probes, residuals, scale, count)
