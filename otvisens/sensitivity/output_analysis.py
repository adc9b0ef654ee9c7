"""All that the runs tell of one output, each part computed when it is first asked for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal, TypeAlias

import numpy as np

from otvisens.data.designs.ranks import uniform_scores
from otvisens.sensitivity.estimate import FIRST, SHAPLEY, TOTAL, Bounded, shares
from otvisens.sensitivity.estimators.dispatch import Parts, estimate_parts, first_order_parts, fraction_of
from otvisens.sensitivity.estimators.fraction import FractionEffects
from otvisens.sensitivity.estimators.pairs import second_order
from otvisens.sensitivity.estimators.screening import ElementaryEffects, elementary_effects
from otvisens.sensitivity.response import FittedResponse, Players, trace, unit_of
from otvisens.sensitivity.setting import Setting
from otvisens.sensitivity.tails import HeavyTail, find_heavy_tail, hsic_indices, rank_features
from otvisens.sensitivity.truncation import Truncation, with_truncation
from otvisens.support.arrays import Array
from otvisens.surrogates.emulator import Emulator, fit_emulator

FEWEST_RUNS = 5
# This many components of a curve always get an emulator. Later ones get one while they can be predicted.
LEADING_COMPONENTS = 8
# Why nothing can be learnt of an output.
Obstacle: TypeAlias = Literal["few runs", "constant", "same inputs"]


@dataclass(frozen=True)
class Response:
    """An output, with a row for every run and NaN for a failed one.

    A number has one column, a class has a flag for each of its values, and a curve has its principal components. The
    `level` of a curve is its mean, and its `samples` are its values at a few times. Both are the values otherwise.
    """

    name: str
    kind: Literal["number", "class", "curve"]
    values: Array
    level: Array
    samples: Array
    # The variance of curves beyond their components, as a share of that within them.
    left_out: float = 0.0


def first_order_indices(setting: Setting, values: Array) -> Bounded:
    """Return the first-order indices of some columns together, from the runs alone."""
    return shares(first_order_parts(setting, values), np.eye(values.shape[1])[None], np.zeros(1))[0, FIRST]


class OutputAnalysis:
    """Indices have one column per input that was not set aside. `truncate` measures what some components leave out.

    `known` holds the emulators of the first components, if they were fitted before. Later ones are appended to it.
    """

    def __init__(
        self,
        response: Response,
        setting: Setting,
        truncate: Callable[[int], Truncation] | None = None,
        known: list[Emulator] | None = None,
    ) -> None:
        self.response = response
        self.setting = setting
        self.values = response.values[setting.rows]
        self.known = [] if known is None else known
        self._truncate = truncate
        self._parts: Parts | None = None

    @cached_property
    def obstacle(self) -> Obstacle | None:
        if len(self.values) < FEWEST_RUNS:
            return "few runs"
        if not (np.ptp(self.values, axis=0) > 1e-13 * np.abs(self.values).max(axis=0)).any():
            return "constant"
        if not np.ptp(self.setting.plan.points[self.setting.places], axis=0).any():
            return "same inputs"
        return None

    @property
    def has_indices(self) -> bool:
        """Runs that move one input at a time give elementary effects in their place."""
        return not self.obstacle and self.setting.method != "steps"

    def prepare(self, on_step: Callable[[int], object]) -> None:
        """Do the long work now. `on_step` is told often how many components are done, and may raise to stop it."""
        width = self.values.shape[1]
        self.emulators(on_step)
        if self.has_indices and self._parts is None:
            self._parts = estimate_parts(self.setting, replace(self.fitted, on_predict=lambda: on_step(width)))
        on_step(width + 1)

    # Emulators

    @property
    def is_emulated(self) -> bool:
        """Whether every component that deserves an emulator has one."""
        if self.obstacle or len(self.known) == self.values.shape[1]:
            return True
        is_minor = self.response.kind == "curve" and len(self.known) >= LEADING_COMPONENTS
        return is_minor and max(emulator.quality for emulator in self.known[-2:]) < 0.2

    def emulators(self, on_fit: Callable[[int], object] = lambda _: None) -> list[Emulator]:
        """Return one emulator per component. `on_fit` is told after each fit how many components are done."""
        while not self.is_emulated:
            done = len(self.known)
            variances = np.var(self.values / unit_of(self.values), axis=0)
            missed = 1e-5 * variances.sum() + variances[:done] @ [1 - emulator.quality for emulator in self.known]
            # A small component need not be predicted much better than the large ones were.
            enough = 0.1 * missed / variances[done] if done and variances[done] else 0.0
            column = np.ascontiguousarray(self.response.values[self.setting.learnt_rows, done])
            self.known.append(fit_emulator(self.setting.training, column, enough, partial(on_fit, done)))
        return self.known

    @cached_property
    def fitted(self) -> FittedResponse:
        return FittedResponse(self.setting.runs, self.emulators())

    @cached_property
    def _left_out(self) -> float:
        """The variance that has no emulator, as a share of that which has one."""
        variances = np.var(self.values / unit_of(self.values), axis=0)
        count = len(self.emulators())
        return float(variances.sum() * (1 + self.response.left_out) / variances[:count].sum() - 1)

    @property
    def unexplained(self) -> float:
        """The share of the variance that held-out predictions miss."""
        if self.obstacle:
            return np.nan
        return min((self.fitted.unexplained_share + self._left_out) / (1 + self._left_out), 1.0)

    @property
    def noise(self) -> float | None:
        """The share of the variance that differs between repeats of a run, if there are enough repeats to tell."""
        noise = self.fitted.noise
        return None if noise is None else min(float(trace(noise) / trace(self.fitted.variance)), 1.0)

    @property
    def quality(self) -> float:
        """The Q2 of the emulator, on the output's values."""
        return np.nan if self.obstacle else (1 - self.fitted.unexplained_share) / (1 + self._left_out)

    # Indices

    @property
    def parts(self) -> Parts:
        if self._parts is None:
            self._parts = estimate_parts(self.setting, self.fitted)
        return self._parts

    @cached_property
    def truncation(self) -> Truncation | None:
        return None if self._truncate is None else self._truncate(len(self.emulators()))

    def _overall(self, parts: Parts, players: Players) -> Bounded:
        left_out = np.array([self._left_out * trace(self.fitted.variance)])
        found = parts.indices(np.eye(len(self.emulators()))[None], left_out)
        if self.truncation is not None:
            found = with_truncation(found, self.truncation.overall(players), parts.are_ordered)
        return self.summing_to(found, np.array([1 - self.unexplained]))[0]

    def summing_to(self, found: Bounded, explained: Array) -> Bounded:
        """Scale the Shapley effects at each place to the explained share, which sampling errors make them miss."""
        value = found.value.copy()
        sums = found.value[:, SHAPLEY].sum(axis=1)
        if not self.parts.is_exact and (self.setting.method != "other law" or explained.min() > 0.9):
            value[:, SHAPLEY] *= (explained / np.where(sums > 0, sums, 1.0))[:, None]
        return Bounded(value, np.minimum(found.lower, value), np.maximum(found.upper, value))

    @cached_property
    def indices(self) -> Bounded:
        """The first-order indices, the totals and the Shapley effects, as three rows."""
        count = len(self.setting.plan.kept)
        if not self.has_indices:
            return Bounded.unknown((3, count))
        return self._overall(self.parts, [[k] for k in range(count)])

    def group_indices(self, groups: Players) -> Bounded:
        """Return the indices of groups. An input that is in no group takes part in the Shapley effects on its own."""
        if not self.has_indices:
            return Bounded.unknown((3, len(groups)))
        grouped = {k for group in groups for k in group}
        players = [*groups, *([k] for k in range(len(self.setting.plan.kept)) if k not in grouped)]
        if all(len(group) == 1 for group in groups):
            return self.indices[:, [group[0] for group in groups]]
        return self._overall(estimate_parts(self.setting, self.fitted, players), players)[:, : len(groups)]

    def pair_indices(self, indices: Bounded, is_exact: bool) -> Bounded:
        """Return the second-order indices as matrices, given the `indices` of the single inputs."""
        if not self.has_indices:
            return Bounded.unknown((len(self.setting.plan.kept),) * 2)
        if self.setting.method == "fraction":
            return fraction_of(self.setting, self.fitted.values).pair_shares()
        found = second_order(self.setting, self.fitted, indices.value[TOTAL] - indices.value[FIRST], is_exact)
        return found.map(lambda shares: shares / (1 + self._left_out))

    # Measures that need no emulator

    @cached_property
    def heavy_tail(self) -> HeavyTail | None:
        if not self.has_indices or self.response.kind == "class" or self.setting.method == "fraction":
            return None
        runs = self.setting.runs
        return find_heavy_tail(runs.centred(self.values) / unit_of(self.values), runs.weights)

    @cached_property
    def rank_indices(self) -> Bounded:
        if not self.has_indices:
            return Bounded.unknown((len(self.setting.plan.kept),))
        samples = self.response.samples[self.setting.rows]
        return first_order_indices(self.setting, uniform_scores(samples, self.setting.runs.weights))

    @cached_property
    def hsic(self) -> Bounded:
        if not self.has_indices:
            return Bounded.unknown((len(self.setting.plan.kept),))
        runs = self.setting.runs
        samples = self.response.samples[self.setting.rows]
        if self.response.kind == "class":
            return hsic_indices(runs, samples)
        return hsic_indices(runs, np.hstack([rank_features(column, runs.weights) for column in samples.T]))

    @cached_property
    def effects(self) -> ElementaryEffects:
        runs = self.setting.runs
        level = self.response.level[self.setting.rows]
        points = runs.points.copy()
        logarithmic = self.setting.plan.logarithmic
        points[:, logarithmic] = np.log(points[:, logarithmic])
        return elementary_effects(replace(runs, points=points), self.values, level, self.setting.steps)

    @cached_property
    def fraction_effects(self) -> FractionEffects | None:
        if not self.has_indices or self.setting.method != "fraction":
            return None
        values = self.values / unit_of(self.values)
        return fraction_of(self.setting, values).effects(values[~self.setting.corners])
