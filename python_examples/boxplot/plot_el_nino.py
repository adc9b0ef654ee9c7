"""
Outliers and new measurements: El Niño
======================================

Sea temperatures off Peru, one curve per year (NOAA, public domain).
"""

# %%
import numpy as np
import openturns as ot
from openturns.viewer import View

import otvisens
from otvisens.usecases import ElNino

data = ElNino()
box = otvisens.FunctionalHDRBoxplot(data.curves)
box.setMemberLabels(data.years)
box.setLevels([0.5, 0.92])
view = View(box.draw())
view = View(box.drawPlane())

# %%
# Was 1997 typical of the years up to 1980? Place it on their boxplot.
early = otvisens.FunctionalHDRBoxplot(np.array(data.curves)[:31], mesh=data.mesh)
early.setMemberLabels(data.years[:31])
early.setOutputDescription(box.getOutputDescription())
measured = ot.Field(data.mesh, data.curves[data.years.index(1997)])
print(early.placeCurves(measured))
view = View(early.draw(kind="Envelope", newCurves=measured))
View.ShowAll()
