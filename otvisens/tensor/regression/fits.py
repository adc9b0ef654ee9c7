"""The surrogates of a design that are sums of products, and the order in which they enter the contest."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add

import numpy as np

from otvisens.execution.models import Outputs
from otvisens.support.arrays import Array, Mask
from otvisens.surrogates.contest import Contest
from otvisens.surrogates.families.chaos import design_of, fit_terms
from otvisens.surrogates.validation import cross_validate
from otvisens.tensor.numerics.axis import Axis
from otvisens.tensor.numerics.law import InputLaw
from otvisens.tensor.numerics.output_scales import Bend, possible_bends
from otvisens.tensor.numerics.probes import OutputScale, Probes, measure_scale, relative_error
from otvisens.tensor.numerics.train import Train, rank_for, tails
from otvisens.tensor.regression.bases import fine_axis, local_axis, smooth_axis
from otvisens.tensor.regression.processes import ProductProcess, SpectralProcess, StationaryProcess, Tuning
from otvisens.tensor.regression.products import ProductSum, project
from otvisens.tensor.regression.single_product import fit_product

MOST_FITTED = 6000
_TUNING_CALLS = 500
_CHOOSING_CALLS = 1000
# Up to this many outputs each get their own process and a chaos. More share one, on their principal components.
_FEW_OUTPUTS = 5
_MOST_COMPONENTS = 40
# A change of scale must pay for the error of turning it back.
_BEND_GAIN = 0.85
# Under this error no other process is tried.
_ACCURATE = 0.003
# Above this error the model may have a kink or a jump.
_ROUGH = 0.03


@dataclass(frozen=True)
class Training:
    """Successful calls. The first of them are the `design`, and the others were made for some other purpose."""

    points: Array
    values: Array
    weights: Array
    outputs: Outputs

    @property
    def design(self) -> Probes:
        return Probes(self.points[: len(self.weights)], self.weights)

    def first(self, count: int) -> "Training":
        return Training(self.points[:count], self.values[:count], self.weights[:count], self.outputs)


@dataclass(frozen=True)
class Targets:
    """The bent outputs as a few centred columns of unit size."""

    bend: Bend
    scale: OutputScale
    directions: Array
    columns: Array

    def values(self, columns: Array) -> Array:
        return self.bend.undone(self.scale.mean + self.scale.restore(columns @ self.directions))


def _targets(training: Training, bend: Bend) -> Targets:
    bent = bend(training.values)
    scale = measure_scale(bent[: len(training.weights)], training.weights, training.outputs)
    columns = scale.reduce(bent - scale.mean)
    if columns.shape[1] <= _FEW_OUTPUTS:
        return Targets(bend, scale, np.eye(columns.shape[1]), columns)
    _, singular, directions = np.linalg.svd(columns[:_CHOOSING_CALLS], full_matrices=False)
    rank = rank_for(tails(singular), 1e-8 * singular[0])
    directions = directions[: int(np.clip(rank, 1, _MOST_COMPONENTS))]
    return Targets(bend, scale, directions, columns @ directions.T)


@dataclass(frozen=True)
class Fit:
    """A surrogate on the bent scale. Its columns at each call are `fitted`, or `left_out` if it did not see that call.

    `optimism` is how much smaller their errors are than new ones, because the calls also tuned it.
    """

    axes: Sequence[Axis]
    targets: Targets
    training: Training
    function: ProductSum
    fitted: Array
    left_out: Array
    optimism: float = 1.0
    family: ProductProcess | None = None
    tuned: Sequence[Tuning] = ()

    @cached_property
    def residuals(self) -> Array:
        count = len(self.training.weights)
        return self.optimism * (self.training.values[:count] - self.targets.values(self.left_out[:count]))

    @cached_property
    def error(self) -> float:
        training = self.training
        scale = measure_scale(training.values[: len(training.weights)], training.weights, training.outputs)
        return relative_error(self.residuals, training.weights, scale)[0]

    def bent_train(self) -> Train:
        """Return the train of the bent outputs. One more term, a constant, carries their mean."""
        targets = self.targets
        weights = self.function.weights
        constant = ProductSum([np.eye(axis.size, 1) for axis in self.axes], np.eye(1, weights.shape[1] + 1))
        whole = ProductSum(self.function.factors, np.column_stack([0 * weights[:, 0], weights])) + constant
        cores, head = project(whole, max(min(self.error, 1.0) / 30, 1e-13))
        head = head[:, :1, None] * targets.scale.mean + targets.scale.restore(head[:, 1:] @ targets.directions)
        return Train(tuple(self.axes), tuple(cores), head, self.training.outputs)


class ProductFitter:
    """Fits the candidates. `check` is called often, and may raise to stop the work."""

    def __init__(self, laws: Sequence[InputLaw], check: Callable[[], object]) -> None:
        self._laws = laws
        self._check = check
        self._smooth = [smooth_axis(law) for law in laws]

    @cached_property
    def _fine(self) -> ProductProcess:
        return SpectralProcess(list(map(fine_axis, self._laws, self._smooth)))

    @cached_property
    def _stationary(self) -> ProductProcess:
        return StationaryProcess(list(map(local_axis, self._laws, self._smooth)), self._laws)

    def _process(self, training: Training, bend: Bend, family: ProductProcess, tuned: Sequence[Tuning] = ()) -> Fit:
        targets = _targets(training, bend)
        count = min(len(training.weights), _TUNING_CALLS)
        width = targets.columns.shape[1]
        is_shared = math.prod(training.outputs.shape) > _FEW_OUTPUTS
        blocks = [np.eye(width)] if is_shared else list(np.eye(width)[:, None])
        if not tuned:
            points = training.points[:count]
            tuned = [family.tune(points, targets.columns[:count] @ block.T, self._check) for block in blocks]
        parts = []
        fitted = np.zeros(targets.columns.shape)
        left_out = np.zeros(targets.columns.shape)
        for tuning, block in zip(tuned, blocks, strict=True):
            process, factors = family.at(tuning, training.points, self._check)
            block_columns = targets.columns @ block.T
            weights = process.weights(block_columns)
            self._check()
            parts.append(ProductSum(factors, weights @ block))
            fitted += process.fitted(weights) @ block
            left_out += (block_columns - process.left_out_residuals(weights)) @ block
        optimism = 1 + 1.5 * len(self._laws) * count / len(training.weights) ** 2
        return Fit(family.axes, targets, training, reduce(add, parts), fitted, left_out, optimism, family, tuned)

    def _chaos(self, training: Training, bend: Bend) -> Fit:
        targets = _targets(training, bend)
        axes = self._smooth
        tables = [axis.evaluate(column).T for axis, column in zip(axes, training.points.T, strict=True)]

        def fit_and_predict(seen: Mask, tested: Mask) -> Array:
            self._check()
            terms, coefficients = fit_terms([table[:, seen] for table in tables], targets.columns[seen])
            return np.asarray(design_of([table[:, tested] for table in tables], terms).T @ coefficients)

        # Each fold is a stretch of the sequence, and so leaves the others well spread.
        count = len(training.points)
        fold_count = 8 if count <= 150 else 4
        folds = np.arange(count) * fold_count // count
        left_out = cross_validate(folds, targets.columns.shape[1], fit_and_predict)
        terms, coefficients = fit_terms(tables, targets.columns)
        factors = [np.eye(axis.size)[:, degrees] for axis, degrees in zip(axes, np.transpose(terms), strict=True)]
        fitted = design_of(tables, terms).T @ coefficients
        return Fit(axes, targets, training, ProductSum(factors, coefficients), fitted, left_out)

    def best(self, training: Training, goal: float) -> Fit:
        """Choose on the first calls of the design, and fit the choice to all the calls. Stop trying at the goal."""
        first = training.first(min(len(training.weights), _CHOOSING_CALLS))
        contest = _new_contest()
        for bend in possible_bends(training.values):
            if all(fit.error > goal for fit in contest):
                contest.enter(self._process(first, bend, SpectralProcess(self._smooth)))
        leader = contest.best()
        if leader.error > max(goal, _ACCURATE):
            contest.enter(self._process(first, leader.targets.bend, self._stationary))
            if leader.error > _ROUGH and len(first.points) >= 60 * len(self._laws):
                contest.enter(self._process(first, leader.targets.bend, self._fine))
        best = contest.best()
        product = self._product_ahead_of(best, goal)
        if len(first.points) < len(training.points):
            if product is not None:
                product = self._product(training.first(MOST_FITTED), product.axes)
            assert best.family is not None
            best = self._process(training.first(MOST_FITTED), best.targets.bend, best.family, best.tuned)
        if len(training.weights) <= _TUNING_CALLS and best.error > goal and best.left_out.shape[1] <= _FEW_OUTPUTS:
            best = self._against_a_chaos(training, best)
        return product if product is not None and product.error < best.error else best

    def _product(self, training: Training, axes: Sequence[Axis]) -> Fit | None:
        targets = _targets(training, Bend())
        tables = [axis.evaluate(column) for axis, column in zip(axes, training.points.T, strict=True)]
        found = fit_product(tables, targets.columns[:, 0], self._check)
        if found is None:
            return None
        optimism = 1 + found.parameter_count / len(training.weights)
        return Fit(axes, targets, training, found.function, found.fitted[:, None], found.left_out[:, None], optimism)

    def _product_ahead_of(self, leader: Fit, goal: float) -> Fit | None:
        """Return a single product of a single output, if it is clearly better than the `leader`."""
        if leader.error <= max(goal, _ACCURATE) or math.prod(leader.training.outputs.shape) > 1 or len(self._laws) < 2:
            return None
        bases = [self._smooth, self._fine.axes] if leader.error > _ROUGH else [self._smooth]
        fits = [self._product(leader.training, axes) for axes in bases]
        products = [fit for fit in fits if fit is not None]
        best = min(products, key=lambda fit: fit.error, default=leader)
        return best if best.error < _BEND_GAIN * leader.error else None

    def _against_a_chaos(self, training: Training, process: Fit) -> Fit:
        final = _new_contest()
        chaos = self._chaos(training, process.targets.bend)
        final.enter(process)
        final.enter(chaos)
        share = final.blend_share(process, chaos)
        if share is not None and all(axis is smooth for axis, smooth in zip(process.axes, self._smooth, strict=True)):
            final.enter(_blend(process, chaos, share))
        return final.best()


def _new_contest() -> Contest[Fit]:
    """A train is judged by the error of its worst output, which is no sum over the calls."""

    def loss(fit: Fit) -> Array:
        error = fit.error if fit.targets.bend.power == 1 else fit.error / _BEND_GAIN
        return np.array([min(error, 1e100) ** 2])

    return Contest(loss, by_margin=False)


def _blend(first: Fit, second: Fit, share: float) -> Fit:
    function = first.function.scaled(share) + second.function.scaled(1 - share)
    left_out = share * first.left_out + (1 - share) * second.left_out
    fitted = share * first.fitted + (1 - share) * second.fitted
    optimism = 1 + share * (first.optimism - 1)
    return replace(first, function=function, fitted=fitted, left_out=left_out, optimism=optimism)
