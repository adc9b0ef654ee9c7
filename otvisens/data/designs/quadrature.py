"""Recognising the nodes of a quadrature among an input's levels, and giving each its weight."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import openturns as ot
from scipy import linalg, special

from otvisens.support.arrays import Array
from otvisens.support.interruption import pass_on_interruption

_MOST_NODES = 65
# Nodes may have been written with few digits.
_TOLERANCE = 2e-4


@dataclass(frozen=True)
class NodeWeights:
    """One probability per level, and the law that the nodes were made for."""

    law: str
    weights: Array


def _clenshaw_curtis(count: int) -> tuple[Array, Array]:
    nodes = -np.cos(np.linspace(0, np.pi, count))
    return nodes, _interpolatory_weights(nodes, *special.roots_legendre(count))


def _fejer(count: int, ends: float) -> tuple[Array, Array]:
    nodes = -np.cos(np.pi * (np.arange(count) + ends) / (count - 1 + 2 * ends))
    return nodes, _interpolatory_weights(nodes, *special.roots_legendre(count))


_RULES: tuple[tuple[str, Callable[[int], tuple[Array, Array]]], ...] = (
    ("uniform", special.roots_legendre),
    ("normal", special.roots_hermitenorm),
    ("exponential", special.roots_laguerre),
    ("uniform", _clenshaw_curtis),
    ("uniform", lambda count: _fejer(count, 0.5)),
    ("uniform", lambda count: _fejer(count, 1.0)),
)


def _interpolatory_weights(nodes: Array, points: Array, masses: Array) -> Array:
    """Return the weights at `nodes` that integrate polynomials as `masses` at `points` do."""
    centre = (nodes[-1] + nodes[0]) / 2
    half = (nodes[-1] - nodes[0]) / 2
    at_nodes, at_points = (
        np.polynomial.chebyshev.chebvander((values - centre) / half, len(nodes) - 1) for values in (nodes, points)
    )
    return np.asarray(np.linalg.lstsq(at_nodes.T, masses @ at_points / masses.sum(), rcond=None)[0])


def _unit(values: Array) -> Array:
    return np.asarray((values - values[0]) / (values[-1] - values[0]))


def _is_round(number: float) -> bool:
    return any(abs(float(f"{value:.3g}") / value - 1) < 2e-6 for value in (number, number / np.pi))


def _three_nodes(levels: Array) -> NodeWeights | None:
    """Three even levels fit every symmetric rule. Only a spacing that is round after rescaling tells which."""
    half = float(levels[2] - levels[0]) / 2
    if abs(_unit(levels)[1] - 0.5) > _TOLERANCE or _is_round(half):
        return None
    for law, rule in _RULES[:2]:
        nodes, weights = rule(3)
        if _is_round(half / nodes[-1]):
            return NodeWeights(law, weights / weights.sum())
    return None


def recognise_nodes(levels: Array, nested: bool = False) -> NodeWeights | None:
    """Return the weights of the rule whose nodes are these levels, if there is one.

    A sparse grid is `nested`: it also holds the nodes of coarser rules, which get no weight.
    """
    if len(levels) == 3 and (three := _three_nodes(levels)):
        return three
    if len(levels) > _MOST_NODES or np.ptp(np.diff(_unit(levels))) < 10 * _TOLERANCE:
        return None
    scales = [("", levels)]
    if levels[0] > 0:
        scales.append(("log-", np.log(levels)))
    fewest = 4 if nested else max(len(levels), 4)
    for count in range(len(levels), fewest - 1, -1):
        for prefix, values in scales:
            for law, rule in _RULES:
                nodes, weights = rule(count)
                gaps = np.abs(_unit(nodes)[:, None] - _unit(values))
                if gaps.min(axis=1).max() < _TOLERANCE:
                    masses = np.bincount(gaps.argmin(axis=1), weights, len(levels))
                    return NodeWeights(prefix + law, masses / masses.sum())
    return None


def _gauss_rule(marginal: ot.Distribution, count: int) -> tuple[Array, Array]:
    """Return a law's Gauss nodes, in increasing order, and their weights, from the recurrence of its polynomials.

    The weights of OpenTURNS' GaussProductExperiment are inexact for some laws, from about 30 nodes.
    """
    factory = getattr(ot, "UniVariateDistributionPolynomialFactory", None) or ot.StandardDistributionPolynomialFactory
    family = factory(marginal)
    slopes, shifts, _ = np.array([list(family.getRecurrenceCoefficients(k)) for k in range(count)]).T
    nodes, vectors = linalg.eigh_tridiagonal(-shifts / slopes, 1 / slopes[:-1])
    weights = vectors[0] ** 2
    mean = marginal.getMean()[0]
    deviation = marginal.getStandardDeviation()[0]
    family_mean = -shifts[0] / slopes[0]
    family_deviation = 1 / slopes[0]
    # A classical family belongs to a shifted and scaled law. Any other has the law's own moments, less its far tails.
    if max(abs(family_mean - mean), abs(family_deviation - deviation)) > _TOLERANCE * deviation:
        nodes = mean + (nodes - family_mean) * deviation / family_deviation
    return nodes, weights


def weights_under(levels: Array, marginal: ot.Distribution) -> tuple[Array, bool]:
    """Return each level's probability under a stated law, and whether the levels are that law's Gauss nodes."""
    # A rule of many nodes can take seconds to build, and is never evenly spaced.
    is_even = len(levels) > 8 and np.ptp(np.diff(_unit(levels))) < _TOLERANCE
    if marginal.isContinuous() and 1 < len(levels) <= _MOST_NODES and not is_even:
        try:
            nodes, weights = _gauss_rule(marginal, len(levels))
        except (RuntimeError, TypeError, ValueError) as error:
            # A law with heavy tails has no such rule.
            pass_on_interruption(error)
        else:
            if np.abs(nodes - levels).max() < _TOLERANCE * np.ptp(levels):
                return weights, True
    middles = (levels[1:] + levels[:-1]) / 2
    return np.diff(np.r_[0.0, [marginal.computeCDF(float(middle)) for middle in middles], 1.0]), False
