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
# Six of the references come from sampling, so no error below this can be told from theirs.
HELD_OUT_PRECISIONS = dict.fromkeys(_FUNCTIONS, 1e-5)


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


def _factor_indices(model):
    """The exact indices of a product of one factor per input, plus a constant, from a line along each input."""
    count = len(model.marginals)
    corners = np.full((4, count), 0.25)
    corners[:, :2] = [[0.1, 0.1], [0.1, 0.4], [0.4, 0.1], [0.4, 0.4]]
    # Without the constant, the two diagonals of a rectangle have equal products.
    first, second, third, fourth = model(model.from_unit(corners))
    constant = (first * fourth - second * third) / (first + fourth - second - third)
    shares = (np.arange(200_000) + 0.5) / 200_000
    relative_variances = []
    for k in range(count):
        line = np.full((len(shares), count), 0.25)
        line[:, k] = shares
        factor = model(model.from_unit(line)) - constant
        relative_variances.append(factor.var() / factor.mean() ** 2)
    return product_indices(np.array(relative_variances))[:2]


HELD_OUT = {name: _model(getattr(uqtestfuns, name)(*size)) for name, size in _FUNCTIONS.items()}
HELD_OUT["Sulfur"].indices = _power_law_indices(HELD_OUT["Sulfur"])
for _name in ("SobolLevitan", "GenzContinuous", "GenzDiscontinuous"):
    HELD_OUT[_name].indices = _factor_indices(HELD_OUT[_name])
