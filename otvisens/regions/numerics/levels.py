"""The number of levels of a grid that is built for a model or for a scattered design."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from otvisens.support.arrays import Array
from otvisens.support.state import stored

MOST_LEVELS = 64


@stored("grid request")
@dataclass(frozen=True)
class GridRequest:
    """What the user asks of a built grid.

    An input takes its `levels` if there are any, or else as many as `sizes` says. With a size of 0 it is free: the free
    inputs share the `budget` of cells. No grid may have more than `limit` cells.
    """

    levels: tuple[tuple[float, ...], ...]
    sizes: tuple[int, ...]
    budget: int
    limit: int

    def is_free(self, axis: int) -> bool:
        return not self.levels[axis] and not self.sizes[axis]


def mid_shares(size: int) -> Array:
    """Return the centres of `size` equally likely bins, so that a region's size is its probability."""
    return (np.arange(size) + 0.5) / size


def common_size(request: GridRequest, available: Sequence[float]) -> int:
    """Return the most levels that the budget allows each free input. No input takes more than it has `available`."""

    def cells(size: int) -> float:
        return math.prod(
            len(request.levels[k]) or min(request.sizes[k] or size, most) for k, most in enumerate(available)
        )

    return 1 + bisect.bisect_right(range(2, MOST_LEVELS + 1), float(request.budget), key=cells)
