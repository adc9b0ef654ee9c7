"""A sparse polynomial chaos, whose terms are chosen one at a time.

OpenTURNS' LARS needs its candidates in advance. Growing them from the terms already chosen reaches a high degree in one
input among many, and is quick enough to be repeated within a cross-validation.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import chain, compress

import numpy as np

from otvisens.support.arrays import Array
from otvisens.support.interruption import checkpoint

Term = tuple[int, ...]
_MOST_TERMS = 200
_MOST_CANDIDATES = 3000
_PATIENCE = 12


def design_of(tables: Sequence[Array], terms: Sequence[Term]) -> Array:
    """One row per term. `tables[k]` has input k's polynomials, a row per degree."""
    design = np.ones((len(terms), tables[0].shape[1]))
    for row, term in zip(design, terms, strict=True):
        for table, degree in zip(compress(tables, term), filter(None, term), strict=True):
            row *= table[degree]
    return design


class _Search:
    """Forward selection by orthogonal least squares.

    For each candidate term it keeps the product with the residual, and the squared norm of the part that the chosen
    terms do not span. These two give the gain from adding the term.
    """

    def __init__(self, tables: Sequence[Array], target: Array, limit: int) -> None:
        self.tables, self.residual, size = tables, target.copy(), len(target)
        self.chosen: list[Term] = []
        self.basis, self.leverage = np.empty((limit, size)), np.zeros(size)
        self.terms: list[Term] = []
        self.known: set[Term] = set()
        self.columns = np.empty((_MOST_CANDIDATES, size))
        self.products, self.norms, self.floors = np.empty(0), np.empty(0), np.empty(0)

    def offer(self, terms: Iterable[Term]) -> None:
        fresh: list[Term] = []
        # With many inputs there are far more pairs than there is room for, so they are made only as they are taken.
        for term in terms:
            if len(self.terms) + len(fresh) == _MOST_CANDIDATES:
                break
            if term not in self.known:
                self.known.add(term)
                fresh.append(term)
        columns = self.columns[len(self.terms) : len(self.terms) + len(fresh)] = design_of(self.tables, fresh)
        squares = np.einsum("ij,ij->i", columns, columns)
        self.norms = np.r_[self.norms, squares - ((columns @ self.basis[: len(self.chosen)].T) ** 2).sum(axis=1)]
        self.products, self.floors = (
            np.r_[self.products, columns @ self.residual],
            np.r_[self.floors, 1e-3 * squares + 1e-12],
        )
        self.terms += fresh

    def take_best(self) -> bool:
        gains = np.where(self.norms > self.floors, self.products**2 / np.maximum(self.norms, self.floors), -1.0)
        best, basis = int(np.argmax(gains)), self.basis[: len(self.chosen)]
        if gains[best] < 0:
            return False
        direction = self.columns[best] - basis @ self.columns[best] @ basis
        direction = self.basis[len(self.chosen)] = direction / np.linalg.norm(direction)
        step, overlaps = direction @ self.residual, self.columns[: len(self.terms)] @ direction
        self.residual -= step * direction
        self.products, self.norms = self.products - step * overlaps, self.norms - overlaps**2
        self.leverage += direction**2
        self.chosen.append(self.terms[best])
        return True

    def left_out_error(self) -> float:
        return float(np.mean((self.residual / np.maximum(1 - self.leverage, 1e-6)) ** 2))


def _raised(term: Term, tables: Sequence[Array], steps: Sequence[int]) -> list[Term]:
    return [
        (*term[:k], term[k] + step, *term[k + 1 :])
        for k, table in enumerate(tables)
        for step in steps
        if term[k] + step < len(table)
    ]


def _with_any_category(term: Term, tables: Sequence[Array], unordered: Sequence[int]) -> list[Term]:
    return [(*term[:k], level, *term[k + 1 :]) for k in unordered for level in range(1, len(tables[k]))]


def _choose_terms(tables: Sequence[Array], target: Array, unordered: Sequence[int]) -> list[Term]:
    """Return the terms that fit a target. The functions of the inputs in `unordered` are all equally simple."""
    size, constant = len(target), (0,) * len(tables)
    limit = max(min(_MOST_TERMS, size // 2), 1)
    search, best, kept = _Search(tables, target, limit), math.inf, 1
    search.offer([constant])
    while len(search.chosen) < min(limit, kept + _PATIENCE) and search.take_best():
        checkpoint()
        term, error = search.chosen[-1], search.left_out_error()
        if term == constant:
            singles, floor = _raised(term, tables, [1]), 1e-20 * error
            pairs = (pair for single in singles for pair in _raised(single, tables, [1]))
            search.offer(chain(_raised(term, tables, range(1, 7)), pairs))
        else:
            # Steps of two cross the gaps that an even or an odd function leaves.
            search.offer(_raised(term, tables, [1, 2]))
        if unordered:
            search.offer(_with_any_category(term, tables, unordered))
        if error <= floor:
            return search.chosen
        # A term picked from many fits some noise too, which leave-one-out cannot see.
        score = math.log(error) + len(search.chosen) * math.log(len(search.terms)) / size
        if score < best:
            best, kept = score, len(search.chosen)
    return search.chosen[:kept]


def fit_terms(tables: Sequence[Array], targets: Array, unordered: Sequence[int] = ()) -> tuple[list[Term], Array]:
    """The terms of all columns of `targets`, and their coefficients, a row per term."""
    coefficients: dict[Term, Array] = {}
    for column, target in enumerate(targets.T):
        centre, unit = target.mean(), np.abs(target - target.mean()).max() or 1.0
        scaled = (target - centre) / unit
        terms = _choose_terms(tables, scaled, unordered)
        values = unit * np.linalg.lstsq(design_of(tables, terms).T, scaled, rcond=None)[0]
        values[0] += centre
        for term, value in zip(terms, values, strict=True):
            coefficients.setdefault(term, np.zeros(targets.shape[1]))[column] = value
    return list(coefficients), np.array(list(coefficients.values()))
