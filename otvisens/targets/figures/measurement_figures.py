"""The measurements over the runs, with the predictions after the calibration."""

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.charts.matrix import MOST_COLUMNS, MOST_ROWS, matrix_scene
from otvisens.graphics.layout import padded, with_free_legend
from otvisens.graphics.marks import (
    CELL_SIZE,
    Area,
    Lines,
    Mark,
    Points,
    Scene,
    SceneGrid,
    between,
    line_key,
    polylines,
)
from otvisens.graphics.text import shorten
from otvisens.graphics.value_axis import spans_decades
from otvisens.study.quantities.parts import Quantity, all_quantities
from otvisens.support.arrays import Array, thin
from otvisens.targets.calibration.analysis import CalibrationTarget
from otvisens.targets.calibration.comparison import Compared, domains_of
from otvisens.targets.calibration.conflicts import conflict_of, outside_runs
from otvisens.targets.calibration.learning import learning_of
from otvisens.targets.calibration.predictions import predicted
from otvisens.targets.figures.axes import GIVEN, outline, panels

_MOST_PANELS = 12
_PANELS_WITH_UNMEASURED = 6
_MOST_CURVES = 120
_MOST_TIMES = 400
_MOST_BARS = 60
_MEASURED = "#D55E00"
_MEASURED_KEY = "Measured, with 2 deviations"
_AFTER_KEY = "Predicted after calibration"


def _number_scene(title: str, axis_title: str, runs: Array, after: Array | None, item: Compared | None) -> Scene:
    runs = runs[np.isfinite(runs)]
    measured = np.empty(0)
    if item is not None:
        measured = item.values[0] + 2 * np.sqrt(item.covariance[0, 0]) * np.array([-1, 0, 1])
    is_log = spans_decades(runs) and bool((measured > 0).all())

    def place(values: Array) -> Array:
        return np.log10(np.maximum(values, min(runs.min(), measured.min(initial=np.inf)) / 2)) if is_log else values

    shapes = [outline(place(runs))]
    marks: list[Mark] = [Area(shapes[0], palette.LIGHT_GREY, legend="Runs")]
    if after is not None:
        shapes.append(outline(place(after[:, 0])))
        marks += [Area(shapes[-1], GIVEN, 0.45, _AFTER_KEY), Lines(shapes[-1], GIVEN, 1.0)]
    if item is not None:
        bar = np.column_stack([place(measured), np.full(3, 1.08)])
        marks.append(Lines(np.array([[bar[1, 0], 0.0], bar[1]]), _MEASURED, 1.2))
        marks += [Lines(bar, _MEASURED, 2.2, legend=_MEASURED_KEY), Points(bar[[1]], _MEASURED, "o")]
        shapes.append(bar)
    across = np.vstack(shapes)[:, 0]
    bounds = (*padded(across.min(), across.max()), 0.0, 1.14)
    return Scene(title, marks, bounds, axis_title, "Density, with its peak at 1", log="x" if is_log else "")


def _line_marks(places: Array, runs: Array, after: Array | None) -> list[Mark]:
    marks: list[Mark] = [
        Lines(polylines(places, runs), palette.BACKDROP, 0.6, alpha=0.5),
        line_key(palette.BACKDROP, "Runs"),
    ]
    if after is not None:
        lower, middle, upper = np.quantile(after, [0.05, 0.5, 0.95], axis=0)
        marks.append(Area(between(places, lower, upper), GIVEN, 0.45, f"{_AFTER_KEY} (90 %)"))
        marks.append(Lines(np.column_stack([places, middle]), GIVEN, 1.2))
    return marks


def _measured_marks(places: Array, values: Array, reach: Array) -> list[Mark]:
    if len(places) > _MOST_BARS:
        return [Points(np.column_stack([places, values]), _MEASURED, ".", 0.5, "Measured")]
    bars = polylines(np.column_stack([places, places]), np.column_stack([values - reach, values + reach]))
    return [
        Lines(bars, _MEASURED, 1.3),
        Points(np.column_stack([places, values]), _MEASURED, "o", legend=_MEASURED_KEY),
    ]


def _curve_scene(title: str, quantity: Quantity, after: Array | None, item: Compared | None) -> Scene:
    """A field has no one axis, so it is drawn at its measured points alone, one after another."""
    runs = quantity.part.runs
    domain = runs.require_curves().curves.domain
    curves = runs.read(thin(runs.usable(), _MOST_CURVES))
    if domain.dimension == 1:
        order = np.argsort(domain.vertices[:, 0])
        order = order[np.unique(np.linspace(0, len(order) - 1, _MOST_TIMES).astype(int))]
        places = domain.vertices[order, 0]
        axis_title = domain.names[0]
        curves = curves[:, order]
        after = None if after is None else after[:, order]
    else:
        assert item is not None
        places = 1.0 + np.arange(len(item.values))
        axis_title = "Measured point"
        curves = curves @ item.reader.T
        after = None if after is None else after @ item.reader.T
    marks = _line_marks(places, curves, after)
    ends = [curves.min(), curves.max()]
    if item is not None:
        measurement = item.measurement
        if domain.dimension == 1 and measurement.places is not None:
            where = measurement.places[:, 0]
            values = measurement.values
            reach = 2 * np.hypot(measurement.errors, measurement.discrepancies)
        else:
            where = places
            values = item.values
            reach = 2 * np.sqrt(np.diag(item.covariance))
        marks += _measured_marks(where, values, reach)
        ends += [np.min(values - reach), np.max(values + reach)]
    bounds = (*padded(places[0], places[-1], 0.02), *padded(min(ends), max(ends)))
    return Scene(title, marks, bounds, axis_title, runs.title(quantity.name), has_whole_x=domain.dimension > 1)


def _scene(target: CalibrationTarget, quantity: Quantity, item: Compared | None, remark: str) -> Scene:
    runs = quantity.part.runs
    after = predicted(target, quantity)
    title = f"{shorten(quantity.name, 150, 12)}{remark}"
    if runs.curves is None:
        values = quantity.part.responses()[quantity.position].values[:, 0]
        return with_free_legend(
            _number_scene(title, runs.title(quantity.name), values, after, item), CELL_SIZE, "upper"
        )
    return with_free_legend(_curve_scene(title, quantity, after, item), CELL_SIZE)


def measurements_grid(target: CalibrationTarget) -> SceneGrid:
    """Measurements that are in trouble come first. Quantities that were not measured follow, if there is room."""
    items = target.comparison().items
    conflict = conflict_of(target)
    remarks = {outside.name: ": outside the runs" for outside in outside_runs(target)}
    if conflict is not None:
        remarks |= dict.fromkeys(conflict.clashing, ": in conflict")
        remarks |= dict.fromkeys(conflict.unreachable, ": out of reach")
    shown = sorted(items, key=lambda item: item.name not in remarks)[:_MOST_PANELS]
    scenes = [_scene(target, item.quantity, item, remarks.get(item.name, "")) for item in shown]
    drawable = [name for name, domain in domains_of(target.study).items() if domain is None or domain.dimension == 1]
    unmeasured = set(drawable) - {item.name for item in items}
    others = [
        quantity
        for quantity in all_quantities(target.study)
        if quantity.name in unmeasured and quantity.part.has_values(quantity.position)
    ]
    if conflict is None:
        room = max(_PANELS_WITH_UNMEASURED - len(scenes), 0)
        scenes += [_scene(target, quantity, None, ": not measured") for quantity in others[:room]]
    return panels(scenes, f"{len(shown)} of the {len(items)} measurements" if len(shown) < len(items) else "")


def informing_scene(target: CalibrationTarget) -> Scene:
    informs = learning_of(target).informs
    rows = np.sort(np.argsort(-informs.max(axis=1), kind="stable")[:MOST_ROWS])
    columns = np.sort(np.argsort(-informs.max(axis=0), kind="stable")[:MOST_COLUMNS])
    return matrix_scene(
        "Which measurement informs which input",
        [target.comparison().items[j].name for j in rows],
        [target.study.plan().names[k] for k in columns],
        informs[np.ix_(rows, columns)],
        np.linspace(0, 1, 11),
        "Blues",
        "Chance that the fit is spoilt",
        "One input at a time is drawn again from its prior.",
    )
