"""The scatter plots of two inputs and of two outputs."""

from collections.abc import Callable, Sequence

import numpy as np

from otvisens.focal.figures.snapshot import (
    MEMBER_GREY,
    Snapshot,
    beside_legend,
    box_keys,
    box_marks,
    guide_extent,
    key_text,
    leading_axes,
    member_key,
    point_marks,
    point_size,
    selection_marks,
    value_range,
    variation_keys,
    variation_marks,
)
from otvisens.focal.numerics.areas import NeighbourhoodArea, find_areas
from otvisens.focal.numerics.predictions import NeighbourFit, OutputFit
from otvisens.graphics import palette
from otvisens.graphics.layout import padded
from otvisens.graphics.marks import Bounds, Lines, Mark, Patches, Points, Scene, area_key, dots, join_lines, line_key
from otvisens.graphics.text import format_numbers, shorten, wrap
from otvisens.support.arrays import Array

_FADES = (
    (0.0, 0.02, "#333333", 1.0),
    (0.02, 0.1, "#555555", 0.7),
    (0.1, 0.3, "#777777", 0.4),
    (0.3, 1.0, MEMBER_GREY, 0.16),
)


def faded_members(view: Snapshot, shown: Sequence[int], xy: Array) -> list[Mark]:
    """Runs, fainter the farther they are from the focal point in the inputs that are not shown."""
    hidden = ~np.isin(np.arange(len(view.focal)), shown) & (view.space.upper > view.space.lower)
    if not hidden.any():
        return [Points(xy[view.drawn], MEMBER_GREY, alpha=0.7), member_key(view)]
    distances = view.space.distances(view.runs.points[view.drawn], view.focal, hidden)
    ranks = np.searchsorted(np.sort(distances), distances) / len(distances)
    layers = [
        Points(xy[view.drawn[(ranks >= low) & (ranks < high)]], colour, alpha=alpha)
        for low, high, colour, alpha in _FADES[::-1]
    ]
    return [*layers, member_key(view), Points(np.full((1, 2), np.nan), _FADES[0][2], legend="Near in other inputs")]


def _filled(polygon: Sequence[Array], colour: str) -> Patches:
    """Holes hang from the outer ring by cuts of no width."""
    return Patches(np.concatenate([part for ring in polygon for part in (ring, polygon[0][:1])])[None], [colour])


def area_marks(view: Snapshot, pair: tuple[int, int], outputs: Sequence[int], by_steepness: bool) -> list[Mark]:
    """The last area is on top, and every outline above them all."""
    areas = find_areas(view.fits_of(outputs), view.space, view.focal, pair, view.radius, view.tolerances[list(outputs)])
    layers: list[tuple[int, NeighbourhoodArea]] = list(zip(outputs, areas, strict=True))
    if by_steepness:
        layers.sort(key=lambda layer: layer[1].steepness)
    marks: list[Mark] = []
    for output, area in layers:
        hue = palette.group_colour(output)
        marks += [_filled(piece, palette.blend(hue, palette.WHITE, 0.55)) for piece in area.above]
        marks += [_filled(piece, hue) for piece in area.below]
    marks += [
        Lines(join_lines(area.outline), palette.blend(palette.group_colour(output), "#000000", 0.35), 0.9)
        for output, area in layers
    ]
    for output in outputs:
        name = shorten(view.runs.names[output], 170, 8)
        tolerance = format_numbers(view.tolerances[[output]], 2)[0]
        predictor = shorten(view.fits_of([output]).fits[0].label, 90, 8)
        text = wrap(f"{name} ± {tolerance}", 110, 8)
        marks.append(area_key(palette.group_colour(output), f"{text}\n({predictor})"))
    angles = np.linspace(0, 2 * np.pi, 97)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    axes = list(pair)
    spyhole = view.focal[axes] + view.radius * view.space.scaling.ranges[axes] * circle
    return [
        *marks,
        area_key("#CFCFCF", "Lighter: higher"),
        area_key("#707070", "Darker: lower"),
        Lines(spyhole, palette.INK, 0.6, "dotted"),
    ]


def input_title(view: Snapshot, axis: int) -> str:
    categories = view.space.scaling.categories.get(axis, ())
    name = view.space.names[axis]
    if not categories:
        return name
    legend = ", ".join(f"{number}: {text}" for number, text in enumerate(categories))
    return f"{name} ({legend})"


def _sized(
    title: str,
    titles: tuple[str, str],
    bounds: Bounds,
    size: tuple[float, float],
    fitted: bool,
    marks_for: Callable[[Array], list[Mark]],
    keys: list[Mark],
) -> Scene:
    """Dots are sized in points, which depend on the room that the legend leaves unless `size` is already `fitted`."""
    if not fitted:
        size = beside_legend(size, [*keys, line_key("", "Near in other inputs")])
    marks = marks_for(point_size(bounds, size))
    return Scene(title, [*marks, *keys], bounds, *titles, legend="beside")


def input_scatter(
    view: Snapshot,
    pair: tuple[int, int],
    outputs: Sequence[int],
    by_steepness: bool,
    size: tuple[float, float],
    fitted: bool = False,
) -> Scene:
    axes = list(pair)
    space = view.space
    xy = view.runs.points[:, axes]
    focal = view.focal[axes]
    bounds = (*padded(space.lower[pair[0]], space.upper[pair[0]]), *padded(space.lower[pair[1]], space.upper[pair[1]]))
    cross = join_lines(
        [
            np.array([[bounds[0], focal[1]], [bounds[1], focal[1]]]),
            np.array([[focal[0], bounds[2]], [focal[0], bounds[3]]]),
        ]
    )
    faint, far, *near = faded_members(view, axes, xy)
    areas = area_marks(view, pair, outputs, by_steepness) if "Areas" in view.guides else []
    # The runs that matter most stay in sight, above the areas.
    under = [faint, far, *areas, *near, *selection_marks(view, xy)]
    keys: list[Mark] = []
    if view.variations is not None:
        moved = view.space.distances(view.variations.points, view.focal, np.isin(np.arange(len(view.focal)), axes))
        keys = variation_keys(view, axes if "Star" in view.guides else leading_axes(view, moved))

    def marks_for(unit: Array) -> list[Mark]:
        varied = [] if view.variations is None else variation_marks(view, view.variations.points[:, axes], focal, unit)
        return [
            *under,
            Lines(cross, palette.FOCAL, 0.7),
            *varied,
            *point_marks(view, focal, view.start[axes], "Focal point"),
        ]

    title = (
        "Where each output stays within its tolerance" if "Areas" in view.guides else "The focal point among the runs"
    )
    return _sized(
        view.titled(title),
        (input_title(view, pair[0]), input_title(view, pair[1])),
        bounds,
        size,
        fitted,
        marks_for,
        keys,
    )


def _weighted_runs(view: Snapshot, pair: tuple[int, int]) -> tuple[OutputFit, Array, Array]:
    """Find the runs behind the first output that is predicted by neighbours, or else behind the first one's box.

    Return that output's fit, the runs' weights as shares of the largest, and their values of the two outputs.
    """
    fits = [view.fits[output] for output in pair]
    fit = next((fit for fit in fits if isinstance(fit, NeighbourFit)), fits[0])
    rows, distances = fit.search.nearest(view.focal[None], fit.neighbour_count(view.residual_count))
    weights = fit.weights(distances)[0]
    ends = view.runs.values[rows[0]][:, list(pair)]
    kept = (weights > 0) & np.isfinite(ends).all(axis=1)
    return fit, weights[kept] / weights.max(), ends[kept]


def _weight_marks(view: Snapshot, pair: tuple[int, int], unit: Array) -> list[Mark]:
    """Lines from the prediction to the runs on which it rests."""
    fit, shares, ends = _weighted_runs(view, pair)
    widths = np.maximum(np.round(6 * shares) / 2, 0.5)
    lines = [
        Lines(
            join_lines([np.array([view.prediction[list(pair)], end]) for end in ends[widths == width]]),
            palette.MEMBERS,
            width,
        )
        for width in np.unique(widths).tolist()
    ]
    return [
        *lines,
        dots(ends, 1.5 + 3 * np.sqrt(shares), unit, ["#1F4E79"] * len(ends)),
        line_key(palette.MEMBERS, key_text(f"Neighbours for {view.runs.names[fit.output]}") + "\n(width: weight)", 2.0),
    ]


def _output_range(view: Snapshot, output: int, linked: Array, zoom: bool) -> tuple[float, float]:
    """The ends of an output's axis. They hold the guides, and the `linked` values of the runs behind the prediction."""
    extent = np.r_[guide_extent(view, output), linked]
    if zoom and len(extent):
        return padded(extent.min(), extent.max(), 0.15)
    column = view.runs.values[:, output]
    # A front holds the extreme runs, which a frame that cuts long tails would leave out.
    return value_range(column, np.r_[extent, column[view.drawn_front]])


def output_scatter(
    view: Snapshot, pair: tuple[int, int], zoom: bool, size: tuple[float, float], fitted: bool = False
) -> Scene:
    outputs = list(pair)
    xy = view.runs.values[:, outputs]
    here = view.prediction[outputs]
    linked = np.empty((0, 2))
    if "Weights" in view.guides:
        _, _, linked = _weighted_runs(view, pair)
    x_range = _output_range(view, pair[0], linked[:, 0], zoom)
    y_range = _output_range(view, pair[1], linked[:, 1], zoom)
    bounds = (*x_range, *y_range)
    keys = list[Mark]()
    beyond = int(((xy < bounds[::2]) | (xy > bounds[1::2])).any(axis=1).sum())
    if view.variations is not None:
        reach = np.abs((view.varied[:, outputs] - here) / view.runs.spreads[outputs]).sum(axis=1)
        keys += variation_keys(view, leading_axes(view, reach))
    boxed = outputs if "Boxes" in view.guides else []
    if boxed:
        keys += box_keys(view, outputs)

    def marks_for(unit: Array) -> list[Mark]:
        marks: list[Mark] = [
            Points(xy[view.drawn], MEMBER_GREY, alpha=0.35),
            *selection_marks(view, xy),
            member_key(view),
        ]
        if beyond and not zoom:
            marks.append(line_key(palette.WHITE, f"{beyond:,} out of frame"))
        if view.variations is not None:
            marks += variation_marks(view, view.varied[:, outputs], here, unit)
        for side, output in enumerate(boxed):
            marks += box_marks(here[1 - side], view.box(output), 5 * unit[1 - side], upright=bool(side))
            ends = view.interval(output)
            if ends is not None:
                line = np.column_stack([ends, np.full(2, here[1 - side] - 9 * unit[1 - side])])
                marks.append(Lines(line[:, ::-1] if side else line, palette.NEW, 2.0))
        if "Weights" in view.guides:
            marks += _weight_marks(view, pair, unit)
        return [*marks, *point_marks(view, here, view.start_prediction[outputs], "Prediction")]

    title = "What is within reach" if view.variations is not None else "The prediction among the runs"
    return _sized(
        view.titled(title, boxed),
        (view.output_title(pair[0]), view.output_title(pair[1])),
        bounds,
        size,
        fitted,
        marks_for,
        keys,
    )
