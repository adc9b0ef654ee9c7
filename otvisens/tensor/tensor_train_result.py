"""The public class that holds a tensor train."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otvisens.data import checks
from otvisens.data.arguments import FilePath, Names, PointLike, SampleLike, Variable
from otvisens.data.convert import as_table, complete_names, to_indices, to_point, to_sample
from otvisens.execution.models import Outputs
from otvisens.support.arrays import Array
from otvisens.support.public_object import Facade, analysis_of
from otvisens.support.warn import listing
from otvisens.tensor.approximation import Approximation, Provenance, fixed_values
from otvisens.tensor.conversions.from_chaos import train_from_chaos
from otvisens.tensor.conversions.from_tables import as_cores, train_from_cores, train_from_grid
from otvisens.tensor.metamodel import as_function
from otvisens.tensor.numerics.train import Train
from otvisens.tensor.storage import load_train, save_train


class TensorTrainResult(Facade[Approximation]):
    r"""A function of independent inputs in tensor-train form.

    Get one from :class:`TensorTrainAlgorithm`, :meth:`FromChaos`, :meth:`FromGrid`, :meth:`FromCores` or :meth:`Load`.
    A result never changes: :meth:`round` and :meth:`condition` return new ones.

    Parameters
    ----------
    _train, _provenance : object
        For internal use. Do not call the constructor.

    See Also
    --------
    TensorTrainAlgorithm : Builds a train from calls to a model.
    TensorTrainSobolIndices : The sensitivity indices of a train.

    Notes
    -----
    The function is a product of small matrices, one per input [ballester2019]_:

    .. math:: \hat f(x) = G_1(x_1) \cdots G_d(x_d)\, H, \qquad G_k(x_k) = \sum_{j=0}^{n_k - 1} G_{k,j}\,\phi_{k,j}(x_k).

    The matrices :math:`G_{k,j}` form the *core* of input :math:`k`. They have :math:`r_{k-1}` rows and :math:`r_k`
    columns, and the :math:`r_k` are the *ranks*. :math:`H` has one column per output, and per vertex for a field. The
    functions :math:`\phi_{k,j}` are orthonormal under the law of input :math:`k`, with :math:`\phi_{k,0} = 1`. Moments
    therefore need no sampling. For instance,

    .. math:: \mathbb E\, \hat f(X) = G_{1,0} \cdots G_{d,0}\, H.

    See :doc:`/theory/tensor_train` for the conversions and the file format.

    Examples
    --------
    >>> from otvisens import TensorTrainResult
    >>> result = TensorTrainResult.FromGrid([[0, 0], [1, 1], [0, 1], [1, 0]], [0, 3, 2, 1])
    >>> print(result.getMean(), result.getVariance(), result.condition({0: 1}).getMean())
    [1.5] [1.25] [2]
    """

    def __init__(self, _train: Train | None = None, _provenance: Provenance | None = None) -> None:
        if not isinstance(_train, Train):
            raise TypeError("use TensorTrainAlgorithm, or TensorTrainResult.FromChaos, FromGrid, FromCores or Load")
        self._analysis = Approximation(_train, _provenance or Provenance())

    @classmethod
    def FromCores(
        cls,
        cores: Sequence[ArrayLike],
        nodes: Iterable[PointLike] | None = None,
        weights: Iterable[PointLike] | None = None,
        *,
        inputDescription: Names | None = None,
    ) -> "TensorTrainResult":
        """Build a train from cores made elsewhere, which give its values on a grid.

        Parameters
        ----------
        cores : sequence of 3-d arrays
            One array of shape (rank, nodes, next rank) per input. The first rank is 1, and the last is the number of
            outputs.
        nodes : sequence of sequences of float, optional
            For each input, its distinct values. The default is 0, 1, 2 and so on.
        weights : sequence of sequences of float, optional
            For each input, the probabilities of its nodes, up to a factor. The default is equal weights.
        inputDescription : sequence of str, optional
            The names of the inputs. The default is X0, X1 and so on.

        Returns
        -------
        result : :class:`TensorTrainResult`
            The train. Each input has a discrete law on its nodes, and the metamodel is linear between them.

        Examples
        --------
        The product of two inputs has rank 1.

        >>> from otvisens import TensorTrainResult
        >>> result = TensorTrainResult.FromCores([[[[1.0], [3.0]]], [[[2.0], [4.0]]]], nodes=[[1, 3], [2, 4]])
        >>> print(result.getMetaModel()([3, 2]), result.getMean())
        [6] [6]
        """
        arrays = as_cores(cores)
        given = () if inputDescription is None else checks.as_names(inputDescription, "inputDescription", len(arrays))
        names = complete_names(given, len(arrays), "X")
        output_count = arrays[-1].shape[2]
        outputs = Outputs(complete_names([], output_count, "y"))
        return cls(train_from_cores(arrays, np.eye(output_count)[:, None], nodes, weights, names, outputs))

    @classmethod
    def FromGrid(
        cls, inputSample: SampleLike, outputSample: SampleLike, weights: Iterable[PointLike] | None = None
    ) -> "TensorTrainResult":
        """Build the exact train of a full grid of runs.

        Parameters
        ----------
        inputSample : 2-d sequence of float
            One row per run. Every combination of the inputs' levels must occur exactly once, in any order.
        outputSample : 2-d sequence of float
            The outputs of each run. A flat list is one output.
        weights : sequence of sequences of float, optional
            For each input, the probabilities of its levels, from the lowest level to the highest and up to a factor.
            The default is equal weights.

        Returns
        -------
        result : :class:`TensorTrainResult`
            The train. Each input has a discrete law on its levels, and the metamodel is linear between them.

        Raises
        ------
        ValueError
            If a point of the grid is missing or repeated, or a row holds NaN or infinity.

        See Also
        --------
        FromChaos : The way to a train from scattered runs.
        """
        inputs = as_table(inputSample, "inputSample")
        outputs = as_table(outputSample, "outputSample", "y")
        return cls(train_from_grid(inputs, outputs, weights))

    @classmethod
    def FromChaos(cls, chaosResult: ot.FunctionalChaosResult) -> "TensorTrainResult":
        """Convert a functional chaos exactly.

        Use it when you have a sample but cannot call the model. The train is only as good as the chaos, whose error it
        does not know, so validate the chaos first.

        Parameters
        ----------
        chaosResult : :class:`openturns.FunctionalChaosResult`
            A chaos of independent inputs, on any product basis.

        Returns
        -------
        result : :class:`TensorTrainResult`
            The same function as the chaos's metamodel, with the same distribution.

        Raises
        ------
        ValueError
            If the inputs are dependent, or the chaos is empty.
        """
        return cls(train_from_chaos(chaosResult))

    @classmethod
    def Load(cls, path: FilePath) -> "TensorTrainResult":
        """Read a file that :meth:`save` wrote, with this or any earlier version of otvisens.

        Parameters
        ----------
        path : str or path
            The file. Reading it runs no code from it.

        Returns
        -------
        result : :class:`TensorTrainResult`
            The train, with its names, error, stop reason and history.

        Raises
        ------
        ValueError
            If the file is damaged, is of another kind, or has a newer format.
        """
        return cls(*load_train(path))

    def save(self, path: FilePath) -> None:
        """Write the result to a file, whole or not at all.

        Parameters
        ----------
        path : str or path
            The file, which is replaced if it exists. It is a NumPy ``.npz`` archive, but no extension is added.

        See Also
        --------
        Load : Reads the file.
        """
        save_train(path, self._analysis.train, self._analysis.provenance)

    # The function

    def getMetaModel(self) -> ot.Function | ot.PointToFieldFunction:
        """Return the train as an OpenTURNS function.

        Returns
        -------
        metaModel : :class:`openturns.Function` or :class:`openturns.PointToFieldFunction`
            A function with an exact gradient, or a field function if the model returns fields. It has the names of the
            inputs and outputs, and never calls the model.
        """
        return as_function(self._analysis.train)

    def getInputDescription(self) -> ot.Description:
        """Return the names of the inputs.

        Returns
        -------
        description : :class:`openturns.Description`
            One name per input. Inputs that :meth:`condition` has fixed are left out.
        """
        return ot.Description(list(self._analysis.train.names))

    def getOutputDescription(self) -> ot.Description:
        """Return the names of the outputs.

        Returns
        -------
        description : :class:`openturns.Description`
            One name per output.
        """
        return ot.Description(list(self._analysis.train.outputs.names))

    def getRanks(self) -> ot.Indices:
        """Return the rank before each input, and after the last.

        Returns
        -------
        ranks : :class:`openturns.Indices`
            One more value than there are inputs. The first is 1, and so is the last for a single scalar output. A high
            rank means that the inputs before it interact in many ways with those after it.
        """
        return to_indices(self._analysis.train.ranks)

    def getBasisSizes(self) -> ot.Indices:
        """Return how many functions of each input the train combines.

        Returns
        -------
        sizes : :class:`openturns.Indices`
            One value per input. It counts the constant, so 1 means that the train does not depend on the input.
        """
        return to_indices([axis.size for axis in self._analysis.train.axes])

    def getMean(self) -> ot.Point | ot.Field:
        """Return the exact mean of the train.

        Returns
        -------
        mean : :class:`openturns.Point` or :class:`openturns.Field`
            One value per output, at each vertex if the model returns fields.
        """
        return self._per_output(self._analysis.train.mean)

    def getVariance(self) -> ot.Point | ot.Field:
        """Return the exact variance of the train.

        Returns
        -------
        variance : :class:`openturns.Point` or :class:`openturns.Field`
            One value per output, at each vertex if the model returns fields. It is 0 where it is only round-off.
        """
        return self._per_output(self._analysis.train.deviations**2)

    def _per_output(self, values: Array) -> ot.Point | ot.Field:
        outputs = self._analysis.train.outputs
        if outputs.domain is None:
            return to_point(values[0])
        return ot.Field(outputs.domain.to_mesh(), to_sample(values, outputs.names))

    # How it was obtained

    def getCallsNumber(self) -> int:
        """Return the number of points at which the model was evaluated.

        Returns
        -------
        callsNumber : int
            The calls of all the algorithm's runs up to this result, validation included. It is 0 for a converted train.
        """
        return self._analysis.provenance.calls

    def getRelativeError(self) -> float:
        """Return the error of the train, relative to the model's standard deviation.

        Returns
        -------
        error : float
            The root mean square error at calls left out, over the standard deviation, for the worst output. An
            error of 0.01 leaves 0.01 % of the variance unexplained. It is 0 for a converted train. After :meth:`round`
            or :meth:`condition`, it is estimated from the error of the original train.
        """
        return self._analysis.provenance.error

    def hasConverged(self) -> bool:
        """Return whether the train is as accurate as was asked.

        Returns
        -------
        converged : bool
            True if the error is within the algorithm's tolerance, or the train is an exact conversion.

        See Also
        --------
        getStopReason : Why it has not converged.
        """
        return self._analysis.provenance.has_converged

    def getStopReason(self) -> str:
        """Return why the algorithm stopped.

        Returns
        -------
        reason : str
            One of these words, of which only the first two count as converged:

            - ``"Tolerance"``: the error is within the tolerance.
            - ``"Exact"``: the train was converted from cores, a grid or a chaos.
            - ``"Budget"``: the budget is spent, or what is left would not help. Raise it and run again.
            - ``"Stalled"``: more calls no longer help, as with a noisy model or at the level of round-off.
            - ``"Bins"``: the tolerance is met at the centres of the bins, but not between them.
            - ``"Unconfirmed"``: the error is small, but too few fresh inputs were tried, or carry the variance.
            - ``"Constant"``: no variance was seen, in up to 4,000 random inputs. A narrow peak would look the same.
            - ``"Derived"``: :meth:`round` or :meth:`condition` took the estimated error above the tolerance.
            - ``"Stopped"``: the stop callback ended the run. The error is then from the points that steered it.
        """
        return self._analysis.provenance.reason

    def getErrorHistory(self) -> ot.Sample:
        """Return how the error fell as calls were spent.

        Returns
        -------
        history : :class:`openturns.Sample`
            One row per fit or round, with the columns ``Calls`` and ``RelativeError``. These errors are
            measured at the points that steered the algorithm, so they can be optimistic. A converted train has no row.
        """
        return to_sample(np.reshape(self._analysis.provenance.history, (-1, 2)), ["Calls", "RelativeError"])

    # Derived trains

    def round(self, tolerance: float = 1e-10, maximumRank: int | None = None) -> "TensorTrainResult":
        """Return a train of lower ranks, which is smaller and quicker to evaluate.

        Parameters
        ----------
        tolerance : float, default 1e-10
            The root mean square change allowed, from 0 to 1, as a share of each output's standard deviation.
        maximumRank : int, optional
            A limit on every rank, which holds even if the change then exceeds the tolerance.

        Returns
        -------
        result : :class:`TensorTrainResult`
            The new train. Its :meth:`getRelativeError` includes the change.
        """
        limit = None if maximumRank is None else checks.as_integer(maximumRank, "maximumRank", 1)
        return result_of(self._analysis.rounded(checks.as_real(tolerance, "tolerance", 0.0, 1.0), limit))

    def condition(self, values: Mapping[Variable, float]) -> "TensorTrainResult":
        """Return the train of the other inputs, with some inputs fixed.

        Parameters
        ----------
        values : dict
            The value of each fixed input, by name or by position: ``{"p": 0.5}`` or ``{7: 0.5}``.

        Returns
        -------
        result : :class:`TensorTrainResult`
            A train of the remaining inputs, which keep their names and order but are numbered afresh. Its relative
            error grows by the factor by which the standard deviation shrinks.

        Raises
        ------
        ValueError
            If a value is outside its input's range, or no input is left free.

        Warns
        -----
        ReliabilityWarning
            If a value is so far in a tail that the train was not checked against the model there.
        """
        return result_of(self._analysis.conditioned(fixed_values(self._analysis.train, values)))

    def _facts(self) -> dict[str, str]:
        train = self._analysis.train
        return {
            "inputs": listing(train.names),
            "outputs": listing(train.outputs.names),
            "ranks": listing(train.ranks, 21),
            "calls": str(self.getCallsNumber()),
            "relative error": f"{self.getRelativeError():.2g}",
            "stop reason": self.getStopReason(),
        }


def result_of(approximation: Approximation) -> TensorTrainResult:
    return TensorTrainResult(approximation.train, approximation.provenance)


def train_of(result: TensorTrainResult) -> Train:
    """Return the train that a result holds, for the methods that are built on it."""
    return analysis_of(result).train


def warn_of_tails(result: TensorTrainResult, fixed: Mapping[int, float]) -> None:
    """Warn as `condition` does, for the methods that fix inputs themselves."""
    analysis_of(result).warn_of_tails(fixed)
