"""Reads what users state about their columns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from otvisens.data import checks
from otvisens.data.convert import Table
from otvisens.data.meaning.notes import ROLES
from otvisens.support.state import stored
from otvisens.support.warn import listing

# A role for some inputs or outputs by name, or for some inputs by position.
RolesLike: TypeAlias = Mapping[str, str] | Mapping[int, str] | Mapping[int | str, str]
Numbers: TypeAlias = float | Iterable[float]
# Numbers that stand for no result in any output, or in some columns by name.
FailedValuesLike: TypeAlias = Numbers | Mapping[str, Numbers]

_MOST_CATEGORIES = 200


@stored("column statements")
@dataclass(frozen=True)
class ColumnStatements:
    """The role of some columns, and the numbers that stand for no value in some, by position.

    Inputs that `are_optional` are blank where the run did not need them. Curves that `may_stop` are known to end
    at an event.
    """

    roles: Mapping[int, str] = field(default_factory=dict)
    marks: Mapping[int, tuple[float, ...]] = field(default_factory=dict)
    are_optional: bool = False
    may_stop: bool = False


@stored("statements")
@dataclass(frozen=True)
class Statements:
    inputs: ColumnStatements = field(default_factory=ColumnStatements)
    outputs: ColumnStatements = field(default_factory=ColumnStatements)


def _by_side(given: Mapping[object, object], sides: Sequence[Sequence[str]], argument: str) -> list[dict[int, object]]:
    """Part a mapping into one for the inputs and one for the outputs, each by position."""
    inputs, outputs = sides
    found: list[dict[int, object]] = [{}, {}]
    for key, value in given.items():
        if not isinstance(key, str) or key in inputs:
            found[0][checks.variable_index(key, inputs, "input")] = value
        elif key in outputs:
            found[1][checks.variable_index(key, outputs, "output")] = value
        else:
            names = listing(map(repr, [*inputs, *outputs]), 20)
            raise ValueError(f"the {argument} option names {key!r}, which is no input and no output: they are {names}")
    return found


def _as_marks(given: object) -> tuple[float, ...]:
    # NaN and infinity always mark a failed run.
    numbers = (item for item in checks.as_list(given) if not (isinstance(item, float) and not np.isfinite(item)))
    return tuple(checks.as_real(item, "each of the failed values") for item in numbers)


def _marks_by_side(given: object, sides: Sequence[Sequence[str]]) -> list[dict[int, tuple[float, ...]]]:
    if given is None:
        return [{}, {}]
    if not isinstance(given, Mapping):
        return [{}, dict.fromkeys(range(len(sides[1])), _as_marks(given))]
    return [{k: _as_marks(marks) for k, marks in side.items()} for side in _by_side(given, sides, "failedValues")]


def _check_output_role(name: str, role: str, are_curves: bool) -> None:
    if role == "Logarithmic":
        raise ValueError(
            f"only an input can be Logarithmic: to study the logarithm of {name!r}, give that as an output"
        )
    if role == "Replicate":
        raise ValueError(f"{name!r} is an output, so it cannot be a Replicate: list it among the inputs")
    if are_curves and role not in ("Number", "Angle"):
        raise ValueError(f"{name!r} holds curves, so its role can be Number or Angle, but not {role}")


def as_statements(
    roles: object, failed_values: object, inputs: Sequence[str], outputs: Sequence[str], are_curves: bool
) -> Statements:
    if not isinstance(roles, Mapping | None):
        raise TypeError(f"roles must be a dict such as {{'seed': 'Replicate'}}, got {checks.shown(roles)}")
    sides = inputs, outputs
    input_roles, output_roles = [
        {k: checks.as_choice(role, f"the role of {names[k]!r}", ROLES) for k, role in side.items()}
        for names, side in zip(sides, _by_side(roles or {}, sides, "roles"), strict=True)
    ]
    for k, role in output_roles.items():
        _check_output_role(outputs[k], role, are_curves)
    if sum(role in ("Id", "Ignore") for role in output_roles.values()) == len(outputs):
        raise ValueError("the roles leave no output to study")
    input_marks, output_marks = _marks_by_side(failed_values, sides)
    return Statements(ColumnStatements(input_roles, input_marks), ColumnStatements(output_roles, output_marks))


def with_coded_categories(table: Table, columns: Iterable[int]) -> Table:
    """Turn some columns of numbers into categories, which are called after those numbers."""
    values = table.values.copy()
    categories = dict(table.categories)
    for k in set(columns) - set(categories):
        known = np.isfinite(values[:, k])
        levels, codes = np.unique(values[known, k], return_inverse=True)
        if len(levels) > _MOST_CATEGORIES:
            raise ValueError(f"{table.names[k]!r} has {len(levels):,} different values, too many for a Category")
        values[known, k] = codes
        categories[k] = tuple(repr(level).removesuffix(".0") for level in (levels + 0.0).tolist())
    return replace(table, values=values, categories=categories)
