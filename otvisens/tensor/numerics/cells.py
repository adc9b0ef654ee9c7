"""A stretch of one input's range, with orthonormal functions and nested nodes to interpolate on."""

from dataclasses import dataclass

import numpy as np

from otvisens import _core
from otvisens.support.arrays import Array, triangle_of
from otvisens.support.state import stored
from otvisens.tensor.numerics.axis import series_on
from otvisens.tensor.numerics.law import InputLaw

_POLYNOMIALS = 21
_WAVES = 33
_WAVE_PIECES = 16  # On pieces this short, the fastest wave is a polynomial to round-off.
_NARROWEST = 1e-11  # A cell is not cut below this share of the magnitude of its ends.


def _raw_functions(shares: Array, waves: bool, count: int) -> Array:
    """Return Chebyshev polynomials, or sines and cosines, at positions from 0 to 1 along a cell."""
    order = np.arange(count)
    if not waves:
        return np.cos(np.arccos(np.clip(2 * shares[:, None] - 1, -1.0, 1.0)) * order)
    return np.cos(2 * np.pi * shares[:, None] * ((order + 1) // 2) - (order % 2) * np.pi / 2)


@stored("cell")
@dataclass(frozen=True)
class Cell:
    """A stretch between two values of t, whose probability is `mass`.

    The columns of `mixtures` turn the raw functions into orthonormal ones, and `table` holds those at the `nodes`. The
    first k nodes suit the first k functions, so that raising k wastes no call. A cell is `complete` if its nodes are
    all the values that the input takes in it.
    """

    law: InputLaw
    lower: float
    upper: float
    mass: float
    waves: bool
    mixtures: Array
    nodes: Array
    table: Array
    complete: bool

    @property
    def capacity(self) -> int:
        return len(self.nodes)

    def functions(self, t: Array, count: int) -> Array:
        """Return functions that are orthonormal under the law restricted to the cell. The first is 1."""
        shares = (t - self.lower) / (self.upper - self.lower or 1.0)
        return _raw_functions(shares, self.waves, count) @ self.mixtures[:count, :count]

    def series(self, coefficients: Array) -> tuple[Array, Array]:
        """Combine the functions by the columns of `coefficients`, and return breaks and Chebyshev series."""
        count = len(coefficients)
        if not self.waves:
            return np.array([self.lower, self.upper]), (self.mixtures[:count, :count] @ coefficients)[None]
        breaks = np.linspace(self.lower, self.upper, _WAVE_PIECES + 1)
        return breaks, series_on(breaks, _POLYNOMIALS, lambda t: self.functions(t, count) @ coefficients)

    def split(self) -> list["Cell"]:
        """Return the two halves, or nothing if it cannot be cut."""
        middle = (self.lower + self.upper) / 2
        if self.law.support.discrete:
            points = self.law.quadrature(self.lower, self.upper)[0]
            halves = [(part[0], part[-1]) for part in (points[points <= middle], points[points > middle]) if len(part)]
        else:
            is_narrow = self.upper - self.lower < _NARROWEST * max(abs(self.lower), abs(self.upper))
            if is_narrow or self.mass < 1e-14:
                return []
            halves = [(self.lower, middle), (middle, self.upper)]
        return [make_cell(self.law, *ends) for ends in halves] if len(halves) == 2 else []


def make_cell(law: InputLaw, lower: float, upper: float, waves: bool = False) -> Cell:
    x, masses, density = law.quadrature(lower, upper)
    mass = float(masses.sum())
    if not len(x):  # This is a gap in the support, where the model is never called.
        return Cell(law, lower, upper, 0.0, False, np.empty((0, 0)), np.empty(0), np.empty((0, 0)), True)
    shares = (law.support.warp(x) - lower) / (upper - lower or 1.0)
    raw = _raw_functions(shares, waves, min(_WAVES if waves else _POLYNOMIALS, len(x)))
    triangle = triangle_of(np.sqrt(masses / mass)[:, None] * raw)
    count = int(np.cumprod(np.abs(np.diag(triangle)) > 1e-9).sum())
    mixtures = np.linalg.inv(triangle[:count, :count]) * np.sign(np.diag(triangle)[:count])
    count = int(np.cumprod(np.abs(mixtures).max(axis=0) < 1e7).sum())  # Later ones are lost in round-off.
    functions = raw[:, :count] @ mixtures[:count, :count]
    # Weighted by their envelope, the functions put nodes where Gauss' rule would, clear of singular ends.
    envelope = np.sqrt(density)
    if not waves and not law.support.discrete:
        # The mean alone would not do as a ceiling: it diverges for a strong singularity.
        order = np.argsort(envelope)
        median = envelope[order[np.searchsorted(np.cumsum(masses[order]), mass / 2)]]
        ceiling = min(3 * np.average(envelope, weights=masses), 100 * median)
        envelope = np.minimum(envelope, ceiling) * np.abs(shares * (1 - shares)) ** 0.25
    pivots = _core.leja_pivots(envelope[:, None] * functions)
    complete = law.support.discrete and len(pivots) == len(x)
    return Cell(law, lower, upper, mass, waves, mixtures, x[pivots], functions[pivots, : len(pivots)], complete)
