"""Every view reads one emulator, and what is handed out is as good as is stated."""

import json
import pickle

import numpy as np
import openturns as ot
import pandas as pd
import pytest
from models import experiments
from models.given_models import CASES
from models.prediction_models import SIMULATORS, TIMES
from openturns.usecases.flood_model import FloodModel
from rendering import read_figure, says

import otvisens
from otvisens import EnsembleStudy, FocalPointExplorer, ReliabilityWarning, usecases
from otvisens.support.public_object import analysis_of
from otvisens.surrogates.portfolio.candidates import Trainer

pytestmark = pytest.mark.filterwarnings("ignore::otvisens.ReliabilityWarning")


def true_quality(function, points, truth):
    return 1 - np.mean((np.ravel(function(points)) - truth) ** 2) / truth.var()


@pytest.mark.parametrize("seed", range(4))
def test_the_metamodel_and_the_chaos_of_the_flood_are_as_good_as_is_stated(seed):
    study = EnsembleStudy(*SIMULATORS["Flood"].runs(200, seed))
    points, truth = SIMULATORS["Flood"].runs(20_000, 100)
    for function in (study.getMetaModel(), study.getSurrogate().getMetaModel()):
        assert true_quality(function, points, truth) == pytest.approx(study.getSurrogateQuality(), abs=0.05)


def test_a_chaos_that_cannot_follow_the_model_warns_with_its_own_quality():
    x, points = np.random.default_rng(0).random((2, 2000, 4))

    def boxes(x):
        return 1.0 * ((x[:, 0] > 0.8) & (x[:, 1] > 0.6)) + ((x[:, 2] < 0.3) & (x[:, 3] > 0.5) & (x[:, 0] < 0.6))

    study = EnsembleStudy(x, boxes(x))
    with pytest.warns(ReliabilityWarning, match="no polynomial chaos follows") as caught:
        chaos = study.getSurrogate().getMetaModel()
    stated = float(str(caught[0].message).split("about ")[1].split()[0])
    assert stated == pytest.approx(true_quality(chaos, points, boxes(points)), abs=0.06)


def close_rivals():
    """Curves of two inputs whose indices differ by less than two surrogates would."""
    x = np.random.default_rng(0).random((120, 4))
    steep = np.exp(-6 * x[:, 1:2])
    return x, x[:, :1] * TIMES + 1.2 * steep * np.sqrt(TIMES) + (x[:, 2:3] - 0.5) * x[:, :1] * TIMES**2


def test_the_table_the_graph_and_the_getters_have_one_set_of_indices(tmp_path):
    study = EnsembleStudy(*close_rivals(), TIMES)
    study.exportJSON(tmp_path / "report.json")
    table = json.loads((tmp_path / "report.json").read_text())["tables"]["sobol_indices"]
    listed = pd.DataFrame(table["rows"], columns=table["columns"]).sort_values("input")
    graph = analysis_of(study.getPrincipalParameterization()).graph_indices(0)
    assert list(listed["first order"]) == list(study.getFirstOrderIndices()) == list(graph.first)
    assert list(listed["total"]) == list(study.getTotalOrderIndices()) == list(graph.total)
    np.testing.assert_array_equal(graph.second, study.getSecondOrderIndices())
    copy = pickle.loads(pickle.dumps(study.getPrincipalParameterization()))
    assert says(read_figure(copy.drawSobolGraph()), f"{graph.first[1]:.2f} / {graph.total[1]:.2f}")


@pytest.mark.parametrize("has_curves", [False, True])
def test_no_view_fits_a_surrogate_of_its_own(has_curves, tmp_path, monkeypatch):
    x, curves = close_rivals()
    study = EnsembleStudy(x, curves, TIMES) if has_curves else EnsembleStudy(x, curves[:, [10, 39]])
    study.run()
    monkeypatch.setattr(Trainer, "fit", None)
    monkeypatch.setattr("otvisens.regions.numerics.unit_predictor.fit_kriging", None)
    study.exportReport(tmp_path / "page.html")
    assert "A part of this section is left out" not in (tmp_path / "page.html").read_text()
    assert study.getRegionAnalysis().getRegionNumber() > 1
    explorer = study.getFocalPointExplorer()
    predicted = study.computeFocalCurve()[0].getValues() if has_curves else explorer.getPrediction()
    np.testing.assert_allclose(np.ravel(predicted), np.ravel(study.getMetaModel()(explorer.getFocalPoint())))


def test_the_default_focal_point_has_the_models_slopes_or_marks_them_as_unsure():
    engine = usecases.SyntheticEngine()
    explorer = FocalPointExplorer(*engine.generate(1000))
    point, ranges = np.array(explorer.getFocalPoint()), np.ptp(np.array(explorer.getInputSample()), axis=0)
    steps = np.diag(0.05 * ranges)
    true = (np.array(engine.model(point + steps)) - engine.model(point - steps)) / (0.1 * ranges[:, None])
    slopes, unsure = np.array(explorer.computeSensitivities()), analysis_of(explorer).unsure_slopes(0.05)
    changes = np.abs(true) * ranges[:, None]
    # A slope that is next to nothing beside the output's largest is judged by that largest one.
    errors = np.abs(slopes - true) * ranges[:, None] / np.maximum(changes, 0.02 * changes.max(axis=0))
    assert (errors[~unsure] <= 0.15).all() and not unsure[changes > 0.2 * changes.max(axis=0)].any()


@pytest.mark.parametrize("seed", range(3))
def test_ishigamis_pair_is_measured_and_named(seed):
    points, values = CASES["Ishigami"].runs(300, seed)
    study = EnsembleStudy(pd.DataFrame(points, columns=["X1", "X2", "X3"]), values)
    pairs = study.getSecondOrderIndices()
    assert isinstance(pairs, ot.SymmetricMatrix)
    np.testing.assert_allclose(pairs, [[0, 0, 0.244], [0, 0, 0], [0.244, 0, 0]], atol=0.01)
    assert sum("X1 and X3 act together" in finding for finding in study.getFindings()) == 1


def test_no_pair_is_named_where_the_inputs_only_add_up():
    # benchmarks/accuracy/claims.py repeats this many more times.
    assert not any(experiments.names_a_pair(seed) for seed in range(8))


def test_pairs_on_a_grid_are_exact_and_those_of_dependent_inputs_are_unknown():
    grid = np.array(ot.Box([1, 1, 1]).generate()) - 0.5
    pairs = EnsembleStudy(grid, grid[:, 0] + 2 * grid[:, 0] * grid[:, 1]).getSecondOrderIndices()
    assert pairs[0, 1] == pytest.approx(0.4) and pairs[1, 2] == pytest.approx(0, abs=1e-9)
    x = np.random.default_rng(0).normal(size=(400, 4))
    x[:, 1] = 0.8 * x[:, 0] + 0.6 * x[:, 1]
    pairs = np.array(EnsembleStudy(x, x[:, 0] + x[:, 2] * x[:, 3]).getSecondOrderIndices())
    assert np.isnan(pairs[0, 1:]).all() and pairs[2, 3] == pytest.approx(0.5, abs=0.06)


def test_with_few_repeated_points_the_leader_named_has_the_largest_index_or_none_is():
    # benchmarks/accuracy/claims.py repeats this many more times.
    trials = [experiments.named_leader(seed) for seed in range(14)]
    assert all(named is None or named in largest for named, largest in trials)
    assert sum(named == "X0" for named, _ in trials) >= 7


def test_the_metamodel_is_a_plain_function_with_names_and_derivatives():
    case = FloodModel()
    ot.RandomGenerator.SetSeed(0)
    inputs = case.distribution.getSample(150)
    metamodel = pickle.loads(pickle.dumps(EnsembleStudy(inputs, case.model(inputs)[:, :2]).getMetaModel()))
    assert type(metamodel) is ot.Function and list(metamodel.getOutputDescription()) == ["H", "S"]
    assert metamodel.getInputDescription() == inputs.getDescription()
    point, steps = case.distribution.getMean(), 3e-3 * np.array(case.distribution.getStandardDeviation())
    by_differences = ot.CenteredFiniteDifferenceGradient(steps, metamodel.getEvaluation()).gradient(point)
    np.testing.assert_allclose(metamodel.gradient(point), by_differences, rtol=1e-3, atol=1e-5)
    # The height grows as the power 0.6 of the flow.
    assert metamodel.hessian(point)[0, 0, 0] == pytest.approx(-0.24 * case.model(point)[0] / point[0] ** 2, rel=0.02)

    probabilities = []
    for function in (metamodel.getMarginal(0), case.model.getMarginal(0)):
        ot.RandomGenerator.SetSeed(1)
        height = ot.CompositeRandomVector(function, ot.RandomVector(case.distribution))
        simulation = ot.ProbabilitySimulationAlgorithm(ot.ThresholdEvent(height, ot.Greater(), 4.0))
        simulation.setBlockSize(5000)
        simulation.setMaximumOuterSampling(1)
        simulation.run()
        probabilities.append(simulation.getResult().getProbabilityEstimate())
    assert probabilities[0] == pytest.approx(probabilities[1], rel=0.05)


def test_a_law_that_the_runs_follow_closely_still_holds_far_beyond_them():
    x = 1 + np.random.default_rng(0).random((60, 2))
    metamodel = EnsembleStudy(x, np.column_stack([2 * x[:, 0] + x[:, 1], x[:, 0] ** 0.6 / x[:, 1]])).getMetaModel()
    np.testing.assert_allclose(metamodel([20, 0.1]), [40.1, 20**0.6 / 0.1], rtol=1e-3)


def test_an_optimiser_finds_the_models_minimum_on_the_metamodel():
    x = np.random.default_rng(0).random((80, 2))
    metamodel = EnsembleStudy(x, np.cosh(2 * (x[:, 0] - 0.3)) + (x[:, 1] - x[:, 0] - 0.4) ** 2).getMetaModel()
    problem = ot.OptimizationProblem(metamodel)
    problem.setBounds(ot.Interval(2))
    optimiser = ot.TNC(problem)
    optimiser.setStartingPoint([0.8, 0.2])
    optimiser.run()
    np.testing.assert_allclose(optimiser.getResult().getOptimalPoint(), [0.3, 0.7], atol=0.01)


def test_the_metamodel_of_curves_gives_a_field_and_any_result_serves_as_a_model():
    simulator = SIMULATORS["Oscillating curves"]
    study = EnsembleStudy(*simulator.runs(100, 0), TIMES)
    metamodel, (points, truth) = pickle.loads(pickle.dumps(study.getMetaModel())), simulator.runs(5, 1)
    assert isinstance(metamodel, ot.PointToFieldFunction) and metamodel.getOutputMesh().getVerticesNumber() == 40
    np.testing.assert_allclose(np.array(metamodel(points))[:, :, 0], truth, atol=0.02)
    chaos = EnsembleStudy(points := simulator.runs(60, 0)[0], 2 * points[:, 0] + points[:, 1]).getSurrogate()
    train = otvisens.TensorTrainAlgorithm(chaos, simulator.law).getResult()
    for found in (otvisens.TensorTrainSobolIndices(train), EnsembleStudy.FromModel(chaos, simulator.law, 40)):
        np.testing.assert_allclose(found.getFirstOrderIndices(), [0.8, 0.2, 0], atol=0.01)


def test_predictions_match_columns_by_name_and_own_up_to_what_the_runs_cannot_tell():
    generator = np.random.default_rng(0)
    inputs = pd.DataFrame({"gap": generator.random(60), "alloy": ["steel", "tin"] * 30, "g": 9.8})
    outputs = pd.DataFrame({"mass": inputs.gap + (inputs.alloy == "tin"), "fixed": 2.0, "rare": np.nan})
    outputs.loc[:2, "rare"] = [1.0, 2.0, 3.0]
    study = EnsembleStudy(inputs, outputs)
    with pytest.warns(ReliabilityWarning, match="rare is only predicted by its mean"):
        lower, upper = study.computePredictionInterval(pd.DataFrame({"g": [9.8], "alloy": ["tin"], "gap": [0.5]}))
    np.testing.assert_allclose([lower[0], upper[0]], [[1.5, 2, -np.inf], [1.5, 2, np.inf]], atol=1e-3)
    with pytest.warns(ReliabilityWarning, match="only one value of g"):
        study.computePredictionInterval([0.5, 1, 1.6])
    with pytest.raises(ValueError, match="no run has 'gold' for 'alloy'"):
        study.computePredictionInterval(inputs.assign(alloy="gold"))
    with pytest.raises(ValueError, match="level"):
        study.computePredictionInterval(inputs, 95)
    with pytest.warns(ReliabilityWarning, match="Q2 is only"):
        EnsembleStudy(inputs, generator.normal(size=60)).getMetaModel()
