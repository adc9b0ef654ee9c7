"""Passes over the curves, a block of rows at a time, so that memory stays bounded and Ctrl-C is heard."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from ..base.arrays import Array, Mask

BLOCK_VALUES = 2**22


def row_blocks(values: Any) -> Iterator[tuple[slice, Array]]:
    step = max(1, BLOCK_VALUES // values.shape[1])
    for start in range(0, len(values), step):
        rows = slice(start, start + step)
        yield rows, np.ascontiguousarray(values[rows], dtype=float)


def envelope(values: Any, chosen: Mask) -> Array:
    """The lower and upper curves of the chosen rows."""
    parts = np.array([_core.row_envelope(block, chosen[rows]) for rows, block in row_blocks(values)])
    return np.array([parts[:, 0].min(axis=0), parts[:, 1].max(axis=0)])


@dataclass(frozen=True)
class CentredCurves:
    """Stands for (values - centre) * scale, whose plain inner product is the mesh's, in a unit of order one."""

    values: Any
    centre: Array
    scale: Array

    def norms(self) -> Array:
        return np.concatenate([_core.row_norms(block, self.centre, self.scale) for _, block in row_blocks(self.values)])

    def recentred(self, weights: Array) -> "CentredCurves":
        """The same curves around their weighted mean."""
        total = np.zeros(len(self.centre))
        for rows, block in row_blocks(self.values):
            total += _core.weighted_row_sum(block, self.centre, self.scale, weights[rows])
        return replace(self, centre=self.centre + total / weights.sum() / self.scale)

    def covariance_product(self, weights: Array, vectors: Array) -> Array:
        product = np.zeros(vectors.shape)
        for rows, block in row_blocks(self.values):
            product += _core.covariance_product(block, self.centre, self.scale, weights[rows], vectors)
        return product

    def single_precision_covariance(self, weights: Array) -> Array:
        covariance = np.zeros((len(self.centre),) * 2)
        for rows, block in row_blocks(self.values):
            weighted = _core.weighted_rows(block, self.centre, self.scale, weights[rows])
            covariance += weighted.T @ weighted
        return covariance

    def project(self, vectors: Array) -> tuple[Array, Array]:
        parts = [_core.project_rows(block, self.centre, self.scale, vectors) for _, block in row_blocks(self.values)]
        return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    def weighted_block(self, weights: Array, rows: slice, columns: slice) -> Array:
        """A dense block, each row times the root of its weight."""
        with np.errstate(over="ignore", invalid="ignore"):  # rows of zero weight may hold anything
            block: Array = np.subtract(self.values[rows, columns], self.centre[columns], dtype=float)
            block *= self.scale[columns]
            block *= np.sqrt(weights[rows])[:, None]
        block[weights[rows] == 0] = 0.0
        return block
