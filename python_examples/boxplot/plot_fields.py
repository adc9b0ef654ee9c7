"""
Fields on a mesh, and failed runs
=================================

A made-up plume whose position and strength are uncertain, and whose solver fails when it is too narrow.
"""

# %%
import numpy as np
import openturns as ot
from openturns.viewer import View

import otvisens

mesh = ot.IntervalMesher([30, 30]).build(ot.Interval([-2, -2], [2, 2]))
mesh.setDescription(["x (km)", "y (km)"])
inputs = ot.JointDistribution([ot.Normal(0, 0.2), ot.Normal(5, 0.6), ot.Uniform(0.8, 1.1)]).getSample(300)
inputs.setDescription(["Position", "Strength", "Width"])

x, y = np.array(mesh.getVertices()).T
position, strength, width = np.array(inputs).T[:, :, None]
fields = strength * np.exp(-((x - position) ** 2 + y**2) / width**2)
fields[width[:, 0] < 0.82] = np.nan

box = otvisens.FunctionalHDRBoxplot(fields, inputs, mesh)
box.setOutputDescription("Concentration")
box.setVarianceTarget(0.95)
view = View(box.draw(box.selectInputRange("Position", (0.2, None))))

# %%
# Failed runs are a selection like any other.
view = View(box.drawRanking(box.selectFailed()))
View.ShowAll()
