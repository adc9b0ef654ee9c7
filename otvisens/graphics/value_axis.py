"""An axis for values of which a few would flatten the rest: it is logarithmic, or cut with a count of what is lost."""

from dataclasses import dataclass

import numpy as np

from otvisens.graphics.layout import padded
from otvisens.support.arrays import Array
from otvisens.support.warn import counted


def _bulk(values: Array) -> tuple[float, float]:
    low, high = np.quantile(values, [0.05, 0.95])
    return float(low), float(high)


def _interquartile_range(values: Array) -> float:
    return float(np.ptp(np.quantile(values, [0.25, 0.75])))


def has_long_tail(values: Array) -> bool:
    """Return whether nine tenths of the values would take under a fifth of the axis, or half of them a twentieth."""
    low, high = _bulk(values)
    middle = _interquartile_range(values)
    if not high > low:
        return False
    span = np.ptp(values)
    return bool(span > 5 * (high - low) or span > 20 * middle > 0)


def spans_decades(values: Array) -> bool:
    """Return whether positive values spread over powers of ten, so that a linear axis would crowd most at its foot."""
    if not len(values) or not values.min() > 0 or values.max() < 50 * values.min():
        return False
    # Uniform values may come near zero too, but then their middle is that of a linear axis.
    middle = float(np.median(np.unique(values)))
    return bool(middle < 0.2 * values.max() and np.quantile(values, 0.1) < 0.4 * middle)


@dataclass(frozen=True)
class ValueAxis:
    """`low` and `high` are places on the axis, and so are decimal logarithms if it `is_log`."""

    low: float
    high: float
    is_log: bool = False
    hidden: int = 0

    def place(self, values: Array) -> Array:
        """Return the places of values. Those far off scale are brought near, or the renderer would overflow."""
        places = np.log10(np.maximum(values, 1e-300)) if self.is_log else values
        return np.asarray(np.clip(places, 2 * self.low - self.high, 2 * self.high - self.low))

    @property
    def note(self) -> str:
        if not self.hidden:
            return ""
        return f"{counted(self.hidden, 'extreme run')} off scale"


def value_axis(values: Array, is_input: bool = False) -> ValueAxis:
    is_log = has_long_tail(values) and values.min() > 0 and values.max() > 30 * values.min()
    is_log = is_log or (is_input and spans_decades(values))
    places = np.log10(values) if is_log else values
    kept = places
    if has_long_tail(places):
        low, high = _bulk(places)
        reach = min((high - low) / 2, 4 * _interquartile_range(places) or np.inf)
        kept = places[(places >= low - reach) & (places <= high + reach)]
    return ValueAxis(*padded(kept.min(), kept.max()), bool(is_log), len(places) - len(kept))
