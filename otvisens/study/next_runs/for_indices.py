"""The next runs of a study itself, which are to narrow its indices."""

import numpy as np
from scipy.spatial import KDTree

from otvisens.study.analysis import StudyAnalysis
from otvisens.study.next_runs.choice import likely_to_work
from otvisens.study.next_runs.pool import POOL_SIZE, pool_of
from otvisens.study.quantities.parts import failed_in_any
from otvisens.support.arrays import Array, finite_rows
from otvisens.support.warn import warn


def _not_yet_run(study: StudyAnalysis, points: Array) -> Array:
    """Return the points that are neither runs nor repeats. A run may have been rounded on its way back."""
    runs = study.runs.inputs().values[:, study.plan().kept]
    runs = runs[finite_rows(runs)]
    ranges = np.ptp(runs, axis=0)
    points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
    # Points of the pool are at least about this far apart, and rounding moves a run by less.
    tolerance = min(0.2 * (len(points) + len(runs)) ** (-1 / len(ranges)), 5e-3)
    distances = KDTree(runs / ranges).query(points / ranges, p=np.inf, distance_upper_bound=tolerance)[0]
    return points[np.isinf(distances)]


def next_points(study: StudyAnalysis, size: int) -> Array:
    """Return the next points of a Sobol' sequence under the inputs' law, without those that should fail."""
    pool = pool_of(study, max(POOL_SIZE, 4 * (size + study.runs.ensemble.size)))
    points = _not_yet_run(study, pool)
    if not len(points):
        warn("every combination of the inputs' values has been run, so the proposals are repeats")
        return pool[likely_to_work(study, failed_in_any(study), pool, size)][:size]
    points = points[likely_to_work(study, failed_in_any(study), points, size)][:size]
    if len(points) < size:
        warn(f"the inputs have few values, so {size - len(points):,} of the {size:,} proposals are repeats")
        points = np.vstack([points, pool[: size - len(points)]])
    return points
