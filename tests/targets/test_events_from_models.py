"""Events that call their model. benchmarks/accuracy/events.py repeats the standard problems over many seeds."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openturns as ot
import pytest
from models import reliability

from otvisens import EnsembleStudy, EventAnalysis

pytestmark = pytest.mark.filterwarnings("ignore::otvisens.ReliabilityWarning")


def test_every_branch_is_found_within_the_budget():
    problem = reliability.four_branches()
    event = EventAnalysis.FromEvent(problem.event(), 80)
    assert problem.calls == event.getStudy().getSize() <= 80
    assert event.getProbability() == pytest.approx(problem.probability, rel=0.1)
    assert event.getProbabilityInterval().contains([problem.probability])
    quadrants = {
        tuple(np.sign(np.mean(event.getStudy().getInputSample().select(rule.getIndices()), axis=0)))
        for rule in event.computeRules()
    }
    assert len(quadrants) == len(event.computeRules()) == 4


def test_it_stops_early_and_a_store_spares_every_call(tmp_path):
    problem = reliability.plane()
    options = {"store": tmp_path / "calls.db", "tag": "1"}
    with ThreadPoolExecutor(2) as executor:
        event = EventAnalysis.FromEvent(problem.event(), 200, executor=executor, **options)
    made = problem.calls
    assert made < 130
    assert event.getProbability() == pytest.approx(problem.probability, rel=0.03)
    assert EventAnalysis.FromEvent(problem.event(), 200, **options).getProbability() == event.getProbability()
    assert problem.calls == made
    # Most runs lie along the border, and the study's indices are still those of the law.
    np.testing.assert_allclose(event.getStudy().getTotalOrderIndices(), [0.8, 0.2, 0], atol=0.01)


def test_the_rare_value_of_a_discrete_input_is_not_missed():
    law = reliability.joint(a=ot.Normal(), b=ot.Normal(), c=ot.Bernoulli(0.03))
    event = EventAnalysis.FromEvent(reliability.Problem(lambda a, b, c: 4.5 - a - b - 4 * c, law, 0.01156).event(), 40)
    assert event.getProbability() == pytest.approx(0.01156, rel=0.05)


def test_calls_that_raise_count_against_the_budget():
    def model(a, b, c):
        if (c > 1.5).any():
            raise ArithmeticError("no convergence")
        return 2 * 5**0.5 - 2 * a - b

    problem = reliability.Problem(model, reliability.normals("abc"), 0.02275)
    event = EventAnalysis.FromEvent(problem.event(), 70)
    assert problem.calls <= 70
    assert event.getProbability() == pytest.approx(problem.probability, rel=0.05)


def test_steps_made_elsewhere_narrow_the_interval_and_leave_the_law_alone(tmp_path):
    problem = reliability.Problem(lambda a, b: 3 - a - 0.5 * np.sin(2 * b), reliability.normals("ab"), 0.0)
    truth = np.mean(problem.runs(10**6, 1)[1] < 0)
    study = EnsembleStudy(*problem.runs(30, 0), distribution=problem.law)
    event = EventAnalysis(study, {0: (None, 0)})
    before = event.getProbabilityInterval().getVolume()
    design = np.round(event.computeNewDesign(25), 3)
    study.save(tmp_path / "study.otv")
    reopened = EnsembleStudy.Load(tmp_path / "study.otv")
    for grown in (study, reopened):
        grown.addRuns(design, problem.values(design))
        assert any("25 runs were placed on purpose" in finding for finding in grown.getFindings())
    assert event.getProbabilityInterval().getVolume() < before / 3
    assert event.getProbability() == pytest.approx(truth, rel=0.1)
    assert study.getTotalOrderIndices()[0] == pytest.approx(0.889, abs=0.02)
    assert len(study.computeRules(event.getSelection())) <= 4


def test_other_events_are_refused_before_any_call():
    problem = reliability.plane()
    event = problem.event()
    exact = ot.ThresholdEvent(ot.CompositeRandomVector(event.getFunction(), event.getAntecedent()), ot.Equal(), 0.0)
    for given, size, message in (
        (exact, 50, "Greater or Less"),
        (ot.UnionEvent([event, event]), 50, "one threshold"),
        ("g < 0", 50, "ThresholdEvent"),
        (event, 3, "size"),
    ):
        with pytest.raises((ValueError, TypeError), match=message):
            EventAnalysis.FromEvent(given, size)
    assert problem.calls == 0
