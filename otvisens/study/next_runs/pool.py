"""The points among which a study picks its next runs. They follow the inputs' law, and depend on nothing else."""

import numpy as np
from scipy.spatial import KDTree

from otvisens.study.analysis import StudyAnalysis
from otvisens.study.space.input_space import normal_sequence, space_of
from otvisens.support.arrays import Array

POOL_SIZE = 16384
_SEED_OFFSET = 7919
_NEIGHBOURS = 6


def _between_runs(runs: Array, is_smooth: np.ndarray, size: int, generator: np.random.Generator) -> Array:
    """Return points between neighbouring runs that agree on their discrete inputs.

    They obey every convex constraint of the runs, such as a sum that is fixed or bounded, without our knowing it.
    """
    ranges = np.ptp(runs, axis=0)
    # Discrete inputs are stretched, so that neighbours agree on them if they can.
    stretches = np.where(is_smooth, 1.0, 1e3)
    scaled = runs / np.where(ranges > 0, ranges, 1.0) * stretches
    count = min(_NEIGHBOURS, len(runs) - 1)
    nearest = KDTree(scaled).query(scaled, list(range(2, count + 2)))[1]
    draws = generator.random((size, 3))
    first = (draws[:, 0] * len(runs)).astype(int)
    second = nearest[first, (draws[:, 1] * count).astype(int)]
    is_alike = (runs[first] == runs[second])[:, ~is_smooth].all(axis=1)
    shares = np.where(is_alike, draws[:, 2], 0.0)[:, None]
    return np.asarray(runs[first] + shares * (runs[second] - runs[first]))


def pool_of(study: StudyAnalysis, size: int = POOL_SIZE) -> Array:
    """Return points of the inputs that were not set aside. A larger pool starts with the smaller one."""
    space = space_of(study)
    plan = study.plan()
    if plan.stated is not None:
        # This is the sequence that FromModel starts. A stated law needs no last coordinate.
        normals = normal_sequence(size, space.count, study.settings.seed)
        return space.points(np.pad(normals, ((0, 0), (0, 1))))
    # The user's own design may be a Sobol' sequence too, and must not be taken for this one.
    seed = study.settings.seed + _SEED_OFFSET
    points = space.points(normal_sequence(size, space.dimension, seed))
    setting = study.setting()
    if space.link is not None and len(setting.rows) > 1:
        columns = space.link.columns
        is_smooth = np.array([not space.margins[k].is_discrete for k in columns])
        points[:, columns] = _between_runs(
            setting.runs.points[:, columns], is_smooth, size, np.random.default_rng(seed)
        )
    is_whole = np.array([margin.is_whole for margin in space.margins])
    points[:, is_whole] = np.rint(points[:, is_whole])
    return points
