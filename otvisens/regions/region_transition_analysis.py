"""The public class of the analysis of regions and transitions."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Self

import numpy as np
import openturns as ot

from otvisens.data import checks
from otvisens.data.arguments import (
    CurvesLike,
    ExecutorLike,
    FilePath,
    MeshLike,
    ModelLike,
    PointLike,
    ProgressCallback,
    SampleLike,
    StopCallback,
    Variable,
    Variables,
)
from otvisens.data.convert import as_vector, mask_indices, to_indices, to_point, to_sample
from otvisens.data.selection import Selection
from otvisens.execution.models import is_model
from otvisens.graphics.backends.to_graph import to_graph
from otvisens.regions.analysis import RegionAnalysis, analysis_with_defaults
from otvisens.regions.figures.annotation import annotate
from otvisens.regions.figures.border_figure import interface_scene
from otvisens.regions.figures.matrix_figure import glyph_matrix
from otvisens.regions.figures.plain_view import leading_axes, plain_cut
from otvisens.regions.figures.region_figure import abrupt_part, region_scene
from otvisens.regions.figures.shares_figure import shares_scene
from otvisens.regions.figures.slice_figure import draw_slice, region_slice
from otvisens.regions.figures.thumbnails import thumbnails_of
from otvisens.regions.members import LabelsLike, members_with_labels, members_with_outputs, members_without_outputs
from otvisens.regions.model_on_grid import as_model_on_grid
from otvisens.regions.numerics.design import Grid
from otvisens.regions.numerics.units import MAXIMUM_UNITS
from otvisens.regions.settings import ShiftTolerance
from otvisens.support.arrays import Array, IntArray
from otvisens.support.public_object import Facade, State
from otvisens.support.warn import listing

if TYPE_CHECKING:
    from otvisens.browser.widget import ViewsWidget
    from otvisens.regions.window.region_window import RegionWindow

_LARGEST_GRID_SIZE = 1_000_000


class RegionTransitionAnalysis(Facade[RegionAnalysis]):
    r"""Find which change of which input moves a model from one behaviour to another.

    The runs are sorted into a few ordered *behaviours*. The names of methods and the figures call a behaviour a "unit".
    On the grid of inputs, a *region* is a connected set of cells with one behaviour. A *transition* is a step of one
    input, by one level, from one region into another. An *interface* is the set of all transitions between two regions.

    Parameters
    ----------
    inputSample : 2-d sequence of float, :class:`openturns.Function` or :class:`openturns.PointToFieldFunction`
        The inputs, with one row per run, on a grid or scattered. A pandas frame may have columns of text, which are
        categorical inputs. Or else a model, which will be run on a grid.
    outputs : 2-d sequence of float, :class:`openturns.ProcessSample`, sequence of str, Distribution or Interval
        One value, row, curve, field or text label per run. For a model, give instead the range of its inputs, as an
        :class:`openturns.Distribution` or an :class:`openturns.Interval`.
    mesh : :class:`openturns.Mesh` or sequence of float, optional
        The mesh or the times that make each row of `outputs` a field or a curve. A model has its own.

    Warns
    -----
    ReliabilityWarning
        If some runs hold NaN or infinity. They count as a behaviour of their own, which shows where the model fails.

    See Also
    --------
    FunctionalHDRBoxplot : Find the typical and the outlying curves, and their clusters.

    Notes
    -----
    The method is that of [fernandes2019]_, and :doc:`/theory/regions` gives its details.

    Each run :math:`i` has a feature vector :math:`f_i`, which by default is its outputs. After
    :meth:`setDistance`, it holds the run's distances to :math:`m` reference runs :math:`r_1, \dots, r_m`:

    .. math:: f_i = \frac{1}{\sqrt{m}} \bigl(d(i, r_1), \dots, d(i, r_m)\bigr).

    A self-organizing map fits a chain of centres :math:`c_0, \dots, c_{K-1}` to the features, so that behaviours with
    close numbers are alike. Each run has the behaviour of the nearest centre:

    .. math:: u_i = \arg\min_k \lVert f_i - c_k \rVert.

    Two cells are neighbours if they differ by one level of one input. On each line of the grid along input :math:`j`,
    take the greatest distance between the centres of two behaviours that the line meets. If :math:`D_j` is its mean
    over the lines, the share of that input is :math:`D_j / \sum_l D_l`.

    Scattered runs have no neighbours. A Gaussian process then learns their behaviours and predicts those of a grid, and
    :meth:`getSurrogateAccuracy` tells how far to trust it.

    The constructor reads these keys of the :class:`openturns.ResourceMap`:

    - ``RegionTransitionAnalysis-DefaultUnitNumber`` (6): the greatest number of behaviours.
    - ``RegionTransitionAnalysis-DefaultReferenceNumber`` (20): the greatest number of references.
    - ``RegionTransitionAnalysis-DefaultSeed`` (0): the seed.
    - ``RegionTransitionAnalysis-ModelCellNumber`` (10,000): the budget of cells, or calls, for a model's grid.
    - ``RegionTransitionAnalysis-SurrogateCellNumber`` (100,000): the budget of cells for a surrogate's grid.
    - ``RegionTransitionAnalysis-MaximumCellNumber`` (20,000,000): the size above which no grid is built.
    - ``RegionTransitionAnalysis-LowAccuracy`` (0.7): the surrogate's accuracy below which there is a warning.

    Examples
    --------
    This model jumps when `x` passes 0.5, and ignores its second input. It has two regions, and `x` accounts for every
    transition.

    >>> import openturns as ot
    >>> import otvisens
    >>> model = ot.SymbolicFunction(["x", "idle"], ["x > 0.5"])
    >>> analysis = otvisens.RegionTransitionAnalysis(model, ot.Interval(2))
    >>> analysis.setGridSize(10)
    >>> analysis.getRegionNumber()
    2
    >>> print(analysis.getInputShares())
    [1,0]
    >>> graph = analysis.draw()
    """

    def __init__(
        self,
        inputSample: SampleLike | ModelLike,
        outputs: CurvesLike | LabelsLike | ot.Distribution | ot.Interval,
        mesh: MeshLike | None = None,
    ) -> None:
        if is_model(inputSample):
            if mesh is not None:
                raise ValueError("a model has its own mesh, if any: do not give another")
            self._analysis = analysis_with_defaults(as_model_on_grid(inputSample, outputs))
        elif callable(inputSample) and not hasattr(inputSample, "__len__"):
            raise TypeError(
                f"a model must be an ot.Function, got {type(inputSample).__name__}: wrap it in ot.PythonFunction"
            )
        else:
            self._analysis = analysis_with_defaults(members_with_outputs(inputSample, outputs, mesh))

    @classmethod
    def FromLabels(cls, inputSample: SampleLike, labels: LabelsLike) -> Self:
        """Build an analysis whose behaviours are your own classes of runs.

        Parameters
        ----------
        inputSample : 2-d sequence of float
            The inputs, with one row per run, on a grid or scattered.
        labels : sequence of str or sequence of float
            The class of each run, out of at most 64. None or NaN marks a failed run. Behaviours follow the sorted order
            of the labels, or the order of a pandas ``Categorical``.

        Returns
        -------
        analysis : :class:`RegionTransitionAnalysis`
            An analysis with one behaviour per class, whatever :meth:`setUnitNumber` says.

        Examples
        --------
        >>> import otvisens
        >>> labels = ["solid", "solid", "liquid", "gas"]
        >>> analysis = otvisens.RegionTransitionAnalysis.FromLabels([-20, -5, 40, 120], labels)
        >>> print(analysis.getUnitLabels())
        [2,2,1,0]
        """
        return cls._around(analysis_with_defaults(members_with_labels(inputSample, labels)))

    @classmethod
    def FromDistance(cls, inputSample: SampleLike, distance: Callable[[int, int], float]) -> Self:
        """Build an analysis from a distance between runs, without their outputs.

        Use this when the outputs are too large to load, or are not arrays. Each run is compared only with a few
        reference runs, and no pair is computed twice.

        Parameters
        ----------
        inputSample : 2-d sequence of float
            The inputs, with one row per run, on a grid or scattered.
        distance : callable
            Called as ``distance(i, j)`` with two row numbers. It must be symmetric, and return a finite number that is
            zero or more.

        Returns
        -------
        analysis : :class:`RegionTransitionAnalysis`
            An analysis that has not computed any distance yet.

        See Also
        --------
        setReferenceNumber : Bound the number of distances.
        setExecutor : Compute the distances in parallel.
        """
        if not callable(distance):
            raise TypeError(f"distance must be a function of two row numbers, got {checks.shown(distance)}")
        analysis = analysis_with_defaults(members_without_outputs(inputSample))
        analysis.settings.distance = distance
        return cls._around(analysis)

    # Settings of the units

    def setUnitNumber(self, unitNumber: int) -> None:
        """Set the greatest number of behaviours to tell apart.

        Fewer are found if the runs form fewer groups. Failed runs count as one more behaviour. An analysis of labels
        ignores this setting.

        Parameters
        ----------
        unitNumber : int
            From 1 to 64. It is initially ``RegionTransitionAnalysis-DefaultUnitNumber``.
        """
        self._analysis.settings.unit_number = checks.as_integer(unitNumber, "unitNumber", 1, MAXIMUM_UNITS)

    def getUnitNumber(self) -> int:
        """Return the greatest number of behaviours to tell apart.

        Returns
        -------
        unitNumber : int
            The setting. :meth:`getUnits` lists the behaviours that were in fact found.
        """
        return self._analysis.settings.unit_number

    def setSeed(self, seed: int) -> None:
        """Set the seed of the map's training and of any random references.

        Well-separated groups get the same behaviours from any seed. Where the outputs have no gap, the limits between
        behaviours may move a little.

        Parameters
        ----------
        seed : int
            Zero or more. It is initially ``RegionTransitionAnalysis-DefaultSeed``.
        """
        self._analysis.settings.seed = checks.as_integer(seed, "seed")

    def getSeed(self) -> int:
        """Return the seed of the map's training and of any random references.

        Returns
        -------
        seed : int
            The seed. The global random generators are neither used nor changed.
        """
        return self._analysis.settings.seed

    def setOutputScaling(self, scaling: bool) -> None:
        """Set whether several outputs are brought to a common scale before runs are compared.

        Parameters
        ----------
        scaling : bool
            With True, the initial value, each output is divided by its spread between runs. Choose False if the outputs
            share a physical unit and the larger ones should count for more. Your own distance always gets unscaled
            outputs.
        """
        self._analysis.settings.output_scaling = checks.as_flag(scaling, "scaling")

    def getOutputScaling(self) -> bool:
        """Return whether several outputs are brought to a common scale.

        Returns
        -------
        scaling : bool
            True if each output is divided by its spread between runs.
        """
        return self._analysis.settings.output_scaling

    # Settings of the grid

    def setPeriodicInputs(self, inputs: Variables) -> None:
        """Declare the inputs, such as angles, whose last level is next to their first.

        If a model is run over an interval, the upper end of a periodic input is left out, since it repeats the lower.

        Parameters
        ----------
        inputs : int, str or sequence of them
            The inputs, by position or by name. They replace those declared before, and none may be categorical.
        """
        periodic = checks.variable_indices(inputs, self._analysis.input_names)
        self._analysis.set_axis_kinds(periodic, self._analysis.settings.categorical)

    def getPeriodicInputs(self) -> ot.Indices:
        """Return the inputs whose last level is next to their first.

        Returns
        -------
        inputs : :class:`openturns.Indices`
            Their positions. There are initially none.
        """
        return to_indices(self._analysis.settings.periodic)

    def setCategoricalInputs(self, inputs: Variables) -> None:
        """Declare the inputs whose levels have no order, so that any two levels are neighbours.

        Parameters
        ----------
        inputs : int, str or sequence of them
            The inputs, by position or by name, each with at most 200 levels. They replace those declared before, and
            none may be periodic. Columns of text are always categorical.
        """
        categorical = checks.variable_indices(inputs, self._analysis.input_names)
        self._analysis.set_axis_kinds(self._analysis.settings.periodic, categorical)

    def getCategoricalInputs(self) -> ot.Indices:
        """Return the inputs whose levels have no order.

        Returns
        -------
        inputs : :class:`openturns.Indices`
            Their positions in increasing order, with those of the columns of text.
        """
        return to_indices(self._analysis.settings.categorical)

    def setScattered(self, scattered: bool | None) -> None:
        """Set whether the runs are read as scattered or as a grid.

        Parameters
        ----------
        scattered : bool or None
            With True, a surrogate predicts a full grid from the runs. With False, the runs are the grid, and its
            missing cells stay empty. With None, the initial value, they are a grid if enough of them are neighbours.

        See Also
        --------
        isScattered : How the runs are read.
        """
        self._analysis.settings.scattered = None if scattered is None else checks.as_flag(scattered, "scattered")

    def setGridSize(self, gridSize: int | Iterable[int]) -> None:
        """Set the number of levels of the grid that is built for a model or for scattered runs.

        A model is called once per cell, and is run again if the grid changes. If your runs are already on a grid, this
        has no effect but a warning.

        Parameters
        ----------
        gridSize : int or sequence of int
            One number for all the inputs, or one per input. 1 holds an input at its median. The inputs with 0, the
            initial value, share the budget of cells equally, with at most 64 levels each.

        See Also
        --------
        setGridLevels : Give the levels themselves.
        """
        dimension = len(self._analysis.input_names)
        sizes = [checks.as_integer(size, "gridSize", 0, _LARGEST_GRID_SIZE) for size in checks.as_list(gridSize)]
        if len(sizes) not in (1, dimension):
            raise ValueError(f"gridSize must be one number, or one for each of {dimension} inputs, got {len(sizes)}")
        if len(sizes) == 1:
            sizes *= dimension
        self._analysis.set_grid_sizes(tuple(sizes))

    def setGridLevels(self, variable: Variable, levels: PointLike) -> None:
        """Set one input's levels in the grid that is built for a model or for scattered runs.

        Parameters
        ----------
        variable : int or str
            The input, by position or by name.
        levels : sequence of float
            Its values in any order, which override :meth:`setGridSize`. A single value holds the input there, and an
            empty list undoes the setting. For scattered runs, the values must be within the range of the runs.
        """
        values = as_vector(levels, "levels")
        self._analysis.set_grid_levels(checks.variable_index(variable, self._analysis.input_names), values)

    # Settings of the distance

    def setDistance(self, distance: str | Callable[[Array, Array], float] | None) -> None:
        """Describe each run by its distances to a few reference runs, rather than by its outputs.

        Parameters
        ----------
        distance : "RMS", callable or None
            "RMS" is the root mean square gap between two runs' outputs. A callable takes these outputs as two NumPy
            arrays. They are flat, except that a curve or field of several outputs has one row per vertex. It must be
            symmetric, and return a finite number that is zero or more. None, the initial value, uses the outputs.

        Raises
        ------
        ValueError
            If the analysis has no outputs, because it was built from labels or from a distance.

        See Also
        --------
        setShiftTolerantDistance : A distance for oscillating curves.
        """
        self._analysis.require_output_layout("setDistance")
        if distance is not None and not callable(distance):
            distance = checks.as_choice(distance, "distance, unless a function or None,", ["RMS"])
        self._analysis.settings.distance = distance

    def setShiftTolerantDistance(self, window: int = 16, length: int | None = None) -> None:
        """Compare curves by their closest match over shifts in time, so that the phase of an oscillation is ignored.

        The distance between two runs is the least root mean square gap between a segment of one and a segment of the
        other. Only the end of the curves is used, which leaves out their transients.

        Parameters
        ----------
        window : int, default 16
            A segment may end at any of the last `window` time steps. These should cover a whole period.
        length : int, optional
            The number of consecutive steps in a segment. By default it is 1 if there are several outputs, as in
            [fernandes2019]_. For a single output it is `window`, because one value tells too little about the state.
            The curves need at least ``window + length - 1`` steps.

        Raises
        ------
        ValueError
            If the outputs are not curves.
        """
        layout = self._analysis.require_output_layout("a shift-tolerant distance")
        if layout.domain is None or layout.domain.dimension != 1:
            raise ValueError(
                "a shift-tolerant distance needs curves in time: pass a ProcessSample, or the times as mesh"
            )
        window = checks.as_integer(window, "window", 1)
        if length is None:
            length = window if len(layout.names) == 1 else 1
        self._analysis.settings.distance = ShiftTolerance(window, checks.as_integer(length, "length", 1))

    def setInitialReferences(self, members: str | int | Iterable[int]) -> None:
        """Set the first reference runs.

        Each further reference is the run farthest from all those chosen so far.

        Parameters
        ----------
        members : "Corners", "Random", sequence of int or :class:`Selection`
            "Corners", the initial value, takes the runs nearest to the corners of the inputs' box. "Random" takes
            one run at random. Row numbers must be those of successful runs, and are all used.
        """
        if isinstance(members, str):
            self._analysis.settings.initial_references = checks.as_choice(members, "members", ["Corners", "Random"])
            return
        rows = [checks.as_integer(row, "a run") for row in checks.as_list(members)]
        if not rows:
            raise ValueError("members is empty: give at least one row number")
        self._analysis.settings.initial_references = tuple(dict.fromkeys(rows))

    def setReferenceNumber(self, referenceNumber: int) -> None:
        """Set the greatest number of reference runs.

        Each reference costs at most one distance per run. Raising the number later computes only the new distances.

        Parameters
        ----------
        referenceNumber : int
            At least 1. It is initially ``RegionTransitionAnalysis-DefaultReferenceNumber``.
        """
        self._analysis.settings.reference_number = checks.as_integer(referenceNumber, "referenceNumber", 1)

    def getReferenceNumber(self) -> int:
        """Return the greatest number of reference runs.

        Returns
        -------
        referenceNumber : int
            The setting. :meth:`getReferenceIndices` lists the references that were in fact chosen.
        """
        return self._analysis.settings.reference_number

    def setReferenceThreshold(self, threshold: float) -> None:
        """Stop adding references once every run is close to one of them.

        Parameters
        ----------
        threshold : float
            The distance that counts as close, in the units of the distance. It is initially 0.
        """
        self._analysis.settings.reference_threshold = checks.as_real(threshold, "threshold", 0.0)

    def getReferenceThreshold(self) -> float:
        """Return the distance at which references stop being added.

        Returns
        -------
        threshold : float
            No reference is added once every run is within this distance of one.
        """
        return self._analysis.settings.reference_threshold

    # Settings of costly work

    def setExecutor(self, executor: ExecutorLike | None) -> None:
        """Spread the model's calls and the distances over workers.

        Results are the same with or without workers. See :doc:`/guide/scaling`.

        Parameters
        ----------
        executor : :class:`concurrent.futures.Executor`, dask.distributed.Client or None
            The workers. With None, the initial value, everything is computed in this process.
        """
        self._analysis.runner.use_executor(executor)

    def getExecutor(self) -> ExecutorLike | None:
        """Return the workers that compute the model and the distances.

        Returns
        -------
        executor : :class:`concurrent.futures.Executor`, dask.distributed.Client or None
            The executor, or None if everything is computed in this process. A pickle does not keep it.
        """
        return self._analysis.runner.executor

    def setStore(self, path: FilePath | None, tag: str = "", *, retryFailed: bool = False) -> None:
        """Keep the values of the model and of your own distance in a file, and reuse those already there.

        Values are written as they arrive, so a script that was killed goes on from where it stopped. A file made for
        another model is refused. See :doc:`/guide/scaling`.

        Parameters
        ----------
        path : str, path-like or None
            The SQLite file, which is created if need be. With None, values are only kept in memory.
        tag : str, default ""
            The version of the model. A file made with another tag is refused. Without a tag, a model that is not
            made of formulas alone is checked by calling it once more, at a stored point.
        retryFailed : bool, default False
            Whether to repeat the calls that the file records as failed.

        Raises
        ------
        FileNotFoundError
            If the file's folder does not exist.
        """
        self._analysis.runner.use_store(path, tag, retryFailed)

    def setTimeout(self, seconds: float | None) -> None:
        """Limit the time of each call of the model.

        A call that takes longer counts as a failed run, and is ended with the programs that it has started. For that,
        calls are made in processes of their own, with or without an executor. See :doc:`/guide/scaling`.

        Parameters
        ----------
        seconds : float or None
            The limit. With None, the initial value, there is none.
        """
        self._analysis.runner.use_timeout(seconds, "seconds")

    def setBatchSize(self, batchSize: int) -> None:
        """Set the most points, or pairs of runs, in one call of the model or one task of a worker.

        Parameters
        ----------
        batchSize : int
            The size of a batch. With 0, the initial value, batches are sized to last about a second.
        """
        self._analysis.runner.batch_size = checks.as_integer(batchSize, "batchSize")

    def getBatchSize(self) -> int:
        """Return the most points, or pairs of runs, in one call of the model or one task of a worker.

        Returns
        -------
        batchSize : int
            The size of a batch, or 0 if it is chosen automatically.
        """
        return self._analysis.runner.batch_size

    def setProgressCallback(self, callback: ProgressCallback | None) -> None:
        """Report progress to a function, instead of showing a progress bar.

        Parameters
        ----------
        callback : callable or None
            It is called after each batch with a percentage, which goes to 100 once for the model's calls and once for
            the distances. None brings back the bar, which shows in a terminal or a notebook. A pickle does not keep the
            callback.
        """
        self._analysis.callbacks.set_progress(callback)

    def setStopCallback(self, callback: StopCallback | None) -> None:
        """Let a function stop the model's calls or the distances early.

        If at least one reference has been compared with every run, the analysis goes on with the references that it
        has, and warns. Any earlier stop raises ``RuntimeError``. Either way the work is kept, and :meth:`run` goes on.

        Parameters
        ----------
        callback : callable or None
            It is called with no argument before each batch, and returns True to stop. None removes it. A pickle does
            not keep the callback.
        """
        self._analysis.callbacks.set_stop(callback)

    def run(self) -> None:
        """Find the behaviours, the regions and the transitions, or go on after a stop.

        The other methods compute what they need, so calling this is optional. After a change of settings, only the
        stages that depend on them are computed again.

        Raises
        ------
        ValueError
            If scattered runs are too few or too irregular for a surrogate, or if the grid would be too large.
        RuntimeError
            If the stop callback ends the work before there is any result.

        Warns
        -----
        ReliabilityWarning
            If runs fail, if all behave alike, or if a surrogate's grid is inaccurate or leaves something out.
        """
        self._analysis.run()

    # The members and the grid

    def getSize(self) -> int:
        """Return the number of runs.

        Returns
        -------
        size : int
            The number of runs that you gave, or of the cells on which the model was run. Failed runs are counted.
        """
        return self._analysis.members().size

    def getInputDescription(self) -> ot.Description:
        """Return the names of the inputs.

        Returns
        -------
        names : :class:`openturns.Description`
            One name per input. Every method that takes an input accepts its name.
        """
        return ot.Description(list(self._analysis.input_names))

    def getInputSample(self) -> ot.Sample:
        """Return the runs' inputs.

        Returns
        -------
        inputSample : :class:`openturns.Sample`
            One row per run. A column of text is numbered in sorted order. For a model, these are the cells of its
            grid, with the first input varying slowest.
        """
        return to_sample(self._analysis.members().inputs.values, self._analysis.input_names)

    def getOutputSample(self) -> ot.Sample | ot.ProcessSample:
        """Return the runs' outputs.

        Returns
        -------
        outputSample : :class:`openturns.Sample` or :class:`openturns.ProcessSample`
            One row per run, or one field if the outputs have a mesh.

        Raises
        ------
        ValueError
            If the analysis has no outputs, because it was built from labels or from a distance.
        """
        layout = self._analysis.require_output_layout("getOutputSample")
        values = self._analysis.output_values()
        if layout.domain is None:
            return to_sample(values[:, 0], layout.names)
        fields = ot.ProcessSample(layout.domain.to_mesh(), 0, len(layout.names))
        for field in values:
            fields.add(to_sample(field, layout.names))
        return fields

    def getFailedIndices(self) -> ot.Indices:
        """Return the failed runs.

        Returns
        -------
        indices : :class:`openturns.Indices`
            The runs that hold NaN or infinity, have no label, or at which the model raised an error.
        """
        return mask_indices(self._analysis.members().failed)

    def isScattered(self) -> bool:
        """Return whether the runs are read as scattered.

        Returns
        -------
        scattered : bool
            True if the regions are those of a grid that a surrogate predicts, and False if the runs are the grid.
        """
        return self._analysis.is_scattered()

    def getSurrogateAccuracy(self) -> float:
        """Return how often the surrogate of scattered runs predicts the right behaviour.

        Returns
        -------
        accuracy : float
            The share of runs, from 0 to 1, whose behaviour is predicted rightly when they are left out of the fit. It
            is slightly optimistic, because the surrogate is tuned on some of the same runs. Under about 0.7, the
            interfaces are rough.

        Raises
        ------
        ValueError
            If the runs are on a grid, so that there is no surrogate.
        """
        predictor = self._analysis.unit_predictor()
        if predictor is None:
            raise ValueError("there is no surrogate: the runs are on a grid")
        return predictor.accuracy

    def getGrid(self) -> ot.Sample:
        """Return the points that transitions join.

        Returns
        -------
        grid : :class:`openturns.Sample`
            The runs' inputs if they are on a grid. If they are scattered, the cells of the surrogate's grid.
        """
        return to_sample(self._analysis.grid_points(), self._analysis.input_names)

    def getGridSize(self) -> ot.Indices:
        """Return each input's number of levels in the grid.

        Returns
        -------
        gridSize : :class:`openturns.Indices`
            One number per input. An input with a single level cannot have any transition.
        """
        return to_indices(self._analysis.partition().grid.shape)

    def getGridLevels(self, variable: Variable) -> ot.Point:
        """Return an input's levels in the grid.

        Parameters
        ----------
        variable : int or str
            The input, by position or by name.

        Returns
        -------
        levels : :class:`openturns.Point`
            Its values, in increasing order.
        """
        axes = self._analysis.partition().grid.axes
        return to_point(axes[checks.variable_index(variable, self._analysis.input_names)].levels)

    def getReferenceIndices(self) -> ot.Indices:
        """Return the reference runs.

        Returns
        -------
        indices : :class:`openturns.Indices`
            Their row numbers, in the order in which they were chosen.

        Raises
        ------
        ValueError
            If the analysis uses no distance.
        """
        self._require_distance()
        return to_indices(self._analysis.references().rows)

    def getDistanceCallsNumber(self) -> int:
        """Return the number of distances computed so far.

        Returns
        -------
        callsNumber : int
            The number of pairs of runs whose current distance is known. Asking computes none.

        Raises
        ------
        ValueError
            If the analysis uses no distance.
        """
        self._require_distance()
        return self._analysis.distance_count()

    # Units and regions

    def getUnitLabels(self, *, onGrid: bool = False) -> ot.Indices:
        """Return the behaviour of each run.

        Parameters
        ----------
        onGrid : bool, default False
            Whether to label the rows of :meth:`getGrid` instead. This only differs if the runs are scattered.

        Returns
        -------
        labels : :class:`openturns.Indices`
            One behaviour per run. Behaviours with close numbers are alike, and those of a scalar output go from low
            values to high. Failed runs have the last behaviour. A run whose inputs are not finite has none, and gets
            the number after the last.
        """
        if checks.as_flag(onGrid, "onGrid") and self.isScattered():
            return to_indices(self._analysis.partition().units)
        return to_indices(self._analysis.member_units())

    def getUnits(self) -> ot.Sample:
        """Return a summary of each behaviour.

        Returns
        -------
        units : :class:`openturns.Sample`
            One row per behaviour. The column ``size`` is its number of runs, and ``representative`` the run nearest to
            its centre. The column ``error`` is the root mean square distance of its runs' features from their mean:
            a large one shows that its runs differ a lot. It is NaN for the behaviour of failed runs.
        """
        units = self._analysis.units()
        table = np.column_stack([self._analysis.unit_sizes(), units.representatives, units.errors])
        return to_sample(table, ["size", "representative", "error"])

    def getUnitRange(self, unit: int) -> ot.Interval:
        """Return the range of the outputs within a behaviour.

        Parameters
        ----------
        unit : int
            The behaviour's number.

        Returns
        -------
        bounds : :class:`openturns.Interval`
            The least and the greatest value of each output among the behaviour's runs, over the whole mesh.

        Raises
        ------
        ValueError
            If the behaviour is that of the failed runs, or if the analysis has no outputs.
        """
        self._analysis.require_output_layout("getUnitRange")
        lower, upper = self._analysis.unit_range(self._checked_unit(unit))
        return ot.Interval(to_point(lower), to_point(upper))

    def selectUnit(self, unit: int) -> Selection:
        """Select the runs of a behaviour.

        Parameters
        ----------
        unit : int
            The behaviour's number.

        Returns
        -------
        selection : :class:`Selection`
            The runs' row numbers, which other analyses of the same runs accept.
        """
        return self._analysis.select_unit(self._checked_unit(unit))

    def getRegionLabels(self, *, onGrid: bool = False) -> ot.Indices:
        """Return the region of each run.

        Parameters
        ----------
        onGrid : bool, default False
            Whether to label the rows of :meth:`getGrid` instead. This only differs if the runs are scattered.

        Returns
        -------
        labels : :class:`openturns.Indices`
            One region per run. A scattered run takes the region of the nearest cell with its behaviour. If there is no
            such cell, or if its inputs are not finite, a run gets the value of :meth:`getRegionNumber`.
        """
        if checks.as_flag(onGrid, "onGrid") and self.isScattered():
            return to_indices(self._analysis.partition().regions)
        return to_indices(self._analysis.member_regions())

    def getRegionNumber(self) -> int:
        """Return the number of regions.

        Returns
        -------
        regionNumber : int
            The number of connected parts of all the behaviours. Regions are numbered from 0, by behaviour and then by
            decreasing size.
        """
        return self._analysis.partition().region_count

    def getRegions(self) -> ot.Sample:
        """Return a summary of each region.

        Returns
        -------
        regions : :class:`openturns.Sample`
            One row per region, with its ``unit`` and its ``size`` in cells.
        """
        partition = self._analysis.partition()
        return to_sample(np.column_stack([partition.region_units, partition.sizes]), ["unit", "size"])

    def getRegionExtent(self, region: int) -> ot.Interval:
        """Return the smallest box of inputs that holds a region.

        Parameters
        ----------
        region : int
            The region's number.

        Returns
        -------
        bounds : :class:`openturns.Interval`
            The least and the greatest value of each input among the region's cells. The box may hold cells of other
            regions too.
        """
        lower, upper = self._analysis.region_extent(self._analysis.checked_region(region))
        return ot.Interval(to_point(lower), to_point(upper))

    def selectRegion(self, region: int) -> Selection:
        """Select the runs of a region.

        Parameters
        ----------
        region : int
            The region's number.

        Returns
        -------
        selection : :class:`Selection`
            The runs' row numbers, which other analyses of the same runs accept. A small region of a surrogate's grid
            may have no run.
        """
        return self._analysis.select_region(self._analysis.checked_region(region))

    # Transitions and interfaces

    def getTransitions(self) -> ot.Sample:
        """Return every pair of neighbours that have different behaviours.

        Returns
        -------
        transitions : :class:`openturns.Sample`
            One row per pair, sorted by input. The columns ``lower`` and ``upper`` are rows of :meth:`getGrid`, and
            ``input`` is the position of the input that rises from one to the other. Across the seam of a periodic
            input, ``lower`` is at the last level.
        """
        return self._transition_sample(self._analysis.partition().transitions)

    def getAbruptTransitions(self, gap: int = 2) -> ot.Sample:
        """Return the transitions that skip some behaviours.

        A smooth model passes through the behaviours in order. So these transitions show a jump in the model, or a grid
        that is too coarse.

        Parameters
        ----------
        gap : int, default 2
            The least difference between the numbers of the two behaviours.

        Returns
        -------
        transitions : :class:`openturns.Sample`
            Some of the rows of :meth:`getTransitions`. Transitions to failed runs are left out.

        See Also
        --------
        draw : Frame these transitions, with `abruptGap`.
        """
        partition = self._analysis.partition()
        ordered_count = self._analysis.units().ordered_count
        return self._transition_sample(partition.abrupt_transitions(checks.as_integer(gap, "gap", 1), ordered_count))

    def getInputShares(self) -> ot.Point:
        """Return each input's share of the changes of behaviour.

        Move one input through its range with the others held, and measure how far apart the behaviours on the way are.
        The input's share is proportional to the mean of that distance over the grid. It does not depend on the input's
        number of levels. Failed runs count only if they do not fall at random.

        Returns
        -------
        shares : :class:`openturns.Point`
            One value in [0, 1] per input. They sum to 1, or are all 0 if there is no transition.

        See Also
        --------
        drawInputShares : The same values as bars.
        """
        return to_point(self._analysis.input_shares())

    def isSignificant(self) -> bool:
        """Return whether the regions are better than chance.

        Any outputs can be sorted into behaviours, even pure noise. This permutes the behaviours among the runs, and
        tests whether the real ones follow the inputs more closely.

        Returns
        -------
        significant : bool
            Outputs that are pure noise give True in only about 1 sample of 40. If it is False, do not
            read anything into the regions. A grid of a dozen runs may be too small to tell.
        """
        return self._analysis.is_significant()

    def getInterfaces(self) -> ot.Sample:
        """Return how each input leads from each region to its neighbours.

        Returns
        -------
        interfaces : :class:`openturns.Sample`
            One row per region, neighbour and input that joins them, so each interface appears from both sides. The
            columns are:

            - ``region``, ``neighbour`` and ``input``: their numbers;
            - ``count``: the number of transitions;
            - ``minimum`` and ``maximum``: the range of the input at the region's cells where these start;
            - ``increases`` and ``decreases``: how many leave the region by raising the input, and by lowering it. A
              change of category is neither.

        See Also
        --------
        getInterfaceHistogram : Where the transitions of one row start.
        """
        partition = self._analysis.partition()
        blocks = partition.blocks
        minimum, maximum = partition.block_ranges()
        columns: dict[str, Array | IntArray] = {
            "region": blocks.region,
            "neighbour": blocks.neighbour,
            "input": blocks.axis,
            "count": blocks.counts,
            "minimum": minimum,
            "maximum": maximum,
            "increases": blocks.increases,
            "decreases": blocks.decreases,
        }
        return to_sample(np.column_stack(list(columns.values())), list(columns))

    def getInterfaceHistogram(self, region: int, neighbour: int, variable: Variable) -> ot.Sample:
        """Return the values of an input at which a step of it leads from a region into a neighbour.

        Parameters
        ----------
        region : int
            The region that the transitions leave.
        neighbour : int
            The region that they enter.
        variable : int or str
            The input that changes, by position or by name.

        Returns
        -------
        histogram : :class:`openturns.Sample`
            One row per level of the input, with its value and the ``count`` of transitions that start there. A single
            peak means that the input has a threshold. A wide spread means that the limit depends on other inputs.
        """
        analysis = self._analysis
        partition = analysis.partition()
        k = checks.variable_index(variable, analysis.input_names)
        ends = analysis.checked_region(region), analysis.checked_region(neighbour, "neighbour")
        table = np.column_stack([partition.grid.axes[k].levels, partition.interface_histogram(*ends, k)])
        return to_sample(table, [analysis.input_names[k], "count"])

    def selectInterface(self, region: int, neighbour: int, variable: Variable | None = None) -> Selection:
        """Select the runs of a region that are one step away from a neighbour.

        A glyph shows only the input that changes. These runs tell where the other inputs stand at the interface, and
        what the outputs are just before it. Swap the two regions for the runs just after it.

        Parameters
        ----------
        region : int
            The region that the transitions leave.
        neighbour : int
            The region that they enter.
        variable : int or str, optional
            The input that changes, by position or by name. By default, any input.

        Returns
        -------
        selection : :class:`Selection`
            The runs at which these transitions start. It is empty if there is no such transition.

        Raises
        ------
        ValueError
            If the runs are scattered, because transitions then join the cells of a surrogate's grid.

        Examples
        --------
        >>> import otvisens
        >>> analysis = otvisens.RegionTransitionAnalysis([10, 20, 30, 40, 50], [0, 0, 0, 1, 1])
        >>> list(analysis.selectInterface(0, 1)), list(analysis.selectInterface(1, 0))
        ([2], [3])
        """
        analysis = self._analysis
        axis = None if variable is None else checks.variable_index(variable, analysis.input_names)
        ends = analysis.checked_region(region), analysis.checked_region(neighbour, "neighbour")
        return analysis.select_interface(*ends, axis)

    # Figures

    def draw(
        self,
        *,
        regionNumber: int | None = None,
        verticalScaling: bool = True,
        representation: Callable[[int], ot.Graph] | None = None,
        abruptGap: int | None = None,
    ) -> ot.Graph:
        """Draw the glyph matrix, which shows every region and interface.

        Each behaviour has a column, and each of its regions a glyph. The left half of a glyph holds the interfaces to
        lower behaviours, and the right half those to higher behaviours, each with an arrow in the colour of that
        behaviour. An interface has a block for each input that crosses it. The block's height is the number of
        transitions, and its coloured span shows where they start in the input's range. Grey on its right means that
        they raise the input, and grey on its left that they lower it. :doc:`/gallery/regions/plot_voronoi` reads an
        example.

        Parameters
        ----------
        regionNumber : int, optional
            The most glyphs in a column. The smaller regions share the last one. By default, as many as stay legible.
        verticalScaling : bool, default True
            Whether to stretch the glyphs that would be too flat to read. Their factor is written under them.
        representation : callable, optional
            It takes the row number of a behaviour's representative run, and returns an :class:`openturns.Graph` to show
            under the behaviour's column. By default, the column shows the behaviour's range, or that run's outputs.
        abruptGap : int, optional
            Frame in red the interfaces between behaviours whose numbers differ by at least this much. They hold the
            transitions of :meth:`getAbruptTransitions`, where one step changes the behaviour a lot.

        Returns
        -------
        graph : :class:`openturns.Graph`
            The matrix, with a key.

        Raises
        ------
        ValueError
            If there is no transition to draw, or if `regionNumber` glyphs do not fit in a column.
        """
        most = None if regionNumber is None else checks.as_integer(regionNumber, "regionNumber", 1)
        if representation is not None and not callable(representation):
            raise TypeError(f"representation must be a function of a row number, got {checks.shown(representation)}")
        annotated = annotate(self._analysis)
        stretch = checks.as_flag(verticalScaling, "verticalScaling")
        gap = None if abruptGap is None else checks.as_integer(abruptGap, "abruptGap", 1)
        thumbnails = thumbnails_of(self._analysis, representation)
        return to_graph(glyph_matrix(annotated, thumbnails, most, stretch, gap=gap).scene)

    def drawRegion(self, region: int, *, abruptGap: int | None = None) -> ot.Graph:
        """Draw one region's glyph enlarged, to read which changes of the inputs lead out of it.

        Parameters
        ----------
        region : int
            The region's number, which its glyph in :meth:`draw` shows after the letter R.
        abruptGap : int, optional
            Enlarge only the interfaces that :meth:`draw` frames for this value. They are often too flat to read
            beside the others.

        Returns
        -------
        graph : :class:`openturns.Graph`
            The glyph, with its neighbours' names at the sides and rulers of the inputs' real values below.

        Raises
        ------
        ValueError
            If the region has no transition, or none as abrupt as `abruptGap`.
        """
        annotated = annotate(self._analysis)
        region = self._analysis.checked_region(region)
        if abruptGap is None:
            return to_graph(region_scene(annotated, region))
        abrupt = abrupt_part(annotated, region, checks.as_integer(abruptGap, "abruptGap", 1))
        if abrupt is None:
            raise ValueError(f"region {region} has no transition to a unit {abruptGap} or more away: lower abruptGap")
        return to_graph(region_scene(abrupt, region))

    def drawInterface(self, region: int, neighbour: int) -> ot.Graph:
        """Draw the outputs on both sides of the border between two regions.

        Parameters
        ----------
        region : int
            The region that is left.
        neighbour : int
            The region that is entered.

        Returns
        -------
        graph : :class:`openturns.Graph`
            The runs next to the border, with a colour for each side. Its title says which input crosses the border
            most often, and at what value. Curves are shown by their median and middle half, separate outputs on
            parallel axes, a single output against that input, and fields as a map of their change.

        Raises
        ------
        ValueError
            If the regions do not adjoin, or if the analysis has labels or a distance in place of outputs.
        """
        analysis = self._analysis
        ends = analysis.checked_region(region), analysis.checked_region(neighbour, "neighbour")
        return to_graph(interface_scene(analysis, *ends))

    def drawSlice(self, inputs: Variables | None = None, point: PointLike | None = None) -> ot.Graph:
        """Draw a map of the regions over two inputs, with the others held.

        Parameters
        ----------
        inputs : pair of int or str, optional
            The horizontal and the vertical input, by position or by name. By default, the two that change the
            behaviour most.
        point : sequence of float or str, optional
            A value for every input, or a category's name for a column of text. The slice passes through the nearest
            cell. By default, a grid of runs is cut where it has the most transitions. Scattered runs are cut at the
            medians of the other inputs, in finer cells, and are drawn as dots.

        Returns
        -------
        graph : :class:`openturns.Graph`
            The cells, coloured by behaviour. Levels are drawn evenly spaced, whatever their values.

        Raises
        ------
        ValueError
            If there is no transition to draw, or if the analysis has a single input.
        """
        annotated = annotate(self._analysis)
        grid = annotated.partition.grid
        if inputs is None:
            inputs = leading_axes(self._analysis)[:2]
        axes = checks.variable_indices(inputs, self._analysis.input_names)
        if len(axes) != 2:
            raise ValueError(f"a slice needs 2 inputs, got {len(axes)}")
        pair = axes[0], axes[1]
        if point is None:
            return to_graph(draw_slice(annotated, plain_cut(self._analysis, annotated, pair)).scene)
        cell = grid.nearest_cell(_as_grid_point(point, grid))
        return to_graph(region_slice(annotated, pair, cell).scene)

    def drawInputShares(self) -> ot.Graph:
        """Draw each input's share of the changes of behaviour.

        Returns
        -------
        graph : :class:`openturns.Graph`
            A bar for each input that varies, the largest first. :meth:`getInputShares` tells how to compare them.

        Raises
        ------
        ValueError
            If there is no transition to draw.
        """
        return to_graph(shares_scene(annotate(self._analysis), self._analysis.input_shares()))

    def exportHTML(self, path: FilePath) -> None:
        """Write the linked views as one HTML page, which works offline and without Python.

        :doc:`/guide/browser` describes the page.

        Parameters
        ----------
        path : path
            The page to write.
        """
        from otvisens.browser.page import write_page
        from otvisens.regions.page.views import regions_page

        write_page(lambda: regions_page(self._analysis), path)

    def widget(self) -> "ViewsWidget":
        """Return the linked views for a notebook. They stay interactive in a saved notebook.

        This needs the ``jupyter`` extra. :doc:`/guide/browser` describes the views.

        Returns
        -------
        widget : ``anywidget.AnyWidget``
            Its ``selection`` is the list of the row numbers of the selected runs. It follows the mouse, and can be set.
        """
        from otvisens.browser.widget import ViewsWidget
        from otvisens.regions.page.views import regions_page

        return ViewsWidget(regions_page(self._analysis))

    def explore(self, *, show: bool = True) -> "RegionWindow":
        """Open the glyph matrix in a window, linked to an enlarged region, a slice and a cobweb.

        See :doc:`/guide/windows`.

        Parameters
        ----------
        show : bool, default True
            Whether to show the window now, in which case a script waits until it is closed. With False, you can set the
            window up and then call its ``show()``, or save it without a screen.

        Returns
        -------
        window : :class:`RegionWindow`
            The window, which tells the region that was chosen in it, even after it is closed.
        """
        # Importing Matplotlib's interactive parts is slow, so it waits until a window is wanted.
        from otvisens.graphics.interactive.window import opened
        from otvisens.regions.window.region_window import RegionWindow

        return opened(RegionWindow(self), show)

    def _checked_unit(self, unit: int) -> int:
        return checks.as_integer(unit, "unit", 0, self._analysis.units().count - 1)

    def _require_distance(self) -> None:
        if self._analysis.settings.distance is None:
            raise ValueError("there are no references: they are only used after setDistance()")

    def _transition_sample(self, transitions: IntArray) -> ot.Sample:
        return to_sample(self._analysis.transition_rows(transitions), ["lower", "upper", "input"])

    def _facts(self) -> dict[str, str]:
        analysis = self._analysis
        facts = {"inputs": listing(analysis.input_names), "unit number": str(self.getUnitNumber())}
        if analysis.has_partition():
            partition = analysis.partition()
            facts["grid"] = " x ".join(map(str, partition.grid.shape))
            if self.isScattered():
                facts["grid"] += " (surrogate)"
            facts["units"] = str(analysis.units().count)
            facts["regions"] = f"{partition.region_count:,}"
            facts["transitions"] = f"{len(partition.transitions):,}"
        return facts

    def _state(self) -> State:
        return self._analysis.state()

    def _restore(self, state: State) -> None:
        self._analysis = RegionAnalysis.restored(state)


def _as_grid_point(point: PointLike, grid: Grid) -> list[float]:
    """Check the user's value of each input, and turn the names of categories into their numbers."""
    values = checks.as_list(point)
    if len(values) != len(grid.axes):
        raise ValueError(f"point must have one value for each of {len(grid.axes)} inputs, got {len(values)}")
    point_values: list[float] = []
    for axis, value in zip(grid.axes, values, strict=True):
        if isinstance(value, str):
            point_values.append(checks.variable_index(value, axis.categories, f"category of {axis.name}"))
        else:
            point_values.append(checks.as_real(value, f"the value of {axis.name}"))
    return point_values
