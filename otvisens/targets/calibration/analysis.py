"""Measurements against a study, with each result computed when it is first asked for."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from otvisens.study.analysis import StudyAnalysis
from otvisens.study.space.input_space import normal_sequence
from otvisens.support.arrays import Array, IntArray, Mask, finite_rows
from otvisens.targets.calibration.comparison import Comparison, comparison_of
from otvisens.targets.calibration.measurements import Measurements
from otvisens.targets.calibration.misfit import RULED_OUT, Fit, Misfit, deviates, worst_deviate
from otvisens.targets.calibration.predictors import Predictor, close_up, study_predictor
from otvisens.targets.numerics.sampler import Population, Sampler, resampled
from otvisens.targets.target import SAMPLE_SIZE, Target

# Inputs that are farther than this many deviations into their tails are no explanation of a measurement.
_FARTHEST = 5.0
_QUICK_SIZE = 700
_PLAIN_POINTS = 32768
_FEWEST_PLAUSIBLE = 200
_MOST_CLOSE_RUNS = 400
# A predictor's error is negligible if its variance is under this share of the measurements' own, summed over them.
_NEGLIGIBLE = 0.01
_SETTLED = 0.02
_CLOSE_ENOUGH = 0.1
# The best fit of all the measurements together must not be as unlikely as an error of this many deviations.
_CONFLICT = 3.2
_LEAST_SHARE = 1e-40
_OUTDONE = 0.05
# Microseconds for one point, above which the sampler takes fewer points.
_COSTLY = 30.0
# A measurement that is this many times the runs' range beyond them is out of reach, whatever a surrogate may predict.
_FAR_BEYOND = 20.0


class CalibrationTarget(Target):
    """If it `is_quick`, it takes few points and one Gaussian process, which is enough to place the next runs."""

    LEGENDS = "Before the measurements", "After the measurements"
    EXPLORING = 0.1

    def __init__(self, study: StudyAnalysis, measurements: Measurements, is_quick: bool = False) -> None:
        super().__init__(study)
        self.measurements = measurements
        self._is_quick = is_quick

    def comparison(self) -> Comparison:
        return self.cached("comparison", lambda: comparison_of(self.study, self.measurements))

    def closest_runs(self) -> IntArray:
        """Return the runs that gave every measured quantity, the closest to the measurements first."""
        comparison = self.comparison()
        rows = np.flatnonzero(comparison.is_whole & self.study.runs.ensemble.finite_inputs())
        if len(rows) < 5:
            raise ValueError(f"only {len(rows)} runs gave all the measured quantities, and at least 5 are needed")
        return rows[np.argsort(np.sum(comparison.run_gaps[rows] ** 2, axis=1), kind="stable")]

    def _error_of(self, predictor: Predictor) -> float:
        """Return the variance of its held-out errors at the very closest runs, in that of the measurements' own."""
        judged = self.closest_runs()[: self._fewest_runs // 2]
        squares = np.sum(predictor.residuals[np.isin(predictor.rows, judged)] ** 2, axis=1)
        return float(squares.mean()) if len(squares) else np.inf

    @property
    def _fewest_runs(self) -> int:
        return 10 + 8 * self.space.count

    def _with_close_ups(self, widest: Predictor) -> list[Predictor]:
        """Add close-ups on ever fewer runs, while they predict the very closest runs clearly better."""
        closest = self.closest_runs()
        found = [widest]
        size = min(len(closest), _MOST_CLOSE_RUNS)
        while size >= self._fewest_runs and self._error_of(found[-1]) > _NEGLIGIBLE:
            nearer = close_up(self.study, self.comparison(), closest[:size])
            # Runs that were picked for being close are all predicted well by their mean, so that must be far outdone.
            spread = self.comparison().run_gaps[closest[: self._fewest_runs // 2]].var(axis=0).sum()
            if self._error_of(nearer) < min(0.5 * self._error_of(found[-1]), _OUTDONE * spread):
                found.append(nearer)
            size = size * 2 // 3
        # Each predictor costs time at every point, and the last close-up is the best.
        return found if len(found) <= 3 else [found[0], *found[-2:]]

    def _predictors(self) -> list[Predictor]:
        """Waves may leave the process that placed them so close to the model that no other could add anything."""
        if self._is_quick or self.study.plan().chosen:
            widest = close_up(self.study, self.comparison(), self.closest_runs()[:_MOST_CLOSE_RUNS])
            found = self._with_close_ups(widest)
            if self._is_quick or self._error_of(found[-1]) < _CLOSE_ENOUGH:
                return found
        return self._with_close_ups(study_predictor(self.study, self.comparison()))

    def misfit(self, positions: Sequence[int] | None = None) -> Misfit:
        """Return the misfit to all the measurements, or to those at some positions."""
        columns = self.comparison().columns
        predictors = self.cached("predictors", self._predictors)
        if positions is None:
            return self.cached("misfit", lambda: Misfit(predictors, columns))
        return Misfit(predictors, [columns[k] for k in positions])

    def _sampler(self, misfit: Misfit, of_likelihood: bool) -> Sampler:
        def score(normals: Array) -> Array:
            fit = misfit(self.space.points(normals))
            found = fit.log_likelihood if of_likelihood else RULED_OUT - fit.implausibility
            return np.where(np.abs(normals).max(axis=1) <= _FARTHEST, found, -np.inf)

        return Sampler(score, self.dimension, self.seed)

    # The posterior

    @property
    def _size(self) -> int:
        return SAMPLE_SIZE // 2 if self.misfit().predictors[0].cost > _COSTLY else SAMPLE_SIZE

    def _path(self) -> list[Population]:
        size = _QUICK_SIZE if self._is_quick else self._size
        rounds = 4 if self._is_quick else 6 + 2 * min(self.space.count // 4, 4)
        return self.cached("path", lambda: self._sampler(self.misfit(), True).temper(size, rounds))

    def posterior_fit(self) -> Fit:
        return self.cached("posterior fit", lambda: self.misfit()(self.space.points(self._path()[-1].normals)))

    @staticmethod
    def _agrees(fit: Fit) -> bool:
        jointly = deviates(fit.squares.min(keepdims=True), sum(fit.counts))[0]
        return bool(fit.implausibility.min() <= RULED_OUT and jointly <= _CONFLICT)

    def far_beyond(self) -> list[int]:
        """Return the positions of the measurements that need no surrogate to be called out of reach."""
        found = []
        for position, item in enumerate(self.comparison().items):
            low = np.nanmin(item.runs, axis=0)
            high = np.nanmax(item.runs, axis=0)
            reach = _FAR_BEYOND * np.max(high - low) + 2 * RULED_OUT * np.sqrt(np.diag(item.covariance))
            if ((item.values > high + reach) | (item.values < low - reach)).any():
                found.append(position)
        return found

    def can_meet(self, positions: Sequence[int]) -> bool:
        """Return whether any inputs agree with the measurements at these positions."""
        if set(positions) & set(self.far_beyond()):
            return False
        misfit = self.misfit(positions)
        normals = self._sampler(misfit, True).temper(_QUICK_SIZE // 2, rounds=2)[-1].normals
        return self._agrees(misfit(self.space.points(normals)))

    def plausible_share(self) -> float:
        def estimate() -> float:
            if not self.has_sample():
                return 0.0
            close_up_count = len(self.misfit().predictors[1:])
            size = _PLAIN_POINTS // (1 + 3 * close_up_count)
            kept = self.holds(normal_sequence(size, self.dimension, self.seed))
            if kept.sum() >= _FEWEST_PLAUSIBLE:
                return float(kept.mean())
            last = self._sampler(self.misfit(), False).climb(self._size // 2, least=_LEAST_SHARE)[-1]
            return last.mass

        return self.cached("plausible share", estimate)

    def implausibility(self, points: Array) -> Array:
        found = np.full(len(points), np.nan)
        is_known = finite_rows(points)
        if is_known.any():
            found[is_known] = self.misfit()(points[is_known]).implausibility
        return found

    def run_implausibility(self) -> Array:
        """Return that of each run by its own outputs, which have no emulator's error."""
        comparison = self.comparison()
        squares = [np.sum(comparison.run_gaps[:, block] ** 2, axis=1) for block in comparison.columns]
        counts = [block.stop - block.start for block in comparison.columns]
        return worst_deviate(np.column_stack(list(map(deviates, squares, counts))))

    # What every target has

    @property
    def dimension(self) -> int:
        return self.space.dimension

    def has_sample(self) -> bool:
        return not self.far_beyond() and self._agrees(self.posterior_fit())

    def draw_normals(self, size: int) -> Array:
        posterior = self._path()[-1]
        sampler = self._sampler(self.misfit(), True)
        rows = resampled(np.ones(len(posterior.scores)), size, sampler.generator)
        return sampler.moved(posterior.of(rows), lambda scores: scores, rounds=6).normals

    def holds(self, normals: Array) -> Mask:
        return self.misfit()(self.space.points(normals)).implausibility <= RULED_OUT

    def runs_inside(self) -> Mask:
        return self.run_implausibility() <= RULED_OUT

    def runs_failed(self) -> Mask:
        return ~self.comparison().is_whole

    def unsure_normals(self, size: int) -> Array:
        """Take the posterior and the step before it, since an emulator needs runs around a region as well as in it."""
        pooled = np.vstack([population.normals for population in self._path()[-2:]])
        generator = np.random.default_rng(self.seed)
        normals = pooled[generator.integers(len(pooled), size=size)]
        return np.asarray(normals + 0.02 * pooled.std(axis=0) * generator.normal(size=normals.shape))

    def nearness(self, points: Array, unsure: Array) -> Array:
        """A posterior may be a thin ridge, across which runs are needed as much as along it."""
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(self.space.places(unsure).T)))
        return np.asarray(self.space.places(points) @ axes / np.maximum(variances, 1e-12) ** 0.35)

    def reach(self) -> float:
        return float(-ndtri(0.02))

    def is_settled(self) -> bool:
        if self.far_beyond():
            return True
        return float(np.mean(self.posterior_fit().doubt)) < _SETTLED and bool(self.runs_inside().any())
