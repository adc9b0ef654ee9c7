"""What the outputs look like on one side of an interface."""

from collections.abc import Sequence

import numpy as np

from otvisens.browser.payload import Description
from otvisens.data.tiles import Stored
from otvisens.graphics.backends.to_browser import describe_axis, describe_mark, rounded
from otvisens.graphics.layout import padded
from otvisens.regions.analysis import RegionAnalysis
from otvisens.regions.figures.thumbnails import thumbnails_of
from otvisens.support.arrays import Array, IntArray, thin

_READ_RUNS = 200
_MOST_TIMES = 200


def curve_portraits(
    values: Array | Stored, times: Array, titles: tuple[str, str], sides: Sequence[IntArray]
) -> Description:
    """Return the quartiles and the median along time, for the rows of each side."""
    ranks = np.linspace(0, len(times) - 1, min(len(times), _MOST_TIMES)).round().astype(int)
    kept = np.argsort(times)[ranks]
    quartiles = [
        np.quantile(np.asarray(values[thin(rows, _READ_RUNS)], float)[:, kept], [0.25, 0.5, 0.75], axis=0)
        if len(rows)
        else np.empty((3, 0))
        for rows in sides
    ]
    low, high = padded(np.hstack(quartiles).min(), np.hstack(quartiles).max())
    return {
        "x": describe_axis(titles[0], times.min(), times.max()),
        "y": describe_axis(titles[1], low, high),
        "places": rounded((times[kept] - times.min()) / (np.ptp(times) or 1.0)),
        "quartiles": [rounded((side - low) / (high - low)) for side in quartiles],
    }


def portraits(analysis: RegionAnalysis, sides: Sequence[IntArray]) -> Description:
    """Describe curves and fields. The page sums up separate numbers itself, from its table of the runs."""
    outputs = analysis.members().outputs
    domain = None if outputs is None else outputs.layout.domain
    if outputs is None or domain is None:
        return {}
    if domain.dimension == 1:
        titles = domain.names[0], outputs.layout.names[0]
        return {"curves": curve_portraits(outputs.values[:, :, 0], domain.vertices[:, 0], titles, sides)}
    thumbnails = thumbnails_of(analysis, None)
    drawings = [[describe_mark(mark, bounds) for mark in marks] for marks, bounds in thumbnails.drawings]
    return {"drawings": drawings, "drawingNote": thumbnails.note.replace("Framed: a", "A")}
