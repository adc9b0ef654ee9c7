"""A user's ot.Graph as marks, to be shown as a thumbnail."""

import numpy as np
import openturns as ot

from otvisens.graphics.layout import padded
from otvisens.graphics.marks import Area, Bounds, Lines, Mark, Patches, Points, Shading, rectangles


def _hex(colour: str) -> str:
    return str(ot.Drawable.ConvertFromName(colour))[:7]


def _marks(drawable: ot.Drawable) -> list[Mark]:
    detail = drawable.getImplementation()
    kind = detail.getClassName()
    data = np.array(drawable.getData())
    colour = _hex(drawable.getColor())
    if kind == "Contour":
        x = np.ravel(detail.getX())
        y = np.ravel(detail.getY())
        levels = np.linspace(*padded(data.min(), data.max(), 1e-6), 12)
        return [Shading(x, y, data.reshape(len(y), len(x)).T, levels, detail.getColorMap() or "viridis", False)]
    if kind == "PolygonArray":
        return [Patches(data.reshape(-1, detail.getVerticesNumber(), 2), [_hex(name) for name in detail.getPalette()])]
    if kind == "BarPlot":
        edges = detail.getOrigin() + np.r_[0.0, np.cumsum(data[:, 0])]
        return [Patches(rectangles(edges[:-1], edges[1:], 0.0, data[:, 1]), [colour] * len(data))]
    if kind == "Staircase":
        return [Lines(np.column_stack([np.repeat(data[:, 0], 2)[1:], np.repeat(data[:, 1], 2)[:-1]]), colour, 0.8)]
    if kind == "Text":
        return []
    simple: dict[str, Mark] = {
        "Curve": Lines(data, colour, 0.8),
        "Cloud": Points(data, colour),
        "Polygon": Area(data, colour),
    }
    if kind not in simple:
        raise ValueError(f"a {kind} cannot be shown as a thumbnail: use curves, clouds, polygons, bars or contours")
    return [simple[kind]]


def thumbnail_marks(graph: object) -> tuple[list[Mark], Bounds]:
    """The graph's drawables, without texts or axes, and the box of their data."""
    if not isinstance(graph, ot.Graph):
        raise TypeError(f"a representation must be an ot.Graph, got {type(graph).__name__}")
    drawables = list(graph.getDrawables())
    if not drawables:
        return [], (0.0, 1.0, 0.0, 1.0)
    boxes = [drawable.getBoundingBox() for drawable in drawables]
    lower = np.min([box.getLowerBound() for box in boxes], 0)
    upper = np.max([box.getUpperBound() for box in boxes], 0)
    marks = [mark for drawable in drawables for mark in _marks(drawable)]
    return marks, (*padded(lower[0], upper[0], 0.0), *padded(lower[1], upper[1], 0.0))
