"""The region analysis and the focal point of a study, each built once on its runs and its emulator."""

from dataclasses import replace
from functools import partial

import numpy as np

from otvisens.data.convert import Table
from otvisens.data.designs.recognise import row_groups
from otvisens.focal.focal_point_explorer import FocalPointExplorer
from otvisens.focal.numerics.boxes import five_numbers, softened
from otvisens.regions.region_transition_analysis import RegionTransitionAnalysis
from otvisens.sensitivity.group_names import Trait, curve_traits, group_names
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.emulation import emulated_outputs, model_of, model_table
from otvisens.study.runs import StudyRuns, with_class_flags
from otvisens.support.arrays import Array, IntArray, thin
from otvisens.support.public_object import analysis_of

_UNITS_OF_CURVES = 4
_DESCRIBED_RUNS = 300


def _commonest_of_repeats(runs: StudyRuns, labels: IntArray) -> IntArray:
    """Give all the repeats of a point the label that most of them have. Failed runs keep their -1."""
    known = np.flatnonzero((labels >= 0) & runs.ensemble.finite_inputs())
    if not len(known):
        return labels
    twins = row_groups(runs.inputs().values[known])
    votes = np.zeros((twins.max() + 1, labels.max() + 1), dtype=np.intp)
    np.add.at(votes, (twins, labels[known]), 1)
    voted = labels.copy()
    voted[known] = votes.argmax(axis=1)[twins]
    return voted


def _regions_of_outputs(runs: StudyRuns) -> RegionTransitionAnalysis:
    table = runs.outputs
    if isinstance(table, Table) and len(table.categories) == len(table.names) == 1:
        codes = _commonest_of_repeats(runs, np.nan_to_num(table.values[:, 0], nan=-1).astype(np.intp))
        classes = [None if code < 0 else table.categories[0][code] for code in codes.tolist()]
        return RegionTransitionAnalysis.FromLabels(runs.inputs(), classes)
    if isinstance(table, Table):
        return RegionTransitionAnalysis(runs.inputs(), with_class_flags(table))
    curves = runs.require_curves()
    values = np.asarray(curves.values)[:, :, None]
    if not curves.members().all():
        values = np.where(curves.members()[:, None, None], values, np.nan)
    regions = RegionTransitionAnalysis(
        runs.inputs(), replace(curves.curves, values=values, names=(curves.output_name,))
    )
    regions.setUnitNumber(_UNITS_OF_CURVES)
    return regions


def _regions_of_clusters(runs: StudyRuns) -> RegionTransitionAnalysis:
    labels = _commonest_of_repeats(runs, runs.require_curves().cluster_labels())
    width = len(str(labels.max()))
    names = [None if label < 0 else f"Cluster {label:{width}}" for label in labels.tolist()]
    return RegionTransitionAnalysis.FromLabels(runs.inputs(), names)


def region_analysis(study: StudyAnalysis) -> RegionTransitionAnalysis:
    runs = study.runs
    curves = study.runs.curves
    has_clusters = curves is not None and curves.cluster_count() > 1
    labels = [runs.require_curves().cluster_labels().tobytes()] if has_clusters else []

    def build() -> RegionTransitionAnalysis:
        regions = _regions_of_clusters(runs) if has_clusters else _regions_of_outputs(runs)
        analysis_of(regions).set_weights(runs.ensemble.weights)
        regions.setSeed(study.settings.seed or analysis_of(regions).settings.seed)
        if runs.records.holds("region settings", runs.key(*labels)):
            analysis_of(regions).settings = runs.records.latest("region settings")
        return regions

    regions = runs.cached("regions", build, *labels)
    analysis_of(regions).emulate = partial(emulated_outputs, study.frozen())
    return regions


def described_regions(study: StudyAnalysis) -> RegionTransitionAnalysis:
    """Return the region analysis, with a description of each behaviour in place of its number."""
    runs = study.runs
    regions = region_analysis(study)
    curves = study.runs.curves
    analysis = analysis_of(regions)
    labels = analysis.member_units()
    count = analysis.units().ordered_count
    members = analysis.members()
    by_unit = (np.flatnonzero((labels == unit) & ~members.failed) for unit in range(count))
    rows = np.concatenate([thin(unit_rows, _DESCRIBED_RUNS) for unit_rows in by_unit])
    if curves is not None and members.outputs is not None and members.outputs.classes:
        # A cluster has no unit if it is the commonest at no point.
        names = [curves.cluster_names()[int(text.split()[-1])] for text in members.outputs.classes]
    elif members.outputs is not None and members.outputs.classes:
        names = list(members.outputs.classes)
    elif curves is not None:
        domain = curves.curves.domain
        of_curves = runs.cached("traits", lambda: curve_traits(runs.read(rows), domain), rows.tobytes())
        names = group_names(of_curves, labels[rows], count)
    else:
        assert isinstance(runs.outputs, Table)
        table = with_class_flags(runs.outputs)
        # The range of a single output stands beside its name anyway.
        are_numbers = len(table.names) > 1 and not runs.outputs.categories
        columns = zip(table.values[rows].T, table.names, strict=True)
        traits = [Trait(column, name, is_output=are_numbers) for column, name in columns]
        names = group_names(traits, labels[rows], count)
    analysis.described = labels.tobytes(), tuple(names)
    return regions


def _lend_emulators(study: StudyAnalysis, explorer: FocalPointExplorer) -> None:
    """Give an explorer the study's emulators, unless the user has added runs to it that those have not seen."""
    choice = analysis_of(explorer).predictors
    if len(choice.runs.points) != study.runs.ensemble.size:
        return
    for output, target in enumerate(model_of(study).targets[: len(choice.given)]):
        # An explorer that an earlier release pickled may have other components.
        if target.placed is None:
            continue
        tolerance = 1e-9 * choice.runs.spreads[output]
        if np.allclose(choice.runs.values[:, output], target.values, rtol=1e-6, atol=tolerance, equal_nan=True):
            choice.emulators.setdefault(output, target.placed)


def focal_explorer(study: StudyAnalysis) -> FocalPointExplorer:
    def build() -> FocalPointExplorer:
        explorer = FocalPointExplorer(study.runs.inputs(), model_table(study))
        explorer.setSeed(study.settings.seed or analysis_of(explorer).settings.seed)
        return explorer

    explorer = study.runs.cached("focal", build)
    _lend_emulators(study, explorer)
    return explorer


def focal_curve(study: StudyAnalysis) -> tuple[Array, Array]:
    """Return the predicted curve, and five numbers at each time from the held-out errors of nearby runs' curves."""
    study.runs.require_curves()
    reduction = model_of(study).reduction
    focal = analysis_of(focal_explorer(study))
    assert reduction is not None
    if focal.runs.names[0] != model_of(study).targets[0].name:
        # An explorer that an earlier release pickled has plain components.
        reduction = study.runs.reduction()
    curve = reduction.lift(focal.prediction())
    residuals = np.column_stack([fit.residuals for fit in focal.fits.fits])
    known = np.isfinite(residuals).all(axis=1) & (np.arange(len(residuals)) < len(reduction.scores))
    rows, distances = focal.runs.search(known).nearest(focal.focal[None], focal.settings.residual_count)
    errors = study.runs.read(rows[0]) - reduction.lift((focal.runs.values - residuals)[rows[0]])
    weights = np.tile(softened(distances), (errors.shape[1], 1))
    return curve, curve + five_numbers(errors.T, weights).T
