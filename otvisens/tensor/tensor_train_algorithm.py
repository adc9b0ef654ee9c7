"""The public class that builds a tensor train from calls to a model."""

import openturns as ot

from otvisens.data import checks
from otvisens.data.arguments import ExecutorLike, FilePath, ModelLike, ProgressCallback, StopCallback, Variables
from otvisens.data.convert import to_indices, to_sample
from otvisens.execution.callbacks import Callbacks
from otvisens.execution.calls import ModelCalls
from otvisens.execution.models import as_model, input_names, model_job, outputs_of
from otvisens.execution.runner import Runner
from otvisens.support.defaults import default
from otvisens.support.public_object import Facade, State, analysis_of
from otvisens.support.warn import listing
from otvisens.tensor.analysis import TrainAnalysis
from otvisens.tensor.marginals import independent_marginals
from otvisens.tensor.state import algorithm_state, restored_algorithm
from otvisens.tensor.tensor_train_result import TensorTrainResult, result_of

_SMALLEST_BUDGET = 20


class TensorTrainAlgorithm(Facade[TrainAnalysis]):
    r"""Approximate a model by a tensor train, in few calls.

    A tensor train is a surrogate whose mean, variance and Sobol' indices can be computed exactly. The algorithm chooses
    the points at which it calls the model, and stops when the train is accurate enough or the budget is spent. A
    hundred calls often give useful indices, and their intervals say how far to trust them.

    Parameters
    ----------
    model : :class:`openturns.Function` or :class:`openturns.PointToFieldFunction`
        The model, with any number of outputs. It may be noisy. A call that raises an error, or gives NaN, is left out
        and reported.
    distribution : :class:`openturns.Distribution`
        The law of the inputs, which must be independent. Each input is either continuous or discrete.

    Raises
    ------
    ValueError
        If the inputs are dependent, or the model and the distribution do not have the same number of inputs.

    See Also
    --------
    TensorTrainResult : The train, and how to get one from a chaos or a grid of runs instead.
    TensorTrainSobolIndices : The sensitivity indices of a train.
    PrincipalParameterization : The effects of a train's inputs, as curves and surfaces.

    Notes
    -----
    A model :math:`f` of :math:`d` inputs is written as a product of small matrices, one per input [ballester2019]_:

    .. math:: f(x) \approx \hat f(x) = G_1(x_1)\, G_2(x_2) \cdots G_d(x_d)\, H.

    The sizes of the matrices are the *ranks*, and :math:`H` has one column per output. On a small budget, the train is
    that of the best surrogate of a space-filling design. On a large one, a cross approximation chooses the calls. Both
    go on until, for every output,

    .. math:: \sqrt{\frac{\mathbb E\left[(f(X) - \hat f(X))^2\right]}{\operatorname{Var} f(X)}} \le \varepsilon,

    where :math:`\varepsilon` is the tolerance and the expectation is estimated at fresh random inputs. With :math:`n`
    functions per input and ranks :math:`r`, a cross takes about :math:`d\, n\, r^2` calls. Ranks are lowest when inputs
    that interact strongly are side by side. See :doc:`/theory/tensor_train` for the steps.

    The object keeps every call, and so does its pickle. After Ctrl-C, or a change of budget or tolerance,
    :meth:`run` goes on from where it was.

    The constructor reads these keys of :class:`openturns.ResourceMap`:

    - ``TensorTrainAlgorithm-DefaultTolerance`` (1e-4): the relative error to reach.
    - ``TensorTrainAlgorithm-DefaultMaximumCallsNumber`` (100000): the budget of model calls.
    - ``TensorTrainAlgorithm-DefaultSeed`` (0): the seed of the random inputs.

    Examples
    --------
    >>> import otvisens
    >>> from otvisens.usecases import Ebola
    >>> ebola = Ebola()
    >>> algorithm = otvisens.TensorTrainAlgorithm(ebola.model, ebola.distribution)
    >>> algorithm.setMaximumCallsNumber(8000)
    >>> algorithm.run()
    >>> result = algorithm.getResult()
    >>> result.hasConverged(), round(result.getMean()[0], 3)
    (True, 1.433)
    """

    # The public face of the analysis's latest train. It is kept so that getResult() returns one object per train.
    _ATTRIBUTES = ("_analysis", "_result")
    _result: TensorTrainResult | None = None

    def __init__(self, model: ModelLike, distribution: ot.Distribution) -> None:
        model = as_model(model)
        outputs = outputs_of(model)
        marginals = independent_marginals(distribution)
        if model.getInputDimension() != len(marginals):
            raise ValueError(
                f"the model has {model.getInputDimension()} inputs but the distribution has {len(marginals)}"
            )
        names = input_names(distribution.getDescription(), model.getInputDescription())
        self._analysis = TrainAnalysis(
            marginals,
            ModelCalls(model_job(model, names, tolerant=False), Runner(), names, outputs),
            Callbacks(),
            tolerance=_as_tolerance(default("TensorTrainAlgorithm-DefaultTolerance")),
            budget=_as_budget(default("TensorTrainAlgorithm-DefaultMaximumCallsNumber")),
            seed=default("TensorTrainAlgorithm-DefaultSeed"),
        )

    # Settings of the approximation

    def setTolerance(self, tolerance: float) -> None:
        """Set the relative error to reach.

        The next run goes on from the train built so far.

        Parameters
        ----------
        tolerance : float
            The root mean square error, as a share of each output's standard deviation. It is strictly between 0 and 1,
            and is 1e-4 at first.
        """
        self._analysis.set_tolerance(_as_tolerance(tolerance))

    def getTolerance(self) -> float:
        """Return the relative error to reach.

        Returns
        -------
        tolerance : float
            The root mean square error, as a share of each output's standard deviation.
        """
        return self._analysis.tolerance

    def setMaximumCallsNumber(self, maximumCallsNumber: int) -> None:
        """Set the budget of model calls.

        The budget is a hard limit on the calls of all the runs of this object, validation included. If it ends a run,
        raise it and call :meth:`run` again: the work done is kept.

        Parameters
        ----------
        maximumCallsNumber : int
            The most points at which the model may be evaluated. It is at least 20, and is 100000 at first.
        """
        self._analysis.set_budget(_as_budget(maximumCallsNumber))

    def getMaximumCallsNumber(self) -> int:
        """Return the budget of model calls.

        Returns
        -------
        maximumCallsNumber : int
            The most points at which the model may be evaluated, over all the runs of this object.
        """
        return self._analysis.budget

    def setPeriodicInputs(self, inputs: Variables) -> None:
        """Declare the inputs in which the model is periodic.

        A continuous periodic input is approximated by sines and cosines, which saves calls, and the metamodel repeats
        beyond its range. The next run starts over, and earlier calls still count against the budget.

        Parameters
        ----------
        inputs : int, str or sequence of them
            The inputs, by position or by name. The range of each one's distribution is its period. At first, no input
            is periodic.

        Raises
        ------
        ValueError
            If one of these inputs is continuous and unbounded.
        """
        self._analysis.set_periodic_inputs(checks.variable_indices(inputs, self._analysis.input_names))

    def getPeriodicInputs(self) -> ot.Indices:
        """Return the inputs declared periodic.

        Returns
        -------
        inputs : :class:`openturns.Indices`
            Their positions, in the order in which they were given.
        """
        return to_indices(self._analysis.periodic_inputs)

    def setBinNumber(self, binNumber: int) -> None:
        """Replace each continuous input by the centres of bins of equal width.

        Use it to reproduce [ballester2019]_, which has 64 bins. The metamodel is then linear between the centres, which
        limits its accuracy. The next run starts over, and earlier calls still count against the budget.

        Parameters
        ----------
        binNumber : int
            The number of bins, from 2 to 10000. With 0, the initial value, the algorithm adapts the nodes instead.
        """
        bin_count = checks.as_integer(binNumber, "binNumber", 0, 10000)
        if bin_count == 1:
            raise ValueError("binNumber must be 0, for adaptive nodes, or at least 2")
        self._analysis.set_bin_count(bin_count)

    def getBinNumber(self) -> int:
        """Return the number of bins of each continuous input.

        Returns
        -------
        binNumber : int
            The number of bins, or 0 if the algorithm adapts the nodes.
        """
        return self._analysis.bin_count

    def setSeed(self, seed: int) -> None:
        """Set the seed of the random inputs.

        OpenTURNS' own random generator is not used. The next run starts over, and earlier calls still count against the
        budget.

        Parameters
        ----------
        seed : int
            A non-negative integer, 0 at first. The same seed and settings give the same train.
        """
        self._analysis.set_seed(checks.as_integer(seed, "seed"))

    def getSeed(self) -> int:
        """Return the seed of the random inputs.

        Returns
        -------
        seed : int
            The seed.
        """
        return self._analysis.seed

    # Settings of the model's calls

    def setExecutor(self, executor: ExecutorLike | None) -> None:
        """Spread the model's calls over workers.

        The train is the same with or without workers. See :doc:`/guide/scaling`.

        Parameters
        ----------
        executor : :class:`concurrent.futures.Executor`, dask.distributed.Client or None
            The workers. With None, the initial value, the model is called in this process.
        """
        self._analysis.calls.runner.use_executor(executor)

    def getExecutor(self) -> ExecutorLike | None:
        """Return the workers that call the model.

        Returns
        -------
        executor : :class:`concurrent.futures.Executor`, dask.distributed.Client or None
            The executor, or None if the model is called in this process. A pickle does not keep it.
        """
        return self._analysis.calls.runner.executor

    def setStore(self, path: FilePath | None, tag: str = "", *, retryFailed: bool = False) -> None:
        """Keep the model's values in a file as they arrive, and reuse those already there.

        If the process is killed, the same script goes on from the stored values. They still count against the budget,
        so that the train is the same. :meth:`run` refuses a file made for another model.
        See :doc:`/guide/scaling`.

        Parameters
        ----------
        path : str, path or None
            The SQLite file, which is created if need be. With None, values are only kept in memory.
        tag : str, default ""
            The version of the model. A file made with another tag is refused. Without a tag, a model that is
            more than formulas is checked by one more call, at a stored point.
        retryFailed : bool, default False
            Whether to make again the calls that the file knows to fail.

        Raises
        ------
        FileNotFoundError
            If the file's folder does not exist.
        """
        self._analysis.calls.runner.use_store(path, tag, retryFailed)

    def setTimeout(self, seconds: float | None) -> None:
        """Limit the time of each call of the model.

        A call that takes longer counts as a failed run, and is ended with the programs that it has started. For that,
        calls are made in processes of their own, with or without an executor. See :doc:`/guide/scaling`.

        Parameters
        ----------
        seconds : float or None
            The limit. With None, the initial value, there is none.
        """
        self._analysis.calls.runner.use_timeout(seconds, "seconds")

    def setBatchSize(self, batchSize: int) -> None:
        """Set the most points in one call of the model, or in one task of a worker.

        Parameters
        ----------
        batchSize : int
            The number of points. With 0, the initial value, batches last a second at most, if a single call allows.
        """
        self._analysis.calls.runner.batch_size = checks.as_integer(batchSize, "batchSize")

    def getBatchSize(self) -> int:
        """Return the most points in one call of the model, or in one task of a worker.

        Returns
        -------
        batchSize : int
            The number of points, or 0 if it is chosen automatically.
        """
        return self._analysis.calls.runner.batch_size

    def setProgressCallback(self, callback: ProgressCallback | None) -> None:
        """Report progress to a function, instead of showing a progress bar.

        Parameters
        ----------
        callback : callable or None
            It is called after each batch with the percentage of the budget used, and with 100 at the end of the run.
            None brings back the bar, which shows in a terminal or a notebook. A pickle does not keep the callback.
        """
        self._analysis.callbacks.set_progress(callback)

    def setStopCallback(self, callback: StopCallback | None) -> None:
        """Let a function end the run early.

        The result is then the best train so far, with the stop reason ``"Stopped"``, and :meth:`run` resumes from it.

        Parameters
        ----------
        callback : callable or None
            It is called with no argument before each batch, and returns True to stop. None removes it. A pickle does
            not keep the callback.
        """
        self._analysis.callbacks.set_stop(callback)

    # Results

    def run(self) -> None:
        """Build the train, or go on building it.

        This does nothing if a run has already ended with the present settings, unless the stop callback ended it.

        Raises
        ------
        ValueError
            If the model fails at nearly all its first calls, or earlier runs have left too little of the budget.
        RuntimeError
            If the stop callback ends the run before there is any train.

        Warns
        -----
        ReliabilityWarning
            If the tolerance is not met, some calls failed, the model seems constant, or its variance comes mostly from
            very rare inputs.
        """
        self._analysis.run()

    def getResult(self) -> TensorTrainResult:
        """Return the train, running the algorithm if it has not run with the present settings.

        Returns
        -------
        result : :class:`TensorTrainResult`
            The best train found. Its :meth:`~TensorTrainResult.hasConverged` tells whether the tolerance was met.
        """
        approximation = self._analysis.approximation()
        # Each run makes a new provenance, even if it keeps the train of the run before.
        if self._result is None or analysis_of(self._result).provenance is not approximation.provenance:
            self._result = result_of(approximation)
        return self._result

    def getInputSample(self) -> ot.Sample:
        """Return every point at which the model has been evaluated so far.

        Returns
        -------
        inputSample : :class:`openturns.Sample`
            One row per call, and none before the first run. The algorithm chose most of these points, so they are not
            a random sample of the distribution.

        See Also
        --------
        getOutputSample : The model's values at these points.
        """
        points, _ = self._analysis.calls.history()
        return to_sample(points, self._analysis.input_names)

    def getOutputSample(self) -> ot.Sample | ot.ProcessSample:
        """Return every value that the model has given so far.

        Returns
        -------
        outputSample : :class:`openturns.Sample` or :class:`openturns.ProcessSample`
            One row, or one field if the model returns fields, for each row of :meth:`getInputSample`.
        """
        _, values = self._analysis.calls.history()
        outputs = self._analysis.calls.outputs
        if outputs.domain is None:
            return to_sample(values[:, 0], outputs.names)
        fields = ot.ProcessSample(outputs.domain.to_mesh(), 0, len(outputs.names))
        for field in values:
            fields.add(to_sample(field, outputs.names))
        return fields

    def getFailedIndices(self) -> ot.Indices:
        """Return the calls at which the model raised an error, or gave NaN or infinity.

        Returns
        -------
        rows : :class:`openturns.Indices`
            Their rows in :meth:`getInputSample` and :meth:`getOutputSample`.
        """
        return to_indices(self._analysis.calls.failed().nonzero()[0])

    def _facts(self) -> dict[str, str]:
        analysis = self._analysis
        return {
            "inputs": listing(analysis.input_names),
            "outputs": listing(analysis.calls.outputs.names),
            "tolerance": f"{analysis.tolerance:g}",
            "calls": f"{analysis.calls.count} of {analysis.budget}",
        }

    def _state(self) -> State:
        return algorithm_state(self._analysis)

    def _restore(self, state: State) -> None:
        self._analysis = restored_algorithm(state)
        self._result = None


def _as_tolerance(tolerance: object) -> float:
    return checks.as_probability(tolerance, "tolerance")


def _as_budget(budget: object) -> int:
    return checks.as_integer(budget, "maximumCallsNumber", _SMALLEST_BUDGET)
