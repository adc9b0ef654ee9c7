"""Leading eigenpairs of the weighted covariance of centred curves. Eigenvectors are rows."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..base.arrays import Array, thin
from ..base.krylov import block_krylov, decreasing_eigenpairs
from .passes import BLOCK_VALUES, CentredCurves

_PILOT_ROWS = 3000
_MAXIMUM_PASSES = 8


def leading_eigenpairs(curves: CentredCurves, weights: Array, count: int) -> tuple[Array, Array]:
    """At least `count` pairs if the curves have as many, in decreasing order."""
    size, width = curves.values.shape
    if size * width >= 2**22 and min(size, width) >= 30 * (count + 4) and size >= 1000:
        pairs = _iterate_from_pilot(curves, weights, count)
        if pairs is not None:
            return pairs[0][:count], pairs[1][:count]
    return _from_covariance(curves, weights) if size >= width else _from_gram(curves, weights, count)


def _from_covariance(curves: CentredCurves, weights: Array) -> tuple[Array, Array]:
    size, width = curves.values.shape
    covariance = np.zeros((width, width))
    step = max(width, BLOCK_VALUES // 4 // width)
    for start in range(0, size, step):
        block = curves.weighted_block(weights, slice(start, start + step), slice(None))
        covariance += block.T @ block
    return decreasing_eigenpairs(covariance)


def _from_gram(curves: CentredCurves, weights: Array, count: int) -> tuple[Array, Array]:
    """For fewer curves than vertices: the same eigenvalues, from the smaller matrix."""
    size, width = curves.values.shape
    step = max(size, BLOCK_VALUES // size)
    slabs = [slice(start, start + step) for start in range(0, width, step)]
    gram = np.zeros((size, size))
    for columns in slabs:
        block = curves.weighted_block(weights, slice(None), columns)
        gram += block @ block.T
    values, mixtures = decreasing_eigenpairs(gram)
    leading = mixtures[:count]
    vectors = np.hstack([leading @ curves.weighted_block(weights, slice(None), columns) for columns in slabs])
    return values[:count], np.linalg.qr(vectors.T)[0].T


def _iterate_from_pilot(curves: CentredCurves, weights: Array, count: int) -> tuple[Array, Array] | None:
    """A pilot sample gives a good start, and tells cheaply when the spectrum is too flat for iterating to pay."""
    width = curves.values.shape[1]
    rows = thin(np.flatnonzero(weights), int(np.clip(BLOCK_VALUES // width, 100, _PILOT_ROWS)))
    pilot = replace(curves, values=np.asarray(curves.values[rows], dtype=float))
    start = np.random.default_rng(0).standard_normal((count + 6, width))
    values, vectors, converged = block_krylov(
        partial(pilot.covariance_product, weights[rows]), start, count, 1e-6, _MAXIMUM_PASSES
    )
    if converged:
        values, vectors, converged = block_krylov(
            partial(curves.covariance_product, weights), vectors, count, 1e-6, _MAXIMUM_PASSES
        )
    if converged:
        return values, vectors
    if len(curves.values) >= 20 * width and values[count - 1] > 0.01 * values[0]:
        # Eigenvalues of one order of magnitude keep six digits in single precision, which takes half the time.
        return decreasing_eigenpairs(curves.single_precision_covariance(weights))
    return None
