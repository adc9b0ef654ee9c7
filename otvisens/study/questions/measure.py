"""An output as one number per run."""

from dataclasses import dataclass

import numpy as np

from otvisens.data.convert import Table
from otvisens.data.designs.weights import quantiles
from otvisens.graphics.amounts import amounts, unit_in
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.emulation import aligned_quality, model_of
from otvisens.support.arrays import Array, IntArray


@dataclass(frozen=True)
class Measure:
    """The `values` of the runs in `rows`. Those of a class are 1 in the class that `subject` gives, and 0 elsewhere.

    Those of curves or fields are averages, and `span` says over which of the two.
    """

    subject: str
    values: Array
    weights: Array
    rows: IntArray
    unit: str = ""
    is_share: bool = False
    span: str = ""

    @property
    def name(self) -> str:
        return f"{self.subject}, averaged over the {self.span}" if self.span else self.subject

    def quantiles(self, levels: list[float]) -> Array:
        return quantiles(self.values, self.weights, levels)

    def amounts(self, *values: float) -> list[str]:
        if self.is_share:
            return [f"{100 * value:.0f} %" for value in values]
        return amounts(self.unit, *values)


def measure_of(study: StudyAnalysis, position: int) -> Measure:
    """Return an output, or the mean of each curve."""
    runs = study.runs
    response = study.responses()[position]
    name = runs.output_names()[position]
    title = runs.title(name)
    rows = np.flatnonzero(np.isfinite(response.values).all(axis=1))
    weights = np.ones(len(rows)) if runs.ensemble.weights is None else runs.ensemble.weights[rows]
    if study.has_inputs:
        setting = study.outputs()[position].setting
        if len(setting.rows):
            rows = setting.rows
            weights = setting.runs.weights
    if not len(rows):
        raise ValueError(f"no run gave {name}")
    if isinstance(runs.outputs, Table) and response.kind == "class":
        codes = runs.outputs.values[rows, position]
        texts = runs.outputs.categories[position]
        shown = 1 if len(texts) == 2 else int(np.bincount(codes.astype(int)).argmax())
        event = runs.source.events.get(name, f"{title} is {texts[shown]}")
        flags = (codes == shown).astype(float)
        return Measure(f"share of the runs where {event}", flags, weights, rows, is_share=True)
    if runs.curves is not None:
        span = "curve" if runs.curves.has_curves else "field"
        return Measure(title, response.level[rows], weights, rows, unit_in(title), span=span)
    return Measure(title, response.level[rows], weights, rows, unit_in(title))


def held_out_predictions(study: StudyAnalysis, position: int) -> Array:
    """Return each run's measure as predicted by an emulator that has not seen it."""
    output = study.outputs()[position]
    held_out = np.column_stack([emulator.held_out for emulator in output.emulators()])[: len(output.values)]
    if (curves := study.runs.curves) is not None:
        reduction = study.runs.reduction()
        weights = curves.curves.domain.weights
        if aligned_quality(study) is not None:
            return model_of(study).held_out_curves(study.runs.inputs().values, output.setting.rows) @ weights
        return np.asarray(reduction.mean @ weights + held_out @ (reduction.modes[: held_out.shape[1]] @ weights))
    # A class has a column for each flag, and the measure is one of those.
    agreement = (output.values == measure_of(study, position).values[:, None]).mean(axis=0)
    return held_out[:, int(np.argmax(agreement))]
