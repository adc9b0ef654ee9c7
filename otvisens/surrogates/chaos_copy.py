"""A polynomial chaos that follows some emulators, for those parts of OpenTURNS that take nothing else."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import openturns as ot

from otvisens.data.convert import Table, to_point, to_sample
from otvisens.support.arrays import Array, IntArray, thin
from otvisens.support.state import stored
from otvisens.surrogates.families.chaos import Term, design_of, fit_terms
from otvisens.surrogates.formulas import Formula
from otvisens.surrogates.marginals import Marginal, fit_marginal, joint_law

FEWEST_RUNS = 15
_MOST_RUNS = 4000
_MADE_POINTS = 2500
# A chaos of the runs is kept if it is within this share of the variance of the emulator.
_CLOSE = 1e-3
# Made points are runs that are moved by this share of the gap between two others.
_BLUR = 0.35
# This share of the made points is in a tail beyond the runs.
_TAIL_SHARE = 0.1
# Each point in a tail counts for this much in a comparison.
_TAIL_WEIGHT = 0.02
# A tail reaches this many times the mean excess of the few most extreme runs.
_TAIL_REACH = 12.0
_EXTREME_RUNS = 10


@stored("chaos")
@dataclass(frozen=True)
class Chaos:
    """It has a row of `coefficients` per term, on the polynomials of the laws that the runs in `rows` show.

    `gaps` has each output's root mean square distance from its emulator, around the runs and beyond them.
    """

    rows: IntArray
    left_out: tuple[int, ...]
    terms: Array
    coefficients: Array
    gaps: Array


@dataclass(frozen=True)
class _OutputFit:
    """The chaos of one output, and its root mean square `gap` to the formula."""

    gap: float
    terms: list[Term]
    coefficients: Array


def _highest_degree(input_count: int) -> int:
    """OpenTURNS must be able to number the terms within 64 bits."""
    if input_count <= 15:
        return 24
    if input_count <= 50:
        return 12
    return 5


def chaos_marginals(inputs: Table, rows: IntArray, left_out: Collection[int]) -> list[Marginal]:
    degree = _highest_degree(len(inputs.names))
    return [
        fit_marginal(column, 0 if k in left_out else degree, k in inputs.categories)
        for k, column in enumerate(inputs.values[rows].T)
    ]


def _made_points(runs: Array, continuous: Sequence[int], generator: np.random.Generator) -> tuple[Array, Array]:
    """Return points like new runs, and their weights. They keep the runs' correlations and linear constraints."""
    points, first, second = runs[generator.integers(len(runs), size=(3, _MADE_POINTS))]
    weights = np.ones(_MADE_POINTS)
    tail_count = int(_TAIL_SHARE * _MADE_POINTS) if continuous else 0
    in_tail = np.arange(tail_count)
    weights[in_tail] = _TAIL_WEIGHT
    for place, k in enumerate(continuous):
        ordered = np.sort(runs[:, k])
        centre = runs[:, k].mean()
        lowest = ordered[0] - _TAIL_REACH * (ordered[_EXTREME_RUNS] - ordered[:_EXTREME_RUNS].mean())
        highest = ordered[-1] + _TAIL_REACH * (ordered[-_EXTREME_RUNS:].mean() - ordered[-_EXTREME_RUNS - 1])
        blurred = centre + (points[:, k] - centre + _BLUR * (first[:, k] - second[:, k])) / np.hypot(1, 2**0.5 * _BLUR)
        points[:, k] = np.clip(blurred, lowest, highest)
        pushed = in_tail[place :: len(continuous)]
        depths = generator.random(len(pushed)) ** 2
        below = ordered[0] + depths * (lowest - ordered[0])
        above = ordered[-1] + depths * (highest - ordered[-1])
        points[pushed, k] = np.where(generator.random(len(pushed)) < 0.5, below, above)
    return points, weights / weights.sum()


def _likely(predictions: Array, values: Array) -> Array:
    """Blank the predictions far beyond the runs' values. Made points may lie where the model has a pole."""
    reach = np.ptp(values) + 1e-9 * np.abs(values).max()
    return np.where((predictions >= values.min() - reach) & (predictions <= values.max() + reach), predictions, np.nan)


def fit_chaos(
    inputs: Table,
    rows: IntArray,
    left_out: Collection[int],
    targets: Array,
    formulas: Sequence[Formula],
    spreads: Array,
) -> Chaos:
    """Fit a chaos to each column of `targets` at the `rows`. The inputs in `left_out` get no term.

    Such a chaos can explode just beyond the runs. If it strays from its formula, as judged beside that column's value
    in `spreads`, one that is fitted to the formula itself takes its place.
    """
    if len(rows) < FEWEST_RUNS:
        raise ValueError(f"a chaos needs at least {FEWEST_RUNS} successful runs, got {len(rows)}")
    if not np.ptp(inputs.values[rows], axis=0).any():
        raise ValueError("every input is constant, so nothing explains the outputs")
    marginals = chaos_marginals(inputs, rows, left_out)
    generator = np.random.default_rng(0)
    continuous = [k for k, marginal in enumerate(marginals) if marginal.law.isContinuous()]
    fitted_rows = thin(rows, _MOST_RUNS)
    made, _ = _made_points(inputs.values[rows], continuous, generator)
    probes, weights = _made_points(inputs.values[rows], continuous, generator)
    at_runs, at_made, at_probes = (
        [marginal.functions(column) for marginal, column in zip(marginals, points.T, strict=True)]
        for points in (inputs.values[fitted_rows], made, probes)
    )

    def fitted(tables: Sequence[Array], values: Array, wanted: Array) -> _OutputFit:
        known = np.isfinite(values)
        terms, coefficients = fit_terms([table[:, known] for table in tables], values[known, None])
        gaps = np.nan_to_num(coefficients[:, 0] @ design_of(at_probes, terms) - wanted)
        return _OutputFit(float(np.hypot.reduce(gaps * np.sqrt(weights))), terms, coefficients[:, 0])

    by_term: dict[Term, Array] = {}
    gaps = np.empty(len(formulas))
    for column, formula in enumerate(formulas):
        wanted = _likely(formula.predict(probes), targets[rows, column])
        best = fitted(at_runs, targets[fitted_rows, column], wanted)
        if best.gap > np.sqrt(_CLOSE) * spreads[column]:
            imitated = _likely(formula.predict(made), targets[rows, column])
            best = min(best, fitted(at_made, imitated, wanted), key=lambda fit: fit.gap)
        gaps[column] = best.gap
        for term, coefficient in zip(best.terms, best.coefficients, strict=True):
            by_term.setdefault(term, np.zeros(len(formulas)))[column] = coefficient
    return Chaos(rows, tuple(left_out), np.array(list(by_term)), np.array(list(by_term.values())), gaps)


def to_chaos_result(chaos: Chaos, inputs: Table, targets: Table) -> ot.FunctionalChaosResult:
    """Return the chaos as OpenTURNS' own result. `inputs` and `targets` have a row for every run."""
    marginals = chaos_marginals(inputs, chaos.rows, chaos.left_out)
    rows = thin(chaos.rows, _MOST_RUNS)
    centres, halves = np.array([(marginal.centre, marginal.half) for marginal in marginals]).T
    zero = to_point(0 * centres)
    to_standard = ot.LinearFunction(to_point(centres), zero, ot.Matrix(np.diag(1 / halves)))
    from_standard = ot.LinearFunction(zero, to_point(centres), ot.Matrix(np.diag(halves)))
    to_standard.setInputDescription(list(inputs.names))
    enumeration = ot.LinearEnumerateFunction(len(inputs.names))
    # The product of polynomials would refuse a discrete input with this enumeration.
    families = [ot.OrthogonalUniVariatePolynomialFunctionFactory(marginal.family) for marginal in marginals]
    basis = ot.OrthogonalProductFunctionFactory(families, enumeration)
    indices = [enumeration.inverse(term) for term in chaos.terms.tolist()]
    return ot.FunctionalChaosResult(
        to_sample(inputs.values[rows], inputs.names),
        to_sample(targets.values[rows], targets.names),
        joint_law(marginals, inputs.names),
        to_standard,
        from_standard,
        basis,
        indices,
        to_sample(chaos.coefficients),
        [basis.build(index) for index in indices],
    )
