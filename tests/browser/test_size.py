"""A page stays small enough to be mailed, and says what it left out."""

import io

import numpy as np
import openturns as ot
import pandas as pd
import pytest
from PIL import Image

import otvisens
from otvisens.browser.size import with_sample_of_runs
from otvisens.graphics.backends.thinning import thinned_line
from otvisens.study.render.report.asked import as_reported
from otvisens.study.render.report.linked_views import study_page
from otvisens.study.render.report.pictures import indexed_png
from otvisens.support.public_object import analysis_of

pytestmark = pytest.mark.filterwarnings("ignore::otvisens.ReliabilityWarning")
SIZE = 3001
X = np.random.default_rng(0).random((SIZE, 3))
TIMES = np.linspace(0, 1, 150)
CURVES = X[:, :1] * np.sin(3 * TIMES) + X[:, 1:2] ** 2 * TIMES
CURVES[X[:, 2] > 0.998] = np.nan


@pytest.fixture
def limit():
    yield lambda megabytes: ot.ResourceMap.SetAsUnsignedInteger("Page-MaximumMegabytes", megabytes)
    ot.ResourceMap.SetAsUnsignedInteger("Page-MaximumMegabytes", 10)


@pytest.fixture(scope="module")
def study():
    return otvisens.EnsembleStudy(X, CURVES, TIMES)


def leaves(item):
    if isinstance(item, dict | list | tuple):
        yield item
        for child in item.values() if isinstance(item, dict) else item:
            yield from leaves(child)
    elif isinstance(item, np.ndarray) and item.ndim:
        yield item
    elif hasattr(item, "__dataclass_fields__"):
        yield from leaves(vars(item))


def test_a_sample_of_the_runs_reaches_every_part_of_the_description(study):
    event = otvisens.EventAnalysis(study, {"y": (1.2, None)})
    whole = study_page(analysis_of(study), as_reported(analysis_of(study), [event])).description
    assert {"regions", "focal", "thresholds", "boxplot"} <= set(whole)
    sample = with_sample_of_runs(whole, 300)
    rows = sample["runs"]["sample"]["rows"]
    assert not [item for item in leaves(sample) if len(item) == SIZE]
    assert np.array_equal(sample["boxplot"]["values"], whole["boxplot"]["values"][rows], equal_nan=True)
    for side, of_all in zip(sample["regions"]["sides"], whole["regions"]["sides"], strict=True):
        assert list(rows[side]) == [row for row in of_all if row in rows]
    assert all(group["members"].any() for group in sample["runs"]["groups"])


def test_a_large_report_holds_a_sample_and_names_runs_by_their_own_rows(study, limit, visit, tmp_path):
    limit(3)
    study.exportReport(path := tmp_path / "small.html")
    assert path.stat().st_size < 3e6
    visitor = visit(path)
    assert visitor.page.get_by_text("of the 3,001 runs, drawn at random").is_visible()
    wanted = np.flatnonzero(X[:, 0] > 0.9)
    visitor.select(wanted)
    assert len(wanted) > len(visitor.selection()) > 20
    assert set(visitor.selection()) <= set(wanted)
    table = pd.read_csv(io.BytesIO(visitor.download(visitor.page.get_by_role("button", name="Export CSV"))))
    assert table.iloc[:, 2].to_numpy() == pytest.approx(X[table["row"], 0])


def test_with_no_limit_a_page_holds_every_run(study, limit, visit, tmp_path):
    limit(0)
    study.getBoxplot().exportHTML(path := tmp_path / "whole.html")
    assert path.stat().st_size > 3e6
    visitor = visit(path)
    visitor.select(range(SIZE))
    assert len(visitor.selection()) == SIZE


def test_a_thinned_line_keeps_its_extremes_in_each_column_and_its_gaps():
    generator = np.random.default_rng(0)
    line = np.column_stack([np.linspace(0, 0.9999, 30_000), generator.normal(size=30_000)])
    line[[77, 20_000]] = np.nan
    thinned = thinned_line(line, 0.0, 1.0)

    def extremes(xy):
        return pd.Series(xy[:, 1]).groupby(np.floor(1000 * xy[:, 0])).agg(["min", "max", "first", "last"])

    assert len(thinned) < 4100
    assert np.isnan(thinned[:, 0]).sum() == 2
    assert extremes(thinned).equals(extremes(line))


def test_a_palette_keeps_flat_colours_exact_and_the_others_close():
    pixels = np.full((200, 200, 4), 255, np.uint8)
    pixels[:100, :, :3] = np.random.default_rng(0).random((100, 200, 1)) * [250, 140, 30]
    pixels[150:, :50, :3] = 0, 114, 178
    found = np.asarray(Image.open(io.BytesIO(indexed_png(pixels))).convert("RGB")).astype(int)
    assert np.array_equal(found[100:], pixels[100:, :, :3])
    assert np.abs(found - pixels[:, :, :3]).max() <= 3
