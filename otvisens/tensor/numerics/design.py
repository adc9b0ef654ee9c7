"""The space-filling design, and the calls that measure the model's noise."""

from collections.abc import Sequence

import numpy as np

from otvisens.support.arrays import Array
from otvisens.tensor.numerics.law import InputLaw
from otvisens.tensor.numerics.probes import Probes

_NUDGE = 1e-9


def space_filling(laws: Sequence[InputLaw], seed: int, count: int) -> Probes:
    """Return the start of a scrambled Sobol' sequence. The ends of a range, where a fit errs most, get more points."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(len(laws), seed=np.random.default_rng([seed, 3]))
    uniform = np.clip(sequence.random_base2(max(count - 1, 1).bit_length())[:count], 1e-9, 1 - 1e-9)
    has_ends = [law.support.bounded and not (law.support.discrete or law.support.periodic) for law in laws]
    pull = 0.5 * min(1.0, (8 / len(laws)) ** 0.5) * np.array(has_ends)
    shares = uniform - pull * np.sin(2 * np.pi * uniform) / (2 * np.pi)
    points = np.column_stack([law.draw(column, False) for law, column in zip(laws, shares.T, strict=True)])
    return Probes(points, (1 - pull * np.cos(2 * np.pi * uniform)).prod(axis=1))


def nudged(laws: Sequence[InputLaw], points: Array) -> Array:
    """Move the continuous inputs by next to nothing, so that the model can be asked again at a point that is new."""
    quartiles = np.array([law.support.nodes[len(law.support.nodes) * np.arange(1, 4) // 4] for law in laws]).T
    steps = np.maximum(_NUDGE * (quartiles[2] - quartiles[0]), 4 * np.spacing(np.abs(points)))
    towards_median = np.where(points < quartiles[1], steps, -steps)
    is_continuous = [not law.support.discrete for law in laws]
    return np.asarray(points + towards_median * is_continuous)
