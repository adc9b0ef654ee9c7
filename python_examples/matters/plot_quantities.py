"""
Two signals and a number
========================

Each run of a heater gives a temperature over time, a profile through the wall, and the energy used.
"""

# %%
import numpy as np
import openturns as ot
from openturns.viewer import View

import otvisens

inputs = ot.Sample(np.random.default_rng(0).uniform([0.9, 5, 1, 0.7], [1.1, 30, 4, 0.95], (150, 4)))
inputs.setDescription(["power", "inertia", "insulation", "efficiency"])
power, inertia, insulation, efficiency = np.array(inputs).T[:, :, None]
times = ot.Sample(np.linspace(0, 60, 61)[:, None])
depths = ot.Sample(np.linspace(0, 1, 30)[:, None])
times.setDescription(["time (min)"])
depths.setDescription(["depth (m)"])

outputs = {
    "room (C)": 10 + 12 * power * (1 - np.exp(-np.ravel(times) / inertia)),
    "wall (C)": 10 + 12 * power * np.exp(-insulation * np.ravel(depths)),
    "energy (kWh)": power / efficiency,
}
study = otvisens.EnsembleStudy(inputs, outputs, {"room (C)": times, "wall (C)": depths})
view = View(study.drawSobolIndices())

# %%
# Each quantity is a study of its own too.
view = View(study.getMarginal("wall (C)").drawSobolIndices())

# %%
# They all have the same runs, so a selection made on one shows on another.
warm = study.getBoxplot().selectBox((20, 20), (20, None))
view = View(study.getMarginal("wall (C)").getBoxplot().drawCurves(warm))
View.ShowAll()
