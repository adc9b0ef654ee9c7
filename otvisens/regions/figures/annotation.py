"""The regions with the colours, names and notes that all their figures share."""

import math
from dataclasses import dataclass

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.text import format_numbers, percent, shorten
from otvisens.regions.analysis import RegionAnalysis
from otvisens.regions.figures.rulers import level_texts
from otvisens.regions.numerics.design import Grid
from otvisens.regions.numerics.partition import Partition
from otvisens.regions.numerics.predicted_grid import missed_units
from otvisens.regions.numerics.run_outputs import RunOutputs
from otvisens.regions.numerics.unit_predictor import UnitPredictor
from otvisens.support.arrays import Array
from otvisens.support.warn import listing

FAILED_COLOUR = "#000000"


@dataclass(frozen=True)
class AnnotatedPartition:
    """A partition, and the words and colours that describe it.

    `colours`, `names` and `captions` have an item per unit. A caption is the unit's range or label, and may be empty.
    `subject` ends a title by naming the outputs, and `subtitle` gives the surrogate's accuracy if there is one.
    `followers` are the inputs that move with others. The first `ordered_count` units are those of successful runs.
    """

    partition: Partition
    colours: list[str]
    names: list[str]
    captions: list[str]
    subject: str
    subtitle: str
    notes: list[str]
    followers: tuple[int, ...]
    ordered_count: int

    @property
    def is_described(self) -> bool:
        return self.names[0] != "Unit 0"

    def titled(self, title: str) -> str:
        return f"{title}\n{self.subtitle}" if self.subtitle else title

    def unit_text(self, unit: int) -> str:
        name = self.names[unit]
        caption = self.captions[unit]
        if not self.is_described:
            return f"{name}: {caption}" if caption else name
        if caption.startswith("Cluster"):
            return f"{caption}: {name}"
        return caption or name


def _range_text(values: Array) -> str:
    ends = np.array([values.min(), values.max()])
    width = np.ptp(ends)
    if width > 1e-9 * abs(ends[0]):
        digits = 4 if width < 0.2 * np.abs(ends).max() else 3
        return " to ".join(format_numbers(ends, digits))
    return format_numbers(ends[:1], 4)[0]


def _captions(analysis: RegionAnalysis) -> list[str]:
    """Return the label or the range of each unit of successful runs. Only a scalar output has a range."""
    members = analysis.members()
    units = analysis.units()
    outputs = members.outputs
    count = units.ordered_count
    if outputs is not None and outputs.classes:
        return [outputs.classes[int(outputs.values[row, 0, 0])] for row in units.representatives[:count]]
    if outputs is None or not outputs.is_scalar:
        return [""] * count
    labels = np.where(members.failed, -1, analysis.member_units())
    values = outputs.values[:, 0, 0]
    # Each unit is formatted on its own, or an outlier would round the others to zero.
    return [_range_text(values[labels == unit]) for unit in range(count)]


def _grid_notes(grid: Grid) -> list[str]:
    """Give the order of the categories, and the share of missing cells."""
    named = [axis for axis in grid.axes if axis.categories and len(axis.levels) > 1][:3]
    notes = []
    for axis in named:
        categories = listing(level_texts(axis, np.arange(len(axis.levels))), 8)
        notes.append(shorten(f"{axis.name}, from the left: {categories}.", 330, 6.5))
    missing = 1 - len(grid.keys) / math.prod(grid.shape)
    if missing:
        notes.append(f"{percent(missing)} of the grid has no run.")
    return notes


def _first_four(items: list[str]) -> str:
    text = ", ".join(items[:4])
    if len(items) > 4:
        text += f" and {len(items) - 4} more"
    return text


def _surrogate_notes(predictor: UnitPredictor, grid: Grid, missed: list[str]) -> list[str]:
    """Say what a predicted grid leaves out or extrapolates."""
    names = [axis.name for axis in grid.axes]
    leaders_of = {follower.column: follower.leaders for follower in predictor.followers}
    held = [
        f"{shorten(axis.name, 70, 6.5)} = {level_texts(axis, np.array([0]))[0]}"
        for k, (axis, design_axis) in enumerate(zip(grid.axes, predictor.axes, strict=True))
        if len(axis.levels) == 1 and len(design_axis.levels) > 1 and k not in leaders_of
    ]
    moving = [f"{names[k]} with {listing((names[j] for j in leaders), 2)}" for k, leaders in leaders_of.items()]
    lists = {
        "Mostly missed by the grid": missed,
        "Held": held,
        "Moving together": moving,
        "Correlated, so partly extrapolated": list(predictor.correlated_names),
    }
    return [f"{heading}: {_first_four(items)}." for heading, items in lists.items() if items]


def _subject(outputs: RunOutputs | None) -> str:
    if outputs is None or outputs.classes:
        return ""
    names = outputs.layout.names
    if len(names) == 1 or len("".join(names)) < 12:
        return f" of {', '.join(names)}"
    return f" of {len(names)} outputs"


def _require_transitions(partition: Partition, is_predicted: bool) -> None:
    if len(partition.transitions):
        return
    if is_predicted:
        cause = "the surrogate's grid lies in one unit: raise setGridSize(), or take the logarithm of a skewed output"
    elif len(set(partition.region_units.tolist())) == 1:
        cause = "all runs are in one unit: check that the output varies, and that setUnitNumber() is at least 2"
    else:
        cause = "no two runs of different units are neighbours: fill the grid's missing cells"
    raise ValueError(f"there is no transition to draw, because {cause}")


def annotate(analysis: RegionAnalysis) -> AnnotatedPartition:
    """Return what the figures need from an analysis. Raise, with the cause, if it has no transition to draw."""
    partition = analysis.partition()
    units = analysis.units()
    predictor = analysis.unit_predictor()
    _require_transitions(partition, predictor is not None)
    has_failed = units.count > units.ordered_count
    colours = palette.to_hex(palette.map_rgb("plasma", np.linspace(0.12, 0.93, units.ordered_count)))
    names = [f"Unit {unit}" for unit in range(units.ordered_count)]
    captions = _captions(analysis)
    described_labels, descriptions = analysis.described
    if descriptions and described_labels == analysis.member_units().tobytes():
        names = [*descriptions, "Failed"][: units.count]
        captions = ["" if caption == name else caption for name, caption in zip(names, captions, strict=False)]
    elif has_failed:
        names.append("Failed")
    if has_failed:
        colours = [*colours, FAILED_COLOUR]
        captions.append("")
    notes = _grid_notes(partition.grid)
    subtitle = ""
    if predictor is not None:
        missed = missed_units(units, partition.units, analysis.site_weights())
        missed_names = [names[unit].replace("Unit", "unit") for unit in missed]
        notes += _surrogate_notes(predictor, partition.grid, missed_names)
        subtitle = f"On a surrogate, right for {percent(predictor.accuracy)} of held-out runs"
    if not analysis.is_significant():
        subtitle = "No better than chance: these regions may be noise"
    return AnnotatedPartition(
        partition=partition,
        colours=colours,
        names=names,
        captions=captions,
        subject=_subject(analysis.members().outputs),
        subtitle=subtitle,
        notes=notes,
        followers=() if predictor is None else tuple(follower.column for follower in predictor.followers),
        ordered_count=units.ordered_count,
    )
