"""Colours, from Paul Tol's and Okabe and Ito's colour-blind safe sets."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from otvisens.support.arrays import Array

INK = "#222222"
GREY = "#8C8C8C"
LIGHT_GREY = "#D9D9D9"
BACKDROP = "#B4B4B4"
WHITE = "#FFFFFF"
MEMBERS = "#5B7FA6"
SELECTED = "#E69F00"
OUTLIER = "#A50F2D"
POORLY_FITTED = "#5E3C99"
NEW = "#009E73"
FOCAL = "#D7191C"

_INPUTS = ("#332288", "#CC6677", "#117733", "#88CCEE", "#882255", "#DDCC77", "#44AA99", "#AA4499", "#999933")
_GROUPS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#56B4E9", "#8C6D1F", "#555555")


def input_colour(index: int) -> str:
    """The colour of an input in every figure. Hues repeat from the tenth input on, each time in another shade."""
    turn, position = divmod(index, len(_INPUTS))
    colour = _INPUTS[position]
    far, near = (WHITE, "#000000") if to_rgb(colour).mean() < 0.45 else ("#000000", WHITE)
    shades = [(far, 0.0), (far, 0.45), (near, 0.4), (far, 0.23), (far, 0.66), (near, 0.2)]
    towards, share = shades[turn % len(shades)]
    return blend(colour, towards, share)


def group_colour(index: int) -> str:
    return _GROUPS[index % len(_GROUPS)]


def to_rgb(colour: str) -> Array:
    return to_bytes([colour]) / 255.0


def to_hex(rgb: Array) -> list[str]:
    codes = np.rint(np.clip(rgb[:, :3], 0.0, 1.0) * 255).astype(np.uint8)
    if not len(codes):
        return []
    # One long text is far quicker to make than one for each colour.
    digits = codes.tobytes().hex("|", 3).upper()
    return ("#" + digits.replace("|", "|#")).split("|")


def to_bytes(colours: Sequence[str]) -> NDArray[np.uint8]:
    """Red, green and blue of each colour in turn."""
    return np.frombuffer(bytes.fromhex("".join(colours).replace("#", "")), np.uint8)


@lru_cache(1024)
def blend(colour: str, other: str, share: float) -> str:
    """`colour`, moved by `share` towards `other`."""
    return to_hex(((1 - share) * to_rgb(colour) + share * to_rgb(other))[None])[0]


def text_colour(colour: str) -> str:
    """A colour made dark enough to read."""
    lightness = float(to_rgb(colour) @ [0.3, 0.59, 0.11])
    return blend(colour, "#000000", max(1 - 0.42 / max(lightness, 0.01), 0.0))


def band_colour(rank: int, count: int) -> str:
    """Nested bands, the innermost (rank 0) darkest."""
    return blend("#5E9BD1", "#CFE1F2", rank / (count - 1) if count > 1 else 0.4)


def map_rgb(colour_map: str, positions: Array) -> Array:
    from matplotlib import colormaps

    return colormaps[colour_map](np.clip(positions, 0.0, 1.0))[..., :3]


def level_rgb(values: Array, levels: Array, colour_map: str) -> Array:
    """The colours that a ColourBar with these evenly spaced levels shows for the values."""
    interval = np.clip(np.searchsorted(levels, values, side="right") - 1, 0, len(levels) - 2)
    return map_rgb(colour_map, (interval + 0.5) / (len(levels) - 1))
