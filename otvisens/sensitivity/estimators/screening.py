"""What steps of one input at a time can tell: Morris' elementary effects, and the swings of a tornado chart."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from otvisens.sensitivity.estimate import LEVEL, Bounded
from otvisens.sensitivity.given_runs import GivenRuns
from otvisens.sensitivity.response import unit_of
from otvisens.support.arrays import Array, IntArray
from otvisens.support.state import stored


@stored("elementary effects")
@dataclass(frozen=True)
class ElementaryEffects:
    """One value per input, in the output's unit. An effect is the change that a step brings, scaled to the whole range.

    `size` is the mean absolute effect (mu*), and `spread` the effects' standard deviation (sigma). `lowest` and
    `highest` are the extreme changes that the steps themselves brought. If runs were repeated and differ, steps go
    from mean to mean, `noise` is the standard deviation of the repeats, and chance can make a change of `chance`.
    """

    mean: Array
    size: Bounded
    spread: Array
    lowest: Array
    highest: Array
    counts: Array
    noise: Array | None = None
    chance: Array | None = None


class _StepSummary(NamedTuple):
    """One input's entries in `ElementaryEffects`. The defaults are those of an input that has no step."""

    mean: float = np.nan
    size: float = np.nan
    size_lower: float = np.nan
    size_upper: float = np.nan
    spread: float = np.nan
    lowest: float = np.nan
    highest: float = np.nan
    step_count: int = 0
    noise: float = np.nan
    chance: float = np.nan


def _means_of_repeats(twins: IntArray, values: Array) -> Array:
    counts = np.bincount(twins)
    # Sums are taken from the first repeat, so that equal repeats keep their value to the last digit.
    first = values[np.unique(twins, return_index=True)[1]]
    shifts = np.column_stack([np.bincount(twins, column) / counts for column in (values - first[twins]).T])
    return np.asarray((first + shifts)[twins])


def _noise(twins: IntArray, gaps: Array, steps: IntArray) -> tuple[float, float]:
    """Return the spread of the repeats at the ends of some steps, and the change that chance can bring to a step."""
    repeats = np.bincount(twins)
    concerned = np.isin(twins, twins[steps])
    if concerned.sum() == len(np.unique(twins[steps])):
        concerned[:] = True
    freedom = int(concerned.sum()) - len(np.unique(twins[concerned]))
    spread = float(np.sqrt(np.sum(gaps[concerned] ** 2) / freedom))
    error = spread * np.sqrt(np.mean(np.sum(1 / repeats[twins[steps]], axis=1)))
    return spread, float(stdtrit(freedom, (1 + LEVEL) / 2) * error)


def elementary_effects(runs: GivenRuns, values: Array, level: Array, steps: IntArray) -> ElementaryEffects:
    """Summarise the `steps`. Sizes are norms over the columns of `values`, and signed figures are those of `level`."""
    unit = unit_of(values)
    summaries = []
    means = _means_of_repeats(runs.twins, values)
    level = _means_of_repeats(runs.twins, level[:, None])[:, 0]
    gaps = (values - means) / unit
    is_noisy = bool(np.abs(gaps).max() > 1e-9)
    for k, column in enumerate(runs.points.T):
        pairs = steps[steps[:, 2] == k, :2]
        if not len(pairs):
            summaries.append(_StepSummary())
            continue
        start, end = pairs.T
        count = len(pairs)
        lengths = np.ones(count) if runs.categorical[k] else (column[end] - column[start]) / np.ptp(column)
        effects = (means[end] - means[start]) / unit / lengths[:, None]
        changes = level[end] - level[start]
        sizes = unit * np.linalg.norm(effects, axis=1)
        spread = unit * np.sqrt(effects.var(axis=0, ddof=1).sum()) if count > 1 else np.nan
        reach = stdtrit(count - 1, (1 + LEVEL) / 2) * unit * np.std(sizes / unit) / np.sqrt(max(count - 1, 1))
        noise, chance = unit * np.array(_noise(runs.twins, gaps, pairs) if is_noisy else (0.0, 0.0))
        # Noise adds to the size of every step, so more steps do not remove it from the lower end.
        blur = chance * np.mean(1 / np.abs(lengths))
        below = np.fmax(reach, blur) if is_noisy else reach
        above = np.fmax(reach, blur / np.sqrt(count)) if is_noisy else reach
        summary = _StepSummary(
            mean=float(np.mean(changes / lengths)),
            size=sizes.mean(),
            size_lower=np.maximum(sizes.mean() - below, 0.0),
            size_upper=sizes.mean() + above,
            spread=spread,
            lowest=min(changes.min(), 0),
            highest=max(changes.max(), 0),
            step_count=count,
            noise=noise,
            chance=chance,
        )
        summaries.append(summary)
    mean, middle, lower, upper, spreads, lowest, highest, counts, noises, chances = np.array(summaries).T
    found = ElementaryEffects(mean, Bounded(middle, lower, upper), spreads, lowest, highest, counts)
    return replace(found, noise=noises, chance=chances) if is_noisy else found
