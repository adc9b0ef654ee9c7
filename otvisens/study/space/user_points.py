"""Turns points as they are analysed back into points as the user writes them."""

import numpy as np

from otvisens.data.convert import Table
from otvisens.study.analysis import StudyAnalysis
from otvisens.support.arrays import Array


def whole_points(study: StudyAnalysis, points: Array) -> Array:
    """Add the columns that were set aside. A duplicate follows its original, and a run number goes on."""
    plan = study.plan()
    runs = plan.inputs.values[plan.rows]
    whole = np.tile(runs[0], (len(points), 1))
    whole[:, plan.kept] = points
    for aside in plan.set_aside:
        if aside.original is None:
            continue
        levels, first = np.unique(runs[:, aside.original], return_index=True)
        copies = runs[first, aside.column]
        slope, intercept = np.polyfit(levels, copies, 1)
        remainders = np.interp(whole[:, aside.original], levels, copies - slope * levels - intercept)
        found = slope * whole[:, aside.original] + intercept + remainders
        whole[:, aside.column] = np.rint(found) if (copies == np.rint(copies)).all() else found
    return whole


def user_table(study: StudyAnalysis, points: Array) -> Table:
    """Return every column of the inputs, with the user's codes, blanks and angles, and with fresh seeds and ids."""
    given = study.runs.given_inputs()
    whole = whole_points(study, points)
    for mapping in study.runs.reading.maps:
        column, known = whole[:, mapping.column], given.values[:, mapping.column]
        if mapping.is_held:
            column[:] = known[0]
            continue
        is_blank = column == mapping.blank
        if mapping.codes:
            column[:] = np.take(mapping.codes, column.astype(int), mode="clip")
        if mapping.period is not None:
            start = 0.0 if np.nanmin(known) >= 0 else -mapping.period / 2
            column[:] = start + (column - start) % mapping.period
        column[is_blank] = mapping.marks[0] if mapping.marks else np.nan
    for aside in study.plan().set_aside:
        if aside.reason in ("run id", "replicate") and aside.column not in given.categories:
            whole[:, aside.column] = np.floor(np.nanmax(given.values[:, aside.column])) + 1 + np.arange(len(whole))
    return Table(whole, given.names, given.categories)
