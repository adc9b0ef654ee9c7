"""
The plot matrix: a robot arm
============================

The reach of an arm of four segments, from their angles and lengths. The first angle turns the whole arm, so its curve
is a point and its surfaces collapse to curves. The other angles are rings, and two of them make a closed surface.
"""

# %%
from openturns.viewer import View

import otvisens
from otvisens.usecases import RobotArm

arm = RobotArm()
effects = otvisens.PrincipalParameterization(arm.model, arm.distribution)
effects.getAlgorithm().setPeriodicInputs(arm.periodicInputs)
effects.getAlgorithm().setTolerance(2e-2)
view = View(effects.drawPlotMatrix(["a1", "L1", "a2", "L2", "a3"]))
view = View(effects.drawSobolGraph())
View.ShowAll()
