"""The table of runs that all the views of a page share, and the named groups of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from otvisens.browser.payload import Description
from otvisens.data.convert import Table
from otvisens.data.designs.weights import quantiles
from otvisens.data.ensemble import Ensemble
from otvisens.graphics import palette
from otvisens.graphics.value_axis import value_axis
from otvisens.sensitivity.dispersion import SortedInputs, chance_table
from otvisens.support.arrays import Array, Mask

_FEW_LEVELS = 7
_MOST_QUARTERS = 12


@dataclass(frozen=True)
class Group:
    """Runs that one click selects. Groups are listed under their `heading`."""

    heading: str
    name: str
    members: Mask
    remark: str = ""


def _axis(values: Array, categories: Sequence[str], is_input: bool) -> Description:
    if categories:
        return {"low": -0.5, "high": len(categories) - 0.5, "categories": list(categories)}
    finite = values[np.isfinite(values)]
    levels = np.unique(finite)
    axis = value_axis(finite if len(finite) else np.zeros(1), is_input)
    ticks = levels.tolist() if len(levels) <= _FEW_LEVELS else None
    return {"low": axis.low, "high": axis.high, "isLog": axis.is_log, "hidden": axis.hidden, "levels": ticks}


def _columns(table: Table, are_inputs: bool) -> list[Description]:
    return [
        {
            "name": name,
            "values": np.asarray(values, dtype=float),
            "colour": palette.input_colour(k) if are_inputs else palette.INK,
            "axis": _axis(values, table.categories.get(k, ()), are_inputs),
        }
        for k, (name, values) in enumerate(zip(table.names, table.values.T, strict=True))
    ]


def _population(inputs: Table, compared: Mask) -> Description:
    ordered = SortedInputs(inputs.values[compared])
    return {"rows": np.flatnonzero(compared), "levelAtCuts": ordered.level_at_cuts(), "draws": ordered.draws}


def quarters(outputs: Table, failed: Mask, weights: Array | None = None) -> list[Group]:
    """Return the runs at the high and the low end of the first outputs, and those of each class."""
    groups = []
    for k, name in enumerate(outputs.names[:_MOST_QUARTERS]):
        values = np.where(failed, np.nan, outputs.values[:, k])
        if k in outputs.categories:
            groups += [Group(name, text, values == code) for code, text in enumerate(outputs.categories[k][:12])]
        elif np.isfinite(values).any():
            known = np.isfinite(values)
            counts = None if weights is None or not weights[known].any() else weights[known]
            low, high = quantiles(values[known], counts, [0.25, 0.75])
            ends = {"Highest": values >= high, "Lowest": values <= low}
            for end, in_quarter in ends.items():
                # With many ties, a quarter would hold most of the runs.
                if np.average(in_quarter[known], weights=counts) <= 0.4:
                    groups.append(Group(f"{end} quarter", name, in_quarter))
    return groups


def _input_columns(inputs: Table, shown: Array | None) -> list[Description]:
    columns = _columns(inputs if shown is None else replace(inputs, values=shown), True)
    for column, analysed in zip(columns, inputs.values.T, strict=True):
        if not np.array_equal(np.asarray(column["values"]), analysed, equal_nan=True):
            column["analysed"] = np.asarray(analysed, dtype=float)
    return columns


def describe_runs(
    ensemble: Ensemble, outputs: Table | None, failed: Mask, groups: Sequence[Group], shown: Array | None = None
) -> Description:
    """A selection is compared with the successful runs or, if it holds failed ones, with all that have inputs.

    `shown` has the inputs that the user is to see, if the analysis has filled in blanks or held some constant.
    """
    # Classes that are also the behaviours are listed once.
    distinct = {(group.name, group.members.tobytes()): group for group in groups}
    listed = [*distinct.values(), Group("Unusual runs", "Failed", failed)]
    inputs = ensemble.inputs
    known = ensemble.finite_inputs()
    populations: list[Mask] = []
    if (known & ~failed).any():
        populations.append(known & ~failed)
    if (known & failed).any():
        populations.append(known)
    return {
        "size": ensemble.size,
        "labels": ensemble.labels,
        "written": [],
        "failed": failed,
        "inputs": [] if inputs is None else _input_columns(inputs, shown),
        "outputs": [] if outputs is None else _columns(outputs, False),
        "populations": [] if inputs is None else [_population(inputs, compared) for compared in populations],
        "chance": chance_table(),
        "groups": [group for group in listed if group.members.any()],
    }
