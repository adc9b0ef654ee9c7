"""Numbers that a solver writes in place of a result, such as -9999 or 1e30."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from otvisens.support.arrays import Array, Mask

# Marks are matched this closely, because they may have passed through single precision.
_TOLERANCE = 1e-6
_NINES = re.compile(r"9{3,}(\.9+|\.25)?|9\.9{2,}e\+\d+")
# The limits of number types, and the fill values of NetCDF and of Surfer.
_LIMITS = (
    32767,
    32768,
    65535,
    2**31 - 1,
    2**31,
    2**32 - 1,
    2.0**63,
    3.4028235e38,
    1.7976931e308,
    9.96921e36,
    1.70141e38,
)
_VAST = 1e20
_SMALL_MARKS = (-1.0, -9.0, -99.0)
# A value is far from the others if it is this many times their range away.
_FAR = 3.0
_MOST_MARKS = 4
_FEWEST_OTHERS = 5
_JUDGED_VALUES = 100_000


@dataclass(frozen=True)
class Sentinels:
    """Values that surely stand for no result, and values that may."""

    clear: tuple[float, ...] = ()
    doubtful: tuple[float, ...] = ()


def is_marked(values: NDArray, marks: Sequence[float]) -> Mask:
    found = np.zeros(values.shape, dtype=bool)
    with np.errstate(over="ignore"):
        for mark in marks:
            low, high = sorted([mark * (1 - _TOLERANCE), mark * (1 + _TOLERANCE)])
            found |= (values >= low) & (values <= high) & np.isfinite(values)
    return found


def _is_round(value: float) -> bool:
    return abs(float(f"{value:.0e}") - value) <= _TOLERANCE * abs(value)


def _is_customary(value: float) -> bool:
    size = abs(value)
    is_limit = any(abs(size / limit - 1) < 2 * _TOLERANCE for limit in _LIMITS)
    is_nines = any(_NINES.fullmatch(f"{size:.{digits}g}") for digits in (7, 15))
    return is_limit or is_nines or (size >= _VAST * (1 - _TOLERANCE) and _is_round(size))


def _are_continuous(values: Array) -> bool:
    """Whether these values would hardly ever repeat, or hit a whole number, by chance."""
    judged = values[:: 1 + len(values) // _JUDGED_VALUES]
    return bool(np.mean(judged == np.round(judged)) < 0.5 and len(np.unique(judged)) > 0.1 * len(judged))


def _verdict(value: float, count: int, others: Array) -> str:
    """Return "clear", "doubtful" or an empty text, for a value that occurs `count` times beside the others."""
    if len(others) < _FEWEST_OTHERS:
        return ""
    low = float(others.min())
    high = float(others.max())
    # Halves, because the difference of two vast numbers may overflow.
    gap = max(low / 2 - value / 2, value / 2 - high / 2)
    extent = high / 2 - low / 2
    is_far = gap > _FAR * extent > 0
    # Most ends are ordinary values, and are spared the sort that follows.
    if not (is_far or _is_customary(value) or value == 0 or value in _SMALL_MARKS):
        return ""
    is_repeated = count > 1 and _are_continuous(others)
    if _is_customary(value):
        # A positive value that the others come close to is a cap on real results.
        is_apart = value < 0 and (is_repeated or (low >= 0 and extent > 0))
        return "clear" if is_far or is_apart else ""
    is_below = is_repeated and value < low and 2 * gap > 10 * np.ptp(np.partition(others, 2)[:3])
    # Many a model gives a true 0 where nothing happens, so that must be rare, and stand farther off.
    is_odd_zero = value == 0 and gap > extent and 2 * count < len(others)
    if is_below and ((value in _SMALL_MARKS and low > value / 4) or is_odd_zero):
        return "doubtful"
    is_penalty = _is_round(value) and (count > 1 or gap > 10 * _FAR * extent) and len(np.unique(others[:999])) > 12
    return "doubtful" if is_far and (is_repeated or is_penalty) else ""


def _candidates(values: Array) -> list[float]:
    """The two ends come first, the larger in size before the other. Nines may lie among the results too."""
    low = float(values.min())
    high = float(values.max())
    ends = sorted([low, high], key=abs, reverse=True)
    return [*ends, *(mark for mark in (-99999.0, -9999.0, -999.0) if low < mark < high)]


def _is_worth_a_search(values: NDArray) -> bool:
    """Among very many values, look first at the two ends, which takes no copy."""
    if values.size <= _JUDGED_VALUES:
        return True
    ends = float(np.fmin.reduce(values, axis=None)), float(np.fmax.reduce(values, axis=None))
    for end in ends:
        if np.isinf(end):
            return True
        if np.isfinite(end) and (_is_customary(end) or (end != 0 and _is_round(end))):
            return True
    return False


def _next_mark(values: Array) -> tuple[float, str] | None:
    """Return the first candidate that may be a mark, with its verdict."""
    if not len(values):
        return None
    for value in _candidates(values):
        same = is_marked(values, [value])
        if not same.any():
            continue
        others = values[~same]
        # Another mark at the far end would hide how far this one lies.
        ends = [end for end in _candidates(others)[:2] if _is_customary(end)] if len(others) else []
        verdict = _verdict(value, int(same.sum()), others[~is_marked(others, ends)])
        if verdict:
            return value, verdict
    return None


def find_sentinels(values: NDArray) -> Sentinels:
    """Look for marks in one variable, which has a row for each run."""
    if not _is_worth_a_search(values):
        return Sentinels()
    left = np.asarray(values[np.isfinite(values)], dtype=float)
    found: dict[str, list[float]] = {"clear": [], "doubtful": []}
    for _ in range(_MOST_MARKS):
        judged = _next_mark(left)
        if judged is None:
            break
        mark, verdict = judged
        found[verdict].append(mark)
        left = left[~is_marked(left, [mark])]
    # What every run holds, such as the start of all the curves, is no sign of failure.
    doubtful = [value for value in found["doubtful"] if marked_runs(values, [value]) < len(values)]
    return Sentinels(tuple(found["clear"]), tuple(doubtful))


def marked_runs(values: NDArray, marks: Sequence[float]) -> int:
    return int(is_marked(values, marks).reshape(len(values), -1).any(axis=1).sum())
