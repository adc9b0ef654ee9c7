"""How often the interval of an event holds the truth, from given runs: python event_intervals.py [seeds]"""

import sys
import warnings

import numpy as np
import paths  # noqa: F401
from models import reliability
from scipy.special import ndtr

import otvisens


def noisy_plane():
    generator = np.random.default_rng(0)

    def model(a, b, c):
        return 6 - 2 * a - b + generator.normal(size=len(a))

    return reliability.Problem(model, reliability.normals("abc"), ndtr(-(6**0.5)))


CASES = {
    "plane": (reliability.plane(), 100),
    "noisy plane": (noisy_plane(), 200),
    "four branches": (reliability.four_branches(), 300),
    "RP14": (reliability.rp14(), 200),
    "flood": (reliability.flood(), 200),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    seeds = int(sys.argv[1]) if sys.argv[1:] else 20
    for name, (problem, size) in CASES.items():
        for law in (problem.law, None):
            rows = []
            for seed in range(seeds):
                study = otvisens.EnsembleStudy(*problem.runs(size, seed), distribution=law)
                event = otvisens.EventAnalysis(study, {0: (None, 0)})
                interval = event.getProbabilityInterval()
                rows.append([event.getProbability(), *interval.getLowerBound(), *interval.getUpperBound()])
            values, lower, upper = np.array(rows).T / problem.probability
            print(
                f"{name}, {size} runs, law {'read' if law is None else 'stated'}: holds in "
                f"{np.sum((lower <= 1) & (upper >= 1))} of {seeds}, from {np.median(lower):.2f} to "
                f"{np.median(upper):.2f} of the truth; median value {np.median(values):.2f}",
                flush=True,
            )
