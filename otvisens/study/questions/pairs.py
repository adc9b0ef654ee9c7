"""Which inputs act together."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from otvisens.sensitivity.estimate import FIRST, SHAPLEY, TOTAL, Bounded
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.questions.indices import OutputResult

_LEAST_INTERACTION = 0.05
_LEAST_PAIR = 0.02
_NAMED = 3


def interaction_share(result: OutputResult) -> float:
    """Return the share of the variance that lies in interactions, or 0 if that is slight or may be chance."""
    indices = result.indices
    if not result.has_indices or result.sampling.is_dependent:
        return 0.0
    share = float(indices.value[SHAPLEY].sum() - indices.value[FIRST].sum())
    # Weights that leave few runs make first-order indices too unsure to be taken at their value.
    ceilings = indices.upper[FIRST] if result.sampling.is_weighted else indices.value[FIRST]
    return share if share >= _LEAST_INTERACTION and (indices.lower[TOTAL] > ceilings).any() else 0.0


def pair_indices_of(study: StudyAnalysis, results: Sequence[OutputResult]) -> list[Bounded]:
    """Return a matrix of second-order indices for each of some outputs, with NaN for inputs that depend on others."""
    waiting = [result for result in results if not study.runs.has_record(f"pairs {result.position}")]
    analyses = {result.position: study.outputs()[result.position] for result in waiting}
    found: dict[int, Bounded] = {}

    def estimate(result: OutputResult, on_step: Callable[[int], None]) -> None:
        found[result.position] = analyses[result.position].pair_indices(result.indices, result.is_exact)
        on_step(1)

    for analysis in analyses.values():
        if analysis.has_indices:
            analysis.setting.settle()
    study.work([partial(estimate, result) for result in waiting], len(waiting))
    return [
        study.runs.recorded(f"pairs {result.position}", partial(found.__getitem__, result.position))
        for result in results
    ]


def interacting_pairs(study: StudyAnalysis, results: Sequence[OutputResult]) -> dict[int, Bounded]:
    """Return the second-order indices of those outputs that clearly have interactions, by position."""
    concerned = [result for result in results if interaction_share(result)]
    return dict(zip([result.position for result in concerned], pair_indices_of(study, concerned), strict=True))


def clear_pairs(pairs: Bounded) -> list[tuple[int, int]]:
    """Return the largest pairs, as far as they are beyond chance. Among many, an interval must clear zero by more."""
    first, second = np.triu_indices(len(pairs.value), 1)
    values = np.nan_to_num(pairs.value[first, second])
    lower = pairs.lower[first, second]
    is_clear = (values >= _LEAST_PAIR) & (lower > 0.15 * np.log(max(len(values), 1)) * (values - lower))
    largest = np.argsort(-values, kind="stable")[:_NAMED]
    leading = largest[np.logical_and.accumulate(is_clear[largest])]
    return [(int(first[k]), int(second[k])) for k in leading]
