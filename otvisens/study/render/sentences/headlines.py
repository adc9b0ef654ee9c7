"""Short sentences on one output: what drives it, in which direction, and how much it varies."""

import numpy as np

from otvisens.graphics.amounts import amounts, bare_name, unit_in
from otvisens.study.questions.indices import OutputResult
from otvisens.study.questions.leaders import ranking_of
from otvisens.study.questions.measure import Measure
from otvisens.study.questions.trends import Trend
from otvisens.study.render.sentences.outputs import (
    WELL_PREDICTED,
    excess_sentence,
    refusal_clause,
    share_text,
    unranked_sentence,
)
from otvisens.support.wording import agreed, joined, whole_percent

_FEW_LEVELS = 6


def headline(output: OutputResult, subject: str = "") -> str:
    """Return a title such as "pressure drives mass". `subject` names other outputs than this one."""
    ranking = ranking_of(output)
    names = output.columns.names
    subject = subject or output.title
    if output.obstacle:
        return f"Nothing can be learnt of {subject}"
    if not ranking.leaders and (ranking.clear or output.unexplained < WELL_PREDICTED):
        return f"No single input stands out for {subject}"
    if not ranking.leaders:
        return f"No input clearly drives {subject}"
    top = ranking.indices.value[ranking.leaders[0]]
    leading = [k for k in ranking.leaders[:3] if ranking.indices.value[k] >= 0.6 * top]
    if top >= 0.2 or not output.has_indices:
        verb = agreed(len(leading), "drives", "drive")
    else:
        verb = agreed(len(leading), "matters most for", "matter most for")
    return f"{joined(names[k] for k in leading)} {verb} {subject}"


def driver_sentence(output: OutputResult) -> str:
    """Say which inputs lead, for an output that has indices."""
    ranking = ranking_of(output)
    names = output.columns.names
    name = output.title
    if not ranking.leaders:
        return unranked_sentence(output, ranking.indices, name)
    top, *others = ranking.leaders[:3]
    subject = (
        f"the differences in {name} among the ordinary runs" if ranking.is_of_ranks else f"the variation of {name}"
    )
    text = f"{names[top]} accounts for {share_text(ranking.indices, top)} of {subject}"
    if others:
        following = joined(f"{names[k]} for {share_text(ranking.indices, k)}" for k in others)
        text += f", and {following}" if len(others) == 1 else f", {following}"
    if ranking.rivals:
        rivals = joined((names[k] for k in ranking.rivals), "or")
        text += f". The runs cannot tell whether {names[top]} really leads {rivals}"
    named = 0.0 if ranking.is_of_ranks else float(ranking.indices.value[[top, *others]].sum())
    return f"{text}.{excess_sentence(output, named)}"


def spread_sentence(measure: Measure) -> str:
    if measure.is_share:
        return f"The {measure.name} is {whole_percent(float(np.average(measure.values, weights=measure.weights)))}."
    name = f"Averaged over the {measure.span}, {measure.subject}" if measure.span else measure.subject
    if not np.ptp(measure.values):
        return f"{name} is {measure.amounts(measure.values[0])[0]} in every run."
    is_few = len(measure.values) < 40
    low, middle, high = measure.amounts(*measure.quantiles([0, 0.5, 1] if is_few else [0.05, 0.5, 0.95]))
    how_often = "" if is_few else " in nine runs out of ten"
    return f"{name} lies between {low} and {high}{how_often}, with a median of {middle}."


def step_sentence(output: OutputResult) -> str:
    """Say which inputs lead, for an output that has no indices."""
    names = output.columns.names
    ranking = ranking_of(output)
    if output.obstacle or not ranking.leaders:
        cause = refusal_clause(output) if output.obstacle else "no step of an input clearly changed it"
        return f"Nothing can be learnt of {output.name}, because {cause}."
    top, *others = ranking.leaders[:3]
    sizes = ranking.indices.value
    changes = [
        f"{names[top]} changes {output.name} by {sizes[top]:.3g}",
        *(f"{names[k]} by {sizes[k]:.3g}" for k in others),
    ]
    return f"Over its whole range, and on average, {joined(changes)}."


def _trend_subject(trend: Trend) -> str:
    measure = trend.measure
    if measure.is_share:
        return f"the {measure.name}"
    if measure.span:
        return f"the median of {measure.name}," if trend.is_median else f"the average of {measure.subject}"
    return f"the {trend.statistic} of {measure.name}"


def trend_sentence(trend: Trend) -> str:
    """Say how an output changes along an input, or return an empty text if the runs do not show it clearly."""
    if not trend.is_clear:
        return ""
    values = trend.values
    subject = _trend_subject(trend)
    name = bare_name(trend.name)
    net = abs(values[-1] - values[0])
    extent = np.ptp(values)
    is_direct = np.abs(np.diff(values)).sum() - net <= 0.5 * extent or len(values) > _FEW_LEVELS
    is_steady = not trend.categories and net >= 0.85 * extent and is_direct
    ends = [0, -1] if is_steady else [int(values.argmin()), int(values.argmax())]
    first, last = trend.measure.amounts(*values[ends])
    if trend.categories:
        start, stop = (trend.categories[int(code)] for code in trend.places[ends])
    else:
        start, stop = amounts(unit_in(trend.title), *trend.places[ends])
    if is_steady:
        verb = "rises" if values[-1] > values[0] else "falls"
        return f"As {name} goes from {start} to {stop}, {subject} {verb} from {first} to {last}."
    where = "is" if trend.are_levels else "is near"
    lowest = f"{first}, where {name} {where} {start}"
    highest = f"{last}, where it {where} {stop}"
    return f"{subject[0].upper()}{subject[1:]} is lowest, at {lowest}, and highest, at {highest}."
