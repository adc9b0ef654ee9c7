"""Each input's law given a target, over its plain law, and the pairs that the target links."""

from itertools import combinations

import numpy as np

from otvisens.data.designs.ranks import uniform_scores
from otvisens.graphics import palette
from otvisens.graphics.layout import with_free_legend
from otvisens.graphics.marks import (
    CELL_SIZE,
    Area,
    Lines,
    Mark,
    Patches,
    Points,
    Scene,
    SceneGrid,
    area_key,
    rectangles,
)
from otvisens.study.space.input_space import normal_sequence
from otvisens.support.arrays import Array
from otvisens.targets.figures.axes import GIVEN, InputAxis, input_axis, log_axes, outline, panels
from otvisens.targets.target import Target

_PLAIN_POINTS = 16384
_DOTS = 1200
_MOST_PANELS = 12
_MOST_PAIRS = 3
_MOST_PAIRED = 12
_CELLS = 6
# A pair is drawn if its cells hold this share of the sample where independent inputs would not put it.
_LEAST_LINK = 0.15


def plain_points(target: Target) -> Array:
    return target.space.points(normal_sequence(_PLAIN_POINTS, target.space.dimension, target.seed))


def _level_marks(axis: InputAxis, levels: Array, plain: Array, given: Array, words: tuple[str, str]) -> list[Mark]:
    width = 0.38 * (np.diff(levels).min() if len(levels) > 1 else 1.0)
    marks: list[Mark] = []
    for values, left, colour, legend in (
        (plain, levels - width, palette.LIGHT_GREY, words[0]),
        (given, levels, axis.colour, words[1]),
    ):
        shares = np.mean(values[:, None] == levels, axis=0)
        marks += [
            Patches(rectangles(left, left + width, 0.0, shares), [colour] * len(levels)),
            area_key(colour, legend),
        ]
    return marks


def _law_scene(axis: InputAxis, plain: Array, given: Array, words: tuple[str, str]) -> Scene:
    if axis.levels is None:
        shape = outline(axis.place(given))
        marks: list[Mark] = [
            Area(outline(axis.place(plain)), palette.LIGHT_GREY, legend=words[0]),
            Area(shape, axis.colour, 0.6, words[1]),
            Lines(shape, palette.text_colour(axis.colour), 1.2),
        ]
    else:
        marks = _level_marks(axis, axis.levels, plain, given, words)
    scene = Scene(
        "",
        marks,
        (axis.low, axis.high, 0.0, 1.04),
        axis.title,
        "Density, with its peak at 1" if axis.levels is None else "Probability",
        log="x" if axis.is_log else "",
        x_names=axis.categories,
        has_whole_x=axis.levels is not None and not (axis.levels % 1).any(),
    )
    return with_free_legend(scene, CELL_SIZE, "upper")


def _link_strength(first: Array, second: Array) -> float:
    counts = np.histogram2d(first, second, _CELLS, [(0, 1), (0, 1)])[0] / len(first)
    return float(np.abs(counts - np.outer(counts.sum(axis=1), counts.sum(axis=0))).sum() / 2)


def _linked_pairs(target: Target) -> list[tuple[int, int]]:
    ranks = uniform_scores(target.scores())
    correlations = np.abs(np.atleast_2d(np.corrcoef(ranks.T))) - np.eye(ranks.shape[1])
    ordered = np.flatnonzero(~target.study.plan().categorical)
    leading = ordered[np.argsort(-(target.shifts() + correlations.max(axis=0))[ordered])[:_MOST_PAIRED]]
    strengths = {pair: _link_strength(*ranks[:, pair].T) for pair in combinations(sorted(leading.tolist()), 2)}
    return [pair for pair in sorted(strengths, key=lambda pair: -strengths[pair]) if strengths[pair] > _LEAST_LINK]


def _pair_scene(axes: list[InputAxis], plain: Array, given: Array, words: tuple[str, str]) -> Scene:
    def dots(points: Array) -> Array:
        return np.column_stack([axis.spread(column) for axis, column in zip(axes, points[:_DOTS].T, strict=True)])

    across, up = axes
    scene = Scene(
        "",
        [Points(dots(plain), palette.BACKDROP, ".", 0.5, words[0]), Points(dots(given), GIVEN, ".", 0.5, words[1])],
        (across.low, across.high, up.low, up.high),
        across.title,
        up.title,
        log=log_axes(across, up),
    )
    return with_free_legend(scene, CELL_SIZE)


def inputs_grid(target: Target) -> SceneGrid:
    plain = plain_points(target)
    given = target.points()
    words = target.LEGENDS
    pairs = _linked_pairs(target)[:_MOST_PAIRS]
    shown = np.argsort(-target.shifts(), kind="stable")[: _MOST_PANELS - len(pairs)].tolist()
    axes = {k: input_axis(target, k, plain[:, k], given[:, k]) for k in {*shown, *np.ravel(pairs).tolist()}}
    scenes = [_law_scene(axes[k], plain[:, k], given[:, k], words) for k in shown]
    scenes += [_pair_scene([axes[k] for k in pair], plain[:, pair], given[:, pair], words) for pair in pairs]
    count = target.space.count
    note = f"Of {count} inputs, the {len(shown)} that move most" if len(shown) < count else ""
    return panels(scenes, note)
