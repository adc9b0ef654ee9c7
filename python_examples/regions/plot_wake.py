"""
Fields that change in time: a wake
==================================

This follows the second case study of Fernandes et al. (2019), the flow behind a cylinder. The speeds come from a
made-up formula, not from a solver: a steady wake, to which waves are added once the Reynolds number is high enough for
the radius.
"""

# %%
from itertools import product

import numpy as np
import openturns as ot
from openturns.viewer import View

import otvisens

points = np.array(list(product(np.linspace(40, 100, 9), np.linspace(0, 0.4, 5), np.linspace(0.3, 0.8, 6))))
inputs = ot.Sample(points)
inputs.setDescription(["Reynolds", "Offset", "Radius"])

x = np.linspace(0, 6, 20)
y = np.linspace(-1.5, 1.5, 12)
times = np.arange(16.0)
reynolds, offset, radius = points.T[:, :, None, None, None]
across = (y[:, None] - offset) / radius
strength = np.sqrt(np.maximum(reynolds * radius / 35 - 1, 0))
phase = 2 * np.pi * (x / 3 - times[:, None, None] / 16) + reynolds
speeds = 1 - np.exp(-(across**2) / 2) * (0.4 + strength * across * np.sin(phase))

# %%
# Each run is a series of 16 images. Pass them as curves in time with one output per pixel, and turn off the scaling,
# since all the pixels have the same unit. Two runs are then as close as their two most similar images, whatever their
# phases. The references are the 8 corners of the grid, and the 12 runs that differ most from them and from each other.
analysis = otvisens.RegionTransitionAnalysis(inputs, speeds.reshape(len(points), len(times), -1), times)
analysis.setOutputScaling(False)
analysis.setShiftTolerantDistance(16)


# %%
# Under each column, draw the last image of the behaviour's most typical run.
def last_image(run):
    graph = ot.Graph()
    graph.add(ot.Contour(x[:, None], y[:, None], speeds[run, -1].reshape(-1, 1)))
    return graph


view = View(analysis.draw(representation=last_image))
View.ShowAll()
