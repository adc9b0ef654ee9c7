"""A calibration's figures and tables, as a report gets them."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from otvisens.browser.runs import Group
from otvisens.graphics.backends.to_graph import to_graph, to_grid
from otvisens.study.render.report.asked import ReportedTarget
from otvisens.study.render.report.blocks import Block, Listing, Picture, Sentences
from otvisens.study.render.tables import Cell, DataTable
from otvisens.targets.calibration import sentences
from otvisens.targets.calibration.analysis import CalibrationTarget
from otvisens.targets.calibration.conflicts import conflict_of, outside_runs
from otvisens.targets.calibration.findings import doubts_of, findings_of, results_of
from otvisens.targets.calibration.learning import learning_of
from otvisens.targets.figures.inputs import inputs_grid
from otvisens.targets.figures.measurement_figures import informing_scene, measurements_grid

_CLOSEST = 10
_VERDICTS = {
    "pinned": "pinned down",
    "split": "separate values",
    "tied": "only in combination",
    "narrowed": "a little",
    "free": "free",
}


def _headline(target: CalibrationTarget) -> str:
    if (conflict := conflict_of(target)) is not None:
        return " ".join([sentences.conflict_sentence(conflict), *sentences.unit_sentences(outside_runs(target))[:1]])
    return " ".join([*results_of(target)[:2], *doubts_of(target)[:1]])


def _tables(target: CalibrationTarget) -> list[DataTable]:
    misses = np.full(len(target.comparison().items), np.nan)
    if target.has_sample():
        misses = target.posterior_fit().deviates[np.argmax(target.posterior_fit().log_likelihood)]
    measured: list[list[Cell]] = [
        [item.name, len(item.measurement.values), miss]
        for item, miss in zip(target.comparison().items, misses, strict=True)
    ]
    found = [DataTable("measurements", ["quantity", "values", "deviations from the best fit"], measured)]
    if not target.has_sample():
        return found
    learning = learning_of(target)
    names = target.study.plan().names
    inputs = [
        [name, _VERDICTS[learning.verdicts[k]], *learning.quantiles[k], learning.ratios[k]]
        for k, name in enumerate(names)
    ]
    informs = [
        [item.name, name, learning.informs[j, k]]
        for j, item in enumerate(target.comparison().items)
        for k, name in enumerate(names)
    ]
    return [
        DataTable(
            "calibrated_inputs",
            ["input", "what is learnt", "5 %", "median", "95 %", "share of the prior spread"],
            inputs,
        ),
        *found,
        DataTable("measurement_information", ["quantity", "input", "chance that the fit is spoilt"], informs),
    ]


def _blocks(target: CalibrationTarget) -> Iterator[Block]:
    yield Sentences(findings_of(target))
    yield Picture(lambda: to_grid(measurements_grid(target)), "The measurements over the runs.", "whole")
    if target.has_sample():
        reading = (
            "The values that each input may have, before and after the measurements, and the pairs that they link."
        )
        yield Picture(lambda: to_grid(inputs_grid(target)), reading, "whole")
    if target.has_sample() and len(target.comparison().items) > 1:
        reading = "A dark cell means that this measurement would notice another value of that input."
        yield Picture(lambda: to_graph(informing_scene(target)), reading, "half")
    captions = {"calibrated_inputs": "The inputs after calibration", "measurements": "The fit to each measurement"}
    yield from (Listing(captions[table.name], table) for table in _tables(target) if table.name in captions)


def _groups(target: CalibrationTarget) -> list[Group]:
    inside = target.runs_inside()
    if inside.sum() >= _CLOSEST:
        return [Group("Measurements", "Agree with them", inside)]
    closest = np.isin(np.arange(len(inside)), target.closest_runs()[:_CLOSEST])
    return [
        Group("Measurements", "Agree with them", inside),
        Group("Measurements", "Closest to them", closest, "not all agree"),
    ]


def reported(target: CalibrationTarget) -> ReportedTarget:
    return ReportedTarget(
        "What agrees with the measurements?",
        target.study,
        partial(_headline, target),
        partial(_blocks, target),
        partial(_tables, target),
        partial(_groups, target),
    )
