"""Inputs that are blank in some runs because other inputs switch them off."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from otvisens.data.designs.recognise import recognise_design, row_groups
from otvisens.support.arrays import Array, IntArray, Mask

_MOST_LEVELS = 30
_MOST_PAIRED = 12
_FEWEST_BLANKS = 3
# A switch must account for this share of the blanks. The others are inputs that were lost.
_LEAST_EXPLAINED = 0.8
_RISK = 1e-3
# The risk for the levels of one input that account for every blank.
_RISK_IF_EXACT = 0.05


@dataclass(frozen=True)
class Switch:
    """The inputs in `columns` switch another one `off` in some runs."""

    columns: tuple[int, ...]
    off: Mask


def _wholly_blank(groups: IntArray, blank: Mask) -> Mask:
    """Flag the runs of the groups in which every run is blank."""
    return np.asarray(np.bincount(groups, ~blank)[groups] == 0)


def _trials(points: Array, blank: Mask, others: list[int]) -> Iterator[tuple[Switch, int]]:
    """Yield what some levels, one end of a range or the levels of two inputs explain, and their number of groups."""
    codes = {k: np.unique(np.nan_to_num(points[:, k], nan=np.inf), return_inverse=True)[1] for k in others}
    few = [k for k in others if 0 < codes[k].max() < _MOST_LEVELS]
    for k in few:
        yield Switch((k,), _wholly_blank(codes[k], blank)), int(codes[k].max()) + 1
    for k in others:
        if k in few:
            continue
        used = codes[k][~blank]
        for off in (codes[k] < used.min(), codes[k] > used.max()):
            yield Switch((k,), off), 1
    for first, second in combinations(few[:_MOST_PAIRED], 2):
        groups = row_groups(np.column_stack([codes[first], codes[second]]))
        yield Switch((first, second), _wholly_blank(groups, blank)), int(groups.max()) + 1


def find_switch(points: Array, column: int) -> Switch | None:
    """Return the simplest switch that explains the blanks of a column far better than chance would."""
    blank = np.isnan(points[:, column])
    size = len(blank)
    count = int(blank.sum())
    if not _FEWEST_BLANKS <= count < size:
        return None
    others = [k for k in range(points.shape[1]) if k != column]
    # Columns that are blank themselves are switched off by the same cause, or were lost with the same runs.
    others = [k for k in others if np.isnan(points[blank, k]).mean() < 0.5]
    for switch, groups in _trials(points, blank, others):
        explained = int(switch.off.sum())
        if explained < max(_LEAST_EXPLAINED * count, _FEWEST_BLANKS):
            continue
        # The chance that so many given runs are all blank, times the number of ways to choose them.
        chance = np.log((count - np.arange(explained)) / (size - np.arange(explained))).sum()
        ways = groups * math.log(2) + len(switch.columns) * math.log(len(others))
        is_exact = explained == count and len(switch.columns) == 1 and groups > 1
        if chance + ways < math.log(_RISK_IF_EXACT if is_exact else _RISK):
            return switch
    return None


def usual_value(column: Array) -> float:
    """Return the commonest of a column's values, or their median if they do not repeat."""
    levels, counts = np.unique(column[np.isfinite(column)], return_counts=True)
    return float(levels[np.argmax(counts)] if counts.max() > 1 else levels[len(levels) // 2])


def _moves_one_at_a_time(points: Array) -> bool:
    points = points[np.isfinite(points).all(axis=1)]
    varying = points[:, np.ptp(points, axis=0) > 0] if len(points) else points[:, :0]
    return recognise_design(varying, np.zeros(varying.shape[1], dtype=bool)).kind in ("Morris", "OneAtATime")


def filled(points: Array, switches: dict[int, Switch]) -> Array:
    """Give switched-off inputs the values that they have in the other runs, at random, as if they had been drawn too.

    The model ignores them there, so the runs stay true, and the inputs become independent of their switch.
    """
    held = points.copy()
    for k, switch in switches.items():
        held[switch.off, k] = usual_value(points[:, k])
    if _moves_one_at_a_time(held):
        return held
    drawn = points.copy()
    twins = row_groups(held[:, np.isfinite(held).all(axis=0)])
    for k, switch in switches.items():
        used = np.sort(points[np.isfinite(points[:, k]), k])
        # Repeats of a run get the same value, and so remain repeats.
        owners = np.unique(twins[switch.off], return_inverse=True)[1]
        shares = (np.random.default_rng(k).permutation(owners.max() + 1) + 0.5) / (owners.max() + 1)
        drawn[switch.off, k] = used[(shares * len(used)).astype(int)][owners]
    return drawn
