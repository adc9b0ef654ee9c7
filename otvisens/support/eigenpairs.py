"""Leading eigenpairs of symmetric matrices. Eigenvectors are rows."""

from collections.abc import Callable

import numpy as np

from otvisens.support.arrays import Array


def decreasing_eigenpairs(matrix: Array) -> tuple[Array, Array]:
    """Return all the eigenvalues, largest first, and their eigenvectors."""
    values, vectors = np.linalg.eigh(matrix)
    return values[::-1], vectors.T[::-1]


def block_krylov(
    product: Callable[[Array], Array], block: Array, count: int, tolerance: float, steps: int
) -> tuple[Array, Array, bool]:
    """Return the leading eigenvalues and eigenvectors of the matrix that `product` applies, and whether they converged.

    It starts from the rows of `block`, and stops when the first `count` residuals are below `tolerance` times their
    eigenvalue, or after `steps` products.

    Unlike ARPACK, it takes a whole block per product, which saves passes over data and finds repeated eigenvalues.
    """
    basis = np.empty((0, block.shape[1]))
    images = np.empty((0, block.shape[1]))
    for _ in range(steps):
        for _ in range(2):  # twice, as a nearly converged block is mostly round-off
            block = np.linalg.qr((block - (block @ basis.T) @ basis).T)[0].T
        basis = np.vstack([basis, block])
        images = np.vstack([images, product(block)])
        values, mixtures = decreasing_eigenpairs(basis @ images.T)
        values = values[: len(block)]
        mixtures = mixtures[: len(block)]
        vectors = mixtures @ basis
        block = mixtures @ images - values[:, None] * vectors
        has_converged = np.linalg.norm(block, axis=1) <= tolerance * values + 1e-14 * values[0]
        if has_converged[:count].all():
            return values, vectors, True
    return values, vectors, False
