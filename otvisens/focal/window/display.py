"""What the focal window shows: its axes, its guides, its highlighted runs and its Pareto front."""

from dataclasses import dataclass, field

from otvisens.data.selection import Selection, as_mask
from otvisens.focal.analysis import FocalAnalysis
from otvisens.support.arrays import Mask

MOST_INPUTS = 12
_MOST_OUTPUTS = 6
_MOST_AREAS = 4


@dataclass
class Display:
    """`inputs` and `outputs` are the axes of the two scatter plots. `leading` are the inputs on the parallel axes.

    `objectives` holds 1 for each output to maximise, and -1 for each to minimise. `predicted` is the output that the
    menu of predictors acts on, or None for all.
    """

    inputs: list[int]
    outputs: list[int]
    leading: list[int]
    output_count: int
    guides: set[str] = field(default_factory=lambda: {"Areas", "Boxes"})
    areas: list[int] = field(default_factory=list)
    zoom: bool = False
    selection: Selection | None = None
    objectives: dict[int, float] = field(default_factory=dict)
    predicted: int | None = None

    def parallel_columns(self) -> tuple[list[int], list[int]]:
        """Return the inputs and the outputs of the parallel axes, which include those of the scatter plots."""
        first_outputs = range(min(self.output_count, _MOST_OUTPUTS))
        return sorted({*self.leading, *self.inputs}), sorted({*first_outputs, *self.outputs})

    def area_outputs(self) -> list[int]:
        if self.areas:
            return self.areas
        plotted_first = dict.fromkeys([*self.outputs, *range(self.output_count)])
        return list(plotted_first)[:_MOST_AREAS]

    def highlighted(self, size: int) -> Selection | None:
        """Return the selection among `size` runs, since runs may have been added after it was made."""
        selection = self.selection
        return None if selection is None else Selection(selection.getIndices(), size, selection.getName())

    def front(self, analysis: FocalAnalysis) -> Mask | None:
        """Flag the Pareto front of the selected runs, or of all runs if none is selected. It needs an objective."""
        if not self.objectives:
            return None
        among = self.highlighted(analysis.size)
        return analysis.pareto_front(self.objectives, as_mask(among, analysis.size) if among else None)
