"""Weights of neighbours, and weighted five-number summaries."""

import numpy as np

from otvisens.support.arrays import Array


def inverse_distances(distances: Array) -> Array:
    """Rows that sum to 1. On a run, only the runs at that very point count."""
    hits = distances == 0
    weights = np.where(hits.any(axis=1, keepdims=True), hits, 1 / np.where(hits, 1.0, distances))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def softened(distances: Array) -> Array:
    """Weights for residuals: one residual, however near, says little of their spread."""
    return inverse_distances(distances + distances.mean(axis=1, keepdims=True) / 2)


def five_numbers(values: Array, weights: Array) -> Array:
    """Per row: minimum, quartiles, maximum. Each value stands at the middle of its weight, as in Hazen's quantiles."""
    # Values of no weight are moved to the maximum, where they change nothing.
    largest = np.where(weights > 0, values, -np.inf).max(axis=1, keepdims=True)
    values = np.where(weights > 0, values, largest)
    order = np.lexsort((-weights, values), axis=1)
    values = np.take_along_axis(values, order, 1)
    weights = np.take_along_axis(weights, order, 1)
    ranks = np.cumsum(weights, axis=1) - weights / 2
    rows = np.arange(len(values))
    columns = [values[:, 0]]
    for share in (0.25, 0.5, 0.75):
        passed = (ranks <= share).sum(axis=1)
        below = np.maximum(passed - 1, 0)
        above = np.minimum(passed, values.shape[1] - 1)
        gaps = ranks[rows, above] - ranks[rows, below]
        part = np.clip((share - ranks[rows, below]) / np.where(gaps > 0, gaps, 1.0), 0.0, 1.0)
        columns.append(values[rows, below] + part * (values[rows, above] - values[rows, below]))
    return np.column_stack([*columns, values[:, -1]])
