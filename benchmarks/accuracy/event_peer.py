"""OpenTURNS' active learning for reliability, on the same budget as ours."""

import numpy as np
import openturns as ot
import openturns.experimental as experimental
from scipy.stats import qmc


def active_learning(problem, size, seed, simulation="importance"):
    """Return the probability with the ends of its interval.

    It gets its best chance: the standard space, and a first design that reaches into the tails, without which some
    starts see no failure and stop at 0.
    """
    count = problem.law.getDimension()
    to_inputs = problem.law.getInverseIsoProbabilisticTransformation()
    model = ot.PythonFunction(count, 1, func_sample=lambda normals: problem.values(to_inputs(normals)))
    event = ot.ThresholdEvent(ot.CompositeRandomVector(model, ot.RandomVector(ot.Normal(count))), ot.Less(), 0.0)
    reach = 5.0 if count <= 2 else 3.5
    first = ot.Sample(reach * (2 * qmc.LatinHypercube(count, seed=seed).random(max(size // 4, 3 * count)) - 1))
    fitter = ot.GaussianProcessFitter(
        first, model(first), ot.MaternModel([3.0] * count, 2.5), ot.ConstantBasisFactory(count).build()
    )
    if simulation == "Monte Carlo":
        inner = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
        inner.setMaximumOuterSampling(int(np.ceil(0.04 / problem.probability)))
        inner.setBlockSize(10_000)
        inner.setMaximumCoefficientOfVariation(0.0)
    else:
        inner = ot.SubsetSampling(event) if simulation == "subset" else ot.NAIS(event, 0.25)
        inner.setMaximumOuterSampling(20_000 if simulation == "subset" else 2000)
    algorithm = experimental.ActiveLearningReliabilityAlgorithm(
        fitter, inner, experimental.ActiveLearningUFunction(0.0, 2.0)
    )
    algorithm.setMaximumIterations(size - len(first))
    algorithm.setSimulationAlgorithmSeed(seed)
    algorithm.run()
    result = algorithm.getResult()
    interval = result.getProbabilityConfidenceInterval()
    return result.getProbabilityEstimate(), interval.getLowerBound()[0], interval.getUpperBound()[0]
