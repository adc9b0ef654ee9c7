"""Puts fields that come one at a time on one grid, by the values of their coordinates."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from otvisens.data.domain import Domain, as_times
from otvisens.data.labelled.grids import grid_domain
from otvisens.data.meaning.stops import MOST_LOST
from otvisens.data.roles import TIME_NAME
from otvisens.files.layouts.common_times import snapped
from otvisens.files.source import SourceFile
from otvisens.files.units import conversion, name_and_unit
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.support.warn import counted, listing, warn

_LONGITUDE = re.compile(r"(?i:r?lon(gitude)?\b.*|.*degrees?_?e(ast)?\))")
_TURN = 360.0


def with_turns_removed(vertices: Array, titles: Sequence[str]) -> Array:
    """Return the vertices with any longitudes between 0 and 360."""
    return np.where([bool(_LONGITUDE.fullmatch(title)) for title in titles], vertices % _TURN, vertices)


@dataclass(frozen=True)
class GridAxis:
    """The `values` of one coordinate, which are numbers or dates."""

    title: str
    values: np.ndarray

    @property
    def is_dated(self) -> bool:
        return self.values.dtype.kind in "Mm"

    @property
    def is_longitude(self) -> bool:
        return bool(_LONGITUDE.fullmatch(self.title))

    @property
    def key(self) -> str:
        """What is the same in every spelling of this coordinate."""
        name = name_and_unit(self.title)[0]
        if self.is_dated or TIME_NAME.fullmatch(name):
            return "dates" if self.is_dated else "time"
        return re.sub("(?<=lat)itude|(?<=lon)gitude", "", name.lower())


@dataclass(frozen=True)
class GridRun:
    """`values` has a dimension for each axis, and a last one for the outputs."""

    axes: tuple[GridAxis, ...]
    values: Array


@dataclass(frozen=True)
class _Lookup:
    """Each wanted value lies between a run's positions `lower` and `upper`, at this `share` of the way."""

    lower: IntArray
    upper: IntArray
    share: Array
    is_covered: Mask
    is_exact: Mask

    def taken(self, values: Array, axis: int, kept: Mask) -> Array:
        low = values.take(self.lower[kept], axis)
        if not self.share[kept].any():
            return low
        share = self.share[kept].reshape(-1, *[1] * (values.ndim - axis - 1))
        return np.asarray(low + share * (values.take(self.upper[kept], axis) - low))


def _numbers(source: SourceFile, axis: GridAxis, wanted: GridAxis) -> Array:
    """Return the values in the terms of the wanted axis: in its unit, in days from its start, or on its turn."""
    if axis.is_dated:
        days = [(coordinate.values - wanted.values.min()) / np.timedelta64(1, "D") for coordinate in (axis, wanted)]
        return snapped(*days)
    name, unit = name_and_unit(wanted.title)
    given_unit = name_and_unit(axis.title)[1]
    factor, shift = conversion(source, name, given_unit, unit)
    return np.asarray(axis.values, dtype=float) * factor + shift


def _lookup(given: Array, wanted: Array, axis: GridAxis) -> _Lookup:
    order = np.argsort(given)
    places = given[order]
    if axis.is_longitude:
        order = np.tile(order, 3)
        places = np.concatenate([places - _TURN, places, places + _TURN])
    after = np.clip(np.searchsorted(places, wanted), 1, len(places) - 1)
    share = (wanted - places[after - 1]) / np.maximum(places[after] - places[after - 1], 1e-300)
    nearest = after - (share < 0.5)
    gaps = np.abs(places[nearest] - wanted)
    step = float(np.diff(np.sort(given)).max())
    is_exact = gaps <= 1e-3 * np.diff(np.sort(wanted)).min()
    if axis.key not in ("dates", "time"):
        # A cell stands for its surroundings, and a mask must not spread.
        return _Lookup(order[nearest], order[nearest], 0 * share, gaps <= 0.501 * step, is_exact)
    # A time that a run lacks between evenly spaced ones is missing there, and is not made up.
    is_between = (share > 0) & (share < 1) & (places[after] - places[after - 1] < 1.5 * np.median(np.diff(places)))
    lower, upper = (order[np.where(is_exact, nearest, side)] for side in (after - 1, after))
    return _Lookup(lower, upper, np.where(is_exact, 0.0, share), is_exact | is_between, is_exact)


def _commonest(axes: Sequence[GridAxis]) -> GridAxis:
    tally = Counter((axis.title, axis.values.tobytes()) for axis in axes)
    return max(axes, key=lambda axis: tally[axis.title, axis.values.tobytes()])


def _span(axis: GridAxis) -> str:
    ends = np.sort(axis.values)[[0, -1]]
    return " to ".join(np.datetime_as_string(ends, "D") if ends.dtype.kind == "M" else map(str, ends.tolist()))


def _kept(source: SourceFile, wanted: GridAxis, lookups: Sequence[_Lookup], axes: Sequence[GridAxis]) -> Mask:
    """Flag the values to analyse: all of them, unless that would lose too many runs."""
    covered = np.array([lookup.is_covered for lookup in lookups])
    if np.mean(~covered.all(axis=1)) <= MOST_LOST:
        return np.ones(covered.shape[1], dtype=bool)
    kept = covered.all(axis=0)
    name = name_and_unit(wanted.title)[0]
    spans = f"{name} goes from {_span(wanted)} in some runs, and from {_span(axes[int(covered.sum(axis=1).argmin())])}"
    if kept.sum() < 2:
        raise source.error(f"{spans} in others, so they have no stretch in common: study each group on its own")
    shared = _span(GridAxis(name, wanted.values[kept]))
    warn(f"{source.path}: {spans} in others, so only what all have is analysed: {shared}")
    return np.asarray(kept)


def _note_changes(source: SourceFile, name: str, lookups: Sequence[_Lookup]) -> None:
    def is_moved(lookup: _Lookup) -> bool:
        return not np.array_equal(lookup.lower, np.arange(len(lookup.lower)))

    if moved := sum(map(is_moved, lookups)):
        source.notes.append(f"{counted(moved, 'run')} matched by the values of {name}, and not by their order")
    if inexact := sum(bool((lookup.is_covered & ~lookup.is_exact).any()) for lookup in lookups):
        how = "by linear interpolation" if any(lookup.share.any() for lookup in lookups) else "by the nearest points"
        source.notes.append(f"the values of {name} differ, so {counted(inexact, 'run')} aligned {how}")


def on_common_grid(source: SourceFile, runs: Sequence[GridRun | None]) -> tuple[Domain, Array, dict[int, str]]:
    """Return the commonest grid, the values by run, cell and output, and why some runs do not cover that grid."""
    keys = Counter(tuple(axis.key for axis in run.axes) for run in runs if run).most_common(1)[0][0]
    present = dict[int, GridRun]()
    causes = dict[int, str]()
    for row, run in enumerate(runs):
        if run is None:
            continue
        run_keys = [axis.key for axis in run.axes]
        if sorted(run_keys) != sorted(keys):
            causes[row] = f"being given along {listing(run_keys)}, where the others are along {listing(keys)}"
            continue
        order = list(range(len(run_keys))) if tuple(run_keys) == keys else [run_keys.index(key) for key in keys]
        present[row] = GridRun(tuple(run.axes[k] for k in order), run.values.transpose(*order, len(order)))

    grid = []
    fields = {row: run.values for row, run in present.items()}
    for k in range(len(keys)):
        axes = [run.axes[k] for run in present.values()]
        wanted = _commonest(axes)
        name = name_and_unit(wanted.title)[0]
        targets = _numbers(source, wanted, wanted)
        lookups = [_lookup(_numbers(source, axis, wanted), targets, wanted) for axis in axes]
        kept = _kept(source, wanted, lookups, axes)
        _note_changes(source, name, lookups)
        grid.append(as_times(wanted.values[kept], "t" if wanted.is_dated else wanted.title))
        for row, axis, lookup in zip(present, axes, lookups, strict=True):
            if not lookup.is_covered[kept].all():
                causes[row] = f"lacking some of {name} from {_span(wanted)}"
            if axis is not wanted or not kept.all():
                fields[row] = lookup.taken(fields[row], k, kept)
    with source.blamed():
        domain = grid_domain(*zip(*grid, strict=True))
    width = next(iter(fields.values())).shape[-1]
    source.check_size(len(runs) * len(domain.vertices) * width)
    values = np.full((len(runs), len(domain.vertices), width), np.nan)
    for row in fields.keys() - causes.keys():
        values[row] = fields[row].reshape(-1, width)
    return domain, values, causes
