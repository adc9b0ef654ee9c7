"""What lies under the mouse in the focal window, and which point it stands for."""

from dataclasses import dataclass

import numpy as np

from otvisens.focal.analysis import FocalAnalysis
from otvisens.focal.figures.parallel_figure import heights_on
from otvisens.focal.figures.snapshot import Snapshot
from otvisens.focal.window.display import Display
from otvisens.graphics.charts.cobweb import Cobweb
from otvisens.graphics.interactive.gestures import lines_near, segment_at
from otvisens.graphics.interactive.scene_axes import SceneAxes
from otvisens.support.arrays import Array, IntArray


@dataclass(frozen=True)
class Pointer:
    """The mouse in the view called `name`. Only the parallel axes have a `web`."""

    name: str
    panel: SceneAxes
    view: Snapshot
    display: Display
    web: Cobweb | None

    def runs_under(self, point: Array) -> IntArray:
        drawn = self.view.drawn
        runs = self.view.runs
        return drawn[self._under(point, runs.points[drawn], runs.values[drawn])]

    def front_under(self, point: Array) -> IntArray:
        front = self.view.drawn_front
        runs = self.view.runs
        return front[self._under(point, runs.points[front], runs.values[front])] if len(front) else front

    def variations_under(self, point: Array) -> Array:
        varied = self.view.variations
        return np.empty(0) if varied is None else varied.points[self._under(point, varied.points, self.view.varied)]

    def target(self, xy: Array, axis: float) -> Array | None:
        """Return the focal point, changed in the inputs that the mouse sets here, or None if it sets none."""
        point = self.view.focal.copy()
        display = self.display
        if self.web is not None:
            index = round(axis)
            inputs = display.parallel_columns()[0]
            if not 0 <= index < len(inputs):
                return None
            point[inputs[index]] = self.web.axes[index].scale.value(xy[1])
        elif self.name == "Inputs":
            point[display.inputs] = xy[: len(display.inputs)]
        elif len(display.outputs) == 1:
            point[display.inputs[0]] = xy[0]
        else:
            return None
        return self.view.space.admitted(point)

    def tooltip(self, point: Array, analysis: FocalAnalysis) -> str:
        view = self.view
        xy = self.panel.to_data(point)
        target = self.target(xy, xy[0])
        if target is None:
            front = self.front_under(point)
            if len(front):
                return f"Run {front[0]}, on the Pareto front"
            rows = self.runs_under(point)
            return f"Run {rows[0]}" if len(rows) else ""
        _, values, changes, shares = analysis.compare(view.focal, target)
        changed = [view.space.text(k, target[k]) for k in np.flatnonzero(target != view.focal).tolist()]
        lines = [", ".join(changed) or "The focal point"]
        for k in self.display.parallel_columns()[1]:
            share = f", {100 * shares[k]:+.2g} %" if np.isfinite(shares[k]) and abs(shares[k]) < 1 else ""
            lines.append(f"{view.runs.names[k]}: {values[k]:.4g} ({changes[k]:+.2g}{share})")
        return "\n".join(lines)

    def plotted(self) -> list[tuple[str, Array]]:
        """Return the name of each of a scatter plot's two variables, and its value in each run."""
        runs = self.view.runs
        inputs = [self.view.space.names[k] for k in self.display.inputs]
        outputs = [runs.names[k] for k in self.display.outputs]
        names = inputs if self.name == "Inputs" else outputs
        if len(names) != 2:
            names = [inputs[0], outputs[0]]
        return list(zip(names, self._places(runs.points, runs.values).T, strict=True))

    def _under(self, point: Array, inputs: Array, outputs: Array) -> IntArray:
        if self.web is None:
            return np.asarray(self.panel.nearby(self._places(inputs, outputs), point, 4.0))
        web = self.web
        shown_inputs, shown_outputs = self.display.parallel_columns()
        ends = segment_at(web.x, self.panel.to_data(point)[0])
        values = np.hstack([inputs[:, shown_inputs], outputs[:, shown_outputs]])[:, ends]
        return lines_near(self.panel, web.x[ends], heights_on([web.axes[k] for k in ends], values), point, 2.0)

    def _places(self, inputs: Array, outputs: Array) -> Array:
        """Return where a scatter plot, or the profile that stands in for it, draws these points."""
        inputs = inputs[:, self.display.inputs]
        outputs = outputs[:, self.display.outputs]
        plotted = inputs if self.name == "Inputs" else outputs
        if plotted.shape[1] == 2:
            return plotted
        return np.column_stack([inputs[:, 0], outputs[:, 0]])
