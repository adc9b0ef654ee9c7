"""Runs a model on a grid over a distribution or an interval."""

import math
from collections.abc import Container
from dataclasses import dataclass, field

import numpy as np
import openturns as ot

from otvisens.data.arguments import ModelLike
from otvisens.data.convert import Table
from otvisens.data.ensemble import Ensemble
from otvisens.data.sampling import quantiles
from otvisens.execution.models import Outputs, as_model, input_names, model_job, model_of, outputs_of
from otvisens.execution.runner import Job, Runner
from otvisens.regions.numerics.design import Axis, full_grid
from otvisens.regions.numerics.levels import GridRequest, common_size, mid_shares
from otvisens.regions.numerics.run_outputs import RunOutputs
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.support.progress import Progress, Stopped
from otvisens.support.public_object import State
from otvisens.support.state import stored
from otvisens.support.warn import counted, warn

# The outputs of a whole grid must fit in 4 GiB.
_MOST_VALUES = 2**29


def _likely_values(marginal: ot.Distribution) -> Array:
    """Return a discrete law's values, without the far tail of an unbounded one."""
    values = np.ravel(marginal.getSupport())
    extent = marginal.getRange()
    bounded = extent.getFiniteLowerBound()[0] and extent.getFiniteUpperBound()[0]
    return values if bounded else values[np.array(marginal.getProbabilities()) >= 1e-3]


def _value_count(marginal: ot.Distribution | ot.Interval) -> float:
    """Return how many values an input can take, which is infinite if it is continuous."""
    if isinstance(marginal, ot.Interval):
        return math.inf if marginal.getVolume() else 1
    if marginal.isDiscrete():
        return len(_likely_values(marginal)) or math.inf
    return math.inf


def _levels(marginal: ot.Distribution | ot.Interval, size: int, periodic: bool) -> Array:
    """Return up to `size` levels: evenly spaced over an interval, and equally likely under a distribution."""
    if isinstance(marginal, ot.Interval):
        ends = marginal.getLowerBound()[0], marginal.getUpperBound()[0]
        if size > 1:
            return np.unique(np.linspace(*ends, size, endpoint=not periodic))
        return np.unique(np.mean(ends))
    if _value_count(marginal) <= size:
        return np.unique(_likely_values(marginal))
    return np.unique(quantiles(marginal, mid_shares(size)))


@stored("grid calls")
@dataclass
class GridCalls:
    """The model's `values` at the `points` of one grid, as far as they are `done`."""

    points: Array = field(default_factory=lambda: np.empty((0, 0)))
    values: Array = field(default_factory=lambda: np.empty((0, 0)))
    done: Mask = field(default_factory=lambda: np.empty(0, dtype=bool))


@dataclass
class ModelOnGrid:
    """A model and the range of each input. It keeps the calls of its last grid, so that an interrupted one goes on."""

    job: Job
    input_names: tuple[str, ...]
    marginals: list[ot.Distribution | ot.Interval]
    layout: Outputs
    calls: GridCalls = field(default_factory=GridCalls)

    def state(self) -> State:
        model = model_of(self.job)
        return {
            "model": model,
            "names": self.input_names,
            "marginals": self.marginals,
            "layout": self.layout,
            "calls": self.calls,
        }

    @classmethod
    def restored(cls, state: State) -> "ModelOnGrid":
        job = model_job(state["model"], state["names"], tolerant=True)
        return cls(job, state["names"], state["marginals"], state["layout"], state["calls"])

    def points(self, request: GridRequest, periodic: Container[int]) -> Array:
        """Return the points of the grid that the user asks for, the first input varying slowest."""
        available = [_value_count(marginal) for marginal in self.marginals]
        free_size = common_size(request, available)
        if free_size < 3 and any(request.is_free(k) and most > free_size for k, most in enumerate(available)):
            raise ValueError(
                f"{request.budget:,} calls do not give 3 levels to each of {len(available)} inputs: choose the grid "
                "with setGridSize(), hold some inputs with setGridLevels(), or pass the runs of a random design instead"
            )
        axes = []
        for k, name in enumerate(self.input_names):
            if request.levels[k]:
                levels = np.array(request.levels[k])
            else:
                levels = _levels(self.marginals[k], request.sizes[k] or free_size, k in periodic)
            axes.append(Axis(name, levels))
        cells_in_memory = _MOST_VALUES // math.prod(self.layout.shape)
        return full_grid(axes, min(request.limit, cells_in_memory)).points()

    def run(self, points: Array, runner: Runner, progress: Progress) -> tuple[Ensemble, RunOutputs]:
        """Call the model at those of the points that are not done yet."""
        if not np.array_equal(points, self.calls.points):
            values = np.empty((len(points), math.prod(self.layout.shape)))
            self.calls = GridCalls(points, values, np.zeros(len(points), dtype=bool))
        calls = self.calls
        pending = np.flatnonzero(~calls.done)

        def deliver(rows: IntArray, values: Array) -> None:
            calls.values[pending[rows]] = values
            calls.done[pending[rows]] = True
            progress.advance(int(np.count_nonzero(calls.done)))

        try:
            errors = runner.run(self.job, points[pending], deliver, lambda _: progress.check())
        except Stopped:
            raise RuntimeError(
                f"stopped after {calls.done.sum():,} of {len(points):,} calls: run() goes on from here"
            ) from None
        if len(errors) == len(points):
            calls.done[:] = False
            raise ValueError(f"the model raised at every point of the grid, with {errors[0]}")
        if errors:
            warn(f"the model raised at {counted(len(errors), 'point')}, for one with {min(errors)}")
        outputs = RunOutputs(calls.values.reshape(len(points), *self.layout.shape), self.layout)
        return Ensemble(len(points), Table(points, self.input_names)), outputs


def as_model_on_grid(model: ModelLike, inputs: ot.Distribution | ot.Interval) -> ModelOnGrid:
    """Check the user's model and the range of its inputs."""
    model = as_model(model)
    layout = outputs_of(model)
    if not isinstance(inputs, ot.Interval | ot.Distribution | ot.DistributionImplementation):
        raise TypeError(f"a model needs an ot.Distribution or an ot.Interval of inputs, got {type(inputs).__name__}")
    if inputs.getDimension() != model.getInputDimension():
        raise ValueError(
            f"the model has {model.getInputDimension()} inputs but their range has {inputs.getDimension()}"
        )
    marginals = [inputs.getMarginal(k) for k in range(inputs.getDimension())]
    if isinstance(inputs, ot.Interval):
        if inputs.isEmpty() or not all([*inputs.getFiniteLowerBound(), *inputs.getFiniteUpperBound()]):
            raise ValueError("the interval must be bounded and not empty")
        names = input_names(model.getInputDescription())
    else:
        if inputs.getDimension() > 1 and not inputs.hasIndependentCopula():
            warn("the inputs are dependent, but the grid follows their marginals: some of its cells are unlikely")
        names = input_names(inputs.getDescription(), model.getInputDescription())
    return ModelOnGrid(model_job(model, names, tolerant=True), names, marginals, layout)
