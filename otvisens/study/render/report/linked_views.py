"""The four methods on one interactive page. A method that these runs do not allow gives way to a sentence."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from otvisens.boxplot.aligned import aligned_of, at_its_fairest, with_fair_anomalies
from otvisens.boxplot.analysis import BoxplotAnalysis
from otvisens.boxplot.page.held_values import HeldValues, held_values, summary_weights
from otvisens.boxplot.page.views import boxplot_groups, describe_boxplot, leading_summary
from otvisens.browser.page import Page
from otvisens.browser.payload import Description
from otvisens.browser.runs import Group, describe_runs, quarters
from otvisens.data.convert import Table
from otvisens.data.selection import as_mask
from otvisens.focal.page.predictors import PagePredictor
from otvisens.focal.page.views import describe_focal, describe_output
from otvisens.principal.page.views import describe_shapes
from otvisens.reduction.timing.aligned import AlignedReduction
from otvisens.regions.page.portraits import curve_portraits
from otvisens.regions.page.views import describe_regions, region_groups
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.emulation import aligned_quality, first_target, model_of
from otvisens.study.quantities.parts import parts_of
from otvisens.study.questions.failures import rules_of
from otvisens.study.questions.indices import outputs_of
from otvisens.study.render.key_findings import obstacle_of
from otvisens.study.render.report.asked import ReportedTarget
from otvisens.study.render.sentences.views import REFUSALS
from otvisens.study.views import links, suitability
from otvisens.study.views.shapes import principal_shapes, shapes_train
from otvisens.support.arrays import Array, IntArray, robust_spread
from otvisens.support.public_object import analysis_of
from otvisens.support.warn import already_said, counted, warn
from otvisens.support.wording import whole_percent

MOST_SHOWN_PARTS = 8
_MOST_RULES = 8
_RULED = ("Families", "Failed", "Behaviours", "Highest quarter")


def _rules(study: StudyAnalysis, groups: Sequence[Group]) -> list[Group]:
    found = []
    succeeded = ~study.runs.failed()
    wanted = [
        group for kind in _RULED for group in groups if kind in (group.heading, group.name) and group.members.any()
    ]
    for group in wanted[:_MOST_RULES]:
        placed = group.members[study.plan().rows]
        eligible_count = len(placed) if group.name == "Failed" else succeeded[study.plan().rows].sum()
        if not 0 < placed.sum() < eligible_count:
            continue
        target = f"the highest quarter of {group.name}" if group.heading == "Highest quarter" else f"“{group.name}”"
        for rule in rules_of(study, group.members)[:1]:
            finds = whole_percent(rule.coverage)
            right = whole_percent(rule.density)
            members = as_mask(rule.rows, len(succeeded))
            found.append(Group("Rules", rule.text, members, f"finds {finds} of {target}, and is right for {right}"))
    # A rule that several groups share is listed once, with the note of the first.
    by_text = {group.name: group for group in reversed(found)}
    return list(reversed(by_text.values()))


def _regions(study: StudyAnalysis, _: HeldValues | None) -> Description | str:
    if refusal := suitability.regions_refusal(study):
        return REFUSALS[refusal]
    analysis = analysis_of(links.described_regions(study))
    curves = study.runs.curves

    def portray(sides: Sequence[IntArray]) -> Description:
        assert curves is not None
        domain = curves.curves.domain
        titles = domain.names[0], study.runs.title(curves.output_name)
        return {"curves": curve_portraits(curves.values, domain.vertices[:, 0], titles, sides)}

    has_curves = curves is not None and curves.has_curves
    note = ""
    if suitability.has_sparse_regions(study):
        note = "The runs are sparse for this many inputs, so the borders are rough: the rules are surer."
    return describe_regions(analysis, portray if has_curves else None, note)


def _shapes(study: StudyAnalysis, _: HeldValues | None) -> Description | str:
    fit = suitability.outputs_with_shapes(study)
    if not fit:
        return REFUSALS["rough shapes"]
    if refusal := suitability.shapes_refusal(study, fit[0]):
        return REFUSALS[refusal]
    note = (
        f"They come from a surrogate that accounts for {whole_percent(1 - shapes_train(study).missed)} of the variance."
    )
    if any(map(suitability.has_linked_inputs, fit)):
        note += " They take the inputs as independent, so they include combinations that no run has."
    with already_said("shapes"):
        effects = analysis_of(principal_shapes(study))
    return describe_shapes(effects, [first_target(study, result.position) for result in fit], note)


def _aligned_prediction(study: StudyAnalysis) -> AlignedReduction | None:
    """Return how the focal point's curve is made, if that is from its timing and its level."""
    if not study.has_inputs or aligned_quality(study) is None:
        return None
    model = model_of(study)
    is_its_own = analysis_of(links.focal_explorer(study)).runs.names[0] == model.targets[0].name
    return model.reduction if is_its_own and isinstance(model.reduction, AlignedReduction) else None


def _curve_sets(study: StudyAnalysis) -> int:
    """Count the sets of curves or fields on the page. Curves that shift are there twice: as given, and aligned."""
    shown = [part for part in parts_of(study) if part.runs.curves is not None and not obstacle_of(part)]
    ensembles = [part.runs.require_curves() for part in shown[: 1 + MOST_SHOWN_PARTS]]
    return max(sum(1 if at_its_fairest(curves) is curves else 2 for curves in ensembles), 1)


def _held(study: StudyAnalysis, curves: BoxplotAnalysis) -> HeldValues:
    """Curves that shift are summed up by the time and the height of their landmark, and not at fixed times."""
    held = held_values(curves, _curve_sets(study))
    aligned = None if _aligned_prediction(study) is None else aligned_of(curves)
    if aligned is None:
        return held
    timing = aligned.timing
    columns = np.column_stack([aligned.values[:, timing.landmark], timing.landmark_times])
    names = f"{curves.output_name} at its {timing.feature}", f"Time of the {timing.feature}"
    return replace(held, summaries=Table(np.where(curves.members()[:, None], columns, np.nan), names))


def _lift(study: StudyAnalysis, held: HeldValues, count: int) -> tuple[Description, list[tuple[Array, float]]]:
    """Return how `count` scores make a curve, and for each summary its gains on the scores and its offset."""
    curves = study.runs.require_curves()
    places = held.places.reduction
    reduction = _aligned_prediction(study)
    alignment = None if reduction is None else curves.alignment()
    if reduction is None or alignment is None:
        mean = study.runs.reduction().mean
        modes = study.runs.reduction().modes[:count]
        summaries = [(modes @ weights, float(mean @ weights)) for weights in summary_weights(curves).values()]
        return {"mean": mean @ places, "modes": modes @ places}, summaries
    timing = reduction.timing
    level = reduction.level
    landmark = alignment.landmark
    modes = np.vstack([0 * timing.modes, level.modes])
    delays = np.vstack([timing.modes, 0 * level.modes])
    lift = {"mean": level.mean @ places, "modes": modes @ places}
    when = float(alignment.times[landmark] + timing.mean[landmark])
    summaries = [(modes[:, landmark], float(level.mean[landmark])), (delays[:, landmark], when)]
    return lift | {"delays": {"mean": timing.mean @ places, "modes": delays @ places}}, summaries


def _focal(study: StudyAnalysis, held: HeldValues | None) -> Description | str:
    if refusal := suitability.focal_refusal(study):
        return REFUSALS[refusal]
    analysis = analysis_of(links.focal_explorer(study))
    note = ""
    if any(suitability.has_linked_inputs(output) for output in outputs_of(study) if not output.obstacle):
        note = "Some inputs depend on each other in these runs, so moving one alone leads away from what they can tell."
    if held is None:
        return describe_focal(analysis, None, note)
    # The predictors give components, and the page shows what they mean for the curve.
    lift, summaries = _lift(study, held, len(analysis.runs.names))

    def describe_summaries(predictors: Sequence[PagePredictor]) -> Description:
        residuals = np.column_stack([predictor.residuals for predictor in predictors])
        held_out = (analysis.runs.values - residuals)[: len(held.values)]
        outputs = []
        for k, (gains, offset) in enumerate(summaries):
            values = held.summaries.values[:, k]
            spread = float(robust_spread(values[np.isfinite(values), None])[0]) or 1.0
            output = describe_output(k, predictors[0].label, values, values - offset - held_out @ gains, spread)
            outputs.append(output | {"gains": gains, "offset": offset})
        return {"outputs": outputs, "heldOut": held_out}

    return describe_focal(analysis, describe_summaries, note) | {"lift": lift}


_METHODS: dict[str, Callable[[StudyAnalysis, HeldValues | None], Description | str]] = {
    "regions": _regions,
    "shapes": _shapes,
    "focal": _focal,
}


def _method_views(study: StudyAnalysis, held: HeldValues | None) -> tuple[Description, list[str]]:
    """Return the views of the methods that these runs allow, and a sentence for each of the others."""
    views: Description = {}
    refusals: list[str] = []
    if not suitability.has_answers(study):
        return views, refusals
    for name, describe in _METHODS.items():
        try:
            found = describe(study, held)
        except ValueError as error:
            warn(f"a part of the linked views is left out: {error}")
            found = "Some views are left out, because these runs do not allow them."
        if isinstance(found, str):
            refusals.append(found)
        else:
            views[name] = found
    return views, refusals


def _written(study: StudyAnalysis) -> list[Description]:
    """Return the columns that an export cannot make from those on the page, each with its input if it is one."""
    runs = study.runs
    names = runs.inputs().names if runs.ensemble.inputs else ()
    written = {name: texts for name, texts in runs.written_columns().items() if tuple(texts) != runs.ensemble.labels}
    for mapped in runs.reading.maps:
        column = mapped.column
        given = runs.given_inputs().values[:, column]
        is_changed = not np.array_equal(given, runs.shown_inputs().values[:, column], equal_nan=True)
        if is_changed and column not in runs.inputs().categories:
            written.setdefault(names[column], [repr(value) if np.isfinite(value) else "" for value in given.tolist()])
    return [
        {"name": name, "texts": texts, "input": names.index(name) if name in names else None}
        for name, texts in written.items()
    ]


def _side_by_side(left: Table, right: Table) -> Table:
    categories = {**left.categories, **{len(left.names) + k: texts for k, texts in right.categories.items()}}
    return Table(np.hstack([left.values, right.values]), (*left.names, *right.names), categories)


def _other_parts(study: StudyAnalysis) -> tuple[list[Description], list[Table]]:
    """Return a view of each of the other curves or fields, and the columns that they and the numbers add."""
    views = []
    tables = []
    shown = 0
    for part in parts_of(study)[1:]:
        table = part.runs.outputs
        if isinstance(table, Table):
            tables.append(replace(table, names=tuple(map(part.runs.title, table.names))))
        elif shown < MOST_SHOWN_PARTS and not obstacle_of(part):
            curves = with_fair_anomalies(part.runs.require_curves())
            shown += 1
            held = held_values(curves, _curve_sets(study))
            aligned = at_its_fairest(curves)
            views.append(describe_boxplot(curves, held, with_planes=False))
            if aligned is not curves:
                views.append(describe_boxplot(aligned, held_values(aligned, _curve_sets(study)), with_planes=False))
            tables.append(held.summaries.without(range(1, len(held.summaries.names))))
    return views, tables


def study_page(study: StudyAnalysis, targets: Sequence[ReportedTarget] = ()) -> Page:
    runs = study.runs
    curves = study.runs.curves
    failed = study.runs.failed()
    views: Description = {}
    held = None if curves is None else _held(study, curves)
    if curves is None or held is None:
        assert isinstance(runs.outputs, Table)
        outputs = replace(runs.outputs, names=tuple(map(runs.title, runs.outputs.names)))
        groups = quarters(outputs, failed, runs.ensemble.weights)
    else:
        fair = with_fair_anomalies(curves)
        outputs = held.summaries
        views["boxplot"] = describe_boxplot(fair, held)
        groups = [*boxplot_groups(fair), *quarters(leading_summary(outputs), failed, runs.ensemble.weights)]
        if (aligned := at_its_fairest(curves)) is not curves:
            views["aligned"] = describe_boxplot(aligned, held_values(aligned, _curve_sets(study)), with_planes=False)
    others, beside = _other_parts(study)
    if others:
        views["others"] = others
    for table in beside:
        groups += quarters(table, failed, runs.ensemble.weights)
        outputs = _side_by_side(outputs, table)
    ensemble = curves.ensemble if curves else runs.ensemble
    refusals: list[str] = []
    if ensemble.inputs is not None and any(map(study.has_values, study.positions)):
        method_views, refusals = _method_views(study, held)
        views |= method_views
        if "regions" in views and not (curves and curves.cluster_count() > 1):
            groups += region_groups(analysis_of(links.described_regions(study)))
        groups += _rules(study, [*groups, Group("", "Failed", failed)])
        titled = replace(ensemble.inputs, names=tuple(map(runs.title, ensemble.inputs.names)))
        ensemble = replace(ensemble, inputs=titled)
    groups = [*(group for target in targets for group in target.groups()), *groups]
    if thresholds := [limit for target in targets for limit in target.limits()]:
        views["thresholds"] = thresholds
    shown = runs.shown_inputs().values if runs.reading.maps else None
    described = describe_runs(ensemble, outputs, failed, groups, shown) | {"written": _written(study)}
    views |= {"runs": described, "refusals": refusals}
    return Page(f"Study of {counted(ensemble.size, 'run')}", ensemble.size, views)
