"""The outputs of the runs, and the features whose Euclidean distances compare them."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from otvisens.execution.models import Outputs
from otvisens.support.arrays import Array, IntArray, Mask, column_medians, robust_spread
from otvisens.support.state import stored


@stored("run outputs")
@dataclass(frozen=True)
class RunOutputs:
    """What each run returned, in `values` of shape (runs, vertices, outputs).

    If the user gave labels, `classes` holds their texts and the single column of `values` numbers them.
    """

    values: Array
    layout: Outputs
    classes: tuple[str, ...] = ()

    @property
    def is_scalar(self) -> bool:
        return self.values.shape[1:] == (1, 1) and not self.classes

    def finite(self) -> Mask:
        return np.asarray(np.isfinite(self.values).all(axis=(1, 2)))

    def scaled(self, rows: IntArray, scaling: bool) -> Array:
        """Return the values at `rows`. With `scaling`, each of several outputs is divided by its spread over them."""
        values = np.asarray(self.values[rows], dtype=float)
        if not scaling or values.shape[2] == 1:
            return values
        flat = values.reshape(len(values), -1)
        shape = values.shape[1:]

        def over_mesh(sizes: Array) -> Array:
            return np.hypot.reduce(sizes.reshape(shape) * np.sqrt(self.layout.weights)[:, None], initial=0.0)

        spreads = over_mesh(robust_spread(flat))
        ranges = over_mesh(np.ptp(flat, axis=0))
        round_off = 1e-11 * np.abs(np.median(flat[:1000], axis=0)).reshape(shape).max(axis=0)
        # An output that few runs change has no robust spread, so its range stands in. A constant one is muted.
        fallbacks = np.where(ranges > round_off, ranges / 4, np.inf)
        spreads = np.where(spreads > round_off, spreads, fallbacks)
        if values.shape[1] == 1:
            values = values - np.median(values[:1000], axis=0)
        return values / spreads

    def features(self, rows: IntArray, scaling: bool) -> Array:
        """Return a vector per row, such that distances are root mean square gaps over the mesh and the outputs."""
        values = self.scaled(rows, scaling)
        values *= np.sqrt(self.layout.weights / values.shape[2])[:, None]
        features = values.reshape(len(rows), -1)
        if features.shape[1] <= max(len(rows), 1000):
            return features
        # Wide fields span no more directions than there are runs, so we rotate them into fewer columns. The first
        # direction is the constant one, which lets the units still be ordered from low values to high.
        directions = np.ones((len(features) + 1, features.shape[1]))
        np.subtract(features, column_medians(features), out=directions[1:])
        triangle = linalg.qr(directions.T, mode="raw", overwrite_a=True, check_finite=False)[1]
        return np.ascontiguousarray(triangle[:, 1:].T * np.sign(triangle[0, 0]))
