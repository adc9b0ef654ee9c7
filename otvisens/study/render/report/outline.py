"""The report's first screen, and which sections follow it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from otvisens.study.analysis import StudyAnalysis
from otvisens.study.quantities.parts import parts_of, quantities_of
from otvisens.study.questions.indices import outputs_of
from otvisens.study.render.key_findings import key_findings, obstacle_of
from otvisens.study.render.report.asked import ReportedTarget, headings_of
from otvisens.study.render.report.blocks import Block
from otvisens.study.render.report.linked_views import MOST_SHOWN_PARTS
from otvisens.study.render.report.sections import curves, methods, outputs, runs, views
from otvisens.support.warn import counted
from otvisens.support.wording import joined

OPENING = "Findings"
# The linked views that each section holds.
VIEWS = {
    "The curves": "runs",
    "The fields": "runs",
    "Explore the runs": "runs",
    "The other quantities": "others",
    "Will it pass the limit?": "thresholds",
    "Where the behaviour changes": "regions",
    "How the inputs act together": "shapes",
    "Around a central point": "focal",
}
# A reader opens these only to check something.
FOLDED = ("Methods", "How to repeat this report")


def subtitle(study: StudyAnalysis) -> str:
    box = study.runs.curves
    inputs = study.runs.ensemble.inputs
    what = counted(len(study.positions), "output")
    if box is not None:
        what = f"{'curves' if box.has_curves else 'fields'} of {study.runs.title(box.output_name)}"
    if len(parts_of(study)) > 1:
        names = [quantity.name for quantity in quantities_of(study)]
        what = f"{len(names):,} quantities: {joined(names, most=5)}"
    size = counted(study.runs.ensemble.size, "run")
    if inputs is None:
        return f"{size}, no inputs, {what}."
    given = counted(len(inputs.names), "input")
    return f"{size}, {given}, {what}. Ranges in brackets after a share are 95 % confidence intervals."


def opening_findings(
    study: StudyAnalysis, answers: StudyAnalysis | None, targets: Sequence[ReportedTarget]
) -> list[str]:
    """What the user has asked comes first, and takes the room of the least of the others."""
    return [*(target.headline() for target in targets), *key_findings(study, answers, len(targets))]


def _opening(study: StudyAnalysis, answers: StudyAnalysis | None, targets: Sequence[ReportedTarget]) -> Iterator[Block]:
    yield from opening_findings(study, answers, targets)
    if obstacle_of(study):
        return
    lead = answers or study
    if study.has_inputs and not all(output.obstacle for output in outputs_of(lead)):
        yield replace(outputs.summary_picture(lead), width="half")
    elif study.runs.curves is not None:
        yield replace(curves.bands_picture(study), has_view=False)
    else:
        position = next(filter(study.has_values, study.positions))
        yield replace(outputs.distribution_picture(study, position), width="half")


def outline(
    study: StudyAnalysis, answers: StudyAnalysis | None, command: str, targets: Sequence[ReportedTarget] = ()
) -> dict[str, Callable[[], Iterator[Block]]]:
    """Return what makes each section, by its heading. The first is the opening."""
    box = study.runs.curves
    sections = {OPENING: partial(_opening, study, answers, targets)}
    last = {"How to repeat this report": partial(methods.sources_section, study, command)}
    if obstacle_of(study):
        return {**sections, "The runs": partial(runs.files_section, study), **last}
    sections |= {heading: partial(target.blocks) for heading, target in zip(headings_of(targets), targets, strict=True)}
    if answers is not None:
        sections["Your questions"] = partial(outputs.outputs_section, answers)
    if box is not None:
        sections["The curves" if box.has_curves else "The fields"] = partial(curves.curves_section, study)
    else:
        sections["Explore the runs"] = partial(outputs.cobweb_section, study)
    others = [part for part in parts_of(study)[1:] if part.runs.curves is not None][:MOST_SHOWN_PARTS]
    if others:
        sections["The other quantities"] = partial(curves.other_curves_section, others)
    if study.has_inputs:
        sections["How much each input matters"] = partial(outputs.outputs_section, study)
        sections["Where the behaviour changes"] = partial(views.regions_section, study)
        sections["How the inputs act together"] = partial(views.effects_section, study)
        sections["Around a central point"] = partial(views.focal_section, study)
    elif any(part.runs.curves is None for part in parts_of(study)):
        sections["The outputs"] = partial(outputs.outputs_section, study)
    sections["The runs"] = partial(runs.runs_section, study)
    sections["Methods"] = partial(methods.methods_section, study)
    return {**sections, **last}
