"""Dates and durations, however they are spelled."""

import datetime
import re
from collections.abc import Sequence

import numpy as np
from dateutil import parser

from otvisens.files.source import SourceFile
from otvisens.support.warn import warn

_CLOCK = r"([T ,_]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([AP]M)? ?(Z|UTC|[-+]\d\d:?\d\d)?)?"
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|jly|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_PLAIN = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?)?")
_YEAR_LAST = re.compile(rf"(\d{{1,2}})([-/.])(\d{{1,2}})\2(\d{{4}}|\d\d){_CLOCK}", re.I)
_DATE = re.compile(
    rf"(\d{{4}}([-/.])\d\d?\2\d\d?|\d{{4}}[-/M]\d\d?|\d\d?/\d{{4}}|(19|2[01])\d\d(0\d|1[0-2])[0-3]\d"
    rf"|(\d{{1,4}}(st|nd|rd|th)?[-/. ]*)?{_MONTH}[-/. ]*(\d\d?(st|nd|rd|th)?[-/., ]+)?(\d{{4}}|\d\d)){_CLOCK}",
    re.I,
)
_DURATION = re.compile(r"(?:(\d+) days?,? ?)?(?:(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?)?")
_ISO_DURATION = re.compile(r"P(?=.*\d)(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?")
_ORDER_NAMES = {"DMY": "day first", "MDY": "month first"}


def _duration(text: str) -> re.Match[str] | None:
    """Match the days, the hours, the minutes and the seconds. A name such as P1D is not taken for a duration."""
    return _ISO_DURATION.fullmatch(text) if text.startswith("P") and "T" in text else _DURATION.fullmatch(text)


def is_date(text: str) -> bool:
    """Return whether a text is spelled like a date or a duration."""
    return bool(text and (_DATE.fullmatch(text) or _YEAR_LAST.fullmatch(text) or _duration(text)))


def _parsed(text: str, order: str) -> datetime.datetime:
    if match := _YEAR_LAST.fullmatch(text):
        # Left to itself, dateutil swaps the day and the month of any single date that does not fit the order.
        day, month = (match[1], match[3]) if order == "DMY" else (match[3], match[1])
        year = int(match[4])
        if len(match[4]) == 2:
            year += 1900 if year > 68 else 2000
        text = datetime.date(year, int(month), int(day)).isoformat() + (match[5] or "")
    elif match := re.fullmatch(r"([a-z]+)\W+(\d\d)", text, re.I):
        text = f"1 {match[1]} {match[2]}"
    text = re.sub(r"^(\d{4})[mM](\d\d?)$", r"\1-\2", text)
    date = parser.parse(re.sub("(?i)jly", "Jul", text).replace("_", " "), default=datetime.datetime(2000, 1, 1))
    return date if date.tzinfo is None else date.astimezone(datetime.UTC).replace(tzinfo=None)


def _in_order(texts: Sequence[str], order: str) -> np.ndarray | None:
    try:
        if all(_PLAIN.fullmatch(text) for text in texts):
            return np.array(texts, dtype="datetime64[us]")
        return np.array([_parsed(text, order) for text in texts], dtype="datetime64[us]")
    except (ValueError, OverflowError):
        return None


def _unevenness(dates: np.ndarray) -> tuple[bool, float, int]:
    """Rank a reading: dates usually rise, in steps of like size, and often on the first of a month."""
    steps = np.diff(np.sort(dates)).astype(float) + 1
    days = dates.astype("datetime64[D]") - dates.astype("datetime64[M]")
    ratio = steps.max(initial=1.0) / steps.min(initial=np.inf)
    return bool((dates[1:] < dates[:-1]).any()), round(float(np.log(max(ratio, 1.0)))), len(np.unique(days))


def _settled(texts: Sequence[str], source: SourceFile) -> np.ndarray | None:
    doubtful = [match for text in texts if (match := _YEAR_LAST.fullmatch(text))]
    stated = source.options.date_order
    if not doubtful:
        return _in_order(texts, "DMY")
    orders = [stated] if stated else list(_ORDER_NAMES)
    readings = {order: dates for order in orders if (dates := _in_order(texts, order)) is not None}
    if stated and not readings:
        wrong = next(text for text in texts if _in_order([text], stated) is None)
        raise source.error(f"{wrong!r} is no date with the {_ORDER_NAMES[stated]}: check the dateOrder option")
    if not readings:
        return None
    example = next((match[0] for match in doubtful if int(match[1]) != int(match[3])), None)
    # Dates with dots are written day first everywhere.
    is_open = len(readings) > 1 and example is not None and doubtful[0][2] != "."
    if is_open:
        order = min(readings, key=lambda candidate: _unevenness(readings[candidate]))
        source.notes.append(f"dates with the {_ORDER_NAMES[order]}, which is a guess (see the dateOrder option)")
        warn(
            f"{source.path}: the dates are ambiguous, as {example!r} may have the day or the month first. They are "
            f"read with the {_ORDER_NAMES[order]}: give dateOrder='DMY' or dateOrder='MDY' to settle it"
        )
    else:
        order = next(iter(readings))
        source.notes.append(f"dates with the {_ORDER_NAMES[order]}")
    return readings[order]


def read_dates(texts: Sequence[str], source: SourceFile) -> np.ndarray | None:
    """Return the dates or the durations, with NaT for an empty text. Return None if they are neither."""
    distinct = [text for text in dict.fromkeys(texts) if text]
    if not distinct or not all(map(is_date, distinct)):
        return None
    durations = [match for text in distinct if (match := _duration(text))]
    if len(durations) == len(distinct):
        parts = np.array([[float(part or 0) for part in match.groups()] for match in durations])
        found = np.rint(np.minimum(parts @ [86400e6, 3600e6, 60e6, 1e6], 9e18)).astype("timedelta64[us]")
    elif durations:
        return None
    else:
        dates = _settled(distinct, source)
        if dates is None:
            return None
        found = dates
    places = {text: place for place, text in enumerate(distinct)}
    return np.append(found, np.array("NaT", found.dtype))[[places.get(text, -1) for text in texts]]
