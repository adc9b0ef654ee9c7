"""Objects with ``fit`` and ``predict``, such as scikit-learn's, as surrogates."""

import copy
from collections.abc import Sequence
from itertools import product
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from otvisens.support.arrays import Array, IntArray, Mask, thin
from otvisens.surrogates.cores import KernelCore
from otvisens.surrogates.formulas import Feature, Formula, OutputMap, Part
from otvisens.surrogates.training import TrainingRuns, column_order
from otvisens.surrogates.validation import assign_folds, cross_validate

_PROBES = 200
_SVR_RUNS = 3000
_SVR_TUNING_RUNS = 500


class Regressor(Protocol):
    """Anything that learns as scikit-learn's regressors do."""

    def fit(self, features: Array, values: Array, /) -> object: ...

    def predict(self, features: Array, /) -> ArrayLike: ...


def _unfitted(regressor: Regressor) -> Regressor:
    clone = getattr(regressor, "__sklearn_clone__", None)
    return clone() if clone else copy.deepcopy(regressor)


class Estimator:
    """A copy of a regressor, fitted on scaled inputs. One that scikit-learn has fitted is used as it is, unscaled.

    With `limit`, it sees at most that many runs, and the output in units of its spread.
    """

    def __init__(self, runs: TrainingRuns, regressor: Regressor, limit: int | None = None) -> None:
        self._runs = runs
        self.label = type(regressor).__name__
        width = runs.points.shape[1]
        everything = np.arange(len(runs.points))
        fitted_width = getattr(regressor, "n_features_in_", None)
        if fitted_width not in (None, width):
            raise ValueError(f"the {self.label} was fitted on {fitted_width} inputs, but there are {width}")
        self._came_fitted = fitted_width is not None
        self._seen = thin(everything, limit or len(everything))
        self._shift = float(np.median(runs.values)) if limit else 0.0
        self._unit = runs.spread if limit else 1.0
        self._order = column_order(list(getattr(regressor, "feature_names_in_", ())), runs.input_names)
        self._regressor = copy.deepcopy(regressor) if self._came_fitted else self._trained(regressor, self._seen)
        probes = runs.points[thin(everything, _PROBES)]
        self.formula = self._support_vectors(probes)
        self.is_held_out = True
        if self._came_fitted:
            # Cross-validating copies speaks for this one only if fitting a copy on these runs gives it back.
            gaps = self._call(self._trained(regressor, everything), probes) - self.predict(probes)
            self.is_held_out = bool(np.abs(gaps).max() < 1e-4 * runs.spread)

    @property
    def is_for_one_output(self) -> bool:
        return self._came_fitted and self._predicted(self._regressor, self._runs.points[:1]).size == 1

    def predict(self, points: Array) -> Array:
        return self._call(self._regressor, points) if self.formula is None else self.formula.predict(points)

    def predict_grid(self, levels: Sequence[Array]) -> Array | None:
        return None if self.formula is None else self.formula.predict_grid(levels)

    def held_out_residuals(self) -> Array:
        points = self._runs.points
        values = self._runs.values
        seen = self._seen
        if not self.is_held_out:
            return values - self.predict(points)

        def fit_and_predict(training: Mask, tested: Mask) -> Array:
            return self._call(self._trained(self._regressor, seen[training]), points[seen[tested]])[:, None]

        predictions = np.empty(values.shape)
        predictions[seen] = cross_validate(assign_folds(points[seen]), 1, fit_and_predict)[:, 0]
        unseen = np.setdiff1d(np.arange(len(points)), seen)
        if len(unseen):
            predictions[unseen] = self.predict(points[unseen])
        return values - predictions

    def _features(self, points: Array) -> Array:
        return points[:, self._order] if self._came_fitted else self._runs.scaling.embedded(points)

    def _trained(self, regressor: Regressor, rows: IntArray) -> Regressor:
        fresh = _unfitted(regressor)
        features = self._features_for(regressor, self._runs.points[rows])
        targets = (self._runs.values[rows] - self._shift) / self._unit
        fresh.fit(features, targets)
        return fresh

    def _features_for(self, regressor: Regressor, points: Array) -> Array:
        """A regressor that was fitted on named columns gets them again, since a pipeline may select by name."""
        features = self._features(points)
        if hasattr(regressor, "feature_names_in_"):
            import pandas

            features = pandas.DataFrame(features, columns=regressor.feature_names_in_)
        return features

    def _predicted(self, regressor: Regressor, points: Array) -> Array:
        return np.asarray(regressor.predict(self._features_for(regressor, points)), dtype=float)

    def _call(self, regressor: Regressor, points: Array) -> Array:
        values = self._predicted(regressor, points)
        if values.shape == (len(points), len(self._runs.output_names)):
            values = values[:, self._runs.output]
        if values.size != len(points):
            raise ValueError(
                f"{self.label}.predict must give one value per row: it gave shape {values.shape} for {len(points)} rows"
            )
        return np.asarray(self._shift + self._unit * values.ravel())

    def _support_vectors(self, probes: Array) -> Formula | None:
        """Return a Gaussian SVR as a sum of kernels, which is quick on a grid, if that sum gives its predictions."""
        machine: Any = self._regressor
        if self.label != "SVR" or getattr(machine, "kernel", "") != "rbf" or not hasattr(machine, "dual_coef_"):
            return None
        scaling = self._runs.scaling
        points = self._runs.points[self._seen]
        features = self._features(points)
        rules = {"auto": 1 / features.shape[1], "scale": 1 / (features.shape[1] * features.var() or 1.0)}
        rates = np.full(points.shape[1], float(rules.get(machine.gamma, machine.gamma)))
        weights = np.ascontiguousarray(self._unit * np.ravel(machine.dual_coef_))
        if self._came_fitted:
            seen_as = [Feature(k) for k in range(len(rates))]
            centres = machine.support_vectors_[:, np.argsort(self._order)]
            categorical = np.zeros(len(rates), bool)
        else:
            seen_as = scaling.features
            centres = scaling.scaled(points[machine.support_])
            categorical = scaling.categorical
        core = KernelCore(np.ascontiguousarray(centres.T), categorical, rates, weights, rough=False)
        intercept = self._shift + self._unit * float(machine.intercept_[0])
        formula = Formula((Part(seen_as, core, OutputMap(intercept)),))
        gaps = formula.predict(probes[:16]) - self._call(machine, probes[:16])
        return formula if np.abs(gaps).max() <= 1e-8 * self._runs.spread else None


def fit_support_vectors(runs: TrainingRuns, penalty: float | None, gamma: float | None, epsilon: float) -> Estimator:
    """Fit a Gaussian SVR. A penalty or a gamma that is not given is chosen on a held-out quarter of some runs."""
    from sklearn.svm import SVR

    rows = np.random.default_rng(0).permutation(thin(np.arange(len(runs.points)), _SVR_TUNING_RUNS))
    points = runs.scaling.embedded(runs.points[rows])
    values = runs.values[rows]
    values = (values - np.median(values)) / runs.spread
    cut = max(len(rows) // 4, 1)
    width = 1 / (points.var(axis=0).sum() or 1.0)
    gammas = [gamma] if gamma else [width * factor for factor in (0.1, 0.4, 1.6, 6.4)]
    penalties = [penalty] if penalty else [3.0, 30.0]

    def error_of(choice: tuple[float, float]) -> float:
        machine = SVR(C=choice[0], gamma=choice[1], epsilon=epsilon).fit(points[cut:], values[cut:])
        return float(np.mean((machine.predict(points[:cut]) - values[:cut]) ** 2))

    penalty, gamma = min(product(penalties, gammas), key=error_of)
    return Estimator(runs, SVR(C=penalty, gamma=gamma, epsilon=epsilon), _SVR_RUNS)
