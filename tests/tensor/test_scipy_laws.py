"""Laws written in Python, which OpenTURNS wraps less fully than its own."""

import numpy as np
import openturns as ot
import pytest
import scipy.stats

from otvisens import EnsembleStudy, TensorTrainAlgorithm, TensorTrainSobolIndices

pytestmark = pytest.mark.filterwarnings("ignore::otvisens.ReliabilityWarning")
MODEL = ot.SymbolicFunction(["a", "b"], ["a + 2 * b"])
INPUTS = ot.JointDistribution([ot.Distribution(ot.SciPyDistribution(scipy.stats.norm())), ot.Uniform(-1, 1)])


def test_a_train_takes_a_law_of_scipy():
    result = TensorTrainAlgorithm(MODEL, INPUTS).getResult()
    np.testing.assert_allclose(TensorTrainSobolIndices(result).getFirstOrderIndices(), [3 / 7, 4 / 7], atol=1e-4)


def test_a_study_takes_a_law_of_scipy():
    study = EnsembleStudy.FromModel(MODEL, INPUTS, 128)
    np.testing.assert_allclose(study.getFirstOrderIndices(), [3 / 7, 4 / 7], atol=0.01)
