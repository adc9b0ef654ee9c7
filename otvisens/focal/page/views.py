"""The focal point for the interactive page, which moves it and predicts there by itself."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from otvisens.browser.page import Page
from otvisens.browser.payload import Description
from otvisens.browser.runs import describe_runs, quarters
from otvisens.data.convert import Table
from otvisens.data.ensemble import Ensemble
from otvisens.focal.analysis import FocalAnalysis
from otvisens.focal.page.predictors import PagePredictor, offered_predictors
from otvisens.sensitivity.prim import find_boxes, inside
from otvisens.support.arrays import Array
from otvisens.support.warn import listing

_MANY_LEVELS = 8


def describe_output(column: int, label: str, values: Array, residuals: Array, spread: float) -> Description:
    """Describe a predicted output, which is that `column` of the page's outputs."""
    known = np.isfinite(residuals)
    error = np.mean((residuals[known] / spread) ** 2)
    variance = np.var(values[known] / spread)
    return {
        "column": column,
        "label": label,
        "spread": spread,
        "tolerance": None,
        "score": 1 - error / variance if variance > 1e-24 else None,
        "residuals": residuals,
    }


def _failing_zones(analysis: FocalAnalysis) -> list[Description]:
    """Return the boxes of the inputs in which failed runs crowd. A surrogate knows nothing of them."""
    runs = analysis.runs
    points = runs.points[runs.placed]
    failed = np.asarray(~runs.usable.all(axis=1))[runs.placed]
    boxes = find_boxes(points, analysis.space.scaling.categorical, failed) if failed.any() else []
    return [{"bounds": box, "share": failed[inside(box, points)].mean()} for box in boxes]


def _one_output_each(analysis: FocalAnalysis, predictors: Sequence[PagePredictor]) -> Description:
    runs = analysis.runs
    tolerances = analysis.settings.tolerances
    outputs = [
        describe_output(k, predictor.label, runs.values[:, k], predictor.residuals, runs.spreads[k])
        | {"predictor": k, "tolerance": None if tolerances is None else tolerances[k]}
        for k, predictor in enumerate(predictors)
    ]
    return {"outputs": outputs}


def _movable_inputs(analysis: FocalAnalysis) -> list[int] | None:
    """The point moves best on inputs that are free and take many values. Return None unless two are free."""
    levels = analysis.space.levels
    free = analysis.free_inputs()
    smooth = [k for k in free if k not in levels or len(levels[k]) >= _MANY_LEVELS]
    if len(smooth) > 1:
        return smooth
    return free if len(free) > 1 else None


def describe_focal(
    analysis: FocalAnalysis,
    describe_outputs: Callable[[Sequence[PagePredictor]], Description] | None = None,
    note: str = "",
) -> Description:
    """Each predictor gives one output, unless `describe_outputs` makes outputs of weighted sums of them."""
    space = analysis.space
    runs = analysis.runs
    settings = analysis.settings
    offered = offered_predictors(analysis)
    predictors = next(iter(offered.values()))
    describe_outputs = describe_outputs or partial(_one_output_each, analysis)
    unchecked = [runs.names[fit.output] for fit in analysis.fits.fits if not fit.held_out]
    notes = [note, *(predictor.note for predictor in predictors)]
    if unchecked:
        notes.append(
            f"The ranges of {listing(unchecked)} are too narrow if their predictor was fitted on these very runs."
        )
    return {
        "inputs": [
            {
                "lower": space.lower[k],
                "upper": space.upper[k],
                "origin": space.scaling.origin[k],
                "range": space.scaling.ranges[k],
                "levels": space.allowed(k) if k in space.levels else None,
                "isCategory": k in space.scaling.categories,
                "isFixed": k in settings.fixed,
            }
            for k in range(len(space.names))
        ],
        "models": [
            {"name": name, "predictors": [predictor.description for predictor in model], **describe_outputs(model)}
            for name, model in offered.items()
        ],
        "ties": runs.ties,
        "searches": [{"rows": search.rows, "far": search.far} for search in dict.fromkeys(runs.searches)],
        "failing": _failing_zones(analysis),
        "point": analysis.focal,
        "axes": analysis.leading_inputs(2, _movable_inputs(analysis)),
        "radius": settings.radius,
        "tolerance": settings.relative_tolerance,
        "residualCount": settings.residual_count,
        "notes": [text for text in notes if text],
    }


def focal_page(analysis: FocalAnalysis) -> Page:
    runs = analysis.runs
    inputs = Table(runs.points, analysis.space.names, analysis.space.scaling.categories)
    outputs = Table(runs.values, runs.names)
    failed = np.asarray(~runs.usable.all(axis=1))
    table = describe_runs(Ensemble(analysis.size, inputs), outputs, failed, quarters(outputs, failed))
    focal = describe_focal(analysis)
    return Page(f"Predictions of {listing(runs.names, 4)}", analysis.size, {"runs": table, "focal": focal})
