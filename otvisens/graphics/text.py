"""Text in figures: its width, and numbers made short."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from otvisens.support.arrays import Array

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


@lru_cache(4096)
def text_width(text: str, size: float) -> float:
    """Return the width of a text's longest line, in points."""
    return _HINTING_MARGIN * size * max(sum(map(_letter_width, line)) for line in text.split("\n"))


def _cut_out(text: str, start: int, end: int) -> str:
    """An inner word with digits goes whole or not at all, as a part of it would read as another number."""
    for word in _INNER_WORD_WITH_DIGITS.finditer(text):
        if word.start() < end and word.end() > start:
            start, end = min(start, word.start()), max(end, word.end())
    return f"{text[:start]}…{text[end:]}"


def shorten(text: str, width: float, size: float) -> str:
    """Cuts the middle out of a text that is too wide: long names often differ only at their ends."""
    text = " ".join(text.splitlines())
    kept = min(len(text), int(width / (_letter_width("i") * size)) + 1)
    short = text
    while text_width(short, size) > width and kept > 2:
        kept -= 1
        short = _cut_out(text, (kept + 1) // 2, len(text) - kept // 2)
    return short


def shorten_all(texts: Sequence[str], width: float, size: float) -> list[str]:
    """Shorten names that stand together. If some would then look alike, drop the words that all of them share."""
    short = [shorten(text, width, size) for text in texts]
    if len(set(short)) == len(set(texts)):
        return short
    words = [re.findall(r"[^\s_]+[\s_]*", text) for text in texts]
    fewest = min(map(len, words))
    start = next((k for k in range(fewest) if len({own[k] for own in words}) > 1), fewest)
    end = next((k for k in range(fewest - start) if len({own[-1 - k] for own in words}) > 1), 0)
    # One shared word stays, to say what the number after it counts.
    start = max(start - 1, 0)
    kept = ["…" * bool(start) + "".join(own[start : len(own) - end]).rstrip() for own in words]
    return [shorten(text, width, size) for text in kept]


def wrap(text: str, width: float, size: float) -> str:
    """Breaks lines after spaces and underscores. A long word still overflows."""
    lines = [""]
    for word in re.findall(r"[^\s_]*[\s_]*", text):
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
    if len(values) > 3 and -values.min() > spread / 10 < values.max():
        # Between values of both signs, one that is next to nothing is zero.
        values = np.where(np.abs(values) < spread / 500, 0.0, values)
    for count in range(digits, 18):
        rounded = [float(f"{value:.{count}g}") for value in values]
        if not spread or np.abs(rounded - values).max() <= spread / 50:
            break
    texts = (f"{value:.{max(count, 5)}g}" if 1 <= abs(value) < 1e5 else f"{value:.{count}g}" for value in rounded)
    return [text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-") for text in texts]


def round_step(span: float, count: int) -> float:
    """A step of 1, 2 or 5 times a power of ten that cuts `span` into at most `count` parts."""
    power = 10.0 ** math.floor(math.log10(span / count))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor * count >= span * (1 - 1e-9))


def round_ticks(lower: float, upper: float, count: int = 6) -> Array:
    """Round values within the range."""
    if not upper > lower:
        return np.array([lower])
    step = round_step(upper - lower, count)
    return np.arange(math.ceil(lower / step - 1e-9), math.floor(upper / step + 1e-9) + 1) * step + 0.0


def round_levels(lower: float, upper: float, count: int = 14) -> Array:
    """Round, evenly spaced values that enclose the range."""
    if not upper - lower > 1e-14 * abs(lower):
        lower, upper = lower - (abs(lower) or 1.0) / 10, upper + (abs(lower) or 1.0) / 10
    step = round_step(upper - lower, count)
    return np.arange(math.floor(lower / step), math.ceil(upper / step) + 1) * step + 0.0
