"""Lists and shares, as they are written in a sentence."""

import math
from collections.abc import Iterable


def joined(items: Iterable[str], word: str = "and", most: int | None = None) -> str:
    """Return "a, b and c". Beyond `most` items, the rest are counted."""
    texts = list(items)
    if most is not None and len(texts) > most + 1:
        texts = [*texts[:most], f"{len(texts) - most:,} others"]
    parts = [", ".join(texts[:-1]), *texts[-1:]]
    return f" {word} ".join(part for part in parts if part)


def whole_percent(share: float) -> str:
    """Return a share to the nearest percent. One that is not quite 0 or 1 is not called so."""
    if 1e-12 < share < 0.005:
        return "under 1 %"
    if 0.995 < share < 1 - 1e-12:
        return "over 99 %"
    return f"{100 * share:.0f} %"


def percent_range(lower: float, upper: float) -> str:
    """Return an interval in whole percents, rounded outwards."""
    return f"{math.floor(100 * lower + 1e-6)} to {math.ceil(100 * upper - 1e-6)} %"


def agreed(count: int, singular: str, plural: str) -> str:
    """Return the word that agrees with a count, such as "is" or "are"."""
    return singular if count == 1 else plural
