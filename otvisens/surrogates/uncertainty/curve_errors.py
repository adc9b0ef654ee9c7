"""How wrong predicted curves may be at each vertex.

Their error has two parts: that of each predicted score, and what the scores leave out. The second is taken from the
runs with the most alike scores. The parts are neither normal nor independent, so their sum is checked on whole curves.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from otvisens.reduction.protocol import Reduction
from otvisens.support.arrays import EPSILON, Array, IntArray, thin
from otvisens.surrogates.emulator import Emulator
from otvisens.surrogates.errors.model import score_quantile

_MOST_READ_VALUES = 5_000_000
_NEIGHBOURS = 12
# The few nearest runs may be lucky, so this share of the mean square of all the runs is added to theirs.
_COMMON_SHARE = 0.05
_DOUBT_POWER = 0.35


@dataclass(frozen=True)
class _LeftOut:
    """The `squares` of what the scores leave out of some curves, in `unit`s. The `tree` has scores over `spreads`."""

    squares: Array
    unit: float
    spreads: Array
    tree: KDTree

    def nearby(self, scores: Array, skipped: int = 0) -> tuple[Array, Array]:
        """Return the size at each vertex among the nearest runs but the `skipped` first, and their log distance."""
        count = min(_NEIGHBOURS, self.tree.n - 1)
        distances, rows = self.tree.query(np.nan_to_num(scores / self.spreads), list(1 + skipped + np.arange(count)))
        local = sum(self.squares[column] for column in rows.T) / count
        sizes = self.unit * np.sqrt(local + _COMMON_SHARE * self.squares.mean(axis=0))
        return sizes, np.log(distances.mean(axis=1) + 1e-3)


class CurveErrors:
    """There is an emulator for each of the first scores. `read` gives the curves of some of their runs."""

    def __init__(self, reduction: Reduction, emulators: Sequence[Emulator], read: Callable[[IntArray], Array]) -> None:
        self._reduction = reduction
        self._emulators = emulators
        known = emulators[0].errors.rows
        width = reduction.lift(np.zeros((1, 1))).shape[1]
        sampled = thin(np.arange(len(known)), max(_MOST_READ_VALUES // width, 100))
        scores = np.column_stack([emulator.values[known[sampled]] for emulator in emulators])
        held_out = np.column_stack([emulator.held_out[known[sampled]] for emulator in emulators])
        beyond = read(known[sampled]) - reduction.lift(scores)

        # Each score counts alike, unless it cannot be predicted.
        qualities = np.clip([emulator.quality for emulator in emulators], 1e-6, 1.0)
        spreads = np.maximum(np.ptp(scores, axis=0), 1e-300) / qualities
        unit = float(np.abs(beyond).max()) or 1.0
        self._left_out = _LeftOut((beyond / unit) ** 2, unit, spreads, KDTree(held_out / spreads))
        sizes, distances = self._left_out.nearby(held_out, skipped=1)
        self._usual_distance = float(np.median(distances))
        self._power = _growth_power(beyond / unit, sizes / unit, distances)

        deviations = np.column_stack([emulator.held_out_deviations()[sampled] for emulator in emulators])
        self._usual_deviation = float(np.median(np.hypot.reduce(deviations, axis=1))) or 1.0
        likely = np.column_stack([emulator.errors.likely_residuals()[sampled] for emulator in emulators])
        errors = beyond + reduction.lift(held_out + likely) - reduction.lift(held_out)
        scales = self._scales(held_out, deviations, sizes, distances)
        self._ordered = np.sort(np.divide(np.abs(errors), scales, out=np.zeros(scales.shape), where=scales > 0), axis=0)

    def _scales(self, scores: Array, deviations: Array, sizes: Array, distances: Array) -> Array:
        growth = np.exp(self._power * (distances - self._usual_distance))
        # Where the scores are unusually hard to predict, as in the tails, the curves are unusual in other ways too.
        growth *= np.maximum(np.hypot.reduce(deviations, axis=1) / self._usual_deviation, 1.0) ** _DOUBT_POWER
        return np.hypot(self._reduction.lift_deviations(scores, deviations), sizes * growth[:, None])

    def half_widths(self, points: Array, level: float) -> Array:
        """Return a row per point, and a column per vertex."""
        scores = np.column_stack([emulator.formula.predict(points) for emulator in self._emulators])
        deviations = np.column_stack([emulator.deviations(points) for emulator in self._emulators])
        scales = self._scales(scores, deviations, *self._left_out.nearby(scores))
        round_off = 64 * EPSILON * np.abs(self._reduction.lift(scores))
        return np.asarray(scales * score_quantile(self._ordered, level) + round_off)


def _growth_power(beyond: Array, sizes: Array, distances: Array) -> float:
    """Return the power of the distance to the nearest runs by which a curve's remainder outgrows theirs."""
    excess = np.log((np.hypot.reduce(beyond, axis=1) + EPSILON) / (np.hypot.reduce(sizes, axis=1) + EPSILON))
    offsets = distances - distances.mean()
    return float(np.clip(offsets @ excess / (offsets @ offsets + 1e-9), 0.0, 2.0))
