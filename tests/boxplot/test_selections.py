import numpy as np
import openturns as ot
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models.ensembles import gaussian_curves

from otvisens import FunctionalHDRBoxplot, ReliabilityWarning

CURVES = gaussian_curves(150, 12)
INPUTS = pd.DataFrame({"start": CURVES[:, 0], "idle": np.random.default_rng(1).random(150), "fixed": 7.0})
BOX = FunctionalHDRBoxplot(CURVES, INPUTS)


@given(st.floats(0, 10), st.floats(0, 1), st.floats(-2, 2), st.floats(0, 1))
def test_a_box_catches_curves_between_their_vertices(start, length, low, height):
    times = np.union1d([start, start + length], np.clip(np.arange(12.0), start, start + length))
    seen = np.array([np.interp(times, np.arange(12), curve) for curve in CURVES])
    expected = np.flatnonzero((seen.min(axis=1) <= low + height) & (seen.max(axis=1) >= low))
    assert list(BOX.selectBox((start, start + length), (low, low + height))) == expected.tolist()


def test_a_box_on_a_field():
    mesh = ot.IntervalMesher([3, 2]).build(ot.Interval([0, 0], [3, 2]))
    selection = FunctionalHDRBoxplot(CURVES, mesh=mesh).selectBox(ot.Interval([-1, -1], [0.5, 0.5]), (1, None))
    assert list(selection) == np.flatnonzero(CURVES[:, 0] >= 1).tolist()


@pytest.mark.parametrize("scale", [1.0, 1e-12])
def test_polygon(scale):
    box = FunctionalHDRBoxplot(CURVES * scale)
    x, y = np.array(box.getScores()).T / scale
    triangle = scale * np.array([[0, 0], [1, 0], [0, 1]])
    assert list(box.selectPolygon(triangle)) == np.flatnonzero((x > 0) & (y > 0) & (x + y < 1)).tolist()


def test_ranges_refine_and_rank():
    selection = BOX.selectInputRange("start", (0, None)) & BOX.selectInputRange(1, ot.Interval(0.0, 0.9))
    assert list(selection) == INPUTS.query("start >= 0 and idle <= 0.9").index.tolist()
    assert selection.getName() == "start ≥ 0 and 0 ≤ idle ≤ 0.9"
    assert list(BOX.computeInputRanking(selection)) == [0, 1, 2]
    assert BOX.computeSelectionSensitivity(list(selection))[2] == 0


def test_failed_runs_point_at_the_input_that_breaks_the_model():
    curves = np.where(INPUTS[["idle"]] > 0.8, np.nan, CURVES)
    with pytest.warns(ReliabilityWarning):
        box = FunctionalHDRBoxplot(curves, INPUTS)
    assert box.computeSelectionSensitivity(box.selectFailed())[1] == pytest.approx((INPUTS["idle"] <= 0.8).mean())
    assert len(box.selectInputRange("idle", (0.81, None))) == 0


def test_labels_come_from_the_index():
    box = FunctionalHDRBoxplot(pd.DataFrame(CURVES, index=[f"run {k}" for k in range(150)]))
    assert list(box.selectLabels(["run 9", "run 2"])) == [2, 9]
    with pytest.raises(ValueError, match="no run is labelled 'run'"):
        box.selectLabels("run")


def test_numeric_labels_and_zero_one_flags_are_not_row_numbers():
    box = FunctionalHDRBoxplot(pd.DataFrame(CURVES, index=range(5, 155)))
    assert list(box.selectLabels([7])) == [2]
    assert box.selectRows((CURVES[:, 0] > 0).astype(int)) == box.selectRows(CURVES[:, 0] > 0)


def test_frames_in_different_orders_are_pointed_out():
    with pytest.warns(ReliabilityWarning, match="different orders"):
        FunctionalHDRBoxplot(pd.DataFrame(CURVES), INPUTS[::-1])


def test_errors():
    with pytest.raises(ValueError, match="is empty"):
        BOX.computeSelectionSensitivity([])
    with pytest.raises(ValueError, match=r"spans \[0, 11\]"):
        BOX.selectBox((20, 30), None)
    with pytest.raises(ValueError, match="lower end first"):
        BOX.selectInputRange(0, (1, 0))
