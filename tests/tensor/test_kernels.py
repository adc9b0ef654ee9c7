import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from otvisens import _core

seeds, sizes = st.integers(0, 1000), st.integers(1, 14)


@given(seeds, sizes, sizes, sizes, st.integers(0, 40))
def test_contractions_match_einsum(seed, left, size, right, count):
    normal = np.random.default_rng(seed).normal
    core, states, basis = normal(size=(left, size, right)), normal(size=(count, left)), normal(size=(count, size))
    assert _core.advance_states(states, basis, core) == pytest.approx(np.einsum("pa,pj,ajb->pb", states, basis, core))
    grams, factors = normal(size=(3, left, left)), np.array([[1.0, 0.0], [0.0, 2.0], [0.5, 3.0]])
    per_function = np.where(np.arange(size) == 0, factors[:, :1], factors[:, 1:])
    expected = np.einsum("pj,ajb,pac,cjd->pbd", per_function, core, grams, core, optimize=True)
    assert _core.advance_grams(grams, core, factors) == pytest.approx(expected)


@given(seeds, st.integers(1, 5), sizes, sizes)
def test_pieces_match_numpy(seed, pieces, terms, functions):
    generator = np.random.default_rng(seed)
    breaks, series = np.cumsum(0.5 + generator.random(pieces + 1)), generator.normal(size=(pieces, terms, functions))
    points = generator.uniform(breaks[0] - 0.1, breaks[-1] + 0.1, 20)
    for point, values in zip(points, _core.evaluate_pieces(breaks, series, points), strict=True):
        piece = np.searchsorted(breaks[1:-1], point)
        polynomials = [np.polynomial.Chebyshev(column, breaks[piece : piece + 2]) for column in series[piece].T]
        assert values == pytest.approx([polynomial(point) for polynomial in polynomials])


@given(seeds, sizes)
def test_pivots_are_those_of_qr_and_lu_then_bound_the_coefficients(seed, rank):
    matrix = np.random.default_rng(seed).normal(size=(60, rank))
    chosen = _core.extend_pivots(matrix, [], 0.8, 60)
    assert chosen[:rank] == linalg.qr(matrix.T, pivoting=True)[2][:rank].tolist()
    coefficients = np.delete(matrix, chosen, axis=0) @ np.linalg.pinv(matrix[chosen])
    assert np.linalg.norm(coefficients, axis=1).max() <= 0.8 + 1e-6
    assert _core.extend_pivots(matrix, chosen[:1], 0.8, 60) == chosen
    assert _core.leja_pivots(matrix) == linalg.lu(matrix)[0].argmax(axis=0)[:rank].tolist()


def test_bindings_refuse_wrong_shapes_and_survive_odd_values():
    core, matrix = np.ones((2, 3, 2)), np.ones((4, 2))
    for call in (
        lambda: _core.advance_states(matrix, matrix, core),
        lambda: _core.advance_grams(core, core, matrix),
        lambda: _core.evaluate_pieces(np.ones(2), core, np.ones(1)),
        lambda: _core.extend_pivots(matrix, [4], 1.0, 9),
    ):
        with pytest.raises(ValueError, match="must"):
            call()
    for odd in (np.nan * matrix, 0 * matrix, np.empty((0, 2))):
        assert _core.extend_pivots(odd, [], 1.0, 9) == _core.leja_pivots(odd) == []
