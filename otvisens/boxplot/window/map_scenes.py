"""The map that stands for the curves when the runs are fields, and the areas that are brushed on it."""

from dataclasses import replace

import numpy as np

from otvisens.boxplot.figures import field_figures
from otvisens.boxplot.figures.request import FigureRequest
from otvisens.graphics.layout import equal_scale, padded
from otvisens.graphics.marks import Bounds, Patches, Scene
from otvisens.graphics.text import shorten
from otvisens.support.arrays import Array, Mask
from otvisens.support.memo import Memo
from otvisens.support.warn import counted


def _fitted_bounds(scene: Scene, size: tuple[float, float]) -> Bounds:
    """A map is framed for the cell of a grid, whose shape is not the panel's."""
    corners = next(mark.corners for mark in scene.marks if isinstance(mark, Patches))
    lower = corners.min(axis=(0, 1))
    upper = corners.max(axis=(0, 1))
    bounds = (*padded(lower[0], upper[0], 0.02), *padded(lower[1], upper[1], 0.02))
    aspect = (bounds[1] - bounds[0]) / (bounds[3] - bounds[2])
    return equal_scale(bounds, size) if 0.1 < aspect < 10 else bounds


class MapScenes:
    """The median field, or how the mean field of a selection departs from the ensemble's."""

    def __init__(self, request: FigureRequest) -> None:
        self._request = request
        self._memo = Memo()
        median = field_figures.median_map(request)
        self._median = replace(median, bounds=_fitted_bounds(median, request.size))

    def scene(self, selected: Mask) -> Scene:
        chosen = selected & self._request.analysis.members()
        if not chosen.any():
            return self._median
        # A shift takes a pass over the fields, which may be on disk.
        return self._memo.get("shift", chosen.tobytes(), lambda: self._shift(chosen))

    def _shift(self, chosen: Mask) -> Scene:
        name = shorten(self._request.analysis.output_name, 110, 8.5)
        runs = counted(int(chosen.sum()), "selected run")
        scene = field_figures.shift_map(
            self._request, chosen, f"Mean of {name} in the {runs} minus the ensemble's mean"
        )
        return replace(scene, bounds=self._median.bounds)

    def window(self, box: Bounds) -> Array:
        """Return a (lower, upper) row per coordinate. A box goes right through those that the map averages out."""
        names = self._request.analysis.curves.domain.names
        across = names.index(self._median.x_title)
        upward = names.index(self._median.y_title, across + 1)
        window = np.tile([-np.inf, np.inf], (len(names), 1))
        window[across] = box[:2]
        window[upward] = box[2:]
        return window
