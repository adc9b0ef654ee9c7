"""What every figure of the focal point starts from, and the marks that they share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from otvisens.data import checks
from otvisens.data.arguments import Names, SelectionLike
from otvisens.data.selection import as_mask, as_selection
from otvisens.focal.analysis import FocalAnalysis
from otvisens.focal.numerics.predictions import FitSet, OutputFit
from otvisens.focal.numerics.runs import ExploredRuns
from otvisens.focal.numerics.space import Space
from otvisens.focal.numerics.variations import Variations
from otvisens.graphics import palette
from otvisens.graphics.layout import LEGEND_FONT, legends_of, padded
from otvisens.graphics.marks import (
    Bounds,
    Lines,
    Mark,
    Patches,
    Points,
    area_key,
    dots,
    join_lines,
    line_key,
    rectangles,
)
from otvisens.graphics.text import shorten, text_width
from otvisens.support.arrays import Array, IntArray, Mask, thin
from otvisens.support.defaults import default
from otvisens.support.memo import Memo

GUIDES = ("Star", "Stochastic", "Areas", "Boxes", "Weights")
INPUT_GUIDES = ("Star", "Stochastic", "Areas")
OUTPUT_GUIDES = ("Star", "Stochastic", "Boxes", "Weights")
MEMBER_GREY = "#9A9A9A"
FRONT_PURPLE = "#5E3C99"
_BOX_YELLOW = "#FFEC8B"
_MOST_KEYS = 9
_KEY_WIDTH = 105.0


@dataclass(frozen=True)
class Snapshot:
    """The explorer at one moment, with the guides, the selection and the Pareto front that a figure is to show."""

    space: Space
    runs: ExploredRuns
    fits_of: Callable[[Sequence[int] | None], FitSet]
    focal: Array
    start: Array
    radius: float
    tolerances: Array
    residual_count: int
    far: bool
    guides: tuple[str, ...]
    variations: Variations | None
    selected: Mask | None
    selection_name: str
    member_limit: int
    front: Mask | None = None

    @property
    def all_fits(self) -> FitSet:
        return self.fits_of(None)

    @property
    def fits(self) -> list[OutputFit]:
        return self.all_fits.fits

    @cached_property
    def _ends(self) -> Array:
        return self.all_fits.predict(np.array([self.focal, self.start]))

    @property
    def prediction(self) -> Array:
        return np.asarray(self._ends[0])

    @property
    def start_prediction(self) -> Array:
        return np.asarray(self._ends[1])

    @property
    def has_moved(self) -> bool:
        return not np.array_equal(self.focal, self.start)

    @cached_property
    def varied(self) -> Array:
        assert self.variations is not None
        return self.all_fits.predict(self.variations.points)

    @cached_property
    def drawn(self) -> IntArray:
        return thin(np.flatnonzero(self.runs.placed), self.member_limit)

    @cached_property
    def drawn_front(self) -> IntArray:
        return np.empty(0, np.intp) if self.front is None else thin(np.flatnonzero(self.front), self.member_limit)

    @property
    def front_name(self) -> str:
        return "" if self.front is None else f"Pareto front ({int(self.front.sum()):,})"

    def output_title(self, output: int, width: float = 260.0) -> str:
        suffix = f" ({self.fits_of([output]).fits[0].label})"
        return shorten(self.runs.names[output], width - text_width(suffix, 10), 10) + suffix

    @cached_property
    def _memo(self) -> Memo:
        """Each output's box and interval, which both the frames and the marks need."""
        return Memo()

    def box(self, output: int) -> Array:
        fit = self.fits[output]
        point = self.focal[None]
        value = self.prediction[[output]]
        return np.asarray(
            self._memo.get(f"box {output}", None, lambda: fit.boxes(point, value, self.residual_count))[0]
        )

    def interval(self, output: int) -> Array | None:
        reach = self._memo.get(f"reach {output}", None, lambda: self.fits[output].half_widths(self.focal[None], 0.95))
        return None if reach is None else self.prediction[output] + reach[0] * np.array([-1.0, 1.0])

    def titled(self, title: str, boxed: Sequence[int] = ()) -> str:
        """Return the title, with the reason, if any, not to trust the figure."""
        if self.far:
            return f"{title}\nFar from any run: do not trust it"
        unchecked = any(not self.fits[output].held_out for output in boxed)
        return f"{title}\nResiduals not held out: boxes may be too narrow" if unchecked else title


def as_guides(guides: Names | None, allowed: tuple[str, ...] = GUIDES) -> tuple[str, ...]:
    given = checks.as_list(() if guides is None else guides)
    chosen = tuple(checks.as_choice(guide, "a guide here", allowed) for guide in given)
    if "Star" in chosen and "Stochastic" in chosen:
        raise ValueError("guides can hold 'Star' or 'Stochastic', but not both")
    return chosen


def _variations(analysis: FocalAnalysis, guides: tuple[str, ...]) -> Variations | None:
    if "Star" in guides:
        return analysis.star()
    if "Stochastic" in guides:
        return analysis.ball()
    return None


def take_snapshot(
    analysis: FocalAnalysis, guides: tuple[str, ...] = (), selection: SelectionLike | None = None
) -> Snapshot:
    members = None if selection is None else as_selection(selection, analysis.size)
    return Snapshot(
        space=analysis.space,
        runs=analysis.runs,
        fits_of=analysis.predictors.fit_set,
        focal=analysis.focal,
        start=analysis.path.start,
        radius=analysis.settings.radius,
        tolerances=analysis.tolerances(),
        residual_count=analysis.settings.residual_count,
        far=analysis.is_far(),
        guides=guides,
        variations=_variations(analysis, guides),
        selected=None if members is None else as_mask(members, analysis.size),
        selection_name="" if members is None else members.getName() or "Selection",
        member_limit=max(default("FocalPointExplorer-MaximumDrawnMembers"), 1),
    )


def shades(variations: Variations) -> list[str]:
    """The hue of the input that changes most: lighter the more it rises, darker the more it falls."""
    hues = {axis: palette.to_rgb(palette.input_colour(axis)) for axis in set(variations.axes.tolist())}
    rgb = np.reshape([hues[axis] for axis in variations.axes.tolist()], (-1, 3))
    shares = variations.shares[:, None]
    return palette.to_hex(rgb + 0.45 * np.abs(shares) * ((shares > 0) - rgb))


def key_text(text: str) -> str:
    return shorten(text, _KEY_WIDTH, LEGEND_FONT)


def variation_keys(view: Snapshot, axes: Sequence[int]) -> list[Mark]:
    keys: list[Mark] = [
        line_key(palette.input_colour(k), key_text(view.space.names[k]), 3.0) for k in axes[:_MOST_KEYS]
    ]
    if not keys:
        return []
    if len(axes) > _MOST_KEYS:
        keys.append(line_key(palette.WHITE, f"and {len(axes) - _MOST_KEYS} more"))
    return [*keys, line_key("#C8C8C8", "Lighter: raised", 3.0), line_key("#404040", "Darker: lowered", 3.0)]


def variation_marks(view: Snapshot, xy: Array, centre: Array, unit: Array) -> list[Mark]:
    """Dots at the variations' places `xy`, joined through `centre` along each arm of a star."""
    variations = view.variations
    marks = list[Mark]()
    assert variations is not None
    if "Star" in view.guides:
        for axis in np.unique(variations.axes).tolist():
            on_arm = variations.axes == axis
            lowered_count = int((variations.shares[on_arm] < 0).sum())
            trail = np.insert(xy[on_arm], lowered_count, centre, axis=0)
            marks.append(Lines(trail, palette.input_colour(axis), 1.2))
    finite = np.isfinite(xy).all(axis=1)
    return [*marks, dots(xy[finite], 2.3, unit, np.array(shades(variations))[finite].tolist())]


def leading_axes(view: Snapshot, reach: Array) -> list[int]:
    """The varied inputs, those that carry their points farthest first if there are too many to name."""
    assert view.variations is not None
    axes = view.variations.axes
    present: list[int] = np.unique(axes).tolist()
    if len(present) <= _MOST_KEYS:
        return present
    return sorted(present, key=lambda k: -np.nan_to_num(reach[axes == k]).max())


def box_marks(place: float, numbers: Array, half_width: float, upright: bool) -> list[Mark]:
    """A box plot along one axis, at `place` on the other."""
    low, first, median, third, high = numbers
    across = place + half_width * np.array([-1.0, 1.0])
    body = rectangles(across[0], across[1], first, third)
    lines = [
        body[0, [0, 1, 2, 3, 0]],
        np.array([[place, low], [place, first]]),
        np.array([[place, third], [place, high]]),
    ]
    lines += [np.column_stack([across, [value, value]]) for value in (low, median, high)]
    order = [0, 1] if upright else [1, 0]
    return [Patches(body[..., order], [_BOX_YELLOW], 0.85), Lines(join_lines(lines)[:, order], palette.INK, 1.0)]


def box_keys(view: Snapshot, outputs: Sequence[int]) -> list[Mark]:
    shares = sorted(f"{100 * view.fits[output].coverage(view.residual_count)[1]:3.0f}" for output in outputs)
    held = " to ".join(dict.fromkeys(share.strip() for share in (shares[0], shares[-1])))
    keys: list[Mark] = [area_key(_BOX_YELLOW, f"Uncertainty: its\nwhiskers held\n{held} % of runs")]
    if any(view.fits[output].has_interval for output in outputs):
        keys.append(line_key(palette.NEW, "Predictor's 95 %", 2.0))
    return keys


def member_key(view: Snapshot, name: str = "Runs") -> Points:
    count = int(view.runs.placed.sum())
    text = f"{name} ({count:,})" if count == len(view.drawn) else f"{name} ({len(view.drawn):,} drawn)"
    return Points(np.full((1, 2), np.nan), MEMBER_GREY, legend=text)


def selection_marks(view: Snapshot, xy: Array) -> list[Mark]:
    """The selected runs, and over them those of the Pareto front."""
    marks: list[Mark] = []
    if view.selected is not None:
        chosen = xy[thin(np.flatnonzero(view.selected), view.member_limit)]
        marks.append(
            Points(np.vstack([chosen, [np.nan, np.nan]]), palette.SELECTED, legend=key_text(view.selection_name))
        )
    if view.front is not None:
        marks.append(
            Points(np.vstack([xy[view.drawn_front], [np.nan, np.nan]]), FRONT_PURPLE, "o", legend=view.front_name)
        )
    return marks


def point_marks(view: Snapshot, focal: Array, start: Array, name: str) -> list[Mark]:
    marks: list[Mark] = [Points(start[None], palette.INK, "x", legend="Start")] if view.has_moved else []
    return [*marks, Points(focal[None], palette.FOCAL, "o", legend=name)]


def guide_extent(view: Snapshot, output: int) -> Array:
    """The values of an output that a frame must hold to show the prediction, the start and the guides."""
    parts = [view.prediction[[output]], view.start_prediction[[output]]]
    if view.variations is not None:
        parts.append(view.varied[:, output])
    if "Boxes" in view.guides or "Weights" in view.guides:
        interval = view.interval(output)
        parts.append(view.box(output))
        if interval is not None:
            parts.append(interval)
    values = np.concatenate(parts)
    return np.asarray(values[np.isfinite(values)])


def value_range(values: Array, needed: Array) -> tuple[float, float]:
    """All the values, unless a long tail would squash the rest; and always the `needed` ones."""
    values = values[np.isfinite(values)]
    low, high = np.quantile(values, [0.02, 0.98]) if len(values) > 100 else (values.min(), values.max())
    reach = (high - low) / 2 or np.inf
    ends = np.r_[max(values.min(), low - reach), min(values.max(), high + reach), needed[np.isfinite(needed)]]
    return padded(ends.min(), ends.max())


def point_size(bounds: Bounds, size: tuple[float, float]) -> Array:
    return np.array([bounds[1] - bounds[0], bounds[3] - bounds[2]]) / size


def beside_legend(size: tuple[float, float], marks: Sequence[Mark]) -> tuple[float, float]:
    """What a legend on the right leaves of the plotting area."""
    return size[0] - max(text_width(text, LEGEND_FONT) for text in ["", *legends_of(marks)]) - 36, size[1]
