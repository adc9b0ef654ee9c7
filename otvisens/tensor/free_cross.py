"""A train of bent outputs, turned back into a train of the outputs by a cross that calls no model."""

import math
from collections.abc import Sequence

import numpy as np

from otvisens.execution.calls import ModelCalls
from otvisens.execution.models import points_as_arguments
from otvisens.execution.runner import Job, Runner
from otvisens.execution.workers import BatchResult
from otvisens.support.arrays import Array
from otvisens.support.progress import Progress
from otvisens.tensor.numerics.cross import AdaptiveCross
from otvisens.tensor.numerics.law import InputLaw
from otvisens.tensor.numerics.output_scales import Bend
from otvisens.tensor.numerics.train import Train

_FEWEST_CALLS = 40_000
_USUAL_CALLS = 300_000
_MOST_CALLS = 1_000_000
_MOST_VALUES = 50_000_000


def free_calls(budget: int, width: int) -> int:
    """Return how often a surrogate of `width` values may be evaluated. That grows with the model's `budget`."""
    usual = np.clip(30 * budget, _FEWEST_CALLS, _USUAL_CALLS)
    wanted = max(usual, min(4 * budget, _MOST_CALLS))
    affordable = int(min(wanted, _MOST_VALUES // width))
    return max(affordable, 5000)


def unbent_train(
    train: Train, bend: Bend, laws: Sequence[InputLaw], error: float, budget: int, progress: Progress
) -> Train:
    """Aim well below the train's own `error`."""
    if bend.power == 1:
        return train
    train, _ = train.rounded(min(error, 1.0) / 10)

    def evaluate(points: Array) -> BatchResult:
        if budget:
            progress.check()
        return bend.undone(train.evaluate(points)).reshape(len(points), -1), []

    calls = ModelCalls(Job("train", evaluate, points_as_arguments, None, 4096), Runner(), train.names, train.outputs)
    cross = AdaptiveCross(calls, laws, 0)
    cross.refine_within(min(error, 1.0) / 5, free_calls(budget, math.prod(train.outputs.shape)))
    assert cross.state is not None
    return cross.state.best_train
