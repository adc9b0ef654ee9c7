"""Names the levels of an input, which the figures draw evenly spaced whatever their values."""

import numpy as np

from otvisens.graphics.text import format_numbers, round_ticks, shorten_all, text_width
from otvisens.regions.numerics.design import Axis
from otvisens.support.arrays import Array, IntArray
from otvisens.support.numbers import value_text


def level_texts(axis: Axis, positions: IntArray) -> list[str]:
    """Return the categories or the values at some levels, with enough digits to tell them apart."""
    return value_or_category_texts(axis, axis.levels[positions])


def value_or_category_texts(axis: Axis, values: Array) -> list[str]:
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
        room = (places[k] - places[kept[-1]]) * length
        if room >= needed:
            kept.append(k)
    return places[kept], [texts[k] for k in kept]


def _needs_round_ticks(axis: Axis) -> bool:
    """Tell whether the levels are too many, and too far from round numbers, to be named themselves."""
    levels = axis.levels
    if len(levels) <= 5 or axis.categories:
        return False
    is_even = np.ptp(np.diff(levels)) <= 1e-6 * np.ptp(levels)
    if is_even and len(levels) <= 30:
        return False
    spans_decades = levels[0] > 0 and levels[-1] >= 100 * levels[0]
    if not is_even and spans_decades:
        return False
    return any(float(f"{level:.3g}") != level for level in levels)


def level_ticks(axis: Axis, length: float, font: float, upright: bool = False) -> tuple[Array, list[str]]:
    """Return the centres, from 0 to 1, and the texts of as many levels as can be named within `length` points."""
    if _needs_round_ticks(axis):
        return _round_ticks(axis.levels, length, font, upright)
    count = len(axis.levels)
    usual_ticks = 12 if axis.categories else 7
    for step in range(max(count // usual_ticks, 1), count + 1):
        positions = np.arange(0, count, step)
        levels_left = count - 1 - positions[-1]
        if levels_left > 0.7 * step:
            positions = np.r_[positions, count - 1]
        texts = shorten_all(level_texts(axis, positions), 60, font)
        needed = 1.3 * font if upright else max(text_width(text, font) for text in texts) + 3
        if len(positions) == 1 or np.diff(positions).min() * length / count >= needed:
            break
    return (positions + 0.5) / count, texts
