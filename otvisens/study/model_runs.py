"""Makes the runs of a study from a model."""

import numpy as np
import openturns as ot
from scipy.stats import qmc

from otvisens.data.arguments import ModelLike
from otvisens.data.convert import Table, is_of_class, to_sample
from otvisens.data.curves import Curves, without_empty_vertices
from otvisens.data.sampling import quantiles
from otvisens.execution.calls import ModelCalls
from otvisens.execution.models import as_model, input_names, model_job, outputs_of
from otvisens.execution.runner import Runner
from otvisens.support.arrays import Array
from otvisens.support.progress import Progress
from otvisens.support.warn import warn

# A batch that raises is made again, so more calls than runs may be needed.
_MOST_CALLS_PER_RUN = 8


def design_of(distribution: ot.Distribution, size: int, seed: int) -> Array:
    """Map a scrambled Sobol' sequence to the distribution. A larger design starts with the smaller one."""
    count = distribution.getDimension()
    uniform = qmc.Sobol(count, seed=seed).random_base2((size - 1).bit_length())[:size].clip(1e-9, 1 - 1e-9)
    if count > 1 and not distribution.hasIndependentCopula():
        # The copula ties the ranks, so that discrete marginals need no transformation of their own.
        is_joint = is_of_class(distribution, "JointDistribution")
        law = distribution.getCopula() if is_joint else distribution
        mapped = np.array([law.computeSequentialConditionalQuantile(row) for row in to_sample(uniform)])
        if not is_joint:
            return mapped
        uniform = mapped.clip(1e-12, 1 - 1e-12)
    return np.column_stack([quantiles(distribution.getMarginal(k), column) for k, column in enumerate(uniform.T)])


def model_calls(model: ModelLike, distribution: ot.Distribution, runner: Runner) -> ModelCalls:
    model = as_model(model)
    outputs = outputs_of(model)
    if model.getInputDimension() != distribution.getDimension():
        raise ValueError(
            f"the model has {model.getInputDimension()} inputs but the distribution has {distribution.getDimension()}"
        )
    names = input_names(distribution.getDescription(), model.getInputDescription())
    return ModelCalls(model_job(model, names, tolerant=False), runner, names, outputs)


def as_outputs(calls: ModelCalls, values: Array) -> Table | Curves:
    outputs = calls.outputs
    if outputs.domain is None:
        return Table(values[:, 0], outputs.names)
    return without_empty_vertices(Curves(values, outputs.domain, outputs.names, None))


def warn_of_failed_calls(calls: ModelCalls) -> None:
    if calls.messages:
        warn(f"the model failed at {calls.failed().sum():,} of its {calls.count:,} calls: {calls.cause()}")


def run_model(
    model: ModelLike, distribution: ot.Distribution, size: int, seed: int, runner: Runner
) -> tuple[Table, Table | Curves]:
    calls = model_calls(model, distribution, runner)
    points = design_of(distribution, size, seed)
    calls.limit = _MOST_CALLS_PER_RUN * max(size, 30)
    with Progress(size, "calls") as calls.progress:
        values = calls(points)
    if not np.isfinite(values).any():
        calls.give_up()
    warn_of_failed_calls(calls)
    return Table(points, calls.input_names), as_outputs(calls, values)
