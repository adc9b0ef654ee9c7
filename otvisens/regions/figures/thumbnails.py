"""The small drawings under the glyph matrix, which show what each unit's members look like."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from otvisens.data.domain import Domain
from otvisens.graphics import palette
from otvisens.graphics.backends.from_graph import thumbnail_marks
from otvisens.graphics.layout import padded
from otvisens.graphics.marks import Bounds, Lines, Mark, Patches, rectangles, seal
from otvisens.graphics.text import format_numbers
from otvisens.regions.analysis import RegionAnalysis
from otvisens.support.arrays import Array
from otvisens.support.warn import listing

_MOST_BARS = 16
_CURVE_COLOURS = ((palette.INK, "black"), ("#0072B2", "blue"), ("#D55E00", "orange"))
_MOST_CURVES = len(_CURVE_COLOURS)
_UNIT_BOX = (0.0, 1.0, 0.0, 1.0)


@dataclass(frozen=True)
class Thumbnails:
    """The marks and their bounds for each unit of successful runs, and a sentence that explains them."""

    drawings: list[tuple[list[Mark], Bounds]]
    note: str = ""


def _span(values: Array) -> str:
    return " to ".join(format_numbers(np.array([values.min(), values.max()])))


def _curves(x: Array, values: Array, names: tuple[str, ...], x_name: str) -> Thumbnails:
    order = np.argsort(x)
    values = values[:, :, :_MOST_CURVES]
    lower = values.min(axis=(0, 1))
    spans = np.ptp(values, axis=(0, 1))
    heights = (values - lower) / np.where(spans > 0, spans, 1.0)
    styles = _CURVE_COLOURS[: values.shape[2]]
    bounds = (*padded(x.min(), x.max(), 0.0), 0.0, 1.0)
    drawings: list[tuple[list[Mark], Bounds]] = [
        ([Lines(np.column_stack([x, unit[:, k]])[order], colour, 0.6) for k, (colour, _) in enumerate(styles)], bounds)
        for unit in heights
    ]
    descriptions = []
    for k, (_, colour_name) in enumerate(styles):
        details = _span(values[:, :, k])
        if len(styles) > 1:
            details = f"{colour_name}, {details}"
        descriptions.append(f"{names[k]} ({details})")
    which = ", ".join(descriptions)
    return Thumbnails(drawings, f"Framed: a typical run's {which} against {x_name}.")


def _maps(domain: Domain, values: Array, name: str) -> Thumbnails:
    cells = domain.vertices[domain.simplices] if domain.cells is None else domain.cells
    corners = seal((cells - cells.min(axis=(0, 1))) / np.ptp(cells, axis=(0, 1)), 1 / 45, 0.3)
    means = values[:, domain.simplices].mean(axis=2) if domain.cells is None else values
    shares = (means - values.min()) / (np.ptp(values) or 1.0)
    drawings: list[tuple[list[Mark], Bounds]] = [
        ([Patches(corners, palette.to_hex(palette.map_rgb("Blues", share)))], _UNIT_BOX) for share in shares
    ]
    return Thumbnails(drawings, f"Framed: a typical run's {name}, {_span(values)} from white to blue.")


def _bars(values: Array, all_values: Array, names: tuple[str, ...]) -> Thumbnails:
    ranks = np.array([(all_values < row).mean(axis=0) + (all_values == row).mean(axis=0) / 2 for row in values])
    x = np.arange(len(names))
    drawings: list[tuple[list[Mark], Bounds]] = [
        (
            [
                Patches(rectangles(x + 0.12, x + 0.88, 0.0, 1.0), ["#EEEEEE"] * len(x)),
                Patches(rectangles(x + 0.12, x + 0.88, 0.0, rank), [palette.MEMBERS] * len(x)),
            ],
            (0.0, float(len(x)), 0.0, 1.0),
        )
        for rank in ranks
    ]
    return Thumbnails(drawings, f"Framed: a typical run's rank among all runs for {listing(names, 6)}.")


def thumbnails_of(analysis: RegionAnalysis, draw_member: Callable[[int], object] | None) -> Thumbnails:
    """Draw each unit's typical member, with the user's function if there is one. Scalars and labels get no drawing."""
    members = analysis.members()
    units = analysis.units()
    rows = units.representatives[: units.ordered_count]
    outputs = members.outputs
    if draw_member is not None:
        return Thumbnails([thumbnail_marks(draw_member(row)) for row in rows.tolist()], "Framed: a typical run.")
    if outputs is None or outputs.classes or outputs.is_scalar:
        return Thumbnails([])
    values = np.asarray(outputs.values[rows], float)
    names = outputs.layout.names
    domain = outputs.layout.domain
    if domain is None and len(names) <= _MOST_BARS:
        return _bars(values[:, 0], outputs.values[~members.failed, 0], names)
    if domain is None:
        return _curves(np.arange(len(names), dtype=float), values.transpose(0, 2, 1), ("outputs",), "their column")
    if domain.dimension == 2 and (len(domain.simplices) or domain.cells is not None):
        return _maps(domain, values[:, :, 0], names[0])
    if domain.dimension == 1:
        return _curves(domain.vertices[:, 0], values, names, domain.names[0])
    return _curves(np.arange(values.shape[1], dtype=float), values, names, "the vertex number")
