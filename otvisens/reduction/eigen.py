"""Leading eigenpairs of the weighted covariance of centred curves. Eigenvectors are rows."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from otvisens.data.tiles import TILE_VALUES, Stored
from otvisens.reduction.passes import CentredCurves
from otvisens.support.arrays import Array, thin
from otvisens.support.eigenpairs import block_krylov, decreasing_eigenpairs
from otvisens.support.warn import warn

_PILOT_ROWS = 3000
_WIDEST_PILOT = 2**16
_LARGEST_MATRIX = 3000
_MAXIMUM_PASSES = 8
_MOST_STEPS = 20


def leading_eigenpairs(curves: CentredCurves, weights: Array, count: int) -> tuple[Array, Array]:
    """Return eigenvalues in decreasing order and their vectors: at least `count`, if the curves have as many."""
    size, width = curves.values.shape
    is_large = size * width >= 2**22 and size >= 1000
    wants_few = min(size, width) >= 30 * (count + 4)
    if is_large and wants_few and width <= _WIDEST_PILOT:
        pairs = _iterate_from_pilot(curves, weights, count)
        if pairs is not None:
            return pairs[0][:count], pairs[1][:count]
    in_memory = isinstance(curves.values, np.ndarray)
    if size >= width:
        if curves.has_whole_rows and (in_memory or width <= _LARGEST_MATRIX):
            return decreasing_eigenpairs(curves.covariance(weights))
        return _iterate(partial(curves.covariance_product, weights), width, count)
    # With fewer curves than vertices, the smaller matrix has the same eigenvalues.
    slabs = replace(curves, values=Stored(np.asarray(curves.values), 0)) if in_memory else curves
    if slabs.has_whole_columns and (in_memory or size <= _LARGEST_MATRIX):
        values, shares = decreasing_eigenpairs(slabs.gram(weights))
    else:
        values, shares = _iterate(lambda block: slabs.products(weights, slabs.mixtures(weights, block)), size, count)
    return values[:count], np.linalg.qr(slabs.mixtures(weights, shares[:count]).T)[0].T


def _iterate(product: Callable[[Array], Array], size: int, count: int) -> tuple[Array, Array]:
    """Solve by products alone, for tiles that give neither the covariance nor the Gram matrix in one pass."""
    width = count + 4
    if size <= 3 * width:
        return decreasing_eigenpairs(product(np.eye(size)))
    start = np.random.default_rng(0).standard_normal((width, size))
    values, vectors, converged = block_krylov(product, start, count, 1e-7, min(_MOST_STEPS, size // width))
    if not converged:
        warn(
            "the components are approximate, as none stands out from the next: for exact ones, store the curves in "
            "chunks that span the shorter side of the array"
        )
    return values[:count], vectors[:count]


def _iterate_from_pilot(curves: CentredCurves, weights: Array, count: int) -> tuple[Array, Array] | None:
    """Iterate from the eigenvectors of a sample of the curves, or return None if a direct solution is needed.

    The sample gives a good start, and tells cheaply when the spectrum is too flat for iterating to pay.
    """
    width = curves.values.shape[1]
    pilot_size = int(np.clip(TILE_VALUES // width, 100, _PILOT_ROWS))
    rows = thin(np.flatnonzero(weights), pilot_size)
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
    if len(curves.values) >= 20 * width and curves.has_whole_rows and values[count - 1] > 0.01 * values[0]:
        # Eigenvalues of one order of magnitude keep six digits in single precision, which takes half the time.
        return decreasing_eigenpairs(curves.covariance(weights, single_precision=True))
    return None
