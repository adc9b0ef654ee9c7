"""Estimates of parts of a variance, and the indices and intervals that follow from them.

A response has one component if it is a number, and several if it is a curve or a class. Every part of its variance is
kept as a matrix over the components, so that one estimate serves each time of a curve and their aggregate alike.
A stack of parts holds the first-order, the total and the Shapley parts of all inputs, and last the whole variance.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from otvisens.support.arrays import Array, IntArray
from otvisens.support.state import stored

LEVEL = 0.95
# The order of the three kinds of index.
FIRST, TOTAL, SHAPLEY = range(3)
# Runs are left out in this many batches to measure the sampling error.
BATCHES = 100
# Up to this many values, all the batches are padded to one size and multiplied at once.
_MOST_PADDED = 200_000


@dataclass(frozen=True)
class Estimate:
    """Stacks of parts.

    `value` is the best estimate. The interval is built around `centre`, which makes fewer assumptions. Each row of
    `deviations` is what one independent source of error contributes. `below` and `above` allow for what the runs do
    not resolve.
    """

    value: Array
    centre: Array
    deviations: Array
    below: Array
    above: Array


@stored("bounded")
@dataclass(frozen=True)
class Bounded:
    """Values with the ends of their 95 % intervals, in arrays of one shape."""

    value: Array
    lower: Array
    upper: Array

    @classmethod
    def unknown(cls, shape: tuple[int, ...]) -> "Bounded":
        return cls(*np.full((3, *shape), np.nan))

    def map(self, change: Callable[[Array], Array]) -> "Bounded":
        return Bounded(change(self.value), change(self.lower), change(self.upper))

    def __getitem__(self, key: int | slice | tuple[int | slice | list[int], ...]) -> "Bounded":
        return self.map(lambda values: values[key])


def stack(first: Array, total: Array, shapley: Array, variance: Array) -> Array:
    """Join parts of shape (..., inputs, m, m) and a variance of shape (..., m, m)."""
    return np.concatenate([first, total, shapley, variance[..., None, :, :]], axis=-3)


def products(left: Array, right: Array) -> Array:
    """Return the symmetric outer products of the last axes."""
    outer = left[..., :, None] * right[..., None, :]
    return np.asarray((outer + np.swapaxes(outer, -1, -2)) / 2)


def batch_products(left: Array, right: Array, batches: IntArray, weights: Array, count: int) -> Array:
    """Return the weighted sum of the outer products of the last axes, over the runs of each batch.

    Runs are on the first axis.
    """
    # A stable sort of small integers is a radix sort.
    order = np.argsort(batches.astype(np.int16), kind="stable")
    sizes = np.bincount(batches, minlength=count)
    weighted = left * weights.reshape(-1, *[1] * (left.ndim - 1))
    if count * sizes.max() * max(left[:1].size, right[:1].size) > _MOST_PADDED:
        groups = np.split(order, np.cumsum(sizes)[:-1])
        return np.array([np.moveaxis(weighted[rows], 0, -1) @ np.moveaxis(right[rows], 0, -2) for rows in groups])
    is_run = np.arange(sizes.max()) < sizes[:, None]

    def padded(values: Array) -> Array:
        table = np.zeros((*is_run.shape, *values.shape[1:]))
        table[is_run] = values[order]
        return table

    return np.asarray(np.moveaxis(padded(weighted), 1, -1) @ np.moveaxis(padded(right), 1, -2))


def batch_sums(left: Array, right: Array, batches: IntArray, weights: Array, count: int) -> Array:
    """Return the weighted sum of ``products(left, right)`` over the runs of each batch. Runs are on the first axis."""
    outer = batch_products(left, right, batches, weights, count)
    return np.asarray((outer + np.swapaxes(outer, -1, -2)) / 2)


def jackknife(sums: Array, masses: Array) -> tuple[Array, Array]:
    """Return the weighted mean from each batch's sum and mass, and how much leaving out each batch would lower it."""
    mean = sums.sum(axis=0) / masses.sum()
    shape = (-1,) + (1,) * mean.ndim
    others = np.maximum(masses.sum() - masses, 1e-12 * masses.sum()).reshape(shape)
    return mean, (sums - masses.reshape(shape) * mean) / others * np.sqrt(1 - 1 / max(len(masses), 2))


def half_widths(deviations: Array) -> Array:
    """Return half the width of an interval. It widens, as Student's does, when a few rows carry all the error."""
    squares = deviations**2
    variance = squares.sum(axis=0)
    freedom = 3 / np.maximum(((squares / np.maximum(variance, 1e-100)) ** 2).sum(axis=0), 1 / len(squares))
    freedom = np.minimum(freedom, max(len(squares) - 1, 1))
    known = np.geomspace(1, 1000, 60)
    return np.asarray(np.interp(freedom, known, stdtrit(known, (1 + LEVEL) / 2)) * np.sqrt(variance))


def shares(estimate: Estimate, forms: Array, left_out: Array) -> Bounded:
    """Return the indices at some places, with the shape (places, 3, inputs).

    Each place has a quadratic form, which turns a matrix over the components into a variance there, and the variance
    that the components leave out.
    """
    flat = forms.reshape(len(forms), -1).T

    def at_places(parts: Array) -> Array:
        return np.asarray(parts.reshape(*parts.shape[:-2], -1) @ flat)

    value, centre, deviations = map(at_places, (estimate.value, estimate.centre, estimate.deviations))
    variance = np.maximum(value[-1] + left_out, 1e-300)
    around = np.maximum(centre[-1] + left_out, 0.05 * variance)
    middle = centre[:-1] / around
    trials = (centre[:-1] - deviations[:, :-1]) / np.maximum(around - deviations[:, -1:], 0.05 * around)
    half = half_widths(np.clip(trials - middle, -1.0, 1.0))
    best = np.clip(value[:-1] / variance, 0.0, 1.0)
    below, above = (np.maximum(at_places(slack)[:-1], 0.0) for slack in (estimate.below, estimate.above))
    lower = np.clip(middle - half - below / around, 0.0, best)
    upper = np.clip(np.maximum(middle, 0.0) + half + above / around, best, 1.0)
    return Bounded(*(part.T.reshape(len(forms), 3, -1) for part in (best, lower, upper)))
