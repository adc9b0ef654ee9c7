"""One input's law as a function of a normal score, far into its tails."""

from dataclasses import dataclass

import numpy as np
import openturns as ot
from scipy.special import ndtr, ndtri

from otvisens.data.convert import to_point
from otvisens.data.designs.input_laws import InputLaw, stated_law
from otvisens.support.arrays import Array

FARTHEST_SCORE = 8.0
_SCORES = np.linspace(-FARTHEST_SCORE, FARTHEST_SCORE, 1601)
# A tail goes on at the slope that it has over its last stretch of this many standard deviations.
_TAIL_STRETCH = 1.0


@dataclass(frozen=True)
class Margin:
    """Increasing `values`. Each has its normal score or, if the law `is_discrete`, the score where it ends."""

    values: Array
    scores: Array
    is_discrete: bool = False
    is_whole: bool = False

    def at(self, scores: Array) -> Array:
        if self.is_discrete:
            return self.values[np.searchsorted(self.scores[:-1], scores)]
        values = np.asarray(np.interp(scores, self.scores, self.values))
        return np.rint(values) if self.is_whole else values

    def scores_of(self, values: Array, places: Array | float = 0.5) -> Array:
        """Return the scores of some values. A discrete one has a range of them, in which it takes its place."""
        if not self.is_discrete:
            return np.asarray(np.interp(values, self.values, self.scores))
        levels = np.searchsorted((self.values[1:] + self.values[:-1]) / 2, values)
        edges = np.r_[0.0, ndtr(self.scores[:-1]), 1.0]
        shares = edges[levels] + places * np.diff(edges)[levels]
        return np.asarray(np.clip(ndtri(shares), -FARTHEST_SCORE, FARTHEST_SCORE))


def _discrete_margin(law: InputLaw) -> Margin:
    return Margin(law.values, ndtri(np.clip(law.cumulated, 0.0, 1.0)), is_discrete=True)


def stated_margin(marginal: ot.Distribution) -> Margin:
    if marginal.isDiscrete():
        return _discrete_margin(stated_law(marginal))
    lower = marginal.computeQuantile(to_point(ndtr(_SCORES[_SCORES <= 0])))
    upper = marginal.computeQuantile(to_point(ndtr(-_SCORES[_SCORES > 0])), True)
    return Margin(np.maximum.accumulate(np.r_[np.ravel(lower), np.ravel(upper)]), _SCORES)


def _with_tails(scores: Array, values: Array) -> Array:
    """Return the values at all the tabulated scores."""
    found = np.asarray(np.interp(_SCORES, scores, values))
    for end, side in ((0, -1), (-1, 1)):
        inner = np.interp(scores[end] - side * _TAIL_STRETCH, scores, values)
        beyond = np.maximum(side * (_SCORES - scores[end]), 0.0)
        found += beyond * (values[end] - inner) / _TAIL_STRETCH
    return found


def read_margin(law: InputLaw, column: Array) -> Margin:
    """Carry on a law that was read from the runs in `column`, so that it does not end at the outermost ones."""
    if law.is_discrete:
        return _discrete_margin(law)
    scores = ndtri(law.cumulated)
    values = _with_tails(scores, law.values)
    if law.values[0] > 0:
        # A positive input stays so, and may have a long upper tail.
        values = np.maximum(values, np.exp(_with_tails(scores, np.log(law.values))))
    elif column.min() >= 0:
        values = np.maximum(values, 0.0)
    return Margin(values, _SCORES, is_whole=bool((column == np.rint(column)).all()))
