from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openturns as ot
import pytest

from otvisens import EnsembleStudy, ReliabilityWarning, usecases

SQUARE = ot.JointDistribution([ot.Uniform(0, 1)] * 2)
SUM = ot.SymbolicFunction(["load", "span"], ["load + 2 * span"])


@pytest.mark.filterwarnings("ignore:The stated distribution makes the inputs dependent")
@pytest.mark.parametrize("is_joint", [False, True])
def test_dependent_inputs_have_their_closed_forms(is_joint):
    correlation = ot.CorrelationMatrix(2, [1, 0.6, 0.6, 1])
    law = ot.JointDistribution([ot.Normal()] * 2, ot.NormalCopula(correlation))
    study = EnsembleStudy.FromModel(SUM, law if is_joint else ot.Normal([0, 0], correlation), 256)
    assert list(study.getInputSample().getDescription()) == ["load", "span"]
    assert study.getInputSample().computeLinearCorrelation()[0, 1] == pytest.approx(0.6, abs=0.02)
    assert list(study.getFirstOrderIndices()) == pytest.approx(np.array([2.2**2, 2.6**2]) / 7.4, abs=0.02)
    assert list(study.getTotalOrderIndices()) == pytest.approx(np.array([0.64, 2.56]) / 7.4, abs=0.02)


def test_the_users_distribution_is_left_as_it_was():
    EnsembleStudy.FromModel(SUM, SQUARE, 16)
    assert list(SQUARE.getDescription()) == ["X0", "X1"]


def test_curves_reach_the_report(tmp_path):
    tangents = usecases.OscillatingTangents()
    study = EnsembleStudy.FromModel(tangents.model, tangents.distribution, 128)
    assert tangents.model.getCallsNumber() == 128
    assert list(study.getFirstOrderIndices()) == pytest.approx([0.5, 0.5], abs=0.05)
    study.exportReport(tmp_path / "report.html")
    assert "128 runs" in (tmp_path / "report.html").read_text()


def test_a_store_resumes_and_extends_the_design_on_workers(tmp_path):
    paid = []

    def solver(x):
        paid.append(tuple(x))
        if len(paid) == 20:
            raise KeyboardInterrupt
        return [x[0] * x[1]]

    model = ot.PythonFunction(2, 1, solver)
    with pytest.raises(KeyboardInterrupt):
        EnsembleStudy.FromModel(model, SQUARE, 40, store=tmp_path / "calls.db")
    with ThreadPoolExecutor(2) as pool:
        study = EnsembleStudy.FromModel(model, SQUARE, 100, store=tmp_path / "calls.db", executor=pool)
    # The interrupted call is made again, and one more checks that the store is of this model.
    assert len(set(paid)) == 100 and len(paid) == 102
    assert study.getInputSample() == EnsembleStudy.FromModel(model, SQUARE, 100).getInputSample()


@pytest.mark.filterwarnings("ignore::otvisens.ReliabilityWarning")
def test_calls_that_raise_are_failed_runs():
    model = ot.PythonFunction(2, 1, lambda x: [x[0] + x[1] / int(x[1] < 0.8)])
    with pytest.warns(ReliabilityWarning, match="division by zero"):
        study = EnsembleStudy.FromModel(model, SQUARE, 100)
    assert any("x1" in finding.lower() and "fail" in finding for finding in study.getFindings())
    with pytest.raises(ValueError, match=r"failed at all its 3. calls.*division by zero"):
        EnsembleStudy.FromModel(ot.PythonFunction(2, 1, lambda x: [1 / 0]), SQUARE, 10_000)


def test_bad_arguments():
    with pytest.raises(ValueError, match="2 inputs but the distribution has 3"):
        EnsembleStudy.FromModel(SUM, ot.Normal(3), 50)
    with pytest.raises(TypeError, match="PythonFunction"):
        EnsembleStudy.FromModel(sum, SQUARE, 50)
    with pytest.raises(ValueError, match="size"):
        EnsembleStudy.FromModel(SUM, SQUARE, 1)
