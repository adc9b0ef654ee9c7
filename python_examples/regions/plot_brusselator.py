"""
A change of regime: from rest to oscillation
============================================

The Brusselator comes to rest if b < 1 + a², and oscillates otherwise. Its starting value u0 only moves the phase.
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
# Compared time by time, two runs of one rhythm differ as soon as they are out of step. Regions then break up by phase.
analysis.setDistance("RMS")
view = View(analysis.drawSlice(["a", "b"]))

# %%
# The shift-tolerant distance takes the closest match within the last 80 steps, which cover a period. Units now follow
# the amplitude, the first interface lies along the bifurcation, and u0 has no transition. The model is not run again.
analysis.setShiftTolerantDistance(80)
view = View(analysis.drawSlice(["a", "b"]))
view = View(analysis.draw())
View.ShowAll()
