"""What a shape says, in one sentence from its numbers. web/src/views/shapes/sentences.js is its twin."""

import numpy as np

from otvisens.principal.numerics.display_grid import DisplayGrid
from otvisens.principal.numerics.manifold import Manifold
from otvisens.support.arrays import Array
from otvisens.support.numbers import number_text, value_text
from otvisens.support.wording import joined, whole_percent

# A shape says nothing under this share of the variance.
LEAST_SHARE = 0.005
# A part of an effect is worth a word above this share of it.
_NOTABLE = 0.1
_SEARCHED_NODES = 25


def _nodes(grid: DisplayGrid, most: int) -> list[int]:
    first, last = grid.likely_ends
    return sorted(set(np.linspace(first, last, most).round().astype(int).tolist()))


def _setting(manifold: Manifold, grid: DisplayGrid, node: int) -> str:
    if grid.variable in manifold.categories:
        return manifold.categories[grid.variable][round(grid.nodes[node])]
    return value_text(grid.nodes[node], float(np.ptp(grid.nodes[list(grid.likely_ends)])))


def _means(manifold: Manifold) -> Array:
    return np.asarray(manifold.embedding.mean + manifold.embedding.deviation * manifold.embedding.shape[..., 0])


def _pace(halfway: float) -> str:
    """Say where most of a change happens, given the share of it that is made `halfway` along the input."""
    if halfway > 0.7:
        return ", mostly at first"
    if halfway < 0.3:
        return ", mostly towards the end"
    return ""


def _trend(manifold: Manifold) -> str:
    (grid,) = manifold.input_grids
    nodes = _nodes(grid, len(grid.nodes))
    means = _means(manifold)[nodes]
    span = float(np.ptp(means))
    name = manifold.output_name
    is_monotonic = np.abs(np.diff(means)).sum() - abs(means[-1] - means[0]) < 2 * _NOTABLE * span
    if not is_monotonic or grid.variable in manifold.categories:
        lowest, highest = (_setting(manifold, grid, nodes[k]) for k in (np.argmin(means), np.argmax(means)))
        return (
            f"The mean of {name} is lowest, at {value_text(means.min(), span)}, where {grid.name} is {lowest}, and "
            f"highest, at {value_text(means.max(), span)}, where it is {highest}"
        )
    values = grid.nodes[nodes]
    halfway = (np.interp(values[[0, -1]].mean(), values, means) - means[0]) / (means[-1] - means[0])
    start, end = (_setting(manifold, grid, nodes[k]) for k in (0, -1))
    verb = "rises" if means[-1] > means[0] else "falls"
    change = f"{verb} from {value_text(means[0], span)} to {value_text(means[-1], span)}"
    return f"As {grid.name} goes from {start} to {end}, the mean of {name} {change}{_pace(halfway)}"


def _curve_sentence(manifold: Manifold) -> str:
    embedding = manifold.embedding
    name = manifold.input_grids[0].name
    others = "the other inputs or on the place along the output" if manifold.has_time else "the other inputs"
    alone = embedding.closed_index / embedding.total_index
    if alone < _NOTABLE:
        return f"{name} hardly moves the mean of {manifold.output_name}: its effect depends on {others}."
    if alone > 1 - _NOTABLE:
        return f"{_trend(manifold)}."
    return f"{_trend(manifold)}; {whole_percent(1 - alone)} of its effect depends on {others}."


def _signed(change: float) -> str:
    return f"{'+' if change > 0 else ''}{number_text(change, 2)}"


def _pair_sentence(manifold: Manifold, share: float) -> str:
    """Find the step of the first input whose effect depends most on the second."""
    first, second = manifold.input_grids
    rows = _nodes(first, _SEARCHED_NODES)
    columns = _nodes(second, _SEARCHED_NODES)
    means = _means(manifold)[np.ix_(rows, columns)]
    changes = means[None] - means[:, None]
    start, end = sorted(np.unravel_index(np.argmax(np.ptp(changes, axis=2)), changes.shape[:2]))
    effects = changes[start, end]
    low, high = sorted((int(np.argmin(effects)), int(np.argmax(effects))))
    step = f"from {_setting(manifold, first, rows[start])} to {_setting(manifold, first, rows[end])}"
    return (
        f"Taking {first.name} {step} changes the mean of {manifold.output_name} by {_signed(effects[low])} where "
        f"{second.name} is {_setting(manifold, second, columns[low])}, but by {_signed(effects[high])} where it is "
        f"{_setting(manifold, second, columns[high])}: they interact, for {whole_percent(share)} of the variance."
    )


def joint_share(manifold: Manifold) -> float:
    """Return the share of the variance that needs all of a shape's inputs at once, with or without others."""
    if len(manifold.input_grids) == 1:
        return manifold.embedding.total_index
    coefficients = manifold.embedding.coefficients
    return float(np.sum(coefficients[(slice(1, None),) * len(manifold.input_grids)] ** 2))


def shape_sentence(manifold: Manifold) -> str:
    """Return what the shape of one output shows."""
    grids = manifold.input_grids
    share = joint_share(manifold)
    names = joined(grid.name for grid in grids)
    if len(grids) == 1:
        return _curve_sentence(manifold) if share >= LEAST_SHARE else f"{names} has next to no effect."
    if share < LEAST_SHARE:
        if len(grids) == 2:
            return f"{names} hardly interact: their effects add up."
        return f"{names} hardly interact all three at once."
    if len(grids) > 2:
        return f"{names} interact all three at once, for {whole_percent(share)} of the variance."
    by_themselves = float(np.sum(manifold.embedding.coefficients[1:, 1:, 0] ** 2))
    if by_themselves < _NOTABLE * share:
        return f"{names} interact only along with others, for {whole_percent(share)} of the variance."
    return _pair_sentence(manifold, share)
