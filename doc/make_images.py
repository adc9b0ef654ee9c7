"""Redraws the still pictures of the manual. Those of the HTML pages need Playwright and Chromium.

The pictures of the guide's questions come from run_guide.py.
"""

import shutil
import tempfile
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.image import imsave
from openturns.viewer import View
from playwright.sync_api import sync_playwright

import otvisens
from otvisens import usecases

matplotlib.use("Agg")


def save(name, *graphs):
    """Each graph has a figure of its own, since the cells of a grid are narrower than it is laid out for."""
    panels = []
    for graph in graphs:
        view = View(graph)
        figure = view.getFigure()
        figure.set_dpi(80)
        figure.canvas.draw()
        panels.append(np.array(figure.canvas.buffer_rgba()))
        view.close()
    imsave(Path(__file__).parent / "images" / name, np.hstack(panels))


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

with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
    report = Path(folder) / "report.html"
    otvisens.EnsembleStudy(*usecases.SyntheticEngine().generate(500)).exportReport(report, "Study of an engine")
    page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page(
        viewport={"width": 1200, "height": 605}
    )
    page.goto(report.as_uri())
    page.screenshot(path=Path(__file__).parent / "images" / "report.png")

    box.exportHTML(views := Path(folder) / "views.html")
    page.set_viewport_size({"width": 1200, "height": 700})
    page.goto(views.as_uri())
    page.evaluate("window.otvisens.ready")
    page.mouse.move(590, 150)
    page.mouse.down()
    page.mouse.move(675, 255, steps=4)
    page.wait_for_timeout(300)
    page.screenshot(path=Path(__file__).parent / "images" / "browser.png")
