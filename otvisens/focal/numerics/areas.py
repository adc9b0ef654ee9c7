"""Neighbourhood areas: where two inputs can go without changing an output by more than a tolerance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from contourpy import ContourGenerator, contour_generator
from scipy.ndimage import map_coordinates

from otvisens.focal.numerics.predictions import FitSet
from otvisens.focal.numerics.space import Space
from otvisens.support.arrays import Array

# Odd, so that the focal point is a node.
_NODES = 65
_CENTRE = np.full(2, _NODES // 2, dtype=float)


@dataclass(frozen=True)
class NeighbourhoodArea:
    """Polygons are lists of closed rings in the two inputs: the outer one, then holes."""

    outline: list[Array]
    above: list[list[Array]]
    below: list[list[Array]]
    # In tolerances per range.
    steepness: float


def _holds(polygon: Sequence[Array], point: Array) -> bool:
    crossings = 0
    for ring in polygon:
        is_above = ring[:, 1] > point[1]
        straddles = is_above[:-1] != is_above[1:]
        start = ring[:-1][straddles]
        end = ring[1:][straddles]
        x = start[:, 0] + (point[1] - start[:, 1]) / (end[:, 1] - start[:, 1]) * (end[:, 0] - start[:, 0])
        crossings += int((x > point[0]).sum())
    return crossings % 2 == 1


def _inner_point(ring: Array) -> Array:
    """Just to the left of the longest edge, which is inside an anticlockwise ring."""
    edges = np.diff(ring, axis=0)
    longest = int(np.argmax(np.abs(edges).sum(axis=1)))
    return np.asarray(ring[longest] + edges[longest] / 2 + 1e-9 * edges[longest, ::-1] * [-1, 1])


def _polygons(generator: ContourGenerator, lower: float, upper: float) -> list[list[Array]]:
    return [np.split(points, offsets[1:-1]) for points, offsets in zip(*generator.filled(lower, upper), strict=True)]


def _area(changes: Array, positions: Array, steepness: float) -> NeighbourhoodArea:
    """Contours are traced on node numbers, where the focal point is strictly inside even if it is on a bound."""
    generator = contour_generator(z=np.ma.masked_invalid(changes.T), fill_type="OuterOffset")
    outline = next((polygon for polygon in _polygons(generator, -1.0, 1.0) if _holds(polygon, _CENTRE)), [])

    def mapped(polygon: Sequence[Array]) -> list[Array]:
        return [
            np.column_stack([map_coordinates(axis, ring.T, order=1, mode="nearest") for axis in positions])
            for ring in polygon
        ]

    def pieces_between(lower: float, upper: float) -> list[list[Array]]:
        pieces = _polygons(generator, lower, upper)
        return [mapped(piece) for piece in pieces if _holds(outline, _inner_point(piece[0]))]

    above = pieces_between(1e-9, 1.0)
    below = pieces_between(-1.0, 1e-9)
    return NeighbourhoodArea(mapped(outline), above, below, steepness)


def find_areas(
    fits: FitSet, space: Space, focal: Array, pair: tuple[int, int], radius: float, tolerances: Array
) -> list[NeighbourhoodArea]:
    """One area per output of the set, within the spyhole: the disc of this radius, cut by the bounds."""
    reach = radius * space.scaling.ranges
    lines = {}
    for k in pair:
        low = max(focal[k] - reach[k], space.lower[k])
        high = min(focal[k] + reach[k], space.upper[k])
        lower_half = np.linspace(low, focal[k], _NODES // 2 + 1)
        upper_half = np.linspace(focal[k], high, _NODES // 2 + 1)
        lines[k] = np.unique(np.r_[lower_half, upper_half])
    _, values = fits.on_slice(focal, {k: space.snapped(k, line) for k, line in lines.items()})
    # Predictors are quick on a square grid, so it is then read on a square bent into the disc.
    u, v = np.meshgrid(*[np.linspace(-1, 1, _NODES)] * 2, indexing="ij")
    disc = u * np.sqrt(1 - v**2 / 2), v * np.sqrt(1 - u**2 / 2)
    positions = np.array(
        [np.clip(focal[k] + reach[k] * part, *lines[k][[0, -1]]) for k, part in zip(pair, disc, strict=True)]
    )
    nodes = [np.interp(part, lines[k], np.arange(len(lines[k]))) for k, part in zip(pair, positions, strict=True)]
    middle = _NODES // 2
    areas = []
    for output, tolerance in enumerate(tolerances):
        changes = map_coordinates(values[..., output], nodes, order=1, mode="nearest")
        changes = (changes - changes[middle, middle]) / tolerance
        cross = [(np.array([middle - 2, middle + 2]), middle), (middle, np.array([middle - 2, middle + 2]))]
        slopes = [
            np.ptp(changes[ends]) * space.scaling.ranges[k] / (np.ptp(part[ends]) or np.inf)
            for k, part, ends in zip(pair, positions, cross, strict=True)
        ]
        areas.append(_area(changes, positions, float(np.hypot(*slopes))))
    return areas
