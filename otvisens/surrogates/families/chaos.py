"""A sparse polynomial chaos, whose terms are chosen one at a time.

OpenTURNS' LARS needs its candidates in advance. Growing them from the terms already chosen reaches a high degree in one
input among many, and is quick enough to be repeated within a cross-validation.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from scipy import linalg

from otvisens import _core
from otvisens.support.arrays import Array
from otvisens.support.interruption import checkpoint

Term = tuple[int, ...]
_MOST_TERMS = 200
_LEAST_CONDITION = 1e-9


def design_of(tables: Sequence[Array], terms: Sequence[Term]) -> Array:
    """One row per term. `tables[k]` has input k's polynomials, a row per degree."""
    design = np.ones((len(terms), tables[0].shape[1]))
    for row, term in zip(design, terms, strict=True):
        for table, degree in zip(compress(tables, term), filter(None, term), strict=True):
            row *= table[degree]
    return design


def choose_terms(tables: Sequence[Array], target: Array, unordered: Sequence[int] = ()) -> list[Term]:
    """Return the terms that fit a target. The functions of the inputs in `unordered` are all equally simple."""
    limit = max(min(_MOST_TERMS, len(target) // 2), 1)
    centred = target - target.mean()
    scaled = centred / (np.abs(centred).max() or 1.0)
    checkpoint()
    terms = []
    for factors in _core.choose_terms(tables, scaled, unordered, limit, checkpoint):
        degrees = [0] * len(tables)
        for column, degree in factors:
            degrees[column] = degree
        terms.append(tuple(degrees))
    return terms


def _least_squares(design: Array, target: Array) -> Array:
    """Chosen terms are seldom near each other's span. The normal equations then do, with one step of refinement."""
    gram = design @ design.T
    norms = np.sqrt(np.diag(gram))
    if np.isfinite(gram).all() and norms.all():
        root, failure = linalg.lapack.dpotrf(gram / np.outer(norms, norms))
        if not failure and linalg.lapack.dpocon(root, len(root))[0] > _LEAST_CONDITION:
            coefficients = np.zeros(len(design))
            for _ in range(2):
                products = design @ (target - coefficients @ design) / norms
                coefficients += linalg.lapack.dpotrs(root, products)[0] / norms
            return coefficients
    return np.asarray(np.linalg.lstsq(design.T, target, rcond=None)[0])


def fit_coefficients(design: Array, target: Array) -> Array:
    """Return the least-squares coefficient of each row of a design, of which the first is the constant."""
    centre = target.mean()
    unit = np.abs(target - centre).max() or 1.0
    coefficients = unit * _least_squares(design, (target - centre) / unit)
    coefficients[0] += centre
    return np.asarray(coefficients)


def fit_terms(tables: Sequence[Array], targets: Array, unordered: Sequence[int] = ()) -> tuple[list[Term], Array]:
    """The terms of all columns of `targets`, and their coefficients, a row per term."""
    coefficients: dict[Term, Array] = {}
    for column, target in enumerate(targets.T):
        terms = choose_terms(tables, target, unordered)
        for term, value in zip(terms, fit_coefficients(design_of(tables, terms), target), strict=True):
            coefficients.setdefault(term, np.zeros(targets.shape[1]))[column] = value
    return list(coefficients), np.array(list(coefficients.values()))
