"""COMSOL's exports of fields, which have the coordinates first and then a column for each solution."""

import re
from dataclasses import replace

import numpy as np

from otvisens.files.sheet import Sheet
from otvisens.files.stated import Stated
from otvisens.files.units import name_and_unit

_DIMENSION = re.compile(r"\s*Dimension\W+([123])\b")
_LENGTH_UNIT = re.compile(r"\s*Length unit[:,;\s]+(\w+)")
_TIME = re.compile(r"(?:(?<=@ )|, )(?i:t|time|temps|zeit)=([-+.\deE]+)[^,]*")
# Solutions may be numbered, as in "T (K) @ 3: k=1".
_SOLUTION_NUMBER = re.compile(r"(?<=@ )\d+: ")


def _with_times_as_rows(sheet: Sheet, count: int) -> Sheet | None:
    """Give each place a row for each time, if every solution has the same times."""
    solutions: dict[str, dict[float, int]] = {}
    for k, name in list(enumerate(sheet.header))[count:]:
        if (found := _TIME.search(name)) is None:
            return None
        rest = name.replace(found[0], "", 1).replace("@ , ", "@ ").removesuffix(" @ ")
        solutions.setdefault(rest, {})[float(found[1])] = k
    times = list(next(iter(solutions.values())))
    if len(times) < 2 or any(by_time.keys() != set(times) for by_time in solutions.values()):
        return None
    blocks = []
    for time in times:
        columns = sheet.take([by_time[time] for by_time in solutions.values()])
        blocks.append(np.column_stack([sheet.values[:, :count], np.full(len(columns), time), columns]))
    header = [*sheet.header[:count], "t", *solutions]
    lines = np.tile(sheet.line_numbers, len(times))
    return replace(sheet, header=header, values=np.vstack(blocks), line_numbers=lines)


def recognised(sheet: Sheet) -> Sheet | None:
    dimension = next(filter(None, map(_DIMENSION.match, sheet.preamble)), None)
    if dimension is None or not any("COMSOL" in line for line in sheet.preamble) or sheet.text_columns:
        return None
    count = int(dimension[1])
    if len(sheet.header) <= count or any("@" in name for name in sheet.header[:count]):
        return None
    unit = next(filter(None, map(_LENGTH_UNIT.match, sheet.preamble)), None)
    places = [f"{name} ({unit[1]})" if unit and not name_and_unit(name)[1] else name for name in sheet.header[:count]]
    sheet = replace(sheet, header=[*places, *(_SOLUTION_NUMBER.sub("", name) for name in sheet.header[count:])])
    if (stacked := _with_times_as_rows(sheet, count)) is not None:
        sheet = stacked
        places = [*places, "t"]
    return replace(sheet, stated=Stated("COMSOL", places=tuple(places)))
