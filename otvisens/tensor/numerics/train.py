"""A tensor train on orthonormal bases, and its algebra."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from otvisens import _core
from otvisens.execution.models import Outputs
from otvisens.support.arrays import EPSILON, Array
from otvisens.support.state import stored
from otvisens.tensor.numerics.axis import Axis, Support


def tails(singular: Array) -> Array:
    """Return the error left by keeping 0, 1, 2... of the singular values."""
    return np.r_[np.sqrt(np.cumsum(singular[::-1] ** 2))[::-1], 0.0]


def rank_for(errors: Array, allowed: float) -> int:
    """Return the least rank whose error, as `tails` gives it, is allowed."""
    return int(np.argmax(errors <= allowed))


def split_core(matrix: Array, size: int) -> tuple[Array, Array]:
    """Return an orthonormal core for the leading input, of the least rank that round-off allows, and the rest."""
    vectors, singular, rest = np.linalg.svd(matrix, full_matrices=False)
    rank = max(int((singular > 16 * EPSILON * singular[0]).sum()), 1)
    return vectors[:, :rank].reshape(-1, size, rank), singular[:rank, None] * rest[:rank]


def orthogonalise_left(cores: Sequence[Array], carry: Array) -> tuple[list[Array], Array]:
    """Return cores with orthonormal columns, and the factor left over on their right. `carry` enters on the left."""
    result = []
    for core in cores:
        merged = carry @ core.reshape(len(core), -1)
        orthonormal, carry = np.linalg.qr(merged.reshape(-1, core.shape[2]))
        result.append(orthonormal.reshape(len(merged), core.shape[1], -1))
    return result, carry


@stored("train")
@dataclass(frozen=True)
class Train:
    """f(x) = G_1(x_1) ... G_d(x_d) head, with G_k(x) the sum over j of cores[k][:, j] times the axis's function j.

    `head` has the shape (rank, vertices, outputs). Standard deviations below `noise` are round-off.
    """

    axes: tuple[Axis, ...]
    cores: tuple[Array, ...]
    head: Array
    outputs: Outputs
    noise: Array | float = 0.0

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(axis.support.name for axis in self.axes)

    @property
    def ranks(self) -> list[int]:
        return [1, *(core.shape[2] for core in self.cores)]

    def _apply_head(self, states: Array) -> Array:
        return (states @ self.head.reshape(len(self.head), -1)).reshape(len(states), *self.head.shape[1:])

    def evaluate(self, points: Array) -> Array:
        """Return values of shape (points, vertices, outputs)."""
        values = np.empty((len(points), *self.head.shape[1:]))
        for start in range(0, len(points), 2**15):
            block = points[start : start + 2**15]
            states = np.ones((len(block), 1))
            for axis, core, column in zip(self.axes, self.cores, block.T, strict=True):
                states = _core.advance_states(states, axis.evaluate(column), core)
            values[start : start + len(block)] = self._apply_head(states)
        return values

    def gradient(self, point: Array) -> Array:
        """Return derivatives of shape (inputs, vertices, outputs)."""
        states = np.ones((len(self.axes), 1))
        for k, (axis, core) in enumerate(zip(self.axes, self.cores, strict=True)):
            basis = np.repeat(axis.evaluate(point[k : k + 1]), len(states), axis=0)
            basis[k] = axis.differentiate(point[k : k + 1])
            states = _core.advance_states(states, basis, core)
        return self._apply_head(states)

    @cached_property
    def mean(self) -> Array:
        state = np.ones((1, 1))
        for core in self.cores:
            state = state @ core[:, 0]
        return self._apply_head(state)[0]

    @cached_property
    def centred(self) -> "Train":
        """The train minus its mean, with orthonormal cores, so that sums of squares do not cancel under a large mean.

        One more state stands for "every function so far was the constant". Dropping it at the end drops the mean.
        """
        cores = []
        prefix = np.ones(1)
        for core in self.cores:
            left, size, right = core.shape
            extended = np.zeros((left + 1, size, right + 1))
            extended[1:, :, 1:] = core
            extended[0, 0, 0] = 1.0
            extended[0, 1:, 1:] = np.tensordot(prefix, core[:, 1:], 1)
            prefix = prefix @ core[:, 0]
            cores.append(extended)
        cores[-1] = cores[-1][:, :, 1:]
        cores, carry = orthogonalise_left(cores, np.eye(1, 2))
        return replace(self, cores=tuple(cores), head=np.tensordot(carry, self.head, 1))

    @cached_property
    def deviations(self) -> Array:
        """The standard deviation at each vertex of each output, or zero where it is only round-off."""
        deviations = np.hypot.reduce(np.abs(self.centred.head), axis=0)
        round_off = 64 * EPSILON * np.abs(self.mean).max(axis=0) + 1e-12 * deviations.max(axis=0)
        return np.where(deviations > np.maximum(round_off, self.noise), deviations, 0.0)

    @property
    def pooled_deviations(self) -> Array:
        """One standard deviation per output, as a root mean square over the mesh."""
        return np.hypot.reduce(np.sqrt(self.outputs.weights)[:, None] * self.deviations, axis=0)

    def fix(self, values: dict[int, float]) -> "Train":
        """Return the train of the other inputs, of which there must be at least one."""
        axes = []
        cores = []
        carry = np.ones((1, 1))
        for k, (axis, core) in enumerate(zip(self.axes, self.cores, strict=True)):
            if k in values:
                carry = carry @ (axis.evaluate(np.array([values[k]]))[0] @ core)
            else:
                axes.append(axis)
                cores.append(np.tensordot(carry, core, 1))
                carry = np.eye(core.shape[2])
        noise = np.maximum(self.noise, 1e-13 * self.deviations + 64 * EPSILON * np.abs(self.mean))
        return _compact(Train(tuple(axes), tuple(cores), np.tensordot(carry, self.head, 1), self.outputs, noise))

    def rounded(self, tolerance: float, maximum_rank: int | None = None) -> tuple["Train", float]:
        """Return a train of lower ranks within `tolerance` standard deviations of each output, and the change made."""
        cores, carry = orthogonalise_left(self.cores, np.ones((1, 1)))
        head = np.tensordot(carry, self.head, 1)
        units = np.maximum(self.pooled_deviations, 1e-14 * np.abs(head).max(axis=(0, 1)))
        scales = np.sqrt(self.outputs.weights)[:, None] / np.where(units > 0, units, 1.0)
        cores.append((head * scales).reshape(len(head), -1, 1))
        allowed = tolerance / math.sqrt(len(self.cores))
        change = 0.0
        for k in range(len(cores) - 1, 0, -1):
            left, singular, right = np.linalg.svd(cores[k].reshape(len(cores[k]), -1), full_matrices=False)
            rank = max(rank_for(tails(singular), max(allowed, 8 * EPSILON * singular[0])), 1)
            rank = min(rank, maximum_rank or rank)
            change = math.hypot(change, *singular[rank:])
            cores[k] = right[:rank].reshape(rank, cores[k].shape[1], -1)
            cores[k - 1] = cores[k - 1] @ (left[:, :rank] * singular[:rank])
        return replace(self, cores=tuple(cores[:-1]), head=cores[-1].reshape(-1, *head.shape[1:]) / scales), change


def _compact(train: Train) -> Train:
    """Move the head into the last core when that lowers the last rank."""
    rank = len(train.head)
    width = train.head[0].size
    if rank <= width:
        return train
    last = train.cores[-1] @ train.head.reshape(rank, width)
    return replace(train, cores=(*train.cores[:-1], last), head=np.eye(width).reshape(width, *train.head.shape[1:]))


def constant_train(supports: Sequence[Support], value: Array, outputs: Outputs) -> Train:
    axes = tuple(Axis(support, np.array([0.0, 1.0]), np.ones((1, 1, 1))) for support in supports)
    return Train(axes, tuple(np.ones((1, 1, 1)) for _ in axes), value[None], outputs)
