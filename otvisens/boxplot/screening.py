"""A first look at the curves: their scale, and the runs that failed or diverged."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import EPSILON, Array, Mask, thin
from .passes import BLOCK_VALUES, CentredCurves

MINIMUM_MEMBERS = 3


@dataclass(frozen=True)
class Screening:
    """`distances` to a pointwise median curve are in `unit`s, and NaN for curves that are not finite."""

    curves: CentredCurves
    unit: float
    distances: Array

    @property
    def round_off(self) -> float:
        """The distance that rounding the values can account for."""
        return 4 * EPSILON * float(np.linalg.norm(self.curves.centre * self.curves.scale))


def screen(values: Any, weights: Array) -> Screening:
    size, width = values.shape
    pilot_size = int(np.clip(BLOCK_VALUES // width, 5, 101))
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


def find_diverged(screening: Screening, valid: Mask, factor: float) -> Mask:
    """Members `factor` times farther from the median curve than nine tenths of those that differ from it."""
    distances = np.where(valid, screening.distances, 0.0)
    overflowing = distances > 1e140
    distinct = np.sort(distances[(distances > 100 * screening.round_off) & ~overflowing])
    if len(distinct) < MINIMUM_MEMBERS:
        return overflowing
    reference = distinct[min(math.ceil(0.9 * len(distinct)), len(distinct) - 1) - 1]
    diverged = overflowing | (distances > factor * float(reference))
    return diverged if (valid & ~diverged).sum() >= MINIMUM_MEMBERS else overflowing
