"""Decides whether curves differ in their timing, and aligns them in the simplest way that fits.

Any warp makes curves look more alike, noise too. So a way to align is judged by how well it rebuilds the curves from a
few numbers each, beside plain components that are given as many numbers.
"""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from otvisens.data.tiles import TILE_VALUES, CurveValues
from otvisens.reduction.timing.aligners import Aligner, Correlation, Elastic, Rigid
from otvisens.reduction.timing.warps import (
    filter_weights,
    noise_variance,
    read_at,
    seen_stages,
    shape_of,
    smoothed,
    smoothing_width,
    with_delays,
    without_delays,
)
from otvisens.support.arrays import Array, IntArray, Mask, thin
from otvisens.support.blas_threads import one_blas_thread
from otvisens.support.state import stored

Kind: TypeAlias = Literal["shift", "stretch", "elastic"]

_FEWEST_CURVES = 8
_FEWEST_TIMES = 12
_JUDGED_CURVES = 100
_MOST_NODES = 1024
_MOST_ELASTIC_NODES = 256
# The numbers that each curve is given, in turn.
_BUDGETS = (2, 3, 4, 6)
# An alignment must miss this many times less than what it is to replace.
_LEAST_RATIO = 2.5
# It must also gain this share of the variance.
_LEAST_GAIN = 0.001
# If it gains this share, plain components would mislead.
_NOTABLE_GAIN = 0.02
# A freer alignment is also taken if it leaves less than this share of the level's variance.
_LEVEL_LEFT = 0.75
_STEEPEST = "steepest part"
# A run is cut short if it misses this share of the energy of the slope of the common shape.
_CUT_SHARE = 0.3


@stored("alignment")
@dataclass(frozen=True)
class Alignment:
    """A run's delays at the `times` of the mesh are its `coefficients` times the `basis`. Runs left out have 0.

    From `budget` numbers for each curve, plain components miss `plain_miss` of the variance, and this way `miss`. It
    `is_notable` if plain components would mislead. The typical curve has its `feature` at the vertex `landmark`. The
    aligned curves keep `level_share` of the variance. Of `cut_share` of the runs, much of their common `shape` lies
    beyond the times.
    """

    kind: Kind
    times: Array
    coefficients: Array
    basis: Array
    budget: int
    plain_miss: float
    miss: float
    is_notable: bool
    level_share: float
    shape: Array
    cut_share: float
    feature: str
    landmark: int

    def delays(self, rows: IntArray | slice = slice(None)) -> Array:
        return self.coefficients[rows] @ self.basis

    @property
    def landmark_times(self) -> Array:
        """When each run has the feature."""
        return np.asarray(self.times[self.landmark] + self.coefficients @ self.basis[:, self.landmark])

    def aligned(self, values: CurveValues, members: Mask) -> Array:
        """Return all the curves, with those of the members aligned."""
        order = np.argsort(self.times)
        found = np.array(values, dtype=float)
        for rows in _blocks(np.flatnonzero(members), len(order)):
            moved = without_delays(
                found[rows][:, order], self.times[order], self.delays(rows)[:, order], self.shape[order]
            )
            found[np.ix_(rows, order)] = moved
        return found


def _blocks(rows: IntArray, width: int) -> list[IntArray]:
    return np.array_split(rows, min(1 + len(rows) * width // TILE_VALUES, len(rows)))


class _Truncations:
    """Some rows as their first few principal components rebuild them."""

    def __init__(self, rows: Array) -> None:
        self._mean = rows.mean(axis=0)
        self._centred = rows - self._mean
        energies, mixes = np.linalg.eigh(self._centred @ self._centred.T)
        self._mixes = mixes[:, ::-1]
        self.variances = np.maximum(energies[::-1], 0.0) / rows.size

    def rebuilt(self, count: int) -> Array:
        mixes = self._mixes[:, :count]
        return np.asarray(self._mean + mixes @ (mixes.T @ self._centred))


@dataclass(frozen=True)
class _Trial:
    """`misses` has a share of the variance for each budget. `level` is the variance of the aligned curves.

    If it `is_one_wave`, those are one shape with a peak or a trough, at different heights, and differ far
    less than before.
    """

    kind: Kind
    aligner: Aligner
    nodes: Array
    misses: Array
    level: float
    is_one_wave: bool


class _Judge:
    """Tries ways to align on some of the curves, read on an even grid and scaled to a range near 1."""

    def __init__(self, curves: Array, times: Array) -> None:
        self.times = times
        self._given = curves
        self._unit = float(np.ptp(curves)) or 1.0
        self._offset = float(np.median(curves))
        finest = np.quantile(np.diff(times), 0.25)
        node_count = int(min(round(np.ptp(times) / finest) + 1, _MOST_NODES))
        self.nodes = np.linspace(times[0], times[-1], node_count)
        self._curves = self._on_grid(curves, self.nodes)
        noise = noise_variance(self._curves)
        self._width = smoothing_width(self._curves, noise)
        self._curves = smoothed(self._curves, self._width)
        self._cells = np.arange(len(self.nodes), dtype=float)
        plain = _Truncations(self._curves)
        self._variance = float(plain.variances.sum()) or 1.0
        self._leading_share = float(plain.variances[:3].sum()) / self._variance
        self._noise = noise * float(np.sum(filter_weights(self._width) ** 2))
        self.plain_misses = np.array([self._miss(plain.rebuilt(budget)) for budget in _BUDGETS])

    def _on_grid(self, curves: Array, nodes: Array) -> Array:
        return read_at((curves - self._offset) / self._unit, self.times, nodes)

    def prepared(self, curves: Array, nodes: Array) -> Array:
        """Return curves as an aligner on these nodes takes them."""
        fine = smoothed(self._on_grid(curves, self.nodes), self._width)
        return fine if len(nodes) == len(self.nodes) else read_at(fine, self.nodes, nodes)

    def _miss(self, rebuilt: Array) -> float:
        """Noise is beyond every method. A part of it is left in, since its size is only estimated."""
        error = float(np.mean((rebuilt - self._curves) ** 2))
        return max(error - 0.8 * self._noise, 0.2 * self._noise) / self._variance

    def trial(self, kind: Kind, aligner: Aligner, nodes: Array) -> _Trial:
        found = aligner.coefficients(self.prepared(self._given, nodes))
        delays = found @ _basis_at(aligner, nodes, self.nodes) / (self.nodes[1] - self.nodes[0])
        shape = shape_of(self._curves, self._cells, delays)
        timing = _Truncations(delays)
        level = _Truncations(without_delays(self._curves, self._cells, delays, shape))

        def miss(budget: int, for_timing: int) -> float:
            return self._miss(with_delays(level.rebuilt(budget - for_timing), self._cells, timing.rebuilt(for_timing)))

        def least_miss(budget: int) -> float:
            most_for_timing = min(budget, len(aligner.basis))
            return min(miss(budget, for_timing) for for_timing in range(1, most_for_timing + 1))

        misses = [least_miss(budget) for budget in _BUDGETS]
        level_share = float(level.variances[:3].sum()) / self._variance
        is_one_shape = level.variances[1:].sum() < self._noise + _LEAST_GAIN * self._variance
        is_wave = is_one_shape and level_share < _LEVEL_LEFT * self._leading_share and _landmark(shape)[0] != _STEEPEST
        return _Trial(kind, aligner, nodes, np.array(misses), level_share, bool(is_wave))

    def trials(self) -> list[_Trial]:
        """Return the ways that are worth a look, the simplest first."""
        guess = Correlation(self._curves)
        found = [self.trial("shift", Rigid(self._curves, guess, stretches=False), self.nodes)]
        if self.plain_misses[0] > _LEAST_GAIN:
            found.append(self.trial("stretch", Rigid(self._curves, guess, stretches=True), self.nodes))
        is_plain_poor = self.plain_misses[1] > _NOTABLE_GAIN
        if is_plain_poor and min(trial.misses[2] for trial in found) > _LEAST_GAIN:
            nodes = np.linspace(self.times[0], self.times[-1], min(len(self.nodes), _MOST_ELASTIC_NODES))
            found.append(self.trial("elastic", Elastic(self.prepared(self._given, nodes)), nodes))
        return found


def _basis_at(aligner: Aligner, nodes: Array, times: Array) -> Array:
    """Return an aligner's basis at other times, and in their unit."""
    return np.array([np.interp(times, nodes, row) for row in aligner.basis]) * (nodes[1] - nodes[0])


def _gains(misses: Array, rival: Array) -> Array:
    """Return for each budget the share of the variance that is gained on a rival, if the rival is clearly beaten."""
    return np.where(_LEAST_RATIO * misses < rival, rival - misses, 0.0)


def _beats_plain(trial: _Trial, plain_misses: Array) -> bool:
    gains = _gains(trial.misses, plain_misses)
    if trial.kind == "shift":
        # Two plain components rebuild a shifted wave exactly, but do not tell its phase from its height.
        return bool(gains.max() > _LEAST_GAIN) or trial.is_one_wave
    # A change of pace can mimic many plain curves, so it must do what three components cannot.
    return bool(gains[1:].max() > _NOTABLE_GAIN / 2)


def _simplest_fit(trials: list[_Trial], plain_misses: Array) -> _Trial | None:
    best: _Trial | None = None
    for trial in trials:
        if best is None:
            if _beats_plain(trial, plain_misses):
                best = trial
            continue
        fits_better = _gains(trial.misses, best.misses)[1:].max() > 5 * _LEAST_GAIN
        fits_as_well = trial.misses[2] < best.misses[2] + _LEAST_GAIN
        is_tighter = trial.level < _LEVEL_LEFT * best.level and best.level - trial.level > _LEAST_GAIN
        if fits_better or (fits_as_well and is_tighter):
            best = trial
    return best


def _landmark(typical: Array) -> tuple[str, int]:
    """Return the name and the place of the typical curve's peak or trough, or else that of its steepest part."""
    ends = typical[[0, -1]]
    rise = typical.max() - ends.max()
    dip = ends.min() - typical.min()
    if max(rise, dip) > 0.2 * np.ptp(typical):
        if rise >= 0.8 * dip:
            return "peak", int(typical.argmax())
        return "trough", int(typical.argmin())
    return _STEEPEST, int(np.abs(np.gradient(typical)).argmax())


@one_blas_thread()
def find_alignment(values: CurveValues, times: Array, members: Mask) -> Alignment | None:
    """Return None if the curves show no difference in timing. `times` may come in any order."""
    rows = np.flatnonzero(members)
    order = np.argsort(times)
    if len(rows) < _FEWEST_CURVES or len(times) < _FEWEST_TIMES:
        return None

    def read(chosen_rows: IntArray) -> Array:
        return np.asarray(values[chosen_rows], dtype=float)[:, order]

    judged = thin(rows, _JUDGED_CURVES)
    judge = _Judge(read(judged), times[order])
    best = _simplest_fit(judge.trials(), judge.plain_misses)
    if best is None:
        return None

    coefficients = np.zeros((len(members), len(best.aligner.basis)))
    for block in _blocks(rows, max(len(times), len(judge.nodes))):
        coefficients[block] = best.aligner.coefficients(judge.prepared(read(block), best.nodes))
    basis = _basis_at(best.aligner, best.nodes, times)
    delays = coefficients[judged] @ basis[:, order]
    shape = shape_of(read(judged), times[order], delays)
    feature, landmark = _landmark(shape)
    energy = np.gradient(shape / (np.ptp(shape) or 1.0)) ** 2
    unseen_energy = ~seen_stages(times[order], delays) @ energy
    is_cut = unseen_energy > _CUT_SHARE * energy.sum()
    gains = _gains(best.misses, judge.plain_misses)
    is_notable = bool(gains[1:].max() > _NOTABLE_GAIN)
    shown = 1 + int(gains[1:].argmax()) if is_notable else int(gains.argmax())
    return Alignment(
        kind=best.kind,
        times=times,
        coefficients=coefficients,
        basis=basis,
        budget=_BUDGETS[shown],
        plain_miss=float(judge.plain_misses[shown]),
        miss=float(best.misses[shown]),
        is_notable=is_notable,
        level_share=best.level,
        shape=shape[np.argsort(order)],
        cut_share=float(is_cut.mean()),
        feature=feature,
        landmark=int(order[landmark]),
    )


@one_blas_thread()
def aligned_like(alignment: Alignment, values: CurveValues, members: Mask, others: Array) -> Array:
    """Align `others` as the members were, on the same template."""
    order = np.argsort(alignment.times)
    judged = thin(np.flatnonzero(members), _JUDGED_CURVES)
    judge = _Judge(np.asarray(values[judged], dtype=float)[:, order], alignment.times[order])
    trial = next(trial for trial in judge.trials() if trial.kind == alignment.kind)
    coefficients = trial.aligner.coefficients(judge.prepared(others[:, order], trial.nodes))
    return replace(alignment, coefficients=coefficients).aligned(others, np.ones(len(others), dtype=bool))
