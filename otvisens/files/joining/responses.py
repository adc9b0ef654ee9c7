"""Finds columns that were taken for inputs, but that the other inputs determine, as they would a response."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from otvisens.data.convert import Table
from otvisens.data.designs.ranks import standardised
from otvisens.support.arrays import Array, finite_rows, thin

_FEWEST_RUNS = 8
_MOST_RUNS = 200
_KERNEL_RUNS = 40
_MOST_INPUTS = 60
_MOST_CURVED = 12
# A column is determined if held-out runs leave less than this share of its variance.
_LEFT = 0.03
# Few runs fit well by chance, so they must leave less.
_LEFT_BY_FEW = 0.002
_FEW_RUNS = 20


@dataclass(frozen=True)
class Determined:
    """The input in `column` follows from those in `causes`."""

    column: int
    causes: tuple[int, ...]


def _left_out_share(features: Array, target: Array) -> float:
    """Return the share of the variance that least squares leaves on each run in turn, when that run is held out."""
    design = np.column_stack([np.ones(len(target)), features])
    if design.shape[1] + 4 > len(target):
        return 1.0
    products = design.T @ design
    solved = np.linalg.solve(products + 1e-10 * np.diag(np.diag(products) + 1), design.T)
    leverages = np.einsum("ij,ji->i", design, solved)
    errors = (target - design @ (solved @ target)) / np.maximum(1 - leverages, 1e-6)
    return float(np.mean(errors**2) / target.var())


def _kernel_share(points: Array, target: Array) -> float:
    squares = np.sum(points**2, axis=1)
    distances = (squares[:, None] + squares - 2 * points @ points.T) / points.shape[1]
    inverse = np.linalg.inv(np.exp(-distances / 2) + 1e-4 * np.eye(len(points)))
    return float(np.mean((inverse @ standardised(target) / np.diag(inverse)) ** 2))


def _on_log_scale(values: Array) -> Array:
    is_one_signed = (values > 0).all(axis=0) | (values < 0).all(axis=0)
    return np.where(is_one_signed, np.log(np.abs(values) + 1e-300), values)


def _shares(points: Array, target: Array) -> Iterator[float]:
    """Try sums, power laws, quadratics, and then any smooth function."""
    plain = standardised(points)
    logarithms = standardised(_on_log_scale(points))
    targets = standardised(target), standardised(_on_log_scale(target))
    yield _left_out_share(plain, targets[0])
    yield _left_out_share(logarithms, targets[1])
    if points.shape[1] <= _MOST_CURVED:
        first, second = np.triu_indices(points.shape[1])
        for scaled_target in targets:
            yield _left_out_share(np.column_stack([plain, plain[:, first] * plain[:, second]]), scaled_target)
        if len(target) >= _KERNEL_RUNS:
            yield _kernel_share(plain, target)


def _decimals(column: Array) -> int:
    return next((digits for digits in range(12) if np.allclose(np.round(column, digits), column, 1e-13, 0)), 12)


def _features(table: Table, points: Array, columns: list[int]) -> Array:
    parts = [
        points[:, [k]] == np.unique(points[:, k])[1:] if k in table.categories else points[:, [k]] for k in columns
    ]
    return np.hstack(parts).astype(float)


def find_determined(table: Table, loosely: int | None = None) -> list[Determined]:
    """Of columns that determine each other, the one with most digits is named, or else the last.

    The column `loosely` is named as soon as the others explain most of it.
    """
    points = table.values[thin(np.arange(len(table.values)), 4 * _MOST_RUNS)]
    points = np.unique(points[finite_rows(points)], axis=0)
    points = points[thin(np.arange(len(points)), _MOST_RUNS)]
    if len(points) < _FEWEST_RUNS or points.shape[1] > _MOST_INPUTS or np.abs(points).max() > 1e100:
        return []
    levels = [len(np.unique(column)) for column in points.T]
    free = [k for k, count in enumerate(levels) if count > 1]
    # An input of few levels could be told from a response that it drives.
    suspects = [k for k in free if k not in table.categories and levels[k] > 0.6 * len(points)]
    most = _LEFT if len(points) >= _FEW_RUNS else _LEFT_BY_FEW

    def follows(k: int, others: list[int]) -> bool:
        limit = 10 * most if k == loosely else most
        return bool(others) and any(share < limit for share in _shares(_features(table, points, others), points[:, k]))

    found = []
    for k in sorted(suspects, key=lambda k: (k == loosely, _decimals(points[:, k]), k), reverse=True):
        causes = [j for j in free if j != k]
        if not follows(k, causes):
            continue
        for j in reversed(list(causes)):
            fewer = [cause for cause in causes if cause != j]
            if follows(k, fewer):
                causes = fewer
        free.remove(k)
        found.append(Determined(k, tuple(causes)))
    return sorted(found, key=lambda determined: determined.column)
