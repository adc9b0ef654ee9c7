"""The one model of a study: an emulator for each number, for each flag of a class, or for each component of curves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import openturns as ot

from otvisens.data.convert import Table
from otvisens.data.dependence import find_followers
from otvisens.reduction.linear import LinearReduction
from otvisens.reduction.timing.aligned import AlignedReduction
from otvisens.regions.numerics.unit_predictor import EmulatedOutputs
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.quantities.parts import has_spread
from otvisens.study.quantities.timing import aligned_reduction, predicted_count, timing_and_level
from otvisens.study.runs import class_flags, vertex_names
from otvisens.support.arrays import Array, IntArray, thin
from otvisens.support.blas_threads import one_blas_thread
from otvisens.support.warn import already_said, listing
from otvisens.surrogates import chaos_copy
from otvisens.surrogates.chaos_copy import Chaos
from otvisens.surrogates.emulator import PlacedEmulator
from otvisens.surrogates.formulas import Formula, constant_formula
from otvisens.surrogates.metamodel import Evaluation, as_field_function, as_function
from otvisens.surrogates.uncertainty.curve_errors import CurveErrors

_MOST_READ_VALUES = 2_000_000
# Curves are not aligned for the sake of a smaller share of their variance than this.
_WELL_PREDICTED = 0.002


@dataclass(frozen=True)
class Target:
    """One number that is predicted, for the output at `position`. `values` has a row for every run.

    It has no emulator if nothing can be learnt of that output, and is then predicted by its mean.
    """

    name: str
    position: int
    values: Array
    placed: PlacedEmulator | None

    @property
    def formula(self) -> Formula:
        if self.placed is not None:
            return self.placed.formula
        given = self.values[np.isfinite(self.values)]
        return constant_formula(given.mean() if len(given) else np.nan)

    def held_out(self, points: Array) -> Array:
        """Return the prediction of each run, at `points`, by a fit that has not seen it."""
        predictions = np.full(len(self.values), np.nan)
        if self.placed is not None:
            predictions[self.placed.rows] = self.placed.emulator.held_out
        unseen = np.isnan(predictions)
        predictions[unseen] = self.formula.predict(points[unseen])
        return predictions


def _target_names(study: StudyAnalysis, position: int, count: int) -> tuple[str, ...]:
    table = study.runs.outputs
    if not isinstance(table, Table):
        return tuple(f"Component {k + 1}" for k in range(count))
    return class_flags(table, position).names if position in table.categories else (table.names[position],)


def targets_of(study: StudyAnalysis) -> list[Target]:
    def gather() -> list[Target]:
        study.prepare(study.outputs(), with_indices=False)
        targets = []
        for position, output in enumerate(study.outputs()):
            rows = output.setting.learnt_rows
            placed = [PlacedEmulator(emulator, study.plan().kept, rows) for emulator in output.known]
            columns = output.response.values.T[: len(placed) or None]
            for k, name in enumerate(_target_names(study, position, len(columns))):
                targets.append(Target(name, position, columns[k], placed[k] if placed else None))
        return targets

    return study.runs.cached("targets", gather)


def first_target(study: StudyAnalysis, position: int) -> int:
    """Return the place among the targets of the first one of an output."""
    return [target.position for target in targets_of(study)].index(position)


def _as_table(targets: Sequence[Target]) -> Table:
    return Table(np.column_stack([target.values for target in targets]), tuple(target.name for target in targets))


def target_table(study: StudyAnalysis) -> Table:
    return _as_table(targets_of(study))


def emulated_outputs(study: StudyAnalysis, may_fit: bool) -> EmulatedOutputs | None:
    if not may_fit and not study.runs.has_record("emulators 0"):
        return None
    targets = targets_of(study)
    points = study.runs.inputs().values
    held_out = np.column_stack([target.held_out(points) for target in targets])
    return EmulatedOutputs([target.formula for target in targets], target_table(study).values, held_out)


# The model that is handed out


@dataclass(frozen=True)
class Model:
    """The `targets` that are predicted. For curves they are scores, from which the `reduction` makes a curve."""

    targets: list[Target]
    reduction: LinearReduction | AlignedReduction | None

    def held_out_curves(self, points: Array, rows: IntArray) -> Array:
        assert self.reduction is not None
        return self.reduction.lift(np.column_stack([target.held_out(points)[rows] for target in self.targets]))


def _plain_model(study: StudyAnalysis) -> Model:
    return Model(targets_of(study), None if study.runs.curves is None else study.runs.reduction())


def _aligned_model(study: StudyAnalysis) -> Model:
    targets = [
        replace(target, name=f"{word} {k + 1}")
        for word, part in zip(("Timing", "Level"), timing_and_level(study), strict=True)
        for k, target in enumerate(targets_of(part)[: predicted_count(part)])
    ]
    return Model(targets, aligned_reduction(study))


def _held_out_quality(study: StudyAnalysis, model: Model) -> float:
    setting = study.outputs()[0].setting
    weights = study.runs.require_curves().curves.domain.weights
    sampled = thin(np.arange(len(setting.rows)), max(_MOST_READ_VALUES // len(weights), 100))
    rows = setting.rows[sampled]
    shares = setting.runs.weights[sampled] / setting.runs.weights[sampled].sum()
    curves = study.runs.read(rows)
    errors = curves - model.held_out_curves(study.runs.inputs().values, rows)
    gaps = curves - shares @ curves
    unit = np.abs(gaps).max()
    squared_error = shares @ (errors / unit) ** 2 @ weights
    variance = shares @ (gaps / unit) ** 2 @ weights
    return 1 - float(squared_error / variance)


def aligned_quality(study: StudyAnalysis) -> float | None:
    """Return the Q2 of emulators of the timing and the level, if they beat plain ones on held-out curves."""

    def compare() -> float | None:
        curves = study.runs.curves
        if curves is None or study.outputs()[0].obstacle:
            return None
        study.prepare(study.outputs(), with_indices=False)
        if study.outputs()[0].unexplained < _WELL_PREDICTED or curves.alignment() is None:
            return None
        with already_said():
            timing, level = timing_and_level(study)
            if not has_spread(level) or timing.outputs()[0].obstacle or level.outputs()[0].obstacle:
                return None
            quality = _held_out_quality(study, _aligned_model(study))
        return quality if quality > _held_out_quality(study, _plain_model(study)) else None

    return study.runs.recorded("aligned quality", compare)


def model_of(study: StudyAnalysis) -> Model:
    if aligned_quality(study) is None:
        return _plain_model(study)
    return study.runs.cached("aligned model", lambda: _aligned_model(study))


def model_table(study: StudyAnalysis) -> Table:
    return _as_table(model_of(study).targets)


def _evaluation(study: StudyAnalysis) -> Evaluation:
    model = model_of(study)
    ranges = np.ptp(study.runs.inputs().values[study.plan().rows], axis=0)
    ranges[ranges == 0] = 1.0
    return Evaluation([target.formula for target in model.targets], ranges, study.runs.reading.maps, model.reduction)


def _are_on_one_mesh(parts: Sequence[StudyAnalysis]) -> bool:
    if any(part.runs.curves is None for part in parts):
        return False
    meshes = [part.runs.require_curves().curves.domain.vertices for part in parts]
    return all(np.array_equal(vertices, meshes[0]) for vertices in meshes)


def metamodel(parts: Sequence[StudyAnalysis]) -> ot.Function | ot.PointToFieldFunction:
    """Return one function for all the parts, which must be of one kind."""
    first = parts[0]
    names = [name for part in parts for name in part.runs.output_names()]
    inputs = first.runs.inputs().names
    if len(parts) == 1 and first.runs.curves is None:
        return as_function(_evaluation(first), inputs, [target.name for target in targets_of(first)])
    if not _are_on_one_mesh(parts):
        raise ValueError(
            f"no one OpenTURNS function can give {listing(names)}, since they are not on one mesh: take each in turn, "
            f"as in getMarginal({names[0]!r}).getMetaModel()"
        )
    return as_field_function(list(map(_evaluation, parts)), inputs, names, first.runs.require_curves().curves.domain)


# Intervals


def _half_widths(study: StudyAnalysis, target: Target, points: Array, level: float) -> Array:
    if target.placed is not None:
        return target.placed.emulator.half_widths(points[:, target.placed.columns], level)
    is_constant = study.outputs()[target.position].obstacle == "constant"
    return np.full(len(points), 0.0 if is_constant else np.inf)


def prediction_interval(study: StudyAnalysis, points: Array, level: float) -> tuple[Array, Array]:
    """Return the lower and upper ends, with a column per target, or per vertex of the curves."""
    targets = model_of(study).targets
    reduction = model_of(study).reduction
    predictions = np.column_stack([target.formula.predict(points) for target in targets])
    emulated = [target.placed for target in targets if target.placed is not None]
    if reduction is None:
        halves = np.column_stack([_half_widths(study, target, points, level) for target in targets])
        return predictions - halves, predictions + halves

    curves = reduction.lift(predictions)
    if not emulated:
        return curves - np.inf, curves + np.inf
    rows = emulated[0].rows
    emulators = [placed.emulator for placed in emulated]
    errors = study.runs.cached(
        "curve errors", lambda: CurveErrors(reduction, emulators, lambda places: study.runs.read(rows[places]))
    )
    halves = errors.half_widths(points[:, emulated[0].columns], level)
    return curves - halves, curves + halves


def predicted_names(part: StudyAnalysis, is_among_others: bool) -> list[str]:
    """Name the columns of a prediction interval. The places of a field that stands alone have no names."""
    curves = part.runs.curves
    if curves is None:
        return list(target_table(part).names)
    domain = curves.curves.domain
    places = vertex_names(domain)
    if not is_among_others:
        return places or []
    return [f"{curves.output_name} at {place}" for place in places or range(len(domain.vertices))]


# The chaos


def target_spreads(study: StudyAnalysis) -> Array:
    """Return what each target's errors are judged beside. Components share the spread of the whole curves."""
    values = target_table(study).values[study.runs.usable()]
    spreads = np.hypot.reduce(values - values.mean(axis=0), axis=0) / np.sqrt(len(values))
    if study.runs.curves is not None:
        spreads[:] = np.hypot.reduce(spreads)
    return np.where(spreads > 0, spreads, 1.0)


def chaos_of(study: StudyAnalysis) -> Chaos:
    """Return the polynomial chaos that best follows the emulators."""

    def fit() -> Chaos:
        inputs = study.runs.inputs()
        usable = study.runs.usable()
        if len(usable) < chaos_copy.FEWEST_RUNS:
            raise ValueError(f"a chaos needs at least {chaos_copy.FEWEST_RUNS} successful runs, got {len(usable)}")
        ordered = [k for k in range(len(inputs.names)) if k not in inputs.categories]
        left_out = {follower.column for follower in find_followers(inputs.values[usable], ordered)}
        left_out |= {column.column for column in study.plan().set_aside}
        values = target_table(study).values
        formulas = [target.formula for target in targets_of(study)]
        with one_blas_thread():
            return chaos_copy.fit_chaos(inputs, usable, sorted(left_out), values, formulas, target_spreads(study))

    return study.runs.recorded("chaos", fit)


def chaos_result(study: StudyAnalysis) -> ot.FunctionalChaosResult:
    def build() -> ot.FunctionalChaosResult:
        return chaos_copy.to_chaos_result(chaos_of(study), study.runs.inputs(), target_table(study))

    return study.runs.cached("chaos result", build)


def shares_by_output(study: StudyAnalysis, gaps: Array) -> Array:
    """Return, for each output, the share of its variance that some root mean square `gaps` of the targets make up."""
    positions = [target.position for target in targets_of(study)]
    sums = np.bincount(positions, np.minimum(gaps / target_spreads(study), 1e50) ** 2)
    return np.asarray(sums if study.runs.curves is not None else sums / np.bincount(positions))
