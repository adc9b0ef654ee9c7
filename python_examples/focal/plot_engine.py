"""
Tuning an engine
================

We want more torque and less fuel, and would rather not add noise, while cruising: near 2,000 rpm and 20 % load. There
are 1,000 runs of a made-up engine.
"""

# %%
import math

from openturns.viewer import View

import otvisens
from otvisens.usecases import SyntheticEngine

engine = SyntheticEngine()
explorer = otvisens.FocalPointExplorer(*engine.generate(1000), "Neighbours")

# %%
# The paper predicts by the nearest neighbours. In six dimensions they lie far apart, and the boxes show it.
view = View(explorer.drawOutputScatter("fuel", "noise", ["Boxes", "Weights"]))
view = View(explorer.drawParallelCoordinates(["Boxes", "Weights"], inputs=["speed", "load"]))

# %%
# Smooth predictors do much better here. The surrogate, which is the default, is one of those tried.
explorer.chooseBestPredictors()
view = View(explorer.drawPredictorScores())

# %%
# Start from the Pareto-optimal run that is nearest to cruising, and leave the operating point alone from then on.
cruising = explorer.selectInputRange("speed", (1800, 2200)) & explorer.selectInputRange("load", (10, 30))
candidates = explorer.selectPareto({"torque": True, "fuel": False, "noise": False}, among=cruising)
explorer.startFrom(candidates, near={"speed": 2000, "load": 20})
explorer.setFixedInputs(["speed", "load"])
view = View(explorer.drawInputScatter("speed", "load", None, selection=candidates))

# %%
# A star shows what each design choice does. Any of its points down and to the right improves both objectives.
view = View(explorer.drawOutputScatter("torque", "fuel", "Star", zoom=True))
points, predictions = explorer.computeStarSampling()
now = explorer.getPrediction()
better = [row for row in range(len(points)) if predictions[row, 0] > now[0] and predictions[row, 1] < now[1]]
explorer.moveTo(variations=points[min(better, key=lambda row: predictions[row, 1])])

# %%
# A star changes one input at a time. Random variations change all the free ones together, and so show interactions.
view = View(explorer.drawOutputScatter("torque", "fuel", "Stochastic", zoom=True))

# %%
# Areas show the trade-offs that are left. Along the line that splits the torque's area, torque does not change.
explorer.setTolerances([0.4, 0.1, 0.3])
view = View(explorer.drawInputScatter("intake", "injection"))

# %%
# Save as much fuel as a step allows, without losing torque and for half a decibel at most.
explorer.moveTowards({"fuel": -math.inf}, {"torque": (0, None), "noise": (None, 0.5)})
print(explorer.computeChangesFromStart())
view = View(explorer.drawParallelCoordinates(selection=candidates))

# %%
# Close up, with this design as the new start, the boxes can be read. One that lies above the red line means that the
# predictor is too low at nearby runs.
explorer.startFrom()
view = View(explorer.drawParallelCoordinates(inputs=["intake", "injection"], zoom=True))

# %%
# Check the design against the operating point, then confirm it with a few new runs.
view = View(explorer.drawInputScatter("speed", "load"))
view = View(explorer.drawProfiles("fuel", ["speed", "injection"]))
design = explorer.computeNewDesign(10, radius=0.1)
print("predicted:", explorer.getPrediction(), "run:", engine.model(design[0]))
explorer.addRuns(design, engine.model(design))
View.ShowAll()

# %%
# The same views, linked. They answer the mouse here too. ``explorer.exportHTML(path)`` writes them as one file.
explorer.widget()
