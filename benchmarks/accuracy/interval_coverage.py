"""How often the 95 % intervals hold the truth: python benchmarks/accuracy/interval_coverage.py [seeds [model ...]]"""

import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import paths  # noqa: F401
from harness import describe_machine
from models.given_models import CASES
from threadpoolctl import threadpool_limits

from otvisens import EnsembleStudy, ReliabilityWarning

SIZES = (100, 300, 1000)
# Some true indices come from a Monte Carlo sample, and are only this accurate.
SLACK = 1e-4


def one_study(name, size, seed):
    """The values, lower ends and upper ends of the three kinds of index, and the time taken."""
    warnings.simplefilter("ignore", ReliabilityWarning)
    start = time.perf_counter()
    with threadpool_limits(1):
        table = np.array(EnsembleStudy(*CASES[name].runs(size, seed)).computeIndexTable())
    return table[:, :9].reshape(-1, 3, 3).T, time.perf_counter() - start


if __name__ == "__main__":
    describe_machine("scikit-learn")
    seeds = int(sys.argv[1]) if sys.argv[1:] else 40
    wanted = sys.argv[2:]
    print("Model | Runs | Coverage of first order, total, Shapley (%) | Their mean widths | Largest error | Seconds")
    with ProcessPoolExecutor() as pool:
        for name in (name for name in CASES if not wanted or any(word in name for word in wanted)):
            truth = CASES[name].truth()
            for size in SIZES:
                found, times = zip(*pool.map(one_study, [name] * seeds, [size] * seeds, range(seeds)), strict=True)
                value, lower, upper = np.swapaxes(found, 0, 1)
                held = np.mean((lower - SLACK <= truth) & (truth <= upper + SLACK), axis=(0, 2))
                widths = np.mean(upper - lower, axis=(0, 2))
                error = np.abs(value - truth).max(axis=(1, 2)).mean()
                cells = [", ".join(f"{100 * own:.0f}" for own in held), ", ".join(f"{own:.3f}" for own in widths)]
                print(name, size, *cells, f"{error:.3f}", f"{np.mean(times):.1f}", sep=" | ", flush=True)
