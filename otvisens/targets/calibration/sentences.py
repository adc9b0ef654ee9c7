"""The findings of a calibration, in words."""

from collections.abc import Mapping, Sequence

import numpy as np

from otvisens.graphics.amounts import amounts
from otvisens.support.numbers import number_text, value_text
from otvisens.support.warn import counted
from otvisens.support.wording import agreed, joined, whole_percent
from otvisens.targets.calibration.conflicts import Conflict, Outside
from otvisens.targets.calibration.learning import Combination, Learning
from otvisens.targets.calibration.measurements import Measurements
from otvisens.targets.calibration.misfit import RULED_OUT
from otvisens.targets.shared_sentences import parts_text
from otvisens.targets.target import Part

_MOST_NAMED = 6
_MOST_DETAILED = 3
_INFORMING = 0.5


def reading_sentences(measurements: Measurements) -> list[str]:
    found = [
        f"{counted(count, 'measured value')} of {name} cannot be used, for lying beyond the mesh of the runs."
        for name, count in measurements.outside
    ]
    if names := measurements.unmatched:
        subject = f"{joined(map(repr, names), most=_MOST_NAMED)} {agreed(len(names), 'is', 'are')}"
        found.append(f"{subject} not used, for want of a value or of a quantity with that name.")
    return found


def conflict_sentence(conflict: Conflict) -> str:
    clauses = []
    if conflict.unreachable:
        clauses.append(f"none reach the measured {joined(conflict.unreachable, most=_MOST_NAMED)}")
    if conflict.clashing:
        clauses.append(f"those of {joined(conflict.clashing)} contradict each other, though each can be met on its own")
    return (
        f"No inputs agree with the measurements: {', and '.join(clauses)}. So no calibration is given. Check the "
        "units, the errors and the inputs' ranges, or state a discrepancy."
    )


def outside_sentences(outside: Sequence[Outside]) -> list[str]:
    found = unit_sentences(outside)
    for item in outside[:_MOST_DETAILED]:
        value, low, high = (number_text(number, 4) for number in (item.value, item.low, item.high))
        where = "" if item.size == 1 else f" at {item.count:,} of its {item.size:,} points"
        figures = f"it is {value}, and they go from {low} to {high}"
        found.append(f"The measured {item.name} lies outside the runs{where}: {figures}.")
    if others := [item.name for item in outside[_MOST_DETAILED:]]:
        found.append(f"So {agreed(len(others), 'does', 'do')} {joined(others, most=_MOST_NAMED)}.")
    return found


def _change_of_unit(item: Outside) -> str:
    if item.factor is not None:
        direction = "larger" if item.factor > 1 else "smaller"
        return f"{max(item.factor, 1 / item.factor):,.0f} times {direction} than"
    if item.offset is None:
        return ""
    return "273 above" if item.offset > 0 else "273 below"


def unit_sentences(outside: Sequence[Outside]) -> list[str]:
    found = []
    for change in filter(None, dict.fromkeys(map(_change_of_unit, outside))):
        names = [item.name for item in outside if _change_of_unit(item) == change]
        subject = f"The measured {joined(names, most=_MOST_NAMED)} {agreed(len(names), 'is', 'are')}"
        found.append(f"{subject} about {change} the runs, which suggests another unit.")
    return found


def scatter_sentence(name: str, widening: float) -> str:
    return (
        f"The repeats of {name} contradict each other: they scatter {number_text(widening, 2)} times more than their "
        "stated error, so their own scatter is used."
    )


def share_sentence(share: float, matching: int, size: int) -> str:
    if share > 0.995:
        return "The measurements rule out next to none of the input space."
    left = whole_percent(share) if share >= 0.015 else f"about 1 part in {float(f'{1 / share:.2g}'):,.0f}"
    count = f"{matching:,}" if matching else "None"
    verb = "agree" if matching > 1 else "agrees"
    runs = f"{count} of the {size:,} runs {verb}"
    return (
        f"The measurements leave {left} of the input space, and rule out the rest. "
        f"{runs} with them, to within {RULED_OUT:g} standard deviations."
    )


def _range_text(quantiles: Sequence[float]) -> str:
    low, middle, high = (value_text(value, quantiles[2] - quantiles[0], 2) for value in quantiles)
    return middle if low == high else f"{middle} ({low} to {high})"


def _combination_text(combination: Combination, names: Sequence[str]) -> str:
    text = names[combination.columns[0]]
    for column, weight in zip(combination.columns[1:], combination.weights[1:], strict=True):
        size = "" if abs(weight) == 1 else amounts("", abs(weight))[0]
        if combination.is_product:
            operator = "*" if weight > 0 else "/"
            term = f"{names[column]}^{size}" if size else names[column]
        else:
            operator = "+" if weight > 0 else "-"
            term = f"{size} {names[column]}".lstrip()
        text += f" {operator} {term}"
    return text


def learning_sentences(learning: Learning, names: Sequence[str], categories: Mapping[int, Sequence[str]]) -> list[str]:
    order = np.argsort(learning.ratios, kind="stable").tolist()
    by_verdict = {verdict: [k for k in order if learning.verdicts[k] == verdict] for verdict in learning.verdicts}
    found = []
    if pinned := by_verdict.get("pinned"):
        values = [
            categories[k][int(learning.quantiles[k, 1])]
            if k in categories
            else _range_text(learning.quantiles[k].tolist())
            for k in pinned
        ]
        items = (f"{names[k]} at {value}" for k, value in zip(pinned, values, strict=True))
        found.append(f"They pin down {joined(items, most=_MOST_NAMED)}, with 90 % intervals in brackets.")
    if tied := sorted(by_verdict.get("tied", [])):
        subject = joined((names[k] for k in tied), most=_MOST_NAMED)
        known = ""
        if (combination := learning.combination) is not None:
            formula = _combination_text(combination, names)
            value = _range_text(combination.quantiles)
            known = f": {formula} is known, at {value}, but not each on its own"
        partners = " with other inputs" if len(tied) == 1 else ""
        found.append(f"They fix {subject} only in combination{partners}{known}.")
    if split := by_verdict.get("split"):
        found.append(f"They allow a few separate values of {joined((names[k] for k in split), most=_MOST_NAMED)}.")
    if narrowed := by_verdict.get("narrowed"):
        found.append(f"They tell only a little of {joined((names[k] for k in narrowed), most=_MOST_NAMED)}.")
    if free := sorted(by_verdict.get("free", [])):
        kept = agreed(len(free), "it keeps its", "they keep their")
        found.append(f"They leave {joined((names[k] for k in free), most=_MOST_NAMED)} free: {kept} prior law.")
    return found


def solution_sentences(parts: Sequence[Part]) -> list[str]:
    if len(parts) < 2:
        return []
    return [f"There are {len(parts)} separate solutions, and so no single best value: {parts_text(parts)}."]


def informing_sentences(learning: Learning, names: Sequence[str], measured: Sequence[str]) -> list[str]:
    clauses = []
    for k in np.argsort(learning.ratios, kind="stable").tolist():
        strengths = learning.informs[:, k]
        least = max(_INFORMING, 1 - 1.5 * (1 - strengths.max()))
        if telling := [measured[j] for j in np.argsort(-strengths, kind="stable") if strengths[j] >= least]:
            clauses.append(f"{names[k]} from {joined(telling, most=3)}")
    return [f"They learn {'; '.join(clauses[:_MOST_NAMED])}."] if clauses and len(measured) > 1 else []
