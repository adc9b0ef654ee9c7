"""Formulas in users' names, such as $\\sigma_y$, which a graph shows as OpenTURNS' own graphs do."""

import re
import warnings
from functools import lru_cache

# A price is no formula: there, a space follows the first sign, or a space or a digit adjoins the second.
_CANDIDATE = re.compile(r"(?<!\\)\$(?![\s)\]/,])[^$\n]{1,120}(?<![\s(\[/\\])\$(?!\d)")
_MEASURED_SIZE = 100.0
# A formula that is wider or taller than this many times the font's size would wreck any layout.
_WIDEST = 30.0
_TALLEST = 3.0


@lru_cache(1024)
def formula_width(formula: str) -> float | None:
    """Return a formula's width for a font size of 1, or None if Matplotlib cannot draw it."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.mathtext import MathTextParser

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            drawn = MathTextParser("path").parse(formula, 72, FontProperties(size=_MEASURED_SIZE))
    except Exception:
        return None
    width = drawn.width / _MEASURED_SIZE
    height = drawn.height / _MEASURED_SIZE
    return float(width) if 0 < width <= _WIDEST and height <= _TALLEST else None


def pieces(text: str) -> list[str]:
    """Split a text into its letters, except that each formula stays whole."""
    if "$" not in text:
        return list(text)
    found = list[str]()
    start = 0
    for match in _CANDIDATE.finditer(text):
        if formula_width(match[0]) is not None:
            found += [*text[start : match.start()], match[0]]
            start = match.end()
    return [*found, *text[start:]]


def for_matplotlib(text: str) -> str:
    """Escape every dollar sign that does not belong to a formula."""
    return "".join(r"\$" if piece == "$" else piece for piece in pieces(text))
