"""The self-organizing map, and the features that it sorts."""

import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import trapezoid
from scipy.spatial.distance import cdist

from otvisens import RegionTransitionAnalysis, ReliabilityWarning, _core
from otvisens.support.arrays import grid_points
from otvisens.support.public_object import analysis_of
from otvisens.usecases import Brusselator, VoronoiImage


def on_a_line(outputs, unitNumber=6, seed=0, mesh=None):
    analysis = RegionTransitionAnalysis(np.arange(len(outputs)), outputs, mesh)
    analysis.setUnitNumber(unitNumber)
    analysis.setSeed(seed)
    return analysis


def labels_of(*arguments, **options):
    return np.array(on_a_line(*arguments, **options).getUnitLabels())


@given(st.integers(1, 20), st.integers(0, 999))
def test_kernels_match_numpy(size, seed):
    features, units = np.split(np.random.default_rng(seed).normal(size=(204, size)), [200])
    labels, squares = _core.nearest_units(features, units)
    assert (labels == cdist(features, units).argmin(axis=1)).all()
    np.testing.assert_allclose(squares, cdist(features, units).min(axis=1) ** 2)
    settled = _core.settle_units(features, features[:4], 500)
    labels = cdist(features, settled).argmin(axis=1)
    np.testing.assert_allclose(settled, [features[labels == unit].mean(axis=0) for unit in range(4)], atol=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_online_training_alone_unfolds_the_chain_along_an_arc(seed):
    angles = np.random.default_rng(seed).uniform(0, 3, 2000)
    arc = np.column_stack([np.cos(angles), np.sin(angles)])
    chain = _core.train_chain(arc, arc[:8], 1024, seed)
    steps = np.diff(np.arctan2(chain[:, 1], chain[:, 0]))
    assert (np.abs(steps) > 0.2).all() and len(set(np.sign(steps))) == 1


def test_three_grey_levels_give_three_ordered_units_for_every_seed():
    image = VoronoiImage()
    analysis = RegionTransitionAnalysis(image.inputSample, image.outputSample)
    for seed in range(25):
        analysis.setSeed(seed)
        assert (np.array(analysis.getUnitLabels()) == 2 * np.ravel(image.outputSample)).all()
        assert analysis.getRegionNumber() == 7


@pytest.mark.parametrize(("groups", "unitNumber"), [(2, 2), (5, 5), (4, 9), (10, 10)])
def test_separated_groups_of_any_size_are_found_whatever_the_seed(groups, unitNumber):
    generator = np.random.default_rng(1)
    truth = np.r_[np.arange(groups), generator.choice(groups, 600, p=np.arange(groups) / np.arange(groups).sum())]
    truth[groups : groups + 60] = np.arange(60) % groups if groups == 2 else truth[groups : groups + 60]
    outputs = np.column_stack([truth, (truth - 1.0) ** 2 / 9]) + 0.002 * generator.normal(size=(len(truth), 2))
    for seed in range(10):
        assert (labels_of(outputs, unitNumber, seed) == truth).all()


def test_a_rare_behaviour_is_found_in_a_large_grid():
    values = np.arange(200_000) % 2.0
    values[77] = 0.5
    assert (labels_of(values) == 2 * values).all()


@pytest.mark.parametrize("outlier", [1e6, 1e300, -1e15])
def test_a_huge_outlier_takes_one_unit_and_leaves_the_others_their_share(outlier):
    values = np.linspace(0, 1, 300)
    values[100] = outlier
    for outputs in (values, np.column_stack([values, np.linspace(0, 1, 300)])):
        sizes = np.sort(np.bincount(labels_of(outputs)))
        assert sizes[0] == 1 and len(sizes) == 6 and sizes[1] > 40


def test_units_tell_their_range_representative_and_error():
    values = np.random.default_rng(0).lognormal(size=500)
    analysis = on_a_line(values)
    labels = np.array(analysis.getUnitLabels())
    assert (np.diff(labels[np.argsort(values)]) >= 0).all()
    for unit, (size, member, error) in enumerate(np.array(analysis.getUnits())):
        own, extent = values[labels == unit], analysis.getUnitRange(unit)
        assert (extent.getLowerBound()[0], extent.getUpperBound()[0], size) == (own.min(), own.max(), len(own))
        assert error == pytest.approx(own.std())
        assert abs(values[int(member)] - own.mean()) == pytest.approx(np.abs(own - own.mean()).min())


def test_outputs_are_scaled_unless_told_otherwise():
    points = grid_points([np.arange(10.0)] * 2)
    analysis = RegionTransitionAnalysis(points, points * [1e9, 1e-9] + [0, 1e-4])
    assert min(analysis.getInputShares()) > 0.25
    analysis.setOutputScaling(False)
    assert list(analysis.getInputShares()) == [1, 0]


@pytest.mark.parametrize("size", [30, 1500])
def test_curves_are_compared_by_their_weighted_root_mean_square(size):
    times, heights = np.linspace(0, 1, size) ** 2, np.repeat([0.0, 0.02, 1.0, 1.02], 3)
    analysis = on_a_line(heights[:, None] * times, 2, mesh=times)
    assert list(analysis.getUnitLabels()) == [0] * 6 + [1] * 6
    assert np.array(analysis.getUnits())[:, 2] == pytest.approx([0.01 / np.sqrt(3)] * 2, rel=0.01)


@pytest.mark.parametrize("values", [np.zeros(9), 0.3 + 1e-16 * (np.arange(9) % 3), np.full((9, 2), 7.0)])
def test_a_constant_output_says_so(values):
    analysis = on_a_line(values)
    with pytest.warns(ReliabilityWarning, match="all runs behave alike"):
        assert analysis.getRegionNumber() == 1
    assert analysis.getInterfaces().getSize() == analysis.getTransitions().getSize() == 0
    with pytest.raises(ValueError, match="all runs are in one unit"):
        analysis.draw()


def test_more_units_than_members_and_a_constant_input():
    analysis = RegionTransitionAnalysis([[0, 5], [1, 5], [2, 5]], [3, 1, 2])
    assert list(analysis.getUnitLabels()) == [2, 0, 1] and list(analysis.getInputShares()) == [1, 0]


class Recorder:
    def __init__(self, values, fail_after=None):
        self.values, self.pairs, self.fail_after = values, [], fail_after

    def __call__(self, i, j):
        if len(self.pairs) == self.fail_after:
            self.fail_after = None
            raise OSError("disk")
        self.pairs.append(frozenset((i, j)))
        return np.linalg.norm(self.values[i] - self.values[j])


def test_references_are_the_farthest_points_and_no_pair_is_computed_twice():
    points, values = grid_points([np.arange(6.0)] * 2), np.random.default_rng(0).normal(size=(36, 3))
    distance, gaps, expected = Recorder(values, fail_after=100), cdist(values, values), [0, 5, 30, 35]
    analysis = RegionTransitionAnalysis.FromDistance(points, distance)
    analysis.setReferenceNumber(6)
    analysis.setBatchSize(1)
    with pytest.raises(OSError, match="between runs"):
        analysis.run()
    for number in (6, 11):
        while len(expected) < number:
            expected.append(int(gaps[expected].min(axis=0).argmax()))
        analysis.setReferenceNumber(number)
        assert list(analysis.getReferenceIndices()) == expected
    assert len(distance.pairs) == len(set(distance.pairs)) == analysis.getDistanceCallsNumber() == 11 * 35 - 55

    analysis.setInitialReferences([7])
    analysis.setReferenceNumber(36)
    analysis.setReferenceThreshold(1.5)
    found = list(analysis.getReferenceIndices())
    assert found[0] == 7 and gaps[found].min(axis=0).max() <= 1.5 < gaps[found[:-1]].min(axis=0).max()


def test_a_stop_keeps_the_references_so_far_and_run_goes_on():
    distance = Recorder(np.arange(30.0))
    analysis = RegionTransitionAnalysis.FromDistance(np.arange(30), distance)
    analysis.setBatchSize(1)
    analysis.setStopCallback(lambda: len(distance.pairs) > 70)
    with pytest.warns(ReliabilityWarning, match="stopped with 2 references"):
        analysis.run()
    analysis.setStopCallback(None)
    analysis.run()
    assert len(analysis.getReferenceIndices()) == 20 and len(distance.pairs) == len(set(distance.pairs))


@pytest.mark.parametrize("value", [np.nan, -1.0, None, np.inf, "far"])
def test_a_bad_distance_names_its_pair(value):
    with pytest.raises(ValueError, match="between runs 0 and 1 is"):
        RegionTransitionAnalysis.FromDistance(np.arange(5), lambda i, j: value).run()


@pytest.mark.parametrize(("window", "length"), [(4, 1), (3, 5)])
def test_shipped_distances_equal_their_definitions(window, length):
    curves = np.random.default_rng(0).normal(size=(12, 9, 3))

    def closest_match(a, b):
        ends = range(10 - window, 10)
        return min(np.sqrt(np.mean((a[s - length : s] - b[t - length : t]) ** 2)) for s in ends for t in ends)

    def rms(a, b):
        return np.sqrt(trapezoid(np.mean((a - b) ** 2, axis=1)) / 8)

    ours, plain = on_a_line(curves), on_a_line(curves)
    ours.setOutputScaling(False)
    for choose, definition in (
        (lambda: ours.setShiftTolerantDistance(window, length), closest_match),
        (lambda: ours.setDistance("RMS"), rms),
    ):
        choose()
        plain.setDistance(definition)
        assert ours.getReferenceIndices() == plain.getReferenceIndices()
        np.testing.assert_allclose(analysis_of(ours).references().features, analysis_of(plain).references().features)


def test_the_shift_tolerant_distance_ignores_phase_and_finds_the_hopf_bifurcation():
    reaction = Brusselator()
    analysis = RegionTransitionAnalysis(reaction.model, reaction.distribution)
    analysis.setGridSize([4, 9, 3])
    assert analysis.getInputShares()[2] > 0
    analysis.setShiftTolerantDistance(80)
    assert analysis.getInputShares()[2] == 0
    a, b, _ = np.array(analysis.getInputSample()).T
    labels = np.array(analysis.getUnitLabels())
    at_rest = labels == labels[np.argmin(b - a**2)]
    assert at_rest[b < 1 + a**2].all() and not at_rest[b > 1.15 + a**2].any()


def test_it_pickles_and_leaves_global_generators_alone():
    before = ot.RandomGenerator.GetState().getIndex(), np.random.get_state()[1].tolist()
    analysis = on_a_line(np.sin(np.arange(50.0)))
    analysis.setProgressCallback(lambda percent: None)
    labels = analysis.getRegionLabels()
    assert pickle.loads(pickle.dumps(analysis)).getRegionLabels() == labels and "regions:" in str(analysis)
    assert before == (ot.RandomGenerator.GetState().getIndex(), np.random.get_state()[1].tolist())


def test_close_plateaus_stay_apart():
    assert (labels_of(np.repeat([0.0, 1.0, 100.0], 30)) == np.repeat([0, 1, 2], 30)).all()
