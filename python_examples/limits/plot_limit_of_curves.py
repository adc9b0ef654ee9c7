"""
A limit on curves that you already have
=======================================

Here are 150 runs of a tank that heats up and cools down. How often does it pass 105 degrees at any time?
"""

# %%
import numpy as np
import openturns as ot
from openturns.viewer import View

import otvisens

law = ot.JointDistribution([ot.LogNormal(5.0, 0.12), ot.Uniform(15.0, 25.0), ot.Normal(20.0, 4.0)])
law.setDescription(["heat (kJ)", "cooling time (min)", "ambient (degC)"])
ot.RandomGenerator.SetSeed(0)
inputs = law.getSample(150)

times = np.linspace(0, 90, 61)
heat, cooling, ambient = np.array(inputs).T[:, :, None]
curves = ambient + heat * cooling / 20 * (np.exp(-times / cooling) - np.exp(-times / 7))

study = otvisens.EnsembleStudy(inputs, {"temperature": curves}, times, distribution=law)
event = otvisens.EventAnalysis(study, {"temperature": (105, None)})
print(*event.getFindings(), sep="\n")
view = View(event.draw())

# %%
# The runs in the event are a selection like any other.
view = View(study.getBoxplot().draw(event.getSelection()))
View.ShowAll()
