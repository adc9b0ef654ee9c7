"""How often an event happens, and how sure that is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betaincinv, expit, logit

from otvisens.study.space.input_space import normal_sequence
from otvisens.support.arrays import Array, Mask
from otvisens.targets.events.gauges import VERSIONS
from otvisens.targets.events.limits import Event
from otvisens.targets.events.model import EventModel
from otvisens.targets.numerics.importance import centres_of, effective_count, importance_sample
from otvisens.targets.numerics.sampler import LEAST_PROBABILITY, Population, Sampler, resampled

_CLIMBERS = 800
_PILOT_POINTS = 2048
_POINTS = 32768
_VERSIONED_POINTS = 6000
_PILOT_VERSIONS = 24
_MOST_CENTRES = 24
# With fewer points in the event, the climbers that reached it are a better sample.
_FEWEST_HITS = 100
# The few versions show their tails poorly, so the interval takes a little more than 95 % of them.
_ENDS = (0.0125, 0.9875)
# The sampled runs overrule the emulator only if chance would part them this seldom.
_RUNS_RISK = 0.001
_TELLING_RUNS = 5
_DECADES = 300.0


@dataclass(frozen=True)
class Cover:
    """Points that cover the event and the way to it. The sum of the `weights` over a region is its probability.

    `values` has an array per limit. `versions` has the same for the first points, with a column per version.
    `error` is the relative error that all the weights share.
    """

    normals: Array
    weights: Array
    values: list[Array]
    versions: list[Array]
    error: float = 0.0


@dataclass(frozen=True)
class Probability:
    """If nothing was found, the `value` `is_bound`. The `runs_disagree` if the interval was widened for them."""

    value: float
    lower: float
    upper: float
    is_bound: bool = False
    runs_disagree: bool = False


def _climbs(model: EventModel) -> list[list[Population]]:
    """Each group of limits is reached on its own, so that a likelier one does not hide it."""
    paths = []
    for group in model.event.groups:
        alone = replace(model, event=Event(model.event.limits, (group,)))
        paths.append(Sampler(alone.score, model.dimension, model.seed).climb(_CLIMBERS, rounds=3))
    return paths


def _covered(model: EventModel, normals: Array, weights: Array, versioned: int, count: int = VERSIONS) -> Cover:
    scores = model.space.scores(normals)
    points = model.space.at(scores)
    noises = model.noises(model.scatters(points), normals)
    first = [noise[:versioned] for noise in noises]
    versions = model.versions(scores[:versioned], first, count)
    return Cover(normals, weights, model.predictions(points, noises), versions)


def _around_the_climbers(model: EventModel, cover: Cover) -> Cover:
    """Cover an event that is too thin to be hit by chance, such as a narrow range, with a region just around it."""
    doubts = np.std(model.margin(cover.versions), axis=1)
    nearest = np.argsort(-model.margin(cover.values)[: len(doubts)])[:_FEWEST_HITS]
    slack = 3 * float(np.median(doubts[nearest])) if model.space.sample_size is None else 0.0
    sampler = Sampler(lambda normals: model.score(normals) + slack, model.dimension, model.seed)
    path = sampler.climb(_VERSIONED_POINTS, rounds=6)
    weights = np.full(_VERSIONED_POINTS, path[-1].mass / _VERSIONED_POINTS)
    found = _covered(model, path[-1].normals, weights, _VERSIONED_POINTS)
    return replace(found, error=float(np.sqrt(8 * len(path) / _VERSIONED_POINTS)))


def cover_of(model: EventModel, effort: float = 1.0) -> Cover:
    """Sample around the climbers, and then again around what that shows of the event and of its versions."""
    paths = _climbs(model)
    generator = np.random.default_rng(model.seed)
    steps = [population for path in paths for population in path[1:-1]]
    clusters = [centres_of(step.normals, 6) for step in steps]
    on_the_way = [(centres, 0.3 * shares / len(steps)) for centres, shares in clusters]
    groups = on_the_way + [centres_of(path[-1].normals, _MOST_CENTRES) for path in paths]
    base = normal_sequence(_PILOT_POINTS, model.dimension, model.seed + 1)
    pilot = _covered(model, *importance_sample(groups, base, model.seed), _PILOT_POINTS, _PILOT_VERSIONS)
    by_version = np.where(model.margin(pilot.versions) >= 0, pilot.weights[:, None], 0.0)
    shares = (by_version / np.maximum(by_version.sum(axis=0), 1e-300)).sum(axis=1)
    if shares.any():
        groups.append(centres_of(pilot.normals[resampled(shares, _CLIMBERS, generator)], _MOST_CENTRES))
    base = normal_sequence(int(effort * _POINTS), model.dimension, model.seed + 2)
    normals, weights = importance_sample(groups, base, model.seed)
    cover = _covered(model, normals, weights, int(_VERSIONED_POINTS * max(effort, 0.5)))
    is_reached = any(path[-1].scores.min() >= 0 for path in paths)
    if is_reached and effective_count(weights[model.margin(cover.values) >= 0]) < _FEWEST_HITS * effort:
        return _around_the_climbers(model, cover)
    return cover


def binomial_interval(count: int, size: int, risk: float) -> tuple[float, float]:
    """Return the interval of Clopper and Pearson."""
    lower = betaincinv(count, size - count + 1, risk / 2) if count else 0.0
    upper = betaincinv(count + 1, size - count, 1 - risk / 2) if count < size else 1.0
    return float(lower), float(upper)


def _with_sampling_error(value: float, ends: Sequence[float], error: float) -> tuple[float, float]:
    """Add a relative error of the odds to both ends of an interval."""
    centre = logit(value)
    with np.errstate(divide="ignore"):
        below = logit(min(ends[0], value)) - centre
        above = logit(max(ends[1], value)) - centre
    return float(expit(centre - np.hypot(below, 2 * error))), float(expit(centre + np.hypot(above, 2 * error)))


def probability_of(model: EventModel, cover: Cover, sampled: Mask) -> Probability:
    """The `sampled` runs are independent draws from the law, so they check the answer without any emulator."""
    hits = model.margin(cover.values) >= 0
    value = float(np.clip(cover.weights[hits].sum(), 0.0, 1 - 1e-12))
    version_hits = model.margin(cover.versions) >= 0
    first = cover.weights[: len(version_hits)] * cover.weights.sum() / cover.weights[: len(version_hits)].sum()
    by_version = first @ version_hits
    among_first = first @ hits[: len(first)]
    if among_first > 0:
        # The versions have fewer points than the value, and share their sampling error with it on those.
        shift = logit(value) - logit(min(among_first, 1 - 1e-12))
        by_version = expit(logit(np.minimum(by_version, 1.0)) + shift)
    ends = np.quantile(by_version, _ENDS).tolist()
    count = int(np.sum(model.runs_inside & sampled))
    size = int(np.sum(model.runs_decided & sampled))
    if value < LEAST_PROBABILITY:
        seen = int(model.runs_inside.sum())
        bound = max(ends[1], binomial_interval(seen, int(model.runs_decided.sum()), 0.1)[1])
        return Probability(min(bound, 1.0), 0.0, min(bound, 1.0), is_bound=True)
    rarer = hits if value < 0.5 else ~hits
    error = np.hypot(cover.error, 1 / np.sqrt(max(effective_count(cover.weights[rarer]), 1.0)))
    lower, upper = _with_sampling_error(value, ends, float(error))
    if model.space.link is not None and model.space.sample_size is not None:
        # Dependence is read only roughly, so the runs' own share takes over as more of them are in the event.
        trust = min(count, size - count) / (min(count, size - count) + _TELLING_RUNS)
        of_runs = np.array([count / max(size, 1), *binomial_interval(count, size, 0.05)])
        value, lower, upper = (trust * of_runs + (1 - trust) * np.array([value, lower, upper])).tolist()
        # Such inputs may also obey a constraint which keeps them out of the event altogether.
        if not model.runs_inside.any():
            lower = 0.0
    least, most = binomial_interval(count, size, _RUNS_RISK)
    if least <= value <= most:
        return Probability(value, lower, upper)
    least, most = binomial_interval(count, size, 0.05)
    return Probability(value, min(lower, least), max(upper, most), runs_disagree=most < lower or least > upper)


@dataclass(frozen=True)
class Exceedance:
    """The event's probability if one limit had other `bounds`, with the ends of its interval."""

    bounds: Array
    values: Array
    lower: Array
    upper: Array


def exceedance_of(model: EventModel, cover: Cover, sampled: Mask, position: int) -> Exceedance:
    """Go from the middle of the runs to somewhat past the limit, as far as the points can tell."""
    limit = model.event.limits[position]
    gauge = model.gauges[position]
    # Chosen runs may lie far out in the tails, and would crowd the limit into a corner.
    values = limit.side * gauge.values[gauge.part.outputs()[gauge.position].setting.rows]
    start, end = np.quantile(values, [0.1, 0.99])
    start = min(start, limit.side * limit.bound)
    end = max(end, limit.side * limit.bound)
    tried = limit.side * np.linspace(start, end + 0.3 * (end - start), 48)
    ends = np.sort(limit.side * np.array([start, end]))
    if min(ends[0], (limit.side * values).min()) > 0 and ends[1] > _DECADES * ends[0]:
        tried = np.geomspace(ends[0] / 2, 2 * ends[1], 48)
    rows = []
    for bound in np.unique(np.r_[tried, limit.bound]).tolist():
        limits = (*model.event.limits[:position], replace(limit, bound=bound), *model.event.limits[position + 1 :])
        moved = replace(model, event=Event(limits, model.event.groups))
        is_resolved = not cover.error and effective_count(cover.weights[moved.margin(cover.values) >= 0]) >= 30
        if is_resolved or bound == limit.bound:
            found = probability_of(moved, cover, sampled)
            if not found.is_bound:
                rows.append((bound, found.value, found.lower, found.upper))
    return Exceedance(*np.reshape(rows, (-1, 4)).T)
