"""The scales on which a surrogate may see the inputs and the output: as they are, as logarithms, or as ranks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from otvisens.data.designs.input_laws import InputLaw
from otvisens.data.designs.ranks import standardised, uniform_scores
from otvisens.support.arrays import Array, Mask
from otvisens.support.public_object import OldState
from otvisens.surrogates.cores import PolynomialCore, polynomial_table
from otvisens.surrogates.formulas import Feature, OutputMap, Part

Scale: TypeAlias = Literal["plain", "log", "rank"]

_HIGHEST_DEGREE = 24
# A logarithm hardly bends a range narrower than this ratio.
_LEAST_RATIO = 1.3
# A normal law has a kurtosis of 3, and an exponential one of 9.
_LONG_TAILED = 6.0
# A logarithm is taken down to this share of the smallest size among the runs.
_FLOOR = 0.01


def has_long_tail(values: Array) -> Mask:
    return np.asarray(np.mean(standardised(values) ** 4, axis=0) > _LONG_TAILED)


def allows_logarithm(values: Array) -> Mask:
    sizes = np.abs(values)
    one_sign = (values.min(axis=0) > 0) | (values.max(axis=0) < 0)
    return np.asarray(one_sign & (sizes.max(axis=0) > _LEAST_RATIO * sizes.min(axis=0)))


def _orthonormal_recurrence(nodes: Array, masses: Array) -> Array:
    """Return the recurrence of the polynomials that are orthonormal for a discrete law, by Stieltjes' procedure."""
    steps = []
    before = 0 * nodes
    current = np.ones(len(nodes))
    norm = 0.0
    for _ in range(min(_HIGHEST_DEGREE, len(np.unique(nodes)) - 1)):
        shift = masses @ (nodes * current**2)
        following = (nodes - shift) * current - norm * before
        next_norm = float(np.sqrt(masses @ following**2))
        if next_norm < 1e-6:
            break
        steps.append((1 / next_norm, -shift / next_norm, -norm / next_norm))
        before = current
        current = following / next_norm
        norm = next_norm
    return np.array(steps).reshape(-1, 3)


@dataclass(frozen=True)
class InputView:
    """The inputs on one scale, which changes only the columns that it suits. Categories keep their numbers."""

    points: Array
    categorical: Mask
    laws: Sequence[InputLaw]
    scale: Scale

    @cached_property
    def changed(self) -> list[int]:
        if self.scale == "plain":
            return []
        suited = allows_logarithm(self.points) if self.scale == "log" else has_long_tail(self.points)
        return [k for k in np.flatnonzero(suited & ~self.categorical).tolist() if len(self.laws[k].values) > 2]

    def _feature(self, k: int) -> Feature:
        feature = Feature(k)
        column = self.points[:, k]
        if self.categorical[k]:
            return feature
        if k in self.changed and self.scale == "rank":
            feature = Feature(k, knots=self.laws[k].values, heights=self.laws[k].cumulated)
        elif k in self.changed:
            feature = Feature(k, floor=float(np.sign(column[0]) * np.abs(column).min() * _FLOOR))
        bent = feature.of(column)
        return replace(feature, origin=float(bent.min()), span=float(np.ptp(bent)) or 1.0)

    @cached_property
    def features(self) -> list[Feature]:
        """One feature per input. An ordered one spans [0, 1] over the runs."""
        return [self._feature(k) for k in range(len(self.laws))]

    @cached_property
    def indicators(self) -> list[Feature]:
        """The ordered inputs, followed by one flag for each category."""
        unordered = np.flatnonzero(self.categorical).tolist()
        flags = [Feature(k, level=float(level)) for k in unordered for level in self.laws[k].values]
        return [feature for feature in self.features if not self.categorical[feature.column]] + flags

    @cached_property
    def recurrences(self) -> list[Array]:
        """The recurrence of each input's orthonormal polynomials. Those of categories are in their numbers."""
        pairs = zip(self.features, self.laws, strict=True)
        return [_orthonormal_recurrence(feature.of(law.values), law.masses) for feature, law in pairs]

    def _flagged(self, k: int) -> list[tuple[float, float]]:
        """Return each category but the commonest, with its probability. One term can then pick out one category."""
        law = self.laws[k]
        others = np.delete(np.arange(len(law.values)), np.argmax(law.masses))
        return list(zip(law.values[others].tolist(), law.masses[others].tolist(), strict=True))

    def chaos_table(self, k: int, values: Array) -> Array:
        """Return the functions of input k that a chaos may use, a row each, at some values of its feature."""
        if not self.categorical[k]:
            return polynomial_table(self.recurrences[k], values)
        return np.array([np.ones(len(values)), *((values == level) - mass for level, mass in self._flagged(k))])

    def chaos_part(self, terms: Sequence[Sequence[int]], coefficients: Array, tamed: bool) -> Part:
        """Describe a sum of products of the rows of `chaos_table`. Each flag becomes a feature of its own."""
        features: list[Feature] = []
        recurrences: list[Array] = []
        factors: dict[tuple[int, int], tuple[int, int]] = {}
        for k, highest in enumerate(np.max(terms, axis=0).tolist()):
            if self.categorical[k]:
                for row, (level, mass) in enumerate(self._flagged(k)[:highest], 1):
                    factors[k, row] = len(features), 1
                    features.append(Feature(k, level=level))
                    recurrences.append(np.array([[1.0, -mass, 0.0]]))
            elif highest:
                factors |= {(k, degree): (len(features), degree) for degree in range(1, highest + 1)}
                features.append(self.features[k])
                recurrences.append(self.recurrences[k][:highest])
        products = [[factors[k, row] for k, row in enumerate(term) if row] for term in terms]
        return Part(features, PolynomialCore(recurrences, products, coefficients, tamed))


def output_scale(values: Array, scale: Scale) -> tuple[Array, OutputMap]:
    """Return the outputs of some runs as targets of mean 0 and variance 1, and the map that turns targets back."""
    if scale == "log":
        bent = np.log(np.abs(values))
    elif scale == "rank":
        bent = uniform_scores(values)
    else:
        bent = values
    targets = standardised(bent)
    # A surrogate may go well beyond the runs, but it must not swing without limit between them.
    reach = np.ptp(targets) * (0.5 if scale == "log" else 1.0)
    limits = float(targets.min() - reach), float(targets.max() + reach)
    plain = OutputMap(float(bent.mean()), float(np.ptp(bent) / (np.ptp(targets) or 1.0)), limits)
    if scale == "rank":
        levels, first = np.unique(values, return_index=True)
        return targets, replace(plain, knots=bent[first], heights=levels)
    if scale == "log":
        return targets, replace(plain, factor=float(np.sign(values[0])))
    return targets, plain


# Pickles of version 2 look for this class in this module.
OutputScale = OldState
