"""Four figures of the focal point on one page."""

from dataclasses import replace

from otvisens.data.arguments import SelectionLike
from otvisens.focal.analysis import FocalAnalysis
from otvisens.focal.figures.parallel_figure import parallel_scene
from otvisens.focal.figures.profile_figures import profile_scenes, sensitivity_scene
from otvisens.focal.figures.scatter_figures import input_scatter, output_scatter
from otvisens.focal.figures.snapshot import take_snapshot
from otvisens.graphics.marks import CELL_SIZE, SceneGrid


def overview(analysis: FocalAnalysis, selection: SelectionLike | None) -> SceneGrid:
    """Draw two scatter plots, the local effects and the parallel axes. A profile stands in for a missing scatter."""
    view = take_snapshot(analysis, selection=selection)
    free = analysis.free_inputs()
    inputs = analysis.leading_inputs(2, free if len(free) > 1 else None)
    outputs = list(range(len(analysis.runs.names)))
    profile = profile_scenes(view, inputs[:1], 0)[0]
    left = profile
    right = None
    if len(inputs) == 2:
        left = input_scatter(replace(view, guides=("Areas",)), (inputs[0], inputs[1]), outputs[:3], True, CELL_SIZE)
        right = profile
    if len(outputs) > 1:
        right = output_scatter(take_snapshot(analysis, ("Star",), selection), (0, 1), True, CELL_SIZE)
    parallel = parallel_scene(replace(view, guides=("Boxes",)), analysis.leading_inputs(4), outputs[:3], CELL_SIZE)
    effects = sensitivity_scene(
        view,
        analysis.slopes(),
        analysis.unsure_slopes(),
        analysis.leading_inputs(12),
        outputs[:4],
        (235.0, CELL_SIZE[1]),
    )
    return SceneGrid("", [[left, right], [effects, parallel]])
