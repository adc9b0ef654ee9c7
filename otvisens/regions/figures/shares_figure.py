"""A bar chart of each input's share of the changes of behaviour."""

import numpy as np

from otvisens.graphics import palette
from otvisens.graphics.charts.bars import bar_scene
from otvisens.graphics.marks import SINGLE_SIZE, Scene
from otvisens.regions.figures.annotation import AnnotatedPartition
from otvisens.support.arrays import Array


def shares_scene(annotated: AnnotatedPartition, shares: Array) -> Scene:
    """Draw a bar for each input that varies, from the largest share to the smallest."""
    axes = annotated.partition.grid.axes
    shape = annotated.partition.grid.shape
    order = [k for k in np.argsort(-shares, kind="stable").tolist() if shape[k] > 1]
    held = f" ({len(shape) - len(order)} held)" if len(order) < len(shape) else ""
    return bar_scene(
        annotated.titled(f"Which inputs change the behaviour{annotated.subject}"),
        f"Share of the changes of behaviour{held}",
        [axes[k].name for k in order],
        shares[order],
        [palette.input_colour(k) for k in order],
        SINGLE_SIZE,
    )
