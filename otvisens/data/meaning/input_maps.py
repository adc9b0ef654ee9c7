"""Turns points as the user writes them into points as they are analysed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from otvisens.data.meaning.angles import unwrapped
from otvisens.data.meaning.sentinels import is_marked
from otvisens.support.arrays import Array
from otvisens.support.state import stored


@stored("input map")
@dataclass(frozen=True)
class InputMap:
    """One input. Its `marks` and its blanks become `blank`, and it is always that if it `is_held`.

    The user's `codes` of categories become their positions. An angle is moved by whole periods towards its `centre`.
    """

    column: int
    blank: float | None = None
    is_held: bool = False
    marks: tuple[float, ...] = ()
    codes: tuple[float, ...] = ()
    centre: float = 0.0
    period: float | None = None

    def of(self, values: Array) -> Array:
        is_blank = np.isnan(values) | is_marked(values, self.marks) | self.is_held
        if self.codes:
            matches = values[:, None] == self.codes
            values = np.where(matches.any(axis=1), matches.argmax(axis=1), np.nan)
        if self.period is not None:
            values = unwrapped(values, self.centre, self.period)
        return np.where(is_blank, np.nan if self.blank is None else self.blank, values)


def mapped(points: Array, maps: Sequence[InputMap]) -> Array:
    if not maps:
        return points
    points = points.copy()
    for input_map in maps:
        points[:, input_map.column] = input_map.of(points[:, input_map.column])
    return points
