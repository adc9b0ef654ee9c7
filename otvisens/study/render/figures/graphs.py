"""The graphs that the study and its report return."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import openturns as ot

from otvisens.boxplot.aligned import at_its_fairest, with_fair_anomalies
from otvisens.boxplot.figures.curve_figures import boxplot_scene, curves_scene
from otvisens.boxplot.figures.plane_figures import scores_scene
from otvisens.boxplot.figures.request import figure_request
from otvisens.data import checks
from otvisens.data.arguments import SelectionLike, Variables
from otvisens.data.convert import Table
from otvisens.focal.numerics.predictions import NeighbourFit
from otvisens.graphics import palette
from otvisens.graphics.backends.to_graph import to_graph, to_grid
from otvisens.graphics.canvas import canvas_size
from otvisens.graphics.charts.cobweb import cobweb_scene, input_axes
from otvisens.graphics.marks import CELL_SIZE, SINGLE_SIZE, Scene, SceneGrid, wrap_panels
from otvisens.graphics.text import shorten
from otvisens.sensitivity.setting import Setting
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.quantities.parts import parts_of
from otvisens.study.questions.convergence import convergence_of
from otvisens.study.questions.design import correlations_of
from otvisens.study.questions.indices import all_results, mesh_indices_of, output_of, outputs_of, result_of, results_of
from otvisens.study.questions.leaders import ranking_of
from otvisens.study.questions.measure import held_out_predictions, measure_of
from otvisens.study.questions.timing import telling_results
from otvisens.study.questions.trends import trend_of
from otvisens.study.render.figures import curve_figures, index_figures, matrices, plain_figures
from otvisens.study.render.figures.convergence_figure import convergence_scene
from otvisens.study.render.sentences.outputs import refusal_clause
from otvisens.study.views import links
from otvisens.support.public_object import analysis_of

_FEW_OUTPUTS = 5
_COBWEB_INPUTS = 9
_COBWEB_LINES = 600


def distribution_graph(study: StudyAnalysis, position: int) -> ot.Graph:
    measure = measure_of(study, position)
    table = study.runs.outputs
    if isinstance(table, Table) and measure.is_share:
        codes = table.values[measure.rows, position]
        return to_graph(
            plain_figures.classes_scene(table.names[position], table.categories[position], codes, measure.weights)
        )
    return to_graph(plain_figures.distribution_scene(measure))


def _drawn_setting(study: StudyAnalysis, position: int) -> Setting:
    if (output := output_of(study, position)).obstacle:
        raise ValueError(f"there is nothing to draw of {output.name}, because {refusal_clause(output)}")
    return study.outputs()[position].setting


def leading_inputs(study: StudyAnalysis, position: int, most: int) -> list[int]:
    """Return the inputs that clearly lead an output, or else the likeliest, among those that were kept."""
    _drawn_setting(study, position)
    ranking = ranking_of(result_of(study, position))
    return (ranking.leaders or ranking.order)[:most]


def drawn_inputs(study: StudyAnalysis, position: int, inputs: Variables | None, most: int) -> list[int]:
    """Return the inputs that the user named, or else the leading ones, as positions among those that were kept."""
    if inputs is None:
        return leading_inputs(study, position, most)
    plan = study.plan()
    chosen = checks.variable_indices(inputs, plan.inputs.names)
    if not chosen:
        raise ValueError("inputs is empty: name at least one")
    for k in chosen:
        if k not in plan.kept:
            raise ValueError(f"{plan.inputs.names[k]!r} was set aside, so it cannot be drawn")
    return [plan.kept.index(k) for k in chosen]


def trend_scene(study: StudyAnalysis, position: int, k: int, size: tuple[float, float] = SINGLE_SIZE) -> Scene:
    setting = _drawn_setting(study, position)
    return plain_figures.trend_scene(trend_of(study, position, k), setting, k, size)


def trends_graph(study: StudyAnalysis, position: int, inputs: Sequence[int]) -> ot.Graph | ot.GridLayout:
    if len(inputs) == 1:
        return to_graph(trend_scene(study, position, inputs[0]))
    scenes = [trend_scene(study, position, k, CELL_SIZE) for k in inputs]
    low = min(scene.bounds[2] for scene in scenes)
    high = max(scene.bounds[3] for scene in scenes)
    on_one_scale = [replace(scene, bounds=(*scene.bounds[:2], low, high)) for scene in scenes]
    column_count = 2 if len(scenes) in (2, 4) else 3
    return to_grid(wrap_panels("", on_one_scale, column_count))


def decomposition_graph(study: StudyAnalysis, position: int, inputs: Sequence[int]) -> ot.Graph:
    setting = _drawn_setting(study, position)
    return to_graph(plain_figures.decomposition_scene(measure_of(study, position), setting, inputs))


def validation_graph(study: StudyAnalysis, position: int) -> ot.Graph:
    _drawn_setting(study, position)
    result = result_of(study, position)
    measure = measure_of(study, position)
    predicted = held_out_predictions(study, position)
    is_of_ranks = result.rank_quality is not None
    return to_graph(plain_figures.validation_scene(measure, predicted, result.stated_quality, is_of_ranks))


def convergence_graph(study: StudyAnalysis, position: int) -> ot.Graph:
    _drawn_setting(study, position)
    return to_graph(convergence_scene(output_of(study, position), convergence_of(study, position)))


def cobweb_graph(study: StudyAnalysis) -> ot.Graph:
    """Draw the leading inputs and the separate outputs, with the runs that are highest in the first output."""
    inputs = study.runs.inputs()
    outputs = study.runs.outputs
    assert isinstance(outputs, Table)
    usable = np.isin(np.arange(len(inputs.values)), study.runs.usable())
    ranked = [result for result in results_of(study) if result.has_indices]
    leading = [result.columns.kept[k] for result in ranked for k in ranking_of(result).leaders]
    leading_first = list(dict.fromkeys([*leading, *range(len(inputs.names))]))
    shown = sorted(leading_first[:_COBWEB_INPUTS])
    axes = input_axes(inputs, shown, usable)
    for axis in input_axes(outputs, range(min(len(outputs.names), _FEW_OUTPUTS)), usable):
        axes.append(replace(axis, colour=palette.INK))
    first = outputs.values[:, 0]
    is_high = usable & (first >= np.quantile(first[usable], 0.75, method="higher"))
    name = f"Highest quarter of {outputs.names[0]}"
    if 0 in outputs.categories:
        is_high = usable & (first == 0)
        name = f"{outputs.names[0]} is {outputs.categories[0][0]}"
    return to_graph(cobweb_scene("Inputs and outputs", axes, usable, is_high, name, SINGLE_SIZE, _COBWEB_LINES))


def dependence_graph(study: StudyAnalysis) -> ot.Graph:
    return to_graph(matrices.dependence_scene(correlations_of(study)))


def along_time_graph(study: StudyAnalysis) -> ot.Graph:
    result = result_of(study, 0)
    domain = study.runs.require_curves().curves.domain
    scene = index_figures.stacked_scene(result, mesh_indices_of(study), domain, with_figures=False)
    return to_graph(replace(scene, title=f"What drives {shorten(result.name, 170, 12)}, along the curve"))


def outputs_graph(study: StudyAnalysis) -> ot.Graph:
    return to_graph(matrices.many_outputs_scene(telling_results(study)))


def output_graph(study: StudyAnalysis, position: int) -> ot.Graph:
    """Draw one output's indices with their intervals, or what its design gives in their place."""
    output = output_of(study, position)
    if output.obstacle:
        return to_graph(index_figures.refusal_scene(output, canvas_size()))
    if output.effects is not None:
        return to_graph(index_figures.steps_scene(output, output.effects))
    return to_graph(index_figures.intervals_scene(result_of(study, position)))


def indices_graph(study: StudyAnalysis, selection: SelectionLike | None = None) -> ot.Graph | ot.GridLayout:
    if len(parts_of(study)) > 1 and selection is None:
        results = all_results(study)
        if any(result.has_indices for result in results):
            if len(results) > _FEW_OUTPUTS:
                return outputs_graph(study)
            return to_graph(index_figures.outputs_scene(results))
    return part_graph(study, selection)


def aligned_graph(study: StudyAnalysis) -> ot.Graph:
    aligned = at_its_fairest(study.runs.require_curves())
    return to_graph(boxplot_scene(figure_request(aligned, SINGLE_SIZE, kind="Calibrated")))


def given_curves_graph(study: StudyAnalysis) -> ot.Graph:
    return to_graph(curves_scene(figure_request(study.runs.require_curves(), SINGLE_SIZE)))


def part_graph(study: StudyAnalysis, selection: SelectionLike | None = None) -> ot.Graph | ot.GridLayout:
    """Draw the indices of one part of a study."""
    curves = study.runs.curves
    count = len(study.positions)
    if not any(output.has_indices for output in outputs_of(study)) or (curves is None and count == 1):
        return output_graph(study, 0)
    if curves is None and count > _FEW_OUTPUTS:
        return outputs_graph(study)
    outputs = results_of(study)
    if curves is None:
        return to_graph(index_figures.outputs_scene(outputs))
    along = mesh_indices_of(study)
    domain = curves.curves.domain
    if not curves.has_curves:
        maps = index_figures.index_maps(outputs[0], along, domain)
        return to_grid(wrap_panels("", maps, 2 if len(maps) == 4 else 3))
    above = boxplot_scene(
        figure_request(with_fair_anomalies(curves), (CELL_SIZE[0] - 90, CELL_SIZE[1]), selection, "Calibrated")
    )
    return to_grid(SceneGrid("", [[above], [index_figures.stacked_scene(outputs[0], along, domain)]]))


def regions_graph(study: StudyAnalysis) -> ot.Graph:
    analysis = links.described_regions(study)
    curves = study.runs.curves
    if curves is None or not curves.has_curves or curves.cluster_count() == 1:
        return analysis.draw()
    times = curves.curves.domain.vertices[:, 0]
    labels = curves.cluster_labels()
    medians = np.array([curves.median(cluster) for cluster in range(curves.cluster_count())])
    return analysis.draw(representation=lambda member: curve_figures.thumbnail(times, medians, int(labels[member])))


def focal_curve_grid(study: StudyAnalysis) -> ot.GridLayout:
    curve, box = links.focal_curve(study)
    curves = study.runs.require_curves()
    if not curves.has_curves:
        return study.runs.boxplot().draw(newCurves=curve)
    focal = analysis_of(links.focal_explorer(study))
    request = figure_request(curves, CELL_SIZE, kind="Calibrated")
    labels = {"neighbours" if isinstance(fit, NeighbourFit) else fit.label for fit in focal.fits.fits}
    predictor = min(labels) if len(labels) == 1 else "several surrogates"
    source = f"Predicted by {shorten(predictor, 230, 12)}"
    remark = "Far from any run: do not trust it" if focal.is_far() else source
    title = f"The curve at the focal point\n{remark}"
    plane = scores_scene(replace(request, new_values=curve[None], new_labels=("Focal point",)))
    return to_grid(SceneGrid("", [[curve_figures.focal_curve_scene(request, curve, box, title), plane]]))
