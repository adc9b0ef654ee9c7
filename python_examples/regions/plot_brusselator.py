"""
A change of regime: from rest to oscillation
============================================

The Brusselator is a chemical reaction that comes to rest if b < 1 + a², and oscillates otherwise. Its third input, the
starting value u0, only shifts the phase of the oscillation. This example shows how the choice of a distance between
curves decides whether the analysis finds that limit.
"""

# %%
from openturns.viewer import View

import otvisens
from otvisens.usecases import Brusselator

reaction = Brusselator()
analysis = otvisens.RegionTransitionAnalysis(reaction.model, reaction.distribution)
analysis.setGridSize([16, 20, 3])
analysis.setUnitNumber(4)

# %%
# The root mean square distance compares two curves time by time. Two runs with the same oscillation then differ as soon
# as they are out of step, and the regions break up by phase.
analysis.setDistance("RMS")
view = View(analysis.drawSlice(["a", "b"]))

# %%
# The shift-tolerant distance takes the closest match within the last 80 steps, which cover a period. The behaviours now
# follow the amplitude, the first interface lies where the oscillation starts, and u0 causes no transition. Changing the
# distance does not run the model again.
analysis.setShiftTolerantDistance(80)
view = View(analysis.drawSlice(["a", "b"]))
view = View(analysis.draw())
View.ShowAll()

# %%
# The same views, linked. They answer the mouse here too. ``analysis.exportHTML(path)`` writes them as one file.
analysis.widget()
