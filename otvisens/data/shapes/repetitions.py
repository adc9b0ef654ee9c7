"""Finds which axis of an array of runs is time, and whether the other lists quantities or repeats the runs."""

import re
from dataclasses import replace

import numpy as np
from scipy import special

from otvisens.data.curves import Curves
from otvisens.data.domain import as_domain
from otvisens.support.arrays import Array, finite_rows, mean_of_known, thin
from otvisens.support.warn import warn

_JUDGED_RUNS = 500
_JUDGED_TIMES = 50
_RISK = 1e-4


def _is_unexplained(gaps: Array, points: Array) -> bool:
    """Tell whether some columns have no mean and no trend along any input, beyond chance."""
    spreads = points.std(axis=0)
    scaled = (points - points.mean(axis=0))[:, spreads > 0] / spreads[spreads > 0]
    terms = np.column_stack([np.ones(len(gaps)), scaled, scaled**2])[:, : max(len(gaps) // 3, 1)]
    fitted = terms @ np.linalg.lstsq(terms, gaps)[0]
    shares = np.sum(fitted**2, axis=0) / np.maximum(np.sum(gaps**2, axis=0), 1e-300)
    count = terms.shape[1]
    chances = special.betainc((len(gaps) - count) / 2, count / 2, np.clip(1 - shares, 0.0, 1.0))
    return bool(chances.min() > _RISK / len(chances))


def are_repetitions(values: Array, points: Array | None) -> bool:
    """Tell whether the slices along the last axis are one curve of each run, with noise that nothing explains."""
    points = np.empty((len(values), 0)) if points is None or len(points) != len(values) else points
    rows = thin(np.arange(len(values)), _JUDGED_RUNS)
    judged = np.asarray(values[rows][:, thin(np.arange(values.shape[1]), _JUDGED_TIMES)], dtype=float)
    is_whole = np.isfinite(judged).all(axis=(1, 2)) & finite_rows(points[rows])
    judged = judged[is_whole]
    points = points[rows][is_whole]
    if len(judged) < 10 or not np.ptp(judged):
        return False
    judged = judged / np.abs(judged).max()
    means = judged.mean(axis=2, keepdims=True)
    gaps = judged - means
    noise = np.mean(gaps**2) / (judged.shape[2] - 1)
    between = np.mean(means.var(axis=0))
    if not 1e-24 < noise < 0.7 * between:
        return False
    # Of two repetitions either is the higher one as often, whatever the law of the noise.
    signs = np.sign(np.diff(judged, axis=2)).reshape(len(judged), -1)
    signs = signs[:, np.abs(signs).mean(axis=0) > 0.5]
    return bool(signs.size) and _is_unexplained(signs, points)


def with_time_second(array: Array, mesh: object, points: Array | None) -> Array:
    """Return an array of three axes with its times along the second."""
    _, second, third = array.shape
    if mesh is not None:
        count = len(as_domain(mesh).vertices)
        return array.swapaxes(1, 2) if count == third != second else array
    if third <= second:
        return array
    if second == 1 or are_repetitions(array.swapaxes(1, 2), points):
        return array.swapaxes(1, 2)
    warn(
        f"outputs has the shape {array.shape}, which is read as {third:,} quantities at {second:,} times. Are the "
        f"{third:,} the times? Give the times as mesh to settle it"
    )
    return array


def without_repetitions(curves: Curves, points: Array | None) -> Curves:
    """Return the same object, unless its numbered outputs are repetitions. It then holds their mean."""
    stems = {re.sub(r"[_ ]?\d+$", "", name) for name in curves.names}
    count = len(curves.names)
    if count < 2 or len(stems) > 1 or not isinstance(curves.values, np.ndarray):
        return curves
    if not are_repetitions(curves.values, points):
        return curves
    warn(
        f"each run has {count:,} curves that differ only by noise, so they are taken for repetitions, and their mean "
        "is studied. To study the noise too, give each repetition a row of its own. If they are different quantities, "
        "give them in a dict"
    )
    return replace(curves, values=mean_of_known(curves.values, 2)[:, :, None], names=(stems.pop() or "y",))
