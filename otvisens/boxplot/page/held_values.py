"""The curves or fields as a page holds them: every run, at as many places as there is room for."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from otvisens.boxplot.analysis import BoxplotAnalysis
from otvisens.browser.payload import Description
from otvisens.browser.size import most_bytes
from otvisens.data.convert import Table
from otvisens.data.tiles import TILE_VALUES
from otvisens.graphics.charts.maps import pixels_of, with_drawn_cells
from otvisens.support.arrays import Array, IntArray

# Up to this many values are exact, if there is room. More keep seven digits.
_EXACT_VALUES = 1_000_000
# What a page needs for each exact value, with the views that go with it.
_EXACT_BYTES = 20
# The same for a value of seven digits.
_ROUNDED_BYTES = 8
# Rather than go under these places, a page holds fewer runs, as long as the values of all of them fit in memory.
_FAIR_TIMES = 400
_FAIR_CELLS = 2500
_VALUES_IN_MEMORY = 10_000_000
_FEWEST_PLACES = 16
_MOST_TIMES = 4000
_MOST_CELLS = 14_400


@dataclass(frozen=True)
class Places:
    """`reduction` takes values at the mesh's vertices to values at the places, with a column per place.

    For a map, each polygon of `corners` is coloured by the mean of the places in its row of `owners`.
    """

    reduction: sparse.csr_array
    xy: Array
    weights: Array
    axes: list[int]
    note: str = ""
    corners: Array | None = None
    owners: IntArray | None = None


def _picking(kept: IntArray, count: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(kept)), (kept, np.arange(len(kept)))), shape=(count, len(kept)))


def _most_places(analysis: BoxplotAnalysis, room: float) -> int:
    """Return at how many places the runs can be held in `room` bytes."""
    if math.isinf(room):
        return max(len(analysis.curves.domain.vertices), _MOST_CELLS)
    size = analysis.ensemble.size
    fair = _FAIR_TIMES if analysis.has_curves else _FAIR_CELLS
    most = _MOST_TIMES if analysis.has_curves else _MOST_CELLS
    affordable = int(room) // (_ROUNDED_BYTES * size)
    fewest = max(min(fair, _VALUES_IN_MEMORY // size), _FEWEST_PLACES)
    return min(max(affordable, fewest), most)


def places_of(analysis: BoxplotAnalysis, room: int) -> Places:
    """`room` is the most places that there may be."""
    return _places_in_time(analysis, room) if analysis.has_curves else _places_on_map(analysis, room)


def _places_in_time(analysis: BoxplotAnalysis, room: int) -> Places:
    domain = analysis.curves.domain
    count = len(domain.vertices)
    steps = np.linspace(0, count - 1, min(count, room)).round().astype(int)
    kept = np.argsort(domain.vertices[:, 0], kind="stable")[steps]
    notes = []
    if len(kept) < count:
        notes.append(
            f"This page holds the curves at {len(kept):,} of their {count:,} times, and selects on those alone."
        )
    if analysis.curves.ends is not None:
        notes.append("A run that has stopped is drawn at its last value, but has no part in the bands from then on.")
    return Places(_picking(kept, count), domain.vertices[kept], domain.weights[kept], [0], " ".join(notes))


def _places_on_map(analysis: BoxplotAnalysis, room: int) -> Places:
    count = len(analysis.curves.domain.vertices)
    domain = with_drawn_cells(analysis.curves.domain)
    has_triangles = domain.dimension == 2 and len(domain.simplices) > 0
    if count <= room and (domain.cells is not None or has_triangles):
        corners = domain.vertices[domain.simplices] if domain.cells is None else domain.cells
        owners = domain.simplices if domain.cells is None else np.arange(count)[:, None]
        return Places(_picking(np.arange(count), count), domain.vertices, domain.weights, [0, 1], "", corners, owners)
    corners, pixels, axes = pixels_of(domain, int(room**0.5))
    weights = np.bincount(pixels, domain.weights).astype(float)
    shares = domain.weights / np.where(weights > 0, weights, 1.0)[pixels]
    reduction = sparse.csr_array((shares, (np.arange(count), pixels)))
    note = ""
    if len(corners) < count:
        note = f"This map shows the means of the {count:,} points over {len(corners):,} cells."
    return Places(reduction, corners.mean(axis=1), weights, axes, note, corners, np.arange(len(corners))[:, None])


def _telling_vertices(analysis: BoxplotAnalysis) -> IntArray:
    """Return the vertices at one third, two thirds and the end of the times at which the curves differ."""
    times = analysis.curves.domain.vertices[:, 0]
    spreads = np.ptp(analysis.band(0.5, "Calibrated"), axis=0)
    first_end = np.inf if analysis.curves.ends is None else np.nanmin(analysis.curves.ends)
    varying = np.flatnonzero((spreads > 1e-6 * np.nanmax(spreads)) & (times <= first_end))
    if not len(varying):
        return varying
    varying = varying[np.argsort(times[varying])]
    last = len(varying) - 1
    return varying[[last // 3, 2 * last // 3, last]]


def summary_weights(analysis: BoxplotAnalysis) -> dict[str, Array]:
    """Return a few numbers that sum up a run, each by its name and its weights on the vertices."""
    domain = analysis.curves.domain
    name = analysis.output_name
    weights = {f"Mean {name}": domain.weights}
    if analysis.has_curves:
        vertices = np.arange(len(domain.vertices))
        for vertex in _telling_vertices(analysis):
            when = domain.time_text(domain.vertices[vertex, 0])
            weights[f"{name} at {when}"] = (vertices == vertex).astype(float)
    return weights


@dataclass(frozen=True)
class HeldValues:
    """`values` has a row per run, with NaN for a failed one. `summaries` are exact, whatever the places."""

    places: Places
    values: Array
    summaries: Table
    are_exact: bool

    def describe(self, analysis: BoxplotAnalysis) -> Description:
        if self.are_exact:
            return {"values": self.values}
        centre = analysis.screening().curves.centre @ self.places.reduction
        unit = analysis.screening().unit
        offsets = np.empty(self.values.shape, np.float32)
        count = 1 + self.values.size // TILE_VALUES
        with np.errstate(over="ignore"):
            for tile, written in zip(np.array_split(self.values, count), np.array_split(offsets, count), strict=True):
                written[:] = np.clip((tile - centre) / unit, -1e38, 1e38)
        return {"values": offsets, "centre": centre, "unit": unit}


def held_values(analysis: BoxplotAnalysis, sharers: int = 1) -> HeldValues:
    """`sharers` is how many sets of curves or fields the page holds."""
    room = most_bytes() / sharers
    places = places_of(analysis, _most_places(analysis, room))
    named = summary_weights(analysis)
    rows = np.flatnonzero(~analysis.failed())
    values = np.full((analysis.ensemble.size, len(places.xy)), np.nan)
    summaries = np.full((analysis.ensemble.size, len(named)), np.nan)
    weights = np.column_stack(list(named.values()))
    tile_count = min(1 + len(rows) * len(weights) // TILE_VALUES, len(rows))
    for part in np.array_split(rows, tile_count):
        tile = np.asarray(analysis.values[part], dtype=float)
        values[part] = tile @ places.reduction
        summaries[part] = tile @ weights
    are_exact = values.size <= min(_EXACT_VALUES, room / _EXACT_BYTES)
    return HeldValues(places, values, Table(summaries, tuple(named)), are_exact)
