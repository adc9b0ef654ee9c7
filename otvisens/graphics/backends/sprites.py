"""Texts as Matplotlib artists, and as cached pixels: laying text out is what Matplotlib does slowest."""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import IdentityTransform

from otvisens.graphics import palette

_ALIGNMENTS = {
    "left": ("right", "center"),
    "right": ("left", "center"),
    "top": ("center", "bottom"),
    "bottom": ("center", "top"),
}
_PAD = 2

# RGBA pixels, bottom row first, and the offset of their corner from the text's anchor.
Sprite = tuple[Any, int, int]


def text_artist(figure: Figure, text: str, side: str, size: float, colour: str, rotation: float) -> Text:
    across, upright = _ALIGNMENTS[side]
    artist = Text(
        0,
        0,
        text,
        color=colour,
        va=upright,
        ha=across,
        size=size,
        rotation=rotation,
        rotation_mode="anchor",
        parse_math=False,
        usetex=False,
    )
    artist.set_figure(figure)
    artist.set_transform(IdentityTransform())
    return artist


@lru_cache(4)
def _scratch(dpi: float) -> tuple[Figure, RendererAgg]:
    return Figure(dpi=dpi), RendererAgg(8, 8, dpi)


@lru_cache(4096)
def text_sprite(text: str, side: str, size: float, colour: str, rotation: float, dpi: float) -> Sprite:
    figure, ruler = _scratch(dpi)
    artist = text_artist(figure, text, side, size, colour, rotation)
    extent = artist.get_window_extent(ruler)
    left = int(np.floor(extent.x0)) - _PAD
    bottom = int(np.floor(extent.y0)) - _PAD
    renderer = RendererAgg(int(extent.width) + 3 * _PAD, int(extent.height) + 3 * _PAD, dpi)
    artist.set_position((-left, -bottom))
    artist.draw(renderer)
    return np.array(renderer.buffer_rgba())[::-1].copy(), left, bottom


@lru_cache(4096)
def _letter(letter: str, size: float, dpi: float) -> tuple[Any, float]:
    """A letter's ink in a cell one line tall, and how far it advances."""
    figure, ruler = _scratch(dpi)
    em = size * dpi / 72
    artist = text_artist(figure, letter, "right", size, palette.INK, 0.0)
    artist.set_verticalalignment("baseline")
    artist.set_position((_PAD, round(0.25 * em) + _PAD))
    renderer = RendererAgg(round(1.2 * em) + 2 * _PAD, round(1.2 * em) + 2 * _PAD, dpi)
    artist.draw(renderer)
    font = artist.get_fontproperties()
    between, bare = (ruler.get_text_width_height_descent(text, font, False)[0] for text in (f"|{letter}|", "||"))
    return np.array(renderer.buffer_rgba())[::-1, :, 3].copy(), between - bare


@lru_cache(4096)
def spelled_sprite(text: str, side: str, size: float, colour: str, dpi: float) -> Sprite:
    """Put together from cached letters, for numbers that change at every frame."""
    lines = [[_letter(letter, size, dpi) for letter in line or " "] for line in text.split("\n")]
    widths = [sum(advance for _, advance in line) for line in lines]
    first_ink, _ = lines[0][0]
    tall, wide = first_ink.shape
    across, up = {"left": (1.0, 0.5), "right": (0.0, 0.5), "top": (0.5, 0.0), "bottom": (0.5, 1.0)}[side]
    pitch = tall - 2 * _PAD
    rgba = np.zeros((pitch * (len(lines) - 1) + tall, round(max(widths)) + wide + 1, 4), np.uint8)
    rgba[..., :3] = palette.to_bytes([colour])
    for row, (line, width) in enumerate(zip(lines[::-1], widths[::-1], strict=True)):
        x = across * (max(widths) - width)
        for ink, advance in line:
            cell = rgba[pitch * row : pitch * row + tall, round(x) : round(x) + wide, 3]
            np.maximum(cell, ink, out=cell)
            x += advance
    left = -round(across * max(widths)) - _PAD
    bottom = -round(up * pitch * (len(lines) - 0.15)) - _PAD
    return rgba, left, bottom
