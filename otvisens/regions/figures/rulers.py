"""Names the levels of an input, which the figures draw evenly spaced whatever their values."""

import numpy as np

from otvisens.graphics.text import format_numbers, round_ticks, shorten_all, text_width
from otvisens.regions.numerics.design import Axis
from otvisens.support.arrays import Array, IntArray
from otvisens.support.numbers import value_text


def level_texts(axis: Axis, positions: IntArray) -> list[str]:
    """Return the categories or the values at some levels, with enough digits to tell them apart."""
    values = axis.levels[positions]
    if axis.categories:
        return [axis.categories[int(value)] for value in values]
    return value_texts(axis, values)


def value_texts(axis: Axis, values: Array) -> list[str]:
    """Return values of an input, with enough digits to place them in its range and to tell them apart."""
    span = float(np.ptp(axis.levels))
    for digits in range(3, 16):
        texts = [value_text(value, span, digits) for value in values]
        if len(set(texts)) == len(set(values.tolist())):
            break
    return texts


def _round_ticks(levels: Array, length: float, font: float, upright: bool) -> tuple[Array, list[str]]:
    """Levels that are quantiles of the runs are no round numbers, so round ones are placed between them."""
    values = round_ticks(levels[0], levels[-1], 8)
    places = np.interp(values, levels, (np.arange(len(levels)) + 0.5) / len(levels))
    texts = format_numbers(values)
    needed = 1.5 * font if upright else max(text_width(text, font) for text in texts) + 5
    kept = [0]
    for k in range(1, len(values)):
        kept += [k] * bool((places[k] - places[kept[-1]]) * length >= needed)
    return places[kept], [texts[k] for k in kept]


def level_ticks(axis: Axis, length: float, font: float, upright: bool = False) -> tuple[Array, list[str]]:
    """Return the centres, from 0 to 1, and the texts of as many levels as can be named within `length` points."""
    count = len(axis.levels)
    is_even = count < 3 or np.ptp(np.diff(axis.levels)) <= 1e-6 * np.ptp(axis.levels)
    has_narrow_range = (not is_even or count > 30) and (
        is_even or axis.levels[0] <= 0 or axis.levels[-1] < 100 * axis.levels[0]
    )
    if (
        count > 5
        and has_narrow_range
        and not axis.categories
        and any(float(f"{level:.3g}") != level for level in axis.levels)
    ):
        return _round_ticks(axis.levels, length, font, upright)
    for step in range(max(count // (12 if axis.categories else 7), 1), count + 1):
        positions = np.arange(0, count, step)
        if count > 1 and (count - 1) % step and count - 1 - positions[-1] > 0.7 * step:
            positions = np.r_[positions, count - 1]
        texts = shorten_all(level_texts(axis, positions), 60, font)
        needed = 1.3 * font if upright else max(text_width(text, font) for text in texts) + 3
        if len(positions) == 1 or np.diff(positions).min() * length / count >= needed:
            break
    return (positions + 0.5) / count, texts
