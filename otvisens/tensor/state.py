"""What a pickle keeps of a TensorTrainAlgorithm: its settings, every call that it paid for, and where its search stood.

Fits to those calls are made again when the search goes on.
"""

from otvisens.execution.callbacks import Callbacks
from otvisens.execution.calls import ModelCalls
from otvisens.support.public_object import State
from otvisens.tensor.analysis import TrainAnalysis
from otvisens.tensor.numerics.cross import AdaptiveCross
from otvisens.tensor.search import Search

_PLAIN = ("marginals", "tolerance", "budget", "seed", "periodic_inputs", "bin_count", "latest")


def _cross_state(cross: AdaptiveCross) -> State:
    # Drawing the probes again could change their last digit on another machine, and the calls would be paid twice.
    anchors = cross.anchor_sequence.drawn
    guides = cross.guide_sequence.drawn
    return {"bend": cross.bend, "round": cross.state, "anchors": anchors, "guides": guides}


def _search_state(search: Search) -> State:
    design = search.design
    return {
        "laws": search.laws,
        "cross": _cross_state(search.cross),
        "bent cross": None if search.bent_cross is None else _cross_state(search.bent_cross),
        "design": {"size": design.size, "noise": design.noise, "history": design.history},
    }


def _restored_search(state: State, calls: ModelCalls, seed: int) -> Search:
    def restored_cross(saved: State) -> AdaptiveCross:
        cross = AdaptiveCross(calls, state["laws"], seed, saved["bend"])
        cross.state = saved["round"]
        cross.anchor_sequence.drawn = saved["anchors"]
        cross.guide_sequence.drawn = saved["guides"]
        return cross

    bent = None if state["bent cross"] is None else restored_cross(state["bent cross"])
    search = Search(calls, state["laws"], seed, restored_cross(state["cross"]), bent)
    search.design.size = state["design"]["size"]
    search.design.noise = state["design"]["noise"]
    search.design.history = state["design"]["history"]
    return search


def algorithm_state(analysis: TrainAnalysis) -> State:
    search = None if analysis.search is None else _search_state(analysis.search)
    return {name: getattr(analysis, name) for name in _PLAIN} | {"calls": analysis.calls.state(), "search": search}


def restored_algorithm(state: State) -> TrainAnalysis:
    calls = ModelCalls.restored(state["calls"])
    search = None if state["search"] is None else _restored_search(state["search"], calls, state["seed"])
    return TrainAnalysis(calls=calls, callbacks=Callbacks(), search=search, **{name: state[name] for name in _PLAIN})
