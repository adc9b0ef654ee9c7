"""Ten models of uqtestfuns that played no part in the design of our methods.

They were picked before any result was seen, to cover physical models, idle inputs, interactions, peaks and a jump.
"""

import numpy as np
import openturns as ot
import paths  # noqa: F401
import uqtestfuns
from models.budget_models import Model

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
    "Sulfur": 5e-4,
    "SobolLevitan": 2e-4,
    "GenzDiscontinuous": 5e-4,
}


def _model(function):
    marginals = [_LAWS[marginal.distribution](*marginal.parameters) for marginal in function.prob_input.marginals]
    # The function refuses points outside the range of its inputs, which it cuts short for laws without bounds.
    lowest = [marginal.lower for marginal in function.prob_input.marginals]
    highest = [marginal.upper for marginal in function.prob_input.marginals]
    return Model(lambda *columns: function(np.clip(np.column_stack(columns), lowest, highest)), marginals)


HELD_OUT = {name: _model(getattr(uqtestfuns, name)(*size)) for name, size in _FUNCTIONS.items()}
