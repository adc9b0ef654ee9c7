"""
When, and how high
==================

These are 200 floods. One input sets when the peak comes, another how high it goes, and a third how long it lasts.
"""

# %%
import numpy as np
import openturns as ot
from openturns.viewer import View

import otvisens

inputs = ot.Sample(np.random.default_rng(0).uniform([800, 20, 3], [1200, 80, 5], (200, 3)))
inputs.setDescription(["rain", "lag", "width"])
rain, lag, width = np.array(inputs).T[:, :, None]
times = np.linspace(0, 100, 101)
floods = 20 + rain * np.exp(-(((times - lag) / width) ** 2) / 2)

study = otvisens.EnsembleStudy(inputs, {"discharge (m3/s)": floods}, times)
box = study.getBoxplot()
view = View(box.drawCurves())

# %%
# At any one time most runs are far from their peak, so a plain median looks like none of them. Once the curves are
# aligned, the bands show how high the floods go, and the bars show when.
box.setAlignment(True)
view = View(box.draw(kind="Calibrated"))

# %%
# Of the whole curves, the lag seems to be all that matters. Timing and level each have their own driver.
print(study.getFindings()[0])
view = View(study.alignCurves().drawSobolIndices())

# %%
# The metamodel predicts the timing and the level apart, so this peak keeps its height of 1,170.
print(max(study.getMetaModel()([1150, 30, 3.2]).asPoint()))
View.ShowAll()
