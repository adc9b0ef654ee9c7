"""
One ensemble, four methods
==========================

These are 600 runs of y(t) = atan(X1) cos t + atan(X2) sin t. Everything below comes from the runs alone.
"""

# %%
from openturns.viewer import View

import otvisens
from otvisens.usecases import OscillatingTangents

study = otvisens.EnsembleStudy(*OscillatingTangents().generate(600))
view = View(study.drawSobolIndices())

# %%
# The curves fall into four clusters, and each input switches between them as it crosses zero.
view = View(study.drawRegions())
view = View(study.getRegionAnalysis().drawSlice())

# %%
# The curve at any point, with the surrogate's errors around it.
study.getFocalPointExplorer().setFocalPoint([0.7, -3.0])
view = View(study.drawFocalCurve())

# %%
# Time is one more variable of the effects' shapes.
view = View(study.getPrincipalParameterization().computeManifold(["X1", "t"]).draw())

# %%
# Any selection can go to OpenTURNS' target HSIC estimator. Here, only X1 decides which curves start high.
starts_high = study.getBoxplot().selectBox((0, 0), (1, None))
print(study.buildTargetHSIC(starts_high).getR2HSICIndices())
View.ShowAll()
