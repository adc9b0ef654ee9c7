"""How an output changes along one input, read straight from the runs."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from otvisens.data.designs.ranks import uniform_scores
from otvisens.graphics.value_axis import has_long_tail
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.questions.measure import Measure, measure_of
from otvisens.support.arrays import Array, IntArray

_MOST_LEVELS = 16


@dataclass(frozen=True)
class Trend:
    """The output's mean, or its median, in slices of an input, with 95 % intervals. `places` are their centres.

    The input has a `name`, and a `title` with its unit. The slices `are_levels` if each holds one value of it.
    """

    measure: Measure
    name: str
    title: str
    categories: tuple[str, ...]
    are_levels: bool
    places: Array
    values: Array
    lower: Array
    upper: Array
    is_median: bool

    @property
    def statistic(self) -> str:
        return "median" if self.is_median else "mean"

    @property
    def is_clear(self) -> bool:
        """Whether the slices differ beyond chance. The extremes of many differ by chance more than any two would."""
        halves = (self.upper - self.lower) / 2
        chance = (1 + 0.3 * np.log(len(halves))) * np.hypot(halves[self.values.argmin()], halves[self.values.argmax()])
        round_off = 1e-14 * np.abs(self.values).max() + 1e-9 * np.ptp(self.measure.values)
        return bool(np.ptp(self.values) > chance + round_off)


def slices(column: Array, count: int, by_level: bool) -> IntArray:
    """Number the slices, which hold about as many runs each. Equal values stay together."""
    return np.unique(column if by_level else (uniform_scores(column) * count).astype(int), return_inverse=True)[1]


def _centre(measure: Measure, families: IntArray, is_median: bool) -> list[float]:
    weights = measure.weights / measure.weights.sum()
    owners = np.unique(families, return_inverse=True)[1]
    size = 1 / np.sum(np.bincount(owners, weights) ** 2)
    reach = float(stdtrit(max(size - 1, 1), 0.975))
    if is_median:
        return measure.quantiles([0.5, 0.5 - reach / 2 / np.sqrt(size), 0.5 + reach / 2 / np.sqrt(size)]).tolist()
    mean = float(weights @ measure.values)
    # Runs of one family, such as repeats, count as one draw.
    error = np.hypot.reduce(np.bincount(owners, weights * (measure.values - mean))) * np.sqrt(size / max(size - 1, 0.5))
    return [mean, mean - reach * error, mean + reach * error]


def trend_of(study: StudyAnalysis, position: int, k: int) -> Trend:
    """`k` is the input's position among those that were kept."""
    measure = measure_of(study, position)
    setting = study.outputs()[position].setting
    runs = setting.runs
    is_median = not measure.is_share and has_long_tail(measure.values)
    column = runs.points[:, k]
    by_level = bool(runs.categorical[k]) or len(np.unique(column)) <= min(_MOST_LEVELS, len(column) / 3)
    slice_count = int(np.clip(np.sqrt(len(column)) / 2, 2, _MOST_LEVELS))
    owners = slices(column, slice_count, by_level)
    found = []
    for number in range(owners.max() + 1):
        rows = np.flatnonzero((owners == number) & (measure.weights > 0))
        if len(rows):
            part = Measure("", measure.values[rows], measure.weights[rows], rows)
            found.append([np.median(column[rows]), *_centre(part, runs.families[rows], is_median)])
    places, values, lower, upper = np.array(found).T
    if setting.method in ("grid", "fraction") and not setting.runs.repeat_count:
        # A grid is no sample: its means are exact.
        lower = values
        upper = values
    name = setting.plan.names[k]
    categories = setting.plan.inputs.categories.get(setting.plan.kept[k], ())
    are_levels = len(values) == len(np.unique(column))
    return Trend(measure, name, study.runs.title(name), categories, are_levels, places, values, lower, upper, is_median)
