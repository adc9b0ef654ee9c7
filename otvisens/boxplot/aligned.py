"""The boxplot of curves once they are aligned in time."""

import copy

import numpy as np
from numpy.typing import NDArray

from otvisens.boxplot.analysis import BoxplotAnalysis
from otvisens.boxplot.numerics.anomalies import REASONS, far_out
from otvisens.reduction.passes import CurveValues
from otvisens.reduction.timing.alignment import Alignment, aligned_like
from otvisens.support.arrays import Array, IntArray, Mask, thin
from otvisens.support.warn import counted, warn

_OTHER_SHAPE = "of another shape"
_LEVEL_REASONS = {"": "", REASONS[1]: "high", REASONS[2]: "low"}
_JUDGED_TIMES = 64
# Alignment itself may leave a curve off by this share of its range.
_ALIGNMENT_ERROR = 0.03
# More anomalies than this share are no rarities.
_MANY_ANOMALIES = 0.02


class AlignedBoxplot(BoxplotAnalysis):
    """The analysis of the aligned curves. It shares its runs and settings with that of the curves as `given`."""

    timing: Alignment

    def __init__(self, given: BoxplotAnalysis, alignment: Alignment) -> None:
        super().__init__(given.curves, given.ensemble, given.settings)
        self.given = given
        self.timing = alignment
        self._aligned = alignment.aligned(given.values, given.members())

    @property
    def values(self) -> CurveValues:
        return self._aligned

    def failed(self) -> Mask:
        return self.given.failed()

    def diverged(self) -> Mask:
        return self.given.diverged()

    def on_same_times(self, new_values: Array) -> Array:
        return aligned_like(self.timing, self.given.values, self.members(), new_values)

    def median(self, cluster: int | None = None) -> Array:
        """Aligned curves differ little but in height, and the densest height is far less sure than the middle one."""
        is_one_family = self.cluster_count() == 1
        return self.pointwise_median() if is_one_family else super().median(cluster)

    def anomaly_reasons(self) -> list[str]:
        return self.of_members("timed anomalies", self._timed_reasons)

    def _level_reasons(self, rows: IntArray) -> NDArray[np.object_]:
        """Judge the aligned curves. Their departures from the median are shares of its range."""
        plain = super().anomaly_reasons()
        reasons = np.array([_LEVEL_REASONS.get(plain[row], _OTHER_SHAPE) for row in rows], dtype=object)
        typical = self.pointwise_median()
        size = float(np.ptp(typical)) or 1.0
        gaps = (self._aligned[rows] - typical) / size
        terms = np.array([np.ones(len(typical)), (typical - typical.mean()) / size])
        scaled = gaps @ np.linalg.pinv(terms) @ terms
        misfits = np.abs(gaps - scaled).max(axis=1)
        reasons[(reasons == _OTHER_SHAPE) & (misfits < _ALIGNMENT_ERROR)] = ""
        low, high = far_out(scaled[:, self.timing.landmark])
        reasons[low] = "low"
        reasons[high] = "high"
        is_misshapen = misfits > max(5 * np.quantile(misfits, 0.9), 3 * _ALIGNMENT_ERROR)
        reasons[(reasons != "") & is_misshapen] = _OTHER_SHAPE
        reasons[np.abs(gaps).max(axis=1) < _ALIGNMENT_ERROR] = ""
        return reasons

    def _timing_reasons(self, rows: IntArray) -> NDArray[np.object_]:
        """Judge the delays. Less than a step of the mesh is never odd."""
        timing = self.timing
        step = np.ptp(timing.times) / (len(timing.times) - 1)
        lateness = (timing.landmark_times[rows] - np.median(timing.landmark_times[rows])) / step
        places = thin(np.arange(len(timing.times)), _JUDGED_TIMES)
        paces = timing.coefficients[rows] @ timing.basis[:, places] / step - lateness[:, None]
        oddness = np.sqrt(np.mean((paces - np.median(paces, axis=0)) ** 2, axis=1))
        early, late = far_out(lateness)
        is_odd = oddness > max(3 * np.quantile(oddness, 0.9), 1.0)
        flags = [early & (lateness < -1), late & (lateness > 1), is_odd]
        return np.select(flags, ["early", "late", _OTHER_SHAPE], "").astype(object)

    def _timed_reasons(self) -> list[str]:
        rows = np.flatnonzero(self.members())
        reasons = ["diverged" if flag else "" for flag in self.diverged()]
        for row, timing, level in zip(rows, self._timing_reasons(rows), self._level_reasons(rows), strict=True):
            # The timing and the height of a curve that is unlike the others mean little.
            is_misshapen = _OTHER_SHAPE in (timing, level)
            reasons[row] = _OTHER_SHAPE if is_misshapen else " and ".join(filter(None, (timing, level)))
        return reasons


def aligned_of(given: BoxplotAnalysis) -> AlignedBoxplot | None:
    alignment = given.alignment()
    if alignment is None:
        return None
    aligned = given.of_members("aligned", lambda: AlignedBoxplot(given, alignment))
    # The user may have renamed things since.
    aligned.curves = given.curves
    aligned.ensemble = given.ensemble
    return aligned


def as_set(given: BoxplotAnalysis) -> BoxplotAnalysis:
    """Return the analysis that the user's setting asks for."""
    if given.settings.is_aligned:
        return aligned_of(given) or given
    return given


def at_its_fairest(given: BoxplotAnalysis) -> BoxplotAnalysis:
    """Return the aligned analysis if the user asked for it, or if the plain one would mislead."""
    alignment = given.alignment()
    if alignment is not None and alignment.is_notable:
        return aligned_of(given) or given
    return as_set(given)


def with_fair_anomalies(given: BoxplotAnalysis) -> BoxplotAnalysis:
    """Return the curves as they were given, with the anomalies of `at_its_fairest`."""
    fairest = at_its_fairest(given)
    if fairest is given:
        return given
    twin = copy.copy(given)
    twin.known_anomalies = fairest.anomaly_reasons()
    return twin


def warn_of_shifts(analysis: BoxplotAnalysis) -> None:
    """Warn if the anomalies may only be curves that come at other times."""
    count = int(analysis.anomalies().sum())
    if analysis.timing is not None or count <= _MANY_ANOMALIES * analysis.ensemble.size:
        return
    fairest = at_its_fairest(analysis)
    if fairest is not analysis and fairest.anomalies().sum() < count / 2:
        runs = counted(count, "run")
        warn(f"the curves shift in time, and most of these {runs} only seem odd for that: use setAlignment(True)")


def set_alignment(analysis: BoxplotAnalysis, is_aligned: bool) -> None:
    """Record the user's choice, and warn at once if it will have no effect."""
    if is_aligned and not analysis.has_curves:
        raise ValueError("only curves along one axis can be aligned, but these are fields")
    analysis.settings.is_aligned = is_aligned
    if is_aligned and analysis.alignment() is None:
        warn_of_no_shift(analysis)


def warn_of_no_shift(analysis: BoxplotAnalysis) -> None:
    cause = "show no difference in timing that alignment would explain"
    if analysis.curves.ends is not None:
        cause = "stop at different times"
    warn(f"the curves of {analysis.output_name} {cause}, so they are left as they are")
