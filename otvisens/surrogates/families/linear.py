"""A linear model by ridge regression."""

import numpy as np

from otvisens.support.arrays import Array
from otvisens.surrogates.cores import PolynomialCore


def fit_linear(columns: Array, targets: Array) -> PolynomialCore:
    """Fit with the penalty of least generalised cross-validation error."""
    means = columns.mean(axis=0)
    spreads = np.where(np.ptp(columns, axis=0) > 0, columns.std(axis=0), np.inf)
    left, singular, right = np.linalg.svd((columns - means) / spreads, full_matrices=False)
    parts = left.T @ targets
    size = len(targets)
    penalties = size * np.r_[1e-14, np.geomspace(1e-6, 100, 25)][:, None]
    kept = singular**2 / (singular**2 + penalties)
    errors = np.sum((targets - left @ parts) ** 2) + np.sum(((1 - kept) * parts) ** 2, axis=1)
    freedoms = size - 1 - kept.sum(axis=1)
    best = np.argmin(np.where(freedoms > 0.5, errors / np.maximum(freedoms, 0.5) ** 2, np.inf))
    slopes = right.T @ (singular / (singular**2 + penalties[best]) * parts) / spreads
    recurrences = [np.array([[1.0, -mean, 0.0]]) for mean in means]
    return PolynomialCore(recurrences, [[(k, 1)] for k in range(len(means))], slopes)
