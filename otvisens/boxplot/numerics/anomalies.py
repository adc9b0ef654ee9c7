"""Curves that do not belong with the others, by their level, their shape, their roughness or a spike.

Each trait is turned into a robust score, whose threshold an ordinary curve passes about once in ten thousand.
"""

import math

import numpy as np

from otvisens.support.arrays import Array, IntArray, Mask, thin

REASONS = (
    "",
    "far above the others",
    "far below the others",
    "of a shape that the others do not have",
    "of an extreme shape",
    "much rougher than the others",
    "far from the others at a few points",
)
FEWEST_CURVES = 12
_THRESHOLD = 4.0
_CORE_SHARE = 0.8
_MOST_COMPONENTS = 12
_FITTED_CURVES = 600
_FOLDS = 5


def _centre_and_spread(values: Array) -> tuple[float, float]:
    """Return the mean and the deviation of the bulk, which a tenth of remote values hardly moves."""
    centre = float(np.median(values))
    spread = 1.4826 * float(np.median(np.abs(values - centre)))
    for _ in range(4):
        bulk = values[np.abs(values - centre) <= 2.5 * spread]
        # A normal law that is cut at 2.5 deviations keeps 95.5 % of its deviation.
        centre = float(bulk.mean())
        spread = float(bulk.std()) / 0.955
    return centre, spread


def _caution(count: int) -> float:
    """Return the factor by which the thresholds rise, since few curves give a poor measure of their spread."""
    return 1 + 8 / count


def _far_above(levels: Array, caution: float) -> Mask:
    """Flag high levels. The threshold is lower if many are high together, as a shifted group is."""
    low, middle, high = np.quantile(levels, [0.05, 0.5, 0.8])
    symmetry = (middle - low) / 1.645 / max((high - middle) / 0.842, 1e-300)
    if symmetry < 0.62 and high > low:
        # A short lower tail shows a skewed law, whose long upper tail is no anomaly.
        levels = np.log(np.maximum(levels - low, 0.0) + 0.4 * (middle - low) + 0.1 * (high - middle))
    centre, spread = _centre_and_spread(levels)
    if not spread > 1e-9:
        return np.zeros(len(levels), dtype=bool)
    scores = (levels - centre) / spread
    if np.sum(scores > 3.3 * caution) < max(0.03 * len(scores), 3):
        threshold = _THRESHOLD - 0.4 if symmetry > 0.9 else _THRESHOLD
        return np.asarray(scores > threshold * caution)
    # Benjamini and Hochberg's rule keeps false alarms to about a fifteenth of those found.
    ordered = np.sort(scores)[::-1]
    chances = np.array([math.erfc(score / math.sqrt(2)) / 2 for score in ordered])
    passing = ordered[chances <= np.minimum(0.07 * np.arange(1, len(scores) + 1) / len(scores), 0.008)]
    return np.asarray(scores >= passing.min(initial=_THRESHOLD))


def _size_scores(sizes: Array, least: float) -> Array:
    """Return how far above the bulk each size is, on a logarithmic scale. Sizes under `least` are all ordinary."""
    logarithms = np.log(np.maximum(sizes, 1e-3 * least))
    low, middle, high = np.quantile(logarithms, [0.25, 0.5, 0.75])
    spread = max((high - middle) / 0.674, (high - low) / 1.349, 0.03)
    return np.where(sizes > least, (logarithms - middle) / spread, 0.0)


def _modes(core: Array) -> tuple[Array, Array]:
    centre = core.mean(axis=0)
    centred = core - centre
    # The products of the curves and those of the vertices have the same eigenvalues, so the smaller matrix is taken.
    is_tall = len(core) > core.shape[1]
    values, vectors = np.linalg.eigh(centred.T @ centred if is_tall else centred @ centred.T)
    values = np.maximum(values[::-1], 0.0)
    needed = int(np.searchsorted(np.cumsum(values), 0.999 * values.sum())) + 1
    count = min(needed, max(len(core) // 12, 1), _MOST_COMPONENTS, max(core.shape[1] // 2, 1))
    leading = vectors[:, ::-1][:, :count].T
    if is_tall:
        return centre, leading * (values[:count, None] > 0)
    return centre, leading @ centred / np.sqrt(np.maximum(values[:count, None], 1e-300))


def _departures(curves: Array, fitted: IntArray, folds: IntArray) -> tuple[Array, Array]:
    """Return each curve's distance along the components of the `fitted` curves, and what those leave of it.

    A curve is never measured on components that it helped to make, or the fitted ones would look too ordinary.
    """
    distances = np.empty(len(curves))
    residuals = np.empty(curves.shape)
    for fold in np.unique(folds):
        in_fold = folds == fold
        # With a single fold, there are no other curves to make the components.
        core_rows = fitted if folds.max() == 0 else fitted[folds[fitted] != fold]
        core = curves[core_rows]
        centre, modes = _modes(core)
        tested = curves[in_fold]
        tested -= centre
        scores = tested @ modes.T
        spreads = np.maximum(np.quantile(np.abs((core - centre) @ modes.T), 0.8, axis=0), 1e-3)
        distances[in_fold] = np.linalg.norm(scores / spreads, axis=1)
        tested -= scores @ modes
        residuals[in_fold] = tested
    return distances, residuals


def _shape_scores(curves: Array) -> Array:
    """Return the scores of a new shape, an extreme shape and a spike, against the most ordinary curves."""
    sampled_rows = thin(np.arange(len(curves)), _FITTED_CURVES)
    sample = curves[sampled_rows]
    count = int(_CORE_SHARE * len(sample))
    oddness = np.linalg.norm(sample, axis=1)
    least = 0.05 * np.sqrt(curves.shape[1])
    for _ in range(3):
        distances, residuals = _departures(sample, np.argsort(oddness)[:count], np.zeros(len(sample), dtype=np.intp))
        oddness = np.maximum(_size_scores(distances, 1.0), _size_scores(np.linalg.norm(residuals, axis=1), least))
    # The ordinary curves that the search set aside come back, so that the components describe the whole bulk.
    is_ordinary = (oddness <= np.sort(oddness)[count - 1]) | (oddness < 2.5)
    fitted = sampled_rows[is_ordinary]
    distances, residuals = _departures(curves, fitted, np.arange(len(curves)) % _FOLDS)
    new_shape = _size_scores(np.linalg.norm(residuals, axis=1), least)
    extreme = _size_scores(distances, 1.0)
    spike = _size_scores(np.abs(residuals).max(axis=1), 0.5)
    return np.array([new_shape, extreme, spike])


def _on_a_fair_scale(curves: Array) -> Array:
    """Return the curves in robust deviations from their median, after a logarithm if they are positive and skewed."""

    def skew(values: Array) -> float:
        low, middle, high = np.quantile(values[thin(np.arange(len(values)), 2000)], [0.2, 0.5, 0.8], axis=0)
        return abs(float(np.mean((high + low - 2 * middle) / np.maximum(high - low, 1e-300))))

    if curves.min() > 0 and skew(curves) > 0.1 + skew(np.log(curves)) / 2:
        curves = np.log(curves)
    low, middle, high = np.quantile(curves[thin(np.arange(len(curves)), 2000)], [0.16, 0.5, 0.84], axis=0)
    spreads = (high - low) / 2
    floor = 0.3 * spreads.mean() or 0.1 * np.ptp(curves, axis=0).max() or 1.0
    scaled = curves - middle
    scaled /= np.maximum(spreads, floor)
    return np.asarray(np.clip(scaled, -1e50, 1e50, out=scaled))


def find_anomalies(curves: Array, is_ordered: bool) -> IntArray:
    """Return each curve's position in `REASONS`. Roughness counts only if the vertices `is_ordered` along a line."""
    if len(curves) < FEWEST_CURVES:
        return np.zeros(len(curves), dtype=np.intp)
    curves = _on_a_fair_scale(curves)
    caution = _caution(len(curves))
    levels = curves.mean(axis=1)
    new_shape, extreme, spike = _shape_scores(curves)
    bends = np.linalg.norm(np.diff(curves, 2, axis=1), axis=1) if is_ordered else 0 * levels
    roughness = _size_scores(bends, 0.1)
    flags = [_far_above(levels, caution), _far_above(-levels, caution)]
    flags += [scores > _THRESHOLD * caution for scores in (new_shape, extreme, roughness, spike)]
    is_ordinary = ~np.any(flags, axis=0)
    # The rows are in the order of `REASONS`, and the first that applies is given.
    return np.asarray(np.argmax([is_ordinary, *flags], axis=0))


def far_out(values: Array) -> tuple[Mask, Mask]:
    """Flag the values that are far below the others, and those that are far above."""
    if len(values) < FEWEST_CURVES:
        return np.zeros(len(values), dtype=bool), np.zeros(len(values), dtype=bool)
    caution = _caution(len(values))
    return _far_above(-values, caution), _far_above(values, caution)
