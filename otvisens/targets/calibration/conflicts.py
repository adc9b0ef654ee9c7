"""Which measurements lie outside the runs, which cannot be met together, and what a change of unit would explain."""

from dataclasses import dataclass

import numpy as np

from otvisens.support.arrays import Array
from otvisens.targets.calibration.analysis import CalibrationTarget
from otvisens.targets.calibration.comparison import Compared
from otvisens.targets.calibration.misfit import RULED_OUT

_FACTORS = [10.0**power for power in range(-12, 13) if power] + [60.0, 1 / 60, 3600.0, 1 / 3600, 86400.0, 1 / 86400]
_KELVIN = 273.15


@dataclass(frozen=True)
class Outside:
    """Some `count` of a measurement's `size` values lie beyond all the runs. The farthest is that `value`.

    The runs go from `low` to `high` there. If there is a `factor` or an `offset`, the runs would hold the measurement
    once they were multiplied by it, or had it added.
    """

    position: int
    name: str
    count: int
    size: int
    value: float
    low: float
    high: float
    factor: float | None
    offset: float | None


@dataclass(frozen=True)
class Conflict:
    """No inputs reach the `unreachable` measurements. Each of the `clashing` ones can be met, but not all at once."""

    unreachable: tuple[str, ...]
    clashing: tuple[str, ...]


def _excess(values: Array, errors: Array, item: Compared) -> Array:
    """Return by how many deviations some values lie beyond the range of the runs."""
    low = np.nanmin(item.runs, axis=0)
    high = np.nanmax(item.runs, axis=0)
    return np.asarray(np.maximum(values - high, low - values) / errors)


def _unit_factor(item: Compared) -> float | None:
    """The runs may span decades, so the factor is the one that brings the measurement nearest to their middle."""
    middle = np.linalg.norm(np.nanmedian(item.runs, axis=0))
    size = np.linalg.norm(item.values)
    if not middle or not size or 0.2 < size / middle < 5:
        return None
    reach = (np.nanmax(item.runs, axis=0) - np.nanmin(item.runs, axis=0)) / 20 + 1e-300
    fitting = [factor for factor in _FACTORS if np.mean(_excess(item.values / factor, reach, item) < 1) >= 0.9]
    distances = {}
    for factor in fitting:
        # A power of ten is the likelier mistake.
        penalty = 0.5 if np.log10(factor) % 1 else 0.0
        distances[factor] = abs(np.log(size / middle / factor)) + penalty
    best = min(distances, key=distances.__getitem__, default=None)
    return best if best is not None and distances[best] < np.log(4) else None


def outside_runs(target: CalibrationTarget) -> list[Outside]:
    found = []
    for position, item in enumerate(target.comparison().items):
        errors = np.sqrt(np.diag(item.covariance))
        excess = _excess(item.values, errors, item)
        # Among many values one is often 3 deviations off, and an error that was stated in the wrong unit hides a gap.
        is_beyond = excess > RULED_OUT + np.log10(len(excess)) / 2
        factor = _unit_factor(item) if np.mean(excess > 0) > 0.5 else None
        if not is_beyond.any() and (factor is None or 0.02 < factor < 50):
            continue
        offsets = [shift for shift in (_KELVIN, -_KELVIN) if (_excess(item.values - shift, errors, item) < 1).all()]
        far = int(np.argmax(excess))
        outside = Outside(
            position=position,
            name=item.name,
            count=int(is_beyond.sum() or np.sum(excess > 0)),
            size=len(excess),
            value=float(item.values[far]),
            low=float(np.nanmin(item.runs[:, far])),
            high=float(np.nanmax(item.runs[:, far])),
            factor=None if offsets else factor,
            offset=offsets[0] if offsets else None,
        )
        found.append(outside)
    return found


def conflict_of(target: CalibrationTarget) -> Conflict | None:
    """Leave out measurements one at a time, the best fitted first, for as long as the others still clash."""

    def find() -> Conflict | None:
        if target.has_sample():
            return None
        names = [item.name for item in target.comparison().items]
        positions = list(range(len(names)))
        unreachable = positions if len(names) == 1 else [k for k in positions if not target.can_meet([k])]
        rest = [k for k in positions if k not in unreachable]
        if len(rest) < 2 or (unreachable and target.can_meet(rest)):
            return Conflict(tuple(names[k] for k in unreachable or rest), ())
        misses = np.zeros(len(names)) if unreachable else np.median(target.posterior_fit().deviates, axis=0)
        for left_out in sorted(rest, key=lambda k: misses[k]):
            others = [k for k in rest if k != left_out]
            if len(others) > 1 and not target.can_meet(others):
                rest = others
        return Conflict(tuple(names[k] for k in unreachable), tuple(names[k] for k in rest))

    return target.cached("conflict", find)
