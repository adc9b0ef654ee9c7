"""
What does a test tell of the inputs?
====================================

A mass on a spring is let go, and its position is measured at twelve times. The motion depends only on the stiffness and
the damping *over* the mass, so no such test can tell all three. The calibration finds that out by itself.
"""

# %%
import numpy as np
import openturns as ot
from openturns.viewer import View

import otvisens

mesh = ot.RegularGrid(0.0, 0.1, 61)
times = np.ravel(mesh.getVertices())


def position(point):
    mass, stiffness, damping, _ = point
    decay = damping / (2 * mass)
    return (np.exp(-decay * times) * np.cos(np.sqrt(stiffness / mass - decay**2) * times))[:, None]


model = ot.PythonPointToFieldFunction(4, mesh, 1, position)
model.setOutputDescription(["position"])
prior = ot.JointDistribution([ot.Uniform(0.8, 1.2), ot.Uniform(3.0, 5.0), ot.Uniform(0.2, 1.0), ot.Uniform(10, 30)])
prior.setDescription(["mass", "stiffness", "damping", "air temperature"])

noise = 0.03 * np.random.default_rng(0).normal(size=12)
measured = {"position": (times[5::5], position([1.0, 4.2, 0.5, 20.0])[5::5, 0] + noise)}

match = otvisens.CalibrationAnalysis.FromModel(model, prior, measured, 0.03, 100)
print(*match.getFindings(), sep="\n")
view = View(match.draw())

# %%
# The mass and the stiffness may each be almost anything, but they lie on a line.
view = View(match.drawInputs())
View.ShowAll()
