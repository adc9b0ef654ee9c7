"""The compiled surrogates against scikit-learn and NumPy."""

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.gaussian_process.kernels import RBF, Matern

from otvisens import _core
from otvisens.surrogates.families.trees import fit_boosted_trees


@pytest.mark.parametrize("rough", [False, True])
def test_the_mean_of_a_process(rough):
    generator = np.random.default_rng(0)
    centres, points, weights = generator.random((300, 4)), 2 * generator.random((70, 4)), generator.normal(size=300)
    kernel = Matern(0.5**0.5, nu=2.5) if rough else RBF(0.5**0.5)
    np.testing.assert_allclose(
        _core.process_mean(centres.T, weights, rough, points), kernel(points, centres) @ weights, atol=1e-11
    )


@pytest.mark.parametrize("shape", [(1, 1), (5, 13), (131, 64)])
def test_the_mean_of_a_process_on_a_plane(shape):
    generator = np.random.default_rng(0)
    centres, weights = generator.random((75, 2)), generator.normal(size=75)
    rows, columns = (30 * generator.random(size) ** 4 for size in shape)
    points = np.stack(np.meshgrid(rows, columns, indexing="ij"), axis=-1).reshape(-1, 2)
    found = _core.process_plane(centres.T, weights, rows, columns)
    np.testing.assert_allclose(found.ravel(), RBF(0.5**0.5)(points, centres) @ weights, atol=1e-11)


def test_the_first_split_is_the_one_of_least_squares():
    generator = np.random.default_rng(0)
    bins, targets = generator.integers(0, 20, (400, 11), dtype=np.uint8), generator.normal(size=400)
    inputs, cuts, leaves = _core.grow_trees(bins, targets, 1, 1, 1.0, 1.0, 1, 0.0, None)
    sides = bins[:, :, None] <= np.arange(19)
    losses = np.apply_along_axis(
        lambda left: sum(own.var() * len(own) for own in (targets[left], targets[~left])), 0, sides
    )
    assert (inputs[0, 0], cuts[0, 0]) == np.unravel_index(losses.argmin(), losses.shape)
    left = sides[:, inputs[0, 0], cuts[0, 0]]
    assert leaves[0, 0] == pytest.approx(targets[left].sum() / (left.sum() + 1))


def test_boosted_trees_predict_as_well_as_scikit_learns():
    x = np.random.default_rng(0).random((2000, 5))
    y = (x[:, 0] > 0.6) * (x[:, 1] > 0.3) + np.sin(5 * x[:, 2]) * x[:, 3]
    ours = fit_boosted_trees(x[:1000], y[:1000], 200, 6, 2.0).values(x[1000:].T)
    peer = HistGradientBoostingRegressor().fit(x[:1000], y[:1000]).predict(x[1000:])
    assert np.mean((ours - y[1000:]) ** 2) < 1.2 * np.mean((peer - y[1000:]) ** 2) < 0.1 * y.var()


def test_a_long_fit_of_trees_can_be_stopped():
    def stop():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        _core.grow_trees(np.zeros((2**16, 16), np.uint8), np.zeros(2**16), 20, 1, 1.0, 1.0, 1, 0.0, stop)


@pytest.mark.parametrize("rough", [False, True])
def test_the_table_of_kernels(rough):
    generator = np.random.default_rng(0)
    centres, points = generator.random((300, 4)), 30 * generator.random((70, 4)) ** 4
    kernel = Matern(0.5**0.5, nu=2.5) if rough else RBF(0.5**0.5)
    np.testing.assert_allclose(_core.kernel_table(centres.T, rough, points), kernel(points, centres), 1e-12, 1e-16)
    points[3, 1] = np.nan
    assert np.isnan(_core.kernel_table(centres.T, rough, points)).all(axis=1).tolist() == [k == 3 for k in range(70)]


@pytest.mark.parametrize("rough", [False, True])
def test_a_kernel_declines_by_its_derivative(rough):
    kernel = Matern(0.5**0.5, nu=2.5) if rough else RBF(0.5**0.5)
    exponents = np.geomspace(0.01, 30, 101)
    before, at, after = (kernel(np.sqrt(exponents + step)[:, None], [[0.0]])[:, 0] for step in (-1e-6, 0, 1e-6))
    kernels, declines = _core.kernels_and_declines(exponents, rough)
    np.testing.assert_allclose(kernels, at, 1e-12)
    np.testing.assert_allclose(declines, (before - after) / 2e-6, 1e-6)
