"""Headers of several rows: names above times, or above units and the names of wells or sensors."""

import re
from collections import Counter
from itertools import accumulate, groupby

import numpy as np

from otvisens.data.roles import ID_NAME, RUN_NAME, TIME_NAME
from otvisens.files.cells import is_failure, is_number, read_cell
from otvisens.files.dates import is_date

_UNIT = re.compile(
    r"[\[(].*[\])]|[-–%1°]?|°.|(?i:deg\w*|rad|bar[sag]*|psi[ag]?|rpm|ppm|none|units?|years?|days?|sec|min|hrs?|ft|in|lbf?)"  # noqa: RUF001
    r"|([kMGcmµμun]?(m|s|g|N|Pa|W|J|K|V|A|Hz|mol|L|l|h|t|C|Nm|Wh)|1)(\^?-?[23²³])?([/.·*].{1,9})?"
    r"|([SR]M3|STB|RB|M+SCF|KG)(/\w+)?"
)


def is_units(row: list[str]) -> bool:
    return sum(bool(_UNIT.fullmatch(cell)) for cell in row) >= 0.6 * len(row)


def bare_unit(cell: str) -> str:
    unit = cell[1:-1] if cell[:1] + cell[-1:] in ("()", "[]") else cell
    return "" if unit.lower() in ("-", "\N{EN DASH}", "1", "none", "unit", "units") else unit


def _padded(row: list[str], width: int) -> list[str]:
    return (row + [""] * width)[:width]


def _filled(names: list[str]) -> list[str]:
    """Repeat each name over the blanks after it, which merged cells leave."""
    places = [place if name else 0 for place, name in enumerate(names)]
    return [names[place] for place in accumulate(places, max)]


def qualified_names(above: list[list[str]], width: int) -> list[str] | None:
    """Join names to the rows under them, as in "WOPR PROD-1 (SM3/DAY)". Return None for a header of another kind."""
    rows = [_padded(row, width) for row in above]
    tail = list[list[str]]()
    while len(rows) > 1 and (not rows[-1][0] or is_units(rows[-1])):
        tail.insert(0, rows.pop())
    if not tail or not all(rows[-1]) or (len(tail) == 1 and (len(set(rows[-1])) == width or is_units(tail[0]))):
        return None
    units = max(tail, key=lambda row: sum(bool(cell and _UNIT.fullmatch(cell)) for cell in row))
    units = units if len(tail) > 1 else [""] * width
    # A reservoir simulator writes this where a vector belongs to no well.
    columns = zip(rows[-1], *(row for row in tail if row is not units), strict=True)
    names = [" ".join(cell for cell in column if cell and cell != ":+:+:+:+") for column in columns]
    return [f"{name} ({bare_unit(unit)})" if bare_unit(unit) else name for name, unit in zip(names, units, strict=True)]


def _is_ordered(cells: list[str]) -> bool:
    steps = np.diff([read_cell(cell)[0] for cell in cells])
    return bool((steps > 0).all() or (steps < 0).all())


def _stands_out(times: list[str], others: list[list[str]]) -> bool:
    """Return whether an ordered row is unlike the runs, which are not ordered, or have more digits or uneven steps."""

    def is_even(cells: list[str]) -> bool:
        steps = np.diff([read_cell(cell)[0] for cell in cells])
        return bool(np.ptp(steps) <= 0.02 * abs(steps.mean()))

    def digits(cells: list[str]) -> int:
        return sum(len(re.sub(r"[eE].*|\D", "", cell).strip("0")) for cell in cells)

    ordered = [row for row in others if _is_ordered(row)]
    is_rounder = all(digits(times) < 0.6 * digits(row) for row in ordered)
    return 2 * len(ordered) < len(others) or is_rounder or (is_even(times) and not any(map(is_even, ordered)))


def timed_names(names: list[str], times: list[str], others: list[list[str]], width: int) -> list[str] | None:
    """Join a row of repeated names to a row of times, as in "level @ t=0.5". `others` are some rows of data."""
    names = _padded(names, width)
    times = _padded(times, width)
    filled = _filled(names)
    joined = list[str]()
    count = 0
    is_labelled = bool(TIME_NAME.fullmatch(times[0]))
    if times[0] and ID_NAME.fullmatch(times[0]) and all(map(str.isdigit, times[1:])):
        return None

    def series_of(k: int) -> str | int:
        """A column without a time stands alone, under its position."""
        return filled[k] if is_number(times[k]) or is_date(times[k]) else k

    for name, group in groupby(range(width), key=series_of):
        columns = list(group)
        group_times = [times[k] for k in columns]
        if isinstance(name, int) or len(group_times) < 3 or not name:
            # A run would have a number here.
            if any(map(is_number, group_times)) and not is_labelled:
                return None
            joined += [
                "" if is_labelled and not k and not ID_NAME.fullmatch(names[0]) else names[k] or times[k]
                for k in columns
            ]
            continue
        runs = [[row[k] for k in columns] for row in others if len(row) >= width]
        if not all(map(is_date, group_times)) and not (
            _is_ordered(group_times) and (is_labelled or _stands_out(group_times, runs))
        ):
            return None
        joined += [f"{name} @ t={time}" for time in group_times]
        count += 1
    is_a_title = count == 1 and len([name for name in names if name]) == 1
    return joined if count and not is_a_title else None


def names_of_runs(names: list[str], runs: list[str], width: int) -> list[str] | None:
    """Join a row of names to a row of the runs' numbers, as in "level (run 3)", without the first column."""
    names = _padded(names, width)
    runs = _padded(runs, width)
    if width < 3 or not (
        runs[0]
        and ID_NAME.fullmatch(runs[0])
        and names[1]
        and all(map(str.isdigit, runs[1:]))
        and len(set(names[1:])) < width - 1
    ):
        return None
    return [f"{name} (run {run})" for name, run in zip(_filled(names)[1:], runs[1:], strict=True)]


def is_row_of_names(row: list[str]) -> bool:
    return any(row[1:]) and not any(is_number(cell) or (cell and is_failure(cell)) for cell in row)


def grouped_names(rows: list[list[str]], width: int) -> tuple[list[str], int] | None:
    """Join a row of runs to a row of their outputs, as in "p @ Run 1". Either may be the upper one, in merged cells.

    Return the names, and how many rows the header takes.
    """
    upper, lower, third = (_padded(row, width) for row in rows[:3])
    filled = _filled(upper)
    counts = Counter(lower)
    grouped = [k for k in range(width) if lower[k] and counts[lower[k]] > 1 and filled[k]]
    groups, members = ({row[k] for k in grouped} for row in (filled, lower))
    is_crossed = len({(filled[k], lower[k]) for k in grouped}) == len(grouped) >= 0.7 * len(groups) * len(members)
    if not is_crossed or min(len(groups), len(members)) < 2 or len(grouped) < max(width - 2, 4):
        return None
    if is_units(lower) or any(is_number(name) or is_date(name) for name in members):
        return None

    def name_runs(labels: set[str]) -> bool:
        return all(RUN_NAME.fullmatch(label) or label.isdigit() or "=" in label for label in labels)

    has_times = any(TIME_NAME.fullmatch(name) for name in lower)
    if not (name_runs(groups) or name_runs(members) or (has_times and len(groups) > len(members))):
        return None
    outputs, runs = (filled, lower) if name_runs(members) else (lower, filled)
    has_units = is_units(third) and not any(map(is_number, third))
    names = [lower[k] or upper[k] for k in range(width)]
    for k in grouped:
        unit = f" ({bare_unit(third[k])})" if has_units and bare_unit(third[k]) else ""
        run = f"run {runs[k]}" if runs[k].isdigit() else runs[k]
        names[k] = f"{outputs[k]}{unit} @ {run}"
    # pandas gives the name of its index a row of its own.
    is_index = bool(third[0]) and not any(third[1:]) and not is_number(third[0])
    if is_index:
        names[0] = third[0]
    height = 3 if has_units or is_index else 2
    return names, height
