"""
A scattered design, with runs that fail
=======================================

Most studies use a Monte Carlo sample rather than a grid. The runs are then sorted into behaviours as usual, and a
surrogate predicts the behaviour of each cell of a grid. Each figure's title tells how often that surrogate is right.

The output here is the reproduction number of an Ebola epidemic. To imitate a solver that fails, we replace it with NaN
where the contagion rate b1 is high and the rate p of admission to hospital is low.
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
# The last region is that of the failed runs. Its glyph shows that only two changes lead out of it: lowering b1, or
# raising p.
view = View(analysis.drawRegion(analysis.getRegionNumber() - 1))
View.ShowAll()
