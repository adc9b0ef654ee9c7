"""What predicts the gaps to the measurements at any point, and how wrong that may be.

A predictor's errors have one covariance over all the measured numbers, taken from held-out runs, times the square of
a scale that varies from point to point. So an error that runs along a whole curve counts once.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from otvisens.graphics.value_axis import spans_decades
from otvisens.reduction.linear import LinearReduction
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.emulation import model_of
from otvisens.study.space.input_space import normal_sequence, space_of
from otvisens.support.arrays import Array, IntArray, thin
from otvisens.surrogates.emulator import Emulator
from otvisens.surrogates.families.stationary import tune_kernel
from otvisens.surrogates.formulas import Feature, feature_rows
from otvisens.targets.calibration.comparison import Compared, Comparison

_PROBES, _MOST_RESIDUALS = 1024, 2000
_MOST_MODES, _TUNING_RUNS = 8, 150
# A close-up is trusted where its runs are no sparser than at this share of the runs themselves.
_TRUSTED = 0.9


@dataclass(frozen=True)
class Predictor:
    """`predict` gives the gaps and the scale of their errors. `residuals` are the held-out ones at some `rows`."""

    predict: Callable[[Array], tuple[Array, Array]]
    covariance: Array
    rows: IntArray
    residuals: Array
    trusted_scale: float = np.inf


def _covariance(standardised: Array) -> Array:
    """Few runs leave out directions in which a new one may err, so a little is added in all of them."""
    size, count = standardised.shape
    moments = standardised.T @ standardised / size
    return np.asarray((1 + 4 / size) * moments + min(count / size, 1.0) * 0.1 * np.diag(np.diag(moments)))


@dataclass(frozen=True)
class _Emulated:
    """One quantity from the study's emulators. `held_out` has a row for every run."""

    predict: Callable[[Array], Array]
    held_out: Array
    leading: Emulator | None


def _emulated(item: Compared) -> _Emulated:
    part = item.quantity.part
    output = part.outputs()[item.quantity.position]
    if output.obstacle:
        if output.obstacle != "constant":
            raise ValueError(f"too few different runs gave {item.name!r} for anything to be learnt of it")
        constant = np.nanmean(item.runs, axis=0)
        return _Emulated(lambda points: np.tile(constant, (len(points), 1)), item.runs, None)
    if part.runs.curves is None:
        part.prepare([output], with_indices=False)
        emulator, held_out = output.known[0], np.full(item.runs.shape, np.nan)
        held_out[output.setting.learnt_rows, 0] = emulator.held_out
        return _Emulated(lambda points: emulator.formula.predict(points)[:, None], held_out, emulator)
    model = model_of(part)
    placed, reduction = [target.placed for target in model.targets if target.placed is not None], model.reduction
    assert reduction is not None

    def read(scores: Array) -> Array:
        if isinstance(reduction, LinearReduction):
            return np.asarray(item.reader @ reduction.mean + scores @ (reduction.modes[: len(placed)] @ item.reader.T))
        return np.asarray(reduction.lift(scores) @ item.reader.T)

    def predict(points: Array) -> Array:
        return read(np.column_stack([one.emulator.formula.predict(points) for one in placed]))

    held_out = np.full(item.runs.shape, np.nan)
    held_out[placed[0].rows] = read(np.column_stack([one.emulator.held_out for one in placed]))
    return _Emulated(predict, held_out, placed[0].emulator)


def _scale_function(study: StudyAnalysis, emulators: list[Emulator]) -> Callable[[Array], Array]:
    """Return a smooth and quick form of how the emulators' stated errors vary, since a sampler asks very often."""
    space = space_of(study)

    def terms(points: Array) -> Array:
        scores = np.clip(space.scores_of(points), -5.0, 5.0)
        return np.column_stack([np.ones(len(scores)), scores, scores**2])

    if not emulators:
        return lambda points: np.ones(len(points))
    probes = space.points(1.3 * normal_sequence(_PROBES, space.dimension, study.settings.seed))
    logarithms = np.mean([np.log(emulator.deviations(probes) + 1e-300) for emulator in emulators], axis=0)
    logarithms -= np.median(logarithms)
    design = terms(probes)
    weights = np.linalg.solve(design.T @ design + np.eye(design.shape[1]), design.T @ logarithms)
    return lambda points: np.exp(np.clip(terms(points) @ weights, *np.quantile(logarithms, [0.1, 1.0])))


def study_predictor(study: StudyAnalysis, comparison: Comparison) -> Predictor:
    """Read the study's own model of each quantity."""
    emulated = [_emulated(item) for item in comparison.items]
    scale_at = _scale_function(study, [one.leading for one in emulated if one.leading is not None])
    is_known = comparison.is_whole & np.isfinite(np.hstack([one.held_out for one in emulated])).all(axis=1)
    rows = thin(np.flatnonzero(is_known), _MOST_RESIDUALS)
    residuals = comparison.run_gaps[rows] - comparison.gaps([one.held_out[rows] for one in emulated])
    scales = scale_at(study.runs.inputs().values[rows][:, study.plan().kept])

    def predict(points: Array) -> tuple[Array, Array]:
        return comparison.gaps([one.predict(points) for one in emulated]), scale_at(points)

    return Predictor(predict, _covariance(residuals / scales[:, None]), rows, residuals)


def _feature(column: int, values: Array, is_category: bool) -> Feature:
    if is_category:
        return Feature(column)
    bent = Feature(column, floor=0.01 * float(values.min()) if spans_decades(values) else None)
    return Feature(column, float(bent.of(values).min()), float(np.ptp(bent.of(values))) or 1.0, floor=bent.floor)


def close_up(study: StudyAnalysis, comparison: Comparison, rows: IntArray) -> Predictor:
    """Fit one Gaussian process to the measured numbers of some runs, the closest to the measurements first."""
    plan = study.plan()
    points = study.runs.inputs().values[rows][:, plan.kept]
    features = [_feature(k, points[:, k], bool(plan.categorical[k])) for k in range(points.shape[1])]
    places = feature_rows(features, points).T
    mean = comparison.run_gaps[rows].mean(axis=0)
    centred = comparison.run_gaps[rows] - mean
    # The kernel must suit the small modes too, since they matter once the large ones are matched.
    modes, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    targets = (modes * np.minimum(sizes, 10 * np.sqrt(len(rows))))[:, :_MOST_MODES]
    kernel = tune_kernel(
        places, targets / (np.abs(targets).max() or 1.0) + 1e-100, plan.categorical, most_runs=_TUNING_RUNS
    )
    process = kernel.process(places)
    weights = process.weights(centred)
    residuals, scales = process.left_out_residuals(weights), np.sqrt(process.left_out_variances)

    def predict(points: Array) -> tuple[Array, Array]:
        kernels = kernel.between(places, feature_rows(features, points).T)
        variances = np.maximum(1 + kernel.noise - process.explained(kernels), kernel.noise)
        return mean + kernels.T @ weights, np.sqrt(variances)

    closest = slice(max(len(rows) // 2, 20))
    covariance = _covariance((residuals / scales[:, None])[closest])
    return Predictor(predict, covariance, rows, residuals, float(np.quantile(scales, _TRUSTED)))
