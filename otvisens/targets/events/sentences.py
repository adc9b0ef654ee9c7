"""The findings of an event, in words."""

from collections.abc import Sequence

import numpy as np

from otvisens.sensitivity.estimate import SHAPLEY, TOTAL, Bounded
from otvisens.support.numbers import number_text
from otvisens.support.warn import counted
from otvisens.support.wording import agreed, joined, percent_range, whole_percent
from otvisens.targets.events.limits import Event
from otvisens.targets.events.summary import Odds
from otvisens.targets.shared_sentences import parts_text, unvaried_sentences
from otvisens.targets.target import Part

_WIDE = 10.0
_MUCH = 0.2
_POOR_QUALITY = 0.8
_LEAST_NAMED = 0.05
_IDLE = 0.03


def probability_text(value: float) -> str:
    """Return two digits, or as many as tell the value from 1."""
    digits = 2 if value <= 0.9 else 2 - int(np.log10(max(1 - value, 1e-12)))
    return f"{value:.1e}".replace("e-0", "e-") if 0 < value < 1e-3 else number_text(value, digits)


def event_text(event: Event, extremes: Sequence[str] | None = None) -> str:
    texts = [f"{limit.text} {extremes[k] if extremes else ''}".rstrip() for k, limit in enumerate(event.limits)]
    choices = [" and ".join(texts[k] for k in group) for group in event.groups]
    separator = ", or " if max(map(len, event.groups)) > 1 else " or "
    return separator.join(choices)


def probability_sentence(odds: Odds) -> str:
    found = odds.probability
    text = event_text(odds.event, odds.extremes)
    if found.is_bound:
        return (
            f"The surrogate finds no inputs for which {text}. That does not prove it impossible: with "
            f"{counted(odds.decided, 'run')}, its probability is under {probability_text(found.upper)}."
        )
    once = f", or about 1 in {float(f'{1 / found.value:.2g}'):,.0f}" if 1e-9 < found.value < 0.05 else ""
    return (
        f"The probability that {text} is {probability_text(found.value)}{once} (95 % interval: "
        f"{probability_text(found.lower)} to {probability_text(found.upper)})."
    )


def _extrapolation_sentence(odds: Odds) -> str:
    reached = []
    for k, value in odds.unreached:
        limit = odds.event.limits[k]
        if limit.category is None:
            direction = "higher" if limit.side > 0 else "lower"
            reached.append(f"{limit.name} goes no {direction} than {number_text(value, 4)}")
    where = f" ({joined(reached)})" if reached else ""
    return (
        f"None of the {odds.decided:,} runs is in the event{where}, so this is an extrapolation, and the interval is "
        "widened for it. Check it with a few runs from computeNewDesign()."
    )


def doubt_sentences(odds: Odds) -> list[str]:
    found = odds.probability
    doubts = unvaried_sentences(odds.unvaried)
    if not odds.inside and not found.is_bound:
        doubts.append(_extrapolation_sentence(odds))
    elif not found.is_bound and found.upper > _WIDE * found.lower:
        doubts.append("These runs give only the order of magnitude of the probability, at best.")
    if found.runs_disagree or (found.is_bound and odds.inside):
        doubts.append(
            f"The surrogate and the law disagree with the runs, of which {odds.inside:,} in {odds.decided:,} are in "
            "the event, so trust the interval and not the value."
        )
    if odds.least_quality < _POOR_QUALITY and not odds.chosen:
        share = whole_percent(max(odds.least_quality, 0.0))
        doubts.append(f"The surrogate predicts only {share} of the variance, so the answer is rough.")
    if odds.is_among_failures:
        doubts.append("The event lies partly where runs fail, so the surrogate has nothing to go by there.")
    return doubts


def basis_sentences(odds: Odds) -> list[str]:
    """Say what the probability rests on, and what was assumed."""
    found = []
    if odds.inside:
        chosen = f" Since {odds.chosen:,} were placed on purpose, their share is no probability." if odds.chosen else ""
        runs = "runs that succeeded" if odds.failed else "runs"
        found.append(
            f"{odds.inside:,} of the {odds.decided:,} {runs} {agreed(odds.inside, 'is', 'are')} in the event.{chosen}"
        )
    if odds.failed:
        most = probability_text(min(odds.probability.upper + odds.failed_share, 1.0))
        otherwise = f" If a failed run means that the event has happened, the probability is at most {most}."
        found.append(
            f"{counted(odds.failed, 'run')} failed, and the model is taken to behave there as the surrogate predicts."
            + (otherwise if odds.failed_share else "")
        )
    if odds.is_noisy:
        found.append("What the inputs do not explain is taken as normal noise, which adds to the probability.")
    laws = {
        "stated": "The inputs follow the stated law, which is taken as exact.",
        "read": "The inputs' law was read from the runs, and the interval allows for that. State the law if you know "
        "it, since its tails decide a small probability.",
        "levels": "The inputs are taken to have only the values of the design. State their law for a true probability.",
    }
    return [*found, laws[odds.law]]


def driver_sentences(names: Sequence[str], indices: Bounded, variance: Bounded | None, output: str) -> list[str]:
    shares = indices[SHAPLEY]
    if np.isnan(shares.value).any():
        return []
    order = np.argsort(-shares.value, kind="stable").tolist()
    named = [k for k in order[:4] if shares.value[k] >= _LEAST_NAMED and shares.lower[k] > 0]
    if not named:
        return ["No input clearly has more than 5 % in whether it happens."]
    items = [
        f"{names[k]} ({whole_percent(shares.value[k])}, {percent_range(shares.lower[k], shares.upper[k])})"
        for k in named
    ]
    rest = shares.value.sum() - shares.value[named].sum()
    others = f" The other inputs have {whole_percent(rest)} together." if rest > _MUCH else ""
    found = [f"Whether it happens depends on {joined(items)}, by their fair shares.{others}"]
    gaining = [] if variance is None else [k for k in named if shares.lower[k] > variance.upper[k] + _LEAST_NAMED]
    if variance is not None and gaining:
        k = max(gaining, key=lambda k: shares.value[k] - variance.value[k])
        share = whole_percent(variance.value[k])
        found.append(f"{names[k]} matters more to the event than to the variance of {output}, of which it has {share}.")
    if idle := [names[k] for k in order if max(indices.upper[TOTAL, k], shares.upper[k]) < _IDLE]:
        found.append(f"{joined(idle, most=6)} {agreed(len(idle), 'has', 'have')} next to no part in it.")
    return found


def way_sentences(parts: Sequence[Part]) -> list[str]:
    if len(parts) == 1 and (rule := parts[0].rule) is not None:
        return [
            f"In {whole_percent(rule.coverage)} of the cases it happens with {rule.phrase}. Within those bounds its "
            f"probability is {probability_text(rule.density) if rule.density >= 0.002 else 'still under 0.002'}."
        ]
    if len(parts) < 2:
        return []
    return [f"It happens in {len(parts)} separate ways: {parts_text(parts)}."]
