"""The radial graph of Sobol' indices: a disc for each input and an arc for each pair."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.canvas import canvas_scene, canvas_size, disc
from otvisens.graphics.marks import Area, Labels, Lines, Mark, Points, Scene, label
from otvisens.graphics.text import round_step, shorten_all
from otvisens.principal.numerics.graph_indices import GraphIndices
from otvisens.support.arrays import Array
from otvisens.support.numbers import number_text

_DARK = "#555555"
_LIGHT = "#C8C8C8"
_HALO = "#FCE8BC"
_WIDEST_ARC = 11.0
_THINNEST_ARC = 0.25
# The centre of the ring on which the inputs stand.
_MIDDLE = np.array([125.0, canvas_size()[1] / 2 - 3])
_RING_RADIUS = 92.0


def node_places(count: int) -> tuple[Array, Array]:
    """Return the nodes' centres, and the directions away from the ring."""
    angles = np.pi / 2 - 2 * np.pi * (np.arange(count) + 0.5) / count
    outward = np.column_stack([np.cos(angles), np.sin(angles)])
    return _MIDDLE + _RING_RADIUS * outward, outward


def arc_path(start: Array, end: Array) -> Array:
    """Return points on a curve between two nodes, bent towards the middle of the ring."""
    shares = np.linspace(0, 1, 24)[:, None]
    bend = 0.55 * _MIDDLE + 0.45 * (start + end) / 2
    return np.asarray((1 - shares) ** 2 * start + 2 * shares * (1 - shares) * bend + shares**2 * end)


def _arcs(indices: GraphIndices, centres: Array, width_per_index: float) -> list[Mark]:
    arcs: list[Mark] = []
    for matrix, colour in ((indices.superset, _LIGHT), (indices.second, _DARK)):
        if matrix is None:
            continue
        for i, j in combinations(range(len(centres)), 2):
            width = width_per_index * matrix[i, j]
            if width >= _THINNEST_ARC:
                arcs.append(Lines(arc_path(centres[i], centres[j]), colour, float(width)))
    return arcs


def _key(indices: GraphIndices, x: float, radius_of_one: float, width_per_index: float) -> list[Mark]:
    """Draw discs and arcs of round indices, by which to read the others."""
    disc_index = round_step(min((9 / radius_of_one) ** 2, 1.0), 1)
    radius = radius_of_one * disc_index**0.5
    marks: list[Mark] = [label(x, 215, f"Area of a disc: {disc_index:g}", "right", 7.5)]
    for y, colour, name in ((192, _DARK, "First order"), (160, _LIGHT, "Total")):
        marks += [disc(np.array([x + 14, y]), radius, colour), label(x + 32, y, name, "right", 7.5)]
    if indices.second is None:
        return [*marks, label(x, 120, "Pairs: not estimated", "right", 7.5)]
    arc_index = round_step(3 / width_per_index, 1)
    marks.append(label(x, 120, f"Width of an arc: {arc_index:g}", "right", 7.5))
    rows = [(103, _DARK, "Second order")]
    if indices.superset is not None:
        rows.append((86, _LIGHT, "With any others"))
    for y, colour, name in rows:
        marks += [
            Lines(np.array([[x + 6, y], [x + 22, y]]), colour, arc_index * width_per_index),
            label(x + 32, y, name, "right", 7.5),
        ]
    return marks


def _node_label(text: str, centre: Array, outward: Array, radius: float, font: float) -> Labels:
    """Place a node's text outside the ring."""
    across, up = outward
    if abs(up) <= 0.9:
        anchor = centre + np.array([np.sign(across) * (radius + 5), (radius + 5) * up * 0.6])
        return Labels(anchor[None], [text], "right" if across > 0 else "left", font)
    # Near the top and the bottom, two neighbours' texts are pushed apart so that they do not overlap.
    push = np.sign(across) * max(32 - _RING_RADIUS * abs(across), 0) if abs(across) > 1e-6 else 0.0
    anchor = centre + np.array([push, np.sign(up) * (radius + 4)])
    return Labels(anchor[None], [text], "top" if up > 0 else "bottom", font)


def sobol_graph_scene(indices: GraphIndices, output_name: str, condition: str = "") -> Scene:
    """Draw the graph. The areas of discs and the widths of arcs are proportional to the indices."""
    size = canvas_size()
    count = len(indices.names)
    centres, outward = node_places(count)
    # Sampling estimates can be negative, or put a total index below its first-order index.
    first = np.maximum(indices.first, 0.0)
    total = np.maximum(indices.total, first)
    largest_radius = min(26.0, 0.95 * _RING_RADIUS * np.sin(np.pi / max(count, 2)))
    radius_of_one = largest_radius / max(float(total.max()), 0.25) ** 0.5
    pair_matrices = [matrix for matrix in (indices.second, indices.superset) if matrix is not None]
    largest_pair = max((float(matrix.max()) for matrix in pair_matrices), default=0.0)
    width_per_index = _WIDEST_ARC / max(largest_pair, 0.05)

    marks = _arcs(indices, centres, width_per_index)
    font = 8.0 if count <= 10 else 6.5
    names = shorten_all(indices.names, 58, font)
    for k, (variable, centre) in enumerate(zip(indices.variables, centres, strict=True)):
        colour = palette.input_colour(variable)
        radius = radius_of_one * total[k] ** 0.5
        if variable in indices.fixed:
            marks.append(Points(centre[None], palette.text_colour(colour), "x"))
            value = f"fixed at {number_text(indices.fixed[variable], 5)}"
        else:
            marks.append(disc(centre, max(radius, 1.0), palette.blend(colour, palette.WHITE, 0.6)))
            marks.append(disc(centre, radius_of_one * first[k] ** 0.5, palette.blend(colour, "#000000", 0.12)))
            stated_total = total[k] if indices.are_sampled else indices.total[k]
            value = f"{first[k]:.2f} / {stated_total:.2f}"
        marks.append(_node_label(f"{names[k]}\n{value}", centre, outward[k], radius, font))
    marks += _key(indices, 305, radius_of_one, width_per_index)
    footer = "Under each name: first-order / total index."
    if count != indices.input_count:
        footer += f" The {count} leading inputs of {indices.input_count}."
    marks.append(label(size[0] / 2, -20, footer, "bottom", 7.5, "#555555"))
    title = f"Sobol' indices of {output_name}"
    if condition:
        title += f"\nwith {condition}"
    return canvas_scene(title, marks, size)


def with_halos(scene: Scene, indices: GraphIndices, active: Sequence[int]) -> Scene:
    """Put a pale halo behind the discs of the active inputs, and behind the arcs between them."""
    centres, _ = node_places(len(indices.variables))
    lit = [centres[indices.variables.index(variable)] for variable in active if variable in indices.variables]
    radii = [np.ptp(mark.xy[:, 0]) / 2 for mark in scene.marks if isinstance(mark, Area)]
    arcs = [Lines(arc_path(start, end), _HALO, 15.0) for start, end in combinations(lit, 2)]
    discs = [disc(centre, max(radii) + 3, _HALO) for centre in lit]
    return replace(scene, marks=[*arcs, *discs, *scene.marks])


def indices_tooltip(indices: GraphIndices, variables: Sequence[int]) -> str:
    """Describe the indices of one input or of a pair. The text is empty if the graph does not show them."""
    if not variables or not set(variables) <= set(indices.variables):
        return ""
    i = indices.variables.index(variables[0])
    j = indices.variables.index(variables[-1])
    if i == j:
        return f"{indices.names[i]}\nfirst order {indices.first[i]:.3f}, total {indices.total[i]:.3f}"
    assert indices.second is not None and indices.superset is not None
    second = indices.second[i, j]
    superset = indices.superset[i, j]
    return f"{indices.names[i]} and {indices.names[j]}\nsecond order {second:.3f}, with any others {superset:.3f}"
