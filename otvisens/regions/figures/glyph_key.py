"""The key under a glyph figure."""

from collections.abc import Sequence

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.canvas import frame, shifted, swatches
from otvisens.graphics.marks import Labels, Mark, label, line_key
from otvisens.graphics.text import wrap
from otvisens.regions.figures.annotation import AnnotatedPartition
from otvisens.regions.figures.glyphs import SIZE_GREY, GlyphPainter

FONT = 6.5
_LINE = 8.2
_MOST_INPUTS = 16
_READING = (
    "A box is a region. Each band in it is a way out, in the colour of the input that takes it.",
    "The taller the band, the commoner that way. Its arrow has the colour of where it leads.",
    "Across the band runs the input's range: the colour is strongest where it crosses over.",
    "Grey to the right of the colour: the input must rise. Grey to the left: it must fall.",
)


def _sample_block(colour: str, arrow_colour: str) -> list[Mark]:
    painter = GlyphPainter()
    box = (2.0, 46.0, 11.0, 29.0)
    painter.block(box, np.array([0, 0, 1, 2, 4, 0, 0]), colour, 1.0, 0.0)
    painter.arrow(box[1], 6.0, *box[2:], arrow_colour)
    return [
        *painter.marks(),
        frame(box, "#555555", 0.35),
        label(2, 5, "low", "right", 6),
        label(46, 5, "high", "left", 6),
    ]


def notes_marks(notes: Sequence[str], width: float, bottom: float) -> tuple[list[Mark], float]:
    """Return the notes as a paragraph that stands on `bottom`, and the height of its top."""
    # The viewer widens the axes only if the text already fits in narrower ones.
    lines = wrap(" ".join(notes), 0.83 * width, FONT).split("\n") if notes else []
    xy = np.column_stack([np.zeros(len(lines)), bottom + _LINE * (np.arange(len(lines))[::-1] + 0.5)])
    return [Labels(xy, lines, "right", FONT)], bottom + _LINE * len(lines)


def key_marks(annotated: AnnotatedPartition, notes: Sequence[str], width: float) -> tuple[list[Mark], float]:
    """Return the key and its height. It tells how to read a glyph, what was left out, and the inputs' colours."""
    axes = annotated.partition.grid.axes
    counts = annotated.partition.axis_counts()
    varying = [k for k, axis in enumerate(axes) if len(axis.levels) > 1]
    by_count = sorted(varying, key=lambda k: -counts[k])
    shown = sorted(by_count[:_MOST_INPUTS])
    heights = _LINE * (np.arange(len(_READING))[::-1] + 0.5)
    marks: list[Mark] = [
        *_sample_block(palette.input_colour(shown[0]), annotated.colours[-1]),
        Labels(np.column_stack([np.full(len(heights), 57.0), heights]), _READING, "right", FONT),
        line_key(SIZE_GREY, "Region size", 2.5),
    ]
    paragraph, top = notes_marks([*notes, *annotated.notes], width, _LINE * len(_READING) + 2)
    names = [axes[k].name + ("" if counts[k] else " (no transition)") for k in shown]
    colours, height = swatches(names, [palette.input_colour(k) for k in shown], width, 7.5)
    return [*marks, *paragraph, *shifted(colours, 2, top + height + 1)], top + height + 4
