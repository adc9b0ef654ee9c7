"""Numbers with their units, as an engineer writes them."""

import re

import numpy as np

from otvisens.graphics.text import format_numbers
from otvisens.support.numbers import number_text


def unit_in(title: str) -> str:
    """Return the unit of a name such as "mass (kg)"."""
    match = re.search(r" (?:\((\S{1,12})\)|\[(\S{1,12})\])$", title)
    if match is None:
        return ""
    unit = match[1] or match[2]
    return "" if unit.isdigit() or unit == "-" else unit


def bare_name(title: str) -> str:
    unit = unit_in(title)
    if not unit:
        return title
    # A space and two brackets go with the unit.
    return title[: -len(unit) - 3]


def amounts(unit: str, *values: float) -> list[str]:
    """Return numbers with just the digits that tell them apart, and their unit."""
    texts = format_numbers(np.array(values, dtype=float))
    # A tiny value beside a vast one is not zero.
    if min(values) > 0 or max(values) < 0:
        texts = [number_text(value, 3) if float(text) == 0 else text for text, value in zip(texts, values, strict=True)]
    return [f"{text} {unit}".rstrip() for text in texts]
