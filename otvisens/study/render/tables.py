"""Records as named tables of numbers. The CSV files and the JSON file hold these, and the page shows some."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from otvisens.data.domain import Domain
from otvisens.sensitivity.estimate import SHAPLEY, Bounded
from otvisens.study.questions.curves import Anomalies, Bands, Families
from otvisens.study.questions.design import Correlations
from otvisens.study.questions.indices import MeshIndices, Output, OutputResult, mean_over_outputs
from otvisens.study.questions.measure import Measure
from otvisens.study.questions.trends import Trend
from otvisens.study.render.sentences.outputs import refusal_clause
from otvisens.study.runs import StudyRuns
from otvisens.study.views.behaviours import Behaviours
from otvisens.study.views.centre import Centre
from otvisens.support.arrays import Array, IntArray

Cell: TypeAlias = str | float
SOBOL_MEASURES = ("first order", "total", "Shapley")
MEASURES = (*SOBOL_MEASURES, "ranks", "HSIC")
EFFECT_COLUMNS = (
    "mu",
    "mu*",
    "mu* lower",
    "mu* upper",
    "sigma",
    "lowest change",
    "highest change",
    "steps",
    "spread of repeats",
)
_LEAST_LISTED_PAIR = 0.001


@dataclass(frozen=True)
class DataTable:
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def as_csv(self) -> bytes:
        """With a byte-order mark, without which Excel garbles accents."""
        stream = io.StringIO()
        csv.writer(stream).writerows([_csv_cell(cell) for cell in row] for row in (self.header, *self.rows))
        return stream.getvalue().encode("utf-8-sig", "replace")


def _csv_cell(cell: Cell) -> str:
    if not isinstance(cell, str):
        return f"{cell:.15g}" if np.isfinite(cell) else ""
    # A spreadsheet would run this as a formula.
    is_formula = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    return "'" + cell if is_formula else cell


# Indices


def column_names(measures: Sequence[str]) -> list[str]:
    return [f"{measure}{end}" for measure in measures for end in ("", " lower", " upper")]


def as_rows(measures: Bounded) -> Array:
    """Return a row per input, in which each value is followed by the ends of its interval."""
    return np.stack([measures.value.T, measures.lower.T, measures.upper.T], axis=2).reshape(-1, 3 * len(measures.value))


def effect_rows(output: Output) -> Array:
    """Return a row for every column of the inputs."""
    if output.design_kind not in ("Morris", "OneAtATime"):
        raise ValueError(
            f"elementary effects need runs that move one input at a time, but the design is {output.design_kind!r}"
        )
    if (effects := output.effects) is None:
        raise ValueError(f"{output.name} has no elementary effects, because {refusal_clause(output)}")
    sizes = effects.size.value, effects.size.lower, effects.size.upper
    columns = [effects.mean, *sizes, effects.spread, effects.lowest, effects.highest, effects.counts]
    if effects.noise is not None:
        columns.append(effects.noise)
    return output.columns.spread(np.array(columns)).T


def _largest_first(output: str, names: Sequence[str], table: Array, sizes: Array) -> list[list[Cell]]:
    return [[output, names[k], *table[k]] for k in np.argsort(-np.nan_to_num(sizes), kind="stable")]


def index_table(outputs: Sequence[Output], measures: Sequence[Bounded]) -> DataTable:
    named = [(output.name, found) for output, found in zip(outputs, measures, strict=True)]
    if len(outputs) > 1:
        named.insert(0, ("all", mean_over_outputs(outputs, measures)))
    names = outputs[0].columns.names
    rows = [row for name, found in named for row in _largest_first(name, names, as_rows(found), found.value[SHAPLEY])]
    header = ["output", "input", *column_names(MEASURES)]
    # The released columns keep their places, for scripts that read the file.
    order = [0, 1, 2, 5, 3, 4, *range(6, len(header))]
    return DataTable("sobol_indices", [header[k] for k in order], [[row[k] for k in order] for row in rows])


def group_table(outputs: Sequence[Output], groups: Sequence[str], indices: Sequence[Bounded]) -> DataTable:
    rows = []
    for output, found in zip(outputs, indices, strict=True):
        rows += _largest_first(output.name, groups, as_rows(found), found.value[SHAPLEY])
    return DataTable("group_indices", ["output", "group", *column_names(SOBOL_MEASURES)], rows)


def pair_table(outputs: Sequence[Output], pairs: Mapping[int, Bounded]) -> DataTable:
    """List the pairs of those outputs whose positions are in `pairs`, but for the slightest."""
    rows: list[list[Cell]] = []
    for output in outputs:
        if output.position not in pairs:
            continue
        found = pairs[output.position]
        names = output.columns.names
        listed = np.argwhere(np.triu(found.value >= _LEAST_LISTED_PAIR))
        for i, j in listed[np.argsort(-found.value[tuple(listed.T)], kind="stable")]:
            rows.append([output.name, names[i], names[j], found.value[i, j], found.lower[i, j], found.upper[i, j]])
    return DataTable("second_order_indices", ["output", "input", "other input", *column_names(["second order"])], rows)


def effect_table(outputs: Sequence[Output]) -> DataTable:
    rows = []
    found = list(map(effect_rows, outputs))
    width = max((table.shape[1] for table in found), default=len(EFFECT_COLUMNS) - 1)
    for output, effects in zip(outputs, found, strict=True):
        table = np.pad(effects, [(0, 0), (0, width - effects.shape[1])])
        rows += _largest_first(output.name, output.columns.all_names, table, table[:, 1])
    return DataTable("elementary_effects", ["output", "input", *EFFECT_COLUMNS[:width]], rows)


def mesh_table(domain: Domain, names: Sequence[str], along: MeshIndices) -> DataTable:
    rows: list[list[Cell]] = [
        [*vertex, name, *cells]
        for place, vertex in enumerate(domain.vertices.tolist())
        for name, cells in zip(names, as_rows(along.indices[place]).tolist(), strict=True)
    ]
    return DataTable("indices_along_mesh", [*domain.names, "input", *column_names(SOBOL_MEASURES)], rows)


def quality_table(results: Sequence[OutputResult]) -> DataTable:
    rows: list[list[Cell]] = []
    for result in results:
        judged = "values" if result.rank_quality is None else "ranks"
        rows.append([result.name, result.stated_quality, judged, result.emulator, result.unexplained])
    return DataTable("surrogate_quality", ["output", "Q2", "Q2 is of", "surrogate", "unexplained share"], rows)


# The outputs


def statistics_table(measures: Sequence[Measure]) -> DataTable:
    rows: list[list[Cell]] = []
    for measure in measures:
        mean = float(np.average(measure.values, weights=measure.weights))
        deviation = np.hypot.reduce((measure.values - mean) * np.sqrt(measure.weights / measure.weights.sum()))
        rows.append([measure.name, len(measure.values), mean, deviation, *measure.quantiles([0, 0.05, 0.5, 0.95, 1])])
    header = ["output", "runs", "mean", "standard deviation", "minimum", "5 %", "median", "95 %", "maximum"]
    return DataTable("output_statistics", header, rows)


def trend_table(trends: Sequence[tuple[str, Trend]]) -> DataTable:
    """Each trend comes with the name of its output."""
    rows: list[list[Cell]] = []
    for output, trend in trends:
        for place, *cells in np.column_stack([trend.places, trend.values, trend.lower, trend.upper]).tolist():
            where = trend.categories[int(place)] if trend.categories else place
            rows.append([output, trend.name, trend.statistic, where, *cells])
    return DataTable("trends", ["output", "input", "statistic", "at", "value", "lower", "upper"], rows)


def band_table(bands: Bands) -> DataTable:
    ends = [f"{end} {100 * level:g} %" for level in bands.levels for end in ("lower", "upper")]
    rows = np.column_stack([bands.domain.vertices, bands.median, *np.vstack(list(bands.ends))]).tolist()
    return DataTable("bands", [*bands.domain.names, "median", *ends], rows)


# The runs


def runs_table(name: str, runs: StudyRuns, rows: IntArray) -> DataTable:
    inputs = None if runs.ensemble.inputs is None else runs.given_inputs()
    names = inputs.names if inputs else ()
    written = runs.written_columns()
    # A column that only repeats the runs' labels is not given twice.
    labels = runs.ensemble.labels
    extra = [name for name, texts in written.items() if name not in names and tuple(texts) != labels]

    def cell(row: int, k: int) -> Cell:
        assert inputs is not None
        if names[k] in written and written[names[k]][row]:
            return written[names[k]][row]
        value = inputs.values[row, k]
        return inputs.text(row, k) if k in inputs.categories and np.isfinite(value) else float(value)

    def cells(row: int) -> list[Cell]:
        given = [cell(row, k) for k in range(len(names))]
        return [float(row), runs.label(row), *given, *(written[name][row] for name in extra)]

    return DataTable(name, ["row", "run", *names, *extra], list(map(cells, rows.tolist())))


def anomaly_table(runs: StudyRuns, anomalies: Anomalies) -> DataTable:
    table = runs_table("anomalies", runs, anomalies.rows)
    rows = [[*cells, reason] for cells, reason in zip(table.rows, anomalies.reasons, strict=True)]
    return DataTable(table.name, [*table.header, "reason"], rows)


def family_table(runs: StudyRuns, families: Families) -> DataTable:
    labels = enumerate(families.labels.tolist())
    rows: list[list[Cell]] = [[row, runs.label(row), families.names[label]] for row, label in labels if label >= 0]
    return DataTable("families", ["row", "run", "family"], rows)


def correlation_table(found: Correlations) -> DataTable:
    pairs = zip(*np.triu_indices(len(found.names), 1), strict=True)
    rows: list[list[Cell]] = [[found.names[i], found.names[j], found.values[i, j]] for i, j in pairs]
    return DataTable("input_correlations", ["input", "other input", "rank correlation"], rows)


def file_table(checksums: Mapping[str, str | None]) -> DataTable:
    rows = [(path, checksum or "changed or moved since it was read") for path, checksum in checksums.items()]
    return DataTable("files", ["file", "sha256"], rows)


# The views


def behaviour_table(behaviours: Behaviours) -> DataTable:
    rows: list[list[Cell]] = []
    for kind in behaviours.kinds:
        rule: list[Cell] = (
            [kind.rule.text, kind.rule.coverage, kind.rule.density] if kind.rule else ["", np.nan, np.nan]
        )
        rows.append([f"{kind.name} ({kind.extent})" if kind.extent else kind.name, kind.size, *rule])
    return DataTable("behaviours", ["behaviour", "runs", "rule", "coverage", "density"], rows)


def change_table(behaviours: Behaviours) -> DataTable:
    rows = list(zip(behaviours.input_names, behaviours.shares.tolist(), strict=True))
    return DataTable("behaviour_shares", ["input", "share of the changes"], rows)


def point_table(centre: Centre) -> DataTable:
    return DataTable(
        "central_point", ["input", "value"], list(zip(centre.input_names, centre.point.tolist(), strict=True))
    )


def prediction_table(centre: Centre) -> DataTable:
    header = ["output", "prediction", "lowest, by the errors on nearby runs", "highest"]
    rows = [[title, *row] for title, row in zip(centre.titles, centre.predictions.tolist(), strict=True)]
    return DataTable("central_prediction", header, rows)
