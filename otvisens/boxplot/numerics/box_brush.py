"""Finds the curves that pass through a box."""

import numpy as np
from numpy.typing import NDArray

from otvisens.data.domain import Domain
from otvisens.data.tiles import fold
from otvisens.reduction.passes import CurveValues
from otvisens.support.arrays import Array, Mask


def _extremes_and_blends(tile: Array, within: Mask, blends: Array) -> Array:
    """Return as rows each curve's least value in the window, the opposite of its greatest, and its blended values."""
    inside = tile[:, within]
    used = blends.any(axis=0)
    with np.errstate(invalid="ignore"):
        return np.vstack(
            [
                inside.min(axis=1, initial=np.inf),
                -inside.max(axis=1, initial=-np.inf),
                blends[:, used] @ tile[:, used].T,
            ]
        )


def _join(first: Array, second: Array) -> Array:
    """Combine the results of two tiles that hold different vertices of the same curves."""
    with np.errstate(invalid="ignore"):
        return np.vstack([np.minimum(first[:2], second[:2]), first[2:] + second[2:]])


def vertices_within(domain: Domain, window: Array) -> Mask:
    """Flag the vertices in a window, which has one (lower, upper) row per coordinate."""
    is_in_range = (domain.vertices >= window[:, 0]) & (domain.vertices <= window[:, 1])
    return np.asarray(is_in_range.all(axis=1))


def curves_in_box(values: CurveValues, domain: Domain, window: Array, value_range: tuple[float, float]) -> Mask:
    """Flag the curves that reach `value_range` within the window, which has one (lower, upper) row per coordinate."""
    within = vertices_within(domain, window)
    # A curve also counts between its vertices, so it is read where its segments cross the window's ends.
    crossings = []
    if domain.dimension == 1:
        before, after = domain.vertices[domain.simplices.T, 0]
        for end in window[0]:
            for segment in np.flatnonzero((before < end) & (end < after)):
                share = (end - before[segment]) / (after[segment] - before[segment])
                crossings.append((domain.simplices[segment], np.array([1 - share, share])))
    if not within.any() and not crossings:
        extent = " x ".join(f"[{column.min():g}, {column.max():g}]" for column in domain.vertices.T)
        raise ValueError(f"the box holds no point of the mesh, which spans {extent}")
    blends = np.zeros((len(crossings), len(domain.vertices)))
    for blend, (ends, shares) in zip(blends, crossings, strict=True):
        blend[ends] = shares
    by_vertex: list[NDArray] = [within, blends]
    seen = fold(values, _extremes_and_blends, "row", columns=by_vertex, combine=_join)
    at_crossings = seen[2:]
    lowest = np.vstack([seen[0], at_crossings]).min(axis=0)
    highest = np.vstack([-seen[1], at_crossings]).max(axis=0)
    return np.asarray((lowest <= value_range[1]) & (highest >= value_range[0]))
