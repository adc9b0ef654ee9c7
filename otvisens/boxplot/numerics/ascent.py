"""Finds the peak of a kernel density, and the extreme points of its regions, by climbing."""

import numpy as np

from otvisens.boxplot.numerics.density import Density
from otvisens.support.arrays import Array


def _spaced_starts(density: Density) -> Array:
    """Return the densest members, a bandwidth apart, among those that could lead to the highest peak."""
    high = np.flatnonzero(density.heights >= 0.7 * density.heights.max())
    densest_first = high[np.argsort(-density.heights[high], kind="stable")]
    candidates = density.points[densest_first[:3000]]
    starts: list[Array] = []
    while len(candidates) and len(starts) < 12:
        starts.append(candidates[0])
        candidates = candidates[((candidates - candidates[0]) ** 2).sum(axis=1) > 1.0]
    return np.array(starts)


def find_mode(density: Density) -> Array:
    """Return the highest point of the density.

    Each step is the better of a mean shift, which always climbs, and a Newton step, which is faster near the peak.
    """
    points = _spaced_starts(density)
    dimension = density.dimension
    nudge = 1e-3  # the step of the finite differences that give the curvature
    stencil = np.vstack([np.zeros(dimension), nudge * np.eye(dimension)])
    for _ in range(60):
        heights, shifts = density.evaluate_with_shift((points[:, None] + stencil).reshape(-1, dimension))
        heights = heights[:: dimension + 1]
        shifts = shifts.reshape(len(points), dimension + 1, dimension)
        if np.abs(shifts[:, 0]).max() < 1e-6:
            break
        curvatures, frames = np.linalg.eigh((shifts[:, :1] - shifts[:, 1:]) / nudge)
        along = np.einsum("pij,pi->pj", frames, shifts[:, 0]) / np.maximum(np.abs(curvatures), 1e-3)
        newton = np.einsum("pij,pj->pi", frames, along)
        newton /= np.maximum(np.linalg.norm(newton, axis=1, keepdims=True), 1.0)
        trials = points + np.array([newton, newton / 3, shifts[:, 0]])
        reached = density.evaluate(trials.reshape(-1, dimension)).reshape(3, -1)
        points = trials[reached.argmax(axis=0), np.arange(len(points))]
        if (reached.max(axis=0) <= heights * (1 + 1e-11)).all():
            break
    return points[np.argmax(density.evaluate(points))]


def _push(density: Density, threshold: float, points: Array, directions: Array, steps: int) -> Array:
    """Move each point along its direction without leaving the region.

    By Jensen's inequality the region holds a ball around the point's mean shift. Each step goes to that ball's far
    side.
    """
    for _ in range(steps):
        heights, shifts = density.evaluate_with_shift(points)
        squared_radii = (shifts**2).sum(axis=1) + 2 * np.log(np.maximum(heights, 1e-300) / threshold)
        moves = shifts + np.sqrt(np.maximum(squared_radii, 0.0))[:, None] * directions
        moves[squared_radii < 0] = 0.0
        points = points + moves
        if (moves * directions).sum(axis=1).max() < 1e-4:
            break
    return points


def farthest_points(density: Density, threshold: float, inside: Array, directions: Array) -> Array:
    """Return, for each unit direction, the point of the region {height >= threshold} that reaches farthest along it."""
    tries = min(4, len(inside))
    starts = np.argpartition(-directions @ inside.T, tries - 1, axis=1)[:, :tries]
    points = _push(density, threshold, inside[starts.ravel()], np.repeat(directions, tries, axis=0), 5)
    points = points.reshape(len(directions), tries, -1)
    best = np.einsum("dtk,dk->dt", points, directions).argmax(axis=1)
    return _push(density, threshold, points[np.arange(len(directions)), best], directions, 40)
