"""Whether the runs are enough."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from otvisens.sensitivity.estimate import FIRST, Bounded
from otvisens.sensitivity.setting import Setting
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.questions.indices import OutputResult, combined, result_of
from otvisens.study.questions.leaders import ranking_kind, ranking_of
from otvisens.support.arrays import IntArray
from otvisens.support.state import stored

# Runs are enough when every share is known to within this.
WANTED_REACH = 0.05
# The kind of the first-order indices of the ranks, after the three kinds of indices of the values.
RANKS = 3
_MOST_PARTS = 5
_FEWEST_RUNS = 12


@dataclass(frozen=True)
class Sufficiency:
    """The least sure share is that of the input `least_sure` in `result`. Its interval has the half-width `reach`.

    `needed` runs would bring that to what is wanted. The share `unresolved` may be noise, which no number of runs
    removes, so it is left out of `reach` and said apart.
    """

    result: OutputResult
    least_sure: int
    reach: float
    needed: int
    unresolved: float

    @property
    def is_enough(self) -> bool:
        return self.reach <= WANTED_REACH


def _sufficiency(result: OutputResult) -> Sufficiency:
    indices = result.indices
    first_order_reach = (indices.upper[FIRST] - indices.lower[FIRST]) / 2
    # The upper end of a total holds all that is unexplained, so its error is read from the lower end.
    reaches = np.maximum(first_order_reach, (indices.value - indices.lower).max(axis=0))
    least_sure = int(np.argmax(reaches))
    reach = float(reaches[least_sure])
    needed = float(f"{result.size * (reach / WANTED_REACH) ** 2 * 1.05:.2g}")
    unresolved = 0.0 if result.is_exact else max(result.unexplained - (result.noise or 0.0), 0.0)
    return Sufficiency(result, least_sure, reach, int(needed), unresolved)


def sufficiency_of(results: Sequence[OutputResult]) -> Sufficiency | None:
    """Return that of the output that most needs more runs. It is None if no share is an estimate."""
    estimated = [result for result in results if result.has_indices and not (result.is_exact and not result.noise)]
    # What a fraction leaves unsure is settled by its missing cells, and not by more runs of the same.
    estimated = [result for result in estimated if result.fraction is None]
    found = list(map(_sufficiency, estimated))
    least_sure = max(found, key=lambda sufficiency: sufficiency.reach, default=None)
    if least_sure is None or not least_sure.is_enough:
        return least_sure
    return replace(max(found, key=lambda sufficiency: sufficiency.unresolved), reach=least_sure.reach)


@stored("convergence")
@dataclass(frozen=True)
class Convergence:
    """A row of `values` for each of the `sizes`, with a column per input. They are indices of this `kind`.

    `kind` is None for the mean sizes of Morris' effects. Each set of runs holds the one before it.
    """

    sizes: IntArray
    values: Bounded
    kind: int | None


def _nested_parts(setting: Setting, seed: int) -> list[IntArray]:
    """Return growing parts of the runs, drawn at random. A family of runs stays whole."""
    families = np.unique(setting.runs.families, return_inverse=True)[1]
    count = int(families.max()) + 1
    places = np.random.default_rng([seed, 3]).permutation(count)[families]
    fewest = max(_FEWEST_RUNS, 2 * len(setting.plan.kept) + 4) * count / len(families)
    ratio = min(2.0, (count / max(fewest, 2.0)) ** (1 / _MOST_PARTS))
    counts = np.unique(np.ceil(count / max(ratio, 1.2) ** np.arange(1, _MOST_PARTS + 1)).astype(int))
    return [setting.rows[places < taken] for taken in counts if max(fewest, 2) <= taken < count]


def _convergence(study: StudyAnalysis, result: OutputResult) -> Convergence:
    whole = study.outputs()[result.position].setting
    parts = []
    for rows in _nested_parts(whole, study.settings.seed):
        if result.design_kind == "Morris":
            setting = Setting(whole.plan, np.isin(np.arange(study.runs.ensemble.size), rows))
        else:
            # A part of a grid is no grid, so its design is worked out afresh.
            setting = Setting(replace(whole.plan, rows=rows, chosen=()), np.ones(study.runs.ensemble.size, dtype=bool))
            setting.has_failures = whole.has_failures
            # However many cells it fills, they were drawn at random, and its intervals must allow for that.
            if setting.method == "grid":
                setting.method = setting.sampling_method
        parts.append(study.analysis_under(setting, result.position))
    if result.effects is not None:
        kind = None
        parts = [part for part in parts if not part.obstacle]
        found = [*(part.effects.size for part in parts), result.effects.size]
    else:
        kind = ranking_kind(result)
        parts = [part for part in parts if part.has_indices]
        if ranking_of(result).is_of_ranks:
            kind = RANKS
            found = [*(part.rank_indices for part in parts), ranking_of(result).indices]
        else:
            study.prepare(parts)
            found = [*(part.indices[kind] for part in parts), result.indices[kind]]
    sizes = [*(len(part.values) for part in parts), result.size]
    return Convergence(np.array(sizes), combined(found, np.array), kind)


def convergence_of(study: StudyAnalysis, position: int) -> Convergence:
    result = result_of(study, position)
    if result.design_kind in ("OneAtATime", "Quadrature"):
        design = "a quadrature" if result.design_kind == "Quadrature" else "a design that moves one input at a time"
        raise ValueError(f"the runs of {design} make sense only all together, so there is no convergence to draw")
    if result.fraction is not None:
        raise ValueError("the runs of a fraction of a grid make sense only all together, so there is no convergence")
    return study.runs.recorded(f"convergence {position}", lambda: _convergence(study, result))
