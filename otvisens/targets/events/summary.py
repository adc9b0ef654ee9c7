"""All that is said of an event, as one record."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from otvisens.sensitivity.estimate import SHAPLEY, Bounded
from otvisens.study.questions.indices import result_of
from otvisens.support.warn import already_said
from otvisens.targets.events.analysis import EventTarget
from otvisens.targets.events.limits import Event
from otvisens.targets.events.probability import Probability

# The event is where runs fail if this share of it lies among the failed ones.
_AMONG_FAILURES = 0.1


@dataclass(frozen=True)
class Odds:
    """The probability, and what it rests on. `extremes` has words such as "at any time" for each limit.

    Of the `decided` runs, `inside` are in the event. `unreached` has, for each limit that no run passes, its position
    and the nearest value of any run. `failed_share` is that of the sampled runs.
    """

    event: Event
    extremes: tuple[str, ...]
    probability: Probability
    inside: int
    decided: int
    chosen: int
    unreached: tuple[tuple[int, float], ...]
    failed: int
    failed_share: float
    is_among_failures: bool
    law: Literal["stated", "read", "levels"]
    is_noisy: bool
    least_quality: float
    unvaried: tuple[str, ...]


def _law_kind(target: EventTarget) -> Literal["stated", "read", "levels"]:
    if target.study.plan().stated is not None:
        return "stated"
    return "levels" if target.model().space.sample_size is None else "read"


def odds_of(target: EventTarget) -> Odds:
    def gather() -> Odds:
        model = target.model()
        plan = target.study.plan()
        failed = target.runs_failed()
        nearest = [
            float(gauge.values[np.nanargmax(found)])
            for gauge, found in zip(model.gauges, model.run_margins, strict=True)
        ]
        is_among_failures = False
        if failed.any() and target.has_sample():
            is_among_failures = target.share_among_failures() > _AMONG_FAILURES
        return Odds(
            event=target.event,
            extremes=tuple(gauge.extreme for gauge in model.gauges),
            probability=target.probability(),
            inside=int(model.runs_inside.sum()),
            decided=int(model.runs_decided.sum()),
            chosen=len(plan.chosen),
            unreached=tuple((k, nearest[k]) for k, found in enumerate(model.run_margins) if np.nanmax(found) < 0),
            failed=int(failed.sum()),
            failed_share=float(np.average(failed[plan.rows], weights=plan.run_weights)),
            is_among_failures=is_among_failures,
            law=_law_kind(target),
            is_noisy=any(gauge.scatter_share > 0.7 and gauge.emulator.quality < 0.99 for gauge in model.gauges),
            least_quality=min(gauge.emulator.quality for gauge in model.gauges),
            unvaried=target.unvaried(),
        )

    return target.cached("odds", gather)


def variance_shares(target: EventTarget) -> Bounded | None:
    """Return the Shapley effects of the first limit's output, to set beside those of the event."""
    gauge = target.model().gauges[0]
    with already_said():
        result = result_of(gauge.part, gauge.position)
    return result.indices[SHAPLEY] if result.has_indices else None
