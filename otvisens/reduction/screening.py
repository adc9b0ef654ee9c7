"""A first look at the curves: their scale, and the runs that failed or diverged."""

import math
from dataclasses import dataclass

import numpy as np

from otvisens.data.tiles import TILE_VALUES
from otvisens.reduction.passes import CentredCurves, CurveValues
from otvisens.support.arrays import EPSILON, Array, Mask, thin

MINIMUM_MEMBERS = 3


@dataclass(frozen=True)
class Screening:
    """The curves centred on a pointwise median, and their distances to it.

    Distances are multiples of `unit`, a typical spread. They are NaN for curves that are not finite.
    """

    curves: CentredCurves
    unit: float
    distances: Array

    @property
    def round_off(self) -> float:
        """The distance that rounding the values can account for."""
        return 4 * EPSILON * float(np.linalg.norm(self.curves.centre * self.curves.scale))


def screen(values: CurveValues, weights: Array) -> Screening:
    """Measure every curve against the median of a small pilot sample. `weights` are those of the mesh."""
    size, width = values.shape
    pilot_size = int(np.clip(TILE_VALUES // width, 5, 101))
    pilot = np.asarray(values[thin(np.arange(size), pilot_size)], dtype=float)
    if not np.isfinite(pilot).all():
        finite = ~np.isnan(CentredCurves(values, np.zeros(width), np.zeros(width)).norms() * 0)
        pilot = np.asarray(values[thin(np.flatnonzero(finite), pilot_size)], dtype=float)
    if not len(pilot):
        pilot = np.zeros((1, width))
    centre = np.partition(pilot, len(pilot) // 2, axis=0)[len(pilot) // 2]
    spreads = np.abs(pilot / 2 - centre / 2).max(axis=1)
    typical = np.quantile(spreads[spreads > 0], 0.5, method="lower") if spreads.any() else np.abs(centre).max()
    unit = max(float(typical), 1e-300, 1e-100 * float(np.abs(centre).max())) if typical else 1.0
    curves = CentredCurves(values, centre, np.sqrt(weights) / unit)
    return Screening(curves, unit, curves.norms())


def _distinct_distances(screening: Screening, chosen: Mask) -> Array:
    """Return the sorted distances of the chosen curves that differ from the median by more than round-off."""
    distances = screening.distances[chosen]
    return np.sort(distances[distances > 100 * screening.round_off])


def _first_gap(ordered: Array, start: int, ratio: float) -> float:
    """Return the last distance before one that is `ratio` times larger, from position `start` on."""
    gaps = np.flatnonzero(ordered[start + 1 :] / ratio > ordered[start:-1])
    return float(ordered[start + gaps[0]]) if len(gaps) else math.inf


def find_diverged(screening: Screening, valid: Mask, factor: float) -> Mask:
    """Flag the runs far beyond nine tenths of those that differ from the median curve, or beyond a vast gap."""
    distances = np.where(valid, screening.distances, 0.0)
    overflowing = distances > 1e140
    ordered = _distinct_distances(screening, valid & ~overflowing)
    if len(ordered) < MINIMUM_MEMBERS:
        return overflowing
    nine_tenths = min(math.ceil(0.9 * len(ordered)), len(ordered) - 1)
    two_thirds = math.ceil(2 * len(ordered) / 3)
    reference = float(ordered[nine_tenths - 1])
    limit = min(factor * reference, _first_gap(ordered, two_thirds - 1, 10 * factor))
    diverged = overflowing | (distances > limit)
    return diverged if (valid & ~diverged).sum() >= MINIMUM_MEMBERS else overflowing


def count_remote(screening: Screening, members: Mask) -> int:
    """Count the members that lie beyond a gap that would leave the others no room in a band or a figure."""
    ordered = _distinct_distances(screening, members)
    last_before_gap = _first_gap(ordered, max(len(ordered) // 3, 1), 100.0)
    return int((ordered > last_before_gap).sum())
