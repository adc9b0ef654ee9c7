"""FunctionalHDRBoxplot beside its peers. Needs the `bench` extra: python benchmarks/boxplot.py"""

import sys
import tracemalloc
import warnings

import numpy as np
import openturns as ot
from harness import best_time, compare, describe_machine
from openturns.viewer import View
from scipy.stats import gaussian_kde

from otvisens import FunctionalHDRBoxplot
from otvisens.boxplot.numerics.density import Density, to_density
from otvisens.support.arrays import grid_points
from otvisens.usecases import Campbell1D


def analyse(curves):
    box = FunctionalHDRBoxplot(curves)
    box.computeBand(0.5), box.computeBand(0.95), box.getMedianCurve(), box.getOutlierIndices()
    return box


def othdrplot_analysis(curves):
    import othdrplot

    reduction = othdrplot.KarhunenLoeveDimensionReductionAlgorithm(curves, 2)
    reduction.run()
    scores = reduction.getReducedComponents()
    algorithm = othdrplot.ProcessHighDensityRegionAlgorithm(
        curves, scores, ot.KernelSmoothing().build(scores), [0.95, 0.5]
    )
    algorithm.run()
    return algorithm.computeIndices()


def against_peers(curves):
    import matplotlib.pyplot as plt
    from statsmodels.graphics.functional import hdrboxplot

    values = np.array(curves)[:, :, 0]
    peers = {
        "othdrplot": best_time(lambda: othdrplot_analysis(curves), 1),
        "statsmodels": best_time(lambda: hdrboxplot(values, ncomp=2, alpha=[0.95]), 1),
    }
    plt.close("all")
    ours = best_time(lambda: analyse(curves), 10)
    for name, seconds in peers.items():
        compare("1,500 Campbell curves to bands and outliers", ours, name, seconds, 150)


def density(size):
    box = FunctionalHDRBoxplot(Campbell1D().generate(size)[1])
    scores = np.array(box.getScores())
    bandwidth = np.array(box.getBandwidth())
    axes = [np.array(axis) for axis in box.computeDensityGrid()[:2]]
    points = np.vstack([grid_points(axes), scores]).T

    def ours():
        kernel = Density(scores / bandwidth)
        grid = kernel.evaluate_grid([axis / width for axis, width in zip(axes, bandwidth, strict=True)])
        return to_density(np.r_[grid.ravel(), kernel.heights], bandwidth)

    def scipy():
        return gaussian_kde(scores.T, "silverman")(points)

    compare(
        f"Density of {size:,} members, there and on 100 x 100 nodes",
        best_time(ours, 20),
        "gaussian_kde",
        best_time(scipy, 2),
        50,
    )
    print(f"  largest difference: {np.abs(ours() - scipy()).max() / scipy().max():.1e} of the peak (target 1e-6)")


def numpy_pca(values):
    centred = values - values.mean(axis=0)
    return np.linalg.eigh(centred.T @ centred / len(values))


def large_ensembles():
    generator = np.random.default_rng(0)
    times = np.linspace(0, 2 * np.pi, 500)

    def tangents():
        values = np.arctan(generator.uniform(-7, 7, (100_000, 2))) @ [np.cos(times), np.sin(times)]
        return values + 0.05 * generator.standard_normal(values.shape)

    kinds = {
        "noisy tangents": tangents,
        "Brownian paths": lambda: generator.standard_normal((100_000, 500)).cumsum(axis=1),
        "white noise": lambda: generator.standard_normal((100_000, 500)),
    }
    for name, make in kinds.items():
        values = make()

        def whole(values=values):
            box = analyse(values)
            return box.getClusterNumber(), box.getReconstructionOutlierIndices()

        peer = best_time(lambda values=values: numpy_pca(values))
        compare(f"100,000 x 500, {name}, with clusters", best_time(whole), "NumPy's covariance PCA", peer, 1)
        tracemalloc.start()
        whole()
        extra = tracemalloc.get_traced_memory()[1] / values.nbytes
        print(f"  peak extra memory in arrays: {extra:.0%} of the data (target 50%)")
        tracemalloc.stop()


def drawing(curves):
    def render(graph):
        view = View(graph)
        view.getFigure().canvas.draw()
        view.close()

    ours = best_time(lambda: render(FunctionalHDRBoxplot(curves).drawCurves()))
    compare("Drawing 1,500 curves", ours, "drawMarginal", best_time(lambda: render(curves.drawMarginal(0)), 2), 5)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    describe_machine("othdrplot", "statsmodels")
    campbell = Campbell1D().generate(1500)[1]
    cases = {
        "peers": lambda: against_peers(campbell),
        "density": lambda: [density(size) for size in (400, 1500, 10_000)],
        "large": large_ensembles,
        "drawing": lambda: drawing(campbell),
    }
    for case in sys.argv[1:] or cases:
        cases[case]()
