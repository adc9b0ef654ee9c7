"""The tables of the outputs, as the page shows them."""

from collections.abc import Iterator, Sequence

import numpy as np

from otvisens.sensitivity.estimate import Bounded
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.questions.indices import OutputResult, group_indices_of, measures_of, results_of
from otvisens.study.questions.leaders import ranking_of
from otvisens.study.questions.measure import measure_of
from otvisens.study.render import tables
from otvisens.study.render.report.blocks import Grid, Listing, Shaded
from otvisens.study.render.sentences.headlines import headline
from otvisens.study.render.tables import Cell
from otvisens.support.wording import percent_range, whole_percent

_OVERVIEW_INPUTS = 7
_OPEN_ROWS = 6


def overview(results: Sequence[OutputResult]) -> Grid:
    """Return a row for each output, with its headline and the shares of the inputs that matter most to any."""
    names = results[0].columns.shown_names
    rankings = list(map(ranking_of, results))
    shares = np.array([ranking.indices.value for ranking in rankings])
    shares[[not result.has_indices for result in results]] = np.nan
    known = np.nan_to_num(shares)
    shown = np.argsort(-known.max(axis=0) - known.mean(axis=0), kind="stable")[:_OVERVIEW_INPUTS]
    rows: list[list[Cell | Shaded]] = []
    for result, ranking, row in zip(results, rankings, shares, strict=True):
        cells = [
            Shaded("", 0.0) if np.isnan(share) else Shaded(f"{100 * share:.0f} %", float(share)) for share in row[shown]
        ]
        rows.append([f"{result.title} *" if ranking.is_of_ranks else result.title, *cells, headline(result, "it")])
    which = "input" if len(shown) == len(names) else "leading input"
    caption = f"Share of each output's variation that is due to each {which}"
    if any(ranking.is_of_ranks for ranking in rankings):
        caption += " (* by the order of the runs, as a few are extreme)"
    return Grid(caption, ["Output", *(names[k] for k in shown), "In short"], rows)


def _share(index: Bounded) -> Shaded:
    value = float(index.value)
    return Shaded(f"{whole_percent(value)} ({percent_range(float(index.lower), float(index.upper))})", value)


def _readable(results: Sequence[OutputResult], measures: Sequence[Bounded]) -> Grid:
    header = ["Output", "Input", "On its own", "With interactions", "Fair share"]
    if any(result.heavy_tail is not None for result in results):
        header.append("By the order of the runs")
    rows: list[list[Cell | Shaded]] = []
    for result, found in zip(results, measures, strict=True):
        names = result.columns.shown_names
        for k in ranking_of(result).order[: max(200 // len(results), 3)]:
            rows.append([result.name, names[k], *(_share(found[kind, k]) for kind in range(len(header) - 2))])
    first = 0 if len(results) > 1 else 1
    caption = "Shares of the variance, with their 95 % intervals"
    return Grid(caption, header[first:], [row[first:] for row in rows], len(rows) <= _OPEN_ROWS)


def statistics(study: StudyAnalysis) -> Iterator[Listing]:
    measures = [measure_of(study, position) for position in study.positions if study.has_values(position)]
    if len(measures) > 1:
        yield Listing("Statistics of the outputs", tables.statistics_table(measures))


def indices(study: StudyAnalysis) -> Iterator[Listing]:
    results = results_of(study)
    answered = [result for result in results if result.has_indices]
    if not answered:
        yield Listing("Elementary effects", tables.effect_table([result for result in results if not result.obstacle]))
        return
    measures = [measures_of(study, result.position) for result in answered]
    yield Listing("Sensitivity indices", tables.index_table(answered, measures), _readable(answered, measures))
    if groups := study.settings.groups:
        found = [group_indices_of(study, result.position, groups) for result in answered]
        yield Listing("Indices of the groups of inputs", tables.group_table(answered, list(groups), found))
