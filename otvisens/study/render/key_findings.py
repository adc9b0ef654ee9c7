"""The three to five findings that open the report."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from otvisens.reduction.screening import MINIMUM_MEMBERS
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.quantities.parts import notes_of, parts_of, quantities_of
from otvisens.study.questions.convergence import sufficiency_of
from otvisens.study.questions.curves import anomalies_of, families_of
from otvisens.study.questions.design import design_of
from otvisens.study.questions.failures import failures_of
from otvisens.study.questions.indices import OutputResult, mesh_indices_of, result_of, results_of
from otvisens.study.questions.leaders import ranking_of
from otvisens.study.questions.measure import measure_of
from otvisens.study.questions.pairs import interacting_pairs, interaction_share
from otvisens.study.questions.timing import telling_results, timing_of
from otvisens.study.questions.trends import trend_of
from otvisens.study.render.findings import idle_finding, left_out_findings, time_findings
from otvisens.study.render.sentences import curves, design, headlines, many_outputs, outputs
from otvisens.study.render.sentences.convergence import sufficiency_sentence
from otvisens.study.render.sentences.reading import note_sentences
from otvisens.support.plain_messages import with_statement_flags
from otvisens.support.warn import counted

FEWEST_FINDINGS = 3
MOST_FINDINGS = 5
# A finding of this priority, or of a later one, says that nothing special was found.
_FILLER = 7
_MOST_TIMED = 3
_TELLING_GUESSES = ("failed value", "angle", "replicate", "switched off")


class _Finding(NamedTuple):
    """Those of the lowest priorities are kept. One without a text is none."""

    priority: int
    text: str


def obstacle_of(study: StudyAnalysis) -> str:
    """Return why there is nothing at all to analyse, or an empty text."""
    if study.runs.curves is None:
        return "" if any(map(study.has_values, study.positions)) else "none of them gave an output"
    if len(study.runs.usable()) < MINIMUM_MEMBERS:
        return f"fewer than {MINIMUM_MEMBERS} of them gave a whole curve"
    try:
        study.runs.curves.components()
    except ValueError:
        return "their curves are all the same"
    return ""


def _main_output(results: Sequence[OutputResult]) -> OutputResult:
    """Return the first output whose drivers are clear, preferring one that has no extreme runs."""

    def drawbacks(result: OutputResult) -> tuple[bool, bool, bool]:
        return bool(result.obstacle), not ranking_of(result).leaders, result.heavy_tail is not None

    return min(results, key=drawbacks)


def _drivers(results: Sequence[OutputResult], main: OutputResult) -> list[_Finding]:
    if len(results) > 3 and main.has_indices:
        return list(map(_Finding, (0, 1, 3), many_outputs.leader_sentences(results)))
    findings = []
    for result in results[:3]:
        text = headlines.driver_sentence(result) if result.has_indices else headlines.step_sentence(result)
        findings.append(_Finding(0, text))
    return findings


def _trends(study: StudyAnalysis, results: Sequence[OutputResult], main: OutputResult) -> Iterator[_Finding]:
    if main.has_indices:
        for priority, k in zip((2, 6), ranking_of(main).leaders, strict=False):
            yield _Finding(priority, headlines.trend_sentence(trend_of(study, main.position, k)))
    others = [result for result in results if result is not main and result.has_indices and ranking_of(result).leaders]
    for result in others[:2]:
        yield _Finding(6, headlines.trend_sentence(trend_of(study, result.position, ranking_of(result).leaders[0])))


def _with_inputs(study: StudyAnalysis) -> Iterator[_Finding]:
    """Yield findings in their order of reading. Details are of the leading outputs alone."""
    leading = results_of(study)
    results = telling_results(study)
    main = _main_output(leading)
    is_aligned = timing_of(study) is not None
    # The sentences on timing name their own drivers.
    unaligned = (quantity for quantity in quantities_of(study) if timing_of(quantity.part) is None)
    plain = [result_of(quantity.part, quantity.position) for quantity in unaligned]
    if plain:
        yield from _drivers(plain, _main_output(plain))
    if not is_aligned:
        yield from _trends(study, leading, main)
    if not main.has_indices and not main.obstacle:
        yield _Finding(1, f"These runs give no shares of the variation, because {outputs.refusal_clause(main)}.")
    if not is_aligned:
        for pairs in interacting_pairs(study, [main]).values():
            text = outputs.pairs_sentence(main, pairs, f" of the variation of {main.title}")
            yield _Finding(3 if interaction_share(main) > 0.1 else 5, text)
        if (box := study.runs.curves) is not None:
            for text in outputs.time_sentences(main, mesh_indices_of(study), box.curves.domain):
                yield _Finding(3, text)
    yield _Finding(4, idle_finding(study))
    if not main.obstacle:
        yield _Finding(5, headlines.spread_sentence(measure_of(study, main.position)))
    dependent = study.setting().dependence.pairs if main.has_indices else []
    cautions = list(many_outputs.caution_sentences(results, study.settings.least_quality, dependent))
    yield _Finding(1, " ".join(cautions[:2]))
    if (sufficiency := sufficiency_of(results)) is not None:
        priority = 6 if sufficiency.is_enough or cautions else 4
        yield _Finding(priority, sufficiency_sentence(sufficiency, design_of(study)))
    yield _Finding(1, outputs.curvature_sentence(main))
    yield _Finding(1, outputs.alias_sentence(main))
    if main.sampling.few_by_weight is not None:
        yield _Finding(0, design.few_runs_sentence(main.sampling.few_by_weight))
    else:
        yield _Finding(3 if design.is_worth_less(design_of(study)) else 9, design.design_sentence(design_of(study)))


def _of_answers(answers: StudyAnalysis) -> list[_Finding]:
    answered = [result for result in results_of(answers) if result.has_indices]
    if len(answered) > 2:
        texts = list(many_outputs.leader_sentences(answered, "answers to your questions"))
    else:
        texts = list(map(headlines.driver_sentence, answered))
    return [_Finding(0, text) for text in texts[:2]]


def _without_inputs(study: StudyAnalysis) -> list[_Finding]:
    positions = [position for position in study.positions if study.has_values(position)]
    return [_Finding(2, headlines.spread_sentence(measure_of(study, position))) for position in positions[:3]]


def _candidates(study: StudyAnalysis, answers: StudyAnalysis | None) -> Iterator[_Finding]:
    if answers is not None:
        yield from _of_answers(answers) if study.has_inputs else _without_inputs(answers)
    for part in [part for part in parts_of(study) if not obstacle_of(part)][:_MOST_TIMED]:
        yield from (_Finding(0, text) for text in time_findings(part))
    if study.has_inputs:
        yield from _with_inputs(study)
    else:
        yield from _without_inputs(study)
        runs = counted(study.runs.ensemble.size, "run")
        yield _Finding(9, f"The {runs} came without inputs, so nothing is said of causes.")
    if study.runs.curves is not None:
        families = families_of(study)
        anomalies = anomalies_of(study)
        yield _Finding(1 if families.names else 7, curves.families_sentence(families))
        yield _Finding(3 if len(anomalies.rows) else 8, curves.anomaly_sentence(anomalies))
    failures = max(map(failures_of, parts_of(study)), key=lambda of_part: of_part.count)
    if failures.count:
        yield _Finding(1, design.short_failure_sentence(failures))
    yield _Finding(1, " ".join(left_out_findings(study)))
    notes = notes_of(study)
    doubts = note_sentences([note for note in notes if note.is_doubt])
    yield _Finding(1, with_statement_flags(" ".join(doubts[:2])))
    guesses = note_sentences([note for note in notes if note.kind in _TELLING_GUESSES and not note.is_stated])
    yield _Finding(3, with_statement_flags(" ".join(guesses[:2])))


def key_findings(study: StudyAnalysis, answers: StudyAnalysis | None = None, taken: int = 0) -> list[str]:
    """`answers` is the study of the user's own questions of the curves, which come first.

    Some places may be `taken` by other findings.
    """
    if obstacle := obstacle_of(study):
        return [f"Nothing can be learnt from these runs, because {obstacle}."]
    found = [finding for finding in _candidates(study, answers) if finding.text]
    room = max(MOST_FINDINGS - taken, 2)
    first = sorted(range(len(found)), key=lambda k: found[k].priority)[:room]
    kept = [k for place, k in enumerate(first) if place < FEWEST_FINDINGS or found[k].priority < _FILLER]
    return [found[k].text for k in sorted(kept)]
