"""Studies whose model can be measured at a known truth. `measure` gives the measurements and their errors."""

import numpy as np
from models import epidemic
from models.reliability import joint
from openturns import Uniform

import otvisens


def separate_outputs(size=80):
    def model(points):
        a, b, c = np.atleast_2d(points).T
        return np.column_stack([np.sin(3 * a) + b**2, np.exp(a * c) - np.abs(b - 0.4), b * c + 0.3 * np.cos(5 * c)])

    def measure(truth, generator):
        values = model(truth)[0] + 0.03 * generator.normal(size=3)
        return dict(zip(["Y0", "Y1", "Y2"], values, strict=True)), 0.03

    points = np.random.default_rng(0).random((size, 3))
    law = joint(X0=Uniform(0, 1), X1=Uniform(0, 1), X2=Uniform(0, 1))
    return otvisens.EnsembleStudy(points, model(points), distribution=law), (np.zeros(3), np.ones(3)), measure


def curves(size=150, count=20, shared=False):
    days = np.linspace(4, 80, count)

    def measure(truth, generator):
        errors = epidemic.ERROR * generator.normal(size=1 if shared else count)
        return {"y": (days, np.interp(days, epidemic.DAYS, epidemic.infected(truth)[0]) + errors)}, epidemic.ERROR

    ends = np.transpose(list(epidemic.RANGES.values()))
    points = np.random.default_rng(0).uniform(*ends, (size, 4))
    study = otvisens.EnsembleStudy(points, epidemic.infected(points), epidemic.DAYS, distribution=epidemic.prior())
    return study, ends, measure


CASES = {
    "three numbers, 80 runs": separate_outputs,
    "a curve at 20 times, 150 runs": curves,
    "a curve at 1,000 times": lambda: curves(count=1000),
    "a curve at 1,000 times with one shared error": lambda: curves(count=1000, shared=True),
}


def rates(study, ends, measure, trials):
    """Return the share of the 90 % intervals that hold each input, and the counts of exclusions and of conflicts."""
    generator = np.random.default_rng(1)
    held, ruled_out, refused = np.zeros(len(ends[0])), 0, 0
    for _ in range(trials):
        truth = generator.uniform(*ends)
        match = otvisens.CalibrationAnalysis(study, *measure(truth, generator))
        ruled_out += match.computeImplausibility([truth])[0, 0] > 3
        try:
            lower, upper = np.quantile(match.getSample(500), [0.05, 0.95], axis=0)
        except ValueError:
            refused += 1
            continue
        held += (lower <= truth) & (truth <= upper)
    return held / trials, ruled_out, refused
