"""How much the figures show, so that they stay readable."""

import numpy as np

from otvisens.support.arrays import Array

SHOWN_COMPONENTS = 9


def readable_range(core: Array, everything: Array) -> tuple[float, float]:
    """Return the range of `everything`, cut where it would leave `core` less than a fifth of the axis."""
    low = core.min()
    high = core.max()
    span = np.ptp(core)
    whole_low = min(everything.min(), low)
    whole_high = max(everything.max(), high)
    if span < 1e-4 * (whole_high - whole_low) or whole_high - whole_low <= 5 * span:
        return whole_low, whole_high
    return max(whole_low, low - 2 * span), min(whole_high, high + 2 * span)
