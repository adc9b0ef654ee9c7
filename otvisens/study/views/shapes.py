"""The emulator as a tensor train, which the principal shapes of a study are drawn from."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import openturns as ot

from otvisens.data.convert import Table, to_sample
from otvisens.execution.models import Outputs
from otvisens.principal.numerics.graph_indices import KnownIndices
from otvisens.principal.principal_parameterization import PrincipalParameterization
from otvisens.sensitivity.estimate import FIRST, TOTAL
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.emulation import chaos_of, shares_by_output, target_table, targets_of
from otvisens.study.questions.indices import outputs_of, result_of, results_of
from otvisens.study.questions.pairs import pair_indices_of
from otvisens.support.arrays import Array, thin
from otvisens.support.public_object import analysis_of
from otvisens.support.state import stored
from otvisens.support.warn import warn
from otvisens.surrogates.chaos_copy import chaos_marginals, to_chaos_result
from otvisens.surrogates.marginals import joint_law, weighted_law
from otvisens.tensor.conversions.from_chaos import train_from_chaos
from otvisens.tensor.numerics.cross import AdaptiveCross
from otvisens.tensor.numerics.train import Train
from otvisens.tensor.tensor_train_algorithm import TensorTrainAlgorithm
from otvisens.tensor.tensor_train_result import TensorTrainResult

# The chaos serves if it is within this share of the variance of the emulator.
_CLOSE = 0.01
# The chaos of a smooth emulator must also be about as close to it as that is to the runs, or else within this share,
# which no figure would show.
_UNSEEN = 1e-4
_BINS = 24
_CALLS = 60_000
_TOLERANCE = 0.05
_CHECKED_RUNS = 2000
# The square of a gap of half a standard deviation.
_SWING = 0.25


@stored("shapes")
@dataclass(frozen=True)
class ShapesTrain:
    """A `train` of the targets, and about how much of the outputs' variance it has `missed`.

    For curves, one more output of the train is constant, and will carry the mean curve.
    """

    train: Train
    missed: float


def _chaos_train(study: StudyAnalysis) -> Train:
    chaos = chaos_of(study)
    inputs = study.runs.inputs()
    targets = target_table(study)
    if study.runs.curves is not None:
        constant = ~chaos.terms.any(axis=1, keepdims=True)
        chaos = replace(chaos, coefficients=np.hstack([chaos.coefficients, constant]))
        targets = Table(np.column_stack([targets.values, np.ones(len(targets.values))]), (*targets.names, "mean"))
    return train_from_chaos(to_chaos_result(chaos, inputs, targets))


def _cross_train(study: StudyAnalysis, law: ot.Distribution, is_smooth: bool) -> Train:
    """Approximate the emulators under a law. Unless they are smooth, bins follow them best."""
    targets = targets_of(study)
    names = study.runs.inputs().names
    has_curves = study.runs.curves is not None

    def predict(points: ot.Sample) -> Array:
        rows = np.array(points)
        columns = [target.formula.predict(rows) for target in targets]
        return np.column_stack([*columns, np.ones(len(rows))] if has_curves else columns)

    output_names = [target.name for target in targets]
    if has_curves:
        output_names.append("mean")
    model = ot.PythonFunction(len(names), len(output_names), func_sample=predict)
    model.setInputDescription(list(names))
    model.setOutputDescription(output_names)
    algorithm = TensorTrainAlgorithm(model, law)
    algorithm.setBinNumber(0 if is_smooth else _BINS)
    algorithm.setTolerance(_TOLERANCE / (10 if is_smooth else 1))
    # The emulators cost nothing to call, so a cross is all that is needed. It is judged by its error at the runs.
    analysis = analysis_of(algorithm)
    return AdaptiveCross(analysis.calls, analysis.laws(), analysis.seed).run(analysis.tolerance, _CALLS).train


def _given_law(study: StudyAnalysis) -> ot.Distribution | None:
    """Return the product of the marginals that a distribution or weights give, or None if the runs' own apply."""
    plan = study.plan()
    setting = study.outputs()[0].setting
    if plan.distribution is not None and setting.uses_stated_law:
        marginals = [plan.distribution.getMarginal(k) for k in range(len(plan.inputs.names))]
    elif setting.is_weighted and not plan.is_sparse_quadrature:
        columns = plan.inputs.values[setting.rows].T
        weights = setting.runs.weights
        marginals = [weighted_law(column, weights) for column in columns]
    else:
        return None
    law = ot.JointDistribution(marginals)
    law.setDescription(list(plan.inputs.names))
    return law


def _gap(study: StudyAnalysis, train: Train, is_worst: bool = False) -> float:
    """Return the share of the variance by which a train strays from the emulators.

    Shapes take the inputs as independent. So where failures have left a hole among the runs, it is checked there too.
    If it `is_worst`, the share is what it would be if the train strayed everywhere as it does at its worst point.
    """
    points = study.runs.inputs().values[thin(study.runs.usable(), _CHECKED_RUNS)]
    if study.runs.failed().any():
        points = np.random.default_rng(0).permuted(points, axis=0)
    wanted = np.column_stack([target.formula.predict(points) for target in targets_of(study)])
    found = np.array(TensorTrainResult(train).getMetaModel()(to_sample(points)))[:, : wanted.shape[1]]
    gaps = np.abs(found - wanted).max(axis=0)
    if not is_worst:
        gaps = np.hypot.reduce(found - wanted, axis=0) / np.sqrt(len(points))
    return float(np.minimum(shares_by_output(study, gaps), 1.0).mean())


def _best_train(study: StudyAnalysis) -> ShapesTrain:
    unexplained = float(np.mean([np.nan_to_num(result.unexplained) for result in results_of(study)]))
    is_smooth = all(target.formula.is_smooth for target in targets_of(study))
    if (law := _given_law(study)) is not None:
        return ShapesTrain(_cross_train(study, law, is_smooth), unexplained)
    chaos = chaos_of(study)
    train = _chaos_train(study)
    gap = _gap(study, train)
    # A polynomial may swing in a hole that is too small to count in the variance. A sentence would quote that swing.
    swings = study.runs.failed().any() and _gap(study, train, is_worst=True) > _SWING
    if swings or gap > _CLOSE or (is_smooth and gap > max(3 * unexplained, _UNSEEN)):
        inputs = study.runs.inputs()
        law = joint_law(chaos_marginals(inputs, chaos.rows, chaos.left_out), inputs.names)
        crossed = _cross_train(study, law, is_smooth and gap <= _CLOSE)
        crossed_gap = _gap(study, crossed)
        is_steadier = swings and crossed_gap <= _CLOSE and _gap(study, crossed, is_worst=True) <= _SWING
        if crossed_gap < gap or is_steadier:
            train = crossed
            gap = crossed_gap
    return ShapesTrain(train, min(unexplained + gap, 1.0))


def shapes_train(study: StudyAnalysis) -> ShapesTrain:
    return study.runs.recorded("shapes", lambda: _best_train(study))


def _known_indices(study: StudyAnalysis, output: int) -> KnownIndices | None:
    """Return the study's indices of one output of the train, if it has indices of its own."""
    position = 0 if study.runs.curves is not None else targets_of(study)[output].position
    result = result_of(study, position)
    if not result.has_indices or (result.kind == "class" and study.outputs()[position].values.shape[1] > 1):
        return None
    pairs = pair_indices_of(study, [result])[0]
    first, total = result.columns.spread(result.indices.value[[FIRST, TOTAL]])
    return KnownIndices(first, total, result.columns.spread_pairs(pairs.value))


def _warn_of_doubts(study: StudyAnalysis, missed: float) -> None:
    outputs = [output for output in outputs_of(study) if not output.obstacle]
    doubts = []
    if missed > 1 - study.settings.least_quality:
        doubts.append(f"the shapes are those of a surrogate with Q2 = {1 - missed:.2f}")
    if any(output.sampling.is_dependent or output.columns.copies for output in outputs):
        doubts.append("the shapes assume independent inputs, so they include combinations that no run has")
    if any(output.effects is not None for output in outputs):
        doubts.append("the shapes rest on runs that move one input at a time, which show little of the model")
    if doubts:
        warn("; ".join(doubts), topic="shapes")


def principal_shapes(study: StudyAnalysis) -> PrincipalParameterization:
    def build() -> PrincipalParameterization:
        found = shapes_train(study)
        curves = study.runs.curves
        train = found.train
        _warn_of_doubts(study, found.missed)
        if curves is not None:
            reduction = study.runs.reduction()
            head = train.head[:, 0] @ np.vstack([reduction.modes[: train.head.shape[-1] - 1], reduction.mean])
            train = replace(train, head=head[:, :, None], outputs=Outputs((curves.output_name,), curves.curves.domain))
        shapes = PrincipalParameterization(TensorTrainResult(train))
        analysis = analysis_of(shapes)
        analysis.categories = study.runs.inputs().categories
        analysis.known_indices = partial(_known_indices, study.frozen())
        analysis.resolution = study.runs.records.latest("resolution") or analysis.resolution
        return shapes

    return study.runs.cached("principal", build)
