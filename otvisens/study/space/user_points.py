"""Turns points as they are analysed back into points as the user writes them."""

import numpy as np

from otvisens.data.convert import Table
from otvisens.data.meaning.input_maps import InputMap
from otvisens.study.analysis import StudyAnalysis
from otvisens.support.arrays import Array, Mask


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


def _blank_rows(study: StudyAnalysis, whole: Array, mapping: InputMap) -> Mask:
    """An input is blank where the input that switches it off has a value at which the runs have it blank."""
    plan = study.plan()
    runs = plan.inputs.values[plan.rows]
    are_blank = np.isnan(study.runs.shown_inputs().values[plan.rows, mapping.column])
    for k, levels in zip(plan.kept, plan.design.levels, strict=True):
        is_switch = 2 * len(levels) <= len(runs) and not np.isin(runs[~are_blank, k], runs[are_blank, k]).any()
        if k != mapping.column and is_switch:
            return np.isin(whole[:, k], runs[are_blank, k])
    return np.asarray(whole[:, mapping.column] == mapping.blank)


def user_table(study: StudyAnalysis, points: Array) -> Table:
    """Return every column of the inputs, with the user's codes, blanks and angles, and with fresh seeds and ids."""
    given = study.runs.given_inputs()
    analysed = whole_points(study, points)
    whole = analysed.copy()
    for mapping in study.runs.reading.maps:
        column = whole[:, mapping.column]
        known = given.values[:, mapping.column]
        if mapping.is_held:
            column[:] = known[0]
            continue
        if mapping.codes:
            column[:] = np.take(mapping.codes, column.astype(int), mode="clip")
        if mapping.period is not None:
            start = 0.0 if np.nanmin(known) >= 0 else -mapping.period / 2
            column[:] = start + (column - start) % mapping.period
        if mapping.blank is not None:
            column[_blank_rows(study, analysed, mapping)] = mapping.marks[0] if mapping.marks else np.nan
    for aside in study.plan().set_aside:
        if aside.reason in ("run id", "replicate") and aside.column not in given.categories:
            whole[:, aside.column] = np.floor(np.nanmax(given.values[:, aside.column])) + 1 + np.arange(len(whole))
    return Table(whole, given.names, given.categories)
