"""An event on the emulator: its margin at any point, for the emulator itself and for its plausible versions.

A point's coordinates are those of the input space, followed by one for the noise of each limit's output.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from otvisens.study.space.input_space import InputSpace
from otvisens.support.arrays import Array, Mask
from otvisens.support.interruption import checkpoint
from otvisens.targets.events.gauges import VERSIONS, Gauge
from otvisens.targets.events.limits import Event


@dataclass(frozen=True)
class EventModel:
    """There is a gauge per limit. Two limits on one output share the very same gauge."""

    event: Event
    gauges: Sequence[Gauge]
    space: InputSpace
    seed: int

    @cached_property
    def _owners(self) -> list[int]:
        """For each limit, the first one that has its gauge."""
        return [next(k for k, other in enumerate(self.gauges) if other is gauge) for gauge in self.gauges]

    @cached_property
    def _distinct(self) -> list[int]:
        return sorted(set(self._owners))

    @property
    def dimension(self) -> int:
        return self.space.dimension + len(self.gauges)

    @cached_property
    def run_margins(self) -> list[Array]:
        """Each limit's margin in every run. It is NaN where the run has failed."""
        return [limit.margins(gauge.values) for limit, gauge in zip(self.event.limits, self.gauges, strict=True)]

    @cached_property
    def runs_inside(self) -> Mask:
        return np.asarray(self.event.joined([np.nan_to_num(found, nan=-np.inf) for found in self.run_margins]) >= 0)

    @cached_property
    def runs_decided(self) -> Mask:
        """Flag the runs whose outputs tell whether the event has happened."""
        is_outside = self.event.joined([np.nan_to_num(found, nan=np.inf) for found in self.run_margins]) < 0
        return np.asarray(self.runs_inside | is_outside)

    @cached_property
    def _thresholds(self) -> list[float]:
        return [gauge.threshold(limit) for limit, gauge in zip(self.event.limits, self.gauges, strict=True)]

    def margins(self, values: Sequence[Array]) -> list[Array]:
        """Turn each limit's predictions into how far they are past it, in standard deviations of the output."""
        return [
            limit.side * (values[k] - self._thresholds[k]) / self.gauges[k].unit
            for k, limit in enumerate(self.event.limits)
        ]

    def margin(self, values: Sequence[Array]) -> Array:
        return self.event.joined(self.margins(values))

    def _by_limit(self, found: dict[int, Array]) -> list[Array]:
        return [found[owner] for owner in self._owners]

    def scatters(self, points: Array) -> list[Array]:
        return self._by_limit({k: self.gauges[k].scatter(points) for k in self._distinct})

    def noises(self, scatters: Sequence[Array], normals: Array) -> list[Array]:
        return self._by_limit({k: scatters[k] * normals[:, self.space.dimension + k] for k in self._distinct})

    def predictions(self, points: Array, noises: Sequence[Array] | None = None) -> list[Array]:
        found = {k: self.gauges[k].predict(points) + (0.0 if noises is None else noises[k]) for k in self._distinct}
        return self._by_limit(found)

    def values(self, normals: Array) -> list[Array]:
        points = self.space.points(normals)
        return self.predictions(points, self.noises(self.scatters(points), normals))

    def score(self, normals: Array) -> Array:
        return self.margin(self.values(normals))

    def errors(self, points: Array) -> list[Array]:
        """Return each limit's error, with a row per point and a column per version."""
        found = {}
        for k in self._distinct:
            passing = int(np.sum(self.run_margins[k] >= 0))
            nearby = min(passing, len(self.gauges[k].rows) - passing)
            found[k] = self.gauges[k].errors(points, nearby, self.seed + k)
        return self._by_limit(found)

    def doubted_margins(self, points: Array) -> tuple[Array, Array]:
        """Return the event's margin at some points without noise, and the same under each version of the model."""
        predictions = self.predictions(points)
        versions = [found[:, None] + errors for found, errors in zip(predictions, self.errors(points), strict=True)]
        return self.margin(predictions), self.margin(versions)

    def versions(self, scores: Array, noises: Sequence[Array], count: int = VERSIONS) -> list[Array]:
        """Return each limit's values under plausible versions of the model, each with its version of the law."""
        points = self.space.at(scores)
        if self.space.sample_size is None:
            means = [found[:, None] for found in self.predictions(points, noises)]
        else:
            by_version = []
            for version in range(count):
                checkpoint()
                by_version.append(self.predictions(self.space.under_other_law(scores, version), noises))
            means = [np.column_stack(found) for found in zip(*by_version, strict=True)]
        return [mean + errors[:, :count] for mean, errors in zip(means, self.errors(points), strict=True)]
