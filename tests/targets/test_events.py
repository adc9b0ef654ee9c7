"""Events of given runs, against closed forms and Monte Carlo on the true model."""

import pickle

import numpy as np
import openturns as ot
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import reliability
from rendering import read_figure, says
from scipy import stats

import otvisens
from otvisens import EnsembleStudy, EventAnalysis, ReliabilityWarning
from otvisens.targets.events.limits import parse_limits

LIMIT = 2 * 5**0.5
quiet = pytest.mark.filterwarnings("ignore::otvisens.ReliabilityWarning")


def normal_runs(size=300, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).normal(size=(size, 3)), columns=list("abc"))


def uniform_runs(size=200, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).random((size, 3)), columns=list("abc"))


UNIFORM = dict.fromkeys("abc", ot.Uniform(0, 1))


def ends(event):
    interval = event.getProbabilityInterval()
    return interval.getLowerBound()[0], interval.getUpperBound()[0]


def holds(event, truth):
    lower, upper = ends(event)
    return lower <= truth <= upper


@pytest.fixture(scope="module")
def study():
    x = normal_runs()
    return EnsembleStudy(x, pd.DataFrame({"y": 2 * x.a + x.b, "z": x.c}), distribution=ot.Normal(3))


@pytest.fixture(scope="module")
def plane(study):
    return EventAnalysis(study, {"y": (LIMIT, None)})


def test_a_plane_has_its_probability_and_its_indices(plane):
    assert plane.getProbability() == pytest.approx(0.02275, rel=0.03)
    assert holds(plane, 0.02275)
    for kind, truth in (
        ("FirstOrderIndices", [0.419, 0.038, 0]),
        ("TotalOrderIndices", [0.962, 0.581, 0]),
        ("ShapleyEffects", [0.690, 0.310, 0]),
    ):
        np.testing.assert_allclose(getattr(plane, f"get{kind}")(), truth, atol=0.02)
        interval = getattr(plane, f"get{kind}Interval")()
        assert (np.array(interval.getLowerBound()) - 0.002 <= truth).all()
        assert (np.array(interval.getUpperBound()) + 0.002 >= truth).all()
    assert says(plane.getFindings(), "c has next to no part")


def test_the_sample_has_the_law_given_the_event(plane):
    sample = np.array(plane.getSample(4000))
    along = sample @ [2, 1, 0] / 5**0.5
    assert along.min() >= 2 - 1e-6
    assert along.mean() == pytest.approx(stats.truncnorm.mean(2, np.inf), abs=0.03)
    assert sample[:, 2].std() == pytest.approx(1, abs=0.06)


def test_the_selection_and_the_rule_are_true_of_the_model(plane):
    x = normal_runs()
    assert list(plane.getSelection().getIndices()) == np.flatnonzero(2 * x.a + x.b >= LIMIT).tolist()
    (rule,) = plane.computeRules()
    many = normal_runs(400_000, 1)
    in_rule = many.eval(str(rule).replace("above", ">"))
    in_event = 2 * many.a + many.b >= LIMIT
    assert rule.getCoverage() == pytest.approx(in_rule[in_event].mean(), abs=0.03)
    assert rule.getDensity() == pytest.approx(in_event[in_rule].mean(), abs=0.05)


@quiet
@pytest.mark.parametrize(
    ("limits", "truth"),
    [
        ({"y": (LIMIT, None), "z": (None, -1)}, 0.02275 * 0.15866),
        ([{"y": (LIMIT, None)}, {"z": (None, -2)}], 1 - (1 - 0.02275) ** 2),
        ({"z": (1, 2)}, 0.13591),
        ({"z": (1, 1.0001)}, 2.4196e-5),
        ({"z": (-2, None)}, 0.97725),
        ({"z": (6, None)}, 9.866e-10),
    ],
)
def test_limits_combine_and_may_be_narrow_common_or_rare(study, limits, truth):
    event = EventAnalysis(study, limits)
    assert event.getProbability() == pytest.approx(truth, rel=0.2 if truth < 1e-4 else 0.05)
    assert holds(event, truth)


def test_a_limit_that_no_run_passes_is_an_extrapolation_with_a_wider_interval(study, plane):
    event = EventAnalysis(study, {"y": (5 * 5**0.5, None)})
    with pytest.warns(ReliabilityWarning, match="extrapolation"):
        lower, upper = ends(event)
    assert lower < stats.norm.sf(5) < upper
    assert upper / lower > 1.5 * ends(plane)[1] / ends(plane)[0]


def test_an_event_that_is_not_found_gets_a_bound():
    x = uniform_runs()
    event = EventAnalysis(EnsembleStudy(x, x.a + x.b, distribution=UNIFORM), {0: (3, None)})
    with pytest.warns(ReliabilityWarning, match="does not prove it impossible"):
        assert ends(event) == (0, pytest.approx(3 / 200, rel=0.02))
        assert event.getProbability() == ends(event)[1]
        assert np.isnan(event.getShapleyEffects()).all()
    with pytest.raises(ValueError, match="finds no inputs"):
        event.getSample(5)
    assert says(read_figure(event.draw()), "under 0.015")
    assert event.computeNewDesign(5).getSize() == 5


@quiet
@pytest.mark.parametrize("copula", [ot.NormalCopula(ot.CorrelationMatrix([[1, 0.7], [0.7, 1]])), ot.ClaytonCopula(2.0)])
@pytest.mark.parametrize("is_stated", [True, False])
def test_dependent_inputs_keep_their_law_and_share_the_event(copula, is_stated):
    law = reliability.joint(copula, a=ot.Normal(), b=ot.Normal())
    problem = reliability.Problem(lambda a, b: 3.5 + a + b, law, 0.0)
    truth = np.mean(problem.runs(200_000, 1)[1] < 0)
    event = EventAnalysis(EnsembleStudy(*problem.runs(500, 0), distribution=law if is_stated else None), {0: (None, 0)})
    assert event.getProbability() == pytest.approx(truth, rel=0.05 if is_stated else 0.35)
    np.testing.assert_allclose(event.getShapleyEffects(), [0.5, 0.5], atol=0.05)
    assert event.getFirstOrderIndices()[0] > 0.4


@quiet
def test_intervals_hold_when_the_law_is_read_from_the_runs():
    problem = reliability.plane()
    events = [EventAnalysis(EnsembleStudy(*problem.runs(60, seed)), {0: (None, 0)}) for seed in range(10)]
    assert sum(holds(event, problem.probability) for event in events) >= 9
    assert np.median([upper / lower for lower, upper in map(ends, events)]) < 12


@quiet
def test_the_flood_from_given_runs():
    problem = reliability.flood()
    event = EventAnalysis(EnsembleStudy(*problem.runs(200, 0), distribution=problem.law), {0: (None, 0)})
    assert holds(event, problem.probability)
    assert ends(event)[1] < 10 * problem.probability


def test_noise_adds_to_the_probability():
    x = normal_runs(600)
    y = x.a + np.random.default_rng(5).normal(size=600)
    with pytest.warns(ReliabilityWarning, match="rough"):
        event = EventAnalysis(EnsembleStudy(x, y, distribution=ot.Normal(3)), {0: (2.5, None)})
        assert event.getProbability() == pytest.approx(stats.norm.sf(2.5 / 2**0.5), rel=0.3)
    assert says(event.getFindings(), "normal noise")


@quiet
def test_a_curve_passes_its_limit_at_any_time():
    x, times = uniform_runs(), np.linspace(0, 1, 41)
    curves = np.outer(x.a, np.sin(np.pi * times)) + x[["b"]].to_numpy()
    study = EnsembleStudy(x, curves, times, distribution=UNIFORM)
    above, below = EventAnalysis(study, {"y": (1.7, None)}), EventAnalysis(study, {"y": (None, 0.1)})
    assert above.getProbability() == pytest.approx(0.045, rel=0.05)
    assert below.getProbability() == pytest.approx(0.1, rel=0.05)
    assert "at any time" in above.getFindings()[0]
    assert read_figure(study.getBoxplot().draw(above.getSelection()))


@quiet
def test_categories_and_classes():
    x = uniform_runs(400).assign(solver=np.random.default_rng(1).choice(["direct", "iterative"], 400))
    y = x.a + (x.solver == "direct")
    study = EnsembleStudy(x, pd.DataFrame({"y": y, "mode": np.where(x.b > 0.8, "buckled", "sound")}))
    event = EventAnalysis(study, {"y": (1.8, None)})
    assert holds(event, 0.1)
    assert "solver is direct" in str(event.computeRules()[0])
    assert says(read_figure(event.drawInputs()), "iterative")
    assert read_figure(event.draw())
    assert holds(EventAnalysis(study, {"mode": "buckled"}), 0.2)


@quiet
@pytest.mark.parametrize(
    ("model", "text", "truth"),
    [
        (lambda x: np.maximum(x.a + x.b - 0.7, 0), "y <= 0", 0.245),
        (lambda x: np.maximum(x.a + x.b - 1.5, 0), "y > 0", 0.125),
        (lambda x: np.floor(4 * x.a + 2 * x.b), "y >= 5", 0.0625),
        (lambda x: np.floor(4 * x.a + 2 * x.b), "Y = 3", 0.25),
    ],
)
def test_a_limit_may_lie_on_a_value_that_many_runs_share(model, text, truth):
    x = uniform_runs()
    event = EventAnalysis(EnsembleStudy(x, model(x).to_frame("y"), distribution=UNIFORM), parse_limits(text))
    assert event.getProbability() == pytest.approx(truth, rel=0.2)
    assert holds(event, truth)


def test_a_whole_grid_gives_its_own_share():
    x = np.array(list(np.ndindex(5, 5, 5)), dtype=float)
    event = EventAnalysis(EnsembleStudy(x, x.sum(axis=1)), {0: (9, None)})
    assert event.getProbability() == pytest.approx(np.mean(x.sum(axis=1) >= 9), rel=0.03)


def test_many_inputs_all_get_their_shares():
    x = np.random.default_rng(0).normal(size=(200, 30))
    event = EventAnalysis(EnsembleStudy(x, x.sum(axis=1), distribution=ot.Normal(30)), {0: (11, None)})
    np.testing.assert_allclose(event.getShapleyEffects(), 1 / 30, atol=0.02)


def test_an_input_that_only_the_law_varies_is_named():
    x = normal_runs().assign(c=0.0)
    study = EnsembleStudy(x, x.a + x.b, distribution={"a": ot.Normal(), "b": ot.Normal(), "c": ot.Bernoulli(0.01)})
    with pytest.warns(ReliabilityWarning, match="The stated law varies c, but no run does"):
        EventAnalysis(study, {0: (2, None)}).getProbability()


def test_what_is_assumed_of_failed_runs_is_said_and_proposals_avoid_them():
    x = uniform_runs(300)
    with pytest.warns(ReliabilityWarning, match="failed"):
        study = EnsembleStudy(x, np.where(x.c > 0.7, np.nan, x.a + x.b), distribution=UNIFORM)
    event = EventAnalysis(study, {0: (1.7, None)})
    assert says(event.getFindings(), "If a failed run means that the event has happened")
    assert says(event.getFindings(), "partly where runs fail")
    assert np.array(event.computeNewDesign(20))[:, 2].max() < 0.73


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"stress": (1, None)}, "unknown output 'stress'.*'y', 'z'"),
        ({"a": (1, None)}, "'a' is an input"),
        ({"y": (2, 1)}, "lower end first"),
        ({"y": (2, 2)}, "is empty"),
        ({"y": (None, None)}, "has no end"),
        ({"y": 3}, r"\(3, None\)"),
        ({"y": (-100, None)}, "in every one of the 300 runs"),
        ({}, "is empty"),
        ("y > 3", "must be a dict"),
    ],
)
def test_bad_limits_are_named(study, limits, message):
    with pytest.raises((ValueError, TypeError), match=message):
        EventAnalysis(study, limits)


@given(st.sampled_from(["stress", "wear and tear", "flow (m3/s)", "or else"]), st.floats(-1e30, 1e30), st.booleans())
def test_a_limit_reads_the_same_from_either_side(name, bound, is_above):
    signs = "><" if is_above else "<>"
    expected = [{name: (bound, np.inf) if is_above else (-np.inf, bound)}]
    assert parse_limits(f"{name} {signs[0]} {bound!r}") == parse_limits(f"{bound!r}{signs[1]}={name}") == expected


def test_texts_join_limits():
    assert parse_limits("1 < y < 2 and z > 0 or mode = buckled") == [
        {"y": (1, 2), "z": (0, np.inf)},
        {"mode": "buckled"},
    ]
    for text in ("y", "y > z", "y > 1 and", ""):
        with pytest.raises(ValueError, match="cannot read the limit"):
            parse_limits(text)


def test_figures_are_legible_and_a_pickle_gives_the_same(plane):
    texts = read_figure(plane.draw())
    assert says(texts, "Variance of y") and says(texts, "Either side") and says(texts, "Runs in the event")
    assert says(read_figure(plane.drawInputs()), "In the event")
    assert pickle.loads(pickle.dumps(plane)).getProbability() == plane.getProbability()
    assert "y is at least 4.47" in str(plane)


def test_the_focal_point_keeps_absolute_limits():
    x = uniform_runs()
    explorer = otvisens.FocalPointExplorer(x, pd.DataFrame({"gain": x.a + x.b, "stress": 100 + 50 * x.a}))
    explorer.setFocalPoint([0.5, 0.5, 0.5])
    explorer.moveTowards({"gain": np.inf}, radius=0.3, limits={"stress": (None, 120)})
    a, b, _ = explorer.getFocalPoint()
    assert 100 + 50 * a == pytest.approx(120, abs=0.1)
    assert b > 0.7
