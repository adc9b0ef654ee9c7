"""Sums of a train's ANOVA variances, exact and without sampling.

Each sum weighs the variance of a set u of inputs by a product: one factor per input, a_k if k is not in u and b_k if it
is. On orthonormal bases, that takes one pass through the cores, which gives a quadratic form to apply to the head.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from otvisens import _core
from otvisens.support.arrays import Array

_BATCH_VALUES = 2**22
# The factors (a_k, b_k) that keep the sets without input k, the sets with it, and both kinds.
WITHOUT = (1.0, 0.0)
WITH = (0.0, 1.0)
EITHER = (1.0, 1.0)


def _quadratic_forms(cores: Sequence[Array], factors: Array) -> Iterator[Array]:
    step = max(1, _BATCH_VALUES // max(core.shape[2] for core in cores) ** 2)
    for start in range(0, len(factors), step):
        batch = factors[start : start + step]
        grams = np.ones((len(batch), 1, 1))
        for k, core in enumerate(cores):
            grams = _core.advance_grams(grams, core, batch[:, k])
        yield grams


def _apply_to_head(forms: Array, head: Array) -> Array:
    return np.maximum(np.einsum("fab,ac,bc->fc", forms, head, head, optimize=head.shape[1] > 1), 0.0)


def weighted_sums(cores: Sequence[Array], head: Array, factors: Array) -> Array:
    """Return an array (sums, columns), from `factors` of shape (sums, inputs, 2) and a `head` (rank, columns)."""
    batches = [_apply_to_head(forms, head) for forms in _quadratic_forms(cores, factors)]
    return np.concatenate([np.empty((0, head.shape[1])), *batches])


def group_factors(
    groups: Sequence[Sequence[int]], dimension: int, inside: Sequence[float], outside: Sequence[float]
) -> Array:
    """Return the factors of one sum per group: `inside` for the inputs of the group, and `outside` for the others."""
    factors = np.tile(outside, (len(groups), dimension, 1))
    for row, group in enumerate(groups):
        factors[row, list(group)] = inside
    return factors


def shapley_sums(cores: Sequence[Array], head: Array) -> Array:
    """Return each input's part of the variance, when every set u is shared equally among its inputs.

    The share 1 / |u| is the integral of t^(|u| - 1) from 0 to 1, which Gauss' rule gives exactly.
    """
    dimension = len(cores)
    points, weights = np.polynomial.legendre.leggauss(dimension // 2 + 1)
    singles = [[k] for k in range(dimension)]
    terms = []
    for point, weight in zip(points, weights, strict=True):
        factors = group_factors(singles, dimension, WITH, (1.0, (point + 1) / 2))
        terms.append(weight / 2 * weighted_sums(cores, head, factors))
    return np.sum(terms, axis=0)


def order_sums(cores: Sequence[Array], head: Array) -> Array:
    """Return the variance of all sets of 1 input, of 2 inputs, and so on."""
    grams = np.ones((1, 1, 1))
    for core in cores:
        same = _core.advance_grams(grams, core, np.tile(WITHOUT, (len(grams), 1)))
        raised = _core.advance_grams(grams, core, np.tile(WITH, (len(grams), 1)))
        grams = np.concatenate([same[:1], same[1:] + raised[:-1], raised[-1:]])
    return _apply_to_head(grams[1:], head)
