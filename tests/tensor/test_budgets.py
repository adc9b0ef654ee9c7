"""Small budgets, and the intervals of the indices."""

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models.budget_models import MODELS, UNIT, Model
from models.given_models import product_indices
from models.known_models import CASES, formula
from models.trains import dense, fit

from otvisens import TensorTrainAlgorithm, TensorTrainResult, TensorTrainSobolIndices, usecases
from otvisens.tensor.regression.products import ProductSum, project

pytestmark = pytest.mark.filterwarnings("ignore::otvisens.ReliabilityWarning")


def indices(result):
    sobol = TensorTrainSobolIndices(result)
    return np.array([sobol.getFirstOrderIndices(), sobol.getTotalOrderIndices()])


def bounds(result):
    sobol = TensorTrainSobolIndices(result)
    found = sobol.getFirstOrderIndicesInterval(), sobol.getTotalOrderIndicesInterval()
    return np.array([own.getLowerBound() for own in found]), np.array([own.getUpperBound() for own in found])


@pytest.mark.parametrize(
    ("name", "budget", "allowed"),
    [
        ("Ebola", 100, 0.035),
        ("Piston", 100, 0.0075),
        ("Ebola", 300, 0.004),
        ("Ishigami", 300, 1e-4),
        ("Ebola", 2000, 1e-4),
    ],
)
def test_small_budgets_give_useful_indices(name, budget, allowed):
    result = fit(MODELS[name], MaximumCallsNumber=budget)
    assert result.getCallsNumber() <= budget
    assert np.abs(indices(result) - MODELS[name].indices).max() < allowed


def test_the_smallest_budget_finds_the_leading_input():
    assert indices(fit(formula("3 * x0 + x1", [UNIT] * 3), MaximumCallsNumber=20))[1] == pytest.approx(
        [0.9, 0.1, 0], abs=0.01
    )


@pytest.mark.parametrize(("name", "budget"), [("Ishigami", 50), ("Piston", 60), ("Robot arm", 60), ("Step", 100)])
def test_the_intervals_hold_the_truth(name, budget):
    truth, held = MODELS[name].indices, []
    for seed in range(8):
        lower, upper = bounds(fit(MODELS[name], MaximumCallsNumber=budget, Seed=seed))
        held.append((lower <= truth + 1e-9) & (truth - 1e-9 <= upper))
    assert np.mean(held) >= 0.9


def test_the_intervals_narrow_and_never_rank_pure_noise():
    widths = [-np.subtract(*bounds(fit(CASES["Ebola"], MaximumCallsNumber=own))).min() for own in (100, 300, 8000)]
    assert widths[0] > 2 * widths[1] and widths[1] < 0.1 and widths[2] < 1e-3
    for seed in range(6):
        generator = np.random.default_rng(seed)
        noise = Model(lambda a, b, c, generator=generator: generator.normal(size=len(a)), [UNIT] * 3)
        assert bounds(fit(noise, MaximumCallsNumber=100))[0].max() < 0.05


def test_shapley_intervals_lie_around_the_effects_and_survive_saving(tmp_path):
    result = fit(MODELS["Piston"], MaximumCallsNumber=100)
    sobol = TensorTrainSobolIndices(result)
    assert sobol.getShapleyEffectsInterval().contains(sobol.getShapleyEffects())
    exact = TensorTrainSobolIndices(fit(MODELS["Piston"])).getShapleyEffects()
    assert sobol.getShapleyEffectsInterval().contains(exact)
    result.save(tmp_path / "train.npz")
    assert np.array_equal(bounds(TensorTrainResult.Load(tmp_path / "train.npz")), bounds(result))


def test_a_larger_budget_reuses_the_design():
    case = MODELS["Borehole"]
    algorithm = TensorTrainAlgorithm(case.model, case.distribution)
    algorithm.setMaximumCallsNumber(60)
    first = algorithm.getResult()
    algorithm.setMaximumCallsNumber(150)
    second = algorithm.getResult()
    assert algorithm.getInputSample().getSize() == second.getCallsNumber() == 150
    assert second.getRelativeError() < first.getRelativeError() / 2
    assert indices(second) == pytest.approx(indices(fit(case, MaximumCallsNumber=150)), abs=1e-4)


def test_a_small_budget_takes_any_law_and_several_outputs():
    laws = [ot.Normal(1, 2), ot.Poisson(3), ot.Bernoulli(0.5), ot.Dirac(2.0), ot.Exponential()]
    result = fit(formula(["x0 + x1 * x3", "1e-9 * x2 * x4"], laws), MaximumCallsNumber=120)
    sobol = TensorTrainSobolIndices(result)
    assert list(sobol.getTotalOrderIndices(0)) == pytest.approx([0.25, 0.75, 0, 0, 0], abs=0.005)
    assert list(sobol.getFirstOrderIndices(1)) == pytest.approx([0, 0, 1 / 3, 0, 1 / 3], abs=0.02)


def test_a_small_budget_gives_indices_along_a_curve():
    sobol = TensorTrainSobolIndices(fit(usecases.OscillatingTangents(), MaximumCallsNumber=150))
    times = np.linspace(0, 2 * np.pi, 101)
    expected = np.column_stack([np.cos(times), np.sin(times)]) ** 2
    assert np.array(sobol.getFirstOrderField().getValues()) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("budget", [300, 1500, 20_000])
def test_a_narrow_step_is_found_or_not_called_converged(budget):
    case = formula("x0 + x1 + 3 * (abs(x2 - 0.37) < 0.005)", [UNIT] * 3)
    claims = [fit(case, MaximumCallsNumber=budget, Seed=seed, Tolerance=0.01) for seed in range(2)]
    for result in claims:
        assert not result.hasConverged() or result.getMetaModel()([0, 0, 0.37])[0] == pytest.approx(3, abs=0.1)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 4), min_size=1, max_size=4), st.integers(1, 9), st.integers(1, 3))
def test_a_sum_of_products_becomes_the_same_tensor(sizes, terms, outputs):
    generator = np.random.default_rng(terms)
    factors, weights = [generator.normal(size=(size, terms)) for size in sizes], generator.normal(size=(terms, outputs))
    expected = np.ones(terms)
    for factor in factors:
        expected = expected[..., None, :] * factor
    cores, head = project(ProductSum(factors, weights), 1e-12)
    assert dense(cores) @ head == pytest.approx(expected @ weights, abs=1e-9)


def test_a_product_plus_a_constant_needs_few_calls():
    slopes = np.linspace(0.4, 1.2, 8)
    model = Model(lambda *x: np.prod(1 + slopes * (np.column_stack(x) - 0.5) * 2, axis=1) - 3, [UNIT] * 8)
    result = fit(model, MaximumCallsNumber=120)
    assert indices(result) == pytest.approx(product_indices(slopes**2 / 3)[:2], abs=1e-5)
