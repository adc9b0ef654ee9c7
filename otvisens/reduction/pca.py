"""Principal components of curves under the mesh's inner product."""

from dataclasses import dataclass, replace

import numpy as np

from otvisens.reduction.eigen import leading_eigenpairs
from otvisens.reduction.passes import CentredCurves, CurveValues
from otvisens.reduction.screening import MINIMUM_MEMBERS, Screening
from otvisens.support.arrays import Array, Mask, leading_signs

# Eigenvalues of a covariance below this share of the first are round-off.
_RANK_TOLERANCE = 1e-13


@dataclass(frozen=True)
class Components:
    """The principal components, with the scores and the reconstruction error of every run.

    Scores, deviations and errors are root mean squares over the mesh, in the curves' own unit. `shares` are shares of
    the variance, and a run whose error is above `error_limit` is poorly reconstructed.
    """

    curves: CentredCurves
    unit: float
    vectors: Array
    deviations: Array
    shares: Array
    scores: Array
    errors: Array
    error_limit: float
    fitted_count: int

    @property
    def mean(self) -> Array:
        return self.curves.centre

    @property
    def modes(self) -> Array:
        """The components as curves of root mean square 1, one per row."""
        return self.vectors / (self.curves.scale * self.unit)

    def lift(self, scores: Array) -> Array:
        """Return the curves that have these scores."""
        return self.mean + scores @ self.modes

    def project(self, values: CurveValues) -> tuple[Array, Array]:
        """Return the scores and the reconstruction errors of other curves."""
        scores, errors = replace(self.curves, values=values).project(self.vectors)
        with np.errstate(over="ignore"):
            return scores * self.unit, errors * self.unit


def far_fence(values: Array) -> float:
    """Return Tukey's fence for far-out values."""
    first, third = np.quantile(values, [0.25, 0.75])
    return float(third + 3 * (third - first))


def _solve(curves: CentredCurves, weights: Array, wanted: int | float, round_off: float) -> tuple[Array, Array]:
    """Return the leading eigenvalues and eigenvectors, and never more of them than the rank.

    `wanted` is a number of components if it is an int, and a share of the variance if it is a float.
    """
    if isinstance(wanted, int):
        count = wanted
        needed = np.inf
    else:
        count = 2
        used = weights > 0
        needed = wanted * (1 - 1e-12) * float(weights[used] @ curves.norms()[used] ** 2)
    while True:
        values, vectors = leading_eigenpairs(curves, weights, count)
        rank = int((values > max(_RANK_TOLERANCE * values[0], round_off**2)).sum())
        enough = wanted if isinstance(wanted, int) else int(np.searchsorted(np.cumsum(values[:rank]), needed)) + 1
        has_no_more = rank < len(values) or len(values) >= min(curves.values.shape)
        if enough <= rank or has_no_more:
            kept = min(enough, rank)
            signs = leading_signs(vectors[:kept] / curves.scale)
            return values[:kept], vectors[:kept] * signs[:, None]
        count *= 4


def _regular_members(screening: Screening, members: Mask, wanted: int | float) -> Mask:
    """Flag the members that are neither far out in the plane of a spherical PCA nor far from that plane.

    Spherical PCA scales every curve to unit distance from the centre, so that no outlier can steer it.
    """
    curves = screening.curves
    distances = np.where(members, screening.distances, np.inf)
    median_distance = float(np.median(distances[members]))
    floor = max(median_distance / 100, screening.round_off)
    if not median_distance > 100 * screening.round_off:
        return members  # most curves are identical: leaving the others out would leave nothing
    for _ in range(5):  # Weiszfeld's steps towards the spatial median
        curves = curves.recentred(1 / np.maximum(distances, floor))
        distances = np.where(members, curves.norms(), np.inf)
    weights = np.maximum(distances, floor) ** -2.0
    _, vectors = _solve(curves, weights / weights.sum(), wanted, screening.round_off)
    scores, errors = (part[members] for part in curves.project(vectors))
    offsets = np.abs(scores - np.median(scores, axis=0))
    spreads = np.maximum(np.quantile(offsets, 0.75, axis=0), 1e-6 * floor)
    reach = np.linalg.norm(offsets / spreads, axis=1)
    regular = members.copy()
    regular[members] = (reach <= far_fence(reach)) & (errors <= max(far_fence(errors), 1e-4 * floor))
    return regular if regular.sum() >= MINIMUM_MEMBERS else members


def fit_components(
    screening: Screening, members: Mask, wanted: int | float, robust: bool, run_weights: Array | None = None
) -> Components:
    """Fit the components on `members`, or with `robust` on the regular ones among them, and score every run."""
    fitted = _regular_members(screening, members, wanted) if robust else members
    weights = fitted / fitted.sum()
    if run_weights is not None and np.count_nonzero(run_weights[fitted]) >= MINIMUM_MEMBERS:
        weights = fitted * run_weights / run_weights[fitted].sum()
    curves = screening.curves.recentred(weights)
    values, vectors = _solve(curves, weights, wanted, screening.round_off)
    if not len(values):
        raise ValueError(
            f"the {members.sum():,} curves are identical, up to round-off, so there is no spread to describe: "
            "check that the inputs vary and reach the model"
        )
    scores, errors = curves.project(vectors)
    total = float(values.sum() + weights[fitted] @ errors[fitted] ** 2)
    limit = max(far_fence(errors[members]), 1e-6 * total**0.5, 10 * screening.round_off)
    unit = screening.unit
    with np.errstate(over="ignore"):
        scores = scores * unit
        errors = errors * unit
    deviations = np.sqrt(values) * unit
    return Components(
        curves=curves,
        unit=unit,
        vectors=vectors,
        deviations=deviations,
        shares=values / total,
        scores=scores,
        errors=errors,
        error_limit=limit * unit,
        fitted_count=int(fitted.sum()),
    )
