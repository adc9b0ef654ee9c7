"""The emulator as the predictor of one output."""

from collections.abc import Sequence

import numpy as np

from otvisens.focal.numerics.runs import ExploredRuns
from otvisens.support.arrays import Array
from otvisens.support.blas_threads import one_blas_thread
from otvisens.surrogates.emulator import PlacedEmulator, fit_emulator
from otvisens.surrogates.portfolio.candidates import TrainingInputs


def emulate(runs: ExploredRuns, output: int) -> PlacedEmulator:
    """Fit an emulator to the runs that gave an output, on the inputs that vary among them."""
    rows = np.flatnonzero(runs.usable[:, output])
    points = runs.points[rows]
    varies = np.ptp(points, axis=0) > 1e-13 * np.abs(points).max(axis=0)
    columns = np.flatnonzero(varies).tolist() or [0]
    inputs = TrainingInputs.of_sample(points[:, columns], runs.scaling.categorical[columns])
    with one_blas_thread():
        return PlacedEmulator(fit_emulator(inputs, runs.values[rows, output]), columns, rows)


class EmulatedOutput:
    """The emulator may be a study's, which has left out some of the runs."""

    def __init__(self, runs: ExploredRuns, output: int, placed: PlacedEmulator) -> None:
        self._runs = runs
        self._output = output
        self._placed = placed
        self.label = placed.emulator.label
        self.formula = placed.formula

    def predict(self, points: Array) -> Array:
        return self.formula.predict(points)

    def predict_grid(self, levels: Sequence[Array]) -> Array:
        return self.formula.predict_grid(levels)

    def half_widths(self, points: Array, level: float) -> Array:
        return self._placed.emulator.half_widths(points[:, self._placed.columns], level)

    def change_errors(self, starts: Array, ends: Array) -> Array:
        return self._placed.emulator.change_errors(starts[:, self._placed.columns], ends[:, self._placed.columns])

    def held_out_residuals(self) -> Array:
        runs = self._runs
        usable = runs.usable[:, self._output]
        residuals = np.full(len(runs.points), np.nan)
        residuals[self._placed.rows] = self._placed.emulator.residuals
        unseen = usable & np.isnan(residuals)
        residuals[unseen] = runs.values[unseen, self._output] - self.predict(runs.points[unseen])
        return residuals[usable]
