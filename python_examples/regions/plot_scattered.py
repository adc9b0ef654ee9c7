"""
A scattered design, with runs that fail
=======================================

Most studies are Monte Carlo samples, not grids. The units then come from the runs, and a surrogate carries them onto a
grid. Here is Ebola's reproduction number, from a solver that we make fail when contagion is high and admissions rare.
"""

# %%
import numpy as np
import openturns as ot
from openturns.viewer import View

import otvisens
from otvisens.usecases import Ebola

ot.RandomGenerator.SetSeed(0)
ebola = Ebola()
inputs = ebola.distribution.getSample(800)
outputs = ebola.model(inputs)
b1, p = np.array(inputs.getMarginal(["b1", "p"])).T
for run in np.flatnonzero(b1 > 1.6 * p + 0.05).tolist():
    outputs[run, 0] = np.nan

analysis = otvisens.RegionTransitionAnalysis(inputs, outputs)
analysis.setUnitNumber(4)
view = View(analysis.draw())
view = View(analysis.drawInputShares())

# %%
# The last region is that of the failed runs. Only two inputs lead out of it: less b1, or more p.
view = View(analysis.drawRegion(analysis.getRegionNumber() - 1))
View.ShowAll()
