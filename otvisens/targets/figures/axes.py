"""The axis of an input, and the smooth outline of a sample along an axis."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from otvisens.graphics import palette
from otvisens.graphics.layout import padded
from otvisens.graphics.marks import Scene, SceneGrid, wrap_panels
from otvisens.graphics.value_axis import spans_decades
from otvisens.support.arrays import Array
from otvisens.targets.target import Target

GIVEN = "#0072B2"
_BINS = 120


@dataclass(frozen=True)
class InputAxis:
    """`low` and `high` are decimal logarithms if it `is_log`. An input that has `levels` takes no other value."""

    name: str
    title: str
    colour: str
    low: float
    high: float
    is_log: bool = False
    levels: Array | None = None
    categories: tuple[str, ...] = ()

    def place(self, values: Array) -> Array:
        return np.log10(np.maximum(values, 1e-300)) if self.is_log else values

    def values(self, places: Array) -> Array:
        """Return the values at some places, each at the nearest level if there are levels."""
        if self.levels is None:
            return np.asarray(10**places) if self.is_log else places
        return self.levels[np.abs(places[:, None] - self.levels).argmin(axis=1)]

    def spread(self, values: Array) -> Array:
        """Return places, shaken sideways if the input has levels, so that dots do not hide each other."""
        if self.levels is None or len(self.levels) < 2:
            return self.place(values)
        generator = np.random.default_rng(list(self.name.encode(errors="replace")))
        return values + np.diff(self.levels).min() * generator.uniform(-0.25, 0.25, len(values))


def log_axes(across: InputAxis, up: InputAxis) -> str:
    """Return which axes of a scene are logarithmic: "", "x", "y" or "xy"."""
    return "".join(letter for letter, axis in (("x", across), ("y", up)) if axis.is_log)


def input_axis(target: Target, k: int, *samples: Array) -> InputAxis:
    """Return an axis that holds nearly all of each sample of the input at position `k`."""
    plan = target.study.plan()
    margin = target.space.margins[k]
    name = plan.names[k]
    title = target.study.runs.title(name)
    colour = palette.input_colour(plan.kept[k])
    if margin.is_discrete and (len(margin.values) <= 30 or plan.categorical[k]):
        step = float(np.diff(margin.values).min()) if len(margin.values) > 1 else 1.0
        low = margin.values[0] - 0.6 * step
        high = margin.values[-1] + 0.6 * step
        return InputAxis(
            name, title, colour, low, high, False, margin.values, plan.inputs.categories.get(plan.kept[k], ())
        )
    ends = np.array([np.quantile(sample, [0.002, 0.998]) for sample in samples if len(sample)])
    is_log = (
        ends.min() > 0
        and spans_decades(samples[0])
        and np.quantile(samples[0], 0.9) > 20 * np.quantile(samples[0], 0.1)
    )
    places = np.array([ends.min(), ends.max()])
    support = margin.values[[0, -1]]
    if is_log:
        places = np.log10(places)
        support = np.log10(np.maximum(support, 1e-300))
    low, high = np.clip(padded(places[0], places[1], 0.03), *support).tolist()
    return InputAxis(name, title, colour, low, high, bool(is_log))


def outline(places: Array) -> Array:
    """Return the polygon of a sample's density, with its peak at 1. Its ends stay sharp, as a uniform law's are."""
    low, high = np.quantile(places, [0.001, 0.999])
    if low == high:
        return np.array([[low, 0.0], [low, 1.0], [low, 0.0]])
    levels = np.unique(places)
    if len(levels) <= min(_BINS, len(places) / 10):
        # Each level stands for the values around it, or the two at the ends would make false peaks.
        half_step = np.median(np.diff(levels)) / 2
        low -= half_step
        high += half_step
    counts, edges = np.histogram(places, _BINS, (low, high))
    heights = gaussian_filter1d(1.0 * counts, np.clip(25 / len(places) ** 0.2, 1.0, 8.0), mode="reflect")
    return np.column_stack([np.r_[low, (edges[1:] + edges[:-1]) / 2, high], np.r_[0.0, heights / heights.max(), 0.0]])


def panels(scenes: list[Scene], note: str) -> SceneGrid:
    """The `note` goes over the first panel, since the title of a tall grid would run into its first row."""
    first = replace(scenes[0], title="\n".join(filter(None, [note, scenes[0].title])))
    if len(scenes) in (2, 4):
        columns = 2
    elif len(scenes) in (1, 3, 5, 6, 9):
        columns = 3
    else:
        columns = 4
    return wrap_panels("", [first, *scenes[1:]], columns)
