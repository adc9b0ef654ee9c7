"""A whole study beside scikit-learn: python benchmarks/study.py [TABLE OUTPUT ...]

With no table it makes one of 4,000 runs, 37 dependent inputs and 10 skewed outputs. An OUTPUT may be a pattern.
"""

import sys
import tracemalloc
import warnings

import numpy as np
from harness import best_time, describe_machine
from scipy.stats import rankdata
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingRegressor
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from otvisens import EnsembleStudy, ReliabilityWarning
from otvisens.study.questions.indices import results_of
from otvisens.support.public_object import analysis_of

FOLDS = KFold(5, shuffle=True, random_state=0)
PEERS = {
    "ridge": make_pipeline(StandardScaler(), RidgeCV()),
    "boosting": HistGradientBoostingRegressor(random_state=0),
    "extra trees": ExtraTreesRegressor(random_state=0, n_jobs=-1),
}


def made_up(size, outputs=10):
    generator = np.random.default_rng(0)
    points = generator.normal(size=(size, 37)) + 0.7 * generator.normal(size=(size, 1))
    slopes = np.random.default_rng(1).normal(size=(37, outputs)) * 0.6 ** np.arange(37)[:, None]
    levels = 0.5 * points @ slopes + (points[:, :outputs] > 0.5) * points[:, 1 : outputs + 1] / 2
    return EnsembleStudy(np.exp(points / 2), np.exp(levels + 0.1 * generator.normal(size=levels.shape)))


def speed(study):
    inputs, outputs = np.array(study.getInputSample()), np.array(study.getOutputSample())
    known = np.isfinite(np.hstack([inputs, outputs])).all(axis=1)
    inputs = inputs[known]
    outputs = outputs[known]
    ours = best_time(study.getFindings, 1)
    forest = ExtraTreesRegressor(random_state=0)
    together = best_time(lambda: cross_val_predict(forest, inputs, outputs.squeeze(), cv=FOLDS), 1)
    print(f"Every index, interval and finding: {ours:.1f} s")
    print(
        f"One ExtraTrees for all outputs, 5 folds: {together:.1f} s; we take {ours / together:.2f} times that (target "
        "3)"
    )
    for output, values in zip(results_of(analysis_of(study)), outputs.T, strict=True):
        is_on_ranks = output.rank_quality is not None
        values = rankdata(values) if is_on_ranks else values
        scores = {
            name: 1 - np.mean((values - cross_val_predict(peer, inputs, values, cv=FOLDS)) ** 2) / values.var()
            for name, peer in PEERS.items()
        }
        best = max(scores, key=scores.get)
        scale = "ranks" if is_on_ranks else "values"
        print(
            f"  {output.name}, Q2 of {scale}: {output.stated_quality:.3f} ({output.emulator}); {best} "
            f"{scores[best]:.3f}"
        )


def growth():
    for size in (4000, 40_000):
        study = made_up(size, 2)
        tracemalloc.start()
        seconds = best_time(study.getFindings, 1)
        print(
            f"{size:,} runs, 2 outputs: {seconds:.1f} s, {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB at the peak"
        )
        tracemalloc.stop()


if __name__ == "__main__":
    warnings.simplefilter("ignore", ReliabilityWarning)
    describe_machine("scikit-learn")
    if sys.argv[1:]:
        speed(EnsembleStudy.ImportFromFiles(sys.argv[1], outputs=sys.argv[2:]))
    else:
        speed(made_up(4000))
        growth()
