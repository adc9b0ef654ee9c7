"""The sentence on whether the runs are enough."""

import math

from otvisens.study.questions.convergence import WANTED_REACH, Sufficiency
from otvisens.study.questions.design import DesignResult
from otvisens.support.warn import counted
from otvisens.support.wording import whole_percent

# An interval that reaches this far is too rough to say how many runs would narrow it.
_HARDLY_KNOWN = 0.3
GRID_IS_ENOUGH = (
    "The shares are summed over the grid, with no surrogate. So the runs are enough for the levels that they have, "
    "and only runs between or beyond those would tell more."
)


def _points(reach: float) -> str:
    return counted(max(math.ceil(100 * reach - 1e-6), 1), "percentage point")


def _shortage_sentence(found: Sufficiency, design: DesignResult) -> str:
    result = found.result
    share = f"that of {result.columns.names[found.least_sure]} in {result.title}"
    if result.unexplained > WANTED_REACH:
        share += ", apart from what is unexplained,"
    if found.reach > _HARDLY_KNOWN:
        doubt = f"{share} is hardly known"
        advice = "Many times as many runs are needed"
    else:
        doubt = f"{share} is known only to within {_points(found.reach)}"
        advice = f"About {found.needed:,} runs should bring that to {100 * WANTED_REACH:.0f}"
    text = f"The {result.size:,} runs leave the shares unsure: {doubt}. {advice}."
    if design.has_law or design.has_weights or result.unexplained > WANTED_REACH:
        return text
    return f"{text} Or state the distribution of the inputs, since the doubt is about that more than about the model."


def sufficiency_sentence(found: Sufficiency, design: DesignResult) -> str:
    result = found.result
    runs = f"The {result.size:,} runs"
    if not found.is_enough:
        return _shortage_sentence(found, design)
    if found.unresolved <= WANTED_REACH:
        return f"{runs} are enough for these shares: each is known to within {_points(found.reach)}."
    advice = "More runs would resolve it."
    if result.noise is None:
        advice = "Repeats of a few runs would tell whether that is noise, or detail that more runs would resolve."
    return (
        f"{runs} are enough to know what each input does on its own, to within {_points(found.reach)}. Interactions "
        f"may hide in the {whole_percent(found.unresolved)} of {result.title} that is unexplained. {advice}"
    )
