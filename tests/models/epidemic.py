"""An epidemic with four unknown parameters, and a noisy measurement of its curve."""

import numpy as np
import openturns as ot

DAYS = np.arange(0.0, 81.0)
MEASURED_DAYS = np.arange(4.0, 81.0, 4.0)
RANGES = {"contact": (0.3, 0.8), "incubation": (0.2, 0.5), "recovery": (0.08, 0.2), "seeded": (2.0, 12.0)}
POPULATION, ERROR = 1000.0, 8.0


def infected(points):
    """The SEIR equations, by the midpoint rule with two steps a day."""
    contact, incubation, recovery, seeded = np.atleast_2d(np.asarray(points)).T

    def slopes(state):
        caught, ripened = contact * state[0] * state[2] / POPULATION, incubation * state[1]
        return np.array([-caught, caught - ripened, ripened - recovery * state[2]])

    state = np.array([POPULATION - seeded, 0 * seeded, seeded])
    curves = [state[2]]
    for _ in DAYS[1:]:
        for _ in range(2):
            state = state + 0.5 * slopes(state + 0.25 * slopes(state))
        curves.append(state[2])
    return np.array(curves).T


def prior():
    law = ot.JointDistribution([ot.Uniform(*ends) for ends in RANGES.values()])
    law.setDescription(list(RANGES))
    return law


def model():
    mesh = ot.RegularGrid(0.0, 1.0, len(DAYS))
    function = ot.PythonPointToFieldFunction(len(RANGES), mesh, 1, lambda point: infected(point).T)
    function.setOutputDescription(["infected"])
    return function


def twin(seed):
    """Return a true point, and its curve as it would be measured."""
    generator = np.random.default_rng(1000 + seed)
    truth = generator.uniform(*np.transpose(list(RANGES.values())))
    return truth, infected(truth)[0, MEASURED_DAYS.astype(int)] + ERROR * generator.normal(size=len(MEASURED_DAYS))
