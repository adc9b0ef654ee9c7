"""The sections of the regions, the shapes of the effects and the focal point. Each is left out if it would mislead."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np

from otvisens.graphics.text import format_numbers
from otvisens.principal.analysis import PrincipalAnalysis
from otvisens.principal.figures.sentences import LEAST_SHARE, joint_share, shape_sentence
from otvisens.principal.numerics.manifold import Manifold
from otvisens.principal.principal_manifold import PrincipalManifold
from otvisens.sensitivity.estimate import FIRST, TOTAL
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.emulation import first_target
from otvisens.study.questions.leaders import ranking_of
from otvisens.study.render import tables
from otvisens.study.render.figures import graphs
from otvisens.study.render.report.blocks import Block, Caution, Grid, Listing, Picture, Sentences
from otvisens.study.render.sentences.views import REFUSALS, behaviour_sentences, border_sentences, centre_sentence
from otvisens.study.views import links, suitability
from otvisens.study.views.behaviours import Behaviours, behaviours_of
from otvisens.study.views.centre import centre_of
from otvisens.study.views.shapes import principal_shapes
from otvisens.support.public_object import analysis_of
from otvisens.support.wording import whole_percent

_LEAST_INTERACTION = 0.02
_CURVE_READING = (
    "The line is the model's path as this input rises. Along the grey axis, the output's mean changes. "
    "Away from that axis, the other inputs come to act differently."
)
_MOST_DRAWN_OUTPUTS = 6


def _behaviour_listing(behaviours: Behaviours) -> Listing:
    table = tables.behaviour_table(behaviours)
    rows = []
    for cells, kind in zip(table.rows, behaviours.kinds, strict=True):
        rule = ["no simple rule", "", ""]
        if kind.rule is not None:
            rule = [kind.rule.text, whole_percent(kind.rule.coverage), whole_percent(kind.rule.density)]
        rows.append([*cells[:2], *rule])
    caption = "The behaviours, and the rule that best finds each"
    return Listing(
        caption,
        table,
        Grid(caption, ["Behaviour", "Runs", "Rule", "It finds", "It is right for"], rows, behaviours.are_sparse),
    )


def regions_section(study: StudyAnalysis) -> Iterator[Block]:
    if not suitability.has_answers(study):
        return
    if refusal := suitability.regions_refusal(study):
        yield REFUSALS[refusal]
        return
    behaviours = behaviours_of(study)
    regions = links.described_regions(study)
    yield behaviour_sentences(behaviours)
    yield Sentences(border_sentences(behaviours))
    if behaviours.has_rules:
        yield _behaviour_listing(behaviours)
    if behaviours.are_sparse:
        return
    if sum(size > 1 for size in regions.getGridSize()) > 1:
        reading = "The behaviours over the two inputs that change them most. R numbers the connected regions."
        yield Picture(regions.drawSlice, reading, "half", has_view=True)
    reading = "How far the behaviour moves when each input goes through its range."
    yield Picture(regions.drawInputShares, reading, "half", has_view=True)
    reading = "Each column is a behaviour, and each box a connected region of the inputs where it holds."
    yield Picture(partial(graphs.regions_graph, study), reading, "whole", 1.4, has_view=True)


def _telling_shapes(effects: PrincipalAnalysis, leaders: list[int], target: int) -> list[Manifold]:
    """Return the curves of the leading inputs and the surface of the pair that interacts most, if they say anything."""
    curves = [effects.manifold((k,), target) for k in leaders[:3]]
    surfaces = [effects.manifold(pair, target) for pair in combinations(sorted(leaders[:4]), 2)]
    shapes = [*curves, max(surfaces, key=joint_share)]
    return [shape for shape in shapes if joint_share(shape) >= LEAST_SHARE]


def effects_section(study: StudyAnalysis) -> Iterator[Block]:
    fit = [result for result in suitability.outputs_with_shapes(study) if len(ranking_of(result).leaders) > 1]
    if not fit or not suitability.has_answers(study):
        return
    best = fit[0]
    has_curves = study.runs.curves is not None
    interactions = np.sum(best.indices.value[TOTAL] - best.indices.value[FIRST])
    if not has_curves and not best.sampling.is_dependent and interactions < _LEAST_INTERACTION:
        yield "The runs show hardly any interaction: the effects of the inputs simply add up."
        return
    if refusal := suitability.shapes_refusal(study, best):
        yield REFUSALS[refusal]
        return
    effects = analysis_of(principal_shapes(study))
    target = first_target(study, best.position)
    # Whole curves differ most in their level, which would slant every shape alike and hide the interactions.
    if has_curves and effects.is_mostly_level(target):
        effects = effects.averaged()
    shapes = _telling_shapes(effects, [best.columns.kept[k] for k in ranking_of(best).leaders], target)
    yield Sentences([shape_sentence(shape) for shape in shapes])
    if best.sampling.has_failures:
        yield Caution("These figures include the inputs at which runs failed, where they show only a guess.")
    if suitability.has_linked_inputs(best):
        yield Caution("These figures take the inputs as independent, so they include combinations that no run has.")
    for shape in shapes:
        reading = _CURVE_READING
        if len(shape.input_grids) > 1:
            reading = "Where the cells twist or fan out, these two inputs interact."
        yield Picture(PrincipalManifold(shape).draw, reading, "half", has_view=True)


def focal_section(study: StudyAnalysis) -> Iterator[Block]:
    if not suitability.has_answers(study) or suitability.focal_refusal(study):
        return
    centre = centre_of(study)
    explorer = links.focal_explorer(study)
    yield centre_sentence(centre)
    if centre is None:
        return
    if study.runs.curves is not None:
        reading = "The prediction among the runs. Its own band comes from the errors made on the nearest runs."
        yield Picture(partial(graphs.focal_curve_grid, study), reading, "whole", has_view=True)
        return
    rows = [[title, *format_numbers(row, 4)] for title, row in zip(centre.titles, centre.predictions, strict=True)]
    table = tables.prediction_table(centre)
    yield Listing("Predictions there", table, Grid("Predictions there", table.header, rows, False))
    if len(centre.titles) > _MOST_DRAWN_OUTPUTS:
        return
    reading = "What a small rise of each input does there, in the output's own scale."
    yield Picture(explorer.drawSensitivities, reading, "half", has_view=True)
    yield Picture(
        explorer.drawParallelCoordinates,
        "The red line is that point and its predictions. Boxes come from the errors made on the nearest runs.",
        "half",
        has_view=True,
    )
