"""An event of a study, with each of its results computed when it is first asked for."""

import numpy as np
from scipy.special import ndtri, stdtr

from otvisens.sensitivity.estimate import Bounded
from otvisens.study.analysis import StudyAnalysis
from otvisens.support.arrays import Array, Mask
from otvisens.targets.events.gauges import Gauge, gauge_of, measured_in
from otvisens.targets.events.indices import indices_of
from otvisens.targets.events.limits import Event
from otvisens.targets.events.model import EventModel
from otvisens.targets.events.probability import Cover, Exceedance, Probability, cover_of, exceedance_of, probability_of
from otvisens.targets.numerics.sampler import Population, Sampler, resampled
from otvisens.targets.target import Target

# The answer is settled when the ends of its interval are within this ratio.
_NARROW = 1.12
_FARTHEST_REACH = 6.0
# Runs are placed by this power of the probability, which spreads them along the border.
_TEMPERING = 0.7


class EventTarget(Target):
    """With an `effort` under 1 it takes fewer points, which is enough to place the next runs."""

    LEGENDS = "In general", "In the event"

    def __init__(self, study: StudyAnalysis, event: Event, effort: float = 1.0) -> None:
        super().__init__(study)
        self.event = event
        self._effort = effort

    def _build_model(self) -> EventModel:
        known: dict[tuple[int, int], Gauge] = {}
        gauges = []
        for limit in self.event.limits:
            part, position = measured_in(self.study, limit)
            key = (id(part.runs), position)
            if key not in known:
                known[key] = gauge_of(self.study, limit)
            gauges.append(known[key])
        return EventModel(self.event, gauges, self.space, self.seed)

    def model(self) -> EventModel:
        return self.cached("model", self._build_model)

    def cover(self) -> Cover:
        return self.cached("cover", lambda: cover_of(self.model(), self._effort))

    def sampled(self) -> Mask:
        """Flag the runs that are independent draws from the law, if they all gave their outputs."""
        setting = self.study.setting()
        flags = np.zeros(self.study.runs.ensemble.size, dtype=bool)
        plan = setting.plan
        is_sample = plan.design.kind in ("Random", "Saltelli") and not setting.is_weighted
        if not is_sample:
            return flags
        follows_law = plan.stated is None or setting.follows_stated_law
        if follows_law and not self.runs_failed()[plan.rows].any():
            flags[setting.rows[setting.draws]] = True
        return flags

    def probability(self) -> Probability:
        return self.cached("probability", lambda: probability_of(self.model(), self.cover(), self.sampled()))

    def exceedance(self, position: int) -> Exceedance:
        return self.cached(
            f"exceedance {position}", lambda: exceedance_of(self.model(), self.cover(), self.sampled(), position)
        )

    def indices(self) -> Bounded:
        if not self.has_sample():
            return Bounded.unknown((3, self.space.count))
        return self.cached("indices", lambda: indices_of(self.model(), self.cover()))

    # What every target has

    @property
    def dimension(self) -> int:
        return self.model().dimension

    def has_sample(self) -> bool:
        return not self.probability().is_bound

    def draw_normals(self, size: int) -> Array:
        model = self.model()
        cover = self.cover()
        margins = model.margin(cover.values)
        sampler = Sampler(model.score, model.dimension, self.seed)
        rows = resampled(np.where(margins >= 0, cover.weights, 0.0), size, sampler.generator)
        return sampler.within(Population(cover.normals[rows], margins[rows]), 0.0, rounds=10).normals

    def holds(self, normals: Array) -> Mask:
        return self.model().score(normals) >= 0

    def runs_inside(self) -> Mask:
        return self.model().runs_inside

    def runs_failed(self) -> Mask:
        return ~self.model().runs_decided

    def unsure_normals(self, size: int) -> Array:
        """Weigh each point by the chance that it is on the wrong side. Errors are taken to have long tails."""
        model = self.model()
        cover = self.cover()
        normals = cover.normals[: len(cover.versions[0])]
        margins, by_version = model.doubted_margins(self.space.points(normals))
        doubts = np.sqrt(np.mean((by_version - margins[:, None]) ** 2, axis=1))
        # An emulator that is all but exact should still be checked near the border.
        least = 0.3 * np.quantile(np.abs(margins), 0.02) + 1e-12
        chances = stdtr(4, -np.abs(margins) / np.maximum(doubts, least))
        weights = cover.weights[: len(normals)] ** _TEMPERING * chances**2
        races = np.random.default_rng(self.seed).exponential(size=len(weights)) / np.maximum(weights, 1e-300)
        return normals[np.argsort(races)[:size]]

    def reach(self) -> float:
        found = self.probability()
        if found.is_bound:
            return _FARTHEST_REACH
        return float(min(0.7 - ndtri(min(found.value, 1 - found.value, 0.05)), _FARTHEST_REACH))

    def is_settled(self) -> bool:
        found = self.probability()
        return found.upper < _NARROW * found.lower and bool(self.runs_inside().any())
