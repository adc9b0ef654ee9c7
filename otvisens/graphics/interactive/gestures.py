"""What the mouse does, in a window's own terms."""

from dataclasses import dataclass, field

import numpy as np

from otvisens.graphics.interactive.scene_axes import SceneAxes
from otvisens.support.arrays import Array, IntArray

_DRAG_POINTS = 3.0


@dataclass
class Gesture:
    """From a press to its release. `path` is in points; `memory` is the handler's own."""

    name: str
    panel: SceneAxes
    path: list[Array]
    modifiers: frozenset[str] = frozenset()
    secondary: bool = False
    is_drag: bool = False
    finished: bool = False
    memory: dict[str, object] = field(default_factory=dict)

    def extend(self, point: Array) -> None:
        self.path.append(point)
        self.is_drag |= bool(np.abs(point - self.path[0]).max() > _DRAG_POINTS)

    @property
    def point(self) -> Array:
        return self.path[-1]

    @property
    def start(self) -> Array:
        return self.panel.to_data(self.path[0])

    @property
    def end(self) -> Array:
        return self.panel.to_data(self.point)


def lines_near(panel: SceneAxes, x: Array, heights: Array, point: Array, reach: float = 4.0) -> IntArray:
    """The rows of `heights` whose segment between the two `x` passes within reach of a point, the nearest first."""
    start, end = (panel.to_points(np.column_stack([np.full(len(heights), x[k]), heights[:, k]])) for k in range(2))
    along = end - start
    shares = np.clip(((point - start) * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-12), 0, 1)
    gaps = np.hypot(*(start + shares[:, None] * along - point).T)
    close = np.flatnonzero(gaps <= reach)
    return np.asarray(close[np.argsort(gaps[close], kind="stable")])


def segment_at(x: Array, position: float) -> IntArray:
    """The two vertices around a position."""
    last = len(x) - 1
    after = np.clip(np.searchsorted(x, position), 1, last)
    return np.clip(after + np.array([-1, 0]), 0, last)
