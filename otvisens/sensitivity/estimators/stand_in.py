"""A large, even sample that stands in for dependent or weighted runs, if a simple law describes them."""

from dataclasses import dataclass

import numpy as np
import scipy

from otvisens.data.designs.independence import find_dependence
from otvisens.data.designs.ranks import normal_scores, standardised, uniform_scores
from otvisens.sensitivity.setting import Setting
from otvisens.support.arrays import Array, IntArray

_DRAWS = 8192
_FEWEST_RUNS = 100
# Under this least eigenvalue of their correlation, inputs obey a constraint that a copula would break.
_CONSTRAINED = 0.02
_PRODUCT_ERROR = 0.05


@dataclass(frozen=True)
class StandIn:
    """Inputs of different `blocks` are independent among the `points`."""

    points: Array
    blocks: IntArray


def _even_draws(count: int, seed: int) -> Array:
    return np.asarray(scipy.stats.qmc.Sobol(count, seed=seed).random(_DRAWS).clip(1e-9, 1 - 1e-9))


def _is_product(weights: Array, points: Array) -> bool:
    """Whether each weight is a product of one factor per input, as a ratio of independent densities is."""
    ranks = 2 * uniform_scores(points) - 1
    plain = standardised(points)
    logarithms = np.log(np.abs(points) + 1e-300)[:, (points > 0).all(axis=0)]
    curves = np.polynomial.legendre.legvander(ranks, 6)[:, :, 1:].reshape(len(points), -1)
    design = np.column_stack([np.ones(len(points)), plain, plain**2, logarithms, logarithms**2, curves])
    if 3 * design.shape[1] > len(points):
        return False
    residuals = np.log(weights) - design @ np.linalg.lstsq(design, np.log(weights), rcond=1e-9)[0]
    return bool(weights @ residuals**2 < _PRODUCT_ERROR**2)


def _under_weights(setting: Setting) -> StandIn | None:
    """Such weights leave independent inputs independent."""
    runs = setting.runs
    if setting.dependence.pairs or setting.has_failures or not _is_product(runs.weights, runs.points):
        return None
    columns = []
    for column, places in zip(runs.points.T, _even_draws(runs.points.shape[1], runs.seed).T, strict=True):
        order = np.argsort(column)
        columns.append(column[order][np.searchsorted(np.cumsum(runs.weights[order])[:-1], places)])
    return StandIn(np.column_stack(columns), np.arange(len(columns)))


def stand_in_sample(setting: Setting) -> StandIn | None:
    """Return draws with the runs' marginal laws and links, but without the correlations that chance gave them."""
    runs = setting.runs
    blocks = setting.dependence.blocks
    if setting.is_weighted:
        return _under_weights(setting)
    linked = np.bincount(blocks)[blocks] > 1
    is_plain = not setting.has_failures and setting.plan.design.layout == "plain"
    has_levels = any(law.is_discrete for law, is_linked in zip(setting.own_laws, linked, strict=True) if is_linked)
    if not is_plain or has_levels or not _FEWEST_RUNS <= runs.effective_size <= _DRAWS:
        return None
    scores = standardised(normal_scores(runs.points))
    same_block = blocks[:, None] == blocks
    correlation = scores.T @ scores / len(scores) * same_block
    if np.linalg.eigvalsh(correlation)[0] < _CONSTRAINED:
        return None
    factor = np.linalg.cholesky(correlation)
    # Under a normal copula, what each input adds to those before it is independent of them, and so is its size.
    innovations = np.asarray(np.linalg.solve(factor, scores.T).T[:, linked], dtype=float)
    unordered = np.zeros(innovations.shape[1], dtype=bool)
    if find_dependence(innovations, unordered).pairs or find_dependence(np.abs(innovations), unordered).pairs:
        return None
    places = scipy.special.ndtr(scipy.special.ndtri(_even_draws(len(blocks), runs.seed)) @ factor.T)
    columns = [law.quantiles(column) for law, column in zip(setting.own_laws, places.T, strict=True)]
    return StandIn(np.column_stack(columns), blocks)
