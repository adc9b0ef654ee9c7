"""Tells runs that stop at an event from runs that broke down. Both have no values after some time."""

from dataclasses import replace

import numpy as np

from otvisens.data.curves import Curves
from otvisens.data.meaning.notes import Note, NoteKind
from otvisens.support.arrays import Array, IntArray, Mask

# If more runs than this share end early, that is how the model works.
MOST_LOST = 0.25
_FEWEST_AT_A_LEVEL = 3


def _lengths(is_known: Mask) -> IntArray:
    """Return how many values each run has before its blanks, or 0 if it has too few, or more after a blank."""
    lengths = np.where(is_known.all(axis=1), is_known.shape[1], is_known.argmin(axis=1))
    return np.where((lengths == is_known.sum(axis=1)) & (lengths >= 2), lengths, 0)


def _at_one_level(values: Array, lengths: IntArray) -> Mask:
    """Flag the short runs if most end at different times, on their way through a level that no run passes."""
    flags = np.zeros(len(values), dtype=bool)
    short = np.flatnonzero((lengths > 0) & (lengths < values.shape[1]))
    if len(short) < _FEWEST_AT_A_LEVEL:
        return flags
    lasts = values[short, lengths[short] - 1]
    steps = lasts - values[short, lengths[short] - 2]
    direction = np.sign(np.median(steps))
    reach = 1.5 * np.quantile(np.abs(steps), 0.9)
    level = float(np.median(lasts))
    known = values[lengths > 0]
    is_there = (np.abs(lasts - level) <= reach) & (np.sign(steps) == direction)
    overshoot = np.nanmax(direction * (known[:, 1:] - level))
    is_a_limit = overshoot <= reach < 0.5 * (np.nanmax(known) - np.nanmin(known))
    if is_a_limit and is_there.mean() > 0.7 and len(np.unique(lengths[short[is_there]])) >= _FEWEST_AT_A_LEVEL:
        flags[short[is_there]] = True
    return flags


def with_ends(curves: Curves, is_known_to_stop: bool, notes: list[Note]) -> Curves:
    """Return the same object, unless runs stop at an event. They then get their `ends`, and keep their last values."""
    values = np.asarray(curves.values)
    times = curves.domain.vertices[:, 0]
    if curves.domain.dimension != 1 or not np.isnan(values[:, times.argmax()]).any():
        return curves
    order = np.argsort(times)
    ordered = np.asarray(values[:, order], dtype=float)
    lengths = _lengths(np.asarray(~np.isnan(ordered).any(axis=2)))
    lengths[np.isinf(ordered).any(axis=(1, 2))] = 0
    is_short = (lengths > 0) & (lengths < len(times))
    if not is_short.any():
        return curves
    is_at_a_level = np.any([_at_one_level(output, lengths) for output in np.moveaxis(ordered, 2, 0)], axis=0)
    are_many = is_short.sum() > MOST_LOST * np.count_nonzero(lengths) and len(np.unique(lengths[is_short])) > 1
    if not (are_many or (is_known_to_stop and not is_at_a_level.any())):
        # The few that end elsewhere have broken down.
        lengths[is_short & ~is_at_a_level] = 0
        is_short &= is_at_a_level
    if not is_short.any():
        return curves

    held = np.array(values, dtype=float)
    for row in np.flatnonzero(is_short):
        held[row, order[lengths[row] :]] = ordered[row, lengths[row] - 1]
    kind: NoteKind = "stops" if is_known_to_stop or is_at_a_level[is_short].all() else "maybe stops"
    notes.append(Note(kind, curves.names[0], int(is_short.sum())))
    return replace(curves, values=held, ends=np.where(lengths > 0, times[order][lengths - 1], np.nan))
