"""Keeps a page small enough to be mailed, by holding a sample of the runs."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from otvisens.browser.payload import Description, packed
from otvisens.support.arrays import IntArray, thin
from otvisens.support.defaults import default

# Where a description has one value, or one row, per run. A star stands for each item of a list.
_PER_RUN = (
    "runs.labels",
    "runs.failed",
    "runs.written.*.texts",
    "runs.inputs.*.values",
    "runs.inputs.*.analysed",
    "runs.outputs.*.values",
    "runs.groups.*.members",
    *(
        f"{curves}.{part}"
        for curves in ("boxplot", "aligned", "others.*")
        for part in ("values", "outliers.*", "families", "planes.*.x", "planes.*.y")
    ),
    "regions.glyphOf",
    "regions.slices.*.places",
    "focal.models.*.heldOut",
    "focal.models.*.outputs.*.residuals",
    "focal.models.*.predictors.*.values",
    "thresholds.*.values",
    "thresholds.*.always",
    "thresholds.*.others",
)
# Where it has lists of the numbers of some runs.
_RUN_NUMBERS = (
    "runs.populations.*.rows",
    "regions.sides.*",
    "focal.searches.*.rows",
    "focal.models.*.predictors.*.rows",
)
# Each list and each group keeps this many runs, so that no view is left with nothing to show.
_FEWEST_OF_A_LIST = 5
_FEWEST_RUNS = 200
# No page shrinks to under this share of the bytes of its values, so a larger one need not be tried.
_BEST_COMPRESSION = 0.4


def most_bytes() -> float:
    """Return how large a page may be."""
    return float(1e6 * default("Page-MaximumMegabytes")) or math.inf


def _fields(item: Any) -> Mapping[str, Any]:  # noqa: ANN401 (a description holds values of any kind)
    return item if isinstance(item, Mapping) else vars(item)


def _found_at(item: Any, path: Sequence[str]) -> Iterator[Any]:  # noqa: ANN401
    if item is None:
        return
    if not path:
        yield item
        return
    children = item if path[0] == "*" else [_fields(item).get(path[0])]
    for child in children:
        yield from _found_at(child, path[1:])


def _changed_at(item: Any, path: Sequence[str], change: Callable[[Any], object]) -> Any:  # noqa: ANN401
    """Return a copy in which what lies at a path, if anything does, is changed."""
    if item is None:
        return None
    if not path:
        return change(item)
    if path[0] == "*":
        return [_changed_at(child, path[1:], change) for child in item]
    fields = _fields(item)
    if path[0] not in fields:
        return item
    return {**fields, path[0]: _changed_at(fields[path[0]], path[1:], change)}


def _all_at(description: Description, paths: Sequence[str]) -> list[Any]:
    return [item for path in paths for item in _found_at(description, path.split("."))]


def _sampled_rows(description: Description, size: int, count: int) -> IntArray:
    is_kept = np.zeros(size, dtype=bool)
    is_kept[thin(np.arange(size), count)] = True
    groups = map(np.flatnonzero, _all_at(description, ["runs.groups.*.members"]))
    for rows in (*_all_at(description, _RUN_NUMBERS), *groups):
        if is_kept[rows].sum() < _FEWEST_OF_A_LIST:
            is_kept[thin(rows, _FEWEST_OF_A_LIST)] = True
    return np.flatnonzero(is_kept)


def with_sample_of_runs(description: Description, count: int) -> Description:
    """Return the same views with about `count` runs, drawn at random."""
    (size,) = _all_at(description, ["runs.size"])
    rows = _sampled_rows(description, size, count)
    places = np.full(size, -1)
    places[rows] = np.arange(len(rows))

    def kept(values: Any) -> object:  # noqa: ANN401
        return values[rows] if isinstance(values, np.ndarray) else [values[row] for row in rows.tolist()]

    def renumbered(numbers: IntArray) -> IntArray:
        return places[numbers][places[numbers] >= 0]

    def with_kept_draws(population: Mapping[str, Any]) -> Description:
        is_kept = places[population["rows"]] >= 0
        draws = [np.unique(numbers[is_kept], return_inverse=True)[1] for numbers in population["draws"]]
        return {**population, "draws": draws}

    sample = _changed_at(description, ["runs", "populations", "*"], with_kept_draws)
    for paths, change in ((_PER_RUN, kept), (_RUN_NUMBERS, renumbered)):
        for path in paths:
            sample = _changed_at(sample, path.split("."), change)
    runs = {**sample["runs"], "size": len(rows), "sample": {"rows": rows, "total": size}}
    return {**sample, "runs": runs}


def packed_within(description: Description, room: float) -> str:
    """Pack a description in at most `room` bytes, with as many of its runs as fit."""
    if "runs" not in description:
        return packed(description)
    (size,) = _all_at(description, ["runs.size"])
    per_run = _all_at(description, _PER_RUN)
    value_bytes = sum(values.nbytes for values in per_run if isinstance(values, np.ndarray))
    count = size
    if _BEST_COMPRESSION * value_bytes > room:
        count = max(int(0.7 * size * room / value_bytes), _FEWEST_RUNS)
    while True:
        data = packed(description if count >= size else with_sample_of_runs(description, count))
        if len(data) <= room or count <= _FEWEST_RUNS:
            return data
        count = max(int(0.9 * count * room / len(data)), _FEWEST_RUNS)
