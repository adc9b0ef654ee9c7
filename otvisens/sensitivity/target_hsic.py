"""OpenTURNS' HSIC estimator of how each input bears on being in a selection."""

import numpy as np
import openturns as ot

from otvisens.data.convert import Table, to_sample
from otvisens.support.arrays import IntArray, Mask, thin

_MOST_RUNS = 3000
_MOST_SELECTED = 2500


def target_hsic(inputs: Table, selected: Mask, among: IntArray) -> ot.HSICEstimatorTargetSensitivity:
    chosen = among[selected[among]]
    others = among[~selected[among]]
    # A rare selection would be lost in a random part of the runs.
    chosen = thin(chosen, max(_MOST_SELECTED, _MOST_RUNS - len(others)))
    rows = np.sort(np.r_[chosen, thin(others, _MOST_RUNS - len(chosen))])
    if selected[rows].all() or not selected[rows].any():
        raise ValueError(
            f"the selection must hold some of the runs but not all, got {selected[rows].sum()} of {len(rows)}"
        )
    # A short length makes categories, and the two sides of the selection, simply equal or not.
    lengths = [
        0.1 if k in inputs.categories else float(column.std()) or 1.0 for k, column in enumerate(inputs.values[rows].T)
    ]
    kernels = [ot.SquaredExponential([length]) for length in (*lengths, 0.1)]
    points = to_sample(inputs.values[rows], inputs.names)
    inside = to_sample(selected[rows], ["selected"])
    return ot.HSICEstimatorTargetSensitivity(kernels, points, inside, ot.HSICUStat(), ot.SymbolicFunction(["y"], ["y"]))
