"""
From a Sobol' study to these views
==================================

We start where an OpenTURNS study usually ends, with the indices of the flood model: how far a river rises above a dyke.
"""

# %%
import openturns as ot
from openturns.usecases.flood_model import FloodModel
from openturns.viewer import View

import otvisens

flood = FloodModel()
marginals = [flood.distribution.getMarginal(k) for k in range(8)]
# The river's height grows without bound as Ks nears zero, which would make the variance infinite.
marginals[1] = ot.TruncatedDistribution(ot.Normal(30, 7.5), 15.0, ot.TruncatedDistribution.LOWER)
distribution = ot.JointDistribution(marginals)
distribution.setDescription(["Q", "Ks", "Zv", "Zm", "B", "L", "Zb", "Hd"])
model = flood.model.getMarginal(1)

ot.RandomGenerator.SetSeed(0)
design = ot.SobolIndicesExperiment(distribution, 2000).generate()
estimator = ot.MartinezSensitivityAlgorithm(design, model(design), 2000)
view = View(estimator.draw())

# %%
# How much
# --------
# The flow Q, the bed's smoothness Ks, its level downstream Zv and the dyke's height Hd matter. The same model and
# distribution give a tensor train, with the same indices and no sampling noise.
effects = otvisens.PrincipalParameterization(model, distribution)
effects.getAlgorithm().setTolerance(1e-3)
print(effects.getTensorTrain())
view = View(otvisens.TensorTrainSobolIndices(effects.getTensorTrain()).draw())

# %%
# How
# ---
# Each input becomes a curve. Travel along the arrow is a change of the mean output, and leaving the axis is
# interaction. The dyke's height only shifts the result. A low Ks raises the river, and also changes what the other
# inputs do.
view = View(effects.drawCurveArray(["Q", "Ks", "Zv", "Hd"]))

# %%
# Where
# -----
# Hold the minor inputs at their means, and cut the output into bands. The map shows where the flow and the bed take the
# river from one band to the next.
held = list(range(2, 8))
river = ot.ParametricFunction(model, held, [distribution.getMean()[k] for k in held])
regions = otvisens.RegionTransitionAnalysis(river, ot.Interval([200, 15], [4000, 45]))
view = View(regions.drawSlice())
view = View(regions.draw())

# %%
# What to change
# --------------
# Runs already made are enough to look around one case, here a large flood. Each profile is what one input would do,
# with the spread of the predictor's errors.
inputs = design[:500]
case = otvisens.FocalPointExplorer(inputs, model(inputs), "GaussianProcess")
case.setFocalPoint({"Q": 2500})
view = View(case.drawProfiles(0, ["Q", "Ks", "Hd"]))

# %%
# Each of these objects has an ``explore()`` that opens it in a window. For outputs that are curves, go on to
# :doc:`/gallery/boxplot/plot_campbell`.
View.ShowAll()
