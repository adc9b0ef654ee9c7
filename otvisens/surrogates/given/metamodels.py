"""OpenTURNS' functions and metamodel results, as surrogates."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import openturns as ot
from scipy.spatial import KDTree
from scipy.special import ndtri

from otvisens.data.arguments import MetaModelResult
from otvisens.data.convert import is_of_class, to_sample
from otvisens.support.arrays import Array, IntArray, grid_points
from otvisens.surrogates.cores import KernelCore
from otvisens.surrogates.formulas import Formula, Part
from otvisens.surrogates.given.polynomial import left_out, leverages
from otvisens.surrogates.training import TrainingRuns, column_order

_MOST_INVERTED = 5000

FunctionLike: TypeAlias = ot.Function | ot.FunctionImplementation


class FunctionFit:
    """A bare function. It may have been fitted on these very runs, and there is no way to tell."""

    label = "function"
    is_held_out = False

    def __init__(self, runs: TrainingRuns, function: FunctionLike) -> None:
        self._runs = runs
        function = ot.Function(function)
        inputs = runs.points.shape[1]
        outputs = len(runs.output_names)
        if function.getInputDimension() != inputs or function.getOutputDimension() not in (1, outputs):
            raise ValueError(
                f"a predictor must take {inputs} inputs and give 1 or {outputs} outputs, but this one takes "
                f"{function.getInputDimension()} and gives {function.getOutputDimension()}"
            )
        self._function = function
        self._order = column_order(list(function.getInputDescription()), runs.input_names)
        columns = column_order(runs.output_names, list(function.getOutputDescription()))
        self._column = columns[runs.output] if function.getOutputDimension() > 1 else 0

    @property
    def is_for_one_output(self) -> bool:
        return bool(self._function.getOutputDimension() == 1)

    def _evaluate(self, points: Array) -> Array:
        return np.array(self._function(to_sample(points[:, self._order])))[:, self._column]

    def predict(self, points: Array) -> Array:
        return self._evaluate(points)

    def held_out_residuals(self) -> Array:
        return self._runs.values - self.predict(self._runs.points)


class ResultFit(FunctionFit):
    """A result. Runs that it was not trained on are held out by nature, and the others need leave-one-out."""

    label = "metamodel"

    def __init__(self, runs: TrainingRuns, result: MetaModelResult) -> None:
        super().__init__(runs, result.getMetaModel())
        self._result: Any = result
        trained = result.getInputSample() if hasattr(result, "getInputSample") else ot.Sample(0, runs.points.shape[1])
        self._trained = np.array(trained).reshape(trained.getSize(), runs.points.shape[1])[:, np.argsort(self._order)]
        self._places = {point.tobytes(): index for index, point in enumerate(self._trained + 0.0)}
        self._sorted_firsts = np.sort(self._trained[:, 0])
        self._training_index = np.full(len(runs.points), -1)
        if len(self._trained):
            # Runs that went through a file have lost some digits.
            tree = KDTree(runs.scaling.scaled(self._trained))
            gaps, nearest = tree.query(runs.scaling.scaled(runs.points), distance_upper_bound=1e-3)
            self._training_index = np.where(np.isfinite(gaps), nearest, -1)
        self.is_held_out = bool((self._training_index < 0).all()) or self._can_leave_out()

    def _training_places(self, points: Array) -> IntArray:
        """Return each point's row in the training sample, or -1 if it is not there."""
        # A first coordinate that no training point has settles it quickly.
        places = np.full(len(points), -1)
        firsts = self._sorted_firsts
        nearest_firsts = firsts.take(firsts.searchsorted(points[:, 0]), mode="clip")
        for row in np.flatnonzero(nearest_firsts == points[:, 0]):
            places[row] = self._places.get((points[row] + 0.0).tobytes(), -1)
        return places

    def _can_leave_out(self) -> bool:
        return False

    def _left_out(self, observed: Array) -> Array:
        raise NotImplementedError

    def held_out_residuals(self) -> Array:
        residuals = super().held_out_residuals()
        trained = self._training_index >= 0
        if trained.any() and self.is_held_out:
            observed = np.array(self._result.getOutputSample())[:, self._column]
            index = self._training_index[trained]
            residuals[trained] = self._runs.values[trained] - (observed - self._left_out(observed))[index]
        return residuals


class LinearFit(ResultFit):
    label = "linear model"

    def _can_leave_out(self) -> bool:
        return True

    def _left_out(self, observed: Array) -> Array:
        return left_out(observed - self._evaluate(self._trained), np.array(self._result.getLeverages()), self._trained)


class ChaosFit(ResultFit):
    label = "chaos"

    def _can_leave_out(self) -> bool:
        return bool(self._result.isLeastSquares() and self._result.getIndices().getSize() < len(self._trained))

    def _left_out(self, observed: Array) -> Array:
        standard = self._result.getTransformation()(self._result.getInputSample())
        design = np.hstack([np.array(function(standard)) for function in self._result.getReducedBasis()])
        weights = np.array(self._result.getWeights()) if hasattr(self._result, "getWeights") else np.ones(1)
        if len(weights) == len(design):
            design = design * np.sqrt(weights)[:, None]
        return left_out(observed - self._evaluate(self._trained), leverages(design), self._trained)


class ProcessFit(ResultFit):
    label = "Gaussian process"

    def __init__(self, runs: TrainingRuns, result: ot.GaussianProcessRegressionResult) -> None:
        super().__init__(runs, result)
        self.kernels: Formula | None = None
        model = result.getCovarianceModel()
        if (
            is_of_class(model, "SquaredExponential")
            and model.getOutputDimension() == 1
            and self._order == sorted(self._order)
        ):
            self._read_kernels(model)

    def _can_leave_out(self) -> bool:
        return len(self._trained) * self._function.getOutputDimension() <= _MOST_INVERTED

    def _read_kernels(self, model: ot.CovarianceModel) -> None:
        basis = self._result.getBasis()
        terms = [basis.build(k) for k in range(basis.getSize())]
        self._trend: float | ot.Function = 0.0
        if terms:
            trend = ot.LinearCombinationFunction(terms, self._result.getTrendCoefficients())
            # The usual trend is a constant, which need not be evaluated again.
            is_constant = all(is_of_class(term.getEvaluation(), "ConstantEvaluation") for term in terms)
            self._trend = trend(self._trained[0])[0] if is_constant else trend
        weights = model.getAmplitude()[0] ** 2 * np.array(self._result.getCovarianceCoefficients())
        self._nugget = model.getNuggetFactor() * weights[:, 0]
        scaling = self._runs.scaling
        rates = 0.5 * (scaling.ranges / np.array(model.getScale())) ** 2
        centres = np.ascontiguousarray(scaling.scaled(self._trained).T)
        core = KernelCore(centres, np.zeros(len(rates), bool), rates, weights[:, 0].copy(), rough=False)
        self.kernels = Formula((Part(scaling.features, core),))
        probes = (self._trained[:8] + self._trained[::-1][:8]) / 2
        if np.abs(self.predict(probes) - self._evaluate(probes)).max() > 1e-6 * self._runs.spread:
            self.kernels = None

    def _trend_at(self, points: Array) -> Array | float:
        return self._trend if isinstance(self._trend, float) else np.ravel(self._trend(to_sample(points)))

    def predict(self, points: Array) -> Array:
        if self.kernels is None:
            return super().predict(points)
        # OpenTURNS adds the nugget at a training point itself.
        places = self._training_places(points)
        nugget = np.where(places >= 0, self._nugget[places], 0.0)
        return self.kernels.predict(points) + self._trend_at(points) + nugget

    def predict_grid(self, levels: Sequence[Array]) -> Array | None:
        if self.kernels is None:
            return None
        trend = self._trend if isinstance(self._trend, float) else self._trend_at(grid_points(levels))
        return self.kernels.predict_grid(levels) + trend

    def half_widths(self, points: Array, level: float) -> Array:
        covariance = ot.GaussianProcessConditionalCovariance(self._result)
        variances = covariance.getConditionalMarginalVariance(to_sample(points[:, self._order]), int(self._column))
        return np.asarray(ndtri((1 + level) / 2) * np.sqrt(np.maximum(np.ravel(variances), 0.0)))

    def _left_out(self, observed: Array) -> Array:
        """Apply Dubrule's formula, leaving out all the outputs of a run at once."""
        size = len(observed)
        outputs = self._function.getOutputDimension()
        factor = np.array(self._result.getGaussianProcessFitterResult().getCholeskyFactor())
        if not factor.size:
            covariance = np.array(self._result.getCovarianceModel().discretize(self._result.getInputSample()))
            factor = np.linalg.cholesky(covariance + 1e-12 * np.diag(np.diag(covariance)))
        whitening = np.linalg.inv(np.tril(factor))
        trend = np.array(self._result.getRegressionMatrix())
        if trend.size:
            basis = np.linalg.qr(whitening @ trend)[0]
            whitening = whitening - basis @ (basis.T @ whitening)
        pulls = (whitening.T @ (whitening @ np.ravel(self._result.getOutputSample()))).reshape(size, outputs, 1)
        blocks = whitening.reshape(-1, size, outputs)
        return np.asarray((np.linalg.pinv(np.einsum("kia,kib->iab", blocks, blocks)) @ pulls)[:, self._column, 0])


def fit_result(runs: TrainingRuns, result: MetaModelResult) -> FunctionFit:
    if isinstance(result, ot.GaussianProcessFitterResult):
        regression = ot.GaussianProcessRegression(result)
        regression.run()
        result = regression.getResult()
    kinds = {
        ot.GaussianProcessRegressionResult: ProcessFit,
        ot.FunctionalChaosResult: ChaosFit,
        ot.LinearModelResult: LinearFit,
    }
    return kinds.get(type(result), ResultFit)(runs, result)
