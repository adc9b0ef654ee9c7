"""Orthogonal fractions of a grid, such as Plackett and Burman's, and the effects that they cannot tell apart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from otvisens.support.arrays import Array, IntArray, Mask

_MOST_LEVELS = 5
_MOST_POINTS = 1024
_MOST_CONTRASTS = 128
# With more products of two contrasts than this, each pair is taken to be mixed up with others.
_MOST_COMPARED = 1600
_SLIGHT = 1e-3


def _corners(codes: IntArray) -> Mask:
    """Flag the runs that are not centre points, which have the middle one of three levels wherever there are three."""
    is_middle = (codes == 1)[:, codes.max(axis=0) == 2]
    at_centre = is_middle.all(axis=1)
    has_centre = is_middle.shape[1] > 1 and np.array_equal(at_centre, is_middle.any(axis=1))
    return np.asarray(~at_centre if has_centre else np.ones(len(codes), dtype=bool))


def contrasts_of(codes: IntArray) -> tuple[Array, IntArray]:
    """Return functions of each input that have mean 0 and are orthonormal over its levels, and the input of each."""
    columns = []
    owners = []
    for k, column in enumerate(codes.T):
        levels, positions = np.unique(column, return_inverse=True)
        basis = np.linalg.qr(np.vander(np.arange(len(levels)), increasing=True))[0][:, 1:] * math.sqrt(len(levels))
        columns.append(basis[positions])
        owners += [k] * basis.shape[1]
    return np.hstack(columns), np.array(owners, dtype=np.intp)


def find_fraction(codes: IntArray) -> Mask | None:
    """If the runs hold every pair of levels of every two inputs equally often, but are no full grid, flag them.

    Centre points are not flagged.
    """
    if codes.shape[1] < 2 or codes.max() >= _MOST_LEVELS:
        return None
    corners = _corners(codes)
    points = np.unique(codes[corners], axis=0)
    sizes = [len(np.unique(column)) for column in points.T]
    is_whole = len(points) == math.prod(sizes) and corners.all()
    if is_whole or len(points) > _MOST_POINTS or sum(sizes) - len(sizes) > _MOST_CONTRASTS or min(sizes) < 2:
        return None
    contrasts = np.column_stack([np.ones(len(points)), contrasts_of(points)[0]])
    return corners if np.allclose(contrasts.T @ contrasts / len(points), np.eye(contrasts.shape[1])) else None


def is_response_surface(levels: Sequence[Array], codes: IntArray) -> bool:
    """Whether the runs are those of a central composite, a Box-Behnken or a definitive screening design, or the like.

    Each input lies evenly around its middle level, which has more than its share of the runs or fewer, and no two are
    correlated at all.
    """
    sizes = np.array([len(values) for values in levels])
    if len(sizes) < 2 or not np.isin(sizes, (2, 3, 5)).all() or (sizes > 2).sum() < 2:
        return False
    points = np.unique(codes, axis=0)
    offsets = points - (sizes - 1) / 2
    products = offsets.T @ offsets
    cross_products = products - np.diag(np.diag(products))
    is_centred = not offsets.sum(axis=0).any()
    is_uncorrelated = not cross_products[np.ix_(sizes > 2, sizes > 2)].any()
    is_partial = len(points) < math.prod(sizes.tolist())
    if not (is_centred and is_uncorrelated and is_partial):
        return False
    return any(np.ptp(np.bincount(column)) for column in points.T)


@dataclass(frozen=True)
class Aliasing:
    """The effects of single inputs and of pairs over some distinct points, as columns with a row for each point."""

    codes: IntArray

    @cached_property
    def _contrasts(self) -> tuple[Array, IntArray]:
        return contrasts_of(self.codes)

    @property
    def singles(self) -> Array:
        return self._contrasts[0]

    @cached_property
    def of_input(self) -> Array:
        """The matrix that sums the columns of `singles` by input."""
        return (np.arange(self.codes.shape[1])[:, None] == self._contrasts[1]).astype(float)

    @cached_property
    def pairs(self) -> IntArray:
        return np.array(list(combinations(range(self.codes.shape[1]), 2)), dtype=np.intp)

    @cached_property
    def products(self) -> tuple[Array, IntArray]:
        """The columns of the pairs, and the position among `pairs` of each."""
        singles, owners = self._contrasts
        first, second = np.nonzero(owners[:, None] < owners)
        positions = np.zeros((self.codes.shape[1],) * 2, dtype=np.intp)
        positions[tuple(self.pairs.T)] = np.arange(len(self.pairs))
        return singles[:, first] * singles[:, second], positions[owners[first], owners[second]]

    def by_pair(self, values: Array) -> Array:
        """Sum the first axis, which has an entry for each column of `products`, by pair."""
        sums = np.zeros((len(self.pairs), *values.shape[1:]))
        np.add.at(sums, self.products[1], values)
        return sums

    @cached_property
    def with_inputs(self) -> Array:
        """How much of each input's effect, in a column, could be that of each pair, in a row: from 0 to 1."""
        overlaps = (self.products[0].T @ self.singles / len(self.codes)) ** 2
        shares = self.by_pair(overlaps) @ self.of_input.T / np.maximum(self.of_input.sum(axis=1), 1)
        return np.where(shares > _SLIGHT, np.minimum(shares, 1.0), 0.0)

    @cached_property
    def with_pairs(self) -> Mask | None:
        """Flag the pairs that are mixed up with each other. It is None if they are too many to compare."""
        products = self.products[0]
        if products.shape[1] > _MOST_COMPARED:
            return None
        overlaps = self.by_pair(self.by_pair((products.T @ products / len(self.codes)) ** 2).T)
        return np.asarray((overlaps > _SLIGHT) & ~np.eye(len(self.pairs), dtype=bool))

    @cached_property
    def may_hide(self) -> Mask:
        """Flag, for each input in a row, the inputs whose effects may be its interaction with one or two others."""
        count = self.codes.shape[1]
        if self.with_pairs is None:
            return ~np.eye(count, dtype=bool)
        members = np.eye(count)[self.pairs].sum(axis=1)
        hides = members.T @ self.with_inputs > 0
        # An input is mixed up with three others exactly if it and one of them are mixed up with the other two.
        first, second = self.pairs[(self.with_pairs & (members @ members.T == 0)).any(axis=1)].T
        hides[first, second] = True
        hides[second, first] = True
        return np.asarray(hides & ~np.eye(count, dtype=bool))
