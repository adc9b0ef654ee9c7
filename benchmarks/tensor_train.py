"""TensorTrainAlgorithm beside its peers. Needs the `bench` extra: python benchmarks/tensor_train.py [case ...]"""

import sys
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import openturns as ot
import teneva
from harness import compare, describe_machine

from otvisens import TensorTrainAlgorithm, TensorTrainSobolIndices
from otvisens.data.sampling import draw_inputs
from otvisens.tensor.tensor_train_result import train_of

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests"))
from models.known_models import CASES, index_error, mean_of_inputs  # noqa: E402

BINS = 64
SEEDS = 3


def fit(case, budget, seed=0, tolerance=1e-4, bins=0):
    algorithm = TensorTrainAlgorithm(case.model, case.distribution)
    algorithm.setMaximumCallsNumber(budget)
    algorithm.setTolerance(tolerance)
    algorithm.setBinNumber(bins)
    algorithm.setSeed(seed)
    return algorithm.getResult()


def accuracy():
    for name, case in CASES.items():
        points = draw_inputs(case.distribution, 200_000, np.random.default_rng(99))
        truth = np.array(case.model(points))[:, 0]
        results = [fit(case, case.budget, seed) for seed in range(SEEDS)]
        errors = [index_error(TensorTrainSobolIndices(result), case) for result in results]
        true = np.array([np.sqrt(np.mean((np.array(r.getMetaModel()(points))[:, 0] - truth) ** 2)) for r in results])
        ratios = np.array([result.getRelativeError() for result in results]) / (true / truth.std())
        print(
            f"{name}: worst index error {max(errors):.1e} (target {case.target:g}) in at most "
            f"{max(r.getCallsNumber() for r in results):,} calls of {case.budget:,}; "
            f"{sum(r.hasConverged() for r in results)} of {SEEDS} converged; "
            f"reported over true error {ratios.min():.2f} to {ratios.max():.2f}",
            flush=True,
        )


def dimensions():
    for dimension in (25, 50, 100, 200):
        result = fit(mean_of_inputs(dimension), 100_000)
        print(f"{dimension} inputs: {result.getCallsNumber():,} calls, error {result.getRelativeError():.1e}")


def bin_centres(case):
    """The grid that setBinNumber uses, with its weights."""
    axes = train_of(fit(case, 20, bins=BINS)).axes
    return np.array([axis.support.nodes for axis in axes]), [axis.support.weights for axis in axes]


def teneva_cross(model, nodes, seed=0, **options):
    def on_indices(indices):
        return model(nodes[np.arange(len(nodes)), indices])

    info = {}
    start = teneva.rand([BINS] * len(nodes), 2, seed=seed)
    return teneva.cross(on_indices, start, dr_min=1, dr_max=2, info=info, **options), info["m"]


def own_time():
    """Both stop at the first fit within 1e-4 on the grid. The model's own time is subtracted."""
    case = CASES["Ebola"]
    nodes, _ = bin_centres(case)
    checks = np.random.default_rng(1).integers(BINS, size=(5000, len(nodes)))
    points = nodes[np.arange(len(nodes)), checks]
    truth = np.array(case.model(points))[:, 0]
    in_model = [0.0]

    def timed(function):
        def call(x):
            start = time.perf_counter()
            values = function(x)
            in_model[0] += time.perf_counter() - start
            return values

        return call

    def least_own_time(task):
        times = []
        for _ in range(7):
            in_model[0], start = 0.0, time.perf_counter()
            task()
            times.append(time.perf_counter() - start - in_model[0])
        return min(times)

    def ours():
        algorithm = TensorTrainAlgorithm(case.model, case.distribution)
        calls = algorithm._analysis.calls
        calls._job = replace(calls._job, function=timed(calls._job.function))
        algorithm.setBinNumber(BINS)
        return algorithm.getResult()

    def grid_error(values):
        return np.sqrt(np.mean((values - truth) ** 2)) / truth.std()

    model = timed(lambda x: np.array(case.model(ot.Sample(np.ascontiguousarray(x))))[:, 0])
    sweeps = next(
        n for n in range(1, 30) if grid_error(teneva.get_many(teneva_cross(model, nodes, nswp=n)[0], checks)) < 1e-4
    )
    result = ours()
    seconds = least_own_time(ours)
    error = grid_error(np.array(result.getMetaModel()(points))[:, 0])
    print(f"Ours on {BINS} bins: {result.getCallsNumber():,} calls, error {error:.1e}")
    for name, cache in (("teneva, repeating no call", dict), ("teneva without its cache", lambda: None)):
        cores, calls = teneva_cross(model, nodes, nswp=sweeps, cache=cache())
        print(f"{name}: {sweeps} sweeps, {calls:,} calls, error {grid_error(teneva.get_many(cores, checks)):.1e}")
        peer = least_own_time(lambda cache=cache: teneva_cross(model, nodes, nswp=sweeps, cache=cache()))
        compare("Own time for Ebola", seconds, name, peer, 3)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    ot.Log.Show(ot.Log.NONE)
    describe_machine("teneva")
    for task in (accuracy, dimensions, own_time):
        if task.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            task()
