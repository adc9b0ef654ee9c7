"""Turns the outputs of a study into the responses whose variance is shared out."""

import numpy as np

from otvisens.data.convert import Table
from otvisens.sensitivity.output_analysis import Response
from otvisens.sensitivity.response import unit_of
from otvisens.sensitivity.setting import Setting
from otvisens.sensitivity.truncation import Truncation, measure_truncation
from otvisens.study.runs import StudyRuns, class_flags
from otvisens.support.arrays import thin

_READ_RUNS = 4000
_SAMPLED_PLACES = 12


def table_responses(table: Table) -> list[Response]:
    responses = []
    for k, (name, column) in enumerate(zip(table.names, table.values.T, strict=True)):
        values = class_flags(table, k).values if k in table.categories else column[:, None]
        responses.append(Response(name, "class" if k in table.categories else "number", values, values[:, 0], values))
    return responses


def curve_response(runs: StudyRuns) -> Response:
    curves = runs.require_curves()
    components = runs.reduction()
    scores = components.scores
    weights = curves.curves.domain.weights
    spreads = np.abs(components.modes).T @ components.deviations
    varying = np.flatnonzero(spreads > 1e-6 * spreads.max())
    midpoints = (np.arange(_SAMPLED_PLACES) + 0.5) / _SAMPLED_PLACES
    places = varying[np.unique((midpoints * len(varying)).astype(int))]
    level = components.mean @ weights + scores @ (components.modes @ weights)
    blocks = np.array_split(np.arange(len(scores)), 1 + len(scores) // 1000)
    samples = np.vstack([runs.read(rows)[:, places] for rows in blocks])
    left_out = max(1 / components.shares.sum() - 1, 0.0)
    return Response(curves.output_name, "curve", scores, level, samples, left_out)


def curve_truncation(runs: StudyRuns, setting: Setting, count: int) -> Truncation:
    """Measure what the first `count` components leave out, in the unit of their `FittedResponse`."""
    components = runs.reduction()
    given = setting.runs
    sampled = thin(np.arange(len(setting.rows)), _READ_RUNS)
    scores = components.scores[setting.rows, :count]
    unit = unit_of(scores)
    weights = given.weights[sampled] / given.weights[sampled].sum()
    curves = (runs.read(setting.rows[sampled]) - components.mean) / unit
    rebuilt = scores[sampled] / unit @ components.modes[:count]
    mesh_weights = runs.require_curves().curves.domain.weights
    return measure_truncation(given.points[sampled], given.categorical, weights, curves, rebuilt, mesh_weights)
