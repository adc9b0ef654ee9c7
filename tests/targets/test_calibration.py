"""Calibrations against closed forms and twin experiments. benchmarks/accuracy/twins.py repeats those more often."""

import pickle

import numpy as np
import openturns as ot
import pandas as pd
import pytest
from models import epidemic, twins
from rendering import read_figure, says

from otvisens import CalibrationAnalysis, EnsembleStudy, ReliabilityWarning

TIMES = np.linspace(0, 10, 41)
quiet = pytest.mark.filterwarnings("ignore::otvisens.ReliabilityWarning")


@pytest.fixture(scope="module")
def study():
    x = pd.DataFrame(np.random.default_rng(0).random((120, 3)), columns=list("abc"))
    outputs = {
        "sum": x.a + x.b,
        "square": (2 * x.a - 1) ** 2,
        "twice": 2 * x.a + 2 * x.b,
        "mass": 3 + x.c,
        "flow": x[["a"]].to_numpy() + np.outer(x.b, TIMES / 10),
    }
    return EnsembleStudy(x, outputs, {"flow": TIMES}, distribution=dict.fromkeys("abc", ot.Uniform(0, 1)))


def test_a_linear_model_has_the_posterior_of_the_closed_form():
    generator = np.random.default_rng(0)
    slopes, x = generator.normal(size=(5, 4)), generator.normal(size=(60, 5))
    measured, errors = np.array([1.0, -2.0, 0.5, 2.0]), np.array([0.1, 0.5, 0.05, 1.0])
    names = [f"Y{k}" for k in range(4)]
    study = EnsembleStudy(x, x @ slopes, distribution=ot.Normal(5))
    match = CalibrationAnalysis(study, dict(zip(names, measured, strict=True)), dict(zip(names, errors, strict=True)))
    covariance = np.linalg.inv(np.eye(5) + slopes / errors**2 @ slopes.T)
    spreads, sample = np.sqrt(np.diag(covariance)), np.array(match.getSample(3000))
    assert (np.abs(sample.mean(axis=0) - covariance @ slopes @ (measured / errors**2)) < 0.12 * spreads).all()
    np.testing.assert_allclose(sample.std(axis=0), spreads, rtol=0.08)
    expected = np.abs((x @ slopes - measured) / errors).max(axis=1)
    np.testing.assert_allclose(np.ravel(match.computeImplausibility(x)), expected, rtol=1e-4)
    many = generator.normal(size=(2_000_000, 5))
    share = np.mean(np.abs((many @ slopes - measured) / errors).max(axis=1) <= 3)
    assert match.getPlausibleShare() == pytest.approx(share, rel=0.3)


def test_two_modes_keep_their_weights(study):
    match = CalibrationAnalysis(study, {"square": 0.25}, 0.01)
    a = np.array(match.getSample(2000))[:, 0]
    assert np.mean(a > 0.5) == pytest.approx(0.5, abs=0.07)
    assert np.abs(np.abs(a - 0.5) - 0.25).max() < 0.03
    assert says(match.getFindings(), "2 separate solutions, and so no single best value")
    assert not says(match.getFindings(), "pin down")
    assert len(match.computeRules()) == 2


def test_a_sum_is_known_and_its_terms_are_not(study):
    match = CalibrationAnalysis(study, {"sum": 1.0}, 0.02)
    findings = match.getFindings()
    assert says(findings, "a and b only in combination: a + b is known, at 1 ")
    assert says(findings, "leave c free")
    assert not says(findings, "separate solutions")
    assert match.getPlausibleShare() == pytest.approx(1 - 0.94**2, rel=0.03)
    sums = np.array(study.getInputSample())[:, :2].sum(axis=1)
    assert list(match.getSelection().getIndices()) == np.flatnonzero(np.abs(sums - 1) <= 0.06).tolist()
    assert says(read_figure(match.draw()), "flow: not measured")
    assert says(read_figure(match.drawInputs()), "After the measurements")
    assert pickle.loads(pickle.dumps(match)).getFindings() == findings


def test_a_very_precise_measurement_invents_no_separate_solutions(study):
    findings = CalibrationAnalysis(study, {"sum": 0.8}, 1e-6).getFindings()
    assert says(findings, "leave c free") and not says(findings, "separate")


def test_repeats_that_disagree_are_named_and_widen_the_error(study):
    with pytest.warns(ReliabilityWarning, match="repeats of mass contradict each other"):
        sample = np.array(CalibrationAnalysis(study, {"mass": [3.4, 3.6]}, 0.001).getSample(1000))
    assert sample[:, 2].std() == pytest.approx(0.1, rel=0.15)


def test_each_measurement_informs_its_inputs(study):
    findings = CalibrationAnalysis(study, {"mass": 3.4, "flow": ([0, 5, 10], [0.3, np.nan, 0.9])}, 0.02).getFindings()
    assert says(findings, "c from mass") and says(findings, "a from flow") and says(findings, "pin down")


@pytest.mark.parametrize(
    ("measured", "phrases"),
    [
        ({"sum": 2.5, "mass": 3.5}, ["none reach the measured sum.", "sum lies outside the runs"]),
        ({"sum": 0.5, "twice": 3.0, "mass": 3.5}, ["those of sum and twice contradict each other"]),
        ({"sum": 1.0, "twice": 2.17}, ["those of sum and twice contradict each other"]),
        ({"mass": 3500, "sum": 1.0}, ["none reach the measured mass.", "1,000 times larger"]),
        ({"mass": 276.6}, ["273 above"]),
        ({"flow": ([0, 5, 10], [0.5, 0.9, 0.6])}, ["none reach the measured flow"]),
    ],
)
def test_a_conflict_is_named_and_gives_no_posterior(study, measured, phrases):
    match = CalibrationAnalysis(study, measured, 0.02)
    assert all(says(match.getFindings(), phrase) for phrase in phrases)
    with pytest.warns(ReliabilityWarning, match="No inputs agree"):
        assert match.getPlausibleShare() == 0
    with pytest.raises(ValueError, match="No inputs agree"):
        match.getSample(10)
    assert not says(read_figure(match.draw()), "Predicted")


def test_relative_errors_repeats_and_a_discrepancy_set_the_spread(study):
    def spread(measured, error, **options):
        return np.array(CalibrationAnalysis(study, {"mass": measured}, error, **options).getSample(2000))[:, 2].std()

    assert spread(3.5, "1%") == pytest.approx(0.035, rel=0.08)
    assert spread([3.49, 3.5, 3.5, 3.51], 0.06, discrepancy=0.04) == pytest.approx(0.05, rel=0.08)


def test_many_points_count_only_if_they_scatter_as_stated(study):
    times = np.linspace(0, 10, 1000)
    curve, noise = 0.4 + 0.05 * times, 0.03 * np.random.default_rng(0).normal(size=1000)
    scattered = CalibrationAnalysis(study, {"flow": (times, curve + noise)}, 0.03)
    shifted = CalibrationAnalysis(study, {"flow": (times, curve + 0.03)}, 0.03)
    assert np.array(scattered.getSample(1000))[:, 0].std() == pytest.approx(0.03 * 2 / 1000**0.5, rel=0.15)
    assert np.array(shifted.getSample(1000))[:, 0].std() > 0.02
    assert max(match.computeImplausibility([[0.4, 0.5, 0.5]])[0, 0] for match in (scattered, shifted)) < 3


def test_a_field_is_read_between_its_vertices():
    generator = np.random.default_rng(0)
    x, nodes = generator.random((60, 2)), np.vstack([generator.random((40, 2)), [[0, 0], [0, 1], [1, 0], [1, 1]]])
    study = EnsembleStudy(x, x @ nodes.T, nodes)
    sensors = np.array([[0.9, 0.1], [0.2, 0.8], [0.5, 0.5]])
    match = CalibrationAnalysis(study, {"y": (sensors, sensors @ [0.3, 0.6])}, 0.002)
    np.testing.assert_allclose(match.getSample(500).computeMean(), [0.3, 0.6], atol=0.002)
    assert says(read_figure(match.draw()), "Measured point")


@quiet
def test_twin_experiments_hold_their_rates():
    held, ruled_out, refused = twins.rates(*twins.separate_outputs(), 12)
    assert 0.78 <= held.mean() < 1
    assert ruled_out + refused <= 1


@quiet
def test_waves_reach_the_posterior_of_the_true_model():
    _, measured = epidemic.twin(0)
    curve = {"infected": (epidemic.MEASURED_DAYS, measured)}
    match = CalibrationAnalysis.FromModel(epidemic.model(), epidemic.prior(), curve, epidemic.ERROR, 150)
    assert match.getStudy().getSize() <= 150
    points = np.random.default_rng(0).uniform([0.45, 0.2, 0.125, 2], [0.8, 0.5, 0.155, 7], (100_000, 4))
    gaps = (epidemic.infected(points)[:, epidemic.MEASURED_DAYS.astype(int)] - measured) / epidemic.ERROR
    weights = np.exp(-np.sum(gaps**2, axis=1) / 2)
    spreads, sample = np.sqrt(np.diag(np.cov(points.T, aweights=weights))), np.array(match.getSample(2000))
    assert (np.abs(sample.mean(axis=0) - np.average(points, axis=0, weights=weights)) < 0.2 * spreads).all()
    np.testing.assert_allclose(sample.std(axis=0), spreads, rtol=0.2)


# Measurements as they come

PROBES = np.random.default_rng(3).random((5, 3))
EXPECTED = {"mass": 3.4, "flow": ([1, 5, 9], [0.35, 0.55, 0.75])}, {"mass": 0.1, "flow": 0.02}
TABLES = {
    "columns": "t,flow,flow sd,mass,sd_mass\n1,0.35,0.02,3.4,0.1\n3,,,,\n5,0.55,0.02,,\n9,0.75,0.02,,\n",
    "curves": "quantity,1,5,9,sd\nflow,0.35,0.55,0.75,0.02\nmass,3.4,,,0.1\n",
    "rows": "quantity;time;value;error\nMass (kg);;3,4;0,1\nflow;9;0,75;0,02\nflow;1;0,35;0,02\nflow;5;0,55;0,02\n",
}


@pytest.mark.parametrize("layout", TABLES)
def test_files_and_frames_read_as_the_dict_does(study, layout, tmp_path):
    (path := tmp_path / "test.csv").write_text(TABLES[layout])
    frame = pd.read_csv(path, **{"rows": {"sep": ";", "decimal": ","}, "columns": {"index_col": "t"}}.get(layout, {}))
    expected = CalibrationAnalysis(study, *EXPECTED).computeImplausibility(PROBES)
    for measured in (path, frame):
        np.testing.assert_allclose(CalibrationAnalysis(study, measured, None).computeImplausibility(PROBES), expected)


def test_files_of_one_time_each_are_joined(study, tmp_path):
    for time, value in zip(*EXPECTED[0]["flow"], strict=True):
        (tmp_path / f"shot{time}.csv").write_text(f"flow,mass\n{value},{3.4 if time == 1 else ''}\n")
    found = CalibrationAnalysis(study, sorted(tmp_path.iterdir()), EXPECTED[1]).computeImplausibility(PROBES)
    np.testing.assert_allclose(found, CalibrationAnalysis(study, *EXPECTED).computeImplausibility(PROBES))


def test_what_is_not_matched_is_said(study):
    with pytest.warns(ReliabilityWarning, match="1 measured value of flow cannot be used.*'weight' is not used"):
        CalibrationAnalysis(study, {"weight": 3, "flow": pd.Series({5: 0.5, 12: 0.7})}, 0.1)


@pytest.mark.parametrize(
    ("measured", "error", "message"),
    [
        ({"weight": 3}, 0.1, "called 'weight', and the quantities that are numbers 'sum'"),
        ({"mass": 3}, 0, "must be positive"),
        ({"mass": 3}, None, "no standard deviation"),
        ({"mass": 3}, {"weight": 1}, "names 'weight'"),
        ({"mass": 3}, "much", "such as '5%'"),
        ({"mass": "heavy"}, 0.1, "must hold numbers"),
        ({"mass": ([1, 2], [3, 3])}, 0.1, "takes no times"),
        ({"flow": 3}, 0.1, r"give \(times, values\)"),
        ({"flow": ([1, 2], [3])}, 0.1, "2 times for 1 values"),
        ({"flow": ([60, 120], [1, 1])}, 0.1, "unit of time"),
        (3.2, 0.1, "must be a dict"),
    ],
)
def test_bad_measurements_are_named(study, measured, error, message):
    with pytest.raises((ValueError, TypeError), match=message):
        CalibrationAnalysis(study, measured, error)
