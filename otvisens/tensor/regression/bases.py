"""The functions of each input on which scattered calls are fitted, in order of growing roughness."""

from functools import partial

import numpy as np

from otvisens.support.arrays import Array, triangle_of
from otvisens.tensor.numerics.axis import Axis, series_on, table_axis
from otvisens.tensor.numerics.cells import make_cell
from otvisens.tensor.numerics.fibres import FibreDesign
from otvisens.tensor.numerics.law import InputLaw

_FINE_FUNCTIONS = 72
_PIECES = 36
_TERMS = 12
_LOCAL_CUTS = np.array([1e-4, 0.01, 0.15, 0.5, 0.85, 0.99, 1 - 1e-4])


def smooth_axis(law: InputLaw) -> Axis:
    """Return orthonormal polynomials, or waves for a periodic input."""
    cell = make_cell(law, *law.warped_range(), waves=law.support.periodic and not law.support.discrete)
    return FibreDesign((cell,), (cell.capacity,), 0).axis(np.eye(cell.capacity))


def _orthonormalising(values: Array, masses: Array) -> Array:
    triangle = triangle_of(np.sqrt(masses / masses.sum())[:, None] * values)
    count = int(np.cumprod(np.abs(np.diag(triangle)) > 1e-5).sum())
    mixtures = np.linalg.inv(triangle[:count, :count]) * np.sign(np.diag(triangle)[:count])
    return np.vstack([mixtures, np.zeros((values.shape[1] - count, count))])


def fine_axis(law: InputLaw, smooth: Axis) -> Axis:
    """Return a trend and then many cosines of the input's rank, which follow a kink or a jump more closely."""
    support = law.support
    ends = law.warped_range()
    if support.periodic or (support.discrete and len(support.nodes) <= smooth.size):
        return smooth
    if support.discrete:
        knots = support.nodes
        ranks = np.cumsum(support.weights) - support.weights / 2
    else:
        ranks = np.linspace(0, 1, _PIECES + 1)
        knots, first = np.unique(np.r_[ends[0], support.warp(law.draw(ranks[1:-1], False)), ends[1]], return_index=True)
        ranks = ranks[first]

    def functions(t: Array) -> Array:
        waves = np.cos(np.pi * np.outer(np.interp(t, knots, ranks), np.arange(3, _FINE_FUNCTIONS)))
        return np.hstack([smooth.evaluate(support.warp.inverse(t))[:, :3], waves])

    if support.discrete:
        values = functions(knots)
        return table_axis(support, values @ _orthonormalising(values, support.weights))
    raw = Axis(support, knots, series_on(knots, _TERMS, functions))
    x, masses, _ = map(np.concatenate, zip(*map(law.quadrature, knots[:-1], knots[1:]), strict=True))
    return Axis(support, knots, raw.coefficients @ _orthonormalising(raw.evaluate(x), masses))


def local_axis(law: InputLaw, smooth: Axis) -> Axis:
    """Return functions that can follow a bounded function into the tails: for an unbounded law, cubic pieces."""
    if law.support.bounded:
        return smooth
    cuts = np.unique(np.r_[law.warped_range(), law.support.warp(law.draw(_LOCAL_CUTS, False))])
    cells = tuple(cell for cell in map(partial(make_cell, law), cuts[:-1], cuts[1:]) if cell.capacity)
    design = FibreDesign(cells, tuple(min(cell.capacity, 4) for cell in cells), 0)
    constant = np.zeros(len(design.nodes))
    for cell, block in design.blocks:
        constant[block.start] = cell.mass**0.5
    shapes = np.linalg.qr(constant[:, None], mode="complete")[0]
    return design.axis(shapes * np.sign(shapes[:, 0] @ constant))
