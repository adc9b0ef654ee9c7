"""The state behind the focal point, its moves, and what is known around it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from otvisens.data.convert import to_point
from otvisens.execution.callbacks import Callbacks
from otvisens.focal.numerics import variations
from otvisens.focal.numerics.areas import NeighbourhoodArea, find_areas
from otvisens.focal.numerics.predictions import FitSet
from otvisens.focal.numerics.runs import ExploredRuns
from otvisens.focal.numerics.space import Space
from otvisens.focal.numerics.trade_offs import SURE_WITHIN, Goal, best_step, local_slopes, pareto_front, unsure_slopes
from otvisens.focal.predictor_choice import PredictorChoice
from otvisens.focal.predictors import NAMES, PredictorLike, as_predictor
from otvisens.support.arrays import Array, Mask
from otvisens.support.observers import Observers
from otvisens.support.state import stored
from otvisens.support.warn import listing, warn
from otvisens.support.wording import joined


@stored("focal settings")
@dataclass(frozen=True)
class FocalSettings:
    """`tolerances` are in the outputs' units. Without them, `relative_tolerance` is a share of each output's spread."""

    radius: float
    relative_tolerance: float
    seed: int
    residual_count: int
    tolerances: Array | None = None
    fixed: tuple[int, ...] = ()
    step_count: int = 10
    ball_size: int = 200
    has_own_bounds: bool = False


@stored("focal path")
@dataclass
class FocalPath:
    """Where the focal point is, where comparisons start from, and the moves that can be undone or made again."""

    current: Array
    start: Array
    past: list[Array] = field(default_factory=list)
    future: list[Array] = field(default_factory=list)


def central_path(space: Space, runs: ExploredRuns) -> FocalPath:
    """Start at the inputs' medians, or at the nearest run if no run is near them."""
    search = runs.search(runs.placed)
    point = space.admitted(np.median(runs.points[runs.placed], axis=0))
    rows, distances = search.nearest(point[None], 1)
    if distances[0, 0] > search.far or runs.broken_tie(point):
        point = space.admitted(runs.points[rows[0, 0]])
    return FocalPath(point, point)


class FocalAnalysis:
    """`views` are told of every change, and the user's `observers` of every move."""

    def __init__(self, space: Space, predictors: PredictorChoice, settings: FocalSettings, path: FocalPath) -> None:
        self.space = space
        self.predictors = predictors
        self.settings = settings
        self.path = path
        self.callbacks = Callbacks()
        self.observers = Observers()
        self.views = Observers()

    @property
    def runs(self) -> ExploredRuns:
        return self.predictors.runs

    @property
    def size(self) -> int:
        return len(self.runs.points)

    @property
    def focal(self) -> Array:
        return self.path.current

    @property
    def fits(self) -> FitSet:
        return self.predictors.fit_set()

    # Settings

    def configure(self, settings: FocalSettings) -> None:
        self.settings = settings
        self.views.notify()

    def set_radius(self, radius: float) -> None:
        self.configure(replace(self.settings, radius=radius))

    def set_fixed(self, inputs: Sequence[int]) -> None:
        self.configure(replace(self.settings, fixed=tuple(inputs)))

    def set_relative_tolerance(self, tolerance: float) -> None:
        self.configure(replace(self.settings, relative_tolerance=tolerance, tolerances=None))

    def tolerances(self) -> Array:
        given = self.settings.tolerances
        return self.settings.relative_tolerance * self.runs.spreads if given is None else given

    def set_space(self, space: Space) -> None:
        for k in space.levels:
            if not len(space.allowed(k)):
                raise ValueError(f"no level of the input {space.names[k]!r} is within its bounds")
        self.space = space
        self.views.notify()
        self.move(self.focal)

    def set_discrete(self, inputs: Sequence[int]) -> None:
        """Restrict these inputs, and the columns of text, to the values found in the runs."""
        chosen = {*inputs, *self.space.scaling.categories}
        levels = {k: np.unique(self.runs.points[self.runs.placed, k]) for k in sorted(chosen)}
        self.set_space(replace(self.space, levels=levels))

    def extend(self, runs: ExploredRuns) -> None:
        """Take runs that include the present ones. The bounds grow to hold them, unless the user has set the bounds."""
        space = self.space
        added = runs.points[self.size :][runs.placed[self.size :]]
        reached = np.vstack([space.lower, space.upper])
        if not self.settings.has_own_bounds:
            reached = np.vstack([reached, added])
        levels = {k: np.union1d(known, added[:, k]) for k, known in space.levels.items()}
        self.space = replace(space, lower=reached.min(axis=0), upper=reached.max(axis=0), levels=levels)
        self.predictors = PredictorChoice(runs, self.predictors.given)
        self.views.notify()

    def set_predictor(self, predictor: PredictorLike, output: int | None = None) -> None:
        outputs = range(len(self.runs.names)) if output is None else [output]
        self.predictors.switch(as_predictor(predictor), outputs)
        self.views.notify()

    def choose_predictors(self, candidates: Sequence[PredictorLike] | None = None) -> tuple[list[str], Array]:
        given = NAMES if candidates is None else candidates
        tried = [as_predictor(candidate) for candidate in given]
        with self.callbacks.progress(max(len(tried) * len(self.runs.names), 1), "fits") as progress:
            scores = self.predictors.choose_best(tried, progress, warn_of_misfits=candidates is not None)
        self.views.notify()
        return scores

    def varying_inputs(self) -> list[int]:
        return [int(k) for k in np.flatnonzero(self.space.upper > self.space.lower)]

    def free_inputs(self) -> list[int]:
        return [k for k in self.varying_inputs() if k not in self.settings.fixed]

    # Moves

    def _moved(self) -> None:
        self.views.notify()
        self.observers.notify(to_point(self.focal))

    def move(self, point: Array, remember: bool = True) -> None:
        point = self.space.admitted(point)
        path = self.path
        if not np.array_equal(point, path.current):
            if remember:
                path.past.append(path.current)
            path.current = point
            path.future = []
            self._moved()

    def _travel(self, source: list[Array], target: list[Array]) -> bool:
        if not source:
            return False
        target.append(self.focal)
        self.path.current = self.space.admitted(source.pop())
        self._moved()
        return True

    def undo(self) -> bool:
        return self._travel(self.path.past, self.path.future)

    def redo(self) -> bool:
        return self._travel(self.path.future, self.path.past)

    def reachable(self, members: Mask) -> Array:
        """Return the inputs of those members that are within the bounds."""
        points = self.runs.points[members & self.runs.placed]
        space = self.space
        slack = 1e-9 * space.scaling.ranges
        return points[((points >= space.lower - slack) & (points <= space.upper + slack)).all(axis=1)]

    def _nearest(self, points: Array, target: Array, axes: Mask | None = None) -> Array:
        if not len(points):
            raise ValueError("there is no candidate with finite inputs within the bounds")
        return np.asarray(points[np.argmin(self.space.distances(points, target, axes))])

    def jump(self, candidates: Array) -> None:
        self.move(self._nearest(candidates, self.focal))

    def central_member(self, members: Mask, wanted: Mapping[int, float]) -> Array:
        """Return the member nearest to the wanted values of some inputs, or else to the members' centre."""
        points = self.reachable(members)
        target = points.sum(axis=0) / max(len(points), 1)
        target[list(wanted)] = list(wanted.values())
        compared = np.isin(np.arange(len(target)), list(wanted)) if wanted else None
        return self._nearest(points, target, compared)

    def start_from(self, point: Array) -> None:
        self.path.start = self.space.admitted(point)
        self.move(point)
        self.views.notify()

    def move_towards(self, goal: Goal, radius: float) -> Array:
        """Take the best step, and return the changes that it is predicted to bring."""
        fits = self.fits
        spreads = self.runs.spreads
        errors = np.zeros((3, len(spreads)))
        for output in np.flatnonzero(np.isfinite(goal.lower) | np.isfinite(goal.upper)).tolist():
            errors[:, output] = fits.fits[output].change_error(self.focal)
        error_slopes, least_errors, largest_errors = errors
        goal = replace(goal, error_slopes=error_slopes, least_errors=least_errors, largest_errors=largest_errors)
        point = best_step(fits, self.space, self.focal, self.free_inputs(), radius, goal, spreads, self.settings.seed)
        reached = np.diff(fits.predict(np.array([self.focal, point])), axis=0)
        length = self.space.distances(point[None], self.focal)
        is_inexact = bool(largest_errors.max() > 1e-3)
        is_stuck = is_inexact and length[0] < 0.01 * radius and (np.abs(goal.wanted) > 0.01).any()
        if is_stuck or goal.violation(reached / spreads, length)[0] != 0:
            cause = ", once the predictors' errors are allowed for, so there is no safe move" if is_inexact else ""
            warn(f"no step within the radius meets the constraints{cause}: the focal point has not moved")
            return np.zeros(len(spreads))
        finite = np.isfinite(goal.wanted)
        short = np.abs(reached[0] / spreads - goal.wanted)[finite] > 0.05 * np.abs(goal.wanted[finite]) + 1e-3
        if short.any():
            texts = (f"{self.runs.names[k]} changes by {reached[0, k]:.3g}" for k in np.flatnonzero(finite)[short])
            warn(f"the wanted change is out of reach within the radius and the constraints: {listing(texts)}")
        self.move(point)
        self.warn_if_far()
        return np.asarray(reached[0])

    # Around the focal point

    def is_far(self) -> bool:
        """Return whether the nearest run of any output is farther than runs are from each other.

        A point that breaks a constraint of all the runs is far from them too, however small the step.
        """
        if self.runs.broken_tie(self.focal):
            return True
        for search in dict.fromkeys(self.runs.searches):
            _, distances = search.nearest(self.focal[None], 1)
            if distances[0, 0] > max(search.far, 1e-9):
                return True
        return False

    def warn_if_far(self) -> None:
        if tie := self.runs.broken_tie(self.focal):
            tied = joined(self.space.names[k] for k in tie.columns)
            text = f"breaks a relation between {tied} that all the runs obey, so its prediction cannot be trusted"
            warn(f"the focal point {text}", caution=f"This point {text}.")
        elif self.is_far():
            warn(
                "the focal point is far from any run, so neither its prediction nor its box can be trusted: see "
                "computeNewDesign()",
                caution="This point is far from any run, so neither its prediction nor its box can be trusted.",
            )

    def predict(self, points: Array) -> Array:
        values = self.fits.predict(points)
        if not np.isfinite(values).all():
            names = listing(self.runs.names[k] for k in np.flatnonzero(~np.isfinite(values).all(axis=0)))
            warn(f"the predictor of {names} gave NaN or infinity")
        return values

    def prediction(self) -> Array:
        self.warn_if_far()
        return np.asarray(self.predict(self.focal[None])[0])

    def compare(self, first: Array, second: Array) -> Array:
        """Return four rows: the predictions at the two points, their difference, and their relative difference."""
        before, after = self.predict(np.array([first, second]))
        change = after - before
        return np.array([before, after, change, change / np.where(before == 0, np.nan, np.abs(before))])

    def boxes(self) -> Array:
        """Return the five numbers of each output's box, a column per output."""
        point = self.focal[None]
        values = self.prediction()
        fits = self.fits.fits
        doubtful = [self.runs.names[fit.output] for fit in fits if not fit.held_out]
        if doubtful:
            warn(
                f"the boxes of {listing(doubtful)} are too narrow if their predictor was fitted on these runs: pass "
                "its result, not its function"
            )
        return np.vstack([fit.boxes(point, values[[fit.output]], self.settings.residual_count) for fit in fits]).T

    def intervals(self, level: float) -> Array:
        """Return the lower and the upper ends of the predictors' own intervals, or NaN where there is none."""
        point = self.focal[None]
        half_widths = [fit.half_widths(point, level) for fit in self.fits.fits]
        if all(found is None for found in half_widths):
            raise ValueError(
                "no output is predicted by the default surrogate or by a Gaussian process: "
                'call setPredictor("Emulator")'
            )
        reach = np.array([np.nan if found is None else found[0] for found in half_widths])
        return np.asarray(self.predict(point) + np.array([-reach, reach]))

    def neighbours(self, output: int) -> Array:
        """Return the row, the distance and the weight of each run on which an output's box rests, nearest first."""
        fit = self.predictors.fit(output)
        rows, distances = fit.search.nearest(self.focal[None], fit.neighbour_count(self.settings.residual_count))
        return np.vstack([rows, distances, fit.weights(distances)]).T

    def area(self, pair: tuple[int, int], output: int) -> NeighbourhoodArea:
        """Find where two inputs can go while an output stays within its tolerance."""
        fits = self.predictors.fit_set([output])
        tolerance = self.tolerances()[[output]]
        return find_areas(fits, self.space, self.focal, pair, self.settings.radius, tolerance)[0]

    def slopes(self, step: float = 0.1) -> Array:
        return local_slopes(self.fits, self.space, self.focal, step)

    def unsure_slopes(self, step: float = 0.1) -> Mask:
        return unsure_slopes(self.fits, self.space, self.focal, step)

    def warn_of_unsure_slopes(self, step: float) -> None:
        unsure = self.unsure_slopes(step)
        clauses = []
        for output in np.flatnonzero(unsure.any(axis=0)):
            inputs = joined(self.space.names[k] for k in np.flatnonzero(unsure[:, output]))
            clauses.append(f"{self.runs.names[output]} along {inputs}")
        if clauses:
            warn(f"these slopes are unsure, and may be over {100 * SURE_WITHIN:.0f} % off: {'; '.join(clauses)}")

    def leading_inputs(self, most: int, pool: list[int] | None = None) -> list[int]:
        """Return up to `most` inputs of largest local effect, in their own order."""
        pool = pool or self.varying_inputs() or [0]
        if len(pool) <= most:
            return pool
        effects = np.nan_to_num(np.abs(self.slopes() / self.runs.spreads)).sum(axis=1) * self.space.scaling.ranges
        by_effect = sorted(pool, key=lambda k: -effects[k])
        return sorted(by_effect[:most])

    def star(self, radius: float | None = None, step: float | None = None) -> variations.Variations:
        radius = radius or self.settings.radius
        step = step or radius / self.settings.step_count
        return variations.star(self.space, self.focal, self.free_inputs(), radius, step)

    def ball(self, radius: float | None = None, size: int | None = None) -> variations.Variations:
        radius = radius or self.settings.radius
        size = size or self.settings.ball_size
        return variations.ball(self.space, self.focal, self.free_inputs(), radius, size, self.settings.seed)

    def new_design(self, size: int, radius: float) -> Array:
        search = self.runs.search(self.runs.placed)
        candidates = self.ball(radius, max(20 * size, 500)).points
        design = variations.new_design(self.space, search, self.focal, candidates, size)
        if len(design) < size:
            warn(f"only {len(design)} points within the radius have not been run: widen it, or free more inputs")
        return design

    def pareto_front(self, signs: Mapping[int, float], among: Mask | None) -> Mask:
        front = np.asarray(self.runs.usable[:, list(signs)].all(axis=1))
        if among is not None:
            front &= among
        if front.any():
            gains = self.runs.values[front][:, list(signs)] * list(signs.values())
            front[front] = pareto_front(gains)
        return front
