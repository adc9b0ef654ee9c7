"""OpenTURNS' marginal distributions, as the laws that the numerics work with."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import openturns as ot

from otvisens.data.convert import is_of_class, to_sample
from otvisens.data.sampling import quantiles
from otvisens.support.arrays import Array
from otvisens.support.state import stored
from otvisens.tensor.numerics.axis import Support, Warp, discrete_support

_QUANTILE_COUNT = 1024
_TAIL_SHARES = 0.25 ** np.arange(2, 20)
_PANEL_SHARES = np.r_[_TAIL_SHARES, np.arange(1, 8) / 8, 1 - _TAIL_SHARES]
_BINNED_TAIL = 1e-4


@cache
def _legendre(size: int) -> tuple[Array, Array]:
    points, weights = np.polynomial.legendre.leggauss(size)
    return (points + 1) / 2, weights / 2


@stored("marginal law")
@dataclass(frozen=True)
class MarginalLaw:
    """The InputLaw of an OpenTURNS distribution. A binned input has a discrete support and a continuous marginal."""

    marginal: ot.Distribution
    support: Support

    @property
    def is_binned(self) -> bool:
        return bool(self.support.discrete and self.marginal.isContinuous())

    def draw(self, probabilities: Array, on_bins: bool) -> Array:
        if self.support.discrete and (on_bins or self.marginal.isDiscrete()):
            return self.support.nodes[np.searchsorted(np.cumsum(self.support.weights)[:-1], probabilities)]
        return quantiles(self.marginal, probabilities)

    def cdf(self, x: Array) -> Array:
        return np.array(self.marginal.computeCDF(to_sample(x)))[:, 0]

    def quadrature(self, lower: float, upper: float) -> tuple[Array, Array, Array]:
        support = self.support
        warp = support.warp
        if support.discrete:
            within = (support.nodes >= lower) & (support.nodes <= upper)
            return support.nodes[within], support.weights[within], support.weights[within]
        if is_of_class(self.marginal, "Uniform"):
            shares, weights = _legendre(96)
            mass = (upper - lower) / (support.upper - support.lower)
            return lower + (upper - lower) * shares, mass * weights, np.ones(len(shares))
        # Panels follow the probability, the variable itself and the kinks of the density.
        cuts = warp(np.r_[quantiles(self.marginal, _PANEL_SHARES), self.marginal.getSingularities()])
        edges = np.unique(np.r_[np.linspace(lower, upper, 13), cuts[(cuts > lower) & (cuts < upper)]])
        shares, weights = _legendre(12)
        x = warp.inverse(edges[:-1, None] + np.diff(edges)[:, None] * shares)
        density = np.array(self.marginal.computePDF(to_sample(x.ravel()))).reshape(x.shape) / warp.slope(x)
        density[~np.isfinite(density)] = 0.0
        masses = density * weights * np.diff(edges)[:, None]
        # Each panel gets its exact probability, except in the far tail where the CDF has no digits left.
        exact = np.diff(self.cdf(warp.inverse(edges)))
        totals = masses.sum(axis=1)
        masses *= np.where((exact > 1e-9) & (totals > 0), exact / np.maximum(totals, 1e-300), 1.0)[:, None]
        return x[masses > 0], masses[masses > 0], density[masses > 0]

    def warped_range(self) -> tuple[float, float]:
        support = self.support
        if support.discrete:
            return float(support.nodes[0]), float(support.nodes[-1])
        lower = support.lower
        if support.warp.kind == "log" and lower <= support.warp.shift:
            lower = max(float(quantiles(self.marginal, np.array([1e-14]))[0]), float(np.nextafter(lower, np.inf)))
        first, last = support.warp(np.array([lower, support.upper]))
        return float(first), float(last)


def _choose_warp(marginal: ot.Distribution, lower: float, has_lower_bound: bool) -> Warp:
    """Choose the change of variable. Polynomials in x suit a compact law, but long tails are compressed first."""
    marks = quantiles(marginal, np.array([1e-6, 0.25, 0.5, 0.75, 1 - 1e-6]))

    def stretch(warp: Warp) -> float:
        t = warp(marks)
        return float((t[4] - t[0]) / max(t[3] - t[1], 1e-300))

    shift = 0.0 if lower > 0 else lower
    log = Warp("log", shift, float(marks[2] - shift))
    if has_lower_bound and marks[0] > shift and 1.3 * stretch(log) < stretch(Warp()) and stretch(log) < 25:
        return log
    if stretch(Warp()) > 25:
        return Warp("asinh", float(marks[2]), float(marks[3] - marks[1]))
    return Warp()


def as_law(marginal: ot.Distribution, name: str, periodic: bool = False, bins: int = 0) -> MarginalLaw:
    """Check a user's marginal and return its law. With `bins`, a continuous input is reduced to their centres."""
    if marginal.isDiscrete():
        nodes, owners = np.unique(np.array(marginal.getSupport())[:, 0], return_inverse=True)
        weights = np.bincount(owners, np.array(marginal.getProbabilities())).astype(float)
        support = discrete_support(name, nodes[weights > 0], weights[weights > 0])
        return MarginalLaw(marginal, replace(support, periodic=periodic))
    if not marginal.isContinuous():
        raise ValueError(f"the input {name!r} mixes a continuous and a discrete part: model it as two inputs")
    extent = marginal.getRange()
    lower = extent.getLowerBound()[0]
    upper = extent.getUpperBound()[0]
    finite = np.array([extent.getFiniteLowerBound()[0], extent.getFiniteUpperBound()[0]], dtype=bool)
    if periodic and not finite.all():
        raise ValueError(f"the input {name!r} cannot be periodic: its period is its range, which is unbounded")
    nodes = quantiles(marginal, (np.arange(_QUANTILE_COUNT) + 0.5) / _QUANTILE_COUNT)
    weights = np.full(len(nodes), 1 / len(nodes))
    support = Support(name, lower, upper, nodes, weights, discrete=False, bounded=bool(finite.all()), periodic=periodic)
    if not bins:
        if not periodic:
            support = replace(support, warp=_choose_warp(marginal, lower, finite[0]))
        return MarginalLaw(marginal, support)
    ends = np.where(finite, [lower, upper], quantiles(marginal, np.array([_BINNED_TAIL, 1 - _BINNED_TAIL])))
    edges = np.linspace(ends[0], ends[1], bins + 1)
    weights = np.diff(np.r_[0.0, MarginalLaw(marginal, support).cdf(edges[1:-1]), 1.0])
    centres = (edges[1:] + edges[:-1]) / 2
    binned = replace(support, nodes=centres[weights > 0], weights=weights[weights > 0], discrete=True)
    return MarginalLaw(marginal, binned)


def independent_marginals(distribution: ot.Distribution) -> list[ot.Distribution]:
    if not isinstance(distribution, ot.Distribution | ot.DistributionImplementation):
        raise TypeError(f"distribution must be an ot.Distribution, got {type(distribution).__name__}")
    if distribution.getDimension() > 1 and not distribution.hasIndependentCopula():
        raise ValueError(
            "the inputs are dependent, but a tensor train integrates one input at a time and Sobol' indices assume "
            "independence: give a distribution with an independent copula"
        )
    return [ot.Distribution(distribution.getMarginal(k)) for k in range(distribution.getDimension())]
