"""Tells which new runs were proposed by the study, and so are no random sample of the inputs' law."""

import numpy as np
from scipy.spatial import KDTree

from otvisens.study.analysis import StudyAnalysis
from otvisens.study.next_runs.pool import POOL_SIZE, pool_of
from otvisens.study.space.input_space import space_of
from otvisens.support.arrays import Array, Mask, finite_rows

# A proposed run may have been rounded on its way back, by this share of each input's range.
_ROUNDED = 5e-3
# The pool is large, so a match with one of its points must be closer.
_WRITTEN = 1e-4
_FEWEST_RUNS = 5


def _are_among(points: Array, others: Array, ranges: Array, tolerance: float) -> Mask:
    found = finite_rows(points)
    distances = KDTree(others / ranges).query(points[found] / ranges, p=np.inf, distance_upper_bound=tolerance)[0]
    found[found] = np.isfinite(distances)
    return found


def were_proposed(study: StudyAnalysis, points: Array) -> Mask:
    """Flag the `points`, which have every column, that came from computeNewDesign.

    An event or a calibration notes its proposals in the study. Those of the study itself are in its pool, so they are
    known even if it was not saved since. Under a stated law they are as good a sample as any, and are not flagged.
    """
    found = np.zeros(len(points), dtype=bool)
    try:
        plan = study.plan()
    except ValueError:
        # Runs that allow no analysis yet cannot have led to proposals.
        return found
    if len(plan.rows) < _FEWEST_RUNS or not plan.kept:
        return found
    points = points[:, plan.kept]
    ranges = np.ptp(plan.points, axis=0)
    if study.settings.proposed:
        found |= _are_among(points, np.vstack(study.settings.proposed)[:, plan.kept], ranges, _ROUNDED)
    if plan.stated is None and not all(margin.is_discrete for margin in space_of(study).margins):
        pool = pool_of(study, max(POOL_SIZE, 4 * len(points)))
        is_pooled = _are_among(points, pool, ranges, _WRITTEN)
        # With one or two inputs, other runs often fall near a point of the pool, but not nearly all of them.
        is_exact = _are_among(points, pool, ranges, 1e-10)
        found |= is_pooled if is_pooled.mean() > 0.99 and len(plan.kept) > 1 else is_exact
    return found
