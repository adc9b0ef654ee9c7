"""The joined methods against closed forms and OpenTURNS' own estimators."""

import pickle

import numpy as np
import openturns as ot
import pandas as pd
import pytest
from rendering import read_figure, says

from otvisens import EnsembleStudy, ReliabilityWarning, TensorTrainSobolIndices, usecases


@pytest.fixture(scope="module")
def tangents():
    return EnsembleStudy(*usecases.OscillatingTangents().generate(600))


def test_the_tangents_indices_are_the_squared_cosine_and_sine(tangents):
    field = tangents.getFirstOrderField()
    times = np.ravel(field.getMesh().getVertices())
    np.testing.assert_allclose(field.getValues(), np.column_stack([np.cos(times), np.sin(times)]) ** 2, atol=0.02)
    assert tangents.getSurrogateQuality() > 0.999
    assert says(read_figure(tangents.drawSobolIndices()), "cross-validated Q2")


def test_the_tangents_clusters_switch_near_zero(tangents):
    regions = tangents.getRegionAnalysis()
    grid, (lower, _, axes) = np.array(regions.getGrid()), np.array(regions.getTransitions(), dtype=int).T
    assert regions.selectUnit(2) == tangents.getBoxplot().selectCluster(2)
    assert (
        set(axes) == {0, 1}
        and np.median(np.abs(grid[lower, axes])) < 0.3
        and np.abs(grid[lower]).min(axis=1).max() < 0.8
    )
    assert says(read_figure(tangents.drawRegions()), "Cluster 3")


def test_the_shapes_of_a_curve_valued_model_come_from_its_runs(tangents):
    effects = tangents.getPrincipalParameterization()
    fields = TensorTrainSobolIndices(effects.getTensorTrain()).getTotalOrderField(), tangents.getTotalOrderField()
    # The train copies the emulator on its own bins, and the study samples it, so they agree only to that sampling.
    np.testing.assert_allclose(*(field.getValues() for field in fields), atol=0.02)
    curve = effects.condition({"t": 0}).computeManifold("X1")
    np.testing.assert_allclose(
        np.array(curve.getCoordinates())[:, 0], np.arctan(np.ravel(curve.getParameters())), atol=0.05
    )


def test_the_focal_curve_is_near_the_models_and_its_box_holds_it(tangents):
    model, inside = usecases.OscillatingTangents().model, []
    for point in np.random.default_rng(1).uniform(-6, 6, (15, 2)):
        tangents.getFocalPointExplorer().setFocalPoint(point)
        (curve, box), truth = tangents.computeFocalCurve(), np.ravel(model(point))
        box = np.array(box.getValues())
        np.testing.assert_allclose(np.ravel(curve.getValues()), truth, atol=0.05)
        inside.append((box[:, 0] <= truth) & (truth <= box[:, 4]))
    assert np.mean(inside) > 0.75 and np.ptp(box, axis=1).max() < 0.1
    assert says(read_figure(tangents.drawFocalCurve()), "Predicted curve")


def test_a_selection_goes_to_the_target_hsic_estimator(tangents):
    estimator = tangents.buildTargetHSIC(tangents.getBoxplot().selectInputRange("X2", (3, None)))
    first, second = estimator.getR2HSICIndices()
    assert abs(first) < 0.02 and second > 0.5 and estimator.getPValuesAsymptotic()[1] < 1e-6


def test_campbells_indices_agree_with_saltelli():
    case = usecases.Campbell1D()
    study = EnsembleStudy(*case.generate(1000))
    ot.RandomGenerator.SetSeed(0)
    design = ot.SobolIndicesExperiment(case.distribution, 40_000).generate()
    case._times = case._times[::10]
    saltelli = ot.SaltelliSensitivityAlgorithm(design, ot.Sample(case._run(np.array(design))[:, :, 0].copy()), 40_000)
    assert list(study.getAggregatedFirstOrderIndices()) == pytest.approx(
        list(saltelli.getAggregatedFirstOrderIndices()), abs=0.025
    )
    assert list(study.getAggregatedTotalOrderIndices()) == pytest.approx(
        list(saltelli.getAggregatedTotalOrderIndices()), abs=0.025
    )
    assert list(study.getFirstOrderField().getValues()[180]) == pytest.approx(
        list(saltelli.getFirstOrderIndices(18)), abs=0.025
    )


def mixed_inputs(size=500):
    generator = np.random.default_rng(0)
    columns = {
        "even": 1e6 + generator.random(size),
        "skewed": 1e-7 * generator.beta(2, 5, size),
        "count": generator.integers(0, 5, size),
    }
    return pd.DataFrame(columns | {"alloy": generator.choice(["steel", "alu", "ti"], size), "constant": 4.0})


def test_any_marginal_gives_a_true_chaos_that_openturns_accepts():
    inputs = mixed_inputs()
    parts = np.column_stack(
        [
            3 * (inputs.even - 1e6),
            1e7 * inputs.skewed * 4,
            inputs["count"] ** 2 / 6,
            inputs.alloy == "steel",
            0 * inputs.even,
        ]
    )
    study = EnsembleStudy(inputs, parts.sum(axis=1))
    assert list(study.getFirstOrderIndices()) == pytest.approx(parts.var(axis=0) / parts.var(axis=0).sum(), abs=0.02)
    chaos = study.getSurrogate()
    np.testing.assert_allclose(np.ravel(chaos.getMetaModel()(study.getInputSample())), parts.sum(axis=1), atol=1e-6)
    # The chaos and the shapes fit their own histogram of each input, so their law is not quite the study's.
    assert ot.FunctionalChaosSobolIndices(chaos).getSobolIndex(2) == pytest.approx(
        study.getFirstOrderIndices()[2], abs=0.03
    )
    assert study.getPrincipalParameterization().computeManifold("skewed").getClosedIndex() == pytest.approx(
        study.getFirstOrderIndices()[1], abs=0.03
    )
    assert pickle.loads(pickle.dumps(study)).getTotalOrderIndices() == study.getTotalOrderIndices()


def test_an_output_of_pure_noise_has_no_effects_and_spoils_no_other():
    points = np.random.default_rng(0).random((200, 12))
    study = EnsembleStudy(points[:, 1:], points[:, :2])
    with pytest.warns(ReliabilityWarning, match="unexplained"):
        assert max(study.getFirstOrderIndicesInterval(0).getLowerBound()) == 0
    assert study.getFirstOrderIndices(1)[0] == pytest.approx(1, abs=0.002) and study.getUnexplainedShare(0) > 0.95
    assert says(read_figure(study.drawSobolIndices()), "Total Sobol' indices")


@pytest.mark.parametrize("link", [lambda x, noise: x + noise, lambda x, noise: x * np.sign(noise) + 0.1 * noise])
def test_curves_of_dependent_inputs_get_shapley_effects_and_shapes_that_warn(link):
    x, noise = np.random.default_rng(0).uniform(-1, 1, (2, 400))
    study = EnsembleStudy(np.column_stack([x, link(x, noise)]), np.outer(x, np.arange(25)) + link(x, noise)[:, None])
    with pytest.warns(ReliabilityWarning, match="dependent: X0 with X1"):
        effects = np.array(study.getShapleyField().getValues())
    np.testing.assert_allclose(effects.sum(axis=1), 1, atol=1e-3)
    assert effects[0, 1] > 0.6 < effects[-1, 0] and says(read_figure(study.drawSobolIndices()), "Shapley effects")
    with pytest.warns(ReliabilityWarning, match="assume independent inputs"):
        study.getPrincipalParameterization()


def test_an_input_that_follows_another_shares_its_index():
    points = np.random.default_rng(0).random((100, 2))
    study = EnsembleStudy(np.column_stack([points, 1 - points[:, 0]]), points.sum(axis=1))
    with pytest.warns(ReliabilityWarning, match="X2 follows X0"):
        np.testing.assert_allclose(study.getTotalOrderIndices(), [0.5, 0.5, np.nan], atol=0.02)
    assert says(read_figure(study.drawSobolIndices()), "X0 & X2")


def test_fields_have_maps_of_indices():
    mesh, points = (
        ot.IntervalMesher([3, 3]).build(ot.Interval([1, 1], [2, 2])),
        np.random.default_rng(0).random((80, 2)),
    )
    vertices = np.array(mesh.getVertices())
    study = EnsembleStudy(points, points @ vertices.T, mesh)
    np.testing.assert_allclose(
        study.getFirstOrderField().getValues(), vertices**2 / (vertices**2).sum(axis=1, keepdims=True), atol=0.03
    )
    assert says(read_figure(study.drawSobolIndices()), "First-order index of X1")


@pytest.mark.parametrize("law", ["normal", "exponential", "lognormal"])
def test_a_skewed_input_keeps_its_share(law):
    generator = np.random.default_rng(0)
    skewed = getattr(generator, law)(size=2000)
    points = np.column_stack([skewed, generator.uniform(0, skewed.std() * 12**0.5, 2000)])
    assert list(EnsembleStudy(points, points.sum(axis=1)).getFirstOrderIndices()) == pytest.approx([0.5, 0.5], abs=0.03)
