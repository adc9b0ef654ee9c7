"""Three ways to find the delays of curves, from the simplest to the freest.

Each learns a template from some curves, and then measures any curve against it. Curves are smooth and on an even grid,
and times are counted in its cells. The delays of a curve are its coefficients times the aligner's `basis`.
"""

from typing import Protocol

import numpy as np
from scipy import fft

from otvisens import _core
from otvisens.reduction.timing.warps import read_at, seen_stages, shape_of, without_delays
from otvisens.support.arrays import Array, thin

_ROUNDS = 4
_NEWTON_STEPS = 5
_RIDGE = 0.002
# A curve is upside down if it agrees this many times better so. A wave agrees about as well either way.
_UPSIDE_DOWN = 1.6
# The mean of this many aligned curves is template enough.
_ELASTIC_LEARNERS = 32
# The features of the template lie between these shares of the energy of its slope.
_FEATURE_SHARES = (1e-4, 1 - 1e-4)
_MOST_STRETCH = 0.75
# Just enough to keep a warp straight where the curves are flat, for slopes whose mean square is 1.
_STIFFNESS = 0.05
# The number of cells over which the steps of a warp are evened out.
_WARP_SMOOTHING = 1.5


class Aligner(Protocol):
    basis: Array

    def coefficients(self, curves: Array) -> Array: ...


def _normalised(rows: Array) -> Array:
    sizes = np.sqrt(np.mean(rows**2, axis=-1, keepdims=True))
    return np.asarray(rows / np.where(sizes > 0, sizes, 1.0))


def _cells(curves: Array) -> Array:
    return np.arange(curves.shape[-1], dtype=float)


def _middle_row(slopes: Array) -> int:
    """Return a curve whose changes come neither early nor late. The mean of shifted curves looks like none of them."""
    centres = _normalised(slopes) ** 2 @ _cells(slopes)
    moving = np.flatnonzero(slopes.any(axis=1))
    if not len(moving):
        return 0
    earliest_first = moving[np.argsort(centres[moving])]
    return int(earliest_first[len(moving) // 2])


class Correlation:
    """A first guess of each curve's shift, at which its slope agrees best with the template's."""

    def __init__(self, curves: Array) -> None:
        slopes = _normalised(np.diff(curves))
        cells = _cells(curves)
        self._slope = slopes[_middle_row(slopes)]
        for _ in range(_ROUNDS):
            shifts = self.shifts(curves)[:, None]
            # The template keeps to the nodes of one curve, or it would blur a sharp front.
            delays = shifts - np.quantile(shifts, 0.5, method="lower")
            self._slope = _normalised(np.diff(shape_of(curves, cells, delays)))

    def shifts(self, curves: Array) -> Array:
        count = len(self._slope)
        size = fft.next_fast_len(2 * count + 1, real=True)
        spectra = fft.rfft(_normalised(np.diff(curves)), size) * np.conj(fft.rfft(self._slope, size))
        lags = np.arange(-count, count + 1)
        agreement = fft.irfft(spectra, size)[:, lags]
        is_upside_down = -agreement.min(axis=1) > _UPSIDE_DOWN * agreement.max(axis=1)
        agreement[is_upside_down] *= -1
        # Of equal agreements, as on a flat curve, the least shift is taken.
        best = 1 + np.argmax(agreement[:, 1:-1] - 1e-9 * np.abs(lags[1:-1]), axis=1)
        before, peak, after = (agreement[np.arange(len(curves)), best + step] for step in (-1, 0, 1))
        bend = 2 * peak - before - after
        within_cell = np.divide(after - before, 2 * bend, out=np.zeros(len(curves)), where=bend > 1e-9)
        return np.asarray(lags[best] + np.clip(within_cell, -0.5, 0.5))


class Rigid:
    """A shift and, if it `stretches`, a change of pace across the features.

    Least squares fit them on what is seen of each curve, beside an offset and a gain.
    """

    def __init__(self, curves: Array, guess: Correlation, stretches: bool) -> None:
        cells = _cells(curves)
        self._guess = guess
        self._template = shape_of(curves, cells, guess.shifts(curves)[:, None])
        self.basis = np.ones((1, len(cells)))
        if stretches:
            energy = np.gradient(self._template) ** 2 + 1e-300
            first, last = np.interp(_FEATURE_SHARES, np.cumsum(energy) / energy.sum(), cells)
            self.basis = np.vstack([self.basis, np.clip(cells, first, last) - np.average(cells, weights=energy)])
        for _ in range(_ROUNDS - 2):
            found = self.coefficients(curves)
            middle = np.quantile(found, 0.5, axis=0, method="lower")
            self._template = shape_of(curves, cells, (found - middle) @ self.basis)

    def coefficients(self, curves: Array) -> Array:
        cells = _cells(curves)
        count = len(self.basis)
        moves = self.basis * np.gradient(self._template)
        terms = np.vstack([moves, self._template - self._template.mean(), np.ones(len(cells))])
        products = (terms[:, None] * terms).reshape(-1, len(cells)).T
        # What a gain or an offset can explain as well, as on a ramp, is left to those.
        ridge = np.diag(np.r_[_RIDGE * np.sum(moves**2, axis=1), 0.0, 0.0] + 1e-9)
        found = np.zeros((len(curves), count))
        found[:, 0] = self._guess.shifts(curves)
        longest = np.array([0.02 * len(cells), 0.2])[:count]
        for _ in range(_NEWTON_STEPS):
            delays = found @ self.basis
            is_seen = seen_stages(cells, delays)
            normal = (is_seen @ products).reshape(len(curves), len(terms), len(terms)) + ridge
            sums = (without_delays(curves, cells, delays) * is_seen) @ terms.T
            fitted = np.linalg.solve(normal, sums[:, :, None])[:, :, 0]
            # A curve with little of the template in it says nothing of its timing.
            gains = np.where(np.abs(fitted[:, count]) > 0.02, fitted[:, count], np.inf)
            pace = 1 + found[:, 1:].sum(axis=1, keepdims=True)
            found += pace * np.clip(-fitted[:, :count] / gains[:, None], -longest, longest)
            found[:, 1:] = np.clip(found[:, 1:], -_MOST_STRETCH, 4 * _MOST_STRETCH)
        return found


def _root_slopes(curves: Array) -> Array:
    slopes = np.diff(curves)
    return _normalised(np.sign(slopes) * np.sqrt(np.abs(slopes)))


class Elastic:
    """Any warp that keeps the ends, found by dynamic programming on square-root slopes (Srivastava et al., 2011)."""

    def __init__(self, curves: Array) -> None:
        cells = _cells(curves)
        curves = curves[thin(np.arange(len(curves)), _ELASTIC_LEARNERS)]
        self.basis = np.eye(len(cells))
        self._learn(curves[[_middle_row(np.diff(curves))]])
        for _ in range(_ROUNDS - 1):
            delays = self.coefficients(curves)
            # The template moves to the mean timing, so that it favours no curve.
            stages = np.interp(cells, cells + delays.mean(axis=0), cells)
            self._learn(read_at(without_delays(curves, cells, delays), cells, stages))

    def _learn(self, aligned: Array) -> None:
        """A delay is seen only where the template changes. Between such places it is drawn straight."""
        self._target = _normalised(_root_slopes(aligned).mean(axis=0))
        weights = np.convolve(self._target**2, [0.5, 0.5])
        weights = _normalised(weights**2) + 1e-9
        differences = np.diff(self.basis, axis=0)
        roughness = _WARP_SMOOTHING**2 * differences.T @ differences
        self._smoother = np.linalg.solve(np.diag(weights) + roughness, np.diag(weights)).T

    def coefficients(self, curves: Array) -> Array:
        warps = _core.elastic_warps(_root_slopes(curves), self._target, _STIFFNESS)
        return np.asarray((warps - _cells(curves)) @ self._smoother)
