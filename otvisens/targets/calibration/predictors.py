"""What predicts the gaps to the measurements at any point, and how wrong that may be.

A predictor's errors have one covariance over all the measured numbers, taken from held-out runs, times the square of
a scale that varies from point to point. So an error that runs along a whole curve counts once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from otvisens.graphics.value_axis import spans_decades
from otvisens.reduction.linear import LinearReduction
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.emulation import model_of
from otvisens.support.arrays import Array, IntArray
from otvisens.surrogates.emulator import Emulator
from otvisens.surrogates.families.stationary import tune_kernel
from otvisens.surrogates.families.trees import fit_trees
from otvisens.surrogates.formulas import Feature, feature_rows
from otvisens.targets.calibration.comparison import Compared, Comparison

_FEWEST_RESIDUALS = 60
_MOST_RESIDUALS = 2000
# An error is slight under this share of the measurements' own variance.
_SLIGHT = 0.1
# An error is clearly larger than usual from this many times the usual variance.
_CLEARLY = 1.3
# A new run may err in any direction along its curve, by this share of the whole variance of that curve's error.
_ANY_DIRECTION = 0.25
_MOST_MODES = 8
_TUNING_RUNS = 150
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
    # About how many microseconds a point takes.
    cost: float = 0.0


def _covariance(residuals: Array, columns: Sequence[slice], scales: Array | float = 1.0) -> Array:
    """Return the covariance of errors of scale 1, widened for being known from few runs.

    Those leave out directions in which a new run may err, so a little is added in all of them. A fit also leans on the
    directions where they happened to be small, the more so the more directions matter.
    """
    size, count = residuals.shape
    standardised = residuals / np.reshape(scales, (-1, 1))
    moments = standardised.T @ standardised / size
    variances = np.linalg.svd(residuals, compute_uv=False) ** 2 / size
    directions = min(float(np.sum(variances / (1 + variances))) + 2, 0.6 * size)
    widening = (size / (size - directions)) ** 2
    spread = np.zeros(count)
    for block in columns:
        is_curve = block.stop - block.start > 1
        if is_curve:
            spread[block] = _ANY_DIRECTION * np.trace(moments[block, block])
    return np.asarray(widening * moments + np.diag(spread + min(count / size, 1.0) * 0.1 * np.diag(moments)))


@dataclass(frozen=True)
class _Emulated:
    """One quantity from the study's emulators. `held_out` has a row for every run."""

    predict: Callable[[Array], Array]
    held_out: Array
    emulators: Sequence[Emulator]


def _emulated(item: Compared) -> _Emulated:
    part = item.quantity.part
    output = part.outputs()[item.quantity.position]
    if output.obstacle:
        if output.obstacle != "constant":
            raise ValueError(f"too few different runs gave {item.name!r} for anything to be learnt of it")
        constant = np.nanmean(item.runs, axis=0)
        return _Emulated(lambda points: np.tile(constant, (len(points), 1)), item.runs, [])
    if part.runs.curves is None:
        part.prepare([output], with_indices=False)
        emulator = output.known[0]
        held_out = np.full(item.runs.shape, np.nan)
        held_out[output.setting.learnt_rows, 0] = emulator.held_out
        return _Emulated(lambda points: emulator.formula.predict(points)[:, None], held_out, [emulator])
    model = model_of(part)
    placed = [target.placed for target in model.targets if target.placed is not None]
    reduction = model.reduction
    assert reduction is not None

    def read(scores: Array) -> Array:
        if isinstance(reduction, LinearReduction):
            return np.asarray(item.reader @ reduction.mean + scores @ (reduction.modes[: len(placed)] @ item.reader.T))
        return np.asarray(reduction.lift(scores) @ item.reader.T)

    def predict(points: Array) -> Array:
        return read(np.column_stack([component.emulator.formula.predict(points) for component in placed]))

    held_out = np.full(item.runs.shape, np.nan)
    held_out[placed[0].rows] = read(np.column_stack([component.emulator.held_out for component in placed]))
    return _Emulated(predict, held_out, [component.emulator for component in placed])


def _growth(emulators: Sequence[Emulator], points: Array) -> Array:
    """Return by what factor the errors grow beyond the runs, and between an input's levels."""
    squares = np.ones(len(points))
    for emulator in emulators:
        usual = np.hypot.reduce(emulator.residuals) / np.sqrt(len(emulator.values)) + emulator.errors.round_off
        squares += np.minimum(emulator.unseen_deviations(points) / usual, 1e30) ** 2 / len(emulators)
    return np.sqrt(squares)


def _hard_places(points: Array, residuals: Array, covariance: Array) -> Callable[[Array], Array]:
    """Return the factor on the errors where held-out runs show them to be clearly larger than usual.

    A search for the best fit is drawn to such places. The factor is never under 1: a likelihood favours small errors so
    strongly that a rough sign of them would pass for knowledge of the inputs.
    """
    if len(points) < _FEWEST_RESIDUALS:
        return lambda others: np.ones(len(others))
    precision = np.linalg.inv(covariance + _SLIGHT * np.eye(len(covariance)))
    sizes = np.minimum(
        np.sum(residuals @ precision * residuals, axis=1) / max(np.trace(precision @ covariance), 1.0), 100.0
    )
    centre = points.mean(axis=0)
    ranges = np.ptp(points, axis=0) + 1e-300
    trees = fit_trees((points - centre) / ranges, sizes - sizes.mean(), cautious=True)

    def factors(others: Array) -> Array:
        expected = sizes.mean() + trees.values(((others - centre) / ranges).T)
        return np.asarray(np.sqrt(np.maximum(expected / _CLEARLY, 1.0)))

    return factors


def study_predictor(study: StudyAnalysis, comparison: Comparison) -> Predictor:
    """Read the study's own model. Its errors are those of the runs that it puts nearest to the measurements."""
    emulated = [_emulated(item) for item in comparison.items]
    is_known = comparison.is_whole & np.isfinite(np.hstack([quantity.held_out for quantity in emulated])).all(axis=1)
    rows = np.flatnonzero(is_known)
    predicted = comparison.gaps([quantity.held_out[rows] for quantity in emulated])
    residuals = comparison.run_gaps[rows] - predicted
    count = int(np.clip(len(rows) // 3, _FEWEST_RESIDUALS, _MOST_RESIDUALS))
    nearest = np.argsort(np.sum(predicted**2, axis=1), kind="stable")[:count]
    covariance = _covariance(residuals[nearest], comparison.columns)
    hardness = _hard_places(study.runs.inputs().values[rows][:, study.plan().kept], residuals, covariance)
    leading = [quantity.emulators[0] for quantity in emulated if quantity.emulators]

    def predict(points: Array) -> tuple[Array, Array]:
        gaps = comparison.gaps([quantity.predict(points) for quantity in emulated])
        return gaps, hardness(points) * _growth(leading, points)

    cost = sum(emulator.formula.cost for quantity in emulated for emulator in quantity.emulators)
    return Predictor(predict, covariance, rows, residuals, cost=cost)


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
    residuals = process.left_out_residuals(weights)
    scales = np.sqrt(process.left_out_variances)

    def predict(points: Array) -> tuple[Array, Array]:
        kernels = kernel.between(places, feature_rows(features, points).T)
        variances = np.maximum(1 + kernel.noise - process.explained(kernels), kernel.noise)
        return mean + kernels.T @ weights, np.sqrt(variances)

    closest = slice(max(len(rows) // 2, 20))
    covariance = _covariance(residuals[closest], comparison.columns, scales[closest])
    return Predictor(predict, covariance, rows, residuals, float(np.quantile(scales, _TRUSTED)))
