"""The public class of a rule that describes a selection."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import openturns as ot

from otvisens.data.convert import to_indices
from otvisens.sensitivity.prim import Bound, inside
from otvisens.sensitivity.setting import Plan
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.support.numbers import number_text
from otvisens.support.public_object import PublicObject, State
from otvisens.support.state import stored
from otvisens.support.wording import joined, whole_percent

_FEW_LEVELS = 30
_LEAST_COVERAGE = 0.005


@stored("rule")
@dataclass(frozen=True)
class RuleFacts:
    """`text` reads "solver is direct", and `phrase` reads "solver at direct", which can follow "runs with"."""

    text: str
    rows: IntArray
    coverage: float
    density: float
    phrase: str = ""


class Rule(PublicObject):
    """A few conditions on the inputs that pick out a selection, such as "pressure above 4.2 and gap below 0.3".

    ``str(rule)`` gives the conditions. A good rule has both a coverage and a density near 1.

    Parameters
    ----------
    _facts : object
        For internal use. Get rules from :meth:`EnsembleStudy.computeRules`.

    See Also
    --------
    EnsembleStudy.computeRules : Find the rules of a selection.

    Examples
    --------
    >>> import numpy as np
    >>> import otvisens
    >>> x = np.random.default_rng(0).random((500, 3))
    >>> study = otvisens.EnsembleStudy(x, x.sum(axis=1))
    >>> rule = study.computeRules((x[:, 0] > 0.7) & (x[:, 2] < 0.4))[0]
    >>> print(rule)
    X0 above 0.7 and X2 below 0.4
    >>> rule.getCoverage(), rule.getDensity()
    (1.0, 1.0)
    """

    _ATTRIBUTES = ("_found",)

    def __init__(self, _facts: RuleFacts | None = None) -> None:
        if not isinstance(_facts, RuleFacts):
            raise TypeError("use EnsembleStudy.computeRules")
        self._found = _facts

    def getIndices(self) -> ot.Indices:
        """Return the runs that meet the conditions.

        Returns
        -------
        rows : :class:`openturns.Indices`
            Their row numbers, whether they are in the selection or not.
        """
        return to_indices(self._found.rows)

    def getCoverage(self) -> float:
        """Return how much of the selection the rule finds.

        Returns
        -------
        coverage : float
            The share of the selected runs that meet the conditions. If the runs have weights, it is a weighted share.
        """
        return self._found.coverage

    def getDensity(self) -> float:
        """Return how often the rule is right.

        Returns
        -------
        density : float
            Among the runs that meet the conditions, the share that are selected. It is measured on the runs that the
            rule was found from, so expect somewhat less on new runs. If the runs have weights, it is a weighted share.
        """
        return self._found.density

    def __str__(self) -> str:
        return self._found.text

    def _state(self) -> State:
        return {"rule": self._found}

    def _restore(self, state: State) -> None:
        self._found = state["rule"]

    def _facts(self) -> dict[str, str]:
        found = self._found
        return {
            "conditions": found.text,
            "coverage": whole_percent(found.coverage),
            "density": whole_percent(found.density),
        }


def _condition(bounds: list[Bound], plan: Plan, levels: Array, equal: str = "is", unequal: str = "is not") -> str:
    k = bounds[0].column
    name = plan.names[k]
    categories = plan.inputs.categories.get(plan.kept[k])
    if categories is not None:
        barred = [categories[int(bound.value)] for bound in bounds]
        allowed = [text for text in categories if text not in barred]
        if len(allowed) <= len(barred):
            return f"{name} {equal} {joined(allowed, 'or')}"
        return f"{name} {unequal} {joined(barred, 'or')}"
    met = levels[inside([replace(bound, column=0) for bound in bounds], levels[:, None])]
    if len(met) == 1 and len(levels) <= _FEW_LEVELS:
        return f"{name} {equal} {number_text(met[0], 9)}"
    if len(bounds) == 2:
        return f"{name} between {number_text(bounds[0].value)} and {number_text(bounds[1].value)}"
    return f"{name} {'above' if bounds[0].side > 0 else 'below'} {number_text(bounds[0].value)}"


def box_texts(bounds: list[Bound], plan: Plan, levels: Sequence[Array]) -> tuple[str, str]:
    """Return the text and the phrase of a rule. `levels` are the values that each input can take."""
    by_input = [list(input_bounds) for _, input_bounds in groupby(bounds, key=lambda bound: bound.column)]
    text = " and ".join(_condition(input_bounds, plan, levels[input_bounds[0].column]) for input_bounds in by_input)
    phrase = " and ".join(
        _condition(input_bounds, plan, levels[input_bounds[0].column], "at", "other than") for input_bounds in by_input
    )
    return text, phrase


def describe_boxes(
    boxes: list[list[Bound]], plan: Plan, rows: IntArray, selected: Mask, weights: Array
) -> list[RuleFacts]:
    """Describe boxes that were found among `rows`, which have these weights, the best first."""
    rules = []
    for bounds in boxes:
        held = inside(bounds, plan.inputs.values[rows][:, plan.kept])
        text, phrase = box_texts(bounds, plan, plan.design.levels)
        found = weights[held & selected[rows]].sum()
        coverage = found / weights[selected[rows]].sum()
        density = found / weights[held].sum()
        if coverage >= _LEAST_COVERAGE:
            rules.append(RuleFacts(text, rows[held], float(coverage), float(density), phrase))
    return sorted(rules, key=lambda rule: 1 / rule.coverage + 1 / rule.density)
