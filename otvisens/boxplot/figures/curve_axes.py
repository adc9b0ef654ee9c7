"""Turns curves into marks on axes of time and value."""

import numpy as np

from otvisens.boxplot.figures.request import FigureRequest
from otvisens.graphics import palette
from otvisens.graphics.charts.bundles import bundle
from otvisens.graphics.layout import padded
from otvisens.graphics.marks import Area, Lines, Mark, Scene, between, line_key, polylines
from otvisens.support.arrays import Array, IntArray, Mask, thin
from otvisens.support.warn import counted

_DRAWN_OUTLIERS = 150
_DRAWN_VERTICES = 2_000_000


def _width_and_opacity(line_count: int) -> tuple[float, float]:
    if line_count <= 12:
        return 1.1, 1.0
    if line_count <= 40:
        return 0.6, 0.7
    return 0.5, 0.45


def _flagged_legend(name: str, total: int, drawn: int, off_scale: int) -> str:
    count = f"{total:,}" if drawn == total else f"{drawn} drawn of {total:,}"
    if not off_scale:
        return f"{name} ({count})"
    if off_scale == total:
        return f"{name} ({count}, off scale)"
    return f"{name} ({count}; {off_scale} off scale)"


class CurveAxes:
    """The axes of one figure of curves. `order` sorts the vertices by time, and values run from `low` to `high`."""

    def __init__(self, request: FigureRequest, value_range: tuple[float, float]) -> None:
        self._request = request
        times = request.analysis.curves.domain.vertices[:, 0]
        self.order = np.argsort(times)
        self.times = times[self.order]
        self.low, self.high = padded(*value_range)
        self.line_limit = max(min(request.line_limit, _DRAWN_VERTICES // len(self.times)), 20)

    def arrange(self, values: Array) -> Array:
        """Sort curves by time, and cap the values that are too wild for the renderer."""
        reach = 1000 * (self.high - self.low)
        return np.clip(np.atleast_2d(values)[:, self.order], self.low - reach, self.high + reach)

    def read(self, rows: IntArray) -> Array:
        """Return some of the ensemble's curves, ready to draw."""
        return self.arrange(self._request.analysis.known_values(rows))

    def lines(self, values: Array, colour: str, width: float, legend: str = "", style: str = "solid") -> Lines:
        return Lines(polylines(self.times, self.arrange(values)), colour, width, style, legend=legend)

    def area(self, band: Array, colour: str, legend: str = "", alpha: float = 1.0) -> Area:
        return Area(between(self.times, *self.arrange(band)), colour, alpha, legend)

    def members(self, chosen: Mask, colour: str, name: str, strength: float = 1.0) -> list[Mark]:
        """Draw many runs as a translucent bundle."""
        return bundle(self.times, np.flatnonzero(chosen), self.read, colour, name, self.line_limit, strength)

    def flagged(self, chosen: Mask, colour: str, name: str, style: str) -> list[Mark]:
        """Draw unusual runs one by one, with a legend that counts those that leave the axes."""
        rows = np.flatnonzero(chosen)
        if not len(rows):
            return []
        values = self.read(thin(rows, _DRAWN_OUTLIERS))
        off_scale = int(((values < self.low).any(axis=1) | (values > self.high).any(axis=1)).sum())
        width, alpha = _width_and_opacity(len(values))
        return [
            Lines(polylines(self.times, values), colour, width, style, alpha),
            line_key(colour, _flagged_legend(name, len(rows), len(values), off_scale), style=style),
        ]

    def highlights(self, strength: float = 0.8) -> list[Mark]:
        """Draw the selection and the new curves, if the request has any."""
        request = self._request
        marks: list[Mark] = []
        if request.selected is not None:
            chosen = request.selected & ~request.analysis.failed()
            marks += self.members(chosen, palette.SELECTED, request.selection_name, strength)
        if request.new_values is not None:
            labels = request.new_labels
            name = labels[0] if len(labels) == 1 else counted(len(request.new_values), "new curve")
            marks.append(self.lines(request.new_values, palette.NEW, 1.8, name))
        return marks

    def scene(self, title: str, marks: list[Mark]) -> Scene:
        analysis = self._request.analysis
        bounds = (self.times[0], self.times[-1], self.low, self.high)
        scene = Scene(title, marks, bounds, analysis.curves.domain.names[0], analysis.output_name)
        return self._request.with_legend(scene, self._request.size)
