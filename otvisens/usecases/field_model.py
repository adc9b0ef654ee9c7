"""What the use cases with a curve for output share."""

import copy

import numpy as np
import openturns as ot

from otvisens.data.arguments import PointLike
from otvisens.data.checks import as_integer
from otvisens.data.convert import to_sample
from otvisens.data.domain import time_domain
from otvisens.data.sampling import draw_inputs
from otvisens.support.arrays import Array


def uniform_inputs(ranges: dict[str, tuple[float, float]]) -> ot.JointDistribution:
    distribution = ot.JointDistribution([ot.Uniform(*bounds) for bounds in ranges.values()])
    distribution.setDescription(list(ranges))
    return distribution


class FieldModel:
    """A use case with uniform inputs and curves for output. A subclass gives the formula in `_curves`."""

    def __init__(
        self, ranges: dict[str, tuple[float, float]], times: Array, time_name: str, outputs: list[str]
    ) -> None:
        self._times = times
        self._outputs = outputs
        self.dim = len(ranges)
        self.distribution = uniform_inputs(ranges)
        self.mesh = time_domain(times, time_name).to_mesh()
        # The function belongs to a copy that has no model: one that referred back to itself could not be pickled.
        without_model: FieldModel = copy.copy(self)
        self.model = ot.PythonPointToFieldFunction(self.dim, self.mesh, len(outputs), without_model._run_one)
        self.model.setInputDescription(list(ranges))
        self.model.setOutputDescription(outputs)

    def _curves(self, *inputs: Array) -> Array:
        """Return one curve per row. Each input comes as a column, with one row per run."""
        raise NotImplementedError

    def _run(self, points: Array) -> Array:
        columns = points.T[:, :, None]
        return self._curves(*columns).reshape(len(points), len(self._times), -1)

    def _run_one(self, point: PointLike) -> Array:
        """The model's function. Pickles of the model refer to it by this name."""
        return self._run(np.array([point], dtype=float))[0]

    def generate(self, size: int, seed: int = 0) -> tuple[ot.Sample, ot.ProcessSample]:
        """Run the model on random inputs.

        Parameters
        ----------
        size : int
            The number of runs, at least 1.
        seed : int, default 0
            The same seed gives the same runs. The global random generators are neither used nor changed.

        Returns
        -------
        inputSample : :class:`openturns.Sample`
            One row per run, drawn from ``distribution``.
        curves : :class:`openturns.ProcessSample`
            The output of each run, on ``mesh``.
        """
        generator = np.random.default_rng(as_integer(seed, "seed"))
        points = draw_inputs(self.distribution, as_integer(size, "size", 1), generator)
        curves = ot.ProcessSample(self.mesh, 0, len(self._outputs))
        for values in self._run(points):
            curves.add(to_sample(values, self._outputs))
        return to_sample(points, self.distribution.getDescription()), curves
