"""A space-filling design that grows by stages, and the best surrogate of its calls."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from otvisens.execution.calls import ModelCalls, OutOfBudget
from otvisens.support.arrays import Array
from otvisens.tensor.free_cross import free_calls, unbent_train
from otvisens.tensor.numerics.design import nudged, space_filling
from otvisens.tensor.numerics.law import InputLaw
from otvisens.tensor.numerics.probes import OutputScale, Probes, edge_probes, measure_scale, relative_error
from otvisens.tensor.numerics.train import constant_train
from otvisens.tensor.numerics.validation import CONFIRMING_CALLS, FEWEST_CARRIERS, Outcome
from otvisens.tensor.regression.fits import MOST_FITTED, Fit, ProductFitter, Training

_FEWEST_FITTED = 5
_FEWEST_CONFIRMING = 200
# Below this share of the standard deviation, the gap between two near calls may be the model's slope.
_LEAST_NOISE = 1e-6


@dataclass
class FittedDesign:
    """The first `size` points of the design have been called."""

    calls: ModelCalls
    laws: Sequence[InputLaw]
    seed: int
    size: int = 0
    fit: Fit | None = None
    # The standard deviation of the model's noise, as a share of that of the worst output.
    noise: float = 0.0
    # The calls and the error after each fit.
    history: tuple[tuple[int, float], ...] = ()

    def _checked(self, probes: Probes) -> tuple[Probes, Array]:
        """Return the distinct probes at which the model works, and its values there."""
        values = self.calls(probes.points)
        _, first, owners = np.unique(probes.points, axis=0, return_index=True, return_inverse=True)
        weights = np.bincount(first[owners.ravel()], probes.weights, len(probes))
        rows = np.flatnonzero((weights > 0) & np.isfinite(values).all(axis=(1, 2)))
        return Probes(probes.points[rows], weights[rows].astype(float)), values[rows]

    def scale(self, probes: Probes, values: Array) -> OutputScale:
        return measure_scale(values, probes.weights, self.calls.outputs)

    def measure_noise(self, first: Callable[[int], Probes], budget: int) -> None:
        """Ask again next to two points, and if the answers differ, next to more."""
        self.calls.limit = budget
        if self.noise or all(law.support.discrete for law in self.laws):
            return
        with suppress(OutOfBudget):
            probes, values = self._checked(first(min(budget // 2, 100)))
            if len(probes) < 2:
                return
            for count in (2, min(max(budget // 20, 2), 100)):
                again = self.calls(nudged(self.laws, probes.points[:count]))
                known = np.isfinite(again).all(axis=(1, 2))
                scale = self.scale(probes, values)
                gaps = (again - values[:count])[known]
                level = 0.0
                if known.any():
                    level = relative_error(gaps, np.ones(len(gaps)), scale)[0] / 2**0.5
                self.noise = level if level > max(_LEAST_NOISE, 100 * scale.round_off) else 0.0
                if not self.noise:
                    break

    def _extend(self, wanted: int, budget: int) -> None:
        """Take as many of the wanted points as the budget allows. Some may be known already, and cost nothing."""
        calls = self.calls
        calls.limit = budget
        while (size := min(wanted, self.size + budget - calls.spent)) > self.size:
            with suppress(OutOfBudget):
                calls(space_filling(self.laws, self.seed, size).points)
                self.size = size
                continue
            # A batch raised, and its calls were lost. The points that were reached before it are kept.
            self.size = calls.known_start(space_filling(self.laws, self.seed, size).points)

    def _training(self) -> Training:
        """Return the design, and after it every other successful call for which there is room."""
        probes, values = self._checked(space_filling(self.laws, self.seed, self.size))
        if len(probes) < _FEWEST_FITTED and self.calls.failed().any():
            self.size = 0
            self.calls.give_up()
        if not len(probes):
            raise OutOfBudget
        points, all_values = (part[~self.calls.failed()] for part in self.calls.history())
        _, first = np.unique(np.vstack([probes.points, points]), axis=0, return_index=True)
        others = np.random.default_rng(0).permutation(first[first >= len(probes)]) - len(probes)
        # Calls that crowd along a few lines tell little for their cost in time.
        room = max(min(MOST_FITTED - len(probes), len(probes)), 0)
        others = others[:room]
        return Training(
            np.vstack([probes.points, points[others]]),
            np.vstack([values, all_values[others]]),
            probes.weights,
            self.calls.outputs,
        )

    def _next_stage(self) -> int:
        """Return the size at which the design should be fitted next."""
        size = max(100, 10 * len(self.laws))
        if self.fit is not None:
            size = max(size, 4 * self.size)
        if self.noise:
            size = max(size, 400)
        return size

    def grow(self, wanted: int, tolerance: float, budget: int) -> Outcome | None:
        """Grow the design by stages. Return an outcome if there is no reason to go on."""
        if not self.size:
            self._extend(min(budget // 2, 100), budget)
            self.measure_noise(partial(space_filling, self.laws, self.seed), budget)
        fitter = ProductFitter(self.laws, self.calls.progress.check)
        goal = max(0.7 * tolerance, 1.15 * self.noise)
        while True:
            reachable = min(wanted, self.size + budget - self.calls.spent)
            stage = self._next_stage()
            is_last = 2 * stage > reachable
            self._extend(reachable if is_last else stage, budget)
            training = self._training()
            scale = self.scale(training.design, training.values[: len(training.weights)])
            if not scale.varies:
                self._extend(min(4 * self.size, 4000), budget)
                if len(self._training().weights) > len(training.weights):
                    continue
                train = constant_train([law.support for law in self.laws], scale.mean, self.calls.outputs)
                return Outcome(train, 0.0, "Constant", training.design[:0], training.values[:0], scale, self.size)
            if self.fit is None or not np.array_equal(self.fit.training.points, training.points[:MOST_FITTED]):
                self.fit = fitter.best(training, goal)
                self.history += ((self.calls.count, self.fit.error),)
            if tolerance < self.fit.error <= goal and self.size >= 1000:
                return replace(self.outcome_of(self.fit, budget), reason="Stalled")
            if self.fit.error <= 0.7 * tolerance:
                outcome = self._confirmed(self.fit, tolerance, budget)
                if outcome is not None:
                    return outcome
            if is_last and len(self._training().weights) == len(training.weights):
                return None

    def outcome_of(self, fit: Fit, budget: int) -> Outcome:
        """Turn a fit into a train. What that changes is added to the errors at the calls left out."""
        bent = fit.bent_train()
        design = fit.training.design
        values = fit.training.values[: len(fit.residuals)]
        train = unbent_train(bent, fit.targets.bend, self.laws, fit.error, budget, self.calls.progress)
        change = fit.targets.values(fit.fitted[: len(design)]) - train.evaluate(design.points)
        residuals = fit.residuals + change
        scale = self.scale(design, values)
        error = relative_error(residuals, design.weights, scale)[0]
        return Outcome(train, error, "Budget", design, residuals, scale, len(design))

    def _confirmed(self, fit: Fit, tolerance: float, budget: int) -> Outcome | None:
        """Check a fit that seems good enough on fresh points, which then join the design."""
        known = self.size
        outcome = self.outcome_of(fit, budget)
        if outcome.error > 10 * tolerance and fit.targets.bend.power != 1:
            # The fit is good, but has no accurate train on the model's scale. A cross on the model would do no better.
            return outcome if free_calls(budget, fit.training.values[0].size) > 2 * budget else None
        edges = edge_probes(self.laws, fit.training.design, 1e-3 * CONFIRMING_CALLS / len(self.laws))
        if budget - self.calls.spent < _FEWEST_CONFIRMING + len(edges):
            edges = edges[:0]
        self._extend(known + CONFIRMING_CALLS, budget - len(edges))
        self.calls.limit = budget
        count = self.size - known
        if count < 10:
            return replace(outcome, reason="Unconfirmed") if outcome.error <= tolerance else None
        probes, values = self._checked(space_filling(self.laws, self.seed, self.size)[known:] + edges)
        residuals = values - outcome.train.evaluate(probes.points)
        scale = self.scale(probes, values)
        error, _ = relative_error(residuals, probes.weights, scale)
        if error > tolerance:
            return None
        is_sure = count >= _FEWEST_CONFIRMING and scale.carriers >= FEWEST_CARRIERS
        return Outcome(outcome.train, error, "Tolerance" if is_sure else "Unconfirmed", probes, residuals, scale, count)
