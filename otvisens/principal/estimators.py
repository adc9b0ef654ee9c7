"""Reads the indices of the Sobol' graph from OpenTURNS' own estimators."""

from collections.abc import Sequence
from itertools import combinations
from typing import TypeAlias

import numpy as np
import openturns as ot

from otvisens.data import checks
from otvisens.data.arguments import Names
from otvisens.data.convert import complete_names
from otvisens.execution.models import input_names
from otvisens.principal.numerics.graph_indices import MAXIMUM_GRAPH_INPUTS, GraphIndices, leading_inputs, pair_matrix
from otvisens.support.arrays import Array
from otvisens.support.interruption import pass_on_interruption

SamplingEstimator: TypeAlias = ot.SobolIndicesAlgorithm | ot.SobolIndicesAlgorithmImplementation
SobolEstimator: TypeAlias = SamplingEstimator | ot.FunctionalChaosSobolIndices


def estimator_indices(estimator: SobolEstimator, marginal: int, given_names: Names | None) -> GraphIndices:
    """Return the indices of an estimator's leading inputs, under `given_names` or else the estimator's own."""
    second: Array | None
    superset: Array | None
    if isinstance(estimator, ot.FunctionalChaosSobolIndices):
        chaos = estimator.getFunctionalChaosResult()
        checks.as_integer(marginal, "marginal", 0, chaos.getCoefficients().getDimension() - 1)
        names = input_names(chaos.getDistribution().getDescription(), chaos.getMetaModel().getInputDescription())
        first = np.array([estimator.getSobolIndex(k, marginal) for k in range(len(names))])
        total = np.array([estimator.getSobolTotalIndex(k, marginal) for k in range(len(names))])
        shown = leading_inputs(total, MAXIMUM_GRAPH_INPUTS)
        pairs = [list(pair) for pair in combinations(shown, 2)]
        second = pair_matrix(len(shown), [estimator.getSobolIndex(pair, marginal) for pair in pairs])
        superset = pair_matrix(len(shown), [estimator.getSobolTotalIndex(pair, marginal) for pair in pairs])
    elif isinstance(estimator, SamplingEstimator):
        first = np.array(estimator.getFirstOrderIndices(marginal))
        total = np.array(estimator.getTotalOrderIndices(marginal))
        shown = leading_inputs(total, MAXIMUM_GRAPH_INPUTS)
        names = _sampled_names(estimator, len(first))
        second = _sampled_second_order(estimator, marginal, shown)
        superset = None
    else:
        raise TypeError(
            "estimator must be one of OpenTURNS' sampling estimators or a FunctionalChaosSobolIndices, "
            f"got {type(estimator).__name__}"
        )
    if not np.isfinite(np.r_[first, total]).all():
        raise ValueError("the estimator's indices are not finite: the output has no variance, or holds NaN")
    if given_names is not None:
        names = checks.as_names(given_names, "inputDescription", len(first))
    return GraphIndices(shown, [names[k] for k in shown], first[shown], total[shown], second, superset, len(names))


def _sampled_names(estimator: SamplingEstimator, count: int) -> tuple[str, ...]:
    """Read the inputs' names from the estimator's graph, which is the only place where it gives them."""
    graph = estimator.draw()
    texts = [item for item in graph.getDrawables() if item.getImplementation().getClassName() == "Text"]
    return complete_names(list(texts[0].getTextAnnotations()) if texts else [], count, "X")


def _sampled_second_order(estimator: SamplingEstimator, marginal: int, shown: Sequence[int]) -> Array | None:
    """Return the second-order indices, or None if the estimator's design was not made for them."""
    try:
        return np.array(estimator.getSecondOrderIndices(marginal))[np.ix_(shown, shown)]
    except (TypeError, RuntimeError) as error:
        pass_on_interruption(error)
        return None
