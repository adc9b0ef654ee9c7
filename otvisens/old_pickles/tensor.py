"""Rebuilds today's state from what otvisens 0.1 pickled, so that a stopped algorithm goes on from where it was."""

from collections.abc import Mapping, Sequence
from typing import Any

from otvisens.execution.callbacks import Callbacks
from otvisens.execution.calls import ModelCalls
from otvisens.support.public_object import OldState, State
from otvisens.tensor.analysis import TrainAnalysis
from otvisens.tensor.approximation import Approximation
from otvisens.tensor.marginals import MarginalLaw
from otvisens.tensor.numerics.axis import Axis, Support, Warp
from otvisens.tensor.numerics.cells import Cell
from otvisens.tensor.numerics.cross import AdaptiveCross, RoundState
from otvisens.tensor.numerics.fibres import FibreDesign
from otvisens.tensor.numerics.probes import Probes
from otvisens.tensor.numerics.sweep import CorePivots
from otvisens.tensor.numerics.train import Train
from otvisens.tensor.search import Search

# The modules `storage` and `metamodel` have not moved, and still offer Provenance and _Evaluation.
OLD_NAMES: dict[str, dict[str, object]] = {
    "tensor.algorithm": {"TensorTrainAlgorithm": "otvisens.tensor.tensor_train_algorithm:TensorTrainAlgorithm"},
    "tensor.result": {"TensorTrainResult": "otvisens.tensor.tensor_train_result:TensorTrainResult"},
    "tensor.sobol": {"TensorTrainSobolIndices": "otvisens.tensor.tensor_train_sobol_indices:TensorTrainSobolIndices"},
    # Metamodels and other packages hold trains too, so these come back as the real classes.
    "tensor.axis": {"Axis": Axis, "Support": Support, "Warp": Warp},
    "tensor.train": {"Train": Train},
    "tensor.calls": {"Calls": OldState},
    "tensor.cells": {"Cell": OldState},
    "tensor.cross": {"Cross": OldState, "_State": OldState},
    "tensor.fibres": {"Line": OldState},
    "tensor.laws": {"Law": OldState},
    "tensor.probes": {"Probes": OldState, "Stream": OldState},
    "tensor.sweep": {"Step": OldState},
}


def upgraded_approximation(state: State) -> Approximation:
    """Return what a TensorTrainResult holds, from its old attributes."""
    return Approximation(state["_train"], state["_provenance"])


def upgraded_analysis(state: State, latest: Approximation | None) -> TrainAnalysis:
    """Return what a TensorTrainAlgorithm holds, from its old attributes and its result, which is already upgraded."""
    calls = _calls(vars(state["_calls"]))
    return TrainAnalysis(
        marginals=state["_marginals"],
        calls=calls,
        callbacks=Callbacks(),
        tolerance=state["_tolerance"],
        budget=state["_budget"],
        seed=state["_seed"],
        periodic_inputs=state["_periodic"],
        bin_count=state["_bins"],
        search=None if state["_cross"] is None else _search(vars(state["_cross"]), calls),
        latest=latest,
    )


def _calls(old: Mapping[str, Any]) -> ModelCalls:
    calls = ModelCalls(old["_job"], old["_runner"], old["input_names"], old["outputs"])
    calls.keep(list(old["_rows"]), old["_values"][: len(old["_rows"])])
    calls.lost = old["lost"]
    return calls


def _search(old: Mapping[str, Any], calls: ModelCalls) -> Search:
    laws = [MarginalLaw(law.marginal, law.support) for law in old["_laws"]]
    cross = AdaptiveCross(calls, laws, old["_seed"])
    # Drawing the probes again could change their last digit on another machine, and the calls would be paid twice.
    cross.anchor_sequence.drawn = _probes(vars(old["_anchors"])["_probes"])
    cross.guide_sequence.drawn = _probes(vars(old["_guides"])["_probes"])
    if old["_state"] is not None:
        cross.state = _round_state(old["_state"], laws)
    return Search(calls, laws, old["_seed"], cross)


def _round_state(old: OldState, laws: Sequence[MarginalLaw]) -> RoundState:
    return RoundState(
        designs=tuple(_design(line, law) for line, law in zip(old.lines, laws, strict=True)),
        pivots=tuple(map(_pivots, old.steps)),
        guides=_probes(old.guide),
        hard_guides=_probes(old.hard),
        best_train=old.best,
        calls_spent=old.spent,
        guides_drawn=old.drawn,
        error=old.error,
        level=old.level,
        unresolved_error=old.unresolved,
        coarsest_useful_level=old.reached,
        failed_validations=old.validations,
        history=old.history,
    )


def _probes(old: OldState) -> Probes:
    return Probes(old.points, old.weights)


def _design(old: OldState, law: MarginalLaw) -> FibreDesign:
    return FibreDesign(tuple(_cell(cell, law) for cell in old.cells), old.counts, old.fibres)


def _cell(old: OldState, law: MarginalLaw) -> Cell:
    return Cell(law, old.lower, old.upper, old.mass, old.waves, old.mixtures, old.nodes, old.table, old.complete)


def _pivots(old: OldState) -> CorePivots:
    return CorePivots(old.nodes, old.rows, old.columns, old.calls, old.rank, old.errors, old.richness, old.starved)
