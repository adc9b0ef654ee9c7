"""Names with their values, in a parameter file, in a line that starts a run, or in a run's own name."""

import re
from collections.abc import Sequence

from otvisens.files.cells import OTHER, is_failure, is_number, read_cell
from otvisens.files.units import with_unit

_PAIR = re.compile(r"""([^\W\d][\w:.%-]*(?:\(\d+\))?)\s*=\s*("[^"]*"|'[^']*'|[-+]?\d+,\d+(?=\s*$)|[^\s,;{}=]+)""")
_PAIR_IN_NAME = re.compile(r"([^\W\d_][\w.]*?)\s*=\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[^\W_]+)")
_NAME_THEN_VALUE = re.compile(
    r'"?([^\W\d].*?)"?(?:\s*[,;\t]\s*|\s*:\s+|\s+|:)("[^"]*"|[-+]?[\d.]\S*|\S+)( +[^\d\s]\S*)?'
)
_NAME_THEN_NUMBER = re.compile(
    r'"?([^\W\d][^,;\t]*?)"?(?:\s*[,;\t]\s*|\s*:\s*|\s+)"?([-+]?[\d.][^\s"]*)"?( +(?![-+.]+\d)[^\d\s]\S*)?'
)
# A name and a number, then a unit or a description, in brackets, in quotes or in further cells.
_WITH_REMARKS = re.compile(
    r'([^\W\d][^\s,;:]*)[\s,;]+([-+]?[\d.]+(?:[eE][-+]?\d+)?)(?:\[.*|\s+["\[].*|[,;\t]\s*1?[^-+\d.\s,;].*)'
)
_LONGEST_LINE = 2000
_REMARK = re.compile(r"(^|\s)(#|!|%|//|--).*")
# In what LTspice writes, m is milli and M is mega. It is only in the netlists that it reads that M is milli.
_EXPONENTS = {"f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3, "meg": 6, "g": 9, "t": 12}


def value_of(text: str) -> float | str:
    value, spelling = read_cell(text)
    return text.strip("\"'") if spelling == OTHER else value


def _with_prefix(text: str) -> float | str:
    if match := re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+))(meg|[fpnuµμmkgt])", text, re.I):
        return float(f"{match[1]}e{6 if match[2] == 'M' else _EXPONENTS[match[2].lower()]}")
    return value_of(text)


def assignments_in_line(line: str) -> dict[str, float | str]:
    """Return the values in a line such as "R=1K C=10n"."""
    return {name: _with_prefix(text) for name, text in _PAIR.findall(line[:_LONGEST_LINE])}


def assignments_in_name(name: str) -> dict[str, float | str]:
    """Return the values in a name such as "k=0.5_c=2" or "T (K) @ k=0.5, c=2"."""
    return {key: value_of(text) for key, text in _PAIR_IN_NAME.findall(name[:_LONGEST_LINE])}


def _in_line(line: str) -> Sequence[tuple[str, str, str | None]]:
    """Return each name with its value, and what follows that, which may be a unit."""
    if line.count("=") == 1 and (match := re.fullmatch(r"([^\W\d][^=]*?)\s*=\s*(\S+?)[;,]?( +\S+)?", line)):
        return [(match[1], match[2], match[3])]
    if "=" in line:
        return [(name, value, None) for name, value in _PAIR.findall(line)]
    words = line.split()
    if match := _WITH_REMARKS.fullmatch(line):
        unit = re.match(r" *\[([^]]+)\]|[,;\t] *([^\s,;]+)", line[match.end(2) :])
        return [(match[1], match[2], unit and (unit[1] or unit[2]))]
    if len(words) == 2 and is_number(words[0]) and not is_number(words[1]):
        return [(words[1], words[0], None)]
    line = line.rstrip(";, ")
    match = _NAME_THEN_NUMBER.fullmatch(line) or (_NAME_THEN_VALUE.fullmatch(line) if len(words) <= 2 else None)
    return [(match[1], match[2], match[3])] if match else []


def read_assignments(text: str) -> dict[str, float | str]:
    """Return the values of a file that has a name and a value on most of its lines. Otherwise return none."""
    lines = []
    for raw in text.split("\n"):
        compact = re.sub(r"(\s)\s+(\s)", r"\1\2", raw[:1000])
        line = _REMARK.sub("", compact).strip()
        if line and not re.fullmatch(r"\[.*|&\w+|[/{}]", line):
            lines.append(re.sub(r"^&\w+\s+", "", line))
    has_header = lines and re.match(r'(?i)"?\w+"?[\s,;]+"?val(ues?)?"?([\s,;]|$)', lines[0])
    return assignments_in_lines(lines[1:] if has_header else lines)


def assignments_in_lines(lines: Sequence[str]) -> dict[str, float | str]:
    found = [_in_line(line) for line in lines]
    values = {name: with_unit(value_of(value), unit) for assignments in found for name, value, unit in assignments}
    has_number = any(isinstance(value, float) and not is_failure(name) for name, value in values.items())
    return values if has_number and 4 * sum(map(bool, found)) >= 3 * len(lines) else {}
