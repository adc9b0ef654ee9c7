"""
Your own question of a curve
============================

These are 400 runs of a damped response. The question is how high it overshoots, and what decides that.
"""

# %%
import numpy as np
import openturns as ot
from openturns.viewer import View

import otvisens

inputs = ot.Sample(np.random.default_rng(0).uniform([0.1, 1.0, 8.0], [0.7, 3.0, 12.0], (400, 3)))
inputs.setDescription(["damping", "frequency (rad/s)", "load (kN)"])
damping, frequency, load = np.array(inputs).T[:, :, None]
times = np.linspace(0, 10, 200)
curves = load * (1 - np.exp(-damping * frequency * times) * np.cos(frequency * times))

peaks = otvisens.EnsembleStudy(inputs, curves, times).summarizeCurves(peak=True)
print(*peaks.getFindings(), sep="\n")

# %%
# The highest peaks need both a low damping and a high load.
view = View(peaks.drawStackedHistogram("peak of y"))

# %%
# These trends come straight from the runs, with no surrogate.
view = View(peaks.drawConditionalMeans("peak of y"))

# %%
# The indices do rest on a surrogate, so check how well it predicts runs that it has not seen.
view = View(peaks.drawValidation("peak of y"))
View.ShowAll()
