"""How each job's time grows with ten times the runs, the inputs or the points of the mesh.

python benchmarks/growth.py [job ...]
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import openturns as ot
from harness import describe_machine

import otvisens

USUAL = {"runs": 500, "inputs": 5, "points": 100}


def curves_at(x, points):
    """Every input matters, the later ones less."""
    times = np.linspace(0, 1, points)
    decay = 0.7 ** np.arange(x.shape[1])
    return np.outer(x @ decay, times) + np.outer(x[:, 0] * x[:, 1], np.sin(6 * times)) + (x[:, [2]] > 0.7) * times**3


def boxplot(x, curves, folder):
    box = otvisens.FunctionalHDRBoxplot(curves, x)
    box.computeBand(0.95, "Calibrated")
    box.computeAnomalyIndices()
    box.drawOverview(box.selectOutliers())
    box.exportHTML(folder / "page.html")


def regions(x, curves, folder):
    analysis = otvisens.RegionTransitionAnalysis(x, curves, np.arange(curves.shape[1]))
    analysis.isSignificant()
    analysis.draw()


def focal(x, curves, folder):
    explorer = otvisens.FocalPointExplorer(x, curves[:, [curves.shape[1] // 2, -1]], "GaussianProcess")
    explorer.moveTowards({0: 0.1})
    explorer.drawOverview()


def shapes(x, curves, folder):
    """The budget is the number of runs."""
    count = x.shape[1]
    points = curves.shape[1]
    mesh = ot.RegularGrid(0, 1, points)
    model = ot.PythonPointToFieldFunction(count, mesh, 1, lambda point: curves_at(np.array([point]), points).T)
    algorithm = otvisens.TensorTrainAlgorithm(model, ot.JointDistribution([ot.Uniform(0, 1)] * count))
    algorithm.setMaximumCallsNumber(len(x))
    otvisens.TensorTrainSobolIndices(algorithm.getResult()).getTotalOrderField()
    otvisens.PrincipalParameterization(algorithm.getResult()).drawCurveArray()


def indices(x, curves, folder):
    study = otvisens.EnsembleStudy(x, curves, np.arange(curves.shape[1]))
    study.getTotalOrderField()
    study.getShapleyEffects()


def report(x, curves, folder):
    np.savetxt(folder / "x.csv", x, "%.6g", ",", header=",".join(f"x{k}" for k in range(x.shape[1])), comments="")
    np.savetxt(folder / "y.csv", curves, "%.6g", ",", header=",".join(map(str, range(curves.shape[1]))), comments="")
    otvisens.EnsembleStudy.ImportFromFiles(folder / "x.csv", folder / "y.csv").exportReport(folder / "report.html")


def seconds(job, runs, inputs, points):
    x = np.random.default_rng(0).random((runs, inputs))
    with tempfile.TemporaryDirectory() as folder:
        curves = curves_at(x, points)
        start = time.perf_counter()
        job(x, curves, Path(folder))
        return time.perf_counter() - start


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    describe_machine()
    for job in (boxplot, regions, focal, shapes, indices, report):
        if job.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            seconds(job, 60, 3, 10)  # The imports are not the job's.
            usual = seconds(job, **USUAL)
            print(f"{job.__name__}: {usual:.2g} s", end="", flush=True)
            for name, size in USUAL.items():
                print(f"; {name} x 10: {seconds(job, **USUAL | {name: 10 * size}) / usual:.1f}", end="", flush=True)
            print()
