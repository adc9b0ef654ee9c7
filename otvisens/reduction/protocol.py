"""What a surrogate of curves asks of a way to reduce them."""

from typing import Protocol

from otvisens.support.arrays import Array


class Reduction(Protocol):
    """Scores have a row per curve, and the most telling come first. Later ones may be left out."""

    @property
    def scores(self) -> Array:
        """The scores of the runs, with NaN for those that were not reduced."""

    def lift(self, scores: Array) -> Array:
        """Return the curves that have these scores."""

    def lift_deviations(self, scores: Array, deviations: Array) -> Array:
        """Return the standard deviation at each vertex, if these scores have independent errors of these sizes."""
