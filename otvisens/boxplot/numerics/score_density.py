"""The kernel density of some members' scores, and the choice of its bandwidth."""

import math
from dataclasses import dataclass

import numpy as np

from otvisens.boxplot.numerics.ascent import find_mode
from otvisens.boxplot.numerics.density import Density, WeightedDensity, silverman_factor, to_density
from otvisens.reduction.pca import Components
from otvisens.support.arrays import Array, IntArray
from otvisens.support.warn import counted, listing


@dataclass(frozen=True)
class ScoreDensity:
    """The density of the members in `rows`: the ensemble, one cluster, or the ensemble along some components.

    `scaled` and its highest point `mode` are in scores divided by the bandwidth.
    """

    rows: IntArray
    bandwidth: Array
    scaled: Density
    mode: Array

    @property
    def peak_scores(self) -> Array:
        return self.mode * self.bandwidth

    def on_plane_grid(self, size: int) -> tuple[Array, Array, Array]:
        """Return the nodes along two components, reaching four bandwidths beyond the members, and the density there."""
        axes = [np.linspace(column.min() - 4, column.max() + 4, size) for column in self.scaled.points.T]
        values = to_density(self.scaled.evaluate_grid(axes), self.bandwidth)
        return axes[0] * self.bandwidth[0], axes[1] * self.bandwidth[1], values


def fit_score_density(rows: IntArray, scores: Array, bandwidth: Array, weights: Array | None) -> ScoreDensity:
    scaled = Density(scores / bandwidth) if weights is None else WeightedDensity(scores / bandwidth, weights)
    return ScoreDensity(rows, bandwidth, scaled, find_mode(scaled))


def silverman_bandwidth(components: Components, member_count: float, isotropic: bool) -> Array:
    dimension = len(components.shares)
    fitted = components.fitted_count
    deviations = components.deviations * math.sqrt(fitted / (fitted - 1))
    if isotropic:
        deviations = np.full(dimension, math.hypot(*deviations) / math.sqrt(dimension))
    return deviations * silverman_factor(member_count, dimension)


def given_bandwidth(components: Components, given: tuple[float, ...]) -> Array:
    """Return the user's bandwidth with one value per component, having checked that it suits the scores."""
    dimension = len(components.shares)
    if len(given) not in (1, dimension):
        raise ValueError(f"the bandwidth has {len(given)} values for {counted(dimension, 'component')}")
    bandwidth = np.full(dimension, given)
    is_too_narrow = not (1e-9 * components.deviations < bandwidth).all()
    if is_too_narrow or bandwidth[0] > 1e4 * components.deviations[0]:
        raise ValueError(
            f"the bandwidth ({listing(given)}) is out of scale with the scores, whose standard deviations are "
            f"{listing(f'{deviation:.3g}' for deviation in components.deviations)}"
        )
    return bandwidth


def cluster_bandwidth(ensemble: ScoreDensity, scaled_points: Array) -> Array:
    """Return Silverman's bandwidth for some of the ensemble's points. It stays positive even if they coincide."""
    size, dimension = scaled_points.shape
    spread = scaled_points.std(axis=0, ddof=1) if size > 1 else np.zeros(dimension)
    return ensemble.bandwidth * np.maximum(spread * silverman_factor(size, dimension), 1e-6)
