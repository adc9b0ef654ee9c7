"""The built-in distances between members, and the members from which the references start."""

from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import cdist

from otvisens.support.arrays import Array


def closest_matches(reference: Array, others: Array) -> Array:
    """Return, for each of `others`, the least distance between one of its segments and one of `reference`.

    `reference` has the shape (shifts, values), and `others` the shape (members, shifts, values).
    """
    # Taking a few members at a time bounds the memory of the table of all pairs of shifts.
    step = 1 + 2**21 // (len(reference) * max(reference.shape))
    parts = (others[start : start + step] for start in range(0, len(others), step))
    squares = [
        cdist(part.reshape(-1, reference.shape[1]), reference, "sqeuclidean").reshape(len(part), -1).min(axis=1)
        for part in parts
    ]
    return np.sqrt(np.concatenate(squares))


def last_segments(values: Array, window: int, length: int) -> Array:
    """Return the segments of `length` steps that end at each of the last `window` steps.

    `values` has the shape (members, steps, outputs). Segments are scaled so that distances are root mean squares.
    """
    needed = window + length - 1
    if values.shape[1] < needed:
        raise ValueError(
            f"a window of {window} with segments of length {length} needs {needed} time steps, but there are "
            f"{values.shape[1]}: lower window or length"
        )
    tail = np.ascontiguousarray(values[:, -needed:]).reshape(len(values), -1) / np.sqrt(length * values.shape[2])
    return sliding_window_view(tail, length * values.shape[2], axis=1)[:, :: values.shape[2]]


def corner_members(points: Array, limit: int, seed: int) -> list[int]:
    """Return the members nearest to the corners of the inputs' box, or to `limit` / 2 random ones if too many."""
    spans = np.ptp(points, axis=0)
    scaled = (points - points.min(axis=0))[:, spans > 0] / spans[spans > 0]
    if 2 ** scaled.shape[1] <= limit:
        corners = np.array(list(product((0.0, 1.0), repeat=scaled.shape[1])))
    else:
        corners = np.random.default_rng(seed).integers(0, 2, (max(limit // 2, 1), scaled.shape[1])).astype(float)
    nearest = [int(np.argmin(((scaled - corner) ** 2).sum(axis=1))) for corner in corners]
    return list(dict.fromkeys(nearest))
