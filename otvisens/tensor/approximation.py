"""A train with the record of how it was obtained, and what can be said of its error when it is changed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from otvisens.data import checks
from otvisens.support.defaults import default
from otvisens.support.state import stored
from otvisens.support.warn import warn
from otvisens.tensor.numerics.axis import Support
from otvisens.tensor.numerics.margins import Margins
from otvisens.tensor.numerics.train import Train


@stored("provenance")
@dataclass(frozen=True)
class Provenance:
    """How a train was obtained. The defaults describe an exact conversion. The field names are part of the file."""

    calls: int = 0
    error: float = 0.0
    reason: str = "Exact"
    history: tuple[tuple[int, float], ...] = ()
    tolerance: float = 1e-9
    # Unless they were measured, they follow from the size of the error.
    margins: Margins | None = None

    @property
    def has_converged(self) -> bool:
        return self.reason in ("Tolerance", "Exact")

    def with_error(self, error: float) -> "Provenance":
        """Return the provenance of a train derived from this one, which may no longer meet the tolerance."""
        margins = self.margins if error <= 1.001 * self.error else None
        is_lost = self.has_converged and error > self.tolerance
        return replace(self, error=error, reason="Derived" if is_lost else self.reason, margins=margins)


@stored("approximation")
@dataclass(frozen=True)
class Approximation:
    """What a TensorTrainResult holds."""

    train: Train
    provenance: Provenance

    def rounded(self, tolerance: float, maximum_rank: int | None) -> "Approximation":
        train, change = self.train.rounded(tolerance, maximum_rank)
        return Approximation(train, self.provenance.with_error(math.hypot(self.provenance.error, change)))

    def conditioned(self, fixed: dict[int, float]) -> "Approximation":
        """Fix some inputs. The absolute error is taken to stay, so the relative one grows as the variance shrinks."""
        self.warn_of_tails(fixed)
        train = self.train.fix(fixed)
        after = train.pooled_deviations
        varies = after > 0
        growth = (self.train.pooled_deviations[varies] / after[varies]).max(initial=0.0)
        error = self.provenance.error * float(growth)
        return Approximation(train, replace(self.provenance, margins=None).with_error(error))

    def warn_of_tails(self, fixed: Mapping[int, float]) -> None:
        """Warn of values that hardly ever occur, of which a fitted train's average error says nothing."""
        if not self.provenance.calls:
            return
        for k, axis in enumerate(self.train.axes):
            if k in fixed and _is_rare(axis.support, fixed[k]):
                warn(
                    f"{axis.support.name} = {fixed[k]:g} is far in its tail, where the train was not checked against "
                    "the model"
                )

    def warn_if_rough(self) -> None:
        if self.provenance.error > default("TensorTrainSobolIndices-LargeError"):
            warn(
                f"the train's relative error is {self.provenance.error:.2g}: what is computed from it is exact for the "
                "train, but only approximate for the model"
            )


def _is_rare(support: Support, value: float) -> bool:
    if support.discrete:
        return bool(np.interp(value, support.nodes, support.weights) < 1e-5)
    inside = max(value, np.nextafter(support.lower, np.inf))
    first, last, here = support.warp(np.array([support.nodes[0], support.nodes[-1], inside]))
    return not support.bounded and abs(here - (first + last) / 2) > 0.7 * (last - first)


def fixed_values(train: Train, values: object) -> dict[int, float]:
    """Check a user's dictionary from inputs to their values, and return it with positions for keys."""
    if not isinstance(values, Mapping):
        raise TypeError(f"values must be a dict from inputs to their values, got {checks.shown(values)}")
    fixed = {}
    for k, given in zip(checks.variable_indices(list(values), train.names), values.values(), strict=True):
        support = train.axes[k].support
        fixed[k] = checks.as_real(given, f"the value of {support.name!r}")
        slack = 1e-12 * max(abs(support.upper), abs(support.lower))
        if not support.lower - slack <= fixed[k] <= support.upper + slack:
            raise ValueError(
                f"{support.name} = {fixed[k]:g} is outside its support, [{support.lower:g}, {support.upper:g}]"
            )
    if len(fixed) == len(train.axes):
        raise ValueError("at least one input must stay free: to fix them all, call the metamodel")
    return fixed
