"""
Clusters: oscillating tangents
==============================

Four behaviours hide in these 400 curves. The plane of the first two components shows them.
"""

# %%
from openturns.viewer import View

import otvisens
from otvisens.usecases import OscillatingTangents

inputs, curves = OscillatingTangents().generate(400)
box = otvisens.FunctionalHDRBoxplot(curves, inputs)
cluster = box.selectCluster(0)
view = View(box.drawPlane(cluster))

# %%
# One median and band for all curves would describe none of them, so each cluster gets its own.
view = View(box.drawClusters())

# %%
# A cluster is one pair of signs of the inputs.
view = View(box.drawCobweb(cluster))

# %%
# The paper's rule sets a region by the mass of the density. Here its 50 % region holds far more than half the runs.
box.setCoverageRule("Mass")
print(box.computeCoverage(0.5))
View.ShowAll()
