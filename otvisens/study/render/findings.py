"""All the findings of a study, and the doubts that its getters warn of."""

from collections.abc import Sequence

from otvisens.study.analysis import StudyAnalysis
from otvisens.study.quantities.parts import MOST_CURVES, left_out, notes_of, parts_of
from otvisens.study.questions.convergence import sufficiency_of
from otvisens.study.questions.design import design_of
from otvisens.study.questions.failures import failures_of
from otvisens.study.questions.indices import Output, OutputResult, all_results, mesh_indices_of, outputs_of, results_of
from otvisens.study.questions.pairs import interacting_pairs
from otvisens.study.questions.sources import checksums_of
from otvisens.study.questions.survivors import survivors_of
from otvisens.study.questions.timing import telling_results, timing_of
from otvisens.study.render.sentences import design, outputs
from otvisens.study.render.sentences.convergence import GRID_IS_ENOUGH, sufficiency_sentence
from otvisens.study.render.sentences.many_outputs import idle_sentence, left_out_sentences
from otvisens.study.render.sentences.reading import note_sentences
from otvisens.study.render.sentences.timing import mixing_sentence, survivors_sentence, timing_sentence
from otvisens.support.warn import warn
from otvisens.support.wording import joined

_MOST_DOUBTS = 4


def setting_findings(study: StudyAnalysis) -> list[str]:
    """Return what holds for all the outputs."""
    found = design_of(study)
    about_laws = design.sampling_sentences(outputs_of(study))
    if chosen := len(study.plan().chosen):
        about_laws = [design.chosen_sentence(chosen), *about_laws]
    return [design.design_sentence(found), *design.set_aside_sentences(found.columns), *about_laws]


def reading_findings(study: StudyAnalysis) -> list[str]:
    """Return what was made of the columns, the doubts first. A logarithmic scale matters only to steps."""
    has_steps = study.has_inputs and design_of(study).kind in ("Morris", "OneAtATime")
    notes = [note for note in notes_of(study) if has_steps or note.kind != "logarithmic"]
    return note_sentences(sorted(notes, key=lambda note: not note.is_doubt))


def sufficiency_findings(study: StudyAnalysis) -> list[str]:
    results = telling_results(study)
    found = sufficiency_of(results)
    if found is not None:
        return [sufficiency_sentence(found, design_of(study))]
    if any(result.has_indices and result.is_exact and result.fraction is None for result in results):
        return [GRID_IS_ENOUGH]
    return []


def time_findings(study: StudyAnalysis) -> list[str]:
    """Return what is to be said of curves that shift in time, or that stop early."""
    if (timing := timing_of(study)) is not None:
        return [timing_sentence(timing)]
    survivors = survivors_of(study)
    return [] if survivors is None else [survivors_sentence(survivors)]


def left_out_findings(study: StudyAnalysis) -> list[str]:
    return left_out_sentences(*left_out(study), MOST_CURVES)


def idle_finding(study: StudyAnalysis) -> str:
    """An input is idle only if it is so for every quantity, and for the timing and the level of each."""
    timings = filter(None, map(timing_of, parts_of(study)))
    return idle_sentence([*all_results(study), *(result for timing in timings for result in timing.results)])


def output_findings(study: StudyAnalysis, results: Sequence[OutputResult], is_alone: bool = True) -> list[str]:
    """Unless the outputs are all that the study has, nothing is said of idle inputs."""
    pairs = interacting_pairs(study, results)
    timing = timing_of(study)
    found = []
    for result in results:
        found += outputs.output_sentences(result, pairs.get(result.position), is_alone and timing is None)
        if timing is not None:
            found.append(mixing_sentence(timing))
        elif (curves := study.runs.curves) is not None:
            found += outputs.time_sentences(result, mesh_indices_of(study), curves.curves.domain)
    return found


def complete(study: StudyAnalysis) -> None:
    """Compute every record that the findings are made from."""
    for part in parts_of(study):
        if part.has_inputs:
            interacting_pairs(part, results_of(part))
            if part.runs.curves is not None:
                mesh_indices_of(part)
                timing_of(part)
        elif part.runs.curves is not None:
            part.runs.boxplot().run()
        failures_of(part)
    checksums_of(study)


def all_findings(study: StudyAnalysis) -> list[str]:
    parts = parts_of(study)
    about_outputs: list[str] = []
    about_failures: list[str] = []
    for part in parts:
        about_outputs += [*time_findings(part), *output_findings(part, results_of(part), len(parts) == 1)]
        if part is study or (part.runs.failed() != study.runs.failed()).any():
            about_failures += design.failure_sentences(failures_of(part), outputs_of(part))
    if len(parts) > 1 or timing_of(study) is not None:
        idle = idle_finding(study)
        if idle:
            about_outputs.append(idle)
    about_runs = [*left_out_findings(study), *about_failures, *setting_findings(study), *reading_findings(study)]
    return [*about_outputs, *sufficiency_findings(study), *about_runs]


def _doubts_of_variance(result: OutputResult, least_quality: float) -> list[str]:
    doubts = []
    if result.fraction is not None and result.fraction.aliases:
        doubts.append(outputs.alias_sentence(result))
    if curvature := outputs.curvature_sentence(result):
        doubts.append(curvature)
    if result.heavy_tail is not None:
        doubts.append(f"{outputs.heavy_tail_sentence(result)} Read its rank indices too.")
    if result.unexplained > 1 - least_quality:
        doubts.append(outputs.unexplained_sentence(result))
    return doubts


def warn_of_doubts(concerned: Sequence[Output], least_quality: float) -> None:
    """Warn once of all that a reader of these outputs' indices must know."""
    doubts = [outputs.refusal_sentence(output) for output in concerned if not output.has_indices]
    answered = [output for output in concerned if output.has_indices]
    copies = design.copy_clauses(answered[0].columns) if answered else []
    if copies:
        doubts.append(f"{joined(copies, most=3)}, so the first column stands for both and the duplicate has NaN.")
    for output in answered:
        doubts += [design.stated_law_sentence(output), design.dependence_sentence(output)]
        if output.sampling.few_by_weight is not None:
            doubts.append(design.few_runs_sentence(output.sampling.few_by_weight))
        if isinstance(output, OutputResult):
            doubts += _doubts_of_variance(output, least_quality)
    said = list(dict.fromkeys(filter(None, doubts)))
    if len(said) > _MOST_DOUBTS:
        said[_MOST_DOUBTS:] = ["The findings say more."]
    if said:
        warn(" ".join(said).removesuffix("."))
