"""A candidate surrogate, and the runs on which candidates are fitted."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from otvisens.data.designs.input_laws import InputLaw, recognise_laws
from otvisens.support.arrays import Array, IntArray, Mask, thin
from otvisens.support.interruption import checkpoint
from otvisens.surrogates.cores import PolynomialCore, SpectralCore, polynomial_table
from otvisens.surrogates.families import spectral
from otvisens.surrogates.families.chaos import Term, choose_terms, design_of, fit_coefficients
from otvisens.surrogates.families.linear import fit_linear
from otvisens.surrogates.families.stationary import Kernel, tune_kernel
from otvisens.surrogates.families.trees import fit_trees
from otvisens.surrogates.formulas import Formula, OutputMap, Part, constant_formula, feature_rows
from otvisens.surrogates.portfolio.scales import InputView, Scale, output_scale
from otvisens.surrogates.portfolio.screening import MANY_INPUTS, leading_inputs
from otvisens.surrogates.validation import assign_folds, fold_count, twin_groups

Family: TypeAlias = Literal[
    "mean", "linear", "chaos", "process", "rough process", "spectral process", "boosting", "cautious boosting"
]
LABELS: dict[Family, str] = {
    "mean": "mean",
    "linear": "linear model",
    "chaos": "chaos",
    "process": "Gaussian process",
    "rough process": "Gaussian process",
    "spectral process": "polynomial process",
    "boosting": "boosted trees",
    "cautious boosting": "boosted trees",
}
TREES = ("boosting", "cautious boosting")
# The most runs that each family learns from, so that time grows no faster than the number of runs.
_MOST_RUNS: dict[Family, int] = {
    "chaos": 4000,
    "process": 2000,
    "rough process": 2000,
    "spectral process": 2000,
    "boosting": 200_000,
    "cautious boosting": 200_000,
}
# A kernel is tuned once, and not again in each fold, if it has this many runs for each of its lengths.
_RUNS_PER_LENGTH = 25
_RUNS_PER_CHOOSER = 4
# Misfits, in standard deviations of the output.
_EXACT_GAP = 1e-9
_LAW_GAP = 1e-4
_CLOSE_GAP = 0.02
_CHECKED_RUNS = 300
_SPECTRAL_DEGREE = 14
_SPECTRAL_TUNING_RUNS = 250


@dataclass(frozen=True)
class Candidate:
    """A blend is `share` of this candidate, and the rest of its `partner`."""

    family: Family
    output: Scale = "plain"
    inputs: Scale = "plain"
    partner: "Candidate | None" = None
    share: float = 1.0

    @property
    def label(self) -> str:
        label = LABELS[self.family] + {"plain": "", "log": " on logs", "rank": " on the order of the runs"}[self.output]
        return label if self.partner is None else f"{label} with {self.partner.label}"

    @property
    def alone(self) -> "Candidate":
        return Candidate(self.family, self.output, self.inputs)


@dataclass(frozen=True)
class TrainingInputs:
    """The inputs of some runs, with their laws and their folds. All the outputs of those runs share it."""

    points: Array
    categorical: Mask
    laws: Sequence[InputLaw]
    folds: IntArray
    weights: Array
    _views: dict[Scale, InputView] = field(default_factory=dict)

    @classmethod
    def of_sample(cls, points: Array, categorical: Mask) -> "TrainingInputs":
        """Take runs of which nothing else is known."""
        count = fold_count(len(points), int(twin_groups(points).max()) + 1)
        # Runs that are all at one point can only be held out one by one.
        folds = assign_folds(points, count) if count > 1 else np.arange(len(points)) % 2
        laws = recognise_laws(list(points.T), categorical)
        return cls(points, categorical, laws, folds, np.full(len(points), 1 / len(points)))

    def view(self, scale: Scale) -> InputView:
        if scale not in self._views:
            self._views[scale] = InputView(self.points, self.categorical, self.laws, scale)
        return self._views[scale]

    def of_columns(self, columns: Sequence[int]) -> "TrainingInputs":
        kept = list(columns)
        laws = [self.laws[k] for k in kept]
        return TrainingInputs(self.points[:, kept], self.categorical[kept], laws, self.folds, self.weights)


def _with_wider_limits(output: OutputMap, misfit: float) -> OutputMap:
    """A polynomial that follows the runs closely is near to a law of the model, and is trusted farther."""
    if output.limits is None or misfit > _CLOSE_GAP:
        return output
    if misfit < _LAW_GAP:
        return replace(output, limits=None)
    low, high = output.limits
    width = high - low
    return replace(output, limits=(low - width, high + width))


@dataclass(frozen=True)
class Trainer:
    """Fits candidates to one output. It keeps the kernels that it has tuned.

    Among many inputs, each fit sees only those that its own runs show to matter, unless they are `screened` already.
    """

    inputs: TrainingInputs
    values: Array
    screened: bool = False
    _leaders: dict[tuple[Scale, bytes], tuple[int, ...]] = field(default_factory=dict)
    _narrow: dict[tuple[int, ...], "Trainer"] = field(default_factory=dict)
    _terms: dict[Candidate, list[Term]] = field(default_factory=dict)
    _kernels: dict[Candidate, Kernel] = field(default_factory=dict)
    _spectra: dict[Candidate, spectral.Spectrum] = field(default_factory=dict)

    def fit(self, candidate: Candidate, rows: IntArray) -> Formula:
        """Return a model of the output itself, which takes points in the user's units."""
        if candidate.partner is not None:
            return self.fit(candidate.alone, rows).blended(self.fit(candidate.partner, rows), candidate.share)
        checkpoint()
        rows = thin(rows, _MOST_RUNS.get(candidate.family, len(rows)))
        points = self.inputs.points[rows]
        values = self.values[rows]
        if not np.ptp(values):
            return constant_formula(values[0])
        if candidate.family == "mean":
            return constant_formula(values.mean())
        targets, output = output_scale(values, candidate.output)
        if candidate.family != "linear" and not self.screened and points.shape[1] > MANY_INPUTS:
            return self._fit_screened(candidate, rows, targets)
        part = self._fit_targets(candidate, points, targets)
        checked = thin(np.arange(len(rows)), _CHECKED_RUNS)
        errors = targets[checked] - part.predict(points[checked])
        if output.factor is not None:
            # The exponential of a mean logarithm is below the mean.
            correction = float(np.exp(min(np.var(output.unit * errors) / 2, 1.0)))
            output = replace(output, factor=output.factor * correction)
        if isinstance(part.core, PolynomialCore):
            freedom = 1 - (len(part.core.terms) + 1) / len(rows)
            if freedom > 0.1:
                output = _with_wider_limits(output, float(np.std(errors)) / freedom**2)
        return Formula((replace(part, output=output),))

    def _fit_screened(self, candidate: Candidate, rows: IntArray, targets: Array) -> Formula:
        key = candidate.output, rows.tobytes()
        if key not in self._leaders:
            self._leaders[key] = leading_inputs(self.inputs.points[rows], self.inputs.categorical, targets)
        columns = self._leaders[key]
        if columns not in self._narrow:
            self._narrow[columns] = Trainer(self.inputs.of_columns(columns), self.values, screened=True)
        return self._narrow[columns].fit(candidate, rows).on_columns(columns)

    def _fit_chaos(self, candidate: Candidate, rows: Array, targets: Array) -> Part:
        view = self.inputs.view(candidate.inputs)
        tables = [view.chaos_table(k, values) for k, values in enumerate(rows)]
        terms = self._terms.get(candidate) or choose_terms(tables, targets, np.flatnonzero(view.categorical).tolist())
        # Terms that were chosen on a small part of the runs have hardly seen those of any fold, so they are kept.
        if len(targets) == _MOST_RUNS["chaos"] and len(self.values) >= _RUNS_PER_CHOOSER * len(targets):
            self._terms[candidate] = terms
        design = design_of(tables, terms)
        coefficients = fit_coefficients(design, targets)
        # A polynomial that the runs follow to the last digits is the model, and holds beyond them too.
        is_exact = np.abs(coefficients @ design - targets).max() < _EXACT_GAP
        return view.chaos_part(terms, coefficients, tamed=not is_exact)

    def _fit_targets(self, candidate: Candidate, points: Array, targets: Array) -> Part:
        view = self.inputs.view(candidate.inputs)
        family = candidate.family
        if family == "linear":
            return Part(view.indicators, fit_linear(feature_rows(view.indicators, points).T, targets))
        if family in TREES:
            columns = feature_rows(view.indicators, points).T
            return Part(view.indicators, fit_trees(columns, targets, cautious=family == "cautious boosting"))
        rows = feature_rows(view.features, points)
        if family == "chaos":
            return self._fit_chaos(candidate, rows, targets)
        must_tune = len(points) < _RUNS_PER_LENGTH * (len(rows) + 1)
        if family == "spectral process":
            return Part(view.features, self._fit_spectrum(candidate, rows, targets, must_tune))
        if must_tune or candidate not in self._kernels:
            self._kernels[candidate] = tune_kernel(rows.T, targets[:, None], view.categorical, family != "process")
        kernel = self._kernels[candidate]
        return Part(view.features, kernel.core(rows.T, kernel.process(rows.T).weights(targets)))

    def _fit_spectrum(self, candidate: Candidate, rows: Array, targets: Array, must_tune: bool) -> SpectralCore:
        recurrences = [steps[:_SPECTRAL_DEGREE] for steps in self.inputs.view(candidate.inputs).recurrences]
        tables = [polynomial_table(steps, values).T for steps, values in zip(recurrences, rows, strict=True)]
        if must_tune or candidate not in self._spectra:
            tuning_rows = thin(np.arange(len(targets)), _SPECTRAL_TUNING_RUNS)
            tuning_tables = [table[tuning_rows] for table in tables]
            self._spectra[candidate] = spectral.tune_spectrum(tuning_tables, targets[tuning_rows, None])
        spectrum = self._spectra[candidate]
        return SpectralCore(recurrences, spectrum.variances, rows, spectrum.process(tables).weights(targets))
