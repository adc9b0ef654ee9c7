"""The indices of 1,000 runs of 200 inputs, beside one fit of ExtraTrees: python benchmarks/screening.py [seeds]"""

import sys
import time
import warnings

import accuracy.paths  # noqa: F401
import numpy as np
from harness import describe_machine
from models.many_inputs import MODELS
from sklearn.ensemble import ExtraTreesRegressor

from otvisens import EnsembleStudy

RUNS = 1000
INPUTS = 200


def trial(model, truth, seed):
    x = np.random.default_rng(seed).random((RUNS, INPUTS))
    y = model(x)
    start = time.process_time()
    table = np.array(EnsembleStudy(x, y).computeIndexTable())
    ours = time.process_time() - start
    ExtraTreesRegressor(random_state=0).fit(x, y)
    peer = time.process_time() - start - ours
    values, lower, upper = table[:, :6].reshape(-1, 2, 3).T
    held = np.mean((lower - 1e-6 <= truth) & (truth <= upper + 1e-6))
    return ours, peer, np.abs(values - truth).max(), held


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    describe_machine("scikit-learn")
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 5)
    print("Model | CPU time | ExtraTrees | Ratio (target 3) | Largest error | Intervals that hold")
    for name, make in MODELS.items():
        found = np.array([trial(*make(INPUTS), seed) for seed in seeds])
        ours, peer, error, _ = np.median(found, axis=0)
        print(f"{name} | {ours:.1f} s | {peer:.1f} s | {ours / peer:.1f} | {error:.3f} | {found[:, 3].mean():.1%}")
