"""A population of points that is led from the standard normal law into a small part of it, a step at a time.

A region is reached through nested regions, as in subset sampling, and a likelihood through its rising powers.
OpenTURNS' algorithms give a probability and stop. We need the points of every step, and we need to move them again.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp, ndtr, ndtri, softmax

from otvisens.support.arrays import Array, IntArray
from otvisens.support.interruption import checkpoint

# One value for each row of normal coordinates.
Score: TypeAlias = Callable[[Array], Array]

LEAST_PROBABILITY = 1e-15
_KEPT_SHARE = 0.25
_EFFECTIVE_SHARE = 0.4
_MOST_STEPS = 60
_WANTED_ACCEPTANCE = 0.35
_POINTS_PER_COORDINATE = 80
_CENTRE, _BULK, _GAPS, _RANKS, _COORDINATE = range(5)


@dataclass(frozen=True)
class Population:
    """Points in normal coordinates, with their `scores`. They stand for this `mass` of the whole law."""

    normals: Array
    scores: Array
    mass: float = 1.0

    def of(self, rows: IntArray, share: float = 1.0) -> "Population":
        return Population(self.normals[rows], self.scores[rows], self.mass * share)


def resampled(weights: Array, size: int, generator: np.random.Generator) -> IntArray:
    """Return rows in proportion to their weights, with the least randomness, in a random order."""
    places = (np.arange(size) + generator.random()) / size
    rows = np.searchsorted(np.cumsum(weights) / weights.sum(), places)
    return np.asarray(generator.permutation(np.minimum(rows, np.flatnonzero(weights)[-1])))


class Sampler:
    """Moves points by Metropolis steps. The target is the normal law, times a function of the `score`."""

    def __init__(self, score: Score, dimension: int, seed: int = 0) -> None:
        self._score = score
        self._dimension = dimension
        self.generator = np.random.default_rng(seed)
        # The lengths of the steps that keep the normal law, and of those that keep the population's shape.
        self._steps = [0.6, 0.7]

    def scored(self, normals: Array) -> Population:
        return Population(normals, np.nan_to_num(self._score(normals), nan=-1e300, neginf=-1e300))

    def start(self, size: int) -> Population:
        return self.scored(self.generator.normal(size=(size, self._dimension)))

    def _around_the_centre(self, normals: Array, step: float) -> tuple[Array, Array]:
        """Propose steps that keep the standard normal law, in any dimension. Return them, with its log-ratio."""
        after = np.sqrt(1 - step**2) * normals + step * self.generator.normal(size=normals.shape)
        return after, np.sum(after**2 - normals**2, axis=1) / 2

    def _around_the_bulk(self, normals: Array, step: float) -> tuple[Array, Array]:
        """Do the same for a normal law of the population's shape, which suits a narrow target."""
        size, dimension = normals.shape
        centre = normals.mean(axis=0)
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(normals.T)))
        # Directions that the target leaves alone keep a variance of 1, or their sampling errors would pile up.
        chance = 6 * np.sqrt(dimension / size)
        is_free = np.abs(np.log(np.maximum(variances, 1e-300))) < min(chance, 1.2)
        spreads = np.sqrt(np.where(is_free, 1.0, np.maximum(variances, 1e-20)))
        after, ratios = self._around_the_centre((normals - centre) @ axes / spreads, step)
        return centre + (after * spreads) @ axes.T, ratios

    def _gaps(self, points: Array) -> Array:
        """Return parts of the gaps between random pairs of points. A whole gap can jump from one mode to another."""
        size = len(points)
        gaps = points[self.generator.permutation(size)] - points[self.generator.permutation(size)]
        return np.asarray(gaps * np.minimum(10 ** self.generator.uniform(-1.3, 0.2, (size, 1)), 1.0))

    def _along_gaps(self, normals: Array) -> tuple[Array, Array]:
        return normals + self._gaps(normals), np.zeros(len(normals))

    def _along_gaps_in_ranks(self, normals: Array) -> tuple[Array, Array]:
        """A ridge that is straight for uniform inputs is straight in ranks, and bent in normal coordinates."""
        ranks = ndtr(normals) + self._gaps(ndtr(normals))
        after = np.where((np.abs(ranks - 0.5) < 0.5 - 1e-12).all(axis=1, keepdims=True), ndtri(ranks), normals)
        return after, np.sum(after**2 - normals**2, axis=1) / 2

    def _one_coordinate(self, normals: Array) -> tuple[Array, Array]:
        """Draw one coordinate of each point afresh. One that the target ignores then never keeps a pattern."""
        is_drawn = self.generator.integers(self._dimension, size=(len(normals), 1)) == np.arange(self._dimension)
        after = np.where(is_drawn, self.generator.normal(size=normals.shape), normals)
        return after, np.sum(after**2 - normals**2, axis=1) / 2

    def _proposals(self, kind: int, normals: Array) -> tuple[Array, Array]:
        if kind in (_CENTRE, _BULK):
            propose = self._around_the_bulk if kind == _BULK else self._around_the_centre
            return propose(normals, self._steps[kind])
        ways = {_GAPS: self._along_gaps, _RANKS: self._along_gaps_in_ranks, _COORDINATE: self._one_coordinate}
        return ways[kind](normals)

    def moved(self, population: Population, log_weight: Score, rounds: int) -> Population:
        """Return the population after some rounds of steps. `log_weight` is a function of the scores."""
        normals = population.normals
        scores = population.scores
        # A population shows its shape only if it has many points for each coordinate.
        shows_shape = len(normals) > _POINTS_PER_COORDINATE * self._dimension
        kinds = (_BULK, _GAPS, _CENTRE, _RANKS, _BULK, _COORDINATE) if shows_shape else (_CENTRE, _CENTRE, _GAPS)
        for turn in range(rounds):
            checkpoint()
            kind = kinds[turn % len(kinds)]
            proposed, ratios = self._proposals(kind, normals)
            found = self.scored(proposed).scores
            ratios += np.sum(normals**2 - proposed**2, axis=1) / 2
            with np.errstate(invalid="ignore"):
                ratios += log_weight(found) - log_weight(scores)
            accepted = ratios > -self.generator.exponential(size=len(ratios))
            normals = np.where(accepted[:, None], proposed, normals)
            scores = np.where(accepted, found, scores)
            if kind in (_CENTRE, _BULK):
                change = np.exp(2 * (accepted.mean() - _WANTED_ACCEPTANCE))
                self._steps[kind] = float(np.clip(self._steps[kind] * change, 1e-3, 1.0))
        return Population(normals, scores, population.mass)

    def within(self, population: Population, level: float, rounds: int) -> Population:
        """Move points without letting their scores fall under a level."""
        return self.moved(population, lambda scores: np.where(scores >= level, 0.0, -np.inf), rounds)

    def climb(self, size: int, rounds: int = 8, least: float = LEAST_PROBABILITY) -> list[Population]:
        """Return the populations on the way to the region where the score is at least 0.

        The last one is in that region, unless no point could be found there.
        """
        path = [self.start(size)]
        while path[-1].scores.min() < 0 and path[-1].mass > least and len(path) < _MOST_STEPS:
            scores = path[-1].scores
            level = min(float(np.quantile(scores, 1 - _KEPT_SHARE, method="higher")), 0.0)
            if level == scores.min():
                # Most points share one score, as they do on a plateau.
                if not (scores > level).any():
                    break
                level = min(float(scores[scores > level].min()), 0.0)
            kept = scores >= level
            survivors = path[-1].of(resampled(kept.astype(float), size, self.generator), float(kept.mean()))
            path.append(self.within(survivors, level, rounds))
        return path

    def temper(self, size: int, rounds: int = 6) -> list[Population]:
        """Return the populations on the way to the law whose weight is the exponential of the score."""
        path = [self.start(size)]
        power = 0.0
        while power < 1:
            scores = np.maximum(path[-1].scores - path[-1].scores.max(), -1e30)
            rise = _bearable_rise(scores, 1 - power) if len(path) < _MOST_STEPS else 1 - power
            power = 1.0 if rise >= 1 - power else power + rise
            survivors = path[-1].of(resampled(softmax(rise * scores), size, self.generator))
            path.append(self.moved(survivors, lambda found, power=power: power * found, rounds))  # type: ignore[misc]
        return path


def _bearable_rise(scores: Array, most: float) -> float:
    """Return the rise in the power after which the weights still leave enough points that count."""

    def excess(logarithm: float) -> float:
        weighted = np.exp(logarithm) * scores
        return float(2 * logsumexp(weighted) - logsumexp(2 * weighted) - np.log(_EFFECTIVE_SHARE * len(scores)))

    if excess(np.log(most)) >= 0:
        return most
    return float(np.exp(brentq(excess, -100.0, np.log(most), xtol=1e-2)))
