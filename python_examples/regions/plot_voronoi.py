"""
How to read the glyphs: a picture as a model
============================================

The inputs are a pixel's x and y, and the output is its grey level. With two inputs the regions can be seen directly,
so this is the place to learn the glyphs, which work in any dimension.
"""

# %%
from openturns.viewer import View

import otvisens
from otvisens.usecases import VoronoiImage

image = VoronoiImage()
analysis = otvisens.RegionTransitionAnalysis(image.inputSample, image.outputSample)
view = View(analysis.drawSlice())

# %%
# Of the six units allowed, three are used. Each has a column, with a glyph for each of its regions.
view = View(analysis.draw())

# %%
# The central region has three interfaces to darker regions, on the left, and three to lighter ones. Its top edge, to
# R6, is nearly level: a tall, thin block of y, with grey on its right because y must increase to cross it.
view = View(analysis.drawRegion(3))
print(analysis.getInterfaces()[:4])
View.ShowAll()
