import pickle

import numpy as np
import openturns as ot
import pytest
from models.known_models import CASES, Case, formula, index_error, ishigami, mean_of_inputs
from models.trains import fit
from openturns.usecases.flood_model import FloodModel

from otvisens import ReliabilityWarning, TensorTrainAlgorithm, TensorTrainSobolIndices, usecases
from otvisens.data.sampling import draw_inputs
from otvisens.tensor.numerics.validation import CONFIRMING_CALLS

UNIT = ot.Uniform(0, 1)
quiet = pytest.mark.filterwarnings("ignore::otvisens.ReliabilityWarning")


def true_error(result, case, size=30000):
    points = draw_inputs(case.distribution, size, np.random.default_rng(7))
    truth = np.array(case.model(points))
    return (np.sqrt(np.mean((np.array(result.getMetaModel()(points)) - truth) ** 2, axis=0)) / truth.std(axis=0)).max()


class Recorder:
    """A model that notes its batches, and raises once in the batch that passes `fail_at` points."""

    def __init__(self, case, fail_at=np.inf):
        self.batches, self.fail_at, self.case = [], fail_at, case
        function = ot.PythonFunction(case.model.getInputDimension(), 1, func_sample=self.call)
        self.algorithm = TensorTrainAlgorithm(function, case.distribution)

    @property
    def points(self):
        return [point for batch in self.batches for point in batch]

    def call(self, points):
        if len(self.points) + len(points) > self.fail_at:
            self.fail_at = np.inf
            raise KeyboardInterrupt
        self.batches.append([tuple(point) for point in points])
        return self.case.model(points)


@quiet
@pytest.mark.parametrize(
    ("name", "seed"),
    # benchmarks/tensor_train.py takes three seeds of each.
    [(name, seed) for name in CASES for seed in range({"Robot arm": 1, "Oscillator": 1}.get(name, 2))],
)
def test_indices_within_their_budgets_and_an_honest_error(name, seed):
    case = CASES[name]
    result = fit(case, MaximumCallsNumber=case.budget, Seed=seed)
    assert index_error(TensorTrainSobolIndices(result), case) < case.target
    assert result.getCallsNumber() <= case.budget
    assert result.hasConverged() == (name not in ("Robot arm", "Oscillator"))
    if result.getRelativeError() > 1e-13:
        assert 0.5 < result.getRelativeError() / true_error(result, case, 100_000) < 2


def test_ebola_moments():
    result = fit(CASES["Ebola"])
    assert (result.getMean()[0], result.getVariance()[0]) == pytest.approx((1.433160, 0.240520), abs=2e-5)


def test_cost_is_linear_in_the_inputs():
    few, many = (fit(mean_of_inputs(dimension)) for dimension in (25, 100))
    assert many.hasConverged() and true_error(many, mean_of_inputs(100), 2000) < 1e-4
    assert many.getCallsNumber() < 4 * 1.2 * few.getCallsNumber()


@pytest.mark.parametrize("template", ["1e8 + {}", "1e-12 * {}", "1e150 * {}"])
def test_offset_and_scale_change_nothing(template):
    result = fit(ishigami(template))
    assert result.hasConverged() and index_error(TensorTrainSobolIndices(result), ishigami()) < 1e-5


@pytest.mark.parametrize(
    ("text", "marginals", "total", "ranks"),
    [
        ("x0", [UNIT] * 5, [1, 0, 0, 0, 0], [1] * 6),
        ("exp(x0)", [ot.Normal()], [1], [1, 1]),
        ("x0 * x1 + x2", [UNIT, ot.Dirac(2.0), UNIT], [0.8, 0, 0.2], [1, 2, 2, 1]),
        ("x0 * x3", [ot.Normal()] * 4, [1, 0, 0, 1], [1] * 5),
    ],
)
def test_degenerate_models(text, marginals, total, ranks):
    result = fit(formula(text, marginals))
    assert list(TensorTrainSobolIndices(result).getTotalOrderIndices()) == pytest.approx(total, abs=1e-9)
    assert list(result.getRanks()) == ranks


def test_a_small_grid_caps_ranks_and_calls():
    table = np.random.default_rng(0).normal(size=[2] * 6)
    model = ot.PythonFunction(6, 1, lambda x: [table[tuple(map(int, x))]])
    result = fit(Case(model, usecases.NassauCounty().distribution))
    assert list(result.getRanks()) == [1, 2, 4, 8, 4, 2, 1] and result.getCallsNumber() == 64
    assert result.getVariance()[0] == pytest.approx(table.var())


@pytest.mark.parametrize(
    "marginal",
    [
        ot.Exponential(),
        ot.Student(5),
        ot.Beta(0.5, 0.5, 0, 1),
        ot.Beta(0.1, 0.1, 0, 1),
        ot.Triangular(0, 1, 5),
        ot.LogUniform(-7, 7),
        ot.LogNormal(0, 1),
        ot.Poisson(1000),
        ot.Binomial(10, 0.05),
        ot.Normal(2e11, 1e9),
        ot.Gamma(0.3, 1),
        ot.Mixture([ot.Uniform(0, 1), ot.Uniform(5, 6)]),
    ],
    ids=lambda marginal: marginal.getClassName(),
)
def test_any_marginal_gets_its_moments(marginal):
    result = fit(formula("x0 * (1 + x1)", [marginal, UNIT]))
    mean, variance = marginal.getMean()[0], marginal.getCovariance()[0, 0]
    assert result.hasConverged()
    assert result.getMean()[0] == pytest.approx(1.5 * mean, rel=1e-4, abs=1e-4)
    assert result.getVariance()[0] == pytest.approx(7 / 3 * variance + mean**2 / 12, rel=1e-3)


@pytest.mark.parametrize("shape", ["abs(x0 - 0.3)", "(x0 > 0.3)", "(x0 > 0.5001)", "sin(50 * x0)"])
def test_kinks_jumps_and_waves_are_resolved(shape):
    case = formula(f"{shape} * (1 + x1)", [UNIT, UNIT])
    points = np.column_stack([(np.arange(500_000) + 0.37) / 500_000, np.full(500_000, 0.5)])
    truth = np.array(case.model(points))
    assert np.sqrt(np.mean((np.array(fit(case).getMetaModel()(points)) - truth) ** 2)) < 1e-3 * truth.std()


def test_periodic_inputs_save_calls_and_wrap():
    plain, periodic = fit(ishigami(), Tolerance=1e-10), fit(ishigami(), Tolerance=1e-10, PeriodicInputs=[0, "X1"])
    assert periodic.getCallsNumber() - CONFIRMING_CALLS < 0.6 * (plain.getCallsNumber() - CONFIRMING_CALLS)
    assert periodic.getMetaModel()([9.0, -20.0, 1.0])[0] == pytest.approx(ishigami().model([9.0, -20.0, 1.0])[0])


def test_bins_give_the_papers_grid_and_own_up_to_the_error_between_nodes():
    with pytest.warns(ReliabilityWarning, match="on the bins"):
        result = fit(CASES["Ebola"], BinNumber=64)
    on_bins = [0.18542, 0.00625, 0.25285, 0.00304, 0.04670, 0.16422, 0.00212, 0.23210]
    assert list(TensorTrainSobolIndices(result).getFirstOrderIndices()) == pytest.approx(on_bins, abs=2e-5)
    assert 0.5 < result.getRelativeError() / true_error(result, CASES["Ebola"]) < 2


def test_each_output_meets_the_tolerance_at_its_own_scale():
    case = formula(["1e6 * x0 * x1", "1e-9 * exp(x2 * x0)"], [UNIT] * 3)
    assert true_error(fit(case), case) < 1e-4


def test_a_field_costs_one_call_per_point_and_has_indices_along_time():
    tangents = usecases.OscillatingTangents()
    result = fit(tangents)
    assert tangents.model.getCallsNumber() == result.getCallsNumber()
    times = np.linspace(0, 2 * np.pi, 101)
    sobol = TensorTrainSobolIndices(result)
    for field in (sobol.getFirstOrderField(), sobol.getTotalOrderField()):
        assert np.array(field.getValues()) == pytest.approx(
            np.column_stack([np.cos(times), np.sin(times)]) ** 2, abs=1e-4
        )
    assert list(sobol.getFirstOrderIndices()) == pytest.approx([0.5, 0.5], abs=1e-4)
    assert np.array(result.getMetaModel()([1.0, -3.0])) == pytest.approx(
        np.array(tangents.model([1.0, -3.0])), abs=1e-3
    )


def test_cell_cycle_has_no_indices_at_rest():
    result = fit(usecases.CellCycle(), Tolerance=1e-2)
    indices = np.array(TensorTrainSobolIndices(result).getTotalOrderField("Y").getValues())
    assert np.isnan(indices[0]).all() and indices[1].argmax() == 2


@quiet
@pytest.mark.parametrize("budget", [20, 57, 300, 2900])
def test_calls_are_batched_never_repeated_and_within_budget(budget):
    recorder = Recorder(CASES["Oscillator"])
    recorder.algorithm.setMaximumCallsNumber(budget)
    result = recorder.algorithm.getResult()
    assert len(recorder.points) == len(set(recorder.points)) == result.getCallsNumber() <= budget
    assert len(recorder.batches) < 20 + budget / 40
    assert (result.getStopReason(), result.hasConverged()) == ("Budget", False)
    assert np.array(recorder.algorithm.getInputSample()).tolist() == [list(point) for point in recorder.points]


def test_a_larger_budget_goes_on_from_the_best_so_far():
    recorder = Recorder(CASES["Ebola"])
    recorder.algorithm.setMaximumCallsNumber(1500)
    with pytest.warns(ReliabilityWarning, match="did not converge"):
        assert recorder.algorithm.getResult().getRelativeError() < 0.05
    recorder.algorithm.setMaximumCallsNumber(8000)
    assert recorder.algorithm.getResult().hasConverged()
    assert len(recorder.points) == len(set(recorder.points))


@pytest.mark.parametrize("fail_at", [50, 700, 2000])
def test_run_resumes_after_ctrl_c_to_the_same_result(fail_at):
    recorder = Recorder(CASES["Ebola"], fail_at)
    with pytest.raises(KeyboardInterrupt):
        recorder.algorithm.run()
    assert recorder.algorithm.getOutputSample().getSize() == len(recorder.points)
    resumed, direct = recorder.algorithm.getResult(), fit(CASES["Ebola"])
    assert len(recorder.points) == len(set(recorder.points)) == direct.getCallsNumber()
    assert resumed.getVariance() == direct.getVariance()


def test_callbacks_and_pickling_a_stopped_run():
    algorithm, shares = TensorTrainAlgorithm(CASES["Ebola"].model, CASES["Ebola"].distribution), []
    algorithm.setProgressCallback(shares.append)
    algorithm.setStopCallback(lambda: bool(shares) and shares[-1] > 1.5)
    with pytest.warns(ReliabilityWarning, match="resumes"):
        assert algorithm.getResult().getStopReason() == "Stopped"
    assert shares == sorted(shares) and shares[-1] == 100
    copy = pickle.loads(pickle.dumps(algorithm))
    copy.run()
    assert copy.getResult().hasConverged()


@pytest.mark.parametrize("text", ["3", "0", "sin(x0)^2 + cos(x0)^2"])
def test_a_constant_model_has_no_indices(text):
    with pytest.warns(ReliabilityWarning, match="no variance"):
        result = fit(formula(text, [UNIT] * 3))
    assert result.getVariance()[0] == 0 and result.getStopReason() == "Constant"
    with pytest.raises(ValueError, match="no variance"):
        TensorTrainSobolIndices(result).getFirstOrderIndices()


@pytest.mark.parametrize("width", [0.1, 0.02, 0.003])
@pytest.mark.parametrize("bump", ["max(0, 1 - {})", "exp(-{})"])
def test_a_narrow_bump_is_found_or_warned_about(bump, width, recwarn):
    case = formula(bump.format(f"((x0 - 0.3)^2 + (x1 - 0.6)^2 + (x2 - 0.5)^2) / {width}^2"), [UNIT] * 3)
    result = fit(case, MaximumCallsNumber=6000)
    if result.hasConverged():
        assert result.getMetaModel()([0.3, 0.6, 0.5])[0] == pytest.approx(1.0, abs=0.01)
    else:
        assert {warning.category for warning in recwarn} == {ReliabilityWarning}


@pytest.mark.parametrize("seed", range(5))
def test_a_threshold_at_the_end_of_a_range_is_found(seed):
    result = fit(formula("x1 + 5 * (x0 > 0.999)", [UNIT] * 2), Seed=seed)
    assert result.getVariance()[0] == pytest.approx(1 / 12 + 25 * 0.999e-3, rel=1e-3)


def test_a_model_that_is_rough_in_a_discrete_input():
    case = formula("x1 + x0 - 2 * floor(x0 / 2)", [ot.Poisson(300), UNIT])
    assert true_error(fit(case), case) < 1e-4


def test_an_infinite_variance_is_announced():
    flood = FloodModel()  # its friction, a divisor, can come arbitrarily close to zero
    with pytest.warns(ReliabilityWarning, match="may be infinite"):
        TensorTrainAlgorithm(flood.model.getMarginal(0), flood.distribution).run()


def test_budgets_that_are_too_small_say_so():
    algorithm = TensorTrainAlgorithm(ishigami().model, ishigami().distribution)
    algorithm.run()
    algorithm.setMaximumCallsNumber(100)
    with pytest.raises(ValueError, match="earlier runs used"):
        algorithm.run()


def test_bad_arguments():
    model = ishigami().model
    with pytest.raises(ValueError, match="dependent"):
        TensorTrainAlgorithm(model, ot.JointDistribution([UNIT] * 3, ot.MinCopula(3)))
    with pytest.raises(ValueError, match="3 inputs but the distribution has 2"):
        TensorTrainAlgorithm(model, ot.Normal(2))
    with pytest.raises(TypeError, match="PythonFunction"):
        TensorTrainAlgorithm(sum, ot.Normal(2))
    with pytest.raises(ValueError, match="unbounded"):
        TensorTrainAlgorithm(model, ot.Normal(3)).setPeriodicInputs([0])
