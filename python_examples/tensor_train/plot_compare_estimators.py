"""
Sobol' indices in few calls
===========================

The Ebola model's indices from a tensor train, and from OpenTURNS' own estimators given as many calls.
"""

# %%
import openturns as ot
from openturns.viewer import View

import otvisens
from otvisens.usecases import Ebola

ebola = Ebola()
algorithm = otvisens.TensorTrainAlgorithm(ebola.model, ebola.distribution)
algorithm.setMaximumCallsNumber(8000)
algorithm.run()
result = algorithm.getResult()
print(result)

sobol = otvisens.TensorTrainSobolIndices(result)
view = View(sobol.draw())

# %%
# Saltelli's estimator and a least-squares chaos of degree 4, on the same budget.
calls = result.getCallsNumber()
size = calls // (ebola.dim + 2)
design = ot.SobolIndicesExperiment(ebola.distribution, size).generate()
saltelli = ot.SaltelliSensitivityAlgorithm(design, ebola.model(design), size)

inputs = ebola.distribution.getSample(calls)
basis = ot.OrthogonalProductPolynomialFactory([ebola.distribution.getMarginal(k) for k in range(ebola.dim)])
strategy = ot.FixedStrategy(basis, basis.getEnumerateFunction().getBasisSizeFromTotalDegree(4))
chaos = ot.FunctionalChaosAlgorithm(inputs, ebola.model(inputs), ebola.distribution, strategy)
chaos.run()
chaos_indices = ot.FunctionalChaosSobolIndices(chaos.getResult())

exact = [0.229686, 0.008926, 0.279572, 0.004594, 0.085249, 0.188701, 0.003257, 0.311259]
totals = {
    "Tensor train": sobol.getTotalOrderIndices(),
    "Chaos": ot.Point([chaos_indices.getSobolTotalIndex(k) for k in range(ebola.dim)]),
    "Saltelli": saltelli.getTotalOrderIndices(),
}
for name, found in totals.items():
    print(f"{name}: total indices within {(found - exact).normInf():.1e}")

# %%
# Everything else is exact on the train, and costs no further call.
print("Shapley effects:", sobol.getShapleyEffects())
print("Closed index of the transmission rates:", sobol.getClosedIndex(["b1", "b2", "b3"]))
print("Mean dimension:", sobol.getMeanDimension())
view = View(otvisens.TensorTrainSobolIndices(result.condition({"p": 0.7})).draw())

# %%
# With only a sample, go through its chaos.
from_sample = otvisens.TensorTrainResult.FromChaos(chaos.getResult())
print(otvisens.TensorTrainSobolIndices(from_sample).getShapleyEffects())
View.ShowAll()
