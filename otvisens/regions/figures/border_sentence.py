"""A border in words: which input, at what value, changes what."""

import re

import numpy as np

from otvisens.data.convert import Table
from otvisens.graphics.amounts import unit_in
from otvisens.regions.borders import Border, Crossing
from otvisens.regions.figures.rulers import value_or_category_texts
from otvisens.support.arrays import Array
from otvisens.support.numbers import value_text
from otvisens.support.warn import counted
from otvisens.support.wording import joined

_VERBS = {1: "raising", -1: "lowering", 0: "changing"}
# A border is sharp if it lies within this share of an input's range.
_SHARP = 0.15
# Two values adjoin if they are within this share of an input's range.
_ADJOINING = 0.02
_NOTABLE_SHARE = 0.15


def _place(crossing: Crossing, steps: Array, unit: str) -> tuple[str, str]:
    """Return the words on where the border lies: those that follow the input's name, and those that end the clause."""
    axis = crossing.axis
    commonest, counts = np.unique(steps, axis=0, return_counts=True)
    has_few_values = len(np.unique(steps)) <= 8 and len(steps) > len(commonest)
    if not crossing.direction and (axis.categories or has_few_values):
        start, end = value_or_category_texts(axis, commonest[np.argmax(counts)])
        if len(counts) > 1:
            return "", f", most often from {start} to {end}{unit}"
        return f" from {start} to {end}", ""
    span = float(np.ptp(axis.levels))
    low, high = np.quantile(steps.mean(axis=1), [0.1, 0.9])
    # An input that spans decades has most of its levels at the foot of its range.
    share_of_levels = float(np.ptp(np.interp([low, high], axis.levels, np.linspace(0, 1, len(axis.levels)))))
    if high - low > _SHARP * span or share_of_levels > 1.5 * _SHARP:
        start, end = value_or_category_texts(axis, np.quantile(steps, [0.1, 0.9], method="nearest"))
        return "", f", mostly between {start} and {end}{unit}"
    typical = steps[np.argsort(steps.mean(axis=1))[len(steps) // 2]]
    if np.ptp(typical) > _ADJOINING * span:
        start, end = value_or_category_texts(axis, typical)
        about = "" if high == low else "about "
        return f" from {about}{start} to {end}{unit}", ""
    return f" past about {value_text(typical.mean(), span)}{unit}", ""


def _change(border: Border, outputs: Table | None) -> str:
    """Tell how the output that changes most differs between the runs on the two sides, unless by chance."""
    if outputs is None or outputs.categories or not all(map(len, border.sides)):
        return ""
    known = outputs.values[np.isfinite(outputs.values).all(axis=1)]
    spans = np.ptp(np.quantile(known, [0.02, 0.98], axis=0), axis=0)
    spans[~(spans > 0)] = np.inf
    before, after = (np.median(outputs.values[rows], axis=0) for rows in border.sides)
    k = int(np.argmax(np.abs(after - before) / spans))
    change = abs(after[k] - before[k])
    errors_of_means = [np.std(outputs.values[rows, k] / spans[k]) / np.sqrt(len(rows)) for rows in border.sides]
    # The deviation of a median is 1.25 times that of a mean.
    doubt = 1.25 * np.hypot(*errors_of_means)
    if not change / spans[k] > 3 * doubt:
        return ""
    start, end = (value_text(side[k], change, 2) for side in (before, after))
    name = re.sub("^Mean ", "the mean of ", outputs.names[k])
    return "" if start == end else f" Across this border, {name} typically goes from {start} to {end}."


def border_sentence(border: Border, before: str, after: str, outputs: Table | None, title: str = "") -> str:
    """`before` and `after` name the two sides. `title` is the leading input's name with its unit, if it has one."""
    leader, *others = border.crossings
    unit = unit_in(title)
    after_name, ending = _place(leader, border.steps, f" {unit}" if unit else "")
    verb = _VERBS[leader.direction].capitalize()
    sentence = f"{verb} {leader.axis.name}{after_name} turns {before} into {after}{ending}."
    also = [f"{_VERBS[other.direction]} {other.axis.name}" for other in others[:2] if other.share >= _NOTABLE_SHARE]
    if also:
        sentence += f" So does {joined(also, 'or')}."
    if border.is_rough:
        return f"{sentence} This is a rough guess, since one side has only {counted(border.fewest_runs or 0, 'run')}."
    return sentence + _change(border, outputs)
