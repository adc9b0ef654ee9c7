"""The train for the interactive page, which computes the shapes from it, and again whenever an input is fixed."""

from collections.abc import Sequence

import numpy as np

from otvisens.browser.page import Page
from otvisens.browser.payload import Description
from otvisens.graphics import palette
from otvisens.graphics.backends.to_browser import colour_ramp
from otvisens.principal.analysis import PrincipalAnalysis
from otvisens.principal.numerics.display_grid import DisplayGrid
from otvisens.principal.numerics.graph_indices import MAXIMUM_GRAPH_INPUTS
from otvisens.principal.numerics.scalar_train import ScalarTrain, compress, one_output
from otvisens.support.arrays import Array, IntArray
from otvisens.support.warn import listing
from otvisens.support.wording import whole_percent

_MOST_OUTPUTS = 12
_MOST_NODES = 65
# The train is cut by the first of these shares of its deviation that lets the shapes follow a slider.
_TOLERANCES = (3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1)
_MOST_FUNCTIONS = 16
_MOST_RANK = 20
_NOTABLE_LOSS = 0.005


def _light_train(analysis: PrincipalAnalysis, output: int) -> ScalarTrain:
    train = one_output(analysis.whole_train(), (output,), joint=False)
    for tolerance in _TOLERANCES:
        light = compress(train, tolerance)
        if all(len(core) <= _MOST_RANK and core.shape[1] <= _MOST_FUNCTIONS for core in light.cores):
            break
    return light


def _lost_share(train: ScalarTrain) -> float:
    """All the cores but the first are orthonormal, so that one holds the variance that is kept."""
    return 1 - float(np.sum(train.cores[0] ** 2)) if train.deviation else 0.0


def _kept_nodes(grid: DisplayGrid) -> IntArray:
    return np.unique(np.linspace(*grid.likely_ends, _MOST_NODES).round().astype(np.intp))


def _input(analysis: PrincipalAnalysis, variable: int, grid: DisplayGrid | None) -> Description:
    """An input that leads no output has no values, and can neither be shown nor fixed."""
    values = np.empty(0) if grid is None else grid.nodes[_kept_nodes(grid)]
    if variable in analysis.fixed:
        values = np.union1d(values, [analysis.fixed[variable]])
    return {
        "name": analysis.input_names()[variable],
        "colour": palette.input_colour(variable),
        "values": values,
        "categories": analysis.categories.get(variable),
    }


def _stated_indices(analysis: PrincipalAnalysis, output: int) -> Description | None:
    """A study has indices of its own, which the page shows as long as no input is fixed."""
    if analysis.known_indices is None or analysis.fixed:
        return None
    indices = analysis.graph_indices(output)
    return {
        "inputs": indices.variables,
        "first": indices.first,
        "total": indices.total,
        "second": indices.second,
        "superset": indices.superset,
    }


def _output(analysis: PrincipalAnalysis, output: int, train: ScalarTrain, values: Sequence[Array]) -> Description:
    """`tables` have each input's functions at its values."""
    axes = analysis.whole_train().axes
    tables = [axis.evaluate(nodes) @ basis for axis, nodes, basis in zip(axes, values, train.bases, strict=True)]
    return {
        "name": analysis.output_names()[output],
        "mean": train.mean,
        "deviation": train.deviation,
        "isMostlyLevel": analysis.is_mostly_level(output),
        "cores": [{"shape": core.shape, "values": core.astype(np.float32)} for core in train.cores],
        "tables": [table.astype(np.float32) for table in tables],
        "stated": _stated_indices(analysis, output) if train.deviation else None,
    }


def describe_shapes(analysis: PrincipalAnalysis, outputs: Sequence[int] | None = None, note: str = "") -> Description:
    analysis.run()
    outputs = range(len(analysis.output_names())) if outputs is None else outputs
    shown = outputs[:_MOST_OUTPUTS]
    notes = [note]
    if len(shown) < len(outputs):
        notes.append(f"The first {_MOST_OUTPUTS} of {len(outputs)} outputs are shown.")
    count = len(analysis.input_names())
    model_inputs, _ = analysis.source_names()
    time = count - 1 if count > len(model_inputs) else None
    offered = {k for output in shown for k in analysis.leading_inputs(MAXIMUM_GRAPH_INPUTS, output)}
    offered |= {*analysis.fixed, *range(len(model_inputs), count)}
    inputs = [_input(analysis, k, analysis.grid(k) if k in offered else None) for k in range(count)]
    values = [np.asarray(described["values"]) for described in inputs]
    trains = [_light_train(analysis, output) for output in shown]
    lost = max(map(_lost_share, trains))
    if lost > _NOTABLE_LOSS:
        notes.append(f"To answer at once, this page leaves out up to {whole_percent(lost)} of the variance.")
    return {
        "inputs": inputs,
        "outputs": [_output(analysis, output, train, values) for output, train in zip(shown, trains, strict=True)],
        "time": time,
        "fixed": [[k, int(values[k].searchsorted(value))] for k, value in analysis.fixed.items()],
        "colours": colour_ramp("viridis", 16),
        "note": " ".join(filter(None, notes)),
    }


def principal_page(analysis: PrincipalAnalysis) -> Page:
    shapes = describe_shapes(analysis)
    return Page(f"Effects of the inputs on {listing(analysis.output_names(), 4)}", 0, {"shapes": shapes})
