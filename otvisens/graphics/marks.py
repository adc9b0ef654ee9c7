"""What figures are made of, independent of any back end. Colours are #RRGGBB and text is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from otvisens.support.arrays import Array

Side: TypeAlias = Literal["left", "right", "top", "bottom"]
Bounds: TypeAlias = tuple[float, float, float, float]  # x min, x max, y min, y max

# The plotting area in points, as a bare openturns.viewer.View lays it out.
SINGLE_SIZE = (385.0, 260.0)
CELL_SIZE = (350.0, 330.0)


@dataclass(frozen=True)
class Lines:
    """Polylines, separated by rows of NaN."""

    xy: Array
    colour: str
    width: float = 1.0
    style: str = "solid"
    alpha: float = 1.0
    legend: str = ""


@dataclass(frozen=True)
class Points:
    xy: Array
    colour: str
    marker: str = "."
    alpha: float = 1.0
    legend: str = ""


@dataclass(frozen=True)
class Area:
    """One filled polygon."""

    xy: Array
    colour: str
    alpha: float = 1.0
    legend: str = ""


@dataclass(frozen=True)
class Patches:
    """Polygons of shape (count, corners, 2), painted in order."""

    corners: Array
    colours: Sequence[str]
    alpha: float = 1.0


@dataclass(frozen=True)
class Labels:
    """Texts on one `side` of their anchors. The side turns with the text.

    `role` is "x" or "y" for the title of an axis that we draw ourselves.
    """

    xy: Array
    texts: Sequence[str]
    side: Side = "top"
    size: float = 8.0
    colour: str = "#222222"
    rotation: float = 0.0
    role: Literal["", "x", "y"] = ""


@dataclass(frozen=True)
class Shading:
    """Filled contours of z[i, j], the value at (x[i], y[j])."""

    x: Array
    y: Array
    z: Array
    levels: Array
    colour_map: str
    colour_bar: bool = True
    alpha: float = 1.0


@dataclass(frozen=True)
class ColourBar:
    """The key to colours that other marks took from `colour_map`."""

    levels: Array
    colour_map: str


Mark: TypeAlias = Lines | Points | Area | Patches | Labels | Shading | ColourBar


@dataclass(frozen=True)
class Scene:
    """One figure. `legend` is a corner such as "upper left", or "below" or "beside".

    On the axes that `log` names, marks and bounds hold decimal logarithms. `x_names` stand for 0, 1, 2... on the x
    axis. If it `is_isometric`, a unit is as long on both axes.
    """

    title: str
    marks: Sequence[Mark]
    bounds: Bounds
    x_title: str = ""
    y_title: str = ""
    axes: bool = True
    legend: str = "upper left"
    log: str = ""
    x_names: Sequence[str] = ()
    has_whole_x: bool = False
    is_isometric: bool = False


@dataclass(frozen=True)
class SceneGrid:
    """Rows of figures; None leaves a cell empty. By default it is shown at most `widest` inches wide."""

    title: str
    rows: Sequence[Sequence[Scene | None]] = field(default_factory=list)
    widest: float = np.inf


def wrap_panels(title: str, scenes: Sequence[Scene], columns: int) -> SceneGrid:
    columns = min(columns, len(scenes))
    return SceneGrid(title, [scenes[start : start + columns] for start in range(0, len(scenes), columns)])


def polylines(x: Array, y: Array) -> Array:
    """One polyline per row of `y`, joined by NaN. `x` is one row or as many."""
    joined = np.full((y.shape[0], y.shape[1] + 1, 2), np.nan)
    joined[:, :-1, 0] = x
    joined[:, :-1, 1] = y
    return joined.reshape(-1, 2)


def join_lines(lines: Sequence[Array]) -> Array:
    gap = np.full((1, 2), np.nan)
    return np.concatenate([gap, *(part for line in lines for part in (line, gap))])[1:]


def between(x: Array, lower: Array, upper: Array) -> Array:
    return np.column_stack([np.r_[x, x[::-1]], np.r_[lower, upper[::-1]]])


def rectangles(left: object, right: object, bottom: object, top: object) -> Array:
    """Corners for Patches, from numbers or arrays."""
    x0, x1, y0, y1 = np.broadcast_arrays(*(np.atleast_1d(np.asarray(end, float)) for end in (left, right, bottom, top)))
    return np.stack([np.stack([x0, x1, x1, x0], axis=-1), np.stack([y0, y0, y1, y1], axis=-1)], axis=-1)


def label(x: float, y: float, text: str, side: Side = "top", size: float = 8.0, colour: str = "#222222") -> Labels:
    return Labels(np.array([[x, y]]), [text], side, size, colour)


def x_title_label(x: float, y: float, text: str, size: float = 10.0) -> Labels:
    """The title under an axis that we draw ourselves."""
    return Labels(np.array([[x, y]]), [text], "bottom", size, role="x")


def line_key(colour: str, legend: str, width: float = 1.2, style: str = "solid") -> Lines:
    """A legend entry that draws nothing, for marks too faint or too many to speak for themselves."""
    return Lines(np.full((1, 2), np.nan), colour, width, style, legend=legend)


def area_key(colour: str, legend: str) -> Area:
    return Area(np.full((3, 2), np.nan), colour, legend=legend)


def seal(corners: Array, unit: float | Array, points: float = 0.45) -> Array:
    """Grows polygons by a fraction of a point, or antialiasing would show their seams. `unit` is one point."""
    spokes = (corners - np.einsum("ijk->ik", corners)[:, None] / corners.shape[1]) / unit
    lengths = np.maximum(np.sqrt(spokes[..., :1] ** 2 + spokes[..., 1:] ** 2), 1e-9)
    return corners + 2 * points * unit * spokes / lengths


def dots(xy: Array, radius: float | Array, unit: Array, colours: Sequence[str]) -> Patches:
    """Discs of their own sizes, in points, and colours. `unit` is one point on each axis."""
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles)]) * unit
    return Patches(xy[:, None] + np.reshape(radius, (-1, 1, 1)) * ring, colours)
