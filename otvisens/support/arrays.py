"""The array types of the numerics, and small helpers on them."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

EPSILON = float(np.finfo(float).eps)


def thin(indices: IntArray, limit: int, seed: int = 0) -> IntArray:
    """Return at most `limit` of the indices, in their order.

    They are drawn at random, because every k-th run of a gridded design would miss some of its levels.
    """
    if len(indices) <= limit:
        return indices
    drawn = np.random.default_rng(seed).choice(len(indices), limit, replace=False)
    return indices[np.sort(drawn)]


def grid_points(axes: Sequence[Array]) -> Array:
    """Return the points of a tensor grid, one per row, the first axis slowest."""
    # NumPy's meshgrid stops at 32 axes.
    size = math.prod(map(len, axes))
    dtype = np.result_type(*{np.asarray(axis).dtype for axis in axes})
    points = np.empty((size, len(axes)), dtype)
    if not size:
        return points
    repeats = size
    for k, axis in enumerate(axes):
        repeats //= len(axis)
        points.reshape(-1, len(axis), repeats, len(axes))[..., k] = np.asarray(axis)[:, None]
    return points


def leading_signs(vectors: Array) -> Array:
    """Return, for each row, the sign that makes its first large entry positive.

    The very largest entry would not do: when two are nearly equal, round-off would decide the sign.
    """
    sizes = np.abs(vectors)
    first = np.argmax(sizes >= 0.9 * sizes.max(axis=1, keepdims=True), axis=1)
    return np.where(vectors[np.arange(len(vectors)), first] < 0, -1.0, 1.0)


def triangle_of(matrix: Array) -> Array:
    """Return the R of a QR decomposition: a smaller matrix whose columns have the same inner products."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def column_medians(values: Array) -> Array:
    """Return what NumPy's median does for finite values, sooner, and without a copy of them all."""
    middle = [(len(values) - 1) // 2, len(values) // 2]
    step = max(2**17 // len(values), 1)
    blocks = (values[:, start : start + step].T.copy() for start in range(0, values.shape[1], step))
    return np.concatenate([np.sort(block, axis=1)[:, middle].mean(axis=1) for block in blocks])


def robust_spread(values: Array) -> Array:
    """Return each column's standard deviation, after clipping it to its 5 % and 95 % quantiles."""
    sample = values[thin(np.arange(len(values)), 16384)]
    lower, upper = np.quantile(sample, [0.05, 0.95], axis=0, method="nearest")
    width = np.where(upper > lower, upper - lower, 1.0)
    return np.asarray(((np.clip(sample, lower, upper) - lower) / width).std(axis=0) * width)


def finite_rows(values: Array) -> Mask:
    """Flag the rows with no NaN or infinity. Looking at the whole first is far quicker when rows are short."""
    finite = np.isfinite(values)
    return np.ones(len(values), dtype=bool) if finite.all() else np.asarray(finite.all(axis=1))


def mean_of_known(values: Array, axis: int) -> Array:
    """Return the mean of the finite values, or NaN where there is none."""
    return np.asarray(np.ma.masked_invalid(np.asarray(values, dtype=float)).mean(axis=axis).filled(np.nan))
