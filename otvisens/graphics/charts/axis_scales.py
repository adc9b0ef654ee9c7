"""Linear, logarithmic and rank scales for the axes that we draw ourselves."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from otvisens.graphics.text import format_numbers, round_ticks, shorten_all
from otvisens.support.arrays import Array
from otvisens.support.numbers import value_text

SCALES = ("Linear", "Log", "Rank")


@dataclass(frozen=True)
class AxisScale:
    """Maps values to [0, 1], piecewise linearly between `knots` (in logarithms for a log scale)."""

    kind: str
    knots: Array
    heights: Array
    ticks: Array
    categories: tuple[str, ...] = ()

    def position(self, values: Array) -> Array:
        return np.interp(np.log(values) if self.kind == "Log" else values, self.knots, self.heights)

    def value(self, height: float) -> float:
        knot = float(np.interp(height, self.heights, self.knots))
        return math.exp(knot) if self.kind == "Log" else knot

    @cached_property
    def tick_texts(self) -> list[str]:
        if self.categories:
            return shorten_all([self.categories[round(tick)] for tick in self.ticks], 40, 6.5)
        if self.kind == "Linear":
            return format_numbers(self.ticks)
        texts = [value_text(tick, float(np.ptp(self.ticks))) for tick in self.ticks]
        return texts if len(set(texts)) == len(texts) else format_numbers(self.ticks)


def fit_scale(values: Array, kind: str, name: str, categories: tuple[str, ...] = ()) -> AxisScale:
    """The ticks are the two ends and real values between, well apart. `categories` name the values 0, 1, 2..."""
    if categories:
        codes = np.arange(len(categories), dtype=float)
        return replace(fit_scale(codes, "Linear", name), ticks=codes[:: 1 + len(codes) // 13], categories=categories)
    levels, counts = np.unique(values, return_counts=True)
    if kind == "Log" and levels[0] <= 0:
        raise ValueError(f"a log axis needs positive values, but {name!r} reaches {levels[0]:g}")
    ends = levels[[0, -1]]
    if len(levels) == 1:
        return AxisScale("Linear", levels, np.array([0.5]), levels)
    if kind == "Rank":
        ranks = np.cumsum(counts) - counts / 2
        knots = levels
        heights = (ranks - ranks[0]) / (ranks[-1] - ranks[0])
        inner = np.quantile(values, [0.25, 0.5, 0.75], method="nearest")
    else:
        knots = np.log(ends) if kind == "Log" else ends
        heights = np.array([0.0, 1.0])
        inner = _log_ticks(*ends) if kind == "Log" else round_ticks(*ends)
    scale = AxisScale(kind, knots, heights, ends)
    ticks = [ends[0]]
    candidates = levels if len(levels) <= 7 else inner
    for tick in candidates:
        below, here = scale.position(np.array([ticks[-1], tick]))
        if here - below > 0.08 and here < 0.92:
            ticks.append(tick)
    return AxisScale(kind, knots, heights, np.array([*ticks, ends[1]]))


def _log_ticks(lower: float, upper: float) -> Array:
    if upper < 10 * lower:
        return round_ticks(lower, upper)
    decades = 10.0 ** np.arange(math.floor(math.log10(lower)), math.floor(math.log10(upper)) + 1)
    return np.outer(decades, [1, 2, 5] if upper < 300 * lower else [1]).ravel()
