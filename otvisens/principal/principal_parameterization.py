"""The public class that turns the effects of inputs into curves and surfaces."""

from typing import TYPE_CHECKING, Self

import openturns as ot

from otvisens.data import checks
from otvisens.data.arguments import FilePath, ModelLike, Names, Variable, Variables
from otvisens.graphics.backends.to_graph import to_graph, to_grid
from otvisens.principal.analysis import FixedValues, PrincipalAnalysis
from otvisens.principal.estimators import SobolEstimator, estimator_indices
from otvisens.principal.figures.array_figures import (
    ARRAY_INPUTS,
    MATRIX_INPUTS,
    curve_array,
    mattering_inputs,
    plot_matrix,
)
from otvisens.principal.figures.sobol_graph import sobol_graph_scene
from otvisens.principal.principal_manifold import PrincipalManifold
from otvisens.support.defaults import default
from otvisens.support.public_object import Facade, State
from otvisens.support.warn import listing
from otvisens.tensor.tensor_train_algorithm import TensorTrainAlgorithm
from otvisens.tensor.tensor_train_result import TensorTrainResult

if TYPE_CHECKING:
    from otvisens.browser.widget import ViewsWidget
    from otvisens.principal.window.principal_window import PrincipalWindow


class PrincipalParameterization(Facade[PrincipalAnalysis]):
    r"""Show the effects of a model's inputs as curves and surfaces in three dimensions.

    A Sobol' index gives one number per input. The curve of an input also shows where in its range it acts, whether its
    effect turns back, and where it interacts with the other inputs.

    Parameters
    ----------
    model : Function, PointToFieldFunction, :class:`TensorTrainResult` or FunctionalChaosResult
        The model. A function is first approximated by a :class:`TensorTrainAlgorithm`, which :meth:`getAlgorithm` lets
        you tune. The time of a field counts as one more input, after the others.
    distribution : :class:`openturns.Distribution`, optional
        The law of a function's inputs, which must be independent. A train or a chaos has its own.

    See Also
    --------
    PrincipalManifold : One curve, surface or volume.
    TensorTrainSobolIndices : The sensitivity indices of the same train.

    Notes
    -----
    Fixing some inputs leaves a function of the others. Each such function becomes a point in space, whose x is its mean
    and whose y and z are its two leading principal components [ballester2019]_. With :math:`V` the output's variance
    and :math:`\lambda_k` the principal variances, the closed and total Sobol' indices of the fixed inputs are

    .. math:: S^c = \frac{\operatorname{Var} x}{V}, \qquad S^T = S^c + \frac{1}{V} \sum_k \lambda_k.

    See :doc:`/gallery/principal/plot_reading_shapes` for how to read the shapes, and :doc:`/theory/principal` for the
    computation.

    The constructor reads this key of :class:`openturns.ResourceMap`:

    - ``PrincipalParameterization-DefaultResolution`` (64): the number of points along each continuous input.

    Examples
    --------
    >>> import otvisens
    >>> from otvisens.usecases import Ebola
    >>> ebola = Ebola()
    >>> effects = otvisens.PrincipalParameterization(ebola.model, ebola.distribution)
    >>> curve = effects.computeManifold(["p"])
    >>> round(curve.getClosedIndex(), 3), round(curve.getTotalIndex(), 3)
    (0.232, 0.311)
    >>> graph = effects.condition({"b1": 0.4}).computeManifold(["p", "w"]).draw()
    """

    def __init__(
        self,
        model: ModelLike | TensorTrainResult | ot.FunctionalChaosResult,
        distribution: ot.Distribution | None = None,
    ) -> None:
        source: TensorTrainAlgorithm | TensorTrainResult
        if distribution is not None:
            source = TensorTrainAlgorithm(model, distribution)
        elif isinstance(model, TensorTrainResult):
            source = model
        elif isinstance(model, ot.FunctionalChaosResult):
            source = TensorTrainResult.FromChaos(model)
        else:
            raise TypeError(
                "give a function and its distribution, a TensorTrainResult or a FunctionalChaosResult, "
                f"got only a {type(model).__name__}"
            )
        resolution = _as_resolution(default("PrincipalParameterization-DefaultResolution"))
        self._analysis = PrincipalAnalysis(source, resolution)

    # The model

    def getAlgorithm(self) -> TensorTrainAlgorithm:
        """Return the algorithm that builds the train.

        Returns
        -------
        algorithm : :class:`TensorTrainAlgorithm`
            The algorithm itself, not a copy. Use it to set the budget, the periodic inputs or the callbacks. A budget
            of a few hundred calls is enough for the outlines of a smooth model's shapes.

        Raises
        ------
        ValueError
            If the model was given as a train or a chaos.
        """
        if isinstance(self._analysis.source, TensorTrainResult):
            raise ValueError("there is no algorithm: this was built from a train or a chaos")
        return self._analysis.source

    def getTensorTrain(self) -> TensorTrainResult:
        """Return the train of the whole model.

        Returns
        -------
        train : :class:`TensorTrainResult`
            The train before any input was fixed.
        """
        return self._analysis.result()

    def setResolution(self, resolution: int) -> None:
        """Set the number of points along each continuous input.

        Parameters
        ----------
        resolution : int
            From 2 to 4096, and 64 at first. It costs no model call. Discrete inputs keep their own values.
        """
        self._analysis.resolution = _as_resolution(resolution)

    def getResolution(self) -> int:
        """Return the number of points along each continuous input.

        Returns
        -------
        resolution : int
            The number of points.
        """
        return self._analysis.resolution

    def run(self) -> None:
        """Build the train, unless it is already built.

        The other methods do so when they need it.
        """
        self._analysis.run()

    def getInputDescription(self) -> ot.Description:
        """Return the names of the inputs.

        Returns
        -------
        names : :class:`openturns.Description`
            All the inputs, the fixed ones included, and then the time of a field.
        """
        return ot.Description(list(self._analysis.input_names()))

    def condition(self, values: FixedValues) -> Self:
        """Fix some inputs.

        Parameters
        ----------
        values : mapping
            The value of each input to fix, by name or by position, as in ``{"p": 0.5}``. An input that is already fixed
            takes the new value.

        Returns
        -------
        conditioned : :class:`PrincipalParameterization`
            A new object, in which the inputs keep their positions and colours. Its manifolds are turned about the x
            axis to match those of the whole model, so they do not flip as a value moves.
        """
        return self._around(self._analysis.condition(values))

    # Manifolds

    def computeManifold(self, inputs: Variables, marginal: Variable = 0) -> PrincipalManifold:
        """Compute the curve of one input, the surface of two, or the volume of three.

        Parameters
        ----------
        inputs : int, str or sequence of them
            One to three inputs that are not fixed, in any order.
        marginal : int or str
            The output, by position or by name.

        Returns
        -------
        manifold : :class:`PrincipalManifold`
            The shape, with its coordinates and its figures.
        """
        analysis = self._analysis
        return PrincipalManifold(analysis.manifold(analysis.find_free_inputs(inputs), analysis.find_output(marginal)))

    def computeJointManifold(self, inputs: Variables, marginals: Variables | None = None) -> PrincipalManifold:
        """Compute one manifold per output, all in one frame.

        Parameters
        ----------
        inputs : int, str or sequence of them
            One to three inputs that are not fixed.
        marginals : int, str or sequence of them, optional
            The outputs, by default all. They should share a unit, since distances between their shapes are compared.

        Returns
        -------
        manifold : :class:`PrincipalManifold`
            A manifold whose first parameter is the position of the output.
        """
        analysis = self._analysis
        names = analysis.output_names()
        outputs = checks.variable_indices(range(len(names)) if marginals is None else marginals, names, "marginal")
        if not outputs:
            raise ValueError("marginals is empty: name at least one output")
        return PrincipalManifold(analysis.joint_manifold(analysis.find_free_inputs(inputs), outputs))

    # Figures

    def drawCurveArray(
        self, inputs: Variables | None = None, marginal: Variable = 0, *, inputNumber: int = ARRAY_INPUTS
    ) -> ot.GridLayout:
        """Draw the curve of each input, all on one scale.

        Parameters
        ----------
        inputs : int, str or sequence of them, optional
            The inputs to show. By default, those of largest total index.
        marginal : int or str
            The output, by position or by name.
        inputNumber : int
            The most inputs to show when `inputs` is not given.

        Returns
        -------
        grid : :class:`openturns.GridLayout`
            One cell per input. A longer curve is an input with more effect.
        """
        output = self._analysis.find_output(marginal)
        return to_grid(curve_array(self._analysis, self._shown(inputs, inputNumber, output), output))

    def drawPlotMatrix(
        self, inputs: Variables | None = None, marginal: Variable = 0, *, inputNumber: int = MATRIX_INPUTS
    ) -> ot.GridLayout:
        """Draw the curves of the inputs and the surfaces of their pairs, all on one scale.

        Parameters
        ----------
        inputs : int, str or sequence of them, optional
            The inputs to show. By default, those of largest total index.
        marginal : int or str
            The output, by position or by name.
        inputNumber : int
            The most inputs to show when `inputs` is not given. Those with under 1 % of the variance are left out.

        Returns
        -------
        grid : :class:`openturns.GridLayout`
            The curves are on the diagonal, and the surfaces are below it. Above it, a sentence describes each surface.
        """
        output = self._analysis.find_output(marginal)
        shown = self._shown(inputs, inputNumber, output)
        if inputs is None:
            shown = mattering_inputs(self._analysis, len(shown), output)
        return to_grid(plot_matrix(self._analysis, shown, output))

    def drawSobolGraph(self, marginal: Variable = 0) -> ot.Graph:
        """Draw the Sobol' indices of the inputs and of their pairs, on a ring.

        Parameters
        ----------
        marginal : int or str
            The output, by position or by name.

        Returns
        -------
        graph : :class:`openturns.Graph`
            The areas of an input's dark and light discs are its first-order and total indices. The widths of a pair's
            dark and light arcs are its second-order index, and the sum of all the indices that involve both inputs. The
            time of a field is not uncertain, so it has no disc, and the indices are aggregated over time.
        """
        analysis = self._analysis
        output = analysis.find_output(marginal)
        name = analysis.output_names()[output]
        return to_graph(sobol_graph_scene(analysis.graph_indices(output), name, analysis.condition_text()))

    @staticmethod
    def DrawSobolGraph(
        estimator: SobolEstimator,
        marginal: int = 0,
        *,
        inputDescription: Names | None = None,
        outputName: str = "the output",
    ) -> ot.Graph:
        """Draw the graph of :meth:`drawSobolGraph` from one of OpenTURNS' own estimators.

        Parameters
        ----------
        estimator : :class:`openturns.SobolIndicesAlgorithm` or :class:`openturns.FunctionalChaosSobolIndices`
            The source of the indices.
        marginal : int
            The position of the output.
        inputDescription : sequence of str, optional
            The names of the inputs. By default, the estimator's own.
        outputName : str
            What the title calls the output.

        Returns
        -------
        graph : :class:`openturns.Graph`
            Negative estimates are drawn as zero. A sampling estimator gives dark arcs only, and only if its design was
            made for second-order indices.
        """
        indices = estimator_indices(estimator, checks.as_integer(marginal, "marginal"), inputDescription)
        return to_graph(sobol_graph_scene(indices, str(outputName)))

    def exportHTML(self, path: FilePath) -> None:
        """Write the linked views as one HTML page, which works offline and without Python.

        :doc:`/guide/browser` describes the page.

        Parameters
        ----------
        path : path
            The page to write.
        """
        from otvisens.browser.page import write_page
        from otvisens.principal.page.views import principal_page

        write_page(lambda: principal_page(self._analysis), path)

    def widget(self) -> "ViewsWidget":
        """Return the linked views for a notebook. They stay interactive in a saved notebook.

        This needs the ``jupyter`` extra. :doc:`/guide/browser` describes the views.

        Returns
        -------
        widget : ``anywidget.AnyWidget``
            The views. A parameterization has no runs, so its ``selection`` stays empty.
        """
        from otvisens.browser.widget import ViewsWidget
        from otvisens.principal.page.views import principal_page

        return ViewsWidget(principal_page(self._analysis))

    def explore(self, *, show: bool = True) -> "PrincipalWindow[Self]":
        """Open the Sobol' graph and the curves, linked to a shape that the mouse turns.

        Parameters
        ----------
        show : bool
            Whether to show the window now. In a script, the call then returns when the window is closed. With False,
            you can set the window up before calling its ``show()``.

        Returns
        -------
        window : :class:`PrincipalWindow`
            The window, from which the script can read what the user chose. See :doc:`/guide/windows`.
        """
        # Matplotlib is slow to import, so it is loaded only when a window is asked for.
        from otvisens.graphics.interactive.window import opened
        from otvisens.principal.window.principal_window import PrincipalWindow

        return opened(PrincipalWindow(self), show)

    def _shown(self, inputs: Variables | None, most: int, output: int) -> list[int]:
        if inputs is not None:
            return list(self._analysis.find_free_inputs(inputs))
        return self._analysis.leading_inputs(checks.as_integer(most, "inputNumber", 1), output)

    def _facts(self) -> dict[str, str]:
        inputs, outputs = self._analysis.source_names()
        return {
            "inputs": listing(inputs),
            "outputs": listing(outputs),
            "resolution": str(self._analysis.resolution),
            "condition": self._analysis.condition_text() or "none",
        }

    def _state(self) -> State:
        return self._analysis.state()

    def _restore(self, state: State) -> None:
        self._analysis = PrincipalAnalysis.restored(state)


def _as_resolution(resolution: object) -> int:
    return checks.as_integer(resolution, "resolution", 2, 4096)
