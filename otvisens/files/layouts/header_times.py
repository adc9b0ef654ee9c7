"""Columns whose names are times, such as 0.5, 10 min, t=0.5, a date, or "level @ t=0.5"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from otvisens.files.cells import is_number, read_cell
from otvisens.files.dates import is_date
from otvisens.files.sheet import MANY_COLUMNS, RawTimes, Sheet
from otvisens.files.units import seconds_in

_NUMBER = r"-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_NUMBERED = re.compile(rf"(.*?)[ =_@(\[]*({_NUMBER})([ )\]a-z]{{0,4}})")
_AT_TIME = re.compile(r"(.+?)(?: @ |[ _,(\[]+)(?i:t|time) ?= ?(.+?)[)\]]?")
_WITH_UNIT = re.compile(rf"({_NUMBER}) ?([^\W\d_]{{1,7}})")
_DATED = re.compile(r"(.*?[^\W_])[ =_@:(\[-]*?((?:19|2[01])\d\d(?:-\d\d(?:-\d\d)?|_?[01]\d_?[0-3]\d))[)\]]?")
_TIME_ENDING = re.compile(r"(?<=.)[_ ](?i:time):?$")
_INPUT_WORD = re.compile(r"(?i:x|p|u|z|xi|var|par(am(eter)?)?|in(put)?|theta)")


@dataclass(frozen=True)
class TimedColumns:
    """The columns of each output, which all have the same `times`."""

    columns: dict[str, list[int]]
    times: RawTimes
    name: str = "t"
    # The columns of series that are at other times.
    others: tuple[int, ...] = ()


def _numbers(texts: Sequence[str]) -> np.ndarray:
    return np.array([read_cell(text)[0] for text in texts])


def _spelled_times(names: Sequence[str]) -> tuple[RawTimes, str] | None:
    if all(map(is_date, names)):
        return list(names), "t"
    if all(map(is_number, names)):
        return _numbers(names), "t"
    if not _WITH_UNIT.fullmatch(names[0]):
        return None
    found = [match for match in map(_WITH_UNIT.fullmatch, names) if match]
    if len(found) < len(names):
        return None
    values = _numbers([match[1] for match in found])
    units = [match[2] for match in found]
    if len(set(units)) == 1:
        return values, f"t ({units[0]})" if seconds_in(units[0]) else units[0]
    seconds = values * [seconds_in(unit) or np.nan for unit in units]
    return (np.rint(1e6 * seconds).astype("timedelta64[us]"), "t") if np.isfinite(seconds).all() else None


def _numbered_times(names: Sequence[str]) -> tuple[RawTimes, str] | None:
    """Return the times of names that are one word followed by a number."""
    if re.fullmatch(r"(?i:t|time)_?\d+[p_]\d+", names[0]):
        # Names that may hold no dot have another sign in its place.
        names = [re.sub(r"(?<=\d)[p_](?=\d)", ".", name) for name in names]
    opening = _NUMBERED.fullmatch(names[0])
    word = opening[1] if opening else ""
    if not word:
        return None
    is_axis = word.lower() in ("t", "time") or (word.isalpha() and "=" in names[0])
    if not is_axis and len(names) < MANY_COLUMNS:
        return None
    numbers = [match[2] for match in map(_NUMBERED.fullmatch, names) if match and match[1] == word]
    title = word if "=" in names[0] and word.lower() != "time" else "t"
    return (_numbers(numbers), title) if len(numbers) == len(names) else None


def _named_at_times(names: Sequence[str], columns: Sequence[int]) -> TimedColumns | None:
    groups: dict[str, dict[str, int]] = {}
    for name, column in zip(names, columns, strict=True):
        if "=" in name and (match := _AT_TIME.fullmatch(name)):
            groups.setdefault(match[1], {})[match[2]] = column
    return _at_shared_times(groups)


def _named_series(names: Sequence[str], columns: Sequence[int]) -> TimedColumns | None:
    """Find names such as flow_20310101, or several long series such as flow_1 and head_1."""
    dated: dict[str, dict[str, int]] = {}
    numbered: dict[str, dict[str, int]] = {}
    for name, column in zip(names, columns, strict=True):
        if not name[-1:].isdigit() and not name.endswith((")", "]")):
            continue
        if (match := _DATED.fullmatch(name)) and is_date(match[2].replace("_", "")):
            dated.setdefault(match[1], {})[match[2].replace("_", "")] = column
        elif (match := _NUMBERED.fullmatch(name)) and match[1] and not _INPUT_WORD.fullmatch(match[1]):
            numbered.setdefault(match[1], {})[match[2]] = column
    timed = {_TIME_ENDING.sub("", name): series for name, series in numbered.items() if _TIME_ENDING.search(name)}
    long = {name: series for name, series in numbered.items() if len(series) >= MANY_COLUMNS}
    found = _at_shared_times(dated) or _at_shared_times(timed)
    return found or (_at_shared_times(long) if len(long) > 1 else None)


def _at_shared_times(groups: dict[str, dict[str, int]]) -> TimedColumns | None:
    """Return the longest of the series, with all those that have its times."""
    texts = max((list(series) for series in groups.values()), key=len, default=[])
    if len(texts) < 3:
        return None
    times = _spelled_times(texts)
    if times is None:
        return None
    whole = {
        name: [series[text] for text in texts]
        for name, series in groups.items()
        if len(series) == len(texts) and set(series) == set(texts)
    }
    others = tuple(column for name, series in groups.items() if name not in whole for column in series.values())
    return TimedColumns(whole, *times, others)


def header_times(sheet: Sheet, columns: Sequence[int]) -> TimedColumns | None:
    """Return the columns that make up curves, if the names of three or more in a row are times."""
    if not sheet.header:
        return None
    names = [sheet.header[k] for k in columns]
    if timed := _named_at_times(names, columns) or _named_series(names, columns):
        return timed
    spelled = [place for place, name in enumerate(names) if is_number(name) or is_date(name)]
    spans = [(first, len(names)) for first in range(min(len(names) - 2, 200))]
    # Inputs or a remark may also stand after the curve.
    if len(spelled) > 2:
        spans.append((spelled[0], spelled[-1] + 1))
    for first, end in spans:
        found = _spelled_times(names[first:end]) or _numbered_times(names[first:end])
        if found is None:
            continue
        # pandas numbers unnamed columns from 0, and a few of those are not a curve.
        if names[first:end] == list(map(str, range(end - first))) and end - first < 6:
            return None
        if isinstance(found[0], list) or np.isfinite(found[0]).all():
            return TimedColumns({"y": list(columns[first:end])}, *found)
    return None
