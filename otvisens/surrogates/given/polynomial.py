"""Linear and quadratic surrogates, and leave-one-out for any least-squares fit."""

from collections.abc import Iterable
from itertools import combinations_with_replacement

import numpy as np

from otvisens.support.arrays import Array, triangle_of
from otvisens.surrogates.cores import PolynomialCore
from otvisens.surrogates.formulas import Feature, Formula, Part
from otvisens.surrogates.training import TrainingRuns
from otvisens.surrogates.validation import twin_groups

_MOST_TERMS = 600
# Ctrl-C is not heard during a decomposition, so a tall matrix is reduced by blocks of this many rows.
_BLOCK = 10_000


def _blocks(rows: Array) -> list[Array]:
    return np.split(rows, range(_BLOCK, len(rows), _BLOCK))


def _reduced(blocks: Iterable[Array]) -> Array:
    """Return a short matrix whose columns have the same inner products as those of the stacked blocks."""
    blocks = iter(blocks)
    reduced = next(blocks)
    for block in blocks:
        reduced = triangle_of(np.vstack([reduced, block]))
    return reduced


def leverages(design: Array) -> Array:
    if len(design) > _BLOCK:
        _, singular, right = np.linalg.svd(_reduced(_blocks(design)), full_matrices=False)
        kept = singular > 1e-10 * singular[0]
        return np.concatenate([((part @ right[kept].T / singular[kept]) ** 2).sum(axis=1) for part in _blocks(design)])
    left, singular, _ = np.linalg.svd(design, full_matrices=False)
    return np.asarray((left[:, singular > 1e-10 * singular[0]] ** 2).sum(axis=1))


def left_out(residuals: Array, leverage: Array, points: Array) -> Array:
    """Return the residuals with each run left out, with its twins. A run that one term fits on its own gets NaN."""
    twins = twin_groups(points)
    pull = np.bincount(twins, leverage)[twins]
    means = (np.bincount(twins, residuals) / np.bincount(twins))[twins]
    return np.asarray(residuals + means * pull / np.where(pull < 1 - 1e-8, 1 - pull, np.nan))


class Polynomial:
    """The full polynomial of degree 1 or 2, by least squares."""

    def __init__(self, runs: TrainingRuns, degree: int) -> None:
        self.label = "linear" if degree == 1 else "quadratic"
        self._runs = runs
        varying = (1 + np.flatnonzero(np.ptp(runs.scaling.embedded(runs.points), axis=0) > 1e-12)).tolist()
        self._terms = np.array(list(combinations_with_replacement([0, *varying], degree)))
        if len(self._terms) > min(len(runs.points) - 2, _MOST_TERMS):
            raise ValueError(
                f"a {self.label} model has {len(self._terms)} terms here: too many for {len(runs.points)} runs, or "
                f"over {_MOST_TERMS}"
            )
        parts = zip(_blocks(runs.points), _blocks(runs.values), strict=True)
        reduced = _reduced(np.column_stack([self._design(points), values]) for points, values in parts)
        self._coefficients = np.linalg.lstsq(reduced[:, :-1], reduced[:, -1], rcond=1e-10)[0]

    def _design(self, points: Array) -> Array:
        columns = np.column_stack([np.ones(len(points)), 2 * self._runs.scaling.embedded(points) - 1])
        return np.asarray(columns[:, self._terms].prod(axis=2))

    def predict(self, points: Array) -> Array:
        return np.asarray(self._design(points) @ self._coefficients)

    @property
    def formula(self) -> Formula:
        scaling = self._runs.scaling
        features = [
            Feature(k, scaling.origin[k], scaling.ranges[k]) for k in np.flatnonzero(~scaling.categorical).tolist()
        ]
        for k, names in scaling.categories.items():
            features += [Feature(k, span=2**0.5, level=code) for code in range(len(names))]
        terms = [[(place - 1, 1) for place in term if place] for term in self._terms.tolist()]
        core = PolynomialCore([np.array([[2.0, -1.0, 0.0]])] * len(features), terms, np.asarray(self._coefficients))
        return Formula((Part(features, core),))

    def held_out_residuals(self) -> Array:
        runs = self._runs
        design = np.vstack([self._design(part) for part in _blocks(runs.points)])
        return left_out(runs.values - design @ self._coefficients, leverages(design), runs.points)
