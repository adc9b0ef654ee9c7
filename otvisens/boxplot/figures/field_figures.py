"""Figures of fields on a 2-D mesh."""

import numpy as np

from otvisens.boxplot.figures.limits import SHOWN_COMPONENTS
from otvisens.boxplot.figures.request import FigureRequest
from otvisens.graphics.charts.maps import map_scene
from otvisens.graphics.marks import Scene
from otvisens.graphics.text import percent
from otvisens.support.arrays import Array, Mask

_SHOWN_MEMBERS = 6


def _signed_map(request: FigureRequest, title: str, values: Array) -> Scene:
    reach = np.abs(values).max()
    return map_scene(title, request.analysis.curves.domain, values, "RdBu_r", np.array([-reach, reach]))


def shift_map(request: FigureRequest, chosen: Mask, title: str) -> Scene:
    """Map the mean field of some members minus that of the ensemble."""
    components = request.analysis.components()
    chosen_mean = components.curves.recentred(chosen.astype(float)).centre
    return _signed_map(request, title, chosen_mean - components.mean)


def highlight_maps(request: FigureRequest) -> list[Scene]:
    """Map how the selection's mean field and new fields depart from the ensemble."""
    analysis = request.analysis
    scenes = []
    chosen = request.selected_members()
    if chosen is not None:
        scenes.append(shift_map(request, chosen, f"Mean shift for: {request.selection_name}"))
    if request.new_values is not None:
        for index, values in enumerate(request.new_values[:_SHOWN_MEMBERS]):
            name = request.new_labels[index] if request.new_labels else f"New field {index}"
            scenes.append(_signed_map(request, f"{name} minus the median", values - analysis.median()))
    return scenes


def median_map(request: FigureRequest) -> Scene:
    analysis = request.analysis
    return map_scene(f"Median of {analysis.output_name}", analysis.curves.domain, analysis.median(), "viridis")


def boxplot_maps(request: FigureRequest) -> list[Scene]:
    """Map the median, the width of each band, and the highlights."""
    analysis = request.analysis
    noun = request.band_noun
    levels = sorted(analysis.settings.levels)
    widths = {level: np.ptp(analysis.band(level, request.band_kind), axis=0) for level in levels}
    limits = np.array([0.0, max(width.max() for width in widths.values())])
    maps = [
        map_scene(f"Width of the {percent(level)} {noun}", analysis.curves.domain, width, "YlOrBr", limits)
        for level, width in widths.items()
    ]
    return [median_map(request), *maps, *highlight_maps(request)]


def _on_one_scale(request: FigureRequest, fields: dict[str, Array]) -> list[Scene]:
    limits = np.concatenate(list(fields.values()))
    return [
        map_scene(title, request.analysis.curves.domain, values, "viridis", limits) for title, values in fields.items()
    ]


def member_maps(request: FigureRequest) -> list[Scene]:
    """Map the first members, or the first selected ones."""
    analysis = request.analysis
    shown = analysis.members() if request.selected is None else request.selected & ~analysis.failed()
    rows = np.flatnonzero(shown)
    if not len(rows):
        raise ValueError("there is no finite field to draw: the selection is empty or holds failed runs only")
    fields = {f"Run {analysis.ensemble.label(row)}": analysis.values[row] for row in rows[:_SHOWN_MEMBERS]}
    return _on_one_scale(request, fields)


def cluster_maps(request: FigureRequest) -> list[Scene]:
    sizes = request.analysis.cluster_sizes()
    medians = {f"Median of cluster {k} ({size:,})": request.analysis.median(k) for k, size in enumerate(sizes)}
    return _on_one_scale(request, medians) + highlight_maps(request)


def component_maps(request: FigureRequest) -> list[Scene]:
    components = request.analysis.components()
    swings = 2 * components.deviations[:, None] * components.modes
    maps = [
        _signed_map(request, f"Component {k + 1} ({percent(components.shares[k])}) times 2 deviations", swing)
        for k, swing in enumerate(swings[:SHOWN_COMPONENTS])
    ]
    return maps + highlight_maps(request)
