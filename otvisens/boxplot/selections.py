"""The ways to select runs of a boxplot, shared by the public class and the window.

Each selection carries the name that legends give it, and leaves the failed runs out.
"""

import math

import numpy as np

from otvisens.boxplot.analysis import BoxplotAnalysis
from otvisens.boxplot.numerics.box_brush import curves_in_box, vertices_within
from otvisens.data.arguments import RangeLike, Variable
from otvisens.data.ensemble import range_name
from otvisens.data.selection import Selection, as_mask
from otvisens.data.tiles import fold
from otvisens.graphics.text import percent
from otvisens.support.arrays import Array, Mask


def _successful(analysis: BoxplotAnalysis, chosen: Mask, name: str) -> Selection:
    return Selection(chosen & ~analysis.failed(), analysis.ensemble.size, name)


def select_box(analysis: BoxplotAnalysis, window: Array, value_range: tuple[float, float]) -> Selection:
    """Select the curves that reach a range of values within a window of one (lower, upper) row per coordinate."""
    domain = analysis.curves.domain
    where = ", ".join(range_name(name, *ends) for name, ends in zip(domain.names, window, strict=True))
    caught = curves_in_box(analysis.values, domain, window, value_range)
    return _successful(analysis, caught, f"{range_name(analysis.output_name, *value_range)} at {where}")


def _weighted_sums(tile: Array, weights: Array) -> Array:
    """A named kernel, as Dask must send it to its workers. Failed runs may hold anything."""
    used = weights > 0
    with np.errstate(over="ignore", invalid="ignore"):
        return np.asarray(tile[:, used] @ weights[used])


def _top_quarter(scores: Array, candidates: Mask) -> Mask:
    """Equal scores stay together, on the side of the cut that leaves the count nearest to a quarter."""
    count = math.ceil(candidates.sum() / 4)
    cut = np.sort(scores[candidates])[-count]
    reaching = candidates & (scores >= cut)
    above = candidates & (scores > cut)
    shortfall = count - above.sum()
    excess = reaching.sum() - count
    return np.asarray(above if above.any() and shortfall < excess else reaching)


def select_area_quarter(analysis: BoxplotAnalysis, window: Array, lowest: bool) -> Selection | None:
    """Select the quarter of the runs whose mean over a window is highest, or lowest.

    The window has one (lower, upper) row per coordinate. If it holds no vertex, there is no mean and no selection.
    """
    domain = analysis.curves.domain
    weights = domain.weights * vertices_within(domain, window)
    if not weights.any():
        return None
    means = fold(analysis.values, _weighted_sums, "row", columns=[weights / weights.sum()])
    name = f"{'Lowest' if lowest else 'Highest'} quarter in the rectangle"
    scores = -means if lowest else means
    return _successful(analysis, _top_quarter(scores, ~analysis.failed()), name)


def select_polygon(analysis: BoxplotAnalysis, places: Array, polygon: Array, name: str) -> Selection:
    """Select the runs whose place in a plane is inside a polygon."""
    # Imported here so that an analysis without figures does not load Matplotlib.
    from matplotlib.path import Path

    # Matplotlib has absolute tolerances, and scores come at any scale.
    origin = polygon.min(axis=0)
    span = np.ptp(polygon, axis=0)
    span[span == 0] = 1.0
    inside = Path((polygon - origin) / span).contains_points((places - origin) / span)
    return _successful(analysis, np.asarray(inside), name)


def select_input_range(analysis: BoxplotAnalysis, variable: Variable, value_range: RangeLike) -> Selection:
    in_range = analysis.ensemble.select_range(variable, value_range)
    return _successful(analysis, as_mask(in_range, analysis.ensemble.size), in_range.getName())


def select_cluster(analysis: BoxplotAnalysis, cluster: int) -> Selection:
    return _successful(analysis, analysis.cluster_labels() == cluster, f"Cluster {cluster}")


def select_region(analysis: BoxplotAnalysis, level: float) -> Selection:
    return _successful(analysis, analysis.inside(level), f"Inside the {percent(level)} region")


def select_outliers(analysis: BoxplotAnalysis) -> Selection:
    return _successful(analysis, analysis.outliers(), "Outliers")
