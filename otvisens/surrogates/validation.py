"""Cross-validation, in which repeated runs never vouch for each other."""

from collections.abc import Callable

import numpy as np

from otvisens.support.arrays import Array, IntArray, Mask

FOLDS = 5


def twin_groups(points: Array) -> IntArray:
    """Number the distinct points, and return each row's number."""
    return np.asarray(np.unique(points, axis=0, return_inverse=True)[1]).ravel()


def fold_count(size: int, group_count: int) -> int:
    """Return the number of folds for runs in some groups. Few runs get more, so that each fit loses fewer of them."""
    if size > 200:
        return min(FOLDS, group_count)
    return 2 * FOLDS if group_count >= 20 else group_count


def assign_folds(points: Array, count: int = FOLDS, seed: int = 0) -> IntArray:
    """Return each row's fold. Runs at the same point share one, or each would give the other away."""
    twins = twin_groups(points)
    return np.random.default_rng(seed).permutation(twins.max() + 1)[twins] % count


def cross_validate(folds: IntArray, width: int, fit_and_predict: Callable[[Mask, Mask], Array]) -> Array:
    """Return `width` predictions per row, from ``fit_and_predict(training, tested)``. One fold alone gives NaN."""
    predictions = np.full((len(folds), width), np.nan)
    if not folds.any():
        return predictions
    for fold in np.unique(folds):
        tested = folds == fold
        predictions[tested] = fit_and_predict(~tested, tested)
    return predictions
