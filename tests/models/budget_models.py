"""Models of many kinds for the tests and the benchmark of budgets, with indices that owe nothing to otvisens."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import openturns as ot
from models.known_models import CASES, g_function
from scipy import special
from scipy.stats import qmc


@dataclass
class Model:
    """`function` takes one array per input. Indices that are not `known` come from Gauss `nodes`, or sampling."""

    function: object
    marginals: list
    known: object = None
    nodes: int = 0

    @cached_property
    def distribution(self):
        return ot.JointDistribution(self.marginals)

    def __call__(self, points):
        return self.function(*np.asarray(points).T)

    @property
    def model(self):
        return ot.PythonFunction(len(self.marginals), 1, func_sample=lambda points: self(points)[:, None])

    def from_unit(self, unit):
        return np.column_stack(
            [np.ravel(law.computeQuantile(own)) for law, own in zip(self.marginals, unit.T, strict=True)]
        )

    @cached_property
    def indices(self):
        """The first-order and the total indices, as two rows."""
        if self.known is not None:
            return np.array([self.known.first, self.known.total])
        return self._by_quadrature() if self.nodes else self._by_sampling(2**21)

    def gauss_rules(self, size):
        """A row of nodes and a row of weights per input, whose law is uniform, normal or log-normal."""
        rules = []
        for law in self.marginals:
            family = ot.Distribution(law).getImplementation().getClassName()
            nodes, weights = (special.roots_legendre if family == "Uniform" else special.roots_hermitenorm)(size)
            if family == "Uniform":
                values = np.ravel(law.computeQuantile((nodes + 1) / 2))
            elif family == "Normal":
                values = law.getMean()[0] + law.getStandardDeviation()[0] * nodes
            else:
                logs = np.log(np.ravel(law.computeQuantile(special.ndtr([0.0, 1.0]))))
                values = np.exp(logs[0] + (logs[1] - logs[0]) * nodes)
            rules.append((values, weights / weights.sum()))
        return np.transpose(rules, (1, 0, 2))

    def _by_quadrature(self):
        nodes, weights = self.gauss_rules(self.nodes)
        values, axes = self.function(*np.meshgrid(*nodes, indexing="ij", sparse=True)), range(len(nodes))

        def mean(array, over):
            for axis in over:
                array = np.average(array, axis, weights[axis], keepdims=True) if array.shape[axis] > 1 else array
            return array

        values = values - mean(values, axes)
        first = [mean(mean(values, set(axes) - {k}) ** 2, axes).item() for k in axes]
        total = [mean((values - mean(values, [k])) ** 2, axes).item() for k in axes]
        return np.array([first, total]) / mean(values**2, axes).item()

    def _by_sampling(self, size):
        count = len(self.marginals)
        first, second = map(self.from_unit, np.split(qmc.Sobol(2 * count, seed=1).random(size), 2, axis=1))
        own, other = self(first), self(second)
        gaps = [self(np.where(np.arange(count) == k, second, first)) - own for k in range(count)]
        return np.array([[np.mean((other - other.mean()) * gap), np.mean(gap**2) / 2] for gap in gaps]).T / own.var()


def _of_case(case):
    count = case.distribution.getDimension()
    marginals = [case.distribution.getMarginal(k) for k in range(count)]
    return Model(lambda *x: np.array(case.model(np.column_stack(x)))[:, 0], marginals, case)


def _uniforms(*ranges):
    return [ot.Uniform(*ends) for ends in ranges]


def _piston(mass, area, volume, spring, pressure, outside, gas):
    force = pressure * area + 19.62 * mass - spring * volume / area
    swept = area / (2 * spring) * (np.sqrt(force**2 + 4 * spring * pressure * volume * outside / gas) - force)
    return 2 * np.pi * np.sqrt(mass / (spring + area**2 * pressure * volume * outside / (gas * swept**2)))


def _borehole(rw, r, tu, hu, tl, hl, length, kw):
    ratio = np.log(r / rw)
    return 2 * np.pi * tu * (hu - hl) / (ratio * (1 + 2 * length * tu / (ratio * rw**2 * kw) + tu / tl))


def _wing(sw, fuel, aspect, sweep, q, taper, thickness, load, gross, paint):
    cosine = np.cos(np.radians(sweep))
    shape = (aspect / cosine**2) ** 0.6 * q**0.006 * taper**0.04 * (100 * thickness / cosine) ** -0.3
    return 0.036 * sw**0.758 * fuel**0.0035 * shape * (load * gross) ** 0.49 + sw * paint


def _ridge(*x):
    return np.tanh(sum(0.85**k * (own - 0.4) for k, own in enumerate(x))) + 0.8 * (x[0] - 0.5) * (x[24] - 0.5)


UNIT = ot.Uniform(0, 1)
MODELS = {
    "Ishigami": _of_case(CASES["Ishigami"]),
    "Piston": Model(
        _piston,
        _uniforms((30, 60), (0.005, 0.02), (0.002, 0.01), (1000, 5000), (9e4, 1.1e5), (290, 296), (340, 360)),
        nodes=11,
    ),
    "Ebola": _of_case(CASES["Ebola"]),
    "Borehole": Model(
        _borehole,
        _uniforms(
            (0.05, 0.15), (100, 5e4), (63070, 115600), (990, 1110), (63.1, 116), (700, 820), (1120, 1680), (9855, 12045)
        ),
        nodes=7,
    ),
    "Wing": Model(
        _wing,
        _uniforms(
            (150, 200),
            (220, 300),
            (6, 10),
            (-10, 10),
            (16, 45),
            (0.5, 1),
            (0.08, 0.18),
            (2.5, 6),
            (1700, 2500),
            (0.025, 0.08),
        ),
        nodes=5,
    ),
    "Oscillator": _of_case(CASES["Oscillator"]),
    "Robot arm": _of_case(CASES["Robot arm"]),
    "Ridge": Model(_ridge, [UNIT] * 25),
    "Sobol' g": _of_case(g_function(20)),
    "Maximum": Model(lambda a, b, c, d: np.maximum(a + 0.5 * b, 1.3 * c) + 0.3 * a * d, [UNIT] * 4),
    "Step": Model(lambda a, b, c, d, e: (a > 0.37) * (1 + b) + np.sin(3 * c) + 0.5 * d * (e > 0.8), [UNIT] * 5),
    "Oblique step": Model(lambda a, b, c: (a + 0.6 * b > 0.9) + 0.7 * c + 0.4 * b**2, [UNIT] * 3),
}
# No error below this can be told from that of the reference.
PRECISIONS = {"Oscillator": 5e-4, "Robot arm": 1e-3, "Oblique step": 5e-5, "Ridge": 1e-5, "Step": 1e-5}
