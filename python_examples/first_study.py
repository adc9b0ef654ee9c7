"""A first study: which inputs make Campbell's curves end high? Writes its figures to a folder."""

import sys
from pathlib import Path

import matplotlib
from openturns.viewer import View

import otvisens
from otvisens.usecases import Campbell1D

matplotlib.use("Agg")
folder = Path(sys.argv[1] if len(sys.argv) > 1 else "figures")
folder.mkdir(parents=True, exist_ok=True)

inputs, curves = Campbell1D().generate(400)
box = otvisens.FunctionalHDRBoxplot(curves, inputs)
ends_high = box.selectBox((90, 90), (25, None))
box.run()
print(box)

figures = {
    "boxplot": box.draw(),
    "plane": box.drawPlane(ends_high),
    "cobweb": box.drawCobweb(ends_high),
    "ranking": box.drawRanking(ends_high),
    "overview": box.drawOverview(ends_high),
}
for name, graph in figures.items():
    view = View(graph)
    view.save(folder / f"{name}.png", dpi=120)
    view.close()
    print("Wrote", folder / f"{name}.png")
