"""A band that wholly holds a stated share of new curves, by cross-conformal calibration.

The band runs from the median at each vertex towards a low and a high quantile, so it follows skewed curves. How far it
goes is a single factor, set on curves that had no part in the quantiles.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from otvisens.data.designs.weights import effective_size
from otvisens.support.arrays import Array, IntArray, Mask

_FOLDS = 10
_FEWEST_LEFT = 20
_SORTED_VALUES = 2**17
_SNUG_MARGINS = (0.0, 0.05, 0.1, 0.2, 0.35, 0.5, 1.0)
# A quantile with fewer curves beyond it than this would be too noisy to give the band's shape.
_CURVES_BEYOND = 3.0


def _rise(median: Array, curves: Array, is_geometric: Mask) -> Array:
    with np.errstate(all="ignore"):
        rises = curves - median
        if is_geometric.any():
            logarithms = np.divide(curves, median, where=is_geometric, out=np.ones(rises.shape))
            np.negative(np.log(logarithms, out=logarithms), out=rises, where=is_geometric)
    return np.asarray(rises)


@dataclass(frozen=True)
class _Side:
    """The upper side of a band. Where it rises towards zero it does so geometrically, and never reaches it."""

    median: Array
    step: Array
    is_geometric: Mask
    extreme: Array

    def factors(self, rises: Array) -> Array:
        """Return the least factor at which the side is above each curve, given its `rises` over the median."""
        with np.errstate(over="ignore"):
            return np.asarray(np.fmax.reduce(rises / self.step, axis=1))

    def limit(self, margin: float) -> Array:
        return self.extreme + margin * (self.extreme - self.median)

    def at(self, factor: float) -> Array:
        rise = factor * self.step
        return np.where(self.is_geometric, self.median * np.exp(-np.minimum(rise, 700.0)), self.median + rise)


def _quantiles(by_vertex: Array, kept: Mask, shares: Array) -> Array:
    """Return a row of quantiles per share, of the `kept` curves. Sorting is several times quicker than NumPy's."""
    found = np.empty((len(shares), len(by_vertex)))
    step = max(_SORTED_VALUES // len(kept), 1)
    for start in range(0, len(by_vertex), step):
        ordered = by_vertex[start : start + step].compress(kept, axis=1)
        ordered.sort(axis=1)
        last = np.full(len(ordered), ordered.shape[1] - 1)
        if np.isnan(ordered[:, -1]).any():
            last = np.maximum(last - np.isnan(ordered).sum(axis=1), 0)
        places = np.outer(shares, last)
        below = places.astype(np.intp)
        vertices = np.arange(len(ordered))
        lower = ordered[vertices, below]
        upper = ordered[vertices, np.minimum(below + 1, last)]
        found[:, start : start + step] = lower + (places - below) * (upper - lower)
    return found


class _Shaper:
    """Gives the sides of several bands from some of the curves. A lower side is the upper one of the negated curves."""

    def __init__(self, curves: Array, tails: Array) -> None:
        self._by_vertex = np.ascontiguousarray(curves.T)
        self._tails = tails
        self.band_count = len(tails)
        lowest = np.fmin.reduce(curves)
        highest = np.fmax.reduce(curves)
        self.floor = 1e-12 * float(np.max(highest - lowest)) or 1e-300
        self.peaks = {-1: -lowest, 1: highest}

    def sides(self, kept: Mask) -> dict[int, list[_Side]]:
        """Return for each sign the side of each band."""
        upper_shares = np.r_[0.5, 1.0, 1 - self._tails]
        shares = np.r_[1 - upper_shares, upper_shares]
        lower, upper = np.split(_quantiles(self._by_vertex, kept, shares), 2)
        return {-1: self._of_quantiles(-lower, self.peaks[-1] < 0), 1: self._of_quantiles(upper, self.peaks[1] < 0)}

    def _of_quantiles(self, quantiles: Array, is_negative: Mask) -> list[_Side]:
        median, extreme, *highs = quantiles
        least_step = np.where(is_negative, 1e-12, self.floor)
        # Where most curves share one value, only the extreme says how far the others go.
        steps = [_rise(median, np.where(high > median, high, extreme), is_negative) for high in highs]
        return [_Side(median, np.maximum(step, least_step), is_negative, extreme) for step in steps]


def calibrated_bands(curves: Array, levels: Sequence[float], runs: IntArray, is_snug: bool) -> Array:
    """Return for each level the lower and upper curves, as two rows. With too few curves, a band holds them all.

    Runs may be repeated to give them their weight. `runs` has the number of each curve's, from 0 without a gap. A curve
    is NaN where its run has stopped. Where few are left, the band is their range. A band that `is_snug` goes no
    farther beyond the runs than it must, even where the curves are noisy elsewhere.
    """
    _, first_copies = np.unique(runs, return_index=True)
    is_known = np.isfinite(curves)[first_copies]
    are_enough = is_known.sum(axis=0) >= min(_FEWEST_LEFT, len(is_known))
    margins = np.array(_SNUG_MARGINS if is_snug else [0.0])
    if are_enough.all():
        return _bands(curves, np.array(levels), runs, margins)
    bands = np.array([[np.fmin.reduce(curves), np.fmax.reduce(curves)]] * len(levels))
    bands[:, :, are_enough] = _bands(curves[:, are_enough], np.array(levels), runs, margins)
    return bands


def _held_out(curves: Array, shaper: _Shaper, runs: IntArray, margins: Array) -> tuple[Array, Mask]:
    """Judge each curve by the others: its factor in each band, and whether it leaves their range by each margin."""
    count = int(runs.max()) + 1
    fold_count = min(_FOLDS if curves.size < 1e6 else _FOLDS // 2, count)
    folds = np.random.default_rng(0).permutation(count)[runs] % fold_count
    factors = np.zeros((shaper.band_count, len(curves)))
    is_beyond = np.zeros((len(margins), len(curves)), dtype=bool)
    for fold in range(fold_count):
        tested = folds == fold
        for sign, sides in shaper.sides(~tested).items():
            signed = sign * curves[tested]
            rises = _rise(sides[0].median, signed, sides[0].is_geometric)
            factors[:, tested] = np.maximum(factors[:, tested], [side.factors(rises) for side in sides])
            for flags, margin in zip(is_beyond, margins, strict=True):
                flags[tested] |= (signed > sides[0].limit(margin) + shaper.floor).any(axis=1)
    return factors, is_beyond


def _bands(curves: Array, levels: Array, runs: IntArray, margins: Array) -> Array:
    size = effective_size(np.bincount(runs).astype(float))
    tails = np.minimum(np.maximum((1 - levels) / 4, _CURVES_BEYOND / size), 0.25)
    shaper = _Shaper(curves, tails)
    all_factors, is_beyond = _held_out(curves, shaper, runs, margins)
    sides = shaper.sides(np.ones(len(curves), dtype=bool))
    bands = np.empty((len(levels), 2, curves.shape[1]))
    for place, (level, factors) in enumerate(zip(levels.tolist(), all_factors, strict=True)):
        # The band is kept within the range of the runs, or the least margin around it, if new curves seldom leave that.
        is_wide_enough = is_beyond.mean(axis=1) <= 0.7 * (1 - level)
        is_cut = is_wide_enough.any()
        least = is_wide_enough.argmax()
        rank = round(level * (size + 1) * (len(curves) / size))
        rank = min(max(rank, 1), len(curves))
        # No factor brings a curve that is beyond the cut into the band.
        needed_factors = np.where(is_beyond[least], math.inf, factors) if is_cut else factors
        factor = float(np.sort(needed_factors)[rank - 1])
        factor = min(factor, float(factors[np.isfinite(factors)].max()))
        for row, sign in enumerate((-1, 1)):
            side = sides[sign][place]
            end = side.at(factor)
            if is_cut:
                end = np.minimum(end, side.limit(margins[least]) + shaper.floor)
            # Curves that never cross zero, but may touch it, are taken to be bounded by it.
            if np.nanmax(shaper.peaks[sign]) <= 0:
                end = np.minimum(end, 0.0)
            bands[place, row] = sign * end
    return bands
