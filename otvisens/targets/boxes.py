"""A few round bounds on the inputs that hold nearly all of a sample, and little else of the inputs' law."""

import numpy as np
from scipy.special import ndtr, ndtri

from otvisens.sensitivity.prim import Bound
from otvisens.study.space.input_space import InputSpace
from otvisens.study.space.margins import Margin
from otvisens.support.arrays import Array, Mask
from otvisens.support.numbers import value_text
from otvisens.targets.numerics.sampler import Sampler

# Each bound may lose this share of the sample.
_LOST = 0.03
# Each bound must cut off at least this share of the law.
_LEAST_CUT = 0.25
_MOST_INPUTS = 4
_BOX_POINTS = 1000
_EVEN_SCORES = ndtri((np.arange(20_000) + 0.5) / 20_000)


def _round_bound(column: int, side: int, values: Array, margin: Margin) -> Bound:
    edge = float(np.quantile(values, 0.5 - side * (0.5 - _LOST), method="nearest"))
    if margin.is_discrete or margin.is_whole:
        outside = margin.values[side * margin.values < side * edge] if margin.is_discrete else np.array([edge - side])
        return Bound(column, side, (edge + side * np.max(side * outside, initial=-np.inf)) / 2)
    spread = float(np.ptp(np.quantile(values, [0.05, 0.95])))
    return Bound(column, side, float(value_text(edge, spread / 3, 2)))


def _bounds_of(column: int, values: Array, margin: Margin, is_category: bool) -> tuple[list[Bound], float]:
    """Return the bounds of one input, and the share of its law that they cut off."""
    if is_category:
        masses = np.diff(np.r_[0.0, ndtr(margin.scores)])
        is_rare = np.array(
            [np.mean(values == level) < _LOST * mass for level, mass in zip(margin.values, masses, strict=True)]
        )
        return [Bound(column, 0, float(level)) for level in margin.values[is_rare]], float(masses[is_rare].sum())
    law = margin.at(_EVEN_SCORES)[:, None]
    bounds = [_round_bound(column, side, values, margin) for side in (1, -1)]
    cuts = [1 - float(Bound(0, bound.side, bound.value).holds(law).mean()) for bound in bounds]
    # Once one side narrows the input, the other is worth its words for a smaller cut.
    least = _LEAST_CUT if max(cuts) < _LEAST_CUT else min(_LEAST_CUT, 0.3 * (1 - max(cuts)))
    kept = [k for k, cut in enumerate(cuts) if cut >= least and cut > 0]
    return [bounds[k] for k in kept], sum(cuts[k] for k in kept)


def box_around(points: Array, space: InputSpace, categorical: Mask) -> list[Bound]:
    found = [_bounds_of(k, points[:, k], margin, bool(categorical[k])) for k, margin in enumerate(space.margins)]
    leading = sorted(found, key=lambda pair: -pair[1])[:_MOST_INPUTS]
    return [bound for bounds, _ in leading for bound in bounds]


def sample_in_box(bounds: list[Bound], space: InputSpace, dimension: int, seed: int) -> Array:
    """Return the normal coordinates of a sample of the law within a box, however small that is."""
    spans = np.ptp(space.at(np.outer([-1.0, 1.0], np.ones(space.count))), axis=0)

    def depth(normals: Array) -> Array:
        points = space.points(normals)
        gaps = [np.abs(points[:, bound.column] - bound.value) / (spans[bound.column] or 1.0) for bound in bounds]
        excesses = [~bound.holds(points) * (gap + 1e-9) for bound, gap in zip(bounds, gaps, strict=True)]
        return np.asarray(-np.sum(excesses, axis=0))

    return Sampler(depth, dimension, seed).climb(_BOX_POINTS)[-1].normals
