"""A full grid, one corner of which has failed."""

import numpy as np
import pandas as pd
import pytest

from otvisens import CalibrationAnalysis, EnsembleStudy, ReliabilityWarning
from otvisens.study.questions.convergence import convergence_of
from otvisens.study.views.shapes import shapes_train
from otvisens.support.arrays import grid_points
from otvisens.support.public_object import analysis_of
from otvisens.targets.figures.axes import outline
from otvisens.tensor.tensor_train_result import TensorTrainResult

pytestmark = pytest.mark.filterwarnings("ignore::otvisens.ReliabilityWarning")
GRID = pd.DataFrame(grid_points([np.arange(1.0, 25), np.arange(1.0, 13), np.arange(2.0)]), columns=["a", "b", "c"])
FAILS = (GRID.a > 16) & (GRID.b > 8)
TIMES = (10 + 30 / GRID.b + 2 * (GRID.a % 4 == 0) + GRID.c).mask(FAILS).rename("time")


@pytest.fixture(scope="module")
def study():
    return EnsembleStudy(GRID, TIMES.to_frame())


def test_the_next_runs_are_repeats_that_should_work(study):
    with pytest.warns(ReliabilityWarning, match="every combination"):
        a, b, _ = np.array(study.computeNewDesign(10)).T
    assert len(a) == 10
    assert not ((a > 16) & (b > 8)).any()


def test_the_findings_say_that_the_runs_are_enough(study):
    assert any("enough for the levels that they have" in finding for finding in study.getFindings())


def test_the_parts_of_the_grid_have_intervals_that_hold_the_whole(study):
    values = convergence_of(analysis_of(study), 0).values
    assert (values.upper[-2, 1] - values.lower[-2, 1]) > 1e-3
    assert values.lower[-2, 1] <= values.value[-1, 1] <= values.upper[-2, 1]


def test_the_shapes_follow_the_surrogate_into_the_hole(study):
    hole = GRID[FAILS].to_numpy()
    train = TensorTrainResult(shapes_train(analysis_of(study)).train)
    gaps = np.array(train.getMetaModel()(hole)) - np.array(study.getMetaModel()(hole))
    assert np.sqrt(np.mean(gaps**2)) < 0.25 * TIMES.std()


def test_the_runs_that_agree_are_those_within_the_stated_tolerance(study):
    match = CalibrationAnalysis(study, {"time": 20.0}, 0.45)
    count = int((abs(TIMES - 20) <= 3 * 0.45).sum())
    assert f"{count} of the 576 runs agree with them, to within 3 standard" in " ".join(match.getFindings())


def test_equally_likely_levels_have_a_flat_outline():
    assert outline(np.tile(np.arange(31.0), 130))[1:-1, 1].min() > 0.9


def test_a_file_may_end_with_the_message_of_its_failed_runs(tmp_path):
    order = np.argsort(FAILS.to_numpy(), kind="stable")
    GRID.iloc[order].to_csv(tmp_path / "in.csv", index=False)
    TIMES.iloc[order].to_csv(tmp_path / "out.csv", index=False, na_rep="BadConfig")
    study = EnsembleStudy.ImportFromFiles(tmp_path / "in.csv", tmp_path / "out.csv")
    assert list(study.getFailedIndices()) == list(range(512, 576))
