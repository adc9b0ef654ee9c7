"""The controls of the boxplot's window that change what is fitted and shown."""

from itertools import combinations

import numpy as np

from otvisens.boxplot.analysis import BoxplotAnalysis
from otvisens.graphics.interactive.controls import Button, Control, Menu, Slider
from otvisens.graphics.text import percent


class DisplayControls:
    """Holds what the user chose to show, and passes new levels, bandwidths and components on to the analysis."""

    def __init__(self, analysis: BoxplotAnalysis) -> None:
        self._analysis = analysis
        self._settings = analysis.settings
        self.shows_clusters = False
        self.shows_outliers = True
        self._plane = (0, 1)
        self._smoothing = 1.0
        self._inner_levels: tuple[float, ...] = ()
        self._slid_levels: tuple[float, ...] = ()

    @property
    def plane(self) -> tuple[int, int]:
        """The two components in the plane, or the first two if the chosen ones are no longer fitted."""
        return self._plane if self._plane in self._planes() else (0, 1)

    def controls(self) -> list[Control]:
        bands_only = Button(
            "Bands only",
            "Hide the curves that are not selected, which can cover the bands.",
            self._toggle_outliers,
            lambda: not self.shows_outliers,
        )
        return [
            Button(
                "Clusters", "Show each cluster's median and band.", self._toggle_clusters, lambda: self.shows_clusters
            ),
            *([bands_only] if self._analysis.has_curves else []),
            Slider(
                "Outer level",
                "The share of runs in the outer band; the others are outliers.",
                (*np.arange(55, 100) / 100, 0.995, 0.999),
                lambda: max(self._settings.levels),
                self._set_level,
                percent,
            ),
            Slider(
                "Bandwidth",
                "The density's smoothing, as a multiple of Silverman's rule.",
                np.round(2 ** np.linspace(-1.6, 1.6, 17), 2).tolist(),
                lambda: self._smoothing,
                self._set_smoothing,
            ),
            Menu(
                "Components",
                "How many principal components describe a curve.",
                lambda: "123456",
                lambda: str(self._analysis.component_count()),
                self._set_components,
            ),
            Menu(
                "Plane",
                "The two components in the plane.",
                lambda: [f"{i + 1} and {j + 1}" for i, j in self._planes()],
                lambda: f"{self.plane[0] + 1} and {self.plane[1] + 1}",
                self._set_plane,
            ),
        ]

    def _toggle_clusters(self) -> None:
        self.shows_clusters = not self.shows_clusters

    def _toggle_outliers(self) -> None:
        self.shows_outliers = not self.shows_outliers

    def _set_level(self, level: float) -> None:
        """Inner levels that the slider passes come back when it returns."""
        if self._settings.levels != self._slid_levels:
            self._inner_levels = self._settings.levels[:-1]
        self._slid_levels = (*(inner for inner in self._inner_levels if inner < level), float(level))
        self._settings.levels = self._slid_levels

    def _set_smoothing(self, factor: float) -> None:
        self._smoothing = factor
        self._settings.bandwidth = None
        if factor != 1:
            self._settings.bandwidth = tuple((factor * self._analysis.density().bandwidth).tolist())

    def _set_components(self, item: int) -> None:
        self._settings.components = item + 1
        # A script's single bandwidth suits any number of components.
        if self._smoothing != 1 or len(self._settings.bandwidth or ()) > 1:
            self._set_smoothing(self._smoothing)

    def _planes(self) -> list[tuple[int, int]]:
        return list(combinations(range(max(self._analysis.component_count(), 2)), 2))

    def _set_plane(self, item: int) -> None:
        self._plane = self._planes()[item]
