"""FocalPointExplorer beside its peers. Needs the `bench` extra: python benchmarks/focal.py"""

import numpy as np
import openturns as ot
from harness import best_time, compare, describe_machine
from sklearn.neighbors import KNeighborsRegressor
from sklearn.svm import SVR

from otvisens import FocalPointExplorer, NearestNeighbourPredictor
from otvisens.usecases import SyntheticEngine

NEIGHBOURS = 8


def unit_runs(size):
    inputs, outputs = map(np.array, SyntheticEngine().generate(size))
    return (inputs - inputs.min(axis=0)) / np.ptp(inputs, axis=0), outputs


def update(explorer):
    """The point, 120 variations and a slice of 64 by 64."""
    explorer.setFocalPoint(np.random.uniform(0.3, 0.7, 6))
    here = [explorer.getFocalPoint()], [explorer.getPrediction()]
    return here, explorer.computeStarSampling(0.25, 0.025), explorer.computeSlice(0, 1, 64)


def beside(name, explorer, peer_name, peer, target):
    points, values = (np.vstack(parts) for parts in zip(*update(explorer), strict=True))
    gap = np.abs((peer(points) - values) / np.array(explorer.getOutputSample()).std(axis=0)).max()
    compare(name, median_update(explorer), peer_name, best_time(lambda: peer(points)), target)
    print(f"  {len(points):,} points, largest difference {gap:.0e} of the spread (target 1e-8)")


def median_update(explorer):
    return np.median([best_time(lambda: update(explorer), 1) for _ in range(101)])


def process(inputs, column):
    model = ot.SquaredExponential([1.0] * 6)
    model.setNuggetFactor(1e-6)
    fitter = ot.GaussianProcessFitter(
        ot.Sample(inputs), ot.Sample.BuildFromPoint(column), model, ot.ConstantBasisFactory(6).build()
    )
    fitter.setOptimizeParameters(False)
    fitter.run()
    regression = ot.GaussianProcessRegression(fitter.getResult())
    regression.run()
    return regression.getResult()


if __name__ == "__main__":
    describe_machine("scikit-learn")
    np.random.seed(0)
    inputs, outputs = unit_runs(1000)
    small = FocalPointExplorer(inputs, outputs, NearestNeighbourPredictor(NEIGHBOURS))
    neighbours = KNeighborsRegressor(NEIGHBOURS, weights="distance").fit(inputs, outputs)
    beside("Neighbours", small, "scikit-learn", neighbours.predict, 10)

    machines = [SVR(C=30, epsilon=0.01 * column.std()).fit(inputs, column) for column in outputs.T]
    explorer = FocalPointExplorer(inputs, outputs, machines)
    beside(
        "Support vectors", explorer, "SVR.predict", lambda x: np.column_stack([one.predict(x) for one in machines]), 50
    )

    results = [process(inputs, column) for column in outputs.T.copy()]
    models = [result.getMetaModel() for result in results]
    explorer = FocalPointExplorer(inputs, outputs, results)
    beside(
        "Gaussian process", explorer, "its metamodel", lambda x: np.hstack([one(ot.Sample(x)) for one in models]), 50
    )

    large = FocalPointExplorer(*unit_runs(100_000), NearestNeighbourPredictor(NEIGHBOURS))
    update(large)
    slow = median_update(large)
    quick = median_update(small)
    print(
        f"Neighbours among 100,000 runs: {1e3 * slow:.3g} ms, {slow / quick:.2g} times that among 1,000 (target 5 at "
        "most)"
    )
