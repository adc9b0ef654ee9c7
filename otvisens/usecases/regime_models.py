"""Models with distinct behaviours."""

import numpy as np
import openturns as ot

from otvisens.data.convert import to_sample
from otvisens.support.arrays import Array, grid_points
from otvisens.usecases.field_model import FieldModel

_SITES = np.array([[22, 104], [66, 112], [112, 96], [64, 62], [14, 40], [58, 12], [108, 30]])
_GREYS = np.array([0.0, 1.0, 0.0, 0.5, 1.0, 0.0, 1.0])


class VoronoiImage:
    r"""A picture of seven black, grey or white Voronoi cells, read as a model of two inputs.

    Each of the 128 by 128 pixels is one run. Its coordinates are the inputs and its grey level is the output, so the
    regions and their borders are known in advance. It follows the first case study of [fernandes2019]_, with cells of
    our own.

    Attributes
    ----------
    inputSample : :class:`openturns.Sample`
        The coordinates x and y of the 16,384 pixels, from 0 to 127.
    outputSample : :class:`openturns.Sample`
        Their grey levels: 0 for black, 0.5 for grey and 1 for white.

    Notes
    -----
    A pixel :math:`p` takes the grey level :math:`g_k` of the nearest of seven fixed sites :math:`s_k`:

    .. math:: y(p) = g_{k(p)}, \qquad k(p) = \arg\min_k \lVert p - s_k \rVert

    Three cells are black and three are white. They surround the one grey cell.

    Examples
    --------
    >>> from otvisens import RegionTransitionAnalysis
    >>> from otvisens.usecases import VoronoiImage
    >>> case = VoronoiImage()
    >>> analysis = RegionTransitionAnalysis(case.inputSample, case.outputSample)
    >>> analysis.setUnitNumber(3)
    >>> len(set(analysis.getRegionLabels()))
    7
    """

    def __init__(self) -> None:
        pixels = grid_points([np.arange(128.0)] * 2)
        cells = np.argmin(((pixels[:, None] - _SITES) ** 2).sum(axis=2), axis=1)
        self.inputSample: ot.Sample = to_sample(pixels, ["x", "y"])
        self.outputSample: ot.Sample = to_sample(_GREYS[cells], ["grey"])


class Brusselator(FieldModel):
    r"""A chemical reaction that either comes to rest or oscillates, depending on its inputs.

    The border between the two behaviours is known exactly, which makes it a check for
    :class:`~otvisens.RegionTransitionAnalysis`. The third input only shifts the oscillation in time, which a good
    distance between runs should ignore.

    Attributes
    ----------
    dim : int
        The number of inputs, 3.
    distribution : :class:`openturns.JointDistribution`
        The independent uniform inputs: a on [0.8, 1.4], b on [1, 3.6] and u0 on [0.5, 2.5].
    mesh : :class:`openturns.Mesh`
        161 evenly spaced times from 60 to 84, which leaves out the start of the reaction.
    model : :class:`openturns.PointToFieldFunction`
        Two curves, named u and v: the gaps :math:`u - a` and :math:`v - b / a` from the equilibrium.

    Notes
    -----
    This is the classical Brusselator. The concentrations start from :math:`u(0) = u_0` and :math:`v(0) = 1`, and follow

    .. math::

        \dot u &= a - (b + 1) u + u^2 v \\
        \dot v &= b u - u^2 v

    They settle at the equilibrium :math:`(a, b / a)` if :math:`b < 1 + a^2`, and oscillate around it otherwise.

    Examples
    --------
    >>> from otvisens.usecases import Brusselator
    >>> model = Brusselator().model
    >>> model([1.0, 1.5, 1.0]).computeRange()[0] < 1e-3  # at rest
    True
    >>> model([1.0, 3.0, 1.0]).computeRange()[0] > 1  # oscillating
    True
    """

    def __init__(self) -> None:
        super().__init__(
            {"a": (0.8, 1.4), "b": (1.0, 3.6), "u0": (0.5, 2.5)}, np.linspace(60, 84, 161), "t", ["u", "v"]
        )

    def _curves(self, *inputs: Array) -> Array:
        from scipy.integrate import odeint

        def rates(state: Array, _: float, a: float, b: float) -> tuple[float, float]:
            u, v = state.tolist()
            return a - (b + 1) * u + u * u * v, b * u - u * u * v

        times = np.r_[0.0, self._times]
        gaps = []
        for a, b, u0 in np.hstack(inputs).tolist():
            states = odeint(rates, [u0, 1.0], times, (a, b), rtol=1e-6, atol=1e-8, mxstep=20000)
            equilibrium = (a, b / a)
            gaps.append(states[1:] - equilibrium)
        return np.array(gaps)
