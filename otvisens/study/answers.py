"""The user's own questions of each curve: a value, the peak, the integral, or when a threshold is reached."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeAlias

import numpy as np

from otvisens.data import checks
from otvisens.data.convert import Table
from otvisens.data.domain import Domain, origin_of
from otvisens.graphics.amounts import bare_name, unit_in
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.runs import StudyRuns
from otvisens.support.arrays import Array
from otvisens.support.warn import already_said

Time: TypeAlias = float | str | date | np.datetime64
_READ_VALUES = 2**22


@dataclass(frozen=True)
class Questions:
    times: tuple[float, ...]
    peak: bool
    integral: bool
    thresholds: tuple[float, ...]


def _is_written_number(text: str) -> bool:
    return text.lstrip("-").replace("e-", "").replace("e", "").replace(".", "").isdigit()


def _as_time(given: object, domain: Domain) -> float:
    origin = origin_of(domain.names[0])
    try:
        is_number = isinstance(given, str) and _is_written_number(given)
        if is_number or not isinstance(given, str | date | np.datetime64):
            time = checks.as_real(float(given) if isinstance(given, str) else given, "a time")
        elif origin is None:
            raise ValueError
        else:
            time = float((np.datetime64(given) - origin) / np.timedelta64(1, "D"))
    except ValueError:
        kind = "a number" if origin is None else "a date such as 2030-01-31, or a number of days"
        raise ValueError(f"a time must be {kind}, got {checks.shown(given)}") from None
    if not domain.vertices.min() <= time <= domain.vertices.max():
        raise ValueError(f"the time {given} is outside the curves, which run {domain.time_span()}")
    return time


def as_questions(
    runs: StudyRuns,
    times: Time | Iterable[Time] | None,
    peak: bool,
    integral: bool,
    thresholds: float | Iterable[float] | None,
) -> Questions:
    if runs.curves is None:
        raise ValueError(
            "a value at a time, a peak, an integral or a crossing needs curves, but these outputs are separate numbers"
        )
    domain = runs.curves.curves.domain
    given_times = [] if times is None else checks.as_list(times)
    given_levels = [] if thresholds is None else checks.as_list(thresholds)
    if domain.dimension > 1 and (given_times or given_levels or integral):
        raise ValueError("only the peak can be asked of a field: the other questions need curves along one axis")
    if not (given_times or given_levels or peak or integral):
        raise ValueError("no question was asked: give valueAt, peak, integral or crossing")
    return Questions(
        tuple(dict.fromkeys(_as_time(time, domain) for time in given_times)),
        checks.as_flag(peak, "peak"),
        checks.as_flag(integral, "integral"),
        tuple(dict.fromkeys(checks.as_real(level, "a threshold") for level in given_levels)),
    )


def _crossing(curves: Array, times: Array, level: float, rises: bool) -> Array:
    """Return when each curve first reaches the level, by linear interpolation, or infinity if it never does."""
    gaps = (curves - level) * (1 if rises else -1)
    after = (gaps >= 0).argmax(axis=1)
    rows = np.arange(len(curves))
    before = np.maximum(after - 1, 0)
    share = np.divide(
        gaps[rows, before], gaps[rows, before] - gaps[rows, after], out=np.zeros(len(rows)), where=after > 0
    )
    return np.where((gaps >= 0).any(axis=1), times[before] + share * (times[after] - times[before]), np.inf)


def _answers(curves: Array, ends: Array, domain: Domain, asked: Questions, start: float) -> Iterator[Array]:
    """A run has no value after its end, and adds nothing more to its integral."""
    order = np.argsort(domain.vertices[:, 0])
    curves = curves[:, order]
    times = domain.vertices[order, 0]
    for time in asked.times:
        place = np.interp(time, times, np.arange(len(times)))
        before = curves[:, int(place)]
        after = curves[:, int(np.ceil(place))]
        values = before + place % 1 * (after - before)
        yield np.where(time <= ends, values, np.nan)
    if asked.peak:
        yield curves.max(axis=1)
        if domain.dimension == 1:
            yield times[curves.argmax(axis=1)]
    if asked.integral:
        over_all_times = curves @ domain.weights[order] * np.ptp(times)
        after_the_end = curves[:, -1] * np.maximum(times[-1] - ends, 0.0)
        yield over_all_times - after_the_end
    for level in asked.thresholds:
        yield _crossing(curves, times, level, start < level)


def _time_suffix(axis: str) -> str:
    """Return the unit of the times in brackets. The name of an axis of dates is its unit."""
    unit = axis[0].lower() + axis[1:] if origin_of(axis) else unit_in(axis)
    return f" ({unit})" if unit else ""


def _answer_table(runs: StudyRuns, asked: Questions) -> tuple[Table, dict[str, str]]:
    """Return a column per answer, with NaN for failed runs, and the event of each column that says "yes" or "no"."""
    analysis = runs.require_curves()
    domain = analysis.curves.domain
    title = runs.title(analysis.output_name)
    good = np.flatnonzero(~analysis.failed())
    unit = unit_in(title)
    name = bare_name(title)
    value_unit = f" ({unit})" if unit else ""
    time_unit = _time_suffix(domain.names[0])
    names = [f"{name} at {domain.time_text(time)}{value_unit}" for time in asked.times]
    if asked.peak:
        names.append(f"peak of {name}{value_unit}")
        if domain.dimension == 1:
            names.append(f"time of the peak of {name}{time_unit}")
    if asked.integral:
        names.append(f"integral of {name}")
    blocks = np.array_split(good, 1 + len(good) * len(domain.vertices) // _READ_VALUES)
    start = float(np.median(runs.read(blocks[0])[:, domain.vertices[:, 0].argmin()]))
    ends = np.full(runs.ensemble.size, np.inf) if analysis.curves.ends is None else analysis.curves.ends
    found = np.vstack(
        [np.column_stack(list(_answers(runs.read(rows), ends[rows], domain, asked, start))) for rows in blocks]
    )
    columns = list(found.T[: len(names)])
    categories = {}
    events = {}
    for level, times in zip(asked.thresholds, found.T[len(names) :], strict=True):
        event = f"{name} {'reaches' if start < level else 'falls to'} {level:g}"
        reaches = np.isfinite(times)
        if not reaches.any():
            raise ValueError(f"in no run is there a time when {event}")
        capped = "" if reaches.all() else " (capped at the end)"
        names.append(f"time when {event}{capped}{time_unit}")
        columns.append(np.minimum(times, domain.vertices.max()))
        if not reaches.all():
            categories[len(names)] = ("no", "yes")
            names.append(f"whether {event}")
            events[names[-1]] = event
            columns.append(1.0 * reaches)
    values = np.full((runs.ensemble.size, len(names)), np.nan)
    values[good] = np.column_stack(columns)
    return Table(values, tuple(names), categories), events


def answers_study(study: StudyAnalysis, asked: Questions) -> StudyAnalysis:
    """Return the study of the same runs, whose outputs are the answers."""
    table, events = _answer_table(study.runs, asked)
    labels = tuple(map(study.runs.label, range(study.runs.ensemble.size)))
    ensemble = replace(study.runs.ensemble, labels=labels)
    runs = StudyRuns(ensemble, table, replace(study.runs.source, events=events), study.runs.reading.of_inputs())
    with already_said("failed runs"):
        runs.failed()
    return StudyAnalysis(runs, replace(study.settings, quantities=()))
