"""Text in figures: its width, and numbers made short."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from otvisens.graphics.formulas import formula_width, pieces
from otvisens.support.arrays import Array
from otvisens.support.numbers import number_text

# Hinting can widen small text by a few percent on a screen.
_HINTING_MARGIN = 1.03
_MEASURED_SIZE = 100.0
_INNER_WORD_WITH_DIGITS = re.compile(r"(?<= )[^\s\d]*\d\S*(?= )")


@lru_cache(4096)
def _letter_width(letter: str) -> float:
    """Return how far a letter advances the pen in Matplotlib's default font, for a font size of 1."""
    # Imported here so that an analysis without figures does not load Matplotlib.
    from matplotlib.font_manager import FontProperties, findfont, get_font

    font = get_font(findfont(FontProperties()))
    if not font.get_char_index(ord(letter)):
        # Another font will draw it, and such letters are mostly square.
        return 1.0
    font.set_size(_MEASURED_SIZE, 72)
    return float(font.load_char(ord(letter)).linearHoriAdvance) / 65536 / _MEASURED_SIZE


def _piece_width(piece: str) -> float:
    if len(piece) == 1:
        return _letter_width(piece)
    return formula_width(piece) or 0.0


@lru_cache(4096)
def text_width(text: str, size: float) -> float:
    """Return the width of a text's longest line, in points."""
    return _HINTING_MARGIN * size * max(sum(map(_piece_width, pieces(line))) for line in text.split("\n"))


def _outline(parts: Sequence[str]) -> str:
    """Return a text with one letter for each piece, so that a pattern cannot match inside a formula."""
    return "".join(part if len(part) == 1 else "f" for part in parts)


def _cut_out(parts: Sequence[str], start: int, end: int) -> str:
    """An inner word with digits goes whole or not at all, as a part of it would read as another number."""
    for word in _INNER_WORD_WITH_DIGITS.finditer(_outline(parts)):
        if word.start() < end and word.end() > start:
            start = min(start, word.start())
            end = max(end, word.end())
    return "".join([*parts[:start], "…", *parts[end:]])


def shorten(text: str, width: float, size: float) -> str:
    """Cut the middle out of a text that is too wide: long names often differ only at their ends."""
    short = " ".join(text.splitlines())
    parts = pieces(short)
    kept = min(len(parts), int(width / (_letter_width("i") * size)) + 1)
    while text_width(short, size) > width and kept > 2:
        kept -= 1
        short = _cut_out(parts, (kept + 1) // 2, len(parts) - kept // 2)
    return short


def _words(text: str) -> list[str]:
    """Split a text after its spaces and underscores."""
    parts = pieces(text)
    return ["".join(parts[word.start() : word.end()]) for word in re.finditer(r"[^\s_]*[\s_]*", _outline(parts))]


def _telling_parts(texts: Sequence[str], split: Callable[[str], list[str]], context: int) -> list[str]:
    """Drop what all the texts start and end with, except for `context` parts before the first difference."""
    parts = [split(text) for text in texts]
    fewest = min(map(len, parts))

    def differ_at(position: int) -> bool:
        return len({split_text[position] for split_text in parts}) > 1

    start = next((k for k in range(fewest) if differ_at(k)), fewest)
    end = next((k for k in range(fewest - start) if differ_at(-1 - k)), 0)
    start = max(start - context, 0)
    prefix = "…" if start else ""
    kept = ["".join(split_text[start : len(split_text) - end]).rstrip(" _") for split_text in parts]
    suffix = "…" if any("".join(split_text[len(split_text) - end :]) for split_text in parts) else ""
    return [prefix + text + suffix for text in kept]


def shorten_all(texts: Sequence[str], width: float, size: float) -> list[str]:
    """Shorten names that stand together, so that no two different names look alike."""
    short = {text: shorten(text, width, size) for text in texts}
    # One shared word stays if it can, to say what the number after it counts.
    for split, context in ((_words, 1), (_words, 0), (pieces, 1)):
        for alike in _lookalikes(short):
            telling = _telling_parts(alike, split, context)
            short |= {text: shorten(part, width, size) for text, part in zip(alike, telling, strict=True)}
    for alike in _lookalikes(short):
        for text in alike:
            number = f" ({list(short).index(text) + 1})"
            short[text] = shorten(text, width - text_width(number, size), size) + number
    return [short[text] for text in texts]


def _lookalikes(short: Mapping[str, str]) -> list[list[str]]:
    groups: dict[str, list[str]] = {}
    for text, shortened in short.items():
        groups.setdefault(shortened, []).append(text)
    return [group for group in groups.values() if len(group) > 1]


def wrap(text: str, width: float, size: float) -> str:
    """Break lines after spaces and underscores. A long word still overflows."""
    lines = [""]
    for word in _words(text):
        if lines[-1] and text_width(lines[-1] + word.rstrip(), size) > width:
            lines.append("")
        lines[-1] += word
    return "\n".join(line.rstrip() for line in lines if line)


def percent(share: float) -> str:
    """A share with as many digits as it takes not to round to 0 or 100 %, within reason."""
    for digits in range(1, 4):
        text = f"{100 * share:.{digits}f}"
        if 0 < float(text) < 100:
            return f"{text.rstrip('0').rstrip('.')} %"
    return f"{100 * share:.0f} %"


def format_numbers(values: Array, digits: int = 3) -> list[str]:
    """The shortest texts, of at least `digits` digits, that are right to a fiftieth of the values' spread."""
    values = np.where(np.abs(values) < 1e-12 * np.abs(values).max(initial=0.0), 0.0, values)
    spread = float(np.ptp(values)) if len(values) else 0.0
    if len(values) > 3 and values.min() < -spread / 10 and values.max() > spread / 10:
        # Between values of both signs, one that is next to nothing is zero.
        values = np.where(np.abs(values) < spread / 500, 0.0, values)
    for count in range(digits, 18):
        rounded = [float(f"{value:.{count}g}") for value in values]
        if not spread or np.abs(rounded - values).max() <= spread / 50:
            break
    return [number_text(value) for value in rounded]


def round_step(span: float, count: int) -> float:
    """A step of 1, 2 or 5 times a power of ten that cuts `span` into at most `count` parts."""
    power = 10.0 ** math.floor(math.log10(span / count))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor * count >= span * (1 - 1e-9))


def round_ticks(lower: float, upper: float, count: int = 6) -> Array:
    """Round values within the range."""
    if not upper > lower:
        return np.array([lower])
    from matplotlib.ticker import MaxNLocator

    ticks = np.asarray(MaxNLocator(count, steps=[1, 2, 5, 10], min_n_ticks=1).tick_values(lower, upper))
    slack = 1e-9 * (upper - lower)
    within = ticks[(ticks >= lower - slack) & (ticks <= upper + slack)]
    # The locator takes a range that is tiny beside its values for a point, and widens it.
    return within + 0.0 if len(within) else np.array([lower, upper])


def round_levels(lower: float, upper: float, count: int = 14) -> Array:
    """Round, evenly spaced values that enclose the range."""
    if not upper - lower > 1e-14 * abs(lower):
        margin = (abs(lower) or 1.0) / 10
        lower = lower - margin
        upper = upper + margin
    step = round_step(upper - lower, count)
    return np.arange(math.floor(lower / step), math.ceil(upper / step) + 1) * step + 0.0
