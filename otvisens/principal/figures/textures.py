"""The local measures that can colour a surface."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import distance_transform_edt

from otvisens.graphics.text import round_levels
from otvisens.principal.figures.drawn_inputs import DrawnInput, resample_outputs
from otvisens.principal.numerics.embedding import Embedding
from otvisens.principal.numerics.manifold import Manifold
from otvisens.support.arrays import Array

MEASURES = ("MixedDerivative", "ProjectionError", "Angle")
TEXTURES = ("Isolines", *MEASURES)


@dataclass(frozen=True)
class Texture:
    """`values` are those at the drawn nodes of each output's surface. `levels` bound the colours of the key."""

    title: str
    values: Array
    levels: Array


def _degrees(embedding: Embedding, axes: Sequence[int]) -> Array:
    """Return the angles between two inputs' effects, or NaN throughout if there is none anywhere.

    Where an input has no effect the surface has no area, so such a node takes the angle of the nearest that has one.
    """
    angles = np.degrees(embedding.angles(*axes)).reshape(embedding.shape.shape[:-1])
    for sheet in angles.reshape(-1, *angles.shape[-2:]):
        missing = np.isnan(sheet)
        if missing.any() and not missing.all():
            sheet[:] = sheet[tuple(distance_transform_edt(missing, return_distances=False, return_indices=True))]
    return np.asarray(angles)


def measure(manifold: Manifold, inputs: Sequence[DrawnInput], name: str) -> Texture:
    """Compute one of `MEASURES` on the surface of two inputs."""
    embedding = manifold.embedding
    input_axes = range(len(embedding.grids))[-2:]
    if name == "Angle":
        angles = resample_outputs(manifold, _degrees(embedding, input_axes), inputs)
        return Texture("Angle between the effects, in degrees", angles, np.linspace(0.0, 180.0, 13))
    if name == "ProjectionError":
        title = "Projection error"
        values = embedding.projection_errors
    else:
        spans = np.prod([np.ptp(drawn.values) for drawn in inputs])
        title = "Mixed derivative, times both ranges"
        values = np.linalg.norm(embedding.derivative(input_axes) * spans, axis=-1)
    # Round-off would otherwise be stretched over the whole colour scale.
    values = resample_outputs(manifold, np.where(values > 1e-7 * embedding.deviation, values, 0.0), inputs)
    highest = float(values.max()) or embedding.deviation or 1.0
    return Texture(title, values, round_levels(0.0, highest, 12))
