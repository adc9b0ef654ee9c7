"""Drops the points of a long line that a picture could not show."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

import numpy as np

from otvisens.graphics.marks import Area, Lines, Mark, Scene
from otvisens.support.arrays import Array

_PIXEL_COLUMNS = 1000
_is_for_pixels = ContextVar("is_for_pixels", default=False)


def thinned_line(xy: Array, left: float, right: float) -> Array:
    """Of each stretch within one column of pixels, keep the two ends, the lowest point and the highest."""
    if len(xy) <= 4 * _PIXEL_COLUMNS:
        return xy
    heights = xy[:, 1]
    with np.errstate(all="ignore"):
        columns = np.floor((xy[:, 0] - left) / (right - left) * _PIXEL_COLUMNS)
    # NaN differs from itself, so each gap in a line is a stretch of its own.
    columns[~np.isfinite(heights)] = np.nan
    is_first = np.r_[True, columns[1:] != columns[:-1]]
    is_kept = is_first | np.r_[is_first[1:], True]
    starts = np.flatnonzero(is_first)
    stretches = np.cumsum(is_first) - 1
    for extreme in (np.minimum, np.maximum):
        is_extreme = heights == extreme.reduceat(heights, starts)[stretches]
        is_kept |= is_extreme & np.r_[True, heights[1:] != heights[:-1]]
    return xy[is_kept]


def thinned(scene: Scene) -> Scene:
    """Return a scene that looks the same at the size of a page."""
    left, right, _, _ = scene.bounds

    def thin(mark: Mark) -> Mark:
        if isinstance(mark, Lines | Area):
            return replace(mark, xy=thinned_line(mark.xy, left, right))
        return mark

    return replace(scene, marks=[thin(mark) for mark in scene.marks])


@contextmanager
def for_pixels() -> Iterator[None]:
    """The graphs that are made within this block will only become pictures, so nobody will zoom in or read them."""
    token = _is_for_pixels.set(True)
    try:
        yield
    finally:
        _is_for_pixels.reset(token)


def thinned_if_for_pixels(scene: Scene) -> Scene:
    return thinned(scene) if _is_for_pixels.get() else scene
