"""The columns of an input table that are not inputs of their own: constants, run numbers and copies."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from otvisens.data.convert import Table
from otvisens.data.designs.ranks import standardised, uniform_scores
from otvisens.data.levels import find_levels
from otvisens.support.arrays import Array, IntArray
from otvisens.support.state import stored

_ID_NAME = re.compile(
    r"(.*[\W_])?(id|idx|index|run|case|sample|member|seed|job|sim|simulation|realization)([\W_]?(id|no|nr|num|number))?\W*",
    re.IGNORECASE,
)
Reason: TypeAlias = Literal["constant", "run id", "copy", "replicate", "ignored"]
_REASONS: dict[str, Reason] = {"Id": "run id", "Replicate": "replicate", "Ignore": "ignored"}
_FEWEST_RUNS = 8
# A copy may have been rounded, so it need only match to this correlation.
_COPY_CORRELATION = 1 - 1e-6
# Independent columns reach this many standard errors of correlation once in 15,000 times.
_BEYOND_CHANCE = 4.0


@stored("set aside")
@dataclass(frozen=True)
class SetAside:
    """A column that takes no part in the analysis. A copy has the position of its `original`."""

    column: int
    reason: Reason
    original: int | None = None


def find_set_aside(inputs: Table, rows: IntArray, outputs: Array, roles: Mapping[int, str]) -> list[SetAside]:
    """Return the columns to set aside, judged on `rows`. `outputs` has a row for each, with NaN for a failed run.

    A column with one of the `roles` that explain nothing has been made constant already.
    """
    points = inputs.values[rows]
    codes = [find_levels(column)[1] for column in points.T]
    varying = [k for k, positions in enumerate(codes) if positions.any()]
    found = [SetAside(k, _REASONS.get(roles.get(k, ""), "constant")) for k in range(len(codes)) if k not in varying]
    if len(rows) < _FEWEST_RUNS:
        return found
    scores = standardised(uniform_scores(points))
    values = standardised(points)
    rank_correlations = np.abs(scores.T @ scores) / len(rows)
    correlations = np.abs(values.T @ values) / len(rows)

    def is_copy(k: int, original: int) -> bool:
        if k in inputs.categories or original in inputs.categories:
            pairs = len(np.unique(codes[k] * len(rows) + codes[original]))
            return bool(pairs == codes[k].max() + 1 == codes[original].max() + 1 <= len(rows) / 2)
        return bool(correlations[k, original] > _COPY_CORRELATION or rank_correlations[k, original] > 1 - 1e-12)

    def is_id(k: int) -> bool:
        if k in roles or codes[k].max() + 1 < len(rows) or (points[:, k] != np.round(points[:, k])).any():
            return False
        if k in inputs.categories or _ID_NAME.fullmatch(inputs.names[k]):
            return True
        if np.median(np.diff(np.sort(points[:, k]))) != 1:
            return False
        # A counter that moves the outputs is a real input, unless it does so only by following a sorted design.
        follows_design = np.delete(rank_correlations[k], k).max() * np.sqrt(len(rows)) > _BEYOND_CHANCE
        return bool(follows_design or not _moves_outputs(points[:, k], outputs))

    ids = [k for k in varying if len(varying) > 1 and is_id(k)]
    if len(ids) == len(varying):
        ids = []
    kept: list[int] = []
    for k in varying:
        if k in ids:
            found.append(SetAside(k, "run id"))
        elif (original := next((earlier for earlier in kept if is_copy(k, earlier)), None)) is not None:
            found.append(SetAside(k, "copy", original))
        else:
            kept.append(k)
    return sorted(found, key=lambda aside: aside.column)


def _moves_outputs(column: Array, outputs: Array) -> bool:
    known = np.isfinite(outputs).all(axis=1)
    if not known.any():
        return False
    scores = standardised(uniform_scores(column[known, None]))
    output_scores = standardised(uniform_scores(outputs[known]))
    return bool(np.abs(scores.T @ output_scores).max() / np.sqrt(known.sum()) > _BEYOND_CHANCE)
