"""Curves as a few numbers for their timing, and a few for their level."""

from dataclasses import dataclass

import numpy as np

from otvisens.reduction.linear import LinearReduction
from otvisens.reduction.timing.warps import with_delays
from otvisens.support.arrays import Array
from otvisens.support.state import stored


@stored("aligned reduction")
@dataclass(frozen=True)
class AlignedReduction:
    """A Reduction whose first scores are those of the delays, and whose others are those of the aligned curves."""

    times: Array
    timing: LinearReduction
    level: LinearReduction

    @property
    def scores(self) -> Array:
        return np.hstack([self.timing.scores, self.level.scores])

    def lift(self, scores: Array) -> Array:
        rows = np.atleast_2d(scores)
        count = len(self.timing.modes)
        order = np.argsort(self.times)
        delays = self.timing.lift(rows[:, :count])
        aligned = self.level.lift(rows[:, count:])
        curves = np.empty(aligned.shape)
        curves[:, order] = with_delays(aligned[:, order], self.times[order], delays[:, order])
        return curves.reshape(*scores.shape[:-1], -1)

    def lift_deviations(self, scores: Array, deviations: Array) -> Array:
        """At a peak a small delay changes nothing at first, so each score is moved two deviations either way."""
        curves = self.lift(scores)
        sizes = np.zeros(curves.shape)
        for moved in np.eye(scores.shape[-1]):
            changes = [np.abs(self.lift(scores + side * moved * deviations) - curves) for side in (-2, 2)]
            sizes = np.hypot(sizes, np.maximum(*changes) / 2)
        return sizes
