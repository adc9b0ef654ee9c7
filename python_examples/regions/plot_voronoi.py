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
# The analysis may use six behaviours, but the picture has only three grey levels, so it finds three. The figure calls
# them units. Each has a column, with a box for each of its regions. The left half of a box holds the region's borders
# with lower behaviours, and the right half those with higher ones. A border has a block for each input that crosses it.
view = View(analysis.draw())

# %%
# The central region, R3, has three interfaces to darker regions, on the left of its glyph, and three to lighter ones,
# on the right. Its top edge, which it shares with R6, is nearly level. That edge is therefore a block of y, which is
# tall because many steps cross it, and thin because they all start at about the same y. The block has grey on its right
# because y must increase to cross the edge.
view = View(analysis.drawRegion(3))
print(analysis.getInterfaces()[:4])
View.ShowAll()
