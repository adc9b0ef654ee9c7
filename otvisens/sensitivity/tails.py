"""Outputs whose variance lies in a few runs, and a measure of dependence that such runs cannot sway."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from otvisens.data.designs.ranks import uniform_scores
from otvisens.sensitivity.estimate import Bounded, batch_products, half_widths
from otvisens.sensitivity.given_runs import GivenRuns
from otvisens.support.arrays import Array
from otvisens.support.state import stored

_FEW = 0.01
_FEWEST_RUNS = 30
_KERNEL_NODES = 201
_KERNEL_FEATURES = 8


@stored("heavy tail")
@dataclass(frozen=True)
class HeavyTail:
    """The `count` most extreme runs carry this `share` of the variance."""

    count: int
    share: float


def find_heavy_tail(centred: Array, weights: Array) -> HeavyTail | None:
    """Return the fewest runs that carry half the variance, if they are at most 1 % of the runs, or two."""
    squares = np.sum(centred**2, axis=1)
    order = np.argsort(-squares * weights)
    carried = np.cumsum((squares * weights)[order]) / (squares @ weights)
    count = int(np.searchsorted(carried, 0.5)) + 1
    if len(squares) < _FEWEST_RUNS or weights[order[:count]].sum() > max(_FEW, 2 / len(squares)) + 1e-12:
        return None
    return HeavyTail(count, float(carried[count - 1]))


@cache
def _kernel_features() -> Array:
    """Return functions on [0, 1] whose products sum to the Gaussian kernel, of length 1 / sqrt(12)."""
    nodes = np.linspace(0, 1, _KERNEL_NODES)
    values, vectors = np.linalg.eigh(np.exp(-6 * (nodes[:, None] - nodes) ** 2))
    return np.asarray(vectors[:, -_KERNEL_FEATURES:] * np.sqrt(values[-_KERNEL_FEATURES:]))


def rank_features(column: Array, weights: Array) -> Array:
    places = uniform_scores(column, weights) * (_KERNEL_NODES - 1)
    below = np.clip(places.astype(np.intp), 0, _KERNEL_NODES - 2)
    features = _kernel_features()
    return np.asarray(features[below] + (places - below)[:, None] * np.diff(features, axis=0)[below])


def hsic_indices(runs: GivenRuns, output_features: Array) -> Bounded:
    """Return each input's normalised HSIC, with Gaussian kernels on ranks. Categories are only equal or different.

    The kernels are sums over a few features, so the time is linear in the runs, where OpenTURNS' is quadratic.
    """
    outputs = runs.centred(output_features)
    found = []
    output_norm = np.linalg.norm(runs.covariance(outputs, outputs))
    for column, is_category in zip(runs.points.T, runs.categorical, strict=True):
        if is_category:
            features = (column[:, None] == np.unique(column)).astype(float)
        else:
            features = rank_features(column, runs.weights)
        inputs = runs.centred(features)
        norm = max(float(np.linalg.norm(runs.covariance(inputs, inputs)) * output_norm), 1e-12)
        sums = batch_products(inputs, outputs, runs.batches, runs.weights, runs.batches.max() + 1)
        cross, deviations = runs.mean_and_deviations(sums)
        # The square of an estimate is too large by its variance.
        chance = float(np.sum(deviations**2))
        value = max(float(np.sum(cross**2)) - chance, 0.0)
        reach = float(half_widths(2 * np.sum(deviations * cross, axis=(1, 2))))
        found.append(np.clip(np.array([value, value - reach, value + reach + chance]) / norm, 0.0, 1.0))
    return Bounded(*np.transpose(found))
