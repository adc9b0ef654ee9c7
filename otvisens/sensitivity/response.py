"""A response with the emulators of its components, on a scale that keeps every square within a float."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from otvisens.sensitivity.estimate import half_widths
from otvisens.sensitivity.given_runs import GivenRuns
from otvisens.support.arrays import Array
from otvisens.surrogates.emulator import Emulator

Predict: TypeAlias = Callable[[Array], Array]
# The columns of each input, or of each group of inputs, that gets an index.
Players: TypeAlias = Sequence[Sequence[int]]


def trace(parts: Array) -> Array:
    """Return the variance of all the components together."""
    return np.asarray(np.trace(parts, axis1=-2, axis2=-1))


def unit_of(values: Array) -> float:
    return float(np.ptp(values, axis=0).max()) or 1.0


@dataclass(frozen=True)
class FittedResponse:
    """`values` and predictions are centred, and in units of `unit`. `on_predict` may raise to stop the work."""

    runs: GivenRuns
    emulators: Sequence[Emulator]
    on_predict: Callable[[], object] = lambda: None

    @cached_property
    def _given(self) -> Array:
        """An emulator may have learnt from further runs, which come last."""
        return np.column_stack([emulator.values for emulator in self.emulators])[: len(self.runs.points)]

    @cached_property
    def unit(self) -> float:
        return unit_of(self._given)

    @cached_property
    def _centre(self) -> Array:
        return np.asarray(self.runs.weights @ self._given)

    @cached_property
    def values(self) -> Array:
        return np.asarray((self._given - self._centre) / self.unit)

    @cached_property
    def errors(self) -> Array:
        """Each run's value minus its held-out prediction."""
        residuals = np.column_stack([emulator.residuals for emulator in self.emulators])
        return residuals[: len(self.runs.points)] / self.unit

    @cached_property
    def variance(self) -> Array:
        return self.runs.covariance(self.values, self.values)

    @cached_property
    def unexplained(self) -> Array:
        return self.runs.covariance(self.errors, self.errors)

    @property
    def unexplained_share(self) -> float:
        return float(trace(self.unexplained) / trace(self.variance))

    @cached_property
    def noise(self) -> Array | None:
        """The variance between repeats of one point, if there are enough repeats to tell."""
        return self.runs.repeat_variance(self.values)

    @cached_property
    def unassigned(self) -> Array:
        """The most that may belong to any input without the surrogate showing it."""
        runs = self.runs
        squares = trace(
            runs.sums(self.errors, self.errors) - self.unexplained_share * runs.sums(self.values, self.values)
        )
        doubt = float(half_widths(runs.mean_and_deviations(squares)[1]))
        most = self.unexplained * (1 + doubt / max(float(trace(self.unexplained)), 1e-300))
        if self.noise is None:
            return most
        return np.asarray(most - self.noise * max(1 - 2 * np.sqrt(2 / runs.repeat_count), 0.0))

    @cached_property
    def cost(self) -> float:
        """About how many microseconds one prediction of all the components takes."""
        return sum(emulator.fold_formulas[0].cost for emulator in self.emulators) + 0.01 * self.runs.points.shape[1]

    @cached_property
    def read_columns(self) -> list[int]:
        """The inputs that some formula reads. Moving any other changes no prediction."""
        formulas = [formula for emulator in self.emulators for formula in emulator.fold_formulas]
        return sorted({k for formula in formulas for k in formula.columns}) or [0]

    def predictor(self, fold: int, columns: Sequence[int] | None = None) -> Predict:
        """Return the formulas that have not seen a fold, for points with all the inputs or only these `columns`."""
        models = [emulator.fold_formulas[fold] for emulator in self.emulators]
        if columns is not None and len(columns) < self.runs.points.shape[1]:
            places = {column: place for place, column in enumerate(columns)}
            models = [model.on_columns(places) for model in models]

        def predict(points: Array) -> Array:
            self.on_predict()
            return np.asarray((np.column_stack([model.predict(points) for model in models]) - self._centre) / self.unit)

        return predict
