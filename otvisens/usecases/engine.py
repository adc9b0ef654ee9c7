"""A stand-in for the engine of Berger et al. (2011)."""

import numpy as np
import openturns as ot

from otvisens.data.checks import as_integer
from otvisens.data.convert import to_sample
from otvisens.data.sampling import draw_inputs
from otvisens.usecases.field_model import uniform_inputs

_RANGES = {
    "speed": (1000, 4000),
    "load": (5, 60),
    "vane": (20, 80),
    "intake": (-20, 20),
    "exhaust": (-20, 20),
    "injection": (-8, 8),
}
_FORMULAS = {
    "torque": "(40 + 2.2 * load) * (1 - ((speed - 2600) / 4000)^2)"
    " * (1 + 0.05 * sin(intake / 16) - ((injection + 2) / 22)^2"
    " - ((vane - 30 - speed / 100) / 110)^2 - (exhaust / 90)^2)",
    "fuel": "(9 + 0.33 * load) * (1 + ((speed - 2000) / 4000)^2) * (1 + intake / 320 + ((injection + 5) / 24)^2"
    " + ((exhaust - intake / 3 - 4) / 75)^2 + vane / 1500)",
    "noise": "72 + 7 * log(speed / 1000) + 0.07 * load - 0.32 * injection"
    " + 0.6 * cos(vane / 14) + exhaust * intake / 900",
}


class SyntheticEngine:
    r"""A made-up engine, whose torque, fuel and noise pull the design in different directions.

    It stands in for the engine study of [berger2011]_. Two inputs give the operating point: speed and load. The other
    four are design choices: the position of the turbine's vane, and shifts in the timing of the intake valve, the
    exhaust valve and the injection. No number here describes a real engine.

    Attributes
    ----------
    dim : int
        The number of inputs, 6.
    distribution : :class:`openturns.JointDistribution`
        The independent uniform inputs: speed on [1000, 4000], load on [5, 60], vane on [20, 80], intake and exhaust on
        [-20, 20], and injection on [-8, 8].
    model : :class:`openturns.Function`
        The three outputs torque, fuel and noise.

    Notes
    -----
    With the speed :math:`s`, the load :math:`l`, the vane :math:`v`, the intake :math:`i`, the exhaust :math:`e` and
    the injection :math:`j`:

    .. math::

        \mathrm{torque} ={}& (40 + 2.2 l) \left[1 - \left(\frac{s - 2600}{4000}\right)^2\right] \\
        & \times \left[1 + 0.05 \sin\frac{i}{16} - \left(\frac{j + 2}{22}\right)^2
            - \left(\frac{v - 30 - s / 100}{110}\right)^2 - \left(\frac{e}{90}\right)^2\right] \\
        \mathrm{fuel} ={}& (9 + 0.33 l) \left[1 + \left(\frac{s - 2000}{4000}\right)^2\right] \\
        & \times \left[1 + \frac{i}{320} + \left(\frac{j + 5}{24}\right)^2
            + \left(\frac{e - i / 3 - 4}{75}\right)^2 + \frac{v}{1500}\right] \\
        \mathrm{noise} ={}& 72 + 7 \ln\frac{s}{1000} + 0.07 l - 0.32 j + 0.6 \cos\frac{v}{14} + \frac{e i}{900}

    Examples
    --------
    >>> from otvisens.usecases import SyntheticEngine
    >>> inputs, outputs = SyntheticEngine().generate(200)
    >>> outputs.getSize(), list(outputs.getDescription())
    (200, ['torque', 'fuel', 'noise'])
    """

    def __init__(self) -> None:
        self.dim = len(_RANGES)
        self.distribution = uniform_inputs({name: (float(low), float(high)) for name, (low, high) in _RANGES.items()})
        self.model = ot.SymbolicFunction(list(_RANGES), list(_FORMULAS.values()))
        self.model.setOutputDescription(list(_FORMULAS))

    def generate(self, size: int, seed: int = 0) -> tuple[ot.Sample, ot.Sample]:
        """Run the model on random inputs.

        Parameters
        ----------
        size : int
            The number of runs, at least 1.
        seed : int, default 0
            The same seed gives the same runs. The global random generators are neither used nor changed.

        Returns
        -------
        inputSample : :class:`openturns.Sample`
            One row per run, drawn from ``distribution``.
        outputSample : :class:`openturns.Sample`
            The torque, fuel and noise of each run.
        """
        generator = np.random.default_rng(as_integer(seed, "seed"))
        points = draw_inputs(self.distribution, as_integer(size, "size", 1), generator)
        inputs = to_sample(points, list(_RANGES))
        return inputs, self.model(inputs)
