"""The runs, and the search for neighbours among those that gave each output."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from otvisens.data.dependence import Tie, find_ties
from otvisens.support.arrays import Array, Mask, robust_spread
from otvisens.support.state import stored
from otvisens.surrogates.neighbours import Neighbourhood
from otvisens.surrogates.training import Scaling, TrainingRuns


@stored("explored runs")
@dataclass(frozen=True)
class ExploredRuns:
    """The runs' inputs and outputs. A run that failed for some outputs still serves the others.

    The scaling is fixed by the first runs, so that a radius keeps its meaning when bounds change or runs are added.
    """

    scaling: Scaling
    points: Array
    values: Array
    names: tuple[str, ...]
    input_names: tuple[str, ...]
    _searches: dict[bytes, Neighbourhood] = field(default_factory=dict)

    @cached_property
    def placed(self) -> Mask:
        """The runs whose inputs are all finite."""
        return np.asarray(np.isfinite(self.points).all(axis=1))

    @cached_property
    def usable(self) -> Mask:
        """For each run and each output, whether that run gave that output."""
        return np.asarray(np.isfinite(self.values) & self.placed[:, None])

    @cached_property
    def spreads(self) -> Array:
        """Each output's standard deviation, tails pulled in; 1 for a constant."""
        columns = (self.values[self.usable[:, k], k] for k in range(len(self.names)))
        return np.array(
            [float(robust_spread(column[:, None])[0]) or float(np.ptp(column)) or 1.0 for column in columns]
        )

    def training(self, output: int) -> TrainingRuns:
        """Return the runs that gave this output."""
        rows = self.usable[:, output]
        spread = float(self.spreads[output])
        return TrainingRuns(
            self.scaling, self.points[rows], self.values[rows, output], spread, self.input_names, self.names, output
        )

    def search(self, usable: Mask) -> Neighbourhood:
        key = np.packbits(usable).tobytes()
        if key not in self._searches:
            self._searches[key] = Neighbourhood(self.scaling, self.points, np.flatnonzero(usable))
        return self._searches[key]

    @cached_property
    def searches(self) -> list[Neighbourhood]:
        return [self.search(usable) for usable in self.usable.T]

    @cached_property
    def ties(self) -> list[Tie]:
        """The constraints that the inputs of all the runs obey."""
        numbers = [k for k in range(len(self.input_names)) if k not in self.scaling.categories]
        return find_ties(self.points[self.placed], numbers)

    def broken_tie(self, point: Array) -> Tie | None:
        return next((tie for tie in self.ties if not tie.holds(point[None])[0]), None)
