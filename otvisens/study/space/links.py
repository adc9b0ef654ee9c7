"""The dependence among some inputs, as a law of their normal scores."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import openturns as ot
from scipy.special import ndtr, ndtri, softmax

from otvisens.data.convert import is_of_class, to_sample
from otvisens.support.arrays import Array, IntArray, Mask, thin

_MOST_COMPONENTS = 6
_FITTED_POINTS = 4000
_LEAST_VARIANCE = 1e-4


@dataclass(frozen=True)
class Link:
    """A mixture of normal laws for the scores of some `columns`. One component is a normal copula.

    Any other stated `copula` gives the points exactly, and the mixture then serves only to redraw some of them.
    """

    columns: IntArray
    shares: Array
    means: Array
    covariances: Array
    copula: ot.Distribution | None = None

    @cached_property
    def _roots(self) -> Array:
        return np.asarray(np.linalg.cholesky(self.covariances))

    def _of_components(self, normals: Array, components: IntArray) -> Array:
        scores = np.empty(normals.shape)
        for k, (mean, root) in enumerate(zip(self.means, self._roots, strict=True)):
            scores[components == k] = mean + normals[components == k] @ root.T
        return scores

    def scores(self, normals: Array, selector: Array) -> Array:
        """Turn independent normal values into scores. One more, the `selector`, picks the component."""
        if self.copula is not None:
            return _scores_of_copula(self.copula, normals)
        return self._of_components(normals, np.searchsorted(np.cumsum(self.shares)[:-1], ndtr(selector)))

    def redrawn(self, scores: Array, kept: Mask, generator: np.random.Generator) -> Array:
        """Return scores that have the `kept` cells of these, and the others from their law given those."""
        both = kept[:, :, None] & kept[:, None, :]
        identity = np.eye(scores.shape[1])
        components = np.zeros(len(scores), dtype=np.intp)
        if len(self.shares) > 1:
            odds = []
            for share, mean, covariance in zip(self.shares, self.means, self.covariances, strict=True):
                known = np.where(both, covariance, identity)
                gaps = (scores - mean) * kept
                squares = np.sum(gaps * np.linalg.solve(known, gaps[:, :, None])[:, :, 0], axis=1)
                odds.append(np.log(share) - (squares + np.linalg.slogdet(known)[1]) / 2)
            reached = np.cumsum(softmax(odds, axis=0), axis=0)[:-1]
            components = np.sum(reached < generator.random(len(scores)), axis=0)
        free = self._of_components(generator.normal(size=scores.shape), components)
        covariances = self.covariances[components]
        pulls = np.linalg.solve(np.where(both, covariances, identity), ((scores - free) * kept)[:, :, None])
        return np.where(kept, scores, free + (covariances @ pulls)[:, :, 0])


def _scores_of_copula(copula: ot.Distribution, normals: Array) -> Array:
    shares = ndtr(normals).clip(1e-14, 1 - 1e-14)
    for k in range(1, shares.shape[1]):
        found = copula.computeConditionalQuantile(np.ascontiguousarray(shares[:, k]), to_sample(shares[:, :k]))
        shares[:, k] = np.clip(found, 1e-14, 1 - 1e-14)
    return np.asarray(ndtri(shares))


def _normal_link(columns: IntArray, correlations: Array) -> Link:
    covariance = correlations + 1e-10 * np.eye(len(columns))
    return Link(columns, np.ones(1), np.zeros((1, len(columns))), covariance[None])


def fit_link(columns: IntArray, scores: Array, copula: ot.Distribution | None = None) -> Link:
    """Add components while Schwarz's criterion finds them worth their parameters."""
    from sklearn.mixture import GaussianMixture

    scores = scores[thin(np.arange(len(scores)), _FITTED_POINTS)]
    fits = []
    for count in range(1, min(_MOST_COMPONENTS, 1 + len(scores) // (10 * len(columns))) + 1):
        with warnings.catch_warnings(action="ignore"):
            fits.append(GaussianMixture(count, reg_covar=_LEAST_VARIANCE, random_state=0).fit(scores))
        if len(fits) > 2 and fits[-1].bic(scores) > fits[-2].bic(scores) > fits[-3].bic(scores):
            break
    best = min(fits, key=lambda fit: fit.bic(scores))
    if best.n_components == 1 and copula is None:
        return _normal_link(columns, np.atleast_2d(np.corrcoef(scores.T)))
    return Link(columns, best.weights_, best.means_, best.covariances_, copula)


def stated_link(law: ot.Distribution) -> Link | None:
    if law.getDimension() == 1 or law.hasIndependentCopula():
        return None
    copula = ot.Distribution(law.getCopula())
    columns = np.arange(law.getDimension())
    if is_of_class(copula, "NormalCopula"):
        return _normal_link(columns, np.array(copula.getShapeMatrix()))
    normals = np.random.default_rng(0).normal(size=(_FITTED_POINTS, len(columns)))
    scores = _scores_of_copula(copula, normals)
    # Blocks of normal copulas map normal values linearly, which is far quicker than asking the copula.
    root = np.linalg.lstsq(normals, scores, rcond=None)[0]
    if np.abs(normals @ root - scores).max() < 1e-6:
        return _normal_link(columns, root.T @ root)
    return fit_link(columns, scores, copula)
