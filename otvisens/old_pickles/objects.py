"""Turns the attributes in a pickle of version 1 or 2 into those from which today's state is read."""

from collections.abc import Callable

from otvisens.focal.predictors import NeighbourFitter, SupportVectorFitter
from otvisens.old_pickles import boxplot, focal, principal, regions, study, tensor
from otvisens.support.public_object import State, analysis_of
from otvisens.tensor.sobol_analysis import SobolAnalysis


def _algorithm(state: State) -> State:
    result = state["_result"]
    latest = None if result is None else analysis_of(result)
    return {"_analysis": tensor.upgraded_analysis(state, latest), "_result": result}


def _support_vectors(state: State) -> State:
    return {"_analysis": SupportVectorFitter(state["_penalty"], state["_gamma"], state["_epsilon"])}


# By version and public class. The attributes of any other are still today's.
_UPGRADES: dict[int, dict[str, Callable[[State], State]]] = {
    1: {
        "EnsembleStudy": lambda state: {"_analysis": study.analysis_from_version_1(state)},
        "FocalPointExplorer": lambda state: {"_analysis": focal.upgraded_analysis(state)},
        "FunctionalHDRBoxplot": boxplot.upgraded_boxplot,
        "NearestNeighbourPredictor": lambda state: {"_analysis": NeighbourFitter(state["_k"])},
        "PrincipalManifold": lambda state: {"_analysis": principal.upgraded_manifold(state)},
        "PrincipalParameterization": lambda state: {"_analysis": principal.upgraded_analysis(state)},
        "RegionTransitionAnalysis": regions.upgrade_state,
        "SupportVectorPredictor": _support_vectors,
        "TensorTrainAlgorithm": _algorithm,
        "TensorTrainResult": lambda state: {"_analysis": tensor.upgraded_approximation(state)},
        "TensorTrainSobolIndices": lambda state: {"_analysis": SobolAnalysis(state["_train"])},
    },
    2: {"EnsembleStudy": lambda state: state | {"_analysis": study.analysis_from_version_2(state)}},
}


def upgraded(kind: type, version: int, state: State) -> State:
    """`kind` is a public class, or one that a user derived from it."""
    for ancestor in kind.__mro__:
        if ancestor.__module__.startswith("otvisens.") and ancestor.__name__ in _UPGRADES[version]:
            return _UPGRADES[version][ancestor.__name__](state)
    return state
