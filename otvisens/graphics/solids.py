"""Surfaces, lines and arrows as quadrilaterals painted from back to front. Points are (x, y, depth), in points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.marks import Patches, seal
from otvisens.support.arrays import Array

_LIGHT = np.array([-0.35, 0.45, 0.82])


@dataclass(frozen=True)
class Faces:
    corners: Array
    depths: Array
    colours: Array


def surface_faces(points: Array, colours: Array, relief: float = 0.45) -> Faces:
    """`points` is a grid, and `colours` has one RGB per cell. Both sides of the surface are lit."""
    quads = np.stack([points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]], axis=2).reshape(-1, 4, 3)
    normals = np.cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1])
    lengths = np.linalg.norm(normals, axis=1)
    light = np.where(lengths > 1e-9, np.abs(normals @ _LIGHT) / np.maximum(lengths, 1e-9), 0.8)
    shaded = colours.reshape(-1, 3) * (1 - relief * (1 - light))[:, None]
    return Faces(seal(quads[:, :, :2], 1.0), quads[:, :, 2].mean(axis=1), shaded)


def line_faces(points: Array, colour: str, width: float, fading: float = 0.0) -> Faces:
    """A line that stays in front of a surface that it lies on. Its far parts fade by up to `fading`."""
    starts = points[:-1, :2]
    ends = points[1:, :2]
    lengths = np.linalg.norm(ends - starts, axis=1, keepdims=True)
    along = np.where(lengths > 1e-9, (ends - starts) / np.maximum(lengths, 1e-9), [1.0, 0.0]) * width / 2
    across = along[:, ::-1] * [-1, 1]
    starts = starts - 0.6 * along
    ends = ends + 0.6 * along
    depths = np.maximum(points[:-1, 2], points[1:, 2])
    distance = (depths.max() - depths) / max(np.ptp(points, axis=0).max(), 1e-9)
    colours = palette.to_rgb(colour) + (1 - palette.to_rgb(colour)) * fading * distance[:, None]
    corners = np.stack([starts - across, ends - across, ends + across, starts + across], axis=1)
    return Faces(corners, depths + 2 * width, colours)


def arrow_faces(points: Array, colour: str, width: float, fading: float = 0.0) -> list[Faces]:
    """A line whose head ends at its last point."""
    steps = np.r_[0.0, np.cumsum(np.linalg.norm(np.diff(points[:, :2], axis=0), axis=1))]
    length = min(2.4 * width + 3, 0.6 * steps[-1])
    if length < 1.0:
        return [line_faces(points, colour, width, fading)]
    base = np.array([np.interp(steps[-1] - length, steps, column) for column in points.T])
    tip = points[-1, :2]
    across = (points[-1, :2] - base[:2])[::-1] * [-0.45, 0.45]
    shaft = line_faces(np.vstack([points[steps < steps[-1] - length], base]), colour, width, fading)
    depth = max(points[-1, 2], base[2]) + 3 * width
    corners = np.array([[tip, base[:2] + across, base[:2], base[:2] - across]])
    head = Faces(corners, np.array([depth]), shaft.colours[-1:])
    return [shaft, head]


def paint(faces: Sequence[Faces]) -> Patches:
    order = np.argsort(np.concatenate([part.depths for part in faces]), kind="stable")
    colours = np.concatenate([part.colours for part in faces])[order]
    return Patches(np.concatenate([part.corners for part in faces])[order], palette.to_hex(colours))
