"""Proposed runs as a table for the user's own solver, with ids that no run has."""

import re
from collections.abc import Sequence

import numpy as np

from otvisens.data.convert import Table
from otvisens.study.analysis import StudyAnalysis


def fresh_ids(taken: Sequence[str], size: int) -> list[str]:
    """Go on from the highest number, with the same text around it and the same width."""
    attempts = [re.fullmatch(r"(.*?)(\d+)(\D*)", label) for label in taken]
    matches = [match for match in attempts if match]
    if not matches:
        return [f"run{number}" for number in range(len(taken) + 1, len(taken) + size + 1)]
    start, digits, end = max(matches, key=lambda match: int(match[2])).groups()
    return [f"{start}{int(digits) + step:0{len(digits)}d}{end}" for step in range(1, size + 1)]


def design_columns(study: StudyAnalysis, table: Table) -> dict[str, list[str | float]]:
    """Return the cells by column. An id comes first, unless the inputs hold one."""
    runs = study.runs
    size = len(table.values)
    columns: dict[str, list[str | float]] = {}
    for k, (name, values) in enumerate(zip(table.names, table.values.T, strict=True)):
        texts = table.categories.get(k)
        columns[name] = [texts[int(value)] if texts and np.isfinite(value) else value for value in values.tolist()]
    numbering = [aside.column for aside in study.plan().set_aside if aside.reason == "run id"]
    for k in set(numbering) & set(table.categories):
        columns[table.names[k]] = list(fresh_ids(table.categories[k], size))
    if numbering:
        return columns
    labels = [runs.label(row) for row in range(runs.ensemble.size)]
    written = [name for name, texts in runs.source.written.items() if list(texts) == labels[: len(texts)]]
    name = next(name for name in (*written, "id", "run id", "run number") if name not in columns)
    return {name: list(fresh_ids(labels, size)), **columns}
