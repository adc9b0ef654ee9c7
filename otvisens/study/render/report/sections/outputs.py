"""The section on what drives each output. Outputs that are alike share their figures."""

from collections.abc import Iterator, Sequence
from functools import partial

from otvisens.study.analysis import StudyAnalysis
from otvisens.study.quantities.parts import parts_of
from otvisens.study.quantities.timing import timing_and_level
from otvisens.study.questions.indices import Output, OutputResult, results_of
from otvisens.study.questions.leaders import alike_groups, ranking_of
from otvisens.study.questions.measure import measure_of
from otvisens.study.questions.timing import Timing, telling_results, timing_of
from otvisens.study.questions.trends import trend_of
from otvisens.study.render.figures import graphs
from otvisens.study.render.findings import output_findings, time_findings
from otvisens.study.render.report.blocks import Block, Heading, Picture
from otvisens.study.render.report.sections import tables
from otvisens.study.render.sentences import headlines
from otvisens.study.render.sentences.timing import mixing_sentence, timing_sentence
from otvisens.support.wording import agreed, joined

_MOST_DRAWN_GROUPS = 8
_MOST_DRAWN_ALIKE = 6
# With more categories than this, most runs would be coloured as the others.
_MOST_STATES = 8


def distribution_picture(study: StudyAnalysis, position: int) -> Picture:
    reading = "The height of a bar is the share of the runs that fall there."
    return Picture(partial(graphs.distribution_graph, study, position), reading)


def _indices_picture(study: StudyAnalysis, output: Output) -> Picture:
    reading = "The farther right its marks, the more an input matters. The lines show how sure that is."
    steps = "The longer its bar or the farther its dot, the more a step of that input changes the output."
    return Picture(partial(graphs.output_graph, study, output.position), reading if output.has_indices else steps)


def _is_along_time(study: StudyAnalysis, output: Output) -> bool:
    return study.runs.curves is not None and study.runs.curves.has_curves and output.has_indices


def _along_time_picture(study: StudyAnalysis) -> Picture:
    reading = "The thicker its layer, the more of the variation an input causes at that point of the curves."
    return Picture(partial(graphs.along_time_graph, study), reading)


def summary_picture(study: StudyAnalysis) -> Picture:
    """Return the one picture that shows what drives the outputs."""
    results = telling_results(study)
    if len(results) == 1 and timing_of(study) is not None:
        return _indices_picture(timing_and_level(study)[0], results[0])
    if len(results) == 1 and _is_along_time(study, results[0]):
        return _along_time_picture(study)
    if len(results) == 1 or not any(result.has_indices for result in results):
        return _indices_picture(study, next(result for result in results_of(study) if not result.obstacle))
    reading = "Each cell is the share of an output's variation that is due to an input."
    return Picture(partial(graphs.outputs_graph, study), reading)


def _pictures(study: StudyAnalysis, result: OutputResult) -> Iterator[Picture]:
    if len(study.positions) > 1 or _is_along_time(study, result):
        yield _indices_picture(study, result)
    if not result.has_indices:
        return
    yield distribution_picture(study, result.position)
    if result.kind == "class":
        return
    categories = study.runs.inputs().categories
    kept = result.columns.kept
    telling = [k for k in ranking_of(result).leaders if len(categories.get(kept[k], ())) <= _MOST_STATES]
    if telling:
        reading = (
            "The same bars, coloured by the leading inputs. The more the colours part, the more those inputs decide."
        )
        yield Picture(partial(graphs.decomposition_graph, study, result.position, telling[:2]), reading)


def _trend_picture(study: StudyAnalysis, position: int, k: int) -> Picture:
    reading = (
        headlines.trend_sentence(trend_of(study, position, k)) or "On its own, it does not clearly move the average."
    )
    return Picture(partial(graphs.trends_graph, study, position, [k]), reading)


def _alike_blocks(study: StudyAnalysis, group: Sequence[OutputResult], is_drawn: bool) -> Iterator[Block]:
    """Outputs with the same drivers may still move in different ways, so each shows its own trend."""
    first, *others = group
    leaders = ranking_of(first).leaders
    verb = agreed(len(others), "has", "have")
    titles = joined((result.title for result in others), most=12)
    yield f"{titles} {verb} {'much the same drivers' if leaders else 'no clear driver either'}."
    if is_drawn and leaders and first.has_indices:
        yield from (_trend_picture(study, result.position, leaders[0]) for result in others[:_MOST_DRAWN_ALIKE])


def _group_blocks(
    study: StudyAnalysis, group: Sequence[OutputResult], is_drawn: bool, is_alone: bool
) -> Iterator[Block]:
    first = group[0]
    titles = [result.title for result in group]
    subject = joined(titles) if len(titles) <= 3 else f"{titles[0]} and {len(titles) - 1} outputs like it"
    yield Heading(headlines.headline(first, subject))
    main, *others = output_findings(study, [first], is_alone)
    if first.obstacle:
        yield main
        return
    yield f"{headlines.spread_sentence(measure_of(study, first.position))} {main}"
    yield from (*others, *time_findings(study))
    if is_drawn:
        yield from _pictures(study, first)
        if first.has_indices:
            for k in ranking_of(first).leaders[:3]:
                yield _trend_picture(study, first.position, k)
    if len(group) > 1:
        yield from _alike_blocks(study, group, is_drawn)
    curves = study.runs.curves
    if curves is not None and not curves.has_curves and first.has_indices:
        reading = "The share of the variation at each place that an input causes on its own, and the input that leads."
        yield Picture(partial(graphs.part_graph, study), reading, "whole")


def validation_pictures(study: StudyAnalysis) -> Iterator[Picture]:
    reading = "The shares rest on a surrogate. The closer the dots to the line, the better it predicts new runs."
    results = results_of(study)
    for group in alike_groups(results)[:_MOST_DRAWN_GROUPS]:
        result = results[group[0]]
        if result.has_indices and result.kind != "class" and not result.is_exact:
            yield Picture(partial(graphs.validation_graph, study, result.position), reading)


def cobweb_section(study: StudyAnalysis) -> Iterator[Block]:
    if study.has_inputs and len(study.runs.usable()):
        reading = "Each line joins the inputs and the outputs of one run. Where orange lines crowd, that input matters."
        yield Picture(partial(graphs.cobweb_graph, study), reading, "whole", 1.3, has_view=True)


def _timing_blocks(study: StudyAnalysis, timing: Timing, is_drawn: bool) -> Iterator[Block]:
    yield Heading(f"The timing and the level of {timing.title}")
    yield f"{timing_sentence(timing)} {mixing_sentence(timing)}"
    parts = timing_and_level(study)
    if not is_drawn:
        return
    for result, part in zip(timing.results, parts, strict=False):
        yield _indices_picture(part, result)
    of_timing = timing.results[0]
    if of_timing.has_indices:
        for k in ranking_of(of_timing).leaders[:1]:
            yield _trend_picture(parts[0], 0, k)


def outputs_section(study: StudyAnalysis) -> Iterator[Block]:
    parts = parts_of(study)
    if study.has_inputs and len(parts) > 1:
        results = telling_results(study)
        if any(result.has_indices for result in results):
            yield tables.overview(results)
    for place, part in enumerate(parts):
        yield from _part_blocks(part, place < _MOST_DRAWN_GROUPS, len(parts) == 1)


def _part_blocks(study: StudyAnalysis, is_drawn: bool, is_alone: bool) -> Iterator[Block]:
    if not study.has_inputs:
        positions = list(filter(study.has_values, study.positions))
        yield from (headlines.spread_sentence(measure_of(study, position)) for position in positions)
        yield from (distribution_picture(study, position) for position in positions[:_MOST_DRAWN_GROUPS])
        yield from tables.statistics(study)
        return
    if (timing := timing_of(study)) is not None:
        yield from _timing_blocks(study, timing, is_drawn)
        yield "The table below is of the whole curves, as they were given."
        yield from tables.indices(study)
        return
    results = results_of(study)
    groups = alike_groups(results)
    if is_alone and len(results) > 1 and any(result.has_indices for result in results):
        yield tables.overview([results[k] for group in groups for k in group])
    by_interest = sorted(groups, key=lambda group: (not ranking_of(results[group[0]]).leaders, -len(group)))
    for group in groups:
        has_room = is_drawn and group in by_interest[:_MOST_DRAWN_GROUPS]
        yield from _group_blocks(study, [results[k] for k in group], has_room, is_alone)
        if has_room and not is_alone and _is_along_time(study, results[group[0]]):
            yield _along_time_picture(study)
    yield from tables.statistics(study)
    yield from tables.indices(study)
