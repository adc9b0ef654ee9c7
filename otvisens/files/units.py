"""Units that differ between runs, which are converted by Pint or else refused."""

import re
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, Self

from otvisens.files.source import SourceFile

if TYPE_CHECKING:
    import pint

_IN_TITLE = re.compile(r"(.*\S) ?[(\[]([^()\[\]]{1,30})[)\]]")
_FACTOR = re.compile(r"([^\W\d]+|[%°]\w?|1)(?:\^|\*\*)?([-+]?\d)?")
_SPELLINGS = {
    r"(?i:(°|deg(rees?)?[ _]?)(c|celsius))|C|Celsius": "degC",
    r"(?i:(°|deg(rees?)?[ _]?)(f|fahrenheit))|F|Fahrenheit": "degF",
    r"(?i:(°|deg(rees?)?[ _]?)k|kelvins?)": "K",
    r"°|(?i:degrees?_?(north|east|n|e))": "degree",
    r"mb|(?i:millibars?)": "mbar",
}
_SECONDS = {"ms": 1e-3, "s": 1, "sec": 1, "min": 60, "h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400}


class Measured(float):
    """A number that was written with a unit."""

    unit: str

    def __new__(cls, value: float, unit: str) -> Self:
        number = super().__new__(cls, value)
        number.unit = unit
        return number


def with_unit(value: float | str, unit: object) -> float | str:
    is_measured = isinstance(value, float) and isinstance(unit, str) and unit.strip(" []()")
    return Measured(float(value), str(unit).strip(" []()")) if is_measured else value


def name_and_unit(title: str) -> tuple[str, str]:
    match = _IN_TITLE.fullmatch(title)
    return (match[1], match[2]) if match else (title, "")


def seconds_in(unit: str) -> float | None:
    return _SECONDS.get(unit, _SECONDS.get(unit.removesuffix("s")))


@cache
def _registry() -> "pint.UnitRegistry[Any]":
    import pint

    return pint.UnitRegistry()


def _expression(unit: str) -> str:
    """Spell a unit such as "kg m-2 s-1" for Pint, which gets nothing but names and small powers."""
    for pattern, usual in _SPELLINGS.items():
        if re.fullmatch(pattern, unit):
            return usual
    parts = []
    for place, group in enumerate(unit.replace("²", "2").replace("³", "3").split("/")):
        for word in re.split(r"[ .·]+|(?<!\*)\*(?!\*)", group.strip(" ()")):
            if (factor := _FACTOR.fullmatch(word)) is None:
                raise ValueError(unit)
            power = int(factor[2] or 1) * (-1 if place else 1)
            parts.append(factor[1] if power == 1 else f"{factor[1]} ** {power}")
    return " * ".join(parts)


@lru_cache(256)
def _scale_and_shift(unit: str, wanted: str) -> tuple[float, float] | None:
    seconds = seconds_in(unit)
    wanted_seconds = seconds_in(wanted)
    if seconds and wanted_seconds:
        return seconds / wanted_seconds, 0.0
    try:
        expressions = _expression(unit), _expression(wanted)
        if expressions[0] == expressions[1]:
            return 1.0, 0.0
        shift, far = (_registry().Quantity(value, expressions[0]).m_as(expressions[1]) for value in (0.0, 1024.0))
    except (ValueError, TypeError, AttributeError, ArithmeticError):
        return None
    return float(f"{(far - shift) / 1024:.14g}"), float(shift)


def conversion(source: SourceFile, name: str, unit: str, wanted: str) -> tuple[float, float]:
    """Return the factor and then the shift that take a variable to the unit that most runs have."""
    if unit == wanted or not unit or not wanted:
        return 1.0, 0.0
    cause = f"{name} is in {wanted} in most runs, but in {unit} in some"
    try:
        found = _scale_and_shift(unit, wanted)
    except ImportError:
        raise source.error(f"{cause}: to have it converted, install the units extra: pip install pint") from None
    if found is None:
        raise source.error(f"{cause}, and one cannot be converted to the other: save all the runs in one unit")
    if found != (1.0, 0.0):
        source.notes.append(f"{name} is converted from {unit} to {wanted} in some runs")
    return found
