"""
Runs of a Saltelli design
=========================

The study recognises the rows of a ``SobolIndicesExperiment``. It uses every run for every index, so its intervals are
narrower than those of ``SaltelliSensitivityAlgorithm`` on the same runs.
"""

# %%
import openturns as ot
from openturns.usecases.ishigami_function import IshigamiModel
from openturns.viewer import View

import otvisens

ishigami = IshigamiModel()
size = 200
ot.RandomGenerator.SetSeed(0)
inputs = ot.SobolIndicesExperiment(ishigami.distribution, size).generate()
outputs = ishigami.model(inputs)

view = View(ot.SaltelliSensitivityAlgorithm(inputs, outputs, size).draw())

# %%
# The true first-order indices are 0.314, 0.442 and 0, and the true totals are 0.558, 0.442 and 0.244.
study = otvisens.EnsembleStudy(inputs, outputs, distribution=ishigami.distribution)
print(study.getDesignKind(), study.getFirstOrderIndices(), study.getTotalOrderIndices())
view = View(study.drawSobolIndices())
