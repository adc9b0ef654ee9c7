"""
A heavy tail, and runs that fail
================================

The leak through a seal grows as a high power of its gap, so a few runs leak far more than all the others. The solver
also fails when a high pressure meets a narrow gap.
"""

# %%
import numpy as np
import openturns as ot
from openturns.viewer import View

import otvisens

ot.RandomGenerator.SetSeed(1)
laws = [ot.Uniform(1, 5), ot.LogNormal(-1, 0.7), ot.LogNormal(0, 0.8), ot.Uniform(0, 1)]
inputs = ot.JointDistribution(laws).getSample(1500)
inputs.setDescription(["pressure", "gap", "viscosity", "finish"])
pressure, gap, viscosity, _ = np.array(inputs).T
leak = ot.Sample.BuildFromPoint(np.where((pressure > 4.2) & (gap < 0.3), np.nan, pressure * gap**3 / viscosity))
leak.setDescription(["leak"])

study = otvisens.EnsembleStudy(inputs, leak)
print(*study.getFindings(), sep="\n")

# %%
# The Sobol' indices rest on a few runs, and their intervals show it. The indices of the ranks describe the ordinary
# runs.
view = View(study.drawSobolIndices())

# %%
# A rule finds the failures. The same method describes any other selection.
for selection in (study.getFailedIndices(), np.ravel(leak) > 2):
    rule = study.computeRules(selection)[0]
    print(f"{rule}: coverage {rule.getCoverage():.2f}, density {rule.getDensity():.2f}")
