"""How far a selection's inputs depart from those of the whole ensemble."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import kolmogi, smirnovi

from otvisens.data.designs.recognise import recognise_design
from otvisens.support.arrays import Array, IntArray, Mask

_BRIDGES = 20_000
_FEW_LEVELS = 40
_FEW_RUNS = 100
_RISK = 0.05


@lru_cache(4096)
def _one_sample_level(risk: float, size: int) -> float:
    """Return the Kolmogorov-Smirnov distance that a sample of this size exceeds with probability `risk`."""
    if size > _FEW_RUNS and 0.03 <= risk <= 0.5:
        # Vrbik's correction of the limit law has a relative error of 3e-4 here, and is quick enough for a drag.
        limit = float(kolmogi(risk))
        return (limit - 1 / (6 * math.sqrt(size)) - (limit - 1) / (4 * size)) / math.sqrt(size)
    if risk <= _RISK and size <= _FEW_RUNS:
        # A sample hardly ever strays that far on both sides, so the far quicker law of one side is right to 1e-5.
        return float(smirnovi(size, risk / 2))
    from scipy.stats import kstwo

    return float(kstwo.isf(risk, size))


@lru_cache(64)
def _level_at_cuts(risk: float, cuts: tuple[float, ...]) -> float:
    """Return what a Brownian bridge exceeds with probability `risk`, when it is seen only at the `cuts`."""
    steps = np.diff(np.r_[0.0, cuts])
    walks = np.cumsum(np.random.default_rng(0).normal(size=(_BRIDGES, len(steps))) * np.sqrt(steps), axis=1)
    simulated = float(np.quantile(np.abs(walks - np.outer(walks[:, -1], cuts)).max(axis=1), 1 - risk))
    return simulated if risk * _BRIDGES >= 20 else float(kolmogi(risk))


def chance_table() -> dict[str, object]:
    """Return what a web page needs for the chance level: its value for each small size, and that of the limit law."""
    return {"few": [_one_sample_level(_RISK, size) for size in range(1, _FEW_RUNS + 1)], "limit": kolmogi(_RISK)}


@dataclass(frozen=True)
class Dispersion:
    """For each input, the Kolmogorov-Smirnov distance between a selection and the whole ensemble.

    `selected` and `total` are their numbers of runs. `inflation` is how many times more the distance of an idle
    input varies than it would among independent runs. If every input has few levels, `cuts` holds the share of the runs
    up to each level of the input that has most.
    """

    distances: Array
    selected: int
    total: int
    inflation: float = 1.0
    cuts: tuple[float, ...] = ()

    @property
    def ranking(self) -> IntArray:
        """The inputs, from the largest distance to the smallest."""
        return np.argsort(-self.distances, kind="stable")

    def chance_level(self, risk: float = _RISK) -> float:
        """Return the distance that an input with no effect on the selection exceeds with probability `risk`."""
        others = self.total - self.selected
        if not others:
            return 0.0
        # The distance to the whole is the two-sample distance to the others, times the others' share.
        effective = self.selected * others / self.total / self.inflation
        if self.cuts:
            return min(_level_at_cuts(risk, self.cuts) / math.sqrt(effective), 1.0) * others / self.total
        size = max(round(effective), 1)
        return min(_one_sample_level(risk, size) * math.sqrt(size / effective), 1.0) * others / self.total


def _shared_draws(inputs: Array, varying: list[int]) -> list[IntArray]:
    """Number, for each input, the draws that runs share. The list is empty if the runs are independent, or a grid."""
    design = recognise_design(inputs[:, varying], np.zeros(len(varying), dtype=bool))
    count = design.families.max() + 1
    if design.fills_grid or count == len(inputs) or design.cell_count <= 2 * count:
        return []
    return [np.unique(design.families * len(inputs) + codes, return_inverse=True)[1] for codes in design.codes.T]


class SortedInputs:
    """The inputs of an ensemble, sorted once so that each selection is measured in linear time."""

    def __init__(self, inputs: Array) -> None:
        self._orders = [np.argsort(column) for column in inputs.T]
        pairs = zip(inputs.T, self._orders, strict=True)
        self._ends_of_ties = [np.flatnonzero(np.r_[np.diff(column[order]) > 0, True]) for column, order in pairs]
        finest = max(self._ends_of_ties, key=len)
        self._cuts: tuple[float, ...] = ()
        if len(finest) <= min(_FEW_LEVELS, len(inputs) / 4):
            self._cuts = tuple(((finest + 1) / len(inputs)).tolist())
        self.draws: list[IntArray] = []
        if len(finest) < len(inputs):
            varying = [k for k, ends in enumerate(self._ends_of_ties) if len(ends) > 1]
            self.draws = _shared_draws(inputs, varying)

    def level_at_cuts(self) -> float | None:
        """Return the chance level times the root of the size, if every input has few levels."""
        return _level_at_cuts(_RISK, self._cuts) if self._cuts else None

    def _inflation(self, selected: Mask) -> float:
        """Runs that share a draw of an input move together, so their gaps add up before they are squared."""
        gaps = selected - selected.mean()
        if not self.draws or not gaps.any():
            return 1.0
        squares = [np.sum(np.bincount(draws, gaps) ** 2) for draws in self.draws]
        return float(np.quantile(squares, 0.75) / np.sum(gaps**2)) or 1.0

    def dispersion(self, selected: Mask) -> Dispersion:
        count = int(selected.sum())
        total = len(selected)
        gaps = (
            np.cumsum(selected[order])[ends] / count - (ends + 1) / total
            for order, ends in zip(self._orders, self._ends_of_ties, strict=True)
        )
        distances = np.array([np.abs(gap).max() for gap in gaps])
        return Dispersion(distances, count, total, self._inflation(selected), self._cuts)


def measure_dispersion(inputs: Array, selected: Mask) -> Dispersion:
    """Measure a single selection. For several, keep a SortedInputs."""
    return SortedInputs(inputs).dispersion(selected)
