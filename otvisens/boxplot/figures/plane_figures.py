"""Figures of the scores: a plane of two components, the density along one, and their matrix."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from otvisens.boxplot.figures.captions import level_caption, variance_caption
from otvisens.boxplot.figures.limits import readable_range
from otvisens.boxplot.figures.request import FigureRequest
from otvisens.boxplot.numerics.density import to_density
from otvisens.boxplot.numerics.hdr import Region, trace_contours
from otvisens.boxplot.numerics.score_density import ScoreDensity
from otvisens.graphics import palette
from otvisens.graphics.layout import padded, with_labels
from otvisens.graphics.marks import (
    Area,
    Bounds,
    Lines,
    Mark,
    Points,
    Scene,
    SceneGrid,
    Shading,
    area_key,
    between,
    join_lines,
)
from otvisens.graphics.text import percent
from otvisens.support.arrays import Array, Mask, thin

_DRAWN_POINTS = 5000
_LABELLED_OUTLIERS = 10
_MOST_STRETCH = 1.15
MAXIMUM_MATRIX_COMPONENTS = 5


def _new_scores(request: FigureRequest) -> Array:
    components = request.analysis.components()
    if request.new_values is None:
        return np.empty((0, len(components.shares)))
    return components.project(request.new_values)[0]


def _axis_range(request: FigureRequest, axis: int) -> tuple[float, float]:
    """Return a range that holds the largest region, the highlights, and as many outliers as leave them readable."""
    analysis = request.analysis
    scores = analysis.components().scores[:, axis]
    bandwidth = analysis.density().bandwidth[axis]
    wanted = analysis.inside(max(analysis.settings.levels))
    if request.selected is not None:
        wanted = wanted | (request.selected & analysis.members())
    core = np.r_[scores[wanted], _new_scores(request)[:, axis], analysis.density().peak_scores[axis]]
    margin = (3.0 if analysis.settings.coverage_rule == "Mass" else 1.5) * bandwidth
    core = np.array([core.min() - margin, core.max() + margin])
    return padded(*readable_range(core, scores[analysis.members()]))


def _axis_title(request: FigureRequest, axis: int) -> str:
    return f"Component {axis + 1} ({percent(request.analysis.components().shares[axis])})"


def _corners(bounds: Bounds) -> tuple[Array, Array]:
    return np.array(bounds[::2]), np.array(bounds[1::2])


def _pinned(xy: Array, bounds: Bounds) -> Array:
    """Bring the points that are beyond the axes to just inside their edge."""
    lower, upper = _corners(bounds)
    margin = 0.015 * (upper - lower)
    return np.asarray(np.clip(xy, lower + margin, upper - margin))


def _member_marks(request: FigureRequest, place: Callable[[Array], Array], bounds: Bounds) -> list[Mark]:
    """Draw the runs and the new curves as points. `place` takes scores to the coordinates of the figure."""
    analysis = request.analysis
    lower, upper = _corners(bounds)
    xy = place(np.nan_to_num(analysis.components().scores))
    off_scale = ((xy < lower) | (xy > upper)).any(axis=1) & ~analysis.failed()
    xy = _pinned(xy, bounds)

    def cloud(chosen: Mask, colour: str, marker: str, name: str, alpha: float = 1.0) -> Points:
        rows = np.flatnonzero(chosen)
        drawn = thin(rows, _DRAWN_POINTS if marker == "." else 500)
        count = f"{len(rows):,}" if len(drawn) == len(rows) else f"{len(drawn):,} drawn of {len(rows):,}"
        return Points(xy[drawn], colour, marker, alpha, f"{name} ({count})")

    outliers = analysis.outliers()
    inliers = ~(outliers | analysis.failed())
    opacity = float(np.clip(7 / inliers.sum() ** 0.5, 0.08, 0.8)) if inliers.any() else 1.0
    marks: list[Mark] = [cloud(inliers, "#3B4652", ".", "Inliers", opacity)]
    if request.selected is not None:
        marker = "." if request.selected.sum() > 40 else "o"
        marks.append(cloud(request.selected & ~analysis.failed(), palette.SELECTED, marker, request.selection_name))
    outlier_marker = "x" if outliers.sum() <= 40 else "2"
    marks.append(cloud(outliers & ~off_scale, palette.OUTLIER, outlier_marker, "Outliers"))
    marks.append(cloud(off_scale & ~analysis.diverged(), palette.OUTLIER, "d", "Outliers off scale"))
    marks.append(cloud(off_scale & analysis.diverged(), palette.OUTLIER, "D", "Diverged, off scale"))
    if request.new_values is not None:
        name = request.new_labels[0] if len(request.new_labels) == 1 else "New curves"
        marks.append(Points(place(_new_scores(request)), palette.NEW, "s", legend=name))
    return marks


def _island_rings(region: Region) -> list[Array]:
    """Return rings around the members whose piece of the region is too small to show from under their marker."""
    density = region.density
    barely_inside = np.unique(density.points[region.inside & (density.heights < 1.03 * region.threshold)], axis=0)
    on_peak = np.linalg.norm(density.evaluate_with_shift(barely_inside)[1], axis=1) < 0.2
    angles = np.linspace(0, 2 * np.pi, 25)
    ring = 0.35 * np.column_stack([np.cos(angles), np.sin(angles)])
    islands = barely_inside[on_peak & (density.heights.max() > 2 * region.threshold)]
    return [point + ring for point in islands[:30]]


def _shading(request: FigureRequest, density: ScoreDensity, bounds: Bounds, colour_bar: bool) -> Shading:
    left, right, bottom, top = bounds
    x = np.linspace(left, right, request.analysis.settings.grid_size)
    y = np.linspace(bottom, top, request.analysis.settings.grid_size)
    heights = density.scaled.evaluate_grid([x / density.bandwidth[0], y / density.bandwidth[1]])
    relative = np.minimum(heights / density.scaled.evaluate(density.mode[None])[0], 1.0)
    return Shading(x, y, relative, np.r_[0.02, np.arange(1, 11) / 10], "Blues", colour_bar, 0.6)


def plane_scene(request: FigureRequest, axes: tuple[int, int], colour_bar: bool = True) -> Scene:
    """Draw the runs, the density and its regions on two components. A cell of the matrix has no colour bar."""
    analysis = request.analysis
    components = analysis.components()
    density = analysis.marginal_density(axes)
    bounds = (*_axis_range(request, axes[0]), *_axis_range(request, axes[1]))
    size = (request.size[0] * (0.8 if colour_bar else 1.0), request.size[1])
    marks: list[Mark] = [area_key("#A6CDE4", "Density: the darker, the higher")]
    marks += _member_marks(request, lambda scores: scores[:, axes], bounds)
    is_whole = len(components.shares) == 2
    for rank, level in enumerate(sorted(analysis.settings.levels)):
        region = analysis.region(level, density)
        contours = trace_contours(region, density.mode, analysis.settings.grid_size) + _island_rings(region)
        name = level_caption(analysis, level, "region") if is_whole else f"{percent(level)} region of this pair"
        style = ("solid", "dashed", "dotted", "dotdash")[rank % 4]
        outline = join_lines([line * density.bandwidth for line in contours])
        marks.append(Lines(outline, "#08306B", 1.2, style, legend=name))
    median = analysis.density().peak_scores[None, axes]
    marks += [Points(median, palette.WHITE, "o"), Points(median, "#000000", "+", legend="Median")]
    title = f"This plane explains {percent(float(components.shares[list(axes)].sum()))} of the variance"
    scene = Scene(title, marks, bounds, _axis_title(request, axes[0]), _axis_title(request, axes[1]))
    has_bar = colour_bar
    if colour_bar:
        stretched = request.with_legend(scene, size)
        # Where the runs fill every corner, the legend takes the place of the colour bar.
        has_bar = np.ptp(stretched.bounds[2:]) <= _MOST_STRETCH * np.ptp(bounds[2:])
        if has_bar:
            scene = stretched
        else:
            scene = replace(scene, legend="beside")
            size = (0.62 * request.size[0], size[1])
    scene = replace(scene, marks=[_shading(request, density, scene.bounds, has_bar), *scene.marks])
    rows = np.flatnonzero(analysis.outliers() & ~analysis.diverged())
    if len(rows) > _LABELLED_OUTLIERS or not colour_bar:
        return scene
    texts = [analysis.ensemble.label(row) for row in rows]
    anchors = list(components.scores[rows][:, None, axes])
    return with_labels(scene, size, anchors, texts, [palette.OUTLIER] * len(rows))


def line_scene(request: FigureRequest, axis: int) -> Scene:
    """Draw the density along one component, with the members beneath it."""
    analysis = request.analysis
    density = analysis.marginal_density((axis,))
    low, high = _axis_range(request, axis)
    x = np.linspace(low, high, max(analysis.settings.grid_size, 400))
    heights = density.scaled.evaluate(x[:, None] / density.bandwidth)
    pdf = to_density(heights, density.bandwidth)
    peak = float(pdf.max())
    levels = sorted(analysis.settings.levels)
    bounds = (low, high, -0.1 * peak, 1.05 * peak)
    marks: list[Mark] = []
    for rank, level in reversed(list(enumerate(levels))):
        covered = np.where(heights >= analysis.region(level, density).threshold, pdf, 0.0)
        if density is analysis.density():
            name = level_caption(analysis, level, "region")
        else:
            name = f"{percent(level)} region of this component"
        marks.append(Area(between(x, 0 * x, covered), palette.band_colour(rank, len(levels)), legend=name))
    marks.append(Lines(np.column_stack([x, pdf]), palette.INK, 1.5))

    def under_the_density(scores: Array) -> Array:
        return np.column_stack([scores[:, axis], np.full(len(scores), -0.05 * peak)])

    marks += _member_marks(request, under_the_density, bounds)
    title = f"Component {axis + 1} explains {percent(analysis.components().shares[axis])} of the variance"
    return request.with_legend(Scene(title, marks, bounds, _axis_title(request, axis), "Density"), request.size)


def member_places(request: FigureRequest, scene: Scene, axes: tuple[int, int]) -> Array:
    """Return where a scene of scores draws each run. A run whose curve is not finite has NaN."""
    scores = request.analysis.components().scores
    if scores.shape[1] > 1:
        return _pinned(scores[:, axes], scene.bounds)
    heights = np.full(len(scores), _rug_height(scene))
    return _pinned(np.column_stack([scores, heights]), scene.bounds)


def _rug_height(scene: Scene) -> float:
    """Return the height of the row of members under the density of one component."""
    return next(float(mark.xy[0, 1]) for mark in scene.marks if isinstance(mark, Points) and len(mark.xy))


def scores_scene(request: FigureRequest, axes: tuple[int, int] = (0, 1)) -> Scene:
    """Draw the plane of two components, or the density of the only one."""
    return line_scene(request, 0) if request.analysis.component_count() == 1 else plane_scene(request, axes)


def _legend_alone(scene: Scene) -> Scene:
    keyed = [mark for mark in scene.marks if isinstance(mark, Lines | Points | Area) and len(mark.xy)]
    keys = [replace(mark, xy=np.full((3, 2), np.nan)) for mark in keyed]
    return Scene("", keys, (0.0, 1.0, 0.0, 1.0), axes=False, legend="lower left")


def _without_legend(scene: Scene) -> Scene:
    marks = [replace(mark, legend="") if isinstance(mark, Lines | Points | Area) else mark for mark in scene.marks]
    return replace(scene, marks=marks)


def matrix_panels(request: FigureRequest) -> SceneGrid:
    """Put the densities on the diagonal, the planes below it, and the planes' legend in a free cell above it."""
    total = request.analysis.component_count()
    count = min(total, MAXIMUM_MATRIX_COMPONENTS)
    rows: list[list[Scene | None]] = [[None] * count for _ in range(count)]
    for i in range(count):
        rows[i][i] = line_scene(request, i)
        for j in range(i):
            plane = plane_scene(request, (j, i), colour_bar=False)
            rows[0][1] = _legend_alone(plane)
            rows[i][j] = _without_legend(plane)
    note = f"; the first {count} are shown" if count < total else ""
    return SceneGrid(variance_caption(request.analysis) + note, rows)
