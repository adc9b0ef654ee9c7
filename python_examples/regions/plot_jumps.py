"""
Finding jumps: the time to render an image
==========================================

This follows the fourth case study of Fernandes et al. (2019), on the same grid of 36,864 runs. The times come from a
made-up formula, not from their measurements. They vary smoothly, except that rendering is almost free when the camera
is inside an opaque object. We let the analysis find that place.
"""

# %%
from itertools import product

import numpy as np
import openturns as ot
from openturns.viewer import View

import otvisens

levels = np.linspace(0.6, 2, 8), np.arange(0.0, 360, 5), np.linspace(0.25, 2, 8), np.linspace(600, 2000, 8)
points = np.array(list(product(*levels)))
distance, angle, step, viewport = points.T
time = (viewport / 1000) ** 2 / (distance * step**0.5) * (1 + 0.3 * np.cos(np.radians(2 * angle)))
time[(distance < 0.7) & (np.abs(angle - 110) < 12)] /= 40

inputs = ot.Sample(points)
outputs = ot.Sample(np.log10(time)[:, None])
inputs.setDescription(["Distance", "Angle", "Step", "Viewport"])
outputs.setDescription(["log time"])
analysis = otvisens.RegionTransitionAnalysis(inputs, outputs)
analysis.setPeriodicInputs("Angle")
analysis.setUnitNumber(7)

# %%
# Most steps lead to the next behaviour. The red frames mark those that move by three behaviours or more.
view = View(analysis.draw(abruptGap=3))

# %%
# Take the region of the fastest runs, and enlarge these interfaces alone. They are crossed by moving the camera away
# from its closest distance, or by turning it either way from about 110 degrees.
view = View(analysis.drawRegion(0, abruptGap=3))

# %%
# A glyph does not show the inputs that stay constant. The runs at an interface do. Here are those from which one turn
# of the camera leads to the slowest of that region's neighbours.
slowest = max(int(neighbour) for region, neighbour, *_ in analysis.getInterfaces() if region == 0)
before = inputs.select(list(analysis.selectInterface(0, slowest, "Angle")))
print(before.getMin(), before.getMax())
View.ShowAll()
