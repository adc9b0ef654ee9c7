"""The plain view of the regions: a cut along the two inputs that matter, through the middle of the others."""

from dataclasses import replace

import numpy as np

from otvisens.graphics.value_axis import spans_decades
from otvisens.regions.analysis import RegionAnalysis
from otvisens.regions.figures.annotation import AnnotatedPartition
from otvisens.regions.figures.rulers import value_or_category_texts
from otvisens.regions.figures.slice_figure import Cut, fullest_slice_cell, grid_cut
from otvisens.regions.numerics.design import CATEGORICAL, Axis
from otvisens.regions.numerics.predicted_grid import nearest_regions
from otvisens.support.arrays import Array, grid_points

_FINE_LEVELS = 60


def leading_axes(analysis: RegionAnalysis) -> list[int]:
    """Return the inputs, from the one that changes the behaviour most. Those that are held come last."""
    is_held = np.array(analysis.partition().grid.shape) == 1
    return list(np.lexsort((-analysis.input_shares(), is_held)).tolist())


def _refined(axis: Axis) -> Axis:
    if axis.kind == CATEGORICAL or len(axis.levels) <= _FINE_LEVELS:
        return axis
    spaced = np.geomspace if spans_decades(axis.levels) else np.linspace
    return replace(axis, levels=spaced(axis.levels[0], axis.levels[-1], _FINE_LEVELS))


def _usual(axis: Axis, column: Array) -> float:
    if axis.kind != CATEGORICAL:
        return float(np.quantile(column, 0.5, method="nearest"))
    values, counts = np.unique(column, return_counts=True)
    return float(values[np.argmax(counts)])


def _shares(axis: Axis, values: Array, seed: int) -> Array:
    """Runs that share a level are spread across its cell, or they would hide each other."""
    count = len(axis.levels)
    places = np.interp(values, axis.levels, np.arange(count) + 0.5)
    if count < _FINE_LEVELS:
        places += np.random.default_rng(seed).uniform(-0.35, 0.35, len(values))
    return np.asarray(places / count)


def plain_cut(analysis: RegionAnalysis, annotated: AnnotatedPartition, pair: tuple[int, int]) -> Cut:
    """A grid of runs is cut where it has the most to show. A surrogate is asked again, in finer cells."""
    partition = annotated.partition
    predictor = analysis.unit_predictor()
    if predictor is None or set(pair) & set(annotated.followers):
        return grid_cut(annotated, pair, fullest_slice_cell(partition, pair))
    across, upright = (_refined(predictor.axes[k]) for k in pair)
    centre = np.array([_usual(axis, column) for axis, column in zip(predictor.axes, predictor.points.T, strict=True)])
    points = np.tile(centre, (len(across.levels) * len(upright.levels), 1))
    points[:, pair] = grid_points([across.levels, upright.levels])
    units = predictor.units_at(points, analysis.units().ordered_count)
    regions = nearest_regions(predictor, partition, points, units)
    image = np.where(regions < partition.region_count, regions, regions + units).reshape(len(across.levels), -1)
    held = [
        f"{axis.name} = {value_or_category_texts(axis, centre[[k]])[0]}"
        for k, axis in enumerate(predictor.axes)
        if k not in pair + annotated.followers
    ]
    runs = analysis.members().inputs.values
    run_units = analysis.member_units()
    places = np.column_stack([_shares(across, runs[:, pair[0]], 0), _shares(upright, runs[:, pair[1]], 1)])
    places[run_units >= len(annotated.colours)] = np.nan
    return Cut((across, upright), image, held, places, run_units)
