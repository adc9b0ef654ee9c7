"""Angles, whose values jump where they pass the end of their range."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from otvisens.support.arrays import Array

_WORDS = re.compile(
    r"(?<![a-z])((wind|wave|flow)?(direction|dir)|wdir|heading|bearing|azimuth|angle|phase|yaw|course|orientation"
    r"|longitude|lon|theta|phi|psi|winkel|richtung)s?(?![a-z])"
)
_DEGREES = re.compile(r"(?<![a-z])(deg|degrees?|°)(?![a-z])(?![ _.]?([cfk]|celsius|fahrenheit|kelvin|days?)(?![a-z]))")
_RADIANS = re.compile(r"(?<![a-z])rad(ians?)?(?![a-z])(?! ?/|[ .]s)")
_FEWEST_RUNS = 8


@dataclass(frozen=True)
class Unwrapping:
    """Angles of this `period`, each moved by whole turns to lie within half a turn of the `centre` of its column.

    That leaves the share `left` of their variance. They `fill_the_circle` if no cut would part them from themselves.
    """

    period: float
    centre: Array
    left: float
    fill_the_circle: bool


def _words(title: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower()


def is_named_as_angle(title: str) -> bool:
    return any(pattern.search(_words(title)) for pattern in (_WORDS, _DEGREES, _RADIANS))


def _period(title: str, low: float, high: float) -> float | None:
    """Return the turn whose two usual ranges, from zero or around zero, could hold these values."""
    words = _words(title)
    periods = []
    if not _DEGREES.search(words):
        periods.append(2 * math.pi)
    if not _RADIANS.search(words):
        periods.append(360.0)
    for period in periods:
        slack = 1e-3 * period
        if any(start - slack <= low and high <= start + period + slack for start in (0.0, -period / 2)):
            return period
    return None


def unwrapped(values: Array, centre: Array | float, period: float) -> Array:
    with np.errstate(invalid="ignore"):
        return np.asarray(values - period * np.round((values - centre) / period))


def _centres(values: Array, period: float) -> Array:
    """Return the mean direction of each column. It runs on from one column to the next without a jump."""
    directions = np.angle(np.exp(2j * math.pi * values / period).mean(axis=0)) * period / (2 * math.pi)
    centres = np.unwrap(directions, period=period)
    # The first centre is put near the end of the range that the values pass: 0, or half a turn.
    is_around_zero = values.min() < -1e-3 * period
    shift = period if is_around_zero and centres[0] < 0 else 0.0
    return np.asarray(centres + shift)


def find_axis_unwrapping(title: str, values: Array) -> Unwrapping | None:
    """The direction of a fibre or of a crack comes round again after half a turn."""
    found = find_unwrapping(title, 2 * values)
    if found is None or not looks_wrapped(2 * values, found):
        return None
    return replace(found, period=found.period / 2, centre=found.centre / 2)


def find_unwrapping(title: str, values: Array) -> Unwrapping | None:
    """`values` has a row for each run. The result is None unless they reach both ends of the range of an angle."""
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < _FEWEST_RUNS:
        return None
    low = float(values.min())
    high = float(values.max())
    period = _period(title, low, high)
    if period is None or high - low < 0.7 * period or not values.var(axis=0).any():
        return None
    centre = _centres(values, period)
    moved = unwrapped(values, centre, period)
    left = float(moved.var(axis=0).sum() / values.var(axis=0).sum())
    return Unwrapping(period, centre, left, bool(np.median(np.ptp(moved, axis=0)) > 0.9 * period))


def looks_wrapped(values: Array, found: Unwrapping) -> bool:
    """Tell from the values alone: they run on across the end of the range as densely as they do on either side."""
    values = values[np.isfinite(values).all(axis=1)]
    column = np.unique(values[:, np.argmax(values.var(axis=0))])
    if found.left > 0.25 or len(column) < 2 * _FEWEST_RUNS:
        return False
    gaps = np.diff(column)
    seam = column[0] + found.period - column[-1]
    beside = np.median(np.r_[gaps[:4], gaps[-4:]])
    return bool(gaps.max() > 0.3 * found.period and seam < min(12 * beside, 0.03 * found.period))
