"""Makes the runs that are analysed from those that the user gave, by what their columns mean."""

from dataclasses import replace

import numpy as np

from otvisens.data.convert import Table
from otvisens.data.curves import Curves
from otvisens.data.ensemble import Ensemble
from otvisens.data.meaning.reading import read_columns
from otvisens.data.meaning.statements import Statements, as_statements
from otvisens.study.runs import StudyRuns, runs_like
from otvisens.support.arrays import Array, Mask, finite_rows
from otvisens.support.warn import already_said


def statements_about(runs: StudyRuns, roles: object, failed_values: object) -> Statements:
    inputs = runs.ensemble.inputs
    outputs = runs.given_outputs()
    said = as_statements(roles, failed_values, inputs.names if inputs else (), outputs.names, runs.curves is not None)
    return replace(said, inputs=replace(said.inputs, are_optional=runs.source.has_optional_inputs))


def _labels_from_id(ensemble: Ensemble, said: Statements) -> tuple[str, ...] | None:
    """Return the runs' labels: the values of an Id column if they are all different, or else those that they have."""
    inputs = ensemble.inputs
    id_columns = [k for k, role in said.inputs.roles.items() if role == "Id"]
    for k in id_columns:
        assert inputs is not None
        column = inputs.values[:, k]
        if np.isfinite(column).all() and len(np.unique(column)) == len(column):
            texts = inputs.categories.get(k)
            return tuple(texts[int(value)] if texts else f"{value:.15g}" for value in column)
    return ensemble.labels


def _gave_numbers(runs: StudyRuns, outputs: Table | Curves) -> Mask:
    """Flag the runs without NaN or infinity in the given outputs that are analysed."""
    if isinstance(outputs, Table):
        return finite_rows(outputs.values.compress(np.isin(outputs.names, runs.output_names()), axis=1))
    curves = runs.require_curves()
    if runs.reading.given_outputs is None:
        return ~np.isnan(curves.screening().distances)
    is_whole = finite_rows(np.asarray(outputs.values[:, :, curves.settings.marginal]))
    return is_whole if curves.curves.ends is None else is_whole | np.isfinite(curves.curves.ends)


def read_runs(given: StudyRuns, said: Statements, weights: Array | None) -> StudyRuns:
    """Return the runs to analyse, and warn of those that hold NaN."""
    ensemble = given.ensemble
    outputs = given.given_outputs()
    inputs, read, reading = read_columns(ensemble.inputs, outputs, said, given.source.units)
    # The negative weights of a sparse quadrature are no probabilities of single runs.
    shares = None if weights is None or weights.min() < 0 or not np.ptp(weights) else weights
    labels = _labels_from_id(ensemble, said)
    runs = given
    if inputs is not ensemble.inputs or read is not outputs or shares is not None:
        runs = runs_like(given, replace(ensemble, inputs=inputs, labels=labels, weights=shares), read, given.source)
    runs.reading = reading
    with already_said("failed runs"):
        runs.failed()
    runs.ensemble.find_failed(_gave_numbers(runs, outputs), given.source.causes, bool(given.source.files))
    return runs
