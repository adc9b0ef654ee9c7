"""Which inputs lead an output, by the measure that suits it, and which outputs are alike in that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from otvisens.sensitivity.estimate import FIRST, SHAPLEY, TOTAL, Bounded
from otvisens.sensitivity.estimators.screening import ElementaryEffects
from otvisens.study.questions.indices import OutputResult
from otvisens.support.arrays import Mask

_NAMED = 4
# Outputs are alike if they have the same leader, and no index of theirs differs by more than this.
_ALIKE = 0.12


@dataclass(frozen=True)
class Ranking:
    """`leaders` are beyond chance, the largest first. `rivals` may yet lead the first.

    If the largest index may be chance, there is no leader, though the inputs in `clear` surely matter.
    """

    indices: Bounded
    leaders: list[int]
    rivals: list[int]
    is_of_ranks: bool = False
    clear: tuple[int, ...] = ()

    @property
    def order(self) -> list[int]:
        return np.argsort(-np.nan_to_num(self.indices.value), kind="stable").tolist()


def _beyond_chance(indices: Bounded) -> list[int]:
    """Return the inputs that surely matter, the largest first. Among many, an interval must clear zero by more."""
    margin = 0.15 * np.log(len(indices.value)) * (indices.value - indices.lower)
    order = np.argsort(-indices.value, kind="stable")[:_NAMED].tolist()
    return [k for k in order if indices.lower[k] > margin[k] and indices.value[k] >= 0.02]


def clear_leaders(indices: Bounded) -> list[int]:
    """Return the largest indices, down to the first that may be chance. No input is ranked above a larger one."""
    clear = _beyond_chance(indices)
    largest_first = np.argsort(-indices.value, kind="stable").tolist()
    return list(takewhile(lambda k: k in clear, largest_first))


def may_lead(indices: Bounded, k: int, top: int) -> bool:
    gap = indices.value[top] - indices.value[k]
    return bool(gap <= np.hypot(indices.value[top] - indices.lower[top], indices.upper[k] - indices.value[k]) + 1e-3)


def ranking_kind(output: OutputResult) -> int:
    """Return the kind of index by which inputs are best ranked."""
    if output.fraction is not None:
        return FIRST
    kind = SHAPLEY if output.sampling.is_dependent else TOTAL
    if output.unexplained <= 0.7 or output.is_exact:
        return kind
    # A poor surrogate is trusted only where the runs on their own show nothing.
    return kind if output.unexplained < 0.8 and not clear_leaders(output.indices[FIRST]) else FIRST


def rank_by(indices: Bounded, is_of_ranks: bool = False) -> Ranking:
    leaders = clear_leaders(indices)
    largest = np.argsort(-indices.value, kind="stable")[1:_NAMED].tolist()
    rivals = [k for k in largest if leaders and may_lead(indices, k, leaders[0])]
    return Ranking(indices, leaders, rivals, is_of_ranks, tuple(_beyond_chance(indices)))


def moving_inputs(effects: ElementaryEffects) -> Mask:
    """Flag the inputs whose steps change the output, by more than its repeats differ."""
    sizes = effects.size.value if effects.noise is None else effects.size.lower
    return np.asarray(np.nan_to_num(sizes) > 0)


def ranking_of(output: OutputResult) -> Ranking:
    """Rank by the output's order where a few extreme runs hide the others, and by steps where there are no indices."""
    if output.obstacle:
        return Ranking(output.indices[FIRST], [], [])
    if output.effects is not None:
        sizes = np.nan_to_num(output.effects.size.value)
        largest = np.argsort(-sizes)[:_NAMED].tolist()
        is_moving = moving_inputs(output.effects)
        return Ranking(output.effects.size, list(takewhile(lambda k: is_moving[k], largest)), [])
    if output.fraction is not None:
        return replace(rank_by(output.fraction.shares), indices=output.indices[FIRST])
    ranking = rank_by(output.indices[ranking_kind(output)])
    if output.ranks is not None and (output.unexplained > 0.5 or not ranking.leaders):
        return rank_by(output.ranks, is_of_ranks=True)
    return ranking


def alike_groups(outputs: Sequence[OutputResult]) -> list[list[int]]:
    """Group the outputs' positions, with the best predicted first. Three outputs or fewer each stand alone."""
    rankings = list(map(ranking_of, outputs))
    groups = list[list[int]]()

    def are_alike(first: Ranking, second: Ranking) -> bool:
        if first.leaders[:1] != second.leaders[:1] or first.is_of_ranks != second.is_of_ranks:
            return False
        return not first.leaders or bool(np.abs(first.indices.value - second.indices.value).max() <= _ALIKE)

    for position, ranking in enumerate(rankings):
        matching = (
            group
            for group in groups
            if are_alike(rankings[group[0]], ranking) and outputs[group[0]].obstacle == outputs[position].obstacle
        )
        group = next(matching, None) if len(outputs) > 3 else None
        if group is not None:
            group.append(position)
        else:
            groups.append([position])
    return [sorted(group, key=lambda k: round(np.nan_to_num(outputs[k].unexplained), 1)) for group in groups]
