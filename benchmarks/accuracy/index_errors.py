"""The error of indices from given runs, beside SALib and OpenTURNS: python benchmarks/accuracy/index_errors.py [seeds]

Every method gets the same runs. Those that need the inputs' law are given it, and we are shown with and without it.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import openturns as ot
import paths  # noqa: F401
from harness import describe_machine
from models.given_models import CASES
from SALib.analyze import delta, rbd_fast
from threadpoolctl import threadpool_limits

from otvisens import EnsembleStudy

MODELS = ("Ishigami", "Sobol' g", "Borehole", "Step", "Log-normal", "Ishigami, 40 % noise")
SIZES = (100, 300, 1000)
# Errors this close, or both under the floor, count as equal.
TIE = 1.1
FLOOR = 0.001


def ours(points, values, law):
    table = np.array(EnsembleStudy(points, values, distribution=law).computeIndexTable())
    return [table[:, [0, 3]].T]


def ours_without_law(points, values, _):
    return ours(points, values, None)


def problem_of(points):
    return {"num_vars": points.shape[1], "names": [f"x{k}" for k in range(points.shape[1])]}


def salib_delta(points, values, _):
    return [[delta.analyze(problem_of(points), points, values, num_resamples=10, seed=1, method="sobol")["S1"]]]


def salib_rbd_fast(points, values, _):
    return [[rbd_fast.analyze(problem_of(points), points, values, num_resamples=10, seed=1)["S1"]]]


def with_and_without_noise(indices, fitted, values):
    """Our indices are shares of a variance that includes the noise, and a peer's are of its surrogate's variance.

    The peer is judged by the better of its own indices and those rescaled to match, which suit a noisy model.
    """
    return [indices, indices * (1 - np.var(values - fitted) / np.var(values))]


def chaos(points, values, law):
    """Least-angle selection with corrected leave-one-out, at the total degree whose own error estimate is least."""
    dimension = points.shape[1]
    fits = []
    families = [ot.StandardDistributionPolynomialFactory(law.getMarginal(k)) for k in range(dimension)]
    basis = ot.OrthogonalProductPolynomialFactory(families)
    for degree in (1, 2, 3, 4, 6, 8, 10):
        if (terms := basis.getEnumerateFunction().getBasisSizeFromTotalDegree(degree)) <= 330:
            selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
            strategies = ot.FixedStrategy(basis, terms), ot.LeastSquaresStrategy(selection)
            algorithm = ot.FunctionalChaosAlgorithm(points, values[:, None], law, *strategies)
            algorithm.run()
            fits.append(algorithm.getResult())
    best = min(fits, key=lambda fit: min(fit.getErrorHistory()))
    indices = ot.FunctionalChaosSobolIndices(best)
    found = [[index(k) for k in range(dimension)] for index in (indices.getSobolIndex, indices.getSobolTotalIndex)]
    return with_and_without_noise(np.array(found), np.ravel(best.getMetaModel()(points)), values)


def process(points, values, law):
    """Matérn 5/2 with a fitted nugget, then Jansen's and Saltelli's formulas on 4,096 Sobol' points."""
    dimension = points.shape[1]
    centre = points.mean(axis=0)
    spread = points.std(axis=0)
    model = ot.MaternModel([2.0] * dimension, [1.0], 2.5)
    model.setNuggetFactor(1e-3)
    model.activateNuggetFactor(True)
    inputs = (points - centre) / spread
    outputs = ((values - values.mean()) / values.std())[:, None]
    # The lengths are tuned on 300 runs, as a fit on 1,000 takes minutes.
    fitter = ot.GaussianProcessFitter(inputs[:300], outputs[:300], model, ot.ConstantBasisFactory(dimension).build())
    fitter.setOptimizationAlgorithm(ot.NLopt("LN_BOBYQA"))
    fitter.setOptimizationBounds(ot.Interval([0.1] * dimension + [1e-8], [100.0] * dimension + [3.0]))
    fitter.run()
    fitter = ot.GaussianProcessFitter(
        inputs, outputs, fitter.getResult().getCovarianceModel(), ot.ConstantBasisFactory(dimension).build()
    )
    fitter.setOptimizeParameters(False)
    fitter.run()
    regression = ot.GaussianProcessRegression(fitter.getResult())
    regression.run()
    both = ot.JointDistribution([law.getMarginal(k) for k in range(dimension)] * 2)
    first, second = np.hsplit(np.array(ot.LowDiscrepancyExperiment(ot.SobolSequence(), both, 4096).generate()), 2)
    mixed = [np.where(np.arange(dimension) == k, second, first) for k in range(dimension)]
    at_first, at_second, *at_mixed = (
        np.ravel(regression.getResult().getMetaModel()((own - centre) / spread)) for own in (first, second, *mixed)
    )
    steps = np.array(at_mixed) - at_first
    variance = np.var([at_first, at_second])
    found = np.array([steps @ (at_second - at_second.mean()) / 4096, np.mean(steps**2, axis=1) / 2]) / variance
    return with_and_without_noise(found, np.ravel(regression.getResult().getMetaModel()(inputs)), outputs[:, 0])


# Each returns one or two answers. An answer has a row of first-order indices, and may have a row of totals.
METHODS = {
    "otvisens": ours,
    "without the law": ours_without_law,
    "OpenTURNS' chaos": chaos,
    "OpenTURNS' process": process,
    "SALib's delta": salib_delta,
    "SALib's RBD-FAST": salib_rbd_fast,
}


def errors(name, size, seed):
    """Each method's largest error in a first-order index or, if it gives them, in a total."""
    warnings.simplefilter("ignore")
    ot.Log.Show(ot.Log.NONE)
    case = CASES[name]
    found = []
    for method in METHODS.values():
        with threadpool_limits(1):
            answers = method(*case.runs(size, seed), case.law)
        found.append(min(np.abs(indices - case.truth()[: len(indices)]).max() for indices in answers))
    return found


if __name__ == "__main__":
    describe_machine("scikit-learn", "SALib")
    seeds = int(sys.argv[1]) if sys.argv[1:] else 6
    ratios = []
    print("Model | Runs", *METHODS, sep=" | ")
    with ProcessPoolExecutor() as pool:
        for name in sys.argv[2:] or MODELS:
            for size in SIZES:
                medians = np.median(list(pool.map(errors, [name] * seeds, [size] * seeds, range(seeds))), axis=0)
                ratios.append(max(medians[0], FLOOR) / max(medians[2:].min(), FLOOR))
                print(name, size, *(f"{error:.4f}" for error in medians), sep=" | ", flush=True)
    print(
        f"Best or equal in {np.sum(np.array(ratios) <= TIE)} of {len(ratios)} cells; at worst {max(ratios):.2f} times "
        "the best"
    )
