"""The public class that moves a point through a sampled design space."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import openturns as ot

from otvisens.data import checks
from otvisens.data.arguments import (
    FilePath,
    Names,
    PointLike,
    ProgressCallback,
    RangeLike,
    SampleLike,
    SelectionLike,
    StopCallback,
    Variable,
    Variables,
)
from otvisens.data.convert import as_vector, mask_indices, to_indices, to_point, to_sample
from otvisens.data.ensemble import range_name
from otvisens.data.selection import Selection, as_mask
from otvisens.focal import arguments
from otvisens.focal.analysis import FocalAnalysis, FocalSettings, central_path
from otvisens.focal.arguments import Changes, Constraints, Objectives, PartialPoint
from otvisens.focal.figures.overview import overview
from otvisens.focal.figures.parallel_figure import PARALLEL_SIZE, parallel_scene
from otvisens.focal.figures.profile_figures import profile_panels, score_scene, sensitivity_scene
from otvisens.focal.figures.scatter_figures import input_scatter, output_scatter
from otvisens.focal.figures.snapshot import INPUT_GUIDES, OUTPUT_GUIDES, as_guides, take_snapshot
from otvisens.focal.numerics.emulated import EmulatedOutput
from otvisens.focal.numerics.predictions import NeighbourFit
from otvisens.focal.predictor_choice import PredictorChoice
from otvisens.focal.predictors import EMULATOR, EmulatorName, NearestNeighbourPredictor, PredictorLike, as_predictor
from otvisens.focal.state import explorer_state, restored_explorer
from otvisens.graphics.backends.to_graph import to_graph, to_grid
from otvisens.graphics.canvas import canvas_size
from otvisens.graphics.marks import SINGLE_SIZE
from otvisens.support.arrays import Array, Mask
from otvisens.support.defaults import default
from otvisens.support.public_object import Facade, State
from otvisens.support.warn import listing

if TYPE_CHECKING:
    from otvisens.browser.widget import ViewsWidget
    from otvisens.focal.window.focal_point_window import FocalPointWindow

_MOST_AREAS = 5
_MOST_POINTS = 4_000_000


class FocalPointExplorer(Facade[FocalAnalysis]):
    r"""Move through a sampled design space, with predictions and how far to trust them.

    The *focal point* is one set of input values. The explorer predicts the outputs there and nearby, shows which change
    of the inputs would improve them, and says from the nearest runs how wrong the predictions may be.

    Parameters
    ----------
    inputSample : :class:`openturns.Sample`, array or data frame
        The inputs, one row per run. A column of text is a set of categories.
    outputSample : :class:`openturns.Sample`, array or data frame
        The outputs, one row per run. A run that has NaN for some outputs still serves the others.
    predictors : predictor or list of them, optional
        One predictor for all outputs, or one for each. By default, ``"Emulator"``. A predictor is:

        - ``"Emulator"``, a surrogate chosen among several families by cross-validation, as in an
          :class:`EnsembleStudy`;
        - ``"Neighbours"``, ``"Linear"``, ``"Quadratic"``, ``"GaussianProcess"`` or ``"SVR"``, a
          :class:`NearestNeighbourPredictor` or a :class:`SupportVectorPredictor`, which is fitted here;
        - an :class:`openturns.Function`, or the result of a Gaussian process, a chaos, a linear model or a tensor
          train;
        - any object with ``fit`` and ``predict``. A copy is fitted on inputs scaled to [0, 1], unless scikit-learn has
          already fitted it.

    See Also
    --------
    EnsembleStudy.getFocalPointExplorer : An explorer that uses the study's surrogate, and predicts whole curves.

    Notes
    -----
    The method is that of [berger2011]_. Distances and radii are in units of each input's range. The uncertainty at
    :math:`x` is a box of the values

    .. math:: \hat f(x) + y_i - \hat f_{-i}(x_i)

    over the runs :math:`i` nearest to :math:`x`, where :math:`\hat f_{-i}` is the predictor fitted without run
    :math:`i`. See :doc:`/theory/focal`.

    The explorer reads these keys of :class:`openturns.ResourceMap`:

    - ``FocalPointExplorer-DefaultRadius`` (0.25): how far variations and areas reach.
    - ``FocalPointExplorer-DefaultRelativeTolerance`` (0.05): the change that an area allows, in standard deviations.
    - ``FocalPointExplorer-DefaultSeed`` (0): the seed of random variations.
    - ``FocalPointExplorer-ResidualNeighbourNumber`` (20): the number of runs whose residuals make a box.
    - ``FocalPointExplorer-MaximumDrawnMembers`` (3000): beyond this many runs, figures show a random part of them.

    Examples
    --------
    >>> import otvisens
    >>> from otvisens.usecases import SyntheticEngine
    >>> explorer = otvisens.FocalPointExplorer(*SyntheticEngine().generate(300), "Quadratic")
    >>> explorer.setFocalPoint({"speed": 2000, "load": 20})
    >>> changes = explorer.moveTowards({"fuel": -0.2}, {"torque": (0, None)})
    >>> round(changes[1], 2)
    -0.2
    >>> graph = explorer.drawInputScatter("intake", "injection")
    """

    def __init__(
        self,
        inputSample: SampleLike,
        outputSample: SampleLike,
        predictors: PredictorLike | Sequence[PredictorLike | None] | None = None,
    ) -> None:
        space, runs = arguments.as_space_and_runs(inputSample, outputSample)
        count = len(runs.names)
        given = list(predictors) if isinstance(predictors, list | tuple) else [predictors] * count
        if len(given) != count:
            raise ValueError(
                f"predictors must be one predictor, or a list of {count}, one per output: got {len(given)}"
            )
        settings = FocalSettings(
            radius=arguments.as_radius(default("FocalPointExplorer-DefaultRadius")),
            relative_tolerance=default("FocalPointExplorer-DefaultRelativeTolerance"),
            seed=default("FocalPointExplorer-DefaultSeed"),
            residual_count=max(default("FocalPointExplorer-ResidualNeighbourNumber"), 2),
        )
        choice = PredictorChoice(runs, [as_predictor(predictor) for predictor in given])
        self._analysis = FocalAnalysis(space, choice, settings, central_path(space, runs))

    # The runs

    def getSize(self) -> int:
        """Return the number of runs.

        Returns
        -------
        size : int
            The number of rows, failed runs included.
        """
        return self._analysis.size

    def getInputSample(self) -> ot.Sample:
        """Return the inputs of the runs.

        Returns
        -------
        inputSample : :class:`openturns.Sample`
            One row per run. The categories of a text column are numbered in sorted order.
        """
        return self._input_table(self._analysis.runs.points)

    def getOutputSample(self) -> ot.Sample:
        """Return the outputs of the runs.

        Returns
        -------
        outputSample : :class:`openturns.Sample`
            One row per run.
        """
        return self._output_table(self._analysis.runs.values)

    def getFailedIndices(self) -> ot.Indices:
        """Return the runs that failed.

        Returns
        -------
        rows : :class:`openturns.Indices`
            The runs that hold NaN or infinity, in an input or in any output.
        """
        return mask_indices(np.asarray(~self._analysis.runs.usable.all(axis=1)))

    def addRuns(self, inputSample: SampleLike, outputSample: SampleLike) -> None:
        """Append new runs.

        The predictors that were fitted here are fitted again. The focal point and its history stay as they are.

        Parameters
        ----------
        inputSample : :class:`openturns.Sample`, array or data frame
            The inputs of the new runs, such as those of :meth:`computeNewDesign`.
        outputSample : :class:`openturns.Sample`, array or data frame
            Their outputs.
        """
        analysis = self._analysis
        points = arguments.as_points(inputSample, analysis.space)
        analysis.extend(arguments.with_more_runs(analysis.runs, points, outputSample))

    # Settings

    def setBounds(self, bounds: ot.Interval) -> None:
        """Set where the focal point and its variations may go.

        Parameters
        ----------
        bounds : :class:`openturns.Interval`
            A range for each input. At first it is the smallest box that holds the runs. A wider one allows
            extrapolation. A focal point outside the new bounds moves to the nearest point within them.
        """
        analysis = self._analysis
        count = len(analysis.space.names)
        if not isinstance(bounds, ot.Interval):
            raise TypeError(f"bounds must be an ot.Interval, got {type(bounds).__name__}")
        lower = as_vector(bounds.getLowerBound(), "bounds")
        upper = as_vector(bounds.getUpperBound(), "bounds")
        if len(lower) != count or (lower > upper).any():
            raise ValueError(f"bounds must be a non-empty interval of dimension {count}, got {bounds}")
        analysis.set_space(replace(analysis.space, lower=lower, upper=upper))
        analysis.settings = replace(analysis.settings, has_own_bounds=True)

    def getBounds(self) -> ot.Interval:
        """Return where the focal point may go.

        Returns
        -------
        bounds : :class:`openturns.Interval`
            The range of each input.
        """
        return ot.Interval(to_point(self._analysis.space.lower), to_point(self._analysis.space.upper))

    def setDiscreteInputs(self, inputs: Variables) -> None:
        """Set the inputs that take only the values found in the runs.

        Parameters
        ----------
        inputs : int, str or sequence of them
            The inputs, by position or by name. At first they are those with repeated integer values. Text columns are
            always discrete.
        """
        self._analysis.set_discrete(checks.variable_indices(inputs, self._analysis.space.names))

    def getDiscreteInputs(self) -> ot.Indices:
        """Return the inputs that take only the values found in the runs.

        Returns
        -------
        inputs : :class:`openturns.Indices`
            Their positions.
        """
        return to_indices(list(self._analysis.space.levels))

    def setFixedInputs(self, inputs: Variables) -> None:
        """Set the inputs that variations, steps and new designs leave unchanged.

        Parameters
        ----------
        inputs : int, str or sequence of them
            The inputs, such as operating conditions that the engineer does not control. At first there are none.
        """
        self._analysis.set_fixed(checks.variable_indices(inputs, self._analysis.space.names))

    def getFixedInputs(self) -> ot.Indices:
        """Return the inputs that variations leave unchanged.

        Returns
        -------
        inputs : :class:`openturns.Indices`
            Their positions.
        """
        return to_indices(self._analysis.settings.fixed)

    def setRadius(self, radius: float) -> None:
        """Set how far variations and areas reach from the focal point.

        Parameters
        ----------
        radius : float
            A positive share of each input's range, 0.25 at first.
        """
        self._analysis.set_radius(self._radius(radius))

    def getRadius(self) -> float:
        """Return how far variations and areas reach from the focal point.

        Returns
        -------
        radius : float
            A share of each input's range.
        """
        return self._analysis.settings.radius

    def setStepNumber(self, stepNumber: int) -> None:
        """Set the number of steps in each arm of the star.

        Parameters
        ----------
        stepNumber : int
            The steps on each side of the focal point, from 1 to 10000, and 10 at first.
        """
        count = checks.as_integer(stepNumber, "stepNumber", 1, 10000)
        self._analysis.configure(replace(self._analysis.settings, step_count=count))

    def getStepNumber(self) -> int:
        """Return the number of steps in each arm of the star.

        Returns
        -------
        stepNumber : int
            The steps on each side of the focal point.
        """
        return self._analysis.settings.step_count

    def setStochasticSize(self, size: int) -> None:
        """Set the number of random variations.

        Parameters
        ----------
        size : int
            The number of points of :meth:`computeStochasticSampling` and of the figures, 200 at first.
        """
        self._analysis.configure(replace(self._analysis.settings, ball_size=checks.as_integer(size, "size", 1, 10**6)))

    def getStochasticSize(self) -> int:
        """Return the number of random variations.

        Returns
        -------
        size : int
            The number of points.
        """
        return self._analysis.settings.ball_size

    def setRelativeTolerance(self, tolerance: float) -> None:
        """Set the change that an area allows, for all outputs at once.

        Parameters
        ----------
        tolerance : float
            A share of each output's standard deviation, 0.05 at first. Extreme runs do not count in that deviation.
        """
        self._analysis.set_relative_tolerance(checks.as_real(tolerance, "tolerance", 1e-12, 1e6))

    def setTolerances(self, tolerances: PointLike) -> None:
        """Set the change that an area allows, for each output.

        Parameters
        ----------
        tolerances : sequence of float
            One positive value per output, in that output's unit.
        """
        values = as_vector(tolerances, "tolerances")
        count = len(self._analysis.runs.names)
        if len(values) != count or (values <= 0).any():
            raise ValueError(f"tolerances must be {count} positive numbers, got {checks.shown(values.tolist())}")
        self._analysis.configure(replace(self._analysis.settings, tolerances=values))

    def getTolerances(self) -> ot.Point:
        """Return the change that an area allows.

        Returns
        -------
        tolerances : :class:`openturns.Point`
            One value per output, in that output's unit.
        """
        return to_point(self._analysis.tolerances())

    def setSeed(self, seed: int) -> None:
        """Set the seed of random variations, steps and new designs.

        Parameters
        ----------
        seed : int
            A non-negative integer, 0 at first. OpenTURNS' own random generator is not used.
        """
        self._analysis.configure(replace(self._analysis.settings, seed=checks.as_integer(seed, "seed")))

    def getSeed(self) -> int:
        """Return the seed of random variations, steps and new designs.

        Returns
        -------
        seed : int
            The seed.
        """
        return int(self._analysis.settings.seed)

    def setProgressCallback(self, callback: ProgressCallback | None) -> None:
        """Follow the progress of :meth:`chooseBestPredictors`.

        Parameters
        ----------
        callback : callable or None
            It is called with a percentage as the work goes on. With None, long work shows a bar on a terminal.
        """
        self._analysis.callbacks.set_progress(callback)

    def setStopCallback(self, callback: StopCallback | None) -> None:
        """Allow :meth:`chooseBestPredictors` to be stopped early.

        Parameters
        ----------
        callback : callable or None
            It is called before each fit. When it returns True, the best predictors so far are kept.
        """
        self._analysis.callbacks.set_stop(callback)

    # Predictors

    def run(self) -> None:
        """Fit the predictors, unless they are already fitted.

        The other methods do so when they need them.
        """
        self._analysis.predictors.fit_set()

    def setPredictor(self, predictor: PredictorLike, marginal: Variable | None = None) -> None:
        """Change the predictor of one output, or of all.

        Parameters
        ----------
        predictor : predictor
            Any predictor that the constructor takes. It is fitted now, and nothing changes if that fails.
        marginal : int or str, optional
            The output, by position or by name. By default, all outputs.
        """
        self._analysis.set_predictor(predictor, None if marginal is None else self._output(marginal))

    def getPredictor(self, marginal: Variable = 0) -> PredictorLike:
        """Return the predictor of an output.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name.

        Returns
        -------
        predictor : predictor
            The predictor as it was given, which is ``"Emulator"`` by default. A predictor by nearest neighbours is
            returned with the number of runs that it uses.
        """
        choice = self._analysis.predictors
        fit = choice.fit(self._output(marginal))
        if isinstance(fit.surrogate, EmulatedOutput):
            name = EmulatorName(EMULATOR)
            name.neighbour_count = min(self._analysis.settings.residual_count, len(fit.rows))
            return name
        if isinstance(fit, NeighbourFit):
            return NearestNeighbourPredictor(fit.count)
        return choice.given[fit.output]

    def getPredictorScores(self) -> ot.Point:
        """Return how well each output is predicted at runs that its predictor has not seen.

        Returns
        -------
        scores : :class:`openturns.Point`
            The Q2 of each output. It is 1 for a perfect predictor, and 0 for one that is no better than the mean.
        """
        return to_point([fit.score() for fit in self._analysis.fits.fits])

    def chooseBestPredictors(self, candidates: PredictorLike | Sequence[PredictorLike] | None = None) -> ot.Sample:
        """Try several predictors, and keep the best for each output.

        Parameters
        ----------
        candidates : predictor or list of them, optional
            The predictors to try. By default, all those that have a name.

        Returns
        -------
        scores : :class:`openturns.Sample`
            The cross-validated Q2, with a row per output and a column per candidate. It is NaN where a candidate could
            not be fitted, or could not be tested on runs that it has not seen.
        """
        listed = candidates if isinstance(candidates, list | tuple | None) else [candidates]
        names, scores = self._analysis.choose_predictors(listed)
        return to_sample(scores, names)

    # Moves

    def setFocalPoint(self, point: PartialPoint) -> None:
        """Move the focal point.

        Parameters
        ----------
        point : sequence of float or mapping
            A value for every input, or for some of them, as in ``{"load": 20}``. A category may be given by its text.
            A discrete input goes to its nearest level.

        Raises
        ------
        ValueError
            If the point is outside :meth:`getBounds`.
        """
        self._analysis.move(self._point(point))

    def getFocalPoint(self) -> ot.Point:
        """Return the focal point.

        Returns
        -------
        point : :class:`openturns.Point`
            The inputs' values. At first they are the medians, or those of the nearest run if no run is near the
            medians.
        """
        return to_point(self._analysis.focal)

    def isFarFromRuns(self) -> bool:
        """Return whether the focal point is too far from the runs for its predictions to be trusted.

        Returns
        -------
        far : bool
            True if the distance to the nearest run is over 1.5 times the distance within which 99 % of the runs have
            a neighbour.
        """
        return self._analysis.is_far()

    def moveTo(self, members: SelectionLike = (), variations: SampleLike | None = None) -> None:
        """Jump to a run or to a variation, whichever of the candidates is nearest to the focal point.

        Parameters
        ----------
        members : :class:`Selection` or sequence of int
            The candidate runs.
        variations : :class:`openturns.Sample`, optional
            Candidate points, such as some of :meth:`computeStarSampling`. If there are any, the runs are ignored.
        """
        analysis = self._analysis
        if variations is not None and len(checks.as_list(variations)):
            analysis.jump(np.array([self._point(row) for row in arguments.as_points(variations, analysis.space)]))
        else:
            analysis.jump(analysis.reachable(as_mask(members, analysis.size)))

    def startFrom(self, members: SelectionLike | None = None, near: PartialPoint | None = None) -> None:
        """Mark the focal point as the start with which later points are compared.

        Parameters
        ----------
        members : :class:`Selection` or sequence of int, optional
            If they are given, the focal point first jumps to one of these runs.
        near : sequence of float or mapping, optional
            The jump goes to the run nearest to these values. By default, it goes to the run nearest to the centre of
            `members`.
        """
        analysis = self._analysis
        if members is None:
            if near is not None:
                raise ValueError("near chooses among members: give them too")
            analysis.start_from(analysis.focal)
            return
        wanted = {} if near is None else arguments.as_input_values(near, analysis.space)
        analysis.start_from(analysis.central_member(as_mask(members, analysis.size), wanted))

    def getStartPoint(self) -> ot.Point:
        """Return the start with which the focal point is compared.

        Returns
        -------
        point : :class:`openturns.Point`
            The inputs' values. Until :meth:`startFrom` is called, they are those of the first focal point.
        """
        return to_point(self._analysis.path.start)

    def getHistory(self) -> ot.Sample:
        """Return every focal point so far.

        Returns
        -------
        points : :class:`openturns.Sample`
            One row per point, the current one last. Moves that were undone are left out.
        """
        return self._input_table(np.array([*self._analysis.path.past, self._analysis.focal]))

    def undo(self) -> bool:
        """Go back one move.

        Returns
        -------
        moved : bool
            False if there was no move to undo.
        """
        return self._analysis.undo()

    def redo(self) -> bool:
        """Repeat a move that was undone.

        Returns
        -------
        moved : bool
            False if there was no such move.
        """
        return self._analysis.redo()

    def moveTowards(
        self,
        changes: Changes,
        constraints: Constraints | None = None,
        radius: float | None = None,
        *,
        limits: Constraints | None = None,
    ) -> ot.Point:
        """Take the shortest step that comes nearest to wanted changes of the outputs.

        Parameters
        ----------
        changes : mapping
            The change wanted in some outputs, in their units. An infinite change asks for as much as possible.
        constraints : mapping, optional
            The least and the greatest change allowed in some outputs. None leaves a side open. The step keeps a margin
            for the predictor's error, so that the true model meets them too. A better predictor allows a longer step.
        radius : float, optional
            The longest step. By default, :meth:`getRadius`.
        limits : mapping, optional
            The least and the greatest value allowed for some outputs, as in ``{"stress": (None, 250)}``. Their margin
            allows for the error of the present prediction too. If an output is already past a limit, the step brings
            it back.

        Returns
        -------
        changes : :class:`openturns.Point`
            The predicted change of every output.

        Warns
        -----
        ReliabilityWarning
            If the wanted change is out of reach. Or if no step safely meets the constraints, to a thousandth of the
            output's standard deviation, in which case the focal point stays where it is.
        """
        goal = arguments.as_goal(changes, {} if constraints is None else constraints, self._analysis.runs)
        if limits is not None:
            whisker_ends = self._analysis.boxes()[[0, 4]]
            goal = arguments.with_limits(goal, limits, whisker_ends, self._analysis.runs)
        return to_point(self._analysis.move_towards(goal, self._radius(radius)))

    def addObserver(self, observer: Callable[[ot.Point], object]) -> None:
        """Have a function called after each move, whether the script or a window made it.

        Parameters
        ----------
        observer : callable
            It is given the new focal point. A pickle does not keep it.
        """
        self._analysis.observers.add(observer)

    def removeObserver(self, observer: Callable[[ot.Point], object]) -> None:
        """Stop calling a function after each move.

        Parameters
        ----------
        observer : callable
            A function that was given to :meth:`addObserver`.
        """
        self._analysis.observers.remove(observer)

    # Predictions

    def getPrediction(self) -> ot.Point:
        """Return the outputs predicted at the focal point.

        Returns
        -------
        prediction : :class:`openturns.Point`
            One value per output. :meth:`computeUncertainty` says how far to trust it.

        Warns
        -----
        ReliabilityWarning
            If the focal point is far from the runs.
        """
        return to_point(self._analysis.prediction())

    def computePredictions(self, inputSample: SampleLike) -> ot.Sample:
        """Predict the outputs at any points.

        Parameters
        ----------
        inputSample : :class:`openturns.Sample`, array or data frame
            The points, which need not be within the bounds.

        Returns
        -------
        predictions : :class:`openturns.Sample`
            One row per point.
        """
        points = arguments.as_points(inputSample, self._analysis.space)
        if not np.isfinite(points).all():
            raise ValueError("inputSample must be finite")
        return self._output_table(self._analysis.predict(points))

    def computeChanges(self, point: PartialPoint) -> ot.Sample:
        """Compare another point with the focal point, without moving.

        Parameters
        ----------
        point : sequence of float or mapping
            The other point, as :meth:`setFocalPoint` takes it.

        Returns
        -------
        comparison : :class:`openturns.Sample`
            Four rows: the prediction at the focal point, that at the other point, their difference, and the difference
            as a share of the first.
        """
        return self._output_table(self._analysis.compare(self._analysis.focal, self._point(point)))

    def computeChangesFromStart(self) -> ot.Sample:
        """Compare the focal point with the start.

        Returns
        -------
        comparison : :class:`openturns.Sample`
            Four rows: the prediction at the start, that at the focal point, their difference, and the difference as a
            share of the first.
        """
        return self._output_table(self._analysis.compare(self._analysis.path.start, self._analysis.focal))

    def computeUncertainty(self) -> ot.Sample:
        """Compute the box of plausible values of each output at the focal point.

        For nearest neighbours it summarises the neighbours' outputs. For other predictors it summarises the prediction
        plus the errors made at nearby runs. It is not a confidence interval: see :meth:`computeCoverage`.

        Returns
        -------
        boxes : :class:`openturns.Sample`
            A column per output, and five rows: minimum, first quartile, median, third quartile and maximum.
        """
        return self._output_table(self._analysis.boxes())

    def computeCoverage(self) -> ot.Sample:
        """Compute how often a run's true output lies in a box that was made without it.

        Returns
        -------
        coverage : :class:`openturns.Sample`
            A column per output, and two rows: the share of runs between the quartiles, and between the whiskers.
        """
        count = self._analysis.settings.residual_count
        return self._output_table(np.transpose([fit.coverage(count) for fit in self._analysis.fits.fits]))

    def computeProcessInterval(self, level: float = 0.95) -> ot.Sample:
        """Compute the prediction interval of the ``"Emulator"`` predictor or of a Gaussian process, at the focal point.

        Parameters
        ----------
        level : float
            The probability of the interval, strictly between 0 and 1.

        Returns
        -------
        interval : :class:`openturns.Sample`
            The lower ends, then the upper ends. They are NaN for an output that has another kind of predictor.
        """
        level = checks.as_probability(level, "level")
        return self._output_table(self._analysis.intervals(level))

    def computeNeighbours(self, marginal: Variable = 0) -> ot.Sample:
        """Find the runs on which an output's box rests.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name.

        Returns
        -------
        neighbours : :class:`openturns.Sample`
            One row per run, nearest first, with its row number, its distance and its weight.
        """
        return to_sample(self._analysis.neighbours(self._output(marginal)), ["member", "distance", "weight"])

    # Around the focal point

    def computeSensitivities(self, step: float = 0.05) -> ot.Sample:
        """Compute the slope of each output with respect to each input, at the focal point.

        Parameters
        ----------
        step : float
            The slope is a secant that reaches this share of the input's range on each side. For a discrete input, it
            reaches the next levels.

        Returns
        -------
        slopes : :class:`openturns.Sample`
            A row per input and a column per output, in their own units. Categories and constants have NaN. A
            warning names the slopes that the ``"Emulator"`` predictor does not know to within 15 %.
        """
        step = checks.as_real(step, "step", 1e-9, 1.0)
        self._analysis.warn_of_unsure_slopes(step)
        return self._output_table(self._analysis.slopes(step))

    def computeStarSampling(
        self, radius: float | None = None, step: float | None = None
    ) -> tuple[ot.Sample, ot.Sample]:
        """Vary one input at a time around the focal point.

        Steps beyond the bounds are left out. A discrete input takes its levels within the radius, and always the next
        level on each side.

        Parameters
        ----------
        radius : float, optional
            The length of each arm. By default, :meth:`getRadius`.
        step : float, optional
            The distance between points. By default, the radius divided by :meth:`getStepNumber`.

        Returns
        -------
        points, predictions : :class:`openturns.Sample`
            The inputs and the predicted outputs, one row per point.
        """
        radius = self._radius(radius)
        step = None if step is None else checks.as_real(step, "step", radius / 1e4, radius)
        return self._with_predictions(self._analysis.star(radius, step).points)

    def computeStochasticSampling(
        self, radius: float | None = None, size: int | None = None
    ) -> tuple[ot.Sample, ot.Sample]:
        """Vary all the free inputs at random around the focal point.

        Parameters
        ----------
        radius : float, optional
            The points are uniform in the part of this ball that is within the bounds. By default, :meth:`getRadius`.
        size : int, optional
            The number of points. By default, :meth:`getStochasticSize`.

        Returns
        -------
        points, predictions : :class:`openturns.Sample`
            The inputs and the predicted outputs, one row per point.
        """
        size = None if size is None else checks.as_integer(size, "size", 1, _MOST_POINTS)
        return self._with_predictions(self._analysis.ball(self._radius(radius), size).points)

    def computeSlice(self, i: Variable, j: Variable, size: int = 64) -> tuple[ot.Sample, ot.Sample]:
        """Predict on a grid of two inputs, with the others held at the focal point.

        Parameters
        ----------
        i, j : int or str
            The two inputs, which each span their bounds.
        size : int
            The number of values of each.

        Returns
        -------
        points, predictions : :class:`openturns.Sample`
            The inputs and the predicted outputs, one row per point, with `i` varying slowest.
        """
        analysis = self._analysis
        size = checks.as_integer(size, "size", 2, int(_MOST_POINTS**0.5))
        lines = {k: analysis.space.line(k, size) for k in self._pair(i, j)}
        points, values = analysis.fits.on_slice(analysis.focal, lines)
        return self._input_table(points.reshape(size**2, -1)), self._output_table(values.reshape(size**2, -1))

    def computeArea(self, i: Variable, j: Variable, marginal: Variable = 0) -> list[ot.Sample]:
        """Find where two inputs can go while an output stays within its tolerance.

        Only the part that is within the radius and connected to the focal point counts.

        Parameters
        ----------
        i, j : int or str
            The two inputs.
        marginal : int or str
            The output, whose tolerance is that of :meth:`getTolerances`.

        Returns
        -------
        outlines : list of :class:`openturns.Sample`
            The closed outline of the area, followed by those of any holes in it.
        """
        pair = self._pair(i, j)
        area = self._analysis.area(pair, self._output(marginal))
        names = [self._analysis.space.names[k] for k in pair]
        return [to_sample(ring, names) for ring in area.outline]

    def computeNewDesign(self, size: int, radius: float | None = None) -> ot.Sample:
        """Propose new runs that would make the predictions around the focal point more reliable.

        Parameters
        ----------
        size : int
            The number of runs, up to 5000.
        radius : float, optional
            How far from the focal point they may be. By default, :meth:`getRadius`.

        Returns
        -------
        inputSample : :class:`openturns.Sample`
            The focal point comes first, unless a run is already there. The other points fill the gaps between runs.
            Run the model on them and call :meth:`addRuns`.
        """
        size = checks.as_integer(size, "size", 1, 5000)
        return self._input_table(self._analysis.new_design(size, self._radius(radius)))

    # Selections

    def computeParetoIndices(self, maximize: Objectives, among: SelectionLike | None = None) -> ot.Indices:
        """Find the runs that no other run beats in every objective.

        Parameters
        ----------
        maximize : sequence or dict
            For each output, True to maximize it, False to minimize it, or None to ignore it. A dict maps only the
            objectives to their flags.
        among : :class:`Selection` or sequence of int, optional
            The runs that compete. By default, all.

        Returns
        -------
        rows : :class:`openturns.Indices`
            The runs of the Pareto front.
        """
        return mask_indices(self._front(maximize, among))

    def selectPareto(self, maximize: Objectives, among: SelectionLike | None = None) -> Selection:
        """Select the runs that no other run beats in every objective.

        Parameters
        ----------
        maximize : sequence or dict
            The objectives, as in :meth:`computeParetoIndices`.
        among : :class:`Selection` or sequence of int, optional
            The runs that compete. By default, all.

        Returns
        -------
        selection : :class:`Selection`
            The Pareto front, which ``&`` can refine.
        """
        return Selection(self._front(maximize, among), self.getSize(), "Pareto front")

    def selectInputRange(self, variable: Variable, valueRange: RangeLike | str | Sequence[str]) -> Selection:
        """Select the runs in which an input lies within a range.

        Parameters
        ----------
        variable : int or str
            The input, by position or by name.
        valueRange : pair of float, or str
            The lower and upper ends, both included. None leaves a side open. A category is given by its text.

        Returns
        -------
        selection : :class:`Selection`
            The runs.
        """
        space = self._analysis.space
        k = checks.variable_index(variable, space.names)
        ends = checks.as_list(valueRange)
        if any(isinstance(end, str) for end in ends):
            valueRange = [arguments.as_input_values({k: end}, space)[k] for end in (ends[0], ends[-1])]
        return self._select_range(self._analysis.runs.points[:, k], space.names[k], valueRange)

    def selectOutputRange(self, marginal: Variable, valueRange: RangeLike) -> Selection:
        """Select the runs in which an output lies within a range.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name.
        valueRange : pair of float
            The lower and upper ends, both included. None leaves a side open.

        Returns
        -------
        selection : :class:`Selection`
            The runs.
        """
        runs = self._analysis.runs
        k = self._output(marginal)
        return self._select_range(runs.values[:, k], runs.names[k], valueRange)

    # Figures

    def drawInputScatter(
        self,
        i: Variable,
        j: Variable,
        guides: Names | None = "Areas",
        *,
        marginals: Variables | None = None,
        selection: SelectionLike | None = None,
    ) -> ot.Graph:
        """Draw the focal point among the runs, over two inputs.

        Parameters
        ----------
        i, j : int or str
            The horizontal and the vertical input.
        guides : str or sequence of str, optional
            Any of "Areas", where each output stays within its tolerance, and one of "Star" and "Stochastic".
        marginals : int, str or sequence of them, optional
            The outputs that have areas, the last on top. By default, the first five, with the steepest on top.
        selection : :class:`Selection` or sequence of int, optional
            Runs to highlight.

        Returns
        -------
        graph : :class:`openturns.Graph`
            Runs are fainter the farther they are from the focal point in the other inputs.
        """
        view = take_snapshot(self._analysis, as_guides(guides, INPUT_GUIDES), selection)
        outputs = self._outputs(marginals, _MOST_AREAS)
        return to_graph(input_scatter(view, self._pair(i, j), outputs, marginals is None, SINGLE_SIZE))

    def drawOutputScatter(
        self,
        k: Variable,
        l: Variable,  # noqa: E741
        guides: Names | None = "Star",
        *,
        zoom: bool = False,
        selection: SelectionLike | None = None,
    ) -> ot.Graph:
        """Draw the prediction among the runs, over two outputs.

        Parameters
        ----------
        k, l : int or str
            The horizontal and the vertical output.
        guides : str or sequence of str, optional
            One of "Star" and "Stochastic" for variations, "Boxes" for the uncertainty, and "Weights" for the runs on
            which the prediction rests.
        zoom : bool
            Whether to frame only the guides.
        selection : :class:`Selection` or sequence of int, optional
            Runs to highlight.

        Returns
        -------
        graph : :class:`openturns.Graph`
            Each variation has the colour of the input that changes most: lighter if it rises, and darker if it falls.
        """
        first, second = checks.variable_indices([k, l], self._analysis.runs.names, "output")
        view = take_snapshot(self._analysis, as_guides(guides, OUTPUT_GUIDES), selection)
        return to_graph(output_scatter(view, (first, second), checks.as_flag(zoom, "zoom"), SINGLE_SIZE))

    def drawParallelCoordinates(
        self,
        guides: Names | None = "Boxes",
        *,
        inputs: Variables | None = None,
        marginals: Variables | None = None,
        selection: SelectionLike | None = None,
        zoom: bool = False,
    ) -> ot.Graph:
        """Draw the focal point, the start and their predictions on parallel axes.

        Parameters
        ----------
        guides : str or sequence of str, optional
            As in :meth:`drawOutputScatter`.
        inputs : int, str or sequence of them, optional
            The inputs to show. By default, the six of largest local effect.
        marginals : int, str or sequence of them, optional
            The outputs to show. By default, the first five.
        selection : :class:`Selection` or sequence of int, optional
            Runs to highlight.
        zoom : bool
            Whether the outputs' axes frame only the prediction, the start and the guides. Small changes and narrow
            boxes can then be read. A run's line does not reach an axis on which it is out of frame.

        Returns
        -------
        graph : :class:`openturns.Graph`
            Each grey line is a run, and the red line is the focal point.
        """
        view = take_snapshot(self._analysis, as_guides(guides, OUTPUT_GUIDES), selection)
        shown = self._inputs(inputs, 6), self._outputs(marginals, 5)
        return to_graph(parallel_scene(view, *shown, PARALLEL_SIZE, checks.as_flag(zoom, "zoom")))

    def drawProfiles(self, marginal: Variable = 0, inputs: Variables | None = None) -> ot.GridLayout:
        """Draw how an output changes along each input, through the focal point.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name.
        inputs : int, str or sequence of them, optional
            The inputs to show. By default, the six of largest local effect.

        Returns
        -------
        grid : :class:`openturns.GridLayout`
            One cell per input, with the prediction and its uncertainty.
        """
        return to_grid(profile_panels(take_snapshot(self._analysis), self._inputs(inputs, 6), self._output(marginal)))

    def drawSensitivities(self, inputs: Variables | None = None, marginals: Variables | None = None) -> ot.Graph:
        """Draw the local effect of each input on each output, as a table.

        Parameters
        ----------
        inputs : int, str or sequence of them, optional
            The inputs to show. By default, the twelve of largest local effect.
        marginals : int, str or sequence of them, optional
            The outputs to show. By default, the first six.

        Returns
        -------
        graph : :class:`openturns.Graph`
            Each cell has the change that a small rise of the input brings, in the output's unit.
        """
        view = take_snapshot(self._analysis)
        slopes = self._analysis.slopes()
        shown = self._inputs(inputs, 12), self._outputs(marginals, 6)
        return to_graph(sensitivity_scene(view, slopes, self._analysis.unsure_slopes(), *shown, canvas_size()))

    def drawPredictorScores(self) -> ot.Graph:
        """Draw the scores of the last :meth:`chooseBestPredictors`.

        Returns
        -------
        graph : :class:`openturns.Graph`
            A table of the Q2 of each candidate for each output.
        """
        scores = self._analysis.predictors.scores
        if scores is None:
            raise ValueError("there are no scores for these runs yet: call chooseBestPredictors()")
        return to_graph(score_scene(self._analysis.runs.names, *scores))

    def drawOverview(self, selection: SelectionLike | None = None) -> ot.GridLayout:
        """Draw the main figures on one page.

        Parameters
        ----------
        selection : :class:`Selection` or sequence of int, optional
            Runs to highlight.

        Returns
        -------
        grid : :class:`openturns.GridLayout`
            The areas of the two leading inputs, the star in the first two outputs, the local effects, and the parallel
            axes.
        """
        return to_grid(overview(self._analysis, selection))

    def exportHTML(self, path: FilePath) -> None:
        """Write the linked views as one HTML page, which works offline and without Python.

        :doc:`/guide/browser` describes the page. A predictor that a page cannot evaluate, such as your own
        function, is called at about 1,500 points and replaced by a surrogate, whose error the page gives.

        Parameters
        ----------
        path : path
            The page to write.
        """
        from otvisens.browser.page import write_page
        from otvisens.focal.page.views import focal_page

        write_page(lambda: focal_page(self._analysis), path)

    def widget(self) -> "ViewsWidget":
        """Return the linked views for a notebook. They stay interactive in a saved notebook.

        This needs the ``jupyter`` extra. :doc:`/guide/browser` describes the views.

        Returns
        -------
        widget : ``anywidget.AnyWidget``
            Its ``selection`` is the list of the row numbers of the selected runs. It follows the mouse, and can be set.
        """
        from otvisens.browser.widget import ViewsWidget
        from otvisens.focal.page.views import focal_page

        return ViewsWidget(focal_page(self._analysis))

    def explore(self, *, show: bool = True) -> "FocalPointWindow":
        """Open scatter plots and parallel axes, in which the mouse moves the focal point.

        Parameters
        ----------
        show : bool
            Whether to show the window now. In a script, the call then returns when the window is closed. With False,
            you can set the window up before calling its ``show()``.

        Returns
        -------
        window : :class:`FocalPointWindow`
            The window, which moves this explorer's own focal point. See :doc:`/guide/windows`.
        """
        # Matplotlib is slow to import, so it is loaded only when a window is asked for.
        from otvisens.focal.window.focal_point_window import FocalPointWindow
        from otvisens.graphics.interactive.window import opened

        return opened(FocalPointWindow(self), show)

    def _output(self, marginal: Variable) -> int:
        return arguments.find_output(self._analysis.runs, marginal)

    def _pair(self, i: Variable, j: Variable) -> tuple[int, int]:
        first, second = checks.variable_indices([i, j], self._analysis.space.names)
        return first, second

    def _inputs(self, inputs: Variables | None, most: int) -> list[int]:
        if inputs is None:
            return self._analysis.leading_inputs(most)
        chosen = checks.variable_indices(inputs, self._analysis.space.names)
        if not chosen:
            raise ValueError("inputs is empty: name at least one input")
        return list(chosen)

    def _outputs(self, marginals: Variables | None, most: int) -> list[int]:
        names = self._analysis.runs.names
        given = range(min(len(names), most)) if marginals is None else marginals
        chosen = checks.variable_indices(given, names, "output")
        if not chosen:
            raise ValueError("marginals is empty: name at least one output")
        return list(chosen)

    def _point(self, point: PartialPoint) -> Array:
        return arguments.as_point(point, self._analysis.space, self._analysis.focal)

    def _radius(self, radius: float | None) -> float:
        return self._analysis.settings.radius if radius is None else arguments.as_radius(radius)

    def _input_table(self, rows: Array) -> ot.Sample:
        return to_sample(rows, self._analysis.space.names)

    def _output_table(self, rows: Array) -> ot.Sample:
        return to_sample(rows, self._analysis.runs.names)

    def _with_predictions(self, points: Array) -> tuple[ot.Sample, ot.Sample]:
        return self._input_table(points), self._output_table(self._analysis.predict(points))

    def _front(self, maximize: Objectives, among: SelectionLike | None) -> Mask:
        signs = arguments.as_signs(maximize, self._analysis.runs)
        return self._analysis.pareto_front(signs, None if among is None else as_mask(among, self.getSize()))

    def _select_range(self, column: Array, name: str, valueRange: object) -> Selection:
        lower, upper = checks.as_range(valueRange, "the range")
        return Selection((column >= lower) & (column <= upper), self.getSize(), range_name(name, lower, upper))

    def _facts(self) -> dict[str, str]:
        analysis = self._analysis
        return {
            "runs": f"{analysis.size:,}",
            "focal point": listing(analysis.space.text(k, value, 6) for k, value in enumerate(analysis.focal)),
            "predictors": listing(
                f"{name} ({analysis.predictors.label(k)})" for k, name in enumerate(analysis.runs.names)
            ),
        }

    def _state(self) -> State:
        return explorer_state(self._analysis)

    def _restore(self, state: State) -> None:
        self._analysis = restored_explorer(state)
