"""The runs of a study, whether their outputs are separate numbers or curves."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import openturns as ot

from otvisens.boxplot.analysis import BoxplotAnalysis
from otvisens.boxplot.functional_hdr_boxplot import FunctionalHDRBoxplot
from otvisens.data.arguments import CurvesLike, MeshLike, SampleLike
from otvisens.data.categories import as_categories, as_mixed_table, from_arrow, holds_text
from otvisens.data.convert import Table, as_table, is_frame
from otvisens.data.curves import Curves, as_curves, labelled_outputs
from otvisens.data.domain import Domain, is_calendar
from otvisens.data.ensemble import Ensemble, as_ensemble
from otvisens.data.labelled.arrays import is_place, is_xarray
from otvisens.data.meaning.reading import Reading
from otvisens.data.roles import ID_NAME
from otvisens.files.join import ImportedRuns
from otvisens.files.paths import FileStamp
from otvisens.files.sheet import MANY_COLUMNS
from otvisens.reduction.linear import LinearReduction, reduce_linearly
from otvisens.sensitivity.output_analysis import LEADING_COMPONENTS
from otvisens.support.arrays import Array, IntArray, Mask, finite_rows
from otvisens.support.memo import Memo
from otvisens.support.public_object import analysis_of, facade_like
from otvisens.support.warn import already_said, listing
from otvisens.support.writing import ReadFiles

if TYPE_CHECKING:
    import xarray

Result = TypeVar("Result")
_MOST_CLASSES = 12


def _column_names(outputs: object) -> list[object]:
    if is_frame(outputs):
        return list(outputs.columns)
    return list(outputs.getDescription()) if isinstance(outputs, ot.Sample) else []


def holds_fields(outputs: object) -> bool:
    return isinstance(outputs, list | tuple) and bool(outputs) and isinstance(outputs[0], ot.Field)


def _are_curves(outputs: object, mesh: object) -> bool:
    if isinstance(outputs, Table):
        return False
    has_mesh = mesh is not None or holds_fields(outputs) or isinstance(outputs, ot.ProcessSample | Curves)
    if has_mesh or getattr(outputs, "ndim", 2) == 3:
        return True
    names = _column_names(outputs)
    try:
        times = [float(str(name)) for name in names]
    except ValueError:
        times = []
        if any(name != f"v{k}" for k, name in enumerate(names)):
            return is_frame(outputs) and is_calendar(outputs.columns)
    if len(times) > 2 and times != list(range(len(times))):
        return True
    return as_output_table(outputs).values.shape[1] >= MANY_COLUMNS


def _has_axis(outputs: "xarray.DataArray | xarray.Dataset") -> bool:
    """Return whether an xarray object says more of its columns than a bare matrix does."""
    return len(outputs.dims) != 2 or any(
        is_place({}, str(dim)) or (dim in outputs.coords and not ID_NAME.fullmatch(str(dim))) for dim in outputs.dims
    )


def vertex_names(domain: Domain) -> list[str] | None:
    """Return the times of curves as texts. The places of a field have no names."""
    return [f"{time:.15g}" for time in domain.vertices[:, 0]] if domain.dimension == 1 else None


def class_flags(table: Table, column: int) -> Table:
    """Return a flag for each of an output's commonest classes. Two classes need only one flag."""
    codes = table.values[:, column]
    texts = table.categories[column]
    counts = np.bincount(codes[np.isfinite(codes)].astype(int), minlength=max(len(texts), 1))
    shown = [1] if len(texts) == 2 else np.sort(np.argsort(-counts, kind="stable")[:_MOST_CLASSES]).tolist()
    flags = np.where(np.isfinite(codes)[:, None], codes[:, None] == shown, np.nan)
    return Table(flags, tuple(f"{table.names[column]} = {texts[k] if texts else ''}" for k in shown))


def with_class_flags(table: Table) -> Table:
    """Return the outputs as numbers, with flags in place of each class."""
    parts = [
        class_flags(table, k) if k in table.categories else Table(table.values[:, [k]], (name,))
        for k, name in enumerate(table.names)
    ]
    return Table(np.hstack([part.values for part in parts]), tuple(name for part in parts for name in part.names))


def as_output_table(outputs: object) -> Table:
    """Text is a class, unless it is a number that was written as text."""
    if isinstance(outputs, Table):
        return outputs
    try:
        return as_table(outputs, "outputs", "Y")
    except TypeError:
        if is_frame(outputs):
            return as_mixed_table(outputs, "outputs")
        if not holds_text(outputs):
            raise
    codes, texts = as_categories(outputs, "outputs")
    return Table(codes[:, None], (str(getattr(outputs, "name", None) or "Y0"),), {0: texts})


@dataclass(frozen=True)
class Source:
    """Where the runs came from. If from `files`, `summary` says what was understood, and `units` holds any by variable.

    `events` gives, for an output that is "yes" or "no", what it says yes to. `protected` are the paths that no export
    may replace. `causes` says why the runs in some rows have failed, if that is not for what their cells hold.
    `written` has the cells of some columns as they were written, for exports. Runs that were added later have none.
    """

    summary: str = ""
    units: Mapping[str, str] = field(default_factory=dict)
    files: Mapping[str, FileStamp] = field(default_factory=dict)
    events: Mapping[str, str] = field(default_factory=dict)
    is_unnamed: bool = False
    protected: tuple[str, ...] = ()
    causes: Mapping[int, str] = field(default_factory=dict)
    has_optional_inputs: bool = False
    written: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # Each run was given as this many curves, whose mean is kept.
    repetitions: int = 1

    def __post_init__(self) -> None:
        vars(self)["_protection"] = ReadFiles([*self.protected, *(stamp.location for stamp in self.files.values())])


class StudyRuns:
    """The inputs, with outputs that are a table or a boxplot.

    They are as they are analysed, and the `reading` tells how that differs from what the user gave. `memo` holds
    working objects. `records` holds results in their stored form, which a saved study keeps.
    """

    def __init__(
        self,
        ensemble: Ensemble,
        outputs: Table | FunctionalHDRBoxplot,
        source: Source | None = None,
        reading: Reading | None = None,
    ) -> None:
        self.ensemble = ensemble
        self.outputs = outputs
        self.source = source or Source()
        self.reading = reading or Reading()
        self.memo = Memo()
        self.records = Memo()

    @property
    def curves(self) -> BoxplotAnalysis | None:
        return None if isinstance(self.outputs, Table) else analysis_of(self.outputs)

    def afresh(self) -> "StudyRuns":
        """Return the same runs without their results."""
        runs = StudyRuns(self.ensemble, self.outputs, self.source, self.reading)
        runs.records.put("failed", None, self.failed())
        return runs

    def with_outputs(self, outputs: Table | Curves, source: Source | None = None) -> "StudyRuns":
        """Return the same runs with other outputs, which are analysed as they are. Nothing is said of failed ones."""
        labels = (self.curves.ensemble if self.curves else self.ensemble).labels
        ensemble = replace(self.ensemble, labels=labels)
        source = source or self.source
        if self.curves is None and isinstance(outputs, Curves):
            with already_said("failed runs"):
                model = StudyRuns(ensemble, FunctionalHDRBoxplot(outputs))
        else:
            model = self
        runs = runs_like(model, ensemble, outputs, source)
        if runs.curves is not None:
            runs.curves.settings = replace(runs.curves.settings, marginal=0, is_marginal_chosen=False, is_aligned=False)
        runs.reading = self.reading.of_inputs()
        with already_said("failed runs"):
            runs.failed()
        return runs

    def boxplot(self) -> FunctionalHDRBoxplot:
        if isinstance(self.outputs, Table):
            raise ValueError(
                "a boxplot needs curves, but these outputs are separate numbers: if each row is a curve, give the "
                "times as mesh"
            )
        return self.outputs

    def require_curves(self) -> BoxplotAnalysis:
        return analysis_of(self.boxplot())

    def inputs(self) -> Table:
        if self.ensemble.inputs is None:
            raise ValueError("this needs the inputs of the runs, and the study has none")
        return self.ensemble.inputs

    def given_inputs(self) -> Table:
        return self.reading.given_inputs or self.inputs()

    def given_outputs(self) -> Table | Curves:
        """Curves have the names that they have now, which the user may have changed."""
        given = self.reading.given_outputs
        if isinstance(self.outputs, Table):
            return given or self.outputs
        curves = analysis_of(self.outputs).curves
        if not isinstance(given, Curves):
            return curves
        return replace(given, names=curves.names, domain=replace(given.domain, names=curves.domain.names))

    def written_columns(self) -> dict[str, list[str]]:
        """Return the columns that exports give as they were written. A run that has no such text has an empty one."""
        size = self.ensemble.size
        return {name: [*texts, *[""] * (size - len(texts))] for name, texts in self.source.written.items()}

    def idle_columns(self) -> list[int]:
        """Return the columns of the inputs that the analysis holds at one value: seeds, ids and ignored ones."""
        return [mapping.column for mapping in self.reading.maps if mapping.is_held]

    def shown_inputs(self) -> Table:
        """Return the inputs without the values that only the analysis has: those of blanks and of idle columns."""
        inputs = self.inputs()
        given = self.given_inputs()
        values = inputs.values.copy()
        for mapping in self.reading.maps:
            given_column = given.values[:, mapping.column]
            is_blank = np.isnan(replace(mapping, blank=None).of(given_column))
            if mapping.is_held:
                values[:, mapping.column] = given_column
            else:
                values[is_blank, mapping.column] = np.nan
        return replace(inputs, values=values)

    def output_names(self) -> tuple[str, ...]:
        return self.outputs.names if isinstance(self.outputs, Table) else (analysis_of(self.outputs).output_name,)

    def title(self, name: str) -> str:
        """Return a variable's name with its unit, if its file gave one."""
        units = self.source.units
        return f"{name} ({units[name]})" if name in units else name

    def label(self, row: int) -> str:
        return (self.curves.ensemble if self.curves else self.ensemble).label(row)

    def key(self, *settings: object) -> object:
        """Return what a stage depends on: its own settings, the boxplot's output and its rule for diverged runs."""
        if self.curves is None:
            return None, settings
        return (self.curves.settings.marginal, self.curves.settings.divergence_factor), settings

    def cached(self, stage: str, compute: Callable[[], Result], *settings: object) -> Result:
        with already_said("failed runs"):
            return self.memo.get(stage, self.key(*settings), compute)

    def recorded(self, stage: str, compute: Callable[[], Result], *settings: object) -> Result:
        """Compute a result once, and keep it when the study is saved."""
        with already_said("failed runs"):
            return self.records.get(stage, self.key(*settings), compute)

    def has_record(self, stage: str) -> bool:
        return self.records.holds(stage, self.key())

    def failed(self) -> Mask:
        """Flag the runs with NaN or infinity anywhere. The first call warns of them."""
        if not isinstance(self.outputs, Table):
            return analysis_of(self.outputs).failed()
        values = self.outputs.values
        return self.records.get("failed", None, lambda: self.ensemble.find_failed(finite_rows(values)))

    def usable(self) -> IntArray:
        return np.flatnonzero(self.curves.members() if self.curves else ~self.failed())

    def read(self, rows: IntArray) -> Array:
        """Return the outputs of some runs: a column per output, or per vertex of the mesh."""
        values = self.outputs.values if isinstance(self.outputs, Table) else analysis_of(self.outputs).values
        return np.asarray(values[rows], dtype=float)

    def reduction(self) -> LinearReduction:
        """Return the curves as a few numbers each, which leave out very little."""

        def fit() -> LinearReduction:
            curves = self.require_curves()
            if not curves.members().any():
                raise ValueError("every run has failed, so there is no curve to analyse")
            return reduce_linearly(curves.screening(), curves.members(), LEADING_COMPONENTS)

        return self.recorded("reduction", fit)

    def relabel(self, labels: tuple[str, ...] | None) -> None:
        self.ensemble = replace(self.ensemble, labels=labels)
        if self.curves is not None and labels is not None:
            self.curves.set_member_labels(labels)

    def protect(self, paths: Iterable[str | os.PathLike[str]]) -> None:
        named = {stamp.location for stamp in self.source.files.values()}
        self.source = replace(self.source, protected=tuple(sorted(set(map(os.path.abspath, paths)) - named)))

    def facts(self) -> dict[str, str]:
        inputs = self.ensemble.inputs
        curves = self.curves
        if curves is None:
            outputs = listing(self.output_names(), 12)
        else:
            outputs = f"{curves.output_name} at {len(curves.curves.domain.vertices):,} vertices"
        return {
            "runs": f"{self.ensemble.size:,}",
            "failed runs": f"{self.failed().sum():,}",
            "inputs": "none" if inputs is None else listing(inputs.names, 12),
            "outputs": outputs,
        }


def runs_like(old: StudyRuns, ensemble: Ensemble, outputs: Table | Curves, source: Source) -> StudyRuns:
    """Return other runs of the same outputs. Curves keep the settings of their boxplot."""
    if isinstance(outputs, Table):
        return StudyRuns(ensemble, outputs, source)
    box = BoxplotAnalysis(replace(outputs, labels=ensemble.labels), ensemble, replace(old.require_curves().settings))
    return StudyRuns(ensemble, facade_like(old.boxplot(), box), source)


def _imported_runs(inputs: SampleLike | None, imported: ImportedRuns) -> StudyRuns:
    runs = as_study_runs(inputs, imported.outputs, None)
    runs.relabel(imported.labels)
    source = Source(imported.summary, imported.units, imported.files, is_unnamed=imported.is_unnamed)
    source = replace(source, written=dict(imported.written))
    runs.source = replace(source, causes=dict(imported.causes), has_optional_inputs=imported.has_optional_inputs)
    return runs


def as_study_runs(inputSample: SampleLike | None, outputs: CurvesLike, mesh: MeshLike | None) -> StudyRuns:
    """Return the runs as they were given. Nothing is said yet of failed ones, which their reading may change."""
    if isinstance(outputs, ImportedRuns):
        return _imported_runs(inputSample, outputs)
    outputs = from_arrow(outputs)
    labels = tuple(map(str, outputs.index)) if is_frame(outputs) else None
    if (
        is_xarray(inputSample)
        and hasattr(inputSample, "data_vars")
        and is_xarray(outputs)
        and not hasattr(outputs, "data_vars")
    ):
        outputs = outputs.to_dataset(name=outputs.name or "y")
    if is_xarray(outputs) and mesh is None:
        found, labels = labelled_outputs(outputs, "outputs")
        if found.domain is None:
            outputs = Table(np.array(found.values[:, 0], dtype=float), found.names)
        elif not _has_axis(outputs):
            outputs = found.values[:, :, 0]
    if is_xarray(outputs) or _are_curves(outputs, mesh):
        curves = outputs if is_frame(outputs) else as_curves(outputs, mesh, "outputs")
        with already_said("failed runs"):
            box = FunctionalHDRBoxplot(curves, inputSample, mesh)
        return StudyRuns(analysis_of(box).ensemble, box)
    table = as_output_table(outputs)
    return StudyRuns(as_ensemble(inputSample, outputs, len(table.values), "outputs", labels), table)
