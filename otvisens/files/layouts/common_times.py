"""Puts curves that come one at a time on common times."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from otvisens.data.meaning.stops import MOST_LOST
from otvisens.data.shapes.own_times import end_at_events, times_of_all
from otvisens.files.source import SourceFile
from otvisens.support.arrays import Array
from otvisens.support.warn import counted, warn


@dataclass(frozen=True, slots=True)
class RunSeries:
    """One run's `values`, with a row per time. A run that could not be read has no rows."""

    name: str
    times: Array
    values: Array


@dataclass(frozen=True)
class CommonTimes:
    """`values` are by run, time and output. `causes` says why the runs in some rows do not cover the `times`."""

    times: Array
    values: Array
    causes: dict[int, str]


def snapped(days: Array, wanted: Array) -> Array:
    """Move monthly or yearly dates to the wanted ones that they are near, since calendars date one mean differently."""
    ordered = np.unique(wanted[np.isfinite(wanted)])
    if len(ordered) < 2:
        return days
    step = np.diff(ordered).min()
    if step < 27 or np.diff(np.sort(days)).min(initial=step) < 27:
        return days
    nearest = ordered[np.searchsorted((ordered[1:] + ordered[:-1]) / 2, days)]
    return np.where(np.abs(nearest - days) <= 0.1 * step, nearest, days)


def _sorted(source: SourceFile, run: RunSeries) -> RunSeries:
    """Sort by time. The rows of a repeated time keep their order, so the last is the one after the event."""
    is_finite = np.isfinite(run.times)
    if (run.times[1:] > run.times[:-1]).all() and is_finite.all():
        return run
    order = np.argsort(run.times, kind="stable")
    order = order[is_finite[order]]
    times = run.times[order]
    repeats = np.flatnonzero(np.diff(times) == 0)
    # A solver repeats a few times. If most come again, the rows are of several curves.
    if len(repeats) and 2 * len(np.unique(times[repeats])) > len(times) - len(repeats) + 1:
        raise source.error(
            f"run {run.name} has the time {times[repeats[0]]:g} twice, as it has most others: check the idColumn and "
            "timeColumn options"
        )
    return RunSeries(run.name, times, run.values[order])


def _shared_end(ends: Array, slack: float) -> float:
    """Return how far the runs go. Those that stop well short have failed, unless too many do."""
    is_whole = ends >= np.median(ends) - slack
    if np.mean(~is_whole) <= MOST_LOST and np.mean(ends > np.median(ends) + slack) <= MOST_LOST:
        return float(ends[is_whole].min())
    return float(np.quantile(ends, 0.05, method="lower"))


def _shared_range(runs: Sequence[RunSeries]) -> tuple[float, float]:
    starts, ends = np.array([run.times[[0, -1]] for run in runs]).T
    slack = 0.1 * float(np.median(ends - starts))
    return -_shared_end(-starts, slack), _shared_end(ends, slack)


def _covered(times: Array, runs: Sequence[RunSeries]) -> Array:
    """Return the times, less those at either end that too many runs lack."""
    slack = 1e-6 * np.diff(times).min(initial=np.ptp(times))
    starts, ends = np.array([run.times[[0, -1]] for run in runs]).T
    first = times[0]
    last = times[-1]
    if np.mean(starts > first + slack) > MOST_LOST:
        first = np.quantile(starts, 0.95, method="higher")
    if np.mean(ends < last - slack) > MOST_LOST:
        last = np.quantile(ends, 0.05, method="lower")
    return times[(times >= first - slack) & (times <= last + slack)]


def _aligned_times(runs: Sequence[RunSeries]) -> Array:
    """Return the times that most runs have. Failing that, those of a typical run within the range that they share."""
    tally = Counter(run.times.tobytes() for run in runs)
    commonest = max(tally, key=lambda key: (tally[key], len(key)))
    if tally[commonest] > max(len(runs) / 3, 1) or len(tally) == 1:
        return _covered(np.unique(np.frombuffer(commonest)), runs)
    start, end = _shared_range(runs)
    if start > end:
        return np.empty(0)
    typical = np.unique(sorted(runs, key=lambda run: len(run.times))[len(runs) // 2].times)
    typical = typical[(typical > start) & (typical < end)]
    # Events add times of their own to each run, between those that all have.
    is_shared = np.mean([np.isin(typical, run.times) for run in runs[:50]], axis=0) > 0.5
    return np.unique(np.r_[start, typical[is_shared] if 2 * is_shared.sum() >= len(typical) else typical, end])


def _extent(runs: Sequence[RunSeries], spell: Callable[[float], str]) -> str:
    starts, ends = np.array([run.times[[0, -1]] for run in runs]).T
    parts = [
        f"{verb} between {spell(bounds.min())} and {spell(bounds.max())}"
        for verb, bounds in (("start", starts), ("end", ends))
        if np.ptp(bounds) > 1e-3 * np.median(ends - starts)
    ]
    return f"the runs {' and '.join(parts)}"


def _warn_of_lost_times(
    source: SourceFile, runs: Sequence[RunSeries], times: Array, spell: Callable[[float], str]
) -> None:
    """Say so if the stretch that the runs share leaves out much of several of them."""
    starts, ends = np.array([run.times[[0, -1]] for run in runs]).T
    if len(times) < 2 and np.median(ends - starts) > 0:
        raise source.error(f"{_extent(runs, spell)}, so they have no stretch in common: put them on one time axis")
    slack = 0.1 * (times[-1] - times[0])
    has_later = (ends > times[-1] + slack).any()
    has_earlier = (starts < times[0] - slack).any()
    if has_later or has_earlier:
        cause = "some runs end early" if has_later else "some runs start late"
        warn(
            f"{source.path}: {cause}, as {_extent(runs, spell)}. Only the stretch from {spell(times[0])} to "
            f"{spell(times[-1])} is analysed"
        )


def _plain(time: float) -> str:
    return f"{time:g}"


def on_common_times(
    source: SourceFile, series: Sequence[RunSeries], resample: bool | int, spell: Callable[[float], str] = _plain
) -> CommonTimes:
    """A run is NaN beyond its ends. `spell` writes a time as the user knows it."""
    runs = [_sorted(source, run) for run in series]
    present = [run for run in runs if len(run.times)]
    if not present:
        raise source.error("no run has a curve")
    stop_early = not resample and end_at_events([run.times for run in present])
    if stop_early:
        times = times_of_all([run.times for run in present])
    elif resample:
        size = int(np.median([len(run.times) for run in present])) if resample is True else resample
        start, end = _shared_range(present)
        times = np.linspace(start, end, max(size, 2) if start < end else 0)
        source.notes.append(f"resampled linearly at {len(times)} times from {start:g} to {end:g}")
    else:
        times = _aligned_times(present)
    if not len(times):
        raise source.error(f"{_extent(present, spell)}, so they have no time in common: put them on one time axis")
    if not stop_early:
        _warn_of_lost_times(source, present, times, spell)
    causes = {}
    source.check_size(len(runs) * len(times) * present[0].values.shape[1])
    values = np.full((len(runs), len(times), present[0].values.shape[1]), np.nan)
    slack = 1e-6 * np.diff(times).min(initial=np.ptp(times))
    key = times.tobytes()
    tally = Counter[str]()
    for row, run in enumerate(runs):
        if run.times.tobytes() == key:
            values[row] = run.values
        elif len(run.times):
            places = np.maximum(np.searchsorted(run.times, times + slack, "right") - 1, 0)
            is_exact = np.abs(run.times[places] - times) <= slack
            values[row] = np.column_stack(
                [np.interp(times, run.times, curve, np.nan, np.nan) for curve in run.values.T]
            )
            values[row, is_exact] = run.values[places[is_exact]]
            tally["moved"] += bool((~is_exact & (times > run.times[0]) & (times < run.times[-1])).any())
            tally["repeats"] += bool((np.diff(run.times) == 0).any())
            tally["cut"] += bool(run.times[-1] > times[-1] + slack or run.times[0] < times[0] - slack)
            if run.times[-1] < times[-1] - slack:
                causes[row] = f"ending early, before {spell(times[-1])}"
            elif run.times[0] > times[0] + slack:
                causes[row] = f"starting late, after {spell(times[0])}"
    if tally["repeats"]:
        source.notes.append(f"a time is repeated in {counted(tally['repeats'], 'run')}, and its last value is kept")
    if tally["moved"] and not resample:
        source.notes.append(
            f"the time grids differ, so {counted(tally['moved'], 'run')} aligned by linear interpolation"
        )
    if tally["cut"]:
        source.notes.append(f"{counted(tally['cut'], 'run')} cut to the stretch that the others have")
    return CommonTimes(times, values, causes)
