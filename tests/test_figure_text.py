"""Texts in figures: cut to fit, with formulas, and at the size of a paper."""

import copy
import re

import numpy as np
import openturns as ot
import pytest
import scenarios
from hypothesis import given, settings
from hypothesis import strategies as st
from openturns.viewer import View
from rendering import read_figure, visible_texts

import otvisens
from otvisens import usecases
from otvisens.graphics.backends.to_graph import to_graph
from otvisens.graphics.marks import Patches, Scene, rectangles
from otvisens.graphics.text import shorten, shorten_all, text_width
from otvisens.support.numbers import number_text, value_text

pytestmark = pytest.mark.filterwarnings("ignore::otvisens.ReliabilityWarning")

RULE = "21.96 ≤ y ≤ 50.02 at t = -1.5e+03 and 2.609 ≤ X1 ≤ 4.971"
NUMBER = re.compile(r"(?<!\w)-?\d[\d.e+-]*")


@pytest.mark.parametrize("width", range(100, 340, 12))
def test_a_shortened_rule_shows_no_number_that_it_does_not_hold(width):
    short = shorten(RULE, width, 12)
    assert "…" in short and text_width(short, 12) <= width
    assert {"21.96", "4.971"} <= set(NUMBER.findall(short)) <= set(NUMBER.findall(RULE))


def test_a_long_number_alone_keeps_both_its_ends():
    assert re.fullmatch(r"0\.1\d*…\d*89", shorten("0.1234567890123456789", 80, 12))


@given(st.lists(st.text("ab _1", min_size=1, max_size=6), min_size=2, max_size=6, unique=True), st.integers(45, 120))
@settings(max_examples=60, derandomize=True, deadline=None)
def test_names_that_differ_only_in_the_middle_stay_different(middles, width):
    names = [f"temperature_of_the_{middle}_wall of the chamber" for middle in middles]
    short = shorten_all(names, width, 9)
    assert len(set(short)) == len(names) and max(text_width(text, 9) for text in short) <= width


@pytest.mark.parametrize(
    ("value", "text"), [(7e10, "7e10"), (12500.0, "12500"), (101325.0, "101325"), (2.5e6, "2.5e6"), (-3e-7, "-3e-7")]
)
def test_a_number_is_written_as_an_engineer_would(value, text):
    assert number_text(value) == text and value_text(1046.5, 10) == "1046.5"


@pytest.fixture(scope="module")
def boxplot():
    inputs, curves = usecases.SyntheticTide().generate(600)
    inputs.setDescription(
        [r"$\sigma_y$", r"$\frac{$", "cost ($) and fee ($)", "$5 to $9", "$" + "{" * 50 + "}" * 50 + "$"]
    )
    return otvisens.FunctionalHDRBoxplot(curves, inputs)


def test_formulas_are_drawn_and_any_other_dollar_stays_text(boxplot):
    texts = read_figure(boxplot.drawRanking(boxplot.selectOutliers()))
    assert {r"$\sigma_y$", r"\$\frac{\$", r"cost (\$) and fee (\$)", r"\$5 to \$9"} <= set(texts)
    assert r"$\sigma_y$" in shorten(r"$\sigma_y$ of the outer wall of the chamber", 60, 9)


def test_many_outliers_lie_under_the_bands_and_the_runs_fill_the_plane(boxplot):
    kinds = [
        (drawable.getImplementation().getClassName(), drawable.getLegend())
        for drawable in boxplot.draw().getDrawables()
    ]
    assert kinds.index(("Curve", "")) < [kind for kind, _ in kinds].index("Polygon")
    box, scores = boxplot.drawPlane().getBoundingBox(), np.array(boxplot.getScores())
    assert (np.ptp(scores, axis=0) > 0.6 * (np.array(box.getUpperBound()) - box.getLowerBound())).all()


@pytest.fixture(scope="module")
def graphs(boxplot):
    effects, regions, explorer, selection = (
        scenarios.principal(),
        scenarios.regions(),
        scenarios.focal(),
        boxplot.selectOutliers(),
    )
    x = np.random.default_rng(0).random((80, 4))
    study = otvisens.EnsembleStudy(x, x[:, 0] + x[:, 1] ** 2)
    return [
        *(boxplot.draw(), boxplot.drawPlane(), boxplot.drawRanking(selection), scenarios.boxplot(60).drawCobweb()),
        *(effects.drawSobolGraph(), effects.computeManifold(["b3", "g2"]).draw(), regions.draw(), regions.drawSlice()),
        *(explorer.drawInputScatter(0, 1), explorer.drawParallelCoordinates(), explorer.drawSensitivities()),
        *(study.drawSobolIndices(), study.drawDistribution(), study.drawValidation(), study.drawStackedHistogram()),
    ]


def test_nothing_collides_in_the_column_of_a_paper(graphs):
    assert all(read_figure(graph, figsize=(3.5, 2.6)) for graph in graphs)


def test_the_setters_take_effect(graphs):
    for graph in map(copy.deepcopy, graphs):
        old = graph.getXTitle()
        graph.setTitle("Mine")
        graph.setXTitle("Across")
        graph.setYTitle("Up")
        view = View(graph)
        view.getFigure().canvas.draw()
        texts = [text.get_text() for text in visible_texts(view.getFigure())]
        view.close()
        assert [texts.count(text) for text in ("Mine", "Across", "Up", old)] == [
            1,
            1,
            1,
            0,
        ] and graph.getXTitle() == "Across"
    graph = graphs[0]
    graph.setLegendPosition("lower right")
    view = View(graph)
    axes = view.getAxes()[0]
    view.getFigure().canvas.draw()
    assert (axes.transAxes.inverted().transform(axes.get_legend().get_window_extent().max) < [1, 0.5]).all()
    assert axes.transAxes.inverted().transform(axes.get_legend().get_window_extent().min).min() > 0
    view.close()


@pytest.mark.parametrize("size", [None, (3.5, 2.6), (12, 3)])
def test_a_square_plate_is_drawn_square(size):
    mesh = ot.IntervalMesher([5, 5]).build(ot.Interval(2))
    fields = np.random.default_rng(0).random((30, 2)) @ np.array(mesh.getVertices()).T
    view = View(otvisens.FunctionalHDRBoxplot(fields, mesh=mesh).draw(), figure_kw={"figsize": size} if size else {})
    view.getFigure().canvas.draw()
    across, up = np.diff(view.getAxes()[0, 0].transData.transform([[0, 0], [1, 1]]), axis=0)[0]
    view.close()
    assert across == pytest.approx(up, rel=0.01)


@pytest.mark.parametrize("colours", [None, ["red", "#00FF0080"]])
def test_polygons_have_the_colours_that_the_plain_viewer_gives_them(colours):
    corners = rectangles(np.array([0.0, 1.0]), np.array([1.0, 2.0]), 0.0, 1.0)
    graph = to_graph(Scene("", [Patches(corners, ["#0072B2", "#D55E00"])], (0, 2, 0, 1), "", ""))
    if colours:
        graph.setDrawable(0, ot.PolygonArray(corners.reshape(-1, 2), 4, colours))
    views = View(graph), View(ot.Graph(graph))
    ours, plain = (view.getAxes()[0].collections[0].get_facecolor() for view in views)
    for view in views:
        view.close()
    assert ours == pytest.approx(plain)
