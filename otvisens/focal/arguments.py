"""Reads the runs, points, goals and objectives that users give to the focal point."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from otvisens.data import checks
from otvisens.data.arguments import PointLike, RangeLike, SampleLike, Variable
from otvisens.data.categories import as_mixed_table
from otvisens.data.convert import as_table
from otvisens.data.ensemble import as_ensemble
from otvisens.focal.numerics.runs import ExploredRuns
from otvisens.focal.numerics.space import Space, space_of
from otvisens.focal.numerics.trade_offs import Goal
from otvisens.support.arrays import Array
from otvisens.support.warn import counted, listing, warn
from otvisens.surrogates.training import column_order

# A value for every input, or for some of them by position or by name. A category may be given by its text.
PartialPoint: TypeAlias = PointLike | Mapping[str, float | str] | Mapping[int, float | str]
Changes: TypeAlias = Mapping[str, float] | Mapping[int, float]
Constraints: TypeAlias = Mapping[str, RangeLike] | Mapping[int, RangeLike]
Objectives: TypeAlias = Iterable[bool | None] | dict[str, bool] | dict[int, bool]


def find_output(runs: ExploredRuns, marginal: Variable) -> int:
    return checks.variable_index(marginal, runs.names, "output")


def as_radius(radius: object) -> float:
    return checks.as_real(radius, "radius", 1e-9, 1e3)


def _announce_failures(runs: ExploredRuns, first: int = 0) -> None:
    for name, usable in zip(runs.names, runs.usable.T, strict=True):
        if usable.sum() < 2:
            found = counted(int(usable.sum()), "finite run")
            raise ValueError(f"the output {name!r} has {found}: at least 2 are needed")
    failed = first + np.flatnonzero(~runs.usable[first:].all(axis=1))
    if len(failed):
        warn(
            f"{counted(len(failed), 'failed run')} of {len(runs.points):,} (rows {listing(failed)}): each still serves "
            "the outputs that it gave. See getFailedIndices()",
            topic="failed runs",
        )


def as_space_and_runs(inputSample: SampleLike, outputSample: SampleLike) -> tuple[Space, ExploredRuns]:
    outputs = as_table(outputSample, "outputSample", "Y")
    ensemble = as_ensemble(inputSample, None, len(outputs.values), "outputSample")
    inputs = ensemble.require_inputs()
    if not ensemble.finite_inputs().any():
        raise ValueError("no row of inputSample is finite")
    space = space_of(inputs, ensemble.finite_inputs())
    if (space.lower == space.upper).all():
        raise ValueError("every input is constant: there is no space to explore")
    runs = ExploredRuns(space.scaling, inputs.values, outputs.values, outputs.names, inputs.names)
    _announce_failures(runs)
    return space, runs


def as_points(inputSample: SampleLike, space: Space) -> Array:
    """Return new points, with their categories numbered as in the runs."""
    inputs = as_mixed_table(inputSample, "inputSample")
    if inputs.values.shape == (len(space.names), 1):
        inputs = as_table(inputs.values.T, "inputSample")
    if inputs.values.shape[1] != len(space.names):
        raise ValueError(f"inputSample must have {len(space.names)} columns, got {inputs.values.shape[1]}")
    if inputs.names != space.names and sorted(inputs.names) == sorted(space.names):
        raise ValueError(f"the columns of inputSample must be in the order {listing(space.names, 12)}")
    for k, texts in inputs.categories.items():
        known = [category_number(space, k, text) for text in texts]
        inputs.values[:, k] = np.interp(inputs.values[:, k], np.arange(len(known)), known)
    for k, texts in space.scaling.categories.items():
        if not np.isin(np.nan_to_num(inputs.values[:, k]), range(len(texts))).all():
            raise ValueError(
                f"{space.names[k]!r} must be one of {listing(texts)}, or its number from 0 to {len(texts) - 1}"
            )
    return inputs.values


def category_number(space: Space, axis: int, text: str) -> int:
    return checks.variable_index(text, space.scaling.categories.get(axis, ()), f"category of {space.names[axis]}")


def with_more_runs(runs: ExploredRuns, points: Array, outputSample: SampleLike) -> ExploredRuns:
    table = as_table(outputSample, "outputSample")
    is_one_flat_run = len(points) == 1 and table.values.shape[1] == 1
    values = table.values.T if is_one_flat_run else table.values
    if values.shape != (len(points), len(runs.names)):
        raise ValueError(
            f"outputSample must have {len(points)} rows and {len(runs.names)} columns, got shape {values.shape}"
        )
    if len(table.names) == len(runs.names):
        values = values[:, column_order(runs.names, table.names)]
    more = ExploredRuns(
        runs.scaling, np.vstack([runs.points, points]), np.vstack([runs.values, values]), runs.names, runs.input_names
    )
    _announce_failures(more, len(runs.points))
    return more


def _input_value(space: Space, axis: int, value: object) -> float:
    if isinstance(value, str) and axis in space.scaling.categories:
        return category_number(space, axis, value)
    return checks.as_real(value, f"the value of {space.names[axis]!r}")


def as_input_values(point: PartialPoint, space: Space) -> dict[int, float]:
    """Return the values that a whole point or a mapping gives, by the inputs' positions."""
    if hasattr(point, "to_dict") and set(getattr(point, "index", [0])) <= set(space.names):
        point = point.to_dict()
    if isinstance(point, Mapping):
        values = {checks.variable_index(variable, space.names): value for variable, value in point.items()}
    else:
        values = dict(enumerate(checks.as_list(point)))
        if len(values) != len(space.names):
            raise ValueError(f"a point must have {len(space.names)} values ({listing(space.names)}), got {len(values)}")
    return {k: _input_value(space, k, value) for k, value in values.items()}


def as_point(point: PartialPoint, space: Space, rest: Array) -> Array:
    """Return a point within the bounds and on the levels. Inputs that are not given take their values from `rest`."""
    full = rest.copy()
    for k, value in as_input_values(point, space).items():
        slack = 1e-9 * space.scaling.ranges[k]
        if not space.lower[k] - slack <= value <= space.upper[k] + slack:
            raise ValueError(
                f"{space.names[k]} = {value:.9g} is outside the bounds, {space.lower[k]:.9g} to "
                f"{space.upper[k]:.9g}: to extrapolate, widen them with setBounds()"
            )
        full[k] = value
    return space.admitted(full)


def as_goal(changes: Changes, constraints: Constraints, runs: ExploredRuns) -> Goal:
    if not isinstance(changes, Mapping) or not changes or not isinstance(constraints, Mapping):
        raise TypeError(
            'changes and constraints must map outputs to values, as in {"fuel": -1.0} and {"torque": (0, None)}'
        )
    wanted = np.full(len(runs.names), np.nan)
    lower = np.full(len(runs.names), -np.inf)
    upper = np.full(len(runs.names), np.inf)
    for marginal, change in changes.items():
        wanted[find_output(runs, marginal)] = checks.as_real(change, f"the change of {marginal!r}")
    for marginal, bounds in constraints.items():
        output = find_output(runs, marginal)
        lower[output], upper[output] = checks.as_range(bounds, f"the constraint on {marginal!r}")
    return Goal(wanted / runs.spreads, lower / runs.spreads, upper / runs.spreads)


def with_limits(goal: Goal, limits: Constraints, present: Array, runs: ExploredRuns) -> Goal:
    """Narrow the allowed changes, so that the outputs end within limits on their own values.

    `present` has the lowest and the highest value that each output may have now, as two rows.
    """
    if not isinstance(limits, Mapping):
        raise TypeError('limits must map outputs to ranges, as in {"stress": (None, 250)}')
    lower = goal.lower.copy()
    upper = goal.upper.copy()
    for marginal, bounds in limits.items():
        output = find_output(runs, marginal)
        ends = np.array(checks.as_range(bounds, f"the limit on {marginal!r}"))
        least, most = (ends - present[:, output]) / runs.spreads[output]
        lower[output] = max(lower[output], least)
        upper[output] = min(upper[output], most)
    return replace(goal, lower=lower, upper=upper)


def as_signs(maximize: Objectives, runs: ExploredRuns) -> dict[int, float]:
    """Return 1 for each output to maximize, and -1 for each to minimize."""
    flags = checks.as_list(maximize)
    count = len(runs.names)
    if isinstance(maximize, dict):
        by_position = {find_output(runs, name): flag for name, flag in maximize.items()}
        flags = [by_position.get(k) for k in range(count)]
    if len(flags) != count or all(flag is None for flag in flags):
        raise ValueError(
            f"maximize must hold True, False or None for each of {count} outputs, got {checks.shown(maximize)}"
        )
    given = {k: flag for k, flag in enumerate(flags) if flag is not None}
    return {k: 1.0 if checks.as_flag(flag, "each item of maximize") else -1.0 for k, flag in given.items()}
