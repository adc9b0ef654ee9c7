"""The runs that a study proposes, and what they do to it when they come back."""

import numpy as np
import openturns as ot
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from otvisens import CalibrationAnalysis, EnsembleStudy, EventAnalysis
from otvisens.cli.command_line import main

pytestmark = pytest.mark.filterwarnings("ignore::otvisens.ReliabilityWarning")


def proposed(study, size):
    design = study.computeNewDesign(size)
    return pd.DataFrame(np.array(design), columns=list(design.getDescription()))


def test_proposals_keep_what_all_the_runs_obey():
    generator = np.random.default_rng(0)
    x = pd.DataFrame(generator.random((400, 3)), columns=list("abc")).query("a + b < 1").reset_index(drop=True)
    size = len(x)
    x[["p", "q", "r"]] = generator.dirichlet([2, 2, 2], size)
    x = x.assign(teeth=generator.integers(10, 500, size), gravity=9.81, inches=x.c / 2.54)
    x["solver"] = generator.choice(["direct", "iterative"], size)
    x["tol"] = np.where(x.solver == "iterative", generator.uniform(1, 2, size), np.nan)
    new = proposed(EnsembleStudy(x, np.where(x.c > 0.7, np.nan, x.a + x.p)), 100)
    assert (new.a + new.b < 1).all()
    np.testing.assert_allclose(new.p + new.q + new.r, 1)
    np.testing.assert_allclose(new.inches, new.c / 2.54)
    assert (new.teeth % 1 == 0).all() and (new.gravity == 9.81).all()
    assert set(new.solver) == {0, 1}
    assert (new.tol.isna() == (new.solver == 0)).all()
    assert new.c.max() < 0.73


def test_a_study_of_a_model_goes_on_along_its_sequence():
    model, law = ot.SymbolicFunction(["a", "b"], ["a + b^2"]), ot.Normal(2)
    longer = np.array(EnsembleStudy.FromModel(model, law, 48).getInputSample())
    np.testing.assert_allclose(EnsembleStudy.FromModel(model, law, 32).computeNewDesign(16), longer[32:], atol=1e-4)


def test_a_full_grid_can_only_be_repeated():
    x = np.array([(a, b) for a in range(4) for b in range(4)], dtype=float)
    assert proposed(EnsembleStudy(x[1:], x[1:].sum(axis=1)), 1).to_numpy().tolist() == [[0, 0]]
    with pytest.warns(UserWarning, match="are repeats"):
        assert EnsembleStudy(x, x.sum(axis=1)).computeNewDesign(3).getSize() == 3


@pytest.mark.parametrize("ask", ["study", "event", "calibration"])
def test_chosen_runs_leave_the_indices_and_the_law_as_they_were(ask, tmp_path):
    def model(x):
        return 2 * x[:, 0] + x[:, 1] + x[:, 2] ** 2

    x = np.random.default_rng(0).random((60, 3))
    study = EnsembleStudy(x, model(x))
    before = np.array(study.getTotalOrderIndices())
    asker = {
        "study": study,
        "event": EventAnalysis(study, {0: (3.3, None)}),
        "calibration": CalibrationAnalysis(study, {"Y0": 3.3}, 0.05),
    }[ask]
    design = np.array(asker.computeNewDesign(120))
    assert pdist(design).min() > 0.005
    study.addRuns(design, model(design))
    study.save(tmp_path / "study.otv")
    for grown in (study, EnsembleStudy.Load(tmp_path / "study.otv")):
        np.testing.assert_allclose(grown.getTotalOrderIndices(), before, atol=0.005)
        assert any("120 runs were placed on purpose" in finding for finding in grown.getFindings())
    assert len(study.condition({0: (0.5, None)}).getFindings()) > 1
    study.addRuns(more := np.random.default_rng(1).random((50, 3)), model(more))
    assert any("Another 120 runs" in finding for finding in study.getFindings())


def test_the_command_writes_runs_that_come_back(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    generator = np.random.default_rng(0)
    runs = pd.DataFrame(
        {"case": [f"c{k:03d}" for k in range(40)], "load": generator.random(40), "gap": generator.random(40)}
    )
    runs["steel"] = generator.choice(["S235", "S355"], 40)
    runs.to_csv("in.csv", index=False)
    runs[["case"]].assign(stress=runs.load + 2 * runs.gap).to_csv("out.csv", index=False)
    EnsembleStudy.ImportFromFiles("in.csv", "out.csv").save("study.otv")
    assert main(["next", "study.otv", "--runs", "12", "-o", "next.csv"]) == 0
    new = pd.read_csv("next.csv")
    assert list(new.columns) == list(runs.columns)
    assert list(new.case) == [f"c{k:03d}" for k in range(40, 52)]
    assert set(new.steel) == {"S235", "S355"}
    study = EnsembleStudy.Load("study.otv")
    study.addRuns(new, new.load + 2 * new.gap)
    assert any("12 runs were placed on purpose" in finding for finding in study.getFindings())
    assert not set(proposed(study, 12).load.round(9)) & set(new.load.round(9))
    for path in ("study.otv", "in.csv"):
        assert main(["next", *(["study.otv"] if path == "study.otv" else ["in.csv", "out.csv"]), "-o", path]) == 1
    assert pd.read_csv("in.csv").shape == runs.shape
