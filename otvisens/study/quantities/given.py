"""Makes the runs of a study from outputs of any shape. The first curves lead, and the others stand beside them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import openturns as ot

from otvisens.data.categories import from_arrow
from otvisens.data.convert import Table, is_frame
from otvisens.data.curves import Curves, as_curves
from otvisens.data.ensemble import as_inputs, warn_of_other_order
from otvisens.data.labelled.arrays import is_xarray
from otvisens.data.meaning.reading import read_columns
from otvisens.data.meaning.statements import Statements, as_statements
from otvisens.data.meaning.stops import with_ends
from otvisens.data.shapes.own_times import is_series, on_common_times
from otvisens.data.shapes.quantities import Piece, pieces_of
from otvisens.data.shapes.repetitions import with_time_second, without_repetitions
from otvisens.data.tiles import is_stored
from otvisens.files.join import ImportedRuns
from otvisens.study.reading import read_runs, statements_about
from otvisens.study.runs import StudyRuns, as_study_runs, runs_like
from otvisens.support.arrays import Array, thin
from otvisens.support.warn import already_said, listing


def _is_bare_array(outputs: object) -> bool:
    return isinstance(outputs, np.ndarray) and outputs.ndim == 3 and outputs.shape[2] > 1 and not is_stored(outputs)


def _shaped(piece: Piece, points: Array | None) -> Piece:
    """Return the piece with one row of equal curves for each run, and its times second."""
    outputs: Any = piece.outputs
    if (curves := on_common_times(outputs, piece.mesh)) is not None:
        return replace(piece, outputs=curves, mesh=None)
    if _is_bare_array(outputs):
        return replace(piece, outputs=with_time_second(outputs, piece.mesh, points))
    return piece


def _converted(piece: Piece, points: Array | None) -> Table | Curves:
    """In a dict, all that has several values for each run is a curve, and its key names it."""
    if isinstance(piece.outputs, Table) or (isinstance(piece.outputs, Curves) and not piece.name):
        return piece.outputs
    name = f"outputs[{piece.name!r}]" if piece.name else "outputs"
    curves = as_curves(from_arrow(piece.outputs), piece.mesh, name)
    if not isinstance(piece.outputs, ot.ProcessSample):
        curves = without_repetitions(curves, points)
    if not piece.name:
        return curves
    names = [piece.name] if len(curves.names) == 1 else [f"{piece.name} {part}" for part in curves.names]
    return replace(curves, names=tuple(names))


def _precedence(outputs: Table | Curves) -> tuple[bool, bool]:
    """Return a key that puts curves that vary first, then numbers, and flat curves last."""
    if isinstance(outputs, Table):
        return False, True
    sampled = outputs.values[:, :, 0][thin(np.arange(len(outputs.values)), 200)]
    varies = np.any(np.fmax.reduce(sampled) > np.fmin.reduce(sampled))
    return not varies, False


def _mean_of_repetitions(runs: StudyRuns, points: Array | None) -> StudyRuns:
    if runs.curves is None:
        return runs
    given = runs.curves.curves
    means = without_repetitions(given, points)
    if means is given:
        return runs
    return runs_like(runs, runs.ensemble, means, replace(runs.source, repetitions=len(given.names)))


def _inputs_of(inputSample: object, outputs: object) -> Table | None:
    """Return the inputs if they may help to read the outputs. What is wrong with them is said later."""
    if inputSample is None or not (isinstance(outputs, Mapping) or _is_bare_array(outputs) or is_xarray(outputs)):
        return None
    try:
        with already_said():
            return as_inputs(inputSample)
    except (ValueError, TypeError):
        return None


def _warn_of_shuffled_series(inputSample: object, outputs: object) -> None:
    named: Mapping[object, Any] = outputs if isinstance(outputs, Mapping) else {"outputs": outputs}
    for name, item in named.items():
        if is_series(item) or (is_frame(item) and item is not outputs):
            warn_of_other_order(inputSample, item, len(item), str(name), tuple(map(str, item.index)))


def as_given(inputSample: Any, outputs: Any, mesh: Any) -> tuple[StudyRuns, list[Table | Curves]]:  # noqa: ANN401 (the user's)
    """Return the runs with their leading outputs, and the other outputs."""
    if isinstance(outputs, ImportedRuns):
        runs = as_study_runs(inputSample, outputs, mesh)
        inputs = runs.ensemble.inputs
        return _mean_of_repetitions(runs, None if inputs is None else inputs.values), list(outputs.others)
    _warn_of_shuffled_series(inputSample, outputs)
    inputs = _inputs_of(inputSample, outputs)
    points = None if inputs is None else inputs.values
    names = () if inputs is None else inputs.names
    first, *others = (_shaped(piece, points) for piece in pieces_of(outputs, mesh, names))
    if isinstance(outputs, Mapping):
        # Curves that are the same in every run cannot lead.
        leader, *beside = sorted((_converted(piece, points) for piece in (first, *others)), key=_precedence)
        first = Piece(leader)
        others = list(map(Piece, beside))
    leading: Any = first
    runs = as_study_runs(inputSample, leading.outputs, leading.mesh)
    if _is_bare_array(outputs) or is_xarray(outputs):
        runs = _mean_of_repetitions(runs, points)
    return runs, [_converted(piece, points) for piece in others]


def order_of(outputs: object, parts: Sequence[StudyRuns]) -> tuple[str, ...]:
    """Return the names of the quantities in the order of the user's dict."""
    if not isinstance(outputs, Mapping) or len(parts) == 1:
        return ()
    keys = list(map(str, outputs))
    names = [name for runs in parts for name in runs.given_outputs().names]

    def place(name: str) -> int:
        if name in keys:
            return keys.index(name)
        return next(k for k, key in enumerate(keys) if name.startswith(f"{key} "))

    return tuple(sorted(names, key=place))


def read_beside(lead: StudyRuns, outputs: Table | Curves, said: Statements) -> StudyRuns:
    """Return the runs with other outputs, which are read by what was `said` of them. The inputs are the lead's."""
    if len(outputs.values) != lead.ensemble.size:
        raise ValueError(
            f"{listing(outputs.names)} has {len(outputs.values):,} runs, but {listing(lead.output_names())} has "
            f"{lead.ensemble.size:,}: each quantity needs one row per run"
        )
    _, read, reading = read_columns(None, outputs, said, lead.source.units)
    runs = lead.with_outputs(read)
    statements = replace(lead.reading.statements, outputs=said.outputs)
    runs.reading = replace(
        runs.reading, statements=statements, notes=reading.notes, given_outputs=reading.given_outputs
    )
    runs.ensemble.find_failed(~runs.failed() | lead.failed())
    return runs


def _about(stated: object, names: Sequence[str], is_included: bool) -> object:
    """Return what a dict states of some names, or of all but those. Anything else holds for all."""
    if not isinstance(stated, Mapping):
        return stated
    return {name: value for name, value in stated.items() if (name in names) == is_included}


def _stop_early(outputs: Table | Curves) -> bool:
    if not isinstance(outputs, Curves) or not isinstance(outputs.values, np.ndarray):
        return False
    return with_ends(outputs, False, []) is not outputs


def _stopping(said: Statements, may_stop: bool) -> Statements:
    """An event that one quantity shows ends the others too."""
    return replace(said, outputs=replace(said.outputs, may_stop=may_stop))


def read_all(
    given: StudyRuns, others: Sequence[Table | Curves], roles: object, failed_values: object, weights: Array | None
) -> list[StudyRuns]:
    """Return the runs to analyse, for the leading outputs and then for each of the others."""
    names = [name for other in others for name in other.names]
    said = statements_about(given, _about(roles, names, False), _about(failed_values, names, False))
    may_stop = bool(others) and any(map(_stop_early, (given.given_outputs(), *others)))
    lead = read_runs(given, _stopping(said, may_stop), weights)
    found = [lead]
    for other in others:
        stated = _about(roles, other.names, True), _about(failed_values, other.names, True)
        said = as_statements(*stated, (), other.names, isinstance(other, Curves))
        found.append(read_beside(lead, other, _stopping(said, may_stop)))
    return found
