"""The indices of an orthogonal fraction of a grid, from the means of its levels. No surrogate is involved.

Each input's effect is taken at face value. What the design mixes it up with goes into the intervals.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from otvisens.data.designs.fractions import Aliasing
from otvisens.sensitivity.estimate import LEVEL, Bounded, Estimate, products, stack
from otvisens.sensitivity.response import Players, trace
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.support.state import stored

# No run of a fraction can tell of interactions of four inputs or more. They are allowed this share of the variance.
_HIGHER_ORDERS = 0.02
_FEWEST_FREEDOMS = 3
# The median of a squared normal value, over its mean.
_MEDIAN_SQUARE = 0.455
_NAMED_ALIASES = 4
_LEAST_CURVATURE = 0.3


@stored("alias")
@dataclass(frozen=True)
class Alias:
    """The effect of some `inputs`, one or a pair, may be that of these `pairs`. There are `count` of those in all."""

    inputs: tuple[int, ...]
    pairs: tuple[tuple[int, ...], ...]
    count: int
    is_whole: bool


@stored("fraction effects")
@dataclass(frozen=True)
class FractionEffects:
    """Each input's share at face value, with the interval of noise alone, and the aliases of the effects that count.

    `curvature` is how many standard deviations of the other runs the centre points clearly lie from their mean.
    """

    shares: Bounded
    aliases: tuple[Alias, ...]
    curvature: float


class Fraction:
    """`codes` and `values` have a row for each run. Parts are matrices over the components."""

    def __init__(self, codes: IntArray, values: Array) -> None:
        points, twins, counts = np.unique(codes, axis=0, return_inverse=True, return_counts=True)
        self.aliasing = Aliasing(points)
        twins = twins.ravel()
        means = np.column_stack([np.bincount(twins, column) / counts for column in values.T])
        gaps = values - means[twins]
        self._repeats = len(values) - len(points)
        self._mean = means.mean(axis=0)
        self._means = means - self._mean
        self.variance = self._means.T @ self._means / len(points) + gaps.T @ gaps / len(values)
        self._unit = max(float(trace(self.variance)), 1e-300)
        self._pure_noise = float(np.sum(gaps**2)) / max(self._repeats, 1) * float(np.mean(1 / counts)) / len(points)
        self._basis = np.column_stack([np.ones(len(points)), self.aliasing.singles])
        self._solver = np.linalg.pinv(self._basis, 1e-9)
        self._residuals = self._means - self._basis @ (self._solver @ self._means)
        self._residual = self._residuals.T @ self._residuals / len(points)
        self._freedom = len(points) - round(float(np.trace(self._solver @ self._basis)))

    @cached_property
    def singles(self) -> Array:
        coefficients = (self._solver @ self._means)[1:]
        return np.tensordot(self.aliasing.of_input, products(coefficients, coefficients), 1)

    @cached_property
    def _is_lost(self) -> Mask:
        """Flag the inputs whose effects the failed runs have left undetermined."""
        of_input = self.aliasing.of_input
        return np.asarray((of_input @ (1 - np.diag(self._solver @ self._basis)[1:]) > 1e-6) | ~of_input.any(axis=1))

    @cached_property
    def _seen_of_pairs(self) -> tuple[Array, Array]:
        """What each product of two contrasts explains of the residuals, and among how many products that is shared."""
        columns = self.aliasing.products[0]
        columns = columns - self._basis @ (self._solver @ columns)
        norms = np.linalg.norm(columns, axis=0)
        columns = columns / np.where(norms > 1e-6, norms, np.inf)
        coefficients = columns.T @ self._residuals / np.sqrt(len(columns))
        rivals = np.sum(columns * (columns @ columns.T @ columns), axis=0)
        return products(coefficients, coefficients), np.maximum(rivals, 1.0)

    @cached_property
    def pairs(self) -> Array:
        seen, rivals = self._seen_of_pairs
        parts = self.aliasing.by_pair(seen / rivals[:, None, None])
        return np.asarray(parts * min(float(trace(self._residual)) / max(float(trace(parts).sum()), 1e-300), 1.0))

    @cached_property
    def _noise(self) -> tuple[float, float]:
        """The share that noise adds to the effect of one contrast, and how many values that is known from."""
        if self._repeats >= _FEWEST_FREEDOMS:
            return self._pure_noise / self._unit, self._repeats
        seen, rivals = self._seen_of_pairs
        left = self._freedom - float(np.sum((trace(seen) > 0) / rivals))
        if left >= _FEWEST_FREEDOMS:
            return float(trace(self._residual) - trace(self.pairs).sum()) / left / self._unit, left
        # Most effects are slight, so the middle one tells of the noise, as in Lenth's method.
        if self._freedom >= _FEWEST_FREEDOMS:
            effects = trace(seen)
            if (effects > 0).any():
                effects = effects[effects > 0]
        else:
            effects = np.sum((self._solver @ self._means)[1:] ** 2, 1)
        noise = float(np.median(effects)) / _MEDIAN_SQUARE
        if self._freedom:
            noise = min(noise, float(trace(self._residual)) / self._freedom)
        return noise / self._unit, max(self._freedom, len(self._basis) / 3, _FEWEST_FREEDOMS)

    def _reach(self, shares: Array, contrasts: Array, noise: tuple[float, float]) -> tuple[Array, Array]:
        """Return how far under and over some shares the true ones may lie."""
        noise_share, freedom = noise
        error = stdtrit(freedom, (1 + LEVEL) / 2) * np.sqrt(max(noise_share, 0.0) * contrasts)
        sizes = np.sqrt(np.maximum(shares, 0.0))
        return shares - np.maximum(sizes - error, 0.0) ** 2, (sizes + error) ** 2 - shares

    def _single_reach(self, noise: tuple[float, float]) -> tuple[Array, Array]:
        # Failed runs make the effects that are left less sure.
        inflation = self.aliasing.of_input @ np.sum(self._solver[1:] ** 2, axis=1) * len(self._basis)
        below, above = self._reach(trace(self.singles) / self._unit, inflation, noise)
        return np.where(self._is_lost, 1.0, below), np.where(self._is_lost, 1.0, above)

    @cached_property
    def _stands_alone(self) -> Mask:
        """Flag the pairs that are mixed up with no input and no other pair."""
        with_pairs = self.aliasing.with_pairs
        if with_pairs is None:
            return np.zeros(len(self.aliasing.pairs), dtype=bool)
        return np.asarray(~with_pairs.any(axis=1) & ~self.aliasing.with_inputs.any(axis=1))

    @cached_property
    def _pair_reach(self) -> tuple[Array, Array]:
        shares = trace(self.pairs) / self._unit
        below, above = self._reach(shares, self.aliasing.by_pair(np.ones(len(self.aliasing.products[1]))), self._noise)
        return np.where(self._stands_alone, below, shares), above

    def estimate(self, players: Players) -> Estimate:
        aliasing = self.aliasing
        variance = self.variance
        members = np.array([np.isin(np.arange(len(self.singles)), columns) for columns in players], dtype=float)
        in_pair = members[:, aliasing.pairs].sum(axis=2)
        of_singles = np.tensordot(members, self.singles, 1)
        first = of_singles + np.tensordot(in_pair == 2, self.pairs, 1)
        total = of_singles + np.tensordot(in_pair > 0, self.pairs, 1)
        value = stack(first, total, (first + total) / 2, variance)

        is_mixed = aliasing.with_inputs.any(axis=0)
        noise = self._noise
        if is_mixed.any() and self._freedom:
            # Interactions that are mixed up with single inputs are taken to be as large as those that show.
            noise = max(noise, (float(trace(self._residual)) / self._freedom / self._unit, self._freedom))
        under, over = self._single_reach(noise)
        may_be_pair = (aliasing.with_inputs.max(axis=0) > 0.4) | (is_mixed & (self._freedom < _FEWEST_FREEDOMS))
        under = np.where(may_be_pair, 1.0, under)
        first_below = (members @ under + (in_pair == 2) @ self._pair_reach[0])[:, None, None] * variance
        total_below = (members @ under + (in_pair > 0) @ self._pair_reach[0])[:, None, None] * variance
        first_above = (members @ over + _HIGHER_ORDERS)[:, None, None] * variance
        first_above = first_above + (members.sum(axis=1) > 1)[:, None, None] * self._residual
        hidden = np.tensordot((members @ aliasing.may_hide > 0) & (members == 0), self.singles, 1)
        clear_of_others = np.tensordot((in_pair == 0) & self._stands_alone, self.pairs, 1)
        total_above = first_above + hidden + self._residual - clear_of_others - (total - of_singles)
        below = stack(first_below, total_below, (first_below + total_below) / 2, 0 * variance)
        above = stack(first_above, total_above, (first_above + total_above) / 2, 0 * variance)
        return Estimate(value, value, 0 * value[None], below, above)

    def pair_shares(self) -> Bounded:
        """Return matrices of each pair's share."""
        aliasing = self.aliasing
        shares = trace(self.pairs) / self._unit
        hidden = (aliasing.with_inputs > 0) @ trace(self.singles) + ~self._stands_alone * trace(self._residual)
        upper = shares + self._pair_reach[1] + hidden / self._unit + _HIGHER_ORDERS
        found = np.zeros((3, len(self.singles), len(self.singles)))
        first, second = aliasing.pairs.T
        bounded = np.clip([shares, shares - self._pair_reach[0], upper], 0, 1)
        found[:, first, second] = bounded
        found[:, second, first] = bounded
        return Bounded(*found)

    def _alias(self, inputs: list[int], overlaps: Array, leaders: Array) -> Alias:
        """The pairs of the inputs that matter most are the likeliest, and come first."""
        pairs = self.aliasing.pairs[overlaps > 0]
        likeliest = pairs[np.argsort(-(leaders[pairs] + 1e-9).prod(axis=1), kind="stable")[:_NAMED_ALIASES]]
        return Alias(tuple(inputs), tuple(map(tuple, likeliest.tolist())), len(pairs), bool(overlaps.max() > 0.4))

    def _curvature(self, centre: Array) -> float:
        if not len(centre):
            return 0.0
        gap = float(np.sum((centre.mean(axis=0) - self._mean) ** 2)) / self._unit
        noise = self._noise
        if len(centre) > 2:
            noise = float(centre.var(axis=0, ddof=1).sum()) / self._unit / len(self._basis), len(centre) - 1
        noise_share, freedom = noise
        chance = stdtrit(freedom, 0.995) ** 2 * noise_share * (1 + len(self._basis) / len(centre))
        return float(np.sqrt(gap)) if gap > max(chance, _LEAST_CURVATURE**2) else 0.0

    def effects(self, centre: Array) -> FractionEffects:
        """`centre` has the values of any centre points."""
        aliasing = self.aliasing
        shares = trace(self.singles) / self._unit
        below, above = self._single_reach(self._noise)
        mixed = [k for k in np.argsort(-shares, kind="stable").tolist() if aliasing.with_inputs[:, k].any()]
        aliases = [self._alias([k], aliasing.with_inputs[:, k], shares) for k in mixed]
        seen = aliasing.by_pair(trace(self._seen_of_pairs[0])) / self._unit
        likeliest = int(np.argmax(np.round(seen, 6) + 1e-7 * shares[aliasing.pairs].sum(axis=1)))
        is_notable = seen[likeliest] > max(_HIGHER_ORDERS, 4 * self._noise[0])
        if is_notable and aliasing.with_pairs is not None and aliasing.with_pairs[likeliest].any():
            overlaps = aliasing.with_pairs[likeliest].astype(float)
            aliases.append(self._alias(aliasing.pairs[likeliest].tolist(), overlaps, shares))
        bounded = Bounded(*np.clip([shares, shares - below, shares + above], 0, 1))
        return FractionEffects(bounded, tuple(aliases), self._curvature(centre))
