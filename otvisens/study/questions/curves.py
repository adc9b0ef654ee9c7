"""What the curves or fields are like: their bands, their families, their anomalies, and what sets some runs apart."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from otvisens.boxplot.aligned import at_its_fairest
from otvisens.boxplot.numerics.anomalies import FEWEST_CURVES
from otvisens.data.designs.weights import quantiles
from otvisens.data.domain import Domain
from otvisens.sensitivity.dispersion import measure_dispersion
from otvisens.study.analysis import StudyAnalysis
from otvisens.support.arrays import Array, IntArray, Mask

# More anomalies than this are counted, and what they have in common is sought.
MOST_LISTED = 3


@dataclass(frozen=True)
class Cause:
    """An input whose values in some runs differ from those in the others, beyond chance."""

    name: str
    side: Literal["high", "low", "particular"]


def _is_one_way(values: Array, selected: Mask) -> bool:
    """Tell whether the share of selected runs only rises, or only falls, along an input, up to chance."""
    bins = np.unique(np.searchsorted(np.quantile(values, [0.2, 0.4, 0.6, 0.8]), values), return_inverse=True)[1]
    sizes = np.bincount(bins)
    steps = np.diff(np.bincount(bins, selected) / sizes)
    chance = 2.5 * np.sqrt(selected.mean() * (1 - selected.mean()) * (1 / sizes[1:] + 1 / sizes[:-1]))
    return not ((steps > chance).any() and (steps < -chance).any())


def causes_of(study: StudyAnalysis, selected: Mask) -> tuple[Cause, ...]:
    inputs = study.runs.ensemble.inputs
    among = ~study.runs.failed()
    if inputs is None or not 0 < (selected & among).sum() < among.sum():
        return ()
    dispersion = measure_dispersion(inputs.values[among], selected[among])
    # The risk is shared between the inputs, or one of many would always pass by chance.
    level = dispersion.chance_level(0.01 / len(inputs.names))

    def cause(k: int) -> Cause:
        chosen = inputs.values[selected & among, k]
        all_values = inputs.values[among, k]
        cuts = np.quantile(all_values, np.arange(1, 20) / 20)
        gaps = np.array([np.mean(chosen <= cut) - np.mean(all_values <= cut) for cut in cuts])
        if k in inputs.categories or not _is_one_way(all_values, selected[among]):
            return Cause(inputs.names[k], "particular")
        if gaps.max() < -0.25 * gaps.min():
            return Cause(inputs.names[k], "high")
        if -gaps.min() < 0.25 * gaps.max():
            return Cause(inputs.names[k], "low")
        return Cause(inputs.names[k], "particular")

    return tuple(cause(k) for k in dispersion.ranking[:3].tolist() if dispersion.distances[k] > level)


def noun_of(study: StudyAnalysis) -> str:
    return "curve" if study.runs.require_curves().has_curves else "field"


@dataclass(frozen=True)
class Families:
    """The clusters of the curves of `title`. `labels` has each run's, or -1. One family alone has no name.

    If the runs have weights, `shares` are each family's part of those.
    """

    noun: str
    title: str
    labels: IntArray
    names: tuple[str, ...]
    shares: Array | None

    @property
    def sizes(self) -> IntArray:
        return np.bincount(self.labels[self.labels >= 0])


def families_of(study: StudyAnalysis) -> Families:
    curves = study.runs.require_curves()
    names = tuple(curves.cluster_names()) if curves.cluster_count() > 1 else ()
    labels = curves.cluster_labels()
    weights = curves.ensemble.weights_of(curves.members())
    shares = None if weights is None else np.bincount(labels[curves.members()], weights) / weights.sum()
    return Families(noun_of(study), study.runs.title(curves.output_name), labels, names, shares)


@dataclass(frozen=True)
class Anomalies:
    """The runs in `rows`, with their `labels` and `reasons`. With too few curves, none `were_sought`."""

    noun: str
    were_sought: bool
    rows: IntArray
    labels: tuple[str, ...]
    reasons: tuple[str, ...]
    causes: tuple[Cause, ...]


def anomalies_of(study: StudyAnalysis) -> Anomalies:
    curves = at_its_fairest(study.runs.require_curves())
    rows = np.flatnonzero(curves.anomalies())
    reasons = curves.anomaly_reasons()
    return Anomalies(
        noun=noun_of(study),
        were_sought=bool(curves.members().sum() >= FEWEST_CURVES),
        rows=rows,
        labels=tuple(map(study.runs.label, rows.tolist())),
        reasons=tuple(reasons[row] for row in rows),
        causes=causes_of(study, curves.anomalies()) if len(rows) > MOST_LISTED else (),
    )


@dataclass(frozen=True)
class Bands:
    """The two `ends` of the band of each of the `levels`, which `count` curves have calibrated.

    The outer band is widest at the vertex `widest`. `extent` has the least, the median and the largest value there.
    """

    domain: Domain
    title: str
    count: int
    median: Array
    levels: tuple[float, ...]
    ends: Array
    widest: int
    extent: Array


def bands_of(study: StudyAnalysis) -> Bands:
    curves = study.runs.require_curves()
    levels = tuple(sorted(curves.settings.levels))
    ends = np.array([curves.band(level, "Calibrated") for level in levels])
    widest = int(np.nanargmax(np.ptp(ends[-1], axis=0)))
    is_there = curves.members()
    if curves.curves.ends is not None:
        is_there = is_there & (curves.curves.ends >= curves.curves.domain.vertices[widest, 0])
    at_widest = np.asarray(curves.values[:, widest], dtype=float)[is_there]
    title = study.runs.title(curves.output_name)
    extent = quantiles(at_widest, curves.ensemble.weights_of(is_there), [0, 0.5, 1])
    count = int(curves.members().sum())
    return Bands(curves.curves.domain, title, count, curves.pointwise_median(), levels, ends, widest, extent)


def highest_quarter(study: StudyAnalysis) -> Mask | None:
    """Flag the runs that are highest on average, unless the averages hardly differ."""
    curves = study.runs.require_curves()
    heights = study.responses()[0].level
    if np.ptp(heights[curves.members()]) <= 0.1 * curves.components().deviations[0]:
        return None
    least = quantiles(heights[curves.members()], curves.ensemble.weights_of(curves.members()), [0.75])[0]
    return np.asarray(np.nan_to_num(heights, nan=-np.inf) >= least)
