import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from old_pickles import load_released

from otvisens import TensorTrainSobolIndices

FORMATS = Path(__file__).parent / "formats"
MAKERS = runpy.run_path(str(FORMATS / "make_pickles.py"))
pytestmark = pytest.mark.filterwarnings("ignore::otvisens.ReliabilityWarning")


def opened(name):
    return load_released(FORMATS / f"{name}_v1.pickle")


def assert_close(old, new):
    np.testing.assert_allclose(np.array(old), np.array(new), rtol=1e-7, atol=1e-10)


def assert_same_result(old, new):
    for getter in ("InputDescription", "OutputDescription", "Ranks", "BasisSizes", "CallsNumber", "StopReason"):
        assert getattr(old, f"get{getter}")() == getattr(new, f"get{getter}")()
    for getter in ("Mean", "Variance", "RelativeError", "ErrorHistory"):
        assert_close(getattr(old, f"get{getter}")(), getattr(new, f"get{getter}")())


def test_a_stopped_algorithm_keeps_its_settings_and_its_paid_calls():
    old, new = opened("stopped_algorithm"), MAKERS["stopped_algorithm"]()
    for getter in ("Tolerance", "MaximumCallsNumber", "PeriodicInputs", "BinNumber", "Seed", "BatchSize", "Executor"):
        assert getattr(old, f"get{getter}")() == getattr(new, f"get{getter}")()
    # Today's search starts with the same calls, and then takes another path.
    assert "91 of 1000" in str(old) and len(old.getInputSample()) == 91
    assert_close(old.getInputSample()[:60], new.getInputSample()[:60])
    assert_close(old.getOutputSample()[:60], new.getOutputSample()[:60])
    assert old.getResult().getStopReason() == "Stopped" and old.getResult().getErrorHistory().getSize()


def test_a_stopped_algorithm_resumes_even_after_being_pickled_again():
    old, new = pickle.loads(pickle.dumps(opened("stopped_algorithm"))), MAKERS["stopped_algorithm"]()
    rounds = old.getResult().getErrorHistory().getSize()
    old.run()
    new.run()
    assert old.getResult().getErrorHistory().getSize() > rounds
    assert old.getResult().getStopReason() == "Bins"
    for getter in ("Mean", "Variance"):
        found, wanted = (np.array(getattr(own.getResult(), f"get{getter}")()) for own in (old, new))
        np.testing.assert_allclose(found, wanted, rtol=1e-6, atol=1e-7)


def test_a_result_and_its_indices():
    (result, indices), new = opened("result_and_indices"), MAKERS["grid_result"]()
    assert_same_result(result, new)
    assert str(indices) == str(TensorTrainSobolIndices(new))
    assert_same_result(result.condition({"a": 0.5}), new.condition({"a": 0.5}))


def test_the_methods_that_a_metamodel_calls():
    (sample, gradient), new = opened("metamodel_methods"), MAKERS["grid_result"]().getMetaModel()
    assert_close(sample([[0.2, 0.9]]), new([[0.2, 0.9]]))
    assert_close(gradient([0.2, 0.9]), new.gradient([0.2, 0.9]))


def test_an_algorithm_gives_one_result_object_per_run():
    algorithm = opened("stopped_algorithm")
    stopped = algorithm.getResult()
    assert algorithm.getResult() is stopped
    algorithm.run()
    assert algorithm.getResult() is algorithm.getResult() is not stopped
