"""The limits of an event, from a dict, from a text or from an OpenTURNS event."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import openturns as ot

from otvisens.data import checks
from otvisens.data.convert import Table
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.quantities.parts import Quantity, all_quantities
from otvisens.support.arrays import Array
from otvisens.support.interruption import pass_on_interruption
from otvisens.support.numbers import number_text
from otvisens.support.state import stored
from otvisens.support.warn import listing
from otvisens.targets.names import plain_name

Ranges: TypeAlias = Mapping[str | int, Any]
LimitsLike: TypeAlias = Ranges | Sequence[Ranges]

_COMPARISON = re.compile(r"\s*(>=|<=|>|<|==|=)\s*")


class OpenEnd(float):
    """An end of a range that does not belong to it."""


@stored("limit")
@dataclass(frozen=True)
class Limit:
    """A quantity is at least the `bound` if `side` is 1, and at most that if -1. A class is that `category`.

    If it `is_strict`, the bound itself does not count.
    """

    name: str
    side: Literal[1, -1]
    bound: float
    category: str | None = None
    is_strict: bool = False

    def margins(self, values: Array) -> Array:
        """Return how far some values are past the limit. That is at least 0 exactly where it holds."""
        margins = self.side * (values - self.bound)
        return np.where(self.is_strict & (margins == 0), -1e-300, margins)

    @property
    def words(self) -> str:
        """What comes before the bound."""
        upwards, downwards = ("above", "below") if self.is_strict else ("at least", "at most")
        return f"{self.name} is {upwards if self.side > 0 else downwards}"

    @property
    def text(self) -> str:
        if self.category is not None:
            return f"{self.name} is {self.category}"
        return f"{self.words} {number_text(self.bound, 8)}"


@stored("event")
@dataclass(frozen=True)
class Event:
    """It happens if all the limits of any one of its `groups` hold. A group lists positions in `limits`."""

    limits: tuple[Limit, ...]
    groups: tuple[tuple[int, ...], ...]

    def joined(self, margins: Sequence[Array]) -> Array:
        """Return the event's margin from those of its limits. A margin is at least 0 where it holds."""
        return np.asarray(np.max([np.min([margins[k] for k in group], axis=0) for group in self.groups], axis=0))


def quantity_named(study: StudyAnalysis, name: object) -> Quantity:
    quantities = all_quantities(study)
    names = [quantity.name for quantity in quantities]
    if name not in names and name in study.runs.inputs().names:
        raise ValueError(f"{name!r} is an input, and only outputs can have a limit: {listing(map(repr, names))}")
    alike = [other for other in names if isinstance(name, str) and plain_name(other) == plain_name(name)]
    if len(alike) == 1:
        name = alike[0]
    titles = [quantity.part.runs.title(quantity.name) for quantity in quantities]
    return quantities[checks.variable_index(name, titles if name in titles else names, "output")]


def _limits_of(quantity: Quantity, given: object) -> list[Limit]:
    name = quantity.name
    table = quantity.part.runs.outputs
    if isinstance(table, Table) and (classes := table.categories.get(quantity.position)):
        return [Limit(name, 1, 0.5, checks.as_choice(given, f"the class of {name!r}", classes))]
    if np.isscalar(given):
        raise ValueError(
            f"the limit of {name!r} must be a range: ({given!s}, None) is above, and (None, {given!s}) below"
        )
    lower, upper = checks.as_range(given, f"the range of {name!r}")
    are_strict = [isinstance(end, OpenEnd) for end in given] if isinstance(given, tuple) else [False, False]
    is_taken = isinstance(table, Table) and lower in table.values[:, quantity.position] and not any(are_strict)
    if (lower == upper and not is_taken) or lower == math.inf or upper == -math.inf:
        raise ValueError(f"the range of {name!r} is empty: it goes from {lower:g} to {upper:g}")
    sides = [Limit(name, 1, lower, None, are_strict[0]), Limit(name, -1, upper, None, are_strict[1])]
    limits = [limit for limit in sides if math.isfinite(limit.bound)]
    if not limits:
        raise ValueError(f"the range of {name!r} has no end, so every run is in it: give a lower or an upper one")
    return limits


def as_event(study: StudyAnalysis, limits: object) -> Event:
    choices = [limits] if isinstance(limits, Mapping) else limits
    if not isinstance(choices, list | tuple) or not all(isinstance(ranges, Mapping) for ranges in choices):
        raise TypeError(
            f"limits must be a dict such as {{'stress': (250, None)}}, or a list of them, got {checks.shown(limits)}"
        )
    if not choices or not all(choices):
        raise ValueError("limits is empty: name at least one output, as in {'stress': (250, None)}")
    groups = [
        [limit for name, given in ranges.items() for limit in _limits_of(quantity_named(study, name), given)]
        for ranges in choices
    ]
    distinct = tuple(dict.fromkeys(limit for group in groups for limit in group))
    return Event(distinct, tuple(tuple(map(distinct.index, group)) for group in groups))


# Texts


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def _split(text: str, word: str) -> list[str]:
    """Cut at "and" or "or", but not within a name that has that word."""
    pieces = []
    start = 0
    for match in re.finditer(rf"\s+{word}\s+", text, flags=re.IGNORECASE):
        if _COMPARISON.search(text[start : match.start()]) and _COMPARISON.search(text[match.end() :]):
            pieces.append(text[start : match.start()])
            start = match.end()
    return [*pieces, text[start:]]


def _add_comparison(ranges: dict[str | int, Any], left: str, sign: str, right: str) -> bool:
    """Narrow the range of a name, and return whether the comparison has one and a number."""
    if sign in ("=", "=="):
        ranges[left] = (float(right), float(right)) if _is_number(right) else right
        return True
    if _is_number(left) == _is_number(right):
        return False
    name, bound = (right, float(left)) if _is_number(left) else (left, float(right))
    if "=" not in sign:
        bound = OpenEnd(bound)
    lower, upper = ranges.get(name, (-math.inf, math.inf))
    is_lower = (sign[0] == ">") != _is_number(left)
    ranges[name] = (max(lower, bound), upper) if is_lower else (lower, min(upper, bound))
    return True


def parse_limits(text: str) -> list[Ranges]:
    """Read a text such as "stress > 250 and 2 < gap < 3 or mode = buckled"."""
    choices: list[Ranges] = []
    for choice in _split(text.strip(), "or"):
        ranges: dict[str | int, Any] = {}
        for clause in _split(choice, "and"):
            words = [word.strip("'\"") for word in _COMPARISON.split(clause)]
            are_read = [_add_comparison(ranges, *words[k : k + 3]) for k in range(0, len(words) - 2, 2)]
            if not are_read or not all(are_read):
                raise ValueError(f"cannot read the limit {clause!r}: write it as in 'stress > 250' or '2 < gap < 3'")
        choices.append(ranges)
    return choices


# OpenTURNS' events


@dataclass(frozen=True)
class StatedEvent:
    """The model and the law behind an OpenTURNS event. `limits` names the model's outputs by position."""

    model: ot.Function
    distribution: ot.Distribution
    limits: Ranges


def read_event(event: object) -> StatedEvent:
    if not isinstance(event, ot.RandomVector | ot.RandomVectorImplementation) or not event.isEvent():
        raise TypeError(f"thresholdEvent must be an OpenTURNS ThresholdEvent, got {checks.shown(event)}")
    try:
        operator = event.getOperator()
        threshold = float(event.getThreshold())
        model = event.getFunction()
        distribution = event.getAntecedent().getDistribution()
    except RuntimeError as error:
        pass_on_interruption(error)
        raise ValueError(
            "the event must be one threshold on one function. For several limits, give them to EventAnalysis with a "
            "study from EnsembleStudy.FromModel, and extend that with computeNewDesign"
        ) from None
    if operator(1.0, 0.0) == operator(0.0, 1.0):
        raise ValueError("the event must compare with Greater or Less, since an exact value has no probability")
    if not operator(0.0, 0.0):
        threshold = OpenEnd(threshold)
    ends = (threshold, math.inf) if operator(1.0, 0.0) else (-math.inf, threshold)
    return StatedEvent(model, distribution, {0: ends})
