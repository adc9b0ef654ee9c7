"""Each input's probability law: as the user states it, or as the runs show it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import openturns as ot
from scipy import special

from otvisens.data.convert import to_point, to_sample
from otvisens.data.levels import find_levels
from otvisens.support.arrays import Array, IntArray, Mask

_MOST_LEVELS = 60
_MANY_RUNS = 300
_SCORES = np.linspace(-5.0, 5.0, 2001)
_PROBABILITIES = special.ndtr(_SCORES)
# Cramer and von Mises' statistic passes this once in a hundred for a uniform law.
_UNIFORM_LIMIT = 0.74
# The same limit for a fitted normal law.
_NORMAL_LIMIT = 0.18
# Classes are narrow in the tails, where an input's values weigh most in a variance.
_CLASS_EDGES = special.ndtr(np.linspace(-2.75, 2.75, 12))


@dataclass(frozen=True)
class InputLaw:
    """A law, given by the probability of not exceeding each of some increasing values."""

    values: Array
    cumulated: Array
    is_discrete: bool = False

    @cached_property
    def masses(self) -> Array:
        """The probability that each value stands for."""
        edges = self.cumulated[:-1] if self.is_discrete else (self.cumulated[1:] + self.cumulated[:-1]) / 2
        return np.diff(np.r_[0.0, edges, 1.0])

    def quantiles(self, probabilities: Array) -> Array:
        if self.is_discrete:
            return self.values[np.searchsorted(self.cumulated[:-1], probabilities, side="right")]
        return np.asarray(np.interp(probabilities, self.cumulated, self.values))

    def classes(self, values: Array) -> tuple[IntArray, int]:
        """Return the class of each value, and the number of classes."""
        few = self.is_discrete and len(self.values) <= 2 * len(_CLASS_EDGES)
        edges = self.values[:-1] if few else np.unique(self.quantiles(_CLASS_EDGES))
        edges = edges + 1e-9 * np.ptp(self.values)
        return np.searchsorted(edges, values), len(edges) + 1


def discrete_law(levels: Array, masses: Array) -> InputLaw:
    return InputLaw(levels, np.cumsum(masses) / masses.sum(), True)


def stated_law(marginal: ot.Distribution) -> InputLaw:
    """Tabulate a one-dimensional OpenTURNS distribution."""
    if marginal.isDiscrete():
        support = np.sort(np.ravel(marginal.getSupport()))
        return discrete_law(support, np.ravel(marginal.computePDF(to_sample(support))))
    return InputLaw(np.ravel(marginal.computeQuantile(to_point(_PROBABILITIES))), _PROBABILITIES)


class _Fit(NamedTuple):
    """A usual law fitted to some values. The smaller its `spread`, the likelier it is."""

    probabilities: Array
    misfit_limit: float
    spread: float
    quantiles: Array


def _usual_fits(ordered: Array) -> tuple[_Fit, _Fit]:
    """Fit a uniform law and a normal one."""
    lower, upper = _uniform_bounds(ordered)
    width = upper - lower
    uniform = _Fit((ordered - lower) / width, _UNIFORM_LIMIT, width, lower + width * _PROBABILITIES)
    mean = ordered.mean()
    deviation = np.ptp(ordered) * np.std((ordered - ordered[0]) / np.ptp(ordered), ddof=1)
    probabilities = special.ndtr((ordered - mean) / deviation)
    normal = _Fit(probabilities, _NORMAL_LIMIT, 4.1327 * deviation, mean + deviation * _SCORES)
    return uniform, normal


def recognise_law(column: Array, is_category: bool) -> InputLaw:
    """Return the likeliest usual law that the values do not contradict, or else their own distribution.

    A usual law needs two numbers only, so recognising it removes most of the sampling error from the indices.
    """
    levels, positions = find_levels(column)
    size = len(column)
    if is_category or len(levels) <= min(_MOST_LEVELS, max(size // 3, 2)):
        return discrete_law(levels, np.bincount(positions).astype(float))
    ordered = np.sort(column)
    places = (np.arange(size) + 0.5) / size
    best = -np.inf
    law = InputLaw(ordered, places)
    for is_log in (False, True):
        if is_log and not ordered[0] > 0:
            break
        values = np.log(ordered) if is_log else ordered
        # A logarithm must earn its place, since it hardly changes a narrow range.
        offset = -values.sum() - 2.0 if is_log else 0.0
        for fit in _usual_fits(values):
            likelihood = offset - size * np.log(fit.spread)
            if likelihood > best and np.sum((fit.probabilities - places) ** 2) < fit.misfit_limit:
                best = likelihood
                law = InputLaw(np.exp(fit.quantiles) if is_log else fit.quantiles, _PROBABILITIES)
    # Most of a long tail's variance lies beyond the runs, where the fit says nothing.
    spread = np.ptp(ordered)
    fitted = law.masses @ ((law.values - law.masses @ law.values) / spread) ** 2
    is_far = size >= _MANY_RUNS and abs(fitted / np.var(ordered / spread) - 1) > 0.15
    return InputLaw(ordered, places) if is_far else law


def recognise_laws(columns: Sequence[Array], categorical: Mask) -> list[InputLaw]:
    """Return each input's law. Inputs that all look like draws from one law share it, which is then known better."""
    laws = [recognise_law(column, bool(text)) for column, text in zip(columns, categorical, strict=True)]
    continuous = [k for k, law in enumerate(laws) if not law.is_discrete]
    if len(continuous) > 1:
        shared = recognise_law(np.concatenate([columns[k] for k in continuous]), False)
        is_usual = shared.cumulated is _PROBABILITIES
        if is_usual and all(_has_spread_of(columns[k], shared, 0.05 / len(continuous)) for k in continuous):
            return [shared if k in continuous else law for k, law in enumerate(laws)]
    return laws


def _has_spread_of(column: Array, law: InputLaw, risk: float) -> bool:
    """Test the mean, the variance and the extremes of the values' places in the law."""
    places = np.interp(column, law.values, law.cumulated) - 0.5
    size = len(column)
    scores = np.sqrt(size) * np.array([places.mean() * np.sqrt(12), (np.mean(places**2) - 1 / 12) * np.sqrt(180)])
    return bool(np.abs(scores).max() < -special.ndtri(risk / 4) and np.ptp(places) ** (size - 1) * size > risk)


def _uniform_bounds(ordered: Array) -> tuple[float, float]:
    """Return unbiased bounds, or round ones if the runs come closer to those than they would by chance."""
    gap = float(np.ptp(ordered)) / (len(ordered) - 1)
    step = 10.0 ** np.ceil(np.log10(12 * gap))
    lower = np.floor(ordered[0] / step) * step
    upper = np.ceil(ordered[-1] / step) * step
    if max(ordered[0] - lower, upper - ordered[-1]) < 6 * gap:
        return float(lower), float(upper)
    return float(ordered[0] - gap), float(ordered[-1] + gap)


def follows(column: Array, law: InputLaw, risk: float) -> bool:
    """Return whether the values could be a sample of the law, by the bound of Dvoretzky, Kiefer and Wolfowitz."""
    reached = np.searchsorted(np.sort(column), law.values + 1e-9 * np.ptp(law.values), side="right") / len(column)
    return bool(np.abs(reached - law.cumulated).max() < np.sqrt(np.log(2 / risk) / (2 * len(column))))
