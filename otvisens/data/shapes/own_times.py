"""Puts curves that each have times of their own on common times."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import NDArray

from otvisens.data.convert import as_numbers, complete_names, is_frame
from otvisens.data.curves import Curves
from otvisens.data.domain import Domain, as_domain, as_times, time_domain
from otvisens.data.meaning.stops import MOST_LOST
from otvisens.data.roles import is_time_title
from otvisens.support.arrays import Array
from otvisens.support.warn import counted, listing, warn

_MOST_TIMES = 4000


def end_at_events(times: Sequence[Array]) -> bool:
    """Tell whether many runs start together, and end well short of the longest at different times."""
    starts, ends = np.array([run_times[[0, -1]] for run_times in times]).T
    slack = 0.1 * float(np.median(ends - starts))
    is_short = ends < np.quantile(ends, 0.9, method="higher") - slack
    return bool(np.ptp(starts) <= slack and is_short.mean() > MOST_LOST and np.ptp(ends[is_short]) > 0)


def times_of_all(times: Sequence[Array]) -> Array:
    """Return times from the latest start to the latest end. They are the longest run's if the others share them."""
    start = max(run_times[0] for run_times in times)
    longest = np.unique(max(times, key=lambda run_times: run_times[-1]))
    if np.mean([np.isin(run_times, longest).mean() for run_times in times[:50]]) > 0.8 or len(longest) < 2:
        return longest[longest >= start]
    step = np.median([np.ptp(run_times) / (len(run_times) - 1) for run_times in times if len(run_times) > 1]) / 2
    count = int(np.clip((longest[-1] - start) / step, 100, _MOST_TIMES))
    return np.linspace(start, longest[-1], count)


def is_series(item: object) -> bool:
    """Recognise a pandas series without importing pandas."""
    return hasattr(item, "index") and hasattr(item, "dtype") and hasattr(item, "to_frame")


@dataclass(frozen=True)
class _Run:
    """`values` has a row for each of the `times`, which are as the user gave them."""

    values: Array
    times: NDArray
    time_name: str = "t"
    names: tuple[str, ...] = ()


def _time_column(frame: Any) -> object:  # noqa: ANN401 (pandas is optional)
    return next((name for name in frame.columns if is_time_title(str(name))), None) if is_frame(frame) else None


def _is_one_run(item: Any) -> bool:  # noqa: ANN401 (any container of values)
    if is_frame(item):
        return _time_column(item) is not None
    return isinstance(item, ot.Field) or is_series(item) or (np.ndim(item) == 1 and not isinstance(item, str))


def _as_run(item: Any, times: object) -> _Run:  # noqa: ANN401 (any container of values)
    """The `times` are those that the user gave apart, if any. A shorter run takes the first of them."""
    if isinstance(item, ot.Field):
        domain = as_domain(item.getMesh())
        values = item.getValues()
        if domain.dimension != 1:
            raise ValueError("outputs holds fields on different meshes: interpolate them on one mesh")
        return _Run(np.array(values), domain.vertices[:, 0], domain.names[0], tuple(values.getDescription()))
    if is_frame(item):
        table = item.set_index(_time_column(item))
        names = tuple(map(str, table.columns))
        return _Run(as_numbers(table, "outputs"), np.asarray(table.index), str(table.index.name), names)
    values = as_numbers(item, "outputs").reshape(-1, 1) if len(item) else np.empty((0, 1))
    if is_series(item) and (times is None or not np.array_equal(item.index, np.arange(len(item)))):
        return _Run(values, np.asarray(item.index), str(item.index.name or "t"))
    if times is None:
        return _Run(values, np.arange(len(values), dtype=float))
    domain = as_domain(times)
    if len(domain.vertices) < len(values):
        raise ValueError(
            f"a run of outputs has {len(values):,} values, but the mesh has {len(domain.vertices):,} times"
        )
    return _Run(values, domain.vertices[: len(values), 0], domain.names[0])


def _are_alike(items: Sequence[Any]) -> bool:
    """Tell whether the runs make a plain table."""
    first = items[0]
    if isinstance(first, ot.Field):
        vertices = [np.array(item.getMesh().getVertices()) for item in items]
        return all(
            points.shape == vertices[0].shape and np.allclose(points, vertices[0], 1e-9, 0) for points in vertices
        )
    if is_series(first):
        is_labelled = first.index.dtype.kind not in "fiuMm"
        return is_labelled or all(first.index.equals(getattr(item, "index", None)) for item in items)
    return not is_frame(first) and len(set(map(len, items))) == 1


def _runs_of(outputs: Any, mesh: Any, is_added: bool) -> list[_Run] | None:  # noqa: ANN401 (any container of runs)
    is_list = isinstance(outputs, list | tuple) or (isinstance(outputs, np.ndarray) and outputs.dtype == object)
    if not is_list or not len(outputs) or not _is_one_run(outputs[0]) or not all(map(_is_one_run, outputs)):
        return None
    has_meshes = (
        isinstance(mesh, list | tuple) and len(mesh) == len(outputs) and all(np.size(times) > 1 for times in mesh)
    )
    has_times = is_series(outputs[0]) and outputs[0].index.dtype.kind in "fMm"
    if not (has_meshes or (is_added and has_times)) and _are_alike(list(outputs)):
        return None
    return [_as_run(item, mesh[row] if has_meshes else mesh) for row, item in enumerate(outputs)]


def _check_within(known: Domain, title: str, ends: Array) -> None:
    if title not in ("t", known.names[0]) and (known.is_dated or title.endswith(")")):
        raise ValueError(f"the new runs count time as {title!r}, but the study as {known.names[0]!r}")
    times = known.vertices[:, 0]
    if longer := int(np.sum(ends > times.max() + np.ptp(times) / len(times))):
        warn(
            f"{counted(longer, 'new run')} went on after {known.time_text(times.max())}, where the study ends, and "
            "are cut there: make a study of all the runs to keep them whole"
        )


def on_common_times(outputs: object, mesh: object, known: Domain | None = None) -> Curves | None:
    """Return None unless the runs have times of their own. A run is NaN beyond its ends.

    They are fields, series, frames or lists. Lists take the first times of `mesh`, or each the times of its own item of
    it. New runs of a study are put on the `known` times.
    """
    if (runs := _runs_of(outputs, mesh, known is not None)) is None:
        return None
    rows = [row for row, run in enumerate(runs) if len(run.values) > 1]
    if not rows:
        raise ValueError("no run of outputs has more than one value")
    first = runs[rows[0]]
    if any(runs[row].names != first.names for row in rows):
        raise ValueError(f"every run of outputs must have the columns of the first: {listing(first.names)}")
    # Dates and durations are read together, so that all count from one day and in one unit.
    numbers, title = as_times(np.concatenate([runs[row].times for row in rows]), first.time_name)
    times_by_run = np.split(numbers, np.cumsum([len(runs[row].values) for row in rows])[:-1])
    ends = np.array([run_times.max() for run_times in times_by_run])
    if known is None:
        times = times_of_all(list(map(np.sort, times_by_run)))
        if len(times) < 2 or np.median(ends) <= times[0]:
            raise ValueError("the runs of outputs have no stretch of time in common: put them on one time axis")
    else:
        _check_within(known, title, ends)
        times = known.vertices[:, 0]
    values = np.full((len(runs), len(times), first.values.shape[1]), np.nan)
    for row, run_times in zip(rows, times_by_run, strict=True):
        order = np.argsort(run_times, kind="stable")
        for output, column in enumerate(runs[row].values.T):
            values[row, :, output] = np.interp(times, run_times[order], column[order], np.nan, np.nan)
    names = ["y"] if values.shape[2] == 1 and first.names in ((), ("",), ("v0",)) else list(first.names)
    return Curves(values, time_domain(times, title), complete_names(names, values.shape[2], "y"), None)
