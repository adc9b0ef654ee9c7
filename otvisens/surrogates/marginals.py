"""The inputs' laws as the runs show them, and their orthonormal polynomials."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import openturns as ot

from otvisens.data.convert import to_point, to_sample
from otvisens.data.levels import find_levels
from otvisens.support.arrays import Array

_MOST_LEVELS = 60
_BINS = 32
# The Kolmogorov-Smirnov distance, times the root of the size, that a uniform sample exceeds once in a hundred.
_UNIFORM_LIMIT = 1.63


@dataclass(frozen=True)
class Marginal:
    """`family` is orthonormal for (x - centre) / half, which spans [-1, 1]."""

    law: ot.Distribution
    centre: float
    half: float
    family: ot.OrthogonalUniVariatePolynomialFamily
    recurrence: list[tuple[float, ...]]

    def functions(self, values: Array) -> Array:
        """One row per degree."""
        standard = (values - self.centre) / self.half
        rows = np.zeros((len(self.recurrence) + 2, len(values)))
        rows[1] = 1.0
        for degree, (slope, shift, lag) in enumerate(self.recurrence, 2):
            rows[degree] = (slope * standard + shift) * rows[degree - 1] + lag * rows[degree - 2]
        return rows[1:]


def _discrete(levels: Array, shares: Array) -> ot.Distribution:
    return ot.FiniteDiscreteDistribution(to_sample(levels), to_point(shares))


def _histogram(edges: Array, shares: Array) -> ot.Distribution:
    return ot.Histogram(to_point(edges), to_point(shares))


def _looks_uniform(column: Array, lower: float, width: float) -> bool:
    size = len(column)
    distance = np.abs((np.sort(column) - lower) / width - np.linspace(0, 1, size)).max()
    return bool(distance * np.sqrt(size) < _UNIFORM_LIMIT)


def fit_marginal(column: Array, degree: int, is_category: bool) -> Marginal:
    """Discrete on few repeated values, uniform if the runs allow it, else a histogram."""
    levels, positions = find_levels(column)
    size = len(column)
    lower = levels[0]
    upper = levels[-1]
    centre = (lower + upper) / 2
    half = (upper - lower) / 2 or 1.0
    if is_category or len(levels) <= min(_MOST_LEVELS, max(size // 3, 1)):
        shares = np.bincount(positions) / size
        law = _discrete(levels, shares)
        standard_law = _discrete((levels - centre) / half, shares)
        degree = min(degree, len(levels) - 1)
    elif _looks_uniform(column, lower, 2 * half):
        law = ot.Uniform(float(lower), float(upper))
        standard_law = ot.Uniform(-1.0, 1.0)
    else:
        # Fewer runs per bin in the tails, or one wide bin there would inflate the variance.
        ranks = np.sin(np.linspace(0, np.pi / 2, min(_BINS, size // 5 + 2))) ** 2
        edges = np.unique(np.quantile(column, ranks, method="nearest"))
        edges = np.r_[edges[:-1][np.diff(edges) > 1e-6 * half], upper]
        edges[0] = lower
        shares = np.histogram(np.clip(column, lower, upper), edges)[0] / size
        law = _histogram(edges, shares)
        standard_law = _histogram((edges - centre) / half, shares)
        degree = min(degree, 10)
    factory = getattr(ot, "UniVariateDistributionPolynomialFactory", None) or ot.StandardDistributionPolynomialFactory
    family = factory(standard_law) if len(levels) > 1 else ot.LegendreFactory()
    recurrence = [tuple(family.getRecurrenceCoefficients(k)) for k in range(degree)]
    return Marginal(law, float(centre), float(half), ot.OrthogonalUniVariatePolynomialFamily(family), recurrence)


def joint_law(marginals: Sequence[Marginal], names: Sequence[str]) -> ot.JointDistribution:
    law = ot.JointDistribution([marginal.law for marginal in marginals])
    law.setDescription(list(names))
    return law


def weighted_law(column: Array, weights: Array) -> ot.Distribution:
    """Return the law of weighted runs: discrete on few values, and otherwise a histogram."""
    levels, positions = find_levels(column)
    if len(levels) <= _MOST_LEVELS:
        return _discrete(levels, np.bincount(positions, weights).astype(float))
    cuts = np.unique(np.quantile(column, np.linspace(0, 1, _BINS // 2 + 1)))
    shares, edges = np.histogram(column, cuts, weights=weights)
    return _histogram(edges, shares)
