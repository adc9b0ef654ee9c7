"""Experiments on what the methods claim. The tests repeat each a few times, and a benchmark many times."""

import re

import numpy as np
import openturns as ot
from models.given_models import CASES

from otvisens import EnsembleStudy, FocalPointExplorer, FunctionalHDRBoxplot, RegionTransitionAnalysis, usecases

TIMES = np.linspace(0, 1, 80)


def gaussian_curves(generator, size, length=0.2, rough=False):
    gaps = np.abs(TIMES[:, None] - TIMES) / length
    factor = np.linalg.cholesky((np.exp(-gaps) if rough else np.exp(-(gaps**2) / 2)) + 1e-10 * np.eye(len(TIMES)))
    return generator.normal(size=(size, len(TIMES))) @ factor.T


def campbell_curves(generator, size):
    inputs = generator.uniform(-1, 5, (size, 4))
    return usecases.Campbell1D()._run(inputs)[:, :, 0]


CURVES = {
    "smooth Gaussian": gaussian_curves,
    "rough Gaussian": lambda generator, size: gaussian_curves(generator, size, rough=True),
    "very smooth Gaussian": lambda generator, size: gaussian_curves(generator, size, 1.0),
    "positive and skewed": lambda generator, size: np.exp(gaussian_curves(generator, size, 0.4)),
    "Campbell": campbell_curves,
}


def band_coverage(kind, level, seed, size=400):
    """The share of new curves that lie wholly in the band."""
    curves = CURVES[kind](np.random.default_rng(seed), size + 2000)
    lower, upper = (
        np.ravel(end.getValues()) for end in FunctionalHDRBoxplot(curves[:size]).computeBand(level, "Calibrated")
    )
    return np.mean(((lower <= curves[size:]) & (curves[size:] <= upper)).all(axis=1))


def anomaly_rates(kind, change, seed, size=300):
    """The share of the clean curves that are flagged, and of the changed ones."""
    generator = np.random.default_rng(seed)
    curves, count = CURVES[kind](generator, size), {"none": 0, "shift": size // 10, "frequency": size // 20}[change]
    if change == "shift":
        curves[:count] += 4 * curves.std(axis=0)
    if change == "frequency":
        curves = 0.3 * curves + np.sin(2 * np.pi * TIMES * np.where(np.arange(size) < count, 3, 1)[:, None])
    flagged = np.isin(np.arange(size), FunctionalHDRBoxplot(curves).computeAnomalyIndices())
    return flagged[count:].mean(), flagged[:count].mean() if count else np.nan


def _groups(count):
    def curves(generator, size):
        centres = 2.5 * np.array([np.sin(2 * np.pi * TIMES + 2 * np.pi * k / count) for k in range(count)])
        return centres[generator.integers(count, size=size)] + 0.5 * gaussian_curves(generator, size)

    return curves


def _tangents(generator, size):
    return np.arctan(generator.uniform(-7, 7, (size, 2))) @ [np.cos(2 * np.pi * TIMES), np.sin(2 * np.pi * TIMES)]


# Each kind of ensemble, with its true number of clusters.
CLUSTERED = {
    "sin(w t), w uniform": (lambda generator, size: np.sin(generator.uniform(1, 3, (size, 1)) * 3 * TIMES), 1),
    "a bump at a uniform place": (
        lambda generator, size: np.exp(-((TIMES - generator.uniform(0.2, 0.8, (size, 1))) ** 2) / 0.01),
        1,
    ),
    "a sin(w t), both uniform": (
        lambda generator, size: (
            generator.uniform(1, 2, (size, 1)) * np.sin(generator.uniform(1, 3, (size, 1)) * 3 * TIMES)
        ),
        1,
    ),
    "Gaussian": (gaussian_curves, 1),
    **{f"{count} groups": (_groups(count), count) for count in (2, 3, 4)},
    "the tangents": (_tangents, 4),
}


def has_true_cluster_count(kind, seed, size=400):
    curves, count = CLUSTERED[kind]
    return FunctionalHDRBoxplot(curves(np.random.default_rng(seed), size)).getClusterNumber() == count


def _saltelli(generator):
    first, second = generator.random((2, 120, 4))
    return np.vstack([first, second, *(np.where(np.arange(4) == k, second, first) for k in range(4))])


DESIGNS = {
    "random": lambda generator: generator.random((400, 4)),
    "Saltelli": _saltelli,
    "replicated": lambda generator: np.repeat(generator.random((100, 4)), 5, axis=0),
    "grid": lambda _: np.argwhere(np.ones((5, 5, 5, 5))) / 4,
}


def flags_idle_input(design, seed):
    generator = np.random.default_rng(seed)
    x = DESIGNS[design](generator)
    # On a grid, only noise can make an idle input differ in the selection.
    level = x[:, :3] @ [1.0, 0.7, 0.4] + (3.0 if design == "grid" else 0.05) * generator.normal(size=len(x))
    box, selection = FunctionalHDRBoxplot(np.outer(level, [1, 2]), x), level > np.quantile(level, 0.75)
    return box.computeSelectionSensitivity(selection)[3] > box.computeChanceLevel(selection)


def claims_regions(size, signal, seed):
    generator = np.random.default_rng(seed)
    x = generator.random((size, 4))
    return RegionTransitionAnalysis(x, signal * (x[:, 0] > 0.5) + generator.normal(size=size)).isSignificant()


def _trade_off(x):
    gain = x[:, 0] + np.sin(3 * x[:, 1]) + x[:, 2] * x[:, 3]
    return np.column_stack([gain, np.exp(x[:, 0] * x[:, 1]) - np.cos(4 * x[:, 2]) / 2 + x[:, 3] ** 3])


def constrained_move(predictor, seed):
    """Whether the true model keeps the constraint after a move, and the true gain."""
    generator = np.random.default_rng(seed)
    x = generator.random((300, 4))
    explorer, start = FocalPointExplorer(x, _trade_off(x), predictor), generator.uniform(0.25, 0.75, 4)
    explorer.setFocalPoint(ot.Point(start))
    explorer.moveTowards({0: np.inf}, {1: (None, 0)})
    gain, cost = np.diff(_trade_off(np.array([start, explorer.getFocalPoint()])), axis=0)[0]
    return cost <= 1e-3, gain


def errors_over_stated_reach(seed):
    """Take twice the runs that a small study asks for. Return NaN if those are still not called enough."""
    case = CASES["Sum, correlation 0.25"]
    advice = re.search(r"About ([\d,]+) runs", " ".join(EnsembleStudy(*case.runs(200, seed)).getFindings()))
    study = EnsembleStudy(*case.runs(2 * int(advice[1].replace(",", "")), seed))
    reach = re.search(r"are enough for these shares: each is known to within (\d)", " ".join(study.getFindings()))
    errors = np.abs(np.array(study.getFirstOrderIndices()) - case.truth()[0])
    return errors / (int(reach[1]) / 100 if reach else np.nan)


def names_a_pair(seed):
    """The inputs only add up, or for an even seed do nothing."""
    generator = np.random.default_rng(seed)
    x = generator.random((80, 4))
    study = EnsembleStudy(x, (seed % 2) * (np.sin(4 * x[:, 0]) + x[:, 1]) + 0.3 * generator.normal(size=80))
    return any("act together" in finding for finding in study.getFindings())


def named_leader(seed):
    """X0 leads, at 20 points that are each run 5 times. Return the input named, and those with a largest index."""
    generator = np.random.default_rng(seed)
    x = np.repeat(generator.random((20, 3)), 5, axis=0)
    study = EnsembleStudy(x, 2 * x[:, 0] + x[:, 1] + 0.3 * generator.normal(size=100))
    largest = {f"X{np.argmax(indices)}" for indices in np.array(study.computeIndexTable())[:, [0, 3, 6]].T}
    words = study.getFindings()[0].split()
    return (words[2] if words[0] == "For" else None), largest
