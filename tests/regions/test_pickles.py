"""Analyses that otvisens 0.1 pickled. formats/make_pickles.py wrote them, with the values that the release gave."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from old_pickles import load_released

from otvisens.support.public_object import analysis_of

NAMES = ["stopped_model", "stopped_references", "shifted_curves", "scattered_labels"]


def load(name):
    return load_released(Path(__file__).parent / "formats" / f"{name}_v1.pickle")


def assert_gives(analysis, values):
    for name, value in values.items():
        np.testing.assert_allclose(np.array(getattr(analysis, f"get{name}")(), float), value, 1e-9, err_msg=name)


@pytest.mark.parametrize("pickled_again", [False, True])
@pytest.mark.parametrize("name", NAMES)
def test_an_old_analysis_gives_what_the_release_gave(name, pickled_again):
    analysis, before_run, after_run = load(name)
    if pickled_again:
        content = pickle.dumps(analysis)
        assert b"OldState" not in content
        analysis = pickle.loads(content)
    assert_gives(analysis, before_run)
    analysis.run()
    assert_gives(analysis, after_run)


def test_an_old_stopped_grid_does_not_repeat_its_calls():
    analysis, shares = load("stopped_model")[0], []
    analysis.setProgressCallback(shares.append)
    analysis.run()
    assert shares == [62.5, 75, 87.5, 100, 100]


def test_old_stopped_references_stay_stopped_until_the_next_run():
    analysis = load("stopped_references")[0]
    assert not analysis_of(analysis).references().complete
    analysis.run()
    assert analysis_of(analysis).references().complete
