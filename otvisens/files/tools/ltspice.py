"""LTspice's text exports: the lines that start each step, and frequency responses."""

import re

from otvisens.files.cells import NUMBER
from otvisens.files.source import SourceFile

_POLAR = re.compile(rf"\(({NUMBER})dB,({NUMBER}).?\)")
_CARTESIAN = re.compile(rf"\t({NUMBER}),({NUMBER})(?=\s|$)")
_CARTESIAN_TOP = re.compile(rf"\AFreq\.\t.*\n(?:Step .*\n)?\d\.\d+e[-+]\d+{_CARTESIAN.pattern}")
_STEP_LINE = re.compile(r"^(?:Step Information:|\.step )(?=.*=)", re.M)
_HEAD = 2**16


def _without_pairs(text: str, pair: re.Pattern[str], cells: str, parts: tuple[str, str]) -> str:
    """Give the two parts of a frequency response a column each."""
    header, _, body = text.partition("\n")
    first, *others = header.split("\t")
    names = [f"{name} {part}" for name in others for part in parts]
    return "\t".join([first, *names]) + "\n" + pair.sub(cells, body)


def rewritten(text: str, _: SourceFile) -> str | None:
    """Return rows of single numbers. A line that starts a run becomes a comment."""
    head = text[:_HEAD]
    is_polar = "dB," in head and _POLAR.search(head)
    is_cartesian = _CARTESIAN_TOP.match(head)
    if not (is_polar or is_cartesian or ("=" in head and _STEP_LINE.search(head))):
        return None
    text = _STEP_LINE.sub("# ", text)
    if is_polar:
        return _without_pairs(text, _POLAR, r"\1\t\2", ("gain (dB)", "phase (°)"))
    return _without_pairs(text, _CARTESIAN, r"\t\1\t\2", ("real", "imaginary")) if is_cartesian else text
