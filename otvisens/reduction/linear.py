"""Curves as a mean plus a few modes."""

from dataclasses import dataclass

import numpy as np

from otvisens.reduction.pca import fit_components
from otvisens.reduction.screening import Screening
from otvisens.support.arrays import Array, Mask
from otvisens.support.state import stored

_MOST_MODES = 20
_WANTED_SHARE = 0.998
_LEAST_SHARE = 1e-5


@stored("linear reduction")
@dataclass(frozen=True)
class LinearReduction:
    """A Reduction by principal components. `modes` have a root mean square of 1, and `shares` are of the variance."""

    mean: Array
    modes: Array
    deviations: Array
    shares: Array
    scores: Array

    def lift(self, scores: Array) -> Array:
        return self.mean + scores @ self.modes[: scores.shape[-1]]

    def lift_deviations(self, scores: Array, deviations: Array) -> Array:
        unit = self.deviations[0]
        return np.asarray(unit * np.sqrt((deviations / unit) ** 2 @ self.modes[: scores.shape[-1]] ** 2))


def reduce_linearly(screening: Screening, members: Mask, fewest: int) -> LinearReduction:
    """Keep `fewest` modes if the curves have as many, and more until very little is left out."""
    found = fit_components(screening, members, fewest, robust=False)
    if found.shares.sum() < _WANTED_SHARE and len(found.shares) == fewest:
        found = fit_components(screening, members, _MOST_MODES, robust=False)
    needed = max(int(np.searchsorted(np.cumsum(found.shares), _WANTED_SHARE)) + 1, fewest)
    notable_count = (found.shares >= _LEAST_SHARE).sum()
    kept = slice(int(np.clip(notable_count, 1, needed)))
    scores = np.where(members[:, None], found.scores[:, kept], np.nan)
    # A saved study has this layout, and so gives the same sums to the last digit.
    modes = np.ascontiguousarray(found.modes[kept])
    return LinearReduction(found.mean, modes, found.deviations[kept], found.shares[kept], scores)
