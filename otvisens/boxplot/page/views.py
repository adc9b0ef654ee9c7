"""The curves or the map, and the plane, for the interactive page."""

import copy
from dataclasses import replace
from itertools import combinations

import numpy as np

from otvisens.boxplot.aligned import as_set
from otvisens.boxplot.analysis import USUAL_LEVELS, BoxplotAnalysis
from otvisens.boxplot.figures import curve_figures, plane_figures
from otvisens.boxplot.figures.captions import population_caption
from otvisens.boxplot.figures.request import FigureRequest, figure_request
from otvisens.boxplot.page.held_values import HeldValues, held_values
from otvisens.browser.page import Page
from otvisens.browser.payload import Description
from otvisens.browser.runs import Group, describe_runs, quarters
from otvisens.data.convert import Table
from otvisens.graphics import palette
from otvisens.graphics.backends.to_browser import colour_ramp, describe_axis, describe_scene, rounded, shares
from otvisens.graphics.layout import padded
from otvisens.graphics.marks import Area, Scene
from otvisens.graphics.text import percent
from otvisens.reduction.screening import MINIMUM_MEMBERS
from otvisens.support.warn import already_said

_SIZE = (420.0, 190.0)
_PLANE_COMPONENTS = 3


def _request(analysis: BoxplotAnalysis, kind: str = "Calibrated") -> FigureRequest:
    return replace(figure_request(analysis, _SIZE, kind=kind), legend_beside=True)


def _at_levels(analysis: BoxplotAnalysis) -> list[BoxplotAnalysis]:
    """Return the analysis with each outer level that the page offers. The copies share its results."""
    *inner, outer = sorted(analysis.settings.levels)
    others = [level for level in USUAL_LEVELS if level > max(inner, default=0) and level != outer]
    variants = [analysis]
    for level in others:
        has_outliers = (1 - level) * analysis.members().sum() >= 1
        if has_outliers:
            variant = copy.copy(analysis)
            variant.settings = replace(analysis.settings, levels=(*inner, level))
            variants.append(variant)
    return variants


def _translucent(scene: Scene) -> Description:
    """The members are drawn under the bands, and must show through them."""
    marks = [replace(mark, alpha=min(mark.alpha, 0.7)) if isinstance(mark, Area) else mark for mark in scene.marks]
    return describe_scene(replace(scene, marks=marks))


def _curve_scenes(analysis: BoxplotAnalysis, variants: list[BoxplotAnalysis]) -> list[Description]:
    scenes: list[Description] = []
    for name, kind in (("Bands", "Calibrated"), ("Densest shapes", "Lifted")):
        by_level = [_translucent(curve_figures.boxplot_scene(_request(variant, kind))) for variant in variants]
        scenes.append({"name": name, "scenes": by_level})
    if analysis.known_anomalies is not None:
        # The bands of curves that shift would hide them, and their median looks like none of them.
        plain = curve_figures.boxplot_scene(_request(analysis))
        marks = [mark for mark in plain.marks if getattr(mark, "colour", "") == palette.OUTLIER]
        scenes.insert(0, {"name": "As given", "scenes": [describe_scene(replace(plain, marks=marks))]})
    if analysis.cluster_count() > 1 and analysis.cluster_sizes().min() >= MINIMUM_MEMBERS:
        families = curve_figures.clusters_scene(_request(analysis), min(analysis.settings.levels))
        scenes.append({"name": "Families", "scenes": [describe_scene(families)]})
    return scenes


def _map(analysis: BoxplotAnalysis, held: HeldValues) -> Description:
    places = held.places
    names = analysis.curves.domain.names
    assert places.corners is not None and places.owners is not None
    left, bottom = places.corners.min(axis=(0, 1))
    right, top = places.corners.max(axis=(0, 1))
    bounds = (*padded(left, right, 0.01), *padded(bottom, top, 0.01))
    bands = {
        f"Width of the {percent(level)} band": np.ptp(analysis.band(level, "Calibrated"), axis=0)
        for level in sorted(analysis.settings.levels)
    }
    fields = {"Median": analysis.pointwise_median(), **bands}
    return {
        "x": describe_axis(names[places.axes[0]], *bounds[:2]),
        "y": describe_axis(names[places.axes[1]], *bounds[2:]),
        "corners": rounded(shares(places.corners, bounds)),
        "cornerCount": places.corners.shape[1],
        "owners": places.owners,
        "ownerCount": places.owners.shape[1],
        "places": places.xy,
        "weights": places.weights,
        "fields": [{"name": name, "values": values @ places.reduction} for name, values in fields.items()],
        "plainColours": colour_ramp("viridis", 32),
        "signedColours": colour_ramp("RdBu_r", 33),
    }


def _planes(analysis: BoxplotAnalysis, variants: list[BoxplotAnalysis]) -> list[Description]:
    planes: list[Description] = []
    axis_count = int(np.clip(analysis.component_count(), 2, _PLANE_COMPONENTS))
    for axes in combinations(range(axis_count), 2):
        scenes = [plane_figures.scores_scene(_request(variant), axes) for variant in variants]
        # The runs are not pinned to the edges, since each level has its own bounds.
        unbounded = replace(scenes[0], bounds=(-1e300, 1e300, -1e300, 1e300))
        places = plane_figures.member_places(_request(analysis), unbounded, axes)
        places[analysis.failed()] = np.nan
        name = f"{axes[0] + 1} and {axes[1] + 1}"
        planes.append({"name": name, "scenes": list(map(describe_scene, scenes)), "x": places[:, 0], "y": places[:, 1]})
    return planes


def boxplot_groups(analysis: BoxplotAnalysis) -> list[Group]:
    labels = analysis.cluster_labels()
    inner = min(analysis.settings.levels)
    outer = max(analysis.settings.levels)
    names = analysis.cluster_names() if analysis.cluster_count() > 1 else []
    return [
        *(Group("Families", name, labels == k) for k, name in enumerate(names)),
        Group("Typical runs", f"Commonest {percent(inner)} of the shapes", analysis.inside(inner)),
        Group("Unusual runs", "Anomalies", analysis.anomalies()),
        Group("Unusual runs", f"Rarest {percent(1 - outer)} of the shapes", analysis.outliers()),
    ]


def describe_boxplot(analysis: BoxplotAnalysis, held: HeldValues, with_planes: bool = True) -> Description:
    variants = _at_levels(analysis)
    labels = analysis.cluster_labels()
    # The user has not asked for the other levels, so their doubts are not raised.
    with already_said("few curves for a band"):
        shown = {"scenes": _curve_scenes(analysis, variants)} if analysis.has_curves else {"map": _map(analysis, held)}
    names = analysis.cluster_names() if analysis.cluster_count() > 1 else []
    return {
        "name": analysis.output_name,
        "note": held.places.note,
        "times": held.places.xy[:, 0],
        "levels": [max(variant.settings.levels) for variant in variants],
        "outliers": [variant.outliers() for variant in variants],
        "planes": _planes(analysis, variants) if with_planes else [],
        "isAligned": analysis.timing is not None,
        "families": labels,
        "familyNames": names,
        **held.describe(analysis),
        **shown,
    }


def leading_summary(summaries: Table) -> Table:
    """Return the mean and the last value, whose quarters are worth a click."""
    kept = sorted({0, len(summaries.names) - 1})
    return Table(summaries.values[:, kept], tuple(summaries.names[k] for k in kept))


def boxplot_page(analysis: BoxplotAnalysis) -> Page:
    analysis = as_set(analysis)
    analysis.density()
    held = held_values(analysis)
    failed = analysis.failed()
    groups = [*boxplot_groups(analysis), *quarters(leading_summary(held.summaries), failed, analysis.ensemble.weights)]
    runs = describe_runs(analysis.ensemble, held.summaries, failed, groups)
    noun = "curves" if analysis.has_curves else "fields"
    title = f"{population_caption(analysis, noun)} of {analysis.output_name}"
    return Page(title, analysis.ensemble.size, {"runs": runs, "boxplot": describe_boxplot(analysis, held)})
