"""A limit and some measurements in the report."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from otvisens.cli.command_line import main
from otvisens.study.render.report import writer

RUNS = pd.DataFrame(np.random.default_rng(0).random((150, 2)), columns=["a", "b"])
STRESS = 100 * (RUNS.a + RUNS.b)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("targets")
    RUNS.to_csv(folder / "in.csv", index=False)
    pd.DataFrame({"stress": STRESS, "mass": 3 + RUNS.a}).to_csv(folder / "out.csv", index=False)
    (folder / "test.csv").write_text("mass\n3.5\n")
    words = ["report", folder / "in.csv", folder / "out.csv", "--distribution", "a=Uniform(0,1)", "b=Uniform(0,1)"]
    words += ["--event", "stress > 170", "--measured", folder / "test.csv", "--standard-deviation", "1%"]
    assert main([*map(str, words), "-o", str(folder / "test.csv")]) == 1
    assert main([*map(str, words), "-o", str(folder / "report.html"), "--json"]) == 0
    return folder


def test_the_answers_open_the_report_and_are_in_its_numbers(folder):
    content = json.loads((folder / "report.json").read_text())
    assert content["findings"][0].startswith("The probability that stress is above 170 is 0.04")
    assert "pin down a at 0.5" in content["findings"][1]
    assert len(content["findings"]) <= 5
    assert content["tables"]["events"]["rows"][0][1] == pytest.approx(0.045, rel=0.03)
    assert content["tables"]["calibrated_inputs"]["rows"][1][:2] == ["b", "free"]
    assert "left out" not in (folder / "report.html").read_text().partition("<script")[0]


def test_the_findings_reach_the_terminal_before_anything_is_drawn(folder, capsys, monkeypatch):
    def stop(picture):
        raise KeyboardInterrupt

    monkeypatch.setattr(writer, "png_of", stop)
    assert main(["report", str(folder / "in.csv"), str(folder / "out.csv"), "-o", str(folder / "other.html")]) == 130
    assert "a accounts for 100 %" in capsys.readouterr().out


def test_dragging_the_limit_gives_its_probability_and_selects_its_runs(visit, folder):
    user = visit(folder / "report.html")
    before = user.look("scatter")
    user.drag(user.at("threshold", 0.7, 0.5), user.at("threshold", 0.5, 0.5))
    reading = user.view("threshold").locator(".reading").inner_text()
    bound, probability = map(float, re.match(r"stress is above ([\d.]+): probability ([\d.]+)", reading).groups())
    assert 100 < bound < 160
    assert probability == pytest.approx((2 - bound / 100) ** 2 / 2, rel=0.08)
    assert user.selection() == np.flatnonzero(bound < STRESS).tolist()
    assert user.look("scatter") != before
    user.press("Back to the stated limit")
    assert user.selection() == np.flatnonzero(STRESS >= 170).tolist()
    user.press("Agree with them")
    assert user.selection() == np.flatnonzero(np.abs(RUNS.a - 0.5) <= 0.105).tolist()
