"""Events from a model, beside OpenTURNS' active learning: python events.py [seeds] [seeds of the peer] [problem ...]

Times are CPU seconds on one thread. The models are formulas, and take none of it.
"""

import sys
import time
import warnings

import numpy as np
import paths  # noqa: F401
from event_peer import active_learning
from harness import describe_machine
from models import reliability
from threadpoolctl import threadpool_limits

import otvisens

PROBLEMS = {
    "branches6": (lambda: reliability.four_branches(6), 80, 0.10),
    "branches7": (lambda: reliability.four_branches(7), 80, 0.10),
    "flood": (reliability.flood, 100, 0.10),
    "RP14": (reliability.rp14, 100, 0.10),
    "corners": (reliability.four_corners, 200, 0.25),
}


def ours(problem, size, seed):
    event = otvisens.EventAnalysis.FromEvent(problem.event(), size, seed=seed)
    interval = event.getProbabilityInterval()
    return event.getProbability(), interval.getLowerBound()[0], interval.getUpperBound()[0]


def measure(name, tool, method, seeds):
    make, size, tolerance = PROBLEMS[name]
    rows = []
    for seed in range(seeds):
        problem = make()
        start = time.process_time()
        try:
            found = np.array(method(problem, size, seed)) / problem.probability
        except (RuntimeError, TypeError) as error:
            print(f"  {tool} raised with seed {seed}: {str(error)[:100]}")
            found = np.full(3, np.nan)
        rows.append([*found, problem.calls, time.process_time() - start])
    values, lower, upper, calls, times = np.array(rows).T
    print(
        f"{name}, {tool}: within {tolerance:.0%} in {np.sum(np.abs(values - 1) <= tolerance)} of {seeds}; the interval "
        f"holds in {np.sum((lower <= 1) & (upper >= 1))}, from {np.nanmedian(lower):.2f} to {np.nanmedian(upper):.2f} "
        f"of the truth; {np.median(calls):.0f} calls; {np.median(times):.1f} s; values {values.round(2).tolist()}",
        flush=True,
    )


def cantilever(seeds):
    errors = []
    for seed in range(seeds):
        event = otvisens.EventAnalysis.FromEvent(reliability.cantilever().event(), 300, seed=seed)
        errors.append(np.abs(np.array(event.getShapleyEffects()) - reliability.CANTILEVER_SHAPLEY).max())
    print(f"cantilever: within 0.05 in {np.sum(np.array(errors) <= 0.05)} of {seeds}; worst {max(errors):.3f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    describe_machine()
    own_seeds, peer_seeds = (int(count) for count in [*sys.argv[1:3], 20, 20][:2])
    with threadpool_limits(1):
        for name in sys.argv[3:] or [*PROBLEMS, "cantilever"]:
            if name == "cantilever":
                cantilever(own_seeds)
                continue
            if own_seeds:
                measure(name, "otvisens", ours, own_seeds)
            if peer_seeds:
                measure(name, "OpenTURNS", active_learning, peer_seeds)
