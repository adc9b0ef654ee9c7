"""The part of a train on either side of a core, with the inputs that are not chosen integrated out.

Such an end has the shape (a, J, r). Index J runs over the products of the chosen inputs' basis functions, and r over
the bond to the core. Index a runs over orthonormal functions of the other inputs, starting with the constant. Only
inner products over those inputs matter, so a few functions are enough.
"""

import numpy as np

from otvisens.principal.numerics.scalar_train import ScalarTrain
from otvisens.support.arrays import Array, triangle_of

_CACHE_VALUES = 2**24


class TrainEnds:
    """Computes the ends of one train and keeps them, since the surfaces of a plot matrix share most of them."""

    def __init__(self, train: ScalarTrain) -> None:
        self.train = train
        self._cache: dict[tuple[bool, int, tuple[int, ...]], Array] = {}

    def end(self, position: int, chosen: tuple[int, ...], from_left: bool) -> Array:
        """Contract all cores on one side of `position`. The chosen input farthest from it varies slowest in J."""
        if sum(end.size for end in self._cache.values()) > _CACHE_VALUES:
            self._cache.clear()
        end = np.ones((1, 1, 1))
        chosen_so_far: tuple[int, ...] = ()
        inwards = range(position) if from_left else range(len(self.train.cores) - 1, position, -1)
        for k in inwards:
            if k in chosen:
                chosen_so_far += (k,)
            key = (from_left, k, chosen_so_far)
            if key not in self._cache:
                self._cache[key] = self._absorb(end, k, k in chosen, from_left)
            end = self._cache[key]
        return end

    def _absorb(self, end: Array, k: int, is_chosen: bool, from_left: bool) -> Array:
        """Extend an end by core k, whose functions join J if its input is chosen, and a if not."""
        core = self.train.cores[k] if from_left else self.train.cores[k].transpose(2, 1, 0)
        count = len(end)
        width = end.shape[1]
        rank = core.shape[2]
        flat = end.reshape(count * width, -1)
        if is_chosen:
            return (flat @ core.reshape(len(core), -1)).reshape(count, -1, rank)
        # A right end is orthonormal, so it is weighted by the bond's singular values before anything small is dropped.
        scales = np.ones(rank) if from_left else np.maximum(self.train.singular_values[k], 1e-100)
        slices = (core * scales).transpose(1, 0, 2)
        constant = (end[0] @ slices[0]).reshape(1, -1)
        if not self.train.is_exact and count * len(slices) > 4 * width * rank and count > 2 * rank:
            rows = self._square_root(_carried_gram(end, slices))
        else:
            step = max(1, 2**22 // (len(flat) * rank))
            rows = np.empty((0, width * rank))
            for start in range(0, len(slices), step):
                added = (flat @ slices[start : start + step]).reshape(-1, width * rank)
                # The very first row is the constant, which is kept apart.
                rows = self._fewer_rows(np.vstack([rows, added]) if start else added[1:])
        return np.vstack([constant, rows]).reshape(-1, width, rank) / scales

    def _fewer_rows(self, rows: Array) -> Array:
        """Return a shorter matrix whose columns have the same inner products."""
        if self.train.is_exact or rows.size < 2000:
            return triangle_of(rows) if len(rows) > rows.shape[1] else rows
        if rows.shape[1] > 2 * len(rows):
            values, mixtures = np.linalg.eigh(rows @ rows.T)
            return mixtures[:, np.cumsum(values) > self.train.tolerance**2].T @ rows
        return self._square_root(rows.T @ rows)

    def _square_root(self, gram: Array) -> Array:
        """Return few rows R such that R'R is `gram`, by a pivoted Cholesky factorisation."""
        from scipy.linalg.lapack import dpstrf

        triangle, pivots, rank, _ = dpstrf(gram, tol=self.train.tolerance**2 / 100)
        return np.triu(triangle[:rank])[:, np.argsort(pivots)]


def _carried_gram(end: Array, slices: Array) -> Array:
    """Return the Gram matrix of an extended end, leaving out its constant row, without forming that end."""
    size = end.shape[1] * slices.shape[2]
    end_gram = np.tensordot(end[1:], end[1:], (0, 0))
    core_gram = np.tensordot(slices, slices, (0, 0))
    carried = np.tensordot(end_gram, core_gram, ([1, 3], [0, 2]))
    from_constant = (end[0] @ slices[1:]).reshape(-1, size)
    return carried.transpose(0, 2, 1, 3).reshape(size, size) + from_constant.T @ from_constant
