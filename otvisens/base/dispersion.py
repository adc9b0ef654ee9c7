"""How far a selection's inputs depart from those of the whole ensemble."""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Array, IntArray, Mask


@dataclass(frozen=True)
class Dispersion:
    """The Kolmogorov-Smirnov distance, for each input, between `selected` members and the `total` that hold them."""

    distances: Array
    selected: int
    total: int

    @property
    def ranking(self) -> IntArray:
        return np.argsort(-self.distances, kind="stable")

    def chance_level(self, risk: float = 0.05) -> float:
        """The distance that one idle input exceeds with probability `risk`."""
        from scipy.stats import kstwo

        others = self.total - self.selected
        if not others:
            return 0.0
        # The distance to the whole is the two-sample distance to the others, times the others' share.
        effective = self.selected * others / self.total
        size = max(round(effective), 1)
        return min(float(kstwo.isf(risk, size)) * math.sqrt(size / effective), 1.0) * others / self.total


def measure_dispersion(inputs: Array, selected: Mask) -> Dispersion:
    count, total = int(selected.sum()), len(inputs)
    distances = np.empty(inputs.shape[1])
    for index, column in enumerate(inputs.T):
        order = np.argsort(column)
        gaps = np.cumsum(selected[order]) / count - np.arange(1, total + 1) / total
        ends_of_ties = np.r_[np.diff(column[order]) > 0, True]
        distances[index] = np.abs(gaps[ends_of_ties]).max()
    return Dispersion(distances, count, total)
