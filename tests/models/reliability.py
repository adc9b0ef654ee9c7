"""Problems of reliability whose probabilities are known. A model takes a row per point, and fails under 0."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import openturns as ot


@dataclass
class Problem:
    model: Callable
    law: ot.Distribution
    probability: float
    calls: int = 0

    def values(self, points):
        self.calls += len(points)
        return self.model(*np.asarray(points).T)[:, None]

    def event(self):
        function = ot.PythonFunction(self.law.getDimension(), 1, func_sample=lambda points: self.values(points))
        function.setOutputDescription(["g"])
        return ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(self.law)), ot.Less(), 0.0)

    def runs(self, size, seed):
        ot.RandomGenerator.SetSeed(seed)
        inputs = self.law.getSample(size)
        return inputs, self.values(inputs)


def joint(copula=None, **marginals):
    law = ot.JointDistribution(list(marginals.values()), copula or ot.IndependentCopula(len(marginals)))
    law.setDescription(list(marginals))
    return law


def normals(names):
    return joint(**{name: ot.Normal() for name in names})


def plane():
    return Problem(lambda a, b, c: 2 * 5**0.5 - 2 * a - b, normals("abc"), 0.02275)


def four_branches(k=6):
    def model(a, b):
        return np.minimum(3 + 0.1 * (a - b) ** 2 - np.abs(a + b) / 2**0.5, k / 2**0.5 - np.abs(a - b))

    return Problem(model, normals("ab"), {6: 4.46e-3, 7: 2.22e-3}[k])


def four_corners():
    return Problem(lambda a, b: 12.5 - np.abs(a * b), normals("ab"), 8.04e-7)


def rp14():
    law = joint(
        x1=ot.Uniform(70, 80),
        x2=ot.Normal(39, 0.1),
        x3=ot.GumbelMuSigma(1500, 350).getDistribution(),
        x4=ot.Normal(400, 0.1),
        x5=ot.Normal(250000, 35000),
    )
    return Problem(lambda a, b, c, d, e: a - 32 / (np.pi * b**3) * np.sqrt(c**2 * d**2 / 16 + e**2), law, 7.73e-4)


def flood():
    from openturns.usecases.flood_model import FloodModel

    case = FloodModel()
    overflow = case.model.getMarginal(list(case.model.getOutputDescription()).index("S"))
    return Problem(lambda *x: -np.ravel(overflow(np.column_stack(x))), case.distribution, 7.35e-4)


CANTILEVER_SHAPLEY = [0.146, 0.0, 0.103, 0.282, 0.254, 0.214]


def cantilever():
    """Demange-Chryst, Bachoc and Morio (2023): the tip of a beam, whose sizes are correlated, moves over 0.066 m."""

    def lognormal(mean, variation):
        return ot.LogNormalMuSigma(mean, variation * mean).getDistribution()

    correlations = ot.CorrelationMatrix(6)
    correlations[3, 4], correlations[3, 5], correlations[4, 5] = -0.55, 0.45, 0.45
    law = joint(
        ot.NormalCopula(correlations),
        FX=lognormal(556.8, 0.08),
        FY=lognormal(453.6, 0.08),
        E=lognormal(200e9, 0.06),
        lX=ot.Normal(0.062, 0.0062),
        lY=ot.Normal(0.0987, 0.00987),
        L=ot.Normal(4.29, 0.429),
    )

    def model(fx, fy, e, lx, ly, length):
        return 0.066 - 4 * length**3 / (e * lx * ly) * np.hypot(fx / lx**2, fy / ly**2)

    return Problem(model, law, 1.5e-2)
