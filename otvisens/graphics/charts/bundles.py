"""Many polylines at once, as few marks."""

from collections.abc import Callable

import numpy as np

from otvisens.graphics.marks import Lines, Mark, line_key, polylines
from otvisens.support.arrays import Array, IntArray, thin

_LAYERS = 12


def _line_width(line_count: int) -> float:
    if line_count <= 10:
        return 1.3
    if line_count <= 200:
        return 0.8
    return 0.5


def bundle(
    x: Array,
    rows: IntArray,
    read: Callable[[IntArray], Array],
    colour: str,
    name: str,
    limit: int,
    strength: float = 1.0,
) -> list[Mark]:
    """The polylines `read(rows)`, fainter the more there are, with a legend that counts them."""
    drawn = thin(rows, limit)
    count = f"{len(rows):,}" if len(drawn) == len(rows) else f"{len(drawn):,} drawn of {len(rows):,}"
    key = line_key(colour, f"{name} ({count})")
    if not len(rows):
        return [key]
    values = read(drawn)
    alpha = float(np.clip(strength * 4.0 / np.sqrt(len(drawn)), 0.1, 1.0))
    width = _line_width(len(drawn))
    # One path never darkens where it crosses itself, so layers are what shows where lines crowd.
    layers = (values[start::_LAYERS] for start in range(min(_LAYERS, len(values))))
    return [*(Lines(polylines(x, layer), colour, width, alpha=alpha) for layer in layers), key]
