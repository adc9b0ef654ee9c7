"""Highest density regions, and the bands that they lift to."""

import math
from dataclasses import dataclass

import numpy as np
from contourpy import contour_generator

from otvisens.boxplot.numerics.ascent import farthest_points
from otvisens.boxplot.numerics.density import Density
from otvisens.support.arrays import Array, Mask, thin

COVERAGE_RULES = ("Members", "Mass")
MASS_SAMPLE_SIZE = 2**16

# Heights this close are tied: round-off must not split identical or symmetric members.
TIE = 1e-9


@dataclass(frozen=True)
class Region:
    """The set where the height is at least `threshold`; `inside` flags the density's points."""

    density: Density
    threshold: float
    inside: Mask


def mass_heights(density: Density, seed: int) -> Array:
    """Return the heights at a quasi-random sample of the density. Their quantiles are the thresholds by mass."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    uniform = qmc.Sobol(density.dimension + 1, seed=seed).random(MASS_SAMPLE_SIZE)
    # Ordering members by height makes the integrand smoother in the coordinate that picks them.
    ordered = density.drawn[np.argsort(density.heights[density.drawn])]
    members = ordered[(uniform[:, 0] * len(ordered)).astype(np.intp)]
    return density.evaluate(density.points[members] + ndtri(np.clip(uniform[:, 1:], 1e-12, 1 - 1e-12)))


def find_region(density: Density, level: float, reference: Array) -> Region:
    """Return the smallest region that holds at least the share `level` of the reference heights."""
    inside = max(math.ceil(level * len(reference) - 1e-9), 1)
    outside = len(reference) - inside
    threshold = float(np.partition(reference, outside)[outside]) * (1 - TIE)
    return Region(density, threshold, density.heights >= threshold)


def _edge_points(region: Region, mode: Array) -> Array:
    """Return the members of the region nearest its edge, and the mode. They catch islands too small for a grid."""
    heights = region.density.heights[region.inside]
    edge = np.argpartition(heights, 2000)[:2000] if len(heights) > 2000 else slice(None)
    return np.vstack([region.density.points[region.inside][edge], mode])


def trace_contours(region: Region, mode: Array, grid_size: int) -> list[Array]:
    """Return the closed outlines of a plane region, from a grid that is widened until it holds the whole region."""
    edge_points = _edge_points(region, mode)
    margin = 1.0
    while True:
        axes = [np.linspace(column.min() - margin, column.max() + margin, grid_size) for column in edge_points.T]
        heights = region.density.evaluate_grid(axes)
        if max(heights[[0, -1]].max(), heights[:, [0, -1]].max()) < region.threshold:
            break
        margin *= 2
    # The logarithm is closer to linear between nodes than the height is.
    logarithms = np.log(np.maximum(heights.T / region.threshold, 1e-3))
    tracer = contour_generator(axes[0], axes[1], logarithms, line_type="Separate")
    return [np.asarray(line) for line in tracer.lines(0.0)]


def _unit_directions(modes: Array, limit: int) -> Array:
    """Return the directions in which the value at a vertex grows or falls fastest, for at most `limit` vertices."""
    varying = np.flatnonzero(np.abs(modes).max(axis=0) > 0)
    directions = modes.T[thin(varying, limit)]
    directions = directions / np.abs(directions).max(axis=1, keepdims=True)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return np.vstack([directions, -directions])


def lift_band(region: Region, mode: Array, modes: Array, grid_size: int) -> Array:
    """Return the least and greatest value of `point @ modes` over the region, at each vertex."""
    points = _edge_points(region, mode)
    if region.density.dimension == 2:
        points = np.vstack([points, *trace_contours(region, mode, grid_size)])
    else:
        directions = np.unique(_unit_directions(modes, 200), axis=0)
        points = np.vstack([points, farthest_points(region.density, region.threshold, points, directions)])
    if modes.shape[1] > 2000:
        # On a large mesh, only the points that are extreme in some direction are worth lifting.
        extremes = (_unit_directions(modes, 1000) @ points.T).argmax(axis=1)
        points = points[np.unique(extremes)]
    step = max(1, 2**16 // len(points))
    lifted = (modes[:, start : start + step].T @ points.T for start in range(0, modes.shape[1], step))
    return np.hstack([[part.min(axis=1), part.max(axis=1)] for part in lifted])


def placement_levels(density: Density, heights: Array, reference: Array, by_members: bool) -> Array:
    """Return, for new points of these heights, the share of the reference that is denser."""
    ordered = np.sort(reference)
    if by_members:
        # A member's height includes its own kernel. New points are given one too, or too many would look atypical.
        is_member = np.searchsorted(ordered, heights * (1 - TIE)) < np.searchsorted(ordered, heights * (1 + TIE))
        is_alone = heights * density.size < 1e-3
        heights = np.where(is_member | is_alone, heights, (1 + (density.size - 1) * heights) / density.size)
    return 1 - np.searchsorted(ordered, heights / (1 - TIE), side="right") / len(ordered)
