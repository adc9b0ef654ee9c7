"""The levels of inputs that lie on a grid."""

import numpy as np

from otvisens.support.arrays import Array, IntArray

_PART = 2**18


def find_levels(column: Array, tolerance: float = 1e-9) -> tuple[Array, IntArray]:
    """Return the distinct values in increasing order, and each row's position among them.

    Two values count as one level if their relative gap is under `tolerance`, or if both are zero up to round-off.
    """
    distinct = np.unique(column)
    if len(distinct) == 1:
        return distinct, np.zeros(len(column), dtype=np.intp)
    span = distinct[-1] - distinct[0]
    sizes = np.maximum(np.abs(distinct[1:]), np.abs(distinct[:-1]))
    gaps = np.diff(distinct)
    # A large offset must not merge true levels, nor a logarithmic grid lose its small ones.
    same = (gaps <= tolerance * sizes) & ((gaps <= 1e-5 * span) | (gaps <= 1e-14 * sizes))
    # Rows that went through single precision or a short text format are further from their level.
    same |= (gaps <= 2e-6 * sizes) & (gaps <= 1e-4 * gaps.max())
    near_zero = sizes <= 1e-15 * span
    if near_zero.any() and np.abs(distinct[np.abs(distinct) > 1e-15 * span]).min() > 1e-6 * span:
        same |= near_zero
    is_level = np.r_[True, ~same]
    levels = distinct[is_level]
    if len(distinct) == len(column) <= _PART:
        # Each row has a value of its own, so a sort places them all, and sooner than a search.
        positions = np.empty(len(column), dtype=np.intp)
        positions[np.argsort(column)] = np.cumsum(is_level) - 1
        return levels, positions
    # One search through millions of levels would be deaf to Ctrl-C for seconds.
    parts = np.split(column, range(_PART, len(column), _PART))
    return levels, np.concatenate([np.searchsorted(levels[1:], part, side="right") for part in parts])
