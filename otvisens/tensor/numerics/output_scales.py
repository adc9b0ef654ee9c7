"""The scales on which a model may be simpler than it is: a product has a simple logarithm, and a length a simple
square.
"""

from dataclasses import dataclass

import numpy as np

from otvisens.support.arrays import Array
from otvisens.support.state import stored

# A change of scale hardly bends a range narrower than this ratio.
_LEAST_RATIO = 1.3


@stored("bend")
@dataclass(frozen=True)
class Bend:
    """The `power` of each output's size, or its logarithm if that is 0. `units` are signed typical values."""

    power: int = 1
    units: Array | float = 1.0

    def __call__(self, values: Array) -> Array:
        """A value of the wrong sign has no logarithm, and gives NaN."""
        if self.power == 1:
            return values
        with np.errstate(all="ignore"):
            ratios = values / self.units
            if self.power == 0:
                return np.log(ratios)
            return np.where(ratios >= 0, ratios**self.power, np.nan)

    def undone(self, bent: Array) -> Array:
        if self.power == 1:
            return bent
        if self.power == 0:
            return self.units * np.exp(np.minimum(bent, 200.0))
        return self.units * np.maximum(bent, 0.0) ** (1 / self.power)


def possible_bends(values: Array) -> list[Bend]:
    """Return the plain scale, and the others if every output keeps one sign."""
    sizes = np.abs(values)
    units = np.median(values, axis=0)
    keeps_its_sign = (values * np.sign(units) > 0).all()
    if keeps_its_sign and (sizes.max(axis=0) > _LEAST_RATIO * sizes.min(axis=0)).any():
        return [Bend(), Bend(0, units), Bend(2, units)]
    return [Bend()]
