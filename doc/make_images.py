"""Redraws the pictures of the README and of the site's first page."""

from pathlib import Path

import matplotlib
import openturns as ot
from openturns.viewer import View

import otvisens
from otvisens import usecases

matplotlib.use("Agg")


def save(name, *graphs):
    grid = ot.GridLayout(1, len(graphs))
    for column, graph in enumerate(graphs):
        grid.setGraph(0, column, graph)
    View(grid, figure_kw={"figsize": (6.0 * len(graphs), 4.8)}).save(Path(__file__).parent / "images" / name, dpi=80)


inputs, curves = usecases.Campbell1D().generate(400)
box = otvisens.FunctionalHDRBoxplot(curves, inputs)
ends_high = box.selectBox((90, 90), (25, None))
save("boxplot.png", box.draw(), box.drawPlane(ends_high), box.drawCobweb(ends_high))

image = usecases.VoronoiImage()
regions = otvisens.RegionTransitionAnalysis(image.inputSample, image.outputSample)
save("regions.png", regions.drawSlice(), regions.draw())

ebola = usecases.Ebola()
effects = otvisens.PrincipalParameterization(ebola.model, ebola.distribution)
save("principal.png", effects.drawSobolGraph(), effects.computeManifold(["p", "b3"]).draw())

design = otvisens.FocalPointExplorer(*usecases.SyntheticEngine().generate(500), "GaussianProcess")
design.setFixedInputs(["speed", "load"])
save(
    "focal.png",
    design.drawInputScatter("intake", "injection"),
    design.drawOutputScatter("torque", "fuel", "Star", zoom=True),
)
