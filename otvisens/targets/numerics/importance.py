"""Independent points that cover a rare region and the way to it, each with the probability that it stands for."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.special import logsumexp

from otvisens.support.arrays import Array

# These shares of the points are drawn from the law itself, and from a wider one, which finds what the others missed.
_PLAIN_SHARE = 0.1
_WIDE_SHARE = 0.1
_POINTS_PER_CENTRE = 60


def centres_of(normals: Array, most: int) -> tuple[Array, Array]:
    """Return the centres of clusters of some points, and their shares. A coordinate within chance of 0 is put there."""
    distinct = len(np.unique(normals[:, 0]))
    count = int(np.clip(distinct // max(_POINTS_PER_CENTRE, 4 * normals.shape[1]), 1, most))
    with warnings.catch_warnings(action="ignore"):
        centres, labels = kmeans2(normals, count, iter=6, minit="++", seed=0)
    shares = np.bincount(labels, minlength=count) / len(labels)
    chance = 3 / np.sqrt(np.maximum(shares * distinct, 1.0))
    centres = np.where(np.abs(centres) > np.minimum(chance, 1.0)[:, None], centres, 0.0)
    return centres[shares > 0], shares[shares > 0]


def importance_sample(groups: Sequence[tuple[Array, Array]], base: Array, seed: int) -> tuple[Array, Array]:
    """Move standard normal points to some centres, and return them with weights whose sum over a region is its mass.

    Each group has centres, and the part of the points that each deserves.
    """
    size, dimension = base.shape
    origin = np.zeros((2, dimension))
    centres = np.vstack([origin, *(found for found, _ in groups)])
    parts = np.concatenate([shares for _, shares in groups])
    shares = np.r_[_PLAIN_SHARE, _WIDE_SHARE, (1 - _PLAIN_SHARE - _WIDE_SHARE) * parts / parts.sum()]
    spreads = np.ones(len(centres))
    spreads[1] = np.sqrt(1 + min(12 / dimension, 4.0))
    # Runs of consecutive points keep the evenness of a Sobol' sequence.
    owners = np.searchsorted(np.cumsum(shares)[:-1], (np.arange(size) + 0.5) / size)
    normals = centres[owners] + spreads[owners, None] * base
    squares = np.sum(normals**2, axis=1, keepdims=True)
    distances = squares - 2 * normals @ centres.T + np.sum(centres**2, axis=1)
    counts = np.bincount(owners, minlength=len(centres))
    densities = logsumexp(-distances / (2 * spreads**2) - dimension * np.log(spreads), axis=1, b=counts)
    weights = np.exp(-squares[:, 0] / 2 - densities)
    order = np.random.default_rng(seed).permutation(size)
    return normals[order], weights[order] / weights.sum()


def effective_count(weights: Array) -> float:
    total = float(weights.sum())
    return 0.0 if total <= 0 else 1 / float(np.sum((weights / total) ** 2))
