"""The compiled searches and sums, against plain NumPy."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import xlogy

from otvisens import _core
from otvisens.surrogates.cores import PolynomialCore, polynomial_table
from otvisens.surrogates.families.chaos import choose_terms, design_of, fit_terms

seeds = st.integers(0, 10**6)


def legendre_tables(points, degree):
    return [np.polynomial.legendre.legvander(column, degree).T for column in points.T]


@given(seeds)
def test_each_chosen_term_is_the_best_of_those_of_degree_one(seed):
    generator = np.random.default_rng(seed)
    tables = legendre_tables(generator.uniform(-1, 1, (41, 2)), 1)
    every_term = list(product(range(2), repeat=2))
    target = generator.normal(size=4) @ design_of(tables, every_term)
    terms = choose_terms(tables, target)

    def misfit(some):
        design = design_of(tables, some).T
        return np.linalg.norm(target - design @ np.linalg.lstsq(design, target, rcond=None)[0])

    assert sorted(terms) == every_term
    for count in range(1, 4):
        best = min(misfit([*terms[:count], term]) for term in every_term)
        assert misfit(terms[: count + 1]) <= 1.01 * best + 1e-9


def test_terms_of_very_different_sizes_are_all_found():
    tables = legendre_tables(np.random.default_rng(0).uniform(-1, 1, (300, 6)), 8)
    wanted = {(0,) * 6: 2.0, (5, 0, 0, 0, 0, 0): 1.0, (0, 1, 0, 0, 0, 1): 1e-4, (0, 2, 0, 0, 0, 1): 1e-8}
    target = np.array(list(wanted.values())) @ design_of(tables, list(wanted))
    terms, coefficients = fit_terms(tables, target[:, None])
    assert dict(zip(terms, coefficients[:, 0], strict=True)) == pytest.approx(wanted, rel=1e-6)


@given(seeds, st.booleans())
def test_polynomials_are_summed_as_their_tables_say(seed, tamed):
    generator = np.random.default_rng(seed)
    recurrences = [generator.normal(size=(degree, 3)) for degree in (5, 0, 2)]
    terms = [[], [(0, 5)], [(0, 3), (2, 2)], [(2, 1)]]
    coefficients = generator.normal(size=4)
    features = generator.uniform(-1, 2, (3, 150))
    tables = [polynomial_table(*pair, tamed) for pair in zip(recurrences, features, strict=True)]
    rows = [np.ones(150), tables[0][5], tables[0][3] * tables[2][2], tables[2][1]]
    found = PolynomialCore(recurrences, terms, coefficients, tamed).values(features)
    assert found == pytest.approx(coefficients @ rows, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("distinct", [20, 255, 256, 2000])
def test_many_points_get_the_same_sums_of_trees_as_a_few(distinct):
    generator = np.random.default_rng(distinct)
    edges = np.r_[generator.random(distinct - 1), -np.inf, np.inf, np.nan]
    trees = generator.integers(2, size=(90, 63)), generator.choice(edges, (90, 63)), generator.normal(size=(90, 64))
    points = generator.choice(np.r_[edges, generator.random(50)], (1700, 3))
    in_pieces = np.concatenate([_core.sum_trees(*trees, piece) for piece in np.split(points, 4)])
    assert np.array_equal(_core.sum_trees(*trees, points), in_pieces)


@given(seeds)
def test_a_spline_is_the_weighted_least_squares_fit(seed):
    generator = np.random.default_rng(seed)
    cells = generator.integers(3, size=60)
    fractions, weights = generator.random((2, 60))
    targets = generator.normal(size=(60, 2))
    folds = np.arange(60) % 4
    hats = np.eye(4)[cells] * (1 - fractions[:, None]) + np.eye(4)[cells + 1] * fractions[:, None]

    def fit(kept):
        weighted = hats.T * weights * kept
        return hats @ np.linalg.solve(weighted @ hats + 1e-4 / 60 * np.eye(4), weighted @ targets)

    fitted, held_out = _core.fit_spline(cells, fractions, 4, targets, weights, folds)
    assert fitted == pytest.approx(fit(True), abs=1e-9)
    assert held_out[folds == 2] == pytest.approx(fit(folds != 2)[folds == 2], abs=1e-9)


@given(seeds)
def test_the_best_cut_is_that_of_a_full_search(seed):
    generator = np.random.default_rng(seed)
    column = generator.integers(12, size=50).astype(float)
    held, selected = generator.random((2, 50)) < [[0.8], [0.4]]

    def likelihood(flags):
        return xlogy(flags.sum(), flags.sum()) + xlogy((~flags).sum(), (~flags).sum()) - xlogy(*[len(flags)] * 2)

    def gain(box):
        is_denser = selected[box].sum() * 50 > selected.sum() * box.sum()
        return likelihood(selected[box]) + likelihood(selected[~box]) - likelihood(selected) if is_denser else 0.0

    counts = np.arange(51.0)
    cuts = _core.best_cuts(np.sort(column)[None], np.argsort(column)[None], held, selected, xlogy(counts, counts))
    middles = np.unique(column[held])[1:] - 0.5
    for (found, below, above), side in zip(cuts, (1, -1), strict=True):
        assert found == pytest.approx(max(gain(held & (side * (column - cut) > 0)) for cut in middles), abs=1e-9)
        assert found == pytest.approx(gain(held & (side * (column - (below + above) / 2) > 0)), abs=1e-9)
