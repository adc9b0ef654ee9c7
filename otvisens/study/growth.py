"""Adds runs to a study. Everything is checked before the study changes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import openturns as ot

from otvisens.data import checks
from otvisens.data.arguments import CurvesLike, OutputsLike, PointLike, SampleLike
from otvisens.data.categories import from_arrow, table_of_columns
from otvisens.data.convert import Table, as_vector, is_frame
from otvisens.data.curves import Curves, as_whole_curves, labelled_outputs, without_empty_vertices
from otvisens.data.domain import Domain
from otvisens.data.ensemble import Ensemble, as_inputs, warn_of_other_order
from otvisens.data.labelled.arrays import is_xarray
from otvisens.data.matching import column_order, matched, new_categories, stacked
from otvisens.data.meaning.input_maps import mapped
from otvisens.data.meaning.notes import IDLE_ROLES
from otvisens.data.roles import ID_NAME
from otvisens.data.shapes.own_times import on_common_times
from otvisens.data.shapes.quantities import Piece, pieces_of
from otvisens.study import stated
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.next_runs.recognition import were_proposed
from otvisens.study.quantities.given import read_beside
from otvisens.study.reading import read_runs
from otvisens.study.runs import StudyRuns, as_output_table, holds_fields, runs_like
from otvisens.support.arrays import Array, mean_of_known
from otvisens.support.warn import counted, listing, warn

Labels = tuple[str, ...] | None


def _as_rows(data: object, names: Sequence[str]) -> object:
    """A flat list of one value per column is a single run, and so is a dict or a series of them."""
    data = from_arrow(data)
    if isinstance(data, Mapping) or (hasattr(data, "to_dict") and not is_frame(data) and not is_xarray(data)):
        cells = dict(cast("Mapping[object, object]", data))
        if isinstance(data, Mapping) or set(names) <= set(map(str, cells)):
            return table_of_columns({str(name): checks.as_list(cell) for name, cell in cells.items()}, "the dict")
    if not isinstance(data, list | tuple | ot.Point | np.ndarray):
        return data
    is_single_run = len(data) == len(names) > 1 and all(map(np.isscalar, data))
    return [list(data)] if is_single_run else data


def _without_id(known: Table, given: Table, id_names: Collection[str] = ()) -> Table:
    """Files of new runs still have the column of ids that the study's own files had."""
    extra = [k for k, name in enumerate(given.names) if name not in known.names]
    if len(extra) != 1 or len(given.names) <= len(known.names):
        return given
    extra_name = given.names[extra[0]]
    is_id = extra_name in id_names or ID_NAME.fullmatch(extra_name)
    return given.without(extra) if is_id else given


def _matched_inputs(known: Table, inputSample: SampleLike | PointLike, id_names: Collection[str] = ()) -> Table:
    given = as_inputs(_as_rows(inputSample, known.names))
    return matched(known, _without_id(known, given, id_names), "inputSample")


def points_of(runs: StudyRuns, inputSample: SampleLike) -> Array:
    """Return points at which to predict, as the study analyses them."""
    known = runs.given_inputs()
    idle = runs.idle_columns()
    given = _with_idle_columns(known, as_inputs(_as_rows(inputSample, known.names)), idle)
    found = _matched_inputs(known, given)
    unknown = {
        name: texts for name, texts in new_categories(known, found).items() if known.names.index(name) not in idle
    }
    for mapping in runs.reading.maps:
        if not mapping.codes:
            continue
        column = found.values[:, mapping.column]
        new_codes = np.unique(column[np.isnan(mapping.of(column)) & np.isfinite(column)])
        if len(new_codes):
            unknown[known.names[mapping.column]] = [f"{code:.15g}" for code in new_codes]
    for name, texts in unknown.items():
        raise ValueError(f"no run has {listing(map(repr, texts))} for {name!r}, so nothing can be predicted there")
    return mapped(found.values, runs.reading.maps)


def _with_idle_columns(known: Table, given: Table, idle: Sequence[int]) -> Table:
    """A point at which to predict need not have a seed or an id."""
    absent = [known.names[k] for k in idle if known.names[k] not in given.names]
    if not absent or not set(given.names) <= set(known.names):
        return given
    blanks = np.full((len(given.values), len(absent)), np.nan)
    return Table(np.hstack([given.values, blanks]), (*given.names, *absent), given.categories)


def _new_table(known: Table, outputs: CurvesLike) -> tuple[Table, Labels]:
    if isinstance(outputs, ot.ProcessSample):
        raise ValueError("outputs holds curves, but the study's outputs are separate numbers")
    labels = tuple(map(str, outputs.index)) if is_frame(outputs) else None
    if is_xarray(outputs):
        found, labels = labelled_outputs(outputs, "outputs")
        if found.domain is None:
            return matched(known, Table(np.array(found.values[:, 0], dtype=float), found.names), "outputs"), labels
    given = _without_id(known, as_output_table(_as_rows(outputs, known.names)))
    return matched(known, given, "outputs"), labels


def _has_own_mesh(outputs: object, domain: Domain) -> bool:
    """A bare array has the times 0, 1, 2..., which then say nothing."""
    is_numbered = domain.dimension == 1 and np.array_equal(domain.vertices[:, 0], np.arange(len(domain.vertices)))
    return holds_fields(outputs) or isinstance(outputs, ot.ProcessSample) or not is_numbered


def _vertex_order(known: Domain, given: Domain) -> np.ndarray:
    """Return where each known vertex is among the given ones, which may come in another order."""
    if given.dimension != known.dimension:
        raise ValueError(f"outputs is on a mesh of dimension {given.dimension}, but the study's has {known.dimension}")
    known_order = np.lexsort(known.vertices.T)
    given_order = np.lexsort(given.vertices.T)
    wanted = known.vertices[known_order]
    found = given.vertices[given_order]
    tolerance = 1e-6 * np.ptp(wanted, axis=0) / len(wanted) + 2e-7 * np.abs(wanted)
    differs = (np.abs(wanted - found) > tolerance).any(axis=1)
    if known.is_dated and given.is_dated and known.names != given.names:
        differs[0] = True
    if differs.any():
        here = wanted[differs][0]
        there = found[differs][0]
        if known.dimension == 1:
            raise ValueError(
                f"the times of outputs are not the study's: it has {given.time_text(there[0])} where the study has "
                f"{known.time_text(here[0])}. Interpolate the new curves onto the study's times"
            )
        raise ValueError(
            f"the mesh of outputs is not the study's: it has the vertex {there} where the study has {here}"
        )
    return given_order[np.argsort(known_order)]


def _new_curves(known: Curves, outputs: CurvesLike, is_named: bool) -> tuple[Array, Labels]:
    width = len(known.domain.vertices)
    outputs = [outputs] if isinstance(outputs, ot.Field) else _as_rows(outputs, [""] * width)
    given = as_whole_curves(outputs, None, "outputs")
    has_mesh = _has_own_mesh(outputs, given.domain)
    if given.values.shape[1] > width:
        given = without_empty_vertices(given)
    if given.values.shape[1] != width:
        noun = "time" if known.domain.dimension == 1 else "point"
        raise ValueError(
            f"each run of outputs has {counted(given.values.shape[1], noun)}, but those of the study have {width:,}"
        )
    values = np.asarray(given.values)
    if has_mesh:
        values = values[:, _vertex_order(known.domain, given.domain)]
    is_unnamed = len(known.names) == len(given.names) == 1 and "y" in (*known.names, *given.names)
    is_in_order = is_unnamed or (is_named and len(known.names) == len(given.names))
    if not is_in_order:
        values = values[:, :, column_order(known.names, given.names, "outputs")]
    return values, given.labels


def _prolonged(times: Array, outputs: object) -> Array:
    """Return the times of bare lists. One that is longer than the study's curves goes on at their last step."""
    lengths = [len(run) for run in outputs if hasattr(run, "__len__")] if isinstance(outputs, list | tuple) else []
    extra = np.arange(1, max(lengths, default=0) - len(times) + 1)
    return np.r_[times, times[-1] + (times[-1] - times[-2]) * extra]


def _stacked_outputs(runs: StudyRuns, piece: Piece) -> tuple[Table | Curves, Labels]:
    given = runs.given_outputs()
    outputs = cast("CurvesLike", from_arrow(piece.outputs))
    if isinstance(given, Table):
        added, labels = _new_table(given, outputs)
        return stacked(given, added), labels
    times = given.domain.vertices[:, 0]
    if runs.source.repetitions > 1 and isinstance(outputs, np.ndarray) and outputs.ndim == 3:
        outputs = mean_of_known(outputs, 2 if outputs.shape[1] == len(times) else 1)
    else:
        moved = on_common_times(outputs, _prolonged(times, outputs), given.domain)
        if moved is not None:
            outputs = cast("CurvesLike", replace(moved, domain=given.domain))
    values, labels = _new_curves(given, outputs, is_named=bool(piece.name))
    return replace(given, values=np.concatenate([np.asarray(given.values), values])), labels


def _grown_outputs(study: StudyAnalysis, outputs: OutputsLike) -> list[tuple[Table | Curves, Labels]]:
    """Return the outputs of the earlier runs and the new ones, for the leading part and then for the others."""
    parts = study.runs, *study.others
    if len(parts) == 1 and not (study.runs.curves and isinstance(outputs, Mapping)):
        return [_stacked_outputs(study.runs, Piece(outputs))]
    names = [runs.given_outputs().names for runs in parts]
    pieces = pieces_of(outputs, None, study.runs.inputs().names if study.has_inputs else ())
    if len(pieces) != len(parts):
        wanted = listing(repr(name) for group in names for name in group)
        raise ValueError(f"the study has the quantities {wanted}: give them all, in a dict by those names")
    by_name = {piece.name: piece for piece in pieces if piece.name}
    unnamed = iter(piece for piece in pieces if not piece.name)
    grown = []
    for runs, (first, *rest) in zip(parts, names, strict=True):
        keys = [key for key in by_name if key == first or (rest and first.startswith(f"{key} "))]
        piece = by_name[keys[0]] if keys else next(unnamed, None)
        if piece is None or (runs.curves is not None and isinstance(piece.outputs, Table)):
            raise ValueError(f"outputs has no curves of {first!r}, with a row for each new run")
        grown.append(_stacked_outputs(runs, piece))
    return grown


def _joined_labels(runs: StudyRuns, added: Labels, count: int) -> Labels:
    """New runs that are only numbered from 0 go on from the last row."""
    size = runs.ensemble.size
    earlier = (runs.curves.ensemble if runs.curves else runs.ensemble).labels
    if added == tuple(map(str, range(count))):
        added = None
    if earlier is None and added is None:
        return None
    if not added:
        added = tuple(map(str, range(size, size + count)))
    return (*map(runs.label, range(size)), *added)


def _warn_of_repeats(runs: StudyRuns, earlier: int) -> None:
    if runs.ensemble.inputs is None:
        return
    points = runs.given_inputs().values
    known = {point.tobytes(): row for row, point in enumerate(points[:earlier])}
    count = 0
    for row in range(earlier, len(points)):
        twin = known.get(points[row].tobytes())
        if twin is not None and np.array_equal(*runs.read(np.array([twin, row]))):
            count += 1
    if count:
        warn(
            f"{count:,} of the {len(points) - earlier:,} new runs repeat earlier ones exactly, inputs and outputs "
            "alike: if they were added twice, they count double"
        )


def _grown_inputs(study: StudyAnalysis, inputSample: SampleLike | None, count: int) -> Table | None:
    known = study.runs.given_inputs() if study.has_inputs else None
    if known is None and inputSample is None:
        return None
    if known is None:
        raise ValueError("the study has no inputs, so inputSample must be None")
    if inputSample is None:
        raise ValueError("inputSample is None, but the study has inputs: give those of the new runs")
    added = _matched_inputs(known, inputSample, study.runs.source.written)
    if len(added.values) != count:
        raise ValueError(
            f"inputSample has {len(added.values)} rows but outputs has {count}: each needs one row per run"
        )
    if study.settings.distribution is not None:
        for name, texts in new_categories(known, added).items():
            raise ValueError(
                f"{name!r} has the new category {listing(map(repr, texts))}, which the stated distribution lacks"
            )
    for k, earlier in known.categories.items():
        if study.runs.reading.roles.get(k) not in IDLE_ROLES and added.categories[k][: len(earlier)] != earlier:
            numbers = listing((f"{number} for {text}" for number, text in enumerate(added.categories[k])), 12)
            warn(f"a new category renumbers those of {known.names[k]!r}: the metamodel now takes {numbers}")
    return stacked(known, added)


def without_weights(study: StudyAnalysis, inputSample: SampleLike) -> tuple[SampleLike, Array | None]:
    """Part some inputs from the column that the study took its weights from, if they have it."""
    if (column := study.settings.weights_column) is None:
        return inputSample, None
    table = as_inputs(_as_rows(inputSample, study.runs.given_inputs().names))
    name, _ = column
    if name not in table.names:
        return inputSample, None
    return stated.split_weights(table, name)


def add_runs(
    study: StudyAnalysis, inputSample: SampleLike | None, outputs: OutputsLike, weights: PointLike | None
) -> None:
    old = study.runs
    (given, labels), *others = _grown_outputs(study, outputs)
    count = len(given.values) - old.ensemble.size
    column = study.settings.weights_column
    new_weights = None
    if inputSample is not None:
        inputSample, new_weights = without_weights(study, inputSample)
    if column and new_weights is not None and (weights is None or isinstance(weights, str)):
        weights = np.r_[np.asarray(study.settings.weights) * column[1], new_weights]
    size = old.ensemble.size + count
    warn_of_other_order(inputSample, outputs, count, "outputs", labels)
    ensemble = Ensemble(size, _grown_inputs(study, inputSample, count), _joined_labels(old, labels, count))
    if weights is None and study.settings.weights is not None:
        raise ValueError(
            f"the study's runs have weights, so give weights for all the {size:,} runs, the earlier ones first"
        )
    settings = study.settings
    if weights is not None:
        shares = stated.as_weights(weights, size)
        if column is not None:
            column = column[0], float(as_vector(weights, "weights").sum())
        settings = replace(settings, weights=shares, weights_column=column)

    note = f"{counted(count, 'run')} added later" if old.source.summary else ""
    source = replace(old.source, summary=f"{old.source.summary}\n{note}".strip())
    runs = runs_like(old, ensemble, given, source)
    if ensemble.inputs is not None:
        is_chosen = were_proposed(study, mapped(ensemble.inputs.values[old.ensemble.size :], old.reading.maps))
        chosen = old.ensemble.size + np.flatnonzero(is_chosen)
        settings = replace(settings, chosen=(*settings.chosen, *chosen.tolist()))
    runs = read_runs(runs, old.reading.statements, settings.counted_weights(size))
    settings = replace(settings, distribution=stated.recoded_law(settings.distribution, old, runs))
    _warn_of_repeats(runs, old.ensemble.size)
    beside = [
        read_beside(runs, grown, part.reading.statements) for part, (grown, _) in zip(study.others, others, strict=True)
    ]
    study.runs = runs
    study.others = tuple(beside)
    study.settings = settings
