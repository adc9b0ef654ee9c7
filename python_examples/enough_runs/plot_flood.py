"""
Keep a study, extend it, and use its model
==========================================

OpenTURNS' flood model gives the height of a river, and by how much it overflows the dyke. Suppose that each run is
costly. We start with 30, and come back to the study when there are more.
"""

# %%
import tempfile
from pathlib import Path

import openturns as ot
from openturns.usecases.flood_model import FloodModel
from openturns.viewer import View

import otvisens

flood = FloodModel()
model = flood.model.getMarginal([0, 1])
ot.RandomGenerator.SetSeed(0)
inputs = flood.distribution.getSample(30)

study = otvisens.EnsembleStudy(inputs, model(inputs), distribution=flood.distribution)
print(*study.getFindings(), sep="\n")

# %%
# Save it. The file holds the runs, the surrogate and the results.
path = Path(tempfile.mkdtemp()) / "flood.otv"
study.save(path)

# %%
# Some days later there are more runs. Reopen the study, add them, and see whether they are enough.
study = otvisens.EnsembleStudy.Load(path)
more = flood.distribution.getSample(270)
study.addRuns(more, model(more))
view = View(study.drawConvergence("S"))

# %%
# The surrogate knows its error. Here is the interval of the overflow in a great flood, beside the true value.
great_flood = flood.distribution.getMean()
great_flood[0] = 4000.0
lower, upper = study.computePredictionInterval([great_flood])
print(f"{lower[0, 1]:.3f} to {upper[0, 1]:.3f} m, and the model gives {model(great_flood)[1]:.3f} m")

# %%
# It is a plain OpenTURNS function. How often does the river come within 2 m of the top of the dyke?
for name, function in (("metamodel", study.getMetaModel()), ("model", model)):
    overflow = ot.CompositeRandomVector(function.getMarginal(1), ot.RandomVector(flood.distribution))
    simulation = ot.ProbabilitySimulationAlgorithm(ot.ThresholdEvent(overflow, ot.Greater(), -2.0))
    simulation.setBlockSize(10_000)
    simulation.setMaximumOuterSampling(10)
    simulation.setMaximumCoefficientOfVariation(0.0)
    ot.RandomGenerator.SetSeed(1)
    simulation.run()
    print(f"By the {name}: {simulation.getResult().getProbabilityEstimate():.4f}")
View.ShowAll()
