"""The one rule for next runs: among points that stand for what is unsure, take those that tell most of the others."""

import numpy as np
from scipy.spatial.distance import cdist

from otvisens.study.analysis import StudyAnalysis
from otvisens.support.arrays import Array, IntArray, Mask, thin
from otvisens.support.interruption import checkpoint
from otvisens.surrogates.cores import kernel_and_decline
from otvisens.surrogates.families.process import Process

_MOST_RUNS = 1500
_NUGGET = 1e-6
# A point is avoided if more than this share of the trees expect it to fail.
_RISKY = 0.25


def _kernel(first: Array, second: Array, length: float) -> Array:
    return kernel_and_decline(cdist(first, second, "sqeuclidean") / (2 * length**2), rough=True)[0]


def most_telling(candidates: Array, runs: Array, size: int) -> IntArray:
    """Return the candidates that in turn take most from the variance that a smooth process has over all of them.

    The process goes through the `runs` and the earlier choices, so the choices keep away from both.
    """
    length = float(np.sqrt(candidates.var(axis=0).sum())) or 1.0
    runs = runs[np.argsort(cdist(runs, candidates[:200]).min(axis=1), kind="stable")[:_MOST_RUNS]]
    covariance = _kernel(candidates, candidates, length)
    if len(runs):
        towards_runs = _kernel(runs, candidates, length)
        covariance -= towards_runs.T @ Process(_kernel(runs, runs, length), _NUGGET).weights(towards_runs)
    is_free = np.ones(len(candidates), dtype=bool)
    chosen = []
    for _ in range(min(size, len(candidates))):
        checkpoint()
        variances = np.maximum(np.diag(covariance), 0.0) + _NUGGET
        gains = np.einsum("ij,ij->i", covariance, covariance) / variances
        best = int(np.argmax(np.where(is_free, gains, -1.0)))
        covariance -= np.outer(covariance[best], covariance[best] / variances[best])
        is_free[best] = False
        chosen.append(best)
    return np.array(chosen, dtype=np.intp)


def farthest(candidates: Array, runs: Array, size: int) -> IntArray:
    """Return the candidates that in turn lie farthest from the runs and from the earlier choices."""
    distances = cdist(candidates, runs[thin(np.arange(len(runs)), _MOST_RUNS)]).min(axis=1)
    chosen = []
    for _ in range(min(size, len(candidates))):
        chosen.append(int(np.argmax(distances)))
        distances = np.minimum(distances, cdist(candidates, candidates[chosen[-1:]])[:, 0])
    return np.array(chosen, dtype=np.intp)


def failure_risks(study: StudyAnalysis, failed: Mask, points: Array) -> Array:
    """Return how likely a run is to fail at each point, beyond the failures that the inputs do not explain."""
    from sklearn.ensemble import RandomForestClassifier

    rows = thin(np.flatnonzero(study.runs.ensemble.finite_inputs()), 5000)
    if not 0 < failed[rows].sum() < len(rows):
        return np.zeros(len(points))
    runs = study.runs.inputs().values[rows][:, study.plan().kept]
    centre = runs.mean(axis=0)
    ranges = np.ptp(runs, axis=0)
    forest = RandomForestClassifier(50, max_features=0.7, min_samples_leaf=2, random_state=0)
    forest.fit((runs - centre) / ranges, failed[rows])
    risks = forest.predict_proba(np.clip((points - centre) / ranges, -1e6, 1e6))[:, 1]
    usual = np.median(forest.predict_proba((runs[~failed[rows]] - centre) / ranges)[:, 1])
    return np.asarray(np.maximum(risks - usual, 0.0))


def likely_to_work(study: StudyAnalysis, failed: Mask, points: Array, fewest: int) -> IntArray:
    """Return the points where runs are not expected to fail, or else the `fewest` that are least at risk."""
    if not failed.any():
        return np.arange(len(points))
    risks = failure_risks(study, failed, points)
    risk_of_fewest = np.sort(risks)[min(fewest, len(risks)) - 1]
    return np.flatnonzero(risks <= max(_RISKY, risk_of_fewest))
