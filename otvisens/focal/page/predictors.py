"""The predictors as a page can evaluate them."""

from dataclasses import dataclass

import numpy as np

from otvisens.browser.payload import Description
from otvisens.focal.analysis import FocalAnalysis
from otvisens.focal.numerics.predictions import NeighbourFit, OutputFit
from otvisens.focal.predictors import as_predictor, fit_predictor
from otvisens.support.arrays import Array, thin
from otvisens.support.warn import already_said
from otvisens.surrogates.emulator import fit_emulator
from otvisens.surrogates.formulas import formula_of
from otvisens.surrogates.portfolio.candidates import TrainingInputs

_PROBES = 1500
_PROBED_RUNS = 600
_FEWEST_PROBES = 20
# A stand-in may miss this share of the variance.
_CLOSE_ENOUGH = 1e-5
_SIMPLE = ("Neighbours", "Linear", "Quadratic")
# Each predictor adds an error per run and output to the page.
_MOST_COMPARED = 60_000
_MOST_QUADRATIC_INPUTS = 20


@dataclass(frozen=True)
class PagePredictor:
    """`residuals` are observed minus predicted at each run, held out if possible. `note` says if it is a stand-in."""

    description: Description
    label: str
    residuals: Array
    note: str = ""


def _probes(analysis: FocalAnalysis) -> Array:
    """Return points wherever the focal point can go, in a random order: some runs, and others across the bounds."""
    space = analysis.space
    generator = np.random.default_rng(analysis.settings.seed)
    runs = analysis.runs.points[thin(np.flatnonzero(analysis.runs.placed), _PROBED_RUNS)]
    spread = generator.uniform(space.lower, space.upper, (_PROBES - len(runs), len(space.names)))
    for k in space.levels:
        spread[:, k] = generator.choice(space.allowed(k), len(spread))
    return generator.permutation(np.vstack([runs, spread]))


def _stand_in(analysis: FocalAnalysis, fit: OutputFit) -> PagePredictor:
    runs = analysis.runs
    points = _probes(analysis)
    name = runs.names[fit.output]
    values = fit.predict(points)
    finite = np.isfinite(values)
    if finite.sum() < _FEWEST_PROBES:
        raise ValueError(f"the predictor of {name!r} gives NaN or infinity nearly everywhere, so no page can show it")
    inputs = TrainingInputs.of_sample(points[finite], analysis.space.scaling.categorical)
    found = fit_emulator(inputs, values[finite], _CLOSE_ENOUGH)
    error = np.hypot.reduce(found.residuals) / np.sqrt(finite.sum())
    # The boxes must allow for the stand-in's own error as well.
    residuals = np.full(len(runs.points), np.nan)
    rows = thin(fit.rows, 2 * _PROBES)
    residuals[rows] = fit.residuals[rows] + fit.predict(runs.points[rows]) - found.formula.predict(runs.points[rows])
    share = 100 * error / runs.spreads[fit.output]
    share_text = f"{share:.0f}" if share >= 1 else "under 1"
    note = (
        f"{name} is predicted by a surrogate ({found.label}) of its {fit.label}, from which it differs by about "
        f"{error:.2g}, or {share_text} % of the output's spread."
    )
    return PagePredictor({"formula": found.formula.parts}, f"{found.label}, for its {fit.label}", residuals, note)


def page_predictor(analysis: FocalAnalysis, fit: OutputFit) -> PagePredictor:
    if isinstance(fit, NeighbourFit):
        description = {"neighbours": fit.count, "rows": fit.search.rows, "values": fit.truths}
        return PagePredictor(description, fit.label, fit.residuals)
    formula = formula_of(fit.surrogate)
    if formula is None:
        return _stand_in(analysis, fit)
    return PagePredictor({"formula": formula.parts}, fit.label, fit.residuals)


def offered_predictors(analysis: FocalAnalysis) -> dict[str, list[PagePredictor]]:
    """Return the explorer's own predictors, and then the simple ones that a reader may try in their place."""
    runs = analysis.runs
    chosen = [page_predictor(analysis, fit) for fit in analysis.fits.fits]
    labels = {predictor.label for predictor in chosen}
    name = min(labels) if len(labels) == 1 else "best for each output"
    offered = {name[0].upper() + name[1:]: chosen}
    if runs.values.size > _MOST_COMPARED:
        return offered
    for simple in _SIMPLE:
        if simple == "Quadratic" and len(runs.input_names) > _MOST_QUADRATIC_INPUTS:
            continue
        try:
            # The reader has not asked for these yet, and the page gives the quality of each.
            with already_said():
                fits = [fit_predictor(as_predictor(simple), runs, output) for output in range(len(runs.names))]
                predictors = [page_predictor(analysis, fit) for fit in fits]
        except (ValueError, np.linalg.LinAlgError):
            continue
        if {predictor.label for predictor in predictors} != labels:
            offered.setdefault(simple, predictors)
    return offered
