"""Sentences about one output: which inputs matter, which do not, and how sure that is."""

from collections.abc import Iterator, Sequence

import numpy as np

from otvisens.data.domain import Domain
from otvisens.sensitivity.estimate import FIRST, SHAPLEY, TOTAL, Bounded
from otvisens.sensitivity.estimators.fraction import Alias
from otvisens.sensitivity.estimators.screening import ElementaryEffects
from otvisens.sensitivity.output_analysis import FEWEST_RUNS
from otvisens.study.questions.indices import MeshIndices, Output, OutputResult
from otvisens.study.questions.leaders import clear_leaders, may_lead, moving_inputs, rank_by, ranking_kind
from otvisens.study.questions.pairs import clear_pairs, interaction_share
from otvisens.support.warn import counted
from otvisens.support.wording import agreed, joined, percent_range, whole_percent

# An input is negligible if its total index is surely under this share.
NEGLIGIBLE = 0.01
# If less than this share is unexplained, the inputs surely matter, even if none can be singled out.
WELL_PREDICTED = 0.2
_NAMED = 4


def share_text(indices: Bounded, k: int, names_level: bool = False) -> str:
    """Return a share with its interval. The first share of a sentence also names the interval's level."""
    interval = percent_range(float(indices.lower[k]), float(indices.upper[k]))
    level = "95 % interval " if names_level else ""
    return f"{whole_percent(float(indices.value[k]))} ({level}{interval})"


def unranked_sentence(output: OutputResult, indices: Bounded, name: str) -> str:
    """Say what is known when the largest index may be chance."""
    names = output.columns.names
    top = int(np.argmax(indices.value))
    largest = f"The largest share is that of {names[top]}, {share_text(indices, top)}"
    if clear := rank_by(indices).clear:
        sure = joined(f"{names[k]} with {share_text(indices, k)}" for k in clear)
        return (
            f"The runs are too few to rank the inputs of {name}. {largest}, but that may be chance. "
            f"Beyond chance {agreed(len(clear), 'is', 'are')} {sure}."
        )
    if output.unexplained >= WELL_PREDICTED or output.fraction is not None:
        return f"No input has an effect on {name} that these runs can tell from chance."
    return (
        f"Together the inputs explain {whole_percent(1 - output.unexplained)} of the variation of {name}, but the runs "
        f"are too few to rank them. {largest}."
    )


def _leader_sentences(output: OutputResult) -> Iterator[str]:
    names = output.columns.names
    kind = ranking_kind(output)
    indices = output.indices[kind]
    # A fraction is ranked at face value, but its intervals allow for what it mixes up.
    ranking = rank_by(indices if output.fraction is None else output.fraction.shares)
    if not ranking.leaders and output.heavy_tail is not None:
        top = int(np.argmax(indices.value))
        yield (
            f"Those few runs cannot rank the inputs by their share of the variance: the largest, that of {names[top]}, "
            f"is {share_text(indices, top, names_level=True)}."
        )
        return
    if not ranking.leaders:
        is_idle = output.unexplained >= WELL_PREDICTED and not ranking.clear
        yield unranked_sentence(output, indices, f"the variance of {output.name}" if is_idle else output.name)
        return
    top, *others = ranking.leaders
    rivals = ranking.rivals
    measure = {FIRST: "on its own", TOTAL: "with its interactions", SHAPLEY: "as its fair share"}[kind]
    text = f"For {output.name}, {names[top]} {'comes first' if rivals else 'matters most'}: it accounts for "
    text += f"{share_text(indices, top, names_level=True)} of the variance {measure}"
    if kind != FIRST and abs(output.indices.value[FIRST, top] - indices.value[top]) > 0.02:
        text += f", and for {share_text(output.indices[FIRST], top)} on its own"
    if others:
        following = joined(f"{names[k]} with {share_text(indices, k)}" for k in others)
        text += f". Next {agreed(len(others), 'is', 'are')} {following}"
    if rivals and output.unexplained > 0.1 and not output.is_exact:
        text += f". Too much is unexplained to be sure that {names[top]} leads"
    elif rivals:
        text += f". The runs cannot tell whether {names[top]} leads {joined((names[k] for k in rivals), 'or')}"
    yield f"{text}.{excess_sentence(output, float(indices.value.sum()))}"


def excess_sentence(output: OutputResult, total: float) -> str:
    """Say why the shares that inputs are ranked by come to this `total`, if it is more than the whole."""
    if total < 1.015:
        return ""
    cause = "each is an estimate of its own"
    if output.sampling.is_dependent:
        cause = "inputs that vary together each get credit for the others"
    elif ranking_kind(output) == TOTAL:
        cause = "what inputs do together counts for each of them"
    return f" The shares add up to more than 100 % because {cause}."


def _pair_name(pair: Sequence[int], names: Sequence[str]) -> str:
    return " with ".join(names[k] for k in pair)


def _alias_clause(alias: Alias, names: Sequence[str]) -> str:
    subject = (
        names[alias.inputs[0]] if len(alias.inputs) == 1 else f"the interaction of {_pair_name(alias.inputs, names)}"
    )
    listed = [_pair_name(pair, names) for pair in alias.pairs[:2]]
    more = f", or of {counted(alias.count - len(listed), 'other pair')}" if alias.count > len(listed) else ""
    return f"{subject} from the interaction of {', or of '.join(listed)}{more}"


def curvature_sentence(output: OutputResult) -> str:
    if output.fraction is None or not output.fraction.curvature:
        return ""
    gap = output.fraction.curvature
    return (
        f"At the centre of the design, {output.name} is off the mean of the other runs by {gap:.2g} times their "
        "standard deviation. Some input therefore has a curved effect, which the shares leave out. Add runs at more "
        "levels to find which."
    )


def alias_sentence(output: OutputResult) -> str:
    """Say which effects a fraction of a grid mixes up. The text is empty for any other design."""
    if output.fraction is None:
        return ""
    if not (aliases := output.fraction.aliases):
        return (
            f"No input's effect on {output.name} is aliased with a pair's. The design cannot tell it from interactions "
            "of more inputs, so the totals are unsure."
        )
    of_inputs = [alias for alias in aliases if len(alias.inputs) == 1]
    of_pairs = [alias for alias in aliases if len(alias.inputs) > 1]
    shown = [*of_inputs[:3], *of_pairs]
    clauses = "; nor ".join(_alias_clause(alias, output.columns.names) for alias in shown)
    verb = "cannot tell" if shown[0].is_whole else "cannot wholly tell"
    return (
        f"Some effects on {output.name} are aliased: the design {verb} {clauses}. The shares take each input at face "
        "value. More runs of the grid would part them."
    )


def idle_inputs(outputs: Sequence[OutputResult]) -> list[str]:
    """Return the inputs that surely do next to nothing to any of some outputs."""
    largest = np.max([output.indices.upper.max(axis=0) for output in outputs], axis=0)
    return [outputs[0].columns.names[k] for k in np.flatnonzero(largest < NEGLIGIBLE)]


def _idle_sentence(output: OutputResult) -> str:
    if not (idle := idle_inputs([output])):
        return ""
    return (
        f"{joined(idle, most=10)} {agreed(len(idle), 'is', 'are')} negligible for {output.name}: "
        f"{agreed(len(idle), 'its', 'each')} total index is under {whole_percent(NEGLIGIBLE)}, at 95 % confidence."
    )


def pairs_sentence(output: OutputResult, pairs: Bounded, scope: str = "") -> str:
    """Name the pairs that interact. `scope` says what their shares are of. The text is empty if none stands out."""
    names = output.columns.names
    if not (clear := clear_pairs(pairs)):
        return ""
    (first, second), *others = clear
    text = (
        f"{names[first]} and {names[second]} act together: the effect of each depends on the other, which accounts for "
        f"{share_text(pairs[first], second)}{scope}."
    )
    if others:
        listed = joined(f"{names[i]} with {names[j]}, for {share_text(pairs[i], j)}" for i, j in others)
        text += f" So {agreed(len(others), 'does', 'do')} {listed}."
    return text


def _interaction_sentence(output: OutputResult, pairs: Bounded) -> str:
    share = whole_percent(interaction_share(output))
    named = pairs_sentence(output, pairs) or "No single pair of inputs stands out."
    return f"Interactions between the inputs carry about {share} of the variance of {output.name}. {named}"


def unexplained_sentence(output: OutputResult) -> str:
    """Say how much the surrogate misses. The text is empty if that is little, or does not bear on the indices."""
    if output.unexplained < 0.02 or (output.is_exact and output.noise is None):
        return ""
    opening = f"{whole_percent(output.unexplained).capitalize()} of the variance of {output.name} is unexplained"
    if output.noise is not None and output.noise > 0.01:
        return f"{opening}. Repeated runs show that {whole_percent(output.noise)} of the variance is noise."
    cause = "It is detail" if output.noise is not None else "It may be noise, or detail"
    return (
        f"{opening}. {cause} that more runs would resolve. It may belong to any input, and the intervals allow for "
        "that."
    )


def heavy_tail_sentence(output: OutputResult) -> str:
    if (tail := output.heavy_tail) is None:
        return ""
    return (
        f"{output.name} has a heavy tail: {counted(tail.count, 'run')} of {output.size:,} "
        f"{agreed(tail.count, 'carries', 'carry')} {whole_percent(tail.share)} of its variance, so shares of that "
        "variance speak mostly of those extremes."
    )


def _rank_sentence(output: OutputResult, ranks: Bounded, hsic: Bounded) -> str:
    names = output.columns.names
    if not (leaders := clear_leaders(ranks)[:3]):
        return "No input on its own clearly explains the order of the runs."
    shares = joined(f"{names[k]} with {share_text(ranks, k, names_level=k == leaders[0])}" for k in leaders)
    return (
        f"The order of the runs, which is not swayed by them, is best explained by {shares}. "
        f"{names[int(np.argmax(hsic.value))]} changes its whole distribution the most."
    )


def _swing(effects: ElementaryEffects, k: int) -> str:
    spread = "" if effects.noise is None else f", with a spread of {effects.noise[k]:.2g} between repeats"
    return f"from {effects.lowest[k]:+.3g} to {effects.highest[k]:+.3g}{spread}"


def _step_sentences(output: Output, effects: ElementaryEffects) -> Iterator[str]:
    names = output.columns.names
    is_morris = output.design_kind == "Morris"
    sizes = np.nan_to_num(effects.size.value if is_morris else effects.highest - effects.lowest)
    leading = [k for k in np.argsort(-sizes)[:_NAMED].tolist() if moving_inputs(effects)[k]]
    if is_morris and leading:
        size = effects.size
        figures = (
            f"{names[k]} (mu* {size.value[k]:.3g}, within {size.lower[k]:.3g} to {size.upper[k]:.3g}; sigma "
            f"{effects.spread[k]:.3g})"
            for k in leading
        )
        yield (
            f"The inputs that move {output.name} most are {joined(figures)}. Here mu* is the mean size of a change "
            "over the input's whole range, and a large sigma shows curvature or interactions."
        )
    elif leading:
        swings = (f"{names[k]} ({_swing(effects, k)})" for k in leading)
        yield f"Around the base point, {output.name} changes most with {joined(swings)}."
    if effects.noise is not None:
        drowned = [names[k] for k in np.flatnonzero(~moving_inputs(effects) & (effects.counts > 0))]
        spread = np.nanmedian(effects.noise)
        text = f"Repeats of a run differ by {spread:.3g} (standard deviation), so steps use their means."
        if drowned:
            text += f" What {joined(drowned, most=10)} changed is within that noise."
        yield text
    elif still := [names[k] for k in np.flatnonzero((effects.size.value == 0) & (effects.counts > 0))]:
        yield (
            f"No step of {joined(still, 'or', 10)} changed {output.name}, which does not rule out an effect elsewhere."
        )


def refusal_clause(output: Output) -> str:
    """Say why an output has no indices."""
    if output.obstacle == "few runs":
        if output.size < 2:
            return "only one run gave it" if output.size else "no run gave it"
        return f"only {output.size} runs gave it, and at least {FEWEST_RUNS} are needed"
    if output.obstacle == "constant":
        return "it is the same in every run"
    if output.obstacle == "same inputs":
        return "no input varies among the runs that gave it"
    cause = "the runs move one input at a time, which shows nothing of interactions"
    if output.design_kind == "Morris":
        cause = "Morris trajectories visit only a few values of each input, and screen the inputs"
    return f"{cause}. A Latin hypercube of about {max(20 * len(output.columns.kept), 100):,} runs would give them"


def refusal_sentence(output: Output) -> str:
    return f"{output.name} has no Sobol' indices, because {refusal_clause(output)}."


def output_sentences(output: OutputResult, pairs: Bounded | None, names_idle: bool = True) -> list[str]:
    """Return the conclusions on one output, the main one first. It has `pairs` if it has interactions."""
    if not output.has_indices:
        steps = [] if output.obstacle or output.effects is None else _step_sentences(output, output.effects)
        return [*steps, refusal_sentence(output)]
    found = []
    if output.ranks is not None and output.hsic is not None:
        found.append(f"{heavy_tail_sentence(output)} {_rank_sentence(output, output.ranks, output.hsic)}")
    found += [*_leader_sentences(output), curvature_sentence(output), alias_sentence(output)]
    if names_idle:
        found.append(_idle_sentence(output))
    if pairs is not None:
        found.append(_interaction_sentence(output, pairs))
    return list(filter(None, [*found, unexplained_sentence(output)]))


def time_sentences(output: OutputResult, along: MeshIndices, domain: Domain) -> Iterator[str]:
    """Say when the lead passes from one input to another, counting only the times at which it is clear."""
    names = output.columns.names
    if not output.has_indices or domain.dimension != 1 or len(names) < 2:
        return
    times = domain.vertices[:, 0]
    indices = along.indices[:, ranking_kind(output)]
    order = np.argsort(times)
    leaders: list[int] = []
    stages: list[str] = []
    for place in order[np.isfinite(indices.value[order, 0])]:
        top, second = np.argsort(-indices.value[place])[:2]
        is_new = not leaders or top != leaders[-1]
        if is_new and not may_lead(indices[place], second, top):
            preposition = "from" if leaders else "at"
            stages.append(f"{names[top]} leads clearly {preposition} {domain.time_text(times[place])}")
            leaders.append(int(top))
    if 1 < len(stages) <= 5:
        yield f"The leading input changes along the curve: {joined(stages)}."
