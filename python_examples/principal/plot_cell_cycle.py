"""
Several outputs in one frame: the cell cycle
============================================

Time is one more variable of a model whose outputs are curves. Here three concentrations of the cell cycle share one
frame. A curve leaves the mean axis when the parameters' uncertainty starts to tell.
"""

# %%
from openturns.viewer import View

import otvisens
from otvisens.usecases import CellCycle

cycle = CellCycle()
effects = otvisens.PrincipalParameterization(cycle.model, cycle.distribution)
effects.getAlgorithm().setTolerance(1e-2)
view = View(effects.computeJointManifold(["t"], ["C", "M", "X"]).draw())

# %%
# Adding K6, the cyclin level at which the kinase starts, widens each curve into a ribbon wherever K6 matters.
view = View(effects.computeJointManifold(["t", "K6"], ["C", "M", "X"]).draw())
View.ShowAll()
