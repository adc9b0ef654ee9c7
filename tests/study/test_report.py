"""The page, its tables and the command."""

import csv
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from otvisens import EnsembleStudy, usecases
from otvisens.cli import command_line
from otvisens.study.render.report import writer as report

NAMES = ["<b>x</b>", "$a$b", "=1+1"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def files(tmp_path):
    inputs = pd.DataFrame(
        np.random.default_rng(0).random((150, 3)), [f"+r{row}" for row in range(150)], NAMES
    ).rename_axis("id")
    times = np.linspace(0, 1, 12)
    curves = pd.DataFrame(3 * inputs[NAMES[:1]].to_numpy() * times + inputs[NAMES[1:2]].to_numpy(), inputs.index, times)
    inputs.to_csv(tmp_path / "x.csv")
    curves[inputs[NAMES[2]] < 0.93].to_csv(tmp_path / "y.csv")
    return tmp_path, int((inputs[NAMES[2]] >= 0.93).sum())


def test_the_report_finds_the_truth_works_offline_and_keeps_names_as_text(files, capsys):
    folder, failed = files
    words = ["report", folder / "x.csv", folder / "y.csv", "-o", folder / "page.html", "--tables", folder / "tables"]
    assert command_line.main([*map(str, words), "--no-interactive"]) == 0 and "[9/9]" in capsys.readouterr().err
    page = Page(folder / "page.html")
    assert f"{failed} of the 150 runs failed" in page.text and '"=1+1 above 0.93" finds 100 %' in page.text
    assert "<b>x</b> matters most: it accounts for 7" in page.text and "left out" not in page.text
    assert not {"b", "script"} & set(page.tags) and page.tags.count("img") == page.tags.count("figcaption") >= 10
    assert all(link.startswith(("data:", "#")) for link in page.links)
    with open(folder / "tables" / "failed_runs.csv", encoding="utf-8-sig", newline="") as stream:
        header, *rows = csv.reader(stream)
    assert (
        header == ["row", "run", "<b>x</b>", "$a$b", "'=1+1"] and len(rows) == failed and rows[0][1].startswith("'+r")
    )


def test_too_few_runs_are_said_and_the_rest_stands(tmp_path):
    inputs, curves = usecases.Campbell1D().generate(4)
    EnsembleStudy(inputs, curves).exportReport(tmp_path / "page.html")
    page = Page(tmp_path / "page.html")
    assert "at least 5 are needed" in page.text and "The most central run" in page.text and "img" in page.tags


def test_separate_outputs_have_a_whole_report(tmp_path):
    EnsembleStudy(*usecases.SyntheticEngine().generate(150)).exportReport(tmp_path / "page.html")
    text = Page(tmp_path / "page.html").text
    assert "load matters most" in text and "A part of" not in text


def test_weights_laws_and_groups_from_the_command_line(tmp_path):
    runs = pd.DataFrame(np.random.default_rng(0).random((400, 3)), columns=["a", "b", "c"])
    runs.assign(w=1.0, y=runs.sum(axis=1)).to_csv(tmp_path / "runs.csv", index=False)
    words = ["report", str(tmp_path / "runs.csv"), "--outputs", "y", "-o", str(tmp_path / "page.html")]
    assert (
        command_line.main(
            [*words, "--distribution", "c=Uniform(0.25,0.75)", "--groups", "ab=a,b", "--tables", str(tmp_path)]
        )
        == 0
    )
    assert pd.read_csv(tmp_path / "group_indices.csv")["total"][0] == pytest.approx(8 / 9, abs=0.01)
    assert command_line.main([*words, "--weights", "w"]) == 0
    assert "3 inputs, with the weights that were given" in Page(tmp_path / "page.html").text
    assert command_line.main([*words, "--distribution", "c=Sample(1)"]) == 1


def test_an_interrupted_report_leaves_the_old_one(files, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    folder, _ = files
    (folder / "page.html").write_text("old")
    monkeypatch.setattr(report, "png_of", interrupt)
    assert command_line.main(["report", str(folder / "y.csv"), "-o", str(folder / "page.html")]) == 130
    assert (folder / "page.html").read_text() == "old" and len(list(folder.iterdir())) == 3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["report", "absent.csv"], "absent.csv: there is no such file"),
        (["report", "x.csv"], "Give --outputs"),
        (["report", "y.csv", "-o", "y.csv"], "one of the files to read"),
        (["explore", "y.csv"], "no window can be opened"),
    ],
)
def test_bad_input_gives_one_line_and_a_failing_status(words, cause, files, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    done = subprocess.run([sys.executable, "-m", "otvisens", *words], cwd=files[0], text=True, capture_output=True)
    last = done.stderr.splitlines()[-1]
    assert (
        done.returncode == 1
        and last.startswith("otvisens: error: ")
        and cause in last
        and "Traceback" not in done.stderr
    )
    assert len(list(files[0].iterdir())) == 2
