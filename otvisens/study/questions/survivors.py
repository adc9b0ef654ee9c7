"""Curves that stop early: each time is judged by the runs that reach it."""

from dataclasses import dataclass, replace

import numpy as np

from otvisens.data.domain import Domain
from otvisens.sensitivity.estimate import Bounded
from otvisens.sensitivity.output_analysis import OutputAnalysis, Response
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.questions.curves import Cause, causes_of
from otvisens.support.arrays import Array, IntArray, thin

_FEWEST_LEFT = 20
_LEAST_SHARE_LEFT = 0.05
# The runs that are left get an emulator at this many times. Indices are interpolated between those.
_ANCHORS = 10
_JUDGED_RUNS = 2000


def _times_and_ends(study: StudyAnalysis) -> tuple[Array, Array]:
    """Return the times of the mesh, and the end of each run, which is minus infinity unless it is a member."""
    curves = study.runs.require_curves()
    return curves.curves.domain.vertices[:, 0], np.where(curves.members(), np.asarray(curves.curves.ends), -np.inf)


def _counts(times: Array, ends: Array) -> IntArray:
    return np.asarray(len(ends) - np.searchsorted(np.sort(ends), times))


def _anchors(times: Array, ends: Array) -> IntArray:
    """Return vertices, by time, from the first that some runs miss to the last that enough of them reach."""
    counts = _counts(times, ends)
    order = np.argsort(times)
    are_enough = counts >= max(_FEWEST_LEFT, _LEAST_SHARE_LEFT * counts.max())
    stretch = order[(are_enough & (counts < counts.max()))[order]]
    if not len(stretch):
        return stretch
    places = np.linspace(0, len(stretch) - 1, _ANCHORS).round().astype(int)
    return stretch[np.unique(places)]


def _analysis_at(study: StudyAnalysis, vertex: int) -> OutputAnalysis:
    times, ends = _times_and_ends(study)
    is_left = ends >= times[vertex]
    values = np.where(is_left, study.runs.require_curves().values[:, vertex], np.nan)[:, None]
    return OutputAnalysis(Response("", "number", values, values[:, 0], values), study.setting(is_left))


def among_survivors(study: StudyAnalysis, indices: Bounded, unexplained: Array) -> tuple[Bounded, Array]:
    """Replace the indices at the times that some runs miss. They are NaN where too few runs are left."""
    times, ends = _times_and_ends(study)
    anchors = _anchors(times, ends)
    analyses = [_analysis_at(study, vertex) for vertex in anchors.tolist()]
    study.prepare(analyses)
    value = np.array(indices.value)
    lower = np.array(indices.lower)
    upper = np.array(indices.upper)
    unexplained = np.array(unexplained)
    for vertex in np.flatnonzero(times > ends[np.isfinite(ends)].min()):
        if not len(anchors) or times[vertex] > times[anchors[-1]]:
            for array in (value, lower, upper, unexplained):
                array[vertex] = np.nan
            continue
        place = float(np.interp(times[vertex], times[anchors], np.arange(len(anchors))))
        before = analyses[int(place)]
        after = analyses[int(np.ceil(place))]
        share = place % 1
        value[vertex] = (1 - share) * before.indices.value + share * after.indices.value
        lower[vertex] = np.minimum(before.indices.lower, after.indices.lower)
        upper[vertex] = np.maximum(before.indices.upper, after.indices.upper)
        unexplained[vertex] = (1 - share) * before.unexplained + share * after.unexplained
    return Bounded(value, lower, upper), unexplained


def over_all_times(study: StudyAnalysis, along: Bounded) -> Bounded | None:
    """Return the mean of the indices over time. A time counts by the number and the variance of its runs."""
    curves = study.runs.require_curves()
    is_known = np.isfinite(along.value).all(axis=(1, 2))
    values = np.ma.masked_invalid(curves.known_values(thin(study.runs.usable(), _JUDGED_RUNS))[:, is_known])
    if not is_known.any():
        return None
    variances = (values / np.abs(values).max()).var(axis=0).filled(0.0)
    weights = curves.curves.domain.weights[is_known] * values.count(axis=0) * variances
    return along.map(lambda part: np.average(part[is_known], axis=0, weights=weights)) if weights.any() else None


@dataclass(frozen=True)
class Survivors:
    """`stopped` of the `size` runs end early, the first at the time `first`.

    From the time `untypical` on, when `left` runs remain, those differ from the whole by some `causes`. After `last`
    too few remain to give indices.
    """

    title: str
    domain: Domain
    size: int
    stopped: int
    first: float
    last: float | None
    untypical: float | None = None
    left: int = 0
    causes: tuple[Cause, ...] = ()


def survivors_of(study: StudyAnalysis) -> Survivors | None:
    curves = study.runs.curves
    if curves is None or curves.curves.ends is None or not curves.members().any():
        return None
    times, ends = _times_and_ends(study)
    known = ends[np.isfinite(ends)]
    anchors = times[_anchors(times, ends)]
    last = float(anchors[-1] if len(anchors) else known.min())
    survivors = Survivors(
        title=study.runs.title(curves.output_name),
        domain=curves.curves.domain,
        size=len(known),
        stopped=int(np.sum(known < times.max())),
        first=float(known.min()),
        last=last if last < times.max() else None,
    )
    for time in anchors.tolist():
        if causes := causes_of(study, ends >= time):
            return replace(survivors, untypical=time, left=int(np.sum(ends >= time)), causes=causes)
    return survivors
