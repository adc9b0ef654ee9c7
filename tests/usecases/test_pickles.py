"""Use cases pickled by otvisens 0.1 still open, and their models give the values that they gave then."""

from pathlib import Path

import numpy as np
import pytest
from old_pickles import load_released

from otvisens import usecases


@pytest.mark.parametrize("name", ["CellCycle", "Ebola", "SyntheticEngine"])
def test_a_released_use_case_gives_the_same_values(name):
    saved, values = load_released(Path(__file__).parent / "formats" / "usecases-0.1.pickle")[name]
    fresh = getattr(usecases, name)()
    assert type(saved) is type(fresh)
    assert saved.distribution == fresh.distribution
    for case in (saved, fresh):
        np.testing.assert_allclose(case.model(case.distribution.getMean()), values, rtol=1e-6, atol=1e-9)
