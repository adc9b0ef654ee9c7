"""What the user must know of the runs of a study, and of the model that it hands out."""

from collections.abc import Iterator, Sequence

import numpy as np

from otvisens.data.designs.recognise import recognise_design
from otvisens.data.meaning.notes import Note
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.emulation import aligned_quality, chaos_of, shares_by_output
from otvisens.study.quantities.parts import notes_of
from otvisens.study.questions.design import design_of, few_by_weight
from otvisens.study.questions.indices import OutputResult, outputs_of
from otvisens.study.render.sentences.design import few_runs_sentence
from otvisens.study.render.sentences.outputs import refusal_clause
from otvisens.study.render.sentences.reading import note_sentences
from otvisens.support.arrays import Array
from otvisens.support.warn import counted, warn
from otvisens.support.wording import agreed, joined

# A chaos that strays from the emulator by more than this share of the variance is not as good as the study states.
_MOST_GAP = 0.03
# A point is near the runs if it is within this share of their range.
_NEAR = 0.1
_MOST_WARNINGS = 8


def warn_of_runs(study: StudyAnalysis, said: Sequence[Note] = ()) -> None:
    """Warn of columns in doubt, of numbers that were taken for failures, and of weights that leave few runs."""
    known = {(note.kind, note.name) for note in said}
    notes = [note for note in notes_of(study) if note.is_doubt or note.kind in ("failed value", "empty")]
    sentences = note_sentences([note for note in notes if (note.kind, note.name) not in known])
    weights = study.runs.ensemble.weights
    few = None if weights is None else few_by_weight(weights)
    if few is not None and not _fills_grid(study):
        sentences.append(few_runs_sentence(few))
    for sentence in sentences[:_MOST_WARNINGS]:
        warn(sentence.removesuffix("."))


def _fills_grid(study: StudyAnalysis) -> bool:
    """The weights of a quadrature may be as uneven as they like."""
    if (inputs := study.runs.ensemble.inputs) is None:
        return False
    points = inputs.values[study.runs.ensemble.finite_inputs()]
    points = points[:, np.ptp(points, axis=0) > 0] if len(points) else points[:, :0]
    return recognise_design(points, np.zeros(points.shape[1], dtype=bool)).fills_grid


def warn_of_model(study: StudyAnalysis, of_quality: bool = True) -> None:
    """Intervals allow for a poor quality, so that is no doubt about them."""
    doubts = []
    poor = []
    for output, analysis in zip(outputs_of(study), study.outputs(), strict=True):
        if output.obstacle not in (None, "constant"):
            doubts.append(f"{output.name} is only predicted by its mean, because {refusal_clause(output)}")
        elif of_quality:
            quality = aligned_quality(study) or analysis.quality
            if quality < study.settings.least_quality:
                poor.append(f"{quality:.2f} for {output.name}")
    if poor:
        doubts.append(f"the metamodel's Q2 is only {joined(poor, most=4)}: see computePredictionInterval()")
    if design_of(study).kind == "OneAtATime":
        doubts.append("the runs move one input at a time, so a prediction where several move cannot be trusted")
    if doubts:
        warn("; ".join(doubts[-4:]))


def _unseen_clauses(study: StudyAnalysis, points: Array) -> Iterator[str]:
    plan = study.plan()
    names = plan.inputs.names
    known = plan.inputs.values[study.runs.usable()]
    if not len(known):
        return
    lowest = known.min(axis=0)
    highest = known.max(axis=0)
    margins = _NEAR * (highest - lowest) + 1e-9 * np.abs(highest)
    beyond = (points < lowest - margins) | (points > highest + margins)
    constants = [aside.column for aside in plan.set_aside if aside.reason == "constant"]
    if moved := [names[k] for k in constants if beyond[:, k].any()]:
        yield f"the runs have only one value of {joined(moved)}, so the intervals allow for no effect of another"
    if count := int(beyond[:, plan.kept].any(axis=1).sum()):
        which = joined((names[k] for k in plan.kept if beyond[:, k].any()), most=4)
        yield (
            f"{counted(count, 'point')} of {len(points):,} {agreed(count, 'lies', 'lie')} well beyond the successful "
            f"runs in {which}, where the intervals hold only if the model goes on as it does within them"
        )
    for aside in plan.set_aside:
        original = aside.original
        if original is None or original in plan.inputs.categories:
            continue
        order = np.argsort(known[:, original])
        expected = np.interp(points[:, original], known[order, original], known[order, aside.column])
        strays = np.abs(points[:, aside.column] - expected) > margins[aside.column]
        if strays[~beyond[:, original]].any():
            yield f"{names[aside.column]} follows {names[original]} in every run, so it is not read where it does not"


def warn_of_unseen_values(study: StudyAnalysis, points: Array) -> None:
    if clauses := list(_unseen_clauses(study, points)):
        warn("; ".join(clauses[:3]))


def warn_of_chaos(study: StudyAnalysis) -> None:
    gaps = shares_by_output(study, chaos_of(study).gaps)
    clauses = []
    for output, analysis, gap in zip(outputs_of(study), study.outputs(), gaps, strict=True):
        if not output.obstacle and gap > _MOST_GAP:
            clauses.append(f"about {analysis.quality - gap:.2f} for {output.name}, against {analysis.quality:.2f}")
    if clauses:
        warn(f"no polynomial chaos follows this model well: its Q2 is {joined(clauses, most=3)}. Prefer getMetaModel()")
    if study.setting().is_weighted or any(output.sampling.law == "strayed from" for output in outputs_of(study)):
        warn(
            "the chaos has the distribution of the runs, each counting alike, so the means and the Sobol' indices that "
            "OpenTURNS reads from it are not those of the study"
        )


def stated_quality(results: Sequence[OutputResult]) -> float:
    """Return the mean Q2, and warn if that of some outputs is of their ranks."""
    known = [result for result in results if not result.obstacle]
    if on_ranks := [f"{result.quality:.2f} for {result.name}" for result in known if result.rank_quality is not None]:
        warn(
            f"a few extreme runs defeat every surrogate, so this Q2 is of the order of the runs: "
            f"that of the values is {joined(on_ranks, most=3)}"
        )
    return float(np.mean([result.stated_quality for result in known])) if known else np.nan
