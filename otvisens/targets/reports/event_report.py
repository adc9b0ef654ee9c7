"""An event's findings, figures and tables, as a script and a report get them."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import openturns as ot

from otvisens.browser.payload import Description
from otvisens.browser.runs import Group
from otvisens.graphics.backends.to_graph import to_graph, to_grid
from otvisens.graphics.canvas import page_size
from otvisens.graphics.marks import SINGLE_SIZE, Scene
from otvisens.study.render import tables
from otvisens.study.render.report.asked import ReportedTarget
from otvisens.study.render.report.blocks import Block, Listing, Picture, Sentences
from otvisens.study.render.tables import Cell, DataTable
from otvisens.targets.events import sentences
from otvisens.targets.events.analysis import EventTarget
from otvisens.targets.events.summary import odds_of, variance_shares
from otvisens.targets.figures import event_figures
from otvisens.targets.figures.inputs import inputs_grid

_MOST_DRAGGED = 4


def findings_of(target: EventTarget) -> list[str]:
    odds = odds_of(target)
    names = target.study.plan().names
    drivers = []
    if target.has_sample():
        output = target.model().gauges[0].title
        drivers = sentences.driver_sentences(names, target.indices(), variance_shares(target), output)
    return [
        sentences.probability_sentence(odds),
        *sentences.doubt_sentences(odds),
        *drivers,
        *sentences.way_sentences(target.parts()),
        *sentences.basis_sentences(odds),
    ]


def movable_limits(target: EventTarget) -> list[int]:
    return [k for k, limit in enumerate(target.event.limits) if limit.category is None][:_MOST_DRAGGED]


def _headline(target: EventTarget) -> str:
    odds = odds_of(target)
    drivers = sentences.driver_sentences(target.study.plan().names, target.indices(), None, "")
    return " ".join([sentences.probability_sentence(odds), *(sentences.doubt_sentences(odds) or drivers)[:1]])


def _tables(target: EventTarget) -> list[DataTable]:
    odds = odds_of(target)
    indices = target.indices()
    text = sentences.event_text(odds.event, odds.extremes)
    found = odds.probability
    answer: list[Cell] = [text, found.value, found.lower, found.upper, "yes" if found.is_bound else "no", odds.inside]
    by_input = zip(target.study.plan().names, tables.as_rows(indices).tolist(), strict=True)
    ways: list[list[Cell]] = [
        [text, part.share, part.rule.text, part.rule.coverage, part.rule.density]
        for part in target.parts()
        if part.rule is not None
    ]
    return [
        DataTable("events", ["event", "probability", "lower", "upper", "is a bound", "runs in it"], [answer]),
        DataTable(
            "event_indices",
            ["event", "input", *tables.column_names(tables.SOBOL_MEASURES)],
            [[text, name, *row] for name, row in by_input if target.has_sample()],
        ),
        DataTable("event_ways", ["event", "share", "rule", "coverage", "probability within"], ways),
    ]


def _picture(scene_of: Callable[[], Scene], reading: str) -> Picture:
    def draw() -> ot.Graph:
        return to_graph(scene_of())

    return Picture(draw, reading, "half")


def _blocks(target: EventTarget) -> Iterator[Block]:
    yield Sentences(findings_of(target))
    for position in movable_limits(target)[:1]:
        reading = "The probability for other values of the limit. Where the band opens, the runs no longer tell."
        yield _picture(partial(event_figures.exceedance_scene, target, position, SINGLE_SIZE), reading)
    if not target.has_sample():
        return
    reading = "Each input's fair share in whether the event happens, beside its share of the variance."
    yield _picture(partial(event_figures.indices_scene, target, page_size("")), reading)
    for pair in event_figures.leading_planes(target):
        reading = "The border of the event. Runs have other values of the other inputs, so they may lie on either side."
        yield _picture(partial(event_figures.plane_scene, target, pair, SINGLE_SIZE), reading)
    reading = "The values that each input has when the event happens, over those that it has in general."
    yield Picture(lambda: to_grid(inputs_grid(target)), reading, "whole")
    captions = ("The probability", "The indices of the event", "The ways")
    for caption, table in zip(captions, _tables(target), strict=True):
        yield Listing(caption, table, is_folded=True)


def _groups(target: EventTarget) -> list[Group]:
    return [Group("Limits", sentences.event_text(target.event), target.runs_inside())]


def _limit_view(target: EventTarget, position: int) -> Description:
    """A run is in the event if it `always` is, or if it passes this limit and the `others` allow it."""
    model = target.model()
    curve = target.exceedance(position)
    limit = target.event.limits[position]
    gauge = model.gauges[position]
    margins = [np.nan_to_num(found, nan=-np.inf) for found in model.run_margins]

    def inside_if(margin: float) -> np.ndarray:
        changed = [np.full(len(found), margin) if k == position else found for k, found in enumerate(margins)]
        return np.asarray(target.event.joined(changed) >= 0)

    return {
        "title": gauge.title,
        "words": limit.words,
        "extreme": gauge.extreme,
        "hasOthers": len(target.event.limits) > 1,
        "side": limit.side,
        "isStrict": limit.is_strict,
        "bound": limit.bound,
        "values": np.asarray(gauge.values, dtype=float),
        "always": inside_if(-1.0),
        "others": inside_if(1.0),
        "bounds": curve.bounds,
        "probabilities": curve.values,
        "lower": curve.lower,
        "upper": curve.upper,
    }


def reported(target: EventTarget) -> ReportedTarget:
    def limits() -> list[Description]:
        return [_limit_view(target, k) for k in movable_limits(target) if len(target.exceedance(k).bounds) > 1]

    return ReportedTarget(
        "Will it pass the limit?",
        target.study,
        partial(_headline, target),
        partial(_blocks, target),
        partial(_tables, target),
        partial(_groups, target),
        limits,
    )
