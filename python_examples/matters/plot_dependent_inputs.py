"""
Dependent inputs
================

The deflection of a beam depends on its load, its stiffness and its span. A fourth input, the weight of the beam, does
not enter the model at all, but heavier beams are stiffer.
"""

# %%
import warnings

import openturns as ot
from openturns.viewer import View

import otvisens

correlation = ot.CorrelationMatrix(4)
correlation[1, 3] = 0.9
marginals = [ot.Normal(10, 1), ot.Normal(200, 25), ot.Uniform(1.9, 2.1), ot.Normal(40, 4)]
ot.RandomGenerator.SetSeed(0)
inputs = ot.JointDistribution(marginals, ot.NormalCopula(correlation)).getSample(1000)
inputs.setDescription(["load", "stiffness", "span", "weight"])
deflection = ot.SymbolicFunction(["P", "EI", "L", "w"], ["P * L^3 / (3 * EI)"])(inputs)
deflection.setDescription(["deflection"])

study = otvisens.EnsembleStudy(inputs, deflection)
print(*study.getFindings(), sep="\n")

# %%
# The weight has a large first-order index, because it tells much about the stiffness. Its total index is zero, because
# it adds nothing once the stiffness is known. The Shapley effects share out what the two explain together.
view = View(study.drawSobolIndices())

# %%
# As a group, the two inputs are independent of the others, and their indices read as usual.
warnings.simplefilter("ignore", otvisens.ReliabilityWarning)
table = study.computeIndexTable(groups=[["stiffness", "weight"], ["load"], ["span"]])
print(table.getMarginal(["first order", "total", "total lower", "total upper"]))
