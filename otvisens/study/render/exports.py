"""Every number of a study, as CSV files or as one JSON file."""

import json
import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from otvisens.study.analysis import StudyAnalysis
from otvisens.study.quantities.parts import parts_of
from otvisens.study.quantities.timing import timing_and_level
from otvisens.study.questions.curves import anomalies_of, bands_of, families_of
from otvisens.study.questions.design import correlations_of, has_correlations
from otvisens.study.questions.indices import group_indices_of, measures_of, mesh_indices_of, results_of
from otvisens.study.questions.leaders import ranking_of
from otvisens.study.questions.measure import measure_of
from otvisens.study.questions.pairs import interacting_pairs
from otvisens.study.questions.sources import checksums_of
from otvisens.study.questions.timing import timing_of
from otvisens.study.questions.trends import trend_of
from otvisens.study.render import tables
from otvisens.study.render.faults import Faults
from otvisens.study.render.key_findings import obstacle_of
from otvisens.study.render.provenance import provenance_of
from otvisens.study.render.report.asked import ReportedTarget
from otvisens.study.render.report.outline import opening_findings
from otvisens.study.render.tables import Cell, DataTable
from otvisens.study.views import suitability
from otvisens.study.views.behaviours import behaviours_of
from otvisens.study.views.centre import centre_of
from otvisens.support.warn import already_said
from otvisens.support.writing import check_not_read, write_atomically

JSON_VERSION = 1
_MOST_MESH_ROWS = 500_000
_ALWAYS_WRITTEN = ("settings", "files")


def _curve_tables(study: StudyAnalysis) -> Iterator[DataTable]:
    yield tables.band_table(bands_of(study))
    families = families_of(study)
    if families.names:
        yield tables.family_table(study.runs, families)
    yield tables.anomaly_table(study.runs, anomalies_of(study))
    yield tables.runs_table("outliers", study.runs, np.flatnonzero(study.runs.require_curves().outliers()))


def _output_tables(study: StudyAnalysis) -> Iterator[DataTable]:
    yield tables.statistics_table([measure_of(study, k) for k in study.positions if study.has_values(k)])
    if not study.has_inputs:
        return
    results = results_of(study)
    answered = [result for result in results if result.has_indices]
    if not answered:
        if varying := [result for result in results if not result.obstacle]:
            yield tables.effect_table(varying)
        return
    yield tables.index_table(answered, [measures_of(study, result.position) for result in answered])
    if groups := study.settings.groups:
        found = [group_indices_of(study, result.position, groups) for result in answered]
        yield tables.group_table(answered, list(groups), found)
    if pairs := interacting_pairs(study, answered):
        yield tables.pair_table(answered, pairs)
    leading = [(result, k) for result in answered for k in ranking_of(result).leaders[:3]]
    yield tables.trend_table([(result.name, trend_of(study, result.position, k)) for result, k in leading])
    names = answered[0].columns.names
    curves = study.runs.curves
    if curves is not None and curves.values.shape[1] * len(names) <= _MOST_MESH_ROWS:
        yield tables.mesh_table(curves.curves.domain, names, mesh_indices_of(study))
    yield tables.quality_table(answered)


def _tables_beside(part: StudyAnalysis, number: int) -> Iterator[DataTable]:
    """A table that does not name its output in its rows has the part's number in its name."""
    curves = _curve_tables(part) if part.runs.curves is not None else ()
    for table in (*curves, *_output_tables(part)):
        yield table if "output" in table.header else replace(table, name=f"{table.name}_{number}")


def _timing_tables(study: StudyAnalysis) -> Iterator[DataTable]:
    for part in parts_of(study):
        if (timing := timing_of(part)) is None:
            continue
        for result, aspect in zip(timing.results, timing_and_level(part), strict=False):
            if result.has_indices:
                named = replace(result, name=f"{result.name} of {part.runs.output_names()[0]}")
                yield tables.index_table([named], [measures_of(aspect, 0)])


def _behaviour_tables(study: StudyAnalysis) -> Iterator[DataTable]:
    if not suitability.has_answers(study) or suitability.regions_refusal(study):
        return
    behaviours = behaviours_of(study)
    if behaviours.has_rules or not behaviours.are_sparse:
        yield tables.behaviour_table(behaviours)
    if not behaviours.are_sparse:
        yield tables.change_table(behaviours)


def _centre_tables(study: StudyAnalysis) -> Iterator[DataTable]:
    if not suitability.has_answers(study) or suitability.focal_refusal(study):
        return
    centre = centre_of(study)
    if centre is None:
        return
    yield tables.point_table(centre)
    if centre.titles:
        yield tables.prediction_table(centre)


def _run_tables(study: StudyAnalysis) -> Iterator[DataTable]:
    failed = study.runs.failed()
    if failed.any():
        yield tables.runs_table("failed_runs", study.runs, np.flatnonzero(failed))
    if study.has_inputs and has_correlations(study):
        yield tables.correlation_table(correlations_of(study))


def _parts(study: StudyAnalysis, answers: StudyAnalysis | None) -> dict[str, Callable[[], Iterator[DataTable]]]:
    parts: dict[str, Callable[[], Iterator[DataTable]]] = {}
    with already_said():
        if obstacle_of(study):
            return parts
    if answers is not None:
        parts["Your questions"] = partial(_output_tables, answers)
    if study.runs.curves is not None:
        parts["The curves"] = partial(_curve_tables, study)
    if study.has_inputs or study.runs.curves is None:
        parts["The outputs"] = partial(_output_tables, study)
    for number, part in enumerate(parts_of(study)[1:], 2):
        parts[f"Quantity {number}"] = partial(_tables_beside, part, number)
    if study.has_inputs:
        parts["The timing"] = partial(_timing_tables, study)
        parts["The behaviours"] = partial(_behaviour_tables, study)
        parts["The central point"] = partial(_centre_tables, study)
    return parts | {"The runs": partial(_run_tables, study)}


def study_tables(
    study: StudyAnalysis, answers: StudyAnalysis | None, command: str = "", targets: Sequence[ReportedTarget] = ()
) -> dict[str, DataTable]:
    """Return the tables by name. The rows of the `answers` to the user's questions come before those of the curves."""
    found: dict[str, DataTable] = {}
    faults = Faults()
    asked = [(target.heading, target.tables) for target in targets]
    for part, tables_of in (*asked, *_parts(study, answers).items()):
        with faults.noted(part):
            for table in tables_of():
                earlier = found[table.name].rows if table.name in found else []
                found[table.name] = DataTable(table.name, table.header, [*earlier, *table.rows])
    faults.warn()
    last = provenance_of(study, command).table(), tables.file_table(checksums_of(study))
    return found | {table.name: table for table in last}


def table_paths(folder: str | os.PathLike[str], names: Iterable[str]) -> list[Path]:
    return [Path(folder) / f"{name}.csv" for name in names]


def check_folder(folder: str | os.PathLike[str], names: Iterable[str] = _ALWAYS_WRITTEN) -> None:
    if Path(folder).exists() and not Path(folder).is_dir():
        raise NotADirectoryError(f"cannot write the tables to {os.fspath(folder)}, which is a file: give a folder")
    check_not_read(*table_paths(folder, names))


def write_tables(found: dict[str, DataTable], folder: str | os.PathLike[str]) -> None:
    check_folder(folder, found)
    Path(folder).mkdir(parents=True, exist_ok=True)
    for path, table in zip(table_paths(folder, found), found.values(), strict=True):
        with write_atomically(path) as stream:
            stream.write(table.as_csv())


def _json_cell(cell: Cell) -> str | float | None:
    """JSON has no NaN, so what is unknown is null."""
    if isinstance(cell, str):
        return cell
    return float(cell) if math.isfinite(cell) else None


def write_json(
    study: StudyAnalysis,
    answers: StudyAnalysis | None,
    title: str,
    found: dict[str, DataTable],
    path: str | os.PathLike[str],
    targets: Sequence[ReportedTarget] = (),
) -> None:
    findings = []
    faults = Faults()
    with faults.noted("Findings"):
        findings = opening_findings(study, answers, targets)
    faults.warn()
    listed = {
        name: {"columns": list(table.header), "rows": [list(map(_json_cell, row)) for row in table.rows]}
        for name, table in found.items()
    }
    content = {
        "format": "otvisens report",
        "version": JSON_VERSION,
        "title": title,
        "findings": findings,
        "tables": listed,
    }
    with write_atomically(path) as stream:
        stream.write(json.dumps(content, allow_nan=False).encode())
