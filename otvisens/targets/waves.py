"""Spends a budget of calls on a target, in batches, each placed by what the earlier ones have shown."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import openturns as ot

from otvisens.data.convert import Table
from otvisens.execution.calls import ModelCalls, OutOfBudget
from otvisens.study.analysis import StudyAnalysis, StudySettings
from otvisens.study.model_runs import as_outputs, design_of, warn_of_failed_calls
from otvisens.study.quantities.given import as_given, order_of, read_all
from otvisens.study.space.input_space import normal_sequence, stated_space
from otvisens.study.space.user_points import whole_points
from otvisens.support.arrays import Array
from otvisens.support.defaults import default
from otvisens.support.progress import Progress
from otvisens.support.warn import already_said
from otvisens.targets.target import Target

FEWEST_CALLS = 10


@dataclass(frozen=True)
class Schedule:
    """The first batch has `sampled` draws from the law, and `spread` ones from a wider law. `batches` more follow."""

    size: int
    sampled: int
    spread: int
    batches: int


def _study_of(calls: ModelCalls, law: ot.Distribution, sampled: int, seed: int) -> StudyAnalysis:
    points, values = calls.history()
    settings = StudySettings(float(default("EnsembleStudy-MinimumQ2")), law, seed=seed)
    settings = replace(settings, chosen=tuple(range(sampled, len(points))))
    outputs = as_outputs(calls, values.copy())
    given, beside = as_given(Table(points.copy(), calls.input_names), outputs, None)
    # The model's inputs are what its law says, and its outputs are numbers, so nothing is guessed of either.
    roles = dict.fromkeys(calls.input_names, "Number")
    runs, *others = read_all(given, beside, roles, None, settings.counted_weights(len(points)))
    return StudyAnalysis(runs, replace(settings, quantities=order_of(outputs, [runs, *others])), others)


def _spread_points(law: ot.Distribution, size: int, seed: int) -> Array:
    """Return draws from a wider law, which show the tails, and every value of a discrete input however rare."""
    space = stated_space(law)
    widening = np.sqrt(1 + min(14 / space.count, 4.0))
    points = space.points(np.clip(widening * normal_sequence(size, space.dimension, seed + 1), -5.0, 5.0))
    generator = np.random.default_rng(seed)
    for k, margin in enumerate(space.margins):
        if margin.is_discrete and len(margin.values) <= size:
            points[:, k] = generator.permutation(np.resize(margin.values, size))
    return points


def _can_learn(target: Target) -> bool:
    """Until some outputs differ, there is no emulator to ask."""
    return not all(output.obstacle for output in target.study.outputs())


def run_in_waves(
    calls: ModelCalls, law: ot.Distribution, schedule: Schedule, seed: int, target_of: Callable[[StudyAnalysis], Target]
) -> StudyAnalysis:
    """Return the study of all the calls. It stops early once three batches in a row have left the answer settled."""
    calls.limit = schedule.size
    law.setDescription(list(calls.input_names))
    first = design_of(law, schedule.sampled, seed)
    sampled = len(np.unique(first, axis=0))
    points = np.vstack([first, _spread_points(law, schedule.spread, seed)]) if schedule.spread else first
    settled = 0
    study = None
    with Progress(schedule.size, "calls") as calls.progress, suppress(OutOfBudget), already_said():
        for left in range(schedule.batches, -1, -1):
            calls(points[: calls.limit - calls.spent])
            study = _study_of(calls, law, sampled, seed)
            size = math.ceil((calls.limit - calls.spent) / max(left, 1))
            if size <= 0:
                break
            target = target_of(study)
            if not _can_learn(target):
                points = _spread_points(law, size, seed + left)
                continue
            settled = settled + 1 if target.is_settled() else 0
            if settled > 2:
                break
            points = whole_points(study, target.next_points(size))
    if calls.failed().all():
        calls.give_up()
    warn_of_failed_calls(calls)
    if study is None or study.runs.ensemble.size < calls.count:
        with already_said():
            study = _study_of(calls, law, sampled, seed)
    if calls.runner.store is not None:
        study.runs.protect([calls.runner.store])
    return study
