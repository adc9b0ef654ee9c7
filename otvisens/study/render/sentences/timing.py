"""Sentences about when things happen in the curves, and about runs that stop early."""

from otvisens.study.questions.indices import OutputResult
from otvisens.study.questions.leaders import ranking_of
from otvisens.study.questions.survivors import Survivors
from otvisens.study.questions.timing import Timing
from otvisens.study.render.sentences.curves import causes_clause
from otvisens.study.render.sentences.outputs import share_text
from otvisens.support.wording import agreed, joined, whole_percent

_WAYS = {"shift": "shifted", "stretch": "shifted and stretched", "elastic": "stretched, feature by feature,"}
# An input is named beside the leader if it has this share of the leader's index.
_NAMED_SHARE = 0.25
_FEW_CUT = 0.02


def _setters(result: OutputResult, what: str, part: str) -> str:
    ranking = ranking_of(result)
    names = result.columns.names
    if not result.has_indices or not ranking.leaders:
        return f"no input clearly sets {what}"
    indices = ranking.indices
    named = [k for k in ranking.leaders[:3] if indices.value[k] >= _NAMED_SHARE * indices.value[ranking.leaders[0]]]
    shares = joined(share_text(indices, k) for k in named)
    verb = agreed(len(named), "sets", "set")
    return f"{joined(names[k] for k in named)} {verb} {what}, with {shares} of the variation in {part}"


def timing_sentence(timing: Timing) -> str:
    early, late = map(timing.domain.time_text, _rounded(timing))
    span = f"between {early} and {late.rpartition(' = ')[2]}"
    text = f"The {timing.alignment.feature} of {timing.title} comes {span} in nine runs out of ten."
    if timing.alignment.cut_share > _FEW_CUT:
        text += (
            f" In {whole_percent(timing.alignment.cut_share)} of the runs it is partly beyond the curves' times, so "
            "their timing and their height are only estimated."
        )
    if not timing.results:
        return text
    when = _setters(timing.results[0], "when it comes", "timing")
    if len(timing.results) == 1:
        return f"{text} {_opened(when)}. Once aligned, the curves are all much the same."
    return f"{text} {_opened(when)}, and {_setters(timing.results[1], 'how high the curve goes', 'level')}."


def _opened(clause: str) -> str:
    """An input's name keeps its spelling at the start of a sentence."""
    return clause.replace("no input clearly", "No input clearly", 1)


def _rounded(timing: Timing) -> list[float]:
    """Keep the digits that tell the two ends apart."""
    early, late = timing.span.tolist()
    exponent = int(f"{late - early:e}".partition("e")[2])
    step = 10.0 ** (exponent - 1)
    return [round(time / step) * step for time in (early, late)]


def mixing_sentence(timing: Timing) -> str:
    return (
        f"The shares of the whole curves of {timing.title} mix timing with level, so an input that sets the height may "
        "look small in them."
    )


def alignment_sentence(timing: Timing) -> str:
    """Say why the curves were aligned."""
    found = timing.alignment
    text = (
        f"The curves are also shown aligned: each is {_WAYS[found.kind]} in time, until its features meet those of the "
        "others. That is the simplest way that fits."
    )
    if found.is_notable:
        text += (
            f" From {found.budget} numbers for each run it rebuilds the curves and misses {whole_percent(found.miss)} "
            f"of their variance, against {whole_percent(found.plain_miss)} without it."
        )
    return f"{text} Anomalies are judged on the aligned curves and on their timing."


def survivors_sentence(found: Survivors) -> str:
    when = found.domain.time_text
    text = (
        f"{found.stopped:,} of the {found.size:,} curves of {found.title} stop early, the first at "
        f"{when(found.first)}. Each time uses the runs that reach it."
    )
    if found.untypical is not None:
        text += (
            f" From {when(found.untypical)} on, when {found.left:,} are left, those are no longer typical: they tend "
            f"to have {causes_clause(found.causes)}."
        )
    return text if found.last is None else f"{text} After {when(found.last)} too few are left to give indices."
