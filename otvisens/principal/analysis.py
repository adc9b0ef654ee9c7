"""The settings and cached results behind a principal parameterization."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import TypeAlias

import numpy as np

from otvisens.data import checks
from otvisens.data.arguments import Variable, Variables
from otvisens.execution.models import Outputs
from otvisens.principal.conditioned_train import ConditionedTrain
from otvisens.principal.numerics.display_grid import DisplayGrid, display_grid
from otvisens.principal.numerics.graph_indices import (
    MAXIMUM_GRAPH_INPUTS,
    GraphIndices,
    KnownIndices,
    leading_inputs,
    train_indices,
    with_known,
)
from otvisens.principal.numerics.manifold import Manifold
from otvisens.principal.numerics.scalar_train import with_mesh_axis
from otvisens.support.arrays import Array
from otvisens.support.memo import Memo
from otvisens.support.numbers import value_text
from otvisens.support.public_object import State, analysis_of
from otvisens.support.warn import listing
from otvisens.tensor.numerics.axis import Support
from otvisens.tensor.numerics.train import Train
from otvisens.tensor.tensor_train_algorithm import TensorTrainAlgorithm
from otvisens.tensor.tensor_train_result import TensorTrainResult, fixed_values, train_of, warn_of_tails
from otvisens.tensor.tensor_train_sobol_indices import warn_if_rough

# Values at which to fix inputs, which are given by position, by name, or both ways.
FixedValues: TypeAlias = Mapping[int, float] | Mapping[str, float] | Mapping[int | str, float]


def check_input_count(variables: tuple[int, ...]) -> None:
    if len(variables) > 3:
        raise ValueError(f"a manifold has 1 to 3 inputs, got {len(variables)}")


class PrincipalAnalysis:
    """A train, or the algorithm that builds it, seen at one resolution and with some inputs fixed.

    Inputs keep their numbers in the whole model whichever of them are fixed. Results are computed on demand, and again
    if the resolution or the algorithm's result has changed. `whole_memo` caches the whole model, so that an analysis
    can share that work with those conditioned from it.
    """

    # A study gives its own indices of each output, so that its graph agrees with its tables.
    known_indices: Callable[[int], KnownIndices | None] | None = None
    # A train knows numbers alone, so a study gives the texts that they stand for.
    categories: Mapping[int, tuple[str, ...]] = MappingProxyType({})

    def __init__(
        self,
        source: TensorTrainAlgorithm | TensorTrainResult,
        resolution: int,
        fixed: Mapping[int, float] | None = None,
        whole_memo: Memo | None = None,
    ) -> None:
        self.source = source
        self.resolution = resolution
        self.fixed = dict(fixed or {})
        self._whole_memo = whole_memo or Memo()
        self._conditioned_memo = Memo()

    def state(self) -> State:
        known = None
        if self.known_indices is not None:
            _, output_names = self.source_names()
            known = [self.known_indices(output) for output in range(len(output_names))]
        settings = {"resolution": self.resolution, "fixed": self.fixed, "categories": dict(self.categories)}
        return {"source": self.source, "known indices": known, **settings}

    @classmethod
    def restored(cls, state: State) -> "PrincipalAnalysis":
        analysis = cls(state["source"], state["resolution"], state["fixed"])
        analysis.categories = state.get("categories", {})
        if state["known indices"] is not None:
            analysis.known_indices = state["known indices"].__getitem__
        return analysis

    # The train

    def result(self) -> TensorTrainResult:
        return self.source if isinstance(self.source, TensorTrainResult) else self.source.getResult()

    def run(self) -> None:
        if isinstance(self.source, TensorTrainAlgorithm):
            self.source.run()
        self._conditioned()

    def _whole(self) -> ConditionedTrain:
        result = self.result()

        def build() -> ConditionedTrain:
            warn_if_rough(result)
            return ConditionedTrain(with_mesh_axis(train_of(result)), self.resolution)

        # The analyses that share this memo may differ in resolution, so each resolution is a stage of its own.
        return self._whole_memo.get(f"resolution {self.resolution}", result, build)

    def _conditioned(self) -> ConditionedTrain:
        whole = self._whole()
        if not self.fixed:
            return whole
        return self._conditioned_memo.get("train", whole, lambda: whole.fix(self.fixed))

    # Inputs and outputs

    def input_names(self) -> tuple[str, ...]:
        """Return the names of all inputs, followed by that of a field's time."""
        return self._whole().names

    def output_names(self) -> tuple[str, ...]:
        return self._whole().train.outputs.names

    def source_names(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Return the names of the model's inputs and outputs, without building the train."""
        if isinstance(self.source, TensorTrainResult):
            train = train_of(self.source)
            return train.names, train.outputs.names
        algorithm = analysis_of(self.source)
        return algorithm.input_names, algorithm.calls.outputs.names

    def support(self, variable: int) -> Support:
        return self._whole().train.axes[variable].support

    def grid(self, variable: int) -> DisplayGrid:
        return display_grid(variable, self._whole().train.axes[variable], self.resolution)

    def whole_train(self) -> Train:
        """Return the train before any input is fixed. A field's time is its last input."""
        return self._whole().train

    def total_indices(self, output: int) -> Array:
        return self._conditioned().total_indices(output)

    def free_inputs(self) -> list[int]:
        return self._conditioned().free

    def leading_inputs(self, count: int, output: int) -> list[int]:
        """Return up to `count` free inputs of largest total index, in the model's order. Time comes last, unranked."""
        train = self._conditioned()
        totals = train.total_indices(output)[train.free]
        if self.has_free_time():
            totals[-1] = -1.0
        return [train.free[k] for k in leading_inputs(totals, count)]

    def has_free_time(self) -> bool:
        if train_of(self.result()).outputs.domain is None:
            return False
        time = len(self.input_names()) - 1
        free = self.free_inputs()
        return time in free and len(free) > 1

    def find_free_inputs(self, inputs: Variables) -> tuple[int, ...]:
        """Return the numbers of the inputs that a user gave. There must be at least one, and none may be fixed."""
        names = self.input_names()
        variables = checks.variable_indices(inputs, names)
        for variable in variables:
            if variable in self.fixed:
                raise ValueError(
                    f"the input {names[variable]!r} is fixed at {self.fixed[variable]:g}, so it has no effect to show"
                )
        if not variables:
            raise ValueError("inputs is empty: name at least one input")
        return variables

    def find_output(self, marginal: Variable) -> int:
        return checks.variable_index(marginal, self.output_names(), "marginal")

    # Conditioning

    def condition(self, values: FixedValues) -> "PrincipalAnalysis":
        """Return the analysis with these inputs fixed as well."""
        train = self._whole().train
        added = fixed_values(train, values)
        warn_of_tails(self.result(), added)
        # The old and new values are checked together, because they must leave an input free.
        fixed = fixed_values(train, self.fixed | added)
        return self._with_fixed(fixed)

    def _with_fixed(self, fixed: Mapping[int, float]) -> "PrincipalAnalysis":
        analysis = PrincipalAnalysis(self.source, self.resolution, fixed, self._whole_memo)
        analysis.categories = self.categories
        return analysis

    def is_mostly_level(self, output: int) -> bool:
        """Tell whether the mean of a curve or a field carries most of the variance that the inputs cause."""
        train = train_of(self.result())
        of_mean = np.hypot.reduce(train.centred.head[:, :, output] @ train.outputs.weights)
        return bool(of_mean > 0.5**0.5 * train.pooled_deviations[output])

    def averaged(self) -> "PrincipalAnalysis":
        """Return the analysis of the mean of a curve or a field, in whose shapes only the inputs interact."""
        train = train_of(self.result())
        head = np.einsum("rvo,v->ro", train.head, train.outputs.weights)[:, None]
        mean = replace(train, head=head, outputs=Outputs(train.outputs.names), noise=0.0)
        analysis = PrincipalAnalysis(TensorTrainResult(mean), self.resolution, self.fixed)
        analysis.categories = self.categories
        return analysis

    def swept(self, variable: int, count: int) -> list["PrincipalAnalysis"]:
        """Return the analysis with one input fixed at each of up to `count` values, which span its drawn range."""
        grid = self.grid(variable)
        values = grid.nodes[np.unique(np.linspace(*grid.likely_ends, count).round().astype(int))]
        return [self._with_fixed(self.fixed | {variable: value}) for value in values.tolist()]

    def condition_text(self) -> str:
        """Describe the fixed inputs, as in "p = 0.5, w = 0.3". With none, this does not build the train."""
        if not self.fixed:
            return ""
        names = self.input_names()
        settings = (f"{names[k]} = {self.value_text(k, value, 4)}" for k, value in self.fixed.items())
        return listing(settings, 4)

    def value_text(self, variable: int, value: float, digits: int = 3) -> str:
        if variable in self.categories:
            return self.categories[variable][round(value)]
        return value_text(value, float(np.ptp(self.support(variable).nodes)), digits)

    # Results

    def manifold(self, variables: tuple[int, ...], output: int) -> Manifold:
        return self._manifold(variables, (output,), joint=False)

    def joint_manifold(self, variables: tuple[int, ...], outputs: tuple[int, ...]) -> Manifold:
        return self._manifold(variables, outputs, joint=True)

    def _manifold(self, variables: tuple[int, ...], outputs: tuple[int, ...], joint: bool) -> Manifold:
        check_input_count(variables)
        conditioned = self._conditioned()
        names = tuple(conditioned.train.outputs.names[k] for k in outputs)
        return Manifold(
            embedding=conditioned.embedding(variables, outputs, joint),
            output_name=listing(names, 5),
            condition=self.condition_text(),
            joint_outputs=names if joint else (),
            unconditioned=conditioned.whole.embedding(variables, outputs, joint) if conditioned.whole else None,
            categories=dict(self.categories),
            has_time=self.has_free_time() and len(self.input_names()) - 1 not in variables,
        )

    def graph_indices(self, output: int) -> GraphIndices:
        conditioned = self._conditioned()
        whole = self._whole()
        train = conditioned.scalar_train(output)
        if not train.deviation:
            name = whole.train.outputs.names[output]
            raise ValueError(f"{name} has no variance, so there are no indices to share it out")
        has_time = self.has_free_time()
        input_count = len(whole.names) - 1 if has_time else len(whole.names)
        shown = list(range(input_count))
        if len(shown) > MAXIMUM_GRAPH_INPUTS:
            # An input keeps its place in the graph if it matters either before or after conditioning.
            totals = np.maximum(whole.total_indices(output), conditioned.total_indices(output))
            shown = leading_inputs(totals[shown], MAXIMUM_GRAPH_INPUTS)
        indices = train_indices(train, whole.names, self.fixed, shown, has_time)
        if self.fixed or self.known_indices is None:
            return indices
        known = self.known_indices(output)
        return indices if known is None else with_known(indices, known)
