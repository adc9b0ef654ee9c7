"""Runs of a model on a grid over a distribution or an interval."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import openturns as ot

from ..base.arrays import Array
from ..base.convert import Table
from ..base.models import ArrayModel, input_names, outputs_of
from ..base.progress import Progress, Stopped
from ..base.sampling import quantiles
from ..base.warn import counted, warn
from .behaviours import Behaviours
from .design import PERIODIC, Axis, full_grid
from .levels import GridRequest, common_size, mid_shares

_BATCHES = 50
_SMALLEST_BATCH = 64
_MOST_VALUES = 2**29


def _likely_values(marginal: ot.Distribution) -> Array:
    """A discrete law's values, without the far tail of an unbounded one."""
    values, extent = np.ravel(marginal.getSupport()), marginal.getRange()
    bounded = extent.getFiniteLowerBound()[0] and extent.getFiniteUpperBound()[0]
    return values if bounded else values[np.array(marginal.getProbabilities()) >= 1e-3]


class ModelGrid:
    """Keeps the runs of its last grid, so that an interrupted one goes on."""

    def __init__(self, model: Any, inputs: Any) -> None:
        self.model, self.outputs = ArrayModel(model), outputs_of(model)
        if not isinstance(inputs, ot.Interval | ot.Distribution | ot.DistributionImplementation):
            raise TypeError(
                f"a model needs an ot.Distribution or an ot.Interval of inputs, got {type(inputs).__name__}"
            )
        if inputs.getDimension() != model.getInputDimension():
            raise ValueError(
                f"the model has {model.getInputDimension()} inputs but their range has {inputs.getDimension()}"
            )
        self._marginals: list[Any] = [inputs.getMarginal(k) for k in range(inputs.getDimension())]
        if isinstance(inputs, ot.Interval):
            if inputs.isEmpty() or not all([*inputs.getFiniteLowerBound(), *inputs.getFiniteUpperBound()]):
                raise ValueError("the interval must be bounded and not empty")
            self.names = input_names(model.getInputDescription())
        else:
            if inputs.getDimension() > 1 and not inputs.hasIndependentCopula():
                warn("the inputs are dependent, but the grid follows their marginals: some of its cells are unlikely")
            self.names = input_names(inputs.getDescription(), model.getInputDescription())
        self._points, self._values, self._done = np.empty((0, 0)), np.empty((0, 0, 0)), 0
        self._errors: list[Exception] = []

    def _available(self, axis: int) -> float:
        marginal = self._marginals[axis]
        if isinstance(marginal, ot.Interval):
            return math.inf if marginal.getVolume() else 1
        return (marginal.isDiscrete() and len(_likely_values(marginal))) or math.inf

    def _levels(self, axis: int, size: int, periodic: bool) -> Array:
        marginal = self._marginals[axis]
        if isinstance(marginal, ot.Interval):
            ends = marginal.getLowerBound()[0], marginal.getUpperBound()[0]
            return np.unique(np.linspace(*ends, size, endpoint=not periodic) if size > 1 else np.mean(ends))
        whole = self._available(axis) <= size
        return np.unique(_likely_values(marginal) if whole else quantiles(marginal, mid_shares(size)))

    def points(self, request: GridRequest, kinds: Mapping[int, int]) -> Array:
        available = [self._available(k) for k in range(len(self.names))]
        size = common_size(request, available)
        if size < 3 and any(request.is_free(k) and most > size for k, most in enumerate(available)):
            raise ValueError(
                f"{request.budget:,} calls do not give 3 levels to each of {len(available)} inputs: choose the grid "
                "with setGridSize(), hold some inputs with setGridLevels(), or pass the runs of a random design instead"
            )
        axes = [
            Axis(
                name, np.array(given) if given else self._levels(k, request.sizes[k] or size, kinds.get(k) == PERIODIC)
            )
            for k, (name, given) in enumerate(zip(self.names, request.levels, strict=True))
        ]
        return full_grid(axes, min(request.limit, _MOST_VALUES // math.prod(self.outputs.shape))).points()

    def _evaluate(self, points: Array) -> Array:
        """A point at which the model raises is a failed run. Finding it costs its batch a second time."""
        try:
            return self.model(points).reshape(len(points), *self.outputs.shape)
        except Exception as error:
            if len(points) == 1:
                self._errors.append(error)
                return np.full((1, *self.outputs.shape), np.nan)
        return np.concatenate([self._evaluate(point[None]) for point in points])

    def run(self, points: Array, progress: Progress) -> tuple[Table, Behaviours]:
        if not np.array_equal(points, self._points):
            self._points, self._values, self._done = points, np.empty((len(points), *self.outputs.shape)), 0
        batch, self._errors = max(_SMALLEST_BATCH, len(points) // _BATCHES), []
        while self._done < len(points):
            try:
                progress.check()
            except Stopped:
                raise RuntimeError(
                    f"stopped after {self._done:,} of {len(points):,} calls: run() goes on from here"
                ) from None
            part = slice(self._done, self._done + batch)
            self._values[part] = self._evaluate(points[part])
            self._done = min(self._done + batch, len(points))
            progress.advance(self._done)
        if len(self._errors) == len(points):
            self._done = 0
            raise self._errors[0]
        if self._errors:
            warn(f"the model raised at {counted(len(self._errors), 'point')}, first with {self._errors[0]!r}")
        return Table(points, self.names), Behaviours(self._values, self.outputs)
