"""Which of many inputs a surrogate should see.

A sparse chaos is fitted to the inputs that are kept so far, and what it leaves is searched for the trace of any other:
in its mean, in its size, or together with a second input. So an input that acts only through an interaction is found.
"""

import numpy as np
from scipy import special

from otvisens.data.designs.ranks import standardised, uniform_scores
from otvisens.support.arrays import Array, Mask, thin
from otvisens.surrogates.families.chaos import choose_terms, design_of, fit_coefficients

# With more inputs than this, they are screened.
MANY_INPUTS = 50
_MOST_RUNS = 4000
_MOST_ROUNDS = 12
_FITTED_DEGREE = 8
_TESTED_DEGREE = 4
# Pairs are tested on their first two degrees up to this many inputs, and on the first alone beyond.
_MOST_BENT_PAIRS = 500
# Each test lets in about this many idle inputs, or pairs, in a round.
_FALSE_KEEPS = 0.2
# Nothing is set aside if the inputs that are too weak to be seen alone carry this share of the variance together.
_DIFFUSE = 0.05
# The search ends when this share of the variance is left.
_EXACT = 1e-20
# If it has already kept many inputs, it ends at this share.
_SLIGHT = 1e-6
# In standard deviations.
_LONG_TAIL = 5.0


def _polynomials(columns: Array, degree: int) -> Array:
    """Return orthonormal polynomials of each row, or of its ranks if it has a long tail.

    The shape is (degrees from 0, rows, runs). A degree for which a row has too few values is zero.
    """
    values = standardised(columns.T).T
    is_long = np.abs(values).max(axis=1) > _LONG_TAIL
    if is_long.any():
        values[is_long] = standardised(uniform_scores(columns[is_long].T)).T
    table = np.ones((degree + 1, *values.shape))
    for order in range(1, degree + 1):
        following = values * table[order - 1]
        for earlier in table[max(order - 2, 0) : order]:
            following -= np.mean(following * earlier, axis=1, keepdims=True) * earlier
        norms = np.sqrt(np.mean(following**2, axis=1, keepdims=True))
        table[order] = following / np.where(norms > 1e-6, norms, np.inf)
    return table


def _squared_scores(functions: Array, residuals: Array) -> Array:
    """Return chi-squared statistics of one degree of freedom, which allow for residuals of uneven size."""
    return np.asarray((functions @ residuals) ** 2 / (functions**2 @ residuals**2 + 1e-300))


def _stand_out(statistics: Array) -> Mask:
    """Flag the inputs whose first degree, or whose degrees together, are beyond chance. Rows are degrees."""
    risk = _FALSE_KEEPS / statistics.shape[1]
    by_slope = statistics[0] > special.chdtri(1, risk)
    return np.asarray(by_slope | (statistics.sum(axis=0) > special.chdtri(len(statistics), risk)))


def _in_pairs(table: Array, fitted: Array, residuals: Array) -> Mask:
    """Flag the inputs whose product with another, or with the fit, goes with the residuals."""
    count = table.shape[1]
    degrees = 2 if count <= _MOST_BENT_PAIRS else 1
    functions = np.vstack([*table[1 : degrees + 1], standardised(fitted)]).astype(np.float32)
    weights = standardised(residuals).astype(np.float32)
    squares = functions**2 * np.abs(weights)
    statistics = ((functions * weights) @ functions.T) ** 2 / (squares @ squares.T + 1e-20)
    owners = np.r_[np.tile(np.arange(count), degrees), -1]
    statistics[owners[:, None] == owners] = 0.0
    with_any = statistics[:-1].max(axis=1) > special.chdtri(1, 2 * _FALSE_KEEPS / statistics.size)
    with_fit = statistics[:-1, -1] > special.chdtri(1, _FALSE_KEEPS / len(statistics))
    return np.asarray((with_any | with_fit).reshape(degrees, count).any(axis=0))


def _fitted(columns: Array, targets: Array) -> Array:
    tables = list(np.swapaxes(_polynomials(columns, _FITTED_DEGREE), 0, 1))
    design = design_of(tables, choose_terms(tables, targets))
    return np.asarray(fit_coefficients(design, targets) @ design)


def leading_inputs(points: Array, categorical: Mask, targets: Array) -> tuple[int, ...]:
    """Return the columns that matter to targets of mean 0 and variance 1. Categories are always kept."""
    rows = thin(np.arange(len(points)), _MOST_RUNS)
    columns = np.ascontiguousarray(points[rows].T)
    targets = targets[rows]
    table = _polynomials(columns, _TESTED_DEGREE)
    is_kept = categorical.copy()
    everything = tuple(range(len(columns)))
    for _ in range(_MOST_ROUNDS):
        fitted = _fitted(columns[is_kept], targets) if is_kept.any() else np.full(len(rows), targets.mean())
        residuals = targets - fitted
        if np.mean(residuals**2) < (_SLIGHT if is_kept.sum() > MANY_INPUTS else _EXACT):
            break
        in_mean = _squared_scores(table[1:], residuals)
        in_size = _squared_scores(table[1:3], standardised(uniform_scores(np.abs(residuals))))
        is_new = (_stand_out(in_mean) | _stand_out(in_size)) & ~is_kept
        if not is_new.any():
            is_new = _in_pairs(table, fitted, residuals) & ~is_kept
        if not is_new.any():
            if _is_diffuse(in_mean[0, ~is_kept], residuals):
                return everything
            if not is_kept.any():
                is_kept[np.argmax(in_mean.sum(axis=0))] = True
            break
        is_kept |= is_new
    else:
        return everything
    return tuple(np.flatnonzero(is_kept).tolist()) or everything


def _is_diffuse(slopes: Array, residuals: Array) -> bool:
    """Whether some inputs matter together, given the statistics of their slopes, each of which chance could give."""
    excess = slopes.sum() - len(slopes)
    is_beyond_chance = excess > 2 * np.sqrt(2 * len(slopes))
    return bool(is_beyond_chance and excess / len(residuals) * np.mean(residuals**2) > _DIFFUSE)
