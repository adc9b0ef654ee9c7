"""The back end to the browser: scenes as plain data, which web/src/draw/scene.js paints.

Places are shares of the scene's bounds, rounded to what a screen can show.
"""

import numpy as np
from numpy.typing import NDArray

from otvisens.data.domain import origin_of
from otvisens.graphics import palette
from otvisens.graphics.backends.thinning import thinned
from otvisens.graphics.marks import Bounds, ColourBar, Labels, Mark, Patches, Scene, Shading
from otvisens.support.arrays import Array

_STEPS = 2.0**13


def rounded(values: Array) -> NDArray[np.float32]:
    """Round numbers of about 1 that are only drawn, so that they compress well."""
    return (np.rint(np.clip(values, -1e4, 1e4) * _STEPS) / _STEPS).astype(np.float32)


def shares(xy: Array, bounds: Bounds) -> Array:
    return np.asarray((xy - bounds[::2]) / (np.array(bounds[1::2]) - bounds[::2]))


def colour_ramp(colour_map: str, count: int) -> list[str]:
    return palette.to_hex(palette.map_rgb(colour_map, (np.arange(count) + 0.5) / count))


def describe_mark(mark: Mark, bounds: Bounds) -> dict[str, object]:
    described: dict[str, object] = {"kind": type(mark).__name__}
    if isinstance(mark, Shading | ColourBar):
        described |= {"levels": mark.levels.tolist(), "colours": colour_ramp(mark.colour_map, len(mark.levels) - 1)}
    if isinstance(mark, ColourBar):
        return described
    if isinstance(mark, Shading):
        corners = shares(np.column_stack([mark.x[[0, -1]], mark.y[[0, -1]]]), bounds)
        return described | {"xy": rounded(corners), "z": rounded(mark.z.T), "columns": len(mark.x), "alpha": mark.alpha}
    if isinstance(mark, Patches):
        return described | {
            "xy": rounded(shares(mark.corners, bounds)),
            "corners": mark.corners.shape[1],
            "rgb": palette.to_bytes(mark.colours),
            "alpha": mark.alpha,
        }
    described |= vars(mark) | {"xy": rounded(shares(np.reshape(mark.xy, (-1, 2)), bounds))}
    if isinstance(mark, Labels):
        described["texts"] = list(mark.texts)
    return described


def describe_axis(title: str, low: float, high: float) -> dict[str, object]:
    """An axis that counts days gets the date of its zero, in milliseconds since 1970."""
    origin = origin_of(title)
    epoch = None if origin is None else int(origin.astype("datetime64[ms]").astype(np.int64))
    return {"title": title if origin is None else "Date", "low": low, "high": high, "epoch": epoch}


def describe_scene(scene: Scene) -> dict[str, object]:
    """A scene without axes is laid out in points, so the browser keeps its proportions."""
    return {
        "title": scene.title,
        "x": describe_axis(scene.x_title, *scene.bounds[:2]),
        "y": describe_axis(scene.y_title, *scene.bounds[2:]),
        "hasAxes": scene.axes,
        "marks": [describe_mark(mark, scene.bounds) for mark in thinned(scene).marks],
    }
