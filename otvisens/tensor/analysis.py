"""The state of a TensorTrainAlgorithm: its settings, the calls that it has paid for, and its latest train."""

from collections.abc import Sequence
from dataclasses import dataclass

import openturns as ot

from otvisens.execution.callbacks import Callbacks
from otvisens.execution.calls import ModelCalls, OutOfBudget
from otvisens.support.progress import Progress
from otvisens.support.warn import warn
from otvisens.tensor.approximation import Approximation, Provenance
from otvisens.tensor.marginals import MarginalLaw, as_law
from otvisens.tensor.messages import advice, failure_note
from otvisens.tensor.numerics.cross import AdaptiveCross
from otvisens.tensor.numerics.design import space_filling
from otvisens.tensor.numerics.margins import Margins, measure_margins
from otvisens.tensor.numerics.validation import Outcome
from otvisens.tensor.search import Search


@dataclass
class TrainAnalysis:
    """Builds a model's train on demand. Change the settings through the `set_` methods, which drop what is stale.

    After a new tolerance or budget, the search goes on from where it was. After any other setting it starts over,
    though the calls stay known.
    """

    marginals: Sequence[ot.Distribution]
    calls: ModelCalls
    callbacks: Callbacks
    tolerance: float
    budget: int
    seed: int
    periodic_inputs: tuple[int, ...] = ()
    bin_count: int = 0
    search: Search | None = None
    latest: Approximation | None = None

    @property
    def input_names(self) -> tuple[str, ...]:
        return self.calls.input_names

    def set_tolerance(self, tolerance: float) -> None:
        self.tolerance = tolerance
        self.latest = None

    def set_budget(self, budget: int) -> None:
        self.budget = budget
        self.latest = None

    def set_seed(self, seed: int) -> None:
        self.seed = seed
        self._start_over()

    def set_periodic_inputs(self, inputs: tuple[int, ...]) -> None:
        for k in inputs:
            # This raises now, and not during the run, if the input is unbounded.
            as_law(self.marginals[k], self.input_names[k], periodic=True)
        self.periodic_inputs = inputs
        self._start_over()

    def set_bin_count(self, bin_count: int) -> None:
        self.bin_count = bin_count
        self._start_over()

    def _start_over(self) -> None:
        self.search = None
        self.latest = None

    def approximation(self) -> Approximation:
        """Return the train for the present settings. Unlike `run`, this does not resume a run that was stopped."""
        if self.latest is None:
            self.run()
        assert self.latest is not None
        return self.latest

    def run(self) -> None:
        if self.latest is not None and self.latest.provenance.reason != "Stopped":
            return
        calls = self.calls
        if self.search is None:
            self.search = self._new_search()
        search = self.search
        try:
            with self.callbacks.progress(self.budget, "calls") as calls.progress:
                outcome = search.run(self.tolerance, self.budget)
        except OutOfBudget:
            raise ValueError(
                f"earlier runs used {calls.spent:,} calls, which leaves too little of the budget of {self.budget:,}: "
                "raise setMaximumCallsNumber()"
            ) from None
        finally:
            calls.progress = Progress()
        failures = ""
        unknown_share = 0.0
        if calls.failed().any():
            failures, unknown_share = failure_note(calls, space_filling(search.laws, self.seed, search.design.size))
        margins = _margins(outcome, unknown_share)
        provenance = Provenance(
            calls.spent, outcome.error, outcome.reason, search.errors_so_far(), self.tolerance, margins
        )
        self.latest = Approximation(outcome.train, provenance)
        self._warn_about(outcome, search.design.noise, failures)

    def laws(self) -> list[MarginalLaw]:
        return [
            as_law(marginal, name, k in self.periodic_inputs, self.bin_count)
            for k, (marginal, name) in enumerate(zip(self.marginals, self.input_names, strict=True))
        ]

    def _new_search(self) -> Search:
        laws = self.laws()
        return Search(self.calls, laws, self.seed, AdaptiveCross(self.calls, laws, self.seed))

    def _warn_about(self, outcome: Outcome, noise: float, failures: str) -> None:
        if failures:
            warn(failures)
        if outcome.variance_excess > 3:
            warn(
                f"the train's variance is {outcome.variance_excess:.2g} times that of {outcome.checked:,} "
                "random runs: it comes mostly from very rare inputs, and may be infinite. The indices then describe "
                "those inputs; truncate the distribution if they are not realistic"
            )
        if outcome.reason == "Constant":
            warn(
                f"the model has no variance: it gave one value at {outcome.checked:,} random inputs. "
                f"A feature of probability under about {min(3 / outcome.checked, 1):.1g} could have been missed"
            )
        elif outcome.reason != "Tolerance":
            warn(
                f"the tensor train did not converge: after {self.calls.spent:,} calls its relative error is "
                f"{outcome.error:.2g} for a tolerance of {self.tolerance:g}; "
                f"{advice(outcome, noise, self.tolerance, bool(failures))}"
            )


def _margins(outcome: Outcome, unknown_share: float) -> Margins:
    """Where the model fails, on an `unknown_share` of the inputs, it might have erred by a standard deviation."""
    margins = Margins.of_error(outcome.error)
    # The errors at the points that steered a run, or that missed a known feature, say nothing of their direction.
    if len(outcome.probes) > 1 and outcome.reason != "Stopped":
        measured = measure_margins(outcome.train, outcome.probes, outcome.residuals, outcome.scale)
        if measured.missing >= min(outcome.error**2, 1.0) / 2:
            margins = measured
    return Margins(margins.turn + unknown_share / 2, min(margins.missing + unknown_share / 2, 1.0))
