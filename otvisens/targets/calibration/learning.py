"""What the measurements tell of each input: whether they pin it down, tie it to others, or leave it free."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from otvisens.study.space.input_space import normal_sequence
from otvisens.support.arrays import Array, Mask
from otvisens.targets.calibration.analysis import CalibrationTarget

Verdict: TypeAlias = Literal["pinned", "split", "tied", "narrowed", "free"]

_TRIED_POINTS = 500
# Shares of the prior spread.
_PINNED = 0.5
_TIGHT = 0.2
# Shares of the points that still fit when one input is drawn again.
_FREE = 0.8
_TIED = 0.45
_LEAST_SHIFT = 0.12
_MOST_TERMS = 4
_PLAINER = 1.3


@dataclass(frozen=True)
class Combination:
    """A sum of some `columns` times their `weights`, or a product of their powers, with its 5, 50 and 95 % values."""

    columns: tuple[int, ...]
    weights: tuple[float, ...]
    is_product: bool
    quantiles: tuple[float, ...]


@dataclass(frozen=True)
class Learning:
    """For each input: a verdict, its spread as a share of the prior one, and its 5, 50 and 95 % values.

    `informs` has a row per measurement: the chance that drawing an input from its prior spoils the fit to that one.
    """

    verdicts: tuple[Verdict, ...]
    ratios: Array
    quantiles: Array
    informs: Array
    combination: Combination | None


def _kept_share(before: Array, after: Array) -> Array:
    """Return the mean chance that a Metropolis step would accept a change of the squares."""
    return np.asarray(np.mean(np.exp(np.minimum(before - after, 0.0) / 2), axis=0))


def _combination(points: Array, prior: Array, tied: Mask) -> Combination | None:
    """Return the simplest sum or product of the tied inputs that the measurements fix, if there is one."""
    columns = np.flatnonzero(tied)
    if len(columns) < 2:
        return None
    best = _PLAINER * (_TIGHT + 0.1)
    found = None
    are_positive = prior[:, columns].min(initial=1.0) > 0
    for is_product in (False, True):
        if is_product and not are_positive:
            break
        given, plain = (np.log(sample[:, columns]) if is_product else sample[:, columns] for sample in (points, prior))
        spreads = given.std(axis=0)
        direction = np.linalg.eigh(np.cov((given / spreads).T))[1][:, 0]
        terms = np.sort([k for k in np.argsort(-np.abs(direction))[:_MOST_TERMS] if abs(direction[k]) > 0.15])
        exact = (direction / spreads)[terms]
        for digits in (1, 2, 3):
            weights = np.array([float(f"{weight:.{digits}g}") for weight in exact / exact[0]])
            if np.std(given[:, terms] @ weights) < 1.1 * np.std(given[:, terms] @ exact) / abs(exact[0]):
                break
        sums = given[:, terms] @ weights
        ratio = float(np.std(sums) / np.std(plain[:, terms] @ weights))
        is_thin = np.std(sums) < _TIED * np.linalg.norm(weights * spreads[terms])
        # A plain sum or ratio means more to a reader than one with weights, if it is about as tight.
        if not (np.abs(weights) == 1).all():
            ratio *= _PLAINER
        if len(terms) > 1 and is_thin and ratio < best:
            quantiles = np.quantile(np.exp(sums) if is_product else sums, [0.05, 0.5, 0.95])
            best = ratio
            found = Combination(
                tuple(columns[terms].tolist()), tuple(weights.tolist()), is_product, tuple(quantiles.tolist())
            )
    return found


def _learning(target: CalibrationTarget) -> Learning:
    space = target.space
    misfit = target.misfit()
    points = target.points()
    prior = space.points(normal_sequence(8192, space.dimension, target.seed))
    # Separate solutions differ in many inputs at once, which would pass for a tie, so the likeliest one is tried.
    likeliest = points[target.parts()[0].members]
    tried = likeliest[:_TRIED_POINTS]
    before = misfit(tried)
    spreads = np.where(prior.std(axis=0) > 0, prior.std(axis=0), 1.0)
    ratios = points.std(axis=0) / spreads
    likeliest_ratios = likeliest.std(axis=0) / spreads
    is_category = target.study.plan().categorical
    verdicts: list[Verdict] = []
    informs = []
    for k in range(space.count):
        is_changed = np.arange(space.count) == k
        redrawn = misfit(np.where(is_changed, prior[: len(tried)], tried))
        swapped = misfit(np.where(is_changed, np.roll(tried, 1, axis=0), tried))
        informs.append(1 - _kept_share(before.squares_by_quantity, redrawn.squares_by_quantity))
        if ratios[k] > _TIGHT and _kept_share(before.squares, swapped.squares) < _TIED:
            verdicts.append("tied")
        elif len(target.parts()) > 1 and likeliest_ratios[k] < _PINNED * ratios[k]:
            verdicts.append("split")
        elif ratios[k] < _PINNED and (not is_category[k] or np.mean(points[:, k] == np.median(points[:, k])) > 0.9):
            verdicts.append("pinned")
        else:
            is_free = target.shifts()[k] < _LEAST_SHIFT and _kept_share(before.squares, redrawn.squares) > _FREE
            verdicts.append("free" if is_free else "narrowed")
    combination = _combination(points, prior, (np.array(verdicts) == "tied") & ~is_category)
    quantiles = np.quantile(points, [0.05, 0.5, 0.95], axis=0, method="nearest").T
    return Learning(tuple(verdicts), ratios, quantiles, np.array(informs).T, combination)


def learning_of(target: CalibrationTarget) -> Learning:
    return target.cached("learning", lambda: _learning(target))
