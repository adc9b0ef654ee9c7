"""The public class that gives the sensitivity indices of a tensor train."""

from itertools import combinations

import numpy as np
import openturns as ot

from otvisens.data import checks
from otvisens.data.arguments import Variable, Variables
from otvisens.data.convert import to_point, to_sample
from otvisens.graphics.backends.to_graph import to_graph
from otvisens.support.arrays import Array
from otvisens.support.public_object import Facade, analysis_of
from otvisens.support.warn import listing
from otvisens.tensor.figures.sobol_figure import sobol_scene
from otvisens.tensor.numerics.sobol import VarianceShares
from otvisens.tensor.sobol_analysis import SobolAnalysis
from otvisens.tensor.tensor_train_result import TensorTrainResult


class TensorTrainSobolIndices(Facade[SobolAnalysis]):
    r"""Sobol' indices and Shapley effects of a tensor train, exact and with no sampling.

    Parameters
    ----------
    result : :class:`TensorTrainResult`
        The train. The model is not called again.

    Raises
    ------
    ValueError
        If the train is a constant because its algorithm stopped too early.

    Warns
    -----
    ReliabilityWarning
        If the train's relative error is large. The indices are exact for the train, but only approximate for the model.

    See Also
    --------
    TensorTrainAlgorithm : Builds a train from calls to a model.
    PrincipalParameterization : Shows the shape of the effects that the indices measure.

    Notes
    -----
    When the inputs are independent, the variance :math:`V` of an output is a sum of parts :math:`V_u`, one for each
    non-empty set :math:`u` of inputs. :math:`V_u` is what the inputs of :math:`u` explain together, beyond what smaller
    sets of them explain. Every index is a sum of such parts. The first-order index, the total index and the Shapley
    effect of input :math:`k` are

    .. math::

        S_k = \frac{V_{\{k\}}}{V}, \qquad
        S^T_k = \sum_{u \ni k} \frac{V_u}{V}, \qquad
        \mathit{Sh}_k = \sum_{u \ni k} \frac{V_u}{|u|\, V}.

    A train gives these sums without listing the :math:`2^d` sets, so they stay cheap for many inputs. See
    :doc:`/theory/tensor_train`.

    To aggregate several outputs, the :math:`V_u` are summed over them, so that each output weighs as much as its
    variance. The indices of a field are aggregated over its mesh in the same way. Asking for the indices of an output
    that has no variance raises ``ValueError``.

    The constructor reads this key of :class:`openturns.ResourceMap`:

    - ``TensorTrainSobolIndices-LargeError`` (0.02): the relative error of the train above which it warns.

    Examples
    --------
    >>> import otvisens
    >>> from otvisens.usecases import NassauCounty
    >>> county = NassauCounty()
    >>> result = otvisens.TensorTrainAlgorithm(county.model, county.distribution).getResult()
    >>> sobol = otvisens.TensorTrainSobolIndices(result)
    >>> [round(index, 9) for index in sobol.getTotalOrderIndices()]
    [0.0, 0.0, 0.0, 0.5, 0.5, 0.5]
    >>> round(sobol.getClosedIndex([3, 4, 5]), 9)
    1.0
    >>> graph = sobol.draw()
    """

    def __init__(self, result: TensorTrainResult) -> None:
        if not isinstance(result, TensorTrainResult):
            raise TypeError(
                f"result must be a TensorTrainResult, such as algorithm.getResult(), got {type(result).__name__}"
            )
        self._analysis = SobolAnalysis.of(analysis_of(result))

    # Indices of each input

    def getFirstOrderIndices(self, marginal: Variable | None = 0) -> ot.Point:
        """Return each input's first-order Sobol' index.

        The first-order index is the share of the output's variance that the input explains alone.

        Parameters
        ----------
        marginal : int, str or None, default 0
            The output, by position or by name. None aggregates all the outputs.

        Returns
        -------
        indices : :class:`openturns.Point`
            One value in [0, 1] per input. If they sum to less than 1, the rest is due to interactions.

        See Also
        --------
        getTotalOrderIndices : The same shares, with the interactions included.
        """
        return to_point(self._shares(marginal).first_order())

    def getTotalOrderIndices(self, marginal: Variable | None = 0) -> ot.Point:
        """Return each input's total Sobol' index.

        The total index is the share of the output's variance that would remain if every other input were known.

        Parameters
        ----------
        marginal : int, str or None, default 0
            The output, by position or by name. None aggregates all the outputs.

        Returns
        -------
        indices : :class:`openturns.Point`
            One value in [0, 1] per input. An input whose total index is near 0 can be fixed with little loss.

        See Also
        --------
        getTotalIndex : The total index of a group of inputs.
        """
        return to_point(self._shares(marginal).total_order())

    def getFirstOrderIndicesInterval(self, marginal: Variable | None = 0) -> ot.Interval:
        """Return the intervals that hold the model's own first-order indices.

        Parameters
        ----------
        marginal : int, str or None, default 0
            The output, by position or by name. None aggregates all the outputs.

        Returns
        -------
        interval : :class:`openturns.Interval`
            The lower and upper end for each input, at a level of about 95 %. They have no width for a converted train,
            whose error is not known.
        """
        return self._interval(self._shares(marginal).first_order())

    def getTotalOrderIndicesInterval(self, marginal: Variable | None = 0) -> ot.Interval:
        """Return the intervals that hold the model's own total indices.

        Parameters
        ----------
        marginal : int, str or None, default 0
            The output, by position or by name. None aggregates all the outputs.

        Returns
        -------
        interval : :class:`openturns.Interval`
            The lower and upper end for each input, at a level of about 95 %. They have no width for a converted train,
            whose error is not known.
        """
        return self._interval(self._shares(marginal).total_order())

    def getShapleyEffectsInterval(self, marginal: Variable | None = 0) -> ot.Interval:
        """Return the intervals that hold the model's own Shapley effects.

        Parameters
        ----------
        marginal : int, str or None, default 0
            The output, by position or by name. None aggregates all the outputs.

        Returns
        -------
        interval : :class:`openturns.Interval`
            The lower and upper end for each input, at a level of about 95 %. They have no width for a converted train,
            whose error is not known.
        """
        return self._interval(self._shares(marginal).shapley_effects())

    def getAggregatedFirstOrderIndices(self) -> ot.Point:
        """Return each input's first-order index for all the outputs together.

        Returns
        -------
        indices : :class:`openturns.Point`
            One value in [0, 1] per input. Each output weighs as much as its variance, so they should share a unit.
        """
        return self.getFirstOrderIndices(None)

    def getAggregatedTotalOrderIndices(self) -> ot.Point:
        """Return each input's total index for all the outputs together.

        Returns
        -------
        indices : :class:`openturns.Point`
            One value in [0, 1] per input. Each output weighs as much as its variance, so they should share a unit.
        """
        return self.getTotalOrderIndices(None)

    def getShapleyEffects(self, marginal: Variable | None = 0) -> ot.Point:
        """Return each input's Shapley effect.

        It is the input's share of the variance when every interaction is split equally among its inputs.

        Parameters
        ----------
        marginal : int, str or None, default 0
            The output, by position or by name. None aggregates all the outputs.

        Returns
        -------
        effects : :class:`openturns.Point`
            One value per input, between its first-order and its total index. They sum to 1.
        """
        return to_point(self._shares(marginal).shapley_effects())

    # Indices of groups of inputs

    def getSecondOrderIndices(self, marginal: Variable | None = 0) -> ot.SymmetricMatrix:
        """Return the second-order Sobol' index of each pair of inputs.

        Parameters
        ----------
        marginal : int, str or None, default 0
            The output, by position or by name. None aggregates all the outputs.

        Returns
        -------
        indices : :class:`openturns.SymmetricMatrix`
            Entry (i, j) is the share of the variance that inputs i and j explain together, beyond their first-order
            indices. The diagonal is zero.

        See Also
        --------
        getInteractionIndex : The same index for a group of any size.
        """
        dimension = len(self._analysis.train.axes)
        pairs = list(combinations(range(dimension), 2))
        matrix = ot.SymmetricMatrix(dimension)
        for (i, j), index in zip(pairs, self._shares(marginal).interactions(pairs).tolist(), strict=True):
            matrix[j, i] = index
        return matrix

    def getInteractionIndex(self, inputs: Variables, marginal: Variable | None = 0) -> float:
        """Return the share of the variance due to the interaction of exactly these inputs.

        Parameters
        ----------
        inputs : int, str or sequence of them
            The inputs of the group, by position or by name.
        marginal : int, str or None, default 0
            The output, by position or by name. None aggregates all the outputs.

        Returns
        -------
        index : float
            A value in [0, 1], which leaves out all that smaller groups explain. For one input it is the first-order
            index, and for two the second-order index.

        See Also
        --------
        getClosedIndex : Adds the smaller groups.
        getSupersetIndex : Adds the larger groups.
        """
        group = self._group(inputs)
        return float(self._shares(marginal).interactions([group])[0])

    def getClosedIndex(self, inputs: Variables, marginal: Variable | None = 0) -> float:
        """Return the share of the variance that a group explains without the other inputs.

        Parameters
        ----------
        inputs : int, str or sequence of them
            The inputs of the group, by position or by name.
        marginal : int, str or None, default 0
            The output, by position or by name. None aggregates all the outputs.

        Returns
        -------
        index : float
            A value in [0, 1]: the share of the variance that would go, on average, if the group's inputs were known.

        See Also
        --------
        getTotalIndex : Adds the group's interactions with the other inputs.
        """
        group = self._group(inputs)
        return self._shares(marginal).closed(group)

    def getTotalIndex(self, inputs: Variables, marginal: Variable | None = 0) -> float:
        """Return the share of the variance in which at least one input of a group takes part.

        Parameters
        ----------
        inputs : int, str or sequence of them
            The inputs of the group, by position or by name.
        marginal : int, str or None, default 0
            The output, by position or by name. None aggregates all the outputs.

        Returns
        -------
        index : float
            A value in [0, 1]: the share of the variance that would remain if all the other inputs were known. If it is
            near 0, the whole group can be fixed with little loss.

        See Also
        --------
        getClosedIndex : Leaves out the group's interactions with the other inputs.
        """
        group = self._group(inputs)
        return self._shares(marginal).total(group)

    def getSupersetIndex(self, inputs: Variables, marginal: Variable | None = 0) -> float:
        """Return the share of the variance in which all the inputs of a group take part together.

        Parameters
        ----------
        inputs : int, str or sequence of them
            The inputs of the group, by position or by name.
        marginal : int, str or None, default 0
            The output, by position or by name. None aggregates all the outputs.

        Returns
        -------
        index : float
            A value in [0, 1], which sums the interaction of the group and those of all the larger groups that hold it.
            For a pair, 0 means that the two inputs never interact, even together with others.
        """
        group = self._group(inputs)
        return self._shares(marginal).superset(group)

    def getDimensionDistribution(self, marginal: Variable | None = 0) -> ot.Point:
        """Return the shares of the variance due to single inputs, to pairs, to triples, and so on.

        Parameters
        ----------
        marginal : int, str or None, default 0
            The output, by position or by name. None aggregates all the outputs.

        Returns
        -------
        shares : :class:`openturns.Point`
            As many values as there are inputs, which sum to 1. Entry k is the share of all the interactions of exactly
            k + 1 inputs.

        See Also
        --------
        getMeanDimension : The mean of this distribution.
        """
        return to_point(self._shares(marginal).by_order())

    def getMeanDimension(self, marginal: Variable | None = 0) -> float:
        """Return the mean number of inputs that act together.

        Parameters
        ----------
        marginal : int, str or None, default 0
            The output, by position or by name. None aggregates all the outputs.

        Returns
        -------
        dimension : float
            The sum of the total indices. It is 1 for an additive model, and grows with the interactions.
        """
        return float(sum(self.getTotalOrderIndices(marginal)))

    # Indices along a mesh

    def getFirstOrderField(self, marginal: Variable = 0) -> ot.Field:
        """Return the first-order indices of a field at each vertex of its mesh.

        Parameters
        ----------
        marginal : int or str, default 0
            The output, by position or by name.

        Returns
        -------
        indices : :class:`openturns.Field`
            One column per input, holding its share of the variance at each vertex. It is NaN where the output has no
            variance.

        Raises
        ------
        ValueError
            If the model does not return fields.

        See Also
        --------
        getFirstOrderIndices : These indices, aggregated over the mesh.
        """
        return self._along_mesh(marginal, total=False)

    def getTotalOrderField(self, marginal: Variable = 0) -> ot.Field:
        """Return the total indices of a field at each vertex of its mesh.

        Parameters
        ----------
        marginal : int or str, default 0
            The output, by position or by name.

        Returns
        -------
        indices : :class:`openturns.Field`
            One column per input, holding its share of the variance at each vertex. It is NaN where the output has no
            variance.

        Raises
        ------
        ValueError
            If the model does not return fields.

        See Also
        --------
        getTotalOrderIndices : These indices, aggregated over the mesh.
        """
        return self._along_mesh(marginal, total=True)

    # Figures

    def draw(self, marginal: Variable | None = None) -> ot.Graph:
        """Draw the first-order and total indices.

        Parameters
        ----------
        marginal : int, str or None, default None
            The output, by position or by name. None aggregates all the outputs.

        Returns
        -------
        graph : :class:`openturns.Graph`
            A dot for each input's first-order index, and a triangle for its total index. The gap between them is due to
            interactions. Whiskers show intervals that are wide enough to see. Of more than 30 inputs,
            the 30 with the largest total indices are shown.
        """
        output = self._output(marginal)
        shares = self._analysis.shares(output)
        label = self._analysis.output_label(output)
        first = shares.first_order()
        total = shares.total_order()
        ends = np.array([self._analysis.margins.interval(indices) for indices in (first, total)])
        return to_graph(sobol_scene(label, self._analysis.train.names, first, total, ends))

    def _interval(self, indices: Array) -> ot.Interval:
        return ot.Interval(*map(to_point, self._analysis.margins.interval(indices)))

    def _output(self, marginal: Variable | None) -> int | None:
        if marginal is None:
            return None
        return checks.variable_index(marginal, self._analysis.train.outputs.names, "marginal")

    def _shares(self, marginal: Variable | None) -> VarianceShares:
        return self._analysis.shares(self._output(marginal))

    def _group(self, inputs: Variables) -> tuple[int, ...]:
        group = checks.variable_indices(inputs, self._analysis.train.names)
        if not group:
            raise ValueError("inputs is empty: name at least one input")
        return group

    def _along_mesh(self, marginal: Variable, *, total: bool) -> ot.Field:
        train = self._analysis.train
        if train.outputs.domain is None:
            raise ValueError("indices along a mesh need a train made from a PointToFieldFunction")
        indices = self._analysis.along_mesh(self._output(marginal) or 0, total=total)
        return ot.Field(train.outputs.domain.to_mesh(), to_sample(indices, train.names))

    def _facts(self) -> dict[str, str]:
        train = self._analysis.train
        facts = {"outputs": listing(train.outputs.names)}
        if not self._analysis.has_variance:
            return facts | {"variance": "none"}
        shares = self._analysis.shares(None)
        rows = zip(train.names, shares.first_order(), shares.total_order(), strict=True)
        for k, (name, first, total) in enumerate(rows):
            facts[f"input {k} {name}"] = f"first order {first:.4f}, total {total:.4f}"
        return facts


def warn_if_rough(result: TensorTrainResult) -> None:
    """Warn as the constructor does, for the other methods that are built on a train."""
    analysis_of(result).warn_if_rough()
