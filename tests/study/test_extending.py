"""Adding runs, taking a part of them, and asking whether they are enough."""

import json

import numpy as np
import openturns as ot
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models import experiments
from models.given_models import CASES
from models.prediction_models import SIMULATORS, TIMES
from rendering import read_figure, says
from SALib.sample import morris

import otvisens
from otvisens import EnsembleStudy, ReliabilityWarning
from otvisens.study.questions.convergence import convergence_of
from otvisens.support.public_object import analysis_of

pytestmark = pytest.mark.filterwarnings("ignore::otvisens.ReliabilityWarning")


def alloys(size=80):
    generator = np.random.default_rng(0)
    inputs = pd.DataFrame({"gap": generator.random(size), "load": generator.random(size)})
    inputs["alloy"] = generator.choice(["steel", "tin"], size)
    inputs.loc[size - 10 :, "alloy"] = "brass"
    return inputs, pd.DataFrame({"mass": inputs.gap * (1 + (inputs.alloy == "tin")) + inputs.load, "cost": inputs.load})


@settings(max_examples=4)
@given(st.integers(20, 79), st.permutations(["gap", "load", "alloy"]))
def test_a_study_that_grew_is_the_study_of_all_the_runs(first, order):
    inputs, outputs = alloys()
    study, whole = EnsembleStudy(inputs[:first], outputs[:first]), EnsembleStudy(inputs, outputs)
    study.run()
    study.addRuns(inputs[first:][order], outputs[first:][["cost", "mass"]])
    assert study.getInputSample() == whole.getInputSample() and study.getMemberLabels() == whole.getMemberLabels()
    assert study.getFindings() == whole.getFindings()


def test_curves_are_added_by_their_times_and_the_boxplot_keeps_its_settings():
    x, curves = SIMULATORS["Oscillating curves"].runs(60, 0)
    study = EnsembleStudy(x[:40], curves[:40], TIMES)
    study.getBoxplot().setLevels([0.4, 0.8])
    explorer = study.getFocalPointExplorer()
    study.addRuns(x[40:50], pd.DataFrame(curves[40:50, ::-1], columns=TIMES[::-1]))
    study.addRuns(x[50:59], curves[50:59])
    study.addRuns(x[59], curves[59])
    np.testing.assert_array_equal(study.getOutputSample(), curves)
    assert list(study.getBoxplot().getLevels()) == [0.4, 0.8] and study.getBoxplot().getSize() == 60
    assert explorer.getSize() == 40 and study.getFocalPointExplorer().getSize() == 60
    for outputs, words in (
        (curves[:5, 1:], "39 times"),
        (pd.DataFrame(curves[:5], columns=2 * TIMES), "times of outputs"),
    ):
        with pytest.raises(ValueError, match=words):
            study.addRuns(x[:5], outputs)
    assert study.getSize() == 60


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x, y: (x.rename(columns={"gap": "span"}), y), "lacks 'gap' and has 'span'"),
        (lambda x, y: (x, y[["mass"]]), "outputs lacks 'cost'"),
        (lambda x, y: (x, y[:3]), "5 rows but outputs has 3"),
        (lambda x, y: (np.ones((5, 2)), y), "2 columns, but the study has 3"),
        (lambda x, y: (x.assign(alloy=0.5), y), "must hold categories"),
        (lambda x, y: (x.assign(gap="wide"), y), "holds text"),
        (lambda x, y: (None, y), "the study has inputs"),
    ],
)
def test_runs_that_do_not_match_are_refused_and_change_nothing(change, words):
    inputs, outputs = alloys(30)
    study = EnsembleStudy(inputs, outputs)
    runs = analysis_of(study).runs
    with pytest.raises(ValueError, match=words):
        study.addRuns(*change(inputs[:5], outputs[:5]))
    assert analysis_of(study).runs is runs and study.getSize() == 30


def test_runs_added_twice_are_noticed_and_weights_are_asked_for():
    inputs, outputs = alloys(30)
    study = EnsembleStudy(inputs, outputs, weights=np.ones(30))
    with pytest.raises(ValueError, match="weights for all the 35 runs"):
        study.addRuns(inputs[:5], outputs[:5])
    with pytest.warns(ReliabilityWarning, match="5 of the 5 new runs repeat"):
        study.addRuns(inputs[:5], outputs[:5], weights=np.ones(35))


@pytest.mark.parametrize("is_stated", [False, True])
def test_a_part_of_the_space_has_the_indices_of_its_own_law(is_stated):
    generator = np.random.default_rng(0)
    inputs = pd.DataFrame({"pressure": 10 * generator.random(1500), "gap": generator.random(1500)})
    inputs["solver"] = generator.choice(["direct", "iterative"], 1500)
    laws = {"pressure": ot.Uniform(0, 10), "gap": ot.Uniform(0, 1)} if is_stated else None
    study = EnsembleStudy(
        inputs, inputs.pressure + inputs.gap * np.where(inputs.solver == "direct", 1, 30), distribution=laws
    )
    part = study.condition({"pressure": (2, 4), "solver": "direct"})
    np.testing.assert_allclose(part.getFirstOrderIndices(), [0.8, 0.2, 0], atol=0.002 if is_stated else 0.02)
    inside = inputs.index[inputs.pressure.between(2, 4) & (inputs.solver == "direct")]
    assert list(part.getMemberLabels()) == list(map(str, inside)) and study.getSize() == 1500
    for wrong, words in (
        ({"solver": "exact"}, "'direct', 'iterative'"),
        ({"gap": (2, 3)}, "only 0 of"),
        ({"mass": 1}, "unknown"),
    ):
        with pytest.raises(ValueError, match=words):
            study.condition(wrong)


def test_convergence_ends_at_the_studys_indices_and_its_intervals_hold_the_truth():
    study = EnsembleStudy(*CASES["Ishigami"].runs(400))
    texts, found = read_figure(study.drawConvergence()), convergence_of(analysis_of(study), 0)
    truth, values = CASES["Ishigami"].truth()[1], found.values
    assert says(texts, "Are the runs enough") and says(texts, "400") and (np.diff(found.sizes) > 0).all()
    assert list(values.value[-1]) == list(study.getTotalOrderIndices())
    assert np.mean((values.lower <= truth) & (truth <= values.upper)) > 0.85
    assert (values.upper - values.lower)[0].mean() > 3 * (values.upper - values.lower)[-1].mean()


def test_convergence_of_other_designs():
    steps = morris.sample({"num_vars": 3, "names": [*"abc"], "bounds": [[0, 1]] * 3}, 30, seed=0)
    assert says(read_figure(EnsembleStudy(steps, steps[:, 0] * steps[:, 1]).drawConvergence()), "mu*")
    grid = np.array(ot.Box([3, 3, 2]).generate())
    assert says(read_figure(EnsembleStudy(grid, grid[:, 0] * grid[:, 1]).drawConvergence()), "100")
    star = np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    with pytest.raises(ValueError, match="only all together"):
        EnsembleStudy(star, star.sum(axis=1)).drawConvergence()


def test_runs_are_called_enough_only_when_the_indices_are_that_close_and_the_advice_gets_there():
    # benchmarks/accuracy/claims.py repeats this many more times.
    errors = np.array([experiments.errors_over_stated_reach(seed) for seed in range(8)])
    enough = errors[np.isfinite(errors).all(axis=1)]
    # The advice rests on the width of an interval from 200 runs, which is itself known only roughly.
    assert len(enough) >= 7 and np.mean(enough <= 1) >= 0.9


def test_a_seed_repeats_results_and_a_stop_keeps_what_was_done():
    x, y = CASES["Ishigami, 40 % noise"].runs(100)
    studies = [EnsembleStudy(x, np.column_stack([y, x[:, 0]])) for _ in range(3)]
    studies[0].run()
    for study in studies[:2]:
        study.setSeed(5)
    first, same, other = (list(study.getTotalOrderIndices()) for study in studies)
    assert first == same != other
    study = EnsembleStudy(x, np.column_stack([y, x[:, 0]]))
    study.getTotalOrderIndices(0)
    study.setStopCallback(lambda: True)
    with pytest.warns(ReliabilityWarning, match="stopped"):
        study.run()
    for ask in (study.getFindings, study.getMetaModel):
        with pytest.raises(RuntimeError, match="stopped"):
            ask()
    assert list(study.getTotalOrderIndices(0)) == other
    study.setStopCallback(None)
    assert study.getFindings() == studies[2].getFindings()


def test_a_script_does_what_the_command_line_does(tmp_path):
    study = EnsembleStudy(*SIMULATORS["Oscillating curves"].runs(60, 0), TIMES)
    study.setGroups({"damping": ["X1", "X2"]})
    study.exportJSON(tmp_path / "report.json", "Springs", answers=study.summarizeCurves(peak=True))
    content = json.loads((tmp_path / "report.json").read_text())
    assert content["title"] == "Springs" and "peak of y" in content["findings"][0]
    assert {row[1] for row in content["tables"]["group_indices"]["rows"]} == {"damping"}
    assert isinstance(study.explore(show=False), otvisens.BoxplotWindow)
    assert isinstance(study.explore("Focal", show=False), otvisens.FocalPointWindow)
    with pytest.raises(ValueError, match="summarizeCurves"):
        study.exportTables(tmp_path, answers=study)
