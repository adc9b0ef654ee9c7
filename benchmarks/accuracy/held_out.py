"""Ten models of uqtestfuns that played no part in the design of our methods.

They were picked before any result was seen, to cover physical models, idle inputs, interactions, peaks and a jump.
"""

import numpy as np
import openturns as ot
import paths  # noqa: F401
import uqtestfuns
from models.budget_models import Model
from models.given_models import product_indices

# The name of each function, with its number of inputs if that is free.
_FUNCTIONS = {
    "OTLCircuit": (),
    "Sulfur": (),
    "UndampedOscillator": (),
    "Friedman6D": (),
    "Dette8D": (),
    "Welch20D": (),
    "MorrisM": (12,),
    "SobolLevitan": (10,),
    "GenzContinuous": (5,),
    "GenzDiscontinuous": (4,),
}
_LAWS = {"uniform": ot.Uniform, "normal": ot.Normal, "lognormal": ot.LogNormal}
# The references come from sampling, so no error below this can be told from theirs.
HELD_OUT_PRECISIONS = dict.fromkeys(_FUNCTIONS, 1e-5) | {
    "SobolLevitan": 2e-4,
    "GenzDiscontinuous": 5e-4,
}


def _model(function):
    marginals = [_LAWS[marginal.distribution](*marginal.parameters) for marginal in function.prob_input.marginals]
    # The function refuses points outside the range of its inputs, which it cuts short for laws without bounds.
    lowest = [marginal.lower for marginal in function.prob_input.marginals]
    highest = [marginal.upper for marginal in function.prob_input.marginals]
    return Model(lambda *columns: function(np.clip(np.column_stack(columns), lowest, highest)), marginals)


def _power_law_indices(model):
    """The exact indices of a product of powers of log-normal inputs, whose long tails defeat sampling."""
    medians = model.from_unit(np.full((1, len(model.marginals)), 0.5))
    powers = np.log(model(medians * np.exp(0.01 * np.eye(medians.size))) / model(medians)) / 0.01
    relative_variances = np.expm1((powers * [law.getSigmaLog() for law in model.marginals]) ** 2)
    return product_indices(relative_variances)[:2]


HELD_OUT = {name: _model(getattr(uqtestfuns, name)(*size)) for name, size in _FUNCTIONS.items()}
HELD_OUT["Sulfur"].indices = _power_law_indices(HELD_OUT["Sulfur"])
