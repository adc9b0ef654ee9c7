"""Points around the focal point: a star, a ball, and a design of new runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from otvisens.focal.numerics.space import Space
from otvisens.support.arrays import Array, IntArray
from otvisens.surrogates.neighbours import Neighbourhood

_REJECTION_ROUNDS = 12
_GIBBS_SWEEPS = 40


@dataclass(frozen=True)
class Variations:
    """Each point's input of largest change, and that change as a signed share of the radius."""

    points: Array
    axes: IntArray
    shares: Array


def _star_values(space: Space, focal: Array, axis: int, radius: float, step: float) -> Array:
    unit = space.scaling.ranges[axis]
    if axis not in space.levels:
        steps = np.arange(1, int(radius / step + 1e-9) + 1)
        values = focal[axis] + step * unit * np.concatenate([-steps[::-1], steps])
        slack = 1e-9 * unit
        in_bounds = (values >= space.lower[axis] - slack) & (values <= space.upper[axis] + slack)
        return space.snapped(axis, values[in_bounds])
    levels = space.allowed(axis)
    steps = np.abs(np.arange(len(levels)) - np.searchsorted(levels, focal[axis]))
    if axis in space.scaling.categories:
        return levels[steps > 0]
    in_reach = np.abs(levels - focal[axis]) <= radius * unit * (1 + 1e-9)
    # The next level is always offered, or a switch could never be tried.
    near = in_reach | (steps == 1)
    return levels[near & (steps > 0)]


def star(space: Space, focal: Array, free: Sequence[int], radius: float, step: float) -> Variations:
    values = [_star_values(space, focal, axis, radius, step) for axis in free]
    axes = np.repeat(np.array(free, dtype=np.intp), [len(line) for line in values])
    points = np.tile(focal, (len(axes), 1))
    moved = np.concatenate([np.empty(0), *values])
    points[np.arange(len(axes)), axes] = moved
    shares = (moved - focal[axes]) / space.scaling.ranges[axes] / radius
    return Variations(points, axes, np.clip(shares, -1, 1))


def _in_unit_ball(size: int, lower: Array, upper: Array, generator: np.random.Generator) -> Array:
    """Uniform in the part of the ball that is within the box, which holds the centre."""
    kept = np.empty((0, len(lower)))
    for _ in range(_REJECTION_ROUNDS):
        vectors = generator.normal(size=(size, len(lower)))
        vectors *= generator.random((size, 1)) ** (1 / len(lower)) / np.linalg.norm(vectors, axis=1, keepdims=True)
        vectors = np.where(lower == 0, np.abs(vectors), np.where(upper == 0, -np.abs(vectors), vectors))
        kept = np.concatenate([kept, vectors[((vectors >= lower) & (vectors <= upper)).all(axis=1)]])
        if len(kept) >= size:
            return kept[:size]
    # Near many bounds at once almost every draw is rejected. Redrawing one coordinate at a time has the same limit.
    vectors = np.zeros((size - len(kept), len(lower)))
    squares = np.zeros(len(vectors))
    for _ in range(_GIBBS_SWEEPS):
        for axis in generator.permutation(len(lower)):
            squares -= vectors[:, axis] ** 2
            reach = np.sqrt(np.maximum(1 - squares, 0.0))
            vectors[:, axis] = generator.uniform(np.maximum(lower[axis], -reach), np.minimum(upper[axis], reach))
            squares += vectors[:, axis] ** 2
    return np.concatenate([kept, vectors])


def ball(space: Space, focal: Array, free: Sequence[int], radius: float, size: int, seed: int) -> Variations:
    """Categories have no nearby values, so they stay as they are."""
    axes = np.array([k for k in free if k not in space.scaling.categories], dtype=np.intp)
    if not len(axes):
        return Variations(np.empty((0, len(focal))), axes, np.empty(0))
    unit = radius * space.scaling.ranges[axes]
    lower, upper = ((bound - focal)[axes] / unit for bound in (space.lower, space.upper))
    points = np.tile(focal, (size, 1))
    points[:, axes] += unit * _in_unit_ball(size, lower, upper, np.random.default_rng(seed))
    points = space.admitted(points)
    shares = (points - focal)[:, axes] / unit
    largest = np.argmax(np.abs(shares), axis=1)
    return Variations(points, axes[largest], np.clip(shares[np.arange(size), largest], -1, 1))


def new_design(space: Space, search: Neighbourhood, focal: Array, candidates: Array, size: int) -> Array:
    """The focal point unless it was run, then each time the candidate farthest from every run, old or new."""
    candidates = np.vstack([focal, candidates])
    gaps = search.nearest(candidates, 1)[1][:, 0]
    chosen = list[int]()
    while len(chosen) < size and gaps.max() > 1e-9:
        chosen.append(0 if gaps[0] > 1e-9 else int(np.argmax(gaps)))
        gaps = np.minimum(gaps, space.distances(candidates, candidates[chosen[-1]]))
    return candidates[chosen]
