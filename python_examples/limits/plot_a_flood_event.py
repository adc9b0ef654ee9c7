"""
Will the river pass the dyke?
=============================

OpenTURNS' flood model overflows about 7 times in 10,000. Monte Carlo would need some 500,000 calls to tell that within
10 %. We allow 60.
"""

# %%
import openturns as ot
from openturns.usecases.flood_model import FloodModel
from openturns.viewer import View

import otvisens

flood = FloodModel()
overflow = ot.CompositeRandomVector(flood.model.getMarginal(1), ot.RandomVector(flood.distribution))
event = otvisens.EventAnalysis.FromEvent(ot.ThresholdEvent(overflow, ot.Greater(), 0.0), 60)
print(*event.getFindings(), sep="\n")

# %%
# The river's friction, Ks, has a small part in the variance of the height, and the largest in the overflows.
view = View(event.draw())

# %%
# Overflows come with a rough bed and a high flow together.
view = View(event.drawInputs())
View.ShowAll()
