"""Do runs where the surrogate is least sure narrow the indices faster than the sequence does? [seeds]

A study of 40 runs gets 40 more, in two batches. The study's own proposals are the sequence.
"""

import sys
import warnings

import numpy as np
import paths  # noqa: F401
from models.budget_models import MODELS

import otvisens
from otvisens.study.next_runs.choice import most_telling
from otvisens.study.space.input_space import space_of
from otvisens.support.public_object import analysis_of

START = 40
BATCH = 20


def sequence(study, generator):
    return np.array(study.computeNewDesign(BATCH))


def least_sure(study, generator):
    analysis = analysis_of(study)
    pool = np.array(study.computeNewDesign(4000))
    lower, upper = study.computePredictionInterval(pool)
    variances = np.ravel(upper - lower) ** 2
    candidates = pool[generator.choice(len(pool), 600, replace=False, p=variances / variances.sum())]
    stretch = (np.array(study.getTotalOrderIndices()) + 0.01) ** 0.25
    places = [space_of(analysis).places(points) * stretch for points in (candidates, np.array(study.getInputSample()))]
    chosen = candidates[most_telling(*places, BATCH)]
    analysis.settings.proposed.append(chosen)
    return chosen


def error_of(case, propose, seed):
    study = otvisens.EnsembleStudy.FromModel(case.model, case.distribution, START, seed=seed)
    study.setSeed(seed)
    for _ in range(2):
        points = propose(study, np.random.default_rng(seed))
        study.addRuns(points, case(points)[:, None])
    return np.abs(np.array([study.getFirstOrderIndices(), study.getTotalOrderIndices()]) - case.indices).max()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 3)
    for name, case in MODELS.items():
        plain, aimed = (np.median([error_of(case, way, seed) for seed in seeds]) for way in (sequence, least_sure))
        print(
            f"{name}: {plain:.2g} along the sequence, {aimed:.2g} where least sure; ratio {aimed / plain:.2f}",
            flush=True,
        )
